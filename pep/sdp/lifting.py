"""From a run on the face to a real one.

On the face, a run may break the inequalities that no proof uses, and its products along the null
vectors need not come from any vectors. Adding enough of each free run, the last first, mends both,
and changes nothing else. The amounts are huge, so the free runs are first made exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, getcontext

import numpy as np

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.arithmetic.numbers import ZERO, Scalar
from pep.sdp.conic import Array
from pep.sdp.exact_algebra import Span, solve
from pep.sdp.face import Step
from pep.sdp.frame import Frame
from pep.sdp.free_runs import exact_row, gram_of
from pep.sdp.heights import Heights
from pep.sdp.pivoting import independent_columns
from pep.source.exact import rounded, to_decimal, to_float

_DIGITS = 12  # of a free run, whose positive rows have far more room
_NEGLIGIBLE = 1e-14  # relative to its largest entry


class NeedsMoreDigits(Exception):
    """The amounts have outgrown the decimal context."""


@dataclass(frozen=True)
class DecimalRun:
    gram: Array  # of the frame's unknown vectors
    values: Array

    def plus(self, other: DecimalRun, amount: Decimal) -> DecimalRun:
        return DecimalRun(self.gram + other.gram * amount, self.values + other.values * amount)

    def size(self) -> Decimal:
        return Decimal(max(np.abs(self.gram).max(initial=1), np.abs(self.values).max(initial=1)))


@dataclass(frozen=True)
class ExactStep:
    step: Step
    point: list[Scalar]
    least_room: float  # in the rows that are positive


def exact_step(frame: Frame, step: Step, every_row: bool = False) -> ExactStep | None:
    """The free run, with its small rows exactly zero.

    Rows that depend on others in floats are left to follow them, unless `every_row` is asked for.
    """
    rows = step.rows
    nulls, directions = Heights(frame.trace, step.nulls), Heights(frame.trace, step.directions)
    least_room = float((rows @ step.point)[step.is_positive].min(initial=np.inf))
    small = np.flatnonzero(~step.is_positive & rows.any(1))
    units = rows[small] / np.linalg.norm(rows[small], axis=1, keepdims=True)
    chosen = independent_columns(units.T)
    pivots = independent_columns(units[chosen])
    is_kept = np.abs(step.point) > _NEGLIGIBLE * np.abs(step.point).max()
    point = [rounded(x, _DIGITS) for x in (step.point * is_kept).tolist()]

    equations = []
    for j in np.flatnonzero(~step.is_positive) if every_row else small[chosen]:
        own = j - len(step.known)
        form = step.known[j] if own < 0 else frame.inequalities[step.indices[own]].form()
        row = exact_row(frame, form, nulls, directions)
        error = sum((c * point[column] for column, c in row.items()), ZERO)
        equations.append([*(row.get(column, ZERO) for column in pivots), error])
    changes = solve(equations, len(pivots))
    if changes is None:
        return None
    for column, (change,) in zip(pivots, changes, strict=True):
        point[column] += change
    return ExactStep(step, point, least_room)


def decimals(frame: Frame, vectors: Sequence[Vector]) -> Array:
    rows = [[to_decimal(vector.terms.get(u, ZERO)) for u in frame.atoms] for vector in vectors]
    return np.array(rows, object).reshape(len(vectors), len(frame.atoms))


def with_products(frame: Frame, gram: Array, nulls: Sequence[Vector], products: Array) -> Array:
    if not nulls:
        return gram
    half = decimals(frame, nulls).T.dot(products.reshape(len(nulls), -1))
    return np.asarray(gram + (half + half.T) / 2)


def lifted(frame: Frame, run: DecimalRun, steps: Sequence[ExactStep]) -> DecimalRun | None:
    """The run's Gram matrix must be definite but for the null vectors."""
    nulls = [*steps[-1].step.nulls, *steps[-1].step.directions] if steps else []
    if cholesky(_modulo(frame, run.gram, nulls)) is None:
        return None
    greatest_row = Decimal(_greatest_row(frame))
    for exact in reversed(steps):
        free = _as_run(frame, exact)
        amount = 10 * greatest_row * run.size() / Decimal(exact.least_room)
        if exact.step.directions:
            old, new = (_modulo(frame, x.gram, exact.step.nulls) for x in (run, free))
            amount = _enough(old, new, max(amount, Decimal(1)))
        run = run.plus(free, amount)
    if 2 * run.size().adjusted() > getcontext().prec:
        raise NeedsMoreDigits
    return run


def _enough(gram: Array, free: Array, least: Decimal) -> Decimal:
    amount, growth = least, 1
    while cholesky(gram + free * amount) is None:
        amount, growth = amount.scaleb(growth), growth + 1
        if 2 * amount.adjusted() > getcontext().prec:
            raise NeedsMoreDigits
    return 10 * amount


def _as_run(frame: Frame, exact: ExactStep) -> DecimalRun:
    step, point = exact.step, np.array([to_decimal(x) for x in exact.point], object)
    order = len(step.directions)
    _, values, products = np.split(point, np.cumsum([order * (order + 1) // 2, len(frame.values)]))
    along = decimals(frame, step.directions)
    gram = along.T.dot(gram_of(point, order)).dot(along) + Decimal(0)
    return DecimalRun(with_products(frame, gram, step.nulls, products), values)


def _modulo(frame: Frame, gram: Array, nulls: Sequence[Vector]) -> Array:
    """The Gram matrix of the vectors that the null vectors do not move."""
    vectors = Span(nulls).orthogonal(frame.atoms)
    if not vectors:
        return np.zeros((0, 0), object)
    for _ in range(2):
        rows = [
            sum(gram[frame.column[u]] * to_decimal(c) for u, c in vector.terms.items())
            for vector in vectors
        ]
        gram = np.array(rows, object).reshape(len(vectors), gram.shape[1]).T
    return gram


def _greatest_row(frame: Frame) -> float:
    """No inequality is further from 0 on a run whose entries are at most 1."""
    reach = max(np.abs(frame.symbols).sum(1).max(), 1.0) ** 2
    templates = {id(inequality.template): inequality.template for inequality in frame.inequalities}
    sums = (sum(abs(to_float(c)) for c in form.terms.values()) for form in templates.values())
    return float(reach * max(sums, default=1.0))


def cholesky(matrix: Array) -> Array | None:
    """The lower triangular factor, in decimals; None unless the matrix is definite."""
    factor = np.full(matrix.shape, Decimal(0))
    for j in range(len(matrix)):
        column = matrix[j:, j] - factor[j:, :j].dot(factor[j, :j])
        if not column[0] > 0:
            return None
        factor[j:, j] = column / Decimal(column[0]).sqrt()
    return factor
