"""The conic program that every back end takes, and the answer that each gives."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pep.sdp.factored import Factored

Array: TypeAlias = NDArray[Any]  # of floats, indices, booleans or Decimals
Status: TypeAlias = Literal["solved", "inaccurate", "infeasible", "unbounded", "failed"]


@lru_cache(maxsize=64)
def upper_triangle(order: int) -> tuple[Array, Array]:
    """Its rows and columns, which must not be changed. numpy is slow to make them."""
    rows, columns = np.triu_indices(order)
    return rows, columns


@dataclass
class Conic:
    """Minimise cost·y, with y[signed] ≥ 0, equalities·(1, y) = 0 and each block·(1, y) ⪰ 0."""

    cost: Array  # (m,)
    signed: Array  # (m,) of bool
    equalities: Array  # (p, 1 + m), of full row rank
    blocks: list[Array]  # each (1 + m, n, n)
    rows: Array | None = None  # (r, 1 + m), each ≥ 0; only Clarabel and SCS take them
    factored: Factored | None = None  # a block before the others; only our own method takes it

    def with_first_offset_raised(self, matrix: Array) -> "Conic":
        if self.factored is not None:
            return replace(self, factored=self.factored.with_first_raised(matrix))
        first, *others = self.blocks
        return replace(self, blocks=[np.concatenate([first[:1] + matrix, first[1:]]), *others])

    @property
    def nonnegatives(self) -> int:
        count = int(np.count_nonzero(self.signed))
        if self.rows is not None:
            count += len(self.rows)
        return count


@dataclass
class Solution:
    """The dual variables satisfy cost = Eᵀ·prices + Σ⟨block, gram⟩ + (≥ 0 where signed)."""

    status: Status
    detail: str  # the solver's own word
    y: Array = field(default_factory=lambda: np.zeros(0))
    prices: Array = field(default_factory=lambda: np.zeros(0))
    grams: list[Array] = field(default_factory=list)
    row_prices: Array = field(default_factory=lambda: np.zeros(0))  # the duals of `rows`
    error: float = 0.0  # our own method's estimate

    @property
    def usable(self) -> bool:
        parts = (self.y, self.prices, *self.grams)
        return self.status in ("solved", "inaccurate") and all(np.isfinite(p).all() for p in parts)
