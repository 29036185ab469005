"""Exact real numbers: the rationals, extended by square roots."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd, isqrt
from typing import Any, TypeAlias

from pep.kernel.arithmetic.rationals import RATIONAL, Rational, rational
from pep.kernel.errors import MAX_RADICALS, require

# A coefficient: a Fraction or Surd at a point, a Ratio over a domain, a float in the search.
Scalar: TypeAlias = Any
ZERO: Fraction = Rational(0)
ONE: Fraction = Rational(1)


@dataclass(frozen=True, eq=False)
class Radical:
    """The positive root of `square`, which has no root among the numbers of lower level."""

    level: int
    square: Scalar

    @cached_property
    def ratio(self) -> tuple[int, int]:
        """The square's numerator and denominator, if it is rational."""
        top, bottom = self.square.as_integer_ratio()
        return top, bottom


class Surd:
    """a + b·√r with b ≠ 0 and a, b of lower level. The form is unique, so a Surd is never 0."""

    __slots__ = ("a", "b", "radical")

    def __init__(self, a: Scalar, b: Scalar, radical: Radical) -> None:
        self.a, self.b, self.radical = a, b, radical

    def __add__(self, other: Scalar) -> Scalar:
        if not isinstance(other, _EXACT):
            return NotImplemented
        if isinstance(other, Surd) and other.radical.level > self.radical.level:
            return other.__add__(self)  # `other + self` would hand it back to a SimpleSurd
        a, b = parts(other, self.radical)
        return join(self.a + a, self.b + b if b else self.b, self.radical)

    def __mul__(self, other: Scalar) -> Scalar:
        if not isinstance(other, _EXACT):
            return NotImplemented
        if isinstance(other, Surd) and other.radical.level > self.radical.level:
            return other.__mul__(self)
        a, b = parts(other, self.radical)
        if not b:
            return join(self.a * a, self.b * a, self.radical)
        return join(
            self.a * a + self.b * b * self.radical.square, self.a * b + self.b * a, self.radical
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Surd:
        return Surd(-self.a, -self.b, self.radical)

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar) -> Scalar:
        return self * (ONE / other)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        return Surd(self.a, -self.b, self.radical) * (ONE / _norm(self)) * other

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Surd):
            return NotImplemented
        return self.radical is other.radical and self.a == other.a and self.b == other.b

    def __hash__(self) -> int:
        return hash((self.a, self.b))

    def __gt__(self, other: Scalar) -> bool:
        return sign(self - other) > 0 if isinstance(other, _EXACT) else NotImplemented

    def __ge__(self, other: Scalar) -> bool:
        return sign(self - other) >= 0 if isinstance(other, _EXACT) else NotImplemented

    def __lt__(self, other: Scalar) -> bool:
        return bool(-self > -other)

    def __le__(self, other: Scalar) -> bool:
        return bool(-self >= -other)


class SimpleSurd(Surd):
    """A Surd whose a, b and r are rational, as (p + q√r)/d: one gcd for each sum or product."""

    __slots__ = ("d", "p", "q")

    def __init__(self, p: int, q: int, d: int, radical: Radical, within: int = 0) -> None:
        """It needs q ≠ 0 and d > 0. `within` is a factor of d that holds all that can cancel."""
        common = gcd(within or d, p, q)
        if common != 1:
            p, q, d = p // common, q // common, d // common
        self.p, self.q, self.d, self.radical = p, q, d, radical

    @property
    def a(self) -> Fraction:
        return rational(self.p, self.d)

    @property
    def b(self) -> Fraction:
        return rational(self.q, self.d)

    def __add__(self, other: Scalar) -> Scalar:
        if type(other) is SimpleSurd and other.radical is self.radical:
            p, q, d = other.p, other.q, other.d
        elif type(other) in RATIONAL:
            (p, d), q = other.as_integer_ratio(), 0
        else:
            return super().__add__(other)
        shared = gcd(self.d, d)
        mine, its = self.d // shared, d // shared
        p, q, d = self.p * its + p * mine, self.q * its + q * mine, mine * d
        # As in a sum of fractions, only a factor that the denominators share can cancel.
        return SimpleSurd(p, q, d, self.radical, shared) if q else rational(p, d)

    def __mul__(self, other: Scalar) -> Scalar:
        if type(other) is SimpleSurd and other.radical is self.radical:
            m, n = self.radical.ratio
            p = self.p * other.p * n + self.q * other.q * m
            q, d = (self.p * other.q + self.q * other.p) * n, other.d * n
        elif type(other) in RATIONAL:
            top, d = other.as_integer_ratio()
            if top == d:
                return self
            p, q = self.p * top, self.q * top
        else:
            return super().__mul__(other)
        return SimpleSurd(p, q, self.d * d, self.radical) if q else rational(p, self.d * d)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Surd:
        return SimpleSurd(-self.p, -self.q, self.d, self.radical, 1)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        norm = self.whole_norm()
        factor = self.d * self.radical.square.denominator * sign(norm)
        return SimpleSurd(self.p * factor, -self.q * factor, abs(norm), self.radical) * other

    def whole_norm(self) -> int:
        """p² − q²r, times the denominator of r."""
        m, n = self.radical.ratio
        return int(self.p * self.p * n - self.q * self.q * m)

    def __reduce__(self) -> tuple[object, ...]:
        return SimpleSurd, (self.p, self.q, self.d, self.radical)


