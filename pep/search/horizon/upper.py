"""Candidate upper bounds, each with the multipliers that prove it."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy

import numpy as np

from pep.kernel.arithmetic.forms import constant
from pep.kernel.arithmetic.numbers import ZERO, Scalar
from pep.kernel.meaning.claims import Link
from pep.sdp import precise
from pep.sdp.rounding import Multipliers, exact_solution
from pep.search.horizon import tolerances
from pep.search.horizon.estimate import Estimate
from pep.search.horizon.lower import at_rest, seems_at_rest
from pep.search.horizon.problem import Problem
from pep.search.horizon.rounds import Progress, answers
from pep.search.horizon.solve import Request, Round
from pep.search.horizon.witness import UpperBound
from pep.search.multipliers.link import MARGINS, proof_of
from pep.source.exact import rounded, to_float


def upper_bounds(
    problem: Problem, estimate: Estimate, claimed: Scalar | None = None
) -> Iterator[UpperBound]:
    """The least first. Each is computed only when the one before has been turned down."""
    guesses = [at_rest(problem).value] if seems_at_rest(problem, estimate) else []
    if claimed is not None:
        miss = abs(to_float(claimed) - estimate.value)
        guesses += [claimed] if miss <= tolerances.MAY_BE_EXACT * estimate.best.unit else []
    yield from filter(None, (exactly(problem, value) for value in guesses))
    for margin in (0.0, *MARGINS):
        found = estimate.best if margin == 0 else _with_margin(problem, estimate.progress, margin)
        if found is not None and _is_interior(found):
            bound = _made_exact(problem, found)
            if bound is not None:
                yield bound
        # The decimal solver is slow, but loses less than the wider margins that follow.
        if margin == MARGINS[1] and precise.is_small([problem.frame], [problem.face]):
            yield from _from_decimals(problem, estimate.best)


def exactly(problem: Problem, value: Scalar) -> UpperBound | None:
    """A proof of this very bound, which may have no slack."""
    trace, weights = copy(problem.frame.trace), {}
    target = constant(value) - problem.measure
    # If only one inequality has a constant, its multiplier is known, and the rest can be scaled.
    named = zip(problem.frame.names, problem.frame.inequalities, strict=True)
    limits = {name: x.template for name, x in named if () in x.template.terms}
    if len(limits) == 1 and limits.keys() <= trace.conditions.keys():
        ((name, limit),) = limits.items()
        weights[name] = target.terms.get((), ZERO) / limit.terms[()]
        if weights[name] < 0 and not trace.conditions[name].is_equality:
            return None
        target -= limit * weights[name]
        trace.conditions = {other: x for other, x in trace.conditions.items() if other != name}
    proof = proof_of(Link(trace, target), problem.solver)
    if proof is None:
        return None
    return UpperBound(value, Multipliers(proof.weights | weights, proof.nulls))


def _with_margin(problem: Problem, progress: Progress, margin: float) -> Round | None:
    """The most accurate answer whose remainder has this margin."""
    latest = None
    for answer in answers(problem, progress, Request(on_face=True, margin=margin)):
        if isinstance(answer, Round):
            latest = answer
    return latest


def _is_interior(found: Round) -> bool:
    """A cheap forecast of the kernel's answer."""
    gram = found.program.gram_block(0)
    if gram is None:
        return True
    remainder = np.tensordot(np.append(1.0, found.solution.y), gram, 1)
    return bool(np.linalg.eigvalsh(remainder)[0] > tolerances.LEAST_EIGENVALUE)


def _made_exact(problem: Problem, found: Round) -> UpperBound | None:
    digits = tolerances.MULTIPLIER_DIGITS
    exact = exact_solution(
        found.program, [problem.target], found.solution.y, np.ones(1), digits, found.unit
    )
    if exact is None:
        return None
    multipliers = exact[1][0]
    return UpperBound(_bound_proved_by(problem, multipliers), multipliers)


def _bound_proved_by(problem: Problem, multipliers: Multipliers) -> Scalar:
    """The constant term of the measure plus the weighted inequalities, rounded up."""
    inequalities = dict(zip(problem.frame.names, problem.frame.inequalities, strict=True))
    total = problem.measure.terms.get((), ZERO)
    for name, weight in multipliers.weights.items():
        total = total + weight * inequalities[name].template.terms.get((), ZERO)
    return rounded(total, tolerances.BOUND_DIGITS, 1)


def _from_decimals(problem: Problem, best: Round) -> Iterator[UpperBound]:
    for slack in tolerances.DECIMAL_SLACKS:
        bound = rounded(best.value + slack * best.unit, tolerances.DECIMAL_BOUND_DIGITS, 1)
        target = constant(bound) - problem.measure
        proof = precise.prove([problem.frame], [problem.face], [[target]])
        if proof is not None:
            yield UpperBound(bound, proof[1][0])
