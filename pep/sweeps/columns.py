"""A table of a sweep, read into columns."""

from __future__ import annotations

import math
from typing import IO, Any

import numpy as np

from pep.kernel.errors import require, unknown
from pep.sweeps.rows import TEXT_COLUMNS, Reader

BOUND_KIND, SHOWN_STEPS = "bound", 100  # a table of bounds for every N holds their value at this N


class Columns:
    def __init__(self, file: IO[bytes], name: str) -> None:
        reader = Reader(file, name)
        kinds = [
            (c, object if c in TEXT_COLUMNS else int if c == "point" else float)
            for c in reader.columns
        ]
        require(len({*reader.columns}) == len(kinds), f"{name} has two columns of one name")
        rows = (
            tuple(
                cell if kind is object else float(cell or math.nan)
                for cell, (_, kind) in zip(cells, kinds, strict=True)
            )
            for _, cells in reader
        )
        self._rows = np.sort(np.fromiter(rows, np.dtype(kinds)), order="point", kind="stable")
        self.columns: tuple[str, ...] = tuple(reader.columns)
        self.swept: tuple[str, ...] = self.columns[: self.columns.index("rate")]
        self.is_flow: bool = reader.identity.startswith("exponent")
        self._is_bound = reader.identity.startswith(BOUND_KIND)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, column: str) -> Any:
        if column not in self.columns:
            raise unknown("column", column, self.columns)
        return self._rows[column].copy()


def holds_bounds(table: Columns) -> bool:
    return table._is_bound
