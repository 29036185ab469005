"""Which inequalities go into the SDP.

Few of them matter, so the search starts from neighbours and the minimiser, and adds those that
the worst case violates.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pep.sdp.conic import Array
from pep.sdp.frame import Frame
from pep.search.horizon import tolerances
from pep.search.horizon.solve import Round


@dataclass(frozen=True, eq=False)
class WorkingSet:
    """Two masks over the frame's inequalities."""

    chosen: Array
    may_drop: Array  # never those chosen at first, and none twice, so that rounds cannot cycle

    def including(self, more: Array) -> WorkingSet:
        return replace(self, chosen=self.chosen | more)

    def completed(self) -> WorkingSet:
        return replace(self, chosen=np.ones_like(self.chosen))


def first_working_set(frame: Frame, alive: Array) -> WorkingSet:
    """Among neighbours alone, the chain of a proof may have lost a link to the face."""
    most = tolerances.USE_ALL_UP_TO if alive.all() else tolerances.USE_ALL_ON_A_FACE
    chosen = neighbours(frame)
    if len(alive) <= most or chosen.mean() >= tolerances.NEARLY_ALL:
        chosen[:] = True
    elif alive.sum() <= most:
        chosen |= alive
    return WorkingSet(chosen, may_drop=~chosen)


def neighbours(frame: Frame) -> Array:
    """The inequalities between consecutive samples or with x*, and the conditions."""
    owners = [sample.function for sample in frame.trace.samples]
    times = np.array([owners[:i].count(function) for i, function in enumerate(owners)])  # 0 is x*
    masks = []
    for group in frame.groups:
        first, second = times[group.pairs[:, 0]], times[group.pairs[:, 1]]
        masks.append((np.abs(first - second) <= 1) | (first == 0) | (second == 0))
    return np.concatenate([*masks, np.ones(len(frame.conditions), bool)])


def slacks_outside(working: WorkingSet, slacks: Array, sizes: Array) -> Array:
    """Relative slacks, with infinity for what is chosen already or reads 0 = 0."""
    return np.where(working.chosen[: len(slacks)] | (slacks == 0), np.inf, slacks / sizes)


def revised(working: WorkingSet, found: Round, outside: Array) -> WorkingSet:
    """Drop what this round's proof does not use, and add what its run violates or nearly does."""
    vectors = len(found.part.frame.atoms)
    violations = (outside < 0).sum()
    count = min(
        tolerances.MOST_ADDED_PER_VECTOR * vectors,
        tolerances.ADDED_PER_VIOLATION * violations + tolerances.SPARE_PER_VECTOR * vectors,
    )
    tightest = np.argsort(outside)[:count]
    idle = _idle(working, found)

    chosen, may_drop = working.chosen.copy(), working.may_drop.copy()
    chosen[idle] = False
    may_drop[idle] = False
    chosen[tightest[outside[tightest] < tolerances.NEARLY_ACTIVE]] = True
    return WorkingSet(chosen, may_drop)


def _idle(working: WorkingSet, found: Round) -> Array:
    """The indices of the inequalities that may be dropped, and whose multiplier is tiny."""
    indices = found.part.indices
    multipliers = found.solution.y[found.program.slices[0]]
    may_drop = working.may_drop[indices]
    typical = np.median(multipliers[~may_drop])
    return np.asarray(indices[may_drop & (multipliers < tolerances.IDLE_MULTIPLIER * typical)])
