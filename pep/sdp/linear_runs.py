"""Runs on quadratics and linear operators: real members of every class but the indicators."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from pep.kernel.arithmetic.forms import Form, Vector, dot
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.errors import InputError
from pep.kernel.meaning.classes import Function
from pep.kernel.meaning.trace import Trace
from pep.kernel.proof.obstruction import linear_answers, replaced
from pep.kernel.proof.witnesses import InstanceWitness
from pep.sdp.conic import Array
from pep.sdp.frame import Basis, Frame
from pep.sdp.scaling import curvature_range, typical_curvatures
from pep.source.exact import rounded, text, to_float

Curvatures: TypeAlias = dict[str, tuple[Scalar, Scalar]]


class Guesses(NamedTuple):
    """Curvatures that spare the search over all of them, if one row scores enough."""

    curvatures: Array
    enough: float


def turns_in_a_plane(f: Function) -> bool:
    return "operator" in f.traits and not f.traits & {"symmetric", "skew"}


def is_linear(trace: Trace) -> bool:
    functions = trace.model.functions.values()
    return not (trace.lines or trace.unusual or trace.zeros) and not any(
        f.traits & {"indicator", "support"} or "M" in f.values for f in functions
    )


class LinearRuns:
    """The runs on which function i has the gradient x ↦ c[i]·(x − x*); c may be complex."""

    def __init__(self, frame: Frame, basis: Basis | None = None) -> None:
        """With a horizon's basis, the unknown vectors are those of that basis, unscaled."""
        self.frame, trace = frame, frame.trace
        self.symbols, self._basis = frame.symbols if basis is None else basis.symbols, basis
        self.functions = list(trace.model.functions.values())
        asked = [i for i, sample in enumerate(trace.samples) if sample.unknown is not None]
        self._answers = [frame.column[trace.samples[i].unknown or 0] for i in asked]
        self._owner = np.array([self.functions.index(s.function) for s in trace.samples])
        self._asked = np.array(asked, int)
        has_value = frame.sample_values == np.arange(len(frame.values))[:, None]
        self._first_sample = has_value & (has_value.cumsum(1) == 1)  # of each unknown value
        zero = {u for star in trace.stars.values() for u in star.gradient.terms}
        zero |= {*trace.errors, *trace.roots}
        if any({"linear", "operator"} <= f.traits for f in self.functions):
            zero.add(max(trace.x_star.terms))
        self.free = [
            j for j, u in enumerate(frame.atoms) if u not in zero and j not in self._answers
        ]

    def atoms(self, curvatures: Array) -> Array:
        """(..., atoms, free): every unknown vector in terms of the free ones."""
        symbols = self.symbols
        slopes = curvatures[..., self._owner[self._asked], None]
        equations = symbols[2 * self._asked + 1] - slopes * symbols[2 * self._asked]
        runs = np.zeros((*curvatures.shape[:-1], symbols.shape[1], len(self.free)), equations.dtype)
        runs[..., self.free, range(len(self.free))] = 1
        runs[..., self._answers, :] = -np.linalg.solve(
            equations[..., self._answers], equations[..., self.free]
        )
        return runs

    def restricted(self, form: Form, curvatures: Array, runs: Array) -> Array:
        """The form's matrix in the free vectors, without its constant."""
        matrix, values, _ = self.frame.raw(form)
        matrix = matrix if self._basis is None else self.frame.in_basis(form, self._basis)
        return self.restrict_all(matrix, values, curvatures, runs)

    def restrict_all(self, matrices: Array, values: Array, curvatures: Array, runs: Array) -> Array:
        """The same for many forms at one choice of curvatures, or the other way round."""
        points = self.symbols[::2] @ runs
        weights = values @ self._first_sample * curvatures[..., self._owner].real / 2
        return np.asarray(
            _adjoint(runs) @ matrices @ runs + _adjoint(points) @ (weights[..., None] * points)
        )

    def values(self, curvatures: Array, symbols: Array) -> Array:
        """The unknown values, given real coordinates of the samples."""
        values = np.zeros(len(self.frame.values) + 1)
        values[self.frame.sample_values] = (
            curvatures[self._owner].real * (symbols[::2] ** 2).sum(1) / 2
        )
        return values[:-1]

    def maximise(self, score: Callable[[Array], Array]) -> tuple[float, Array]:
        """The best curvatures on a grid that closes in on them. `score` takes many at once."""
        is_curved = any(curvature_range(f)[0] > 0 for f in self.functions)
        low, high = typical_curvatures(self.frame)
        charts = [_Chart(f, low, high, is_curved) for f in self.functions]
        dimension = sum(chart.dimension for chart in charts)
        count = {1: 65, 2: 17, 3: 9, 4: 7}.get(dimension, 3 if dimension < 8 else 0)
        centre, radius, best = np.full(dimension, 0.5), 0.5, (-np.inf, np.zeros(len(charts)))
        steps = np.indices([count] * dimension).reshape(dimension, -1).T if count else centre
        unit_grid = steps / (count - 1)
        while radius > 1e-6 and count:
            lows, highs = np.maximum(centre - radius, 0), np.minimum(centre + radius, 1)
            grid = lows * (1 - unit_grid) + highs * unit_grid
            ends = np.cumsum([0, *(chart.dimension for chart in charts)])
            parts = [
                chart.at(grid[:, a:b]) for chart, a, b in zip(charts, ends, ends[1:], strict=False)
            ]
            curvatures = np.stack(parts, -1)
            with np.errstate(all="ignore"):
                scores = np.fmax(score(curvatures), -np.inf)  # for nan too
                scores = np.minimum(scores, np.finfo(float).max)
            top = int(np.argmax(scores))
            centre, radius = grid[top], radius * min(2 / (count - 1), 0.5)
            if scores[top] > best[0]:
                best = float(scores[top]), curvatures[top]
            if dimension == 1 and top in (0, count - 1) and centre[0] in (0, 1):
                break  # the usual case: μ or L itself
        return best


