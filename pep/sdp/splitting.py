"""A block whose terms are all block diagonal, as several smaller ones.

The roots of a matrix inequality meet no other unknown, so each matrix becomes a block of its own.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pep.sdp.conic import Array, Conic, Solution

_WORTH_SPLITTING = 4  # rows outside the largest part; with fewer, one block is as quick


class Split:
    def __init__(self, problem: Conic) -> None:
        self._first = int(problem.factored is not None)  # which is never split
        self._orders = [block.shape[1] for block in problem.blocks]
        self._parts = [_parts(block) for block in problem.blocks]
        blocks = [
            block if len(parts) == 1 else np.ascontiguousarray(block[:, rows][:, :, rows])
            for block, parts in zip(problem.blocks, self._parts, strict=True)
            for rows in parts
        ]
        is_whole = len(blocks) == len(problem.blocks)
        self.problem = problem if is_whole else replace(problem, blocks=blocks)

    def joined(self, solution: Solution) -> Solution:
        """A solution of the split problem, as one of the whole."""
        if len(solution.grams) in (0, self._first + len(self._orders)):
            return solution
        pieces, grams = iter(solution.grams[self._first :]), solution.grams[: self._first]
        for order, parts in zip(self._orders, self._parts, strict=True):
            grams.append(np.zeros((order, order)))
            for rows in parts:
                grams[-1][np.ix_(rows, rows)] = next(pieces)
        return replace(solution, grams=grams)


def _parts(block: Array) -> list[Array]:
    order = block.shape[1]
    if order <= _WORTH_SPLITTING:
        return [np.arange(order)]
    linked = block.any(0) | np.eye(order, dtype=bool)
    labels = np.arange(order)
    while True:  # each row takes the least label that it is linked to
        least = np.where(linked, labels, order).min(1)
        if np.array_equal(least, labels):
            break
        labels = least
    parts = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return parts if order - max(map(len, parts)) >= _WORTH_SPLITTING else [np.arange(order)]
