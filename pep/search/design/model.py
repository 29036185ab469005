"""The SDP of a worst case at given coefficients x, and the SDP that proposes a step Δ from them.

The worst case is the least t for which t − measure − Σ λ·inequality is a sum of squares. The
proposal adds the term −Δ·∂(measure + Σ λ·inequality)/∂x, taken at the present multipliers. It is
exact at Δ = 0, and sees every kink of the worst case, which a gradient would not.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pep.sdp.conic import Array
from pep.sdp.frame import local_vectors
from pep.sdp.scaling import horizon_basis, rescaled
from pep.search.design import tolerances
from pep.search.design.point import Point, Scale
from pep.search.design.proximal_sdp import Answer, Moves, packed, solve
from pep.search.design.recording import Numbers, RecordedRun
from pep.search.design.task import Task
from pep.source.exact import to_float


class Proposal(NamedTuple):
    x: Array
    value: float  # that it promises


class Model:
    def __init__(self, task: Task, run: RecordedRun) -> None:
        self.task, self.run, self.frame = task, run, run.problem.frame
        frame, problem = self.frame, run.problem
        alive = np.flatnonzero(problem.face.alive)
        of_classes = alive[alive < frame.first_condition]
        self._groups = [(group, pairs) for group, pairs in frame.chosen(alive) if len(pairs)]
        self._linear = frame.linear_parts([], of_classes, [])
        self._constants = frame.constants[of_classes]
        self._forms = np.append(0, 1 + alive[len(of_classes) :] - frame.first_condition)
        self._signed = np.append(frame.signed[alive[len(of_classes) :]], frame.signed[of_classes])
        self._loose = ~np.isin(np.arange(len(frame.atoms)), problem.face.basis.kept)
        self._shift = self._curvatures()
        plain = horizon_basis(frame)
        self._first = Scale(problem.basis.scale, problem.basis.value_scale, problem.unit or 1.0)
        self._plain = Scale(plain.scale, plain.value_scale, 1.0)

    def _curvatures(self) -> Array:
        """As in `horizon_basis`, a gradient counts from μ·(x − x*): this times the symbols."""
        frame = self.frame
        shift = np.zeros(frame.symbols.T.shape)
        for index, sample in enumerate(
            frame.trace.samples if self.run.problem.basis.digits else ()
        ):
            is_near = frame.trace.stars[sample.function].point == frame.trace.x_star
            if sample.new_gradient is not None and is_near and not sample.is_adjoint:
                mu = max(to_float(sample.function.values.get("mu", 0)), 0)
                shift[frame.column[sample.new_gradient], 2 * index] = mu
        return shift

    def _mix(self, numbers: Numbers) -> Array:
        """The unknown vectors in terms of the shifted ones."""
        return np.linalg.inv(np.eye(len(self._shift)) - self._shift @ numbers.symbols)

    def _parts(self, forms: Array) -> tuple[Array, Array, Array]:
        """The matrices, the values' weights and the constants."""
        order = len(self._shift)
        upper = forms[:, : order**2].reshape(len(forms), order, order)
        return (upper + upper.transpose(0, 2, 1)) / 2, forms[:, order**2 : -1], forms[:, -1]

    def _rows(self, numbers: Numbers, scale: Scale) -> tuple[Array, Array]:
        """The measure, the conditions and the classes' inequalities; and their matrices."""
        basis = self._mix(numbers) * scale.vectors
        matrices, linear, constants = self._parts(numbers.forms[self._forms])
        grams, symbols = [basis.T @ matrices @ basis], numbers.symbols @ basis
        for group, pairs in self._groups:
            local = local_vectors(symbols, pairs)
            grams.append(local.transpose(0, 2, 1) @ (group.matrix @ local))
        every = np.concatenate(grams)
        linear = np.vstack([linear, self._linear]) * scale.values
        return packed(linear, np.append(constants, self._constants), every), every

    def point(self, x: Array, scale: Scale | None = None) -> Point | None:
        x = np.where(self.run.matters, self.task.clipped(x), self.task.start)
        numbers = self.run.at(x)
        if numbers is None:
            return None
        try:
            return self._solved(x, numbers, scale or self._first) or self._solved(
                x, numbers, self._plain
            )
        except np.linalg.LinAlgError:  # the run overflows
            return None

    def _solved(self, x: Array, numbers: Numbers, scale: Scale) -> Point | None:
        """Again at the scale of its worst case, if that is far from the one it was solved at."""
        found = None
        for _ in range(tolerances.MOST_RESCALINGS):
            rows, _ = self._rows(numbers, scale)
            answer = solve(rows, self._signed, len(scale.values), scale.unit)
            if answer is None:
                break
            unit = max(abs(answer.value), tolerances.SOLVER_GAP * scale.unit)
            unit = max(unit, tolerances.LEAST_UNIT * self._first.unit)
            misfit = max(unit / scale.unit, scale.unit / unit)
            if misfit > tolerances.RESCALE_BEYOND:
                scale = self._scale_of(answer, numbers, scale, unit)
            found = Point(x, answer.value, answer.multipliers, scale)
            if misfit < tolerances.SOLVE_AGAIN_BEYOND:
                break
        return found

    def _scale_of(self, answer: Answer, numbers: Numbers, scale: Scale, unit: float) -> Scale:
        mix = self._mix(numbers)
        basis = replace(
            self.run.problem.basis,
            mix=mix,
            digits=0,
            symbols=numbers.symbols @ mix,
            scale=scale.vectors,
            value_scale=scale.values,
        )
        sizes, axes = np.linalg.eigh(answer.gram)
        coordinates = scale.vectors[:, None] * axes * np.sqrt(np.maximum(sizes, 0))
        basis = rescaled(self.frame, basis, coordinates, answer.values * scale.values, self._loose)
        return Scale(basis.scale, basis.value_scale, unit)

    def proposal(self, here: Point, stiffness: float, drift: Array | None) -> Proposal | None:
        """The step that minimises the linearised worst case plus stiffness·‖Δ − drift‖²/2."""
        task, matters, numbers = self.task, self.run.matters, self.run.at(here.x)
        if numbers is None or here.scale is None or here.multipliers is None:
            return None
        sizes = task.sizes(here.x)[matters]
        rows, grams = self._rows(numbers, here.scale)
        weights = np.append(1.0, here.multipliers)
        terms, limits = self._derivative(here.x, numbers, here.scale, weights, grams)
        moves = Moves(
            terms=terms * sizes[:, None],
            low=np.maximum((task.low - here.x)[matters] / sizes, -1),
            high=np.minimum((task.high - here.x)[matters] / sizes, 1),
            limits=limits.T * sizes,
            room=tolerances.LIMIT_SHARE * np.maximum(numbers.limits, 0),
            stiffness=stiffness,
            drift=np.zeros(len(sizes)) if drift is None else drift[matters] / sizes,
        )
        answer = solve(rows, self._signed, len(here.scale.values), here.scale.unit, moves)
        if answer is None:
            return None
        x = here.x.copy()
        x[matters] += answer.move * sizes
        return Proposal(x, answer.value)

    def _derivative(
        self, x: Array, numbers: Numbers, scale: Scale, weights: Array, grams: Array
    ) -> tuple[Array, Array]:
        """That of the weighted sum of the rows, and that of the limits, in each coefficient."""
        of_forms, start = np.zeros(len(numbers.forms)), len(self._forms)
        of_forms[self._forms] = weights[:start]
        slopes = self.run.slopes(x, of_forms)
        basis = self._mix(numbers) * scale.vectors
        symbols = numbers.symbols @ basis
        pull = np.zeros(symbols.shape)  # the classes' part of the sum is symbolsᵀ·pull
        for group, pairs in self._groups:
            forces = group.matrix @ local_vectors(symbols, pairs)
            forces *= weights[start : start + len(pairs), None, None]
            choices = local_vectors(np.eye(len(symbols)), pairs)
            pull += choices.reshape(-1, len(symbols)).T @ forces.reshape(-1, symbols.shape[1])
            start += len(pairs)
        matrices, linear, constants = self._parts(slopes.forms)
        moved = slopes.symbols @ basis
        turn = self._shift @ moved / scale.vectors[:, None]  # the basis moves too, by basis·turn
        half = pull.T @ moved + np.tensordot(weights, grams, 1) @ turn
        total = basis.T @ matrices @ basis + half + half.transpose(0, 2, 1)
        return packed(linear * scale.values, constants, total), slopes.limits
