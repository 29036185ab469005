"""Proofs for all parameters that the file does not give: finding them, and saving them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import strongly_convex, words

import pep
from pep.search.formulas import assembled, assembly
from pep.search.formulas.budget import Budget
from pep.source import catalog
from pep.source.loading import load

SMOOTH = 'f = { class = "smooth-strongly-convex", mu = "mu", L = "L" }'
CONVEX = '\ng = { class = "convex" }'
BY_Q = '[parameters]\nL = 1\nmu = "q"\n[domain]\nq = "(0, 1)"'
BY_MU = '[domain]\nL = "(0, inf)"\nmu = "(0, L)"'
BY_L = '[domain]\nmu = "(0, inf)"\nL = "(mu, inf)"'
WITH_STEP = BY_MU + '\ns = "(0, 2/L)"'
SLOWER = "max((1 - s*mu)^2, (1 - s*L)^2)"
STEP = "x = x - s*grad(f, x)"
NESTEROV = (
    "y = (x + sqrt(mu/L)*z)/(1 + sqrt(mu/L)); x = y - grad(f, y)/L; "
    "z = z + sqrt(mu/L)*(y - z - grad(f, y)/mu)"
)


def claim(domain, energy, rate, update="x = x - grad(f, x)/L", functions=SMOOTH, state="x"):
    return f"""{domain}
