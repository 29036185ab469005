"""Problems with free directions, no slack or equalities, and the messages for the rest."""

from fractions import Fraction
from math import sqrt

import numpy as np
import pytest
from support import STRONGLY_CONVEX, descent, method, words

import pep


def brackets(result, truth, width=1e-6):
    return (
        truth - width <= result.lower <= truth + 1e-7
        and truth - 1e-7 <= result.upper <= truth + width
    )


def douglas_rachford(steps, **options):
    problem = pep.Problem()
    f, g = problem.function("smooth-strongly-convex", mu=0.1, L=1), problem.function("convex")
    runs = starts = [problem.point(), problem.point()]
    for _ in range(steps):
        inner = [g.prox(w, 3) for w in runs]
        runs = [w + f.prox(2 * x - w, 3) - x for w, x in zip(runs, inner, strict=True)]
    before, after = (starts[0] - starts[1]) ** 2, (runs[0] - runs[1]) ** 2
    return pep.bound(problem, initial=before, measure=after, **options)


@pytest.mark.parametrize("steps", [1, 2, 5])
def test_splitting_from_two_starts(steps):
    """On f = μ‖x‖²/2 and g = 0, a step divides the distance by 1 + 3μ; PEPit finds no worse."""
    truth = 1.3 ** (-2 * steps)
    assert brackets(douglas_rachford(steps), truth)
    assert douglas_rachford(steps, certify=False).estimate == pytest.approx(truth, abs=1e-7)


def test_two_points_of_a_bounded_set():
    problem = pep.Problem()
    f, C = problem.function("lipschitz-convex", M=1), problem.function("indicator", diameter=0.5)
    a, b = C.prox(problem.point(), 1), C.prox(problem.point(), 1)
    assert brackets(pep.bound(problem, measure=f(a) - f(b)), 0.5)


@pytest.mark.parametrize("steps", [1, 10])
def test_alternating_projections(steps):
    """Two lines at an angle θ give cos(θ)^(4N − 2)·sin(θ)², and the best θ is the worst case."""
    problem = pep.Problem()
    A, B = problem.function("indicator"), problem.function("indicator")
    x = x0 = problem.point()
    for _ in range(steps):
        x = B.prox(A.prox(x, 1), 1)
    result = pep.bound(problem, initial=(x0 - problem.x_star) ** 2, measure=(x - A.prox(x, 1)) ** 2)
    n = 2 * steps
    assert brackets(result, (n - 1) ** (n - 1) / n**n)


def test_online_gradient_descent_has_its_textbook_regret():
    problem, rounds = pep.Problem(), 4
    losses = [problem.function("lipschitz-convex", M=1) for _ in range(rounds)]
    C = problem.function("indicator", diameter=0.5)
    x, best, regret = C.prox(problem.point(), 1), C.prox(problem.point(), 1), 0
    for f in losses:
        regret = regret + f(x) - f(best)
        x = C.prox(x - 0.25 * f.grad(x), 1)
    assert brackets(pep.bound(problem, measure=regret), 0.5 * sqrt(rounds))


def test_the_projected_optimistic_method(write):
    """The value is PEPit's."""
    text = """
[functions]
A = { class = ["monotone", "lipschitz"], L = 1 }
C = { class = "indicator" }
[method]
state = ["x", "t", "p"]
start = "x = prox(C, 1/4, x0); t = x; p = x"
update = "p, t = t, prox(C, 1/4, x - A(t)/4); x = t + (A(p) - A(t))/4"
output = "t"
"""
    result = pep.bound(write(text), steps=5, measure="norm2(t - p)")
    assert result.upper == pytest.approx(0.0663141, abs=2e-7)


def test_a_class_that_is_given_by_constraints():
    problem = pep.Problem()
    f, conditions = problem.function("differentiable"), []
    x = x0 = problem.point()
    for _ in range(4):
        g, d = f.grad(x), x - problem.x_star
        conditions += [g @ d >= 0.1 * d**2, g**2 <= d**2]
        x = x - 0.1 * g
    before, after = (x0 - problem.x_star) ** 2, (x - problem.x_star) ** 2
    result = pep.bound(problem, initial=before, measure=after, constraints=conditions)
    assert result.upper == pytest.approx(0.99**4, abs=1e-7)


def test_a_point_of_a_set_is_its_own_projection():
    """So x = ¾·C(x0) + ¼·x0, and C's diameter is ½."""
    problem = pep.Problem()
    C, D = problem.function("indicator", diameter=0.5), problem.function("indicator")
    x0 = problem.point(inside=D)
    x = 0.75 * C.prox(x0, 1) + 0.25 * D.prox(x0, 1)
    before, after = (x0 - problem.x_star) ** 2, (x - problem.x_star) ** 2
    assert brackets(pep.bound(problem, initial=before, measure=after), 0.625**2)


@pytest.mark.parametrize("momentum", ["0.1", "0.2", "0.3", "0.4"])
def test_a_rate_does_not_depend_on_how_a_coefficient_rounds(momentum):
    below, at, above = (
        pep.rate(
            "heavy-ball", q=0.5, step=1, momentum=Fraction(momentum) + d, function_class="smooth-pl"
        ).upper
        for d in (Fraction(-1, 1024), 0, Fraction(1, 1024))
    )
    assert at == pytest.approx((below + above) / 2, abs=1e-3)


CURVE = 'inequality = "gap - next(gap) <= prev(gap) - gap"'
NORM = 'inequality = "next(norm2(A(x))) <= norm2(A(x))"'


@pytest.mark.parametrize("step", ["0.1", "1", "1.7", "1.75", "1.76"])
def test_the_curve_of_gradient_descent_is_convex_up_to_a_step_of_7_4(write, step):
    functions = 'f = { class = "smooth-convex", L = 1 }'
    result = pep.verify(
        write(method(f"x = x - {step}*grad(f, x)", claim=CURVE, functions=functions))
    )
    assert result.verdict == ("proved" if float(step) <= 1.75 else "refuted")


