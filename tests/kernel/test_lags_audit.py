"""Spirals and long lags, on methods of unusual shapes."""

import numpy as np
import pytest

import pep
from pep.kernel.errors import InputError
from pep.kernel.proof.check import check
from pep.search import interpolants

SMOOTH = 'f = { class = "smooth-strongly-convex", mu = 0.1, L = 1 }'


def method_file(folder, state, update, output="x", functions=SMOOTH):
    path = folder / "method.toml"
    path.write_text(
        f'[functions]\n{functions}\n[method]\nstate = {state}\nupdate = "{update}"\n'
        f'output = "{output}"\n'
    )
    return str(path)


def spiral_that_looks_ahead(output, second_error):
    """x falls by 3/4 at each step, with the error x/2, so next(y) is 3y/4 all along the run."""
    return {
        "format": 2,
        "kind": "obstruction",
        "statement": {
            "functions": {"f": {"class": "strongly-convex", "mu": "1"}},
            "method": {"state": ["x"], "update": "y = inexact(x, 1/2); x = y/2", "output": output},
            "claim": {"rate": "9/16"},
        },
        "proof": {
            "spiral": {
                "radius": "3/4",
                "turns": [["1", "0"]],
                "instance": {
                    "vectors": {"x[k] - x*": ["1"], "error 1": ["1/2"], "error 2": [second_error]}
                },
            }
        },
    }


def test_a_spirals_output_reads_the_spirals_own_next_update():
    assert check(spiral_that_looks_ahead("next(y) + y", "3/8")).kind == "obstruction"
    # This output is x* at every step of the spiral, whatever another second update would give.
    for second_error in ("0", "3/8"):
        with pytest.raises(InputError, match=r"does not turn|output is a solution"):
            check(spiral_that_looks_ahead("next(y) - 3/4*y", second_error))


def test_a_spiral_is_found_for_an_output_that_takes_a_second_update(tmp_path):
    update = "y = x - inexact(grad(f, x), 0.3); x = y"
    result = pep.rate(method_file(tmp_path, ["x"], update, "(y + next(y))/2"))
    assert result.lower == pytest.approx((1 - 0.7 * 0.1) ** 2, abs=2e-3)
    slow = result.worst_case()
    mean = (slow.evaluate("x", 0) + slow.evaluate("x", 1)) / 2
    assert np.allclose(slow.iterates[0], mean)


@pytest.mark.parametrize("functions", [SMOOTH, 'f = { class = "convex" }'])
def test_a_method_that_calls_no_function_has_no_rate(tmp_path, functions):
    path = method_file(tmp_path, ["x", "p"], "x, p = (x + p)/2, x", functions=functions)
    result = pep.rate(path, tight=True, progress=False)
    assert not result.proved and result.upper is None


def test_the_slow_run_of_a_method_that_misses_the_solution_stays_away(tmp_path):
    result = pep.rate(method_file(tmp_path, ["x"], "x = 0.9*x - grad(f, x)"))
    assert result.verdict == "refuted"
    slow = result.worst_case()
    assert slow.measure == pytest.approx(1)
    x, x_star = slow.evaluate("x", 0), slow.evaluate("x_star", 0)
    assert np.allclose(0.9 * x - slow.gradient(x - x_star), x)
    assert np.allclose(slow.iterates[-1], x - x_star) and not np.allclose(x, x_star)


def test_tight_does_not_advise_tight(tmp_path):
    path = method_file(tmp_path, ["x", "w"], "x = x - grad(f, x); w = 2*w + grad(f, x)")
    assert "tight=True" in pep.rate(path).message
    assert "tight=True" not in pep.rate(path, tight=True, progress=False).message


def test_a_slow_run_is_drawn_without_stalling(tmp_path, monkeypatch):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    update = "x, p = x - inexact(grad(f, x), 0.2) + 0.3*(x - p), x"
    slow = pep.rate(method_file(tmp_path, ["x", "p"], update), tight=True, progress=False)
    passes, descend = [], interpolants._descend
    monkeypatch.setattr(interpolants, "_descend", lambda *given: passes.append(descend(*given)))
    pyplot.close(slow.worst_case().plot().figure)
    assert len(passes) < 100_000  # about 3,400 points, each with a few passes
