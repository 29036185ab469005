"""Bounds for every N that would say more than was checked."""

from fractions import Fraction
from pathlib import Path

import pytest

import pep
from pep.kernel.errors import InputError
from pep.kernel.meaning.scope import Bindings, Parameters
from pep.kernel.proof.check import check
from pep.source.exact import to_float

DESCENT = """
[functions]
f = { class = "smooth-convex", L = 1 }
[method]
state = ["x"]
update = "x = x - grad(f, x)"
[claim]
measure = "gap"
"""
FALLING = "k*gap + distance/2"


def at_most_zero(method: dict, measure: str, first: int = 1, **tables: dict) -> dict:
    """A certificate, with no multipliers, that the measure is never positive."""
    claim = {"energy": "0", "constant": "0", "floor": "1", "bound": "0", "measure": measure}
    links = ["decrease", "dominance", "start", *(f"step {n}" for n in range(1, first))]
    return {
        "format": 2,
        "kind": "potential",
        "statement": {
            "functions": {"f": {"class": "convex"}},
            "method": {"state": ["x"], "start": "x = x0", **method},
            "claim": {**claim, "first": str(first), "history": str(first)},
            **tables,
        },
        "proof": {"multipliers": {link: {} for link in links}},
    }


def claim_file(folder: Path, lines: str) -> Path:
    path = folder / "potential.toml"
    path.write_text(DESCENT + lines)
    return path


@pytest.mark.parametrize(("update", "definitions"), [("x = x", {"N": "0"}), ("N = 0; x = x", {})])
def test_n_is_only_the_number_of_steps(update: str, definitions: dict) -> None:
    """It would read: after N steps, N*distance ≤ 0. But x stays at x0, which is anywhere."""
    with pytest.raises(InputError, match="N is the number of steps"):
        check(at_most_zero({"update": update}, "N*distance", definitions=definitions))


def test_gradient_is_the_same_call_before_the_first_step() -> None:
    """With a for `gradient`, the measure at N = 1 is ‖a‖² − ‖b‖²: 1 for |x| at 0, with b = 0."""
    measure = "gradient - min(1, k - 1)*norm2(a) - max(0, 2 - k)*norm2(b)"
    method = {"update": "y = x; a = grad(f, y); b = grad(f, y + k*a); x = x - a", "output": "y"}
    with pytest.raises(InputError, match="one subgradient of f at one step and another"):
        check(at_most_zero(method, measure, first=2))


def test_early_steps_that_agree_on_the_call_are_accepted() -> None:
    method = {"update": "y = x; a = grad(f, y); x = x - a", "output": "y"}
    accepted = check(at_most_zero(method, "gradient - norm2(a)", first=2))
    assert accepted.subgradients == {"f": (1, 1)}


@pytest.mark.parametrize("more", ["", 'floor = "-k"\nconstant = -0.5'])
def test_an_energy_that_rises_is_not_turned_over(tmp_path: Path, more: str) -> None:
    """On x²/4 from x0 = 1, this energy is −3/16 at k = 1 and −1/16 at k = 2."""
    result = pep.verify(claim_file(tmp_path, f'energy = "-({FALLING})"\n{more}'))
    assert result.verdict == "refuted"


@pytest.mark.parametrize("more", ['inequality = "gap <= 0"', "summable_weight = 3"])
def test_no_part_of_a_claim_is_passed_over(tmp_path: Path, more: str) -> None:
    with pytest.raises(InputError):
        pep.verify(claim_file(tmp_path, f'energy = "{FALLING}"\n{more}'))


def test_best_may_stand_in_brackets() -> None:
    plain, bracketed = (
        pep.bound("gradient-descent", function_class="smooth-convex", steps="all", measure=measure)
        for measure in ("best(gap)", "(best(gap))")
    )
    assert bracketed.proved
    assert bracketed.formula == plain.formula


def test_a_step_may_be_irrational(tmp_path: Path) -> None:
    """Drori and Teboulle: with a step h ≤ 1, the worst gap is 1/(4Nh + 2)."""
    path = tmp_path / "root.toml"
    path.write_text(DESCENT.partition("[claim]")[0].replace("grad(f, x)", "grad(f, x)/sqrt(2)"))
    result = pep.bound(path, steps="all")
    assert result.formula is not None
    for steps in (1, 2, 100):
        value = Bindings(Parameters({}), {"N": Fraction(steps)}).number(result.formula)
        assert 1 <= to_float(value) * (4 * steps / 2**0.5 + 2) <= 3
