"""All the inequalities on a problem's face: any subset as an SDP, and the slacks of the whole."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix, vstack

from pep.sdp.conic import Array, Conic
from pep.sdp.factored import Factored
from pep.sdp.frame import local_grams
from pep.sdp.pivoting import pivoted
from pep.search.horizon import tolerances
from pep.search.horizon.problem import Problem
from pep.search.horizon.runs import FloatRun
from pep.search.horizon.working_set import neighbours

_CHUNK = 4096  # inequalities whose rows are dense at one time


class Candidates:
    """At the problem's first scale, with each inequality over its norm and the measure over `unit`.

    A run is a Gram matrix, and the prices of the equalities: the values, then the null products.
    """

    def __init__(self, problem: Problem) -> None:
        frame, face = problem.frame, problem.face
        self.frame, self.is_real = frame, bool(face.alive.all())
        self.basis = replace(problem.basis, kept=face.basis.kept, nulls=face.basis.nulls)
        self._symbols = (self.basis.symbols * self.basis.scale)[:, self.basis.kept]
        measure = frame.stack([problem.measure], self.basis)
        self.unit = problem.unit or float(measure.norms(len(frame.values))[0]) or 1.0
        self._measure = measure * (1 / self.unit)
        self.offset = -self._measure.gram[0]

        self._select(np.flatnonzero(face.alive))
        if not self.norms.all():
            self._select(self.indices[self.norms > 0])
        self.signed = frame.signed[self.indices]
        self.is_basic = neighbours(frame)[self.indices]
        self._rows = self._independent_rows()

    def _select(self, indices: Array) -> None:
        frame, basis = self.frame, self.basis
        self.indices, self._groups = indices, frame.chosen(indices)
        self._conditions = frame.stack(frame.chosen_conditions(indices), basis)
        chunks = np.array_split(indices, len(indices) // _CHUNK + 1)
        self._linear = vstack([csr_matrix(frame.linear_rows(c, basis)) for c in chunks], "csr")
        constants = [np.full(len(pairs), group.constant) for group, pairs in self._groups]
        self._constants = np.concatenate([*constants, self._conditions.constant])
        gram, squares = self._symbols @ self._symbols.T, []
        for group, pairs in self._groups:
            product = group.matrix @ local_grams(gram, pairs)
            squares.append(np.maximum(np.einsum("jab,jba->j", product, product), 0))
        squares.append((self._conditions.gram**2).sum((1, 2)))
        linear = np.asarray(self._linear.multiply(self._linear).sum(1)).ravel()
        self.norms = np.sqrt(np.concatenate(squares) + linear + self._constants**2)

    def _independent_rows(self) -> Array:
        """Of the equalities. The basic inequalities are enlarged until they reach them all."""
        scaled = csr_matrix(self._linear.multiply(1 / self.norms[:, None]))
        lengths = np.sqrt(np.asarray(scaled.multiply(scaled).sum(0)).ravel())
        self._scaled = csr_matrix(scaled.multiply(1 / np.where(lengths > 0, lengths, 1)))
        self._lengths = lengths
        if not self.basis.nulls.size:  # the inequalities with x* alone reach each value
            return np.flatnonzero(lengths)
        whole = self._scaled.toarray()
        found = pivoted(whole)
        rows = found.order[: found.rank()]
        preferred = whole[:, rows].T * np.where(self.is_basic, 1, tolerances.SHARE_OF_A_STRANGER)
        if len(rows):
            self.is_basic[pivoted(preferred).order[: len(rows)]] = True
        return np.asarray(rows)

    def conic(self, is_in: Array) -> tuple[Conic, Factored]:
        """The SDP without its block, and the terms of that block."""
        norms, rows = self.norms[is_in], self._rows
        terms = self.frame.factored(self.indices[is_in], self.basis) * (-1 / norms)
        measure = self._measure.linear[0, rows] / self._lengths[rows]
        equalities = -np.vstack([measure, self._scaled[is_in].toarray()[:, rows]]).T
        return Conic(self._constants[is_in] / norms, self.signed[is_in], equalities, []), terms

    def _values(self, prices: Array) -> Array:
        values = np.zeros(len(self._lengths))
        values[self._rows] = prices / self._lengths[self._rows]
        return values

    def slacks(self, gram: Array, prices: Array) -> tuple[Array, Array]:
        """Of each inequality, not over its norm; and the size of its terms."""
        products, values = self._symbols @ gram @ self._symbols.T, self._values(prices)
        terms = [group.matrix * local_grams(products, pairs) for group, pairs in self._groups]
        terms.append(self._conditions.gram * gram)
        slacks = np.concatenate([term.sum((1, 2)) for term in terms]) + self._linear @ values
        sizes = np.concatenate([np.abs(term).sum((1, 2)) for term in terms])
        sizes += abs(self._linear) @ np.abs(values) + np.abs(self._constants) + tolerances.TINY
        return slacks + self._constants, sizes

    def worst_violations(self, slacks: Array) -> Array:
        """A mask: in each rule, the worst for each first sample and for each second sample."""
        is_worst, start = np.zeros(len(slacks), bool), 0
        for _, pairs in self._groups:
            own = slacks[start : start + len(pairs)]
            violated = np.flatnonzero(own < 0)
            violated = violated[np.argsort(own[violated])]
            for samples in pairs[violated].T:
                is_worst[start + violated[np.unique(samples, return_index=True)[1]]] = True
            start += len(pairs)
        return is_worst

    def multipliers(self, is_in: Array, y: Array) -> Array:
        found = np.zeros(len(self.norms))
        found[is_in] = self.unit * y / self.norms[is_in]
        return found

    def bound(self, multipliers: Array) -> float:
        return float(multipliers @ self._constants + self.unit * self._measure.constant[0])

    def value(self, gram: Array, prices: Array) -> float:
        measure = self._measure
        total = np.vdot(measure.gram[0], gram) + measure.linear[0] @ self._values(prices)
        return float(self.unit * (total + measure.constant[0]))

    def run(self, gram: Array, prices: Array) -> FloatRun:
        values, products = np.split(self._values(prices), [len(self.frame.values)])
        coordinates = self.basis.unscaled(np.linalg.cholesky(gram))
        is_real = self.is_real and not products.any()
        return FloatRun(coordinates, values * self.basis.value_scale, None if is_real else products)
