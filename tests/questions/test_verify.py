from fractions import Fraction
from math import sqrt

import numpy as np
import pytest
from support import descent, method

import pep

GRID = ["1e-8", "1e-6", "1e-4", "0.01", "0.1", "0.5", "0.9", "0.99"]
PAPER_RHO = {
    "agm-sqrt2": lambda q, m: sqrt(q * m),
    "agm-factor2": lambda q, g: sqrt(2 * q * g) / (1 + sqrt(2 * q * g)),
    "agm-growth": lambda q, g: (2 - sqrt(2)) * sqrt(q * g) / (1 + 2 * sqrt(q * g)),
}


@pytest.mark.parametrize("q", GRID)
@pytest.mark.parametrize("claim", PAPER_RHO)
def test_the_theorems_hold_on_the_grid(claim, q):
    for value in (1, Fraction(3, 2), 2):
        result = pep.verify(
            claim, q=q, parameters={"m" if claim == "agm-sqrt2" else "gamma": value}
        )
        assert result.verdict == "proved"
        assert result.claimed == pytest.approx(1 / (1 + PAPER_RHO[claim](float(q), value)), 1e-14)
        assert list(result.multipliers) == ["decrease", "dominance", "start"]
        assert 0 <= result.upper - result.lower <= 1e-6


@pytest.mark.parametrize("q", GRID)
def test_the_pl_theorem_holds_although_it_has_no_slack(q):
    result, q = pep.verify("agm-pl", q=q), float(q)
    assert result.verdict == "proved"
    assert result.claimed == pytest.approx(1 / (1 + 2 * q / (1 + sqrt(2 * q - q * q))), 1e-14)
    assert result.lower <= result.upper <= result.claimed + 1e-15


@pytest.mark.parametrize(
    ("claim", "values", "best"),
    [
        ("agm-sqrt2", {"m": 1, "q": 0.01}, 0.8968376),
        ("agm-sqrt2", {"m": 2, "q": 0.1}, 0.6427365),
        ("agm-factor2", {"gamma": 2, "q": 0.01}, 0.8523170),
        ("agm-factor2", {"gamma": 1, "q": 0.5}, 0.5882519),
        ("agm-factor2", {"gamma": 2, "q": 1e-4}, 0.9807110),
        ("agm-pl", {"q": 0.5}, 0.6456480),
        ("flow-sqrt2", {"theta": 1}, 1.095012),
        ("flow-factor2", {"m": 2}, 2),
        ("flow-growth", {"m": 2}, 2 * (sqrt(2) - 1)),
        ("flow-pl", {}, 0.2),
    ],
)
def test_the_best_rate_of_each_energy_matches_the_reference(claim, values, best):
    result = pep.verify(claim, **values)
    assert result.upper == pytest.approx(best, abs=1e-6)
    assert claim == "agm-pl" or result.lower == pytest.approx(best, abs=1e-6)


def test_the_stronger_growth_inequality_beats_the_papers():
    assert pep.verify("agm-growth").upper < 0.9356933


def test_a_false_rate_is_refuted_and_a_true_one_proved(cli):
    false = cli("verify agm-factor2 --q 0.01 --gamma 2 --rate 0.85 --json --save no.json")
    true = cli("verify agm-factor2 --q 0.01 --gamma 2 --rate 0.853 --json")
    assert (false.status, false.row["verdict"], false.row["claimed"]) == (1, "refuted", 0.85)
    assert (true.status, true.row["verdict"]) == (0, "proved")
    assert "FALSE" in cli("check no.json").out


def test_a_false_flow_exponent_is_refuted():
    assert pep.verify("flow-sqrt2", rate=1.1).verdict == "refuted"
    assert pep.verify("flow-sqrt2", rate=1.09).verdict == "proved"


def test_a_pl_rate_that_only_a_gram_matrix_breaks_is_inconclusive():
    assert pep.verify("agm-pl", q=0.5, rate=0.63).verdict == "inconclusive"
    assert pep.verify("agm-pl", q=0.5, rate=0.6).verdict == "refuted"  # a quadratic gives 0.6096
    assert not pep.verify("agm-pl", q="1e-6", rate="0.999996")


