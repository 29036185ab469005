"""Does this energy prove this rate?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.errors import NeedsHistory, at, require
from pep.kernel.meaning.claims import Claim, Link, one_meaning
from pep.questions.choices import (
    build_claim,
    chosen,
    parameter_values,
    searching,
    with_keyword_notices,
)
from pep.questions.result import Result, floats
from pep.sdp import solvers
from pep.sdp.rounding import Multipliers, proof_tables
from pep.search import reach
from pep.search.candidate import Candidate
from pep.search.multipliers import link as search
from pep.search.multipliers.floors import (
    fails_with_every_floor,
    proof_of,
    refutation_of,
    with_dominance,
)
from pep.source import catalog_names, sequences
from pep.source.certificate import Certificate, attempt, certify
from pep.source.exact import outward, rounded, text, to_float
from pep.source.names import quantity_text
from pep.source.notation import expression_text
from pep.source.spec import Spec, from_catalog

_ENERGY_KEYS = ("energy", "rate", "history")
_LONGEST_GUESS = 5  # of a history: past it, the fault is more likely in the claim
LINK_WORDS = {
    "decrease": "the energy falls at the rate",
    "dominance": "the energy dominates the measure",
    "start": "the first energy is within the constant",
    "inequality": "the inequality holds",
}


def verify(
    claim: Any,
    /,
    *,
    rate: Any = None,
    energy: Any = None,
    all_parameters: bool = False,
    function_class: str | None = None,
    solver: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    **values: Any,
) -> Result:
    """Prove or refute a claim: a catalog name, a method file, or a Problem with an `energy`.

    Keywords such as `q=0.01` set parameters. `rate` and `energy` replace the claim's own.
    """
    if hasattr(claim, "_spec"):
        claim, energy = claim._spec(energy=energy), None
    spec = chosen(claim, parameters, values, function_class)
    with at("rate"):
        changes = {} if rate is None else {"rate": expression_text(rate)}
    if energy is not None:
        with at("energy"):
            changes["energy"] = quantity_text(expression_text(energy), spec.tables)
    spec = with_keyword_notices(spec, rate=rate, energy=energy)
    backend = solvers.named(solver)
    with searching(spec):
        if all_parameters:
            from pep.questions.all_parameters import verify_domain

            return verify_domain(spec, changes, backend)
        return verify_point(spec, changes, backend)


def claim_texts(spec: Spec, changes: Mapping[str, Any]) -> dict[str, Any]:
    texts = spec.table("claim")
    require(
        texts or "energy" in changes,
        f"{spec.name} makes no claim: give it an energy and a rate, or use `pep rate` to find them",
    )
    require(not (changes and "inequality" in texts), f"{spec.name} is an inequality, with no rate")
    if changes:
        kept = (*_ENERGY_KEYS, *("measure", "floor") * ("energy" not in changes))
        texts = {key: texts[key] for key in kept if key in texts} | dict(changes)
    if "k" in spec.table("parameters") and "energy" in texts:
        texts.setdefault("rate", "1")
    return texts


def left_out(spec: Spec, texts: Mapping[str, Any]) -> list[str]:
    """A notice of the parts of the claim that these texts do not test."""
    whole, parts = spec.table("claim"), []
    if "summable" in whole and "summable" not in texts:
        weight = whole.get("summable_weight", "summable_weight")
        parts.append(f"summable term ({weight})*norm2({whole['summable']})")
    parts += [
        f"{key} {whole[key]}" for key in ("constant", "floor") if key in whole and key not in texts
    ]
    if not parts:
        return []
    return [f"The rate alone is tested. This leaves out the claim's {'; its '.join(parts)}."]


def prepare(spec: Spec, changes: Mapping[str, Any]) -> tuple[Spec, Claim, list[str]]:
    """The claim to test, which is the energy and rate alone once it is no longer the theorem's."""
    spec, notices = sequences.expand_at_step(spec.at_one_point())
    texts, parameters = claim_texts(spec, changes), spec.parameters()
    if spec.tables.get("domain"):
        reasons = spec.departures(parameters)
        derived = spec.chosen - spec.table("domain").keys() - {"mu", "class"}
        reasons += [
            f"{name} is not the claim's own" for name in sorted(derived) if _moves(spec, name)
        ]
        reasons += ["the class is not the claim's own"] * ("class" in spec.chosen)
        if reasons:
            notices.append(f"Outside the range of {spec.name}: {'; '.join(reasons)}.")
            texts = {key: texts[key] for key in (*_ENERGY_KEYS, "inequality") if key in texts}
    return spec, with_history(spec, texts), [*notices, *left_out(spec, texts)]


