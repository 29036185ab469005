"""The least t at which an SDP that is affine in t has room, from one interior-point solve.

The first iterations look for room at the greatest t. Then t takes the margin's place among the
unknowns. The terms are bilinear in t and y, so each iteration uses their tangent at its own point.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pep.sdp.conic import Array, Conic
from pep.sdp.dense_newton import Dense, DenseNewton, DensePoint, largest

_MOST_ITERATIONS = 30  # of each part; one that converges needs about ten
_CLEAR = 10  # a margin counts once it is this many times the infeasibility
_LEAST_MARGIN = 1e-8  # with less at the greatest t, floats cannot follow it down to zero
_SHRINKAGE = 10  # near the root, each step is at least so many times the next


class _Pencil(NamedTuple):
    """In the layout of `Dense`: slack = offset + y·(fixed + t·moving)."""

    offset: Array
    fixed: Array
    moving: Array


def least_parameter(problem: Conic, slope: Conic, highest: float, tolerance: float) -> float | None:
    """The least t ≤ `highest` for which problem + t·slope has room; None if this way fails.

    The last unknown is the margin, as in `Program.widest_margin`. Room at one t must imply room at
    every greater one.
    """
    dense, moving = Dense(problem), Dense(slope).terms
    moving[:, dense.at_signs] = 0  # the slope has the problem's signs, which do not move with t
    pencil = _Pencil(dense.offset, dense.terms, moving)
    dense.set_terms(pencil.offset, pencil.fixed + highest * moving)
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        roomy = _with_room(dense)
        if roomy is not None:
            y = np.append(roomy.y[:-1], highest)
            slack = roomy.slack - roomy.y[-1] * pencil.fixed[-1]  # the margin goes back into it
            dense.cost = -dense.cost
            t = _descend(dense, pencil, DensePoint(y, slack, roomy.dual), tolerance)
            return t if t is not None and t <= highest else None
    return None


def _with_room(dense: Dense) -> DenseNewton | None:
    newton = dense.start(1 / dense.degree, 1 / dense.order)  # as the traces will be
    for _ in range(_MOST_ITERATIONS):
        margin = newton.y[-1]
        if margin > max(_CLEAR * largest(newton.residual), _LEAST_MARGIN):
            return newton
        if margin + _CLEAR * (newton.gap + largest(newton.unpaid)) < _LEAST_MARGIN:
            break
        newton = newton.following()
    return None


def _descend(dense: Dense, pencil: _Pencil, point: DensePoint, tolerance: float) -> float | None:
    """The last unknown is t, and `dense` is made the tangent at each point in turn."""
    for _ in range(_MOST_ITERATIONS):
        y, t = point.y, float(point.y[-1])
        terms = pencil.fixed + t * pencil.moving
        terms[-1] = y.dot(pencil.moving)
        gain = terms[-1].dot(point.dual)  # of margin, for each unit of t
        if not gain > 0:
            break
        dense.set_terms(pencil.offset - t * terms[-1], terms)
        newton = DenseNewton(dense, y, point.slack, point.dual / gain, is_careful=False)
        # Each of these estimates how far t may still move. The third is about the last step.
        errors = newton.gap, newton.residual.dot(newton.dual), newton.unpaid.dot(y) / _SHRINKAGE
        if max(map(abs, errors)) < tolerance:
            return t
        point = newton.advance(may_refine=False)  # the tangent's own error is far larger
    return None
