import re
from math import log, sqrt

import numpy as np
import pytest
import support
from support import method

import pep

TABLE = [  # q = 0.01: the best Lyapunov rate, and the rate on quadratics
    ("nesterov", {}, 0.861060, 0.81),
    ("siegel", {}, 0.866727, 0.826446),
    ("aujol", {}, 0.883597, 0.849522),
    ("park", {}, 0.823623, 0.758794),
    ("attouch", {}, 0.865419, None),
    ("agm", {"gamma": 2}, 0.829781, 0.81),
    ("agm", {"gamma": 1}, 0.873400, 0.873400),
    ("agm", {"alpha": "29/81", "gamma": "209/81"}, 0.81, 0.81),
    ("triple-momentum", {}, 0.81, 0.81),
    ("agm-growth", {}, 0.923187, 0.836967),
    ("agm-growth", {"alpha": 0.2155, "gamma": 2.379}, 0.917263, None),
]


@pytest.mark.parametrize(("name", "values", "upper", "lower"), TABLE)
def test_the_reference_table(name, values, upper, lower):
    result = pep.rate(name, q=0.01, **values)
    assert result.proved and result.upper == pytest.approx(upper, abs=2e-6)
    assert max((lower or 0) - 2e-6, upper - 0.05 * (1 - upper)) <= result.lower < result.upper
    assert result.rho == pytest.approx(1 / upper - 1, abs=1e-5)
    assert result.iterations_per_digit == pytest.approx(-log(10) / log(upper), 1e-4)


@pytest.mark.parametrize("q", [1e-4, 1e-3, 0.01, 0.1, 0.5, 0.9])
def test_closed_forms_are_bracketed(q):
    family = {
        "alpha": "(1+sqrt(q))/(1-sqrt(q))^2 - 1",
        "gamma": "(2-sqrt(q))*(1+sqrt(q))/(1-sqrt(q))^2",
    }
    for result, truth in (
        (pep.rate("gradient-descent", q=q), (1 - q) ** 2),
        (pep.rate("gradient-descent", q=q, step="2/(1+q)"), ((1 - q) / (1 + q)) ** 2),
        (pep.rate("triple-momentum", q=q), (1 - sqrt(q)) ** 2),
        (pep.rate("agm", q=q, **family), (1 - sqrt(q)) ** 2),
        (pep.rate("robust-momentum", q=q), (1 - (sqrt(q) + q) / 2) ** 2),
    ):
        assert result.lower - 1e-15 <= truth <= result.upper <= result.lower + 1e-6


def test_triple_momentum_at_a_tiny_q():
    result = pep.rate("triple-momentum", q=1e-6)
    assert 0.99 * (1 - 0.999**2) <= 1 - result.upper <= 1 - 0.999**2


def test_heavy_ball_cycles_or_converges(cli):
    cycling = cli("rate heavy-ball --q 1/25 --json --save cycle.json")
    assert (cycling.status, cycling.row["lower"], cycling.row["upper"]) == (1, 1, None)
    assert "period 3" in cycling.row["message"] and cli("check cycle.json").status == 0
    assert pep.rate("heavy-ball", q="1/10").upper == pytest.approx(0.740, abs=1e-3)


def test_a_cycle_proves_nothing_about_a_method_that_converges():
    data = pep.rate("heavy-ball", q="1/25").certificate.to_dict()
    data["statement"]["parameters"] |= {"step": "1", "momentum": "1/5"}
    assert pep.check(data).verdict == "invalid"


@pytest.mark.parametrize(("step", "lower"), [(2, 1), (2.5, 2.25)])
def test_a_divergent_quadratic_refutes(step, lower):
    result = pep.rate("gradient-descent", step=step)
    assert (result.verdict, result.lower) == ("refuted", lower)
    data = result.certificate.to_dict()
    data["statement"]["claim"]["rate"] += " + 1e-30"
    assert pep.check(data).verdict == "invalid"


