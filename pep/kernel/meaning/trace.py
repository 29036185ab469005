"""The record of what a method asked of its functions, and of all that is known about the answers.

Each answer is a new unknown, so every real run of the method is a choice of values for the
unknowns that obeys the inequalities listed here. A sample is used again only where the answer
must be the same: missing that two points are equal then loses a fact, but changes no meaning.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import combinations, permutations
from typing import Any, NamedTuple

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.errors import MAX_CONDITION_TERMS, MAX_CONDITIONS, MAX_POINTS, NeedsHistory, require
from pep.kernel.meaning import facts
from pep.kernel.meaning.classes import FI, FJ, GI, GJ, WITH_FACTS, XI, XJ, Function
from pep.kernel.meaning.linear import LinearMap, Partition
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.sums import Sum


class Kind(Enum):
    """How a sample arose, and so what its `unknown` is."""

    SOLUTION = auto()  # x*. It has no unknown.
    GRADIENT = auto()  # At a given point. The unknown is the gradient, less that at x*.
    PROX = auto()  # The same unknown, but the point is z − step·gradient.
    VERTEX = auto()  # The gradient is given, as in an lmo. The unknown is the point less x*.
    START = auto()  # An input assumed to lie in a set. The unknown is the input's; the normal is 0.


@dataclass(eq=False)
class Sample:
    """A point of a function, with a (sub)gradient there."""

    kind: Kind
    function: Function
    point: Vector
    gradient: Vector
    unknown: int | None
    value: int | None  # the unknown f(point) − f(x*); None if that is 0 or has no meaning
    symbols: tuple[int, int]  # short for point − x* and for the gradient: see Trace.meaning
    label: str = ""
    is_adjoint: bool = False  # the gradient is the image of the point under the adjoint

    @property
    def new_gradient(self) -> int | None:
        """The unknown that stands for the gradient, if the sample brought one."""
        return self.unknown if self.kind in (Kind.GRADIENT, Kind.PROX) else None


class Call(NamedTuple):
    """One of the method's calls of a function, seen from some step."""

    steps_back: int  # 0 is the output's own expression, 1 the update that led to this step
    number: int  # among the calls of that function, from 1


class Reading(NamedTuple):
    """At this step of a run, `gradient` took the answer that these calls of the method got."""

    function: str
    step: int
    is_from_start: bool
    calls: frozenset[Call]


class Search(NamedTuple):
    """A move that must lie in the span of the directions."""

    along: Sum
    move: Vector
    directions: tuple[Vector, ...]


class Inequality(NamedTuple):
    """A form that is ≥ 0 (or = 0): a class's template at some samples, or a side condition."""

    template: Form
    samples: tuple[Sample, ...] = ()
    is_equality: bool = False

    def slots(self) -> dict[int, Any] | None:
        """The unknown that each of the template's stands for, or None for 0."""
        if not self.samples:
            return None
        i, j = self.samples[0], self.samples[-1]
        (xi, gi), (xj, gj) = i.symbols, j.symbols
        return {XI: xi, GI: gi, FI: i.value, XJ: xj, GJ: gj, FJ: j.value}

    def form(self) -> Form:
        slots = self.slots()
        if slots is None:
            return self.template
        terms: list[tuple[tuple[int, ...], Scalar]] = []
        for key, c in self.template.terms.items():
            if len(key) == 2:
                u, v = slots[key[0]], slots[key[1]]
                terms.append(((u, v) if u <= v else (v, u), c))
            elif not key or slots[key[0]] is not None:
                terms.append((key and (slots[key[0]],), c))
        apart = dict(terms)  # unless two slots hold one unknown, there is nothing to add up
        return Form(apart) if len(apart) == len(terms) else Form.of(terms)


