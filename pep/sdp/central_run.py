"""The SDP of a free run: a point well inside all the rows and the cone, as far as there is one."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from pep.sdp import solvers
from pep.sdp.conic import Array, Conic, upper_triangle
from pep.sdp.dense_newton import Dense, is_small, largest
from pep.sdp.pivoting import independent_columns

# The unknowns and the rows are scaled to be about 1 where they are positive.
_NO_RUN = -1e-6  # a margin below this is no solver's error
_SURELY_NO_RUN = -1e-3  # the same, where the solver gave up
# Clarabel is the quicker one below this order, and with more rows than this for each entry.
_OWN_FROM_ORDER, _ROWS_PER_ENTRY = 11, 1.5
_ROOMY = 1e-2  # with this margin a point is good enough, whether or not it is the best
_SETTLED = 1e-9  # a gap and an infeasibility at which what is zero can be told from the rest
_SLIGHT = 1e-5  # of the margin: an infeasibility that cannot change its sign
_MOST_ITERATIONS = 25  # a solve that needs more has runs that are zero at second order


class _Unsettled(Exception):
    """Our own solver cannot tell, so Clarabel must."""


def central_point(rows: Array, signed: Array, order: int) -> Array | None:
    """Maximise t with each signed row ≥ t and the Gram matrix ⪰ t·I, their excess being fixed.

    The columns are those of `free_runs.rows_on`. None if t is negative.
    """
    count = order + int(signed.sum())
    if not count:
        return None
    is_wide = len(rows) <= _ROWS_PER_ENTRY * order * (order + 1) / 2
    if order >= _OWN_FROM_ORDER and is_wide and rows.any() and signed.all():
        with suppress(_Unsettled, np.linalg.LinAlgError):
            return _by_multipliers(rows, order, count)
    return _by_entries(rows, signed, order, count)


def _by_multipliers(rows: Array, order: int, count: int) -> Array | None:
    """The dual problem has an unknown for each row, and can stop once the sign of t is clear.

    All rows must be signed. With equalities, runs tend to be zero at second order.
    """
    left, right = upper_triangle(order)
    free = len(left) + np.array(independent_columns(rows[:, len(left) :]), int)
    problem = _dual(rows[:, : len(left)], rows[:, free], order, count)
    if not is_small(problem):
        raise _Unsettled
    newton = Dense(problem).start()
    for _ in range(_MOST_ITERATIONS):
        answer, ceiling = newton.answer(), problem.cost.dot(newton.y)
        t, unpaid, residual = answer.prices[-1], largest(newton.unpaid), largest(newton.residual)
        if ceiling < _NO_RUN and residual < -_SLIGHT * ceiling:
            return None
        is_roomy = t > max(_ROOMY, newton.gap) and unpaid < _SLIGHT * t
        if is_roomy or max(newton.gap / count, unpaid, residual) < _SETTLED:
            point = np.zeros(rows.shape[1])
            point[: len(left)] = (answer.grams[0] + t * np.eye(order))[left, right]
            point[free] = answer.prices[:-1]
            return point
        newton = newton.following()
    raise _Unsettled


def _dual(entries: Array, linear: Array, order: int, count: int) -> Conic:
    """Its Gram matrix is that of the run less t·I, and its prices are the other columns and t.

    The unknowns belong to the rows, to the fixed excess, and to t ≤ 1.
    """
    left, right = upper_triangle(order)
    matrices = np.zeros((len(entries), order, order))
    matrices[:, left, right] = entries / 2
    matrices += matrices.transpose(0, 2, 1)
    columns = np.column_stack([linear, np.trace(matrices, axis1=1, axis2=2) - 1])
    of_t, none = np.eye(columns.shape[1])[-1:], np.zeros((1, order, order))
    excess = np.eye(order) + matrices.sum(0, keepdims=True)
    return Conic(
        cost=np.append(np.zeros(len(entries)), [count, 1.0]),
        signed=np.arange(len(entries) + 2) != len(entries),
        equalities=np.vstack([-of_t, -columns, columns.sum(0), of_t]).T,
        blocks=[np.concatenate([none, -matrices, excess, none])],
    )


def _by_entries(rows: Array, signed: Array, order: int, count: int) -> Array | None:
    size = rows.shape[1]
    block = np.zeros((size + 2, order, order))
    left, right = upper_triangle(order)
    block[1 + np.arange(len(left)), left, right] = block[1 + np.arange(len(left)), right, left] = 1
    block[-1] = -np.eye(order)
    if not rows.any() and order:
        return np.asarray(np.trace(block[1:-1], axis1=1, axis2=2))
    padded = np.zeros((len(rows), size + 2))
    padded[:, 1:-1] = rows
    padded[signed, -1] = -1
    excess = padded[signed].sum(0) + np.trace(block, axis1=1, axis2=2)
    excess[0] = -count
    cap = np.zeros(size + 2)  # t ≤ 1
    cap[[0, -1]] = 1, -1
    problem = Conic(
        cost=np.append(np.zeros(size), -1.0),
        signed=np.zeros(size + 1, bool),
        equalities=np.vstack([excess, padded[~signed]]),
        blocks=[block] if order else [],
        rows=np.vstack([padded[signed], cap]),
    )
    solution = solvers.clarabel(problem)
    # Where runs are zero at second order the solver may give up, but its last point is of use.
    has_point = len(solution.y) > 0 and np.isfinite(solution.y).all()
    least = _NO_RUN if solution.status == "solved" else _SURELY_NO_RUN
    return solution.y[:-1] if has_point and solution.y[-1] > least else None
