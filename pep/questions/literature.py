"""The published values that a method file lists, to show beside ours."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pep.kernel.errors import array, at, table
from pep.kernel.meaning import syntax
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.scope import as_number
from pep.source import sequences
from pep.source.exact import to_float
from pep.source.spec import Spec, from_catalog


def known_rate(spec: Spec, model: Model) -> float | None:
    """The literature's rate, which holds for the catalog's own tuning and class."""
    formula = spec.table("about").get("known_rate")
    if formula is None or spec.chosen - spec.table("allowed").keys() - {"mu"}:
        return None
    with at("about.known_rate"):
        return to_float(model.parameters.number(formula))


def known_bound(
    spec: Spec, model: Model, texts: Mapping[str, Any], defaults: Mapping[str, Any]
) -> float | None:
    """The literature's bound, if one is listed for this class, condition and measure."""
    entries = spec.table("bound").get("known", [])
    is_constrained = texts.get("constraints") != defaults.get("constraints")
    if is_constrained or spec.chosen - spec.table("allowed").keys() - {"mu", "class"}:
        return None
    own = from_catalog(spec.name) if spec.is_catalog else spec
    classes = [[f["class"] for f in s.table("functions").values()] for s in (spec, own)]
    scope = sequences.Terms(model.parameters, {})
    with at("bound.known"):
        for entry in [{"value": entries}] if isinstance(entries, str) else array(entries):
            table(entry, "bound.known", ["value"], ["when", "class", "initial", "measure"])
            wanted = [entry.get("class", classes[1][0]), *classes[1][1:]]
            fits = all(
                entry.get(k, defaults.get(k)) == texts.get(k) for k in ("initial", "measure")
            )
            relations = map(syntax.relation, array(entry.get("when", [])))
            sides = ((as_number(scope.evaluate(side)), is_equal) for side, is_equal in relations)
            if (
                fits
                and wanted == classes[0]
                and all(not x if is_equal else x >= 0 for x, is_equal in sides)
            ):
                return to_float(scope.number(entry["value"]))
    return None
