"""What to say when floats, which are taken exactly, have spoilt a cancellation."""

from __future__ import annotations

import json
import re
from fractions import Fraction

from pep.kernel.meaning.statement import Statement

_NUMBER = re.compile(r"(?<![\w.])\d+\.\d+(?:e-?\d+)?")
_FLOAT_DIGITS = 15  # nobody types so many: the number is the result of a computation
_TYPED_DIGITS = 12
_LAST_BITS = Fraction(1, 10**14)  # the relative error that a few operations on floats leave


def long_floats(statement: Statement) -> list[str]:
    numbers = dict.fromkeys(_NUMBER.findall(json.dumps(statement.to_json())))
    return [x for x in numbers if _digits(x) >= _FLOAT_DIGITS]


def _digits(number: str) -> int:
    return len(number.partition("e")[0].replace(".", "").strip("0"))


def exact_spelling(statement: Statement, is_program: bool) -> str:
    """Names the floats, and says how to write them instead."""
    floats = long_floats(statement)
    meant = {x: f"{float(x):.{_TYPED_DIGITS}g}" for x in floats}
    near = [x for x in floats if abs(Fraction(meant[x]) / Fraction(x) - 1) < _LAST_BITS]
    named = f"{near[0]} (for {meant[near[0]]})" if near else floats[0]
    others = f" and {len(floats) - 1} more" if len(floats) > 1 else ""
    if not is_program:
        return (
            f"The rounded {named}{others} would have to be exact: write the formula in its place, "
            'as in "1 - sqrt(q)".'
        )
    constants = [
        (name, value)
        for f in statement.functions.values()
        for name, value in f.constants.items()
        if _NUMBER.fullmatch(value) and _digits(value) < _FLOAT_DIGITS
    ]
    name, value = constants[0] if constants else ("t", "3.4")
    return (
        f"Python rounded {named}{others}. Make each number that you compute with exact, as in "
        f'{name} = problem.parameter("{name}", {value}), and take roots with **0.5.'
    )
