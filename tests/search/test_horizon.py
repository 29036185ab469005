"""The stages of the search over a horizon, on gradient descent with step 1/L and L = 1.

Its worst gap after N steps from distance 1 is 1/(4N + 2), on a Huber function of one variable.
"""

from dataclasses import replace

import numpy as np
import pytest

import pep
from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.statement import ClaimText
from pep.questions.choices import chosen
from pep.sdp import solvers
from pep.sdp.conic import Solution
from pep.search.candidate import Candidate
from pep.search.horizon.estimate import Failure, search
from pep.search.horizon.linear import worst_on_quadratics
from pep.search.horizon.low_rank import low_dimensional_instance
from pep.search.horizon.lower import lower_bounds
from pep.search.horizon.problem import prepare
from pep.search.horizon.room import _with_room
from pep.search.horizon.rounds import first_progress
from pep.search.horizon.runs import value_on
from pep.search.horizon.upper import upper_bounds
from pep.source.claims import build_claim
from pep.source.exact import to_float

METHOD = """
[functions.f]
class = "smooth-convex"
L = "1"

[method]
state = ["x"]
start = "x = x0"
update = "x = x - grad(f, x)"
output = "x"
"""
GAP = "f(x) - f_star"
DISTANCE = "norm2(x - x_star)"


@pytest.fixture
def descent(write):
    def problem(steps, initial=DISTANCE, measure=GAP, solver=solvers.automatic):
        texts = ClaimText(steps=str(steps), initial=initial, measure=measure)
        run, form = build_claim(chosen(write(METHOD), None, {}, None), texts).horizon()
        return prepare(run.trace, form, solver)

    return problem


def test_the_reference_run_is_strictly_inside_the_class(descent):
    problem = descent(4)
    slacks, _ = problem.slacks(problem.reference)
    assert (slacks > 0).all()
    assert 0 < problem.unit < 1 / 18


@pytest.mark.parametrize("steps", [1, 4, 15])
def test_the_first_candidates_bracket_the_worst_case(descent, steps):
    problem = descent(steps)
    estimate = search(problem)
    lower = to_float(next(lower_bounds(problem, estimate)).value)
    upper = to_float(next(upper_bounds(problem, estimate)).value)
    worst = 1 / (4 * steps + 2)
    assert lower <= worst <= upper
    assert [lower, estimate.value, upper] == pytest.approx([worst, worst, worst], rel=1e-5)


def test_a_long_run_needs_few_inequalities_and_leaves_its_start_alone(descent):
    problem = descent(15)
    start = first_progress(problem)
    before = start.working.chosen.copy()
    estimate = search(problem, start)
    assert not estimate.progress.working.chosen.all()
    assert np.array_equal(start.working.chosen, before)
    assert search(problem, start).value == estimate.value


def test_the_worst_quadratic_has_curvature_one_over_2n_plus_1(descent):
    problem = descent(3)
    bound = worst_on_quadratics(problem, problem.basis)
    assert to_float(bound.value) == pytest.approx((1 / 14) * (6 / 7) ** 6, rel=1e-4)


def test_the_low_dimensional_instance_attains_the_worst_case(descent):
    problem = descent(3)
    witness = low_dimensional_instance(problem, 1 / 14)
    instance = Candidate(Link(problem.frame.trace, problem.measure), witness)
    assert to_float(instance.value(problem.measure)) == pytest.approx(1 / 14, rel=1e-5)


def test_a_small_gap_does_not_bound_the_distance(descent):
    failure = search(descent(2, initial=GAP, measure=DISTANCE))
    assert failure.has_ray
    assert not failure.seems_empty


def test_a_broken_solver_is_not_taken_for_an_unbounded_worst_case(descent):
    failure = search(descent(2, solver=lambda conic: Solution("failed", "it broke")))
    assert failure == Failure("it broke", seems_empty=False, has_ray=False)


@pytest.mark.parametrize("steps", [5, 25])
def test_contradictory_conditions_are_named_at_any_length(steps):
    result = pep.bound("gradient-descent", steps=steps, constraints="norm2(x0 - x_star) >= 2")
    assert result.verdict == "inconclusive" and "No run seems" in result.message


def test_a_worst_case_that_exceeds_the_initial_condition_borrows_room_there(descent):
    problem = descent(4)
    best = search(problem).best
    primal = replace(best.primal, one=best.primal.one * (1 - 2e-8))  # it enlarges the run
    swollen = replace(best, primal=primal)
    initial = problem.frame.conditions[0]
    assert value_on(problem.frame, problem.basis, initial, swollen.run) < 0
    mended = _with_room(problem, swollen.run, replace(swollen, unit=1e4), [problem.reference])
    assert value_on(problem.frame, problem.basis, initial, mended) > 0
