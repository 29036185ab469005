"""Directions in which a matrix of polynomials grows more slowly than its diagonal suggests.

As k grows, a gradient hardly changes from one step to the next, for instance. Along such a run the
leading terms of every proof cancel. Making it a coordinate lets the diagonal show that.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import zip_longest

import numpy as np

from pep.kernel.arithmetic.forms import Vector
from pep.sdp.conic import Array
from pep.search.potentials.cone import Block, Cone, Point, Polynomial, Sampled, value_at

_SINGULAR = 2e-6  # of a matrix whose entries are about 1: the root of a solver's error, at best
_SIMPLE_DENOMINATOR, _SIMPLE_ERROR = 200, 3e-4  # of a ratio that is recognised in floats


def take_out_nulls(cone: Cone, sampled: Sampled, point: Point) -> bool:
    """`point` is as far inside the cone as any. Returns whether something was found."""
    is_lowered = False
    for index, block in enumerate(cone.blocks):
        kept = sorted((i for i, j in block if i == j), key=lambda i: -len(block[i, i]))
        limit = np.array([[_limit(block, i, j, point) for j in kept] for i in kept])
        sizes = np.sqrt([sampled.size_of(block[i, i][-1]) for i in kept])
        for null in _simple_nulls(limit / np.outer(sizes, sizes), sizes):
            weights = {kept[j]: c for j, c in enumerate(null) if c}
            pivot = next(iter(weights))
            degree = len(block[pivot, pivot]) - 1
            if all((len(block[i, i]) - 1 - degree) % 2 == 0 for i in weights):
                cone.blocks[index] = _along(cone.blocks[index], weights, _shifts(block, weights))
                cone.zero.add(cone.blocks[index][pivot, pivot][degree])
                is_lowered = True
    return is_lowered


def _limit(block: Block, i: int, j: int, point: Point) -> float:
    power, is_odd = divmod(len(block[i, i]) + len(block[j, j]) - 2, 2)
    p = block.get((min(i, j), max(i, j)), [])
    return 0.0 if is_odd or power >= len(p) else value_at(p[power], point)


def _simple_nulls(matrix: Array, sizes: Array) -> list[list[Fraction]]:
    """In echelon form, of those whose entries are simple fractions."""
    eigenvalues, axes = np.linalg.eigh(matrix)
    nulls, pivots = axes[:, eigenvalues < _SINGULAR].T, []
    for j in range(len(matrix)):
        if np.linalg.matrix_rank(nulls[:, [*pivots, j]], np.sqrt(_SINGULAR) * 10) > len(pivots):
            pivots.append(j)
    if not 0 < len(pivots) == len(nulls):
        return []
    found = []
    for pivot, row in zip(pivots, np.linalg.solve(nulls[:, pivots], nulls), strict=True):
        null = np.where(np.abs(row) < np.sqrt(_SINGULAR), 0.0, row / sizes * sizes[pivot]).tolist()
        simple = [Fraction(x).limit_denominator(_SIMPLE_DENOMINATOR) for x in null]
        errors = (abs(x - s) / max(abs(x), 1) for x, s in zip(null, simple, strict=True))
        if max(errors) < _SIMPLE_ERROR and not any(simple[:pivot]):
            found.append(simple)
    return found


def _shifts(block: Block, weights: dict[int, Fraction]) -> dict[int, int]:
    """The power of k that brings each coordinate to the order of the first."""
    top = max(len(block[i, i]) for i in weights)
    return {i: (top - len(block[i, i])) // 2 for i in weights}


def _along(block: Block, weights: dict[int, Fraction], shifts: dict[int, int]) -> Block:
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
