"""Short numbers for the unknowns: each is rounded in turn, and the others make up for it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from pep.search.simple.system import Fixed, Point, System
from pep.source.exact import rounded

_MOST_DIGITS = 10  # the solver knows no more
_KEPT_SHARE = 0.2  # of the margin: what one rounding must leave for those that follow
_AMPLE = 1e-4  # a margin that is enough for them, whatever it was before


def _near(x: float) -> Iterator[Fraction]:
    """The shortest first, and of two as short the nearer."""
    ways = ((digits, way) for digits in range(1, _MOST_DIGITS + 1) for way in (0, -1, 1))
    yield from dict.fromkeys(rounded(x, digits, way) for digits, way in ways)


def with_short_numbers(system: System, given: Fixed, unknowns: Sequence[int]) -> Fixed | None:
    """With these unknowns fixed too. One that the equalities determine takes its exact value."""
    fixed = system.completed(given)
    point = None if fixed is None else system.widest(fixed)
    if fixed is None or point is None:
        return None
    while free := [j for j in unknowns if j not in fixed]:
        # The largest term feels its rounding most, so it goes while the others can still move.
        sizes = abs(point.y)
        found = _with_one_more(system, fixed, point, max(free, key=sizes.__getitem__))
        if found is None:
            return None
        fixed, point = found
    return fixed


def _with_one_more(
    system: System, fixed: Fixed, point: Point, j: int
) -> tuple[Fixed, Point] | None:
    if point.margin <= 0:
        return None
    for value in _near(system.value(point, j)):
        if system.program.signed[j] and value < 0:
            value = Fraction(0)
        trial = system.completed({**fixed, j: value})
        moved = None if trial is None else system.widest(trial)
        if trial and moved and moved.margin > min(_KEPT_SHARE * point.margin, _AMPLE):
            return trial, moved
    return None
