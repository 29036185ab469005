"""The multipliers that meet some linear equations, as formulas in those that are still free."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple, TypeAlias

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.arithmetic.psd import complexity
from pep.search.formulas.algebra import factored, inverse

# c + Σ c_i·λ_i, with the constant under the key FIXED.
Affine: TypeAlias = Vector
Matrix: TypeAlias = list[list[Affine]]
FIXED = -1


class System(NamedTuple):
    """Wanted: weights for which target − Σ weight·form is a nonnegative quadratic form."""

    target: Form
    forms: Sequence[Form]
    unsigned: frozenset[int] = frozenset()  # the weights of equalities
    positive: int | None = None  # a weight that may not be zero
    runs: Sequence[Sequence[Vector]] = ()  # bases of subspaces in which to look for null vectors
    forced: Sequence[Affine] = ()  # equations that those null vectors give

    def unknowns(self) -> list[int]:
        keys = (key for form in (self.target, *self.forms) for key in form.terms)
        return sorted({u for key in keys if len(key) == 2 for u in key})

    def value_keys(self) -> list[tuple[int, ...]]:
        keys = (key for form in (self.target, *self.forms) for key in form.terms)
        return sorted({key for key in keys if len(key) == 1})

    def coefficient(self, key: tuple[int, ...], support: Iterable[int]) -> Affine:
        terms = [(i, -self.forms[i].terms.get(key, ZERO)) for i in support]
        return Vector.of([(FIXED, self.target.terms.get(key, ZERO)), *terms])

    def matrix(self, support: Sequence[int]) -> Matrix:
        """Twice that of the remainder."""
        unknowns = self.unknowns()
        return [
            [self.coefficient((min(u, v), max(u, v)), support) * (1 + (u == v)) for v in unknowns]
            for u in unknowns
        ]


def free_in(entries: Iterable[Affine]) -> list[int]:
    return sorted({i for entry in entries for i in entry.terms} - {FIXED})


def fixed_part(entry: Affine) -> Scalar:
    return entry.terms.get(FIXED, ZERO)


def _lowest(entry: Vector) -> Vector:
    return Vector({i: factored(c) for i, c in entry.terms.items()})


def _solved(equation: Vector) -> tuple[int, Vector]:
    """The unknown with the simplest coefficient, and the equation scaled to make that 1."""
    i = min(free_in([equation]), key=lambda i: (complexity(equation.terms[i]), -i))
    scale = inverse(equation.terms[i])
    return i, _lowest(Vector({j: ONE if j == i else c * scale for j, c in equation.terms.items()}))


def _without(entry: Vector, i: int, equation: Vector) -> Vector:
    return _lowest(entry - equation * entry.terms[i]) if i in entry.terms else entry


def null_space(rows: Iterable[Vector], columns: Sequence[int]) -> dict[int, Vector]:
    """A basis. Each vector is 1 at its key, where the others are 0."""
    reduced: dict[int, Vector] = {}
    for row in sorted(rows, key=lambda row: sum(map(complexity, row.terms.values()))):
        for i, equation in reduced.items():
            row = _without(row, i, equation)
        if row:
            i, equation = _solved(row)
            reduced = {j: _without(other, i, equation) for j, other in reduced.items()}
            reduced[i] = equation
        if len(reduced) == len(columns):
            break
    return {
        j: Vector.of([(j, ONE), *((i, -row.terms.get(j, ZERO)) for i, row in reduced.items())])
        for j in columns
        if j not in reduced
    }


def _times(row: Sequence[Affine], vector: Vector) -> Affine:
    return _lowest(Vector.sum((c, row[j]) for j, c in vector.terms.items()))


def _part(row: Sequence[Affine], i: int) -> Vector:
    return Vector.of((j, entry.terms.get(i, ZERO)) for j, entry in enumerate(row))


def _symmetric(lower: Matrix) -> Matrix:
    return [[lower[max(i, j)][min(i, j)] for j in range(len(lower))] for i in range(len(lower))]


@dataclass(frozen=True)
class Family:
    """A member is a proof where the `signs` are ≥ 0 and the `matrix` is positive semidefinite."""

    weights: dict[int, Affine]
    signs: list[Affine]
    matrix: Matrix  # what is left after the pivots that no free multiplier changes
    entries: list[Affine]  # of the matrix as it was at first
    equations: tuple[Affine, ...] = ()  # that have been imposed

    @property
    def free(self) -> list[int]:
        return free_in(self.weights.values())

    def imposing(self, equations: Iterable[Affine]) -> Family | None:
        """None if they contradict each other."""
        family, pending = self, [e for e in equations if e]
        while pending:
            pending.sort(key=lambda e: (len(free_in([e])), sum(map(complexity, e.terms.values()))))
            if not free_in(pending[:1]):
                return None
            i, equation = _solved(pending[0])
            pending = [e for e in (_without(e, i, equation) for e in pending[1:]) if e]
            lower = [row[: r + 1] for r, row in enumerate(family.matrix)]
            family = Family(
                {j: _without(e, i, equation) for j, e in family.weights.items()},
                [_without(e, i, equation) for e in family.signs],
                _symmetric([[_without(e, i, equation) for e in row] for row in lower]),
                [_without(e, i, equation) for e in family.entries if free_in([e])],
                (*family.equations, equation),
            )
        return family

    def reduced(self) -> Family | None:
        """With the directions that no free multiplier changes taken out of the matrix."""
        family: Family | None = self
        while family and family.matrix:
            rows = family.matrix
            empty = next((i for i, row in enumerate(rows) if not row[i]), None)
            fixed = [i for i, row in enumerate(rows) if not free_in(row)]
            if empty is not None and any(rows[empty]):  # a zero diagonal entry has a zero row
                family = family.imposing(rows[empty])
            elif fixed:
                family = family._pivoted(
                    min(fixed, key=lambda i: complexity(fixed_part(rows[i][i])))
                )
            else:
                parts = [_part(row, i) for i in family.free for row in rows]
                unchanged = null_space(parts, range(len(rows)))
                if not unchanged:
                    break
                family = family._in_basis(unchanged)
        return family

    def _in_basis(self, vectors: dict[int, Vector]) -> Family:
        basis = [vectors.get(j, Vector({j: ONE})) for j in range(len(self.matrix))]
        return replace(self, matrix=_restricted(self.matrix, basis))

    def _pivoted(self, at: int) -> Family:
        """The Schur complement."""
        column = [fixed_part(entry) for entry in self.matrix[at]]
        scale = inverse(column[at]) if column[at] else ZERO
        kept = [i for i in range(len(column)) if i != at]
        lower = [
            [
                _lowest(self.matrix[i][j] - Vector.of([(FIXED, column[i] * scale * column[j])]))
                for j in kept
                if j <= i
            ]
            for i in kept
        ]
        return replace(self, signs=[*self.signs, self.matrix[at][at]], matrix=_symmetric(lower))

    def pins(self) -> Iterator[Affine]:
        """Equations that may use up a degree of freedom, those with the simplest answers first."""
        inner = [entry for i, row in enumerate(self.matrix) for entry in row[: i + 1]]
        pins = [e for e in (*self.signs, *self.entries, *inner) if free_in([e])]
        yield from sorted(pins, key=lambda e: sum(map(complexity, e.terms.values())))
        for i, j in combinations(range(len(self.matrix)), 2):
            # A minor of order 2 is quadratic in each multiplier: take the top of the parabola.
            a, b, c = self.matrix[i][i], self.matrix[i][j], self.matrix[j][j]
            for free in free_in([a, b, c]):
                da, db, dc = (entry.terms.get(free, ZERO) for entry in (a, b, c))
                slope = _lowest(Vector.sum([(da, c), (dc, a), (-2 * db, b)]))
                if free_in([slope]):
                    yield slope


def _restricted(matrix: Matrix, basis: Sequence[Vector]) -> Matrix:
    images = [[_times(row, v) for row in matrix] for v in basis]
    return _symmetric(
        [[_times(image, u) for u in basis[: i + 1]] for i, image in enumerate(images)]
    )


def _cancelling(system: System, support: Sequence[int]) -> Family | None:
    weights = {i: Vector({i: ONE}) for i in support}
    signs = [weights[i] for i in support if i not in system.unsigned]
    matrix = system.matrix(support)
    entries = [entry for i, row in enumerate(matrix) for entry in row[: i + 1]]
    whole = Family(weights, [*signs, system.coefficient((), support)], matrix, entries)
    return whole.imposing(system.coefficient(key, support) for key in system.value_keys())


def _null_along(family: Family, basis: Sequence[Vector]) -> list[Affine]:
    """Where a semidefinite form vanishes, whatever the multipliers, so does its gradient."""
    small = _restricted(family.matrix, basis)
    parts = [_part(row, i) for i in (FIXED, *family.free) for row in small]
    nulls = [_times(basis, v) for v in null_space(parts, range(len(basis))).values()]
    return [_times(row, v) for v in nulls for row in family.matrix]


def forced_equations(system: System) -> list[Affine]:
    """Some that every proof obeys. With them, floats see a wrong support at first order."""
    family = _cancelling(system, range(len(system.forms)))
    return [e for basis in system.runs for e in _null_along(family, basis) if e] if family else []


def family_of(system: System, support: Sequence[int]) -> Family | None:
    """The multipliers on this support for which the values cancel, and the tight runs are null."""
    family = _cancelling(system, support)
    for basis in system.runs:
        if family and family.free:
            family = family.imposing(_null_along(family, basis))
    return family
