"""A small interior-point method in decimal arithmetic, at the precision of the current context."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from pep.sdp.conic import Array


def identity(order: int) -> Array:
    return np.array([[Decimal(int(i == j)) for j in range(order)] for i in range(order)])


def _inverse(matrix: Array) -> Array | None:
    """The inverse of a symmetric matrix, or None if it is not positive definite."""
    work = matrix.copy()
    for i in range(len(work)):
        if not work[i, i] > 0:
            return None
        scale, column = 1 / work[i, i], work[:, i].copy()
        row = work[i] * scale
        work -= np.outer(column, row)
        work[i], work[:, i], work[i, i] = row, -column * scale, scale
    return work


def _is_definite(matrix: Array) -> bool:
    while len(matrix) > 1 and matrix[0, 0] > 0:
        matrix = matrix[1:, 1:] - np.outer(matrix[1:, 0], matrix[0, 1:] / matrix[0, 0])
    return bool(matrix[0, 0] > 0)


def _step_length(points: Sequence[Array], steps: Sequence[Array]) -> Decimal:
    length = Decimal("1.02")
    for point, step in zip(points, steps, strict=True):
        while not _is_definite(point + step * length):
            length *= Decimal("0.98") if length > Decimal("0.93") else Decimal("0.8")
    return length * Decimal("0.98")


def central_point(blocks: Sequence[Array], tolerance: Decimal) -> tuple[Decimal | None, Array]:
    """Maximise t with each Σ y_j·block[j] ⪰ t·I and the traces summing to 1.

    Returns t and y. t is positive once y is well inside, 0 if the best t is zero to within the
    tolerance, and None if it is negative or the method fails.
    """
    traces = np.sum([np.trace(block, axis1=1, axis2=2) for block in blocks], axis=0)
    pivot = int(np.argmax(np.abs(traces)))
    if not traces[pivot]:
        return None, traces
    # Solve the normalisation for y[pivot], and let t take its place among the unknowns.
    offsets = [block[pivot] / traces[pivot] for block in blocks]
    terms = [b - traces[:, None, None] * offset for b, offset in zip(blocks, offsets, strict=True)]
    for term in terms:
        term[pivot] = -identity(term.shape[1])
    flat = [term.reshape(len(term), -1) for term in terms]
    used = [np.flatnonzero((rows != 0).any(1)) for rows in flat]
    degree = sum(map(len, offsets))
    y = np.full(len(traces), Decimal(0))
    y[pivot] = -1 - 2 * max(np.abs(offset).sum() for offset in offsets)
    grams = [identity(len(offset)) / degree for offset in offsets]

    def moved(dy: Array) -> list[Array]:
        return [
            dy[at].dot(rows[at]).reshape(o.shape)
            for rows, at, o in zip(flat, used, offsets, strict=True)
        ]

    def adjoint(matrices: Sequence[Array]) -> Array:
        total = np.full(len(y), Decimal(0))
        total[pivot] = Decimal(1)
        for rows, at, matrix in zip(flat, used, matrices, strict=True):
            total[at] += rows[at].dot(matrix.ravel())
        return total

    margin: Decimal | None = None
    for _ in range(60 - 3 * tolerance.adjusted()):
        slacks = [offset + part for offset, part in zip(offsets, moved(y), strict=True)]
        gap = sum((slack * gram).sum() for slack, gram in zip(slacks, grams, strict=True))
        unpaid = np.abs(adjoint(grams)).max()
        error = gap + unpaid * (1 + np.abs(y).sum())
        if y[pivot] > gap / 10 or error < tolerance or y[pivot] < -1000 * error:
            margin = y[pivot] if y[pivot] > gap / 10 else Decimal(0) if error < tolerance else None
            break
        inverses = [inverse for inverse in map(_inverse, slacks) if inverse is not None]
        schur = np.full((len(y), len(y)), Decimal(0))
        for term, rows, at, gram, inverse in zip(terms, flat, used, grams, inverses, strict=True):
            products = (gram @ term[at] @ inverse).reshape(len(at), -1)
            schur[np.ix_(at, at)] += rows[at].dot(products.T)
        solver = _inverse(schur)
        if solver is None:
            break
        aims = [slack * 0 for slack in slacks]
        for is_corrector in (False, True):  # Mehrotra's two steps, in the HKM direction
            dy = solver.dot(adjoint(aims))
            ds = moved(dy)
            dx = [a - x - x @ s @ i for a, x, s, i in zip(aims, grams, ds, inverses, strict=True)]
            dx = [(step + step.T) / 2 for step in dx]
            primal, dual = _step_length(slacks, ds), _step_length(grams, dx)
            if not is_corrector:
                aim = max((1 - min(primal, dual)) ** 2, Decimal("0.01")) * gap / degree
                aims = [i * aim - x @ s @ i for x, s, i in zip(dx, ds, inverses, strict=True)]
        shorter = Decimal("0.9") + min(primal, dual) / 10  # keep clear of the boundary when slow
        y = y + dy * (primal * shorter)
        grams = [gram + step * (dual * shorter) for gram, step in zip(grams, dx, strict=True)]
    y[pivot] = Decimal(0)
    y[pivot] = (1 - traces.dot(y)) / traces[pivot]
    return margin, y
