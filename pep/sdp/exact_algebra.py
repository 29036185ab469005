"""Linear algebra in exact numbers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar

Matrix: TypeAlias = list[list[Scalar]]


def row_reduce(rows: Iterable[Sequence[Scalar]], width: int) -> dict[int, list[Scalar]]:
    """The reduced echelon form, as pivot column → row. Pivots lie in the first `width` columns.

    A row that is nonzero only beyond them is kept under the key `width`.
    """
    reduced: dict[int, list[Scalar]] = {}
    for original in rows:
        row = list(original)
        for column, pivot_row in reduced.items():
            if column < width and row[column]:
                row = _subtract(row, row[column], pivot_row)
        first = next((j for j, x in enumerate(row) if x), None)
        if first is not None and first >= width:
            reduced[width] = row
        elif first is not None:
            scale = ONE / row[first]
            row = [x * scale if x else x for x in row]
            for column, other in reduced.items():
                if other[first]:
                    reduced[column] = _subtract(other, other[first], row)
            reduced[first] = row
    return reduced


def _subtract(row: list[Scalar], factor: Scalar, other: list[Scalar]) -> list[Scalar]:
    return [x - factor * y if y else x for x, y in zip(row, other, strict=True)]


def null_space(rows: Iterable[Sequence[Scalar]], width: int) -> Matrix:
    """A basis in which each vector's last nonzero entry is 1, at a place where the others are 0."""
    reduced = row_reduce(rows, width)
    basis = []
    for free in (column for column in range(width) if column not in reduced):
        vector = [-reduced[j][free] if j in reduced else ZERO for j in range(width)]
        vector[free] = ONE
        basis.append(vector)
    return basis


def solve(rows: Iterable[Sequence[Scalar]], width: int, count: int = 1) -> Matrix | None:
    """A solution X of A·X + B = 0, where each row is `width` entries of A, then `count` of B."""
    reduced = row_reduce(rows, width)
    if width in reduced:
        return None
    return [
        [-x for x in reduced[j][width:]] if j in reduced else [ZERO] * count for j in range(width)
    ]
