"""The published values that a method file lists, to show beside ours."""

from __future__ import annotations

from pep.kernel.errors import at
from pep.kernel.meaning import syntax
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.scope import Scope, as_number
from pep.kernel.meaning.statement import ClaimText
from pep.source import sequences
from pep.source.exact import to_float
from pep.source.spec import Spec
from pep.source.tables import from_catalog


def known_rate(spec: Spec, model: Model) -> float | None:
    """The literature's rate, which holds for the catalog's own tuning and class."""
    if spec.about.known_rate is None or spec.chosen - spec.allowed.keys() - {"mu"}:
        return None
    with at("about.known_rate"):
        return to_float(model.parameters.number(spec.about.known_rate))


def known_bound(spec: Spec, model: Model, asked: ClaimText, defaults: ClaimText) -> float | None:
    """The literature's bound, if one is listed for this class, condition and measure."""
    is_constrained = asked.constraints != defaults.constraints
    if is_constrained or spec.chosen - spec.allowed.keys() - {"mu", "class"}:
        return None
    own = from_catalog(spec.name) if spec.is_catalog else spec
    first, *others = (f.classes for f in own.functions.values())
    scope = sequences.Terms(model.parameters, {})
    with at("bound.known"):
        for known in spec.known_bounds:
            if (
                (known.initial or defaults.initial) == asked.initial
                and (known.measure or defaults.measure) == asked.measure
                and [known.classes or first, *others]
                == [f.classes for f in spec.functions.values()]
                and all(_holds(condition, scope) for condition in known.when)
            ):
                return to_float(scope.number(known.value))
    return None


def _holds(condition: str, scope: Scope) -> bool:
    side, is_equality = syntax.relation(condition)
    value = as_number(scope.evaluate(side))
    return not value if is_equality else bool(value >= 0)
