"""The coefficients of a proof as text: factored, and in the statement's own parameters."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import gcd, lcm, prod
from typing import NamedTuple

from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar, Surd, Tower, bits
from pep.kernel.arithmetic.polynomials import Interval, Monomial, Polynomial, times
from pep.kernel.arithmetic.ratios import Box, Factor, Ratio, formal_inverse
from pep.kernel.errors import InputError
from pep.kernel.meaning.scope import Bindings
from pep.kernel.proof.witnesses import Substitution
from pep.report.proof.factoring import coordinates, factors, monic, power, roots_in, stretched
from pep.report.proof.terms import Formula, added, fresh, scaled
from pep.source.exact import rounded, text
from pep.source.names import names_in

DIGITS = 6  # of a rounded number: enough to recognise it in the certificate
_BRIEF_BITS = 40  # an exact number of this size is about as long as a rounded one
_LONGEST_WRITTEN = 200  # characters; two lines of formula still say more than a rounded number
_SMALL_PRIMES = (2, 3, 5, 7)  # whose squares leave a root; a larger square only looks less tidy
_ANY_RANGE = Interval(ZERO, None, False, False)  # no sign is ever tested on the letters' box


def number(x: Scalar) -> Formula:
    """Exact if that is brief, and otherwise rounded."""
    shown = x if bits(x) < _BRIEF_BITS else rounded(x, DIGITS)
    return Formula(text(shown), is_exact=shown == x)


class _Letter(NamedTuple):
    """What printed polynomials are in: a name, or its square root."""

    name: str
    is_root: bool = False


class Notation:
    """Writes the numbers of one scope.

    The scope's own values are the variables of its rational functions, in the order of their axes.
    One that `substitution` introduces is replaced by its parameter if that, or its square root,
    is affine in it. The others stay, and `kept` defines them, under names that are not `taken`.
    """

    def __init__(
        self,
        scope: Bindings,
        substitution: Sequence[Substitution] = (),
        taken: Collection[str] = (),
    ) -> None:
        self.scope = scope
        self.kept: list[Substitution] = []
        self._letters = [_Letter(name) for name in scope.values]
        self._box = Box(len(self._letters), Tower())
        self._variables = [self._box.variable(i, _ANY_RANGE) for i in range(len(self._letters))]
        self._inside = [ONE / 2] * len(self._letters)  # the letters at one point of the domain
        self._replaced: set[str] = set()  # variables that the reader never meets by that name
        self._factors: dict[Factor, list[tuple[Polynomial, int]]] = {}
        point = list(self._inside)
        for axis, entry in enumerate(substitution):
            side = scope.parameters.interval(entry.range)
            point[axis] = side.low + (ONE if side.high is None else side.high - side.low) * 3 / 7
            self._invert(axis, entry, point, taken)

    def _invert(
        self, axis: int, entry: Substitution, point: list[Scalar], taken: Collection[str]
    ) -> None:
        variable = self.scope.values[entry.variable]
        value = self.scope.parameters.value(entry.parameter)
        for is_root, quantity in ((False, value), (True, self._root(value))):
            if line := _as_line(quantity, variable, axis):
                offset, slope = (_at(c, self._variables) for c in line)
                self._letters[axis] = _Letter(entry.parameter, is_root)
                self._variables[axis] = (self._variables[axis] - offset) * formal_inverse(slope)
                self._inside[axis] = _at(quantity, point)
                if entry.variable != entry.parameter or variable != value:
                    self._replaced.add(entry.variable)
                return
        others = {letter.name for i, letter in enumerate(self._letters) if i != axis}
        name = fresh(entry.variable, {*taken, *others})
        self._letters[axis], self._inside[axis] = _Letter(name), point[axis]
        if name != entry.variable:
            self._replaced.add(entry.variable)
        self.kept.append(replace(entry, variable=name, value=self._plainer(entry.value, value)))

    def _root(self, value: Scalar) -> Scalar | None:
        """The square root, if the value is a square as it stands."""
        with suppress(InputError):
            if isinstance(value, Ratio) and not any(e % 2 for e in value.powers.values()):
                return self.scope.parameters.sqrt(value)
        return None

    def _plainer(self, written: str, value: Scalar) -> str:
        """The factored value or the certificate's own formula: first of all, one in parameters."""
        choices = [self.coefficient(value).text]
        if not names_in(written) & self._replaced:
            choices.append(written)
        kept = {entry.variable for entry in self.kept}
        return min(choices, key=lambda choice: (bool(names_in(choice) & kept), len(choice)))

    def weight(self, written: str) -> Formula:
        """A multiplier, from its text in the certificate."""
        value = self.scope.number(written)
        if self._letters:
            return Formula(self._plainer(written, value))
        if names_in(written) - {"sqrt"} and len(written) <= _LONGEST_WRITTEN:
            return Formula(written)
        return number(value)

    def coefficient(self, x: Scalar) -> Formula:
        if not self._letters:
            return number(x)
        x = _at(x, self._variables)
        return Formula(self._factored(x) if isinstance(x, Ratio) else _constant(x))

    def constant_factor(self, x: Scalar) -> Scalar:
        """The number that stands in front when x is written."""
        x = _at(x, self._variables)
        return self._parts(x)[0] if isinstance(x, Ratio) else x

    def _parts(self, x: Ratio) -> tuple[Scalar, list[int], dict[int, list[str]]]:
        """A number, the letters' exponents, and the sums above (1) and below (−1) the line."""
        constant, exponents = x.constant, [0] * len(self._letters)
        sums: dict[int, list[str]] = {1: [], -1: []}
        for factor, exponent in self._powers(x).items():
            p = dict(factor)
            if len(p) == 1:
                exponents = [e + exponent * m for e, m in zip(exponents, max(p), strict=True)]
                continue
            scale, shown = self._tidied(p)
            constant *= power(scale, -exponent)
            sums[1 if exponent > 0 else -1].append(_raised(f"({shown})", abs(exponent)))
        return constant, exponents, sums

    def _factored(self, x: Ratio) -> str:
        constant, exponents, sums = self._parts(x)
        denominator = lcm(*(r.denominator for r, _ in _surd_terms(constant)))
        above, below = (
            self._product(
                c, tuple(max(side * e, 0) for e in exponents), sorted(sums[side], key=len)
            )
            for side, c in ((1, constant * denominator), (-1, ONE * denominator))
        )
        if below == ["1"]:
            is_one_sum = above == sums[1] and len(above) == 1 and above[0].endswith(")")
            return above[0][1:-1] if is_one_sum else _times(above)
        return f"{_times(above)}/" + (below[0] if len(below) == 1 else f"({_times(below)})")

    def _powers(self, x: Ratio) -> dict[Factor, int]:
        powers = Counter[Factor]()
        for factor, exponent in x.powers.items():
            if factor not in self._factors:
                self._factors[factor] = factors(dict(factor))
            for p, e in self._factors[factor]:
                powers[frozenset(p.items())] += e * exponent
        for axis in (axis for axis, letter in enumerate(self._letters) if letter.is_root):
            for factor in list(powers):  # 1 − q reads better than (1 − √q)(1 + √q)
                mirror = frozenset(monic(stretched(dict(factor), axis, -ONE)).items())
                if mirror != factor and powers[factor] * powers[mirror] > 0:
                    shared = min(powers[factor], powers[mirror], key=abs)
                    powers.subtract({factor: shared, mirror: shared})
                    powers[frozenset(times(dict(factor), dict(mirror)).items())] += shared
        return {factor: exponent for factor, exponent in powers.items() if exponent}

    def _tidied(self, p: Polynomial) -> tuple[Scalar, str]:
        """A scale and the text of scale·p: with whole numbers, and positive inside the domain."""
        sign = -1 if _polynomial_at(p, self._inside) < 0 else 1
        choices = []
        units: list[Scalar] = [ONE, *roots_in(p), ONE / p[min(p)]]
        for unit in units:
            parts = [r for c in p.values() for r, _ in _surd_terms(c * unit)]
            whole = Fraction(
                lcm(*(r.denominator for r in parts)), gcd(*(r.numerator for r in parts))
            )
            scale = unit * whole * (sign if unit > 0 else -sign)
            terms = sorted((c * scale < 0, sum(m), m) for m, c in p.items())
            shown = added([_times(self._product(p[m] * scale, m, [])) for _, _, m in terms])
            choices.append((scale, shown))
        return min(choices, key=lambda choice: len(choice[1]))

    def _product(self, c: Scalar, m: Monomial, sums: list[str]) -> list[str]:
        """The factors of c·monomial·sums, with the square roots under one sign."""
        plain, under_root = list[str](), list[str]()
        if len(terms := _surd_terms(c)) == 1:
            c, under_root = terms[0]
        for letter, exponent in zip(self._letters, m, strict=True):
            whole, half = divmod(exponent, 2) if letter.is_root else (exponent, 0)
            plain += [_raised(letter.name, whole)] if whole else []
            under_root += [letter.name] * half
        root = [f"sqrt({'*'.join(under_root)})"] if under_root else []
        rest = [*plain, *root, *sums]
        if isinstance(c, Surd):
            return ["-1", f"({_constant(-c)})", *rest] if c < 0 else [f"({_constant(c)})", *rest]
        return rest if c == 1 and rest else [text(c), *rest]


