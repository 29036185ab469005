"""Sums and products of formulas, and the names of a run's points, in the expression language."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from pep.kernel.meaning.classes import Function
from pep.kernel.meaning.trace import Trace

# A list of up to this many weights or vectors is read at a glance. A longer one waits for --full.
MOST_LISTED = 12


class Formula(NamedTuple):
    text: str
    is_exact: bool = True  # or else some number in it is rounded


def fresh(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_new"
    return name


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def _outside_brackets(source: str) -> str:
    depth, outside = 0, ""
    for c in re.sub(r"(?<![\w.])[\d.]+[eE][-+]\d+", "0", source):  # 1e-9 is no difference
        depth += (c in "([") - (c in ")]")
        outside += "" if depth else c
    return outside


def grouped(source: str, operators: str = "+-") -> str:
    """In brackets, if one of the operators stands outside all of its own."""
    return f"({source})" if set(operators) & set(_outside_brackets(source)) else source


def scaled(weight: str, term: str) -> str:
    """weight·term. An empty term stands for 1."""
    if weight.startswith("-") and grouped(weight[1:]) == weight[1:]:
        return "-" + scaled(weight[1:], term)
    if not term or weight == "1":
        return grouped(term or weight)
    return f"{grouped(weight)}*{grouped(term)}"


def added(terms: Iterable[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ") or "0"


def combination(terms: Sequence[tuple[Formula, str]]) -> Formula:
    """Σ weight·term, which begins with a term that has no minus sign if there is one."""
    if len(terms) == 1 and terms[0][0].text == "1" and terms[0][1]:
        return Formula(terms[0][1], terms[0][0].is_exact)
    parts = [scaled(weight.text, term) for weight, term in terms]
    parts.sort(key=lambda part: part.startswith("-"))
    return Formula(added(parts), all(weight.is_exact for weight, _ in terms))


def expression(label: str) -> str:
    """The kernel's name of a point or an unknown, in the expression language."""
    label = re.sub(r"(\w+)'\(", r"grad(\1, ", label.replace("x*", "x_star"))
    label = re.sub(
        r"\b(point|move|error) (\d+)", r"\1_\2", re.sub(r"other (\w+)", r"\1_other", label)
    )
    return re.sub(r"([\w']+(?:\[[^\]]*\])?) #(\d+)", r"copy_\2(\1)", label)


def gradient(f: Function, point: str) -> str:
    """What the rules of f call g."""
    if "residual" in f.traits:
        return f"({point} - {f.name}({point}))"
    return f"{f.name}({point})" if "operator" in f.traits else f"grad({f.name}, {point})"


def unknown_names(trace: Trace) -> dict[int, str]:
    def call(found: re.Match[str]) -> str:
        return gradient(trace.model.functions[found[1]], found[2])

    return {
        u: expression(re.sub(r"(\w+)'\(([^()]*)\)", call, name))
        for name, u in trace.unknowns().items()
    }
