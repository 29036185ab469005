"""The second stage: the worst case in floating point, or why there is none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from pep.sdp.conic import Solution
from pep.search.horizon import tolerances
from pep.search.horizon.problem import Problem
from pep.search.horizon.rounds import Progress, converge, first_progress
from pep.search.horizon.scale import Scale, has_vanished
from pep.search.horizon.solve import Request, Round


@dataclass(frozen=True, eq=False)
class Estimate:
    best: Round  # solved on the face
    progress: Progress

    @property
    def value(self) -> float:
        return self.best.value

    @property
    def detail(self) -> str:
        """The solver's own word for how it ended."""
        return self.best.solution.detail


@dataclass(frozen=True)
class Failure:
    detail: str  # the solver's own word
    seems_empty: bool  # no run satisfies the conditions
    seems_unbounded: bool


def search(problem: Problem, start: Progress | None = None) -> Estimate | Failure:
    """`start` is a guess at the scale and the working set, in place of the usual first one."""
    progress = first_progress(problem) if start is None else start
    best, progress = converge(problem, progress, Request(on_face=True))
    if best is None and has_vanished(problem, progress.scale):
        fixed = Scale(problem.basis, problem.unit, changes_left=0)
        best, progress = converge(problem, replace(progress, scale=fixed), Request(on_face=True))
    if best is None:
        return _diagnosis(progress)
    return Estimate(best, progress)


def _diagnosis(progress: Progress) -> Failure:
    failure = progress.last_failure
    if failure is None:  # the rounds ran out
        failure = Solution("failed", "")
    # The status is about proofs: with none the worst case is infinite, and with no run any
    # bound has one.
    return Failure(
        failure.detail,
        seems_empty=failure.status == "unbounded",
        seems_unbounded=failure.status == "infeasible" or _keeps_growing(progress.limited_values),
    )


def _keeps_growing(values: Sequence[float]) -> bool:
    if len(values) < tolerances.UNBOUNDED_STREAK:
        return False
    steps = pairwise(values[-tolerances.UNBOUNDED_STREAK :])
    return all(0 < tolerances.UNBOUNDED_GROWTH * before < after for before, after in steps)
