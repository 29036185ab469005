"""What figures share, and the figure of bounds. Each takes and returns matplotlib axes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pep.kernel.errors import require
from pep.kernel.meaning.statement import ClaimText
from pep.report.answer import Answer, asked
from pep.source.files import PathLike, replacing, require_writable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
FIGURE_SIZE = (6.8, 4.8)
_MEASURES = {
    "gap": r"$f - f^\star$",
    "distance": r"$\|x - x^\star\|^2$",
    "gradient": r"$\|\nabla f\|^2$",
}


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]


def literal(text: str) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return (text if len(text) <= 60 else text[:57] + "...").replace("$", r"\$")


def require_figure_path(path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    require(
        suffix in (".png", ".pdf", ".svg"),
        f"cannot draw {path}: end its name in .png, .pdf or .svg",
    )
    require_writable(path)


def save_figure(path: PathLike, draw: Callable[[Axes], object]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=FIGURE_SIZE, layout="constrained")
    draw(figure.add_subplot())
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=170, format=Path(path).suffix.lower()[1:])


def plot_bounds(results: Iterable[Answer], ax: Axes | None = None) -> Axes:
    """The results of `bound` against the number of steps."""
    from matplotlib.ticker import MaxNLocator

    found = list(results)
    require(found and all(r.steps is not None for r in found), "give a list of results of `bound`")
    ax, found = axes_or_new(ax), sorted(found, key=lambda result: result.steps or 0)
    styles: dict[str, dict[str, Any]] = {
        "claimed": {"label": "the theorem's bound", "color": RED, "linestyle": "--"},
        "upper": {"label": "proved upper bound", "color": BLUE, "linewidth": 1.8},
        "lower": {
            "label": "proved lower bound",
            "color": BLUE,
            "linestyle": "",
            "marker": "o",
            "markersize": 4,
        },
        "estimate": {"label": "numerical estimate", "color": ORANGE, "marker": "."},
        "known": {
            "label": "known bound",
            "color": GREEN,
            "linestyle": "",
            "marker": "o",
            "markersize": 9,
            "fillstyle": "none",
        },
    }
    shown = []
    for key, style in styles.items():
        points = [(r.steps, getattr(r, key)) for r in found if getattr(r, key) is not None]
        if points:
            ax.plot(*zip(*points, strict=True), **style)
            shown += [value for _, value in points]
    understood = asked(found[0])
    claim = understood.statement.claim if understood else ClaimText(measure="case")
    measure = _MEASURES.get(claim.need("measure"), literal(claim.need("measure")))
    given = f", given {literal(claim.initial)} ≤ 1" if claim.initial else ""
    ax.set(xlabel="steps $N$", ylabel=f"worst {measure}", title=literal(found[0].name) + given)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_yscale("log" if shown and min(shown) > 0 else "linear")
    ax.grid(alpha=0.25)
    if shown:
        ax.legend()
    return ax
