"""Solve, correct the working set and the scale, and solve again until neither changes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pep.sdp.conic import Solution
from pep.search.horizon import tolerances
from pep.search.horizon.linear import is_worst_on_quadratics
from pep.search.horizon.problem import Problem
from pep.search.horizon.room import made_strict
from pep.search.horizon.runs import FloatRun
from pep.search.horizon.scale import Scale, better_scale, is_well_scaled
from pep.search.horizon.solve import Request, Round, solve
from pep.search.horizon.working_set import WorkingSet, first_working_set, revised, slacks_outside


@dataclass(frozen=True, eq=False)
class Progress:
    """All that one round passes to the next."""

    scale: Scale
    working: WorkingSet
    centre: FloatRun | None = None  # a rough solution, which may have room to lend
    last_failure: Solution | None = None
    recoveries: int = 0  # attempted so far


def first_progress(problem: Problem) -> Progress:
    working = first_working_set(problem.frame, problem.face.alive)
    frame, scale = problem.frame, Scale(problem.basis, problem.unit)
    if not frame.constants.any() and not any(() in form.terms for form in frame.conditions):
        scale = replace(scale, changes_left=0)  # a run may be scaled at will
    return Progress(scale, working)


def answers(problem: Problem, progress: Progress, request: Request) -> Iterator[Round | Solution]:
    """Solve one SDP, at the scale and on the working set reached so far."""
    scale = progress.scale
    return solve(problem, scale.basis, scale.unit, progress.working.chosen, request)


def converge(
    problem: Problem, progress: Progress, request: Request
) -> tuple[Round | None, Progress]:
    """Rounds until the scale has settled and the worst case obeys the other inequalities."""
    for _ in range(tolerances.MOST_ROUNDS):
        latest = None
        must_repeat = False
        for answer in answers(problem, progress, request):
            if isinstance(answer, Solution):
                progress = replace(progress, last_failure=answer)
                break
            latest = answer
            progress, must_repeat = learn(problem, progress, answer, request)
            if must_repeat:
                break  # a precise answer to the wrong SDP is not worth waiting for
        if must_repeat:
            continue
        if latest is not None or request.penalty is not None:
            return latest, progress
        progress, must_repeat = _recover(problem, progress, request.on_face)
        if not must_repeat:
            break
    return None, progress


def converge_on_run(
    problem: Problem, progress: Progress, strictness: float
) -> tuple[Round | None, Progress]:
    """A worst case of the whole problem, limited in size along what nothing else bounds."""
    limit = tolerances.INSTANCE_SIZE_LIMIT if problem.face.nulls else None
    request = Request(on_face=False, strictness=strictness, size_limit=limit)
    return converge(problem, progress, request)


def learn(
    problem: Problem, progress: Progress, found: Round, request: Request
) -> tuple[Progress, bool]:
    """The progress after this answer, and whether the SDP has changed."""
    is_complete = progress.working.chosen[problem.face.alive].all()
    has_changed = False
    if not is_complete:
        progress, has_changed = _add_violated(problem, progress, found)
    elif progress.centre is None or found.solution.error > tolerances.ROUGH_GAP**2:
        progress = replace(progress, centre=found.run)
    # A penalty is written in the present scale.
    if request.penalty is None and not (is_complete and is_well_scaled(found)):
        scale = better_scale(problem, progress.scale, found)
        if scale is not None:
            return replace(progress, scale=scale), True
    return progress, has_changed


def _add_violated(problem: Problem, progress: Progress, found: Round) -> tuple[Progress, bool]:
    slacks, sizes = problem.slacks(found.run)
    if (slacks > tolerances.ROOMY_SLACK * sizes)[slacks != 0].all():
        progress = replace(progress, centre=found.run)
    outside = slacks_outside(progress.working, slacks, sizes)
    if outside.min(initial=0) >= 0:
        return progress, False
    if is_worst_on_quadratics(problem, found) or made_strict(problem, found, progress.centre):
        return progress, False  # a true run is as bad, so more inequalities would change nothing
    return replace(progress, working=revised(progress.working, found, outside)), True


def _recover(problem: Problem, progress: Progress, on_face: bool) -> tuple[Progress, bool]:
    """After a failure, learn the scale and what is missing from runs of limited size.

    Also says whether the SDP has changed, so that another try is worthwhile.
    """
    progress = replace(progress, recoveries=progress.recoveries + 1)
    if progress.recoveries > tolerances.MOST_FAILURES:
        return progress, False

    request = Request(on_face, size_limit=tolerances.RECOVERY_SIZE_LIMIT)
    limited = next(answers(problem, progress, request), None)
    if isinstance(limited, Round):
        progress, has_changed = learn(problem, progress, limited, request)
        if has_changed:
            return progress, True

    chosen = progress.working.chosen
    if chosen.all() or len(chosen) > tolerances.MOST_AS_LAST_RESORT:
        return progress, False
    return replace(progress, working=progress.working.completed()), True
