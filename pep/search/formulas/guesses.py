"""Formulas for a free multiplier, guessed from its values at the samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import prod

import numpy as np

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.arithmetic.ratios import Ratio
from pep.sdp.conic import Array
from pep.search.formulas.algebra import factors_of, inverse
from pep.search.formulas.family import FIXED, Affine, Family
from pep.search.formulas.screen import Screen
from pep.source.exact import rounded

_MOST_FACTORS = 8  # fewer than the samples, so that a fit means something
_FIT = 1e-2  # in the logarithm: where a claim is tight, the solver's weights have about 4 digits
_LARGEST_DENOMINATOR = 16
_DEGREES = (0, 1, 2)  # of a polynomial that is fitted
_MOST_TERMS = 9  # of it: again fewer than the samples
_DIGITS = (2, 4)  # of its coefficients


def guesses(family: Family, support: Sequence[int], screen: Screen) -> Iterator[Affine]:
    """Equations that set one multiplier to a formula. Any of them may be wrong."""
    weights = screen.solutions(support, family.equations)
    if weights is None:
        return
    values = dict(zip(support, weights.T, strict=True))
    for i in support:
        formula = _product(values[i], screen) if family.weights[i].terms.keys() - {FIXED} else None
        if formula is not None:
            yield family.weights[i] - Vector.of([(FIXED, formula)])
    for i in family.free[:1]:
        for formula in _polynomials(values[i], screen):
            yield Vector.of([(i, ONE), (FIXED, -formula)])


def _variables(screen: Screen) -> list[Scalar]:
    box = screen.box
    return [
        box.ratio({tuple(int(i == axis) for i in range(len(box.sides))): ONE}, {})
        for axis in range(len(box.sides))
    ]


def _product(values: Array, screen: Screen) -> Scalar | None:
    """A simple fraction times powers of the factors that the claim has, if that fits."""
    if not ((values > 0).all() or (values < 0).all()):
        return None
    system, points = screen.system, screen.points
    numbers = [c for form in (system.target, *system.forms) for c in form.terms.values()]
    known = dict.fromkeys(f for x in (*_variables(screen), *numbers) for f in factors_of(x))
    factors = [Ratio(ONE, {f: 1}, screen.box) for f in sorted(known, key=len)[:_MOST_FACTORS]]
    logs = np.log(np.abs([points.values(x) for x in (ONE, *factors)]).clip(np.finfo(float).tiny))
    exponents = np.linalg.lstsq(logs.T, np.log(abs(values)), rcond=None)[0][1:].round().astype(int)
    if np.ptp(np.log(abs(values)) - exponents @ logs[1:]) > _FIT:
        return None
    shape = _monomial(factors, exponents.tolist())
    size = float(np.median(values / points.values(shape)))
    return shape * Fraction(size).limit_denominator(_LARGEST_DENOMINATOR)


def _monomial(factors: Sequence[Scalar], exponents: Sequence[int]) -> Scalar:
    powers = zip(factors, exponents, strict=True)
    return prod((x if e > 0 else inverse(x) for x, e in powers for _ in range(abs(e))), start=ONE)


def _polynomials(values: Array, screen: Screen) -> Iterator[Scalar]:
    """For a claim with room to spare: a power of each scale, times a fit in the other variables."""
    points, variables = screen.points, _variables(screen)
    sides = list(zip(variables, points.sides, strict=True))
    scales = [v for v, side in sides if side.high is None and side.low >= 0]
    bounded = [v for v, side in sides if side.high is not None]
    sizes = abs(values).clip(np.finfo(float).eps)
    logs = np.array([*(np.log(points.values(v)) for v in scales), *map(points.values, bounded)])
    design = np.vstack([logs.reshape(-1, len(points)), np.ones(len(points))]).T
    exponents = np.linalg.lstsq(design, np.log(sizes), rcond=None)[0][: len(scales)]
    scale = _monomial(scales, exponents.round().astype(int).tolist())
    for degree in _DEGREES:
        powers = [m for m in product(range(degree + 1), repeat=len(bounded)) if sum(m) <= degree]
        terms = [scale * _monomial(bounded, m) for m in powers[:_MOST_TERMS]]
        design = np.array([points.values(term) / sizes for term in terms]).T
        fit = np.linalg.lstsq(design, values / sizes, rcond=None)[0]
        for digits in _DIGITS:
            yield sum(rounded(float(c), digits) * term for c, term in zip(fit, terms, strict=True))
