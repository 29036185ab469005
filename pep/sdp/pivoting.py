"""Which columns of a matrix span the rest, by QR with pivoting."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqp3, dorgqr

from pep.sdp.conic import Array

INDEPENDENT = 1e-10  # a column of norm 1 that is nearer to the others' span differs only by noise
_PANEL = 64  # columns of work space, with which LAPACK takes its blocked method


class Pivoted(NamedTuple):
    order: Array  # the columns, each as far as can be from the span of those before it
    distances: Array  # from that span
    reflectors: Array
    factors: Array

    def rank(self, unit: float = 1.0) -> int:
        """For columns whose norm is about the unit."""
        return int(np.count_nonzero(self.distances > INDEPENDENT * unit))

    def axes(self, count: int) -> Array:
        """An orthonormal basis of the span of the first so many."""
        if not count:
            return self.reflectors[:, :0]
        work = _PANEL * count
        return np.asarray(dorgqr(self.reflectors[:, :count], self.factors[:count], work)[0])


def pivoted(matrix: Array) -> Pivoted:
    """The matrix must not be empty. On a small one, scipy's `qr` takes far longer than LAPACK."""
    reflectors, order, factors, _, _ = dgeqp3(matrix, _PANEL * (matrix.shape[1] + 1))
    return Pivoted(order - 1, np.abs(reflectors.diagonal()), reflectors, factors)


def independent_columns(matrix: Array) -> list[int]:
    """Those that span the rest, and are furthest from dependent."""
    if not matrix.any():
        return []
    found = pivoted(matrix)
    return list(found.order[: found.rank(found.distances[0])].tolist())
