from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import support
from support import method

import pep

CONVEX = 'f = { class = "smooth-convex", L = 1 }'
DESCENT = {"function_class": "smooth-convex", "step": 1}
FISTA = method(
    "z = prox(g, 1, y - grad(f, y)); x, y = z, z + k/(k + 3)*(z - x)",
    ("x", "y"),
    functions=CONVEX + '\ng = { class = "convex" }',
)


def at(formula, steps):
    return eval(formula.replace("^", "**"), {"N": steps})


@cache
def for_all(source, **options):
    return pep.bound(source, steps="all", **options)


@pytest.fixture
def gradient_bound():
    return for_all("gradient-descent", measure="gradient", **DESCENT)


@pytest.mark.parametrize(
    ("name", "options", "order", "worst"),
    [  # the worst cases are the published ones
        ("gradient-descent", {"measure": "gap", **DESCENT}, 1, lambda n: 1 / (4 * n + 2)),
        ("gradient-descent", {"measure": "gradient", **DESCENT}, 2, lambda n: 1 / (n + 1) ** 2),
        ("fast-gradient", {}, 2, lambda n: 2 / ((n + 2) * (n + 3))),
        (FISTA, {}, 2, lambda n: 2 / (n * n + 5 * n + 2)),
    ],
    ids=["descent, gap", "descent, gradient", "fast gradient", "fista"],
)
def test_a_formula_is_near_the_worst_case_and_never_below_it(write, name, options, order, worst):
    source = write(name) if name == FISTA else name
    result = for_all(source, **options)
    assert result.proved and pep.check(result.certificate.to_dict()).formula == result.formula
    assert at(result.formula, 30) <= 2.5 * worst(30)
    assert at(result.formula, 10**6) / at(result.formula, 10**7) == pytest.approx(10**order, 1e-3)
    for steps in range(1, 11):
        assert at(result.formula, steps) >= pep.bound(source, steps=steps, **options).lower


def huber(width):
    return support.piecewise([width], [1, 0])


def test_the_formulas_hold_on_real_runs(gradient_bound):
    fast = for_all("fast-gradient").formula
    summable = pep.bound(
        "heavy-ball",
        steps="all",
        measure="best(gap)",
        function_class="smooth-convex",
        step=2.47,
        momentum=0.25,
    ).formula
    for f in [*map(huber, np.geomspace(1e-3, 2, 12)), support.piecewise([0.2, 0.5], [0, 1, 0.1])]:
        plain = x = y = ball = before = np.ones(1)
        least = np.inf
        for k in range(300):
            plain, new = plain - f.gradient(plain), y - f.gradient(y)
            x, y = new, new + k / (k + 3) * (new - x)
            ball, before = ball - 2.47 * f.gradient(ball) + 0.25 * (ball - before), ball
            least = min(least, f.value(ball))
            assert f.gradient(plain)[0] ** 2 <= at(gradient_bound.formula, k + 1) + 1e-15
            assert f.value(x) <= at(fast, k + 1) and least <= at(summable, k + 1)


NESTEROV = "y = x + m*(x - p); x, p = y - s*grad(f, y), x"
HEAVY_BALL = "x, p = x - s*grad(f, x) + m*(x - p), x"


@pytest.mark.parametrize(
    ("update", "step", "momentum"),
    [  # from AutoLyap's data
        (HEAVY_BALL, "2.47", "0.25"),
        (HEAVY_BALL, "2.58", "0.394"),
        (HEAVY_BALL, "1.55", "0.758"),
        (NESTEROV, "3.32", "-1/3"),
        (NESTEROV, "1.49", "0.495"),
    ],
)
def test_gaps_are_summable_up_to_the_published_steps(write, update, step, momentum):
    more = f's = "{step}"\nm = "{momentum}"'
    path = write(method(update, ("x", "p"), functions=CONVEX, more=more))
    assert pep.bound(path, steps="all", measure="best(gap)").formula.endswith("N")


@pytest.mark.parametrize(("step", "theta"), [(1.153, 1), (1.412, 0.5)])
def test_the_residuals_of_chambolle_pock_are_summable(step, theta):
    problem = pep.Problem()
    f, g = problem.function("convex"), problem.function("convex")
    x, y = problem.point("x"), problem.point("y")
    s = problem.number(str(step))
    z = f.prox(x - s * y, s)
    w = y + s * (z + theta * (z - x))
    problem.step({x: z, y: w - s * g.prox(w / s, 1 / s)})
    initial = (x - problem.x_star) ** 2 + (y - g.grad_star) ** 2
    residual = "best(norm2(next(x) - x) + norm2(next(y) - y))"
    assert pep.bound(problem, steps="all", initial=initial, measure=residual)


