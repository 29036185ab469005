"""The links of a potential, with unknown polynomials in k for its coefficients."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from math import comb

from pep.kernel.arithmetic.forms import Form, Vector, constant
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.arithmetic.ratios import Ratio
from pep.kernel.errors import require
from pep.kernel.meaning import syntax
from pep.kernel.meaning.run import View
from pep.kernel.meaning.trace import Trace
from pep.kernel.proof.potential import Potential
from pep.sdp import face
from pep.sdp.exact_algebra import Span
from pep.sdp.frame import Frame
from pep.sdp.reduction import reduced
from pep.sdp.scaling import one_step_basis
from pep.search.potentials.cone import Block, Cone, Polynomial, evaluated
from pep.search.potentials.terms import Rest, rests_in

_Part = tuple[Polynomial, Form]  # of a target: the one times the other


@dataclass(frozen=True)
class Multipliers:
    numerators: dict[str, Polynomial]
    denominator: Scalar
    steps: int | None = None  # of an early link, whose multipliers are also over floor(steps)


@dataclass(frozen=True)
class Degrees:
    energy: int
    floor: int
    multipliers: int


class Links:
    """The unknowns of a potential's proof, and the cone in which they must lie.

    The energy is Σ weights[i]·terms[i], and the bound is constant/floor(N).
    """

    def __init__(
        self, potential: Potential, terms: Sequence[str], rests: Sequence[Rest], degrees: Degrees
    ) -> None:
        self.potential, self.terms, self.degrees = potential, terms, degrees
        self._rests, self._numbers = rests, count()
        self._blocks: list[Block] = []
        self._zero = Span()
        # An equation is solved for its last unknown, so those that are shown come first.
        self.constant, self.floor = self._unknown(0)[0], self._unknown(degrees.floor)
        self.weights = [self._unknown(degrees.energy) for _ in terms]
        self.multipliers: dict[str, Multipliers] = {}
        self._blocks.append({(0, 0): [self.constant]})
        self._at_step_k()
        self._from_start()
        self.cone = Cone(potential.first, self._blocks, self._zero)

    def _unknown(self, degree: int) -> Polynomial:
        return [Vector({next(self._numbers): ONE}) for _ in range(degree + 1)]

    def _energy(self, view: View, weights: Iterable[Polynomial], sign: int = 1) -> list[_Part]:
        forms = [view.form(syntax.expression(term)) * sign for term in self.terms]
        return list(zip(weights, forms, strict=True))

    def _at_step_k(self) -> None:
        """In the kernel's order of evaluation, on which the names of the samples depend."""
        potential, later = self.potential, [_shifted(weight, 1) for weight in self.weights]
        now = potential.free.now()
        parts = self._energy(now, self.weights)
        parts += self._energy(now.run.view(now.index + 1), later, -1)
        if potential.is_best:
            before = _shifted(self.floor, -1)
            rise = [a - b for a, b in zip(self.floor, before, strict=True)]
            parts.append((rise, -potential.measure(now)))
            self._zero.add(evaluated(self.floor, ONE * (potential.first - 1)))
            self._blocks += [{(0, 0): [c]} for c in _shifted(self.floor, potential.first - 1)]
        else:
            self._blocks += [{(0, 0): [coefficient]} for coefficient in self.floor]
        self._add_free("decrease", now, parts)

        now = potential.free.now()
        parts = self._energy(now, self.weights)
        if not potential.is_best:
            parts.append((self.floor, -potential.measure(now)))
        self._add_free("dominance", now, parts)

    def _from_start(self) -> None:
        potential, whole = self.potential, ([self.constant], constant(ONE))
        view = potential.from_start(potential.first)
        weights = [[evaluated(weight, ONE * potential.first)] for weight in self.weights]
        self._add_started("start", view.trace, [whole, *self._energy(view, weights, -1)])
        for steps in range(1, potential.first):  # these are the kernel's, times floor(steps)
            view = potential.from_start(steps)
            part = [evaluated(self.floor, ONE * steps)], -potential.measure(view)
            name = f"step {steps}"
            self._add_started(name, view.trace, [whole, part])
            self.multipliers[name] = replace(self.multipliers[name], steps=steps)

    def _add_free(self, name: str, now: View, parts: Sequence[_Part]) -> None:
        trace = now.trace
        steps = [c for vector in trace.meaning.values() for c in vector.terms.values()]
        denominator = _common_denominator(steps, at_most_once=True)
        degree = self.degrees.multipliers + len(coefficients(denominator)) - 1
        names = list(trace.inequalities())
        self._add(name, trace, parts, names, rests_in(now.run, self._rests), degree, denominator)

    def _add_started(self, name: str, trace: Trace, parts: Sequence[_Part]) -> None:
        forms = [form for _, form in parts]
        frame = Frame(trace, forms)
        whole = face.whole(frame, one_step_basis(frame))
        found = reduced(frame, None, forms, whole) or whole
        names = [name for name, is_alive in zip(frame.names, found.alive, strict=True) if is_alive]
        self._add(name, trace, parts, names, found.nulls, 0, ONE)

    def _add(
        self,
        name: str,
        trace: Trace,
        parts: Sequence[_Part],
        usable: Sequence[str],
        directions: Sequence[Vector],
        degree: int,
        denominator: Scalar,
    ) -> None:
        """One link. Its matrix is written in a basis that begins with the directions."""
        inequalities, numerators, parts = trace.inequalities(), {}, list(parts)
        for label in usable:
            form = inequalities[label].form().substitute(trace.meaning)
            if form:
                numerators[label] = self._unknown(degree)
                parts.append((numerators[label], form * (-ONE / denominator)))
                if not inequalities[label].is_equality:
                    self._blocks.append({(0, 0): numerators[label]})
        self.multipliers[name] = Multipliers(numerators, denominator)

        atoms = {u for _, form in parts for key in form.terms if len(key) == 2 for u in key}
        images = _in_basis(sorted(atoms), directions)
        parts = [(p, form.substitute(images)) for p, form in parts]
        scale = _common_denominator([c for _, form in parts for c in form.terms.values()])
        entries: dict[tuple[int, ...], list[list[tuple[Scalar, Vector]]]] = {}
        for p, form in parts:
            for key, c in form.terms.items():
                half = ONE / 2 if len(set(key)) == 2 else ONE
                _add_product(entries.setdefault(key, []), p, coefficients(c * scale * half))
        remainder = {key: [*map(Vector.sum, sums)] for key, sums in entries.items()}
        for key, p in remainder.items():
            for coefficient in p if len(key) == 1 else ():  # the values must cancel
                self._zero.add(coefficient)
        self._blocks.append({(k[0], k[1]): p for k, p in remainder.items() if len(k) == 2})
        self._blocks.append({(0, 0): remainder.get((), [])})


