"""Points of a box, and rational functions at them in floats."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.arithmetic.polynomials import Interval
from pep.kernel.arithmetic.ratios import Factor, Ratio
from pep.sdp.conic import Array
from pep.source.exact import to_float

_ROUNDING = 1e-12  # of the terms of a polynomial: a smaller sum has no sign
_SAMPLES, _SAMPLE_INSET = 12, 0.08  # few, and away from the edges, where SDPs are ill-conditioned
_PROBES, _PROBE_INSETS = 150, (1e-2, 1e-3, 1e-5)  # a sign is cheap, so look close to the edges too
_MOST_CORNER_AXES = 4
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def _spread(count: int, dimension: int, inset: float) -> Array:
    """Evenly in the unit cube, and at no special place: multiples of irrational numbers."""
    places = np.outer(np.arange(1, count + 1), np.sqrt(_PRIMES[:dimension])) % 1
    return np.array(inset + (1 - 2 * inset) * places)


def _near_edges(dimension: int, inset: float) -> Array:
    places = []
    for index, ends in enumerate(product((0, 1, 2), repeat=min(dimension, _MOST_CORNER_AXES))):
        inside = _spread(index + 1, dimension, _SAMPLE_INSET)[-1]
        for axis, end in enumerate(ends):
            near = inset * (0.5 + inside[axis])
            inside[axis] = (inside[axis], near, 1 - near)[end]
        places.append(inside)
    return np.array(places)


def samples(dimension: int) -> Array:
    return _spread(_SAMPLES, dimension, _SAMPLE_INSET)


def probes(dimension: int) -> Array:
    """The well-conditioned ones first."""
    inside = _spread(_PROBES, dimension, _PROBE_INSETS[0])
    return np.vstack([inside, *(_near_edges(dimension, inset) for inset in _PROBE_INSETS)])


class Points:
    def __init__(self, sides: Sequence[Interval], places: Array) -> None:
        """A place is a point of the unit cube, which stands for the box."""
        self.sides, self.places = list(sides), places
        self.coordinates = np.column_stack(
            [
                to_float(side.low)
                + (u / (1 - u) if side.high is None else u * to_float(side.high - side.low))
                for side, u in zip(sides, places.T, strict=True)
            ]
        )
        self._known: dict[Factor, tuple[Array, Array]] = {}

    def __len__(self) -> int:
        return len(self.places)

    def _values_and_signs(self, factor: Factor) -> tuple[Array, Array]:
        if factor not in self._known:
            ordered = sorted(factor, key=lambda term: term[0])
            powers = self.coordinates[:, None, :] ** np.array([m for m, _ in ordered])
            terms = powers.prod(axis=2) * [to_float(c) for _, c in ordered]
            total = terms.sum(axis=1)
            is_clear = abs(total) > _ROUNDING * abs(terms).sum(axis=1)
            self._known[factor] = total, np.sign(total) * is_clear
        return self._known[factor]

    def values(self, x: Scalar) -> Array:
        if not isinstance(x, Ratio):
            return np.full(len(self), to_float(x))
        result = self.values(x.constant)
        with np.errstate(all="ignore"):
            for factor, exponent in x.powers.items():
                result *= self._values_and_signs(factor)[0] ** exponent
        return result

    def signs(self, x: Scalar) -> Array:
        """0 where rounding hides the sign."""
        if not isinstance(x, Ratio):
            return np.sign(self.values(x))
        result = self.signs(x.constant)
        for factor, exponent in x.powers.items():
            result *= self._values_and_signs(factor)[1] ** abs(exponent)
        return result

    def changes_sign(self, factor: Factor) -> bool:
        signs = self._values_and_signs(factor)[1]
        return bool(signs.min() < 0 < signs.max())
