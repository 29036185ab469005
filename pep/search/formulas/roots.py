"""A change of one variable that makes a square root a rational function.

The curve y² = R(v) is a conic if R has degree 1 or 2, so it has a rational parameter w. What is
left of the root, and the values of w at the ends, involve earlier variables alone, whose turn
comes next.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from typing import NamedTuple

from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.arithmetic.ratios import Factor, Ratio
from pep.search.formulas.algebra import axes_of, coefficients, factored, inverse, with_variable
from pep.search.formulas.charts import Axis, Chart, bracketed, replaced
from pep.source.names import names_in, own_names


class _Conic(NamedTuple):
    """Formulas that tie w = top/bottom to the old variable."""

    old: str  # in terms of `top_` and `bottom_`
    new: str  # w, in terms of the old variable
    first: str  # w at the low end
    last: str | None  # at the high end; None if it is infinite


def without_root(chart: Chart, radicand: Ratio) -> list[Axis] | None:
    """Axes on which the root has one variable less; None if no conic is seen."""
    whole = factored(radicand)
    odd = [f for f, e in whole.powers.items() if e % 2] if isinstance(whole, Ratio) else []
    if not odd:
        return None
    axis = max(axes_of(factor)[-1] for factor in odd)
    own = [factor for factor in odd if axis in axes_of(factor)]
    degrees = [max(m[axis] for m, _ in factor) for factor in own]
    if chart.axes[axis].meaning is None or degrees not in ([1], [1, 1], [2]):
        return None
    conic = _through_an_end(chart, axis, own[0]) if degrees == [2] else _quotient(chart, axis, own)
    return None if conic is None else _changed(chart, axis, conic)


def _root(chart: Chart, x: Scalar) -> str:
    if not isinstance(x, Ratio) and x >= 0:
        return chart.formula(chart.box.tower.sqrt(x))
    return f"sqrt({chart.formula(x)})"


def _quotient(chart: Chart, axis: int, factors: list[Factor]) -> _Conic | None:
    """w² = (a + b·v)/(c + d·v)."""
    box, side = chart.box, chart.box.sides[axis]
    lines = [coefficients(factor, axis, box) for factor in factors]
    lines.sort(key=lambda line: bool(line[0] + line[1] * side.low))  # no pole at the low end
    (a, b), (c, d) = lines[0], lines[1] if len(lines) > 1 else (ONE, ZERO)
    at_low = (a + b * side.low) * inverse(c + d * side.low)
    unit = at_low or b * inverse(c + d * side.low)
    if not isinstance(unit, Ratio):  # a number stays, so that q becomes a plain square
        unit = ONE if unit > 0 else -ONE
    a, b = a * inverse(unit), b * inverse(unit)
    top, bottom = (b, d) if side.high is None else (a + b * side.high, c + d * side.high)
    v = chart.variables[chart.names[axis]]
    at, bt, ct, dt = (bracketed(chart.formula(x)) for x in (a, b, c, d))
    return _Conic(
        old=f"({ct}*top_^2 - {at}*bottom_^2)/({bt}*bottom_^2 - {dt}*top_^2)",
        new=_root(chart, (a + b * v) * inverse(c + d * v)),
        first=_root(chart, at_low * inverse(unit)),
        last=_root(chart, top * inverse(bottom)) if bottom else None,
    )


def _through_an_end(chart: Chart, axis: int, factor: Factor) -> _Conic | None:
    """With u = v − low and y² = 1 + b·u + c·u², w is the slope of the chord: y = 1 + w·u."""
    side, whole = chart.box.sides[axis], Ratio(ONE, {factor: 1}, chart.box)
    at_low = with_variable(whole, axis, side.low)
    if not at_low:
        return None
    unit, (_, linear, square) = inverse(at_low), coefficients(factor, axis, chart.box)
    b, c = (linear + 2 * square * side.low) * unit, square * unit
    low, bt, ct = (bracketed(chart.formula(x)) for x in (side.low, b, c))
    if side.high is None:
        last = _root(chart, c)
    else:
        height = _root(chart, with_variable(whole, axis, side.high) * unit)
        last = f"({height} - 1)/({chart.formula(side.high - side.low)})"
    return _Conic(
        old=f"{low} + ({bt}*bottom_ - 2*top_)*bottom_/(top_^2 - {ct}*bottom_^2)",
        new=f"({_root(chart, whole * unit)} - 1)/({chart.names[axis]} - {low})",
        first=chart.formula(b / 2),
        last=last,
    )


def _changed(chart: Chart, axis: int, conic: _Conic) -> list[Axis]:
    """The kernel wants a value that rises with its variable, and is bounded just if that is."""
    entry, is_bounded = chart.axes[axis].entry, chart.box.sides[axis].high is not None
    taken = {*chart.names, *own_names(chart.statement)}
    names = (f"r{n if n > 1 else ''}_{entry.parameter}" for n in count(1))
    z = next(name for name in names if name not in taken)
    first, w = bracketed(conic.first), bracketed(conic.new)
    last = bracketed(conic.last or "inf")
    ends, bottom = "0, 1" if is_bounded else "0, inf", "1"
    is_fixed = not names_in([first, last]) & {*chart.names}
    if is_fixed and (
        is_bounded and chart.scope.number(last) > chart.scope.number(first)
        if conic.last
        else not is_bounded
    ):
        ends, top, meaning = f"{conic.first}, {conic.last or 'inf'}", z, conic.new
    elif conic.last and is_bounded:
        top, meaning = f"{first} + ({last} - {first})*{z}", f"({w} - {first})/({last} - {first})"
    elif conic.last:
        top, bottom, meaning = (
            f"{first} + {last}*{z}",
            f"1 + {z}",
            f"({w} - {first})/({last} - {w})",
        )
    elif is_bounded:
        top, bottom = f"{first}*(1 - {z}) + {z}", f"1 - {z}"
        meaning = f"({w} - {first})/(1 + {w} - {first})"
    else:
        top, meaning = f"{first} + {z}", f"{w} - {first}"
    old = {entry.variable: replaced(conic.old, {"top_": top, "bottom_": bottom})}
    axes = [
        Axis(replace(other, value=replaced(other.value, old)), known)
        if known
        else Axis(other, None)
        for other, known in chart.axes
    ]
    renamed = replace(
        axes[axis].entry, variable=z, range=f"{entry.range[0]}{ends}{entry.range[-1]}"
    )
    axes[axis] = Axis(renamed, chart.in_parameters(meaning))
    return axes
