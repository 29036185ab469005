"""Which claim `verify` and a sweep test, once the user has changed its rate or left its range."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from pep.kernel.errors import require
from pep.kernel.meaning.claims import DECREASE_KEYS, Claim
from pep.kernel.meaning.statement import ClaimText
from pep.kernel.reading import text
from pep.source import sequences
from pep.source.claims import with_history
from pep.source.names import names_in
from pep.source.spec import Spec
from pep.source.tables import from_catalog

ENERGY_KEYS = ("energy", "rate", "history")


class Prepared(NamedTuple):
    spec: Spec  # with its sequences written out, and a notice of each change
    claim: Claim


def rate_alone(spec: Spec) -> ClaimText:
    """The changes with which a claim is tested in a sweep."""
    return ClaimText(rate=spec.claim.rate or "1")


def changed(spec: Spec, changes: ClaimText) -> ClaimText:
    """The claim with another rate or energy, less the parts that rest on the old ones."""
    claim = spec.claim
    require(
        claim or changes.energy is not None,
        f"{spec.name} makes no claim: give it an energy and a rate, or use `pep rate` to find them",
    )
    require(not changes or claim.inequality is None, f"{spec.name} is an inequality, with no rate")
    if changes.energy is not None:
        claim = replace(claim.only(*ENERGY_KEYS), energy=changes.energy)
    if changes.rate is not None:
        claim = replace(claim.only(*ENERGY_KEYS, "measure", "floor"), rate=changes.rate)
    has_fixed_floor = claim.floor is not None and "k" not in names_in(claim.floor)
    if "k" in spec.parameters and claim.energy is not None and not has_fixed_floor:
        claim = claim.only(*DECREASE_KEYS)  # the rest is about all steps at once
    if "k" in spec.parameters and claim.energy is not None and claim.rate is None:
        return replace(claim, rate="1")
    return claim


def left_out(whole: ClaimText, tested: ClaimText) -> list[str]:
    """A notice of the parts of the claim that are not tested."""
    parts = []
    if whole.summable and not tested.summable:
        parts.append(f"summable term ({whole.summable_weight})*norm2({whole.summable})")
    if whole.constant and not tested.constant:
        parts.append(f"constant {whole.constant}")
    if whole.floor and not tested.floor:
        parts.append(f"floor {whole.floor}")
    if whole.measure and not tested.measure and not parts and tested.rate == "1":
        parts.append(f"measure {whole.measure}")
    if not parts:
        return []
    return [f"The rate alone is tested. This leaves out the claim's {'; its '.join(parts)}."]


def prepare(spec: Spec, changes: ClaimText) -> Prepared:
    """The claim to test, which is the energy and rate alone once it is no longer the theorem's."""
    spec, notices = sequences.expand_at_step(spec.at_one_point())
    tested, reasons = changed(spec, changes), _departures(spec)
    if reasons:
        notices.append(f"Outside the range of {spec.name}: {'; '.join(reasons)}.")
        tested = tested.only(*ENERGY_KEYS, "inequality")
    spec = replace(spec, notices=(*notices, *left_out(spec.claim, tested), *spec.notices))
    return Prepared(spec, with_history(spec, tested))


def _departures(spec: Spec) -> list[str]:
    if not spec.domain:
        return []
    parameters = spec.values()
    reasons = spec.departures(parameters)
    if spec.is_catalog:
        own = from_catalog(spec.name).parameters
        for name in sorted(spec.chosen - spec.domain.keys() - {"mu", "class"}):
            if name not in own or parameters.value(name) != parameters.number(text(own[name])):
                reasons.append(f"{name} is not the claim's own")
    if "class" in spec.chosen:
        reasons.append("the class is not the claim's own")
    return reasons
