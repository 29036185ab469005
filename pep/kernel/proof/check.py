"""`check`: the one function that makes a theorem.

It rebuilds every form from the statement, and takes nothing but witnesses from the proof.

Taken on trust: the inequalities in `classes.py`, and that data obeying those marked exact come
from a member of the class; the further conditions in `facts.py` and `linear.py`; the optimality
conditions in `steps.py`; induction over the steps, which needs the invariant in `run.py`;
Grönwall's lemma for flows; the lemma on which `memory.py` rests; Python's integers.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.arithmetic.psd import is_nonnegative
from pep.kernel.errors import InputError, at, require, unknown
from pep.kernel.meaning.claims import DECREASE_KEYS, RATE_KEYS, Claim, Link, claim_of, one_meaning
from pep.kernel.meaning.model import FORMATS
from pep.kernel.meaning.scope import Scope, Value
from pep.kernel.meaning.statement import Statement
from pep.kernel.meaning.trace import Call
from pep.kernel.proof.domain import Piece, pieces
from pep.kernel.proof.instance import Instance, by_unknown
from pep.kernel.proof.memory import check_memory
from pep.kernel.proof.obstruction import check_cycle, check_quadratic
from pep.kernel.proof.potential import Potential
from pep.kernel.proof.spiral import check_spiral
from pep.kernel.proof.witnesses import Proof, Split, Weights, given_fields, read_proof
from pep.kernel.reading import table

Kind: TypeAlias = Literal[
    "rate", "inequality", "bound", "counterexample", "obstruction", "potential"
]

_POSITIVITY = ("multipliers", "null_vectors", "substitution")
_FORMAT_1_READING = (
    "As format 1 reads it: at x0, gradient is the last subgradient asked for there, by the method "
    "or the claim; and gradient, or a definition, that is read again may be another subgradient"
)


@dataclass(frozen=True)
class Accepted:
    """What `check` accepted. Over a domain, the numbers are those of one piece."""

    kind: Kind
    statement: Statement
    proof: Proof | Split
    links: tuple[str, ...]
    parameters: Mapping[str, Value]
    assumptions: tuple[str, ...]  # that the method's own text makes
    history: int
    subgradients: Mapping[str, Call]  # the call that `gradient` stands for, at every step
    format: int  # the oldest in which this certificate has this meaning
    # The claim's numbers, or None.
    rate: Scalar
    bound: Scalar
    attained: Scalar


def check(certificate: object) -> Accepted:
    """Return what the certificate's JSON data prove, or raise InputError with the reason."""
    given = table(certificate, "", ["format", "kind", "statement", "proof"], [])
    table(given["statement"], "statement", ["claim"])
    format = given["format"]
    if type(format) is not int or format not in FORMATS:
        raise InputError("unknown format")
    kind = next((kind for kind in get_args(Kind) if kind == given["kind"]), None)
    if kind is None:
        raise unknown("kind", given["kind"], get_args(Kind))
    try:
        statement, proof = Statement.read(given["statement"]), read_proof(given["proof"])
        if kind == "potential":
            require(format > 1, "format 1 has no bounds for every N")
            return _check_potential(statement, proof)
        return _check(kind, statement, proof, format)
    except RecursionError:
        raise InputError("expressions and definitions are nested too deeply") from None


