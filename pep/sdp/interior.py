"""A primal-dual interior-point method that forms the Schur complement in the multipliers.

Nesterov–Todd scaling with Mehrotra's corrector, from an infeasible start. Its iterates lie strictly
inside both cones, which is what rounding needs, and a caller can stop it at a rough answer.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from pep.sdp.blocks import Block, prepared
from pep.sdp.conic import Array, Conic, Solution

GAP = 2e-8
_MAX_ITERATIONS = 80


@dataclass
class _Point:
    y: Array
    x: Array  # the dual of y[signed] ≥ 0
    prices: Array
    slacks: list[Array]
    grams: list[Array]


class _Newton:
    def __init__(
        self, problem: Conic, blocks: list[Block], point: _Point, is_careful: bool
    ) -> None:
        self.point, self.blocks, self.is_careful = point, blocks, is_careful
        self.signed, self.rows = problem.signed, problem.equalities[:, 1:]
        self.missing = problem.equalities[:, 0] + self.rows @ point.y
        self.residuals = [
            b.offset + b.combine(point.y) - s for b, s in zip(blocks, point.slacks, strict=True)
        ]
        self.unpaid = problem.cost - self.paid(point.x, point.prices, point.grams)
        self.ratio = point.x / point.y[self.signed]

    def paid(self, x: Array, prices: Array, grams: list[Array]) -> Array:
        total: Array = prices @ self.rows
        total[self.signed] += x
        for block, gram in zip(self.blocks, grams, strict=True):
            total += block.products(gram)
        return total

    def factorise(self, carefully: bool = False) -> None:
        """Cholesky's factor of the Schur complement; carefully, from a QR that never forms it."""
        failed = 1
        ratios = np.zeros(len(self.unpaid))
        ratios[self.signed] = self.ratio
        if not carefully:
            matrix = np.zeros((len(ratios),) * 2, order="F")
            for block in self.blocks:
                matrix = block.add_schur(matrix)
            np.fill_diagonal(matrix, matrix.diagonal() + ratios)
            self.cholesky, failed = dpotrf(matrix, clean=0, overwrite_a=1)
        if failed:
            tall = np.hstack(
                [*(block.scaled_terms() for block in self.blocks), np.diag(np.sqrt(ratios + 1e-30))]
            )
            self.cholesky = np.asfortranarray(np.linalg.qr(tall.T, mode="r"))
        self.is_careful = bool(failed)
        self.through = dpotrs(self.cholesky, self.rows.T)[0] if len(self.rows) else self.rows.T
        self.reduced = np.linalg.inv(self.rows @ self.through)

    def direction(self, targets: list[Array], target_x: Array, refinements: int) -> _Point:
        """The step with dS + dX = target in each block, and dx + (x/y)·dy = target_x.

        Each refinement corrects dX itself: rebuilding it from dy would undo the gain.
        """
        grams = [target - rest for target, rest in zip(targets, self.scaled_residuals, strict=True)]
        step = _Point(np.zeros(len(self.unpaid)), target_x, np.zeros(len(self.rows)), [], grams)
        for count in range(1 + refinements):
            error = self.paid(step.x, step.prices, [*map(Block.unscale, self.blocks, step.grams)])
            error, missing = error - self.unpaid, self.missing + self.rows @ step.y
            self.error = max(np.abs(error).max(), np.abs(missing).max(initial=0))
            if count and self.error < 1e-13:
                break
            dy = dpotrs(self.cholesky, error)[0]
            prices = -self.reduced @ (missing + self.rows @ dy)
            dy += self.through @ prices
            grams = [
                g - b.scale(b.combine(dy)) for g, b in zip(step.grams, self.blocks, strict=True)
            ]
            step = _Point(
                step.y + dy, step.x - self.ratio * dy[self.signed], step.prices + prices, [], grams
            )
        step.slacks = [target - gram for target, gram in zip(targets, step.grams, strict=True)]
        return step

    def lengths(self, step: _Point, fraction: float) -> tuple[float, float]:
        primal = [*map(Block.room, self.blocks, step.slacks)]
        dual = [*map(Block.room, self.blocks, step.grams)]
        primal.append((-step.y[self.signed] / self.point.y[self.signed]).max(initial=0))
        dual.append((-step.x / self.point.x).max(initial=0))
        return fraction / max(fraction, *primal), fraction / max(fraction, *dual)

    def advance(self, gap: float, degree: int) -> _Point:
        point, y = self.point, self.point.y[self.signed]
        for block, slack, gram in zip(self.blocks, point.slacks, point.grams, strict=True):
            block.rescale(slack, gram)
        self.scaled_residuals = [*map(Block.scale, self.blocks, self.residuals)]
        self.factorise(self.is_careful)
        centres = [np.diag(block.diagonal) for block in self.blocks]
        guess = self.direction([-centre for centre in centres], -point.x, 0)
        a, b = self.lengths(guess, 1.0)
        parts = list(zip(centres, guess.slacks, guess.grams, strict=True))
        reached = (y + a * guess.y[self.signed]) @ (point.x + b * guess.x)
        reached += sum(np.vdot(centre + a * ds, centre + b * dx) for centre, ds, dx in parts)
        aim = max(float(reached) / gap, 0.0) ** max(1.0, 3 * min(a, b) ** 2) * gap / degree
        targets = []
        for block, (centre, ds, dx) in zip(self.blocks, parts, strict=True):
            wanted = 2 * (aim * np.eye(len(ds)) - centre**2) - ds @ dx - dx @ ds
            targets.append(wanted / np.add.outer(block.diagonal, block.diagonal))
        target_x = (aim - guess.x * guess.y[self.signed]) / y - point.x
        step = self.direction(targets, target_x, 4 if gap < 1e-3 else 0)
        if gap < 1e-3 and self.error > 1e-13 and not self.is_careful:  # a degenerate optimum
            self.factorise(carefully=True)
            step = self.direction(targets, target_x, 4)
        a, b = self.lengths(step, 0.9 + 0.08 * min(a, b))
        slacks, grams = [], []
        for i, block in enumerate(self.blocks):
            slacks.append(point.slacks[i] + a * (block.combine(step.y) + self.residuals[i]))
            gram = point.grams[i] + b * block.unscale(step.grams[i])
            grams.append((gram + gram.T) / 2)
        return _Point(
            point.y + a * step.y,
            point.x + b * step.x,
            point.prices + b * step.prices,
            slacks,
            grams,
        )


