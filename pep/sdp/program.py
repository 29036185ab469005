"""Assembly: links whose targets are affine in shared unknowns, as one conic program."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pep.sdp.conic import Array, Conic, Solution
from pep.sdp.face import Face
from pep.sdp.factored import Factored
from pep.sdp.frame import Basis, Frame, Stack
from pep.sdp.pivoting import pivoted


class Part:
    """One link, with the inequalities that its proof may use, each scaled to norm 1."""

    def __init__(
        self, frame: Frame, face: Face, working: Array | None = None, is_factored: bool = False
    ) -> None:
        """If `is_factored`, the matrices are in `factored`, and those in `body` are empty."""
        self.frame = frame
        self.face = face
        self.basis = face.basis
        indices = np.flatnonzero(face.alive if working is None else face.alive & working)
        factored = frame.factored(indices, face.basis) if is_factored else None
        if factored is None:
            body = frame.inequality_stack(indices, face.basis)
            norms = body.norms(len(frame.values))
        else:
            constants = np.append(frame.constants, frame.raw_stack(frame.conditions)[2])
            linear = frame.linear_rows(indices, face.basis)
            body = Stack(np.zeros((len(indices), 0, 0)), linear, constants[indices])
            norms = np.hypot(body.norms(len(frame.values)), np.sqrt(factored.squared_norms()))
        norms = np.where(norms > 0, norms, np.abs(body.linear).max(1, initial=0))
        nonzero = norms > 0
        if not nonzero.all():
            indices, body, norms = indices[nonzero], body[nonzero], norms[nonzero]
        self.indices = indices
        self.norms = norms
        self.body = body * (-1 / norms)
        self.factored = None if factored is None else factored.where(nonzero) * (-1 / norms)


@dataclass
class Primal:
    """The Gram matrix and values that a solution gives one link, in its scaled basis."""

    gram: Array
    values: Array
    one: float  # the weight of the constant: dividing by it gives a true instance

    def of(self, stack: Stack) -> Array:
        products = stack.gram.reshape(len(stack.gram), -1) @ self.gram.ravel()
        found: Array = products + stack.linear @ self.values + stack.constant * self.one
        return found

    def state(self, basis: Basis) -> tuple[Array, Array]:
        """The instance: the unscaled coordinates of the basis, and the values."""
        values = self.values[: len(basis.value_scale)] * basis.value_scale / self.one
        return basis.unscaled(self.factor() / np.sqrt(self.one)), values

    def factor(self) -> Array:
        sizes, axes = np.linalg.eigh(self.gram)
        rank = max((sizes > 0).sum(), 1)
        ascending: Array = axes * np.sqrt(np.maximum(sizes, 0))
        return ascending[:, ::-1][:, :rank]


class Program:
    """Unknowns: the shared ones, then each part's multipliers.

    `heads[i]` holds part i's target and then its term for each shared unknown. A factored part
    must be the only one, and serves `minimise` alone.
    """

    def __init__(self, parts: Sequence[Part], heads: Sequence[Stack]) -> None:
        self.parts, self.heads = parts, heads
        self.shared = len(heads[0].constant) - 1
        ends = np.cumsum([self.shared, *(len(part.indices) for part in parts)])
        self.slices = [slice(a, b) for a, b in zip(ends, ends[1:], strict=False)]
        self.size = int(ends[-1])
        signed = [part.frame.signed[part.indices] for part in parts]
        self.signed = np.concatenate([np.zeros(self.shared, bool), *signed])
        self.blocks: list[Array] = []
        self.factored: Factored | None = None
        self._gram_block: list[int | None] = []
        self._constant_block: list[int | None] = []
        rows = []
        for part, head, columns in zip(parts, heads, self.slices, strict=True):
            if part.factored is None:
                gram = self._spread(head.gram, part.body.gram, columns)
                self._gram_block.append(self._add_block(gram))
            else:
                self.factored = Factored.join([Factored.of_dense(head.gram), part.factored])
                self._gram_block.append(None)
            constant = self._spread(head.constant, part.body.constant, columns)
            self._constant_block.append(self._add_block(constant[:, None, None]))
            rows.append(self._spread(head.linear, part.body.linear, columns).T)
        self._row_starts = np.cumsum([0, *map(len, rows)])
        every = np.vstack(rows)
        self._row_norms = np.sqrt((every**2).sum(1))
        every /= np.where(self._row_norms > 0, self._row_norms, 1)[:, None]
        self.chosen_rows = self._independent(every)
        self.equalities = every[self.chosen_rows]

    def _spread(self, head: Array, body: Array, columns: slice) -> Array:
        spread = np.zeros((1 + self.size, *head.shape[1:]))
        spread[: len(head)] = head
        spread[columns.start + 1 : columns.stop + 1] = body
        return spread

    def _add_block(self, block: Array) -> int | None:
        if not block.any():
            return None
        self.blocks.append(block)
        return len(self.blocks) - 1

    def _independent(self, rows: Array) -> Array:
        """Rows that span them all, with as many rows of values among them as can be."""
        is_value = np.zeros(len(rows), bool)
        for part, start in zip(self.parts, self._row_starts, strict=False):
            is_value[start : start + len(part.frame.values)] = True
        chosen = [np.zeros(0, int)]
        span = np.zeros((rows.shape[1], 0))
        for group in (is_value, ~is_value):
            indices = np.flatnonzero(group & (self._row_norms > 0))
            if len(indices):
                columns = rows[indices].T
                found = pivoted(columns - span @ (span.T @ columns) if span.size else columns)
                chosen.append(indices[found.order[: found.rank()]])
                if group is is_value and not is_value.all():
                    span = found.axes(found.rank())
        self.only_values = is_value[np.concatenate(chosen)].all()
        return np.concatenate(chosen)

    def minimise(self, margin: float = 0.0, strictness: float = 0.0) -> Conic:
        """Minimise the first shared unknown, with each remainder ⪰ margin·I.

        Rewarding the multipliers by `strictness` makes the dual satisfy each inequality by as much.
        """
        cost = -strictness * self.signed
        cost[0] = 1
        if not margin:
            return Conic(cost, self.signed, self.equalities, self.blocks, factored=self.factored)
        blocks = [block.copy() for block in self.blocks]
        for index, block in enumerate(blocks):
            if margin > 0 or index not in self._constant_block:
                block[0] -= margin * np.eye(block.shape[1])
        conic = Conic(cost, self.signed, self.equalities, blocks, factored=self.factored)
        if self.factored is None:
            return conic
        return conic.with_first_offset_raised(-margin * np.eye(self.factored.order))

    def widest_margin(self, extra: Sequence[Array] = (), equality: Array | None = None) -> Conic:
        """Maximise t, a new last unknown, with each remainder ⪰ t·I. Without `equality`, t ≤ 1."""
        blocks = [np.concatenate([b, -np.eye(b.shape[1])[None]]) for b in (*self.blocks, *extra)]
        rows = self.equalities if equality is None else np.vstack([self.equalities, equality])
        if equality is None:
            cap = np.zeros((self.size + 2, 1, 1))
            cap[0] = 1
            cap[-1] = -1
            blocks.append(cap)
        cost = np.append(np.zeros(self.size), -1.0)
        rows = np.hstack([rows, np.zeros((len(rows), 1))])
        return Conic(cost, np.append(self.signed, False), rows, blocks)

    def change_of(self, conic: Conic, head: Stack) -> Conic:
        """How a conic form of this program changes if `head` is added to the first part's."""
        blocks = [np.zeros_like(block) for block in conic.blocks]
        pieces = (self._gram_block[0], head.gram), (self._constant_block[0], head.constant)
        for index, terms in pieces:
            if index is not None:
                blocks[index][: len(terms)] = terms.reshape(len(terms), *blocks[index].shape[1:])
        every = np.zeros((len(self._row_norms), conic.equalities.shape[1]))
        every[: self._row_starts[1], : len(head.linear)] = head.linear.T
        rows, chosen = np.zeros_like(conic.equalities), self.chosen_rows
        rows[: len(chosen)] = every[chosen] / self._row_norms[chosen, None]
        return Conic(0 * conic.cost, conic.signed, rows, blocks)

    def remainder(self, y: Array, index: int) -> Array | None:
        """The matrix of one part's remainder; None if it is 0 whatever y is."""
        block, weights = self._gram_block[index], np.append(1.0, y)
        if self.factored is not None:
            return self.factored.combine(weights)
        return None if block is None else np.tensordot(weights, self.blocks[block], 1)

    def gram_traces(self, index: int) -> Array:
        """The trace of that matrix, as a row in (1, y)."""
        block = self._gram_block[index]
        if self.factored is not None:
            return self.factored.products(np.eye(self.factored.order))
        if block is None:
            return np.zeros(1 + self.size)
        return np.asarray(np.trace(self.blocks[block], axis1=1, axis2=2))

    def trace_row(self, index: int) -> Array:
        """The trace of one part's remainder plus the sum of its multipliers, as a row in (1, y)."""
        row, columns = self.gram_traces(index), self.slices[index]
        if (constant := self._constant_block[index]) is not None:
            row += self.blocks[constant][:, 0, 0]
        row[columns.start + 1 : columns.stop + 1] += self.signed[columns]
        return row

    def primal(self, solution: Solution, index: int = 0) -> Primal:
        prices = np.zeros(len(self._row_norms))
        chosen = self.chosen_rows
        prices[chosen] = solution.prices[: len(chosen)] / self._row_norms[chosen]
        gram, constant = self._gram_block[index], self._constant_block[index]
        size = len(self.parts[index].basis.kept)
        if self.factored is not None:
            gram, constant = 0, None if constant is None else constant + 1
        return Primal(
            np.zeros((size, size)) if gram is None else solution.grams[gram],
            prices[self._row_starts[index] : self._row_starts[index + 1]],
            1.0 if constant is None else float(solution.grams[constant][0, 0]),
        )
