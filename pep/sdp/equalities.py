"""An instance that obeys its equalities exactly.

Rounded coordinates never do. But each equality is linear in the values, and in the amount of any
run on a line that is added in coordinates of its own. So a little of a few such runs is held back
from the Gram matrix, and the amounts that go back in are solved for exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import isqrt

import numpy as np

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ZERO, Scalar
from pep.sdp.conic import upper_triangle
from pep.sdp.exact_algebra import solve
from pep.sdp.frame import Basis, Frame
from pep.sdp.pivoting import independent_columns
from pep.source.exact import text

_PREFERENCE = 1e3  # for values, which need no room and no coordinates


@dataclass(frozen=True)
class Reserve:
    """What may change: some values, and the amounts of some runs on a line."""

    values: list[int]  # by their columns
    lines: list[Vector]  # the value of each unknown vector; of length about 1 in the basis


def equalities(frame: Frame) -> list[Form]:
    """But for those of a search, which are met together with its span."""
    named = frame.trace.conditions.items()
    return [x.template for name, x in named if x.is_equality and not name.startswith("line search")]


def reserve(frame: Frame, basis: Basis) -> Reserve:
    if not equalities(frame):
        return Reserve([], [])
    order = len(frame.atoms)
    whole = replace(basis, kept=np.arange(order), nulls=np.zeros((order, 0)))
    stack = frame.stack(equalities(frame), whole)
    left, right = upper_triangle(order)
    lines = (np.eye(order)[left] + np.eye(order)[right]) / 2
    effects = np.hstack([_PREFERENCE * stack.linear, ((lines @ stack.gram) * lines).sum(2)])
    sizes = np.abs(effects).max(1, keepdims=True, initial=0)
    chosen = independent_columns(effects / np.where(sizes > 0, sizes, 1))
    count = len(frame.values)
    used = lines[[j - count for j in chosen if j >= count]]
    columns = zip(*whole.exact_vectors(whole.unscaled(used.T)), strict=True)
    return Reserve(
        [j for j in chosen if j < count],
        [Vector.of(zip(frame.atoms, column, strict=True)) for column in columns],
    )


def meeting_equalities(
    frame: Frame, held: Reserve, vectors: Sequence[Sequence[Fraction]], values: Sequence[Fraction]
) -> tuple[list[list[str]], list[str]] | None:
    """The coordinates and the values as text, with the reserve put back."""
    equations = []
    for form in equalities(frame):
        slopes = [form.terms.get((frame.values[j],), ZERO) for j in held.values]
        slopes += [_on_line(form, line) for line in held.lines]
        equations.append([*slopes, _value(frame, form, vectors, values)])
    solution = solve(equations, len(held.values) + len(held.lines))
    if solution is None:
        return None
    changes = dict(zip(held.values, (change for (change,) in solution), strict=False))
    amounts = [amount for (amount,) in solution[len(held.values) :]]
    if any(amount < 0 for amount in amounts):
        return None
    rows = [[text(x) for x in row] for row in vectors]
    for line, amount in zip(held.lines, amounts, strict=True):
        for row, u in zip(rows, frame.atoms, strict=True):
            row += _times_root(line.terms.get(u, ZERO), amount)
    return rows, [text(value + changes.get(j, ZERO)) for j, value in enumerate(values)]


def _on_line(form: Form, line: Vector) -> Scalar:
    at = line.terms
    products = (key for key in form.terms if len(key) == 2 and key[0] in at and key[1] in at)
    return sum((form.terms[u, v] * at[u] * at[v] for u, v in products), ZERO)


def _value(
    frame: Frame, form: Form, vectors: Sequence[Sequence[Fraction]], values: Sequence[Fraction]
) -> Scalar:
    total = ZERO
    for key, c in form.terms.items():
        if len(key) == 2:
            first, second = (vectors[frame.column[u]] for u in key)
            total += c * sum(x * y for x, y in zip(first, second, strict=True) if x and y)
        else:
            total += c * values[frame.value_column[key[0]]] if key else c
    return total


def _times_root(x: Scalar, amount: Scalar) -> list[str]:
    """The coordinates of x times a vector whose squared length is the amount."""
    if not isinstance(amount, Fraction):
        return [f"({text(x)})*sqrt({text(amount)})"]
    # p/q = pq/q², and taking the greatest square away halves the digits of what is left of pq.
    left, roots = amount.numerator * amount.denominator, []
    while left:
        roots.append(isqrt(left))
        left -= roots[-1] ** 2
    return [text(x * Fraction(root, amount.denominator)) for root in roots]
