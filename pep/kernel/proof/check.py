"""`check`: the one function that makes a theorem.

It rebuilds every form from the statement, and takes nothing but witnesses from the proof.

Taken on trust: the inequalities in `classes.py`, and that data obeying those marked exact come
from a member of the class; the optimality conditions of the steps in `trace.py`; induction over
the steps, which needs the invariant in `run.py`; Grönwall's lemma for flows; Python's integers.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pep.kernel.arithmetic.forms import Form, Vector, constant
from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.arithmetic.psd import is_nonnegative
from pep.kernel.errors import InputError, array, at, require, table, unknown
from pep.kernel.meaning.claims import DECREASE_KEYS, RATE_KEYS, Claim, Link, one_meaning
from pep.kernel.meaning.model import FORMATS, Model
from pep.kernel.meaning.scope import Scope
from pep.kernel.meaning.trace import Call
from pep.kernel.proof.domain import Piece, pieces
from pep.kernel.proof.instance import Instance, by_unknown
from pep.kernel.proof.obstruction import check_cycle, check_quadratic

_FORMAT_1_READING = (
    "As format 1 reads it: at x0, gradient is the last subgradient asked for there, by the method "
    "or the claim; and gradient, or a definition, that is read again may be another subgradient"
)
_POSITIVITY = ["multipliers", "null_vectors", "substitution"]


@dataclass(frozen=True)
class Accepted:
    """What `check` accepted. Over a domain, `numbers` and `parameters` hold those of one piece."""

    kind: str
    statement: Mapping[str, Any]
    links: tuple[str, ...]
    numbers: Mapping[str, Scalar]  # the claim's rate, bound, attained, floor and constant
    parameters: Mapping[str, Any]
    assumptions: tuple[str, ...]  # that the method's own text makes
    history: int
    subgradients: Mapping[str, Call]  # the call that `gradient` stands for, at every step
    format: int  # the oldest in which this certificate has this meaning


def check(certificate: Any) -> Accepted:
    """Return what the certificate proves, or raise InputError with the reason."""
    table(certificate, "", ["format", "kind", "statement", "proof"], [])
    kind, statement = certificate["kind"], table(certificate["statement"], "statement", ["claim"])
    require(
        type(certificate["format"]) is int and certificate["format"] in FORMATS, "unknown format"
    )
    if not isinstance(kind, str) or kind not in _KINDS:
        raise unknown("kind", kind, _KINDS)
    require(isinstance(statement.get("name", ""), str), "the name must be a string")
    require("domain" not in statement or kind in ("rate", "inequality"), "this kind has no domain")
    every_link: list[Link] = []
    try:
        for piece in pieces(statement, table(certificate["proof"], "proof")):
            require(
                "domain" in statement or "substitution" not in piece.proof, "there is no domain"
            )
            claim = claim_of(statement, piece, certificate["format"])
            links = _KINDS[kind](claim, piece)
            every_link += links.values()
            keys = claim.texts.keys() & {"rate", "bound", "attained", "floor", "constant"}
            numbers = {key: claim.number(key) for key in keys}
    except RecursionError:
        raise InputError("expressions and definitions are nested too deeply") from None
    assumptions = {text for link in every_link for text in link.trace.assumptions}
    differs = any(link.trace.differs_by_format for link in every_link)
    if differs and claim.model.format == 1:
        assumptions.add(_FORMAT_1_READING)
    return Accepted(
        kind=kind,
        statement=statement,
        links=tuple(links),
        numbers=numbers,
        parameters=dict(piece.scope.parameters.values),
        assumptions=tuple(sorted(assumptions)),
        history=claim.history,
        subgradients=one_meaning(every_link),
        format=claim.model.format if differs or claim.model.looks_ahead else 1,
    )


def claim_of(statement: Mapping[str, Any], piece: Piece, format: int = FORMATS[-1]) -> Claim:
    parameters, texts = piece.scope.parameters, table(statement["claim"], "claim")
    if "steps" in texts:
        require("N" not in parameters.names(), "N is the number of steps, so not a parameter")
        with at("claim.steps"):
            parameters.values["N"] = parameters.number(texts["steps"])
    return Claim(Model(statement, parameters, format), texts)


def remainder(link: Link, multipliers: Any, scope: Scope) -> Form:
    """The target minus the weighted inequalities. If it is ≥ 0, so is the target on every run."""
    inequalities = link.trace.inequalities()
    weighted = [(1, link.target)]
    for name, text in table(multipliers, "").items():
        if name not in inequalities:
            raise unknown("inequality", name, inequalities)
        weight, inequality = scope.number(text), inequalities[name]
        require(inequality.is_equality or weight >= 0, f"the multiplier of {name} is not ≥ 0")
        weighted.append((-weight, inequality.form()))
    return Form.sum(weighted).substitute(link.trace.meaning)


def _prove(links: dict[str, Link], piece: Piece) -> dict[str, Link]:
    multipliers = table(piece.proof.get("multipliers", {}), "proof.multipliers", links, [])
    null_vectors = table(piece.proof.get("null_vectors", {}), "proof.null_vectors", [], links)
    for name, link in links.items():
        with at(f"proof.multipliers.{name}"):
            rest = remainder(link, multipliers[name], piece.scope)
            nulls = [
                Vector.of(
                    (u, piece.scope.number(c)) for u, c in by_unknown(link.trace, v, "").items()
                )
                for v in array(null_vectors.get(name, []))
            ]
            require(all(len(key) != 1 for key in rest.terms), "the function values do not cancel")
            require(is_nonnegative(rest, nulls), "the remainder is not shown to be nonnegative")
    return links


def _require_stationary(claim: Claim) -> None:
    require("k" not in claim.model.parameters.names(), "a claim about one step k gives no rate")


def _rate(claim: Claim, piece: Piece) -> dict[str, Link]:
    """The energy falls at the rate and dominates the measure; its start may be bounded too."""
    table(claim.texts, "claim", ["energy", "rate", "measure", "floor"], [*RATE_KEYS, "attained"])
    is_bracket = "attained" in claim.texts
    table(piece.proof, "proof", ["quadratic"] * is_bracket, _POSITIVITY)
    _require_stationary(claim)
    if is_bracket:  # two runs may approach each other quickly, while both stay far from x*
        require(claim.texts["measure"] != "separation", "a slow run says nothing of `separation`")
        check_quadratic(claim, _attained(claim, "attained"), piece.proof["quadratic"], piece.scope)
    return _prove({name: claim.link(name) for name in claim.link_names()}, piece)


def _inequality(claim: Claim, piece: Piece) -> dict[str, Link]:
    """One inequality, or the decrease of a step-dependent energy. No rate follows."""
    table(piece.proof, "proof", [], _POSITIVITY)
    if "inequality" not in claim.texts:
        table(claim.texts, "claim", [], DECREASE_KEYS)
        require("k" in claim.model.parameters.names(), "an energy must also dominate a measure")
    return _prove({name: claim.link(name) for name in claim.link_names()}, piece)


def _bound(claim: Claim, piece: Piece) -> dict[str, Link]:
    """After N steps the measure is at most `bound`, and some instance reaches `attained`."""
    has_upper, has_lower = "bound" in claim.texts, "attained" in claim.texts
    require(has_upper or has_lower, "the claim has neither `bound` nor `attained`")
    require("k" not in claim.model.parameters.names(), "k counts the steps, so is no parameter")
    table(piece.proof, "proof", ["instance"] * has_lower, _POSITIVITY * has_upper)
    run, measure = claim.horizon()
    links = {}
    if has_upper:
        links = _prove({"bound": Link(run.trace, constant(claim.number("bound")) - measure)}, piece)
    if has_lower:
        instance = Instance(run.trace, piece.proof["instance"], piece.scope)
        reaches = any(value >= claim.number("attained") for value in instance.values(measure))
        require(reaches, "the instance does not reach `attained`")
        links["attained"] = Link(run.trace, measure)
    return links


def _counterexample(claim: Claim, piece: Piece) -> dict[str, Link]:
    """One link of the claim fails on a real instance."""
    name = table(piece.proof, "proof", ["link", "instance"], [])["link"]
    require("attained" not in claim.texts, "a counterexample shows no `attained`")
    link = claim.link(name)
    values = Instance(link.trace, piece.proof["instance"], piece.scope).values(link.target)
    require(any(value < 0 for value in values), "the claim holds on this instance")
    return {name: link}


def _attained(claim: Claim, key: str) -> Scalar:
    return claim.number(key, positive=not claim.model.is_flow)


def _obstruction(claim: Claim, piece: Piece) -> dict[str, Link]:
    """On some member of the class, from some state, the method does no better than the rate."""
    table(claim.texts, "claim", ["rate"], ["history"])
    _require_stationary(claim)
    name = "cycle" if "cycle" in piece.proof else "quadratic"
    witness = table(piece.proof, "proof", [name], [])[name]
    show = check_cycle if name == "cycle" else check_quadratic
    show(claim, _attained(claim, "rate"), witness, piece.scope)
    return {}


_KINDS: dict[str, Callable[[Claim, Piece], dict[str, Link]]] = {
    "rate": _rate,
    "inequality": _inequality,
    "bound": _bound,
    "counterexample": _counterexample,
    "obstruction": _obstruction,
}
