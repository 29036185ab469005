from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from math import sqrt

import cvxpy
import numpy as np
import pytest

import pep


def descent(steps, L=1, step=1):
    problem = pep.Problem()
    f = problem.function("smooth-convex", L=L)
    x = x0 = problem.point()
    for _ in range(steps):
        x = x - step * f.grad(x) / L
    return problem, {"initial": (x0 - problem.x_star) ** 2, "measure": f(x) - problem.f_star}, f, x


@pytest.mark.parametrize("kind", [int, Fraction, float, np.float64, np.float32, np.int64])
def test_gradient_descent_with_every_type_of_number(kind, tmp_path):
    problem, claim, _, _ = descent(4, kind(3), kind(1))
    result = pep.bound(problem, **claim)
    assert result.lower <= 3 / 18 <= result.upper <= result.lower + 1e-7
    result.save(tmp_path / "c.json")
    assert pep.check(tmp_path / "c.json").upper == result.upper


def test_two_analyses_interleaved_and_in_threads():
    problems = [pep.Problem(), pep.Problem()]
    functions = [p.function("smooth-convex", L=L) for p, L in zip(problems, (1, 2), strict=True)]
    starts = [p.point() for p in problems]
    points = starts
    for _ in range(3):
        points = [x - f.grad(x) / L for x, f, L in zip(points, functions, (1, 2), strict=True)]
    for p, f, x0, x, L in zip(problems, functions, starts, points, (1, 2), strict=True):
        result = pep.bound(p, initial=(x0 - p.x_star) ** 2, measure=f(x) - p.f_star)
        assert result.upper == pytest.approx(L / 14, rel=1e-6)

    def analyse(steps):
        problem, claim, _, _ = descent(steps)
        return pep.bound(problem, **claim).upper

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(analyse, range(1, 9))) == pytest.approx(
            [1 / (4 * n + 2) for n in range(1, 9)], 1e-6
        )
    with pytest.raises(pep.InputError, match="different problems"):
        points[0] + points[1]


def test_float_weights_that_miss_one_by_rounding_still_converge():
    problem = pep.Problem()
    f = problem.function("smooth-convex", L=1)
    x = z = x0 = problem.point()
    theta = 1.0
    for k in range(8):  # OGM, in its form with a running sum
        g = f.grad(x)
        z = z - 2 * theta * g
        theta = (1 + sqrt(1 + (8 if k == 7 else 4) * theta**2)) / 2
        x = (1 - 1 / theta) * (x - g) + z / theta
    result = pep.bound(
        problem, initial=(x0 - problem.x_star) ** 2 <= 4, measure=f(x) - problem.f_star
    )
    assert (
        result.upper == pytest.approx(4 / (2 * theta**2), rel=1e-6)
        and "sum to 1" in result.notices[0]
    )


def test_extra_constraints_and_the_best_of_several_measures():
    problem, claim, f, x = descent(3)
    capped = pep.bound(problem, **claim, constraints=[claim["measure"] <= 0.01])
    assert capped.lower <= 0.01 <= capped.upper <= 0.0100001
    best = pep.bound(
        problem, initial=claim["initial"], measure=[claim["measure"], claim["measure"] / 2]
    )
    assert best.lower <= 1 / 28 <= best.upper <= 1 / 28 + 1e-7


def test_anything_can_be_evaluated_at_the_worst_case():
    problem, claim, f, x = descent(4)
    worst = pep.bound(problem, **claim).worst_case()
    assert worst.evaluate(claim["measure"]) == pytest.approx(1 / 18, rel=1e-5)
    assert np.abs(worst.evaluate(f.grad(x))) == pytest.approx([1 / 9], abs=1e-3)
    assert (
        worst.evaluate(f(x - f.grad(x)))
        < worst.evaluate(f(x))
        == pytest.approx(worst(worst.evaluate(x)))
    )


def heavy_ball():
    problem = pep.Problem("heavy ball")
    f = problem.function("smooth-strongly-convex", mu=0.1, L=1)
    step = problem.parameter("step", 4 / (1 + problem.number("sqrt(1/10)")) ** 2)
    momentum = ((1 - sqrt(0.1)) / (1 + sqrt(0.1))) ** 2
    x, previous = problem.point(), problem.point()
    problem.step(
        {x: x - step * f.grad(x) + momentum * (x - previous), previous: x}, start={previous: x}
    )
    return problem, f, x


def test_a_repeating_method_serves_rate_bound_and_tune():
    problem, f, x = heavy_ball()
    assert pep.rate(problem).upper == pytest.approx(0.740, abs=1e-3)
    assert pep.rate(problem, step=4).verdict == "refuted"
    ours = pep.bound(problem, steps=5, measure=f(x) - problem.f_star)
    assert ours.upper == pytest.approx(pep.bound("heavy-ball", q=0.1, steps=5).upper, rel=1e-6)
    assert pep.tune(problem, over="step", progress=False).upper < 0.7


def test_a_custom_energy():
    problem = pep.Problem()
    f = problem.function("smooth-strongly-convex", mu=0.1, L=1)
    x = problem.point()
    problem.step({x: x - f.grad(x)})
    energy = f(x) - problem.f_star + (x - problem.x_star) ** 2 / 2
    assert pep.verify(problem, energy=energy, rate=0.81).verdict == "proved"
    assert pep.verify(problem, energy=energy, rate=0.8).verdict == "refuted"


def test_a_step_dependent_energy():
    problem = pep.Problem()
    f, k, x = problem.function("smooth-convex", L=1), problem.parameter("k", 5), problem.point()
    problem.step({x: x - f.grad(x)})
    gap, distance = f(x) - problem.f_star, (x - problem.x_star) ** 2
    assert pep.verify(problem, energy=k * gap + distance / 2).verdict == "proved"
    assert pep.verify(problem, energy=k * k * gap + distance / 2).verdict == "refuted"


def test_the_sdp_goes_to_cvxpy():
    problem, claim, f, x = descent(3)
    sdp = pep.bound(problem, **claim).to_cvxpy()
    assert sdp.solve(solver="CLARABEL") == pytest.approx(1 / 14, rel=1e-6)
    tighter = cvxpy.Problem(
        sdp.objective, [*sdp.constraints, sdp.expression(claim["initial"]) <= 0.25]
    )
    assert tighter.solve(solver="CLARABEL") == pytest.approx(1 / 56, rel=1e-6)
    assert pep.verify("agm-factor2").to_cvxpy().solve(solver="CLARABEL") == pytest.approx(
        0.852317, abs=1e-5
    )


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda p, f, x: x + 1, "only a vector"),
        (lambda p, f, x: f(x) * f(x), "scaled by constants"),
        (lambda p, f, x: x * f(x), "by a constant"),
        (lambda p, f, x: bool(f(x) <= 1), "cannot branch"),
        (lambda p, f, x: min(f(x), f(2 * x)), "give a list"),
        (lambda p, f, x: x * float("nan"), "finite"),
        (lambda p, f, x: x / 0, "division by zero"),
        (lambda p, f, x: f.grad(3), "expected a vector"),
        (lambda p, f, x: p.function("smoth"), "did you mean 'smooth'"),
        (lambda p, f, x: pep.rate(p), "problem.step"),
        (lambda p, f, x: pep.bound(p), "give the measure"),
        (lambda p, f, x: (p.step({x: p.x_star + 0 * x}), pep.rate(p)), "cannot know"),
    ],
)
def test_slips_are_named(slip, cause):
    problem = pep.Problem()
    with pytest.raises(pep.InputError, match=cause):
        slip(problem, problem.function("smooth-convex", L=1), problem.point())
