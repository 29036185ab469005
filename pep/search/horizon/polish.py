"""Repair a run that a projection has spoilt, without raising its dimension."""

from __future__ import annotations

import numpy as np

from pep.sdp import face
from pep.sdp.conic import Array
from pep.sdp.frame import Stack
from pep.sdp.program import Part
from pep.search.horizon import tolerances
from pep.search.horizon.problem import Problem
from pep.search.horizon.runs import FloatRun
from pep.search.horizon.solve import Round


def polished(
    problem: Problem, found: Round, factor: Array, values: Array, least_value: float
) -> FloatRun | None:
    """Gauss–Newton on the inequalities that are violated, and on measure ≥ `least_value`.

    The start is a factor of the Gram matrix and the values, both in the scale of `found`.
    """
    frame, basis = problem.frame, found.part.basis
    goal = frame.stack([problem.measure], basis) * (1 / found.unit)
    goal.constant -= least_value / found.unit
    watched = np.arange(len(frame.names)) >= frame.first_condition
    errors: list[float] = []
    for _ in range(tolerances.MOST_POLISHING_STEPS):
        run = FloatRun(basis.unscaled(factor), values * basis.value_scale)
        slacks, sizes = problem.slacks(run)
        watched[: len(slacks)] |= slacks < tolerances.TIGHT_SLACK * sizes
        if watched.sum() * factor.size * len(factor) > tolerances.MOST_POLISHING_WORK:
            return None

        part = Part(frame, face.whole(frame, basis), watched)
        rows = Stack.join([part.body * -1, goal])
        half_gradients = rows.gram @ factor
        residuals = (half_gradients * factor).sum((1, 2)) + rows.linear @ values + rows.constant
        is_equality = np.append(~frame.signed[part.indices], False)
        is_wrong = (residuals < 0) | is_equality
        error = np.abs(residuals[is_wrong]).max(initial=0)
        if error < tolerances.POLISHED_ERROR:
            return run
        errors.append(error)
        earlier = errors[: -tolerances.POLISHING_PATIENCE]
        if earlier and min(errors) > min(earlier) / 2:
            return None

        active = is_wrong | (residuals < error / tolerances.HELD_RATIO)
        jacobian = np.hstack([2 * half_gradients.reshape(len(residuals), -1), rows.linear])
        corrections = -np.where(is_wrong, residuals, 0.0)
        cutoff = min(tolerances.CUTOFF_CAP, error) ** tolerances.CUTOFF_POWER
        step = np.linalg.lstsq(jacobian[active], corrections[active], rcond=cutoff)[0]
        factor = factor + step[: factor.size].reshape(factor.shape)
        values = values + step[factor.size :]
    return None