[functions]
{functions}
[method]
state = "{state}"
update = "{update}"
[claim]  # what is to be proved
energy = "{energy}"
rate = "{rate}"
"""


def nesterov(domain, rate="1 - sqrt(mu/L)"):
    return claim(domain, "gap + mu/2*norm2(z - x_star)", rate, NESTEROV, state="x, z")


DESCENT = claim(BY_Q, "distance", "(1 - q)^2")
TRUE = {
    "distance": DESCENT,
    "gap": claim(BY_L, "gap", "(1 - mu/L)^2"),
    "best step": claim(BY_MU, "gap", "((L - mu)/(L + mu))^2", "x = x - 2/(L + mu)*grad(f, x)"),
    "split": claim(WITH_STEP, "distance", SLOWER, STEP),
    "split that meets an open end": claim(
        '[parameters]\nL = 1\n[domain]\ns = "(0, 2)"\nmu = "(0, 1)"', "distance", SLOWER, STEP
    ),
    "proximal": claim(
        WITH_STEP, "gap", SLOWER, "x = prox(g, s, x - s*grad(f, x))", SMOOTH + CONVEX
    ),
    "split at a root": claim(
        BY_Q + '\ns = "(0, inf)"',
        "separation",
        "max(1/(1 + s*q), s/(1 + s))^2",
        "u = prox(f, s, x); x = x + prox(g, s, 2*u - x) - u",
        SMOOTH + CONVEX,
    ),
    "nesterov": nesterov(BY_Q),
    "nesterov by L": nesterov(BY_L),
    "two roots": claim(BY_Q, "distance", "1 - q*sqrt(q)/sqrt(1 + q)"),
    "a root with a pole": claim(BY_Q, "distance", "1 - q*sqrt(q*(1 - q))"),
    "operator": claim(
        BY_MU + '\ns = "(0, 2*mu/L^2)"',
        "distance",
        "1 - 2*s*mu + s^2*L^2",
        "x = x - s*A(x)",
        'A = { class = ["strongly-monotone", "lipschitz"], mu = "mu", L = "L" }',
    ),
}


def verify(path, **options):
    return pep.verify(path, all_parameters=True, **options)


def forbid_search(monkeypatch):
    for name in ("multipliers_for", "without_root", "at_a_change_of_sign"):
        monkeypatch.setattr(assembly, name, None)


@pytest.mark.parametrize("name", TRUE)
def test_a_proof_is_found_and_its_file_needs_no_search(write, tmp_path, monkeypatch, name):
    result = verify(write(TRUE[name]))
    assert result.verdict == "proved" and "found by a search" in words(result)
    result.save(tmp_path / "saved.toml")
    forbid_search(monkeypatch)
    again = verify(tmp_path / "saved.toml")
    assert again.verdict == "proved" and not again.notices


@pytest.mark.parametrize("name", ["agm-pl", "agm-sqrt2", "flow-growth", "flow-pl", "lemma-9"])
def test_a_catalog_claim_is_proved_without_its_proof(write, name):
    assert verify(write(catalog.text(name).split("[proof")[0])).verdict == "proved"


def test_what_was_proved_holds_on_real_runs(write):
    result, random = verify(write(nesterov(BY_MU))), np.random.default_rng(0)
    proved = result.certificate.to_dict()["statement"]["claim"]
    assert proved["measure"] == "distance"
    for mu, L in ((0.01, 1), (3, 4), (2, 500)):
        rate, floor = (
            eval(proved[key].replace("^", "**"), {"mu": mu, "L": L, "sqrt": np.sqrt})
            for key in ("rate", "floor")
        )
        root = np.sqrt(mu / L)
        for f in strongly_convex(mu, L, random):
            x, z = random.normal(size=(2, 3))
            for _ in range(10):
                before = f.value(x) + mu / 2 * z @ z
                assert before >= floor * x @ x > 0 or floor * x @ x < 1e-12
                y = (x + root * z) / (1 + root)
                x, z = y - f.gradient(y) / L, z + root * (y - z - f.gradient(y) / mu)
                assert f.value(x) + mu / 2 * z @ z <= rate * before + 1e-12


@pytest.mark.parametrize(
    "text",
    [
        nesterov(BY_Q, "(1 - sqrt(q))^2"),
        claim(WITH_STEP, "gap", "(1 - s*mu)^2", STEP),
        claim(BY_Q, "distance", "0.999999*(1 - q)^2"),
        claim(BY_Q, "distance", "(1 - q)^2 + (q - 0.3141)^2 - 1e-8"),
    ],
)
def test_a_false_claim_is_refuted_at_a_point(write, text):
    assert verify(write(text)).verdict == "refuted"


def test_a_claim_that_is_false_below_the_floats_is_not_proved(write):
    assert not verify(write(claim(BY_Q, "distance", "(1 - 1e-30)*(1 - q)^2")))


def test_the_search_has_a_budget(write):
    spec = load(write(DESCENT + 'measure = "distance"\nfloor = 1'))
    statement = replace(
        spec.statement(spec.claim), parameters={"L": "1", "mu": "q"}, domain=spec.domain
    )
    assert assembled(statement, {}) == assembled(statement, {})
    with pytest.raises(pep.InputError, match="limit of work"):
        assembled(statement, {}, Budget(1000))


def test_the_split_and_the_floor_are_printed(write):
    said = words(verify(write(claim(WITH_STEP, "gap", SLOWER, STEP))))
    assert "Where s ≤ 2/(mu + L)" in said and "so 0.5*mu was found for distance" in said


def test_a_partial_proof_is_completed_and_kept(write, cli):
    own = 'q = { variable = "u", range = "(0, 1)", value = "u^2" }  # mine'
    path = Path(write(nesterov(BY_Q) + f"[proof.substitution]\n{own}\n"))
    assert cli("verify --all-parameters", path, "--save", path).status == 0
    assert f"# {own}" in path.read_text()
    assert load(path).proof["substitution"]["q"]["variable"] == "u"
    assert load(path).proof["multipliers"].keys() == {"decrease", "dominance"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_saving_in_place_only_adds_lines(tmp_path, encoding, ending):
    path, lines = tmp_path / "own.toml", f"# café\n{DESCENT}".splitlines()
    path.write_bytes(ending.join(lines).encode(encoding))
    result = verify(path)
    result.save(path)
    saved = path.read_bytes()
    rest = iter(saved.decode(encoding).split(ending))
    assert all(line in rest for line in lines) and "[proof.multipliers.decrease]" in rest
    for again in (result, verify(path)):
        again.save(path)
        assert path.read_bytes() == saved


def test_saving_loses_nothing(write, tmp_path, cli):
    path, other = write(DESCENT), tmp_path / "other.toml"
    other.write_text("# notes")
    with pytest.raises(pep.InputError, match="is not the method file"):
        verify(path).save(other)
    with pytest.raises(pep.InputError, match="not the claim as"):
        verify(path, rate="1 - q").save(path)
    with pytest.raises(pep.InputError, match="not a certificate"):
        verify(path, rate="(1 - q)^3").save(path)
    assert cli("verify --all-parameters --rate 0.5", path, "--save", path).status == 1
    assert other.read_text() == "# notes" and Path(path).read_text() == DESCENT
    verify(path).save(tmp_path / "proof.json")
    assert pep.check(tmp_path / "proof.json").verdict == "valid"


def test_an_energy_with_no_floor_is_inconclusive_for_that_reason(write):
    smooth = 'f = { class = "smooth-convex", L = "L" }'
    text = claim('[domain]\nL = "(0, inf)"', "gap", "1", functions=smooth) + 'measure = "distance"'
    result = verify(write(text))
    assert result.verdict == "inconclusive" and "not shown to dominate" in result.message
