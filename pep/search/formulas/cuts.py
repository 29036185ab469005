"""Where to split a piece of the domain."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.arithmetic.ratios import Factor, Ratio
from pep.search.formulas.algebra import axes_of, coefficients, factors_of, inverse, with_variable
from pep.search.formulas.charts import Chart, replaced
from pep.search.formulas.points import Points, probes
from pep.source.exact import to_float


class Place(NamedTuple):
    parameter: str
    at: str


def at_a_change_of_sign(chart: Chart, factors: Iterable[Factor]) -> Place | None:
    """Along a zero of one of these polynomials, if it can be solved for its last variable."""
    box = chart.box
    points = Points(box.sides, probes(len(box.sides)))
    parts = [part for factor in factors for part in factors_of(Ratio(ONE, {factor: 1}, box))]
    for factor in sorted(filter(points.changes_sign, dict.fromkeys(parts)), key=len):
        axis = axes_of(factor)[-1]
        terms = coefficients(factor, axis, box)
        if len(terms) == 2:
            place = _along(chart, axis, -terms[0] * inverse(terms[1]), points)
        else:
            place = _along_a_root(chart, axis, terms, points) if len(terms) == 3 else None
        if place:
            return place
    return None


def _along(chart: Chart, axis: int, zero: Scalar, points: Points) -> Place | None:
    side = chart.box.sides[axis]
    room = [zero - side.low, *([] if side.high is None else [side.high - zero])]
    if all(x and points.signs(x).min() >= 0 for x in room):
        return _place(chart, axis, zero)
    # It leaves the range: first split an earlier parameter where it does.
    return at_a_change_of_sign(chart, [factor for x in room for factor in factors_of(x)])


def _along_a_root(chart: Chart, axis: int, terms: list[Scalar], points: Points) -> Place | None:
    """At a zero of a quadratic. The pieces will remove its square root like any other."""
    (entry, meaning), side = chart.axes[axis], chart.box.sides[axis]
    middle = -terms[1] * inverse(2 * terms[2])
    square = middle * middle - terms[0] * inverse(terms[2])
    if meaning is None or points.signs(square).min() < 0:
        return None
    high = math.inf if side.high is None else to_float(side.high)
    for sign, word in ((1, "+"), (-1, "-")):
        zeros = points.values(middle) + sign * abs(points.values(square)) ** 0.5
        if to_float(side.low) < zeros.min() and zeros.max() < high:
            start = f"{chart.formula(middle)} {word} " if middle else word.strip("+")
            zero = f"{start}sqrt({chart.formula(square)})"
            is_plain = entry.value == entry.variable
            where = zero if is_plain else replaced(entry.value, {entry.variable: zero})
            text = chart.in_parameters(where)
            return None if text is None else Place(entry.parameter, text)
    return None


def in_the_middle(chart: Chart, axis: int) -> Place | None:
    side = chart.box.sides[axis]
    middle = side.low + max(side.low, ONE) if side.high is None else (side.low + side.high) / 2
    return _place(chart, axis, middle)


def _place(chart: Chart, axis: int, value: Scalar) -> Place | None:
    name, meaning = chart.axes[axis].entry.parameter, chart.axes[axis].meaning
    if meaning is None:  # the user's substitution would still cover the whole range
        return None
    where = with_variable(chart.scope.parameters.values[name], axis, value)
    text = chart.in_parameters(chart.formula(where))
    return None if text is None else Place(name, text)