@dataclass(eq=False)
class Trace:
    model: Model
    meaning: dict[int, Vector] = field(default_factory=dict)
    conditions: dict[str, Inequality] = field(default_factory=dict)
    lines: list[Search] = field(default_factory=list)
    named_points: list[tuple[int, str, Vector]] = field(default_factory=list)  # best name first
    errors: dict[int, tuple[Vector, Scalar]] = field(default_factory=dict)  # of `inexact`
    assumptions: list[str] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    # For each place in a claim that picks subgradients, those that it has picked.
    picks: dict[Hashable, list[Sample]] = field(default_factory=dict)
    differs_by_format: bool = False
    read_twice: list[tuple[Sample, Sample]] = field(default_factory=list)  # in format 1 alone
    asked_by_claim: set[Sample] = field(default_factory=set)
    open_definitions: list[str] = field(default_factory=list)  # those being read, innermost last

    owners: dict[str, Function] = field(default_factory=dict)  # of conditions from a class
    rules_of_sums: list[tuple[Function, Form, Vector]] = field(default_factory=list)  # xi − xj last
    minorants: list[facts.Minorant] = field(default_factory=list)
    valued: set[Function] = field(default_factory=set)  # those whose value has been read
    zeros: list[Vector] = field(default_factory=list)  # by a condition
    helpers: set[int] = field(default_factory=set)  # unknown vectors of no state and no sample
    roots: set[int] = field(default_factory=set)  # those among them of a matrix inequality
    # In words, whatever makes this more than gradient and proximal steps on a convex combination.
    # A witness that reasons about steps beyond the trace must allow for each, or refuse.
    unusual: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        model = self.model
        self._names: list[tuple[str, int | None]] = []
        self.proxes: list[tuple[tuple[Function, Scalar, Vector], Sample]] = []
        self._counts = Counter[str]()
        self._condition_terms = 0
        self.maps: dict[tuple[Function, bool], LinearMap] = {}
        self.partitions: dict[int, Partition] = {}
        self._centres: dict[Function, Vector] = {}
        self._sums: list[facts.SumWithClass] = []
        self.samples: list[Sample] = []
        self.x_star = self.unknown("x*")
        self.star_values = {
            f: self.real(f"{f.name}(x*)") for f in model.functions.values() if has_values(f)
        }
        self.stars: dict[Function, Sample] = {}
        self.adjoint_stars: dict[
            Function, Sample
        ] = {}  # of g(K), by g: K's adjoint at g's gradient
        self._record_solution()
        self._sums = [facts.SumWithClass(self, s, s.own) for s in model.sums_with_class if s.own]
        for star in list(self.stars.values()):
            self.notify_sums(star)
        terms = model.objective.terms
        if len(terms) < len(model.functions) or any(t.inner or t.weight < 0 for t in terms):
            self.unusual.append("an objective other than a positive sum of all the functions")
        for f in model.functions.values():
            if "indicator" in f.traits and all(term.function is not f for term in terms):
                self.assumptions.append(f"x* lies in the set of {f.name}")
        if self._sums:
            self.unusual.append("a sum with a class of its own")
        if model.is_random:
            self.unusual.append("a random choice")

    def _record_solution(self) -> None:
        """The objective's terms have (sub)gradients at x* that sum to zero: the last is implied."""
        terms = sorted(self.model.objective.terms, key=lambda term: term.inner is not None)
        inner = {term.function: term.inner for term in terms if term.inner}
        implied = terms[-1].function if terms and not inner else None
        for f in sorted(self.model.functions.values(), key=lambda f: f in inner):
            if f is not implied:
                point = self.stars[inner[f]].gradient if f in inner else self.x_star
                self.stars[f] = self.record(Kind.SOLUTION, f, point, self.unknown(f"{f.name}'(x*)"))
        self.free_stars = list(self.stars.values())
        total = Vector({})
        for number, (weight, f, K) in enumerate(terms, 1):
            balance = total * (-ONE / weight) if number == len(terms) else None
            if K:
                self.adjoint_stars[f] = self.adjoint(K, self.stars[f].gradient, balance)
            elif balance is not None:
                self.stars[f] = self.record(Kind.SOLUTION, f, self.x_star, balance)
            total += (self.adjoint_stars[f] if K else self.stars[f]).gradient * weight

    def _next(self, name: str, labelled: bool = False) -> int:
        """`labelled` names hold {}, for the label of the sample that is about to be recorded."""
        require(len(self._names) < 6 * MAX_POINTS, "a run has too many unknowns")
        self._names.append((name, len(self.samples) if labelled else None))
        return len(self._names) - 1

    def unknown(self, name: str, labelled: bool = False) -> Vector:
        return Vector({self._next(name, labelled): ONE})

    def real(self, name: str) -> Form:
        return Form({(self._next(name),): ONE})

    def helper(self, name: str) -> Vector:
        vector = self.unknown(name)
        self.helpers.add(max(vector.terms))
        return vector

    def root(self, name: str) -> Vector:
        vector = self.helper(name)
        self.roots.add(max(vector.terms))
        return vector

    def numbered(self, name: str) -> str:
        self._counts[name] += 1
        return f"{name} {self._counts[name]}"

    def assume(self, name: str, form: Form, is_equality: bool = False) -> None:
        self.add(self.numbered(name), form, is_equality)

    def add(
        self, name: str, form: Form, is_equality: bool = False, owner: Function | None = None
    ) -> None:
        """`owner`: the function whose class gives this condition."""
        require(name not in self.conditions, f"two conditions are named {name}")
        self._condition_terms += len(form.terms)
        if self.model.needs_format_2:  # format 1 has no such limits, and its certificates stand
            require(len(self.conditions) < MAX_CONDITIONS, f"more than {MAX_CONDITIONS} conditions")
            is_small = self._condition_terms <= MAX_CONDITION_TERMS
            require(is_small, f"the conditions have more than {MAX_CONDITION_TERMS} terms")
        self.conditions[name] = Inequality(form, (), is_equality)
        if owner:
            self.owners[name] = owner

    def record(
        self,
        kind: Kind,
        f: Function,
        point: Vector,
        gradient: Vector,
        unknown: int | None = None,
        value: int | None = None,
        is_adjoint: bool = False,
        is_last: bool = True,
    ) -> Sample:
        """`is_last` is false while other terms of a sum are still to be recorded at this point."""
        require(len(self.samples) < MAX_POINTS, f"more than {MAX_POINTS} points are evaluated")
        symbols = self._next(""), self._next("")
        self.meaning |= {symbols[0]: point - self.x_star, symbols[1]: gradient}
        sample = Sample(kind, f, point, gradient, unknown, value, symbols, is_adjoint=is_adjoint)
        self.samples.append(sample)
        if f.traits & WITH_FACTS or "radius" in f.values or self.minorants:
            facts.add_facts(self, sample)
        if is_last:
            self.notify_sums(sample)
        return sample

    def notify_sums(self, sample: Sample) -> None:
        for total in self._sums:
            total.notice(sample)

    def linear_map(self, f: Function, is_adjoint: bool = False) -> LinearMap:
        if (f, False) not in self.maps:
            forward = self.maps[f, False] = LinearMap(self, f, f.name)
            if not f.traits & {"symmetric", "skew"}:
                backward = self.maps[f, True] = LinearMap(self, f, f"{f.name}.T")
                forward.adjoint, backward.adjoint = backward, forward
        return self.maps[f, is_adjoint]

    def partition(self, count: int) -> Partition:
        if count not in self.partitions:
            self.partitions[count] = Partition(self, count)
            self.unusual.append("blocks of coordinates")
        return self.partitions[count]

    def centre(self, f: Function) -> Vector:
        """That of a ball which holds the set, less x*."""
        if f not in self._centres:
            self._centres[f] = self.helper(f"centre of {f.name} - x*")
        return self._centres[f]

    def new_value(self, f: Function) -> int | None:
        return self._next(f"{f.name}({{}}) - {f.name}(x*)", True) if has_values(f) else None

    def new_gradient(self, f: Function) -> tuple[Vector, int]:
        offset = self.stars[f].gradient
        name = f"{f.name}'({{}}) - {f.name}'(x*)" if offset else f"{f.name}'({{}})"
        unknown = self._next(name, labelled=True)
        return offset + Vector({unknown: ONE}), unknown

    def has_one_gradient(self, f: Function) -> bool:
        return "single" in f.traits or self.model.is_flow  # a flow's functions are differentiable

    def find(self, f: Function, point: Vector) -> Sample | None:
        own = (s for s in self.samples[::-1] if s.function is f and not s.is_adjoint)
        return next((s for s in own if s.point == point), None)

    def gradient(self, f: Function, point: Vector) -> Sample:
        """Where a function need not be differentiable, each call may get another subgradient."""
        known = self.find(f, point)
        if self.model.is_flow:
            require("single" in f.traits or has_values(f), f"{f.name} must be single-valued")
        if known and self.has_one_gradient(f):
            return known
        if "indicator" in f.traits and not known:
            self._require_inside(f, point)
        value = known.value if known else self.new_value(f)
        if "linear" in f.traits:
            new, (image,) = self.linear_map(f).known.split(point - self.stars[f].point)
            if not new:
                return self.record(
                    Kind.GRADIENT, f, point, self.stars[f].gradient + image, None, value
                )
        return self.record(Kind.GRADIENT, f, point, *self.new_gradient(f), value)

    def adjoint(self, f: Function, point: Vector, given: Vector | None = None) -> Sample:
        """A sample whose gradient is the adjoint's image of the point, which may be `given`."""
        require({"linear", "operator"} <= f.traits, f"{f.name} is not linear, so has no adjoint")
        sign = -ONE if "skew" in f.traits else ONE
        new, (image,) = self.linear_map(f, not f.traits & {"symmetric", "skew"}).known.split(point)
        image, unknown = image * sign, None
        if given is not None:
            image = given
        elif new:
            unknown = self._next(f"{f.name}.T'({{}})", labelled=True)
            image += Vector({unknown: ONE})
        if "an adjoint" not in self.unusual:
            self.unusual.append("an adjoint")
        return self.record(Kind.GRADIENT, f, point, image, unknown, is_adjoint=True)

    def picked(self, place: Hashable, f: Function, point: Vector) -> Sample | None:
        picks = self.picks.setdefault((place, f), [])
        return next((sample for sample in picks if sample.point == point), None)

    def pick(self, place: Hashable, f: Function, point: Vector) -> Sample:
        """Any subgradient, but the same one whenever this place asks at this point."""
        if self.has_one_gradient(f):
            return self.gradient(f, point)
        earlier = self.picked(place, f, point)
        if earlier is None:
            self.picks[place, f].append(self.gradient(f, point))
            return self.picks[place, f][-1]
        return self.read_again(earlier, lambda: self.gradient(f, point))

    def read_again(self, earlier: Sample, in_format_1: Callable[[], Sample]) -> Sample:
        """The same subgradient. Format 1 took another, and its witnesses are written for that."""
        self.differs_by_format = True
        if self.model.format > 1:
            return earlier
        self.read_twice.append((earlier, in_format_1()))
        return self.read_twice[-1][1]

    def value(self, f: Function, point: Vector) -> Form:
        require("operator" not in f.traits, f"the operator {f.name} has no function values")
        self.valued.add(f)
        if "indicator" in f.traits:
            if not self.find(f, point):
                self._require_inside(f, point)
            return Form({})
        unknown = (self.find(f, point) or self.gradient(f, point)).value
        return self.star_values[f] + Form({} if unknown is None else {(unknown,): ONE})

    def assume_inside(self, f: Function, point: Vector, name: str) -> None:
        if not self.find(f, point):
            self.assumptions.append(f"{name} lies in the set of {f.name}")
            self.record(Kind.START, f, point, Vector({}), max(point.terms))

    def _require_inside(self, f: Function, point: Vector) -> None:
        """An indicator is +∞ off its set: accept only convex combinations of points known in it."""
        origin = self.stars[f].point
        rest, weights = point - origin, []
        for sample in self.samples[::-1]:
            is_corner = sample.kind in (Kind.PROX, Kind.VERTEX, Kind.START)
            if sample.function is f and is_corner and sample.unknown in rest.terms:
                known = sample.point - origin
                weights.append(rest.terms[sample.unknown] / known.terms[sample.unknown])
                rest -= known * weights[-1]
        if rest or not (all(w >= 0 for w in weights) and sum(weights, ZERO) <= 1):
            raise NeedsHistory(
                f"a point is not known to lie in the set of {f.name}, so {f.name} may be infinite "
                f"there. If the starting point is in the set, evaluate {f.name}(x0) in `start`; "
                f"in Python, write problem.point(inside={f.name})"
            )

    def eliminate_zeros(self, target: Form) -> Form:
        """Write one unknown of each zero vector in terms of the others. This ends the trace."""
        ties: dict[int, Vector] = {}
        for zero in self.zeros:
            zero = zero.substitute(ties)
            if zero:
                u = max(zero.terms)
                tie = {u: Vector({u: ONE}) - zero * (ONE / zero.terms[u])}
                ties = {v: vector.substitute(tie) for v, vector in ties.items()} | tie
        if not ties:
            return target
        self.meaning = {u: vector.substitute(ties) for u, vector in self.meaning.items()} | ties
        for name, condition in self.conditions.items():
            self.conditions[name] = condition._replace(template=condition.template.substitute(ties))
        for sample in self.samples:
            sample.unknown = None if sample.unknown in ties else sample.unknown
        return target.substitute(ties)

    def label_samples(self) -> None:
        """No two samples of a function share a label, or an instance would skip an inequality."""
        points: dict[frozenset[int], list[tuple[str, Vector]]] = {}
        for _, name, point in sorted([(-1, "x*", self.x_star), *self.named_points], key=_rank):
            points.setdefault(frozenset(point.terms), []).append((name, point))
        taken: set[tuple[Function, str]] = set()
        for index, sample in enumerate(self.samples):
            alike = points.get(frozenset(sample.point.terms), [])
            name = next((name for name, point in alike if point == sample.point), f"point {index}")
            sample.label = f"{name} #{index}" if (sample.function, name) in taken else name
            taken.add((sample.function, name))

    def unknowns(self) -> dict[str, int]:
        self.label_samples()
        return {
            name if index is None else name.format(self.samples[index].label): u
            for u, (name, index) in enumerate(self._names)
            if name
        }

    def inequalities(self) -> dict[str, Inequality]:
        self.label_samples()
        return {**dict(self._class_inequalities()), **self.conditions}

    def _class_inequalities(self) -> Iterator[tuple[str, Inequality]]:
        for f in self.model.functions.values():
            own = [sample for sample in self.samples if sample.function is f]
            for rule, template in f.rules.items():
                points = [s for s in own if not (rule.alone and s is self.stars[f])]
                choices = combinations if rule.symmetric else permutations
                for chosen in choices(points, rule.points):
                    labels = ", ".join([sample.label for sample in chosen])
                    yield f"{f.name}: {rule.name}({labels})", Inequality(template, chosen)


def has_values(f: Function) -> bool:
    return not f.traits & {"operator", "indicator"}


def _rank(named: tuple[int, str, Vector]) -> int:
    return named[0]
