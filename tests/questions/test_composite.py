"""Proximal, splitting, line-search and inexact methods."""

from math import sqrt

import pytest
from support import STRONGLY_CONVEX, method

import pep


def brackets(result, truth, width=1e-6):
    assert result.verdict == "proved", result
    assert result.lower <= truth * (1 + 1e-12) and truth * (1 - 1e-12) <= result.upper
    assert result.upper - result.lower <= width * result.upper
    assert pep.check(result).verdict == "valid"
    return True


@pytest.mark.parametrize("steps", [1, 3, 12])
def test_published_tight_bounds(steps):
    def bound(name, **values):
        return pep.bound(name, steps=steps, **values)

    assert brackets(
        bound("proximal-gradient", function_class="smooth-convex", L=2), 2 / (4 * steps)
    )
    assert brackets(bound("proximal-gradient", q=0.1, measure="distance"), 0.81**steps)
    assert brackets(bound("proximal-point", step=3), 1 / (12 * steps))
    assert brackets(bound("subgradient", M=2), 2 / sqrt(steps + 1))
    assert brackets(bound("halpern"), 4 / (steps + 1) ** 2)
    assert brackets(bound("exact-line-search", q=0.1), (0.9 / 1.1) ** (2 * steps))
    assert brackets(
        bound("gradient-descent", q=0.1, initial="separation", measure="separation"), 0.81**steps
    )


def test_a_line_search_along_an_inexact_direction():
    result = pep.bound("exact-line-search", q=0.1, error=0.1, steps=2)
    assert result.upper == pytest.approx(0.518917, abs=1e-6)
    assert brackets(result, ((1.1 - 0.09) / (1.1 + 0.09)) ** 4)


def test_frank_wolfe_matches_the_reference():
    result = pep.bound("frank-wolfe", steps=10)
    assert (result.lower, result.upper) == pytest.approx((0.0782895, 0.0782895), abs=1e-7)
    assert "x0 lies in the set of C" in str(pep.check(result))


def test_douglas_rachford_matches_ryu_et_al():
    result = pep.bound("douglas-rachford", step=1.3, relaxation=0.9, mu=0.1, steps=1)
    assert result.upper == pytest.approx(0.928771, abs=1e-6) and result.lower <= result.upper
    assert (
        "matrices" in result.certificate.to_dict()["proof"]["instance"]
    )  # the conditions are inexact
    assert pep.rate("douglas-rachford").upper == pytest.approx(0.928771, abs=1e-6)


def test_values_measured_with_pepit():
    """PEPit 0.5.1 with Clarabel, on the same methods: `python benchmarks/peer_values.py`."""
    assert pep.bound("fista", steps=5).upper == pytest.approx(0.03751161, rel=1e-6)
    result = pep.bound("extragradient", function_class="monotone+lipschitz", steps=5)
    assert result.upper == pytest.approx(0.38301189, rel=1e-6) and result.upper < result.known


def test_rates_of_the_stationary_ones(cli):
    row = cli("rate proximal-gradient --q 0.1 --set step=1 --json").row
    assert row["lower"] <= 0.81 <= row["upper"] <= row["lower"] + 1e-6
    assert pep.rate("proximal-gradient", step=2.1).verdict == "refuted"
    assert pep.rate(
        "proximal-gradient", q=0.1, function_class="g=indicator"
    ).upper == pytest.approx(0.81, abs=1e-6)
    assert brackets(pep.rate("proximal-point", function_class="strongly-convex", mu=1), 0.25)
    assert pep.rate("exact-line-search", q=0.1).upper == pytest.approx((0.9 / 1.1) ** 2, abs=1e-6)
    assert brackets(pep.rate("extragradient", q=0.1), (1 - 0.05 + 0.05**2) ** 2, 1e-4)


def test_tuning_and_sweeping_them():
    assert pep.tune("proximal-gradient", over="step", q=0.1).upper == pytest.approx(
        (0.9 / 1.1) ** 2, abs=2e-4
    )
    table = pep.sweep("douglas-rachford", step=[1, 1.3], certify=True)
    assert list(table["verdict"]) == ["proved"] * 2 and table["rate"][1] == pytest.approx(
        0.928771, abs=1e-6
    )


SUM = 'f = { class = "smooth-strongly-convex", mu = "q", L = 1 }\ng = { class = "convex" }'


def test_the_gradient_at_the_minimiser_of_a_sum_is_not_zero(write):
    ignoring = write(
        method("x = x - grad(f, x)", claim='energy = "distance"\nrate = 0.9', functions=SUM)
    )
    assert pep.verify(ignoring).verdict == "refuted"
    assert "fixed point is not the minimiser" in pep.rate(ignoring).message
    mismatched = write(method("x = prox(g, 2, x - grad(f, x))", functions=SUM))
    assert pep.rate(mismatched).upper is None


def test_an_energy_for_a_sum(write):
    update = "x = prox(g, 1, x - grad(f, x))"
    for energy in ("distance", "f(x) + g(x) - f_star"):
        path = write(
            method(update, claim=f'energy = "{energy}"\nrate = "(1 - q)^2"', functions=SUM)
        )
        assert pep.verify(path).verdict == "proved"
        assert pep.verify(path, rate=0.8).verdict == "refuted"


