"""A document as Markdown or LaTeX."""

from __future__ import annotations

import html
import re
import textwrap
from collections.abc import Sequence

from pep.report.document import Display, Line, Paragraphs, Section, joined, printable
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
        out.append(f"### {_markdown_prose(section.title)}")
        lines = [joined(line, _markdown_prose, _markdown_math) for line in section.lines]
        if isinstance(section, Paragraphs):
            # The space also keeps a leading + or − from starting a list.
            indents = ("&emsp;&emsp;" * isinstance(line, Display) for line in section.lines)
            out += [indent + line for indent, line in zip(indents, lines, strict=True)]
        else:
            out.append("\n".join(f"- {line}" for line in lines))
    return "\n\n".join(out)


def _latex_line(line: Line, style: str = "") -> str:
    def prose(text: str) -> str:
        return "$-$ " if text == "- " else escape(text).replace("--", "-{}-")

    return joined(line, prose, lambda source: f"${style}{typeset(source)}$")


def _latex_paragraph(line: Line) -> str:
    """A display is an indented paragraph, in which TeX can break a long formula."""
    if isinstance(line, Display):
        return r"{\leftskip=2em\relax " + _latex_line(line, r"\displaystyle ") + r"\par}\smallskip"
    return _latex_line(line) + r"\par\smallskip"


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
        out.append(rf"\subsection*{{{escape(section.title)}}}")
        if isinstance(section, Paragraphs):
            lines = list(map(_latex_paragraph, section.lines))
        else:
            items = (r"\item{} " + _latex_line(line) for line in section.lines)
            lines = [r"\begin{itemize}", *items, r"\end{itemize}"]
        for line in lines:  # TeX reads a line at a time, into a buffer of limited size.
            out += textwrap.wrap(line, 200, break_long_words=False, break_on_hyphens=False)
    return "\n".join([*out, r"\end{document}"])
