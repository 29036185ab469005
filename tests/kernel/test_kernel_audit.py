"""Certificates written by hand to make the checker accept, or print, something false."""

import copy
import json

import pytest
from support import ROOT

import pep

TO, FROM = "f: interpolation(x*, x[k])", "f: interpolation(x[k], x*)"


def certificate(kind, claim, proof, update="x = x - step*grad(f, x)", **tables):
    statement = {
        "parameters": {"q": "1/10", "step": "1"},
        "functions": {"f": {"class": "smooth-strongly-convex", "mu": "q", "L": "1"}},
        "method": {"state": ["x"], "start": "x = x0", "update": update},
        "claim": claim,
    }
    return {"format": 1, "kind": kind, "statement": statement | tables, "proof": proof}


def changed(data, changes):
    """A copy with new values at paths such as `statement/claim/rate`. None removes the key."""
    data = copy.deepcopy(data)
    for path, value in changes.items():
        *parents, last = path.split("/")
        table = data
        for key in parents:
            table = table.setdefault(key, {})
        if value is None:
            del table[last]
        else:
            table[last] = copy.deepcopy(value)
    return data


def stored(name):
    return json.loads(next((ROOT / "certificates").glob(f"*/{name}.json")).read_text())


def identity(inequality, **tables):
    """The claim that an inequality needs no multipliers."""
    proof = {"multipliers": {"inequality": {}}}
    return certificate("inequality", {"inequality": inequality}, proof, **tables)


def over(domain, inequality, *substitution):
    keys = ("parameter", "variable", "range", "value")
    entries = [dict(zip(keys, entry, strict=True)) for entry in substitution]
    return changed(identity(inequality, domain=domain), {"proof/substitution": entries})


# Gradient descent with step 1/L multiplies the squared distance by (1 - q)^2 = 0.81 at worst.
WEIGHTS = {TO: "2*step*(1 - step*q)", FROM: "2*step*(1 - step*q)"}
SLOW = {"curvatures": {"f": ["1/10", "0"]}, "form": [["1"]], "state": ["1"]}
RATE = certificate(
    "rate",
    {"energy": "norm2(x - x_star)", "rate": "0.81", "measure": "distance", "floor": "1"},
    {"multipliers": {"decrease": WEIGHTS, "dominance": {}}},
)
THEOREM = changed(
    RATE,
    {
        "statement/claim/initial": "distance",
        "statement/claim/constant": "1",
        "statement/claim/attained": "0.81",
        "proof/multipliers/start": {},
        "proof/quadratic": SLOW,
    },
)
FOR_ALL = changed(
    RATE,
    {
        "statement/parameters/q": None,
        "statement/domain": {"q": "(0, 1)"},
        "statement/claim/rate": "(1 - q)^2",
        "proof/substitution": [
            {"parameter": "q", "variable": "s", "range": "(0, 1)", "value": "s"}
        ],
    },
)
BOUND = certificate(
    "bound",
    {"steps": "1", "initial": "distance", "measure": "distance"}
    | {"bound": "0.81", "attained": "0.81"},
    {
        "multipliers": {
            "bound": {name.replace("[k]", "[0]"): "1.8" for name in WEIGHTS} | {"initial 1": "0.81"}
        },
        "instance": {
            "vectors": {"x0 - x*": ["1"], "f'(x[0])": ["1/10"]},
            "values": {"f(x[0]) - f(x*)": "1/20"},
        },
    },
)
COUNTEREXAMPLE = certificate(
    "counterexample",
    {"energy": "norm2(x - x_star)", "rate": "0.8"},
    {
        "link": "decrease",
        "instance": {
            "vectors": {"x[k] - x*": ["1"], "f'(x[k])": ["1/10"]},
            "values": {"f(x[k]) - f(x*)": "1/20"},
        },
    },
)
OBSTRUCTION = certificate("obstruction", {"rate": "0.81"}, {"quadratic": SLOW})
CYCLE = certificate(  # x, -x, x, ... on x^2/2
    "obstruction",
    {"rate": "1"},
    {
        "cycle": {
            "period": "2",
            "instance": {
                "vectors": {"x[k] - x*": ["1"], "f'(x[k])": ["1"], "f'(x[k+1])": ["-1"]},
                "values": {"f(x[k]) - f(x*)": "1/2", "f(x[k+1]) - f(x*)": "1/2"},
            },
        }
    },
    parameters={"q": "1/10", "step": "2"},
)
ONE_STEP = changed(
    RATE,
    {
        "kind": "inequality",
        "statement/parameters/k": "3",
        "statement/claim/measure": None,
        "statement/claim/floor": None,
        "proof/multipliers/dominance": None,
    },
)
FLOW = changed(  # the gradient flow, whose squared distance has the exponent 2q
    RATE,
    {
        "statement/method": None,
        "statement/flow": {"state": ["x"], "start": "x = x0", "ode": "x' = -step*grad(f, x)"},
        "statement/functions/f": {"class": "strongly-convex", "mu": "q"},
        "statement/claim/rate": "0.2",
        "statement/claim/attained": "0.2",
        "proof/quadratic": SLOW,
        "proof/multipliers/decrease": {
            "f: strong-convexity(x*, x)": "2",
            "f: strong-convexity(x, x*)": "2",
        },
    },
)
VALID = {
    "rate": RATE,
    "theorem": THEOREM,
    "for all": FOR_ALL,
    "bound": BOUND,
    "counterexample": COUNTEREXAMPLE,
    "obstruction": OBSTRUCTION,
    "cycle": CYCLE,
    "one step": ONE_STEP,
    "flow": FLOW,
}


