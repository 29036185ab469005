"""The links of a claim: a proof or a refutation of one, and a floor where the user gave none."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from pep.kernel.arithmetic.psd import is_nonnegative
from pep.kernel.errors import InputError, require
from pep.kernel.meaning.claims import Claim, Link
from pep.kernel.proof import check as kernel
from pep.sdp import solvers
from pep.sdp.rounding import Multipliers
from pep.search.multipliers import link as search
from pep.source.certificate import Certificate, attempt
from pep.source.exact import rounded, text, to_float
from pep.source.spec import Spec, mentions


def proof_of(link: Link, solver: solvers.Solver) -> Multipliers | None:
    """The first candidate whose remainder is nonnegative."""
    scope = link.trace.model.parameters
    for candidate in search.proofs(link, solver):
        weights = {name: text(weight) for name, weight in candidate.weights.items() if weight}
        if is_nonnegative(kernel.remainder(link, weights, scope)):
            return candidate
    return None


def refutation_of(
    statement: Mapping[str, Any], name: str, witnesses: Iterable[Any]
) -> Certificate | None:
    found = (attempt("counterexample", statement, {"link": name, "instance": w}) for w in witnesses)
    return next(filter(None, found), None)


def with_dominance(claim: Claim, solver: solvers.Solver) -> Claim:
    """The claim, with a measure and a floor found for it where it gives none."""
    texts = claim.texts
    if "floor" in texts:
        return claim
    require("measure" in texts or "constant" not in texts, "a claim's constant needs a measure")
    two_runs = mentions([texts["energy"], claim.model.definitions], "other")
    measures = ["separation"] * (two_runs or mentions(texts["energy"], "separation"))
    for measure in (
        [texts["measure"]] if "measure" in texts else [*measures, "distance", "gap", "gradient"]
    ):
        now = claim.now()
        energy = claim.form("energy", now)
        try:
            quantity = now.measure(measure)
        except InputError:
            continue  # operators have no gap
        t = search.Ratio(now.trace, quantity, energy, solver).estimate()
        for floor in _floors(1 / t, "constant" in texts) if t is not None and t > 0 else ():
            trial = Claim(claim.model, {**texts, "measure": measure, "floor": text(floor)})
            if proof_of(trial.link("dominance"), solver):
                return trial
    return claim


def _floors(greatest: float, is_wanted_tight: bool) -> list[Fraction]:
    """A tight constant needs the greatest floor itself, which is often a simple number."""
    if not is_wanted_tight:
        return [rounded(0.9 * greatest, 1, -1)]
    ratio = Fraction(max(greatest, 1 / greatest)).limit_denominator(1000)
    simple = {ratio if greatest > 1 else 1 / ratio, rounded(greatest, 6)}
    near = [x for x in sorted(simple, reverse=True) if abs(x / greatest - 1) < 1e-7]
    return [*near, *(rounded(greatest / (1 + room), 9, -1) for room in (1e-7, 1e-4))]


def fails_with_every_floor(spec: Spec, claim: Claim, solver: solvers.Solver) -> Certificate | None:
    """A refutation of `start` at a floor too high for `dominance`, so that none serves both."""
    floor = rounded(to_float(claim.number("floor")) * (1 + 2e-4), 6, 1)
    raised, found = Claim(claim.model, {**claim.texts, "floor": text(floor)}), None
    for name in ("dominance", "start"):
        witnesses = search.violations(raised.link(name), solver)
        if not (found := refutation_of(spec.statement(raised.texts), name, witnesses)):
            break
    return found
