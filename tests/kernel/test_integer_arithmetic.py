"""The kernel's sums in integers, against plain arithmetic on one number at a time."""

import itertools
import operator
import random
from fractions import Fraction
from math import gcd, isqrt

import pytest
import sympy

import pep
from pep.kernel.arithmetic.bilinear import bilinear
from pep.kernel.arithmetic.enclosures import Enclosure
from pep.kernel.arithmetic.forms import Form, Vector, combinations_of, inner
from pep.kernel.arithmetic.numbers import ONE, ZERO, Surd, Tower, bits, scaled_floor
from pep.kernel.arithmetic.polynomials import Interval
from pep.kernel.arithmetic.psd import is_nonnegative
from pep.kernel.arithmetic.rationals import rational
from pep.kernel.arithmetic.ratios import Box
from pep.kernel.errors import InputError
from pep.kernel.meaning import syntax
from pep.kernel.meaning.classes import XI, Function
from pep.kernel.meaning.scope import Parameters
from pep.kernel.meaning.statement import FunctionText


def numbers(roots, seed=0):
    rng, tower = random.Random(seed), Tower()
    units = [1, *(tower.sqrt(Fraction(r, 10)) for r in (1, 3)[:roots])]
    return lambda: sum(Fraction(rng.randint(-3, 3), rng.randint(1, 13)) * u for u in units)


def vectors(draw, keys, length):
    return {u: Vector.of((r, draw()) for r in range(length)) for u in keys}


def product(a, b):
    return sum(c * b.terms.get(r, 0) for r, c in a.terms.items())


def value(form, at, reals):
    def term(key):
        return product(*map(at.get, key)) if len(key) == 2 else reals[key[0]] if key else 1

    return sum(c * term(key) for key, c in form.terms.items())


def form_of(draw, count):
    keys = [(), (9,), *((u, v) for v in range(count) for u in range(v + 1))]
    return Form.of((key, draw()) for key in keys)


@pytest.mark.parametrize("roots", [0, 1, 2])
@pytest.mark.parametrize("longest", [200_000, 3])
def test_sums_of_products_are_those_of_plain_arithmetic(roots, longest, monkeypatch):
    monkeypatch.setattr("pep.kernel.arithmetic.bilinear.MAX_BITS", longest)
    monkeypatch.setattr("pep.kernel.arithmetic.bilinear._FEW_WITH_ROOTS", 0)
    draw = numbers(roots)
    meaning, at, reals = vectors(draw, (3, 4), 3), vectors(draw, range(3), 8), {9: draw()}
    for u, vector in combinations_of(meaning, at).items():
        first, *rest = (at[v] * c for v, c in meaning[u].terms.items())
        at[u] = sum(rest, first)
        assert vector == at[u] and inner(vector, at[0]) == product(vector, at[0])
    forms, weights = [form_of(draw, 5) for _ in range(3)], [draw() for _ in range(3)]
    total = Form.sum(zip(weights, forms, strict=True))
    assert total == forms[0] * weights[0] + forms[1] * weights[1] + forms[2] * weights[2]
    substituted = total.substitute(meaning)
    assert value(substituted, at, reals) == value(total, at, reals)
    assert all(key[-1] < 3 for key in substituted.terms if len(key) == 2)
    assert not Form.sum([(1, total), (2, total), (-3, total)])


@pytest.mark.parametrize("roots", [0, 1])
def test_an_enclosure_never_calls_zero_positive(roots):
    for seed in range(12):
        draw = numbers(roots, seed)
        at, reals, form = vectors(draw, range(2), 3), {9: draw()}, form_of(draw, 2)
        zero = form - Form.of([((), value(form, at, reals))])
        for shift in (0, 1, 3, 40):
            enclosure = Enclosure(at, reals, shift)
            assert not enclosure.is_positive(zero) and not enclosure.is_positive(-zero)
        assert enclosure.is_positive(zero + Form({(): Fraction(1, 10**6)}))


def test_the_floor_of_a_root_is_sympys():
    root = Tower().sqrt(Fraction(2, 7))
    for a in (Fraction(0), Fraction(-5, 3), Fraction(8, 15)):
        for b in (Fraction(-1), Fraction(22, 7)):
            true = (sympy.Rational(a) + sympy.Rational(b) * sympy.sqrt(sympy.Rational(2, 7))) * 2**9
            assert scaled_floor(a + b * root, 9) == sympy.floor(true)


def test_arithmetic_with_one_root_is_sympys():
    def true(x):
        a, b = (x.a, x.b) if isinstance(x, Surd) else (x, 0)
        return sympy.Rational(a) + sympy.Rational(b) * sympy.sqrt(sympy.Rational(1, 10))

    draw = numbers(1)
    for x, y in [(draw(), draw()) for _ in range(15)]:
        for other in (y, -x, Fraction(-2, 3), 5):
            assert true(x + other) == true(x) + true(other)
            assert true(x * other) == sympy.expand(true(x) * true(other))
            assert (x > other) == bool(true(x) > true(other))
            assert not x or (other / x) * x == other
    root, near = Tower().sqrt(Fraction(1, 10)), Fraction(isqrt(10**79), 10**40)
    assert near < root < near + Fraction(1, 10**40) and not root <= near


def test_a_plain_number_is_read_as_its_tree_would_be():
    for text in ("0", "-0.50", "12e3", "-1.25e-7", "3e+02", "-2/6", "1.5e2/7"):
        assert syntax.plain_number(text) == Parameters({}).evaluate(syntax.expression(text))
    for text in ("01", "1/0", "1/02", "1e1001", "1/2/3", "1/2e3", "1_0", "1\n", "٣", "9" * 4001):
        assert syntax.plain_number(text) is None


