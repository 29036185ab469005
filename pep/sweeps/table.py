"""The table that a sweep returns."""

from __future__ import annotations

import math
import os
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from pep.kernel.errors import InputError, require, unknown
from pep.source.files import PathLike, reporting
from pep.sweeps.rows import TEXT_COLUMNS, Reader

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Sweep:
    """One row a point. `table["rate"]` is a numpy array, with nan where there is no rate."""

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

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, column: str) -> Any:
        if column not in self.columns:
            raise unknown("column", column, self.columns)
        return self._rows[column].copy()

    def __iter__(self) -> Any:
        """The rows, as dictionaries."""
        return (dict(zip(self.columns, row.tolist(), strict=True)) for row in self._rows)

    def to_numpy(self) -> Any:
        """A structured array."""
        return self._rows.copy()

    def to_pandas(self) -> Any:
        try:
            import pandas
        except ImportError:
            raise InputError(
                "to_pandas needs pandas: install it, or the `notebooks` extra"
            ) from None
        return pandas.DataFrame(self._rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """A map for two parameters, the speed-up for q, or else a curve."""
        from pep.sweeps.maps import plot_sweep

        return plot_sweep(self, ax)

    def __repr__(self) -> str:
        verdicts, counts = np.unique(self._rows["verdict"], return_counts=True)
        tally = ", ".join(
            f"{count} {verdict}" for verdict, count in zip(verdicts, counts, strict=True)
        )
        return f"Sweep({len(self)} points over {', '.join(self.swept)}: {tally})"

    def _repr_html_(self) -> str:
        from pep.report.notebook import table_html

        shown = [
            c
            for c in self.columns[: self.columns.index("reason")]
            if c == "verdict" or not np.isnan(self[c]).all()
        ]
        rows = [
            [f"{x:.12g}".replace("nan", "") if isinstance(x, float) else x for x in row.tolist()]
            for row in self._rows[shown][:10]
        ]
        more = f"<p>{len(self) - 10} more rows</p>" * (len(self) > 10)
        return table_html(shown, rows) + more


def read_sweep(path: PathLike, /) -> Sweep:
    """A table that `pep sweep` wrote, finished or not."""
    with reporting(path, "read"), open(path, "rb") as file:
        return Sweep(file, os.fspath(path))
