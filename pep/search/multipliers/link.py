"""Witnesses for one link: multipliers that prove it, or an instance that breaks it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from pep.kernel.arithmetic.forms import Form
from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.trace import Trace
from pep.sdp import face, precise
from pep.sdp.frame import Frame
from pep.sdp.linear_runs import worst_linear_instance
from pep.sdp.program import Part, Program
from pep.sdp.rounding import Multipliers, exact_instance, exact_solution
from pep.sdp.scaling import one_step_basis
from pep.sdp.solvers import Solver
from pep.source.exact import rounded, to_float

MARGINS = (2e-9, 3e-8, 1e-6, 1e-4)


def digits_for(margin: float) -> int:
    """How many digits of the multipliers to keep when the remainder has this much room."""
    return int(np.clip(4 - np.log10(max(margin, 1e-300)), 4, 16))


def has_exact_conditions(frame: Frame) -> bool:
    functions = frame.trace.model.functions.values()
    return all("exact" in f.traits for f in functions) and bool(frame.signed.all())


def proofs(link: Link, solver: Solver) -> Iterator[Multipliers]:
    """Candidate proofs that the target is nonnegative, the cheapest first."""
    frame = Frame(link.trace, [link.target])
    part = Part(frame, face.find(frame, [link.target], one_step_basis(frame)))
    head = frame.stack([link.target], part.basis)
    unit = float(head.norms(len(frame.values))[0]) or 1.0
    program = Program([part], [head * (1 / unit)])
    solution = solver(program.widest_margin())
    margin = solution.y[-1] if solution.usable else 0.0
    if margin > 1e-12:
        for digits in sorted({digits_for(margin), 16}):
            if found := exact_solution(
                program, [[link.target]], solution.y, np.zeros(0), digits, unit
            ):
                yield found[1][0]
    elif (
        solution.usable and margin > -1e-7
    ):  # no slack: often the equalities fix the few multipliers
        vertex = np.where(solution.y > 1e-6, solution.y, 0.0)
        if found := exact_solution(program, [[link.target]], vertex, np.zeros(0), 6, unit):
            yield found[1][0]
    is_hopeless = solution.status == "solved" and margin < -1e-6
    is_worth_trying = precise.is_small([frame]) and not is_hopeless
    if is_worth_trying and (found := precise.prove([frame], [[link.target]])):
        yield found[1][0]


def violations(link: Link, solver: Solver) -> Iterator[dict[str, Any]]:
    """Candidate instances on which the target is negative."""
    frame = Frame(link.trace, [link.target])
    if linear := worst_linear_instance(frame, -link.target, None):
        yield linear
    if not has_exact_conditions(frame):
        return
    part = Part(frame, face.whole(frame, one_step_basis(frame)))
    head = frame.stack([link.target], part.basis)
    program = Program([part], [head * (1 / (float(head.norms(len(frame.values))[0]) or 1.0))])
    problem = program.widest_margin()  # its dual: the least target, over instances of trace 1
    for margin in MARGINS[::-1]:
        problem.cost[:-1] = -margin * program.signed
        solution = solver(problem)
        primal = program.primal(solution) if solution.usable else None
        if primal and primal.one > 0 > primal.of(head)[0]:
            yield exact_instance(frame, part.basis, *primal.state(part.basis))


class Ratio:
    """The least t with measure ≤ t·unit on every run of a short trace, from both sides."""

    def __init__(self, trace: Trace, measure: Form, unit: Form, solver: Solver) -> None:
        self.measure, self.unit, self.solver = measure, unit, solver
        self.forms = [-measure, unit]
        self.frame = Frame(trace, self.forms)
        self.basis = one_step_basis(self.frame)
        self.detail, self.is_accurate = "", False
        self._upper: float | None = None
        self._reduced: tuple[Program, float, float] | None = None

    def _program(self, found: face.Face) -> tuple[Program, float, float]:
        head = self.frame.stack(self.forms, found.basis)
        sizes = head.norms(len(self.frame.values))
        sizes[sizes == 0] = 1.0
        return Program([Part(self.frame, found)], [head * (1 / sizes)]), sizes[0], sizes[1]

    def reduced(self) -> tuple[Program, float, float]:
        self._reduced = self._reduced or self._program(
            face.find(self.frame, self.forms, self.basis)
        )
        return self._reduced

    def estimate(self) -> float | None:
        program, top, bottom = self.reduced()
        solution = self.solver(program.minimise())
        self.detail, self.is_accurate = solution.detail, solution.status == "solved"
        return float(solution.y[0] * top / bottom) if solution.usable else None

    def upper(self) -> Iterator[tuple[Scalar, Multipliers]]:
        """Candidates for t with their proofs, the least first."""
        program, top, bottom = self.reduced()
        for margin in MARGINS:
            solution = self.solver(program.minimise(margin))
            self.detail = solution.detail
            if solution.usable:
                units, digits = np.array([bottom]), digits_for(margin) - 1
                if found := exact_solution(program, [self.forms], solution.y, units, digits, top):
                    self._upper = to_float(found[0][0])
                    yield found[0][0], found[1][0]
            if margin == MARGINS[1] and precise.is_small([self.frame]):
                estimate = self.estimate()
                for slack in (3e-8, 1e-6, 1e-4) if estimate is not None else ():
                    t = rounded((estimate or 0) + slack * top / bottom, 10, 1)
                    if exact := precise.prove([self.frame], [[self.unit * t - self.measure]]):
                        yield t, exact[1][0]

    def instances(self) -> Iterator[dict[str, Any]]:
        """Candidate instances with a large measure/unit, the best first."""
        if has_exact_conditions(self.frame):
            program, _, _ = self._program(face.whole(self.frame, self.basis))
            for margin in MARGINS:
                solution = self.solver(program.minimise(-margin / 2, margin))
                if solution.usable and (primal := program.primal(solution)).one > 0:
                    yield exact_instance(self.frame, self.basis, *primal.state(self.basis))

    def linear_instances(self) -> Iterator[dict[str, Any]]:
        if linear := worst_linear_instance(self.frame, self.measure, self.unit):
            yield linear

    def is_close(self, t: float) -> bool:
        """Is t as near to the last upper candidate as floats can be expected to come?"""
        return self._upper is not None and self._upper - t < 2e-7 * max(abs(t), 1e-3)
