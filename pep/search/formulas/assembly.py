"""The pieces of a proof over a domain, from a file's formulas and from the search."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pep.kernel.errors import MAX_NESTING, InputError, Malformed, at, require, unknown
from pep.kernel.meaning.claims import Link, claim_of
from pep.kernel.meaning.statement import Statement
from pep.kernel.proof.domain import MAX_VARIABLES, Cut, substitute
from pep.kernel.proof.witnesses import Proof, Split, Weights
from pep.kernel.reading import table, text
from pep.search.formulas.algebra import axes_of
from pep.search.formulas.budget import Budget, Exhausted
from pep.search.formulas.charts import Axis, Chart, first_axes
from pep.search.formulas.cuts import Place, at_a_change_of_sign, in_the_middle
from pep.search.formulas.link import NotFound, multipliers_for
from pep.search.formulas.roots import without_root
from pep.source.names import names_behind

_LINKS = ("decrease", "dominance", "start", "inequality")
_MOST_ROOTS = 16  # changes of variable: one root may bring others, at the ends of a range
_MOST_CUTS = 6  # in a row. A claim that needs more has a kink that no cut follows


class Charted(NamedTuple):
    chart: Chart
    links: dict[str, Link]
    error: InputError | None  # why there are no links


def assembled(
    statement: Statement, formulas: object, budget: Budget | None = None
) -> Proof | Split:
    """A proof that completes `formulas`, the file's [proof]. Only the kernel can accept it."""
    budget = budget or Budget()
    try:
        try:
            return _piece(statement, formulas, (), {}, budget, 0)
        except InputError as error:
            # A cut belongs to both pieces, so one that meets an open end takes in that end. With
            # another parameter last, the cut may stay inside.
            is_from_a_cut = budget.has_searched and not isinstance(error, NotFound | Malformed)
            for other in _reordered(statement) if is_from_a_cut and not formulas else ():
                with suppress(InputError):
                    return _piece(other, {}, (), {}, budget, 0)
            raise
    except Exhausted as error:
        raise NotFound(str(error)) from None


def _reordered(statement: Statement) -> Iterator[Statement]:
    domain = dict(statement.domain or {})
    for name in list(domain)[:-1]:
        if name not in names_behind(domain, statement):
            others = {other: ends for other, ends in domain.items() if other != name}
            yield replace(statement, domain={**others, name: domain[name]})


def _piece(
    statement: Statement,
    formulas: object,
    cuts: tuple[Cut, ...],
    inherited: object,
    budget: Budget,
    own_cuts: int,
) -> Proof | Split:
    """`formulas` is the part of the file's [proof] beyond the cuts."""
    require(len(cuts) < MAX_NESTING, f"more than {MAX_NESTING} nested splits")
    given, domain = table(formulas, "proof"), statement.domain or {}
    changes = table(given.get("substitution", inherited), "proof.substitution")
    if "split" in given:
        table(given, "proof", ["split", "at"], ["substitution", "below", "above"])
        place = Place(str(given["split"]), text(given["at"], "proof.at"))
        if place.parameter not in domain:
            raise unknown("parameter to split", place.parameter, domain)
        sides = given
    else:
        table(given, "proof", [], ["substitution", "multipliers"])
        by_link = table(given.get("multipliers", {}), "proof.multipliers", [], _LINKS)
        chart, links, error = charted(
            statement, first_axes(statement, changes, cuts), budget, by_link
        )
        try:
            if error:
                raise error
            return _proof(chart, links, by_link, cuts)
        except InputError as failure:
            found = _place_to_cut(chart, failure, own_cuts)
            if found is None:
                if changes and not by_link and _may_split(failure, chart) and not own_cuts:
                    # A piece cannot narrow the range of the user's variable, so use our own.
                    return _piece(statement, {}, cuts, {}, budget, 0)
                raise
        budget.has_searched = True
        place, own_cuts = found, own_cuts + 1
        sides = {side: {"multipliers": by_link} for side in ("below", "above")}
    below, above = (
        _piece(statement, sides.get(cut.side, {}), (*cuts, cut), changes, budget, own_cuts)
        for cut in (
            Cut(place.parameter, "below", place.at),
            Cut(place.parameter, "above", place.at),
        )
    )
    return Split(place.parameter, place.at, below, above)


def charted(
    statement: Statement, axes: Sequence[Axis], budget: Budget, by_link: Mapping[str, object]
) -> Charted:
    """The claim's links on these axes, or on axes that are changed until no root is left."""
    require(0 < len(axes) <= MAX_VARIABLES, f"a domain has 1 to {MAX_VARIABLES} parameters")
    changes = 0
    while True:
        chart = Chart(statement, axes, budget)
        try:
            chart.evaluate()
            if changes and chart.tidied() != chart.axes:
                chart = Chart(statement, chart.tidied(), budget)
                chart.evaluate()
            links = claim_of(statement, chart.scope.parameters).links()
            for name in (name for name in links if name in by_link):
                with at(f"proof.multipliers.{name}"):  # the user's formulas may have roots too
                    for weight in table(by_link[name], "").values():
                        chart.scope.number(text(weight))
            return Charted(chart, links, None)
        except Malformed:
            raise
        except InputError as error:
            radicand = chart.box.radicand if changes < _MOST_ROOTS else None
            changed = without_root(chart, radicand) if radicand else None
            if changed is None:
                return Charted(chart, {}, error)
        axes, changes, budget.has_searched = changed, changes + 1, True


def _proof(
    chart: Chart, links: Mapping[str, Link], by_link: Mapping[str, object], cuts: tuple[Cut, ...]
) -> Proof:
    substitution = [axis.entry for axis in chart.axes]
    chart.box.undecided.clear()
    substitute(chart.statement, substitution, cuts)  # a fault here would waste the search
    multipliers = {}
    for name, link in links.items():
        with at(f"proof.multipliers.{name}"):
            if name in by_link:
                multipliers[name] = _full_names(link, table(by_link[name], ""))
            else:
                multipliers[name] = multipliers_for(link, chart)
    return Proof(substitution, multipliers)


def _may_split(failure: InputError, chart: Chart) -> bool:
    if isinstance(failure, NotFound):
        return not failure.is_hopeless
    return bool(chart.box.undecided) and "split the domain" in failure.message


def _place_to_cut(chart: Chart, failure: InputError, own_cuts: int) -> Place | None:
    if own_cuts >= _MOST_CUTS or isinstance(failure, Malformed):
        return None
    if not isinstance(failure, NotFound):
        has_branches = _may_split(failure, chart) or chart.box.radicand is not None
        return at_a_change_of_sign(chart, chart.box.undecided[-2:]) if has_branches else None
    if failure.is_hopeless:
        return None
    axes = sorted({axis for factor in failure.factors for axis in axes_of(factor)})
    axes = axes or list(range(len(chart.axes)))
    exact = at_a_change_of_sign(chart, failure.factors)
    return exact or in_the_middle(chart, axes[own_cuts % len(axes)])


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