def refusal(data):
    result = pep.check(data)
    assert result.verdict == "invalid"
    assert result.lower is None and result.upper is None
    return result.message


def words(data):
    result = pep.check(data)
    assert result.verdict == "valid", result.message
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("name", "lower", "upper"),
    [
        ("rate", None, 0.81),
        ("theorem", 0.81, 0.81),
        ("for all", None, None),
        ("bound", 0.81, 0.81),
        ("counterexample", None, None),
        ("obstruction", 0.81, None),
        ("cycle", 1, None),
        ("one step", None, None),
        ("flow", 0.2, 0.2),
    ],
)
def test_the_honest_certificates_are_valid_with_true_figures(name, lower, upper):
    result = pep.check(VALID[name])
    assert result.verdict == "valid", result.message
    assert (result.lower, result.upper) == pytest.approx((lower, upper), abs=1e-15)
    assert None in (lower, upper) or result.lower < result.upper  # neither 0.81 nor 0.2 is a float


CLAIM, DECREASE = "statement/claim", "proof/multipliers/decrease"
NO_WEIGHTS = {DECREASE: {}}
F = "statement/functions/f"


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("rate", {f"{CLAIM}/rate": "0.81 - 1e-900"}, "remainder"),
        ("rate", {f"{CLAIM}/rate": "-1"}, "negative"),
        ("rate", {f"{CLAIM}/rate": 0.81}, "written as a string"),
        ("rate", {f"{DECREASE}/{TO}": "-1", f"{DECREASE}/{FROM}": "-1"}, "not ≥ 0"),
        ("rate", {f"{DECREASE}/{TO}": "2"}, "do not cancel"),
        ("rate", {f"{DECREASE}/f: interpolation(x[k], x[k+9])": "0"}, "unknown inequality"),
        ("rate", {f"{DECREASE}/f: pl(x[k])": "0"}, "unknown inequality"),
        ("rate", {F: {"class": "smooth-convex", "L": "1"}}, "unknown inequality"),
        ("rate", {f"{F}/mu": "1"}, "below L"),
        ("rate", {f"{F}/mu": "0"}, "positive"),
        ("rate", {f"{CLAIM}/energy": "0", **NO_WEIGHTS}, "dominance"),
        ("rate", {f"{CLAIM}/energy": "-1", f"{CLAIM}/rate": "0", **NO_WEIGHTS}, "dominance"),
        ("rate", {f"{CLAIM}/energy": "0", f"{CLAIM}/floor": "0", **NO_WEIGHTS}, "positive"),
        ("rate", {f"{CLAIM}/energy": "0", f"{CLAIM}/floor": "-1", **NO_WEIGHTS}, "positive"),
        ("rate", {f"{CLAIM}/measure": "0*distance"}, "must be one of"),
        ("rate", {"proof/multipliers/dominance": None}, "missing"),
        ("rate", {f"{CLAIM}/measure": None, f"{CLAIM}/floor": None}, "missing"),
        ("rate", {f"{CLAIM}/summable": "x", f"{CLAIM}/summable_weight": "-1"}, "positive"),
        ("rate", {f"{CLAIM}/bound": "0"}, "unknown key"),
        ("rate", {"statement/parameters/k": "0"}, "gives no rate"),
        ("rate", {"statement/method/update": "x = x - grad(f, x)/(k + 1)"}, "no rate"),
        ("rate", {"statement/method/update": "x = x_star", **NO_WEIGHTS}, "cannot know"),
        ("rate", {"statement/method/output": "x_star"}, "cannot know"),
        ("rate", {"statement/method/update": "x = 0*x", **NO_WEIGHTS}, "remainder"),
        ("rate", {"statement/definitions/distance": "0"}, "reserved"),
        ("rate", {"statement/definitions/q": "1"}, "taken"),
        ("rate", {"proof/null_vectors/decrease": [{"x[k] - x*": "1"}]}, "not annihilated"),
        ("theorem", {"proof/multipliers/start": None}, "missing"),
        ("theorem", {f"{CLAIM}/constant": "0.99"}, "start"),
        ("theorem", {f"{CLAIM}/initial": None}, "missing"),
        ("theorem", {"proof/quadratic": None}, "missing"),
        ("theorem", {f"{CLAIM}/attained": "0.82"}, "falls faster"),
        ("one step", {"statement/parameters/k": None}, "must also dominate"),
        ("one step", {"statement/parameters/k": ["1"], f"{CLAIM}/energy": "k"}, "is a list"),
        ("for all", {"statement/domain/q": "(1, 0)"}, "nonempty"),
        ("for all", {"statement/domain/q": "(1/2, 1/2)"}, "nonempty"),
        ("for all", {"statement/domain/q": "(0, 1]"}, "cover"),
        ("for all", {"statement/domain/q": "[0, 1)"}, "cover"),
        ("for all", {"statement/domain/q": "(0, inf)"}, "cover"),
        ("for all", {"statement/domain": {}, "proof/substitution": []}, "1 to 12"),
        ("for all", {"statement/domain/p": "(0, 1)"}, "exactly once"),
        ("for all", {"statement/parameters/q": "1/2"}, "both a range and a value"),
        ("for all", {f"{CLAIM}/floor": "(2*q - 1)/(2*q - 1)"}, "denominator"),
        ("for all", {f"{CLAIM}/floor": "(2*q - 1)^2"}, "positive"),
        ("bound", {f"{CLAIM}/bound": "0.8"}, "remainder"),
        ("bound", {f"{CLAIM}/attained": "0.82"}, "does not reach"),
        ("bound", {"proof/instance/vectors/x0 - x*": ["2"]}, "does not satisfy"),
        ("bound", {"proof/instance/values": {}}, "does not satisfy"),
        ("bound", {"proof/instance": None}, "missing"),
        ("bound", {"statement/parameters/N": "5"}, "number of steps"),
        ("bound", {"statement/parameters/k": "5"}, "counts the steps"),
        ("counterexample", {f"{CLAIM}/rate": "0.81"}, "holds on this instance"),
        ("counterexample", {f"{F}/class": "smooth-convex-pl"}, "not exact"),
        ("counterexample", {f"{F}/class": ["smooth-convex", "strongly-convex"]}, "not exact"),
        ("counterexample", {"proof/instance/matrices/f": [["1/5"]]}, "not the quadratic"),
        ("counterexample", {"proof/instance/matrices/f": [["1/20"]]}, "not in its class"),
        ("obstruction", {"proof/quadratic/curvatures/f": ["1/20", "0"]}, "not in its class"),
        ("obstruction", {"proof/quadratic/curvatures/f": ["1/2", "1"]}, "not in its class"),
        ("obstruction", {"proof/quadratic/form": [["0"]]}, "not positive"),
        ("obstruction", {"proof/quadratic/form": [["-1"]], f"{CLAIM}/rate": "1"}, "not positive"),
        ("obstruction", {"proof/quadratic/state": ["0"]}, "not positive"),
        (
            "obstruction",
            {F: {"class": "convex"}, "proof/quadratic/curvatures/f": ["0", "0"]},
            "only solution",
        ),
        ("cycle", {"proof/cycle/instance": {"vectors": {}}}, "is a solution"),
        ("cycle", {"statement/parameters/step": "1.9"}, "does not"),
        ("cycle", {f"{CLAIM}/rate": "1.1"}, "a rate of 1"),
        ("flow", {f"{CLAIM}/rate": "0.21"}, "remainder"),
        ("flow", {f"{CLAIM}/attained": "0.19"}, "falls faster"),
        ("flow", {f"{CLAIM}/energy": "gradient"}, "Hessian"),
    ],
)
def test_a_flawed_certificate_is_refused_for_its_flaw(name, changes, reason):
    assert reason in refusal(changed(VALID[name], changes))


