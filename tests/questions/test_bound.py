import json
from math import sqrt

import numpy as np
import pytest
from support import method

import pep

CONVEX = 'f = { class = "smooth-convex", L = 1 }'


def brackets(result, truth, width=1e-6):
    """Allowing for the stated rounding of coefficients, which moves the truth by far less."""
    assert result.verdict == "proved"
    assert result.lower <= truth * (1 + 1e-12) and truth * (1 - 1e-12) <= result.upper
    assert result.upper - result.lower <= width * result.upper
    return True


def theta(steps):
    value = 1.0
    for k in range(steps):
        value = (1 + sqrt(1 + (8 if k == steps - 1 else 4) * value**2)) / 2
    return value


@pytest.mark.parametrize(
    ("q", "steps", "worst", "digits", "paper"),
    [
        (0.01, 10, 0.1837267, 1e-6, 5.542),
        (0.01, 20, 0.03301301, 1e-6, 1.186),
        (0.01, 40, 8.967e-4, 1e-4, 0.0544),
        (0.1, 20, 1.614726e-5, 1e-6, 0.0209),
        (0.5, 20, 3.78760e-11, 2e-6, 1.2e-3),
    ],
)
def test_the_finite_horizon_table(q, steps, worst, digits, paper):
    result = pep.bound("agm-factor2", q=q, gamma=2, steps=steps)
    assert result.proved and result.upper - result.lower <= 1e-5 * result.upper
    assert result.upper == pytest.approx(worst, rel=digits, abs=0)
    assert result.claimed == pytest.approx(paper, rel=0.02)


def test_gradient_descent_brackets_one_over_46(cli):
    words = "bound gradient-descent --class smooth-convex --set step=1 --steps 11"
    row = cli(words, "--initial distance --measure gap --json --save b.json").row
    assert row["lower"] <= 1 / 46 <= row["upper"] <= row["lower"] * (1 + 1e-6)
    assert row["known"] == 1 / 46
    checked = cli("check b.json --json").row
    assert (checked["lower"], checked["upper"]) == (row["lower"], row["upper"])


@pytest.mark.parametrize(("steps", "L"), [(1, 1), (4, 3), (7, 10), (15, 1e-3)])
def test_closed_forms(steps, L):
    def known(name, truth, **values):
        result = pep.bound(name, steps=steps, L=L, **values)
        return brackets(result, truth) and result.known == pytest.approx(truth, rel=1e-11)

    assert known(
        "gradient-descent", L / (2 * steps + 2), step="0.5/L", function_class="smooth-convex"
    )
    assert known("gradient-descent", 0.9 ** (2 * steps), q=0.1, measure="distance")
    assert known("ogm", L / (2 * theta(steps) ** 2))
    assert known("ogm-g", 2 * L / theta(steps) ** 2)
    assert known("fast-gradient", 2 * L / (steps**2 + 5 * steps + 6))
    for q in (0.001, 0.2):
        a = 0
        for _ in range(steps):
            a = ((1 + q) * a + 2 * (1 + sqrt((1 + a) * (1 + q * a)))) / (1 - q) ** 2
        assert known("item", 1 / (1 + q * a), q=q)
    if steps != 4:
        assert known("silver", L / (4 * (1 + sqrt(2)) ** steps.bit_length() - 2))


def test_published_figures():
    assert pep.bound("ogm", steps=4, L=3).upper == pytest.approx(0.0767518, abs=1e-7)
    assert pep.bound("item", steps=15, q=0.001).upper == pytest.approx(0.756605, abs=1e-6)
    silver = pep.bound("silver", steps=7, L=10)
    assert silver.upper == pytest.approx(0.184215, abs=1e-6) and "rounded" in silver.notices[0]
    assert pep.bound("silver", steps=4).known is None


@pytest.mark.parametrize("key", ["bound", "attained"])
def test_a_bound_moved_past_the_truth_is_invalid(key):
    data = pep.bound("ogm", steps=3).certificate.to_dict()
    data["statement"]["claim"][key] += "*0.999999" if key == "bound" else "*1.000001"
    assert pep.check(data).verdict == "invalid"


