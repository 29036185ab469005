"""The face on which every proof must lie: multipliers that are zero, and null vectors.

Where a real run makes the target zero, each term of a proof is zero on that run too. A solver
finds no interior there, so these directions are found beforehand and taken out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ONE, ZERO
from pep.kernel.arithmetic.psd import matrix_of
from pep.kernel.meaning.trace import Sample, Trace
from pep.kernel.proof.obstruction import linear_answers, replaced
from pep.sdp.conic import Array
from pep.sdp.exact_algebra import null_space, row_reduce
from pep.sdp.frame import NOISE, Basis, Frame
from pep.sdp.linear_runs import LinearRuns, extreme_curvatures, is_linear, restrict
from pep.source.exact import to_float

_MAX_FREE_AT_REST = 24  # beyond this many free vectors, the exact null spaces cost too much
_SINGULAR = 1e-9  # a relative singular value below this is worth an exact look for a null vector
_LEAST_NORM = 1e-300  # keeps a row of zeros from being divided by zero
_MAX_WEIGHT = 1e3  # of an equation in the linear program, so that it cannot magnify noise
_SURELY_POSITIVE = 1e-2  # far above that program's own error, on a scale from 0 to 1


@dataclass(frozen=True, eq=False)
class Step:
    """A free run, as `free_runs.rows_on` has it, and the rows that are positive on it."""

    known: Sequence[Form]
    indices: Array
    nulls: Sequence[Vector]  # those before this step
    directions: Sequence[Vector]  # those that it adds
    rows: Array
    point: Array
    is_positive: Array


@dataclass
class Face:
    nulls: list[Vector]  # in the echelon form that the kernel asks for
    alive: Array  # the inequalities that a proof can use
    basis: Basis
    steps: tuple[Step, ...] | None = None  # of the reduction, if all are known
    has_ray: bool = False  # a free run breaks the target, so there is no proof


def whole(frame: Frame, basis: Basis) -> Face:
    return Face([], np.ones(len(frame.names), bool), basis, steps=())


def find(frame: Frame, forms: Sequence[Form], basis: Basis, thorough: bool = False) -> Face:
    """The face for any target that is a combination of `forms`. `thorough` costs some LPs."""
    has_set = any("indicator" in f.traits for f in frame.trace.model.functions.values())
    vanishing = [*forms, *frame.conditions]
    alive, nulls = _identical_runs(frame, vanishing)
    if not any(() in form.terms for form in vanishing):
        # At x* itself they all vanish, and a diameter or a Lipschitz constant leaves room.
        alive[: frame.first_condition] &= frame.constants == 0
    for run, curvatures in _silent_runs(frame, vanishing):
        slacks, sizes = _inequalities_on(frame, run, curvatures)
        if (slacks >= -NOISE * sizes).all():  # else these quadratics are not in the class
            alive[: len(slacks)] &= slacks <= NOISE * sizes
            nulls.append(run)
    return _narrowed(frame, forms, basis, nulls, alive, thorough or has_set)


def _inequalities_on(frame: Frame, run: Vector, curvatures: Array) -> tuple[Array, Array]:
    """Each class inequality on a run of quadratics, and the size of its terms."""
    symbols = frame.heights([run])
    if curvatures.any():
        values = LinearRuns(frame).values(curvatures, symbols)
    else:
        values = np.zeros(len(frame.values))
    return frame.evaluate(symbols, values)


def _narrowed(
    frame: Frame,
    forms: Sequence[Form],
    basis: Basis,
    nulls: list[Vector],
    alive: Array,
    thorough: bool,
) -> Face:
    """Null vectors rule out inequalities, which leaves more null vectors: repeat to the end."""
    diagonals = frame.diagonals()
    squares = np.array([frame.raw(form)[0].diagonal() for form in forms])
    candidates = ~squares.any(0)
    while True:
        alive_before = alive.sum()
        # Nothing bounds a vector whose square has no negative coefficient in any inequality.
        bounded = (diagonals[alive] < 0).any(0) | (diagonals[~frame.signed] != 0).any(0)
        loose = candidates & ~bounded
        candidates &= bounded
        loose_vectors = [Vector({frame.atoms[j]: ONE}) for j in np.flatnonzero(loose)]
        nulls = echelon(nulls + loose_vectors)
        reduced = basis.without(frame.rows(nulls).T)

        alive &= ~(diagonals[:, loose] > 0).any(1)
        linear = frame.linear_parts(forms, np.arange(len(alive)), nulls)
        _drop_one_sided(linear, len(forms), frame.signed, alive)
        if nulls and thorough:
            _drop_unbounded(linear, len(forms), frame.signed, alive)
        if alive.sum() == alive_before:
            return Face(nulls, alive, reduced)


def _twins(trace: Trace) -> tuple[dict[int, int], set[frozenset[Sample]]]:
    """Each unknown's counterpart in the other run, and the pairs of samples that correspond."""
    names = trace.unknowns()
    twin = {u: names[f"other {name}"] for name, u in names.items() if f"other {name}" in names}
    pairs: set[frozenset[Sample]] = set()
    if not twin:
        return twin, pairs
    asked = [(sample, sample.unknown) for sample in trace.samples if sample.unknown is not None]
    for (first, first_unknown), (second, second_unknown) in combinations(asked, 2):
        trial = {**twin, first_unknown: second_unknown}
        moved = Vector({trial.get(u, u): c for u, c in first.point.terms.items()})
        if first.function is second.function and moved == second.point != first.point:
            twin = trial
            pairs.add(frozenset((first, second)))
    return twin, pairs


