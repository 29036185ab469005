"""A lower bound from quadratics, which are in the class even if its conditions are not exact."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product
from math import inf

import numpy as np

from pep.kernel.arithmetic.forms import Form
from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.trace import Trace
from pep.kernel.proof.witnesses import InstanceWitness
from pep.sdp.frame import Basis, Frame
from pep.sdp.linear_runs import Guesses, turns_in_a_plane, worst_linear_instance
from pep.search.candidate import Candidate
from pep.search.horizon import tolerances
from pep.search.horizon.problem import Problem
from pep.search.horizon.solve import Round
from pep.search.horizon.witness import LowerBound
from pep.search.quadratics.zigzag import zigzags
from pep.source.exact import rounded, to_float


def worst_on_quadratics(
    problem: Problem, basis: Basis, worst: Round | None = None
) -> LowerBound | None:
    """The worst run on quadratics, if one condition limits the run's size.

    `worst` is that of the whole class, which may show where to look.
    """
    trace = problem.frame.trace
    size = _size_of_run(problem.frame)
    if size is None:
        return None
    witnesses: list[InstanceWitness] = []
    guesses = None if worst is None else _fitted_curvatures(problem, worst)
    linear = worst_linear_instance(problem.frame, problem.measure, size, basis, guesses)
    if linear is not None:
        witnesses.append(linear)
    witnesses.extend(_largest_zigzags(trace, size))

    bounds = []
    for witness in witnesses:
        value = _value_on(trace, problem.measure, witness)
        bounds.append(LowerBound(rounded(value, tolerances.BOUND_DIGITS, -1), witness))
    return max(bounds, key=lambda bound: bound.value, default=None)


def _fitted_curvatures(problem: Problem, worst: Round) -> Guesses | None:
    """How each operator stretches and turns the difference of its last two points on that run.

    The run does not say which way each turns. Without operators the search is quick anyway.
    """
    trace = problem.frame.trace
    functions = trace.model.functions.values()
    if not 0 < sum(map(turns_in_a_plane, functions)) <= tolerances.MOST_TURNING:
        return None
    symbols = (problem.basis.symbols @ worst.run.coordinates).reshape(len(trace.samples), 2, -1)
    options = []
    for f in functions:
        own = symbols[[sample.function is f for sample in trace.samples]]
        move, change = own[-1] - own[-2:][0]
        if not move.any():
            return None
        stretch = change @ move / (move @ move)
        turn = np.linalg.norm(change - stretch * move) / np.linalg.norm(move)
        options.append(
            [stretch + 1j * turn, stretch - 1j * turn] if turns_in_a_plane(f) else [stretch]
        )
    reached = worst.value - to_float(problem.measure.terms.get((), 0))
    return Guesses(np.array([*product(*options)]), reached - tolerances.FITTED_LOSS * worst.size)


def steepest_value(problem: Problem) -> float:
    """What `worst_on_quadratics` is sure to reach, with no room asked of the inequalities."""
    if problem.steepest is None or _size_of_run(problem.frame) is None:
        return -inf
    return problem.measure_on(problem.steepest)


def is_worst_on_quadratics(problem: Problem, found: Round) -> bool:
    """Of a long run, whose rounding errors make room dear. A short one gets its room."""
    is_long = len(problem.frame.atoms) > tolerances.WORTH_ANOTHER_TRY
    return is_long and steepest_value(problem) >= found.value - tolerances.COST_OF_ROOM * found.size


def _size_of_run(frame: Frame) -> Form | None:
    """If just one condition has a positive constant, it reads size ≤ 1 for this form."""
    limits = [form for form in frame.conditions if form.terms.get((), 0) > 0]
    if len(limits) != 1 or any(name.startswith("best") for name in frame.trace.conditions):
        return None
    terms = limits[0].terms
    return Form({key: -coefficient / terms[()] for key, coefficient in terms.items() if key != ()})


def _largest_zigzags(trace: Trace, size: Form) -> Iterator[InstanceWitness]:
    """Each zigzag, stretched until its size is just below 1."""
    for index, trial in enumerate(zigzags(trace, ONE)):
        trial_size = to_float(_value_on(trace, size, trial))
        if trial_size > 0:
            stretch = tolerances.WORST_CASE_FILL / trial_size**0.5
            length = rounded(stretch, tolerances.LENGTH_DIGITS, -1)
            yield from islice(zigzags(trace, length), index, index + 1)


def _value_on(trace: Trace, form: Form, witness: InstanceWitness) -> Scalar:
    return Candidate(Link(trace, form), witness).value(form)