def test_a_false_theorem_is_refuted_at_a_horizon(write):
    claim = (
        'energy = "distance"\nrate = "0.5"\ninitial = "distance"\nmeasure = '
        '"distance"\nconstant = 1'
    )
    assert pep.bound(write(method("x = x - grad(f, x)", claim=claim)), steps=3).verdict == "refuted"


def test_lists_of_steps_and_coefficients_in_k_and_N(write):
    listed = method("x = x - h[k]*grad(f, x)", functions=CONVEX, more='h = [0.5, "1/3", 1]')
    assert brackets(pep.bound(write(listed), steps=3), 1 / (4 * (0.5 + 1 / 3 + 1) + 2))
    assert brackets(pep.bound(write(listed), steps=2, h=[1, 1]), 1 / 10)
    with pytest.raises(pep.InputError, match="index into h"):
        pep.bound(write(listed), steps=4)
    rooted = pep.bound(write(method("x = x - grad(f, x)/sqrt(N + k)", functions=CONVEX)), steps=12)
    assert brackets(rooted, 1 / (4 * sum(1 / sqrt(12 + k) for k in range(12)) + 2))
    assert "rounded_sqrt" in rooted.certificate.to_json() and "rounded" in rooted.notices[0]


def test_a_scalar_recurrence_in_the_update(write):
    update = (
        "s = (1 + sqrt(1 + (4 + 4*max(0, k + 2 - N))*t^2))/2; n = x - grad(f, x); "
        "x, y, t = n + (t - 1)/s*(n - y) + t/s*(n - x), n, s"
    )
    text = method(update, ("x", "y", "t"), functions=CONVEX, start="x = x0; y = x0; t = 1")
    assert brackets(pep.bound(write(text), steps=9), 1 / (2 * theta(9) ** 2))


def test_a_worst_case_far_above_that_of_quadratics():
    result = pep.bound("heavy-ball", steps=22)
    assert result.proved and 1e5 < result.lower <= result.upper <= result.lower * (1 + 1e-5)


def test_on_pl_functions_the_lower_bound_is_a_real_quadratic():
    result = pep.bound("agm-pl", steps=8)
    assert result.proved and result.lower <= result.upper <= result.claimed
    assert "matrices" in result.certificate.to_dict()["proof"]["instance"]


@pytest.mark.parametrize(
    ("update", "options", "cause"),
    [
        ("x = x - grad(f, x)", {"initial": "gap", "measure": "distance"}, "does not limit"),
        ("x = x - grad(f, x)", {"initial": "gradient"}, "does not limit"),
        ("x = x - grad(f, x)", {"initial": "none"}, "no initial condition"),
        ("x = x - grad(f, x)", {"measure": "f(x)"}, "f_star"),
        ("x = 0.9*x - grad(f, x)", {}, "sum to 1"),
    ],
)
def test_an_unbounded_problem_is_said_to_be_so(write, update, options, cause):
    result = pep.bound(write(method(update, functions=CONVEX)), steps=4, **options)
    assert (result.verdict, result.upper) == ("inconclusive", None)
    assert "is unbounded (numerical)" in result.message and cause in result.message


@pytest.mark.parametrize("steps", ["1000", "1:100000000", "1e9"])
def test_a_long_horizon_is_refused_with_its_cost(cli, steps):
    outcome = cli(f"bound ogm --steps {steps}")
    assert outcome.status == 2 and "limit is" in outcome.err and " GB" in outcome.err


def test_the_curve_and_its_plot(cli, tmp_path):
    outcome = cli("bound agm-factor2 --steps 1:4 --json --plot curve.svg --save all")
    assert [row["steps"] for row in outcome.rows] == [1, 2, 3, 4] and outcome.status == 0
    assert all(row["upper"] < row["claimed"] for row in outcome.rows)
    assert "theorem's bound" in (tmp_path / "curve.svg").read_text()
    assert len(cli("check all --json").rows) == 4


def test_no_certify_gives_the_float_alone(cli):
    outcome = cli("bound ogm --steps 4 --L 3 --no-certify --json")
    assert outcome.row["estimate"] == pytest.approx(0.0767518, abs=1e-7)
    assert (outcome.row["lower"], outcome.row["upper"], outcome.row["verdict"]) == (
        None,
        None,
        "inconclusive",
    )
    assert "numerical" in cli("bound ogm --steps 4 --no-certify").out


