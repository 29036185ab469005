"""Instances: values for the unknowns of a trace, shown to come from real members of the classes."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import TypeVar

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ZERO, Scalar
from pep.kernel.errors import MAX_DIMENSION, at, require, unknown
from pep.kernel.meaning.classes import Function
from pep.kernel.meaning.scope import Scope
from pep.kernel.meaning.trace import Trace
from pep.kernel.proof.witnesses import InstanceWitness, Rows
from pep.kernel.reading import table

MAX_MATRIX = 20
_Entry = TypeVar("_Entry")


def by_unknown(trace: Trace, entries: Mapping[str, _Entry]) -> dict[int, _Entry]:
    names = trace.unknowns()
    for name in entries:
        if name not in names:
            raise unknown("unknown", name, names)
    return {names[name]: entry for name, entry in entries.items()}


def square_matrix(rows: Rows, scope: Scope) -> list[list[Scalar]]:
    require(0 < len(rows) <= MAX_MATRIX, f"a matrix has 1 to {MAX_MATRIX} rows")
    require(all(len(row) == len(rows) for row in rows), "a matrix must be square")
    return [[scope.number(entry) for entry in row] for row in rows]


class Instance:
    """Unknowns that the witness leaves out are zero. Here a Vector is numbered by coordinates."""

    def __init__(self, trace: Trace, witness: InstanceWitness, scope: Scope) -> None:
        place = "proof.instance"
        with at(place):
            self.trace, self._products = trace, dict[tuple[int, ...], Scalar]()
            self._vectors: dict[int, Vector] = {}
            for u, entries in by_unknown(trace, witness.vectors).items():
                require(len(entries) <= MAX_DIMENSION, f"more than {MAX_DIMENSION} coordinates")
                self._vectors[u] = Vector.of(enumerate(map(scope.number, entries)))
            self._vectors |= {u: self.vector(vector) for u, vector in trace.meaning.items()}
            values = by_unknown(trace, witness.values)
            self._values = {u: scope.number(text) for u, text in values.items()}
            matrices = witness.matrices or {}
            table(matrices, place, [], trace.model.functions)
            self._check({name: square_matrix(rows, scope) for name, rows in matrices.items()})

    def vector(self, vector: Vector) -> Vector:
        return Vector.sum(
            (c, self._vectors[u]) for u, c in vector.terms.items() if u in self._vectors
        )

    def value(self, form: Form) -> Scalar:
        total = ZERO
        for key, c in form.terms.items():
            if len(key) == 2 and key not in self._products:
                self._products[key] = _inner(*(self._vectors.get(u, Vector({})) for u in key))
            total += c * (self._products[key] if len(key) == 2 else self._real(key))
        return total

    def values(self, form: Form) -> Iterator[Scalar]:
        """The form's value, with one meaning for each name.

        Where format 1 read two subgradients for one name, either may stand for both, provided that
        the conditions still hold.
        """
        pairs = self.trace.read_twice
        if not pairs:
            yield self.value(form)
            return
        for direction in (pairs, [pair[::-1] for pair in pairs]):
            meaning = {
                dropped.new_gradient: kept.gradient - self.trace.stars[kept.function].gradient
                for kept, dropped in direction
                if dropped.new_gradient is not None
            }
            conditions = self.trace.conditions.values()
            if len(meaning) == len({dropped for _, dropped in direction}) and all(
                _holds(self.value(c.form().substitute(meaning)), c.is_equality) for c in conditions
            ):
                yield self.value(form.substitute(meaning))

    def _real(self, key: tuple[int, ...]) -> Scalar:
        return self._values.get(key[0], ZERO) if key else 1

    def _check(self, matrices: Mapping[str, list[list[Scalar]]]) -> None:
        model = self.trace.model
        for name, f in model.functions.items():
            if name in matrices:
                self._check_linear(f, matrices[name])
            else:
                require(
                    "exact" in f.traits, f"the conditions on {name} are not exact: show a member"
                )
        for name, inequality in self.trace.inequalities().items():
            f_of = inequality.samples[0].function if inequality.samples else None
            value = self.value(inequality.form())
            holds = _holds(value, inequality.is_equality)
            if model.is_flow and f_of and "single" not in f_of.traits and f_of.name not in matrices:
                holds = value > 0  # strict inequalities leave room for a smooth interpolant
            require(holds, f"it does not satisfy {name}")
        for picks in self.trace.picks.values():
            for first, second in combinations(picks, 2):
                points, gradients = zip(first.symbols, second.symbols, strict=True)
                require(
                    self._differ(*points) or not self._differ(*gradients),
                    "the claim reads two subgradients at one point, where it means one",
                )
        for f, move, line in self.trace.lines:
            require(
                "monotone" in f.traits or f.name in matrices, "a line search needs convexity here"
            )
            m, d = self.vector(move), self.vector(line)
            require(not m or (d and m * _inner(d, d) == d * _inner(m, d)), "a move leaves its line")

    def _differ(self, u: int, v: int) -> bool:
        return self._vectors[u] != self._vectors[v]

    def _check_linear(self, f: Function, matrix: list[list[Scalar]]) -> None:
        require(f.contains(matrix), f"the matrix of {f.name} is not in its class")
        for sample in (s for s in self.trace.samples if s.function is f):
            point, gradient = (self._vectors[u] for u in sample.symbols)
            require(
                all(r < len(matrix) for r in point.terms), f"the matrix of {f.name} is too small"
            )
            image = Vector.of(enumerate(_inner(Vector.of(enumerate(row)), point) for row in matrix))
            value = 0 if sample.value is None else self._real((sample.value,))
            agrees = sample.value is None or 2 * value == _inner(point, image)
            require(agrees and image == gradient, f"{f.name} is not the quadratic of its matrix")


def _holds(value: Scalar, is_equality: bool) -> bool:
    return not value if is_equality else bool(value >= 0)


def _inner(a: Vector, b: Vector) -> Scalar:
    return sum((c * b.terms[r] for r, c in a.terms.items() if r in b.terms), ZERO)
