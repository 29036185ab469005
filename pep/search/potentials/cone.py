"""Matrices of polynomials in k that must be semidefinite for all k from some step on.

Their coefficients are linear in some unknowns. Exact equations narrow those down until the cone
has an interior; a solver then sees the matrices at some values of k, and in the limit.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.sdp.conic import Array, Conic
from pep.sdp.exact_algebra import Span
from pep.sdp.frame import NOISE
from pep.sdp.free_runs import widest_run
from pep.sdp.pivoting import independent_columns
from pep.sdp.solvers import Solver
from pep.source.exact import to_float

# The coefficients of 1, k, k², …, each a combination of the unknowns.
Polynomial: TypeAlias = list[Vector]
Block: TypeAlias = dict[tuple[int, int], Polynomial]  # the upper triangle
Point: TypeAlias = Mapping[int, float]  # the value of each free unknown

# Steps after the first, up to the limit. Scaled by their degrees, the entries vary slowly in log k.
_SAMPLES = (0, 0.5, 1, 2, 4, 8, 20, 60, 300, np.inf)
_FINE_SAMPLES = (*np.linspace(0, 4, 41), *np.geomspace(4, 1e6, 120), np.inf)


def evaluated(p: Polynomial, k: Scalar) -> Vector:
    return Vector.sum((k**power, coefficient) for power, coefficient in enumerate(p))


def value_at(vector: Vector, point: Point) -> float:
    return sum(to_float(c) * point.get(u, 0.0) for u, c in vector.terms.items())


@dataclass(frozen=True)
class Sampled:
    """The cone in floats, on independent unknowns of like size."""

    unknowns: list[int]
    sizes: Array
    scalars: Array  # (r, unknowns)
    matrices: list[Array]  # each (unknowns, n, n)

    def row(self, vector: Vector) -> Array:
        return np.asarray(_floats([vector], self.unknowns)[0] / self.sizes)

    def size_of(self, vector: Vector) -> float:
        """At a point whose unknowns are all of their usual size."""
        return float(np.linalg.norm(self.row(vector))) or 1.0

    def point(self, y: Array) -> Point:
        return dict(zip(self.unknowns, (y[: len(self.sizes)] / self.sizes).tolist(), strict=True))

    def traces(self) -> Array:
        return np.asarray(
            self.scalars.sum(0) + sum(np.trace(m, axis1=1, axis2=2) for m in self.matrices)
        )

    def solved(self, solver: Solver, unit: Array, goal: Array | None) -> tuple[float, Point] | None:
        """With unit·y = 1: the greatest goal·y; or with no goal, the widest margin."""
        rows = np.pad(self.scalars, ((0, 0), (1, 1)))
        blocks = [np.pad(m, ((1, 1), (0, 0), (0, 0))) for m in self.matrices]
        equalities = [np.concatenate([[-1.0], unit, [0.0]])]
        rows[:, -1] = -1
        for block in blocks:
            block[-1] = -np.eye(block.shape[1])
        margin = np.append(np.zeros(len(unit)), 1.0)
        if goal is not None:
            equalities.append(np.append(0.0, margin))
        gain = margin if goal is None else np.append(goal, 0.0)
        problem = Conic(-gain, np.zeros(len(gain), bool), np.array(equalities), blocks, rows)
        solution = solver(problem)
        return (float(gain @ solution.y), self.point(solution.y)) if solution.usable else None


class Cone:
    def __init__(self, first: int, blocks: Sequence[Block], zero: Span) -> None:
        self.first, self.blocks, self.zero = first, list(blocks), zero
        self.samples: list[float] = list(_SAMPLES)

    def copy(self) -> Cone:
        return Cone(self.first, self.blocks, Span(self.zero.rows.values()))

    def rest(self, p: Polynomial) -> Polynomial:
        """In the unknowns that are still free, and without leading zeros."""
        found = [self.zero.rest(coefficient) for coefficient in p]
        while found and not found[-1]:
            found.pop()
        return found

    def narrow(self) -> None:
        """Add the equations that the diagonals force, until they force no more."""
        while True:
            while self._limit_degrees():
                pass
            signs = [
                vector
                for block in self.blocks
                for (i, j), p in block.items()
                if i == j
                for vector in (p[-1], *(evaluated(p, ONE * (self.first + t)) for t in (0, 3)))
            ]
            unknowns = sorted({u for vector in signs for u in vector.terms})
            rows = _floats(signs, unknowns)
            run = widest_run(rows, np.ones(len(signs), bool), np.zeros(0)) if signs else None
            if run is not None and run.is_positive is None:
                return
            is_zero = np.ones(len(signs), bool) if run is None else ~np.asarray(run.is_positive)
            if not sum(self.zero.add(signs[j]) for j in np.flatnonzero(is_zero)):
                return

    def _limit_degrees(self) -> bool:
        """An entry's square is at most the product of two diagonal ones. Whether that is news."""
        blocks = [{key: self.rest(p) for key, p in block.items()} for block in self.blocks]
        self.blocks = [kept for b in blocks if (kept := {key: p for key, p in b.items() if p})]
        added = 0
        for block in self.blocks:
            for (i, j), p in block.items():
                left, right = (len(block.get((n, n), ())) for n in (i, j))
                allowed = (left + right) // 2 if left and right else 0
                added += sum(self.zero.add(coefficient) for coefficient in p[allowed:])
        return bool(added)

    def _matrices(self, block: Block, unknowns: Sequence[int], samples: Sequence[float]) -> Array:
        """(samples, unknowns, n, n), with each row and column divided by its order in k."""
        kept = sorted(i for i, j in block if i == j)
        is_constant = all(len(p) == 1 for p in block.values())
        k = self.first + np.array(samples[:1] if is_constant else samples, float)
        inverse = 1 / (k + 1)
        found = np.zeros((len(k), len(unknowns), len(kept), len(kept)))
        for (i, j), p in block.items():
            order, powers = (len(block[i, i]) + len(block[j, j])) / 2 - 1, np.arange(len(p))
            weights = (1 - inverse[:, None]) ** powers * inverse[:, None] ** (order - powers)
            a, b = kept.index(i), kept.index(j)
            found[:, :, a, b] = found[:, :, b, a] = weights @ _floats(p, unknowns)
        sizes = np.sqrt(np.linalg.norm(np.einsum("suii->sui", found), axis=1))
        sizes[sizes == 0] = np.inf  # this row is zero here, whatever the unknowns
        return np.asarray(found / (sizes[:, None, :, None] * sizes[:, None, None, :]))

    def sampled(self) -> Sampled:
        vectors = (vector for block in self.blocks for p in block.values() for vector in p)
        unknowns = sorted({u for vector in vectors for u in vector.terms})
        matrices = [
            _without_common_nulls(matrix)
            for block in self.blocks
            for matrix in self._matrices(block, unknowns, self.samples)
        ]
        entries = np.hstack([matrix.reshape(len(unknowns), -1) for matrix in matrices])
        sizes = np.linalg.norm(entries, axis=1)
        used = sorted(independent_columns((entries / sizes[:, None]).T))
        scaled = [matrix[used] / sizes[used, None, None] for matrix in matrices]
        scalars = [matrix[:, 0, 0] for matrix in scaled if matrix.shape[1] == 1]
        return Sampled(
            [unknowns[j] for j in used],
            sizes[used],
            np.array(scalars).reshape(len(scalars), len(used)),
            [matrix for matrix in scaled if matrix.shape[1] > 1],
        )

    def least_eigenvalue(self, point: Point) -> tuple[float, float]:
        """Over many more samples than the solver sees; and the sample at which it is least."""
        unknowns, values = list(point), np.array(list(point.values()))
        least = (np.inf, 0.0)
        for block in self.blocks:
            matrices = np.einsum(
                "suij,u->sij", self._matrices(block, unknowns, _FINE_SAMPLES), values
            )
            lowest = np.linalg.eigvalsh(matrices)[:, 0] + NOISE * np.abs(matrices).max((1, 2))
            least = min(least, (float(lowest.min()), float(_FINE_SAMPLES[lowest.argmin()])))
        return least

    def value(self, vector: Vector, point: Mapping[int, Fraction]) -> Scalar:
        terms = self.zero.rest(vector).terms
        return sum((c * point.get(u, ZERO) for u, c in terms.items()), ZERO)


def _floats(vectors: Sequence[Vector], unknowns: Sequence[int]) -> Array:
    column = {u: j for j, u in enumerate(unknowns)}
    rows = np.zeros((len(vectors), len(unknowns)))
    for row, vector in zip(rows, vectors, strict=True):
        for u, c in vector.terms.items():
            if u in column:
                row[column[u]] = to_float(c)
    return rows


def _without_common_nulls(matrices: Array) -> Array:
    """A first step may have no momentum, say, and then some state counts for nothing."""
    _, sizes, axes = np.linalg.svd(matrices.reshape(-1, matrices.shape[2]), full_matrices=False)
    kept = axes[sizes > NOISE * sizes[0]]
    return matrices if len(kept) == len(axes) else np.asarray(kept @ matrices @ kept.T)