@pytest.mark.parametrize("solver", ["clarabel", "scs", "cvxpy:clarabel"])
def test_other_back_ends(solver):
    assert brackets(pep.bound("ogm", steps=4, solver=solver), 1 / (2 * theta(4) ** 2), 1e-3)


def run_agm(worst, result):
    a, gamma, L = (result.parameters[name] for name in ("alpha", "gamma", "L"))
    x = worst.x0
    y = x - (gamma - a / (3 + 2 * a)) * worst.gradient(x) / L
    for _ in range(result.steps):
        step = x - worst.gradient(x) / L
        x, y = step + (step - y) / (1 + a) + (gamma / (1 + a) - 1) * (step - x), step
    return y


@pytest.mark.parametrize(("q", "steps"), [(0.01, 10), (0.1, 6), (0.5, 20)])
def test_the_worst_case_is_in_the_class_and_attains_the_bound(q, steps):
    result = pep.bound("agm-factor2", q=q, steps=steps)
    worst = result.worst_case()
    assert worst.dimension <= 3
    assert q * worst.x0 @ worst.x0 + worst(worst.x0) <= 1 + 1e-9
    assert worst(run_agm(worst, result)) == pytest.approx(result.lower, rel=2e-5, abs=0)
    random = np.random.default_rng(0)
    points = (
        random.normal(size=(40, worst.dimension))
        * np.abs(worst.x0).max()
        * random.uniform(size=(40, 1)) ** 3
    )
    for x, y in zip(points, points[1:], strict=False):
        move, change = x - y, worst.gradient(x) - worst.gradient(y)
        curved = change @ change / 2 + q / (2 * (1 - q)) * (move - change) @ (move - change)
        assert worst(x) - worst(y) - worst.gradient(y) @ move >= curved - 1e-10


def test_the_worst_case_of_gradient_descent_is_huber(tmp_path):
    pep.bound("gradient-descent", function_class="smooth-convex", steps=5).save(tmp_path / "b.json")
    worst = pep.check(tmp_path / "b.json").worst_case()
    assert worst.dimension == 1
    assert np.abs(worst.iterates[:, 0]) == pytest.approx(1 - np.arange(6) / 11, abs=2e-3)
    assert worst.evaluate("gap") == pytest.approx(1 / 22, rel=1e-5)
    assert worst.evaluate("norm2(x - x_star)", step=0) == pytest.approx(1, rel=1e-5)
    assert worst.evaluate("f((x + x_star)/2) - f_star") == pytest.approx(
        worst(worst.iterates[-1] / 2)
    )
    assert worst.plot().get_xlabel()
    assert json.loads((tmp_path / "b.json").read_text())["kind"] == "bound"


def test_a_quadratic_that_breaks_a_constraint_is_not_taken_for_the_worst_case():
    """With step 2, x²/2 keeps its gap of 1/2. The constraint rules it out."""
    options = {"function_class": "smooth-convex", "step": 2, "steps": 14}
    assert pep.bound("gradient-descent", **options).lower == pytest.approx(1 / 2, rel=1e-6)
    result = pep.bound("gradient-descent", constraints="gradient <= distance/4", **options)
    assert result.upper < 0.49 and result.upper - result.lower <= 1e-5 * result.upper


@pytest.mark.parametrize("measure", ["gap - prev(gap)", "-gap", "gap - distance/2"])
def test_a_worst_case_of_zero_is_bracketed(measure):
    """None of these is ever positive, and each is 0 on a run that starts at x*."""
    result = pep.bound("gradient-descent", q=0.1, steps=2, measure=measure)
    assert -1e-8 <= result.lower <= 0 <= result.upper <= 1e-8


@pytest.mark.parametrize("steps", [4, 9])
def test_the_gradient_of_gradient_descent_never_grows(steps):
    options = {"function_class": "smooth-convex", "initial": "gradient", "measure": "gradient"}
    result = pep.bound("gradient-descent", steps=steps, **options)
    assert 1 - 1e-4 <= result.lower <= 1 <= result.upper <= 1 + 1e-6
