"""Linear algebra in exact numbers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.arithmetic.rationals import RATIONAL, rational

Matrix: TypeAlias = list[list[Scalar]]

# Fewer unknowns are quick in any case, and more are too sparse for a dense elimination.
_FLINT_FROM, _FLINT_UP_TO = 10, 150


def row_reduce(rows: Iterable[Sequence[Scalar]], width: int) -> dict[int, list[Scalar]]:
    """The reduced echelon form, as pivot column → row. Pivots lie in the first `width` columns.

    A row that is nonzero only beyond them is kept under the key `width`.
    """
    reduced: dict[int, Vector] = {}  # most entries are zero, so only the others are kept
    length = 0
    for original in rows:
        row, length = Vector({j: x for j, x in enumerate(original) if x}), len(original)
        for column in [j for j in row.terms if j < width and j in reduced]:
            row -= reduced[column] * row.terms[column]
        first = min(row.terms, default=None)
        if first is not None and first >= width:
            reduced[width] = row
        elif first is not None:
            row *= ONE / row.terms[first]
            for column, other in reduced.items():
                if first in other.terms:
                    reduced[column] = other - row * other.terms[first]
            reduced[first] = row
    return {
        column: [row.terms.get(j, ZERO) for j in range(length)] for column, row in reduced.items()
    }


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
    rows = list(rows)
    reduced = _dense_reduce(rows, width) if _suits_flint(rows) else row_reduce(rows, width)
    if width in reduced:
        return None
    return [
        [-x for x in reduced[j][width:]] if j in reduced else [ZERO] * count for j in range(width)
    ]


def _suits_flint(rows: Sequence[Sequence[Scalar]]) -> bool:
    if len(rows) < _FLINT_FROM or not _FLINT_FROM <= len(rows[0]) <= _FLINT_UP_TO:
        return False
    return all(type(x) in RATIONAL for row in rows for x in row)


def _dense_reduce(rows: Sequence[Sequence[Scalar]], width: int) -> dict[int, list[Scalar]]:
    """`row_reduce` of rationals, with zeros in the first `width` columns."""
    from flint import fmpq, fmpq_mat

    entries = [fmpq(x.numerator, x.denominator) if x else 0 for row in rows for x in row]
    echelon, rank = fmpq_mat(len(rows), len(rows[0]), entries).rref()
    reduced = {}
    for row in echelon.tolist()[:rank]:
        pivot = next(j for j, x in enumerate(row) if x)
        sides = [rational(int(x.p), int(x.q)) for x in row[width:]]
        reduced[min(pivot, width)] = [ZERO] * width + sides
    return reduced


class Span:
    """A growing subspace, for long vectors with few terms."""

    def __init__(self, vectors: Iterable[Vector] = ()) -> None:
        self.rows: dict[int, Vector] = {}  # each is 1 at its key, where the others are 0
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self.rows)

    def rest(self, vector: Vector) -> Vector:
        """The vector modulo the span: two vectors have the same rest if they differ within it."""
        terms = [(u, c) for u, c in vector.terms.items() if u not in self.rows]
        for u, c in vector.terms.items():
            if u in self.rows:
                terms += [(v, -c * d) for v, d in self.rows[u].terms.items() if v != u]
        return Vector.of(terms)

    def add(self, vector: Vector) -> bool:
        """Whether the span has grown."""
        rest = self.rest(vector)
        if not rest:
            return False
        pivot = max(rest.terms)
        new = rest * (ONE / rest.terms[pivot])
        for u, row in self.rows.items():
            if pivot in row.terms:
                self.rows[u] = row - new * row.terms[pivot]
        self.rows[pivot] = new
        return True

    def orthogonal(self, unknowns: Iterable[int]) -> list[Vector]:
        """A basis of the vectors in these unknowns whose product with the span is zero."""
        return [
            Vector.of(
                [(u, ONE), *((v, -row.terms[u]) for v, row in self.rows.items() if u in row.terms)]
            )
            for u in unknowns
            if u not in self.rows
        ]
