"""A proof over a domain, assembled from the formulas of a method file."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from itertools import combinations, islice

from pep.kernel.arithmetic.numbers import ZERO
from pep.kernel.arithmetic.psd import is_nonnegative
from pep.kernel.errors import MAX_NESTING, InputError, Malformed, at, require, unknown
from pep.kernel.meaning import syntax
from pep.kernel.meaning.claims import Link, claim_of
from pep.kernel.meaning.scope import Bindings
from pep.kernel.meaning.statement import Statement
from pep.kernel.proof.check import remainder
from pep.kernel.proof.domain import Cut, substitute
from pep.kernel.proof.witnesses import Proof, Split, Substitution, Weights
from pep.kernel.reading import table, text
from pep.sdp.exact_algebra import solve
from pep.source.formulas import formula
from pep.source.names import names_in
from pep.source.notation import split_outside_brackets

_LINKS = ("decrease", "dominance", "start", "inequality")
_MOST_SUPPORTS = 400  # sets of inequalities that are tried for a link with no formulas


def assembled(
    statement: Statement, formulas: object, cuts: tuple[Cut, ...] = (), inherited: object = None
) -> Proof | Split:
    """`formulas` is the file's [proof], or the part of it beyond the cuts."""
    require(len(cuts) < MAX_NESTING, f"more than {MAX_NESTING} nested splits")
    given, domain = table(formulas, "proof"), statement.domain or {}
    changes = given.get("substitution", inherited or {})
    if "split" in given:
        table(given, "proof", ["split", "at"], ["substitution", "below", "above"])
        name, where = str(given["split"]), text(given["at"], "proof.at")
        if name not in domain:
            raise unknown("parameter to split", name, domain)
        below, above = (
            assembled(statement, given.get(cut.side, {}), (*cuts, cut), changes)
            for cut in (Cut(name, "below", where), Cut(name, "above", where))
        )
        return Split(name, where, below, above)
    table(given, "proof", [], ["substitution", "multipliers"])
    substitution = _substitution(statement, table(changes, "proof.substitution"), cuts)
    scope = substitute(statement, substitution, cuts)
    claim = claim_of(statement, scope.parameters)
    by_link = table(given.get("multipliers", {}), "proof.multipliers", [], _LINKS)
    multipliers = {}
    for name in claim.link_names():
        link = claim.link(name)
        with at(f"proof.multipliers.{name}"):
            if name in by_link:
                multipliers[name] = _full_names(link, table(by_link[name], ""))
            else:
                multipliers[name] = _fitted(link, scope)
    return Proof(substitution, multipliers)


def _substitution(
    statement: Statement, given: Mapping[str, object], cuts: tuple[Cut, ...]
) -> list[Substitution]:
    """The file's substitutions; a parameter with none runs linearly over its range."""
    domain = statement.domain or {}
    names = {*domain, *statement.parameters}
    for name in given.keys() - names:
        raise Malformed(unknown("parameter", name, domain).message, "proof.substitution")
    found = []
    for name, ends in domain.items():
        if name in given:
            place = f"proof.substitution.{name}"
            entry = table(given[name], place, ["variable", "range", "value"], [])
            found.append(Substitution.read({"parameter": name, **entry}, place))
        else:
            found.append(_linear(name, ends, cuts, names))
    return found


def _linear(name: str, ends: str, cuts: tuple[Cut, ...], parameters: set[str]) -> Substitution:
    with at(f"domain.{name}"):
        syntax.interval(ends)
    opening, closing = ends[0], ends[-1]
    low, high = split_outside_brackets(ends[1:-1], ",")
    for cut in (cut for cut in cuts if cut.parameter == name):
        if cut.side == "above":
            low, opening = cut.at, "["
        else:
            high, closing = cut.at, "]"
    if not names_in([low, high]) & parameters:
        return Substitution(name, name, f"{opening}{low}, {high}{closing}", name)
    variable, start = f"t_{name}", "" if low == "0" else f"{low} + "
    if high == "inf":
        return Substitution(name, variable, f"{opening}0, inf{closing}", f"{start}{variable}")
    width = f"({high})" if low == "0" else f"({high} - ({low}))"
    return Substitution(name, variable, f"{opening}0, 1{closing}", f"{start}{width}*{variable}")


def _full_names(link: Link, formulas: Mapping[str, object]) -> Weights:
    """Names may leave out spaces, and the function where only one has that inequality."""
    known, spellings = link.trace.inequalities(), dict[str, list[str]]()
    for name in known:
        for spelling in {name, name.partition(": ")[2]}:
            spellings.setdefault("".join(spelling.split()), []).append(name)
    named = {}
    for key, value in formulas.items():
        matches = spellings.get("".join(key.split()), [])
        if len(matches) != 1:
            raise unknown("inequality", key, known)
        require(matches[0] not in named, f"{matches[0]} is given twice")
        named[matches[0]] = text(value)
    return named


def _fitted(link: Link, scope: Bindings) -> Weights:
    """Multipliers that the cancellation of the values alone determines, if some will do."""
    forms = {name: inequality.form() for name, inequality in link.trace.inequalities().items()}
    keys = {key for form in (link.target, *forms.values()) for key in form.terms if len(key) == 1}
    supports = (names for size in range(len(keys) + 1) for names in combinations(forms, size))
    for names in islice(supports, _MOST_SUPPORTS):
        rows = [
            [*(-forms[n].terms.get(key, ZERO) for n in names), link.target.terms.get(key, ZERO)]
            for key in keys
        ]
        with suppress(InputError):
            weights = solve(rows, len(names))
            if weights is not None and all(w and w >= 0 for (w,) in weights):
                found = {
                    n: formula(w, list(scope.values))
                    for n, (w,) in zip(names, weights, strict=True)
                }
                if is_nonnegative(remainder(link, found, scope)):
                    return found
    raise InputError("no simple multipliers were found; give formulas for them")