class _Chart:
    """A map from a unit interval or square onto the curvatures of a class."""

    def __init__(self, f: Function, low: float, high: float, may_be_flat: bool) -> None:
        self.may_be_flat = may_be_flat  # another function keeps x* the only solution
        self.f, self.dimension = f, 2 if turns_in_a_plane(f) else 1
        least, most = curvature_range(f)
        self.least, self.most = least, most if most < np.inf else 1e6 * high
        self.floor = least or 1e-6 * low

    def at(self, unit: Array) -> Array:
        real: Array = self.floor * (self.most / self.floor) ** unit[:, 0]
        if "skew" in self.f.traits:
            return np.asarray(1j * self.most * (2 * unit[:, 0] - 1))
        if self.f.values.get("mu", 0) < 0:  # an indefinite symmetric operator
            low, high = (to_float(self.f.values[end]) for end in ("mu", "L"))
            return np.asarray(low + (high - low) * unit[:, 0])
        if self.dimension == 1:
            return np.where((unit[:, 0] == 0) & self.may_be_flat, self.least, real)
        values, squares = self.f.values, np.full(len(unit), self.most**2)
        real = np.where(unit[:, 0] == 0, self.least, real)
        if not self.f.traits & {"monotone", "residual", "coweak"}:
            real = self.most * (2 * unit[:, 0] - 1)
        if "beta" in values:
            squares = np.minimum(squares, real / to_float(values["beta"]))
        if "residual" in self.f.traits:  # the disc with the diameter from least to most
            squares = 2 * real - self.least * self.most
        reach = np.sqrt(np.maximum(squares - real**2, 0))
        turn = 2 * unit[:, 1] - 1
        return np.asarray(real + 1j * reach * (turn if "single" in self.f.traits else turn**13))


def _adjoint(matrix: Array) -> Array:
    return matrix.swapaxes(-1, -2).conj()


def exact_curvatures(functions: Sequence[Function], found: Array) -> Curvatures | None:
    """Members of the classes close to these curvatures; μ and L themselves where they are meant."""
    exact: Curvatures = {}
    for f, c in zip(functions, found, strict=True):
        named = [
            *f.values.values(),
            *([1 - f.values["rho"]] if "contraction" in f.class_names else []),
        ]
        ends = [x for x in named if abs(to_float(x) - c.real) <= 1e-12 * abs(c.real)]
        real = ends[0] if ends else rounded(float(c.real), 12)
        for shrink in (0, 1e-11, 1e-8, 1e-5):
            a = real if ends or not shrink else rounded(float(c.real * (1 - shrink / 100)), 14)
            b = rounded(float(c.imag * (1 - shrink)), 12)
            if f.contains([[a, -b], [b, a]] if b else [[a]]):
                exact[f.name] = a, b
                break
        else:
            return None
    return exact


