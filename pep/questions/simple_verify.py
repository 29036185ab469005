"""`verify --simple`: the same claim, with the fewest inequalities and a constant."""

from __future__ import annotations

from dataclasses import replace

from pep.kernel.meaning.claims import Claim
from pep.kernel.meaning.statement import ClaimText
from pep.kernel.proof.witnesses import Proof
from pep.questions.claim_to_test import prepare
from pep.questions.one_point import verify_point
from pep.questions.result import Result
from pep.questions.short_result import short_proofs, unlike_bound, with_proof_shown, with_theorem
from pep.report.answer import Asked
from pep.sdp.solvers import Solver
from pep.search.simple.constant import quantities, with_constant, with_floor
from pep.search.simple.pasting import self_contained
from pep.source import catalog_names
from pep.source.certificate import accepted, attempt
from pep.source.claims import build_claim
from pep.source.spec import Spec

AS_FOUND = (
    "--simple does not shorten a proof for all parameters: its formulas are printed as found."
)


def simple_verify(given: Spec, changes: ClaimText, solver: Solver) -> Result:
    usual = verify_point(given, changes, solver)
    if not usual.proved or usual.certificate is None:
        return usual
    theorem, (spec, tested) = accepted(usual.certificate), prepare(given, changes)
    assert isinstance(theorem.proof, Proof)
    stated = theorem.statement  # a state that the start ties to the others may have gone from it
    spec = replace(spec, method=stated.method, definitions=stated.definitions)
    old = build_claim(spec, stated.claim)
    claim = old
    if theorem.kind == "rate" and old.text.constant is None:
        claim = _completed(spec, old, tested.text, solver)

    short = dict(short_proofs(claim, solver, usual.multipliers).multipliers or {})
    is_floor_same = (claim.text.measure, claim.text.floor) == (old.text.measure, old.text.floor)
    kept = {
        link: weights
        for link, weights in usual.multipliers.items()
        if (is_floor_same or link != "dominance")
        and (link not in short or _length(weights) <= _length(dict(short[link])))
    }
    statement = catalog_names.named(spec.statement(claim.text), spec)
    nulls = {link: v for link, v in (theorem.proof.null_vectors or {}).items() if link in kept}
    proof = Proof(multipliers=short | kept, null_vectors=nulls or None)
    certificate = attempt(theorem.kind, statement, proof)
    if certificate is None:
        certificate, claim, kept = usual.certificate, old, usual.multipliers

    theorem, notices = accepted(certificate), list(usual.notices)
    if unchanged := [link for link, weights in kept.items() if weights]:
        notices.append(
            f"No shorter proof was found of: {', '.join(unchanged)}. It is the usual one."
        )
    if claim.text.constant != old.text.constant:
        notices += unlike_bound(spec, claim)
        notices.append("The constant is not the claim's own: --simple found it, and rounded it up.")
    asked = Asked(theorem.statement, theorem.assumptions, spec.symbols)
    result = replace(usual, certificate=certificate, notices=tuple(notices), _asked=asked)
    if claim.text.energy is not None:
        result = with_theorem(result, spec, claim, self_contained(spec, claim, solver))
    return with_proof_shown(result, certificate)


def _length(weights: dict[str, str]) -> tuple[int, int]:
    return len(weights), sum(map(len, weights.values()))


def _completed(spec: Spec, claim: Claim, own: ClaimText, solver: Solver) -> Claim:
    """With a good floor and a constant. A measure or a floor that the claim gave stays."""
    measures, initials = quantities(spec)
    if own.floor is None:
        wanted = [own.measure] if own.measure else [*measures, claim.text.need("measure")]
        found = (with_floor(claim, measure, solver) for measure in dict.fromkeys(wanted))
        claim = next(filter(None, found), claim)
    if spec.method.start is None:
        return claim
    if claim.text.measure == "separation":
        initials = ["separation", *initials]
    return next(filter(None, (with_constant(claim, x, solver) for x in initials)), claim)
