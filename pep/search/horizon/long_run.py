"""The first answer for a long run: what `growth` finds, as a round at its own scale."""

from __future__ import annotations

import numpy as np

from pep.sdp import solvers
from pep.sdp.conic import Solution
from pep.sdp.program import Primal
from pep.search.horizon import tolerances
from pep.search.horizon.candidates import Candidates
from pep.search.horizon.centre import Measured
from pep.search.horizon.growth import grow
from pep.search.horizon.linear import steepest_value
from pep.search.horizon.problem import Problem
from pep.search.horizon.rounds import Progress, first_progress
from pep.search.horizon.scale import Scale, basis_for
from pep.search.horizon.solve import Round, program_of
from pep.search.horizon.working_set import WorkingSet


def is_long(problem: Problem, first: Progress) -> bool:
    """The roots of a matrix inequality are better split off into blocks of their own."""
    return (
        solvers.is_ours(problem.solver)
        and not problem.frame.trace.roots
        and not first.working.chosen[problem.face.alive].all()
        and len(problem.face.basis.kept) >= tolerances.LONG_FROM_ORDER
    )


def first_round(problem: Problem) -> tuple[Round | None, Progress]:
    """Without a round, the progress is where the ordinary rounds should begin."""
    candidates = Candidates(problem)
    grown = grow(candidates, steepest_value(problem), _reference(problem, candidates))
    if grown is None:
        return None, first_progress(problem)
    run, value = grown.run, problem.measure_on(grown.run)
    scale = Scale(basis_for(problem, problem.basis, run), max(abs(value), abs(grown.bound)))
    chosen, multipliers = (
        np.zeros(len(problem.frame.names), bool),
        np.zeros(len(problem.frame.names)),
    )
    multipliers[candidates.indices] = grown.multipliers
    chosen[candidates.indices] = candidates.is_basic | (grown.multipliers != 0)
    progress = Progress(scale, WorkingSet(chosen, np.zeros_like(chosen)), grown.centre)
    if not grown.is_proof:
        return None, progress

    program, unit = program_of(problem, scale.basis, scale.unit, chosen, on_face=True)
    part = program.parts[0]
    y = np.append(grown.bound, multipliers[part.indices] * part.norms) / unit
    factor = (run.coordinates / part.basis.scale[:, None])[part.basis.kept]
    products = np.zeros(part.basis.nulls.size) if run.products is None else run.products
    primal = Primal(
        factor @ factor.T, np.append(run.values / part.basis.value_scale, products), 1.0
    )
    solution = Solution("solved", f"schur: {grown.iterations} iterations", y)
    return Round(program, solution, unit, primal, value), progress


def _reference(problem: Problem, candidates: Candidates) -> Measured | None:
    run = problem.reference
    if run is None or not problem.frame.signed.all():
        return None
    slacks = problem.all_slacks(run)[0][candidates.indices]
    return Measured(run, problem.measure_on(run), slacks) if (slacks > 0).all() else None
