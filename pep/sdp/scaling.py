"""Bases in which the worst case has entries of size about 1."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np

from pep.kernel.meaning.classes import Function
from pep.kernel.meaning.run import Run
from pep.kernel.meaning.trace import Trace
from pep.sdp.conic import Array
from pep.sdp.decimal_interior import identity
from pep.sdp.frame import Basis, Frame
from pep.source.exact import to_decimal, to_float


def curvature_range(f: Function) -> tuple[float, float]:
    """The least and greatest curvature that the class names: 0 and ∞ where it names none."""
    values = {name: to_float(value) for name, value in f.values.items()}
    top = min(values.get("L", np.inf), 1 / values["beta"] if "beta" in values else np.inf)
    return values.get("mu", 0.0), 2.0 if "residual" in f.traits else top


def is_thin(f: Function) -> bool:
    """Near q = 1, the gradients of a class lie in a thin shell around μ·(x − x*)."""
    return "unique" in f.traits and "L" in f.values and bool(2 * f.values["mu"] > f.values["L"])


def typical_curvatures(frame: Frame) -> tuple[float, float]:
    """A low and a high curvature of the objective, both positive and finite."""
    lows, highs = zip(*map(curvature_range, frame.trace.model.functions.values()), strict=True)
    finite = [high for high in highs if high < np.inf]
    gradients = [frame.column[s.unknown] for s in frame.trace.samples if s.unknown in frame.column]
    step = np.abs(frame.symbols[::2][:, gradients]).max(initial=0)
    high = max(finite) if finite else max(*lows, 1 / step if step else 0.0) or 1.0
    return min(max(lows), high) or high, high


def gradient_columns(frame: Frame) -> Array:
    """Which unknown vectors are gradients, as opposed to points."""
    names = {u: name for name, u in frame.trace.unknowns().items()}
    return np.array(["'(" in names[u] or u in frame.trace.errors for u in frame.atoms], bool)


def _plain(frame: Frame, mix: Array, inverse: Array, scale: Array) -> Basis:
    size, ones = len(frame.atoms), np.ones(len(frame.values))
    return Basis(
        mix, inverse, frame.symbols @ mix, scale, ones, np.arange(size), np.zeros((size, 0))
    )


def _reach(frame: Frame) -> tuple[Array, Array]:
    """For each unknown point: its weight in a shift of the whole run, and its pull on samples."""
    states, points = np.flatnonzero(~gradient_columns(frame)), frame.symbols[::2]
    moved, shift = points[np.abs(points).any(1)][:, states], np.zeros(len(frame.atoms))
    if moved.size:
        shift[states] = np.linalg.lstsq(moved, np.ones(len(moved)), rcond=1e-13)[0]
    return shift, np.abs(points).max(0, initial=0)


def _state_columns(frame: Frame) -> dict[int, str]:
    """The unknowns that are an arbitrary state, with their state's name."""
    names = {u: name.removeprefix("other ") for name, u in frame.trace.unknowns().items()}
    found = {j: names[u].split("[k")[0] for j, u in enumerate(frame.atoms)}
    return {j: name for j, name in found.items() if name in frame.trace.model.state}


def one_step_basis(frame: Frame) -> Basis:
    """x − x* is of size 1/√μ, differences of iterates of size 1/√L, gradients of size √L."""
    (low, high), model = typical_curvatures(frame), frame.trace.model
    (shift, influence), points = _reach(frame), frame.symbols[::2]
    columns = _state_columns(frame)
    if not influence[list(columns)].all():  # this trace is too short to show what each state does
        run = Run(Trace(model), 0)
        run.step(len(model.state))
        longer = Frame(run.trace, [])
        weights, pulls = _reach(longer)
        by_name = {name: (weights[j], pulls[j]) for j, name in _state_columns(longer).items()}
        for j, name in columns.items():
            shift[j], influence[j] = by_name.get(name, (0, 0))
    lone = np.sqrt(high) if model.is_flow else 1.0  # a flow's velocity reaches no point
    scale = np.where(influence > 0, 1 / np.maximum(influence, 1e-3 * min(1, 1 / high)), lone)
    scale = np.where(gradient_columns(frame), high, scale) / np.sqrt(high)
    mix = np.eye(len(scale))
    if shift.any():
        anchor = np.argmax(np.abs(shift) / scale)
        mix[:, anchor], scale[anchor] = shift, 1 / np.sqrt(low)
    for i, sample in enumerate(frame.trace.samples):
        least, most = curvature_range(sample.function)
        if is_thin(sample.function) and sample.unknown is not None:  # measure across the shell
            row = frame.column[sample.unknown]
            if not points[i, row]:
                mix[row] += least * points[i] @ mix
                is_growth = any(rule.alone for rule in sample.function.rules)
                scale[row] *= (1 - least / most) ** (0.5 if is_growth else 1)
    return _plain(frame, mix, np.linalg.inv(mix), scale)


