"""Bases in which the worst case has entries of size about 1."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal, localcontext

import numpy as np

from pep.kernel.meaning.classes import Function
from pep.kernel.meaning.run import Run
from pep.kernel.meaning.trace import Sample, Trace
from pep.sdp.conic import Array
from pep.sdp.decimal_interior import identity
from pep.sdp.frame import Basis, Frame, clean
from pep.source.exact import to_decimal, to_float

_RANK_CUTOFF = 1e-13  # relative singular values below this are rounding
_LEAST_INFLUENCE = 1e-3  # a state that hardly moves any point must not get a huge scale
_BASE_DIGITS = 40  # of a decimal basis: well beyond floats, even for a short run
_DIGITS_PER_SAMPLE = 2  # each step may cancel this many more
_HARMLESS_CANCELLATION = 0.03  # if each sum keeps this share of its terms, floats will do
_STEEPEST_DROP = 1e-6  # from one sample's size to the next; more is taken for an accident
_LEAST_SIZE = 1e-280  # keeps the logarithm finite
_LEAST_LENGTH = 0.1  # of a point, beside the longest: on another run it need not be short


def curvature_range(f: Function) -> tuple[float, float]:
    """The least and greatest curvature that the class names: 0 and ∞ where it names none."""
    values = {name: to_float(value) for name, value in f.values.items()}
    least = max(values.get("mu", 0.0), 0.0)
    if "residual" in f.traits:  # x − T(x), for a T with this Lipschitz constant
        return 1 - values.get("rho", 1), 1 + values.get("rho", 1)
    if "blocks" in f.traits:
        return least, max(values.values())
    most = max(values.get("L", np.inf), -values.get("mu", 0.0))
    if "beta" in values:
        most = min(most, 1 / values["beta"])
    return least, most


def is_thin(f: Function) -> bool:
    """Near q = 1, the gradients of a class lie in a thin shell around μ·(x − x*)."""
    is_plain = not f.traits & {"linear", "shapeless"}
    return (
        is_plain
        and "unique" in f.traits
        and "L" in f.values
        and bool(2 * f.values["mu"] > f.values["L"])
    )


def typical_curvatures(frame: Frame) -> tuple[float, float]:
    """A low and a high curvature of the objective, both positive and finite."""
    model = frame.trace.model
    inner = [term.inner for term in model.objective.terms]
    functions = [f for f in model.functions.values() if f not in inner]
    functions += [total.own for total in model.sums.values() if total.own]
    lows, highs = zip(*map(curvature_range, functions), strict=True)
    finite = [high for high in highs if high < np.inf]
    gradients = [frame.column[s.unknown] for s in frame.trace.samples if s.unknown in frame.column]
    step = 0 if finite else np.abs(frame.symbols[::2][:, gradients]).max(initial=0)
    if finite:
        high = max(finite)
    elif step:  # no class names one, so take the curvature that the longest step would suit
        high = max(*lows, 1 / step)
    elif max(lows):
        high = max(lows)
    else:
        high = 1.0
    low = min(max(lows), high)
    if low == 0:
        return high, high
    return low, high


def gradient_columns(frame: Frame) -> Array:
    """Which unknown vectors are gradients, as opposed to points."""
    names = frame.unknown_names
    return np.array(
        ["'(" in names[u] or names[u].startswith(("error ", "block ")) for u in frame.atoms], bool
    )


def _plain(frame: Frame, mix: Array, inverse: Array, scale: Array) -> Basis:
    size = len(frame.atoms)
    return Basis(
        mix=mix,
        inverse=inverse,
        symbols=frame.symbols @ mix,
        scale=scale,
        value_scale=np.ones(len(frame.values)),
        kept=np.arange(size),
        nulls=np.zeros((size, 0)),
    )


def _with_roots_scaled(frame: Frame, basis: Basis) -> Basis:
    """The square of a matrix inequality's root has the size of the entry that it equals."""
    roots = [u for u in frame.atoms if u in frame.trace.roots]
    if not roots:
        return basis
    columns, scale = [frame.column[u] for u in roots], basis.scale.copy()
    scale[columns] = 0
    entries = [next(form for form in frame.conditions if (u, u) in form.terms) for u in roots]
    sizes = frame.stack(entries, replace(basis, scale=scale)).norms(len(frame.values))
    scale[columns] = np.sqrt(np.where(sizes > 0, sizes, 1))
    return replace(basis, scale=scale)


