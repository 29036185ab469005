"""Which terms and inequalities a proof can do without."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb

import numpy as np
from scipy.optimize import nnls

from pep.kernel.arithmetic.numbers import ZERO
from pep.sdp.conic import Array
from pep.search.simple.system import Fixed, System

_REWEIGHTINGS = 3  # the order of the unknowns seldom changes after so many
_SMALL_SHARE = 1e-3  # of the largest unknown: the least size that a price is the inverse of
_UNUSED_SHARE = 1e-7  # of the same: what an interior point leaves where an unknown is zero
_PASSES = 2  # one unknown may be needed only for the sake of another, which goes later
_CANCELS = 1e-8  # the residual of equalities of norm 1 that may hold
# Limits on trying every small set. They count work and not time, so that the answer is repeatable.
_MOST_SETS, _MOST_SOLVES = 3000, 120


def holds(system: System, fixed: Fixed, margin: float) -> bool:
    point = system.widest(fixed)
    return point is not None and point.margin > margin


def importance(system: System, fixed: Fixed, unknowns: Sequence[int]) -> Array:
    """Their sizes in a sparse solution: the least ℓ1 norm, reweighted so that it comes to count."""
    sizes, prices = np.ones(system.size), np.zeros(system.size)
    prices[list(unknowns)] = 1
    for _ in range(_REWEIGHTINGS):
        point = system.cheapest(fixed, prices)
        if point is None or not point.y[list(unknowns)].any():
            break
        sizes = np.abs(point.y) / np.abs(point.y[list(unknowns)]).max()
        prices = np.where(prices > 0, _SMALL_SHARE / (sizes + _SMALL_SHARE), 0)
    return sizes


def prunings(
    system: System, fixed: Fixed, groups: Sequence[Sequence[int]], margin: float
) -> Iterator[Fixed]:
    """Solutions with this margin, each with more zeros than the last. Early groups go first."""
    for group in groups:
        sizes = importance(system, fixed, group) if group else np.zeros(0)
        order = sorted(group, key=lambda j: sizes[j])
        unused = [j for j in order if sizes[j] < _UNUSED_SHARE]
        for batch in (unused, *([j] for j in order)):
            trial = {**fixed, **dict.fromkeys(batch, ZERO)}
            if len(trial) > len(fixed) and holds(system, trial, margin):
                fixed = trial
                yield fixed
    for j in [j for group in groups for j in group] * (_PASSES - 1):
        if j not in fixed and holds(system, {**fixed, j: ZERO}, margin):
            fixed = {**fixed, j: ZERO}
            yield fixed


def smaller_sets(system: System, count: int, margin: float) -> Iterator[Fixed]:
    """Solutions with fewer than `count` unknowns, the smallest first, by trying every set."""
    rows, signed = system.program.equalities, system.program.signed
    last_solve, sets = system.solves + _MOST_SOLVES, 0
    for size in range(1, count):
        sets += comb(system.size, size)
        if sets > _MOST_SETS:
            return
        for kept in combinations(range(system.size), size):
            if system.solves > last_solve:
                return
            columns = [rows[:, 1 + j] for j in kept]
            columns += [-rows[:, 1 + j] for j in kept if not signed[j]]
            if len(rows) and nnls(np.transpose(columns), -rows[:, 0])[1] > _CANCELS:
                continue  # most sets cannot even cancel the function values
            zeros = {j: ZERO for j in range(system.size) if j not in kept}
            if holds(system, zeros, margin):
                yield zeros