def horizon_basis(frame: Frame) -> Basis:
    """Gradients count from μ·(x − x*), so that a late iterate is no difference of early ones."""
    _, high = typical_curvatures(frame)
    scale = np.where(gradient_columns(frame), high, 1.0) / np.sqrt(high)
    trace, size = frame.trace, len(frame.atoms)
    shifted = [
        (i, sample)
        for i, sample in enumerate(trace.samples)
        if sample.unknown is not None and "mu" in sample.function.values
    ]
    if not shifted or any(
        "pl" in name for f in trace.model.functions.values() for name in f.class_names
    ):
        return _plain(frame, np.eye(size), np.eye(size), scale)
    digits, inverse = 40 + 2 * len(shifted), np.eye(size)
    with localcontext(prec=digits):
        mix = identity(size)

        def image(symbol: int) -> Array:
            terms = trace.meaning[symbol].terms
            if not terms:
                return np.full(size, Decimal(0))
            weights = np.array([to_decimal(c) for c in terms.values()])
            combined: Array = weights.dot(mix[[frame.column[u] for u in terms]])
            return combined

        points, moves = {}, {max(move.terms) for _, move, _ in trace.lines}
        for i, sample in shifted:
            mu, row = to_decimal(sample.function.values["mu"]), frame.column[sample.unknown or 0]
            step = -to_decimal(sample.point.terms.get(sample.unknown or 0, 0))  # of a prox, else 0
            for move in moves & sample.point.terms.keys():  # use the new point, not the move to it
                moves.remove(move)
                at = frame.column[move]
                mix[at] = Decimal(0)
                mix[at] = -image(sample.symbols[0])
                mix[at, at], inverse[at] = Decimal(1), frame.symbols[2 * i]
            mix[row] = Decimal(0)
            rest = image(sample.symbols[0])
            mix[row] = rest * (mu / (1 + step * mu))
            mix[row, row] = Decimal(1)
            points[sample.symbols[0]] = rest - mix[row] * step
            inverse[row] -= float(mu) * frame.symbols[2 * i]
        symbols = [points[u] if u in points else image(u) for s in trace.samples for u in s.symbols]
    basis = _plain(frame, np.eye(size), inverse, scale)
    return replace(basis, mix=mix, symbols=np.array(symbols).astype(float), digits=digits)


def rescaled(frame: Frame, basis: Basis, coordinates: Array, values: Array, loose: Array) -> Basis:
    """The same basis, with each sample scaled by its size on one run (in unscaled coordinates).

    Nothing bounds the `loose` unknown vectors, so their size on the run means nothing.
    """
    (least, high), samples = typical_curvatures(frame), frame.trace.samples
    # Sizes are counted from the gradient at x*, which a sum of functions leaves free.
    symbols = (basis.symbols @ coordinates).reshape(len(samples), 2, -1)
    at_star = symbols[[samples.index(frame.trace.stars[s.function]) for s in samples], 1]
    heights = np.append(values, 0.0)[frame.sample_values] - (at_star * symbols[:, 0]).sum(1)
    heights = np.abs(heights) * (frame.sample_values >= 0)
    distances, slopes = (symbols[:, 0] ** 2).sum(1), ((symbols[:, 1] - at_star) ** 2).sum(1)
    columns = np.array([frame.column.get(sample.unknown or -1, -1) for sample in samples])
    profiles = []
    for f in frame.trace.model.functions.values():
        own = np.flatnonzero([s.function is f for s in samples] & (columns >= 0) & ~loose[columns])
        if len(own) and "indicator" not in f.traits:
            low = curvature_range(f)[0] * ("unique" in f.traits)
            sizes = np.max([low * distances, slopes / high, heights], 0)[own]
            sizes = np.maximum(sizes, np.append(sizes[1:], 0))
            for j in range(len(sizes)):  # a sample that happens to be x* says nothing of its scale
                sizes[j] = max(sizes[j], 1e-6 * (sizes[j - 1] if j else sizes.max()), 1e-280)
            profiles.append((own, np.linspace(0, 1, len(own)), np.log(sizes)))
    scale, value_scale = basis.scale.copy(), np.append(basis.value_scale, 0.0)
    for own, times, _ in profiles:  # one term of a sum may be linear on the worst case
        sizes = np.exp(np.max([np.interp(times, *other[1:]) for other in profiles], 0))
        scale[columns[own]], value_scale[frame.sample_values[own]] = np.sqrt(high * sizes), sizes
    is_gradient = gradient_columns(frame)
    points = ~is_gradient & ~loose
    if (lengths := np.linalg.norm(coordinates[points], axis=1)).any():
        scale[points] = np.maximum(lengths, 0.1 * lengths.max())
    # What a step chooses has the size of that step; what is loose, the size of the largest.
    asked = np.sort(np.concatenate([np.zeros(0, int), *(columns[own] for own, _, _ in profiles)]))
    moves = {max(move.terms) for _, move, _ in frame.trace.lines}
    for j, u in enumerate(frame.atoms if len(asked) else ()):
        if loose[j] or u in moves or u in frame.trace.errors:
            following = asked[min(int(np.searchsorted(asked, j)), len(asked) - 1)]
            slope = scale[asked].max() if loose[j] else scale[following]
            scale[j] = (
                slope if is_gradient[j] else slope / (high if loose[j] else np.sqrt(least * high))
            )
    return replace(basis, scale=scale, value_scale=value_scale[:-1])
