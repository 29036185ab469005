"""Why a bound has no answer, or only one end."""

from __future__ import annotations

from pep.kernel.arithmetic.forms import Form
from pep.kernel.meaning.statement import ClaimText
from pep.kernel.meaning.trace import Trace
from pep.search.horizon.estimate import Failure

_WIDE = 1e-4  # relative: a wider bracket is not the solver's rounding


def about_bracket(trace: Trace, lower: float | None, upper: float) -> str:
    if lower is not None and upper - lower <= _WIDE * abs(upper):
        return ""
    if trace.lines or any("exact" not in f.traits for f in trace.model.functions.values()):
        return (
            "These conditions are only necessary, so a lower bound can come from quadratics alone."
        )
    if any(condition.is_equality for condition in trace.conditions.values()):
        return "A rounded instance seldom meets an equality: for a lower bound, write <= or >=."
    return "The solver's worst case could not be made exact." if lower is None else ""


def about_failure(
    failure: Failure, trace: Trace, measure: Form, claim: ClaimText, is_rounded: bool
) -> str:
    if failure.seems_empty:
        return "No run seems to satisfy the initial condition and the constraints (numerical)."
    cause = _likely_cause(trace, measure, claim, is_rounded)
    if failure.has_ray:
        return f"The worst case is unbounded (numerical). The likely cause: {cause}."
    return (
        f"The solver failed ({failure.detail}). Try another --solver. If the worst case is "
        f"unbounded, the likely cause: {cause}."
    )


def _likely_cause(trace: Trace, measure: Form, claim: ClaimText, is_rounded: bool) -> str:
    if any(max(trace.x_star.terms) in vector.terms for vector in trace.meaning.values()):
        cause = (
            "the method does not commute with shifts: the weights of the positions in an update "
            "must sum to 1"
        )
        return f"{cause}, even after rounding, so write x + b*(y - x)" if is_rounded else cause
    if any(value.terms.keys() & measure.terms.keys() for value in trace.star_values.values()):
        return "the measure changes when a constant is added to f: write f(x) - f_star"
    if not claim.only("initial", "constraints"):
        return "there is no initial condition"
    if any(
        "single" not in f.traits and "M" not in f.values for f in trace.model.functions.values()
    ):
        return "nothing bounds a subgradient, or the initial condition does not limit the measure"
    if any("monotone" not in f.traits for f, _, _ in trace.lines):
        return "without convexity, a line search is known only to stop at a stationary point"
    cause = "on this class the initial condition does not limit the measure"
    return cause if claim.initial == "distance" else f"{cause}; try --initial distance"
