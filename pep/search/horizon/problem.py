"""The first stage: all that is known before any SDP is solved."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pep.kernel.arithmetic.forms import Form, constant
from pep.kernel.arithmetic.numbers import ONE
from pep.kernel.meaning.trace import Trace
from pep.sdp import face, solvers
from pep.sdp.conic import Array
from pep.sdp.face import Face
from pep.sdp.frame import Basis, Frame
from pep.sdp.lifting import ExactStep, exact_step
from pep.sdp.reduction import reduced
from pep.sdp.scaling import horizon_basis, rescaled
from pep.search.horizon import tolerances
from pep.search.horizon.runs import FloatRun, reference_run, steepest_run, value_on


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the least t for which t − measure ≥ 0 follows from the frame's inequalities."""

    frame: Frame
    measure: Form
    target: tuple[Form, Form]  # t − measure, as its fixed part and the coefficient of t
    solver: solvers.Solver
    basis: Basis  # at the first scale
    unit: float  # the first guess at the size of the worst case, or 0 if there is none
    face: Face  # on which every proof lies
    reference: FloatRun | None
    may_use_steepest: bool = True

    @cached_property
    def steepest(self) -> FloatRun | None:
        return steepest_run(self.frame, self.basis) if self.may_use_steepest else None

    def measure_on(self, run: FloatRun) -> float:
        along = 0.0 if run.products is None else float(self._product_rows[0] @ run.products)
        return value_on(self.frame, self.basis, self.measure, run) + along

    def slacks(self, run: FloatRun) -> tuple[Array, Array]:
        """The slack of each inequality of the classes, and the size of its terms.

        On the face, those that no proof uses read 0 = 0, since a free run can make room in them.
        """
        found, sizes = self.frame.evaluate(self.basis.symbols @ run.coordinates, run.values)
        constants = self.frame.constants
        found, sizes = found + constants, sizes + np.abs(constants) + tolerances.TINY
        if run.products is not None:
            alive = self.face.alive[: len(found)]
            rows = self._product_rows[1 : 1 + alive.sum()]
            found[alive] += rows @ run.products
            sizes[alive] += np.abs(rows) @ np.abs(run.products)
            found[~alive] = 0
        return found, sizes

    def all_slacks(self, run: FloatRun) -> tuple[Array, Array]:
        """`slacks`, and then the same for the conditions. An equality reads 0 = 0."""
        frame, (found, sizes) = self.frame, self.slacks(run)
        is_read = frame.signed & (self.face.alive | (run.products is None))
        chosen = np.flatnonzero(is_read[len(found) :])
        own, own_sizes = np.zeros(len(frame.conditions)), np.ones(len(frame.conditions))
        gram = run.coordinates @ run.coordinates.T
        for j in chosen:
            _, weights, offset = frame.raw(frame.conditions[j])
            terms = [(frame.in_basis(frame.conditions[j], self.basis) * gram).ravel()]
            terms += [weights * run.values, np.array([offset])]
            if run.products is not None:
                row = self._product_rows[1 + self.face.alive[: len(found) + j].sum()]
                terms.append(row * run.products)
            whole = np.concatenate(terms)
            own[j], own_sizes[j] = whole.sum(), np.abs(whole).sum() + tolerances.TINY
        return np.concatenate([found, own]), np.concatenate([sizes, own_sizes])

    @cached_property
    def free_runs(self) -> list[ExactStep] | None:
        """Those that led to the face, if they are known and can be made exact."""
        if self.face.steps is None:
            return None
        found = [exact_step(self.frame, step) for step in self.face.steps]
        return [step for step in found if step] if all(found) else None

    @cached_property
    def _product_rows(self) -> Array:
        """What the measure, and each inequality on the face, takes of `FloatRun.products`."""
        indices = np.flatnonzero(self.face.alive)
        linear = self.frame.linear_parts([self.measure], indices, self.face.nulls)
        return linear[:, len(self.frame.values) :]


def prepare(trace: Trace, measure: Form, solver: solvers.Solver) -> Problem:
    target = (-measure, constant(ONE))
    frame = Frame(trace, target)
    basis = horizon_basis(frame)
    reference = reference_run(frame, basis)
    unit = 0.0
    if reference is not None:
        none_loose = np.zeros(len(frame.atoms), bool)
        basis = rescaled(frame, basis, reference.coordinates, reference.values, none_loose)
        unit = abs(value_on(frame, basis, measure, reference))
    proof_face = reduced(frame, -measure, [], face.whole(frame, basis))
    if proof_face is None:  # too large: take out what is quick to see, and go on from there
        quick = face.find(frame, target, basis, thorough=True)
        proof_face = reduced(frame, -measure, [], quick) or quick
    return Problem(frame, measure, target, solver, basis, unit, proof_face, reference)
