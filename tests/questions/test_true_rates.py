import numpy as np
import pytest
import support
from support import method, words

import pep

TRUE_RATES = [  # from a separate prototype in floats, good to 2e-6
    ("nesterov", {"q": 0.01}, 0.8598998),
    ("nesterov", {"q": 0.1}, 0.5644233),
    ("siegel", {"q": 0.01}, 0.8656190),
    ("park", {"q": 0.01}, 0.822794),
    ("agm", {"q": 0.01, "alpha": 0.3, "gamma": 2}, 0.8288633),
    ("heavy-ball", {"q": 0.1}, 0.715455),
]
NESTEROV = "z = x - grad(f, x); x = z + m*(z - y); y = z"


def tight(source, **values):
    return pep.rate(source, tight=True, progress=False, **values)


@pytest.mark.parametrize(("name", "values", "truth"), TRUE_RATES)
def test_both_ends_reach_the_true_rate(name, values, truth):
    result = tight(name, **values)
    assert (result.lower, result.upper) == pytest.approx((truth, truth), abs=2e-6)
    assert "the bounds meet" in str(result) and not result.message
    checked = pep.check(result.certificate.to_dict())
    assert (checked.lower, checked.upper) == (result.lower, result.upper)


def test_the_true_rate_on_the_growth_class():
    result = tight("agm", q=0.01, alpha=0.182843, gamma=2, function_class="smooth-convex-growth")
    assert (result.lower, result.upper) == pytest.approx((0.923128, 0.923128), abs=2e-6)


def nesterov(f, x, y, momentum, steps):
    for _ in range(steps):
        new = x - f.gradient(x)
        x, y = new + momentum * (new - y), new
        yield y


@pytest.mark.parametrize("is_tight", [False, True])
def test_200_steps_on_the_interpolated_function_show_the_lower_rate(write, is_tight):
    path = write(method(NESTEROV, ("x", "y"), q="1/100", more='m = "9/11"'))
    result = pep.rate(path, tight=is_tight, progress=False)
    worst = result.worst_case()
    x, y = worst.evaluate("x", 0), worst.evaluate("y", 0)
    *_, last = nesterov(worst, x, y, 9 / 11, 200)
    assert (last @ last / (y @ y)) ** (1 / 200) == pytest.approx(result.lower, rel=1e-6)
    assert result.lower > 0.859 and worst.measure == pytest.approx(result.lower)

    random = np.random.default_rng(0)
    for size in (1, 1e-2, 1e-4):  # the function is in the class
        for a, b in size * random.normal(size=(20, 2, worst.dimension)):
            change, move = worst.gradient(a) - worst.gradient(b), a - b
            assert (change - 0.01 * move) @ (move - change) >= -1e-9 * move @ move


def test_the_rate_from_long_lags_holds_on_real_runs(write):
    momentum = (1 - 0.1**0.5) / (1 + 0.1**0.5)
    result = tight(write(method(NESTEROV, ("x", "y"), more='m = "(1 - sqrt(q))/(1 + sqrt(q))"')))
    assert "memory" in result.certificate.to_dict()["proof"]
    random, worst = np.random.default_rng(1), result.worst_case()
    members = [(f, 3) for f in support.strongly_convex(0.1, 1, random)]
    for f, dimension in [*members, (worst, worst.dimension)]:
        for x, y in random.normal(size=(5, 2, dimension)):
            run = enumerate(nesterov(f, x, y, momentum, 100), 1)
            assert all(z @ z <= 100 * result.upper**k * (x @ x + y @ y) for k, z in run)


def test_a_spiral_that_grows_refutes():
    result = tight("heavy-ball", q=0.04, step=2.7, momentum=0.44)
    assert result.verdict == "refuted" and result.lower > 1.01
    worst = result.worst_case()
    x, before = first = worst.evaluate("x", 0), worst.evaluate("x_prev", 0)
    for _ in range(30):
        x, before = x - 2.7 * worst.gradient(x) + 0.44 * (x - before), x
    assert x @ x == pytest.approx(result.lower**30 * first[0] @ first[0], rel=1e-5)