def _in_basis(atoms: Sequence[int], directions: Sequence[Vector]) -> dict[int, Vector]:
    """Each unknown vector in terms of the weights of a basis, numbered from 0."""
    taken = Span()
    within = [Vector({u: c for u, c in v.terms.items() if u in atoms}) for v in directions]
    basis = [v for v in (*within, *(Vector({u: ONE}) for u in atoms)) if taken.add(v)]
    return {u: Vector.of((j, v.terms.get(u, ZERO)) for j, v in enumerate(basis)) for u in atoms}


def _add_product(
    sums: list[list[tuple[Scalar, Vector]]], p: Polynomial, numbers: Sequence[Scalar]
) -> None:
    sums += [[] for _ in range(len(p) + len(numbers) - 1 - len(sums))]
    for i, vector in enumerate(p):
        for j, number in enumerate(numbers):
            sums[i + j].append((number, vector))


def _shifted(p: Polynomial, by: int) -> Polynomial:
    """p(k + by)."""
    return [
        Vector.sum((ONE * comb(n, j) * by ** (n - j), p[n]) for n in range(j, len(p)))
        for j in range(len(p))
    ]


def _common_denominator(numbers: Iterable[Scalar], at_most_once: bool = False) -> Scalar:
    """It is positive at every step: each factor keeps its sign there, and leads with 1."""
    powers, box = Counter[frozenset[tuple[tuple[int, ...], Scalar]]](), None
    for x in numbers:
        if isinstance(x, Ratio):
            box = x.box
            powers |= Counter({f: 1 if at_most_once else -e for f, e in x.powers.items() if e < 0})
    return Ratio(ONE, dict(powers), box) if powers and box else ONE


def coefficients(x: Scalar) -> list[Scalar]:
    """Of a polynomial in k."""
    if not isinstance(x, Ratio):
        return [x]
    require(min(x.powers.values()) > 0, "must be a polynomial in k")
    terms = x.box.expand(x.constant, x.powers)
    return [terms.get((power,), ZERO) for power in range(max(terms)[0] + 1)]