@pytest.mark.parametrize(
    ("inequality", "reason"),
    [
        ("1/(sqrt(8) - 2*sqrt(2)) >= 0", "division by zero"),
        ("1/(sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2)) <= 0", "division by zero"),
        ("0/(sqrt(2)*sqrt(3) - sqrt(6)) <= 0", "division by zero"),
        ("sqrt(8) - 2*sqrt(2) >= 1e-900", "remainder"),
        ("sqrt((1 - sqrt(2))^2) <= 0", "remainder"),
        ("sqrt(-1)^2 <= 0", "negative"),
        ("(1.414 - sqrt(2))^(1/2) >= 0", "negative"),
        ("dot(x - x_star, grad(f, x)) + norm2(grad(f, x)) >= 0", "remainder"),  # a zero pivot
        ("dot(x - x_star, grad(f, x)) + 1e900 >= 0", "remainder"),
        ("norm2(x - x_star) <= norm2(x)", "remainder"),
        ("f(x) - f_star <= f(x)", "do not cancel"),
        ("norm2(x) == 0", "<= or >="),
    ],
)
def test_a_false_or_meaningless_inequality_is_refused(inequality, reason):
    assert reason in refusal(identity(inequality))


def test_dependent_radicals_cancel():
    for relation in ("<=", ">="):
        assert pep.check(identity(f"sqrt(8) - 2*sqrt(2) {relation} 0"))
        assert pep.check(identity(f"sqrt(5 + 2*sqrt(6)) {relation} sqrt(2) + sqrt(3)"))