@pytest.mark.parametrize("q", ["1/10", "1e-6", "sqrt(2)/3"])
def test_a_tight_rate_is_proved_and_a_hair_less_is_refuted(write, q):
    path = write(descent('energy = "norm2(x - x_star)"\nrate = "(1 - q)^2"', q=q))
    assert pep.verify(path).verdict == "proved"
    assert pep.verify(path, rate="(1 - q)^2 - 1e-40").verdict == "refuted"


def test_a_tight_rate_on_the_gap_is_proved(write):
    text = method("x = x - 2/(1 + q)*grad(f, x)", claim='energy = "gap"\nrate = "((1-q)/(1+q))^2"')
    assert pep.verify(write(text)).verdict == "proved"


def test_the_published_triple_momentum_energy_is_proved_at_its_exact_rate(write):
    # Van Scoy, Freeman and Lynch (2018), in the variables of d'Aspremont, Scieur and Taylor (2021).
    update = (
        "y = (1 - s)/(1 + s)*(y - grad(f, y)) + 2*s/(1 + s)*z; z = s*(y - grad(f, y)/q) + (1 - s)*z"
    )
    energy = (
        "f(y) - f_star - norm2(grad(f, y))/2 - q/(2*(1 - q))*norm2(y - x_star - grad(f, y))"
        " + q/(1 - q)*norm2(z - x_star)"
    )
    text = method(
        update, ("z", "y"), f'energy = "{energy}"\nrate = "(1 - s)^2"', more='s = "sqrt(q)"'
    )
    assert pep.verify(write(text)).verdict == "proved"


@pytest.mark.parametrize("energy", ["0", "0*gap", "norm2(x - x)", "-norm2(x - x_star)", "f(x)"])
def test_an_energy_that_dominates_nothing_proves_nothing(write, energy):
    assert not pep.verify(write(descent(f'energy = "{energy}"\nrate = "0.99"')))


def test_a_method_that_does_not_commute_with_translation_is_not_proved(write):
    text = method("x = 0.9*x - grad(f, x)", claim='energy = "distance"\nrate = "0.99"')
    assert pep.verify(write(text)).verdict == "refuted"


def test_rescaling_changes_nothing(cli):
    plain = cli("verify agm-factor2 --q 0.01 --json").row
    scaled = cli("verify agm-factor2 --L 50 --mu 0.5 --json").row
    assert scaled["verdict"] == "proved" and scaled["parameters"]["q"] == 0.01
    assert scaled["upper"] == pytest.approx(plain["upper"], abs=1e-7)
    rate = cli("rate agm --L 50 --mu 0.5 --alpha 0.3*sqrt(50) --gamma 2 --json").row
    assert rate["upper"] == pytest.approx(0.829781, abs=2e-6)


def test_parameters_outside_the_theorem_are_analysed_with_a_notice():
    inside, outside = pep.verify("agm-factor2", gamma=0.8), pep.verify("agm-factor2", gamma=3)
    assert "gamma is outside [1, 2]" in inside.notices[0]
    assert (inside.verdict, outside.verdict) == ("proved", "refuted")
    assert "name" not in inside.certificate.to_dict()["statement"]


def test_bare_verify_proves_every_theorem_in_one_table(cli):
    outcome = cli("verify")
    assert outcome.status == 0
    rows = [line.split() for line in outcome.out.splitlines() if line.startswith(("agm", "flow"))]
    assert len({row[0] for row in rows}) == 8 and {row[-1] for row in rows} == {"proved"}


@pytest.mark.parametrize("solver", ["clarabel", "scs", "schur", "cvxpy:clarabel", "cvxpy:scs"])
def test_every_back_end_gives_the_same_proofs(solver):
    result = pep.verify("agm-factor2", solver=solver)
    assert result.proved and result.lower <= 0.8523171 and 0.8523169 <= result.upper < 0.8525
    assert pep.verify("agm-factor2", rate=0.85, solver=solver).verdict == "refuted"