_EXACT = (Surd, Fraction, int)


def _level(x: Scalar) -> int:
    return x.radical.level if isinstance(x, Surd) else 0


def parts(x: Scalar, radical: Radical) -> tuple[Scalar, Scalar]:
    if _level(x) < radical.level:
        return x, ZERO
    require(x.radical is radical, "numbers of two different statements were mixed")
    return x.a, x.b


def join(a: Scalar, b: Scalar, radical: Radical) -> Scalar:
    if not b:
        return a
    if type(a) in RATIONAL and type(b) in RATIONAL and type(radical.square) in RATIONAL:
        (p, d), (q, e) = a.as_integer_ratio(), b.as_integer_ratio()
        return SimpleSurd(p * e, q * d, d * e, radical)
    return Surd(a, b, radical)


def _norm(x: Surd) -> Scalar:
    return x.a * x.a - x.b * x.b * x.radical.square


def sign(x: Scalar) -> int:
    if not isinstance(x, Surd):
        return int(x.numerator > 0) - int(x.numerator < 0)
    if type(x) is SimpleSurd:
        is_opposed = x.p < 0 < x.q or x.q < 0 < x.p
        return sign(x.p if is_opposed and x.whole_norm() > 0 else x.q)
    a, b = sign(x.a), sign(x.b)
    return b if a in (0, b) else a * sign(_norm(x))  # opposite signs: the larger square wins


def bits(x: Scalar) -> int:
    """The size of an exact number; 0 for other coefficients, which have their own limits."""
    if type(x) is Rational or type(x) is Fraction:
        top, bottom = x.as_integer_ratio()
        return top.bit_length() + bottom.bit_length()
    if type(x) is SimpleSurd:  # that of a and b: the limits must not depend on how x is kept
        g, h = gcd(x.p, x.d), gcd(x.q, x.d)
        return sum(map(int.bit_length, (x.p // g, x.d // g, x.q // h, x.d // h)))
    return bits(x.a) + bits(x.b) if isinstance(x, Surd) else 0


def has_more_bits(numbers: Iterable[Scalar], limit: int) -> bool:
    """Has any of them? For a SimpleSurd, a bound that needs no gcd usually tells."""
    for x in numbers:
        if type(x) is SimpleSurd:
            most = x.p.bit_length() + x.q.bit_length() + 2 * x.d.bit_length()
        else:
            most = x.bits() if type(x) is Rational else bits(x)
        if most > limit and bits(x) > limit:
            return True
    return False


def scaled_floor(x: Scalar, shift: int) -> int:
    """⌊x·2^shift⌋. With several roots it is estimated, and exact signs confirm the estimate."""
    if not isinstance(x, Surd):
        top, bottom = x.as_integer_ratio()
        return int((top << shift) // bottom)
    if type(x) is SimpleSurd:  # |q|·√r·2^shift is irrational, so lies strictly above its floor
        m, n = x.radical.ratio
        root = isqrt((x.q << shift) ** 2 * m // n)
        return ((x.p << shift) + (root if x.q > 0 else -root - 1)) // x.d
    scaled, extra = x * (1 << shift), 64 + shift
    while True:
        guess = int(_estimate(scaled, extra) // 1)
        if guess <= scaled < guess + 1:
            return guess
        extra *= 2


def _estimate(x: Scalar, shift: int) -> Scalar:
    if not isinstance(x, Surd):
        return x
    square = max(_estimate(x.radical.square, shift), ZERO)
    root = Fraction(isqrt(scaled_floor(square, 2 * shift)), 1 << shift)
    return _estimate(x.a, shift) + _estimate(x.b, shift) * root


class Tower:
    """The square roots of one statement. A root is added only if it is not there already."""

    def __init__(self) -> None:
        self.radicals: list[Radical] = []
        self._last: tuple[Scalar, Scalar] = ZERO, ZERO  # a proof takes one root again and again

    def sqrt(self, x: Scalar) -> Scalar:
        if x != self._last[0]:
            self._last = x, self._new_root(x)
        return self._last[1]

    def _new_root(self, x: Scalar) -> Scalar:
        require(x >= 0, "square root of a negative number")
        root = self._root_within(x, len(self.radicals))
        if root is not None:
            return root if root >= 0 else -root
        require(
            len(self.radicals) < MAX_RADICALS, f"more than {MAX_RADICALS} independent square roots"
        )
        self.radicals.append(Radical(len(self.radicals) + 1, x))
        return join(ZERO, ONE, self.radicals[-1])

    def _root_within(self, x: Scalar, level: int) -> Scalar | None:
        """A root of x that uses the first `level` radicals alone, if there is one."""
        if level == 0:
            root = rational(isqrt(abs(x.numerator)), isqrt(x.denominator))
            return root if root * root == x else None
        radical = self.radicals[level - 1]
        a, b = parts(x, radical)
        # (u + v√r)² = a + b√r means u² + v²r = a and 2uv = b.
        if not b:
            u = self._root_within(a, level - 1)
            if u is not None:
                return u
            v = self._root_within(a / radical.square, level - 1)
            return None if v is None else join(ZERO, v, radical)
        n = self._root_within(_norm(x), level - 1)
        if n is not None:
            for square in ((a + n) / 2, (a - n) / 2):
                u = self._root_within(square, level - 1)
                if u:
                    return join(u, b / (2 * u), radical)
        return None
