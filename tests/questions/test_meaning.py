"""What is proved is what was asked: one meaning for each expression, and the user's own names."""

import json

import pytest
from support import ROOT, descent, meets, method, words

import pep

NONSMOOTH = 'f = { class = "strongly-convex", mu = 1 }'
SMOOTH = 'f = { class = "smooth-convex", L = 1 }'
TWO_PROXES = "p = prox(f, 1, x); a = grad(f, p); z = prox(f, 1, y); x = p - a/2; y = x"


def test_a_false_theorem_with_two_meanings_of_gradient_is_invalid():
    """On x²/2 + 100·max(0, x), from 1, its distance at step 2 is 625 and not 1/2."""
    result = pep.check(ROOT / "tests" / "stored" / "false" / "two-meanings.json")
    assert result.verdict == "invalid" and "answered(f, 1)" in result.message


@pytest.mark.parametrize("history", ["", "history = 1"])
def test_that_theorem_is_not_proved_either(write, history):
    claim = (
        f'energy = "distance + gradient"\nrate = 0.5\nmeasure = "distance"\nfloor = 1\n{history}'
    )
    text = method(TWO_PROXES, ("x", "y"), claim, functions=NONSMOOTH)
    path = write(text.replace("[claim]", 'output = "p"\n[claim]'))
    if history:
        with pytest.raises(pep.InputError, match="one subgradient of f at one step and another"):
            pep.verify(path)
    else:
        assert pep.verify(path).verdict == "refuted"


def test_the_gradient_of_the_proximal_point_method_contracts(write):
    """On a 1-strongly convex function a prox of step 1 halves the subgradient."""
    claim = 'energy = "gradient"\nrate = 0.26'
    path = write(method("x = prox(f, 1, x)", claim=claim, functions=NONSMOOTH))
    result = pep.verify(path)
    assert result.proved and meets(result, 1 / 4)
    assert "its call 1 in the last update" in words(pep.check(result))


@pytest.mark.parametrize(("steps", "measure"), [(0, "gradient"), (2, "best(gradient)")])
def test_gradient_at_the_start_is_one_subgradient(steps, measure):
    result = pep.bound("subgradient", steps=steps, constraints="gradient <= 0.01", measure=measure)
    assert meets(result, 0.01) and result.certificate.to_dict()["format"] == 2


def test_an_instance_with_two_subgradients_for_one_gradient_is_invalid():
    result = pep.check(ROOT / "tests" / "stored" / "false" / "two-gradients.json")
    assert result.verdict == "invalid"


@pytest.mark.parametrize("steps", [0, 2])
def test_a_definition_is_one_subgradient_and_two_calls_are_two(write, steps):
    definitions = '\n[definitions]\nG = "grad(f, x0)"\nH = "grad(f, x0)"'
    path = write('extends = "subgradient"' + definitions)
    ask = {"steps": steps, "constraints": "norm2(G) <= 0.01"}
    assert meets(pep.bound(path, measure="norm2(G)", **ask), 0.01)
    assert meets(pep.bound(path, measure="norm2(H)", **ask), 1)


@pytest.mark.parametrize("call", ["grad(f, x0)", "other(grad(f, other(x0)))"])
def test_gradient_is_not_a_subgradient_that_the_claim_asked_for(call):
    """At the kink of |x|, one subgradient is 0 and another is 1."""
    constraints = [f"norm2({call}) <= 0.01", "gradient >= 0"]
    assert pep.bound("subgradient", steps=0, constraints=constraints, measure="gradient").upper >= 1


def test_what_format_1_can_hold_is_written_in_it():
    result = pep.bound("proximal-point", steps=1, initial="gradient", measure="gradient")
    assert meets(result, 1) and result.certificate.to_dict()["format"] == 1


OWN_GAP = "dot(grad(f, x), x - x_star)"


@pytest.mark.parametrize("name", ["Gap", "GRADIENT", "none"])
def test_a_definition_is_not_folded_into_a_built_in(write, name):
    text = descent("", functions=SMOOTH) + f'[definitions]\n{name} = "{OWN_GAP}"\n'
    assert meets(pep.bound(write(text), steps=1, measure=name), 1 / 4)
    in_file = write(text + f'[bound]\nmeasure = "{name}"')
    assert meets(pep.bound(in_file, steps=1), 1 / 4)


def test_a_built_in_may_still_be_written_in_any_case(write):
    assert meets(pep.bound(write(descent("", functions=SMOOTH)), steps=1, measure="Gap"), 1 / 6)


@pytest.mark.parametrize("measure", ["gap", "(gap)", "best(gap, gap + 1)"])
def test_a_variable_named_like_a_measure_wins(write, measure):
    """‖∇f(x0)‖² is at most L²‖x0 − x*‖² = 1, where the built-in gap would be 1/6."""
    path = write(method("g = grad(f, x); gap = norm2(g); x = x - g", functions=SMOOTH))
    assert meets(pep.bound(path, steps=1, measure=measure), 1)
    by_default = pep.bound(path, steps=1)
    assert meets(by_default, 1 / 6) and "not your own gap" in words(by_default)


