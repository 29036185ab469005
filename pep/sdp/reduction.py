"""Facial reduction, until nothing is left to reduce.

Every term of a proof is zero on a free run. So the inequalities that are positive there get no
multiplier, and the remainder annihilates the run's directions. With fewer inequalities, and with
arbitrary products along those directions, there may be another free run: it repeats.

Directions are always exact. Floats only say which of some exact vectors are zero on a run.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.arithmetic.psd import matrix_of
from pep.kernel.meaning.classes import Function
from pep.sdp.confined import confined
from pep.sdp.conic import Array
from pep.sdp.exact_algebra import Span
from pep.sdp.face import Face, Step, echelon
from pep.sdp.frame import Basis, Frame, clean
from pep.sdp.free_runs import gram_of, rows_on, widest_run
from pep.sdp.pivoting import pivoted
from pep.sdp.scaling import gradient_columns, typical_curvatures
from pep.sdp.screen import generic
from pep.source.exact import to_float

MOST_DIRECTIONS = 45  # the SDP for a free run has half their square of unknowns
_FEW_DIRECTIONS = 20  # the same, for a search that seldom finds anything
# Squared lengths, relative to a typical one: what is surely zero on a run, and what may be.
_ZERO_LENGTH, _DOUBTFUL_LENGTH = 1e-7, 1e-3
_NEW = 1e-6  # a vector of length 1 that is further from those already taken is another one
_SIMPLE_DENOMINATOR, _SIMPLE_ERROR = 60, 1e-4  # of a ratio that is recognised in floats


def reduced(frame: Frame, fixed: Form | None, free: Sequence[Form], start: Face) -> Face | None:
    """The face of the targets `fixed` + any combination of `free`; None if it costs too much.

    It goes on from `start`. If the last step is a ray, no such target has a proof.
    """
    known = [*([] if fixed is None else [-fixed]), *free]
    signs = np.array([True] * (fixed is not None) + [False] * len(free), bool)
    nonnegative = [*known, *(-form for form in free)]
    face = start
    while not face.has_ray:
        zero = confined(frame, nonnegative, face.alive, face.nulls)
        if len(frame.atoms) - len(zero) - len(face.nulls) > MOST_DIRECTIONS:
            return None
        step = _next_step(frame, known, signs, face, zero)
        if step is None:
            break
        nulls, alive = echelon([*face.nulls, *step.directions]), face.alive.copy()
        alive[step.indices[step.is_positive[len(known) :]]] = False
        basis = replace(start.basis, kept=np.arange(len(frame.atoms))).without(frame.rows(nulls).T)
        face = Face(nulls, alive, basis, None if face.steps is None else (*face.steps, step))
        face.has_ray = bool(step.is_positive[: len(known)].any())
    return face


def zero_on_every_run(frame: Frame, basis: Basis) -> Span:
    """Vectors that the inequalities without a constant force to be zero."""
    has_no_constant = np.array([() not in x.template.terms for x in frame.inequalities], bool)
    zero = confined(frame, [], has_no_constant, [])
    if len(frame.atoms) - len(zero) > _FEW_DIRECTIONS:
        return zero
    step = _next_step(frame, [], np.zeros(0, bool), Face([], has_no_constant, basis), zero)
    return zero if step and step.directions else confined(frame, [], has_no_constant, [])


def _next_step(
    frame: Frame, known: Sequence[Form], signs: Array, face: Face, zero: Span
) -> Step | None:
    """`zero` holds vectors that are zero on the run. It grows until the run fills the rest."""
    indices = np.flatnonzero(face.alive)
    signed = np.concatenate([signs, frame.signed[indices]])
    while True:
        taken = Span(face.nulls)
        directions = [vector for vector in zero.orthogonal(frame.atoms) if taken.add(vector)]
        rows = rows_on(frame, known, indices, face.nulls, directions)
        if not directions and _are_opposed(rows, signed):
            return None
        along = frame.rows(directions)
        lengths = np.linalg.norm(along / _sizes(frame), axis=1) if directions else np.zeros(0)
        run = widest_run(rows, signed, lengths)
        if run is not None and run.is_positive is not None:
            if not directions and not run.is_positive.any():
                return None
            return Step(known, indices, face.nulls, directions, rows, run.point, run.is_positive)
        if run is None or not directions:
            return None
        gram = gram_of(run.point, len(directions)) * np.outer(lengths, lengths)
        unit_directions = along / lengths[:, None]
        found = _zero_on(frame, known, gram, unit_directions, face.nulls)
        if not sum(zero.add(vector) for vector in found):
            for vector in Span(face.nulls).orthogonal(frame.atoms):  # go on without directions
                zero.add(vector)


def _are_opposed(rows: Array, signed: Array) -> bool:
    """A quick proof that no row can be positive: each is minus a sum of multiples of others.

    Most inequalities come in pairs that are opposite but for their quadratic parts.
    """
    used = rows.any(1)
    units = rows[used][:, rows.any(0)]
    units /= np.abs(units).max(1, keepdims=True, initial=0)
    marks = np.round(units @ generic(units.shape[1], 1)[:, 0], 9).tolist()
    known = set(marks)
    is_zero = np.array([-mark in known for mark in marks], bool) | ~signed[used]
    if is_zero.all() or not is_zero.any():
        return bool(is_zero.all())
    if units[~is_zero][:, ~units[is_zero].any(0)].any():
        return False
    found = pivoted(units[is_zero & ((np.array(marks) >= 0) | ~signed[used])].T)
    axes, others = found.axes(int((found.distances > _NEW).sum())), units[~is_zero]
    return bool(np.abs(others - others @ axes @ axes.T).max() < _NEW)


def _sizes(frame: Frame) -> Array:
    """Of each unknown vector, so that points and gradients can be compared."""
    return np.where(gradient_columns(frame), typical_curvatures(frame)[1], 1.0)


def _zero_on(
    frame: Frame, known: Sequence[Form], gram: Array, directions: Array, nulls: Sequence[Vector]
) -> list[Vector]:
    """Exact vectors that seem to be zero on the run, and are zero on the null vectors."""
    recipes = list(_candidates(frame, known))
    terms = np.zeros((len(recipes), len(frame.atoms)))
    sizes = np.zeros_like(terms)
    floats = {u: frame.rows([vector])[0] for u, vector in _named_vectors(frame).items()}
    for row, size, recipe in zip(terms, sizes, recipes, strict=True):
        for u, c in recipe.terms.items():
            row += floats[u] * to_float(c)
            size += np.abs(floats[u] * to_float(c))
    along, old = directions.T, frame.rows(nulls).T
    heights = clean(terms @ along, sizes @ np.abs(along))
    is_usable = heights.any(1) & ~clean(terms @ old, sizes @ np.abs(old)).any(1)
    usable = np.flatnonzero(is_usable)
    units = heights[usable] / np.linalg.norm(heights[usable], axis=1, keepdims=True)
    squares = ((units @ gram) * units).sum(1)

    named, axes = _named_vectors(frame), np.zeros((0, len(gram)))
    found: list[Vector] = []
    for j in np.argsort(squares):
        if squares[j] > (_ZERO_LENGTH if found else _DOUBTFUL_LENGTH):
            break
        rest = units[j] - axes.T @ (axes @ units[j])
        if np.linalg.norm(rest) > _NEW:
            axes = np.vstack([axes, rest / np.linalg.norm(rest)])
            found.append(Vector.sum((c, named[u]) for u, c in recipes[usable[j]].terms.items()))
    return found or _simple_relations(frame, gram, directions, nulls)


def _named_vectors(frame: Frame) -> dict[int, Vector]:
    return {u: Vector({u: ONE}) for u in frame.atoms} | frame.trace.meaning


def _candidates(frame: Frame, known: Sequence[Form]) -> Iterator[Vector]:
    """Vectors that are zero where an inequality is tight, in the unknowns and the symbols."""
    yield from (Vector({u: ONE}) for u in _named_vectors(frame))
    for form in (*known, *frame.conditions):
        used = sorted({u for key in form.terms if len(key) == 2 for u in key})
        yield from (Vector.of(zip(used, row, strict=True)) for row in matrix_of(form, used))
    for first, second in combinations(frame.trace.samples, 2):
        (xi, gi), (xj, gj) = first.symbols, second.symbols
        yield Vector({xi: ONE, xj: -ONE})
        if first.function is second.function:
            for slope in _slopes(first.function):
                yield Vector.of([(gi, ONE), (gj, -ONE), (xi, -slope), (xj, slope)])


def _slopes(f: Function) -> list[Scalar]:
    """The extreme ratios of a change of gradient to the move that causes it."""
    slopes = [0 * ONE, *(f.values[name] for name in ("mu", "L") if name in f.values)]
    slopes += [-f.values["L"]] if "L" in f.values and "monotone" not in f.traits else []
    slopes += [ONE / f.values["beta"]] if "beta" in f.values else []
    if "residual" in f.traits:
        slopes += [ONE + sign * f.values.get("rho", ONE) for sign in (1, -1)]
    return slopes + ([-f.values["rho"]] if "weak" in f.traits else [])


def _simple_relations(
    frame: Frame, gram: Array, directions: Array, nulls: Sequence[Vector]
) -> list[Vector]:
    """The last resort: relations among the unknowns whose weights are simple fractions."""
    sizes, axes = np.linalg.eigh(gram)
    spanning = np.vstack([axes[:, sizes > _DOUBTFUL_LENGTH].T @ directions, frame.rows(nulls)])
    pivots: list[int] = []
    for j in range(len(frame.atoms)):
        columns = spanning[:, [*pivots, j]]
        if np.linalg.matrix_rank(columns, _DOUBTFUL_LENGTH) > len(pivots):
            pivots.append(j)
    found = []
    for j in sorted(set(range(len(frame.atoms))) - set(pivots)):
        weights = np.linalg.lstsq(spanning[:, pivots], -spanning[:, j], None)[0].tolist()
        simple = [Fraction(w).limit_denominator(_SIMPLE_DENOMINATOR) for w in weights]
        if all(abs(w - s) < _SIMPLE_ERROR for w, s in zip(weights, simple, strict=True)):
            atoms = (frame.atoms[i] for i in (*pivots, j))
            found.append(Vector.of(zip(atoms, (*simple, ONE), strict=True)))
    return [v for v in found if not clean(frame.rows([v]) @ frame.rows(nulls).T, 1.0).any()]
