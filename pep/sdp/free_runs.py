"""Runs within given directions that obey every inequality without its constant.

Such a run is a Gram matrix on the directions, with values, and with products between the null
vectors found so far and anything else. Each inequality is then a row, linear in all of these.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.sdp.central_run import central_point
from pep.sdp.conic import Array, upper_triangle
from pep.sdp.frame import Frame, clean, local_vectors
from pep.sdp.heights import Heights
from pep.source.exact import to_float

_HALF = ONE / 2
_FEW_ROWS = 30  # so few are quick to work out exactly, which holds at any scale of the parameters
# The unknowns and the rows are scaled to be about 1 where they are positive.
_POSITIVE = (1e-4, 1e-2, 1e-1)  # tried in turn: what is zero at second order is far from 1e-9
_STILL_POSITIVE = 1e-6  # after the other rows have been made zero
_ZERO = 1e-11  # what that leaves of them
_DEPENDENT = 1e-10  # a relative singular value below this is rounding


def exact_row(frame: Frame, form: Form, nulls: Heights, directions: Heights) -> dict[int, Scalar]:
    """A form by the columns of `rows_on`."""
    order, width = len(directions.runs), len(frame.atoms)
    row = {
        i * order - i * (i + 1) // 2 + j: c
        for (i, j), c in directions.restricted(form).terms.items()
    }
    values_start = order * (order + 1) // 2
    products_start = values_start + len(frame.values)
    for (null, u), c in nulls.must_cancel(form).items():
        if null < 0:
            row[values_start + frame.value_column[u]] = c
        else:
            row[products_start + null * width + frame.column[u]] = c * _HALF
    return row


def rows_on(
    frame: Frame,
    known: Sequence[Form],
    indices: Array,
    nulls: Sequence[Vector],
    directions: Sequence[Vector],
) -> Array:
    """A row for each known form and then each chosen inequality.

    Its columns are the upper triangle of the Gram matrix, and then those of `Stack.linear`. What
    is zero in exact arithmetic is zero here, and not noise that a scale could magnify.
    """
    upper = upper_triangle(len(directions))
    if not nulls and not directions:  # only the values are left, and they have no rounding
        return frame.linear_parts(known, indices, nulls)
    on_nulls, on_directions = Heights(frame.trace, nulls), Heights(frame.trace, directions)
    if len(indices) <= _FEW_ROWS:
        forms = [*known, *(frame.inequalities[j].form() for j in indices)]
        width = len(upper[0]) + len(frame.values) + len(nulls) * len(frame.atoms)
        rows = np.zeros((len(forms), width))
        for row, form in zip(rows, forms, strict=True):
            for column, c in exact_row(frame, form, on_nulls, on_directions).items():
                row[column] = to_float(c)
        return rows
    keys = zip(*(side.tolist() for side in upper), strict=True)
    columns = {key: column for column, key in enumerate(keys)}

    def of_forms(forms: Sequence[Form]) -> Array:
        restricted = (on_directions.restricted(form).terms for form in forms)
        entries = np.zeros((len(forms), len(columns)))
        for row, terms in zip(entries, restricted, strict=True):
            row[[columns[key] for key in terms]] = [*map(to_float, terms.values())]
        return entries

    heights, twice = frame.heights(directions), np.where(upper[0] == upper[1], 1, 2)
    quadratic = [of_forms(known)]
    for group, pairs in frame.chosen(indices):
        local = local_vectors(heights, pairs)
        gram = local.transpose(0, 2, 1) @ group.matrix @ local
        sizes = np.abs(local).transpose(0, 2, 1) @ np.abs(group.matrix) @ np.abs(local)
        quadratic.append(clean(gram, sizes)[:, upper[0], upper[1]] * twice)
    quadratic.append(of_forms(frame.chosen_conditions(indices)))
    return np.hstack([np.vstack(quadratic), frame.linear_parts(known, indices, nulls)])


def gram_of(point: Array, order: int) -> Array:
    gram = np.zeros((order, order), point.dtype)
    rows, columns = upper_triangle(order)
    gram[rows, columns] = gram[columns, rows] = point[: len(rows)]
    return gram


@dataclass(frozen=True)
class FreeRun:
    point: Array  # in the columns of `rows_on`
    is_positive: Array | None  # which rows are; None unless the Gram matrix is definite too


def widest_run(rows: Array, signed: Array, lengths: Array) -> FreeRun | None:
    """One that makes as many rows positive, and has as high a rank, as any. None if there is none.

    `lengths` are those of the directions.
    """
    order = len(lengths)
    left, right = upper_triangle(order)
    units = np.ones(rows.shape[1])
    units[: len(left)] = 1 / (lengths[left] * lengths[right])
    is_used_row = rows.any(1)
    is_used = rows.any(0) | (np.arange(len(units)) < len(left))
    scaled, signs = _normalised((rows * units)[is_used_row][:, is_used]), signed[is_used_row]
    widths = np.abs(scaled[:, len(left) :]).max(0, initial=0)
    scaled[:, len(left) :] /= widths
    units[np.flatnonzero(is_used)[len(left) :]] /= widths
    scaled = _normalised(scaled)

    found = central_point(scaled, signs, order)
    if found is None:
        return None
    point, positive = found, None
    for least in _POSITIVE:
        cleaned = _with_exact_zeros(scaled, signs, order, found, least)
        if cleaned is not None:
            point, positive = cleaned, np.zeros(len(rows), bool)
            positive[is_used_row] = scaled @ cleaned > _STILL_POSITIVE
            break
    whole = np.zeros(len(units))
    whole[is_used] = point
    return FreeRun(whole * units, positive)


def _normalised(rows: Array) -> Array:
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def _with_exact_zeros(
    rows: Array, signed: Array, order: int, point: Array, least: float
) -> Array | None:
    """The nearest point at which the small rows are zero, if its Gram matrix is still definite."""
    is_zero = ~signed | (rows @ point < least)
    while True:
        if is_zero.any():
            point = point - np.linalg.lstsq(rows[is_zero], rows[is_zero] @ point, _DEPENDENT)[0]
        values = rows @ point
        if order and np.linalg.eigvalsh(gram_of(point, order))[0] < _STILL_POSITIVE:
            return None
        if np.abs(values[is_zero]).max(initial=0) > _ZERO * max(1, np.abs(point).max()):
            return None
        if (values[~is_zero] > _STILL_POSITIVE).all():
            return point
        is_zero |= values <= _STILL_POSITIVE