@pytest.mark.parametrize("measure", ["gap", "best(gap)", "best(gradient)"])
def test_a_step_of_2_01_has_no_bound(cli, measure):
    outcome = cli(
        "bound gradient-descent --class smooth-convex --set step=2.01 --steps all --json",
        f"--measure {measure}",
    )
    assert outcome.status == 3 and "formula" not in outcome.row


@pytest.mark.parametrize(
    ("table", "key", "value", "reason"),
    [
        ("claim", "bound", "0.99/(N + 1)^2", "reach constant/floor"),
        ("claim", "bound", "1/(k + 1)^2", "unknown name"),
        ("claim", "constant", "0.99", "start"),
        ("claim", "floor", "(k + 2)^2", "dominance"),
        ("claim", "first", "2", "step 1"),
        ("claim", "measure", "best(gradient)", "must be 0 one step before"),
        ("claim", "initial", "distance/2", "start"),
        ("method", "update", "x = x - (1 + k/1000000)*grad(f, x)", "decrease"),
        ("parameters", "N", "3", "no parameters"),
    ],
)
def test_a_changed_potential_fails(gradient_bound, table, key, value, reason):
    certificate = gradient_bound.certificate.to_dict()
    del certificate["statement"]["name"]
    certificate["statement"][table][key] = value
    result = pep.check(certificate)
    assert result.verdict == "invalid" and reason in result.message


def potential(write, more="", energy="k*gap + distance/2", steps="[0, inf)"):
    claim = f'energy = "{energy}"\n{more}\n[domain]\nk = "{steps}"'
    return write(method("x = x - grad(f, x)", functions=CONVEX, claim=claim))


def test_verify_concludes_from_a_users_potential(write):
    decrease = pep.verify(potential(write, "rate = 1"), all_parameters=True)
    assert decrease.certificate.kind == "inequality" and at(decrease.formula, 9) <= 1 / 18
    for steps in ("[0, inf)", "[3, inf)"):
        result = pep.verify(potential(write, 'measure = "gap"', steps=steps))
        assert result.certificate.kind == "potential" and "V[k+1]" in pep.explain(result)
        assert all(1 / (4 * n + 2) <= at(result.formula, n) <= 1 / (2 * n) for n in range(1, 9))


def test_a_users_floor_and_constant_are_the_ones_that_are_tested(write):
    claim = 'measure = "gap"\nfloor = "k"\ninitial = "distance"\nconstant = "{}"'
    formula = pep.verify(potential(write, claim.format("1/2"))).formula
    assert at(formula, 7) == pytest.approx(Fraction(1, 14))
    assert not pep.verify(potential(write, claim.format("0.49")))


def test_a_potential_that_rises_is_refuted(write):
    for energy in ("3*k*gap + distance/2", "(k - 2/(k + 1)^9)*gap + distance/2"):
        assert pep.verify(potential(write, 'measure = "gap"', energy)).verdict == "refuted"


def test_a_sweep_maps_where_there_is_a_bound(cli, tmp_path):
    outcome = cli(
        "sweep gradient-descent --class smooth-convex --steps all --set step=0.5,1,2.01 --jobs 1",
        "--out t.csv --plot t.png --json",
    )
    assert [row["verdict"] for row in outcome.rows] == ["proved", "proved", "inconclusive"]
    table = pep.read_sweep(tmp_path / "t.csv")
    assert table["rate"][1] == pytest.approx(at(outcome.rows[1]["formula"], 100))
    assert 1 / 402 <= table["rate"][1] <= 1 / 200


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("bound fista --steps all", "[sequences]"),
        ("bound subgradient --steps all", "depends on the number of steps"),
        ("bound halpern --steps all --plot a.png", "--plot"),
        ("sweep nesterov --q 0.1,0.2 --measure gap --out t.csv", "go with --steps all"),
    ],
)
def test_what_has_no_formula_is_refused_with_the_cause(cli, words, cause):
    outcome = cli(words)
    assert outcome.status == 2 and cause in outcome.err
