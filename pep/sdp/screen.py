"""A quick look, in floats, at which of many forms are positive somewhere modulo a span."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pep.kernel.arithmetic.forms import Form
from pep.sdp.conic import Array
from pep.sdp.exact_algebra import Span
from pep.sdp.frame import Frame
from pep.source.exact import to_float

_PROBES = 6  # runs in general position, beside those of one unknown each
_CLEAR = 1e-9  # of the size of its terms: a value above this is no rounding error


@lru_cache(maxsize=16)
def generic(rows: int, columns: int) -> Array:
    """Numbers with no relation to any problem, the same each time. They must not be changed."""
    return np.random.default_rng(0).normal(size=(rows, columns))


class Screen:
    """The forms are in the frame's unknowns and in the symbols of its samples."""

    def __init__(self, frame: Frame, forms: Sequence[Form]) -> None:
        self.frame, self.count = frame, len(forms)
        symbols = [u for sample in frame.trace.samples for u in sample.symbols]
        place = {u: i for i, u in enumerate([*frame.atoms, *symbols])}
        self._vectors = np.concatenate([np.eye(len(frame.atoms)), frame.symbols])
        places, weights = [], []
        for index, form in enumerate(forms):
            for key, c in form.terms.items():
                if len(key) == 2:
                    places.append((index, place[key[0]], place[key[1]]))
                    weights.append(to_float(c))
        owners, self._left, self._right = np.array(places, int).reshape(-1, 3).T
        self._weights = np.array(weights)[:, None]
        self._owners, self._starts = np.unique(owners, return_index=True)

    def is_positive(self, span: Span) -> Array:
        """For each form: is its quadratic part clearly so, on a run where the span is zero?"""
        found, frame = np.zeros(self.count, bool), self.frame
        runs = frame.rows(span.orthogonal(frame.atoms)).T
        if runs.size and len(self._owners):
            probes = generic(runs.shape[1], _PROBES)
            lengths = np.hstack([np.abs(runs), np.abs(runs) @ np.abs(probes)])
            runs = np.hstack([runs, runs @ probes])
            values = self._sums(self._weights, self._vectors @ runs)
            sizes = self._sums(np.abs(self._weights), np.abs(self._vectors) @ lengths)
            found[self._owners] = (values > _CLEAR * sizes).any(1)
        return found

    def _sums(self, weights: Array, heights: Array) -> Array:
        terms = weights * heights[self._left] * heights[self._right]
        return np.asarray(np.add.reduceat(terms, self._starts))