@pytest.mark.parametrize("digits", [20, 60, 400])
def test_an_instance_just_outside_its_class_is_refused(digits):
    """On x²/2 from x0 = 1, both inequalities between x0 and x* are equalities."""

    def certificate(height):
        method = {"state": ["x"], "start": "x = x0", "update": "x = x", "output": "x"}
        statement = {
            "functions": {"f": {"class": "smooth-convex", "L": "1"}},
            "method": method,
            "claim": {"steps": "0", "measure": "gap", "initial": "distance", "attained": "0.4"},
        }
        instance = {
            "vectors": {"x0 - x*": ["1"], "f'(x[0])": ["1"]},
            "values": {"f(x[0]) - f(x*)": height},
        }
        data = {"kind": "bound", "statement": statement, "proof": {"instance": instance}}
        return pep.Certificate({"format": 2, **data})

    certificate("1/2")
    for sign in "+-":
        with pytest.raises(InputError, match="does not satisfy"):
            certificate(f"1/2 {sign} 1e-{digits}")


def test_the_limit_on_a_number_with_a_root_counts_its_two_fractions():
    a, b = Fraction(1, 3**40_000), Fraction(1, 5**27_000)
    assert bits(Parameters({}).number("1/(3^1000)^40 + sqrt(2)/(5^1000)^27")) == bits(a) + bits(b)


def test_unrelated_denominators_get_no_common_one():
    def longest(x, y):
        return {(): max(map(bits, map(Fraction, x.values())))}

    unrelated = {k: Fraction(1, 2**500 + k) for k in range(100)}
    assert bilinear(longest, unrelated, {0: 1}) == {(): 502}


@pytest.mark.parametrize("place", ["vector", "real", "form"])
def test_an_enclosure_leaves_many_roots_to_exact_arithmetic(place):
    x = Parameters({}).number("sqrt(2) + sqrt(3) + sqrt(5) + sqrt(7) + sqrt(11)")
    vector, real, c = (x if place == name else 1 for name in ("vector", "real", "form"))
    enclosure = Enclosure({0: Vector({0: vector})}, {1: real}, 120)
    assert not enclosure.is_positive(Form({(0, 0): c, (1,): 1}))


def test_substitution_keeps_the_factors_that_format_1_kept():
    """The sum 1 − 1 + 2s keeps the factors of s, and 1 + 2s − 1 loses them."""
    p = Box(1, Tower()).variable(0, Interval(ZERO, ONE, True, True))
    s = (3 * p - 1) * (p + 2)
    expanded = (3 * p - 1) * (3 * p - 1) + 1 + s * s - 1
    form = Form({(2, 3): ONE, (4, 5): -ONE, (6, 7): 2 * s, (0, 0): ONE, (1, 1): expanded})
    meaning = {u: Vector({v: ONE}) for u, v in enumerate((0, 1, 1, 0, 0, 1), 2)}
    assert is_nonnegative(form.substitute(meaning))


def test_a_rational_is_the_fraction_that_python_computes():
    rng = random.Random(0)
    pairs = [(rng.randint(-12, 12), rng.randint(1, 12)) for _ in range(30)] + [(3**90, 6**40)]
    arithmetic = [operator.add, operator.sub, operator.mul, operator.truediv]
    orders = [operator.eq, operator.lt, operator.le, operator.gt, operator.ge]
    for first, second in itertools.product(pairs, repeat=2):
        ours, plain = rational(*first), Fraction(*first)
        assert (-ours, hash(ours), bool(ours)) == (-plain, hash(plain), bool(plain))
        others = [(rational(*second), Fraction(*second))]
        others += [(x, x) for x in (Fraction(*second), second[0], second[0] / 8)]
        for (other, plain_other), operation in itertools.product(others, arithmetic + orders):
            for order in (1, -1):
                try:
                    wanted = operation(*(plain, plain_other)[::order])
                except ZeroDivisionError:
                    with pytest.raises(ZeroDivisionError):
                        operation(*(ours, other)[::order])
                    continue
                found = operation(*(ours, other)[::order])
                assert found.as_integer_ratio() == wanted.as_integer_ratio()  # in lowest terms


def test_a_sum_of_surds_is_in_lowest_terms():
    """Else two spellings of one number would differ, and so would two equal points."""
    draw = numbers(1)
    for _ in range(300):
        x, y = draw(), draw()
        assert (x + y) - y == x
        total = x + y
        assert not isinstance(total, Surd) or gcd(total.p, total.q, total.d) == 1


@pytest.mark.parametrize(
    "text",
    [
        "1/3 + 2/7*sqrt(5/3)",
        "-1e-3 - 0.25*sqrt(0.4)",
        "2 - -3/2*sqrt(8)",
        "1 + 2*sqrt(9/4)",
        "1/2/3 + 1-2*sqrt(3)",
    ],
)
def test_a_number_with_one_root_is_read_as_sympy_reads_it(text):
    value, wanted = Parameters({}).number(text), sympy.sympify(text, rational=True)
    assert scaled_floor(value, 80) == sympy.floor(wanted * 2**80)


def test_functions_with_one_class_have_templates_of_their_own():
    def template(name, big):
        text = FunctionText(("lipschitz",), {"L": big})
        return next(iter(Function(name, text, Parameters({}), alone=False).rules.values()))

    first, same, other = template("A", "2"), template("B", "2"), template("C", "2/3")
    assert first == same and first is not same
    assert (first.terms[XI, XI], other.terms[XI, XI]) == (4, Fraction(4, 9))
