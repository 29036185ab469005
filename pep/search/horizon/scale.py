"""The scale of each SDP, taken from the worst case of the round before."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pep.sdp.frame import Basis
from pep.sdp.scaling import rescaled
from pep.search.horizon import tolerances
from pep.search.horizon.problem import Problem
from pep.search.horizon.runs import FloatRun
from pep.search.horizon.solve import Round


@dataclass(frozen=True, eq=False)
class Scale:
    basis: Basis
    unit: float  # of the measure, or 0 if nothing is known of it
    changes_left: int = tolerances.MOST_RESCALINGS


def basis_for(problem: Problem, basis: Basis, run: FloatRun) -> Basis:
    loose = ~np.isin(np.arange(len(problem.frame.atoms)), problem.face.basis.kept)
    return rescaled(problem.frame, basis, run.coordinates, run.values, loose)


def is_well_scaled(found: Round) -> bool:
    """Can the solver go on at this scale? Small entries of a short run do it no harm."""
    low, high = tolerances.FAIR_VALUES
    largest = found.primal.gram.diagonal().max(initial=0) / found.primal.one
    is_fair = low <= abs(found.solution.y[0]) <= high and largest <= tolerances.FAIR_SQUARE
    return bool(is_fair and found.solution.status == "solved")


def better_scale(problem: Problem, scale: Scale, found: Round) -> Scale | None:
    """The scale of this worst case, if the old one is far off."""
    basis = basis_for(problem, scale.basis, found.run)
    bound = abs(found.solution.y[0]) * found.unit
    unit = max(abs(found.value), bound, tolerances.FASTEST_SHRINKING * found.unit)
    ratios = np.append(basis.scale / scale.basis.scale, np.sqrt(unit / found.unit))
    if scale.changes_left == 0 or np.abs(np.log10(ratios)).max() < tolerances.SCALE_IS_SETTLED:
        return None
    is_unit_settled = abs(np.log10(ratios[-1])) < tolerances.SCALE_IS_SETTLED
    cost = tolerances.COST_WITH_A_SETTLED_UNIT if is_unit_settled else 1
    return Scale(basis, unit, max(scale.changes_left - cost, 0))


def cautious_scale(problem: Problem, found: Round) -> Scale:
    """The first scale, but raised wherever this worst case is larger."""
    first, run = problem.basis, found.run
    basis = replace(
        first,
        scale=np.maximum(first.scale, np.linalg.norm(run.coordinates, axis=1)),
        value_scale=np.maximum(first.value_scale, np.abs(run.values)),
    )
    return Scale(basis, found.unit, changes_left=0)


def has_vanished(problem: Problem, scale: Scale) -> bool:
    """Has the scale chased a worst case of 0, which has none?"""
    first_unit = problem.unit if problem.unit != 0 else 1.0
    return bool(0 < scale.unit < tolerances.VANISHED_UNIT * first_unit)