@pytest.mark.parametrize(
    ("text", "measure"),
    [
        (method("gradient = grad(f, x); x = x - gradient"), "gradient"),
        (descent("", more="distance = 3"), "distance"),
    ],
)
def test_a_name_that_cannot_be_the_measure_is_a_clash(write, text, measure):
    with pytest.raises(pep.InputError, match=f"{measure} is both your"):
        pep.bound(write(text), steps=1, measure=measure)


@pytest.mark.parametrize("name", ["k", "N"])
def test_a_constant_named_like_a_count_of_steps_is_a_clash(write, name):
    path = write(method(f"x = x - 2*{name}/({name} + 1)*grad(f, x)", more=f"{name} = 10"))
    with pytest.raises(pep.InputError, match=f"{name} is reserved in a bound"):
        pep.bound(path, steps=2, measure="distance")
    problem = pep.Problem()
    f, x = problem.function("smooth-convex", L=1), problem.point()
    y = x - f.grad(x) / problem.parameter(name, 10)
    with pytest.raises(pep.InputError, match=f"{name} is reserved in a bound"):
        pep.bound(problem, measure=f(y) - problem.f_star)


def test_a_claim_about_one_step_still_lets_k_count(write):
    """Steps of 0 and then 1 are one step of gradient descent."""
    claim = 'energy = "k*gap + distance/2"'
    path = write(method("x = x - k*grad(f, x)", claim=claim, functions=SMOOTH, more="k = 7"))
    result = pep.bound(path, steps=2)
    assert meets(result, 1 / 6) and "k is the step" in words(result)


def test_a_momentum_named_mu_is_not_set_by_q(write):
    text = method("x = x - mu*grad(f, x)", functions=SMOOTH, more="mu = 0.9\nL = 1")
    with pytest.raises(pep.InputError, match="unknown parameter 'q'"):
        pep.bound(write(text.replace('q = "1/10"', "")), steps=1, q=0.1)


def test_what_is_inferred_from_a_name_is_printed(write):
    assert "m is read as the parameter M" in words(pep.bound("subgradient", steps=1, m=2))
    path = write(method("x = x - mu*grad(f, x)", functions=SMOOTH, more="mu = 0.5"))
    result = pep.rate(path, function_class="smooth-strongly-convex")
    assert "taken to be your parameter mu" in words(result)
    path = write(descent('energy = "distance"\nrate = 0.9', more="rate = 1"))
    assert "parameter rate is unchanged" in words(pep.verify(path, rate=0.95))


def test_a_file_named_like_a_catalog_entry_wins(cli, write):
    write(descent(""), "nesterov")
    row = cli("rate nesterov --json").row
    assert row["upper"] == pytest.approx(0.81, abs=1e-6) and "your file" in row["notices"][0]
    write("the output of an earlier run", "nesterov")
    assert cli("rate nesterov --json").row["upper"] == pytest.approx(0.86106, abs=1e-5)


EMPTY_IN_PART = f"""
[domain]
L = "[1, 10]"
s = "[1/2, 2/L]"
[functions]
{SMOOTH.replace("1", '"L"')}
[method]
state = ["x"]
update = "x = x - s*grad(f, x)"
[claim]
energy = "distance"
rate = 1
"""


def test_no_point_outside_the_domain_refutes(write):
    assert pep.verify(write(EMPTY_IN_PART), all_parameters=True).verdict != "refuted"
    with pytest.raises(pep.InputError, match="is empty at the values"):
        pep.verify(write(EMPTY_IN_PART))
    assert "No value is given for s" in words(pep.verify(write(EMPTY_IN_PART), L=2))
    too_wide = write(EMPTY_IN_PART.replace("[1, 10]", "[1, 2]").replace("2/L", "3/L"))
    result = pep.verify(too_wide, all_parameters=True)
    assert result.verdict == "refuted" and 2 < result.parameters["s"] * result.parameters["L"] <= 3


def test_a_dropped_term_is_named(cli, write):
    claim = 'energy = "distance"\nrate = 0.9\nsummable = "grad(f, x)"\nsummable_weight = 100'
    path = write(descent(claim))
    assert pep.verify(path).verdict == "refuted"
    result = pep.verify(path, rate=0.9)
    assert result.proved and "leaves out the claim's summable term (100)" in words(result)
    assert "summable" in cli("sweep --q 0.1,0.2 --out t.csv", path).err
    assert all("summable" in reason for reason in pep.read_sweep("t.csv")["reason"])


def test_every_result_shows_its_question(cli, write):
    path = write(descent('inequality = "next(gap) <= gap/2"'))
    outcome = cli("verify", path)
    assert outcome.status == 1 and "next(gap) <= gap/2, at every step" in outcome.out
    assert "each step: x = x - grad(f, x)" in cli("rate --json", path).row["asked"]
    assert "x0 lies in the set of C" in cli("bound frank-wolfe --steps 1,2").out
    unbounded = json.loads(cli("bound --steps 1 --initial none --json", path).out)
    assert unbounded["verdict"] == "inconclusive" and "given: nothing" in unbounded["asked"]