def restrict(
    form: Form, trace: Trace, curvatures: Curvatures, meaning: Mapping[int, Vector]
) -> Form:
    """A form on the runs of real curvatures, exactly, in the free unknowns."""
    parts = [(ONE, Form({k: c for k, c in form.terms.items() if len(k) == 2}).substitute(meaning))]
    for value, sample in {s.value: s for s in trace.samples}.items():
        if value is not None and (value,) in form.terms:
            point = replaced(sample.point - trace.x_star, meaning)
            parts.append(
                (form.terms[value,] * curvatures[sample.function.name][0] / 2, dot(point, point))
            )
    return Form.sum(parts)


def linear_instance(runs: LinearRuns, curvatures: Curvatures, start: Array) -> InstanceWitness:
    """The witness of one run, from the (complex) values of the free unknowns."""
    trace = runs.frame.trace
    meaning, names = linear_answers(trace, curvatures), runs.frame.unknown_names
    is_turned = start.imag.any() or any(b for _, b in curvatures.values())
    size = 2 if np.iscomplexobj(start) and is_turned else 1
    free: list[dict[int, Fraction]] = [{}, {}]
    for j, z in zip(runs.free, start, strict=True):
        u = runs.frame.atoms[j]
        real, imaginary = rounded(float(z.real), 14), rounded(float(z.imag), 14)
        free[0] |= {u: real, ~u: -imaginary}
        free[1] |= {u: imaginary, ~u: real}

    def coordinates(vector: Vector) -> list[Scalar]:
        terms = replaced(vector, meaning).terms
        return [sum((c * at.get(u, ZERO) for u, c in terms.items()), ZERO) for at in free[:size]]

    atoms = [u for u in runs.frame.atoms if u not in trace.roots]
    vectors = {names[u]: [*map(text, coordinates(Vector({u: ONE})))] for u in atoms}
    values = {}
    for sample in (s for s in trace.samples if s.value is not None):
        square = sum(x * x for x in coordinates(sample.point - trace.x_star))
        values[names[sample.value or 0]] = text(curvatures[sample.function.name][0] * square / 2)
    matrices = {
        name: [[text(a)]] if size == 1 else [[text(a), text(-b)], [text(b), text(a)]]
        for name, (a, b) in curvatures.items()
    }
    return InstanceWitness(vectors, values, matrices)


def worst_linear_instance(
    frame: Frame,
    measure: Form,
    unit: Form | None,
    basis: Basis | None = None,
    guesses: Guesses | None = None,
) -> InstanceWitness | None:
    """A run on quadratics with a large measure/unit and unit just below 1 (default: its length)."""
    if not is_linear(frame.trace):
        return None
    runs = LinearRuns(frame, basis)
    if not runs.free:
        return None

    def best(curvatures: Array) -> tuple[Array, Array]:
        atoms = runs.atoms(curvatures)
        top = runs.restricted(measure, curvatures, atoms)
        bottom = (
            _adjoint(atoms) @ atoms if unit is None else runs.restricted(unit, curvatures, atoms)
        )
        sizes, axes = np.linalg.eigh(np.nan_to_num(bottom))
        is_positive = sizes > np.maximum(1e-14 * sizes[..., -1:], 0)
        whiten = axes * np.where(is_positive, 1 / np.sqrt(np.abs(sizes) + 1e-300), 0)[..., None, :]
        whitened = np.nan_to_num(_adjoint(whiten) @ top @ whiten)
        ratios, starts = np.linalg.eigh(
            whitened - 1e6 * np.eye(len(runs.free)) * ~is_positive[..., None]
        )
        return ratios[..., -1], (whiten @ starts)[..., -1]

    try:
        curvatures = None
        if guesses is not None:
            scores = best(guesses.curvatures)[0]
            found = guesses.curvatures[scores.argmax()]
            if scores.max() >= guesses.enough:
                curvatures = exact_curvatures(runs.functions, found)
        if curvatures is None:
            score, found = runs.maximise(lambda curvatures: best(curvatures)[0])
            curvatures = exact_curvatures(runs.functions, found) if np.isfinite(score) else None
        if curvatures is None:
            return None
        return linear_instance(runs, curvatures, best(found)[1] * (1 - 1e-11))
    except (np.linalg.LinAlgError, InputError):
        return None


def extreme_curvatures(trace: Trace) -> list[Curvatures]:
    """Every function at an end of its range of curvatures, or flat."""
    options = [
        [(f.name, (c, ZERO)) for c in (*(f.values[p] for p in ("mu", "L") if p in f.values), ZERO)]
        for f in trace.model.functions.values()
    ]
    return [dict(choice) for _, choice in zip(range(27), product(*options), strict=False)]
