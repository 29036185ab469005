"""The kernel's arithmetic against sympy and flint, and its verdicts against closed forms."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product

import flint
import pytest
import sympy
from test_kernel_audit import VALID, changed, over

import pep
from pep.kernel.arithmetic import polynomials
from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import Surd, scaled_floor, sign
from pep.kernel.arithmetic.polynomials import Interval
from pep.kernel.arithmetic.psd import is_nonnegative, is_psd
from pep.kernel.meaning.scope import Parameters


def scope():
    return Parameters({})


def radical_text(rng, depth=3):
    """Only a few independent roots occur, in several disguises."""
    if depth == 0:
        roots = [
            "sqrt(2)",
            "sqrt(3)",
            "sqrt(6)",
            "sqrt(8)",
            "sqrt(2 + sqrt(3))",
            "sqrt(1 + sqrt(2))",
        ]
        return rng.choice([*roots, f"({rng.randint(-9, 9)}/{rng.randint(1, 9)})"])
    a, b = radical_text(rng, depth - 1), radical_text(rng, rng.randrange(depth))
    return rng.choice([f"({a} + {b})", f"({a} - {b})", f"({a}*{b})", f"({a}/(1 + {b}**2))"])


def reference(text):
    return sympy.sympify(text, evaluate=False).evalf(150)


def test_signs_and_floors_of_radicals_agree_with_sympy():
    rng = random.Random(1)
    for _ in range(100):
        text = radical_text(rng)
        value, true = scope().number(text), reference(text)
        if abs(true) < 1e-100:
            assert value == 0
            continue
        assert sign(value) == sympy.sign(true)
        if isinstance(value, Surd):
            floor = int(true * 2**200) - bool(true < 0)
            assert scaled_floor(value, 200) == floor
            assert Fraction(floor, 2**200) < value < Fraction(floor + 1, 2**200)


def test_the_root_of_a_square_is_found_without_a_new_radical():
    rng = random.Random(2)
    for _ in range(80):
        text, numbers = radical_text(rng, 2), scope()
        value = numbers.number(text)
        assert numbers.sqrt(value * value) == (value if reference(text) > 0 else -value)


def test_a_new_root_has_the_value_that_sympy_gives():
    rng = random.Random(3)
    for _ in range(40):
        text = f"sqrt(1/7 + {radical_text(rng, 2)}**2)"
        error = Fraction(str(reference(text))) - scope().number(text)
        assert -Fraction(1, 10**100) < error < Fraction(1, 10**100)


def gram(rng, size, rank):
    rows = [[Fraction(rng.randint(-5, 5), 3) for _ in range(rank)] for _ in range(size)]
    return [[sum(map(Fraction.__mul__, a, b), Fraction(0)) for b in rows] for a in rows]


def has_no_negative_eigenvalue(matrix):
    """Descartes' rule for det(t + M), whose roots are real."""
    negated = [[flint.fmpq(-x.numerator, x.denominator) for x in row] for row in matrix]
    return all(c >= 0 for c in flint.fmpq_mat(negated).charpoly().coeffs())


