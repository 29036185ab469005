"""Fractions with quicker arithmetic.

Most of the time of a sum or product of two small Fractions goes to finding out their types, and to
checking the arguments of the result. A Rational is the same number, in lowest terms with a positive
denominator, and leaves to Fraction whatever is not written here.
"""

from __future__ import annotations

from fractions import Fraction
from math import gcd
from typing import Any

_new = object.__new__


class Rational(Fraction):
    __slots__ = ()
    _numerator: int
    _denominator: int

    def __add__(self, other: Any) -> Any:
        if type(other) in _FRACTIONS:
            return _sum(self._numerator, self._denominator, other._numerator, other._denominator)
        if type(other) is int:
            return _reduced(self._numerator + other * self._denominator, self._denominator)
        return super().__add__(other) if _is_built_in(other) else NotImplemented

    def __sub__(self, other: Any) -> Any:
        if type(other) in _FRACTIONS:
            return _sum(self._numerator, self._denominator, -other._numerator, other._denominator)
        return super().__sub__(other) if _is_built_in(other) else NotImplemented

    def __mul__(self, other: Any) -> Any:
        if type(other) in _FRACTIONS:
            c, d = other._numerator, other._denominator
        elif type(other) is int:
            c, d = other, 1
        else:
            return super().__mul__(other) if _is_built_in(other) else NotImplemented
        if c == d:
            return self
        a, b = self._numerator, self._denominator
        g, h = gcd(a, d), gcd(c, b)
        return _reduced((a // g) * (c // h), (b // h) * (d // g))

    def __radd__(self, other: Any) -> Any:
        return self + other if type(other) in RATIONAL else super().__radd__(other)

    def __rmul__(self, other: Any) -> Any:
        return self * other if type(other) in RATIONAL else super().__rmul__(other)

    def __truediv__(self, other: Any) -> Any:
        if type(other) in RATIONAL and other:
            c, d = other.as_integer_ratio()
            return self * (_reduced(d, c) if c > 0 else _reduced(-d, -c))
        return super().__truediv__(other) if _is_built_in(other) else NotImplemented

    def __neg__(self) -> Rational:
        return _reduced(-self._numerator, self._denominator)

    def bits(self) -> int:
        return self._numerator.bit_length() + self._denominator.bit_length()

    def __bool__(self) -> bool:
        return self._numerator != 0

    def __eq__(self, other: Any) -> bool:
        if type(other) is Rational:
            return self._numerator == other._numerator and self._denominator == other._denominator
        return super().__eq__(other)

    __hash__ = Fraction.__hash__

    def __gt__(self, other: Any) -> bool:
        if type(other) is int:
            return self._numerator > other * self._denominator
        return super().__gt__(other)

    def __ge__(self, other: Any) -> bool:
        if type(other) is int:
            return self._numerator >= other * self._denominator
        return super().__ge__(other)

    def __lt__(self, other: Any) -> bool:
        return not self >= other if type(other) is int else super().__lt__(other)

    def __le__(self, other: Any) -> bool:
        return not self > other if type(other) is int else super().__le__(other)


_FRACTIONS = (Rational, Fraction)
RATIONAL = frozenset({*_FRACTIONS, int})


def _is_built_in(number: object) -> bool:
    """Fraction knows only Python's own numbers, and is slow to find that out of the kernel's."""
    return hasattr(number, "imag")


def rational(top: Any, bottom: int) -> Rational:
    """top/bottom, for bottom > 0."""
    if type(top) is not int:
        return Rational(top, bottom)
    common = gcd(top, bottom)
    return _reduced(top // common, bottom // common)


def _reduced(top: int, bottom: int) -> Rational:
    """They must be in lowest terms already, with bottom > 0."""
    number = _new(Rational)
    number._numerator = top
    number._denominator = bottom
    return number


def _sum(a: int, b: int, c: int, d: int) -> Rational:
    """a/b + c/d. Only a factor that b and d share can cancel (Knuth, Seminumerical Algorithms)."""
    shared = gcd(b, d)
    if shared == 1:
        return _reduced(a * d + c * b, b * d)
    top = a * (d // shared) + c * (b // shared)
    common = gcd(top, shared)
    return _reduced(top // common, (b // shared) * (d // common))