def _check(kind: Kind, statement: Statement, proof: Proof | Split, format: int) -> Accepted:
    require(statement.domain is None or kind in ("rate", "inequality"), "this kind has no domain")
    every_link: list[Link] = []
    for piece in pieces(statement, proof):
        claim = claim_of(statement, piece.scope.parameters, format)
        links = _KINDS[kind](claim, piece)
        every_link += links.values()
        keys, given = ("rate", "bound", "attained", "floor", "constant"), claim.text.to_json()
        numbers = {key: claim.number(key) for key in keys if key in given}
    assumptions = {text for link in every_link for text in link.trace.assumptions}
    differs = any(link.trace.differs_by_format for link in every_link)
    if differs and format == 1:
        assumptions.add(_FORMAT_1_READING)
    is_new = bool(claim.model.looks_ahead or piece.proof.spiral or piece.proof.memory)
    require(
        format > 1 or not is_new, "format 1 has no spirals, long lags or next(...) in an output"
    )
    require(
        format > 1 or not claim.model.needs_format_2,
        "format 1 lacks a class, a step or a condition that is used here",
    )
    is_new = is_new or claim.model.needs_format_2
    return Accepted(
        kind=kind,
        statement=statement,
        proof=proof,
        links=tuple(links),
        parameters=dict(piece.scope.parameters.values),
        assumptions=tuple(sorted(assumptions)),
        history=claim.history,
        subgradients=one_meaning(every_link),
        format=format if differs or is_new else 1,
        rate=numbers.get("rate"),
        bound=numbers.get("bound"),
        attained=numbers.get("attained"),
    )


def _check_potential(statement: Statement, proof: Proof | Split) -> Accepted:
    if isinstance(proof, Split):
        raise InputError("there is no domain")
    proof.require_keys(["multipliers"], [])
    potential = Potential(statement)
    scoped = potential.links()
    multipliers = proof.multipliers or {}
    table(multipliers, "proof.multipliers", scoped, [])
    for name, (link, scope) in scoped.items():
        _prove_link(name, link, multipliers[name], (), scope)
    links = [link for link, _ in scoped.values()]
    return Accepted(
        kind="potential",
        statement=statement,
        proof=proof,
        links=tuple(scoped),
        parameters=dict(potential.started.model.parameters.values),
        assumptions=tuple(sorted({text for link in links for text in link.trace.assumptions})),
        history=potential.started.history,
        subgradients=one_meaning(links, from_step=1),
        format=2,
        rate=None,
        bound=None,
        attained=None,
    )


def remainder(link: Link, multipliers: Weights, scope: Scope) -> Form:
    """The target minus the weighted inequalities. If it is ≥ 0, so is the target on every run."""
    inequalities = link.trace.inequalities()
    weighted = [(1, link.target)]
    for name, text in multipliers.items():
        if name not in inequalities:
            raise unknown("inequality", name, inequalities)
        weight, inequality = scope.number(text), inequalities[name]
        require(inequality.is_equality or weight >= 0, f"the multiplier of {name} is not ≥ 0")
        weighted.append((-weight, inequality.form()))
    return Form.sum(weighted).substitute(link.trace.meaning)


def read_vectors(link: Link, vectors: Sequence[Weights], scope: Scope) -> list[Vector]:
    return [
        Vector.of((u, scope.number(c)) for u, c in by_unknown(link.trace, vector).items())
        for vector in vectors
    ]


def _prove(links: dict[str, Link], piece: Piece) -> dict[str, Link]:
    multipliers, null_vectors = piece.proof.multipliers or {}, piece.proof.null_vectors or {}
    table(multipliers, "proof.multipliers", links, [])
    table(null_vectors, "proof.null_vectors", [], links)
    for name, link in links.items():
        _prove_link(name, link, multipliers[name], null_vectors.get(name, ()), piece.scope)
    return links


def _prove_link(
    name: str, link: Link, multipliers: Weights, null_vectors: Sequence[Weights], scope: Scope
) -> None:
    with at(f"proof.multipliers.{name}"):
        rest = remainder(link, multipliers, scope)
        nulls = read_vectors(link, null_vectors, scope)
        require(all(len(key) != 1 for key in rest.terms), "the function values do not cancel")
        require(is_nonnegative(rest, nulls), "the remainder is not shown to be nonnegative")


def _require_stationary(claim: Claim) -> None:
    require(not claim.is_about_one_step, "a claim about one step k gives no rate")