def solve(problem: Conic) -> Solution:
    return next(solutions(problem, [GAP]))


def solutions(problem: Conic, gaps: list[float]) -> Iterator[Solution]:
    """A solution for each relative gap in turn, each going on from the one before."""
    blocks, signed = [prepared(block) for block in problem.blocks], problem.signed
    identities = [np.eye(block.order) for block in blocks]
    prices = np.zeros(len(problem.equalities))
    point = _Point(signed * 1.0, np.ones(signed.sum()), prices, identities, identities)
    degree = int(signed.sum()) + sum(block.order for block in blocks)
    best, least, stalled, count, is_careful = point, np.inf, 0, 0, False
    for wanted in gaps:
        while count < _MAX_ITERATIONS and stalled < 3:
            newton, count = _Newton(problem, blocks, point, is_careful), count + 1
            gap = float(point.x @ point.y[signed] + sum(map(np.vdot, point.slacks, point.grams)))
            offsets = [block.offset for block in blocks]
            dual_value = -problem.equalities[:, 0] @ point.prices - sum(
                map(np.vdot, offsets, point.grams)
            )
            if dual_value > 1e12 * (1 + np.abs(newton.unpaid).max()):
                yield Solution("infeasible", "schur: the dual objective diverges")
                return
            residual = max(
                np.abs(r).max(initial=0) for r in (newton.unpaid, newton.missing, *newton.residuals)
            )
            error = max(gap / max(abs(float(problem.cost @ point.y)), 1e-3), residual * degree)
            stalled = 0 if error <= least or least > 1e-4 else stalled + 1
            best, least = (point, error) if error < least else (best, least)
            if error < wanted:
                break
            try:
                point, is_careful = newton.advance(gap, degree), newton.is_careful
            except (
                np.linalg.LinAlgError
            ):  # too near the boundary to factorise: keep the best so far
                stalled = 3
        if not least < max(1e-2, wanted):
            yield Solution("failed", "schur: no convergence")
        else:
            detail = f"schur: error {least:.0e} after {count} iterations"
            yield Solution(
                "solved" if least < 100 * wanted else "inaccurate",
                detail,
                best.y,
                best.prices,
                best.grams,
            )
