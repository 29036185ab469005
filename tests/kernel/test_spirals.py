"""Spirals and long lags that are built here, without pep's search, to be false in one way each."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.optimize import linprog

import pep
from pep.kernel.proof import memory

Q, MOMENTUM = Fraction(1, 100), Fraction(9, 11)
NESTEROV = {
    "functions": {"f": {"class": "smooth-strongly-convex", "mu": str(Q), "L": "1"}},
    "method": {
        "state": ["x", "y"],
        "update": f"z = x - grad(f, x); x = z + {MOMENTUM}*(z - y); y = z",
    },
}
TRUE_RATE = 0.8598998


def point_and_gradient(z, momentum):
    """On the run with y = zᵏ."""
    x = 1 + momentum - momentum / z
    return x, x - z


def interpolation(xi, gi, xj, gj):
    """The inequality less fi − fj, for L = 1."""
    q = float(Q)
    bend = abs(gi - gj) ** 2 / 2 + q / (2 * (1 - q)) * abs(xi - xj - gi + gj) ** 2
    return -(gj.conjugate() * (xi - xj)).real - bend


def mixture(radius, lags):
    """Tangents of half the turns, their weights, and f, with room at every lag up to `lags`."""
    tangents = np.arange(10, 400) / 2000
    z = radius * np.exp(2j * np.arctan(tangents))
    x, g = point_and_gradient(z, float(MOMENTUM))
    rows = []
    for turn, fall in [(0 * z, 0), *((z**m, radius ** (2 * m)) for m in range(1, lags + 1))]:
        rows.append([*interpolation(x, g, x * turn, g * turn), 1 - fall, -1])
        rows.append([*interpolation(x * turn, g * turn, x, g), fall - 1, -1])
    count = len(tangents)
    found = linprog(
        [0] * (count + 1) + [-1],
        A_ub=-np.array(rows),
        b_ub=np.zeros(len(rows)),
        A_eq=[[1] * count + [0, 0]],
        b_eq=[1e4],
        bounds=[(0, None)] * count + [(None, None)] * 2,
    )
    assert found.x[-1] > 1e-5, "the mixture has no room"
    used = np.flatnonzero(found.x[:count])
    return tangents[used], found.x[used], found.x[count]


def spiral(radius, tangents, weights, value):
    def exact(number):
        return sympy.Rational(f"{number:.12g}")

    def parts(number):
        return [str(part) for part in sympy.expand_complex(number).as_real_imag()]

    vectors, turns = {"x[k] - x*": [], "y[k] - x*": [], "f'(x[k])": []}, []
    for tangent, weight in zip(map(exact, tangents), weights, strict=True):
        turn, y = (1 + sympy.I * tangent) ** 2 / (1 + tangent**2), exact(weight**0.5)
        x, g = point_and_gradient(sympy.expand(exact(radius) * turn), sympy.Rational(MOMENTUM))
        for row, number in zip(vectors.values(), (x * y, y, g * y), strict=True):
            row += parts(number)
        turns.append(parts(turn))
    instance = {"vectors": vectors, "values": {"f(x[k]) - f(x*)": str(exact(value))}}
    return {
        "format": 2,
        "kind": "obstruction",
        "statement": {**NESTEROV, "claim": {"rate": f"{exact(radius) ** 2}"}},
        "proof": {"spiral": {"radius": str(exact(radius)), "turns": turns, "instance": instance}},
    }


@pytest.fixture
def true_spiral():
    return spiral(0.927, *mixture(0.927, 300))


def test_a_spiral_that_is_feasible_at_every_lag_is_valid(true_spiral):
    result = pep.check(true_spiral)
    assert result.verdict == "valid" and result.lower == pytest.approx(0.927**2)


def test_a_spiral_that_is_feasible_only_up_to_lag_40_fails():
    radius = 0.9276
    assert radius**2 > TRUE_RATE
    result = pep.check(spiral(radius, *mixture(radius, 40)))
    assert result.verdict == "invalid"
    assert int(result.message.split("at the lag ")[1].rstrip(".")) > 40


def test_a_spiral_with_no_room_in_its_tail_fails(true_spiral):
    instance = true_spiral["proof"]["spiral"]["instance"]
    x, g = ([*map(Fraction, instance["vectors"][name])] for name in ("x[k] - x*", "f'(x[k])"))
    least = sum(b * b / 2 + Q / (2 * (1 - Q)) * (a - b) ** 2 for a, b in zip(x, g, strict=True))
    instance["values"]["f(x[k]) - f(x*)"] = str(least)  # the inequality with x* is an equality
    assert "no room in its tail" in pep.check(true_spiral).message


@pytest.mark.parametrize(
    ("place", "key", "value", "reason"),
    [
        ("claim", "rate", "0.86", "falls faster than the rate"),
        ("spiral", "radius", "0.93", "does not turn with the spiral"),
        ("spiral", "radius", "1", "not 1"),
        ("spiral", "turns", [["1", "0"]], "a plane has no turn"),
        ("spiral", "turns", [["0.99", "0.1"]] * 5, "length 1"),
        ("file", "format", 1, "format 1 has no spirals"),
    ],
)
def test_a_changed_spiral_fails(true_spiral, place, key, value, reason):
    places = {
        "claim": true_spiral["statement"]["claim"],
        "spiral": true_spiral["proof"]["spiral"],
        "file": true_spiral,
    }
    places[place][key] = value
    assert reason in pep.check(true_spiral).message


def ascent(lag=10):
    """x + A(x) never comes nearer to x*, so −‖x‖² falls at any rate, with a memory or without."""
    diagonal = ["-1"] + [f"0.01/4^{age}" for _ in range(2) for age in range(lag)]
    witness = {
        "multipliers": {
            "0": {"A: monotonicity(x*, x[k])": "2"},
            str(-lag): {"A: monotonicity(x[k], x[k])": "1e-10"},
        },
        "signals": [{"x[k] - x*": "1"}, {"A'(x[k])": "1"}],
        "lengths": [str(lag)] * 2,
        "rest": {"x": ["0"]},
        "margin": "0.01",
        "curvatures": {"A": "1"},
        "quadratic_energy": [["-1"]],
        "energy": [["0"] * i + [entry] for i, entry in enumerate(diagonal)],
    }
    statement = {
        "functions": {"A": {"class": ["monotone", "lipschitz"], "L": "1"}},
        "method": {"state": ["x"], "update": "x = x + A(x)"},
        "claim": {"rate": "1/2"},
    }
    return {"format": 2, "kind": "rate", "statement": statement, "proof": {"memory": witness}}


@pytest.mark.parametrize("on_the_quadratic", ["-1", "0", "1"])
def test_a_long_lag_energy_that_falls_but_is_negative_fails(on_the_quadratic, monkeypatch):
    certificate = ascent()
    certificate["proof"]["memory"]["quadratic_energy"] = [[on_the_quadratic]]
    assert "the energy may be negative" in pep.check(certificate).message
    monkeypatch.setattr(memory, "_check_one_quadratic", lambda *arguments: None)
    assert pep.check(certificate).verdict == "valid", "it is meant to pass every other check"


@pytest.fixture(scope="module")
def heavy_ball():
    return pep.rate("heavy-ball", q=0.1, tight=True, progress=False).certificate


@pytest.mark.parametrize(
    ("key", "value", "reason"),
    [
        ("margin", "0", "margin must be positive"),
        ("margin", "1", "not shown to"),
        ("curvatures", {"f": "2"}, "not in its class"),
        ("rest", {"x": ["0"], "x_prev": ["1"]}, "does not rest there"),
        ("lengths", ["1", "1"], "triangle"),
        ("multipliers", {}, "not shown to fall"),
        ("multipliers", {"7": {"f: interpolation(x[k], x[k])": "1"}}, "not remembered"),
        ("multipliers", {"0": {"f: interpolation(x*, x[k])": "-1"}}, "not ≥ 0"),
        ("multipliers", {"0": {"f: interpolation(x*, x[k])": "1"}}, "do not cancel"),
    ],
)
def test_a_changed_memory_fails(heavy_ball, key, value, reason):
    certificate = heavy_ball.to_dict()
    certificate["proof"]["memory"][key] = value
    assert reason in pep.check(certificate).message


def test_long_lags_do_not_prove_a_rate_below_the_true_one(heavy_ball):
    certificate = heavy_ball.to_dict()
    certificate["statement"]["claim"]["rate"] = "0.71545"
    assert pep.check(certificate).verdict == "invalid"
