"""The first stage: all that is known before any SDP is solved."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pep.kernel.arithmetic.forms import Form, constant
from pep.kernel.arithmetic.numbers import ONE
from pep.kernel.meaning.trace import Trace
from pep.sdp import face, solvers
from pep.sdp.conic import Array
from pep.sdp.face import Face
from pep.sdp.frame import Basis, Frame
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
    steepest: FloatRun | None

    def measure_on(self, run: FloatRun) -> float:
        return value_on(self.frame, self.basis, self.measure, run)

    def slacks(self, run: FloatRun) -> tuple[Array, Array]:
        """The slack of each inequality of the classes, and the size of its terms."""
        found, sizes = self.frame.evaluate(self.basis.symbols @ run.coordinates, run.values)
        constants = self.frame.constants()
        return found + constants, sizes + np.abs(constants) + tolerances.TINY


def prepare(trace: Trace, measure: Form, solver: solvers.Solver) -> Problem:
    target = (-measure, constant(ONE))
    frame = Frame(trace, target)
    basis = horizon_basis(frame)
    reference = reference_run(frame, basis)
    steepest = steepest_run(frame, basis)
    unit = 0.0
    if reference is not None:
        none_loose = np.zeros(len(frame.atoms), bool)
        basis = rescaled(frame, basis, reference.coordinates, reference.values, none_loose)
        unit = abs(value_on(frame, basis, measure, reference))
    proof_face = face.find(frame, target, basis, thorough=True)
    return Problem(frame, measure, target, solver, basis, unit, proof_face, reference, steepest)
