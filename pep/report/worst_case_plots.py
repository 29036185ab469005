"""Figures of a worst case: the iterates, over the function that causes them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from pep.report.plots import BLUE, RED, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

    Array = NDArray[np.float64]
    Objective = Callable[[Array], float] | None  # None if a set or an operator is part of it

_VISIBLE = 1e-2  # iterates that are smaller, relative to the largest, would be one blot
_LEAST_STEPS = 6
_VALUES = r"$f(x) - f^\star$"


def plot_worst_case(points: Array, objective: Objective, measure: float, ax: Axes | None) -> Axes:
    ax, dimension = axes_or_new(ax), points.shape[1]
    plane = _main_plane(points)
    path = points @ plane.T
    if dimension == 1:
        path = _over_a_line(ax, points, objective)
    elif objective:
        grids = _window(path, 45)
        values = [[objective(np.array([u, v]) @ plane) for u in grids[0]] for v in grids[1]]
        filled = ax.contourf(*grids, values, 14, cmap="Blues_r", alpha=0.75)
        ax.figure.colorbar(filled, ax=ax, label=_VALUES)
    return _with_iterates(
        ax, path, dimension, f"A worst case in {_space(dimension)}: {measure:.6g}"
    )


def plot_slow_run(points: Array, objective: Objective, rate: float, ax: Axes | None) -> Axes:
    """The run repeats itself at every scale, so the levels are spaced geometrically."""
    sizes = np.linalg.norm(points, axis=1)
    ratios = sizes / sizes[0] if sizes[0] else np.ones(len(sizes))
    is_visible = (ratios >= _VISIBLE) & (ratios <= 1 / _VISIBLE)
    points = points[: max(int(np.flatnonzero(is_visible)[-1]) + 1, _LEAST_STEPS)]
    ax, dimension, plane = axes_or_new(ax), points.shape[1], _main_plane(points)
    path = points @ plane.T
    if dimension == 1:
        path = _over_a_line(ax, points, objective)
    else:
        (left, right), (bottom, top) = _window(path, 2)
        if objective:
            reach = np.hypot(max(-left, right), max(-bottom, top))
            _level_sets(ax, lambda point: objective(point @ plane), reach)
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    title = f"A slow run in {_space(dimension)}: τ = {rate:.7g}"
    return _with_iterates(ax, path, dimension, title)


def _level_sets(ax: Axes, objective: Callable[[Array], float], reach: float) -> None:
    from matplotlib.colors import LogNorm
    from matplotlib.ticker import LogLocator

    radii, angles = reach * np.geomspace(_VISIBLE / 2, 1.01, 28), np.linspace(0, 2 * np.pi, 121)
    x, y = np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles))
    values = np.apply_along_axis(objective, -1, np.stack([x, y], -1))
    if values.min() <= 0:  # flat, or not convex: there is no logarithm
        filled = ax.contourf(x, y, values, 14, cmap="Blues_r", alpha=0.75)
        ax.figure.colorbar(filled, ax=ax, label=_VALUES)
        return
    levels = np.geomspace(values.min(), values.max(), 24)
    filled = ax.contourf(x, y, values, levels, norm=LogNorm(), cmap="Blues_r", alpha=0.75)
    ax.contour(x, y, values, levels, colors="white", linewidths=0.4)
    ax.figure.colorbar(filled, ax=ax, label=_VALUES, ticks=LogLocator())


def _main_plane(points: Array) -> Array:
    dimension = points.shape[1]
    return np.eye(dimension) if dimension <= 2 else np.linalg.svd(points)[2][:2]


def _window(path: Array, count: int) -> Array:
    """A grid along each axis, that holds the path and x*."""
    low, high = np.minimum(path.min(0), 0), np.maximum(path.max(0), 0)
    pad = 0.15 * np.maximum(high - low, 0.3 * (high - low).max() + 1e-300)
    return np.linspace(low - pad, high + pad, count).T


def _over_a_line(ax: Axes, points: Array, objective: Objective) -> Array:
    """Draw the graph of the function, and return the iterates on it."""
    heights = [objective(x) for x in points] if objective else np.arange(len(points))
    if objective:
        grid = _window(points, 300)[0]
        ax.plot(grid, [objective(x) for x in grid], color=BLUE, label="the function")
    ax.set(xlabel=r"$x - x^\star$", ylabel=_VALUES if objective else "step")
    return np.column_stack([points[:, 0], heights])


def _space(dimension: int) -> str:
    return "1 dimension" if dimension == 1 else f"{dimension} dimensions"


def _with_iterates(ax: Axes, path: Array, dimension: int, title: str) -> Axes:
    if dimension > 1:
        kind = "coordinate" if dimension == 2 else "main direction"
        ax.set(xlabel=f"first {kind}", ylabel=f"second {kind}")
    ax.plot(*path.T, ":o", color=RED, markersize=4.5, linewidth=1, label="iterates")
    ax.plot(*path[0], "s", color=RED, markersize=8, fillstyle="none", label="start")
    ax.plot(0, 0, "*", color="white", markeredgecolor="black", markersize=13, label=r"$x^\star$")
    ax.set_title(title)
    ax.legend()
    return ax
