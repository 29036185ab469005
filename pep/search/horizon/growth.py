"""The worst case of a long run, by one interior-point solve that picks its inequalities as it goes.

It starts from the neighbours. After each iteration it takes in the worst violation of each sample,
and lets go of the inequalities whose slack does not fall with the gap. So it never starts again.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pep.sdp import interior
from pep.sdp.blocks import FactoredBlock
from pep.sdp.conic import Array
from pep.sdp.newton import Newton, Point, start
from pep.search.horizon import tolerances
from pep.search.horizon.candidates import Candidates
from pep.search.horizon.centre import Measured, least_share, next_centre
from pep.search.horizon.runs import FloatRun


@dataclass(frozen=True, eq=False)
class Grown:
    multipliers: Array  # of each candidate, for the measure itself; 0 where it is not used
    bound: float
    is_proof: bool  # if not, the answer serves only to choose inequalities and a scale
    run: FloatRun  # the worst case, which may violate an inequality very slightly
    centre: FloatRun | None  # an earlier one, which obeys them all
    error: float  # relative
    iterations: int


@dataclass(frozen=True, eq=False)
class _Members:
    """Arrays over all the candidates."""

    is_in: Array
    age: Array  # in iterations
    pull: Array  # the share of its slack that a step to the optimum takes: 1 if it is tight there
    drops: Array  # so far


def grow(candidates: Candidates, known: float, reference: Measured | None) -> Grown | None:
    """None if it does not converge. Some real run is `known` to reach this value."""
    try:
        return _Growth(candidates, known, reference).solved()
    except np.linalg.LinAlgError:
        return None


def _patience(best: Grown | None) -> int:
    """How many iterations in a row may bring no progress."""
    if best is None:
        return 2 * tolerances.MOST_GROWING_STALLS
    if best.error < tolerances.GOOD_GROWTH:
        return int(best.error >= interior.GAP)
    return tolerances.MOST_GROWING_STALLS


class _Growth:
    def __init__(self, candidates: Candidates, known: float, reference: Measured | None) -> None:
        self.known = known
        self.centre = reference
        self.candidates, count = candidates, len(candidates.indices)
        self.members = _Members(candidates.is_basic, *np.zeros((3, count)))
        self.newton, self.size = self._start()
        # The start violates inequalities that no run will. That is excused as infeasibility is.
        self.slacks, _ = self._slacks()
        lack = np.maximum(self.size * candidates.norms - self.slacks, 0)
        self.excuse = tolerances.EXCUSE_FACTOR * lack
        self.slacks = self.slacks + self.excuse

    def _newton(self, point: Point) -> Newton:
        conic, terms = self.candidates.conic(self.members.is_in)
        return Newton(
            conic, [FactoredBlock(self.candidates.offset, terms)], point, self.newton.is_careful
        )

    def _start(self) -> tuple[Newton, float]:
        """A start that is too large costs a few iterations, and one that is too small stalls."""
        conic, terms = self.candidates.conic(self.members.is_in)
        blocks, size = [FactoredBlock(self.candidates.offset, terms)], 1.0
        for _ in range(tolerances.MOST_ENLARGEMENTS):
            newton = Newton(conic, list(blocks), start(conic, blocks, size), False)
            if min(newton.advance().lengths) >= tolerances.LEAST_FIRST_STEP:
                break
            size *= tolerances.ENLARGEMENT
        return newton, size

    def _slacks(self) -> tuple[Array, Array]:
        point = self.newton.point
        return self.candidates.slacks(point.grams[0], point.prices)

    def solved(self) -> Grown | None:
        best, latest, least, stalls = None, None, np.inf, 0
        for iteration in range(1, tolerances.MOST_GROWING_ITERATIONS):
            if self.newton.dual_diverges():
                return None
            try:
                self._advance()
            except np.linalg.LinAlgError:  # too near the boundary to factorise
                break
            slacks, sizes = self._slacks()
            gap = self.newton.relative_error()
            run, excess = self._worst_case(slacks, sizes, gap)
            excess /= tolerances.EXCESS_PER_GAP
            error = max(gap, excess)
            has_stalled = gap < tolerances.LAST_DROPS and error > tolerances.PROGRESS * least
            stalls = stalls + 1 if has_stalled else 0
            least = min(least, error)
            if gap < tolerances.ROUGH_GAP:
                latest = self._answer(run, error, iteration)
                is_usable = latest.is_proof and gap < tolerances.USABLE_GROWTH
                best = latest if is_usable and (not best or latest.error < best.error) else best
            if stalls >= _patience(best):
                break
            may_add = excess > interior.GAP and stalls < tolerances.LAST_ADDING_STALL
            self._revise(slacks + self.excuse, sizes, may_add, gap > tolerances.LAST_DROPS)
        found = best or (latest and replace(latest, is_proof=False))
        return found and replace(found, centre=self.centre.run if self.centre else None)

    def _worst_case(self, slacks: Array, sizes: Array, gap: float) -> tuple[FloatRun, float]:
        """The iterate, made real if that costs little; and its relative excess over a real run."""
        candidates, point = self.candidates, self.newton.point
        state, scale = (point.grams[0], point.prices), candidates.basis.scale
        iterate = Measured(
            candidates.run(*state), candidates.value(*state), slacks[candidates.signed]
        )
        size = abs(iterate.value) + tolerances.TINY
        excess, centre = (iterate.value - self.known) / size, self.centre
        if (slacks >= tolerances.CENTRAL_SLACK * sizes)[candidates.signed].all():
            self.centre = iterate
            return iterate.run, 0.0
        if centre is None or gap > tolerances.CENTRE_FROM:
            return iterate.run, excess
        self.centre = next_centre(iterate, centre, scale)
        share = min(tolerances.OVERSHOOT * least_share(iterate, centre), 1.0)
        loss = share * (iterate.value - centre.value) / size
        is_worthwhile = loss < min(max(excess, interior.GAP), tolerances.DEAREST_LOAN)
        run = iterate.mixed(centre, share, scale).run if is_worthwhile else iterate.run
        return run, min(loss, excess)

    def _answer(self, run: FloatRun, error: float, iteration: int) -> Grown:
        multipliers = self.candidates.multipliers(self.members.is_in, self.newton.point.y)
        bound, is_proof = self.candidates.bound(multipliers), self.newton.is_proof()
        return Grown(multipliers, bound, is_proof, run, None, error, iteration)

    def _advance(self) -> None:
        newton, members = self.newton, self.members
        step = newton.advance(tolerances.LEAST_GROWING_GAP)
        self.excuse = self.excuse * (1 - step.lengths[1])
        pull, signed = members.pull.copy(), members.is_in & self.candidates.signed
        pull[signed] = np.maximum(step.pull, tolerances.MEMORY_OF_PULL * pull[signed])
        self.members = replace(members, age=members.age + members.is_in, pull=pull)
        self.newton = Newton(newton.problem, newton.blocks, step.point, newton.is_careful)

    def _revise(self, slacks: Array, sizes: Array, may_add: bool, may_drop: bool) -> None:
        members, candidates, point = self.members, self.candidates, self.newton.point
        change, self.slacks = np.abs(slacks - self.slacks), slacks
        is_new = candidates.worst_violations(np.where(~members.is_in & may_add, slacks / sizes, 0))
        is_idle = members.is_in & ~candidates.is_basic & (members.pull < tolerances.IDLE_PULL)
        is_idle &= (members.age >= tolerances.LEAST_AGE) & (members.drops < tolerances.MOST_DROPS)
        is_idle &= may_drop
        if not (is_new.any() or is_idle.any()):
            return

        y, x = np.zeros((2, len(slacks)))
        y[members.is_in], x[members.is_in & candidates.signed] = point.y, point.x
        # A newcomer's slack is taken to be as large as its last change, which keeps it central.
        x[is_new] = (np.maximum(-slacks, change) / candidates.norms)[is_new]
        y[is_new] = tolerances.NEWCOMER_SHARE * self.newton.gap() / self.newton.degree / x[is_new]
        is_in = (members.is_in & ~is_idle) | is_new
        age, pull = np.where(is_new, 0, members.age), np.where(is_new, 1, members.pull)
        self.members = _Members(is_in, age, pull, members.drops + is_idle)
        self.newton = self._newton(replace(point, y=y[is_in], x=x[is_in & candidates.signed]))
