"""A small interior-point method in decimal arithmetic, at the precision of the current context."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from pep.sdp.conic import Array

# A step is shortened until it stays in the cone: gently while it is nearly whole, then faster.
_FIRST_LENGTH = Decimal("1.02")  # so that a whole step is left after backing off
_NEARLY_WHOLE = Decimal("0.93")
_GENTLE_CUT = Decimal("0.98")
_FAST_CUT = Decimal("0.8")
_BACK_OFF = Decimal("0.98")  # the next point must be strictly inside
_LEAST_DAMPING = Decimal("0.9")  # short steps are damped most, to keep clear of the boundary
_LEAST_AIM = Decimal("0.01")  # aiming at less of the gap would leave the central path
_WELL_INSIDE = 10  # a margin above the gap divided by this is a fair share of the best one
_SURELY_NEGATIVE = 1000  # a margin this many errors below zero will not come back
_BASE_ITERATIONS = 60  # to reach the central path
_ITERATIONS_PER_DIGIT = 3  # and then to follow it, as the gap falls geometrically


class TooFewDigits(Exception):
    """Newton's equations are singular at this precision."""


def identity(order: int) -> Array:
    return np.array([[Decimal(int(i == j)) for j in range(order)] for i in range(order)])


def _inverse(matrix: Array) -> Array | None:
    """The inverse of a symmetric matrix, or None if it is not positive definite."""
    work = matrix.copy()
    for i in range(len(work)):
        if not work[i, i] > 0:
            return None
        scale = 1 / work[i, i]
        column = work[:, i].copy()
        row = work[i] * scale
        work -= np.outer(column, row)
        work[i] = row
        work[:, i] = -column * scale
        work[i, i] = scale
    return work


def _is_definite(matrix: Array) -> bool:
    while len(matrix) > 1 and matrix[0, 0] > 0:
        matrix = matrix[1:, 1:] - np.outer(matrix[1:, 0], matrix[0, 1:] / matrix[0, 0])
    return bool(matrix[0, 0] > 0)


def _step_length(points: Sequence[Array], steps: Sequence[Array]) -> Decimal:
    length = _FIRST_LENGTH
    for point, step in zip(points, steps, strict=True):
        while not _is_definite(point + step * length):
            length *= _GENTLE_CUT if length > _NEARLY_WHOLE else _FAST_CUT
    return length * _BACK_OFF


class _MarginProblem:
    """Maximise y[pivot] with each offset + Σ y_j·term_j ⪰ 0.

    The normalisation is solved for the unknown at `pivot`, and the margin t takes its place.
    """

    def __init__(self, blocks: Sequence[Array], traces: Array, pivot: int) -> None:
        self.pivot = pivot
        self.size = len(traces)
        self.offsets = [block[pivot] / traces[pivot] for block in blocks]
        self.degree = sum(len(offset) for offset in self.offsets)
        self._terms: list[Array] = []  # for each block, its terms that are not zero
        self._used: list[Array] = []  # and the unknowns that they belong to
        for block, offset in zip(blocks, self.offsets, strict=True):
            terms = block - traces[:, None, None] * offset
            terms[pivot] = -identity(len(offset))
            used = np.flatnonzero((terms != 0).any((1, 2)))
            self._terms.append(terms[used])
            self._used.append(used)
        self._flat = [terms.reshape(len(terms), -1) for terms in self._terms]

    def start(self) -> tuple[Array, list[Array]]:
        """A y and Gram matrices inside the cones: a margin low enough makes any slack definite."""
        y = np.full(self.size, Decimal(0))
        y[self.pivot] = -1 - 2 * max(np.abs(offset).sum() for offset in self.offsets)
        grams = [identity(len(offset)) / self.degree for offset in self.offsets]
        return y, grams

    def combine(self, y: Array) -> list[Array]:
        """Σ y_j·term_j in each block."""
        return [
            y[used].dot(rows).reshape(offset.shape)
            for rows, used, offset in zip(self._flat, self._used, self.offsets, strict=True)
        ]

    def slacks(self, y: Array) -> list[Array]:
        return [offset + part for offset, part in zip(self.offsets, self.combine(y), strict=True)]

    def unpaid(self, grams: Sequence[Array]) -> Array:
        """By how much these matrices miss the dual equations."""
        total = np.full(self.size, Decimal(0))
        total[self.pivot] = Decimal(1)
        for rows, used, gram in zip(self._flat, self._used, grams, strict=True):
            total[used] += rows.dot(gram.ravel())
        return total

    def schur(self, grams: Sequence[Array], inverses: Sequence[Array]) -> Array:
        schur = np.full((self.size, self.size), Decimal(0))
        blocks = zip(self._terms, self._flat, self._used, grams, inverses, strict=True)
        for terms, rows, used, gram, inverse in blocks:
            products = (gram @ terms @ inverse).reshape(len(used), -1)
            schur[np.ix_(used, used)] += rows.dot(products.T)
        return schur


