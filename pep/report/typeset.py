"""A document as Markdown or LaTeX."""

from __future__ import annotations

import html
import re
import textwrap
from collections.abc import Sequence

from pep.report.document import Section, joined, printable
from pep.report.latex import escape, typeset


def _markdown_prose(text: str) -> str:
    flat = html.escape(printable(" ".join(text.split("\n"))), quote=False)
    return (
        re.sub(r"([\\`*_\[\]#|~!])", r"\\\1", flat).replace("$", "&#36;").replace("://", ":&#47;/")
    )


def _markdown_math(source: str) -> str:
    return "$" + typeset(source).replace(r"\allowbreak", "").strip() + "$"  # MathJax lacks it


def as_markdown(title: str, sections: Sequence[Section]) -> str:
    out = [f"## {_markdown_prose(title)}"]
    for section in sections:
        lines = (joined(line, _markdown_prose, _markdown_math) for line in section.lines)
        out += [f"### {_markdown_prose(section.title)}", "\n".join(f"- {line}" for line in lines)]
    return "\n\n".join(out)


def as_latex(title: str, sections: Sequence[Section]) -> str:
    out = [
        r"\documentclass{article}",
        r"\usepackage{amsmath,amssymb}",
        r"\setlength{\oddsidemargin}{0pt}\setlength{\textwidth}{6.3in}",
        r"\setlength{\topmargin}{-0.4in}\setlength{\textheight}{9in}",
        r"\begin{document}",
        r"\raggedright",
        rf"\section*{{{escape(title)}}}",
    ]
    for section in sections:
        out += [rf"\subsection*{{{escape(section.title)}}}", r"\begin{itemize}"]
        for line in section.lines:
            text = joined(line, escape, lambda s: f"${typeset(s)}$")
            # TeX reads a line at a time, into a buffer of limited size.
            out += textwrap.wrap(
                r"\item{} " + text, 200, break_long_words=False, break_on_hyphens=False
            )
        out.append(r"\end{itemize}")
    return "\n".join([*out, r"\end{document}"])