@pytest.mark.parametrize(
    ("function", "spread"), [('"lipschitz-convex", M = 1', 4), ('"smooth-convex", L = 1', 0)]
)
def test_only_a_nonsmooth_function_has_two_subgradients_at_a_point(write, function, spread):
    text = method(
        "a = grad(f, x); b = grad(f, x); x = x - a", functions=f"f = {{ class = {function} }}"
    )
    result = pep.bound(write(text), steps=1, measure="norm2(a - b)")
    assert result.proved and (result.lower, result.upper) == pytest.approx(
        (spread, spread), abs=1e-6
    )


def test_a_point_outside_the_set_has_no_finite_gap(write):
    functions = 'f = { class = "smooth-convex", L = 1 }\nC = { class = "indicator" }'
    for update in (
        "x = prox(C, 1, x) - grad(f, x)",
        "x = 2*prox(C, 1, x - grad(f, x)) - prox(C, 1, x)",
    ):
        with pytest.raises(pep.InputError, match="not known to lie in the set"):
            pep.bound(write(method(update, functions=functions)), steps=2)
    projected = method("x = prox(C, 1, x - grad(f, x))", functions=functions)
    assert brackets(pep.bound(write(projected), steps=2), 1 / 8)


def test_gradient_descent_without_convexity():
    """Abbaszadehpeivasti, de Klerk and Zamani (2022): 4L/(3N + 2) times the first gap."""
    result = pep.bound(
        "gradient-descent",
        function_class="smooth",
        steps=6,
        initial="gap",
        measure="best(gradient)",
    )
    assert (
        result.upper == pytest.approx(4 / (3 * 6 + 2), rel=1e-6)
        and result.lower > 0.999 * result.upper
    )


def test_a_cocoercive_operator(write):
    """x − A(x) is firmly nonexpansive, and the proximal-point bound of Gu and Yang (2020) holds."""
    text = method("x = x - A(x)", functions='A = { class = "cocoercive", beta = 1 }')
    assert brackets(pep.bound(write(text), steps=4, measure="gradient"), (1 - 1 / 5) ** 4 / 5)


def test_composite_methods_in_python():
    problem = pep.Problem()
    f, ball = problem.function("smooth-convex", L=1), problem.function("indicator", diameter=1)
    x = problem.point()
    ball(x)
    for k in range(10):
        share = 2 / (k + 2)
        x = (1 - share) * x + share * ball.lmo(f.grad(x))
    assert pep.bound(problem, measure=f(x) - problem.f_star).upper == pytest.approx(
        0.0782895, abs=1e-7
    )

    problem = pep.Problem()
    A, B = (
        problem.function(["monotone", "lipschitz"], L=1),
        problem.function("strongly-monotone", mu=0.1),
    )

    def split(z):
        x = B.resolvent(z, 1.3)
        return z + 0.9 * (A.resolvent(2 * x - z, 1.3) - x)

    u, v = problem.point(), problem.point()
    result = pep.bound(problem, initial=(u - v) ** 2, measure=(split(u) - split(v)) ** 2)
    assert result.upper == pytest.approx(0.928771, abs=1e-6)

    problem = pep.Problem()
    f = problem.function("smooth-strongly-convex", mu=0.1, L=1)
    x = x0 = problem.point()
    for _ in range(2):
        x = f.linesearch(x, problem.inexact(f.grad(x), 0.1))
    result = pep.bound(problem, initial=f(x0) - problem.f_star, measure=f(x) - problem.f_star)
    assert result.upper == pytest.approx(0.518917, abs=1e-6)


def test_scale_changes_nothing():
    assert brackets(pep.bound("exact-line-search", q=0.9, steps=6), (0.1 / 1.9) ** 12)
    small, large = (
        pep.bound("frank-wolfe", steps=4),
        pep.bound("frank-wolfe", steps=4, L=1e5, diameter=3),
    )
    assert brackets(large, 9e5 * (small.lower + small.upper) / 2)


def test_admm_has_the_rate_of_douglas_rachford(write):
    """It is 1/(1 + 3μ)², that of the prox on μx²/2. Here the state u is a dual variable."""
    functions = STRONGLY_CONVEX + '\ng = { class = "convex" }'
    update = "x = prox(f, 3, z - u); z = prox(g, 3, x + u); u = u + x - z"
    result = pep.rate(write(method(update, ("z", "u"), functions=functions)))
    assert result.lower <= 1 / 1.3**2 <= result.upper <= 1 / 1.3**2 + 1e-6


def test_a_stored_gradient_gives_the_rate_of_a_stored_point(write):
    functions = STRONGLY_CONVEX + "\n" + STRONGLY_CONVEX.replace("f =", "g =", 1)
    ways = ("(grad(f, x) + y)/5, grad(g, x)", "(grad(f, x) + grad(g, y))/5, x")
    first, second = (
        pep.rate(write(method(f"x, y = x - {way}", ("x", "y"), functions=functions)))
        for way in ways
    )
    assert first.upper == pytest.approx(second.upper, abs=1e-6) and first.upper < 1


def test_a_line_search_has_a_rate_on_the_pl_class():
    """No worse than a step 1/L, which has 1 − q; no better than on a quadratic."""
    options = {"q": 0.1, "function_class": "smooth-convex-pl"}
    result = pep.rate("exact-line-search", **options)
    assert (9 / 11) ** 2 <= result.upper <= 0.9
    estimate = pep.rate("exact-line-search", certify=False, **options).estimate
    assert estimate == pytest.approx(result.upper)
