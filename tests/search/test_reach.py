"""States that no run from the start reaches give no verdict."""

import pytest
from support import meets, method, words

import pep

NONSMOOTH = 'f = { class = "strongly-convex", mu = 1 }'
SMOOTH = 'f = { class = "smooth-convex", L = 1 }'


def tracking(claim="", decay="1"):
    """From its start this is gradient descent: s − ∇f(x) is multiplied by `decay`, and is 0."""
    update = f"y = x - s; s = {decay}*(s - grad(f, x)) + grad(f, y); x = y"
    return method(update, ("x", "s"), claim, start="x = x0; s = grad(f, x0)")


@pytest.mark.parametrize("decay", ["1", "2", "-1"])
def test_states_that_no_run_reaches_do_not_make_a_method_divergent(write, decay):
    result = pep.rate(write(tracking(decay=decay)))
    assert meets(result, 0.81) and "keeps s = grad(f, x)" in words(result)


def test_a_rate_says_when_only_such_states_are_slow(write):
    result = pep.rate(write(tracking(decay="0.95")))
    assert result.lower == pytest.approx(0.81, abs=1e-6) and result.upper >= 0.95**2
    assert "only states that no run from the start reaches are as slow as 0.9025" in words(result)


def test_a_tie_that_cannot_be_taken_out_is_inconclusive(write):
    text = tracking().replace("s = grad(f, x0)", "t = grad(f, x0); s = t")
    result = pep.rate(write(text))
    assert result.verdict == "inconclusive" and result.lower == pytest.approx(0.81, abs=1e-6)
    assert "no run from the start reaches" in result.message


def test_a_method_that_diverges_from_its_start_is_still_refuted(write):
    assert pep.rate(write(tracking().replace("x - s;", "x - 3*s;"))).verdict == "refuted"
    assert pep.rate(write(tracking().replace("s = grad(f, x0)", "s = 0"))).verdict == "refuted"


def test_a_cycle_that_no_run_reaches_does_not_refute(write):
    """Two heavy balls that start together never part, so the output is gradient descent's."""
    ball = "{0}, {1} = {0} - 25/9*grad(f, {0}) + 4/9*({0} - {1}), {0}"
    update = f"x = x - grad(f, x); {ball.format('a', 'b')}; {ball.format('c', 'd')}"
    text = method(update, "xabcd", q="1/25") + 'output = "x + a - c"'
    assert pep.rate(write(text), certify=False).verdict != "refuted"


def test_a_claim_is_not_refuted_from_a_state_that_no_run_reaches(write):
    path = write(tracking('energy = "distance"\nrate = 0.82'))
    assert pep.verify(path).proved and pep.verify(path, rate=0.8).verdict == "refuted"
    projected = method(
        "x = prox(C, 1, x - grad(f, x))",
        claim='inequality = "next(f(x)) <= f(x)"',
        functions=SMOOTH + '\nC = { class = "indicator" }',
        start="x = prox(C, 1, x0)",
    )
    result = pep.verify(write(projected))
    assert result.verdict == "inconclusive" and "history = 1" in result.message
    assert pep.verify(write(projected + "history = 1")).proved
    assert pep.verify(write(projected.replace("prox(C, 1, x0)", "x0"))).verdict == "refuted"


def test_a_tie_that_holds_at_some_steps_alone_is_not_assumed(write):
    """On x²/4, the momentum of step 5 makes f(x₇) = 4·f(x₆)."""
    text = method(
        "z = y - grad(f, y); y = z + b[k]*(z - x); x = z",
        "xy",
        'inequality = "next(f(x)) <= f(x)"',
        functions=SMOOTH,
        more="k = 6\nb = [0, 0, 0, 0, 0, 5, 0, 0, 0]",
    )
    assert pep.verify(write(text)).verdict == "refuted"


@pytest.mark.parametrize(("first", "verdict"), [("0", "inconclusive"), ("grad(f, x0)", "refuted")])
def test_a_flow_is_not_refuted_from_a_state_that_no_run_reaches(write, first, verdict):
    text = f"""
[functions]
{NONSMOOTH}
[flow]
state = ["x", "e"]
start = "x = x0; e = {first}"
ode = "x' = e - grad(f, x); e' = -e"
[claim]
energy = "distance"
rate = 2
"""
    assert pep.verify(write(text)).verdict == verdict