@pytest.mark.parametrize(
    ("ends", "inequality", "range_", "value", "reason"),
    [
        ("(0, 1)", "p <= 1/2", "(0, 1)", "t/2", "cover"),
        ("(0, inf)", "p <= 1", "(0, inf)", "t/(1 + t)", "cover"),
        ("(0, inf)", "p <= 1", "(0, inf)", "-t", "cover"),
        ("(-1, 1)", "p^2 >= 1", "(-1, 1)", "1/t", "denominator"),  # it jumps over the range
        ("(-1, 1)", "p^2 >= 1", "(-1, 1)", "abs(t)/t", "branch"),
        ("(-1, 1)", "sqrt(p^2) <= p", "(-1, 1)", "t", "square root"),
        ("[0, 1]", "p/p >= 1", "[0, 1]", "t", "denominator"),
        ("(0, 1)", "p >= 1", "(1, 0)", "1 - t", "empty"),
    ],
)
def test_a_substitution_must_reach_every_parameter(ends, inequality, range_, value, reason):
    assert reason in refusal(over({"p": ends}, inequality, ("p", "t", range_, value)))


def test_both_sides_of_a_split_must_reach_the_cut():
    data = over({"p": "(0, 1)"}, "abs(2*p - 1) >= 0", ("p", "t", "(0, 1/2]", "t"))
    below = data["proof"]
    for range_, verdict in (
        ("[1/2, 1)", "valid"),
        ("(1/2, 1)", "invalid"),
        ("[0.6, 1)", "invalid"),
    ):
        above = over({}, "", ("p", "t", range_, "t"))["proof"]
        data["proof"] = {"split": "p", "at": "1/2", "below": below, "above": above}
        assert pep.check(data).verdict == verdict


@pytest.mark.parametrize("name", ["f_star", "x_star", "inf"])
def test_a_domain_cannot_take_a_reserved_name(name):
    assert "reserved" in refusal(over({name: "(0, 1)"}, "0 <= 1", (name, "t", "(0, 1)", "t")))