@pytest.mark.parametrize(
    ("size", "count"), [(1, 30), (2, 99), (4, 99), (7, 60), (12, 30), (24, 12)]
)
def test_the_psd_test_agrees_with_the_characteristic_polynomial(size, count):
    rng, seen = random.Random(size), set()
    for _ in range(count):
        matrix = gram(rng, size, rng.choice([size + 2, size - 1, size // 2]))
        i, j = rng.randrange(size), rng.randrange(size)
        nudge = rng.choice([0, 1, -1]) * Fraction(1, 2 ** rng.choice([1, 255, 257, 2047, 2100]))
        matrix[i][j] = matrix[j][i] = matrix[i][j] + nudge
        seen.add(truth := has_no_negative_eigenvalue(matrix))
        assert is_psd(matrix) == truth
    assert seen == {True, False}


def test_true_null_vectors_in_any_number_and_order_change_no_verdict():
    rng, seen = random.Random(4), set()
    for _ in range(25):
        size = rng.randint(3, 9)
        plus, minus, weight = gram(rng, size, size - 2), gram(rng, size, 1), rng.randint(0, 1)
        matrix = [[plus[i][j] - weight * minus[i][j] for j in range(size)] for i in range(size)]
        basis = sympy.Matrix(matrix).nullspace()
        mixed = [sum((rng.randint(-1, 1) * v for v in basis), 0 * basis[0]) for _ in range(4)]
        nulls = [Vector.of(enumerate(Fraction(x.p, x.q) for x in v)) for v in mixed]
        pairs = product(range(size), repeat=2)
        form = Form.of(((min(i, j), max(i, j)), matrix[i][j]) for i, j in pairs)
        seen.add(truth := has_no_negative_eigenvalue(matrix))
        assert is_nonnegative(form, nulls) == truth
    assert seen == {True, False}


def test_the_sign_of_a_polynomial_on_an_interval_agrees_with_its_roots():
    rng, t, seen = random.Random(5), sympy.Symbol("t"), Counter()
    grid = [Fraction(n, 2) for n in range(-4, 7)]
    for _ in range(300):
        roots = [root for root in rng.sample(grid, 2) for _ in range(rng.randint(1, 2))]
        scale, low = rng.choice([1, -1]), rng.choice(grid[:5])
        high = rng.choice([None, low + 1, low + 2])
        side = Interval(low, high, rng.random() < 0.5, high is not None and rng.random() < 0.5)
        poly = sympy.Poly(scale * sympy.prod(t - root for root in roots), t)
        # The roots lie on the grid, so these points meet every stretch of constant sign.
        points = [low + Fraction(n, 4) for n in range(37)]
        points = [x for x in points if high is None or x <= high]
        points = [x for x in points if (x != low or side.has_low) and (x != high or side.has_high)]
        least = min(scale * sympy.prod(x - root for root in roots) for x in points)
        terms = {m: Fraction(c.p, c.q) for m, c in poly.terms()}
        for strictly in (True, False):
            shown = polynomials.is_nonnegative(terms, [side], strictly)
            assert not shown or (least > 0 if strictly else least >= 0)
            assert shown or least <= 0
            seen[strictly, shown] += 1
    assert len(seen) == 4 and seen[False, True] > seen[True, True]


def rational_text(rng, depth=3):
    if depth == 0:
        return rng.choice(["a", "b", "(1 - a)", "(a - b)", "1", "2", "(1/2)"])
    a, b = rational_text(rng, depth - 1), rational_text(rng, rng.randrange(depth))
    return rng.choice([f"({a} + {b})", f"({a} - {b})", f"({a}*{b})", f"({a}/(1 + {b}))"])


def on_the_square(inequality):
    ranges = {"a": "[0, 1]", "b": "[0, inf)"}
    return over(
        ranges, inequality, *((name, f"t{name}", r, f"t{name}") for name, r in ranges.items())
    )


def test_a_rational_function_that_is_accepted_as_nonnegative_is_so():
    rng, accepted = random.Random(6), 0
    a, b = sympy.symbols("a b")
    for _ in range(120):
        text = rational_text(rng)
        if not pep.check(on_the_square(f"{text} >= 0")):
            continue
        accepted += 1
        true = sympy.sympify(text)
        for x, y in product(("0", "1/3", "1/2", "1"), ("0", "1/2", "1", "2", "1000")):
            assert true.xreplace({a: sympy.Rational(x), b: sympy.Rational(y)}) >= 0, text
        other = sympy.cancel(true)
        assert pep.check(on_the_square(f"{text} >= {other}"))
        assert pep.check(on_the_square(f"{text} <= {other}"))
        assert not pep.check(on_the_square(f"{text} >= {other} + a*b/1e50"))
    assert 20 < accepted < 100


def test_the_root_of_a_squared_polynomial_is_the_polynomial():
    rng = random.Random(7)
    a, b = sympy.symbols("a b")
    for _ in range(20):
        root = sum(rng.randint(1, 9) * a ** rng.randint(0, 3) * b**i for i in range(4))
        square = sympy.expand(root**2)
        assert pep.check(on_the_square(f"sqrt({square}) <= {root}"))
        assert pep.check(on_the_square(f"sqrt({square}) >= {root}"))
        assert "square root" in pep.check(on_the_square(f"sqrt({square} + a) >= 0")).message


def leaves(data, path=()):
    if isinstance(data, dict | list):
        for key, entry in data.items() if isinstance(data, dict) else enumerate(data):
            yield from leaves(entry, (*path, key))
    else:
        yield path, data


def mutated(data, rng):
    """Other numbers in a few places. The method, the energy and the measures keep their form."""
    data = changed(data, {})
    kept = {"format", "kind", "method", "flow", "class", "energy", "measure", "initial", "link"}
    kept |= {"parameter", "variable", "L", "mu", "steps"}
    places = [(path, text) for path, text in leaves(data) if not kept & {*path}]
    for path, text in rng.sample(places, rng.choice([1, 1, 2, 3])):
        table = data
        for key in path[:-1]:
            table = table[key]
        if "domain" in path or "range" in path:
            low, high = rng.choice(["(0", "[0", "(1/4"]), rng.choice(["1)", "1]", "1/2]", "2)"])
            table[path[-1]] = f"{low}, {high}"
        else:
            change = rng.choice(["+", "-"]) + rng.choice(["1/10**30", "1/100", "1/10", "1/2", "1"])
            table[path[-1]] = rng.choice([f"{text} {change}", f"({text})*(1 {change})", "0"])
    return data


def is_true(name, statement, q=None):
    """A step multiplies the squared distance by at most `worst`, and on a quadratic by that."""
    claim, given = statement["claim"], statement["parameters"]
    q, step = sympy.sympify(given.get("q", q)), sympy.sympify(given["step"])

    def number(key, default=None):
        return sympy.sympify(claim.get(key, default), {"q": q}, rational=True)

    worst = max((1 - step * q) ** 2, (1 - step) ** 2)
    if name == "flow":
        return number("rate") <= 2 * step * q <= number("attained") and 0 < number("floor") <= 1
    if name == "counterexample":
        return number("rate") < worst
    if name in ("obstruction", "cycle"):
        return number("rate") <= worst
    return (
        number("attained", 0) <= worst <= number("bound" if name == "bound" else "rate")
        and 0 < number("floor", 1) <= 1
        and ("constant" not in claim or number("floor") * number("constant") >= 1)
    )


@pytest.mark.parametrize("name", VALID)
def test_a_mutated_certificate_that_is_still_accepted_is_still_true(name):
    rng, verdicts = random.Random(name), Counter()
    for _ in range(250):
        data = mutated(VALID[name], rng)
        verdicts[verdict := pep.check(data).verdict] += 1
        statement = data["statement"]
        if verdict == "valid" and "domain" in statement:
            ends = statement["domain"]["q"]
            low, high = map(Fraction, ends[1:-1].split(","))
            assert 0 <= low < high <= 1 and ends[0] == "(" and not ends.endswith("1]")
            assert all(is_true(name, statement, low + (high - low) * n / 100) for n in (1, 50, 99))
        elif verdict == "valid":
            assert is_true(name, statement), statement
    assert verdicts["valid"] >= 5 and verdicts["invalid"] >= 100
