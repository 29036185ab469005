"""A proved slow run in floats: one step, and the complex factor that takes it to the next."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.scope import as_vector
from pep.kernel.proof.lags import one_step
from pep.kernel.proof.obstruction import linear_answers, replaced
from pep.kernel.proof.witnesses import InstanceWitness, QuadraticWitness, Rows, SpiralWitness
from pep.source.exact import to_float

Complexes = NDArray[np.complex128]
_UNSEEN = 1e-9  # a mode of length 1 that moves the output by less is hidden from it
_ROUNDING = 1e-6  # relative, of a mode's rate


@dataclass(frozen=True)
class Turning:
    """Vectors have one complex coordinate for each plane, and are named as in an instance."""

    factors: Complexes
    vectors: Mapping[str, Complexes]
    values: Mapping[str, float]
    matrices: Mapping[str, Rows] | None = None
    is_on_a_line: bool = False

    @property
    def rate(self) -> float:
        return float(abs(self.factors[0]) ** 2)

    def at(self, step: int) -> InstanceWitness:
        """The instance of `lags.one_step`, so many steps on."""

        def coordinates(vector: Complexes) -> list[str]:
            turned = vector * self.factors**step
            parts = turned.real if self.is_on_a_line else turned.view(float)
            return [repr(float(part)) for part in parts]

        return InstanceWitness(
            {name: coordinates(vector) for name, vector in self.vectors.items()},
            {name: repr(float(value) * self.rate**step) for name, value in self.values.items()},
            self.matrices,
        )


def of_spiral(model: Model, witness: SpiralWitness) -> Turning:
    def number(text: str) -> float:
        return to_float(model.parameters.number(text))

    def planes(row: list[float]) -> Complexes:
        padding = [0.0] * (2 * len(witness.turns) - len(row))
        return np.array(row + padding).view(complex)

    turns = planes([number(part) for turn in witness.turns for part in turn])
    instance = witness.instance
    return Turning(
        number(witness.radius) * turns,
        {name: planes([number(x) for x in row]) for name, row in instance.vectors.items()},
        {name: number(value) for name, value in instance.values.items()},
    )


def of_quadratic(model: Model, witness: QuadraticWitness, rate: float) -> Turning:
    """The mode of the linear step that the output sees, and whose rate is nearest to `rate`."""
    turning = _mode(model, witness, rate, is_shifted=False)
    if turning.rate < rate * (1 - _ROUNDING):  # it may be slow only where x* is not the origin
        return _mode(model, witness, rate, is_shifted=True)
    return turning


def _mode(model: Model, witness: QuadraticWitness, rate: float, is_shifted: bool) -> Turning:
    """If it `is_shifted`, x* is one more state, which never moves; otherwise x* is 0."""
    view, number = one_step(model), model.parameters.number
    trace, run = view.trace, view.run
    curvatures = {f: (number(a), number(b)) for f, (a, b) in witness.curvatures.items()}
    answers, states = linear_answers(trace, curvatures), [max(s.terms) for s in run.first.values()]
    moved = [as_vector(run.step(1).variables[name]) - trace.x_star for name in run.first]
    if is_shifted:
        states.append(max(trace.x_star.terms))
        moved.append(trace.x_star)

    def row(vector: Vector) -> Complexes:
        terms = replaced(vector, answers).terms
        parts = [to_float(terms.get(v, 0)) for u in states for v in (u, ~u)]
        return np.array(parts).view(complex)

    step = np.array([row(vector) for vector in moved])
    factors, modes = np.linalg.eig(step if step.imag.any() else step.real)
    seen = row(view.point() - trace.x_star) @ modes
    misses = np.where(abs(seen) > _UNSEEN, abs(abs(factors) ** 2 - rate), np.inf)
    chosen = int(np.argmin(misses))
    mode = modes[:, chosen] / (seen[chosen] if np.isfinite(misses[chosen]) else 1)
    is_on_a_line = not (np.imag(factors[chosen]) or any(b for _, b in curvatures.values()))

    names = {u: name for name, u in trace.unknowns().items()}
    unknowns = [*states, *answers]
    values = {
        names[s.value]: np.vdot(row(s.point - trace.x_star) @ mode, row(s.gradient) @ mode).real / 2
        for s in trace.samples
        if s.value is not None
    }
    matrices = {
        f: [[a]] if is_on_a_line else [[a, f"-({b})"], [b, a]]
        for f, (a, b) in witness.curvatures.items()
    }
    return Turning(
        np.array([factors[chosen]], complex),
        {names[u]: np.array([row(Vector({u: 1})) @ mode], complex) for u in unknowns},
        values,
        matrices,
        is_on_a_line,
    )
