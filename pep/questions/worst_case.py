"""The function on which a method attains its worst case."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ONE
from pep.kernel.errors import InputError, require
from pep.kernel.meaning.claims import Link, claim_of
from pep.kernel.meaning.classes import Function
from pep.kernel.meaning.run import Run
from pep.kernel.meaning.trace import Kind, Sample
from pep.kernel.proof.witnesses import InstanceWitness, Proof, Rows
from pep.report.plots import plot_worst_case
from pep.sdp import solvers
from pep.sdp.conic import Array
from pep.search.candidate import Candidate
from pep.search.horizon.low_rank import low_dimensional_instance
from pep.search.horizon.problem import prepare
from pep.search.interpolants import Quadratic, RealFunction, interpolant
from pep.source.certificate import Certificate, accepted
from pep.source.exact import to_float
from pep.source.python.listing import read_at

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def find(certificate: Certificate | None, symbols: Mapping[int, str]) -> WorstCase:
    theorem = accepted(certificate) if certificate else None
    witness = theorem.proof.instance if theorem and isinstance(theorem.proof, Proof) else None
    if theorem is None or theorem.kind != "bound" or witness is None:
        raise InputError(
            "a worst case comes from a result of `bound` that has a proved lower bound"
        )
    run, measure = claim_of(theorem.statement, format=theorem.format).horizon()
    if not witness.matrices:
        with np.errstate(all="ignore"):
            problem = prepare(run.trace, measure, solvers.automatic)
            witness = low_dimensional_instance(problem, to_float(theorem.attained)) or witness
    return WorstCase(run, int(theorem.parameters["N"]), measure, witness, symbols)


class WorstCase:
    """A real instance with x* = 0. Calling it gives the objective's value above its minimum.

    It is computed in floats from the proved instance, and reaches `lower` to about six digits.
    """

    def __init__(
        self,
        run: Run,
        steps: int,
        measure: Form,
        witness: InstanceWitness,
        symbols: Mapping[int, str],
    ) -> None:
        self._symbols = symbols
        self._run, self._steps, trace = run, steps, run.trace
        self._instance = Candidate(Link(trace, measure), witness)
        self.dimension: int = max([1, *map(len, witness.vectors.values())])
        self.measure: float = to_float(self._instance.value(measure))
        self._known = len(trace.samples)
        self._origin = self._coordinates(trace.x_star)
        self.functions: dict[str, RealFunction] = {}
        for name, f in trace.model.functions.items():
            real = self._real_function(f, (witness.matrices or {}).get(name))
            if real:
                self.functions[name] = real
        self.x0: Array = self._point(run.first[trace.model.inputs[0]])
        self.iterates: Array = np.array([self._point(point) for point in self._outputs()])

    def _real_function(self, f: Function, matrix: Rows | None) -> RealFunction | None:
        trace = self._run.trace
        if matrix and "operator" not in f.traits:
            number = trace.model.parameters.number
            return Quadratic(np.array([[to_float(number(x)) for x in row] for row in matrix]))
        data = [self._data(sample) for sample in trace.samples if sample.function is f]
        return interpolant(f, *map(np.array, zip(*data, strict=True)))

    def _outputs(self) -> list[Vector]:
        """The output at each step; for a method written out in Python, the points it evaluates."""
        if not self._steps:
            points = [s.point for s in self._run.trace.samples if s.kind is not Kind.SOLUTION]
            distinct = [point for i, point in enumerate(points) if point not in points[:i]]
            return distinct or [self._run.view(0).point()]
        outputs = []
        for index in range(self._steps + 1):
            try:
                outputs.append(self._run.view(index).point())
            except InputError:  # the output is a temporary, which the first update sets
                outputs.append(self._run.first[self._run.model.inputs[0]])
        return outputs

    def _coordinates(self, vector: Vector) -> Array:
        terms = self._instance.vector(vector).terms
        return np.array([to_float(terms.get(j, 0)) for j in range(self.dimension)])

    def _point(self, vector: Vector) -> Array:
        return np.asarray(self._coordinates(vector) - self._origin)

    def _data(self, sample: Sample) -> tuple[Array, Array, float]:
        value = 0 if sample.value is None else self._instance.value(Form({(sample.value,): ONE}))
        return self._point(sample.point), self._coordinates(sample.gradient), to_float(value)

    def _all(self) -> list[RealFunction]:
        missing = self._run.model.functions.keys() - self.functions.keys()
        require(
            not missing,
            f"{', '.join(sorted(missing))} is a set or an operator, known at the iterates alone",
        )
        return list(self.functions.values())

    def __call__(self, x: ArrayLike) -> float:
        return sum(f(x) for f in self._all())

    def value(self, x: ArrayLike) -> float:
        return self(x)

    def gradient(self, x: ArrayLike) -> Array:
        return np.asarray(sum(f.gradient(x) for f in self._all()))

    def evaluate(self, expression: object, step: int | None = None) -> Any:
        """A vector or scalar, as text or from a Problem, after `step` steps (default: the last)."""
        index = self._steps if step is None else step
        require(
            isinstance(index, int) and 0 <= index <= self._steps,
            f"the step must be from 0 to {self._steps}",
        )
        value = read_at(self._run.view(index), expression, self._symbols)
        self._answer_new_samples()
        if isinstance(value, Vector):
            return self._coordinates(value)
        return to_float(self._instance.value(value) if isinstance(value, Form) else value)

    def _answer_new_samples(self) -> None:
        trace = self._run.trace
        for sample in trace.samples[self._known :]:
            real = self.functions.get(sample.function.name)
            if real is None or sample.kind is not Kind.GRADIENT:
                del trace.samples[self._known :]
                raise InputError(
                    "the worst case does not determine this: the run never computes it"
                )
            value, gradient = real.oracle(self._point(sample.point))
            offset = self._coordinates(trace.stars[sample.function].gradient)
            self._instance.extend(sample, (gradient - offset).tolist(), value)
            self._known += 1

    def plot(self, ax: Axes | None = None) -> Axes:
        """The function with the iterates; beyond two dimensions, on their main plane."""
        is_callable = len(self.functions) == len(self._run.model.functions)
        return plot_worst_case(self.iterates, self if is_callable else None, self.measure, ax)

    def __repr__(self) -> str:
        return f"WorstCase(dimension={self.dimension}, measure={self.measure:.9g})"