def _reach(frame: Frame) -> tuple[Array, Array]:
    """For each unknown point: its weight in a shift of the whole run, and its pull on samples."""
    states = np.flatnonzero(~gradient_columns(frame))
    points = frame.symbols[::2]
    # The points of an adjoint, or of a function behind an operator, do not shift with x.
    is_position = np.array([_is_near_solution(frame.trace, s) for s in frame.trace.samples])
    moved = points[np.abs(points).any(1) & is_position][:, states]
    shift = np.zeros(len(frame.atoms))
    if moved.size:
        shift[states] = np.linalg.lstsq(moved, np.ones(len(moved)), rcond=_RANK_CUTOFF)[0]
    return clean(shift, np.abs(shift).max(initial=0)), np.abs(points).max(0, initial=0)


def _state_columns(frame: Frame) -> dict[int, str]:
    """The unknowns that are an arbitrary state, with their state's name."""
    names = (frame.unknown_names[u].removeprefix("other ") for u in frame.atoms)
    found = {j: name.split("[k")[0] for j, name in enumerate(names)}
    return {j: name for j, name in found.items() if name in frame.trace.model.state}


def _reach_of_states(frame: Frame) -> tuple[Array, Array]:
    """`_reach`, taken from a longer run where need be."""
    model = frame.trace.model
    shift, influence = _reach(frame)
    columns = _state_columns(frame)
    if not influence[list(columns)].all():  # this trace is too short to show what each state does
        run = Run(Trace(model), 0)
        run.outcomes(1 if model.is_random else len(model.state))
        longer = Frame(run.trace, [])
        weights, pulls = _reach(longer)
        by_name = {name: (weights[j], pulls[j]) for j, name in _state_columns(longer).items()}
        for j, name in columns.items():
            shift[j], influence[j] = by_name.get(name, (0, 0))
    return shift, influence


def one_step_basis(frame: Frame) -> Basis:
    """x − x* is of size 1/√μ, differences of iterates of size 1/√L, gradients of size √L."""
    low, high = typical_curvatures(frame)
    shift, influence = _reach_of_states(frame)
    points = frame.symbols[::2]
    lone = np.sqrt(high) if frame.trace.model.is_flow else 1.0  # a flow's velocity reaches no point
    least_influence = _LEAST_INFLUENCE * min(1, 1 / high)
    scale = np.where(influence > 0, 1 / np.maximum(influence, least_influence), lone)
    scale = np.where(gradient_columns(frame), high, scale) / np.sqrt(high)
    mix = np.eye(len(scale))
    if shift.any():
        anchor = np.argmax(np.abs(shift) / scale)
        mix[:, anchor] = shift
        scale[anchor] = 1 / np.sqrt(low)
    for i, sample in enumerate(frame.trace.samples):
        least, most = curvature_range(sample.function)
        if is_thin(sample.function) and sample.new_gradient is not None:  # measure across the shell
            row = frame.column[sample.new_gradient]
            if not points[i, row]:
                mix[row] += least * points[i] @ mix
                is_growth = any(rule.alone for rule in sample.function.rules)
                scale[row] *= (1 - least / most) ** (0.5 if is_growth else 1)
    return _with_roots_scaled(frame, _plain(frame, mix, np.linalg.inv(mix), scale))


def horizon_basis(frame: Frame) -> Basis:
    """Gradients count from μ·(x − x*), so that a late iterate is no difference of early ones."""
    _, high = typical_curvatures(frame)
    scale = np.where(gradient_columns(frame), high, 1.0) / np.sqrt(high)
    size = len(frame.atoms)
    shifted = [
        (i, sample.new_gradient)
        for i, sample in enumerate(frame.trace.samples)
        if sample.new_gradient is not None
        and sample.function.values.get("mu", 0) > 0
        and _is_near_solution(frame.trace, sample)
    ]
    functions = frame.trace.model.functions.values()
    has_pl = any("pl" in name for f in functions for name in f.class_names)
    if not shifted or has_pl:
        return _with_roots_scaled(frame, _plain(frame, np.eye(size), np.eye(size), scale))
    digits = _BASE_DIGITS + _DIGITS_PER_SAMPLE * len(shifted)
    with localcontext(prec=digits):
        change = _ChangeOfBasis(frame)
        for index, unknown in shifted:
            change.replace_moves_by_point(index)
            change.shift_gradient(index, unknown)
        symbols = change.symbols()
    basis = _plain(frame, np.eye(size), change.inverse, scale)
    mix = change.mix.astype(float)
    if (np.abs(symbols) < _HARMLESS_CANCELLATION * (np.abs(frame.symbols) @ np.abs(mix))).any():
        basis = replace(basis, mix=change.mix, symbols=symbols, digits=digits)
    else:
        basis = replace(basis, mix=mix, symbols=symbols)
    return _with_roots_scaled(frame, basis)


