"""Directions in which a matrix of polynomials grows more slowly than its diagonal suggests.

As k grows, a gradient hardly changes from one step to the next, for instance. Along such a run the
leading terms of every proof cancel. Making it a coordinate lets the diagonal show that.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest

import numpy as np

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.arithmetic.numbers import ZERO, Scalar
from pep.sdp.conic import Array
from pep.sdp.exact_algebra import Span
from pep.search.potentials.cone import Block, Cone, Point, Polynomial, Sampled, value_at

# What counts as zero in a matrix whose entries are about 1, and the greatest denominator in a null
# vector, where 1 stands for multipliers alone. Zero at second order is far above a solver's error.
_GUESSES = ((2e-6, 1), (2e-6, 12), (3e-4, 1), (2e-6, 200))
_SIMPLE_ERROR = 3e-4  # of a ratio that is recognised in floats


def take_out_common_nulls(cone: Cone) -> bool:
    """Those of the limit whatever the unknowns are, exactly. Returns whether there were any."""
    is_lowered = False
    for index, block in enumerate(cone.blocks):
        kept, span = _by_degree(block), Span()
        for i in kept:
            row = [_limit(block, i, j).terms for j in kept]
            for u in {u for terms in row for u in terms} if len(span) < len(kept) else ():
                span.add(Vector.of((-j, terms.get(u, ZERO)) for j, terms in enumerate(row)))
        found = Span(span.orthogonal(-j for j in range(len(kept))))
        nulls = [[v.terms.get(-j, ZERO) for j in range(len(kept))] for v in found.rows.values()]
        is_lowered |= _take_out(cone, index, nulls)
    return is_lowered


def take_out_nulls(cone: Cone, sampled: Sampled, point: Point) -> bool:
    """Those of a point that is as far inside the cone as any. Returns whether there were any.

    The surest come first, since the next solve is more accurate, and may need no guess at all.
    """
    limits = []
    for block in cone.blocks:
        kept = _by_degree(block)
        limit = np.array([[value_at(_limit(block, i, j), point) for j in kept] for i in kept])
        sizes = np.sqrt([sampled.size_of(block[i, i][-1]) for i in kept])
        limits.append((limit / np.outer(sizes, sizes), sizes))
    for small, denominator in _GUESSES:
        found = [
            _take_out(cone, index, _simple_nulls(matrix, sizes, small, denominator))
            for index, (matrix, sizes) in enumerate(limits)
            if denominator > 1 or len(matrix) == 1
        ]
        if any(found):
            return True
    return False


def _by_degree(block: Block) -> list[int]:
    return sorted((i for i, j in block if i == j), key=lambda i: (-len(block[i, i]), i))


def _limit(block: Block, i: int, j: int) -> Vector:
    """The entry's limit, with each row and column divided by the root of its diagonal's order."""
    power, is_odd = divmod(len(block[i, i]) + len(block[j, j]) - 2, 2)
    p = block.get((min(i, j), max(i, j)), [])
    return Vector({}) if is_odd or power >= len(p) else p[power]


def _take_out(cone: Cone, index: int, nulls: Sequence[Sequence[Scalar]]) -> bool:
    """The nulls are in echelon form, by falling degree. Each replaces its first coordinate."""
    block, is_lowered = cone.blocks[index], False
    for null in nulls:
        weights = {i: c for i, c in zip(_by_degree(block), null, strict=True) if c}
        pivot = next(iter(weights))
        degree = len(block[pivot, pivot]) - 1
        if all((len(block[i, i]) - 1 - degree) % 2 == 0 for i in weights):
            cone.blocks[index] = _along(cone.blocks[index], weights, _shifts(block, weights))
            cone.zero.add(cone.blocks[index][pivot, pivot][degree])
            is_lowered = True
    return is_lowered


def _simple_nulls(
    matrix: Array, sizes: Array, small: float, denominator: int
) -> list[list[Fraction]]:
    """In echelon form, of those whose entries are simple fractions."""
    eigenvalues, axes = np.linalg.eigh(matrix)
    nulls: Array = axes[:, eigenvalues < small].T
    pivots: list[int] = []
    for j in range(len(matrix)):
        if np.linalg.matrix_rank(nulls[:, [*pivots, j]], np.sqrt(small) * 10) > len(pivots):
            pivots.append(j)
    if not 0 < len(pivots) == len(nulls):
        return []
    found = []
    for pivot, row in zip(pivots, np.linalg.solve(nulls[:, pivots], nulls), strict=True):
        null = np.where(np.abs(row) < np.sqrt(small), 0.0, row / sizes * sizes[pivot]).tolist()
        simple = [Fraction(x).limit_denominator(denominator) for x in null]
        errors = (abs(x - s) / max(abs(x), 1) for x, s in zip(null, simple, strict=True))
        if max(errors) < _SIMPLE_ERROR and not any(simple[:pivot]):
            found.append(simple)
    return found


def _shifts(block: Block, weights: dict[int, Scalar]) -> dict[int, int]:
    """The power of k that brings each coordinate to the order of the first."""
    top = max(len(block[i, i]) for i in weights)
    return {i: (top - len(block[i, i])) // 2 for i in weights}


def _along(block: Block, weights: dict[int, Scalar], shifts: dict[int, int]) -> Block:
    """The matrix in a basis where the first weighted coordinate is Σ weight·k^shift·coordinate."""
    pivot = next(iter(weights))

    def combined(entries: dict[int, Polynomial]) -> Polynomial:
        rows = [[Vector({})] * shifts[i] + [c * weights[i] for c in entries[i]] for i in weights]
        return [sum(terms, Vector({})) for terms in zip_longest(*rows, fillvalue=Vector({}))]

    others = {i for key in block for i in key}
    column = {
        j: combined({i: block.get((min(i, j), max(i, j)), []) for i in weights}) for j in others
    }
    column[pivot] = combined(column)
    return block | {(min(pivot, j), max(pivot, j)): p for j, p in column.items()}
