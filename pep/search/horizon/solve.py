"""One SDP, on given inequalities and at a given scale."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pep.sdp import face, interior, solvers
from pep.sdp.conic import Array, Conic, Solution
from pep.sdp.dense_newton import MOST_ENTRIES
from pep.sdp.factored import Factored
from pep.sdp.frame import Basis
from pep.sdp.pivoting import pivoted
from pep.sdp.program import Part, Primal, Program
from pep.search.horizon import tolerances
from pep.search.horizon.problem import Problem
from pep.search.horizon.runs import FloatRun


@dataclass(frozen=True, eq=False)
class Request:
    """Which variant of the SDP to solve. Its unknowns are a proof, and its dual is a run."""

    on_face: bool  # a proof needs the face taken out; a run needs the whole problem
    margin: float = 0.0  # the proof's remainder is at least margin·I
    strictness: float = 0.0  # the run obeys each inequality by this much
    thickness: float = 0.0  # the run's Gram matrix is at least thickness·I
    penalty: Array | None = None  # the run pays ⟨penalty, Gram matrix⟩, at the present scale
    size_limit: float | None = None  # on the mean diagonal of the Gram matrix


@dataclass(frozen=True, eq=False)
class Round:
    """An SDP with a usable solution."""

    program: Program
    solution: Solution
    unit: float  # of the measure
    primal: Primal
    value: float  # of the measure

    @property
    def part(self) -> Part:
        return self.program.parts[0]

    @property
    def size(self) -> float:
        """Of the worst case, as a unit of errors. One that the scale does not show may be 0."""
        low, high = tolerances.FAIR_VALUES
        return abs(self.value) if low <= abs(self.value) / self.unit <= high else self.unit

    @cached_property
    def run(self) -> FloatRun:
        products = self.primal.values[len(self.part.frame.values) :] / self.primal.one
        is_real = self.part.face.alive.all() and not products.any()
        return FloatRun(*self.primal.state(self.part.basis), None if is_real else products)


def solve(
    problem: Problem, basis: Basis, unit: float, chosen: Array, request: Request
) -> Iterator[Round | Solution]:
    """Answers of rising accuracy. If the solver fails, the last item is its bare `Solution`."""
    program, unit = program_of(problem, basis, unit, chosen, request.on_face)
    rows = program.equalities[:, 1:]
    if len(rows) and np.count_nonzero(pivoted(rows.T).distances > tolerances.RANK_NOISE) < len(
        rows
    ):
        yield Solution("infeasible", "the function values cannot cancel")
        return
    for solution in _solutions(problem.solver, _conic(program, request)):
        if not solution.usable:
            yield solution
            return
        primal = program.primal(solution)
        primal.gram = primal.gram + request.thickness * np.eye(len(primal.gram))
        if not primal.one > 0:
            yield solution
            return
        value = -unit * float(primal.of(program.heads[0])[0] / primal.one)
        yield Round(program, solution, unit, primal, value)


def program_of(
    problem: Problem, basis: Basis, unit: float, chosen: Array, on_face: bool
) -> tuple[Program, float]:
    """And the unit of its measure, which is the measure's norm if none is known."""
    frame, part = problem.frame, _part(problem, basis, chosen, on_face)
    head = frame.stack([problem.measure, problem.target[1]], part.basis)
    unit = unit or float(head[:1].norms(len(frame.values))[0]) or 1.0
    return Program([part], [head * np.array([-1 / unit, 1.0])]), unit


def _part(problem: Problem, basis: Basis, chosen: Array, on_face: bool) -> Part:
    on = face.whole(problem.frame, basis)
    if on_face:
        reduced = replace(basis, kept=problem.face.basis.kept, nulls=problem.face.basis.nulls)
        on = replace(problem.face, basis=reduced)
    is_ours = solvers.is_ours(problem.solver)
    order, count = len(on.basis.kept), int((on.alive & chosen).sum())
    is_large = order > tolerances.SECOND_OPINION_ORDER and count * order**2 > MOST_ENTRIES
    return Part(problem.frame, on, chosen, is_ours and is_large and not problem.frame.trace.roots)


def _conic(program: Program, request: Request) -> Conic:
    conic = program.minimise(request.margin, request.strictness)
    if request.thickness:
        conic = replace(conic, cost=conic.cost - request.thickness * program.gram_traces(0)[1:])
    if request.penalty is not None:
        conic = conic.with_first_offset_raised(request.penalty)
    if request.size_limit is not None:
        conic = _with_size_limit(conic, request.size_limit)
    return conic


def _with_size_limit(conic: Conic, limit: float) -> Conic:
    """The dual of asking that the Gram matrix's diagonal be at most `limit` on average."""
    blocks, factored = [], conic.factored
    if factored is not None:
        term = np.eye(factored.order)[None] / (limit * factored.order)
        factored = Factored.join([factored, Factored.of_dense(term)])
    for index, block in enumerate(conic.blocks):
        order, is_gram = len(block[0]), index == 0 and factored is None
        term = np.eye(order) / (limit * order) if is_gram else np.zeros((order, order))
        blocks.append(np.concatenate([block, term[None]]))
    equalities = np.pad(conic.equalities, ((0, 0), (0, 1)))
    cost, signed = np.append(conic.cost, 1.0), np.append(conic.signed, True)
    return Conic(cost, signed, equalities, blocks, factored=factored)


def _solutions(solver: solvers.Solver, conic: Conic) -> Iterator[Solution]:
    """A rough solution and then a precise one; from another back end, just its answer."""
    if not solvers.is_ours(solver):
        yield solver(conic)
        return
    gaps = [tolerances.ROUGH_GAP, interior.GAP]
    for gap, solution in zip(gaps, interior.solutions(conic, gaps), strict=False):
        is_sure = solution.status == "solved" and solution.error < tolerances.DOUBTFUL_MISS * gap
        if not is_sure and solver is solvers.automatic and _is_small(conic):
            second = solvers.clarabel(conic)
            yield second if second.status == "solved" or not solution.usable else solution
            return
        yield solution


def _is_small(conic: Conic) -> bool:
    if len(conic.cost) > tolerances.SECOND_OPINION_UNKNOWNS or conic.factored is not None:
        return False
    return max(len(block[0]) for block in conic.blocks) <= tolerances.SECOND_OPINION_ORDER