def _moves(spec: Spec, name: str) -> bool:
    """Does the chosen value of a derived parameter differ from what the catalog derives?"""
    if not spec.is_catalog:
        return False
    own = from_catalog(spec.name).table("parameters")[name]
    parameters = spec.parameters()
    return bool(parameters.value(name) != parameters.number(own))


def with_history(spec: Spec, texts: Mapping[str, Any]) -> Claim:
    """Unless the claim says how far back it looks, the least history with which it makes sense."""
    claim = build_claim(spec, texts)
    while "history" not in texts and not spec.is_flow and claim.history < _LONGEST_GUESS:
        try:
            first = claim.link(claim.link_names()[0])
            one_meaning([first])
            if "inequality" not in texts:
                claim.now().point()
            break
        except NeedsHistory:
            claim = Claim(claim.model, {**texts, "history": str(claim.history + 1)})
    return claim


@dataclass
class Energy:
    """The best rate of a claim's energy, from both sides."""

    spec: Spec
    claim: Claim
    solver: solvers.Solver

    def __post_init__(self) -> None:
        self.now = self.claim.now()
        self.value = self.claim.form("energy", self.now)
        self.next = self.claim.successor(self.now, self.value)
        self.ratio = search.Ratio(self.now.trace, self.next, self.value, self.solver)
        self.sign = -1 if self.claim.model.is_flow else 1  # rate = sign·(next/value)
        self.texts = {key: self.claim.texts[key] for key in _ENERGY_KEYS if key in self.claim.texts}

    def proved(self, dominance: tuple[Link, Multipliers] | None) -> Certificate | None:
        extra = {key: self.claim.texts[key] for key in ("measure", "floor") if dominance}
        for t, multipliers in self.ratio.upper():
            found = {"decrease": (self.now.trace, multipliers)}
            found |= {"dominance": (dominance[0].trace, dominance[1])} if dominance else {}
            statement = self.spec.statement({**self.texts, "rate": text(self.sign * t), **extra})
            kind = "rate" if dominance else "inequality"
            if certificate := attempt(kind, statement, proof_tables(found)):
                return certificate
        return None

    def attained(self) -> Certificate | None:
        """A counterexample to the best rate that the energy just fails to have."""
        best: tuple[Scalar, Certificate] | None = None
        for family in (self.ratio.instances(), self.ratio.linear_instances()):
            for witness in family:
                instance = Candidate(Link(self.now.trace, self.next), witness)
                if (value := instance.value(self.value)) > 0:
                    t = rounded(instance.value(self.next) / value, 13, -1)
                    t -= rounded(1e-13 * abs(to_float(t)) + 1e-30, 1)
                    statement = self.spec.statement({**self.texts, "rate": text(self.sign * t)})
                    proof = {"link": "decrease", "instance": witness}
                    if found := attempt("counterexample", statement, proof):
                        best = (t, found) if best is None or t > best[0] else best
                        break
            if best and self.ratio.is_close(to_float(best[0])):
                break
        return best[1] if best else None


