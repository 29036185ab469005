"""`verify` over a claim's whole domain."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice, product

from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.arithmetic.polynomials import Interval
from pep.kernel.arithmetic.ratios import Ratio
from pep.kernel.errors import InputError, Malformed, require
from pep.kernel.meaning.claims import DECREASE_KEYS
from pep.kernel.meaning.statement import ClaimText, Statement
from pep.kernel.proof.witnesses import Proof, Split
from pep.questions.claim_to_test import changed, left_out, prepare
from pep.questions.one_point import verify_point
from pep.questions.result import Result, floats
from pep.report.answer import Asked
from pep.sdp.solvers import Solver
from pep.search.formulas import assembled
from pep.search.formulas.budget import Budget
from pep.search.formulas.floors import with_floor
from pep.search.formulas.link import NotFound
from pep.search.multipliers.floors import with_dominance
from pep.source import catalog_names
from pep.source.certificate import accepted, certify
from pep.source.claims import with_history
from pep.source.exact import rounded, text, to_float
from pep.source.proof_file import proof_file, tables_of
from pep.source.spec import Spec

_MIDDLE, _HIGH, _LOW = Fraction(1, 2), Fraction(1), Fraction(0)  # places in a range
_INSIDE_AN_OPEN_END = Fraction(1, 100)  # of the range
_MOST_POINTS, _POINTS_FOR_A_FLOOR = 45, 9
_DOMINATES_NOTHING = (
    "the energy falls at that rate, but is not shown to dominate a measure; if it does, give "
    "`measure` and `floor`"
)


def verify_domain(spec: Spec, changes: ClaimText, solver: Solver) -> Result:
    domain = {name: ends for name, ends in spec.domain.items() if name not in spec.chosen}
    require(spec.domain, f"{spec.name} states no [domain]: give each parameter its range there")
    require(domain, "every parameter of the domain has been set, so leave out --all-parameters")
    require(not spec.sequences, "a proof for all parameters cannot use [sequences]")
    fixed = {name: value for name, value in spec.parameters.items() if name not in domain}
    asked = changed(spec, changes)
    statement = replace(spec.statement(asked), parameters=fixed, domain=domain)
    claim = _completed(spec, statement, solver)
    statement = catalog_names.named(replace(statement, claim=claim), spec)
    notices = [*spec.notices, *left_out(spec.claim, claim)]
    if claim.floor != asked.floor:
        notices.append(f"The claim gives no floor, so {claim.floor} was found for {claim.measure}.")
    notices += [
        f"{name} is set, so its range {ends} is not part of the statement."
        for name, ends in spec.domain.items()
        if name not in domain
    ]
    result = Result(
        question="verify",
        name=spec.name,
        verdict="inconclusive",
        is_flow=spec.is_flow,
        notices=tuple(notices),
        _asked=Asked(statement),
    )
    gives_rate = claim.energy is not None and "k" not in spec.parameters
    budget = Budget()
    try:
        if gives_rate and claim.floor is None:
            assembled(replace(statement, claim=claim.only(*DECREASE_KEYS)), spec.proof, budget)
            raise NotFound(_DOMINATES_NOTHING)
        proof = assembled(statement, spec.proof, budget)
        certificate = certify("rate" if gives_rate else "inequality", statement, proof)
    except Malformed:
        require(
            "class" not in spec.chosen,
            f"the multipliers of {spec.name} are for its own class: leave out --class, or "
            "--all-parameters",
        )
        raise
    except InputError as error:
        is_ours = isinstance(error, NotFound) or not spec.proof
        opening = "No proof was found" if is_ours else "The formulas are no proof"
        message = f"{opening} ({error}), and no counterexample was found."
        message += "" if is_ours else " Without the [proof], a search is made for one."
        suspect = error.point if isinstance(error, NotFound) else None
        refuted = _refuted_at_a_point(spec, changes, domain, suspect, solver)
        if refuted is None and changes and spec.proof:
            notice = "The [proof] is for the claim as it was, so another was sought."
            return verify_domain(replace(spec, proof={}).with_notices(notice), changes, solver)
        return replace(result, message=message) if refuted is None else refuted
    theorem = accepted(certificate)
    is_news = budget.has_searched and bool(changes or spec.chosen or not spec.is_catalog)
    values = {name: x for name, x in theorem.parameters.items() if not isinstance(x, Ratio)}
    return replace(
        result,
        verdict="proved",
        certificate=certificate,
        parameters=floats(values),
        notices=(*notices, *(_what_was_found(spec, changes, proof) if is_news else ())),
        _asked=Asked(statement, theorem.assumptions),
        _proof_file=proof_file(
            spec, claim, tables_of(proof) if budget.has_searched else spec.proof
        ),
    )


def _what_was_found(spec: Spec, changes: ClaimText, proof: Proof | Split) -> Iterator[str]:
    yield from _pieces_in_words(proof, ())
    if not (changes or spec.chosen or spec.is_program):
        yield (
            "The formulas were found by a search. To keep them, save the result under a name that "
            "ends in .toml, such as the method file's own."
        )


def _pieces_in_words(proof: Proof | Split, conditions: tuple[str, ...]) -> Iterator[str]:
    """The multipliers of a proof in one piece are printed with every result."""
    if isinstance(proof, Split):
        for side, sign in ((proof.below, "≤"), (proof.above, "≥")):
            yield from _pieces_in_words(side, (*conditions, f"{proof.split} {sign} {proof.at}"))
        return
    parts = [
        f"{entry.parameter} = {entry.value} with {entry.variable} in {entry.range}"
        for entry in proof.substitution or ()
        if entry.value != entry.parameter
    ]
    if not conditions:
        yield from [f"The proof substitutes {'; '.join(parts)}."] if parts else []
        return
    for link, weights in (proof.multipliers or {}).items():
        terms = ", ".join(f"{weight} × {name}" for name, weight in weights.items())
        parts.append(f"{link} by {terms or 'no inequality'}")
    yield f"Where {' and '.join(conditions)}: {'; '.join(parts)}."


def _refuted_at_a_point(
    spec: Spec,
    changes: ClaimText,
    domain: Mapping[str, str],
    suspect: Mapping[str, str] | None,
    solver: Solver,
) -> Result | None:
    """At the point where the search saw no proof, or else at a sample."""
    first = [replace(spec, guessed=frozenset()).with_parameters(suspect)] if suspect else []
    for point in chain(first, sample_points(spec, domain)):
        with suppress(InputError):
            if point.departures(point.values()):  # rounding may have left the domain
                continue
            found = verify_point(point, changes, solver, bracket=False)
            if found.verdict == "refuted":
                return replace(found, message=f"At this point of the domain: {found.message}")
    return None


def _completed(spec: Spec, statement: Statement, solver: Solver) -> ClaimText:
    """With a history, measure and floor, where the claim gives none."""
    claim, domain = statement.claim, statement.domain or {}
    points = list(islice(sample_points(spec, domain), _POINTS_FOR_A_FLOOR))
    if points:
        with suppress(InputError):  # the same fault is met in the proof, and said there
            claim = with_history(points[0], claim).text
    if claim.energy is None or claim.floor is not None or "k" in spec.parameters:
        return claim
    # Multipliers that the file gives for a floor that it does not give are for the number below.
    if not _links_in(spec.proof) & {"dominance", "start"}:
        require(claim.measure or claim.constant is None, "a claim's constant needs a measure")
        found_claim = with_floor(replace(statement, claim=claim))
        if found_claim:
            return found_claim
    floors = []
    for point in points:
        with suppress(InputError):
            found = with_dominance(prepare(point, ClaimText()).claim, solver)
            floors.append(found.number("floor"))
            claim = replace(claim, measure=claim.measure or found.text.measure)
    if not floors:
        return claim
    is_wanted_tight = claim.constant is not None and all(floor == floors[0] for floor in floors)
    return replace(claim, floor=text(floors[0] if is_wanted_tight else min(floors) / 2))


def _links_in(formulas: object) -> set[str]:
    """The keys at every depth of a [proof], and so the names of the links that it proves."""
    if not isinstance(formulas, Mapping):
        return set()
    return {*formulas, *(key for inner in formulas.values() for key in _links_in(inner))}


def sample_points(spec: Spec, domain: Mapping[str, str]) -> Iterator[Spec]:
    """The middle of the domain and its corners, then points at or near its edges."""
    grid = product((_MIDDLE, _HIGH, _LOW), repeat=min(len(domain), 6))
    for places in sorted(grid, key=lambda p: 0 < p.count(_MIDDLE) < len(p))[:_MOST_POINTS]:
        point = replace(spec, guessed=frozenset())
        with suppress(InputError):
            for index, (name, ends) in enumerate(domain.items()):
                side = replace(point, allowed={}).values().interval(ends)
                value = _value_in(side, places[index] if index < len(places) else _MIDDLE)
                if name == "k":  # the number of a step
                    value = Fraction(math.ceil(to_float(value)))
                point = point.with_parameters({name: text(value)})
            # A range may be empty at the values before it, and rounding may leave it.
            if not point.departures(point.values()):
                yield point


def _value_in(side: Interval, place: Fraction) -> Scalar:
    if place == _LOW and not side.has_low:
        place += _INSIDE_AN_OPEN_END
    if place == _HIGH and not side.has_high:
        place -= _INSIDE_AN_OPEN_END
    width = 1 / (1 - place) if side.high is None else side.high - side.low
    value = side.low + place * width
    return value if place in (_LOW, _HIGH) else rounded(value, 12)
