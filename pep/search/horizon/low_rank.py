"""A worst case in few dimensions: the log-det heuristic, then a projection onto each rank."""

from __future__ import annotations

import numpy as np

from pep.sdp import face
from pep.sdp.conic import Array
from pep.sdp.frame import Stack
from pep.sdp.program import Part
from pep.search.horizon.rounds import Horizon, Round

_LOSS = 2e-6  # of the measure, relative, that a lower dimension may cost


def lowest_dimension(horizon: Horizon, attained: float) -> tuple[Array, Array] | None:
    """Unscaled coordinates and values of a run that reaches `attained`, to within the loss."""
    if (state := horizon.steepest) and state[0].shape[1] == 1:
        slacks, sizes = horizon.slacks(*state)
        reaches = horizon.value_at(horizon.measure, *state) >= attained - _LOSS * abs(attained)
        if reaches and (slacks >= -1e-12 * sizes).all():
            return state
    horizon.steepest = None  # from here on each round's own worst case must obey everything
    found = horizon.search() and horizon.converge(False, margin=-1e-9)
    best: tuple[Array, Array] | None = None
    for weight in (1e-6, 1e-5, 1e-5, 1e-4, 1e-4):
        if not found:
            break
        most = min(best[0].shape[1] - 1, 6) if best else len(found.primal.gram)
        best = _projected(horizon, found, attained, most) or best
        if best and best[0].shape[1] == 1:
            break
        gram = found.primal.gram / found.primal.one
        shift = 1e-2 * np.trace(gram) / len(gram)
        found = horizon.converge(
            False, penalty=weight * np.linalg.inv(gram + shift * np.eye(len(gram)))
        )
    return best


def _projected(
    horizon: Horizon, found: Round, attained: float, most: int
) -> tuple[Array, Array] | None:
    factor = found.primal.factor() / np.sqrt(found.primal.one)
    lengths = np.linalg.norm(factor, axis=0)
    rank = min(int((lengths > 1e-3 * lengths[0]).sum()), most)
    for size in sorted({*range(1, min(rank, 3) + 1), rank} - {0}):
        values = found.primal.values[: len(horizon.frame.values)] / found.primal.one
        if state := _polished(horizon, found, factor[:, :size].copy(), values, attained):
            return state
    return None


def _polished(
    horizon: Horizon, found: Round, factor: Array, values: Array, attained: float
) -> tuple[Array, Array] | None:
    """Gauss–Newton on the inequalities that are violated, and on the measure."""
    frame, basis = horizon.frame, found.part.basis
    goal = frame.stack([horizon.measure], basis) * (1 / found.unit)
    goal.constant -= (attained - _LOSS * abs(attained) / 2) / found.unit
    watched = np.arange(len(frame.names)) >= frame.first_condition
    for _ in range(40):
        state = basis.unscaled(factor), values * basis.value_scale
        slacks, sizes = horizon.slacks(*state)
        watched[: len(slacks)] |= slacks < 1e-12 * sizes
        if watched.sum() * factor.size * len(factor) > 3e8:
            return None
        part = Part(frame, face.whole(frame, basis), watched)
        rows = Stack.join([part.body * -1, goal])
        pulls = rows.gram @ factor
        errors = (pulls * factor).sum((1, 2)) + rows.linear @ values + rows.constant
        wrong = (errors < 0) | np.append(~frame.signed[part.indices], False)
        worst = np.abs(errors[wrong]).max(initial=0)
        if worst < 1e-13:
            return state
        active = wrong | (errors < worst / 100)
        jacobian = np.hstack([2 * pulls.reshape(len(errors), -1), rows.linear])[active]
        step = np.linalg.lstsq(jacobian, -(errors * wrong)[active], rcond=min(1e-2, worst) ** 0.75)[
            0
        ]
        factor, values = (
            factor + step[: factor.size].reshape(factor.shape),
            values + step[factor.size :],
        )
    return None