def verify_point(
    spec: Spec,
    changes: Mapping[str, Any],
    solver: solvers.Solver,
    bracket: bool = True,
    attained: bool = True,
) -> Result:
    """`bracket` asks for the energy's best rate too, and `attained` for its other side."""
    unrounded, (spec, claim, notices) = spec, prepare(spec, changes)
    is_energy = "inequality" not in claim.texts
    gives_rate = is_energy and "k" not in claim.model.parameters.names()
    links = {claim.link_names()[0]: claim.link(claim.link_names()[0])}
    is_floor_ours = "floor" not in claim.texts
    if gives_rate:
        claim = with_dominance(claim, solver)
    has_floor = "floor" in claim.texts
    links |= {name: claim.link(name) for name in claim.link_names()[1:] if has_floor}
    one_meaning(links.values())
    statement = catalog_names.named(spec.statement(claim.texts), spec)
    proofs = {name: proof_of(link, solver) for name, link in links.items()}
    result = Result(
        question="verify",
        name=spec.name,
        verdict="inconclusive",
        claimed=to_float(claim.number("rate")) if is_energy else None,
        is_flow=spec.is_flow,
        parameters=floats(parameter_values(claim.model)),
        notices=(*notices, *spec.notices),
        _statement=statement,
        _assumptions=tuple({text: 0 for link in links.values() for text in link.trace.assumptions}),
        _symbols=spec.symbols,
    )
    found = {name: (links[name].trace, proof) for name, proof in proofs.items() if proof}
    if len(found) == len(links) and (has_floor or not gives_rate):
        kind = "rate" if gives_rate else "inequality"
        certificate = certify(kind, statement, proof_tables(found))
        result = replace(result, verdict="proved", certificate=certificate)
    sides: list[Certificate | None] = [None, None]
    if is_energy and bracket:
        energy, floor = Energy(spec, claim, solver), proofs.get("dominance")
        if floor or not gives_rate:
            sides[0] = energy.proved((links["dominance"], floor) if floor else None)
        sides[1] = energy.attained() if attained else None
    if not result.proved:
        known = [side.to_dict()["proof"]["instance"] for side in sides[1:] if side]
        failed = {name: link for name, link in links.items() if name not in found}
        start = failed.pop("start", None) if is_floor_ours else None  # it depends on our choice
        result = _unproved(result, statement, failed, known, solver)
        if start and result.verdict != "refuted":
            result = _with_failed_start(result, spec, claim, solver, bool(failed))
        if result.verdict == "refuted" and _is_due_to_rounding(result, unrounded, claim):
            message = (
                "Only the rounding of the sequences is seen to break the claim. Write the "
                "coefficients in the update, where they stay exact."
            )
            return replace(result, verdict="inconclusive", certificate=None, message=message)
        if result.verdict == "refuted" and result.certificate:
            reason = _unreached(claim, result.certificate, solver)
            reduced = reach.without_tied_state(unrounded) if reason else None
            if reduced:
                return verify_point(reduced, changes, solver, bracket, attained)
            if reason:
                message = (
                    "It fails from some state, but no run from the start was seen to reach such a "
                    f"state: {reason}."
                )
                result = replace(result, verdict="inconclusive", certificate=None, message=message)
                sides[1] = None
    return _with_bracket(result, *sides) if is_energy else result


def _unreached(claim: Claim, counterexample: Certificate, solver: solvers.Solver) -> str:
    parameters = claim.model.parameters
    if "k" in parameters.names() and parameters.value("k") < claim.history:
        return f"the claim looks back {claim.history} step(s), which is before step 0"
    return reach.doubt(claim, counterexample.to_dict()["proof"], solver)


def _is_due_to_rounding(result: Result, spec: Spec, claim: Claim) -> bool:
    """Does the counterexample lose its force when the sequences keep three times the digits?"""
    finer, is_rounded = sequences.expand_at_step(spec, 3 * sequences.DIGITS)
    if not (is_rounded and result.certificate):
        return False
    proof = result.certificate.to_dict()["proof"]
    links = (each.link(proof["link"]) for each in (claim, build_claim(finer, claim.texts)))
    coarse, fine = (
        to_float(Candidate(link, proof["instance"]).value(link.target)) for link in links
    )
    return fine > coarse / 2


