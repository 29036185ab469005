"""Each end of a rate, as a candidate for the kernel: the slowest spiral, and a proof above it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.meaning.model import Model
from pep.kernel.proof.spiral import MAX_PLANES
from pep.kernel.proof.witnesses import MemoryWitness, Proof
from pep.search import reach
from pep.search.quadratics.slow_runs import SlowRun
from pep.search.spirals import above, below, relaxation
from pep.search.spirals.climb import Summit, climb, in_few_planes
from pep.search.spirals.relaxation import Choice
from pep.source.exact import rounded

Watcher: TypeAlias = Callable[[float, float], None]  # is told each new bracket, numerically
_RATE_DIGITS = 8
_NEAR_ENOUGH = 1.05  # times its distance from the true rate: where the search for a proof ends


class LowerEnd(NamedTuple):
    run: SlowRun | None  # if a spiral beats the low end that was given
    summit: Summit | None  # None if the method has no spirals to search


def slowest_spiral(
    model: Model,
    low: float,
    high: float,
    tolerance: float,
    watch: Watcher | None = None,
) -> LowerEnd:
    """With a watcher, the search is thorough."""
    orbits = below.orbits_for_spirals(model)
    if orbits is None:
        return LowerEnd(None, None)
    try:
        summit = climb(orbits, low, high, tolerance, watch)
        is_real = all("exact" in f.traits for f in model.functions.values())
        best = in_few_planes(summit.best) if summit.best and is_real else None
        if best and best.used.sum() > MAX_PLANES:  # a little below the summit, fewer will do
            lower = climb(orbits, low, best.at.radius**2 - tolerance, tolerance, None).best
            best = in_few_planes(lower) if lower else None
        exact = below.exact_spiral(best) if best else None
    except np.linalg.LinAlgError:  # the radius met a mode that no gradient drives
        return LowerEnd(None, None)
    if exact is None or reach.breaks_a_relation(orbits.view.run, exact[1].instance):
        return LowerEnd(None, summit)
    return LowerEnd(SlowRun(exact[0], Proof(spiral=exact[1])), summit)


class LongLags(NamedTuple):
    rate: Fraction
    witness: MemoryWitness


def proofs_above(
    model: Model,
    rest: dict[str, list[Scalar]],
    truth: float,
    high: float,
    tolerance: float,
    start: Summit | None,
) -> Iterator[LongLags]:
    """Candidates between the true rate and `high`, the least first.

    Raises InputError, with the reason, if the kernel would take none for this method.
    """
    orbits = above.orbits_for_proofs(model)
    choice = relaxation.first_choice(orbits, np.sqrt(truth))
    if start and start.choice.shapes.shape[1] == len(orbits.free):
        choice = Choice(start.choice.angles, start.choice.shapes, choice.rows)
    choice = Choice(
        choice.angles, choice.shapes, choice.rows[choice.rows[:, 1] <= above.LONGEST_LAG]
    )
    failed, gap = 0.0, tolerance
    while truth + gap < high - tolerance:
        rate = rounded(truth + gap, _RATE_DIGITS, 1)
        found, choice = above.separate(orbits, choice, float(rate))
        # Where the lags are too short to come near the truth, halve the step that overshot.
        while found and failed > 100 * tolerance and gap > _NEAR_ENOUGH * failed:
            middle = (gap + failed) / 2
            lower_rate = rounded(truth + middle, _RATE_DIGITS, 1)
            better, choice = above.separate(orbits, choice, float(lower_rate))
            if better:
                found, rate, gap = better, lower_rate, middle
            else:
                failed = middle
        witness = None
        with suppress(np.linalg.LinAlgError, ValueError):  # the Riccati equation was not solved
            if found:
                witness = above.exact_memory(
                    above.shortened(found), rate, rest, _a_quadratic(model)
                )
        if witness:
            yield LongLags(rate, witness)
        failed, gap = 0.0 if found else gap, min(3 * gap, (gap + high - truth) / 2)


def _a_quadratic(model: Model) -> dict[str, Scalar]:
    """Any one will do: where the energy falls, the method beats the rate on all or on none."""
    found = {}
    for name, f in model.functions.items():
        candidates = [f.values[key] for key in ("mu", "L") if key in f.values]
        candidates += [ONE / f.values["beta"]] if "beta" in f.values else [ONE]
        found[name] = next((a for a in candidates if f.contains([[a]])), ONE)
    return found
