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
from pep.kernel.proof.obstruction import linear_answers, replaced
from pep.sdp.conic import Array
from pep.sdp.frame import NOISE, Basis, Frame
from pep.sdp.linear_runs import LinearRuns, extreme_curvatures, is_linear, restrict
from pep.source.exact import null_space, row_reduce, to_float


@dataclass
class Face:
    nulls: list[Vector]  # in the echelon form that the kernel asks for
    alive: Array  # the inequalities that a proof can use
    basis: Basis


def whole(frame: Frame, basis: Basis) -> Face:
    return Face([], np.ones(len(frame.names), bool), basis)


def find(frame: Frame, forms: Sequence[Form], basis: Basis, thorough: bool = False) -> Face:
    """The face for any target that is a combination of `forms`. `thorough` costs some LPs."""
    thorough |= any("indicator" in f.traits for f in frame.trace.model.functions.values())
    alive, nulls = _identical_runs(frame, [*forms, *frame.conditions])
    for vector, curvatures in _silent_runs(frame, [*forms, *frame.conditions]):
        atoms = frame.rows([vector]).T
        symbols = frame.symbols @ atoms
        symbols[np.abs(symbols) < NOISE * (np.abs(frame.symbols) @ np.abs(atoms))] = 0
        values = (
            LinearRuns(frame).values(curvatures, symbols)
            if curvatures.any()
            else np.zeros(len(frame.values))
        )
        found, sizes = frame.evaluate(symbols, values)
        if (found >= -NOISE * sizes).all():  # else these quadratics are not in the class
            alive[: len(found)] &= found <= NOISE * sizes
            nulls.append(vector)
    diagonals = frame.diagonals()
    unbounded = ~np.array([frame.raw(form)[0].diagonal() for form in forms]).any(0)
    while True:
        # Nothing bounds a vector whose square has no negative coefficient in any inequality.
        bounded = (diagonals[alive] < 0).any(0) | (diagonals[~frame.signed] != 0).any(0)
        loose = unbounded & ~bounded
        unbounded &= bounded
        nulls = _echelon([*nulls, *(Vector({frame.atoms[j]: ONE}) for j in np.flatnonzero(loose))])
        reduced = basis.without(frame.rows(nulls).T)
        before = alive.sum()
        alive &= ~(diagonals[:, loose] > 0).any(1)
        linear = frame.linear_parts(forms, reduced)
        _drop_one_sided(linear, len(forms), frame.signed, alive)
        if nulls and thorough:
            _drop_unbounded(linear, len(forms), frame.signed, alive)
        if alive.sum() == before:
            return Face(nulls, alive, reduced)


def _identical_runs(frame: Frame, forms: Sequence[Form]) -> tuple[Array, list[Vector]]:
    """If the forms only compare two runs, so must a proof: which inequalities do, and the nulls."""
    trace, names, everything = frame.trace, frame.trace.unknowns(), np.ones(len(frame.names), bool)
    twin = {u: names[f"other {name}"] for name, u in names.items() if f"other {name}" in names}
    pairs, samples = (
        set[frozenset[object]](),
        [sample for sample in trace.samples if sample.unknown is not None],
    )
    for first, second in combinations(samples, 2) if twin else ():
        trial = {**twin, first.unknown or 0: second.unknown or 0}
        moved = Vector({trial.get(u, u): c for u, c in first.point.terms.items()})
        if first.function is second.function and moved == second.point != first.point:
            twin, pairs = trial, pairs | {frozenset((first, second))}
    nulls = [
        Vector(dict.fromkeys({u, twin.get(u, u)}, ONE))
        for u in frame.atoms
        if u not in twin.values()
    ]
    if not pairs or 2 * len(pairs) != len(samples):
        return everything, []
    directions = frame.rows(nulls).T
    for matrix, values, _ in map(frame.raw, forms):
        if (
            values.any()
            or (np.abs(matrix @ directions) > NOISE * np.abs(matrix) @ directions).any()
        ):
            return everything, []
    return np.array(
        [not i.samples or frozenset(i.samples) in pairs for i in frame.inequalities]
    ), nulls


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

    rows = linear / np.maximum(np.abs(linear).max(1, keepdims=True), 1e-300)
    body, chosen = rows[heads:], np.flatnonzero(alive & signed & linear[heads:].any(1))
    zeros, count, width = np.vstack([rows[:heads], body[~signed]]), len(chosen), linear.shape[1]
    found = linprog(
        np.append(np.zeros(width), -np.ones(count)),
        A_ub=sparse.hstack([sparse.csr_matrix(-body[chosen]), sparse.identity(count)]),
        b_ub=np.zeros(count),
        A_eq=np.pad(zeros, ((0, 0), (0, count))),
        b_eq=np.zeros(len(zeros)),
        bounds=[(-1e3, 1e3)] * width + [(0, 1)] * count,
    )
    if found.success:
        alive[chosen[found.x[width:] > 1e-2]] = False