def test_a_method_whose_fixed_point_is_not_the_minimiser_gets_no_rate(write):
    result = pep.rate(write(method("x = 0.9*x - grad(f, x)")))
    assert (result.verdict, result.upper) == ("refuted", None)
    assert "fixed point is not the minimiser" in result.message


def test_two_ways_to_write_a_method_get_one_rate(write):
    forms = [
        method("x, p = x - grad(f, x) + (x - p)/2, x", ("x", "p")),
        method("v = v/2 - grad(f, x); x += v", ("x", "v"), start="x = x0; v = 0"),
        method("b = b/2 + 1000*grad(f, x); x -= b/1000", ("x", "b"), start="x = x0; b = 0"),
    ]
    rates = [pep.rate(write(form)).upper for form in forms]
    assert rates == pytest.approx([rates[0]] * 3, abs=3e-7) and rates[0] < 1


def test_an_update_that_recomputes_an_old_gradient_gets_the_same_rate(write):
    update = "x, p = x + (x - p - grad(f, x) + grad(f, p) - 2*grad(f, x))/1.3, x"
    assert pep.rate(write(method(update, ("x", "p"), q="0.01"))).upper == pytest.approx(
        0.829781, abs=2e-6
    )


def test_two_gradient_steps_in_one_square_the_rate(write):
    result = pep.rate(write(method("y = x - grad(f, x); x = y - grad(f, y)")))
    assert result.lower <= 0.9**4 + 1e-15 and result.upper == pytest.approx(0.9**4, abs=1e-6)


def test_more_history_never_hurts():
    rates = [pep.rate("heavy-ball", q=0.1, history=h).upper or 1 for h in (0, 1, 2)]
    assert rates[0] > rates[1] + 1e-5 and rates[1] >= rates[2] - 2e-7


def test_on_pl_functions_the_energy_dominates_the_gap(cli):
    outcome = cli("rate agm --alpha 0.0175 --gamma 0.13 --class smooth-convex-pl")
    assert outcome.status == 0 and "gap" in outcome.out


def test_a_class_with_no_linear_rate_is_inconclusive(cli):
    assert cli("rate gradient-descent --class smooth-convex").status == 3


def test_flows(cli, write):
    row = cli("rate flow --alpha 2 --beta 0 --gamma 1 --mu 1 --json").row
    assert row["verdict"] == "proved" and 4 / 3 - 1e-6 <= row["lower"] <= row["upper"] <= 2 + 1e-6
    text = (
        '[functions]\nf = {class = "strongly-convex", mu = 3}\n[flow]\nstate = ["x"]\node = '
        '"x\' = %s"'
    )
    descent = pep.rate(write(text % "-grad(f, x)"))
    assert descent.lower == pytest.approx(6, abs=1e-5) and descent.upper == 6
    assert pep.rate(write(text % "grad(f, x)")).verdict == "refuted"


def test_several_methods_are_compared(cli):
    outcome = cli("rate nesterov park gradient-descent --q 0.01 --set step=1.5")
    assert outcome.status == 0 and re.search(r"gradient-descent .* 0\.970225", outcome.out)


def test_an_estimate_is_never_called_proved(cli):
    row = cli("rate nesterov --no-certify --json").row
    assert (row["verdict"], row["upper"]) == ("inconclusive", None)
    assert row["estimate"] == pytest.approx(0.861060, abs=2e-6)