def _identical_runs(frame: Frame, forms: Sequence[Form]) -> tuple[Array, list[Vector]]:
    """If the forms only compare two runs, so must a proof: which inequalities do, and the nulls."""
    everything = np.ones(len(frame.names), bool)
    twin, pairs = _twins(frame.trace)
    asked = [sample for sample in frame.trace.samples if sample.unknown is not None]
    if not pairs or 2 * len(pairs) != len(asked):
        return everything, []
    nulls = [  # each moves both runs alike
        Vector(dict.fromkeys({u, twin.get(u, u)}, ONE))
        for u in frame.atoms
        if u not in twin.values()
    ]
    directions = frame.rows(nulls).T
    for form in forms:
        matrix, values, _ = frame.raw(form)
        noise = NOISE * np.abs(matrix) @ directions
        if values.any() or (np.abs(matrix @ directions) > noise).any():
            return everything, []
    compares = [
        not inequality.samples or frozenset(inequality.samples) in pairs
        for inequality in frame.inequalities
    ]
    return np.array(compares), nulls


def _drop_one_sided(linear: Array, heads: int, signed: Array, alive: Array) -> None:
    """Multipliers whose coefficients in one equation all have the same sign must be zero."""
    body = linear[heads:, ~linear[:heads].any(0)]
    body = body[:, ~body[~signed].any(0)]
    while True:
        one_sided = (body[alive] > 0).any(0) != (body[alive] < 0).any(0)
        if not one_sided.any():
            return
        alive &= ~body[:, one_sided].any(1)


def _drop_unbounded(linear: Array, heads: int, signed: Array, alive: Array) -> None:
    """The same for any combination of the equations, by a linear program. Normal cones need it."""
    from scipy import sparse
    from scipy.optimize import linprog

    rows = linear / np.maximum(np.abs(linear).max(1, keepdims=True), _LEAST_NORM)
    body = rows[heads:]
    chosen = np.flatnonzero(alive & signed & linear[heads:].any(1))
    zeros = np.vstack([rows[:heads], body[~signed]])
    # Unknowns: a weight for each equation, then a lower bound on each chosen coefficient.
    width = linear.shape[1]
    count = len(chosen)
    found = linprog(
        np.append(np.zeros(width), -np.ones(count)),
        A_ub=sparse.hstack([sparse.csr_matrix(-body[chosen]), sparse.identity(count)]),
        b_ub=np.zeros(count),
        A_eq=np.pad(zeros, ((0, 0), (0, count))),
        b_eq=np.zeros(len(zeros)),
        bounds=[(-_MAX_WEIGHT, _MAX_WEIGHT)] * width + [(0, 1)] * count,
    )
    if found.success:
        alive[chosen[found.x[width:] > _SURELY_POSITIVE]] = False