def _check_slow_run(claim: Claim, key: str, piece: Piece) -> None:
    proof, rate = piece.proof, claim.number(key, positive=not claim.model.is_flow)
    if proof.quadratic:
        check_quadratic(claim, rate, proof.quadratic, piece.scope)
    if proof.cycle:
        check_cycle(claim, rate, proof.cycle, piece.scope)
    if proof.spiral:
        check_spiral(claim.model, rate, proof.spiral, piece.scope)


def _rate(claim: Claim, piece: Piece) -> dict[str, Link]:
    """The energy falls at the rate and dominates the measure; its start may be bounded too."""
    proof, slow_run = piece.proof, []
    _require_stationary(claim)
    if claim.text.attained is not None:
        # Two runs may approach each other quickly, while both stay far from x*.
        require(claim.text.measure != "separation", "a slow run says nothing of `separation`")
        slow_run = ["spiral" if proof.spiral else "quadratic"]
    proof.require_keys(slow_run, ["memory"] if proof.memory else _POSITIVITY)
    if slow_run:
        _check_slow_run(claim, "attained", piece)
    if proof.memory:  # the energy is in the proof, and the measure is the distance
        claim.text.require_keys(["rate"], ["attained", "history"])
        check_memory(claim.model, claim.number("rate"), proof.memory, piece.scope)
        return {}
    claim.text.require_keys(["energy", "rate", "measure", "floor"], [*RATE_KEYS, "attained"])
    return _prove(claim.links(), piece)


def _inequality(claim: Claim, piece: Piece) -> dict[str, Link]:
    """One inequality, or the decrease of a step-dependent energy. No rate follows."""
    piece.proof.require_keys([], _POSITIVITY)
    if claim.text.inequality is None:
        claim.text.require_keys([], DECREASE_KEYS)
        require(claim.is_about_one_step, "an energy must also dominate a measure")
    return _prove(claim.links(), piece)


def _bound(claim: Claim, piece: Piece) -> dict[str, Link]:
    """After N steps the measure is at most `bound`, and some instance reaches `attained`."""
    has_upper, has_lower = claim.text.bound is not None, claim.text.attained is not None
    require(has_upper or has_lower, "the claim has neither `bound` nor `attained`")
    require(not claim.is_about_one_step, "k counts the steps, so is no parameter")
    piece.proof.require_keys(["instance"] if has_lower else [], _POSITIVITY if has_upper else [])
    run, measure = claim.horizon()
    links = {}
    if has_upper:
        links = _prove({"bound": claim.below_bound(run, measure)}, piece)
    if piece.proof.instance:
        instance = Instance(run.trace, piece.proof.instance, piece.scope)
        reaches = any(value >= claim.number("attained") for value in instance.values(measure))
        require(reaches, "the instance does not reach `attained`")
        links["attained"] = Link(run.trace, measure)
    return links


def _counterexample(claim: Claim, piece: Piece) -> dict[str, Link]:
    """One link of the claim fails on a real instance."""
    piece.proof.require_keys([], ["link", "instance"])
    name, witness = piece.proof.link, piece.proof.instance
    if name is None or witness is None:
        raise InputError("a counterexample needs a `link` and an `instance`", "proof")
    require(claim.text.attained is None, "a counterexample shows no `attained`")
    link = claim.link(name)
    values = Instance(link.trace, witness, piece.scope).values(link.target)
    require(any(value < 0 for value in values), "the claim holds on this instance")
    return {name: link}


def _obstruction(claim: Claim, piece: Piece) -> dict[str, Link]:
    """On some member of the class, from some state, the method does no better than the rate."""
    claim.text.require_keys(["rate"], ["history"])
    _require_stationary(claim)
    witnesses = given_fields(piece.proof)
    name = next((name for name in ("cycle", "spiral") if name in witnesses), "quadratic")
    piece.proof.require_keys([name], [])
    _check_slow_run(claim, "rate", piece)
    return {}


_KINDS: dict[Kind, Callable[[Claim, Piece], dict[str, Link]]] = {
    "rate": _rate,
    "inequality": _inequality,
    "bound": _bound,
    "counterexample": _counterexample,
    "obstruction": _obstruction,
}
