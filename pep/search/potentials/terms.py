"""What a potential is made of, and the runs along which it cannot fall."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.meaning.claims import Claim
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.run import Run
from pep.kernel.meaning.scope import as_vector
from pep.kernel.meaning.trace import Trace
from pep.kernel.proof.memory import fixed_unknowns
from pep.sdp.exact_algebra import Span
from pep.search.lyapunov.template import Template


@dataclass(frozen=True)
class Rest:
    """A run that stays at a solution, which need not be x*, or have the gradients of x*."""

    states: dict[str, Scalar]
    at_solution: dict[int, Scalar]  # the unknown gradients at x*
    gradients: dict[str, Scalar]  # each function's, less that at x*


def rests(model: Model, is_stationary: bool) -> list[Rest]:
    """Those at x* itself, at another point, and with other subgradients at x*.

    A stationary method also has runs that drift through these at a steady speed, on linear terms.
    """
    run = Run(Trace(model), 0)
    trace, after = run.trace, run.step(1).variables
    asked = [sample for sample in trace.samples if sample.new_gradient is not None]
    answers = {s.function.name: Vector({s.new_gradient or 0: ONE}) for s in asked}
    steady = [Vector({s.new_gradient or 0: ONE}) - answers[s.function.name] for s in asked]
    moves = {name: as_vector(after[name]) - state for name, state in run.first.items()}
    still = [*moves.values(), *(sample.point - asked[0].point for sample in asked)]
    points = [sample.point - trace.x_star for sample in asked]
    states = {name: max(state.terms) for name, state in run.first.items()}
    stars = fixed_unknowns(trace)[1:]
    unknowns = [*stars, *states.values(), *(s.new_gradient or 0 for s in asked)]
    found, taken = list[Rest](), Span()

    def add_those_with(zeros: Sequence[Vector]) -> None:
        span = Span(_within(vector, unknowns) for vector in (*steady, *zeros))
        for terms in (v.terms for v in span.orthogonal(unknowns) if taken.add(v)):
            found.append(
                Rest(
                    {name: terms.get(u, ZERO) for name, u in states.items()},
                    {u: terms.get(u, ZERO) for u in stars},
                    {name: terms.get(max(v.terms), ZERO) for name, v in answers.items()},
                )
            )

    add_those_with([*still, *points, *answers.values()])
    resting = len(found)
    add_those_with([*still, *answers.values()])
    shifts = Span(Vector.of(enumerate(rest.states.values())) for rest in found[resting:])
    add_those_with([*still, *points])
    if is_stationary:
        across = shifts.orthogonal(range(len(moves)))
        listed = list(moves.values())
        add_those_with([Vector.sum((c, listed[j]) for j, c in v.terms.items()) for v in across])
    return found


def _within(vector: Vector, unknowns: Sequence[int]) -> Vector:
    return Vector({u: c for u, c in vector.terms.items() if u in unknowns})


def rests_in(run: Run, found: Sequence[Rest]) -> list[Vector]:
    """As values of the unknowns of a free run."""
    asked = [sample for sample in run.trace.samples if sample.new_gradient is not None]
    return [
        Vector.of(
            [
                *((max(run.first[name].terms), c) for name, c in rest.states.items()),
                *rest.at_solution.items(),
                *((s.new_gradient or 0, rest.gradients.get(s.function.name, ZERO)) for s in asked),
            ]
        )
        for rest in found
    ]


def term_lists(claim: Claim, rest: dict[str, list[Scalar]], measure: str) -> Iterator[list[str]]:
    """The smaller first: in the state alone; then with all that the step's calls answer."""
    template = Template(claim, rest, sees_solution=True)
    has_values = not any("operator" in f.traits for f in claim.model.functions.values())
    own = list(dict.fromkeys([_as_factor(measure), *["gap"] * has_values]))
    if not claim.history:
        yield [*_products(template.vectors[: len(claim.model.state)]), *own]
    yield [*_products(template.vectors), *template.values, *own]


def _as_factor(expression: str) -> str:
    name = expression.removeprefix("(").removesuffix(")")
    return name if name.isidentifier() else f"({expression})"


def _products(vectors: Sequence[str]) -> list[str]:
    pairs = combinations_with_replacement(vectors, 2)
    return [f"norm2({u})" if u == v else f"dot({u}, {v})" for u, v in pairs]
