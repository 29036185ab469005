"""Rational functions on a box, kept as products of powers so that no gcd is needed."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from operator import sub
from typing import TypeAlias

from pep.kernel.arithmetic import polynomials
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar, Surd, Tower, bits, sign
from pep.kernel.arithmetic.polynomials import Interval, Monomial, Polynomial
from pep.kernel.errors import MAX_BITS, MAX_DEGREE, InputError, require

Factor: TypeAlias = frozenset[tuple[Monomial, Scalar]]  # not constant; leading coefficient 1


class Box:
    """The intervals over which the variables of a proof range."""

    def __init__(self, dimension: int, tower: Tower) -> None:
        self.tower, self.origin = tower, (0,) * dimension
        self._sides = [Interval(ZERO, ONE, True, True)] * dimension
        self._signs: dict[tuple[Factor, bool], int] = {}

    def variable(self, axis: int, side: Interval) -> Scalar:
        self._sides[axis] = side
        self._signs.clear()
        return Ratio(ONE, {self._variable(axis): 1}, self)

    def _variable(self, axis: int) -> Factor:
        return frozenset({(tuple(int(i == axis) for i in range(len(self.origin))), ONE)})

    def sign(self, factor: Factor, strictly: bool) -> int:
        """1 or −1 if the factor is shown to keep that sign on the box, else 0."""
        if (factor, strictly) not in self._signs:
            p = dict(factor)
            self._signs[factor, strictly] = (
                1
                if polynomials.is_nonnegative(p, self._sides, strictly)
                else -polynomials.is_nonnegative(polynomials.negated(p), self._sides, strictly)
            )
        return self._signs[factor, strictly]

    def ratio(self, p: Polynomial, powers: dict[Factor, int]) -> Scalar:
        """p times the powers, with those factors and the variables divided out of p."""
        if not p:
            return ZERO
        found = Counter(powers)
        lowest = [min(column) for column in zip(*p, strict=True)]
        found.update({self._variable(axis): e for axis, e in enumerate(lowest) if e})
        p = {tuple(map(sub, m, lowest)): c for m, c in p.items()}
        for factor in (factor for factor in powers if len(factor) > 1):
            while len(p) > 1:
                rest = polynomials.quotient(p, dict(factor))
                if rest is None:
                    break
                p, found[factor] = rest, found[factor] + 1
        constant = p[max(p)]
        if len(p) > 1:
            scale = ONE / constant
            found[frozenset((m, c * scale) for m, c in p.items())] += 1
        return _make(constant, found, self)

    def expand(self, constant: Scalar, powers: dict[Factor, int]) -> Polynomial:
        p = {self.origin: constant}
        for factor, exponent in powers.items():
            for _ in range(exponent):
                p = polynomials.times(p, dict(factor))
        return p

    def sqrt(self, x: Scalar) -> Scalar:
        if not isinstance(x, Ratio):
            return self.tower.sqrt(x)
        odd = polynomials.square_root(self.expand(ONE, {f: e % 2 for f, e in x.powers.items()}))
        if odd is not None and x.constant > 0:
            halves = {factor: e // 2 for factor, e in x.powers.items()}
            root = self.ratio(odd, halves) * self.tower.sqrt(x.constant)
            for candidate in (root, -root):
                if candidate >= 0:
                    return candidate
        raise InputError("a square root is not a rational function; substitute so that it is")


class Ratio:
    """constant · Π factor^exponent, never 0. No factor of the denominator vanishes on the box.

    A comparison is True only if it is proved on the whole box, so `not x > 0` does not mean x ≤ 0.
    """

    __slots__ = ("box", "constant", "powers")

    def __init__(self, constant: Scalar, powers: dict[Factor, int], box: Box) -> None:
        self.constant, self.powers, self.box = constant, powers, box

    def __add__(self, other: Scalar) -> Scalar:
        if not isinstance(other, _SCALARS):
            return NotImplemented
        if not other:
            return self
        terms = [_split(self), _split(other)]
        common = {f: min(p.get(f, 0) for _, p in terms) for f in terms[0][1] | terms[1][1]}
        first, second = (
            self.box.expand(c, {f: p.get(f, 0) - e for f, e in common.items()}) for c, p in terms
        )
        return self.box.ratio(polynomials.plus(first, second), common)

    def __mul__(self, other: Scalar) -> Scalar:
        if not isinstance(other, _SCALARS):
            return NotImplemented
        constant, powers = _split(other)
        total = self.powers | {f: self.powers.get(f, 0) + e for f, e in powers.items()}
        return _make(self.constant * constant, total, self.box)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Scalar:
        return self * -1

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar) -> Scalar:
        return self * (ONE / other)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        require(
            all(self.box.sign(f, strictly=True) for f, e in self.powers.items() if e > 0),
            "a denominator is not shown to be nonzero on the whole domain",
        )
        return formal_inverse(self) * other

    def __eq__(self, other: object) -> bool:
        return not self - other if isinstance(other, _SCALARS) else NotImplemented

    def __gt__(self, other: Scalar) -> bool:
        return _is_positive(self - other, strictly=True)

    def __ge__(self, other: Scalar) -> bool:
        return _is_positive(self - other, strictly=False)

    def __lt__(self, other: Scalar) -> bool:
        return bool(-self > -other)

    def __le__(self, other: Scalar) -> bool:
        return bool(-self >= -other)

    def grows_without_bound(self, axis: int) -> bool:
        """Does it tend to +∞ with one variable, whatever the values of the others?"""
        degree, leading = 0, self.constant
        for factor, exponent in self.powers.items():
            top = max(m[axis] for m, _ in factor)
            part = {(*m[:axis], 0, *m[axis + 1 :]): c for m, c in factor if m[axis] == top}
            inverse = ONE / self.box.ratio(part, {})  # refuses a leading part that can vanish
            degree, leading = degree + top * exponent, leading * (inverse if exponent % 2 else ONE)
        return bool(degree > 0 and leading > 0)


_SCALARS = (Ratio, Surd, Fraction, int)


def _split(x: Scalar) -> tuple[Scalar, dict[Factor, int]]:
    return (x.constant, x.powers) if isinstance(x, Ratio) else (ONE * x, {})


def _make(constant: Scalar, powers: dict[Factor, int], box: Box) -> Scalar:
    powers = {factor: exponent for factor, exponent in powers.items() if exponent}
    require(all(abs(e) <= MAX_DEGREE for e in powers.values()), f"a degree is above {MAX_DEGREE}")
    require(bits(constant) <= MAX_BITS, "a coefficient is too large")
    return Ratio(constant, powers, box) if constant and powers else constant


def _is_positive(x: Scalar, strictly: bool) -> bool:
    constant, powers = _split(x)
    result = sign(constant)
    for factor, exponent in powers.items():
        if strictly or exponent % 2:
            result *= x.box.sign(factor, strictly) ** (2 - exponent % 2)
    return result > 0 or not (strictly or constant)


def formal_inverse(x: Scalar) -> Scalar:
    """1/x wherever x ≠ 0. What is computed from it is valid off a closed set with no interior."""
    if not isinstance(x, Ratio):
        return ONE / x
    return Ratio(ONE / x.constant, {factor: -e for factor, e in x.powers.items()}, x.box)