def test_two_steps_at_once_have_the_square_of_the_rate(write):
    more = 'm = "(1 - sqrt(q))/(1 + sqrt(q))"'
    result = tight(write(method(f"{NESTEROV}; {NESTEROV}", ("x", "y"), more=more)))
    assert (result.lower, result.upper) == pytest.approx([0.5644233**2] * 2, abs=3e-6)


def test_a_prox_of_a_convex_term_can_only_slow_a_method(write):
    functions = support.STRONGLY_CONVEX + '\ng = { class = "convex" }'
    update = "z = prox(g, 1, x - grad(f, x)); x = z + m*(z - y); y = z"
    more = 'm = "(1 - sqrt(q))/(1 + sqrt(q))"'
    result = tight(write(method(update, ("x", "y"), functions=functions, more=more)))
    assert 0.5644233 - 2e-6 <= result.lower <= result.upper <= result.lower + 1e-5


def test_an_operator_has_its_true_rate(write):
    """The forward step is nonexpansive, and the resolvent contracts by 1/(1 + ½)."""
    functions = (
        'A = { class = "strongly-monotone", mu = "1/2" }\nB = { class = "cocoercive", beta = 1 }'
    )
    result = tight(write(method("x = resolvent(A, 1, x - B(x))", functions=functions)))
    assert support.meets(result, 4 / 9)


def test_where_the_ends_do_not_meet_it_says_why():
    result = tight("heavy-ball", q=0.5, step=1, momentum=0.41, function_class="smooth-pl")
    assert result.proved and result.upper - result.lower > 1e-3
    assert "only necessary" in result.message and "long lags cannot be used" in result.message
    assert "flow has no steps" in words(tight("flow", alpha=2, beta=0, gamma=1, mu=1))


def test_the_bounds_meet_relative_to_the_distance_from_one():
    result = pep.rate("agm", q=1e-12, alpha="2*sqrt(q)", gamma=1)
    assert result.upper - result.lower < 1e-6 and "the bounds meet" not in str(result)


def test_the_worst_case_of_a_quadratic_and_of_a_cycle():
    line = pep.rate("gradient-descent", q=0.1, step=1).worst_case()
    assert line.dimension == 1 and line.gradient([2.0]) == pytest.approx([0.2])
    assert line.iterates[:3, 0] == pytest.approx([1, 0.9, 0.81])
    assert line.evaluate("gap", 2) == pytest.approx(0.05 * 0.81**2)

    cycle = pep.rate("heavy-ball", q="1/25").worst_case()
    x, before = first = cycle.evaluate("x", 0), cycle.evaluate("x_prev", 0)
    for _ in range(3):
        x, before = x - 25 / 9 * cycle.gradient(x) + 4 / 9 * (x - before), x
    assert x == pytest.approx(first[0], abs=1e-6) and x @ x > 1e-3


def test_a_flow_has_no_worst_case_to_draw(cli):
    with pytest.raises(pep.InputError, match="a flow has none"):
        pep.rate("flow").worst_case()
    assert cli("rate flow --plot a.png").status == 2


def test_the_command_shows_progress_and_draws(cli, tmp_path):
    outcome = cli("rate heavy-ball --q 0.1 --tight --plot slow.png --save c.json --json")
    assert outcome.status == 0 and "tightening" in outcome.err
    assert outcome.row["upper"] - outcome.row["lower"] < 1e-6
    assert (tmp_path / "slow.png").stat().st_size > 10_000
    for format in ("text", "latex"):
        assert "earlier" in cli(f"explain c.json --format {format}").out


def test_a_sweep_keeps_both_ends(cli, tmp_path):
    grid = "sweep nesterov --q 0.1,0.2 --L 1,2 --jobs 1"
    assert cli(grid, "--tight --certify --out t.csv --plot t.png --show width").status == 0
    table = pep.read_sweep(tmp_path / "t.csv")
    assert [*table["attained"][:2], *table["rate"][:2]] == pytest.approx([0.5644233] * 4, abs=2e-6)
    assert cli(grid, "--certify --out t.csv").status == 2, "it is another sweep"
    assert cli(grid, "--out n.csv").status == 0
    assert 0.55 < pep.read_sweep(tmp_path / "n.csv")["attained"][0] < 0.5644233
