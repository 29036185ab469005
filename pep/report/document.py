"""Prose with mathematics in it, and its rendering as plain text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from pep.kernel.meaning.statement import Statement

FORMATS = ("text", "markdown", "latex")


@dataclass(frozen=True)
class Math:
    """An expression, relation or program in the expression language."""

    source: str


Line: TypeAlias = Sequence[str | Math]


@dataclass(frozen=True)
class Section:
    title: str
    lines: Sequence[Line]


class Paragraphs(Section):
    """A section of running text, where a plain one is a list."""


class Display(tuple[str | Math, ...]):
    """A line that is set off from the running text, as a formula is."""

    __slots__ = ()


def printable(text: str) -> str:
    """Without the characters with which a stranger's text could redraw the terminal."""
    if text.replace("\n", "").isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def joined(line: Line, prose: Callable[[str], str], math: Callable[[str], str]) -> str:
    return "".join(math(part.source) if isinstance(part, Math) else prose(part) for part in line)


def uncommented(statement: Statement) -> Statement:
    """Each expression or program on one line, without comments.

    Do this before an expression is set into a longer one, whose rest a comment would hide.
    """
    return replace(Statement.read(on_one_line(statement.to_json())), name=statement.name)


def on_one_line(data: object) -> object:
    """The same for any JSON data."""
    if isinstance(data, Mapping):
        return {key: on_one_line(entry) for key, entry in data.items()}
    return list(map(on_one_line, data)) if isinstance(data, list) else _one_line(str(data))


def _one_line(source: str) -> str:
    if "\n" not in source:
        return " ".join(source.partition("#")[0].split())
    lines = [" ".join(line.partition("#")[0].split()) for line in source.split("\n")]
    is_program = re.search(r"(?<![<>=])=(?!=)", " ".join(lines))
    whole, depth = "", 0
    for line in filter(None, lines):
        separator = "; " if is_program and not depth else " "
        whole += separator + line if whole else line
        depth += sum(map(line.count, "([")) - sum(map(line.count, ")]"))
    return whole


def as_text(sections: Sequence[Section], indent: str = "") -> str:
    out = []
    for section in sections:
        out.append(f"{indent}{section.title}")
        for line in section.lines:
            text = " ".join(joined(line, str, _one_line).split("\n"))
            inner = indent + ("      " if isinstance(line, Display) else "  ")
            is_running = isinstance(section, Paragraphs) and not isinstance(line, Display)
            out += textwrap.wrap(
                text,
                100,
                initial_indent=inner,
                subsequent_indent=inner if is_running else inner + "    ",
                break_on_hyphens=False,
            )
    return printable("\n".join(out))