def test_python_numbers_of_every_type_mean_their_decimal():
    for q in (0.01, Fraction(1, 100), np.float64(0.01), np.float32(0.01), "1e-2", np.array(0.01)):
        result = pep.verify("agm-factor2", q=q, gamma=np.int64(2))
        assert result.claimed == 6 / 7


def test_a_step_dependent_energy_is_verified_at_its_step(write):
    convex = 'f = { class = "smooth-convex", L = 1 }'
    path = write(descent('energy = "k*gap + distance/2"\nrate = 1', functions=convex, more="k = 3"))
    result = pep.verify(path, k=7)
    assert result.proved and result.certificate.kind == "inequality"
    assert pep.verify(path, energy="k^2*gap + distance/2").verdict == "refuted"


def test_numbers_beyond_floats_are_refused_clearly():
    with pytest.raises(pep.InputError, match="too extreme"):
        pep.verify("agm-factor2", q="1e-300")


@pytest.mark.parametrize(
    ("measure", "initial", "constant", "verdict"),
    [
        ("distance", "distance", "1", "proved"),
        ("gap", "distance", "1/2", "proved"),
        ("gap", "gap", "10", "proved"),
        ("gap", "gap", "9.99", "refuted"),
        ("distance", "distance", "1 - 1e-9", "inconclusive"),
    ],
)
def test_a_floor_of_our_choosing_decides_nothing(write, measure, initial, constant, verdict):
    """From μ‖x − x*‖²/2 ≤ f − f* ≤ L‖x − x*‖²/2, the first three constants are the best ones."""
    claim = 'energy = "distance"\nrate = 0.81\n'
    claim += f'measure = "{measure}"\ninitial = "{initial}"\nconstant = "{constant}"'
    assert pep.verify(write(descent(claim))).verdict == verdict


def test_bound_and_verify_agree_on_the_history_of_a_claim(write):
    """The output y exists only after a step, so the claim is 0.9·0.81^(k − 1), and true."""
    claim = 'energy = "norm2(x - x_star)"\nrate = 0.81\nmeasure = "distance"\n'
    text = method("y = x - grad(f, x); x = y", claim=claim + 'initial = "distance"\nconstant = 0.9')
    path = write(text.replace("[claim]", 'output = "y"\n[claim]'))
    result = pep.bound(path, steps=2)
    assert pep.verify(path) and result and result.claimed == pytest.approx(0.9 * 0.81)


def test_our_own_rounding_refutes_nothing(write):
    """a + b = 1, so this is gradient descent with a step below 1. The rounded sum is not 1."""
    more = 'k = 3\n[sequences]\na = { term = "1/(1 + sqrt(k + 200))" }\n'
    more += 'b = { term = "sqrt(k + 200)/(1 + sqrt(k + 200))" }'
    update, claim = "x = a[k]*x + b[k]*(x - grad(f, x))", 'energy = "distance"\nrate = 1'
    result = pep.verify(write(method(update, claim=claim, more=more)))
    assert result.verdict == "inconclusive" and "rounding" in result.message
    path = write(method("x = x - b[k]*grad(f, x)", claim=claim, more=more))
    assert pep.verify(path) and pep.verify(path, rate=0.5).verdict == "refuted"


@pytest.mark.parametrize("k", [1, 6, 7])
def test_nesterovs_potential_survives_rounding(write, k):
    more = f'k = {k}\n[sequences]\nt = {{ first = 1, next = "(1 + sqrt(1 + 4*t^2))/2" }}'
    update = "y = x + (z - x)/t[k + 1]; x = y - grad(f, y); z = z - t[k + 1]*grad(f, y)"
    claim = 'energy = "t[k]^2*gap + norm2(z - x_star)/2"\nrate = 1'
    functions = 'f = { class = "smooth-convex", L = 1 }'
    assert pep.verify(write(method(update, ("x", "z"), claim, functions=functions, more=more)))
