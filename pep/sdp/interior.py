"""A primal-dual interior-point method that forms the Schur complement in the multipliers.

It starts from an infeasible point. Its iterates lie strictly inside both cones, which is what
rounding needs, and a caller can stop it at a rough answer.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pep.sdp.blocks import prepared
from pep.sdp.conic import Conic, Solution, Status
from pep.sdp.dense_newton import Dense, DenseNewton, is_small
from pep.sdp.newton import Answer, Newton, start
from pep.sdp.splitting import Split

GAP = 2e-8  # near the root of the machine precision, where progress ends
_MAX_ITERATIONS = 80  # a run that converges needs far fewer
_MAX_STALLS = 3  # iterations in a row without progress, after which rounding has taken over
_STALLS_BELOW = 1e-4  # until the error is this small, it may well rise for a while
_USABLE_ERROR = 1e-2  # a worse point is not even a rough answer
_SOLVED_WITHIN = 100  # missing the wanted gap by this factor still counts as solved


def solve(problem: Conic) -> Solution:
    return next(solutions(problem, [GAP]))


def solutions(problem: Conic, gaps: list[float]) -> Iterator[Solution]:
    """A solution for each relative gap in turn, each going on from the one before."""
    if is_small(problem):
        return _solutions(Dense(problem).start(), gaps)
    split = Split(problem)
    return map(split.joined, _solutions(_first(split.problem), gaps))


def _first(problem: Conic) -> Newton:
    blocks = [prepared(block) for block in (problem.factored, *problem.blocks) if block is not None]
    return Newton(problem, blocks, start(problem, blocks), is_careful=False)


def _solutions(newton: Newton | DenseNewton, gaps: list[float]) -> Iterator[Solution]:
    progress = _Progress(best=newton.answer())
    for wanted in gaps:
        while progress.can_go_on():
            if newton.dual_diverges():
                yield Solution("infeasible", "schur: the dual objective diverges")
                return
            if newton.diverges():
                yield Solution("unbounded", "schur: the objective diverges")
                return
            error = newton.distance_from_optimal()
            progress.record(newton.answer(), error)
            if error < wanted:
                break
            try:
                newton = newton.following()
            except np.linalg.LinAlgError:
                # Too near the boundary to factorise: keep the best so far.
                progress.stalls = _MAX_STALLS
        yield progress.solution(wanted)


@dataclass
class _Progress:
    """The best point so far: near the end, rounding can make the later ones worse."""

    best: Answer
    least_error: float = np.inf
    iterations: int = 0
    stalls: int = 0

    def can_go_on(self) -> bool:
        return self.iterations < _MAX_ITERATIONS and self.stalls < _MAX_STALLS

    def record(self, point: Answer, error: float) -> None:
        self.iterations += 1
        if error <= self.least_error or self.least_error > _STALLS_BELOW:
            self.stalls = 0
        else:
            self.stalls += 1
        if error < self.least_error:
            self.best = point
            self.least_error = error

    def solution(self, wanted: float) -> Solution:
        if self.least_error >= max(_USABLE_ERROR, wanted):
            return Solution("failed", "schur: no convergence")
        status: Status = "solved" if self.least_error < _SOLVED_WITHIN * wanted else "inaccurate"
        detail = f"schur: error {self.least_error:.0e} after {self.iterations} iterations"
        return Solution(status, detail, *self.best, error=self.least_error)
