"""Candidate lower bounds, each with the instance that attains it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from pep.kernel.arithmetic.numbers import ZERO
from pep.kernel.errors import InputError
from pep.kernel.meaning.claims import Link
from pep.kernel.proof.witnesses import InstanceWitness
from pep.sdp.rounding import exact_instance
from pep.search.candidate import Candidate
from pep.search.horizon import tolerances
from pep.search.horizon.estimate import Estimate, search
from pep.search.horizon.in_span import can_project, with_moves_in_span
from pep.search.horizon.linear import is_worst_on_quadratics, worst_on_quadratics
from pep.search.horizon.off_face import real_instance
from pep.search.horizon.pinned import Pinned, pinned
from pep.search.horizon.problem import Problem, prepare
from pep.search.horizon.room import made_strict
from pep.search.horizon.rounds import Progress, converge, converge_on_run
from pep.search.horizon.runs import without_spare_dimensions
from pep.search.horizon.scale import has_vanished
from pep.search.horizon.solve import Request, Round
from pep.search.horizon.witness import LowerBound
from pep.search.link import MARGINS, inexact_functions
from pep.source.exact import rounded, text, to_float


def lower_bounds(problem: Problem, estimate: Estimate) -> Iterator[LowerBound]:
    """The greatest first, from the solver's worst cases and from runs on quadratics."""
    goal = estimate.value - tolerances.FALLS_SHORT * estimate.best.size
    # A member needs no room, and none of the many equalities of a matrix inequality.
    if problem.frame.trace.roots or is_worst_on_quadratics(problem, estimate.best):
        member = worst_on_quadratics(problem, estimate.progress.scale.basis)
        if member is not None and to_float(member.value) >= goal:
            yield member
    attempts = _attempts(problem, estimate)
    first = None
    progress = estimate.progress
    for attempt in attempts:
        first, progress = attempt
        if first is not None:
            break

    falls_short = first is None or to_float(first.value) < goal
    leading = [first]
    if falls_short:
        leading.append(worst_on_quadratics(problem, progress.scale.basis, estimate.best))
    found = [bound for bound in leading if bound is not None]
    yield from sorted(found, key=lambda bound: bound.value, reverse=True)

    for attempt in attempts:  # the rest of them
        later, progress = attempt
        if later is not None:
            yield later
    if not falls_short:
        last = worst_on_quadratics(problem, progress.scale.basis)
        if last is not None:
            yield last


def seems_at_rest(problem: Problem, estimate: Estimate) -> bool:
    """Is the worst case no worse than the run at rest? It is usually 0, and then has no scale."""
    is_near = _is_near_rest(problem, estimate, max(problem.unit, estimate.best.unit))
    return is_near or has_vanished(problem, estimate.progress.scale)


def is_level_with_rest(problem: Problem, estimate: Estimate) -> bool:
    """The same, at the solver's last scale: so a tiny worst case that it has resolved is not."""
    return _is_near_rest(problem, estimate, estimate.best.unit)


def _is_near_rest(problem: Problem, estimate: Estimate, unit: float) -> bool:
    distance = abs(estimate.value - to_float(problem.measure.terms.get((), ZERO)))
    return distance <= tolerances.MAY_BE_EXACT * unit


def at_rest(problem: Problem) -> LowerBound:
    """The run that stays at x*, on functions that are flat or as flat as they may be."""
    functions = problem.frame.trace.model.functions
    matrices = {
        name: [[text(f.values.get("mu", ZERO))]]
        for name, f in functions.items()
        if "exact" not in f.traits
    }
    return LowerBound(
        problem.measure.terms.get((), ZERO), InstanceWitness({}, {}, matrices or None)
    )


def _attempts(problem: Problem, estimate: Estimate) -> Iterator[tuple[LowerBound | None, Progress]]:
    """The solver's worst case made exact, with more and more room asked of it."""
    trace = problem.frame.trace
    if inexact_functions(trace) or (trace.lines and not can_project(trace)):
        return
    progress = estimate.progress
    yield _made_exact(problem, estimate.best, progress), progress
    if problem.reference is None or not problem.frame.signed.all():
        room = tolerances.ROOM_OF_A_LENDER
        roomy = converge(problem, progress, Request(True, strictness=room, thickness=room))[0]
        progress = replace(progress, centre=roomy.run) if roomy else progress
        yield _made_exact(problem, estimate.best, progress), progress
    smaller = pinned(problem.frame, problem.basis)
    if smaller is not None:
        for bound in _without_pinned(problem, smaller):
            yield bound, progress
    is_plain = estimate.best.run.products is None and problem.frame.signed.all()
    if not is_plain and problem.free_runs is not None:
        for room in tolerances.ROOM_ON_THE_FACE:
            request = Request(on_face=True, strictness=room, thickness=room)
            found, progress = converge(problem, progress, request)
            yield _made_exact(problem, found, progress), progress
    for strictness in MARGINS:
        found, progress = converge_on_run(problem, progress, strictness)
        yield _made_exact(problem, found, progress), progress


def _without_pinned(problem: Problem, smaller: Pinned) -> Iterator[LowerBound]:
    inner = prepare(smaller.trace, smaller.form(problem.measure), problem.solver)
    estimate = search(inner)
    if isinstance(estimate, Estimate):
        for bound in lower_bounds(inner, estimate):
            yield LowerBound(bound.value, smaller.restored(bound.witness))


def _made_exact(problem: Problem, found: Round | None, progress: Progress) -> LowerBound | None:
    if found is None:
        return None
    run = made_strict(problem, found, progress.centre)
    if run is None:
        return None
    reached = problem.measure_on(run) - tolerances.ROUNDING_ALLOWANCE * found.size
    attained = rounded(reached, tolerances.BOUND_DIGITS, -1)
    if run.products is None and problem.frame.signed.all():
        run = without_spare_dimensions(run, progress.scale.basis.scale)
        witness = exact_instance(problem.frame, found.part.basis, run.coordinates, run.values)
        return LowerBound(attained, witness)
    real = real_instance(problem, found, run)
    if real is None:
        return None
    if problem.frame.signed.all():  # free runs leave the measure as it is
        return LowerBound(attained, real)
    trace = problem.frame.trace
    try:
        real = with_moves_in_span(trace, real) if trace.lines else real
        value = Candidate(Link(trace, problem.measure), real).value(problem.measure)
    except InputError:  # it has more coordinates or digits than the kernel takes
        return None
    return LowerBound(rounded(value, tolerances.BOUND_DIGITS, -1), real)
