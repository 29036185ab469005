"""The kernel's claim for a Spec, with the history that it needs."""

from __future__ import annotations

from dataclasses import replace

from pep.kernel.errors import NeedsHistory
from pep.kernel.meaning.claims import Claim, one_meaning
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.statement import ClaimText
from pep.source.spec import Spec

_LONGEST_GUESS = 5  # of a history: past it, the fault is more likely in the claim


def build_model(spec: Spec, steps: str | None = None) -> Model:
    """The parameters' ranges are checked first: theirs is the clearer message."""
    return Model(spec.statement(), spec.values(steps))


def build_claim(spec: Spec, text: ClaimText) -> Claim:
    return Claim(build_model(spec, text.steps), text)


def with_history(spec: Spec, text: ClaimText) -> Claim:
    """Unless the claim says how far back it looks, the least history with which it makes sense."""
    claim = build_claim(spec, text)
    while text.history is None and not spec.is_flow and claim.history < _LONGEST_GUESS:
        try:
            one_meaning([claim.link(claim.link_names()[0])])
            if text.inequality is None:
                claim.now().point()
            break
        except NeedsHistory:
            claim = Claim(claim.model, replace(text, history=str(claim.history + 1)))
    return claim
