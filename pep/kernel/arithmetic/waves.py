"""Sums of decaying waves, Σ Re(c·zᵐ) with each |z| < 1, and their sign at every m ≥ 1."""

from collections.abc import Sequence
from math import isqrt
from typing import NamedTuple

from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar, scaled_floor

MAX_LAG = 50_000
_EXACT_LAGS = 64  # samples that meet make a sum exactly 0, and they meet within so many steps
_BITS = 96
_UNIT = 1 << _BITS


class Complex(NamedTuple):
    real: Scalar
    imaginary: Scalar

    def times(self, other: "Complex") -> "Complex":
        (a, b), (c, d) = self, other
        return Complex(a * c - b * d, a * d + b * c)

    def in_units(self) -> tuple[int, int]:
        """Rounded down, so it moves by less than 2 units."""
        return scaled_floor(self.real, _BITS), scaled_floor(self.imaginary, _BITS)


class Waves:
    """The powers of some numbers z, kept as integers in units of 2^−96."""

    def __init__(self, bases: Sequence[Complex]) -> None:
        self._bases = bases
        self._rounded = [z.in_units() for z in bases]
        self._powers = [[(_UNIT, 0)] * len(bases)]

    def _power(self, m: int) -> list[tuple[int, int]]:
        """Each is within 4m units of zᵐ: a step adds √2 for z's rounding, and √2 for its own."""
        while len(self._powers) <= m:
            self._powers.append(
                [
                    ((a * c - b * d) >> _BITS, (a * d + b * c) >> _BITS)
                    for (a, b), (c, d) in zip(self._powers[-1], self._rounded, strict=True)
                ]
            )
        return self._powers[m]

    def first_failure(self, weights: Sequence[Complex]) -> int | None:
        """The first m ≥ 1 for which 1 + Σ Re(c·zᵐ) ≥ 0 is not shown; None if it is for all."""
        rounded = [c.in_units() for c in weights]
        sizes = [isqrt(a * a + b * b) + 3 for a, b in rounded]  # each is at least |c|
        for m in range(1, MAX_LAG + 1):
            powers = self._power(m)
            # In squared units. Rounding c costs 2·|zᵐ| ≤ 2, and rounding zᵐ costs 4m·|c|.
            room = _UNIT * _UNIT - 2 * _UNIT * len(sizes) - 4 * m * sum(sizes)
            pairs = zip(rounded, powers, strict=True)
            if room + sum(a * c - b * d for (a, b), (c, d) in pairs) < 0:
                if m > _EXACT_LAGS or self._exact(weights, m) < 0:
                    return m
            elif m % 8 == 0:  # the tail: Σ|c|·|z|ᵐ only falls from here on
                lengths = (isqrt(c * c + d * d) + 1 for c, d in powers)
                if sum(size * length for size, length in zip(sizes, lengths, strict=True)) <= room:
                    return None
        return MAX_LAG

    def _exact(self, weights: Sequence[Complex], m: int) -> Scalar:
        total = ONE
        for c, z in zip(weights, self._bases, strict=True):
            power = Complex(ONE, ZERO)
            for _ in range(m):
                power = power.times(z)
            total += c.times(power).real
        return total
