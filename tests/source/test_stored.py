"""What users stored with a release still opens. Never edit tests/stored: add a folder beside it."""

import csv
import json
import shutil

import pytest
from support import ROOT

import pep

STORED = ROOT / "tests" / "stored" / "format-1"
CERTIFICATES = sorted(STORED.parent.glob("format-*/*.json"))
SWEEP = "sweep gradient-descent --q 0.1 --set step=0.5,1,1.5,2.5 --jobs 1 --out table.csv"


def test_every_kind_of_certificate_is_kept():
    kinds = {json.loads(path.read_text("utf-8"))["kind"] for path in CERTIFICATES}
    assert kinds == {"rate", "inequality", "bound", "counterexample", "obstruction", "potential"}


@pytest.mark.parametrize("path", CERTIFICATES, ids=lambda path: path.name)
def test_a_stored_certificate_opens_whole(path):
    result = pep.check(path)
    assert result.verdict == "valid"
    assert result.certificate.to_dict() == json.loads(path.read_text("utf-8"))
    assert pep.explain(path)


@pytest.mark.parametrize(
    ("name", "truth"), [("rate", 0.81), ("bound", 1 / 14), ("bound-composite", 1 / 12)]
)
def test_a_stored_certificate_keeps_its_meaning(name, truth):
    """Gradient descent's (1 − q)² and 1/(4N + 2), and the proximal gradient method's 1/(4N)."""
    result = pep.check(STORED / f"{name}.json")
    assert truth - 1e-6 <= result.lower <= truth <= result.upper <= truth + 1e-6


def test_stored_method_files_keep_their_meaning():
    assert pep.verify(STORED / "claim.toml", all_parameters=True)
    assert not pep.verify(STORED / "claim.toml", rate="0.8")
    assert pep.rate(STORED / "flow.toml").lower == pytest.approx(4 / 3, abs=1e-6)
    assert pep.bound(STORED / "sequence.toml", steps=4).upper == pytest.approx(0.0767518, rel=1e-6)


def test_a_stored_sweep_opens_whole():
    table = pep.read_sweep(STORED / "sweep.csv")
    with open(STORED / "sweep.csv", encoding="utf-8", newline="") as file:
        assert set(next(csv.reader(file))) - {"sweep"} <= set(table.to_pandas().columns)
    assert list(table["verdict"]) == ["numerical"] * 3 + ["refuted"]
    assert table["rate"][:3] == pytest.approx([0.95**2, 0.9**2, 0.85**2], abs=1e-6)


def test_a_stored_sweep_resumes(cli, tmp_path):
    shutil.copy(STORED / "sweep.csv", table := tmp_path / "table.csv")
    kept = b"".join(table.read_bytes().splitlines(keepends=True)[:3])
    table.write_bytes(kept)
    assert cli(SWEEP).status == 0
    assert table.read_bytes().startswith(kept) and len(pep.read_sweep(table)) == 4


@pytest.mark.parametrize("mu", [0.1, 0.2])
def test_a_stored_sweep_of_a_program_resumes_for_that_program_alone(tmp_path, mu):
    kept = b"".join((STORED / "sweep-of-a-program.csv").read_bytes().splitlines(keepends=True)[:3])
    table = tmp_path / "table.csv"
    table.write_bytes(kept)
    problem = pep.Problem()
    f, x = problem.function("smooth-strongly-convex", mu=mu, L=1), problem.point()
    problem.step({x: x - problem.parameter("step", 1) * f.grad(x)})
    if mu == 0.1:
        rates = pep.sweep(problem, step=[0.5, 1, 1.5], out=table)["rate"]
        assert rates == pytest.approx([0.95**2, 0.9**2, 0.85**2], abs=1e-6)
    else:
        with pytest.raises(pep.InputError, match="a different sweep"):
            pep.sweep(problem, step=[0.5, 1, 1.5], out=table)
    assert table.read_bytes().startswith(kept)
