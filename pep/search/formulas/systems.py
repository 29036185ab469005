"""A link as a system of forms, with the runs on which its claim may be tight."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.classes import Function
from pep.search.formulas.family import System, null_space

_MOST_QUADRATICS = 8  # choices of a curvature for each function


def system_of(link: Link) -> tuple[list[str], System]:
    """The names of the inequalities, and their system."""
    inequalities, meaning = link.trace.inequalities(), link.trace.meaning
    system = System(
        link.target.substitute(meaning),
        [inequality.form().substitute(meaning) for inequality in inequalities.values()],
        frozenset(i for i, each in enumerate(inequalities.values()) if each.is_equality),
    )
    return list(inequalities), system._replace(runs=list(_linear_runs(link, system.unknowns())))


def _extreme_curvatures(f: Function) -> list[tuple[Scalar, Scalar]]:
    """Each as a rise and a run, so that it can be infinite."""
    constants = f.values
    greatest = (constants["L"], ONE) if "L" in constants else (ONE, constants.get("beta", ZERO))
    return [(constants.get("mu", ZERO), ONE), greatest]


def _linear_runs(link: Link, unknowns: list[int]) -> Iterator[list[Vector]]:
    """For quadratics of extreme curvature, the values of the unknowns in runs on a line."""
    trace = link.trace
    functions = list(trace.model.functions.values())
    columns = sorted({*unknowns, *(u for v in trace.meaning.values() for u in v.terms)})
    place = {u: i for i, u in enumerate(unknowns)}
    for choice in islice(product(*map(_extreme_curvatures, functions)), _MOST_QUADRATICS):
        curvature = dict(zip(functions, choice, strict=True))
        equations = [
            Vector.sum(
                [
                    (
                        curvature[sample.function][1],
                        sample.gradient - trace.stars[sample.function].gradient,
                    ),
                    (-curvature[sample.function][0], sample.point - trace.x_star),
                ]
            )
            for sample in trace.samples
        ]
        basis = [
            Vector({place[u]: c for u, c in run.terms.items() if u in place})
            for run in null_space(equations, columns).values()
        ]
        yield [run for run in basis if run]
