"""The least t at which an SDP that is affine in t has room, from one interior-point solve.

The first iterations look for room at the greatest t. Then t takes the margin's place among the
unknowns. The terms are bilinear in t and y, so each iteration uses their tangent at its own point.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pep.sdp.conic import Array, Conic
from pep.sdp.dense_newton import Dense, DenseNewton, is_small, largest

_MOST_ITERATIONS = 30  # of each part; one that converges needs about ten
_CLEAR = 10  # a margin counts once it is this many times the infeasibility
_LEAST_MARGIN = 1e-8  # with less at the greatest t, floats cannot follow it down to zero


def least_parameter(problem: Conic, slope: Conic, highest: float, tolerance: float) -> float | None:
    """The least t ≤ `highest` for which problem + t·slope has room; None if this way fails.

    The last unknown is the margin, as in `Program.widest_margin`. Room at one t must imply room at
    every greater one.
    """
    if not is_small(problem):
        return None
    fixed, moving = Dense(problem), Dense(replace(slope, signed=problem.signed)).terms
    moving[:, fixed.signs] = 0
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        roomy = _with_room(fixed.with_terms(fixed.offset, fixed.terms + highest * moving))
        if roomy is not None:
            return _descend(fixed, moving, roomy, highest, tolerance)
    return None


def _with_room(dense: Dense) -> DenseNewton | None:
    newton = dense.start(1 / dense.degree, 1 / dense.order)  # as the traces will be
    for _ in range(_MOST_ITERATIONS):
        margin = newton.y[-1]
        if margin > max(_CLEAR * largest(newton.residual), _LEAST_MARGIN):
            return newton
        if margin + _CLEAR * (newton.gap + largest(newton.unpaid)) < _LEAST_MARGIN:
            break
        newton = newton.following(may_refine=False)
    return None


def _descend(
    fixed: Dense, moving: Array, roomy: DenseNewton, t: float, tolerance: float
) -> float | None:
    y = np.append(roomy.y[:-1], t)
    slack = roomy.slack - roomy.y[-1] * fixed.terms[-1]  # the margin goes back into it
    newton = DenseNewton(fixed, y, slack, roomy.dual, is_careful=False)
    for _ in range(_MOST_ITERATIONS):
        y, t = newton.y, float(newton.y[-1])
        terms = fixed.terms + t * moving
        terms[-1] = y.dot(moving)
        gain = terms[-1].dot(newton.dual)  # of margin, for each unit of t
        if not gain > 0:
            break
        tangent = fixed.with_terms(fixed.offset - t * terms[-1], terms, -fixed.cost)
        newton = DenseNewton(tangent, y, newton.slack, newton.dual / gain, newton.is_careful)
        # Each of these estimates how far t may still move.
        errors = newton.gap, abs(newton.residual.dot(newton.dual)), abs(newton.unpaid.dot(y))
        if max(errors) < tolerance:
            return t
        newton = newton.following(may_refine=False)  # the tangent's own error is far larger
    return None