def _times(parts: Sequence[str]) -> str:
    return "-" + "*".join(parts[1:]) if parts[0] == "-1" and parts[1:] else "*".join(parts)


def _raised(base: str, exponent: int) -> str:
    return base if exponent == 1 else f"{base}^{exponent}"


def _surd_terms(x: Scalar) -> list[tuple[Fraction, list[str]]]:
    """The terms r·√(product) of a number, in which √(1/2) and √8 are both multiples of √2."""
    terms = []
    for radicals, r in coordinates(x).items():
        squares = [radical.square for radical in radicals]
        rational = prod((s for s in squares if not isinstance(s, Surd)), start=ONE)
        r, whole = r / rational.denominator, rational.numerator * rational.denominator
        for prime in _SMALL_PRIMES:
            while whole % prime**2 == 0:
                r, whole = r * prime, whole // prime**2
        nested = [f"({_constant(s)})" for s in squares if isinstance(s, Surd)]
        terms.append((r, [str(whole), *nested] if whole > 1 else nested))
    return terms


def _constant(x: Scalar) -> str:
    terms = sorted(_surd_terms(x), key=lambda term: term[0] < 0)
    return added(
        scaled(min(str(r), text(r), key=len), f"sqrt({'*'.join(under)})" if under else "")
        for r, under in terms
    )


