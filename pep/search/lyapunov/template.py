"""The terms from which a quadratic Lyapunov function is built, in the expression language."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

from pep.kernel.arithmetic.forms import Form, Vector, dot
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.meaning import syntax
from pep.kernel.meaning.claims import Claim
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.run import Run, View
from pep.kernel.meaning.scope import as_form, as_vector
from pep.kernel.meaning.trace import Kind, Sample, Trace
from pep.sdp.exact_algebra import row_reduce
from pep.search.lyapunov.resting import at_rest
from pep.source.formulas import combination


def looks_back(model: Model) -> int:
    """How many past steps the update itself evaluates a function at."""
    if model.is_flow or model.is_random:
        return 0
    run = Run(Trace(model), 0)
    first = set(run.step(1).asked)
    return sum(bool(first & set(run.step(2 + lag).asked)) for lag in range(len(model.state) - 1))


def has_one_solution(model: Model) -> bool:
    functions = [term.function for term in model.objective.terms if not term.inner]
    functions += [total.own for total in model.sums_with_class if total.own and total.own.is_alone]
    return any("unique" in f.traits or "operator" in f.traits for f in functions)


def has_no_norm(model: Model) -> bool:
    """As with Bregman steps. Points may then grow as gradients shrink, so no square is bounded."""
    classes = [*model.functions.values(), *(s.own for s in model.sums_with_class if s.own)]
    return bool(model.sums_with_class) and not any(f.values for f in classes)


def _lagged(expression: str, lag: int) -> str:
    return f"next({expression})" if lag < 0 else "prev(" * lag + expression + ")" * lag


class Terms(NamedTuple):
    """Those of an energy at one step: the products of some pairs of vectors, and values."""

    vectors: Sequence[Vector]
    pairs: Sequence[tuple[int, int]]
    values: Sequence[Form]

    def forms(self) -> list[Form]:
        return [*(dot(self.vectors[i], self.vectors[j]) for i, j in self.pairs), *self.values]


def expected(outcomes: Sequence[tuple[Scalar, Terms]]) -> list[Form]:
    chances, energies = zip(*outcomes, strict=True)
    by_term = zip(*(terms.forms() for terms in energies), strict=True)
    return [Form.sum(zip(chances, forms, strict=True)) for forms in by_term]


class Template:
    """Every quadratic form in the window's vectors plus a combination of its function values.

    The window is the state of `history` steps ago with all that the oracles have answered since,
    in this step too. Each term is zero at rest. Without one solution, it ignores shifts of x.

    A random method's energy can only see the present: the state, and the gradients and values at
    those points of it that the update asks for. With `is_lean`, only at points that are remembered.
    For another method, `is_lean` keeps only the samples at its states.
    """

    def __init__(
        self,
        claim: Claim,
        rest: dict[str, list[Scalar]],
        sees_solution: bool = False,
        is_lean: bool = False,
    ) -> None:
        self.model, self._rest, self._now = claim.model, rest, claim.now()
        self._sees_solution = (
            sees_solution or has_one_solution(self.model) or bool(self.model.sums_with_class)
        )
        stars = self._now.trace.free_stars
        self._gradients = [f"grad_star({star.function.name})" for star in stars]
        has_no_next = self.model.is_flow or self.model.is_random
        self._points: list[tuple[str, Vector]] = []
        history = claim.history
        for only_state in (True, False):
            for lag in (0,) if has_no_next else (*range(history + 1), -1):
                for name, value in self._now.run.step(history - lag).variables.items():
                    if isinstance(value, Vector) and (name in self.model.state) == only_state:
                        self._points.append((_lagged(name, lag), value))
        states = self._points[: len(self.model.state) * (history + 1)]
        samples = dict(self._at_states(is_lean) if self.model.is_random else self._samples(history))
        if is_lean and not self.model.is_random:
            samples = {s: texts for s, texts in samples.items() if texts[0] in dict(states)}
        gradients = [(gradient, sample.gradient) for sample, (_, gradient) in samples.items()]
        points = [(point, sample.point) for sample, (point, _) in samples.items()]
        count = len(self.model.state)
        # A flow's energy cannot hold a gradient: its derivative would need the Hessian.
        self.vectors = self._independent(
            states
            if self.model.is_flow
            else [*states[:count], *gradients, *states[count:], *points]
        )
        self._pairs = list(combinations_with_replacement(range(len(self.vectors)), 2))
        if has_no_norm(self.model):
            is_slope = [text.startswith(tuple(t for t, _ in gradients)) for text in self.vectors]
            self._pairs = [(i, j) for i, j in self._pairs if is_slope[i] != is_slope[j]]
        self.values = list(
            {self._value(s, point): 0 for s, (point, _) in samples.items() if self._has_value(s)}
        )

    def _samples(self, history: int) -> Iterator[tuple[Sample, tuple[str, str]]]:
        """Each sample of the window, with expressions for its point and its gradient."""
        for lag in range(history + 1):
            step = self._now.run.step(0 if self.model.is_flow else history - lag + 1)
            for name, f in self.model.functions.items():
                for number, sample in enumerate((s for s in step.asked if s.function is f), 1):
                    point = next((t for t, value in self._points if value == sample.point), None)
                    gradient = _lagged(f"answered({name}, {number})", lag)
                    if (
                        point
                        and "single" in f.traits
                        and not f.traits & {"operator"}
                        and not self._is_chosen(sample)
                    ):
                        gradient = f"grad({name}, {point})"
                    if point or not self.model.is_flow:
                        yield (
                            sample,
                            (point or _lagged(f"queried({name}, {number})", lag), gradient),
                        )

    def _at_states(self, is_lean: bool) -> Iterator[tuple[Sample, tuple[str, str]]]:
        outcomes = [view for _, view in self._now.run.outcomes(1)]
        asked = dict.fromkeys(s for view in outcomes for s in view.run.step(1).asked)
        for sample in (s for s in asked if "single" in s.function.traits and not s.is_adjoint):
            f, known = sample.function, [s.point for s in asked if s.function is sample.function]
            name = next((name for name, point in self._points if point == sample.point), None)
            if name and (not is_lean or all(view.variables[name] in known for view in outcomes)):
                call = f"{f.name}({name})" if "operator" in f.traits else f"grad({f.name}, {name})"
                yield sample, (name, f"({name} - {call})" if "residual" in f.traits else call)

    @staticmethod
    def _is_chosen(sample: Sample) -> bool:
        return sample.kind in (Kind.PROX, Kind.VERTEX)

    def _has_value(self, sample: Sample) -> bool:
        if self.model.is_flow and any(
            s.unknown in sample.point.terms for s in self._now.trace.samples
        ):
            return False
        return (
            "operator" not in sample.function.traits
            and sample.unknown is not None
            and (sample.value is not None or bool(self._gradients))
        )

    def _value(self, sample: Sample, point: str) -> str:
        name = sample.function.name
        if not self._gradients:
            is_plain = self.model.objective.terms[0].weight == 1
            return f"({name}({point}) - {'f_star' if is_plain else f'{name}(x_star)'})"
        inner = [K.name for _, f, K in self.model.objective.terms if K and f is sample.function]
        star = f"{inner[0]}(x_star)" if inner else "x_star"
        return f"({name}({point}) - {name}({star}) - dot(grad_star({name}), {point} - {star}))"

    def _independent(self, candidates: Sequence[tuple[str, Vector]]) -> list[str]:
        """Deviations from rest: one position from x*, and the others from that position."""
        run, stars = self._now.run, [star.gradient for star in self._now.trace.free_stars]
        rested = [(t, vector, at_rest(vector, run, self._rest)) for t, vector in candidates]
        anchor = next((entry for entry in rested if entry[2][0]), None)
        deviations = []
        for entry in rested:
            name, vector, weights = entry
            base = ("x_star", run.trace.x_star, [ONE] + [ZERO] * len(stars))
            if entry is anchor and not self._sees_solution:
                continue
            base = base if entry is anchor or anchor is None else anchor
            share = weights[0] / base[2][0]
            offsets = [share * b - w for w, b in zip(weights[1:], base[2][1:], strict=True)]
            terms = [(ONE, name), (-share, base[0]), *zip(offsets, self._gradients, strict=True)]
            moved = Vector.sum(
                [(ONE, vector), (-share, base[1]), *zip(offsets, stars, strict=True)]
            )
            deviations.append((combination(terms), moved))
        unknowns = {u for _, vector in deviations for u in vector.terms}
        rows = ([vector.terms.get(u, ZERO) for _, vector in deviations] for u in unknowns)
        return [deviations[j][0] for j in sorted(row_reduce(rows, len(deviations)))]

    def at(self, view: View) -> Terms:
        vectors = [as_vector(view.evaluate(syntax.expression(t))) for t in self.vectors]
        values = [as_form(view.evaluate(syntax.expression(t))) for t in self.values]
        return Terms(vectors, self._pairs, values)

    def forms(self, view: View) -> list[Form]:
        return self.at(view).forms()

    def terms(self) -> list[str]:
        """`forms` as expressions."""
        return self._terms(self.vectors)

    def _terms(self, vectors: Sequence[str]) -> list[str]:
        pairs = [(vectors[i], vectors[j]) for i, j in self._pairs]
        return [f"norm2({u})" if u == v else f"dot({u}, {v})" for u, v in pairs] + self.values

    def energy(self, weights: Sequence[Scalar], taken: set[str]) -> tuple[str, dict[str, str]]:
        """The energy with these weights of `forms`, and the definitions that it uses."""
        prefix = "u"
        while any(f"{prefix}{i + 1}" in taken for i in range(len(self.vectors))):
            prefix += "_"
        names = [f"{prefix}{i + 1}" for i in range(len(self.vectors))]
        return combination(list(zip(weights, self._terms(names), strict=True))), dict(
            zip(names, self.vectors, strict=True)
        )
