"""`verify`: the bound for every N that follows from the user's own potential."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from pep.kernel.errors import InputError, NeedsHistory, at, require
from pep.kernel.meaning.scope import Parameters, as_integer
from pep.kernel.meaning.statement import ClaimText
from pep.kernel.proof.potential import MAX_FIRST, Potential
from pep.questions.all_steps import AllSteps
from pep.questions.one_point import verify_point
from pep.questions.result import Result
from pep.sdp.solvers import Solver
from pep.search.potentials.links import Degrees, Links, coefficients
from pep.search.potentials.search import Exact, best_floor, candidates, with_given_floor
from pep.source.certificate import accepted
from pep.source.exact import to_float
from pep.source.names import names_behind, names_in
from pep.source.spec import Spec

_HISTORIES = (0, 1, 2)
_STEPS_TO_REFUTE = (0, 1, 5, 100)  # after the first


def is_potential(spec: Spec, changes: ClaimText) -> bool:
    """Is the claim that an energy never rises, at whichever step?"""
    claim, rate = spec.claim, changes.rate or spec.claim.rate or "1"
    says_more = claim.only("inequality", "summable", "summable_weight")
    if claim.energy is None or changes.energy or says_more or spec.is_flow or spec.sequences:
        return False
    if claim.floor is not None and "k" not in names_in(claim.floor):
        return False  # then no bound that falls with N can follow
    is_for_best = (claim.measure or "").lstrip("( ").startswith("best(")
    has_k = "k" in names_behind(claim.only("energy", "floor"), spec) or "k" in spec.parameters
    return rate.strip() == "1" and "k" not in spec.chosen and (has_k or is_for_best)


def verify_potential(spec: Spec, solver: Solver) -> Result:
    """The claim names a measure, and so asks for a bound."""
    question = _question(spec)
    first = _first_step(spec)
    # The bound needs nothing of the step 0, but the claim may speak of it.
    begins_at_zero = "k" in spec.domain and not spec.departures(_at_step(spec, 0).values())
    refuted = _refuted_at(spec, [0] * begins_at_zero, solver)
    found = None if refuted is not None else _concluded(question, spec)
    if found and found.certificate:
        step = accepted(found.certificate).statement.claim.first
        notice = (
            f"What is proved is the bound. For it, the energy is shown to fall from k = {step}."
        )
        return replace(found, notices=(*found.notices, notice))
    if refuted is None:
        refuted = _refuted_at(spec, [first + later for later in _STEPS_TO_REFUTE], solver)
    if refuted is not None:
        return refuted
    given = " with this floor and constant" if spec.claim.only("floor", "constant") else ""
    message = f"No bound on {spec.claim.measure} was found to follow from this energy{given}."
    return replace(question.result, question="verify", message=message)


def _at_step(spec: Spec, step: int) -> Spec:
    one_step = replace(spec.claim.only("energy", "history"), rate="1")
    return replace(spec, claim=one_step, parameters={**spec.parameters, "k": str(step)})


def _refuted_at(spec: Spec, steps: list[int], solver: Solver) -> Result | None:
    for step in steps:
        with suppress(InputError):
            result = verify_point(_at_step(spec, step), ClaimText(), solver, bracket=False)
            is_real_step = result.certificate and accepted(result.certificate).history <= step
            if result.verdict == "refuted" and is_real_step:
                return replace(result, message=f"At the step k = {step}: {result.message}")
    return None


def with_conclusion(result: Result, spec: Spec) -> Result:
    """A decrease that is proved for all k, with the bound on the usual measure, if one follows."""
    found = None
    if result.proved and spec.domain.keys() == {"k"} and spec.domain["k"].endswith("inf)"):
        with suppress(InputError):
            found = _concluded(_question(spec), spec)
    if found is None or found.certificate is None:
        return result
    claim = accepted(found.certificate).statement.claim
    given = f"given {claim.initial} ≤ 1 at the start, " if claim.initial else ""
    notice = (
        f"The formula says: {given}{claim.measure} ≤ {found.formula} after N ≥ 1 steps. For "
        "the certificate of that, give the claim a `measure`."
    )
    return replace(
        result,
        formula=found.formula,
        notices=(*result.notices, notice),
        bracket_certificates=(found.certificate,),
    )


def _question(spec: Spec) -> AllSteps:
    # The value of k only said which step the claim was about.
    at_zero = {**spec.parameters, "k": "0"} if "k" in spec.parameters else spec.parameters
    domain = {name: ends for name, ends in spec.domain.items() if name != "k"}
    stripped = replace(spec, parameters=at_zero, domain=domain, guessed=spec.guessed - {"k"})
    return AllSteps(stripped, spec.claim.only("initial", "measure"))


def _first_step(spec: Spec) -> int:
    if "k" not in spec.domain:
        return 1
    with at("domain.k"):
        side = spec.values().interval(spec.domain["k"])
        require(side.high is None, "a bound for every N needs a range up to inf")
        low = to_float(side.low)
        first = max(1, math.ceil(low) if side.has_low else math.floor(low) + 1)
        require(first <= MAX_FIRST, f"a potential must begin by the step {MAX_FIRST}")
    return first


def _concluded(question: AllSteps, spec: Spec) -> Result | None:
    histories: tuple[int, ...] = _HISTORIES
    if spec.claim.history is not None:
        with at("claim.history"):
            given = as_integer(Parameters({}).number(spec.claim.history), 0, MAX_FIRST, "it")
        histories = (given,)
    for history in histories:
        potential = question.potential(history, max(_first_step(spec), history))
        with suppress(NeedsHistory):
            for links, points in _attempts(question, potential, spec.claim):
                # The search scales the energy, and only a positive multiple speaks of the claim.
                upright = (point for point in points if point.number(links.weights[0][0]) > 0)
                found = question.proved(links, upright)
                if found:
                    return replace(found, question="verify")
    return None


def _attempts(
    question: AllSteps, potential: Potential, claim: ClaimText
) -> Iterator[tuple[Links, Iterator[Exact]]]:
    terms = [f"({claim.energy})"]
    if claim.floor is None:
        require(claim.constant is None, "a potential's constant needs its floor")
        for order in question.orders:
            best = best_floor(question.links(potential, terms, Degrees(0, order, order + 1)))
            if best:
                yield best.links, candidates(best)
        return
    with at("claim.floor"):
        floor = coefficients(potential.scope.number(claim.floor))
    with at("claim.constant"):
        scope = potential.started.model.parameters
        constant = None if claim.constant is None else scope.number(claim.constant)
    links = question.links(potential, terms, Degrees(0, len(floor) - 1, len(floor)))
    yield links, with_given_floor(links, floor, constant)
