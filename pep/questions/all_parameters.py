"""`verify` over a claim's whole domain."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product

from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.arithmetic.polynomials import Interval
from pep.kernel.arithmetic.ratios import Ratio
from pep.kernel.errors import InputError, Malformed, require
from pep.kernel.meaning.statement import ClaimText
from pep.questions.claim_to_test import changed, left_out, prepare
from pep.questions.one_point import verify_point
from pep.questions.result import Result, floats
from pep.report.answer import Asked
from pep.sdp.solvers import Solver
from pep.search.formulas import assembled
from pep.search.multipliers.floors import with_dominance
from pep.source import catalog_names
from pep.source.certificate import accepted, certify
from pep.source.claims import with_history
from pep.source.exact import rounded, text, to_float
from pep.source.spec import Spec

_MIDDLE, _HIGH, _LOW = Fraction(1, 2), Fraction(1), Fraction(0)  # places in a range
_INSIDE_AN_OPEN_END = Fraction(1, 100)  # of the range
_MOST_POINTS, _POINTS_FOR_A_FLOOR = 45, 9


def verify_domain(spec: Spec, changes: ClaimText, solver: Solver) -> Result:
    domain = {name: ends for name, ends in spec.domain.items() if name not in spec.chosen}
    require(spec.domain, f"{spec.name} states no [domain]: give each parameter its range there")
    require(domain, "every parameter of the domain has been set, so leave out --all-parameters")
    require(not spec.sequences, "a proof for all parameters cannot use [sequences]")
    fixed = {name: value for name, value in spec.parameters.items() if name not in domain}
    claim = _completed(spec, changed(spec, changes), domain, solver)
    statement = replace(spec.statement(claim), parameters=fixed, domain=domain)
    statement = catalog_names.named(statement, spec)
    notices = [*spec.notices, *left_out(spec.claim, claim)]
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
    try:
        proof = assembled(statement, spec.proof)
        certificate = certify("rate" if gives_rate else "inequality", statement, proof)
    except Malformed:
        require(
            "class" not in spec.chosen,
            f"the multipliers of {spec.name} are for its own class: leave out --class, or "
            "--all-parameters",
        )
        raise
    except InputError as error:
        message = f"The formulas are no proof ({error}), and no counterexample was found."
        refuted = _refuted_at_a_point(spec, changes, domain, solver)
        return replace(result, message=message) if refuted is None else refuted
    theorem = accepted(certificate)
    values = {name: x for name, x in theorem.parameters.items() if not isinstance(x, Ratio)}
    return replace(
        result,
        verdict="proved",
        certificate=certificate,
        parameters=floats(values),
        _asked=Asked(statement, theorem.assumptions),
    )


def _refuted_at_a_point(
    spec: Spec, changes: ClaimText, domain: Mapping[str, str], solver: Solver
) -> Result | None:
    for point in sample_points(spec, domain):
        with suppress(InputError):
            found = verify_point(point, changes, solver, bracket=False)
            if found.verdict == "refuted":
                return replace(found, message=f"At this point of the domain: {found.message}")
    return None


def _completed(
    spec: Spec, claim: ClaimText, domain: Mapping[str, str], solver: Solver
) -> ClaimText:
    """With a history, measure and floor found at sample points, where the claim gives none."""
    points = list(islice(sample_points(spec, domain), _POINTS_FOR_A_FLOOR))
    if points:
        with suppress(InputError):  # the same fault is met in the proof, and said there
            claim = with_history(points[0], claim).text
    if claim.energy is None or claim.floor is not None or "k" in spec.parameters:
        return claim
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