def _is_near_solution(trace: Trace, sample: Sample) -> bool:
    return not sample.is_adjoint and trace.stars[sample.function].point == trace.x_star


def _moves(trace: Trace) -> set[int]:
    """The unknown vectors that line searches choose."""
    return {max(move.terms) for _, move, _ in trace.lines}


class _ChangeOfBasis:
    """Unknown vectors = mix·z, built one sample at a time in the current decimal context."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.mix = identity(len(frame.atoms))
        self.inverse = np.eye(len(frame.atoms))
        self._moves_left = _moves(frame.trace)
        self._points: dict[int, Array] = {}  # symbol → its image, where that is known already

    def _image(self, symbol: int) -> Array:
        """A point or a gradient in terms of z."""
        terms = self.frame.trace.meaning[symbol].terms
        if not terms:
            return np.full(len(self.mix), Decimal(0))
        weights = np.array([to_decimal(c) for c in terms.values()])
        combined: Array = weights.dot(self.mix[[self.frame.column[u] for u in terms]])
        return combined

    def replace_moves_by_point(self, index: int) -> None:
        """After a line search, the coordinate is the new point and not the move to it."""
        sample = self.frame.trace.samples[index]
        for move in self._moves_left & sample.point.terms.keys():
            self._moves_left.remove(move)
            row = self.frame.column[move]
            self.mix[row] = Decimal(0)  # so that the image is the point less the move
            self.mix[row] = -self._image(sample.symbols[0])
            self.mix[row, row] = Decimal(1)
            self.inverse[row] = self.frame.symbols[2 * index]

    def shift_gradient(self, index: int, unknown: int) -> None:
        """Count one sample's gradient from μ·(x − x*). The point of a prox depends on it."""
        sample = self.frame.trace.samples[index]
        mu = to_decimal(sample.function.values["mu"])
        row = self.frame.column[unknown]
        step = -to_decimal(sample.point.terms.get(unknown, 0))  # of a prox, else 0
        self.mix[row] = Decimal(0)  # so that the image is the point before that step
        before = self._image(sample.symbols[0])
        self.mix[row] = before * (mu / (1 + step * mu))
        self.mix[row, row] = Decimal(1)
        self._points[sample.symbols[0]] = before - self.mix[row] * step
        self.inverse[row] -= float(mu) * self.frame.symbols[2 * index]

    def symbols(self) -> Array:
        """Each sample's point and gradient in terms of z, in floats."""
        images = [
            self._points[symbol] if symbol in self._points else self._image(symbol)
            for sample in self.frame.trace.samples
            for symbol in sample.symbols
        ]
        return np.array(images).astype(float)


def rescaled(frame: Frame, basis: Basis, coordinates: Array, values: Array, loose: Array) -> Basis:
    """The same basis, with each sample scaled by its size on one run (in unscaled coordinates).

    Nothing bounds the `loose` unknown vectors, so their size on the run means nothing.
    """
    low, high = typical_curvatures(frame)
    columns = np.array([_column_of(frame, sample) for sample in frame.trace.samples])
    profiles = _profiles(frame, basis.symbols @ coordinates, values, columns, loose, high)
    scale = basis.scale.copy()
    value_scale = np.append(basis.value_scale, 0.0)  # column −1 is for samples without a value
    asked: list[int] = []
    for profile in profiles:
        # One term of a sum may be linear on the worst case, so take the largest of all terms.
        logs = [np.interp(profile.times, other.times, other.log_sizes) for other in profiles]
        sizes = np.exp(np.max(logs, 0))
        scale[columns[profile.samples]] = np.sqrt(high * sizes)
        value_scale[frame.sample_values[profile.samples]] = sizes
        asked.extend(columns[profile.samples])

    is_gradient = gradient_columns(frame)
    points = ~is_gradient & ~loose & ~np.isin(frame.atoms, list(frame.trace.roots))
    lengths = np.linalg.norm(coordinates[points], axis=1)
    if lengths.any():
        scale[points] = np.maximum(lengths, _LEAST_LENGTH * lengths.max())
    if asked:
        _scale_choices(frame, scale, np.sort(asked), loose, is_gradient, (low, high))
    return _with_roots_scaled(frame, replace(basis, scale=scale, value_scale=value_scale[:-1]))


