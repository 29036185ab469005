"""Ranges of values: `start:stop:count`, `start:stop:count:log`, or a list."""

from __future__ import annotations

import re
from decimal import localcontext
from typing import Any

from pep.kernel.errors import InputError, require
from pep.kernel.meaning.scope import Parameters, as_integer
from pep.source.exact import rounded, text, to_decimal
from pep.source.notation import expression_text, one_text, split_outside_brackets

MAX_GRID = 10**7
_FORMS = "write START:STOP:COUNT, START:STOP:COUNT:log, or a list such as 0.1,0.2"


def is_range(value: object) -> bool:
    if not isinstance(value, str):
        return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
    return ":" in value or len(split_outside_brackets(value, ",")) > 1


def values_of(given: Any) -> list[str]:
    """The values of a range as exact expressions. Those between its ends have 12 digits."""
    if not isinstance(given, str):
        require(len(given) <= MAX_GRID, f"a range has at most {MAX_GRID:,} values")
        values = expression_text(given)
        require(
            values and all(isinstance(value, str) for value in values), "give a list of numbers"
        )
        return list(map(str, values))
    given = one_text(given)
    if ":" not in given:
        entries = split_outside_brackets(given, ",")
        if re.search(r"(^|,)\s*0\d|^0,\d+$", given):
            raise InputError(
                f"if {given} has a decimal comma, write a point; if it is a list, give each "
                "entry a point, as in 0.0,1.0"
            )
        require(all(entries), _FORMS)
        return entries
    parts = [part.strip() for part in given.split(":")]
    is_log = "log" in (parts[0].lower(), parts[-1].lower())
    parts = [part for part in parts if part.lower() != "log"]
    require(len(parts) == 3, _FORMS)
    start, stop, number = map(Parameters({}).number, parts)
    count = as_integer(number, 1, MAX_GRID // 10, "the count")
    require(not is_log or (start > 0 and stop > 0), "a log-spaced range needs positive ends")
    if count == 1:
        return parts[:1]
    with localcontext(prec=30):
        first, last = (to_decimal(end).ln() if is_log else to_decimal(end) for end in (start, stop))
        inner = ((first * (count - 1 - i) + last * i) / (count - 1) for i in range(1, count - 1))
        return [parts[0], *(text(rounded(x.exp() if is_log else x, 12)) for x in inner), parts[1]]


def step_counts(given: str) -> list[int]:
    """`10`, `1,3,7`, `1:30` for every number between, or a range as above."""
    scope = Parameters({})

    def whole(value: str) -> int:
        return as_integer(scope.number(value), 0, 10**12, "the number of steps")

    if given.count(":") == 1:
        first, last = map(whole, given.split(":"))
        require(first <= last, "the range of steps is empty")
        return [*range(first, min(last, first + 1000)), last]  # more than that is refused anyway
    if ":" in given:
        return sorted({whole(str(round(to_decimal(scope.number(v))))) for v in values_of(given)})
    return [whole(value) for value in values_of(given)]


def is_all(steps: object) -> bool:
    """Does this stand for every number of steps?"""
    return isinstance(steps, str) and steps.strip().lower() == "all"
