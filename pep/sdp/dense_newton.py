"""The iteration of `newton.py` for small problems, whose time goes to calling numpy at all.

So everything is in as few arrays as can be. The blocks lie along the diagonal of one matrix. One
vector `slack` holds that matrix, then the signed unknowns, then a zero for each equality; and
`dual` holds the Gram matrix, then the duals of the signs, then the prices. Feasibility reads
slack = offset + y·terms and cost = terms·dual.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsv, idamax
from scipy.linalg.lapack import dgesv, dpotrf, dsyev, dtpqrt, dtrtrs

from pep.sdp.blocks import packing
from pep.sdp.conic import Array, Conic
from pep.sdp.newton import (
    DIVERGED,
    LEAST_OBJECTIVE,
    REFINE_BELOW,
    REFINED,
    REFINEMENTS,
    RIDGE,
    Answer,
    aim_of,
    step_fraction,
)

MOST_ENTRIES = 800_000  # of all the terms; beyond, their blocks and low rank are worth using
_PACKED_FROM = 9  # from this order on, leaving out one triangle saves more than it costs
_HARMLESS = 1e-4  # an error in Newton's equations, as a share of one inequality's part of the gap
_QR_PANEL = 8  # columns at a time, which suits small matrices


def is_small(problem: Conic) -> bool:
    order = sum(block.shape[1] for block in problem.blocks)
    return problem.factored is None and 0 < len(problem.cost) * order**2 <= MOST_ENTRIES


def largest(vector: Array) -> float:
    return float(abs(vector[idamax(vector)]))


class Dense:
    """The problem in that layout."""

    def __init__(self, problem: Conic) -> None:
        ends = np.cumsum([0, *(block.shape[1] for block in problem.blocks)]).tolist()
        self.places = [slice(a, b) for a, b in zip(ends, ends[1:], strict=False)]
        self.cost, self.order, count = problem.cost, ends[-1], len(problem.cost)
        matrices = np.zeros((1 + count, self.order, self.order))
        for block, place in zip(problem.blocks, self.places, strict=True):
            matrices[:, place, place] = block
        self.signed = np.flatnonzero(problem.signed)
        self.signed_diagonal = self.signed * (count + 1)  # in a flat matrix
        signs = np.eye(1 + count)[:, 1 + self.signed]
        affine = np.hstack([matrices.reshape(1 + count, -1), signs, problem.equalities.T])
        # An unknown in no cone makes the Schur complement singular, unless the squares of the
        # equalities are added to both sides of Newton's equations.
        self.has_loose = not (problem.signed | matrices[1:].any((1, 2))).all()
        self.degree, size = self.order + len(self.signed), self.order**2
        self.at_matrix, self.at_signs = slice(size), slice(size, size + len(self.signed))
        self.at_equalities = slice(self.at_signs.stop, None)
        self.identity, self.minus_identity = np.eye(self.order), -np.eye(len(problem.equalities))
        self.upper, self.weights = packing(self.order)
        self.set_terms(affine[0], affine[1:])

    def set_terms(self, offset: Array, terms: Array) -> None:
        self.offset, self.terms = offset, terms
        self.stacked = terms[:, self.at_matrix].reshape(-1, self.order)
        self.rows = np.asfortranarray(terms[:, self.at_equalities])
        added = self.rows if self.has_loose else self.rows[:, :0]
        self.squared_rows = added.dot(added.T).T

    def start(self, slack: float = 1.0, dual: float = 1.0) -> DenseNewton:
        """The middle of both cones, at these sizes, whatever the equations say."""
        y, middle = np.zeros(len(self.cost)), np.zeros(len(self.offset))
        y[self.signed] = middle[self.at_signs] = 1
        middle[self.at_matrix] = self.identity.ravel()
        return DenseNewton(self, slack * y, slack * middle, dual * middle, is_careful=False)

    def square(self, vector: Array) -> Array:
        return vector[self.at_matrix].reshape(self.order, self.order)


class DensePoint(NamedTuple):
    y: Array
    slack: Array
    dual: Array


class _Direction(NamedTuple):
    """The changes of the two matrices are scaled."""

    y: Array
    prices: Array
    slack: Array
    gram: Array
    signs: Array  # y[signed]
    x: Array  # the dual of y[signed] ≥ 0


class DenseNewton:
    def __init__(self, dense: Dense, y: Array, slack: Array, dual: Array, is_careful: bool) -> None:
        self.dense, self.y, self.slack, self.dual = dense, y, slack, dual
        self.is_careful = is_careful
        self.residual = y.dot(dense.terms) + dense.offset - slack
        self.unpaid = dense.cost - dense.terms.dot(dual)
        self.gap, self.objective = float(slack.dot(dual)), abs(float(dense.cost.dot(y)))

    def answer(self) -> Answer:
        gram = self.dense.square(self.dual)
        grams = [gram[place, place] for place in self.dense.places]
        return Answer(self.y, self.dual[self.dense.at_equalities], grams)

    def dual_diverges(self) -> bool:
        return bool(-self.dense.offset.dot(self.dual) > DIVERGED * (1 + largest(self.unpaid)))

    def diverges(self) -> bool:
        return bool(-self.dense.cost.dot(self.y) > DIVERGED * (1 + largest(self.residual)))

    def distance_from_optimal(self) -> float:
        """The relative gap or the infeasibility, whichever is worse."""
        residual = max(largest(self.unpaid), largest(self.residual))
        return max(self.gap / max(self.objective, LEAST_OBJECTIVE), residual * self.dense.degree)

    def following(self) -> DenseNewton:
        return DenseNewton(self.dense, *self.advance(), self.is_careful)

    def advance(self, may_refine: bool = True) -> DensePoint:
        """The predictor aims at a gap of zero, and the corrector allows for it."""
        dense = self.dense
        self._rescale()
        self._factorise()
        centre = dense.identity * self.diagonal
        guess = self._direction(-centre, -self.x)
        primal, dual = self._lengths(guess, 1.0, is_predictor=True)
        in_matrix = np.vdot(centre + primal * guess.slack, centre + dual * guess.gram)
        gap_after = in_matrix + (self.signs + primal * guess.signs).dot(self.x + dual * guess.x)
        reach = min(primal, dual)
        aim = aim_of(self.gap, float(gap_after), reach) / dense.degree

        second_order = guess.slack.dot(guess.gram)
        sums = self.diagonal + self.diagonal[:, None]
        target = dense.identity * (aim / self.diagonal - self.diagonal)
        target -= (second_order + second_order.T) / sums
        target_x = (aim - guess.x * guess.signs) / self.signs - self.x
        is_near = self.gap < REFINE_BELOW * max(self.objective, 1)
        step = (self._refined if is_near and may_refine else self._direction)(target, target_x)
        return self._moved(step, *self._lengths(step, step_fraction(reach)))

    def _rescale(self) -> None:
        """Find the factor that makes the slack and the Gram matrix one diagonal matrix."""
        dense, count = self.dense, len(self.y)
        left, no_left = dpotrf(dense.square(self.slack), 1)
        right, no_right = dpotrf(dense.square(self.dual), 1)
        product = left.T.dot(right)  # near the central path its singular values are alike
        squares, rotation, failed = dsyev(product.T.dot(product))
        if no_left or no_right or failed or not squares[0] > 0:
            raise np.linalg.LinAlgError("the point has left the cone")
        self.diagonal = np.sqrt(squares)
        root = np.sqrt(self.diagonal)
        self.factor = factor = right.dot(rotation) / root
        self.sizes = root * root[:, None]
        half = dense.stacked.dot(factor).reshape(count, dense.order, dense.order)
        turned = half.transpose(0, 2, 1).reshape(-1, dense.order)
        self.scaled_terms = turned.dot(factor).reshape(count, -1)
        self.scaled_residual = factor.T.dot(dense.square(self.residual)).dot(factor)
        self.signs, self.x = self.slack[dense.at_signs], self.dual[dense.at_signs]
        self.ratio = self.x / self.signs

    def _factorise(self) -> None:
        """Cholesky's factor of the Schur complement; if careful, from a QR that never forms it."""
        dense, count = self.dense, len(self.y)
        terms = self.scaled_terms
        if dense.order >= _PACKED_FROM:
            terms = terms.take(dense.upper, 1)
            terms *= dense.weights
        if not self.is_careful:
            schur = dsyrk(1.0, terms.T, 1.0, dense.squared_rows, trans=1)
            schur.ravel("F")[dense.signed_diagonal] += self.ratio
            self.cholesky, failed = dpotrf(schur, 0, 0, 1)
            self.is_careful = bool(failed)
        if self.is_careful:
            diagonal = np.eye(count, order="F") * RIDGE**0.5
            diagonal.ravel("F")[dense.signed_diagonal] = np.sqrt(self.ratio)
            terms = np.hstack([terms, dense.rows]) if dense.has_loose else terms
            self.cholesky = dtpqrt(0, min(_QR_PANEL, count), diagonal, terms.T)[0]
        # `reduced` is minus the inverse of the prices' own Schur complement.
        self.half, self.reduced = dense.rows, dense.minus_identity
        if dense.rows.size:
            self.half = dtrtrs(self.cholesky, dense.rows, trans=1)[0]
            *_, self.reduced, failed = dgesv(self.half.T.dot(self.half), dense.minus_identity)
            if failed:
                raise np.linalg.LinAlgError("the equalities are dependent")

    def _refined(self, target: Array, target_x: Array) -> _Direction:
        """Each refinement corrects dX itself: rebuilding it from dy would undo the gain."""
        step = self._direction(target, target_x)
        dense, enough = self.dense, max(REFINED, _HARMLESS * self.gap / self.dense.degree)
        for _ in range(REFINEMENTS):
            error = self._overpaid(step.gram, step.x) + dense.rows.dot(step.prices)
            missing = self.residual[dense.at_equalities] + step.y.dot(dense.rows)
            if largest(np.concatenate([error, missing])) < enough:
                return step
            more = self._solved(error, missing, target, step.gram, step.x)
            y, prices, signs = step.y + more.y, step.prices + more.prices, step.signs + more.signs
            step = _Direction(y, prices, more.slack, more.gram, signs, more.x)
        if self.is_careful:
            return step
        self.is_careful = True  # a degenerate optimum
        self._factorise()
        return self._refined(target, target_x)

    def _direction(self, target: Array, target_x: Array) -> _Direction:
        """The step with dS + dX = target, and dx + (x/y)·dy = target_x."""
        gram, missing = target - self.scaled_residual, self.residual[self.dense.at_equalities]
        return self._solved(self._overpaid(gram, target_x), missing, target, gram, target_x)

    def _overpaid(self, gram: Array, x: Array) -> Array:
        """By how much these changes of the dual would exceed the cost."""
        error: Array = self.scaled_terms.dot(gram.ravel()) - self.unpaid
        error[self.dense.signed] += x
        return error

    def _solved(
        self, error: Array, missing: Array, target: Array, gram: Array, x: Array
    ) -> _Direction:
        """The changes of y and the prices that remove both errors, and what becomes of the rest."""
        if self.dense.has_loose:
            error = error - self.dense.rows.dot(missing)
        halfway = dtrsv(self.cholesky, error, trans=1)
        prices = self.reduced.dot(missing + halfway.dot(self.half))
        dy = dtrsv(self.cholesky, halfway + self.half.dot(prices))
        gram = gram - dy.dot(self.scaled_terms).reshape(gram.shape)
        signs = dy.take(self.dense.signed)
        return _Direction(dy, prices, target - gram, gram, signs, x - self.ratio * signs)

    def _lengths(
        self, step: _Direction, fraction: float, is_predictor: bool = False
    ) -> tuple[float, float]:
        """This fraction of the way to the boundary, for y and its dual; a whole step at most."""
        of_slack = dsyev(step.slack / self.sizes, 0)[0]
        if is_predictor:  # the two relative changes add up to −1
            primal, dual = of_slack[0], -1 - of_slack[-1]
        else:
            primal, dual = of_slack[0], dsyev(step.gram / self.sizes, 0)[0][0]
        if len(self.x):
            of_signs, of_x = step.signs / self.signs, step.x / self.x
            primal, dual = min(primal, of_signs[of_signs.argmin()]), min(dual, of_x[of_x.argmin()])
        return fraction / max(fraction, -float(primal)), fraction / max(fraction, -float(dual))

    def _moved(self, step: _Direction, primal: float, dual: float) -> DensePoint:
        dense = self.dense
        slack = self.slack + primal * (step.y.dot(dense.terms) + self.residual)
        slack[dense.at_equalities] = 0
        gram = self.factor.dot(step.gram).dot(self.factor.T)
        change = np.concatenate([((gram + gram.T) / 2).ravel(), step.x, step.prices])
        return DensePoint(self.y + primal * step.y, slack, self.dual + dual * change)
