"""Candidate upper bounds, each with the multipliers that prove it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from pep.kernel.arithmetic.forms import constant
from pep.kernel.arithmetic.numbers import ZERO, Scalar
from pep.kernel.meaning.claims import Link
from pep.sdp import precise
from pep.sdp.frame import Basis, Frame
from pep.sdp.rounding import Multipliers, exact_solution
from pep.sdp.scaling import horizon_basis
from pep.search.horizon import tolerances
from pep.search.horizon.estimate import Estimate
from pep.search.horizon.problem import Problem
from pep.search.horizon.rounds import Progress, answers
from pep.search.horizon.scale import cautious_scale
from pep.search.horizon.solve import Request, Round
from pep.search.horizon.witness import UpperBound
from pep.search.link import MARGINS, proof_of
from pep.source.exact import rounded, to_float


def upper_bounds(
    problem: Problem, estimate: Estimate, guesses: Sequence[Scalar] = ()
) -> Iterator[UpperBound]:
    """The least first. Each is computed only when the one before has been turned down.

    A guess is proved as it is, if the worst case seems to be exactly that.
    """
    unit = max(problem.unit, estimate.best.unit)
    for guess in guesses:
        is_near = abs(to_float(guess) - estimate.value) <= tolerances.MAY_BE_EXACT * unit
        tight = exactly(problem, guess) if is_near or guess == 0 else None
        if tight:
            yield tight
    near = estimate.value + tolerances.NEAR_THE_ESTIMATE * estimate.best.size
    wide = []
    for bound in filter(None, _attempts(problem, estimate)):
        if to_float(bound.value) <= near:
            yield bound
        else:
            wide.append(bound)
            if len(problem.frame.atoms) > tolerances.WORTH_ANOTHER_TRY:
                yield wide.pop()
    yield from sorted(wide, key=lambda bound: bound.value)


def _attempts(problem: Problem, estimate: Estimate) -> Iterator[UpperBound | None]:
    """The cheapest first."""
    progress = estimate.progress
    yield from _near(problem, progress, estimate.best)
    # A worst case with small entries may have led the scale astray.
    again = replace(progress, scale=cautious_scale(problem, estimate.best))
    found = _with_margin(problem, again, 0.0)
    if found is not None and found.solution.status == "solved":
        yield from _near(problem, again, found)
    for margin in MARGINS:
        yield _made_exact(problem, _with_margin(problem, progress, margin))
        # The decimal solver is slow, but loses less than the wider margins that follow.
        if margin == MARGINS[1]:
            yield from _from_decimals(problem, estimate.best)


def _near(problem: Problem, progress: Progress, best: Round) -> Iterator[UpperBound | None]:
    """The best proof itself; then with just enough of one that has room mixed in."""
    yield _made_exact(problem, best)
    roomy = _with_margin(problem, progress, tolerances.MARGIN_OF_A_LENDER)
    if roomy is None or not np.array_equal(roomy.part.indices, best.part.indices):
        return
    lack = tolerances.SAFE_EIGENVALUE - min(_least_eigenvalue(best), 0.0)
    for safety in tolerances.SAFETY_FACTORS:
        share = min(safety * lack / tolerances.MARGIN_OF_A_LENDER, 1.0)
        y = (1 - share) * best.solution.y + share * roomy.solution.y
        yield _made_exact(problem, replace(best, solution=replace(best.solution, y=y)))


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

    def basis_for(frame: Frame) -> Basis:
        is_same = (frame.atoms, frame.values) == (problem.frame.atoms, problem.frame.values)
        return replace(problem.basis, cache={}) if is_same else horizon_basis(frame)

    proof = proof_of(Link(trace, target), problem.solver, basis_for, is_brief=True)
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


def _least_eigenvalue(found: Round) -> float:
    """Of the remainder: a cheap forecast of the kernel's answer."""
    remainder = found.program.remainder(found.solution.y, 0)
    return np.inf if remainder is None else float(np.linalg.eigvalsh(remainder)[0])


def _made_exact(problem: Problem, found: Round | None) -> UpperBound | None:
    if found is None or _least_eigenvalue(found) <= tolerances.LEAST_EIGENVALUE:
        return None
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
        if () in inequalities[name].template.terms:
            total = total + weight * inequalities[name].template.terms[()]
    return rounded(total, tolerances.BOUND_DIGITS, 1)


def _from_decimals(problem: Problem, best: Round) -> Iterator[UpperBound]:
    for slack in tolerances.DECIMAL_SLACKS:
        bound = rounded(best.value + slack * best.size, tolerances.DECIMAL_BOUND_DIGITS, 1)
        target = constant(bound) - problem.measure
        proof = precise.prove([problem.frame], [problem.face], [[target]])
        if proof is not None:
            yield UpperBound(_bound_proved_by(problem, proof[1][0]), proof[1][0])
