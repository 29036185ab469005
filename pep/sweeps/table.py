"""The table that a sweep returns."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from pep.kernel.errors import InputError
from pep.report.notebook import table_html
from pep.source.files import PathLike, reporting
from pep.sweeps.columns import Columns
from pep.sweeps.maps import plot_map, plot_sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Sweep(Columns):
    """One row a point. `table["rate"]` is a numpy array, with nan where there is no rate."""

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

    def plot(self, ax: Axes | None = None, *, show: str = "rate") -> Axes:
        """A map for two parameters, the speed-up for q, or else a curve. See `plot_map`."""
        return plot_sweep(self, ax) if show == "rate" else plot_map(self, ax, show=show)

    def __repr__(self) -> str:
        verdicts, counts = np.unique(self._rows["verdict"], return_counts=True)
        tally = ", ".join(
            f"{count} {verdict}" for verdict, count in zip(verdicts, counts, strict=True)
        )
        return f"Sweep({len(self)} points over {', '.join(self.swept)}: {tally})"

    def _repr_html_(self) -> str:
        shown = [
            c
            for c in self.columns[: self.columns.index("reason")]
            if c == "verdict" or not np.isnan(self[c]).all()
        ]
        rows = [
            [f"{x:.12g}".replace("nan", "") if isinstance(x, float) else x for x in row.tolist()]
            for row in self._rows[shown][:10]
        ]
        more = f"<p>{len(self) - 10} more rows</p>" if len(self) > 10 else ""
        return table_html(shown, rows) + more


def read_sweep(path: PathLike, /) -> Sweep:
    """A table that `pep sweep` wrote, finished or not."""
    with reporting(path, "read"), open(path, "rb") as file:
        return Sweep(file, os.fspath(path))
