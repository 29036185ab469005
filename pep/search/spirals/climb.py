"""The greatest rate at which a mixture of spirals is feasible.

Each round solves the program once, adds the lags and turns that it lacks, and moves the rate by
Newton's method to just below where the margin would vanish.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pep.search.spirals import relaxation
from pep.search.spirals.orbits import Orbits
from pep.search.spirals.relaxation import Choice, Solved

RADIUS_DIGITS = 10
NEAREST_TO_ONE = 4e-4  # a spiral at a rate nearer to 1 would have more lags than the kernel checks
_FIRST_GROWTH = 1.02  # where the search begins if no rate is known: few lags matter there
_LEAST_MARGIN = 1e-12  # what rounding the witness may cost, with inequalities of size 1
_UNSEEN = 1e-3  # of the tolerance: smaller waves are left to the margin


@dataclass(frozen=True)
class Summit:
    best: Solved | None  # the feasible mixture with the greatest rate
    ceiling: float  # numerical: no mixture seems to have a greater rate
    choice: Choice  # from which another search can go on
    is_settled: bool  # else the rounds ran out, or the solver failed


def radius_for(rate: float) -> float:
    return float(f"{np.sqrt(rate):.{RADIUS_DIGITS}g}")


def climb(
    orbits: Orbits,
    low: float,
    high: float,
    tolerance: float,
    watch: Callable[[float, float], None] | None,
) -> Summit:
    """The true rate lies from `low` to `high`. With a watcher, the search is thorough."""
    is_thorough = watch is not None
    rate = _allowed(
        high - tolerance / 2 if high < 1 else min(max(low, 1) * _FIRST_GROWTH, high), low, high
    )
    choice, best, ceiling = relaxation.first_choice(orbits, radius_for(rate)), None, high
    for _ in range(150 if is_thorough else 30):
        solved = relaxation.solve(orbits, choice, radius_for(rate))
        if solved is None:
            break
        least, rows = relaxation.scan_lags(solved, _UNSEEN * tolerance, relaxation.LONGEST_LAG)
        most, angles, shapes = relaxation.scan_turns(solved, is_thorough)
        choice, slope = relaxation.extended(solved, rows, angles, shapes), solved.slope()
        if least > _LEAST_MARGIN and solved.rate > low:
            best, low = solved, solved.rate
        if most < 0:
            high = min(high, solved.rate)
        ceiling = min(solved.rate + most / slope, high) if slope > 0 else high
        if watch:
            watch(low, max(ceiling, low))
        is_near = abs(solved.rate - low) <= tolerance  # so that the slope can be trusted
        if high - low <= tolerance or (is_near and ceiling - low <= tolerance):
            return Summit(best, max(ceiling, low), choice, is_settled=True)
        aim = solved.rate + solved.margin / slope - tolerance / 2 if slope > 0 else np.nan
        following = _allowed(_damped(aim, solved.rate, low, high, tolerance), low, high)
        if following == rate and not len(rows) and not len(angles):
            break
        rate = following
    return Summit(best, max(ceiling, low), choice, is_settled=False)


def in_few_planes(best: Solved) -> Solved:
    """At the same rate, without the light spirals that an interior point leaves in."""
    at, order = best.at, np.argsort(-best.weights)
    count, rows = 2, at.choice.rows
    while count < best.used.sum():
        kept = order[:count]
        choice = Choice(at.choice.angles[kept], at.choice.shapes[kept], rows)
        solved = relaxation.solve(at.orbits, choice, at.radius)
        if solved and solved.margin > best.margin / 4:
            least, worst = relaxation.scan_lags(solved, solved.margin / 10, relaxation.LONGEST_LAG)
            if least > _LEAST_MARGIN:
                return solved
            rows = np.vstack([rows, worst])
        count += count // 2
    return best


def _damped(aim: float, rate: float, low: float, high: float, tolerance: float) -> float:
    """Newton's aim, within the bracket. With too few turns it is too low, so go halfway."""
    if np.isnan(aim):
        return (low + min(high, 2 * rate)) / 2
    floor = max((rate + low) / 2, low + tolerance / 2)
    return float(min(max(aim, floor), high - tolerance / 4, 2 * rate))


def _allowed(rate: float, low: float, high: float) -> float:
    if abs(rate - 1) >= NEAREST_TO_ONE:
        return rate
    can_grow = high > 1 + 2 * NEAREST_TO_ONE and (rate > 1 or low >= 1 - 2 * NEAREST_TO_ONE)
    return 1 + NEAREST_TO_ONE if can_grow else 1 - NEAREST_TO_ONE