def echelon(vectors: Sequence[Vector]) -> list[Vector]:
    atoms = sorted({u for vector in vectors for u in vector.terms}, reverse=True)
    rows = row_reduce(
        ([vector.terms.get(u, ZERO) for u in atoms] for vector in vectors), len(atoms)
    )
    return [Vector.of(zip(atoms, row, strict=True)) for row in rows.values()]


def _silent_runs(frame: Frame, forms: Sequence[Form]) -> Iterator[tuple[Vector, Array]]:
    """Runs on which all the forms vanish: as values of the unknowns, with their curvatures."""
    for run in _silent_runs_at_rest(frame, forms):
        yield run, np.zeros(len(frame.trace.model.functions))
    if is_linear(frame.trace) and not frame.trace.roots:  # roots are not zero on these runs
        yield from _silent_runs_on_quadratics(frame, forms)


def _runs_at_rest(frame: Frame) -> list[Vector]:
    """A basis of the runs in which every point is x*, and every gradient is the one at x*."""
    trace = frame.trace
    gradients = {sample.new_gradient for sample in trace.samples}
    free = [u for u in frame.atoms if u not in gradients]
    if len(free) > _MAX_FREE_AT_REST:
        return []
    points = [trace.meaning[sample.symbols[0]] for sample in trace.samples]
    rows = [[point.terms.get(u, ZERO) for u in free] for point in points]
    return [Vector.of(zip(free, entries, strict=True)) for entries in null_space(rows, len(free))]


def _silent_runs_at_rest(frame: Frame, forms: Sequence[Form]) -> Iterator[Vector]:
    resting = _runs_at_rest(frame)
    if not resting:
        return
    # Only within these runs: a form may well couple ∇f(x*) to a point that moves.
    spans = {
        u: Vector.of((i, run.terms.get(u, ZERO)) for i, run in enumerate(resting))
        for u in frame.atoms
    }
    rows = []
    for form in forms:
        quadratic = Form({key: c for key, c in form.terms.items() if len(key) == 2})
        rows += matrix_of(quadratic.substitute(spans), range(len(resting)))
    for weights in null_space(rows, len(resting)):
        yield Vector.sum(zip(weights, resting, strict=True))


def _silent_runs_on_quadratics(
    frame: Frame, forms: Sequence[Form]
) -> Iterator[tuple[Vector, Array]]:
    """Try the extreme curvatures of each class: in floats first, and exactly if that promises."""
    trace = frame.trace
    runs = LinearRuns(frame)
    free = [frame.atoms[j] for j in runs.free]
    if not free:
        return
    matrices, values, _ = frame.raw_stack(forms)
    size = max(np.abs(matrices).max(initial=0), np.abs(values).max(initial=0))
    choices = extreme_curvatures(trace)
    every = np.array([[to_float(a) for a, _ in exact.values()] for exact in choices])
    stacked = runs.restrict_all(matrices, values, every[:, None], runs.atoms(every)[:, None])
    stacked = stacked.reshape(len(choices), -1, len(free))
    is_finite = np.isfinite(stacked).all((1, 2))
    least = np.linalg.svd(stacked[is_finite], compute_uv=False)[:, -1]
    for j in np.flatnonzero(is_finite)[least <= _SINGULAR * size]:
        exact, curvatures = choices[j], every[j]
        meaning = linear_answers(trace, exact)
        rows = []
        for form in forms:
            rows += matrix_of(restrict(form, trace, exact, meaning), free)
        for entries in null_space(rows, len(free)):
            start = dict(zip(free, entries, strict=True))
            terms = []
            for u in frame.atoms:
                image = replaced(Vector({u: ONE}), meaning)
                terms += [(u, c * start.get(v, ZERO)) for v, c in image.terms.items()]
            yield Vector.of(terms), curvatures
