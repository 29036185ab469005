import numpy as np
import pytest
from support import ROOT, descent, method

import pep
from pep.source import catalog

CLAIMS = catalog.names("claims")


def stored(name):
    return pep.check(ROOT / "certificates" / "paper" / f"{name}.json").certificate.to_dict()


def variant(write, name, old, new):
    assert old in catalog.text(name)
    return pep.verify(write(catalog.text(name).replace(old, new)), all_parameters=True)


@pytest.mark.parametrize("name", CLAIMS)
def test_each_result_is_proved_on_its_domain_as_the_stored_certificate_has_it(name):
    result = pep.verify(name, all_parameters=True)
    assert result.proved and result.certificate.to_dict() == stored(name)


@pytest.mark.parametrize("name", [name for name in CLAIMS if name.startswith("lemma")])
def test_the_lemmas_hold_at_random_points(name):
    random = np.random.default_rng(3)
    for _ in range(4):
        values = {"alpha": round(random.uniform(0.01, 3), 3)}
        values |= (
            {"q": round(random.uniform(0.01, 0.9), 3)}
            if name not in ("lemma-1", "lemma-15")
            else {}
        )
        assert pep.verify(name, **values).verdict == "proved"


def test_a_false_lemma_is_refuted(write):
    assert (
        variant(write, "lemma-15", "gamma*alpha*h^3*(f", "gamma*alpha*h^3/2*(f").verdict
        == "refuted"
    )


@pytest.mark.parametrize("name", ["agm-factor2", "agm-growth"])
def test_a_wider_domain_fails(write, name):
    assert variant(write, name, 'gamma = "[1, 2]"', 'gamma = "[1, 3]"').verdict == "refuted"
    data = stored(name)
    del data["statement"]["name"]
    data["statement"]["domain"]["gamma"] = "[1, 3]"
    assert "cover" in pep.check(data).message
    data["proof"]["substitution"][2]["range"] = "[1, sqrt(3)]"
    assert "remainder" in pep.check(data).message


@pytest.mark.parametrize("name", ["agm-sqrt2", "agm-factor2", "agm-growth", "agm-pl"])
def test_a_rate_raised_by_a_tenth_fails(write, name):
    assert not variant(write, name, 'rate = "1/(1 + rho)"', 'rate = "1/(1 + 1.1*rho)"')
    assert not variant(write, name, 'rho = "', 'rho = "1.1*')


@pytest.mark.parametrize("name", catalog.THEOREMS)
def test_a_halved_constant_fails(name):
    data = stored(name)
    del data["statement"]["name"]
    assert pep.check(data).verdict == "valid"
    data["statement"]["claim"]["constant"] = f"({data['statement']['claim']['constant']})/2"
    assert pep.check(data).verdict == "invalid"


def test_a_halved_constant_is_refuted_by_an_instance(write):
    assert variant(write, "flow-sqrt2", "constant = 2", "constant = 1").verdict == "refuted"


OWN_PROOF = """
[domain]
q = "(0, 1)"
[proof.multipliers.decrease]
"interpolation(x*, x[k])" = "2*(1 - q)"
"interpolation(x[k], x*)" = "2*(1 - q)"
"""


def test_a_user_proves_a_claim_over_a_domain(write):
    text = descent('energy = "distance"\nrate = "(1 - q)^2"') + OWN_PROOF
    assert pep.verify(write(text), all_parameters=True).verdict == "proved"


@pytest.mark.parametrize(("dip", "holds"), [("+ 25e-20", True), ("- 25e-20", False)])
def test_a_claim_that_fails_only_on_an_interval_of_width_1e_9(write, dip, holds):
    text = descent(f'energy = "distance"\nrate = "(1 - q)^2 + (q - 0.3141592)^2 {dip}"') + OWN_PROOF
    assert pep.verify(write(text), all_parameters=True).proved is holds
    assert pep.verify(write(text), q="0.3141592").proved is holds
    assert pep.verify(write(text), q="0.314159201").proved


def test_a_step_dependent_energy_is_proved_for_every_step(write):
    text = method(
        "x = x - grad(f, x)",
        claim='energy = "k*gap + distance/2"\nrate = 1',
        functions='f = { class = "smooth-convex", L = 1 }',
        more="k = 0",
    )
    assert pep.verify(write(text + '[domain]\nk = "[0, inf)"'), all_parameters=True).proved


def test_the_appendix_multipliers_of_lemma_9_do_not_suffice():
    """The paper bounds ⟨∇f, x − x*⟩ by strong convexity alone, which is not enough."""
    data = pep.verify("lemma-9", q=0.3, alpha=1, gamma=3).certificate.to_dict()
    del data["statement"]["name"]
    data["statement"]["functions"]["f"]["class"] = ["smooth-strongly-convex", "strongly-convex"]
    for rule, verdict in (("interpolation", "valid"), ("strong-convexity", "invalid")):
        data["proof"]["multipliers"]["inequality"] = {
            "f: interpolation(x[k-1], x[k])": "theta*h^2",
            f"f: {rule}(x*, x[k])": "alpha*h/2*theta*h^2",
        }
        data["statement"]["parameters"]["q"] = "1e-4"
        assert pep.check(data).verdict == verdict


def test_every_stored_certificate_is_valid(cli):
    outcome = cli("check --json", ROOT / "certificates")
    assert outcome.status == 0 and len(outcome.rows) > len(CLAIMS)
    assert {row["verdict"] for row in outcome.rows} == {"valid"}
