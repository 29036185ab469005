"""What the search needs of rational functions beyond the kernel: factors, and coefficients."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from math import prod

from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar, Surd
from pep.kernel.arithmetic.ratios import Box, Factor, Ratio, formal_inverse


@lru_cache(maxsize=4096)
def _irreducible(factor: Factor) -> tuple[tuple[Factor, int], ...]:
    """Over the rationals. A polynomial with a square root among its coefficients stays whole."""
    from flint import fmpq, fmpq_mpoly_ctx

    if len(factor) == 1 or any(isinstance(c, Surd) for _, c in factor):
        return ((factor, 1),)
    ring = fmpq_mpoly_ctx.get(("x", len(next(iter(factor))[0])), "lex")
    whole = ring.from_dict({m: fmpq(c.numerator, c.denominator) for m, c in factor})
    found = []
    for part, exponent in whole.factor()[1]:
        p = {tuple(map(int, m)): Fraction(int(c.p), int(c.q)) for m, c in part.to_dict().items()}
        leading = p[max(p)]
        found.append((frozenset((m, c / leading) for m, c in p.items()), int(exponent)))
    return tuple(found)


def factored(x: Scalar) -> Scalar:
    """The same function in lowest terms, which the kernel's sums alone do not keep."""
    if not isinstance(x, Ratio):
        return x
    powers = (
        Ratio(ONE, {part: exponent * times}, x.box)
        for factor, exponent in x.powers.items()
        for part, times in _irreducible(factor)
    )
    return prod(powers, start=x.constant)


def inverse(x: Scalar) -> Scalar:
    return formal_inverse(factored(x))


def factors_of(x: Scalar) -> list[Factor]:
    x = factored(x)
    return list(x.powers) if isinstance(x, Ratio) else []


def axes_of(factor: Factor) -> list[int]:
    return sorted({axis for m, _ in factor for axis, e in enumerate(m) if e})


def coefficients(factor: Factor, axis: int, box: Box) -> list[Scalar]:
    """Of the powers 0, 1, ... of one variable, as functions of the others."""
    return [
        box.ratio({(*m[:axis], 0, *m[axis + 1 :]): c for m, c in factor if m[axis] == e}, {})
        for e in range(max(m[axis] for m, _ in factor) + 1)
    ]


def with_variable(x: Scalar, axis: int, value: Scalar) -> Scalar:
    """x, with a value in the place of one variable."""
    if not isinstance(x, Ratio):
        return x
    result = x.constant
    for factor, exponent in x.powers.items():
        total: Scalar = ZERO
        for c in reversed(coefficients(factor, axis, x.box)):
            total = total * value + c
        result = prod([total if exponent > 0 else inverse(total)] * abs(exponent), start=result)
    return factored(result)
