"""An exact point of the cone, as a claim and a proof."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.meaning.statement import ClaimText
from pep.kernel.proof.witnesses import Proof
from pep.search.potentials.cone import evaluated
from pep.search.potentials.links import Links
from pep.search.potentials.search import Exact
from pep.source.exact import text
from pep.source.formulas import combination, formula


def claims(links: Links, exact: Exact) -> Iterator[ClaimText]:
    """Without the terms of weight 0; then with them, as the proof may use their samples."""
    floor, constant = exact.numbers(links.floor), exact.number(links.constant)
    weighted = list(zip(map(exact.numbers, links.weights), links.terms, strict=True))
    short = [_term(weight, term) for weight, term in weighted if any(weight)]
    unused = [f"0*{term}" for weight, term in weighted if not any(weight)]
    whole = [_term(w, term) if any(w) else f"0*{term}" for w, term in weighted]
    for terms in (short, whole) if unused else (short,):
        yield replace(
            links.potential.started.text,
            energy=" + ".join(terms).replace("+ -", "- ") or "0",
            constant=text(constant),
            floor=_polynomial(floor, "k"),
            bound=f"{_grouped(text(constant))}/{_grouped(_polynomial(floor, 'N'))}",
        )


def proof(links: Links, exact: Exact) -> Proof:
    k, multipliers = links.potential.scope.lookup("k"), {}
    for name, found in links.multipliers.items():
        divisor = found.denominator
        if found.steps is not None:
            divisor = exact.number(evaluated(links.floor, ONE * found.steps))
        weights = {label: _at(exact.numbers(p), k) for label, p in found.numerators.items()}
        multipliers[name] = {x: formula(w / divisor, ["k"]) for x, w in weights.items() if w}
    return Proof(multipliers=multipliers)


def _term(weight: Sequence[Scalar], term: str) -> str:
    if any(weight[1:]):
        polynomial = _polynomial(weight, "k")
        return f"({polynomial})*{term}" if " " in polynomial else f"{polynomial}*{term}"
    return combination([(weight[0], term)])


def _polynomial(coefficients: Sequence[Scalar], name: str) -> str:
    powers = [{0: "", 1: name}.get(j, f"{name}^{j}") for j in range(len(coefficients))]
    return combination(list(zip(coefficients, powers, strict=True))[::-1])


def _grouped(expression: str) -> str:
    return f"({expression})" if any(sign in expression for sign in " */") else expression


def _at(coefficients: Sequence[Scalar], k: Scalar) -> Scalar:
    total = ZERO
    for coefficient in coefficients[::-1]:
        total = total * k + coefficient
    return total