def _polynomial_at(p: Polynomial, point: Sequence[Scalar]) -> Scalar:
    return sum((prod(map(power, point, m), start=c) for m, c in p.items()), ZERO)


def _at(x: Scalar, point: Sequence[Scalar]) -> Scalar:
    """x, with numbers or other rational functions for its variables."""
    if not isinstance(x, Ratio):
        return x
    value = x.constant
    for factor, exponent in x.powers.items():
        base = _polynomial_at(dict(factor), point)
        value *= power(base if exponent > 0 else formal_inverse(base), abs(exponent))
    return value


def _as_line(value: Scalar, variable: Scalar, axis: int) -> tuple[Scalar, Scalar] | None:
    """The offset and slope of a value that is affine in the variable, and strictly increasing."""
    if not isinstance(value, Ratio):
        return None
    moving = [(f, e) for f, e in value.powers.items() if any(m[axis] for m, _ in f)]
    if len(moving) != 1 or moving[0][1] != 1 or any(m[axis] > 1 for m, _ in moving[0][0]):
        return None
    factor = moving[0][0]
    rest = {f: e for f, e in value.powers.items() if f != factor}
    derivative = {(*m[:axis], 0, *m[axis + 1 :]): c for m, c in factor if m[axis]}
    slope = value.box.ratio(derivative, rest) * value.constant
    return (value - slope * variable, slope) if slope > 0 else None
