"""The factors of a polynomial whose coefficients may hold square roots."""

from __future__ import annotations

from fractions import Fraction
from math import prod

from pep.kernel.arithmetic.numbers import ONE, ZERO, Radical, Scalar, Surd
from pep.kernel.arithmetic.polynomials import Polynomial, plus

_MOST_TERMS = 500  # nobody reads a longer polynomial, and factoring it could take long


def coordinates(x: Scalar) -> dict[tuple[Radical, ...], Fraction]:
    """x as a rational combination of products of square roots."""
    if not isinstance(x, Surd):
        return {(): Fraction(x)} if x else {}
    return coordinates(x.a) | {(*roots, x.radical): c for roots, c in coordinates(x.b).items()}


def roots_in(p: Polynomial) -> list[Surd]:
    radicals = {r for c in p.values() for roots in coordinates(c) for r in roots}
    return [Surd(ZERO, ONE, r) for r in sorted(radicals, key=lambda r: r.level)]


def power(x: Scalar, exponent: int) -> Scalar:
    return prod([x if exponent > 0 else ONE / x] * abs(exponent), start=ONE) if exponent else ONE


def monic(p: Polynomial) -> Polynomial:
    scale = ONE / p[max(p)]
    return {m: c * scale for m, c in p.items()}


def stretched(p: Polynomial, axis: int, scale: Scalar) -> Polynomial:
    """p, with one variable multiplied by `scale`."""
    return {m: c * power(scale, m[axis]) for m, c in p.items()}


def factors(p: Polynomial) -> list[tuple[Polynomial, int]]:
    """Monic polynomials and their exponents, whose product is the monic p.

    FLINT factors over the rationals, so a factor that needs a square root may be missed.
    """
    if not 1 < len(p) <= _MOST_TERMS:
        return [(p, 1)]
    for root in roots_in(p):  # often √2 only comes with one variable, as in √(γ/2)
        for axis in range(len(max(p))):
            rational = monic(stretched(p, axis, root))
            if not roots_in(rational):
                return [(monic(stretched(f, axis, ONE / root)), e) for f, e in _by_flint(rational)]
    return _by_flint(p)


def _by_flint(p: Polynomial) -> list[tuple[Polynomial, int]]:
    """Each square root is taken for one more variable."""
    try:
        from flint import fmpq, fmpq_mpoly_ctx
    except ImportError:  # a bare checker can still explain, with fewer factors
        return [(p, 1)]
    roots, count = roots_in(p), len(max(p))
    ring = fmpq_mpoly_ctx.get([f"x{i}" for i in range(count + len(roots))], "lex")
    terms = {
        (*m, *(int(root.radical in radicals) for root in roots)): fmpq(r.numerator, r.denominator)
        for m, c in p.items()
        for radicals, r in coordinates(c).items()
    }
    found = []
    for factor, exponent in ring.from_dict(terms).factor()[1]:
        f: Polynomial = {}
        for key, r in factor.to_dict().items():
            m = tuple(map(int, key))
            c = prod(map(power, roots, m[count:]), start=Fraction(int(r.p), int(r.q)))
            f = plus(f, {m[:count]: c})
        if any(max(f)):
            found.append((monic(f), int(exponent)))
    return found
