"""The worst case of a measure over a long trace, from both sides.

Few of the inequalities matter, so the search starts from neighbours and the minimiser and adds
those that the worst case violates. Each round is scaled by the worst case of the round before.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from pep.kernel.arithmetic.forms import Form, constant
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.meaning.trace import Trace
from pep.sdp import face, interior, precise, solvers
from pep.sdp.conic import Array, Conic, Solution
from pep.sdp.frame import Basis, Frame
from pep.sdp.linear_runs import LinearRuns, is_linear
from pep.sdp.program import Part, Primal, Program
from pep.sdp.rounding import Multipliers, exact_instance, exact_solution
from pep.sdp.scaling import curvature_range, horizon_basis, rescaled, typical_curvatures
from pep.search.multipliers.link import MARGINS, has_exact_conditions
from pep.source.exact import rounded

_USE_ALL_UP_TO = 160  # inequalities: below this, rounds cost more than they save
_MOST_AT_ONCE = 1000
_MOST_FAILURES = 8
_MOST_RESCALINGS = 20
_ROOM = 1e3
State: TypeAlias = tuple[Array, Array]  # a run: unscaled coordinates, and values
_ROUGH_GAP = 1e-3
_NEARLY_ACTIVE = 1e-3  # a slack, as a share of the size of its terms


@dataclass
class Round:
    program: Program
    solution: Solution
    unit: float  # of the measure
    primal: Primal
    value: float

    @property
    def part(self) -> Part:
        return self.program.parts[0]

    @cached_property
    def state(self) -> State:
        return self.primal.state(self.part.basis)


class Horizon:
    def __init__(self, trace: Trace, measure: Form, solver: solvers.Solver) -> None:
        self.measure, self.solver = measure, solver
        self.forms = [-measure, constant(ONE)]
        self.frame = Frame(trace, self.forms)
        self.basis, self.unit = horizon_basis(self.frame), 0.0
        self.reference = self._quadratic_runs([1e-3, 0.01, 0.05, 0.2, 0.5, 0.9], 0.99)
        self.steepest = self._steepest_run()
        if self.reference:
            self.basis = rescaled(
                self.frame, self.basis, *self.reference, np.zeros(len(self.frame.atoms), bool)
            )
            self.unit = abs(self.value_at(measure, *self.reference))
        self._first = self.basis, self.unit
        self.face = face.find(self.frame, self.forms, self.basis, thorough=True)
        self.working = self._neighbours(1 if len(self.frame.names) > _USE_ALL_UP_TO else np.inf)
        self._may_drop = ~self.working
        self.failure = Solution("failed", "")
        self.best: Round | None = None
        self._centre: State | None = None  # a rough solution that obeys everything with room
        self._unreduced: Round | None = None
        self._rescalings = self._failures = 0
        self._growth: list[float] = []

    def _quadratic_runs(self, shares: list[float], fill: float) -> State | None:
        """Runs on quadratics, side by side, that use the share `fill` of the initial condition."""
        frame = self.frame
        runs = LinearRuns(frame, self.basis) if is_linear(frame.trace) else None
        if not (runs and runs.free):
            return None
        high = typical_curvatures(frame)[1]
        ranges = [
            (low, min(top, 2 * high + low)) for low, top in map(curvature_range, runs.functions)
        ]
        curvatures = np.stack([low + (top - low) * np.array(shares) for low, top in ranges], 1)
        atoms = runs.atoms(curvatures)
        weights = np.ones(len(shares))
        for form in frame.conditions:
            used = -np.trace(runs.restricted(form, curvatures, atoms), axis1=1, axis2=2)
            if (allowed := frame.raw(form)[2]) > 0 and (used > 0).all():
                weights = (
                    allowed / used if (weights == 1).all() else np.minimum(weights, allowed / used)
                )
        atoms = atoms * np.sqrt(fill * weights / len(shares))[:, None, None]
        values = sum(
            runs.values(c, self.basis.symbols @ a) for c, a in zip(curvatures, atoms, strict=True)
        )
        coordinates = np.hstack(list(atoms))
        return (coordinates, np.asarray(values)) if np.isfinite(coordinates).all() else None

    def _steepest_run(self) -> State | None:
        """For optimal methods this is a worst case, one of so many that rounds settle slowly."""
        run = self._quadratic_runs([1.0], 1 - 1e-11) if self.frame.signed.all() else None
        is_allowed = run and all(self.value_at(form, *run) > 0 for form in self.frame.conditions)
        return run if is_allowed else None

    def _neighbours(self, reach: float) -> Array:
        """The inequalities between samples that are near in time, or with x*."""
        owners = [sample.function for sample in self.frame.trace.samples]
        rank = np.array([owners[:i].count(f) for i, f in enumerate(owners)])  # 0 is x*
        near = [
            (np.abs(rank[g.pairs[:, 0]] - rank[g.pairs[:, 1]]) <= reach)
            | (rank[g.pairs].min(1) == 0)
            for g in self.frame.groups
        ]
        return np.concatenate([*near, np.ones(len(self.frame.conditions), bool)])

    def _solutions(self, problem: Conic) -> Iterator[Solution]:
        """A rough solution and then a precise one; from another back end, just its answer."""
        if self.solver not in (solvers.automatic, solvers.schur):
            yield self.solver(problem)
            return
        for solution in interior.solutions(problem, [_ROUGH_GAP, interior.GAP]):
            is_small = len(problem.cost) <= 500 and max(len(b[0]) for b in problem.blocks) <= 30
            if solution.status != "solved" and self.solver is solvers.automatic and is_small:
                second = solvers.clarabel(problem)
                yield second if second.status == "solved" or not solution.usable else solution
                return
            yield solution

    def _part(self, reduced: bool) -> Part:
        if not reduced:
            return Part(self.frame, face.whole(self.frame, self.basis), self.working)
        basis = self.basis.without(self.face.basis.nulls)
        return Part(self.frame, replace(self.face, basis=basis), self.working)

    def solve(
        self,
        reduced: bool,
        margin: float = 0.0,
        strictness: float = 0.0,
        penalty: Array | None = None,
        limit: float = 0.0,
    ) -> Iterator[Round]:
        """One SDP on the working set, to rising accuracy. `penalty` weighs the Gram matrix."""
        part = self._part(reduced)
        head = self.frame.stack(self.forms, part.basis)
        unit = self.unit or float(head[:1].norms(len(self.frame.values))[0]) or 1.0
        program = Program([part], [head * np.array([1 / unit, 1.0])])
        rows = program.equalities[:, 1:]
        if len(rows) and np.linalg.matrix_rank(rows, 1e-13) < len(rows):
            self.failure = Solution("infeasible", "the function values cannot cancel")
            return
        problem = program.minimise(margin, strictness)
        if penalty is not None:
            first = problem.blocks[0]
            problem.blocks = [np.concatenate([first[:1] + penalty, first[1:]]), *problem.blocks[1:]]
        if limit:
            problem = _with_trace_limit(problem, limit)
        for solution in self._solutions(problem):
            if not solution.usable or not (primal := program.primal(solution)).one > 0:
                self.failure = solution
                return
            yield Round(program, solution, unit, primal, float(-primal.of(head)[0] / primal.one))

    def slacks(self, coordinates: Array, values: Array) -> tuple[Array, Array]:
        found, sizes = self.frame.evaluate(self.basis.symbols @ coordinates, values)
        constants = self.frame.constants()
        return found + constants, sizes + np.abs(constants) + 1e-300

    def _add_violated(self, found: Round) -> bool:
        """Add the inequalities that this worst case violates, and those that it nearly does."""
        slacks, sizes = self.slacks(*found.state)
        scores = np.where(self.working[: len(slacks)] | (slacks == 0), np.inf, slacks / sizes)
        if (slacks > 1e-9 * sizes)[slacks != 0].all():
            self._centre = found.state
        if scores.min(initial=0) >= 0 or self.made_strict(found):
            return False
        order = len(self.frame.atoms)
        worst = np.argsort(scores)[: min(4 * order, 2 * (scores < 0).sum() + 2 * order)]
        self._drop_idle(found)
        self.working[worst[scores[worst] < _NEARLY_ACTIVE]] = True
        return True

    def _drop_idle(self, found: Round) -> None:
        """Take out inequalities whose multiplier is tiny, each once at most."""
        part = found.part
        multipliers = found.solution.y[found.program.slices[0]]
        typical = np.median(multipliers[~self._may_drop[part.indices]])
        idle = part.indices[multipliers < 3e-3 * typical]
        idle = idle[self._may_drop[idle]]
        self.working[idle] = self._may_drop[idle] = False

    def _rescale(self, found: Round) -> bool:
        """Scale by this worst case, if the old scale is far off."""
        basis = rescaled(
            self.frame, self.basis, *found.state, np.asarray(self.face.basis.nulls.any(1))
        )
        # A worst case of 0 has no scale: do not chase it for ever.
        unit = max(abs(found.value), abs(found.solution.y[0]) * found.unit, 1e-4 * found.unit)
        changes = np.append(basis.scale / self.basis.scale, np.sqrt(unit / found.unit))
        if self._rescalings == _MOST_RESCALINGS or np.abs(np.log10(changes)).max() < 0.5:
            return False
        self.basis, self.unit, self._rescalings = basis, unit, self._rescalings + 1
        return True

    def converge(self, reduced: bool, **options: Any) -> Round | None:
        """Rounds until the scale has settled and the worst case obeys the other inequalities."""
        for _ in range(60):
            latest = None
            for latest in self.solve(reduced, **options):
                if self._adapt(latest, reduced, "penalty" not in options):
                    break
            else:
                if latest or "penalty" in options or not self._recover(reduced):
                    return latest
        return None

    def _adapt(self, found: Round, reduced: bool, may_rescale: bool = True) -> bool:
        is_true_gram = not reduced or self.is_free(found.program)
        is_incomplete = is_true_gram and self._add_violated(found)
        return (may_rescale and self._rescale(found)) or is_incomplete

    def _recover(self, reduced: bool) -> bool:
        """After a failure, learn the scale and what is missing from runs of limited size."""
        failure, self._failures = self.failure, self._failures + 1
        if self._failures > _MOST_FAILURES:
            return False
        limited = next(self.solve(reduced, limit=1e4), None)
        if limited and self._adapt(limited, reduced):
            self._growth.append(limited.value)
            self.failure = failure
            return True
        self.failure, was_complete = failure, self.working.all()
        self.working |= len(self.working) <= _MOST_AT_ONCE
        return bool(self.working.all() and not was_complete)

    @property
    def seems_unbounded(self) -> bool:
        """The solver says so, or the worst case grew with every limit on the run's size."""
        values = self._growth[-4:]
        grows = len(values) == 4 and all(0 < 3 * a < b for a, b in pairwise(values))
        return grows or self.failure.status == "infeasible"

    def is_free(self, program: Program) -> bool:
        """Did the face drop only directions that nothing feels, so the dual is a worst case?"""
        return bool(program.only_values and self.face.alive.all())

    def search(self) -> Round | None:
        if self.face.nulls or not self.face.alive.all():
            part = self._part(reduced=True)
            if not self.is_free(Program([part], [self.frame.stack(self.forms, part.basis)])):
                # The reduced problem's dual is no worst case, so it cannot say what is missing.
                self.working |= (
                    len(self.frame.names) <= 500 or self.face.alive.sum() <= 500 and self.face.alive
                )
                self._unreduced = self._instance(0.0)
        self.best = self.converge(True)
        if not self.best and 0 < self.unit < 1e-7 * (self._first[1] or 1.0):
            # The scale chased a worst case of 0, which has none.
            (self.basis, self.unit), self._rescalings = self._first, _MOST_RESCALINGS
            self.best = self.converge(True)
        return self.best

    def _instance(self, strictness: float) -> Round | None:
        """A worst case of the whole problem, limited in size along what nothing else bounds."""
        return self.converge(False, strictness=strictness, limit=_ROOM if self.face.nulls else 0.0)

    def made_strict(self, found: Round) -> State | None:
        """A worst case as bad as this one, that obeys every inequality with room."""
        states = filter(None, (found.state, self.steepest))
        mixed = (self._with_room(state, found) for state in states)
        return next(filter(None, mixed), None)

    def _with_room(self, state: State, found: Round) -> State | None:
        """The run mixed with a little of one that has room, if that costs next to nothing."""
        value, least = self.value_at(self.measure, *state), found.value - 3e-7 * found.unit
        if state is not found.state and value < least:
            return None
        slacks, sizes = self.slacks(*state)
        wanting = (slacks < 1e-14 * sizes) & (self.slacks(*found.state)[0] != 0)  # some are 0 = 0
        if not wanting.any():
            return state
        for roomy in filter(None, (self._centre, self.reference)):
            room = self.slacks(*roomy)[0][wanting]
            if not (room > 0).all():
                continue
            share = ((2e-14 * sizes - slacks)[wanting] / room).max() * 1.1
            loss = share * abs(value - self.value_at(self.measure, *roomy))
            if share < 0.1 and loss < 3e-7 * found.unit:
                parts = [state[0] * np.sqrt(1 - share), roomy[0] * np.sqrt(share)]
                return np.hstack(parts), state[1] * (1 - share) + roomy[1] * share
        return None

    def uppers(self) -> Iterator[tuple[Scalar, Multipliers]]:
        """Candidate bounds with their proofs, the least first."""
        for margin in (0.0, *MARGINS) if self.best else ():
            found = [None, *self.solve(True, margin)][-1] if margin else self.best
            if found and _is_interior(found):
                y, unit = found.solution.y, found.unit
                if exact := exact_solution(found.program, [self.forms], y, np.ones(1), 15, unit):
                    yield self._constant(exact[1][0]), exact[1][0]
            if margin == MARGINS[1] and self.best and precise.is_small([self.frame]):
                for slack in (1e-7, 1e-5):
                    t = rounded(self.best.value + slack * self.best.unit, 9, 1)
                    if proof := precise.prove([self.frame], [[constant(t) - self.measure]]):
                        yield t, proof[1][0]

    def _constant(self, multipliers: Multipliers) -> Scalar:
        named = dict(zip(self.frame.names, self.frame.inequalities, strict=True))
        terms = (
            w * named[name].template.terms.get((), ZERO) for name, w in multipliers.weights.items()
        )
        return rounded(sum(terms, self.measure.terms.get((), ZERO)), 11, 1)

    def lowers(self) -> Iterator[tuple[Scalar, dict[str, Any]]]:
        """Candidate instances with the values that they attain, the greatest first."""
        for margin in (0.0, *MARGINS) if self.best and has_exact_conditions(self.frame) else ():
            if margin:
                found = self._instance(margin)
            else:
                found = (
                    self.best if self.best and self.is_free(self.best.program) else self._unreduced
                )
            if found and (state := self.made_strict(found)):
                coordinates, values = _without_spare_dimensions(state[0], self.basis), state[1]
                reached = self.value_at(self.measure, coordinates, values)
                attained = rounded(reached - 1e-11 * found.unit, 11, -1)
                yield attained, exact_instance(self.frame, found.part.basis, coordinates, values)

    def value_at(self, form: Form, coordinates: Array, values: Array) -> float:
        _, weights, offset = self.frame.raw(form)
        quadratic = np.vdot(coordinates, self.frame.in_basis(form, self.basis) @ coordinates)
        return float(quadratic + weights @ values + offset)


def _with_trace_limit(problem: Conic, limit: float) -> Conic:
    """The dual of asking that the Gram matrix's diagonal be at most `limit` on average."""
    extra = [
        np.eye(len(block[0]))[None] * (i == 0) / (limit * len(block[0]))
        for i, block in enumerate(problem.blocks)
    ]
    return Conic(
        np.append(problem.cost, 1.0),
        np.append(problem.signed, True),
        np.pad(problem.equalities, ((0, 0), (0, 1))),
        [np.concatenate(pair) for pair in zip(problem.blocks, extra, strict=True)],
    )


def _is_interior(found: Round) -> bool:
    """A cheap forecast of the kernel's answer."""
    gram = found.program.gram_block(0)
    if gram is None:
        return True
    point = np.append(1.0, found.solution.y)
    return bool(np.linalg.eigvalsh(np.tensordot(point, gram, 1))[0] > 1e-14)


def _without_spare_dimensions(coordinates: Array, basis: Basis) -> Array:
    """The same Gram matrix from triangular coordinates, which halves the certificate."""
    scale = basis.scale[:, None]
    return np.asarray(np.asarray(np.linalg.qr((coordinates / scale).T, mode="r")).T * scale)
