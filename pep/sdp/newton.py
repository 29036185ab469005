"""One iteration of the interior-point method: Nesterov–Todd scaling with Mehrotra's corrector."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs

from pep.sdp.blocks import Block
from pep.sdp.conic import Array, Conic

LEAST_OBJECTIVE = 1e-3  # the gap is relative to the objective, which may be zero
DIVERGED = 1e12  # a value this far beyond its residual shows that the other side is infeasible
REFINE_BELOW = 1e-3  # at smaller gaps, Newton's equations are ill conditioned
REFINEMENTS = 4  # at most, as each costs a solve
REFINED = 1e-13  # about what floats can reach in Newton's equations
RIDGE = 1e-30  # keeps the QR factor invertible where an unknown is in no cone
_CHEAP_WORK, _MOST_WORK = 3e7, 1e11  # multiplications in a QR: milliseconds, and ten seconds
# As a share of an inequality's slack: an error that leaves it positive, and one not worth refining.
_HARMLESS, _NEGLIGIBLE = 0.1, 1e-6
_RELATIVE_RIDGES = (1e-15, 1e-14, 1e-12, 1e-10)  # from the rounding of one entry upward
# A step goes this part of the way to the boundary, and further the longer the predictor's was.
_LEAST_FRACTION = 0.9
_EXTRA_FRACTION = 0.08


@dataclass
class Point:
    y: Array
    x: Array  # the dual of y[signed] ≥ 0
    prices: Array
    slacks: list[Array]
    grams: list[Array]


class Step(NamedTuple):
    point: Point
    lengths: tuple[float, float]  # for y, and for its dual
    pull: Array  # the share of each x that a step straight to the optimum would take


class Answer(NamedTuple):
    y: Array
    prices: Array
    grams: list[Array]


def aim_of(gap: float, predicted_gap: float, reach: float) -> float:
    """The corrector's gap, after a predictor of that reach: Mehrotra's cube for a whole step."""
    return float(max(predicted_gap / gap, 0.0) ** max(1.0, 3 * reach**2) * gap)


def step_fraction(reach: float) -> float:
    return _LEAST_FRACTION + _EXTRA_FRACTION * reach


class Newton:
    def __init__(self, problem: Conic, blocks: list[Block], point: Point, is_careful: bool) -> None:
        self.problem = problem
        self.point = point
        self.blocks = blocks
        self.is_careful = is_careful
        self.signed = problem.signed
        self.rows = problem.equalities[:, 1:]
        self.missing = problem.equalities[:, 0] + self.rows @ point.y
        self.residuals = [
            b.offset + b.combine(point.y) - s for b, s in zip(blocks, point.slacks, strict=True)
        ]
        self.unpaid = problem.cost - self.paid(point.x, point.prices, point.grams)
        self.ratio = point.x / point.y[self.signed]
        self.objective = abs(float(problem.cost @ point.y))
        self.degree = len(point.x) + sum(block.order for block in blocks)

    def paid(self, x: Array, prices: Array, grams: list[Array]) -> Array:
        total: Array = prices @ self.rows
        total[self.signed] += x
        for block, gram in zip(self.blocks, grams, strict=True):
            total += block.products(gram)
        return total

    def gap(self) -> float:
        point = self.point
        in_blocks = sum(map(np.vdot, point.slacks, point.grams))
        return float(point.x @ point.y[self.signed] + in_blocks)

    def dual_diverges(self) -> bool:
        offsets = [block.offset for block in self.blocks]
        in_blocks = sum(map(np.vdot, offsets, self.point.grams))
        value = -self.problem.equalities[:, 0] @ self.point.prices - in_blocks
        return bool(value > DIVERGED * (1 + np.abs(self.unpaid).max()))

    def diverges(self) -> bool:
        residual = max(np.abs(r).max(initial=0) for r in (self.missing, *self.residuals))
        return bool(-self.problem.cost @ self.point.y > DIVERGED * (1 + residual))

    def distance_from_optimal(self) -> float:
        """The relative gap or the infeasibility, whichever is worse."""
        residuals = (self.unpaid, self.missing, *self.residuals)
        residual: float = max(np.abs(r).max(initial=0) for r in residuals)
        return max(self.gap() / max(self.objective, LEAST_OBJECTIVE), residual * self.degree)

    def relative_error(self) -> float:
        """The same at any scale: each infeasibility counts by what it may move the objective."""
        point = self.point
        in_proof = sum(map(np.vdot, self.residuals, point.grams)) + self.missing @ point.prices
        effects = self.gap(), np.abs(self.unpaid * point.y).sum(), abs(in_proof)
        return float(max(effects) / max(self.objective, LEAST_OBJECTIVE**3))

    def is_proof(self) -> bool:
        """Does y itself meet the equalities and make each block definite?"""
        pairs = zip(self.point.slacks, self.residuals, strict=True)
        is_met = np.abs(self.missing * self.point.prices).sum() < self.gap()
        return is_met and not any(dpotrf(slack + residual)[1] for slack, residual in pairs)

    def factorise(self, carefully: bool = False) -> None:
        """Cholesky's factor of the Schur complement; carefully, from a QR that never forms it."""
        ratios = np.zeros(len(self.unpaid))
        ratios[self.signed] = self.ratio
        if carefully or not self._cholesky(ratios):
            terms = [block.scaled_terms(len(ratios)) for block in self.blocks]
            tall = np.hstack([*terms, np.diag(np.sqrt(ratios + RIDGE))])
            self.cholesky = np.asfortranarray(np.linalg.qr(tall.T, mode="r"))
            self.is_careful = True
        self.half = self._solved(self.rows.T, transposed=True)
        self.reduced = np.linalg.inv(self.half.T @ self.half)

    def _careful_work(self) -> float:
        entries = sum(block.order**2 for block in self.blocks) / 2 + len(self.unpaid)
        return entries * len(self.unpaid) ** 2

    def _is_worth_care(self) -> bool:
        """After a refined step: a cheap QR mends any error, a dear one only a harmful error."""
        if self._careful_work() <= _CHEAP_WORK:
            return bool(self.error > REFINED)
        return self._careful_work() <= _MOST_WORK and self.harm > _HARMLESS

    def _cholesky(self, ratios: Array) -> bool:
        """Where the QR is dear, the diagonal is raised instead, which refinement undoes."""
        matrix = np.zeros((len(ratios), len(ratios)), order="F")
        for block in self.blocks:
            matrix = block.add_schur(matrix)
        diagonal = matrix.diagonal() + ratios
        is_cheap = self._careful_work() <= _CHEAP_WORK
        for ridge in (0.0,) if is_cheap else _RELATIVE_RIDGES:
            np.fill_diagonal(matrix, diagonal * (1 + ridge))
            self.cholesky, failed = dpotrf(matrix, clean=0)
            if not failed:
                return True
        if self._careful_work() <= _MOST_WORK:
            return False
        raise np.linalg.LinAlgError("the Schur complement is not definite")

    def _solved(self, sides: Array, transposed: bool = False) -> Array:
        """By the triangular factor, or by its transpose."""
        return dtrtrs(self.cholesky, sides, trans=transposed)[0] if sides.size else sides

    def direction(self, targets: list[Array], target_x: Array, refinements: int) -> Point:
        """The step with dS + dX = target in each block, and dx + (x/y)·dy = target_x.

        Each refinement corrects dX itself: rebuilding it from dy would undo the gain.
        """
        grams = [target - rest for target, rest in zip(targets, self.scaled_residuals, strict=True)]
        step = Point(np.zeros(len(self.unpaid)), target_x, np.zeros(len(self.rows)), [], grams)
        for count in range(1 + refinements):
            unscaled = [b.unscale(gram) for b, gram in zip(self.blocks, step.grams, strict=True)]
            error = self.paid(step.x, step.prices, unscaled) - self.unpaid
            missing = self.missing + self.rows @ step.y
            self.error = max(np.abs(error).max(), np.abs(missing).max(initial=0))
            self.harm = (np.abs(error[self.signed]) / self.point.x).max(initial=0)
            if count > 0 and (self.error < REFINED or self.harm < _NEGLIGIBLE):
                break
            halfway = self._solved(error, transposed=True)
            prices = -self.reduced @ (missing + halfway @ self.half)
            dy = self._solved(halfway + self.half @ prices)
            grams = [
                g - b.scale(b.combine(dy)) for g, b in zip(step.grams, self.blocks, strict=True)
            ]
            step = Point(
                step.y + dy, step.x - self.ratio * dy[self.signed], step.prices + prices, [], grams
            )
        step.slacks = [target - gram for target, gram in zip(targets, step.grams, strict=True)]
        return step

    def lengths(self, step: Point, fraction: float) -> tuple[float, float]:
        primal = [b.room(slack) for b, slack in zip(self.blocks, step.slacks, strict=True)]
        dual = [b.room(gram) for b, gram in zip(self.blocks, step.grams, strict=True)]
        primal.append((-step.y[self.signed] / self.point.y[self.signed]).max(initial=0))
        dual.append((-step.x / self.point.x).max(initial=0))
        return fraction / max(fraction, *primal), fraction / max(fraction, *dual)

    def advance(self, least_gap: float = 0.0) -> Step:
        """The next point. The predictor aims at a gap of zero, and the corrector allows for it."""
        point, gap, degree = self.point, self.gap(), self.degree
        for block, slack, gram in zip(self.blocks, point.slacks, point.grams, strict=True):
            block.rescale(slack, gram)
        self.scaled_residuals = [
            b.scale(rest) for b, rest in zip(self.blocks, self.residuals, strict=True)
        ]
        self.factorise(self.is_careful)
        centres = [np.diag(block.diagonal) for block in self.blocks]

        guess = self.direction([-centre for centre in centres], -point.x, 0)
        primal, dual = self.lengths(guess, 1.0)
        reach = min(primal, dual)
        aim = aim_of(gap, self._gap_after(centres, guess, primal, dual), reach) / degree
        aim = max(aim, least_gap * self.objective / degree)

        step = self._corrector(
            centres, guess, aim, refine=gap < REFINE_BELOW * max(self.objective, 1)
        )
        primal, dual = self.lengths(step, step_fraction(reach))
        return Step(self._moved(step, primal, dual), (primal, dual), -guess.x / point.x)

    def following(self) -> Newton:
        point = self.advance().point
        return Newton(self.problem, self.blocks, point, self.is_careful)

    def answer(self) -> Answer:
        return Answer(self.point.y, self.point.prices, self.point.grams)

    def _gap_after(self, centres: list[Array], step: Point, primal: float, dual: float) -> float:
        y = self.point.y[self.signed] + primal * step.y[self.signed]
        x = self.point.x + dual * step.x
        in_blocks = sum(
            np.vdot(centre + primal * ds, centre + dual * dx)
            for centre, ds, dx in zip(centres, step.slacks, step.grams, strict=True)
        )
        return float(y @ x + in_blocks)

    def _corrector(self, centres: list[Array], guess: Point, aim: float, refine: bool) -> Point:
        """The step to the central point at `aim`, allowing for the guess's second-order terms."""
        targets = []
        parts = zip(self.blocks, centres, guess.slacks, guess.grams, strict=True)
        for block, centre, ds, dx in parts:
            wanted = 2 * (aim * np.eye(len(ds)) - centre**2) - ds @ dx - dx @ ds
            targets.append(wanted / np.add.outer(block.diagonal, block.diagonal))
        y = self.point.y[self.signed]
        target_x = (aim - guess.x * guess.y[self.signed]) / y - self.point.x
        if not refine:
            return self.direction(targets, target_x, 0)
        step = self.direction(targets, target_x, REFINEMENTS)
        if not self.is_careful and self._is_worth_care():
            self.factorise(carefully=True)  # a degenerate optimum
            step = self.direction(targets, target_x, REFINEMENTS)
        return step

    def _moved(self, step: Point, primal: float, dual: float) -> Point:
        point = self.point
        slacks = []
        grams = []
        for i, block in enumerate(self.blocks):
            slacks.append(point.slacks[i] + primal * (block.combine(step.y) + self.residuals[i]))
            gram = point.grams[i] + dual * block.unscale(step.grams[i])
            grams.append((gram + gram.T) / 2)
        return Point(
            point.y + primal * step.y,
            point.x + dual * step.x,
            point.prices + dual * step.prices,
            slacks,
            grams,
        )


def start(problem: Conic, blocks: Sequence[Block], size: float = 1.0) -> Point:
    """The middle of both cones, whatever the equations say."""
    identities = [size * np.eye(block.order) for block in blocks]
    return Point(
        y=np.where(problem.signed, size, 0.0),
        x=np.full(problem.signed.sum(), size),
        prices=np.zeros(len(problem.equalities)),
        slacks=identities,
        grams=identities,
    )
