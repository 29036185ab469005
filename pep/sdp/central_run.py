"""The SDP of a free run: a point well inside all the rows and the cone, as far as there is one."""

from __future__ import annotations

import numpy as np

from pep.sdp import solvers
from pep.sdp.conic import Array, Conic, upper_triangle

# The unknowns and the rows are scaled to be about 1 where they are positive.
_NO_RUN = -1e-6  # a margin below this is no solver's error
_SURELY_NO_RUN = -1e-3  # the same, where the solver gave up


def central_point(rows: Array, signed: Array, order: int) -> Array | None:
    """Maximise t with each signed row ≥ t and the Gram matrix ⪰ t·I, their excess being fixed."""
    size, count = rows.shape[1], order + int(signed.sum())
    if not count:
        return None
    block = np.zeros((size + 2, order, order))
    left, right = upper_triangle(order)
    block[1 + np.arange(len(left)), left, right] = block[1 + np.arange(len(left)), right, left] = 1
    block[-1] = -np.eye(order)
    if not rows.any() and order:
        return np.asarray(np.trace(block[1:-1], axis1=1, axis2=2))
    padded = np.pad(rows, ((0, 0), (1, 1)))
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
