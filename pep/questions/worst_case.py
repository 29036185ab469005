"""The function on which a method attains its worst case."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ONE
from pep.kernel.errors import InputError, require
from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.run import Run
from pep.kernel.meaning.trace import Kind, Sample
from pep.questions.choices import claim_from, read_at
from pep.questions.result import Result
from pep.sdp import solvers
from pep.sdp.conic import Array
from pep.search.candidate import Candidate
from pep.search.horizon.low_rank import low_dimensional_instance
from pep.search.horizon.problem import prepare
from pep.search.interpolants import Quadratic, RealFunction, interpolant
from pep.source.exact import to_float

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def find(result: Result) -> WorstCase:
    data = result.certificate.to_dict() if result.certificate else {}
    require(
        data.get("kind") == "bound" and "instance" in data["proof"],
        "a worst case comes from a result of `bound` that has a proved lower bound",
    )
    claim, witness = claim_from(data["statement"], data["format"]), data["proof"]["instance"]
    (run, measure), attained = claim.horizon(), to_float(claim.number("attained"))
    if "matrices" not in witness:
        with np.errstate(all="ignore"):
            problem = prepare(run.trace, measure, solvers.automatic)
            simpler = low_dimensional_instance(problem, attained)
        if simpler is not None:
            witness = simpler
    return WorstCase(run, result.steps or 0, measure, witness, result._symbols)


class WorstCase:
    """A real instance with x* = 0. Calling it gives the objective's value above its minimum.

    It is computed in floats from the proved instance, and reaches `lower` to about six digits.
    """

    def __init__(
        self,
        run: Run,
        steps: int,
        measure: Form,
        witness: Mapping[str, Any],
        symbols: Mapping[int, str],
    ) -> None:
        self._symbols = symbols
        self._run, self._steps, trace = run, steps, run.trace
        self._instance = Candidate(Link(trace, measure), witness)
        self.dimension: int = max([1, *map(len, witness["vectors"].values())])
        self.measure: float = to_float(self._instance.value(measure))
        self._known = len(trace.samples)
        self._origin = self._coordinates(trace.x_star)
        self.functions: dict[str, RealFunction] = {}
        for name, f in trace.model.functions.items():
            samples = [sample for sample in trace.samples if sample.function is f]
            if name in witness.get("matrices", {}) and "operator" not in f.traits:
                rows = witness["matrices"][name]
                matrix = np.array(
                    [[to_float(trace.model.parameters.number(x)) for x in row] for row in rows]
                )
                self.functions[name] = Quadratic(matrix)
            elif real := interpolant(
                f, *map(np.array, zip(*map(self._data, samples), strict=True))
            ):
                self.functions[name] = real
        self.x0: Array = self._point(run.first[trace.model.inputs[0]])
        self.iterates: Array = np.array([self._point(point) for point in self._outputs()])

    def _outputs(self) -> list[Vector]:
        """The output at each step; for a method written out in Python, the points it evaluates."""
        if not self._steps:
            points = [s.point for s in self._run.trace.samples if s.unknown is not None]
            return [p for i, p in enumerate(points) if p not in points[:i]] or [
                self._run.view(0).point()
            ]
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

    def __call__(self, x: Any) -> float:
        return sum(f(x) for f in self._all())

    def value(self, x: Any) -> float:
        return self(x)

    def gradient(self, x: Any) -> Array:
        return np.asarray(sum(f.gradient(x) for f in self._all()))

    def evaluate(self, expression: Any, step: int | None = None) -> Any:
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
        from pep.report.plots import plot_worst_case

        return plot_worst_case(self, ax)

    def __repr__(self) -> str:
        return f"WorstCase(dimension={self.dimension}, measure={self.measure:.9g})"
