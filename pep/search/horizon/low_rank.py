"""A worst case in few dimensions: the log-det heuristic, then a projection onto each rank."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pep.kernel.meaning.claims import Link
from pep.kernel.proof.witnesses import InstanceWitness
from pep.sdp.conic import Array
from pep.sdp.rounding import exact_instance
from pep.search.candidate import Candidate
from pep.search.horizon import tolerances
from pep.search.horizon.estimate import Failure, search
from pep.search.horizon.linear import worst_on_quadratics
from pep.search.horizon.polish import polished
from pep.search.horizon.problem import Problem
from pep.search.horizon.rounds import converge
from pep.search.horizon.runs import FloatRun
from pep.search.horizon.solve import Request, Round
from pep.source.exact import to_float


def low_dimensional_instance(problem: Problem, attained: float) -> InstanceWitness | None:
    """An instance that reaches `attained` to about six digits. It is for show, and is no proof."""
    linear = worst_on_quadratics(problem, problem.basis)
    enough = attained - tolerances.SAME_VALUE * abs(attained)
    if linear and to_float(linear.value) >= enough and _obeys_conditions(problem, linear.witness):
        return linear.witness
    steepest = problem.steepest
    if steepest is not None and _is_worst_on_a_line(problem, steepest, attained):
        return exact_instance(problem.frame, problem.basis, steepest.coordinates, steepest.values)
    # Without the steepest run to stand in, each round's own worst case must obey everything.
    return _by_log_det(replace(problem, may_use_steepest=False), attained)


def _obeys_conditions(problem: Problem, witness: InstanceWitness) -> bool:
    trace = problem.frame.trace
    instance = Candidate(Link(trace, problem.measure), witness)
    slacks = [(to_float(instance.value(x.template)), x) for x in trace.conditions.values()]
    return all(
        (-abs(slack) if condition.is_equality else slack) >= -tolerances.SAME_VALUE
        for slack, condition in slacks
    )


def _is_worst_on_a_line(problem: Problem, run: FloatRun, attained: float) -> bool:
    if run.dimension != 1:
        return False
    slacks, sizes = problem.slacks(run)
    reaches = problem.measure_on(run) >= attained - tolerances.DIMENSION_LOSS * abs(attained)
    return reaches and bool((slacks >= -tolerances.TIGHT_SLACK * sizes).all())


def _by_log_det(problem: Problem, attained: float) -> InstanceWitness | None:
    estimate = search(problem)
    if isinstance(estimate, Failure):
        return None
    request = Request(on_face=False, margin=tolerances.TRACE_MARGIN)
    found, progress = converge(problem, estimate.progress, request)
    best: FloatRun | None = None
    weights = list(tolerances.PENALTY_WEIGHTS)
    has_moved = True
    while found is not None:
        if best is None:
            most = len(found.primal.gram)
        else:
            most = min(best.dimension - 1, tolerances.WORTHWHILE_DIMENSION)
        best = (_projected(problem, found, attained, most) if has_moved else None) or best
        if not weights or (best is not None and best.dimension == 1):
            break
        weights = weights if has_moved else weights[-1:]  # only the heaviest may still move it
        request = Request(on_face=False, penalty=weights.pop(0) * _log_det_gradient(found))
        before, (found, progress) = found, converge(problem, progress, request)
        has_moved = found is None or best is None or _has_moved(before, found)
    if best is None:
        return None
    return exact_instance(problem.frame, progress.scale.basis, best.coordinates, best.values)


def _has_moved(before: Round, after: Round) -> bool:
    """A penalty leaves the scale as it is, so the two can be compared."""
    old, new = (found.primal.gram / found.primal.one for found in (before, after))
    is_near = np.linalg.norm(new - old) < tolerances.UNMOVED * np.linalg.norm(old)
    return not is_near or _rank(before) != _rank(after)


def _rank(found: Round) -> int:
    lengths = np.linalg.norm(found.primal.factor(), axis=0)
    return int((lengths > tolerances.NEGLIGIBLE_AXIS * lengths[0]).sum())


def _log_det_gradient(found: Round) -> Array:
    """Of log det(G + shift·I), a smooth stand-in for the rank of G."""
    gram = found.primal.gram / found.primal.one
    shift = tolerances.PENALTY_SHIFT * np.trace(gram) / len(gram)
    return np.linalg.inv(gram + shift * np.eye(len(gram)))


def _projected(problem: Problem, found: Round, attained: float, most: int) -> FloatRun | None:
    """The round's run on as few of its principal axes as will do, and on `most` at most."""
    factor = found.primal.factor() / np.sqrt(found.primal.one)
    values = found.primal.values[: len(problem.frame.values)] / found.primal.one
    rank = min(_rank(found), most)
    least_value = attained - tolerances.DIMENSION_LOSS * abs(attained) / 2
    for dimension in range(1, rank + 1):
        if dimension <= tolerances.DRAWABLE_DIMENSION or dimension == rank:
            run = polished(problem, found, factor[:, :dimension].copy(), values, least_value)
            if run is not None:
                return run
    return None