@pytest.mark.parametrize("step", ["0.2", "0.5", "0.9", "1", "1.01"])
def test_extragradient_never_raises_the_norm_up_to_a_step_of_1(write, step):
    functions = 'A = { class = ["monotone", "lipschitz"], L = 1 }'
    update = f"x = x - {step}*A(x - {step}*A(x))"
    result = pep.verify(write(method(update, claim=NORM, functions=functions)))
    assert result.verdict == ("proved" if float(step) <= 1 else "refuted")


@pytest.mark.parametrize(
    "claim", ["agm-sqrt2", "agm-factor2", "agm-growth", "lemma-11", "lemma-13"]
)
def test_the_papers_claims_hold_at_a_tiny_q(claim):
    assert pep.verify(claim, q=1e-12)


def test_a_claim_that_is_false_by_a_hair_at_a_tiny_q_is_not_proved():
    assert not pep.verify("agm-factor2", q=1e-12, rate="1 - 2.1e-6")


@pytest.mark.parametrize("steps", [1, 18])
def test_a_worst_case_that_is_exactly_the_claimed_bound(write, steps):
    claim = (
        'energy = "distance"\nrate = "(1 - q)^2"\nmeasure = "distance"\nfloor = "1"\n'
        'initial = "distance"\nconstant = "{}"'
    )
    result = pep.bound(write(descent(claim.format(1))), steps=steps)
    assert result.proved
    proved = result.certificate.to_dict()["statement"]["claim"]["bound"]
    assert Fraction(proved) == Fraction(81, 100) ** steps
    assert not pep.bound(write(descent(claim.format("1 - 1e-13"))), steps=steps)


def potential(t, make=lambda problem, t: t):
    """The change in the potential of the accelerated method, which is never positive."""
    problem = pep.Problem()
    f, x, z = problem.function("smooth-convex", L=1), problem.point(), problem.point()
    t = make(problem, t)
    after = (1 + (4 * t**2 + 1) ** 0.5) / 2
    y = x + (z - x) / after
    g = f.grad(y)

    def energy(t, x, z):
        return t**2 * (f(x) - problem.f_star) + (z - problem.x_star) ** 2 / 2

    change = energy(after, y - g, z - after * g) - energy(t, x, z)
    return pep.bound(problem, measure=change, initial="none")


def test_a_worst_case_of_exactly_zero():
    result = potential(3.4, lambda problem, t: problem.parameter("t", t))
    assert (result.verdict, result.lower, result.upper, result.message) == ("proved", 0, 0, "")


def test_floats_that_spoil_a_cancellation_are_named():
    result = potential(3.4)
    assert result.verdict == "inconclusive" and "unbounded" not in result.message
    assert "11.559999999999999 (for 11.56)" in result.message
    assert 'problem.parameter("t", 3.4)' in result.message


def test_a_real_ray_is_not_blamed_on_floats():
    result = pep.bound(
        "gradient-descent",
        function_class="smooth-convex",
        step=sqrt(0.5),
        steps=2,
        initial="gap",
        measure="distance",
    )
    assert "unbounded" in result.message and "floats" not in result.message


@pytest.mark.parametrize("step", [1.5, "20/11"])
def test_a_polyak_step_has_a_lower_bound(step):
    """The closed form is the one that PEPit's example compares with."""
    problem = pep.Problem()
    f, x = problem.function("smooth-strongly-convex", mu=0.1, L=1), problem.point()
    s, g, d = problem.number(str(step)), f.grad(x), x - problem.x_star
    polyak = s * g**2 == 2 * (f(x) - problem.f_star)
    result = pep.bound(problem, initial=d**2, measure=(d - s * g) ** 2, constraints=[polyak])
    s = float(Fraction(step))
    assert brackets(result, (s - 1) * (1 - 0.1 * s) / (1.1 * s - 1))
    worst = result.worst_case()
    gradient = worst.gradient(worst.x0)
    assert s * gradient @ gradient == pytest.approx(2 * worst(worst.x0), rel=1e-4)
    assert np.sum((worst.x0 - s * gradient) ** 2) == pytest.approx(result.lower, rel=1e-4)


@pytest.mark.parametrize("size", ["1", "sqrt(2)"])
def test_an_equality_in_the_vectors_alone(size):
    """Along the gradient flow, the squared distance falls at the rate 2μ."""
    problem = pep.Problem()
    f, x = problem.function("strongly-convex", mu=0.1), problem.point()
    d = x - problem.x_star
    result = pep.bound(problem, initial=d**2 == problem.number(size), measure=-2 * d @ f.grad(x))
    assert brackets(result, -0.2 * {"1": 1, "sqrt(2)": sqrt(2)}[size])


def test_a_wide_bracket_says_so_and_why():
    bound = pep.bound("extragradient", steps=4)
    assert "bracket is wide" in bound.message and "only necessary" in bound.message
    assert "the bracket is wide" in words(pep.rate("flow", alpha=2, beta=0, gamma=1, mu=1))
    assert "wide" not in words(pep.rate("nesterov", q=0.01))


def test_a_diameter_does_not_cost_a_rate(write):
    update = "z = prox(C, 1, y - grad(f, y)); x, y = z, z + (z - x)/2"
    free, bounded = (
        pep.rate(write(method(update, ("x", "y"), functions=f"{STRONGLY_CONVEX}\nC = {{ {C} }}")))
        for C in ('class = "indicator"', 'class = "indicator", diameter = 1')
    )
    assert bounded.upper == pytest.approx(free.upper, abs=1e-6)