@pytest.mark.parametrize("seed", range(12))
def test_random_methods_keep_what_was_proved_of_them(write, seed):
    random = np.random.default_rng(seed)
    q = round(random.uniform(0.02, 0.5), 2)
    step, momentum, look = np.round(random.uniform([0.3, 0, 0], [2.2, 0.8, 0.5]), 2)
    update = f"y = x + {look}*(x - p); x, p = x + {momentum}*(x - p) - {step}*grad(f, y), x"
    result = pep.rate(write(method(update, ("x", "p"), q=q)))
    radius = max(
        np.abs(
            np.roots([1, c * step * (1 + look) - 1 - momentum, momentum - c * step * look])
        ).max()
        for c in np.linspace(q, 1, 200)
    )
    assert result.lower >= radius**2 - 1e-6
    if not result.proved:
        assert result.upper is None and (result.verdict == "refuted") == (result.lower >= 1)
        return
    assert result.lower <= result.upper
    statement = result.certificate.to_dict()["statement"]
    for f in support.strongly_convex(q, 1, random):
        states = [{"x": random.normal(size=3), "p": random.normal(size=3)}]
        for _ in range(14):
            x, p = states[-1]["x"], states[-1]["p"]
            y = x + look * (x - p)
            states.append({"x": x + momentum * (x - p) - step * f.gradient(y), "p": x, "y": y})
        energies = [energy(statement, f, states, k) for k in range(1, 13)]
        for k, (now, then) in enumerate(zip(energies, energies[1:], strict=False), 1):
            assert then <= result.upper * now + 1e-12
            assert (
                now >= float(statement["claim"]["floor"]) * states[k]["x"] @ states[k]["x"] - 1e-12
            )


def energy(statement, f, states, k):
    """The certificate's energy on a real run, evaluated by Python and not by pep."""
    names = {
        "f": f.value,
        "grad": lambda _, x: f.gradient(x),
        "dot": np.dot,
        "x_star": 0,
        "f_star": 0,
    }
    names |= {"norm2": lambda v: v @ v, **states[k]}
    for word, shift in (("prev", -1), ("next", 1)):
        names |= {f"{word}_{name}": value for name, value in states[k + shift].items()}

    def value(text):
        return eval(re.sub(r"(prev|next)\((\w+)\)", r"\1_\2", text), names)

    names |= {name: value(text) for name, text in statement["definitions"].items()}
    return value(statement["claim"]["energy"])


def test_a_velocity_that_comes_first_is_not_taken_for_the_output(write):
    update, start = "v = v/5 - grad(f, x); x = x + v", "x = x0; v = 0"
    expected = pep.rate(write(method(update, ("x", "v"), start=start))).upper
    assert pep.rate(write(method(update, ("v", "x"), start=start))).upper == pytest.approx(expected)
    problem = pep.Problem()
    f, v, x = (
        problem.function("smooth-strongly-convex", mu=0.1, L=1),
        problem.point(),
        problem.point(),
    )
    problem.step({v: v / 5 - f.grad(x), x: x + v / 5 - f.grad(x)})
    assert pep.rate(problem).upper == pytest.approx(expected)


def test_a_flow_cannot_name_a_parameter_k(cli, write):
    text = '[parameters]\nk = 2\n[functions]\nf = { class = "strongly-convex", mu = 1 }\n'
    outcome = cli("rate", write(text + "[flow]\nstate = ['x']\node = \"x' = -k*grad(f, x)\""))
    assert outcome.status == 2 and "another name" in outcome.err


def test_many_gradients_in_one_step_need_no_rich_energy_where_a_quadratic_is_slowest(tmp_path):
    path = tmp_path / "steps.toml"
    steps = "; ".join(["x = x - grad(f, x)"] * 6)
    path.write_text(
        '[functions]\nf = { class = "smooth-strongly-convex", mu = 0.1, L = 1 }\n'
        f'[method]\nstate = ["x"]\nupdate = "{steps}"\n'
    )
    result = pep.rate(path)
    assert 0.9**12 - 1e-9 <= result.lower <= result.upper <= 0.9**12 + 1.2e-7
    assert len(result.certificate.to_dict()["statement"]["definitions"]) == 2


@pytest.mark.parametrize("q", [1e-6, 1e-3, 0.3])
def test_a_rate_that_meets_the_quadratics_is_found_to_the_tolerance(q):
    """The best energy of triple momentum is degenerate, which a solver's error hides."""
    exact = (1 - sqrt(q)) ** 2
    assert exact <= pep.rate("triple-momentum", q=q).upper <= exact + 1e-7
    assert pep.rate("triple-momentum", q=q, certify=False).estimate == pytest.approx(
        exact, abs=3e-8
    )
