"""Results as HTML tables. Every cell is escaped, so users' text stays text."""

from __future__ import annotations

import html
from collections.abc import Sequence

from pep.report import text
from pep.report.answer import Answer

_COLOURS = {"proved": "#1a7f37", "valid": "#1a7f37", "refuted": "#cf222e", "invalid": "#cf222e"}


def _escaped(value: str) -> str:
    return html.escape(value).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _cell(value: str, tag: str = "td") -> str:
    colour = f";color:{_COLOURS[value]};font-weight:bold" if value in _COLOURS else ""
    return f'<{tag} style="text-align:left{colour}">{_escaped(value)}</{tag}>'


def table_html(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    head = "".join(_cell(name, "th") for name in header)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    return (
        f'<table class="tex2jax_ignore"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    )


def preformatted(lines: str) -> str:
    return f'<pre class="tex2jax_ignore">{_escaped(lines)}</pre>'


def result_html(result: Answer) -> str:
    if result.question == "check":
        return preformatted(text.describe(result))
    return table_html([result.name, result.verdict], text.labelled(result))
