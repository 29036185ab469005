"""The identity of one link: its target is a weighted sum of inequalities, plus squares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pep.kernel.arithmetic.forms import Form, constant
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.scope import Scope
from pep.kernel.meaning.trace import Inequality
from pep.kernel.proof.check import read_vectors
from pep.kernel.proof.witnesses import Weights
from pep.report.rocq.follower import Follower
from pep.report.rocq.squares import Square, squares
from pep.report.rocq.terms import combined


class Used(NamedTuple):
    weight: Scalar  # never negative
    inequality: Inequality
    proof: str  # of the rule at all samples; or of this condition


class Identity(NamedTuple):
    target: Form
    used: Sequence[Used]
    squares: Sequence[Square]


def identity_of(
    follower: Follower,
    link: Link,
    multipliers: Weights,
    null_vectors: Sequence[Weights],
    scope: Scope,
) -> Identity:
    inequalities, weights = link.trace.inequalities(), map(scope.number, multipliers.values())
    used = [
        _used(follower, name, weight, inequalities[name])
        for name, weight in zip(multipliers, weights, strict=True)
        if weight
    ]
    total = Form.sum((term.weight, term.inequality.form()) for term in used)
    rest = link.target - total.substitute(link.trace.meaning)
    spare = Used(rest.terms.get((), ZERO), Inequality(constant(ONE)), "Rle_0_1")
    nulls = read_vectors(link, null_vectors, scope)
    return Identity(link.target, [*used, spare], squares(rest, nulls))


def _used(follower: Follower, name: str, weight: Scalar, inequality: Inequality) -> Used:
    """An equality is read in the direction that its weight needs."""
    if inequality.samples:
        f = inequality.samples[0].function
        rule = next(rule for rule, template in f.rules.items() if template is inequality.template)
        return Used(weight, inequality, follower.functions.rule(f, rule))
    (low, sign, high), proof = follower.conditions()[name]
    if sign == "=" and weight < 0:
        weight, inequality = -weight, Inequality(-inequality.template)
        proof = f"(Req_le _ _ {proof})"
    elif sign == "=":
        low, high, proof = high, low, f"(Req_le _ _ (eq_sym {proof}))"
    room = follower.of(combined("-", high, low))
    return Used(weight, inequality, f"(by_identity (slack {proof}) {room.proof})")


def prove_by_field(follower: Follower, identity: Identity, target_is: str) -> None:
    """For coefficients that vary over a domain."""
    sign, terms = follower.scalars.sign, []
    for weight, inequality, proof in identity.used:
        data = [*map(follower.datum, inequality.samples)]
        terms.append(f"(times {sign(weight)} ({proof} {'_ _ _ ' * len(data)}{' '.join(data)}))")
    for weight, vector in identity.squares:
        terms.append(f"(times {sign(weight)} (@norm2_nonneg n {follower.text(vector)}))")
    follower.script.add("pose proof (Rle_refl 0) as sum.")
    for term in terms:
        follower.script.add(f"apply (both {term}) in sum.")
    follower.script.add(f"refine (by_identity sum (eq_trans _ (eq_sym {target_is}))); identity.")