def _advance(
    problem: _MarginProblem, y: Array, slacks: list[Array], grams: list[Array], gap: Decimal
) -> tuple[Array, list[Array]] | None:
    """Mehrotra's two steps, in the HKM direction. None if Newton's equations are singular."""
    inverses = [inverse for inverse in map(_inverse, slacks) if inverse is not None]
    schur_inverse = _inverse(problem.schur(grams, inverses))
    if schur_inverse is None:
        return None

    def direction(aims: list[Array]) -> tuple[Array, list[Array], list[Array]]:
        dy = schur_inverse.dot(problem.unpaid(aims))
        slack_steps = problem.combine(dy)
        gram_steps = []
        for aim, gram, ds, inverse in zip(aims, grams, slack_steps, inverses, strict=True):
            dx = aim - gram - gram @ ds @ inverse
            gram_steps.append((dx + dx.T) / 2)
        return dy, slack_steps, gram_steps

    # The predictor aims at a gap of zero; how far it gets says what the corrector can aim at.
    _, slack_steps, gram_steps = direction([slack * 0 for slack in slacks])
    reach = min(_step_length(slacks, slack_steps), _step_length(grams, gram_steps))
    centre = max((1 - reach) ** 2, _LEAST_AIM) * gap / problem.degree
    aims = [
        inverse * centre - dx @ ds @ inverse
        for dx, ds, inverse in zip(gram_steps, slack_steps, inverses, strict=True)
    ]

    dy, slack_steps, gram_steps = direction(aims)
    primal = _step_length(slacks, slack_steps)
    dual = _step_length(grams, gram_steps)
    damping = _LEAST_DAMPING + min(primal, dual) / 10  # 1 for a whole step
    next_grams = [gram + dx * (dual * damping) for gram, dx in zip(grams, gram_steps, strict=True)]
    return y + dy * (primal * damping), next_grams


def _maximise(problem: _MarginProblem, tolerance: Decimal) -> tuple[Decimal | None, Array]:
    """Iterate until the sign of the best margin is known."""
    y, grams = problem.start()
    digits = -tolerance.adjusted()
    for _ in range(_BASE_ITERATIONS + _ITERATIONS_PER_DIGIT * digits):
        slacks = problem.slacks(y)
        products = [(slack * gram).sum() for slack, gram in zip(slacks, grams, strict=True)]
        gap = sum(products, Decimal(0))
        unpaid = np.abs(problem.unpaid(grams)).max()
        error = gap + unpaid * (1 + np.abs(y).sum())
        margin = y[problem.pivot]
        if margin > gap / _WELL_INSIDE:
            return margin, y
        if error < tolerance:
            return Decimal(0), y
        if margin < -_SURELY_NEGATIVE * error:
            break
        advanced = _advance(problem, y, slacks, grams, gap)
        if advanced is None:
            raise TooFewDigits
        y, grams = advanced
    return None, y


def central_point(blocks: Sequence[Array], tolerance: Decimal) -> tuple[Decimal | None, Array]:
    """Maximise t with each Σ y_j·block[j] ⪰ t·I and the traces summing to 1.

    Returns t and y. t is positive once y is well inside, 0 if the best t is zero to within the
    tolerance, and None if it is negative or the method does not converge.
    """
    traces = np.sum([np.trace(block, axis1=1, axis2=2) for block in blocks], axis=0)
    pivot = int(np.argmax(np.abs(traces)))
    if not traces[pivot]:
        return None, traces
    margin, y = _maximise(_MarginProblem(blocks, traces, pivot), tolerance)
    # The margin gives its place back to the unknown that the normalisation fixes.
    y[pivot] = Decimal(0)
    y[pivot] = (1 - traces.dot(y)) / traces[pivot]
    return margin, y
