"""The linear algebra of one semidefinite block, for the interior-point method."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dgesdd, dpotrf, dsyevr

from pep.sdp.conic import Array, upper_triangle
from pep.sdp.factored import RANK, Factored

_CHUNK = 2**16  # entries that are worked on at a time, so that they stay in the cache
_LOW_RANK_FROM_ORDER = 14  # below it the dense products cost next to nothing
_SCHUR_ROWS = 48  # rows of the Schur complement formed at a time, also for the cache
_PROBES = RANK + 2  # random vectors whose images span a term's range, with two to spare
_FACTOR_ERROR = 1e-13  # a relative error above this is no rounding: the term has a higher rank
_TERMS_PER_DENSE = 5  # factoring pays only if fewer than one term in this many stays dense


@lru_cache(maxsize=64)
def packing(order: int) -> tuple[Array, Array]:
    """The places of the upper triangle in a flat matrix, and weights that keep inner products."""
    rows, columns = upper_triangle(order)
    return rows * order + columns, np.where(rows == columns, 1, 2**0.5)


class Block:
    """offset + Σ y_j·term_j, and the scaling in which slack and gram are one diagonal matrix."""

    def __init__(self, block: Array) -> None:
        self.offset = block[0]
        self.terms = block[1:]
        self.order = block.shape[1]
        self._upper, self._weights = packing(self.order)
        self._flat = self.terms.reshape(len(self.terms), self.order**2)

    def combine(self, y: Array) -> Array:
        return np.asarray(y @ self._flat).reshape(self.offset.shape)

    def products(self, matrix: Array) -> Array:
        """⟨term_j, matrix⟩ for each j."""
        return np.asarray(self._flat @ matrix.ravel())

    def rescale(self, slack: Array, gram: Array) -> None:
        (left, no_left), (right, no_right) = dpotrf(slack, lower=1), dpotrf(gram, lower=1)
        _, self.diagonal, rotation, failed = dgesdd(left.T @ right)
        if no_left or no_right or failed:
            raise np.linalg.LinAlgError("the point has left the cone")
        root = np.sqrt(self.diagonal)
        self.factor = right @ rotation.T / root
        self._sizes = root * root[:, None]

    def scale(self, matrix: Array) -> Array:
        return np.asarray(self.factor.T @ matrix @ self.factor)

    def unscale(self, matrix: Array) -> Array:
        return np.asarray(self.factor @ matrix @ self.factor.T)

    def _scaled(self, start: int, end: int) -> Array:
        chunk = self.terms[start:end]
        half = (chunk.reshape(-1, self.order) @ self.factor).reshape(chunk.shape)
        return np.asarray(self.factor.T @ half)

    def scaled_terms(self, count: int) -> Array:
        """One row for each of the `count` terms, packed so that inner products are kept."""
        rows, step = np.empty((count, len(self._upper))), _CHUNK // self.order**2 + 1
        for start in range(0, count, step):
            whole = self._scaled(start, start + step).reshape(-1, self.order**2)
            rows[start : start + step] = whole.take(self._upper, 1) * self._weights
        return rows

    def add_schur(self, matrix: Array) -> Array:
        """Add the scaled terms' inner products to the upper triangle of a column-major matrix."""
        terms = self.scaled_terms(len(matrix))
        return np.asarray(dsyrk(1.0, terms.T, 1.0, matrix, trans=1, overwrite_c=1))

    def room(self, direction: Array) -> float:
        """The reciprocal of the longest step that stays in the cone."""
        eigenvalues = dsyevr(direction / self._sizes, compute_v=0, range="I", il=1, iu=1)[0]
        return float(-eigenvalues[0])


class NumberBlock(Block):
    """A block of order 1, for which the calls of LAPACK would cost more than the rest."""

    def rescale(self, slack: Array, gram: Array) -> None:
        if not (slack[0, 0] > 0 and gram[0, 0] > 0):
            raise np.linalg.LinAlgError("the point has left the cone")
        self._sizes, self.factor = np.sqrt(slack * gram), (gram / slack) ** 0.25
        self.diagonal = self._sizes[0]

    def scale(self, matrix: Array) -> Array:
        return np.asarray(matrix * self.factor**2)

    unscale = scale

    def _scaled(self, start: int, end: int) -> Array:
        return self.scale(self.terms[start:end])

    def room(self, direction: Array) -> float:
        return float(-direction[0, 0] / self.diagonal[0])


class FactoredBlock(Block):
    """An inequality between two points has rank 3 at most, which makes the products far cheaper."""

    def __init__(self, offset: Array, terms: Factored) -> None:
        super().__init__(offset[None])
        self.factored = terms

    def combine(self, y: Array) -> Array:
        return self.factored.combine(y)

    def products(self, matrix: Array) -> Array:
        return self.factored.products(matrix)

    def _scaled(self, start: int, end: int) -> Array:
        return np.asarray(self.factor.T @ self.factored.rows(start, end) @ self.factor)

    def add_schur(self, matrix: Array) -> Array:
        scaled = self.factored.transformed(self.factor)
        vectors, sizes = scaled.spectra()
        for start in range(0, len(matrix), _SCHUR_ROWS):
            end = min(start + _SCHUR_ROWS, len(matrix))
            own = vectors[:, start:end].reshape(-1, self.order)
            total = np.zeros((len(own), end))
            for others, weights in zip(vectors, sizes, strict=True):
                squares = own @ others[:end].T
                squares *= squares
                squares *= weights[:end]
                total += squares
            total *= sizes[:, start:end].reshape(-1, 1)
            matrix.T[start:end, :end] += total.reshape(RANK, -1, end).sum(0)
        columns = scaled.products_with_dense()
        columns[scaled.dense_at] /= 2  # these entries are added from both sides
        matrix[:, scaled.dense_at] += columns
        matrix[scaled.dense_at] += columns.T
        return matrix


def _probed(terms: Array) -> Factored:
    """Factors from the images of random vectors. The last probe only tests them."""
    count, order, _ = terms.shape
    probes = np.random.default_rng(0).normal(size=(order, _PROBES + 1))
    images = (terms.reshape(-1, order) @ probes).reshape(count, -1, _PROBES + 1)
    spans = np.linalg.qr(images[..., :_PROBES])[0]
    sizes, axes = np.linalg.eigh(spans.transpose(0, 2, 1) @ terms @ spans)
    largest = np.argsort(np.abs(sizes), 1)[:, -RANK:]
    sizes = np.take_along_axis(sizes, largest, 1)
    vectors = np.take_along_axis(spans @ axes, largest[:, None, :], 2)
    rebuilt = vectors @ (sizes * (probes[:, -1] @ vectors))[..., None]
    errors = np.abs(rebuilt[..., 0] - images[..., -1]).max(1)
    dense = np.flatnonzero(errors > _FACTOR_ERROR * np.abs(images).max((1, 2)))
    sizes[dense] = 0
    cores = sizes[:, :, None] * np.eye(RANK)
    return Factored(np.ascontiguousarray(vectors.transpose(2, 0, 1)), cores, terms[dense], dense)


def prepared(block: Array | Factored) -> Block:
    """The first matrix is the offset."""
    if isinstance(block, Factored):
        return FactoredBlock(block.dense[0], block.where(np.arange(len(block)) > 0))
    if block.shape[1] >= _LOW_RANK_FROM_ORDER:
        factored = _probed(block[1:])
        if _TERMS_PER_DENSE * len(factored.dense) < len(block):
            return FactoredBlock(block[0], factored)
    return NumberBlock(block) if block.shape[1] == 1 else Block(block)
