"""Vectors that no free direction can move, found in exact arithmetic.

A free direction is a run that can be added to any other, however large it is: it obeys each
inequality without its constant. If a sum of inequalities reads −‖v‖² ≥ 0 on such a run, then v is
zero there. That makes more sums definite, and so on along the steps of the method.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pep.kernel.arithmetic.forms import Form, Vector, inner
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.arithmetic.psd import is_psd, matrix_of
from pep.kernel.meaning.classes import FI, FJ, GI, GJ, XI, XJ
from pep.kernel.meaning.linear import LinearMap
from pep.kernel.meaning.trace import Inequality, Sample
from pep.sdp.conic import Array
from pep.sdp.exact_algebra import Span, null_space, solve
from pep.sdp.frame import Frame
from pep.sdp.heights import Heights, restricted
from pep.sdp.screen import Screen

_FEW_SUMS = 4  # so few are quicker to try exactly than to screen
_SWAPPED = {XI: XJ, XJ: XI, GI: GJ, GJ: GI}


class _Pair(NamedTuple):
    """The two inequalities between two samples add up to a‖Δx‖² + b⟨Δx, Δg⟩ + c‖Δg‖² ≥ 0."""

    first: Sample
    second: Sample
    a: Scalar
    b: Scalar
    c: Scalar
    is_definite: bool  # that sum is never positive
    is_of_normals: bool


def confined(frame: Frame, known: Sequence[Form], alive: Array, nulls: Sequence[Vector]) -> Span:
    """`known` are further forms that are ≥ 0.

    Products with the `nulls` are arbitrary, so only sums without any are of use.
    """
    span, most = Span(), len(frame.atoms) - len(nulls)
    meaning = frame.trace.meaning
    heights = Heights(frame.trace, nulls)
    sums = list(_sums_without_values(frame, known, alive))
    screen = Screen(frame, sums) if len(sums) > _FEW_SUMS else None
    is_open = np.ones(len(sums), bool)
    pairs = [pair for pair in _pairs(frame, alive) if not nulls or _is_still(pair, heights)]
    rests, seen = _Rests(span, meaning), -1
    while seen < len(span) < most:
        seen = len(span)
        for j in np.flatnonzero(is_open & ~screen.is_positive(span) if screen else is_open):
            is_open[j] = not (heights.must_cancel(sums[j]) or _add_range(rests, sums[j]))
        for pair in pairs:
            if len(span) == most:
                return span
            for vector in _zero_differences(pair, rests):
                rests.add(vector)
        for linear_map in frame.trace.maps.values():
            _add_images(rests, linear_map, nulls)
    return span


def _add_images(rests: _Rests, linear_map: LinearMap, nulls: Sequence[Vector]) -> None:
    """A linear map takes 0 to 0. The same combination of its roots is then 0 too."""
    points = [rests.span.rest(point) for point, _ in linear_map.pairs]
    images = [image for _, image in linear_map.pairs]
    rows = [[p.terms.get(u, ZERO) for p in points] for u in {u for p in points for u in p.terms}]
    for vectors in (images, linear_map.matrix.roots):
        rows += [[inner(vector, null) for vector in vectors] for null in nulls]
    for weights in null_space(rows, len(points)):
        for vectors in (images, linear_map.matrix.roots):
            rests.add(Vector.sum(zip(weights, vectors, strict=True)))


def _is_still(pair: _Pair, heights: Heights) -> bool:
    """Do the null vectors leave the differences between the two samples alone?"""
    (xi, gi), (xj, gj) = pair.first.symbols, pair.second.symbols
    return heights[xi] == heights[xj] and (pair.is_of_normals or heights[gi] == heights[gj])


class _Rests(dict[int, Vector]):
    """Each unknown, point and gradient modulo the span, worked out when it is first needed."""

    def __init__(self, span: Span, meaning: dict[int, Vector]) -> None:
        self.span, self._meaning = span, meaning

    def __missing__(self, u: int) -> Vector:
        self[u] = self.span.rest(self._meaning[u] if u in self._meaning else Vector({u: ONE}))
        return self[u]

    def add(self, vector: Vector) -> None:
        """To the span."""
        if self.span.add(vector):
            pivot = next(reversed(self.span.rows))
            for u in [u for u, rest in self.items() if pivot in rest.terms]:
                del self[u]


def _zero_differences(pair: _Pair, rests: _Rests) -> list[Vector]:
    (xi, gi), (xj, gj) = pair.first.symbols, pair.second.symbols
    if rests[xi] == rests[xj] and rests[gi] == rests[gj]:
        return []
    a, b, c = pair.a, pair.b, pair.c
    if not (pair.is_definite or pair.is_of_normals or _may_be_parallel(rests, xi, xj, gi, gj)):
        return []
    dx, dg = rests[xi] - rests[xj], rests[gi] - rests[gj]
    if pair.is_of_normals:
        return [dx] if dx and _is_cornered(dx, rests[gi], rests[gj]) else []
    if not dg:
        return [dx] if a < 0 else []
    u = max(dg.terms)
    ratio = dx.terms.get(u, ZERO) / dg.terms[u]
    if dx == dg * ratio:
        return [dg] if (a * ratio + b) * ratio + c < 0 else []
    return [dx * (2 * a) + dg * b, dx * b + dg * (2 * c)] if pair.is_definite else []


def _may_be_parallel(rests: _Rests, xi: int, xj: int, gi: int, gj: int) -> bool:
    """Not if Δx and Δg are seen, by their unknowns alone, to be independent."""
    xs, xt, gs, gt = (rests[u].terms.keys() for u in (xi, xj, gi, gj))
    in_dx, in_dg = xs ^ xt, gs ^ gt  # what is in one vector alone cannot cancel
    return not (in_dx and in_dg and (in_dx - gs - gt or in_dg - xs - xt))


def _is_cornered(move: Vector, normal: Vector, other_normal: Vector) -> bool:
    """Is −move = s·normal − t·other_normal, with s, t ≥ 0? Then −‖move‖² ≥ 0.

    Normals have no length of their own, so their two inequalities may get any weights.
    """
    unknowns = move.terms.keys() | normal.terms.keys() | other_normal.terms.keys()
    for pair in ((normal, -other_normal), (-other_normal, normal)):  # they may be parallel
        weights = solve(([v.terms.get(u, ZERO) for v in (*pair, move)] for u in unknowns), 2)
        if weights is None:
            return False
        if all(weight >= 0 for (weight,) in weights):
            return True
    return False


def _pairs(frame: Frame, alive: Array) -> Iterator[_Pair]:
    """In the order of the run, so that one pass can follow a whole chain."""
    found = []
    for group in frame.groups:
        template, samples, _ = frame.inequalities[group.start]
        if len(samples) == 2:
            terms = {key: c for key, c in template.terms.items() if len(key) == 2}
            swapped = {tuple(sorted(_SWAPPED[u] for u in key)): c for key, c in terms.items()}
            is_symmetric = terms == swapped and not any(group.weights)
            keys = (XI, XI), (XI, GI), (GI, GI)
            a, b, c = (terms.get(key, ZERO) + swapped.get(key, ZERO) for key in keys)
            usable = {
                (i, j) for i, j in group.pairs[alive[group.start :][: len(group.pairs)]].tolist()
            }
            is_definite = a <= 0 and c <= 0 and b * b <= 4 * a * c
            facts = a, b, c, is_definite, "indicator" in samples[0].function.traits and bool(b)
            found += [
                (j, i, facts) for i, j in usable if i < j and (is_symmetric or (j, i) in usable)
            ]
    for j, i, facts in sorted(found, key=lambda entry: entry[:2]):
        yield _Pair(frame.trace.samples[i], frame.trace.samples[j], *facts)


def _sums_without_values(frame: Frame, known: Sequence[Form], alive: Array) -> Iterator[Form]:
    """Each condition and each rule of one point, with inequalities that cancel its values."""
    own: list[Inequality] = []
    with_one_value: dict[int, list[Inequality]] = {}
    for inequality in (frame.inequalities[j] for j in np.flatnonzero(alive)):
        values = [sample.value for sample in inequality.samples if sample.value is not None]
        if len(inequality.samples) < 2:
            own.append(inequality)
        if len(values) == 1:
            with_one_value.setdefault(values[0], []).append(inequality)
    forms = [*known, *(inequality.form() for inequality in own)]
    forms += [-inequality.form() for inequality in own if inequality.is_equality]
    for form in forms:
        weights = {key[0]: c for key, c in form.terms.items() if len(key) == 1}
        options = [_cancelling(u, c, with_one_value.get(u, [])) for u, c in weights.items()]
        if len(options) == 1:
            yield from (form + option for option in options[0])
        elif all(options):
            yield sum((option[0] for option in options), form)


def _cancelling(value: int, weight: Scalar, inequalities: Sequence[Inequality]) -> list[Form]:
    found = []
    for inequality in inequalities:
        slots, terms = inequality.slots() or {}, inequality.template.terms
        own = sum((terms.get((f,), ZERO) for f in (FI, FJ) if slots[f] == value), ZERO)
        if own * weight < 0:
            found.append(inequality._replace(template=inequality.template * (-weight / own)).form())
    return found


def _add_range(rests: _Rests, form: Form) -> bool:
    """If the form is never positive modulo the span, it is zero: add what that makes zero."""
    rest = restricted(form, rests)
    unknowns = sorted({u for key in rest.terms for u in key})
    matrix = matrix_of(-rest, unknowns)
    if any(row[i] <= 0 for i, row in enumerate(matrix)) or not is_psd(matrix):
        return False
    for row in matrix:
        rests.add(Vector.of(zip(unknowns, row, strict=True)))
    return True
