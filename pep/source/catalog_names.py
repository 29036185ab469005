"""A certificate that bears a catalog name must state that entry."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from pep.kernel.meaning.model import parameters_of
from pep.source import catalog
from pep.source.notation import canonical
from pep.source.spec import Spec, from_catalog


def _same(first: Any, second: Any) -> bool:
    def squeezed(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: squeezed(entry) for key, entry in value.items()}
        if isinstance(value, list):
            return [squeezed(entry) for entry in value]
        return "".join(str(value).strip().replace("\n", ";").split())

    return bool(squeezed(first) == squeezed(second))


def is_catalog_name(name: str) -> bool:
    return canonical(name) in catalog.names()


def difference(statement: Mapping[str, Any], name: str) -> str | None:
    """How a statement differs from the catalog entry of that name; None if it states it."""
    entry = from_catalog(canonical(name))
    if entry.tables.get("sequences"):
        return "a list of coefficients is not checked against the recurrence that defines it"
    is_claim = "claim" in entry.tables
    for table in ("method", "flow", *(("functions", "definitions", "claim") if is_claim else ())):
        if not _same(statement.get(table, {}), entry.table(table)):
            return f"its [{table}] differs"
    given, own = statement.get("parameters", {}), entry.table("parameters")
    if not is_claim:  # a method's free parameters are those that have an allowed range
        fixed = own.keys() - entry.table("allowed").keys()
        differing = [key for key in sorted(fixed) if not _same(given.get(key), own[key])]
        return f"its {differing[0]} differs" if differing else None
    domain = entry.table("domain")
    for key in sorted((given.keys() | own.keys()) - domain.keys()):
        if not _same(given.get(key), own.get(key)):
            return f"its {key} differs"
    if "domain" in statement:
        return None if _same(statement["domain"], domain) else "its domain differs"
    if missing := sorted(domain.keys() - given.keys()):
        return f"it has no {missing[0]}"
    return next(iter(entry.departures(parameters_of(statement))), None)


def own_choices(statement: Mapping[str, Any], name: str) -> list[str]:
    """The parameters for which a method of the catalog has a formula, and the statement another."""
    given = statement.get("parameters", {})
    return [
        key
        for key, text in from_catalog(canonical(name)).table("parameters").items()
        if re.search(r"(?<![\w.])[A-Za-z_]", str(text)) and not _same(given.get(key), text)
    ]


def named(statement: Mapping[str, Any], spec: Spec) -> dict[str, Any]:
    """The statement, with the catalog's name on it if it has the right to it."""
    if spec.is_catalog and not difference(statement, spec.name):
        return {"name": spec.name, **statement}
    return dict(statement)
