"""The tables of a method file, or of a catalog entry, as a Spec."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from pep.kernel.errors import InputError, at, require, unknown
from pep.kernel.meaning.statement import ClaimText, Statement
from pep.kernel.reading import array, optional_text, table, text, texts, texts_by_name
from pep.source import catalog, method_file
from pep.source.lint import require_known_names
from pep.source.method_file import Tables
from pep.source.names import names_in, with_own_quantities
from pep.source.notation import canonical, split_outside_brackets
from pep.source.spec import About, KnownBound, Recurrence, Spec, locating

_STATEMENT_TABLES = ("parameters", "functions", "method", "flow", "definitions", "claim")
_CLAIM_TABLES = ("claim", "domain", "proof", "bound")  # inherited from a claim, not from a method


def from_text(name: str, text: str) -> Spec:
    with locating(name, text):
        try:
            tables = _parsed(text)
            require_known_names(tables)
            spec = with_own_quantities(_spec(name, tables))
            return replace(_with_domain_values(spec, tables), text=text)
        except InputError as error:
            if error.place:
                raise
            raise InputError(f"{name}: {error}") from None


@cache  # the catalog is fixed, and a Spec is never changed
def from_catalog(name: str) -> Spec:
    return replace(_spec(name, _parsed(catalog.text(name))), is_catalog=True)


def _parsed(text: str) -> Tables:
    extends, tables = method_file.parse(text)
    if extends is not None:
        with at("extends"):
            name = canonical(extends)
            if name not in catalog.names():
                raise unknown("method or claim", name, catalog.names())
        for key, inherited in _parsed(catalog.text(name)).items():
            if key != "about" and (key not in _CLAIM_TABLES or name in catalog.names("claims")):
                tables[key] = {**inherited, **tables.get(key, {})}
    require(tables.get("functions"), "the table [functions] is missing or empty")
    require(tables.get("method") or tables.get("flow"), "the table [method] is missing or empty")
    require(not tables.keys() >= {"method", "flow"}, "give either [method] or [flow], not both")
    return tables


def _spec(name: str, tables: Tables) -> Spec:
    statement = Statement.read({key: tables[key] for key in _STATEMENT_TABLES if key in tables})
    bound = dict(tables.get("bound", {}))
    known = bound.pop("known", [])
    return Spec(
        name,
        statement.functions,
        statement.method,
        statement.parameters,
        statement.definitions,
        statement.claim,
        bound=ClaimText.read(bound),
        known_bounds=_known_bounds(known),
        sequences={
            key: Recurrence(**texts_by_name(rule, f"sequences.{key}"))
            for key, rule in tables.get("sequences", {}).items()
        },
        allowed=texts_by_name(tables.get("allowed", {}), "allowed"),
        domain=texts_by_name(tables.get("domain", {}), "domain"),
        proof=tables.get("proof", {}),
        about=_about(tables.get("about", {})),
    )


def _about(given: Mapping[str, object]) -> About:
    grid = given.get("grid")
    ranges = grid.items() if isinstance(grid, dict) else ()
    return About(
        title=str(given.get("title", "")),
        source=str(given.get("source", "")),
        known_rate=optional_text(given, "known_rate", "about"),
        grid={name: values for name, values in ranges if isinstance(values, list)},
    )


def _known_bounds(given: object) -> list[KnownBound]:
    place, found = "bound.known", []
    for entry in [{"value": given}] if isinstance(given, str) else array(given, place):
        keys = table(entry, place, ["value"], ["when", "class", "initial", "measure"])
        classes = keys.get("class", [])
        found.append(
            KnownBound(
                value=text(keys["value"], place),
                when=texts(keys.get("when", []), place),
                classes=texts(classes if isinstance(classes, list) else [classes], place) or None,
                initial=optional_text(keys, "initial", place),
                measure=optional_text(keys, "measure", place),
            )
        )
    return found


def _with_domain_values(spec: Spec, tables: Tables) -> Spec:
    """A parameter that has a range but no value takes one from inside the range."""
    used = names_in([content for key, content in tables.items() if key != "domain"])
    used |= set(spec.allowed)
    guessed = {}
    for name, ends in spec.domain.items():
        if name in spec.parameters:
            continue
        if name not in used:
            raise InputError(unknown("parameter", name, spec.parameters).message, f"domain.{name}")
        low, high = split_outside_brackets(ends[1:-1], ",")
        guessed[name] = f"{low} + 1" if high == "inf" else f"({low} + ({high}))/2"
    return replace(spec.with_parameters(guessed), guessed=frozenset(guessed))
