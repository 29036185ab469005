"""Short proofs: they are short, they can be pasted, and what they say holds on real runs."""

import json
import re
from fractions import Fraction

import numpy as np
import pytest
from support import descent, method, strongly_convex, words

import pep
from pep.cli import main
from pep.questions import simple_rate

ROUNDING = 1e-13  # of the real functions' values near their minimum
TEXTBOOK = "y = (x + s*z)/(1 + s); g = grad(f, y); x = y - g; z = (1 - s)*z + s*(y - g/q)"


@pytest.fixture
def file(tmp_path):
    def written(text):
        (tmp_path / "method.toml").write_text(text)
        return tmp_path / "method.toml"

    return written


@pytest.fixture(scope="module")
def nesterov():
    return pep.rate("nesterov", q=0.01, simple=True)


def textbook(rate, q="1/100"):
    claim = f'energy = "f(x) - f_star + q/2*norm2(z - x_star)"\nrate = "{rate}"'
    return method(TEXTBOOK, ("x", "z"), claim, q=q, more='s = "sqrt(q)"')


def claim_of(result):
    return result.certificate.to_dict()["statement"]["claim"]


def test_the_textbook_energy_gets_the_textbook_proof(file):
    result = pep.verify(file(textbook("1 - s")), simple=True)
    weights = sorted(map(Fraction, result.multipliers["decrease"].values()))
    assert weights == [Fraction(1, 10), Fraction(9, 10), 1]  # √q, 1 − √q and 1
    assert result.constant == pytest.approx((1 + 0.01) / 2)  # (L + μ)/2


def test_irrational_parameters_need_no_more_inequalities(file):
    result = pep.verify(file(textbook("1 - s", q="1/50")), simple=True)
    assert len(result.multipliers["decrease"]) == 3


def test_a_false_claim_fails_as_it_does_without(file):
    path = file(textbook("1 - 2*s"))
    result = pep.verify(path, simple=True)
    assert result.verdict == "refuted" and result.constant is None
    assert str(result) == str(pep.verify(path))
    assert pep.rate("gradient-descent", q=0.1, step=3, simple=True).verdict == "refuted"


def test_the_kernel_refuses_a_smaller_constant(nesterov):
    data = nesterov.certificate.to_dict()
    data["statement"]["claim"]["constant"] = "0.4"  # at x0 the gap can be half the distance
    assert pep.check(data).verdict == "invalid"


def test_nesterov_is_short_at_a_small_cost(nesterov):
    usual = pep.rate("nesterov", q=0.01)
    assert nesterov.lower == usual.lower
    assert nesterov.upper - usual.upper <= 0.02 * (1 - usual.upper)
    coefficients = re.findall(r"(?<!\w)[\d.]+", nesterov.energy)
    assert coefficients and all(len(c.replace(".", "").strip("0")) <= 4 for c in coefficients)
    assert len(nesterov.multipliers["decrease"]) <= 4
    assert 0.5 <= nesterov.constant <= 50  # the worst case after no steps is L/2
    assert "simple" in words(usual) and usual.energy is None
    assert str(nesterov) == str(pep.rate("nesterov", q=0.01, simple=True))


def test_the_theorem_holds_on_real_runs(nesterov):
    claim, random = claim_of(nesterov), np.random.default_rng(0)
    assert (claim["measure"], claim["initial"], claim["history"]) == ("gap", "distance", "0")
    momentum = (1 - 0.1) / (1 + 0.1)
    for f in strongly_convex(0.01, 1, random):
        names = {"f": f.value, "grad": lambda _, x, f=f: f.gradient(x), "x_star": 0, "f_star": 0}
        names |= {"dot": np.dot, "norm2": lambda v: v @ v}
        x = y = x0 = 3 * random.normal(size=3)
        energies = []
        for k in range(60):
            energies.append(eval(nesterov.energy, {**names, "x": x, "y": y}))
            assert f.value(y) <= energies[-1] + ROUNDING
            assert energies[-1] <= nesterov.constant * (x0 @ x0) * nesterov.upper**k
            following = x - f.gradient(x)
            x, y = following + momentum * (following - y), following
        assert (np.array(energies[1:]) <= nesterov.upper * np.array(energies[:-1]) + ROUNDING).all()


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("heavy-ball", {"q": 0.1}),
        ("triple-momentum", {"q": 0.1}),
        ("proximal-gradient", {"q": 0.1}),
        ("douglas-rachford", {}),
        ("flow", {}),
        ("gradient-descent", {"q": 0.1, "function_class": "smooth-pl"}),
    ],
)
def test_the_energy_can_be_pasted(name, settings):
    result = pep.rate(name, simple=True, **settings)
    assert result.constant and "No shorter" not in words(result)
    assert pep.verify(name, energy=result.energy, rate=claim_of(result)["rate"], **settings)


def test_a_best_rate_that_is_short_is_kept():
    result = pep.rate("gradient-descent", q=0.1, step=1, simple=True)
    assert "gap ≤ 0.5·(distance at x0)·0.81^k" in words(result)  # L/2 and (1 − q)²


def test_a_python_problem():
    problem = pep.Problem()
    f = problem.function("smooth-strongly-convex", mu=0.1, L=1)
    x, previous = problem.point(), problem.point()
    problem.step({x: x - f.grad(x) + 0.2 * (x - previous), previous: x}, start={previous: x})
    result = pep.rate(problem, simple=True)
    assert result.constant
    assert pep.verify(problem, energy=result.energy, rate=result.upper, simple=True).constant


def test_with_no_start_there_is_no_constant(file):
    path = file(re.sub("start = .*", "", descent('energy = "distance"\nrate = 0.9')))
    for result in (pep.rate(path, simple=True), pep.verify(path, simple=True)):
        assert result and result.energy and result.constant is None
        assert "no `start`" in words(result)


def test_the_usual_proof_stands_in(monkeypatch):
    monkeypatch.setattr(simple_rate, "short_energy", lambda *_: None)
    result = pep.rate("heavy-ball", q=0.1, simple=True)
    assert result.upper == pep.rate("heavy-ball", q=0.1).upper
    assert "No shorter proof was found" in words(result) and result.constant
    assert pep.verify("heavy-ball", q=0.1, energy=result.energy, rate=claim_of(result)["rate"])


def test_the_papers_claims_keep_their_statements():
    for name in ("agm-factor2", "lemma-11"):
        short, usual = pep.verify(name, simple=True), pep.verify(name)
        assert short.certificate.to_dict()["statement"] == usual.certificate.to_dict()["statement"]
        assert sum(map(len, short.multipliers.values())) < sum(map(len, usual.multipliers.values()))


def test_the_command_line(capsys):
    both = ["rate", "gradient-descent", "heavy-ball", "--q", "0.1", "--simple"]
    assert main(both) == 0
    assert capsys.readouterr().out.count("  theorem ") == 2
    assert main([*both, "--json"]) == 0
    for line in capsys.readouterr().out.splitlines():
        assert {"energy", "constant"} <= json.loads(line).keys()
    assert main(["verify", "lemma-15", "--all-parameters", "--simple"]) == 0
    assert "printed as found" in " ".join(capsys.readouterr().out.split())
    for flag in ("--tight", "--no-certify"):
        assert main(["rate", "nesterov", "--simple", flag]) == 2
        assert flag in capsys.readouterr().err
