"""A claim's one-step SDP, assembled once and refilled at each point of a sweep.

The equalities are solved while recording, so each point has only a small cone problem left. A point
for which the record does not hold, or on which the solver falters, takes the general route.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from pep.kernel.arithmetic.forms import Form
from pep.kernel.arithmetic.numbers import ZERO
from pep.kernel.arithmetic.psd import matrix_of
from pep.kernel.errors import require
from pep.kernel.meaning.claims import Claim
from pep.kernel.meaning.model import parameters_of
from pep.kernel.meaning.scope import Parameters
from pep.kernel.meaning.statement import ClaimText, Statement
from pep.kernel.meaning.trace import Trace
from pep.kernel.proof.witnesses import Proof
from pep.questions.choices import parameter_values
from pep.questions.claim_to_test import ENERGY_KEYS, prepare, rate_alone
from pep.questions.result import Result
from pep.report.answer import Verdict
from pep.sdp import face, solvers
from pep.sdp.conic import Array
from pep.sdp.exact_algebra import null_space
from pep.sdp.frame import Frame
from pep.sdp.heights import Heights
from pep.sdp.scaling import gradient_columns, is_thin, one_step_basis
from pep.sdp.tape import Replay, Tape
from pep.search.link import MARGINS
from pep.search.multipliers.floors import with_dominance
from pep.source.certificate import accepted, attempt
from pep.source.exact import outward, rounded, text, to_float
from pep.source.settings import Settings, choose
from pep.source.spec import Recording, Spec

_LEAST_PRECISION = 2e-3  # with less, the solver's error would show in the rate
_ROUGH = 1e-7  # the accuracy of a solve for room, of which a quarter of the floor leaves far more


class _Link:
    """heads[-1] + t·heads[0] (if there are two) minus the weighted inequalities, on their face."""

    def __init__(self, tape: Tape, trace: Trace, heads: Sequence[Form]) -> None:
        frame = Frame(trace, heads)
        found = face.find(frame, heads, one_step_basis(frame))
        alive = np.flatnonzero(found.alive).tolist()
        forms = [-frame.inequalities[j].form() for j in alive] + list(heads)
        columns = [*map(Heights(trace, found.nulls).must_cancel, forms)]
        rows = [
            [column.get(key, ZERO) for column in columns]
            for key in {k: 0 for c in columns for k in c}
        ]
        *free, fixed = null_space(rows, len(forms)) or [[ZERO] * len(forms)]
        has_t = len(heads) == 1 or (free and free[-1][-2] == 1 and not fixed[-2])
        require(
            fixed[-1] and has_t and frame.signed.all() and not frame.constants.any(), "unsuited"
        )
        vectors = [fixed, *free]
        combined = [Form.sum(zip(v, forms, strict=True)).substitute(trace.meaning) for v in vectors]
        entries = [x for form in combined for row in matrix_of(form, frame.atoms) for x in row]
        used = [j for j in range(len(alive)) if any(vector[j] for vector in vectors)]
        weights = [vector[j] for vector in vectors for j in used]
        # The basis is scaled by the class's constants, so it follows them from point to point.
        f = next(iter(trace.model.functions.values()))
        sizes = [f.values.get("mu", 1), f.values.get("L", f.values.get("mu", 1))]
        names, nulls = frame.unknown_names, [null for null in found.nulls if len(null.terms) > 1]
        self._null_names = [[names[u] for u in null.terms] for null in nulls]
        self._weight_count = len(weights)
        self._exact = Replay(tape, [*weights, *(c for null in nulls for c in null.terms.values())])
        self.outputs = [*entries, *weights, *sizes]
        self.names, self._shape = (
            [frame.names[alive[j]] for j in used],
            (len(vectors), *[len(frame.atoms)] * 2),
        )
        basis, is_gradient = found.basis, gradient_columns(frame)
        is_anchor = (np.arange(len(is_gradient)) == np.argmax(basis.scale * ~is_gradient)) * 1.0
        self._powers = (
            np.array([-is_anchor, np.where(is_gradient, 1, is_anchor - 1)])[:, basis.kept] / 2
        )
        self._mix = (basis.mix * basis.scale)[:, basis.kept] / self._growth(
            np.array([*map(to_float, sizes)])
        )

    def _growth(self, sizes: Array) -> Array:
        return np.asarray((sizes[..., None] ** self._powers).prod(-2))

    def refill(self, values: Array) -> tuple[Array, Array, Array]:
        """For many points: each block and the multipliers' rows, scaled, and the columns' units."""
        count, split = len(values), int(np.prod(self._shape))
        mix = (self._mix * self._growth(values[:, -2:])[:, None, :])[:, None]
        blocks = mix.transpose(0, 1, 3, 2) @ values[:, :split].reshape(count, *self._shape) @ mix
        weights = values[:, split:-2].reshape(count, self._shape[0], len(self.names))
        units = np.sqrt((blocks**2).sum((2, 3)))
        units[units == 0] = 1
        rows = (weights / units[..., None]).transpose(0, 2, 1)
        rows = rows / np.maximum(np.abs(rows).max(2, keepdims=True), 1e-300)
        return blocks / units[..., None, None], rows, units

    def proof(
        self, inputs: Sequence[Fraction], scope: Parameters, shares: Sequence[Fraction]
    ) -> tuple[dict[str, str], list[dict[str, str]]]:
        """The multipliers, and the null vectors that spare the kernel an exact elimination."""
        numbers, width = self._exact.exact(inputs, scope), len(self.names)
        weights, entries = numbers[: self._weight_count], iter(numbers[self._weight_count :])
        totals = weights[:width]
        for index, weight in enumerate(weights[width:]):
            if weight:
                totals[index % width] += shares[index // width] * weight
        multipliers = {n: text(total) for n, total in zip(self.names, totals, strict=True) if total}
        return multipliers, [{n: text(next(entries)) for n in names} for names in self._null_names]


def _best_shares(blocks: Array, rows: Array, units: Array, certify: bool) -> list[Array | None]:
    """At each point, the unscaled unknowns with the least t, and room for rounding if need be."""
    precision = units[:, -1] / units[:, 0]  # small if the fixed part mostly cancels, as at a tiny q
    if certify:
        margins = MARGINS[0] * np.minimum(20 * precision, 1)
        blocks, rows = blocks.copy(), rows.copy()
        blocks[:, 0] -= margins[:, None, None] * np.eye(blocks.shape[2])
        rows[:, :, 0] -= margins[:, None] / 100
    found = zip(solvers.least_of_each(blocks, rows), units, precision, strict=True)
    return [
        None if y is None or share < _LEAST_PRECISION else y * unit[0] / unit[1:]
        for y, unit, share in found
    ]


def _roomiest_shares(blocks: Array, rows: Array, units: Array) -> list[Array | None]:
    """At each point, the unscaled unknowns with the widest margin."""
    count, size, order, _ = blocks.shape
    if size == 1:
        return [np.zeros(0)] * count
    blocks = np.concatenate([blocks, np.broadcast_to(np.eye(order), (count, 1, order, order))], 1)
    rows = np.concatenate([rows, np.ones((count, rows.shape[1], 1))], 2)
    found = zip(solvers.least_of_each(blocks, rows, _ROUGH), units, strict=True)
    return [None if y is None else y[:-1] * unit[0] / unit[1:] for y, unit in found]


class Compiled:
    def __init__(
        self, spec: Spec, settings: Settings, inputs: Mapping[str, Fraction], certify: bool
    ) -> None:
        """`inputs` are generic values of the swept parameters, and `settings` the others'."""
        tape, names = Tape(), {name: f"swept__{i}" for i, name in enumerate(inputs)}
        recorded = {names[name]: tape.input(value) for name, value in inputs.items()}
        traced = replace(
            choose(spec, {**settings, **names}), recording=Recording(recorded, tape.sqrt)
        )
        traced, claim = prepare(traced, rate_alone(spec))
        self._sign, self._notices = -1 if spec.is_flow else 1, traced.notices
        now = claim.now()
        energy = claim.form("energy", now)
        forms = {"decrease": (now.trace, [energy, -claim.successor(now, energy)])}
        self._text = claim.text.only(*ENERGY_KEYS)
        if certify:
            found = _with_floor(claim, choose(spec, {**settings, **inputs}))
            self._text = replace(self._text, measure=found.measure, floor=f"({found.floor})/4")
            trace, target = Claim(claim.model, self._text).link("dominance")
            forms["dominance"] = trace, [target]
        values = {
            n: x for n, x in parameter_values(claim.model).items() if not isinstance(x, tuple)
        }
        for f in claim.model.functions.values():  # the basis changes here, so record the test
            is_thin(f)
        self._names, rate, tests = list(values), claim.number("rate"), list(tape.tests)
        self._links = {name: _Link(tape, *parts) for name, parts in forms.items()}
        groups = [[rate, *values.values()], [test[0] for test in tests]]
        groups += [link.outputs for link in self._links.values()]
        self._replay = Replay(tape, [x for group in groups for x in group])
        self._splits = np.cumsum([len(group) for group in groups[:-1]])
        self._is_strict, self._answers = (
            np.array([test[i] for test in tests], bool) for i in (1, 2)
        )
        self._spec, self._settings, self._certify = spec, settings, certify
        self.swept = list(inputs)

    def results(self, points: Sequence[Sequence[Fraction]]) -> list[Result | None]:
        """None for a point that must take the general route."""
        inputs = np.array([[*map(to_float, point)] for point in points]).reshape(len(points), -1)
        with np.errstate(all="ignore"):
            outputs = self._replay.floats(list(inputs.T), np.sqrt)
            table = np.empty((len(outputs), len(points)))
            for row, output in zip(table, outputs, strict=True):
                row[:] = output
            numbers, tests, *parts = np.split(table.T, self._splits, axis=1)
            holds = (np.where(self._is_strict, tests > 0, tests >= 0) == self._answers).all(1)
            holds &= np.isfinite(table).all(0)
            usable = np.flatnonzero(holds)
            pairs = zip(self._links.values(), parts, strict=True)
            decrease, *others = (link.refill(part[usable]) for link, part in pairs)
            best = _best_shares(*decrease, self._certify)
            roomiest = _roomiest_shares(*others[0]) if self._certify else best
        # A stage at a time for all the points is quicker than a point at a time.
        solved = [
            (i, shares, room)
            for i, shares, room in zip(usable.tolist(), best, roomiest, strict=True)
            if shares is not None and room is not None
        ]
        results: list[Result | None] = [None] * len(points)
        if not self._certify:
            for i, shares, _ in solved:
                results[i] = self._result(numbers[i], estimate=self._sign * float(shares[-1]))
            return results
        candidates = [(i, self._candidate(points[i], shares, room)) for i, shares, room in solved]
        for i, certificate in [(i, attempt("rate", *parts)) for i, parts in candidates if parts]:
            if certificate:
                rate = outward(accepted(certificate).rate, self._sign)
                end = {"lower" if self._spec.is_flow else "upper": rate}
                results[i] = self._result(numbers[i], "proved", certificate=certificate, **end)
        return results

    def _result(self, numbers: Array, verdict: Verdict = "inconclusive", **found: Any) -> Result:
        claimed, *values = numbers.tolist()
        return Result(
            question="verify",
            name=self._spec.name,
            verdict=verdict,
            claimed=claimed,
            is_flow=self._spec.is_flow,
            parameters=dict(zip(self._names, values, strict=True)),
            notices=self._notices,
            **found,
        )

    def _candidate(
        self, point: Sequence[Fraction], decrease: Array, dominance: Array
    ) -> tuple[Statement, Proof] | None:
        """For the energy's best rate, provided that it is at least as good as the claimed one."""
        spec = choose(self._spec, {**self._settings, **dict(zip(self.swept, point, strict=True))})
        shares = {
            name: [rounded(x, 12) for x in floats.tolist()]
            for name, floats in (("decrease", decrease), ("dominance", dominance))
        }
        growth = shares["decrease"][-1]
        statement = spec.statement(replace(self._text, rate=text(self._sign * growth)))
        scope = parameters_of(statement)
        if growth > self._sign * scope.number(self._text.need("rate")):
            return None
        found = {name: link.proof(point, scope, shares[name]) for name, link in self._links.items()}
        multipliers = {name: weights for name, (weights, _) in found.items()}
        nulls = {name: vectors for name, (_, vectors) in found.items() if vectors}
        return statement, Proof(multipliers=multipliers, null_vectors=nulls or None)


def _with_floor(claim: Claim, spec: Spec) -> ClaimText:
    """The floor at one point. A quarter of it leaves room at the other points too."""
    if claim.text.floor is None:
        claim = with_dominance(prepare(spec, ClaimText()).claim, solvers.clarabel)
        require(claim.text.floor, "the energy dominates nothing")
    return claim.text
