"""The second stage: the worst case in floating point, or why there is none."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pep.kernel.arithmetic.forms import Form
from pep.sdp.conic import Solution
from pep.sdp.lifting import exact_step
from pep.search.horizon import tolerances
from pep.search.horizon.long_run import first_round, is_long
from pep.search.horizon.problem import Problem, prepare
from pep.search.horizon.rounds import Progress, converge, first_progress, learn
from pep.search.horizon.scale import Scale, has_vanished
from pep.search.horizon.solve import Request, Round, solve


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
    has_ray: bool  # along which the measure grows, in exact arithmetic


def search(problem: Problem, start: Progress | None = None) -> Estimate | Failure:
    """`start` is a guess at the scale and the working set, in place of the usual first one."""
    if problem.face.has_ray:
        return _with_a_ray(problem)
    progress = first_progress(problem) if start is None else start
    if start is None and is_long(problem, progress):
        first, progress = first_round(problem)
        if first is not None:
            progress, must_repeat = learn(problem, progress, first, Request(on_face=True))
            if not must_repeat:
                return Estimate(first, progress)
    best, progress = converge(problem, progress, Request(on_face=True))
    if best is None and has_vanished(problem, progress.scale):
        fixed = Scale(problem.basis, problem.unit, changes_left=0)
        best, progress = converge(problem, replace(progress, scale=fixed), Request(on_face=True))
    if best is None:
        return _diagnosis(progress)
    return Estimate(best, progress)


def _with_a_ray(problem: Problem) -> Failure:
    """A ray makes the worst case infinite if it is exact, and if there is a run to add it to."""
    frame, steps = problem.frame, problem.face.steps or ()
    is_exact = bool(steps) and all(exact_step(frame, step, every_row=True) for step in steps)
    constants = np.array([frame.raw(form)[2] for form in frame.conditions])
    is_equality = ~frame.signed[frame.first_condition :]
    if (constants < 0).any() or constants[is_equality].any():  # the run at rest is none
        feasible = search(prepare(frame.trace, Form({}), problem.solver))
        if isinstance(feasible, Failure):
            return feasible
    return Failure("it found a ray, which is not exact", seems_empty=False, has_ray=is_exact)


def _diagnosis(progress: Progress) -> Failure:
    failure = progress.last_failure or Solution("failed", "the rounds ran out")
    # The status is about proofs, and with no run any bound has one.
    return Failure(failure.detail, seems_empty=failure.status == "unbounded", has_ray=False)


def plateau(problem: Problem) -> float | None:
    """The worst case over runs of limited size, if a much wider limit leaves it as it is.

    With a ray, this shows that the ray is as slight as a rounding error.
    """
    if len(problem.frame.names) > tolerances.MOST_AS_LAST_RESORT:
        return None
    everything, rounds = np.ones(len(problem.frame.names), bool), []
    for limit in tolerances.PLATEAU_LIMITS:
        request = Request(on_face=False, size_limit=limit)
        *_, answer = solve(problem, problem.basis, 0.0, everything, request)
        if not isinstance(answer, Round):
            return None
        rounds.append(answer)
    narrow, wide = rounds
    is_level = abs(wide.value - narrow.value) <= tolerances.PLATEAU_RISE * wide.unit
    return wide.value if is_level else None
