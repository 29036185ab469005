"""One step of a method in floats: the spirals that it allows, and the inequalities on them.

A spiral is a complex value for each unknown of the step, such that the next step is z times it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space, qr

from pep.kernel.arithmetic.forms import Form, Vector, dot
from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.errors import require
from pep.kernel.meaning.run import View
from pep.kernel.meaning.trace import Kind, Sample
from pep.kernel.proof.lags import Lagged, lagged_inequalities, updated_vectors
from pep.kernel.proof.memory import fixed_unknowns
from pep.sdp.conic import Array
from pep.sdp.frame import Frame
from pep.sdp.scaling import one_step_basis
from pep.source.exact import to_float

_GENERIC_TURN = 0.83 * np.exp(0.71j)  # what holds for this z by no accident holds for all
_NOISE = 1e-10  # relative: below it, two points of that spiral are one


class Equation(NamedTuple):
    """z^lag·later = now."""

    lag: int
    later: Vector
    now: Vector


class Tie(NamedTuple):
    """The sample `later`, taken `lag` steps on, is at the point of the sample `now`."""

    lag: int
    later: Sample
    now: Sample


@dataclass(frozen=True)
class Families:
    """Each inequality, at the lag m, is v*·(still + σᵐ·moving + ζᵐ·cross)·v plus its values.

    Here ζ is the step towards x* and σ = |ζ|². One within a step has only its `still` part.
    """

    sources: list[str | Lagged]  # the name of one within a step
    scales: Array  # by which each was divided
    still: Array  # (families, unknowns, unknowns)
    moving: Array
    cross: Array
    still_values: Array  # (families, values)
    moving_values: Array

    @property
    def is_lagged(self) -> Array:
        return np.array([isinstance(source, Lagged) for source in self.sources])


class Orbits:
    """With `tied`, samples that always meet get the same answer; else only inequalities say so."""

    def __init__(self, view: View, tied: bool) -> None:
        self.view, self.trace = view, view.trace
        run, trace = view.run, view.trace
        require(len(trace.samples) > len(trace.stars), "the method calls no function")
        moves = [Equation(1, before, after) for _, before, after in updated_vectors(run)]
        moves = moves if tied else moves[: len(run.first)]  # a proof knows of the states alone
        mentioned = [vector for move in moves for vector in (move.later, move.now)]
        self._frame = Frame(trace, [dot(v, v) for v in (*mentioned, view.point())])
        fixed = fixed_unknowns(trace)
        self.unknowns = [u for u in self._frame.atoms if u not in fixed]
        self._columns = [self._frame.column[u] for u in self.unknowns]
        self.values = sorted({s.value for s in trace.samples if s.value is not None})
        basis = one_step_basis(self._frame)
        self.scaled = (basis.inverse / basis.scale[:, None])[:, self._columns]  # sizes near 1
        self.equations, self.ties = moves, list[Tie]()
        if tied:
            self._add_ties()
        self._choose_pivots()
        self.families = self._families()

    def rows(self, vectors: Sequence[Vector]) -> Array:
        return np.asarray(self._frame.rows(vectors)[:, self._columns])

    def _matrices(self, turns: Array) -> Array:
        """The equations, at each z."""
        lags = np.array([equation.lag for equation in self.equations])
        later = self.rows([equation.later for equation in self.equations])
        now = self.rows([equation.now for equation in self.equations])
        return np.asarray((turns[:, None] ** lags)[:, :, None] * later - now)

    def _add_ties(self) -> None:
        """Until no more are found, since equal answers make further points equal."""
        samples = [s for s in self.trace.samples if s.kind is not Kind.SOLUTION]
        lags = range(len(self.view.run.first) + 2)
        candidates = [
            Tie(lag, later, now)
            for lag, later, now in product(lags, samples, samples)
            if later.function is now.function
            and (lag > 0 or samples.index(later) > samples.index(now))
        ]
        while True:
            spirals = null_space(self._matrices(np.array([_GENERIC_TURN]))[0])
            new = [tie for tie in candidates if tie not in self.ties and self._meets(tie, spirals)]
            if not new:
                return
            self.ties += new
            self.equations += [
                Equation(lag, later.gradient, now.gradient)
                for lag, later, now in new
                if self._is_one_answer(later, now)
            ]

    def _is_one_answer(self, first: Sample, second: Sample) -> bool:
        return "single" in first.function.traits or self._are_one_prox(first, second)

    @staticmethod
    def _prox_step(sample: Sample) -> Scalar | None:
        """Minus the step of a prox; None for any other sample."""
        if sample.kind is not Kind.PROX or sample.unknown is None:
            return None
        return sample.point.terms[sample.unknown]

    def _are_one_prox(self, first: Sample, second: Sample) -> bool:
        step = self._prox_step(first)
        return step is not None and step == self._prox_step(second)

    def _meets(self, tie: Tie, spirals: Array) -> bool:
        """Is the function asked the same thing? A prox is asked at its input."""
        asked = [tie.later.point, tie.now.point]
        if self._are_one_prox(tie.later, tie.now):
            asked = [s.point - s.gradient * self._prox_step(s) for s in (tie.later, tie.now)]
        later, now = self.rows(asked) @ spirals
        difference = np.abs(_GENERIC_TURN**tie.lag * later - now).max(initial=0)
        return bool(difference <= _NOISE * np.abs(now).max(initial=0))

    def _choose_pivots(self) -> None:
        """Independent equations, and the unknowns that they determine; the others are free."""
        matrix = self._matrices(np.array([_GENERIC_TURN]))[0]
        _, upper, order = qr(matrix.T, pivoting=True)
        rank = int((np.abs(upper.diagonal()) > _NOISE * np.abs(upper).max()).sum())
        self.equations = [self.equations[i] for i in sorted(order[:rank])]
        self._later, self._now = (
            self.rows([equation.later for equation in self.equations]),
            self.rows([equation.now for equation in self.equations]),
        )
        self._lags = np.array([equation.lag for equation in self.equations])
        # The states first: an answer is the natural free choice.
        is_state = np.isin(self.unknowns, [max(s.terms) for s in self.view.run.first.values()])
        weighted = matrix[np.sort(order[:rank])] * np.where(is_state, 1, _NOISE**0.5)
        order = qr(weighted, mode="r", pivoting=True)[1]
        self.pivots, self.free = np.sort(order[:rank]), np.sort(order[rank:])

    def spirals(self, turns: Array) -> Array:
        """(turns, unknowns, free): the unknowns in terms of the free ones, at each z."""
        matrices = (turns[:, None] ** self._lags)[:, :, None] * self._later - self._now
        found = np.zeros((len(turns), len(self.unknowns), len(self.free)), complex)
        found[:, self.free, range(len(self.free))] = 1
        found[:, self.pivots] = -np.linalg.solve(
            matrices[:, :, self.pivots], matrices[:, :, self.free]
        )
        return found

    def value_roots(self) -> list[tuple[int, int]]:
        """For each value, the free one that it is tied to, and the power of τ between them."""
        roots = {u: (index, 0) for index, u in enumerate(self.values)}
        for lag, later, now in self.ties:
            if later.value is not None and now.value is not None:
                (kept, power), (dropped, other) = roots[later.value], roots[now.value]
                for u, (root, own) in roots.items():
                    if root == dropped != kept:  # now = τ^lag·later
                        roots[u] = kept, own - other + power + lag
        return list(roots.values())

    def _form(self, form: Form) -> tuple[Array, Array]:
        matrix, values = np.zeros((len(self.unknowns),) * 2), np.zeros(len(self.values))
        for key, c in form.terms.items():
            if len(key) == 2:
                matrix += to_float(c) * np.outer(*map(self._symbol, key))
            elif key:
                values[self.values.index(key[0])] = to_float(c)
        return (matrix + matrix.T) / 2, values

    def _symbol(self, u: int) -> Array:
        return np.asarray(self.rows([self.trace.meaning.get(u, Vector({u: ONE}))])[0])

    def _parts(self) -> Iterator[tuple[str | Lagged, Form, Form, Array]]:
        """An inequality with a constant term holds on any spiral that is small enough."""
        zero = np.zeros((len(self.unknowns),) * 2)
        met = {frozenset((tie.later, tie.now)) for tie in self.ties if tie.lag == 0}
        for name, inequality in self.trace.inequalities().items():
            if () not in inequality.template.terms and frozenset(inequality.samples) not in met:
                yield name, inequality.form(), Form({}), zero
        for lagged in lagged_inequalities(self.trace):
            if not lagged.constant:
                products = (
                    to_float(c) * np.outer(self._symbol(u), self._symbol(v))
                    for c, u, v in lagged.products
                )
                yield lagged, lagged.own_old, lagged.own_new, sum(products, zero)

    def _families(self) -> Families:
        sources, parts, scales = [], [], []
        unscaled = np.linalg.pinv(self.scaled)
        for source, still, moving, cross in self._parts():
            (first, first_values), (second, second_values) = self._form(still), self._form(moving)
            sizes = [np.abs(unscaled.T @ m @ unscaled).max() for m in (first, second, cross)]
            scale = max(*sizes, np.abs(first_values).max(initial=0))
            if scale:
                sources.append(source)
                scales.append(scale)
                parts.append(
                    [x / scale for x in (first, second, cross, first_values, second_values)]
                )
        return Families(sources, np.array(scales), *map(np.array, zip(*parts, strict=True)))

    def vanishing(self, grows: bool) -> set[tuple[int, int]]:
        """The families and lags at which two samples meet, so that the inequality is 0 = 0."""
        met = {
            (tie.later, tie.now, tie.lag) if grows else (tie.now, tie.later, tie.lag)
            for tie in self.ties
        }
        return {
            (index, lag)
            for index, source in enumerate(self.families.sources)
            for old, new, lag in met
            if isinstance(source, Lagged) and source.old is old and source.new is new
        }