@pytest.mark.parametrize(
    ("functions", "inequality", "reason"),
    [
        ({"f": {"class": ["lipschitz-convex", "strongly-convex"], "M": 1, "mu": 1}}, "", "common"),
        ({"f": {"class": "pl", "mu": 1}, "g": {"class": "convex"}}, "", "term of a sum"),
        ({"f": {"class": "indicator"}}, "f(x) <= 0", "not known to lie"),
        ({"f": {"class": "indicator"}}, "f(2*prox(f, 1, x) - x_star) <= 0", "not known to lie"),
        ({"f": {"class": "smooth", "L": 1}}, "norm2(prox(f, 1, x)) >= 0", "convex or monotone"),
        ({"f": {"class": "convex"}}, "norm2(prox(f, 0, x)) >= 0", "positive"),
        ({"f": {"class": "convex"}}, "norm2(grad(f, x) - grad(f, x)) <= 0", "remainder"),
        ({"f": {"class": "convex"}}, "norm2(grad(f, x_star)) <= 0", "remainder"),
        (
            {"f": {"class": "smooth-convex", "L": 1}, "g": {"class": "convex"}},
            "norm2(grad(f, x_star)) <= 0",
            "remainder",
        ),
        ({"f": {"class": "convex"}}, "norm2(x - other(x)) <= 0", "remainder"),
    ],
)
def test_nothing_more_is_assumed_of_a_function_than_its_class_says(functions, inequality, reason):
    assert reason in refusal(identity(inequality or "0 <= 1", functions=functions))


@pytest.mark.parametrize("nothing", ["0", "0*norm2(next(next(x)))"])
def test_looking_ahead_cannot_change_which_subgradient_an_energy_means(nothing):
    """The prox meets one subgradient at x, and the next step another, which may be shorter."""
    energy = f"gradient - norm2(answered(f, 1)) + {nothing}"
    changes = {
        F: {"class": "convex"},
        "statement/method/update": "g = grad(f, x); x = prox(f, 1, x)",
        CLAIM: {"history": "1", "energy": energy, "rate": "0"},
    }
    assert "remainder" in refusal(changed(ONE_STEP, changes | NO_WEIGHTS))


def test_a_slow_run_is_no_lower_bound_on_how_two_runs_approach_each_other():
    """x/2 never reaches x* ≠ 0, while the squared distance between two runs has the rate 1/4."""
    claim = {"energy": "separation", "rate": "1/4", "measure": "separation", "floor": "1"}
    data = certificate(
        "rate", claim, {"multipliers": {"decrease": {}, "dominance": {}}}, update="x = x/2"
    )
    assert pep.check(data).upper == 0.25
    witness = SLOW | {"form": [["1", "-2"], ["-2", "4"]], "state": ["1", "0"]}
    slow = changed(OBSTRUCTION, {"statement/method/update": "x = x/2", f"{CLAIM}/rate": "1"})
    assert pep.check(changed(slow, {"proof/quadratic": witness})).lower == 1
    assert "separation" in refusal(
        changed(data, {f"{CLAIM}/attained": "1", "proof/quadratic": witness})
    )


def test_one_step_of_an_argument_bounds_no_rate():
    data = changed(ONE_STEP, {f"{CLAIM}/energy": "0", f"{CLAIM}/rate": "0", **NO_WEIGHTS})
    result = pep.check(data)
    assert (result.verdict, result.upper) == ("valid", None)


def test_a_figure_beyond_the_floats_is_left_out_alone():
    result = pep.check(
        changed(THEOREM, {f"{CLAIM}/rate": "1e400", "statement/parameters/a": "1e400"})
    )
    assert (result.upper, result.claimed) == (None, None)
    assert result.lower == pytest.approx(0.81) and result.parameters == {"q": 0.1, "step": 1}


@pytest.mark.parametrize("second", ["rate", "r\\u0061te", "ｒate"])
def test_a_key_given_twice_is_refused(write, second):
    text = json.dumps(RATE).replace('"rate": "0.81"', f'"rate": "0.1", "{second}": "0.81"')
    assert "twice" in refusal(write(text, "twice.json"))


@pytest.mark.parametrize(
    "changes",
    [
        {f"{CLAIM}/constant": "1 + 0"},
        {"statement/name": "AGM_sqrt2"},
        {"statement/domain/q": "(0, 1/2)"},
        {"statement/parameters/unused": "1"},
    ],
)
def test_a_catalog_name_is_refused_on_another_statement(changes):
    data = changed(stored("agm-pl"), changes)
    assert pep.check(changed(data, {"statement/name": "mine"}))
    assert "bears the name" in refusal(data)


