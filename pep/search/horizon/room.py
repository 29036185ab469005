"""A worst case that obeys every inequality strictly, and so survives rounding."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pep.search.horizon import tolerances
from pep.search.horizon.in_span import can_project
from pep.search.horizon.problem import Problem
from pep.search.horizon.runs import FloatRun, mixture
from pep.search.horizon.solve import Round


def made_strict(problem: Problem, found: Round, centre: FloatRun | None) -> FloatRun | None:
    """A run as bad as this round's, with room. `centre` is a run known to have room, if any."""
    trace = problem.frame.trace
    meets_conditions = problem.frame.signed.all() or (trace.lines and not can_project(trace))
    reference = problem.reference if meets_conditions else None
    lenders = [run for run in (centre, reference) if run is not None]
    strict = _with_room(problem, found.run, found, lenders)
    if strict is not None or problem.steepest is None:
        return strict
    if problem.measure_on(problem.steepest) < found.value - tolerances.COST_OF_ROOM * found.size:
        return None
    return _with_room(problem, problem.steepest, found, lenders)


def _with_room(
    problem: Problem, run: FloatRun, found: Round, lenders: Sequence[FloatRun]
) -> FloatRun | None:
    """The run mixed with a little of one that has room, if that costs next to nothing."""
    slacks, sizes = problem.all_slacks(run)
    own = slacks if run is found.run else problem.all_slacks(found.run)[0]
    is_trivial = own == 0  # some inequalities read 0 = 0
    wanting = (slacks < tolerances.SAFE_SLACK * sizes) & ~is_trivial
    if not wanting.any():
        return run
    shortfall = (tolerances.TARGET_SLACK * sizes - slacks)[wanting]
    lack, value = np.maximum(-slacks[wanting], 0), problem.measure_on(run)
    for lender in lenders:
        spare = problem.all_slacks(lender)[0]
        room = spare[wanting]
        if not (room > 0).all():
            continue
        share = min((shortfall / (room + lack)).max() * tolerances.OVERSHOOT, 1.0)
        loss = share * abs(value - problem.measure_on(lender))
        breaks_others = ((1 - share) * slacks + share * spare < 0)[~is_trivial].any()
        if loss < tolerances.COST_OF_ROOM * found.size and not breaks_others:
            return mixture(run, lender, share)
    return None