def rate_alone(spec: Spec) -> dict[str, Any]:
    """The changes with which a claim is tested in a sweep."""
    return {"rate": spec.table("claim").get("rate", "1")}


def estimate_point(spec: Spec, solver: solvers.Solver) -> Result:
    """The best rate of the claim's energy, numerically."""
    spec, claim, notices = prepare(spec, rate_alone(spec))
    energy = Energy(spec, claim, solver)
    estimate = energy.ratio.estimate()
    if estimate is not None and not energy.ratio.is_accurate:  # the exact route has more digits
        checked = verify_point(spec, {}, solver, attained=False)
        sure = checked.lower if spec.is_flow else checked.upper
        estimate = None if sure is None else energy.sign * sure
    return Result(
        question="verify",
        name=spec.name,
        verdict="inconclusive",
        claimed=to_float(claim.number("rate")),
        estimate=None if estimate is None else energy.sign * estimate,
        is_flow=spec.is_flow,
        parameters=floats(parameter_values(claim.model)),
        message=f"This energy has no rate ({energy.ratio.detail})." if estimate is None else "",
        notices=(*notices, *spec.notices),
    )


def _unproved(
    result: Result,
    statement: Mapping[str, Any],
    failed: Mapping[str, Link],
    known: list[Any],
    solver: solvers.Solver,
) -> Result:
    for name, link in failed.items():
        refutation = refutation_of(statement, name, known) if name == "decrease" else None
        if refutation := refutation or refutation_of(
            statement, name, search.violations(link, solver)
        ):
            message = f"On a real instance it is false that {LINK_WORDS[name]}."
            return replace(result, verdict="refuted", certificate=refutation, message=message)
    if not failed:
        message = (
            "The energy falls at that rate, but is not shown to dominate the distance, the gap or "
            "the gradient, so no convergence follows. Add a positive term to it."
        )
        return replace(result, message=message)
    name, link = next(iter(failed.items()))
    star_values = {key for form in link.trace.star_values.values() for key in form.terms}
    if star_values & link.target.terms.keys():
        advice = "It changes when a constant is added to f: write f(x) - f_star."
    elif link.trace.lines:
        advice = "A line search is known only by its optimality conditions, which may not suffice."
    elif all("exact" in f.traits for f in link.trace.model.functions.values()):
        advice = (
            "The claim may be within rounding of the truth: weaken it a little, or try "
            "another solver."
        )
    else:
        advice = (
            "The conditions of this class are only necessary, and no quadratic breaks the claim."
        )
    return replace(result, message=f"Neither proved nor refuted that {LINK_WORDS[name]}. {advice}")


def _with_failed_start(
    result: Result, spec: Spec, claim: Claim, solver: solvers.Solver, has_reason: bool
) -> Result:
    if refutation := fails_with_every_floor(spec, claim, solver):
        message = f"On real instances it is false that {LINK_WORDS['start']}, whatever the floor."
        return replace(result, verdict="refuted", certificate=refutation, message=message)
    message = (
        f"With the floor {claim.texts['floor']} it is not shown that {LINK_WORDS['start']}. If the "
        "constant is tight, give the exact `floor`."
    )
    return result if has_reason else replace(result, message=message)


def _with_bracket(
    result: Result, proved: Certificate | None, failing: Certificate | None
) -> Result:
    """A proved rate bounds the best one from one side, and a refuted rate from the other."""
    direction = -1 if result.is_flow else 1
    proofs = filter(None, (proved, result.certificate if result.proved else None))
    safe = [outward(proof._accepted.numbers["rate"], direction) for proof in proofs]
    sure = min(safe, key=lambda rate: direction * rate, default=None)
    beyond = outward(failing._accepted.numbers["rate"], -direction) if failing else None
    lower, upper = (sure, beyond) if result.is_flow else (beyond, sure)
    sides = tuple(side for side in (failing, proved) if side)
    return replace(result, lower=lower, upper=upper, bracket_certificates=sides)