def _echelon(vectors: Sequence[Vector]) -> list[Vector]:
    atoms = sorted({u for vector in vectors for u in vector.terms}, reverse=True)
    rows = row_reduce(
        ([vector.terms.get(u, ZERO) for u in atoms] for vector in vectors), len(atoms)
    )
    return [Vector.of(zip(atoms, row, strict=True)) for row in rows.values()]


def _silent_runs(frame: Frame, forms: Sequence[Form]) -> Iterator[tuple[Vector, Array]]:
    """Runs on which all the forms vanish: as values of the unknowns, with their curvatures."""
    trace = frame.trace
    gradients = {sample.new_gradient for sample in trace.samples}
    free = [u for u in frame.atoms if u not in gradients]
    if len(free) <= 24:  # at rest: every point is x*, and every gradient is the one at x*
        rows = [
            [trace.meaning[s.symbols[0]].terms.get(u, ZERO) for u in free] for s in trace.samples
        ]
        resting = [Vector.of(zip(free, v, strict=True)) for v in null_space(rows, len(free))]
        if resting:
            # Only within these runs: a form may well couple ∇f(x*) to a point that moves.
            spans = {
                u: Vector.of((i, run.terms.get(u, ZERO)) for i, run in enumerate(resting))
                for u in frame.atoms
            }
            within = (
                Form({k: c for k, c in form.terms.items() if len(k) == 2}).substitute(spans)
                for form in forms
            )
            rows = [row for form in within for row in matrix_of(form, range(len(resting)))]
            for entries in null_space(rows, len(resting)):
                yield (
                    Vector.sum(zip(entries, resting, strict=True)),
                    np.zeros(len(trace.model.functions)),
                )
    if not is_linear(trace):
        return
    runs = LinearRuns(frame)
    free = [frame.atoms[j] for j in runs.free]
    raw, values, _ = frame.raw_stack(forms)
    size = max(np.abs(raw).max(initial=0), np.abs(values).max(initial=0))
    for exact in extreme_curvatures(trace) if free else ():
        curvatures = np.array([to_float(a) for a, _ in exact.values()])
        matrices = runs.restrict_all(raw, values, curvatures, runs.atoms(curvatures))
        matrices = matrices.reshape(-1, len(free))
        if (
            not np.isfinite(matrices).all()
            or np.linalg.svd(matrices, compute_uv=False)[-1] > 1e-9 * size
        ):
            continue
        meaning = linear_answers(trace, exact)
        rows = [
            row for form in forms for row in matrix_of(restrict(form, trace, exact, meaning), free)
        ]
        for entries in null_space(rows, len(free)):
            at = dict(zip(free, entries, strict=True))
            images = ((u, replaced(Vector({u: ONE}), meaning).terms) for u in frame.atoms)
            yield (
                Vector.of(
                    (u, c * at.get(v, ZERO)) for u, terms in images for v, c in terms.items()
                ),
                curvatures,
            )