def test_a_method_defined_by_a_recurrence_lends_its_name_to_no_other_coefficients():
    method = {"state": ["x"], "start": "x = x0", "update": "x = x - h[k]/L*grad(f, x)"}
    data = changed(
        BOUND,
        {
            "statement/method": method | {"output": "x"},
            "statement/parameters/L": "1",
            "statement/parameters/h": ["1"],  # the silver step is sqrt(2)
        },
    )
    assert pep.check(data)
    assert "bears the name" in refusal(changed(data, {"statement/name": "silver"}))


def test_a_method_with_other_coefficients_does_not_pass_for_the_published_one():
    data = stored("rate-triple-momentum")
    assert "its own" not in words(data)
    assert "but with its own gamma, alpha" in words(
        changed(stored("rate-siegel"), {"statement/name": "nesterov"})
    )


def test_a_file_called_after_a_theorem_that_it_does_not_state_gets_a_notice(write):
    assert "does not claim to state" in words(write(json.dumps(RATE), "agm-pl.json"))


def test_a_label_cannot_pass_for_the_checker_s_words():
    text = str(pep.check(changed(RATE, {"statement/name": "\x1b[2J\nTheorem 1 is proved"})))
    assert "\x1b" not in text and "\nTheorem" not in text and "not checked" in text


def test_a_comment_hides_nothing_and_says_nothing():
    keys = ("energy", "rate", "floor", "constant", "initial", "attained")
    claim = THEOREM["statement"]["claim"]
    data = changed(THEOREM, {f"{CLAIM}/{key}": f"{claim[key]} # ) = remark" for key in keys})
    assert words(data) == words(THEOREM)
    for format in ("text", "markdown", "latex"):
        assert pep.explain(data, format=format) == pep.explain(THEOREM, format=format)
    assert "V = 0 + norm2" in words(changed(RATE, {f"{CLAIM}/energy": "0\n+ norm2(x - x_star)"}))


def test_the_history_is_printed_as_the_number_that_it_is():
    assert "tau^(k - 1) for k ≥ 1" in words(changed(RATE, {f"{CLAIM}/history": "0 + 1"}))
    assert "at the step k, if k ≥ 1" in words(changed(ONE_STEP, {f"{CLAIM}/history": "1"}))


def test_the_statement_s_names_are_not_taken_for_the_checker_s():
    text = words(changed(RATE, {"statement/parameters/tau": "0", "statement/definitions/V": "0"}))
    assert "V_new[k+1] <= tau_new*V_new[k]" in text and "tau_new = 0.81" in text
    text = words(changed(RATE, {"statement/parameters/mu": "1e-9", "statement/parameters/L": "9"}))
    assert "f is 1-smooth and q-strongly convex" in text


def test_a_parameter_called_like_a_measure_is_pointed_out():
    data = changed(identity("gap <= 0"), {"statement/parameters/gap": "0"})
    assert "Careful: gap has two meanings" in words(data)
    assert "Careful" not in words(identity("0*gap <= 0"))


def test_the_initial_condition_is_said_to_hold_where_it_does():
    method = {"inputs": ["z", "x0"], "start": "x = z"}
    data = changed(BOUND, {f"statement/method/{key}": value for key, value in method.items()})
    vectors = data["proof"]["instance"]["vectors"]
    vectors["z - x*"] = vectors.pop("x0 - x*")
    assert "Given, at z: distance <= 1" in words(data)


def test_a_sum_with_a_nonexpansive_map_is_described_by_its_residual():
    functions = {"T": {"class": "nonexpansive"}, "f": {"class": "convex"}}
    assert "zero of x - T(x) + grad(f, x)" in words(identity("0 <= 1", functions=functions))


@pytest.mark.parametrize(
    ("text", "typeset"),
    [("q*(-q*q)", r"q\, (-q"), ("1e-950", r"1\cdot 10^{-950}"), ("1e-9^2", "10^{-9})")],
)
def test_typesetting_keeps_the_meaning(text, typeset):
    data = changed(RATE, {"statement/parameters/a": text})
    assert typeset in pep.explain(data, format="markdown")