def _column_of(frame: Frame, sample: Sample) -> int:
    """The column of the unknown vector that a sample brought, or −1 if there is none."""
    if sample.unknown is None:
        return -1
    return frame.column.get(sample.unknown, -1)


@dataclass
class _Profile:
    """How the size of one function's samples changes along a run."""

    samples: Array  # their indices
    times: Array  # from 0 to 1, so that functions with different numbers of samples compare
    log_sizes: Array


def _profiles(
    frame: Frame, symbols: Array, values: Array, columns: Array, loose: Array, high: float
) -> list[_Profile]:
    """A profile for each function, other than a set, that has a bounded sample."""
    samples = frame.trace.samples
    distances, slopes, heights = _measures(frame, symbols, values)
    is_bounded = (columns >= 0) & ~np.append(loose, True)[columns]
    profiles = []
    for f in frame.trace.model.functions.values():
        is_own = np.array([sample.function is f for sample in samples])
        own = np.flatnonzero(is_own & is_bounded)
        if len(own) == 0 or "indicator" in f.traits:
            continue
        low = curvature_range(f)[0] if "unique" in f.traits else 0.0
        sizes = np.max([low * distances, slopes / high, heights], 0)[own]
        profiles.append(_Profile(own, np.linspace(0, 1, len(own)), np.log(_without_dips(sizes))))
    return profiles


def _measures(frame: Frame, symbols: Array, values: Array) -> tuple[Array, Array, Array]:
    """For each sample: ‖x − x*‖², ‖g − g*‖² and |f − f* − ⟨g*, x − x*⟩|.

    They count from the gradient g* at x*, which a sum of functions leaves free.
    """
    samples = frame.trace.samples
    by_sample = symbols.reshape(len(samples), 2, -1)
    points, gradients = by_sample[:, 0], by_sample[:, 1]
    at_star = gradients[[samples.index(frame.trace.stars[s.function]) for s in samples]]
    distances = (points**2).sum(1)
    slopes = ((gradients - at_star) ** 2).sum(1)
    heights = np.append(values, 0.0)[frame.sample_values] - (at_star * points).sum(1)
    return distances, slopes, np.where(frame.sample_values >= 0, np.abs(heights), 0.0)


def _without_dips(sizes: Array) -> Array:
    """A sample that happens to be x* says nothing of its scale, so go by its neighbours."""
    raised: Array = np.maximum(sizes, np.append(sizes[1:], 0))
    previous = raised.max()
    for j in range(len(raised)):
        raised[j] = max(raised[j], _STEEPEST_DROP * previous, _LEAST_SIZE)
        previous = raised[j]
    return raised


def _scale_choices(
    frame: Frame,
    scale: Array,
    asked: Array,
    loose: Array,
    is_gradient: Array,
    curvatures: tuple[float, float],
) -> None:
    """What a step chooses has the size of that step; what is loose, the size of the largest.

    `asked` lists in order the columns whose samples have been measured. `scale` is changed.
    """
    low, high = curvatures
    moves = _moves(frame.trace)
    for j, u in enumerate(frame.atoms):
        if loose[j]:
            slope = scale[asked].max()
            curvature = high
        elif u in moves or u in frame.trace.errors:
            following = min(int(np.searchsorted(asked, j)), len(asked) - 1)
            slope = scale[asked[following]]
            curvature = np.sqrt(low * high)
        else:
            continue
        scale[j] = slope if is_gradient[j] else slope / curvature
