"""An energy with few terms and short coefficients, whose proof is short and constant is good.

At a fixed rate the three links are one SDP in the energy's weights and the constant C:
V₊ ≤ t·V, V ≥ measure, and at the start V ≤ C·initial. The floor is 1, which sets the scale.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pep.kernel.arithmetic.forms import Form
from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.meaning import syntax
from pep.kernel.meaning.claims import Claim
from pep.kernel.meaning.run import Run, View
from pep.kernel.meaning.scope import as_form
from pep.kernel.meaning.trace import Trace
from pep.sdp.conic import Array
from pep.sdp.solvers import Solver
from pep.search.simple.digits import with_short_numbers
from pep.search.simple.pruning import holds, prunings
from pep.search.simple.system import HAS_ROOM, Fixed, System, norms_of, part_for
from pep.source.exact import rounded
from pep.source.formulas import combination

_LINKS = ("decrease", "dominance", "start")
_PRICE_OF_PRUNING = 3.0  # the factor by which the constant may grow, for a shorter proof
_PRICE_OF_ROUNDING = 1.25  # and then for shorter numbers
_KEPT_SHARE = 1e-3  # of the margin: with less, the coefficients would need many digits
_MOST_SIZE = 10.0  # of the energy, beside the least that would do
_FEW_UNKNOWNS = 80  # with no more than these, a second order of pruning is quick to try


class ShortEnergy(NamedTuple):
    text: str
    inequalities: dict[str, list[str]]  # link → those that are enough for it
    length: int  # how many terms and inequalities there are


def short_energy(
    window: Claim,
    terms: Sequence[str],
    t: Scalar,
    measure: str,
    initial: str | None,
    solver: Solver,
) -> ShortEnergy | None:
    """A combination of the terms with the growth t: the rate, or minus the exponent of a flow."""
    system = _system(window, terms, t, measure, initial, solver)
    constant = len(terms)
    allowed = _with_constant(system, {}, constant, _PRICE_OF_PRUNING)
    point = None if allowed is None else system.widest(allowed)
    if allowed is None or point is None or point.margin < HAS_ROOM:
        return None
    margin = max(_KEPT_SHARE * point.margin, HAS_ROOM)
    pruned = [[allowed, *prunings(system, allowed, order, margin)][-1] for order in _orders(system)]
    for zeros in sorted(pruned, key=len, reverse=True):
        free = {j: x for j, x in zeros.items() if j != constant}
        better = _with_constant(system, free, constant, _PRICE_OF_ROUNDING)
        start = better if better and holds(system, better, margin) else zeros
        fixed = with_short_numbers(_kept_small(system, start, margin), start, range(constant))
        if fixed is not None:
            used = {
                link: [name for j, name in system.multipliers(i).items() if fixed.get(j, 1)]
                for i, link in enumerate(_LINKS[: len(system.parts)])
            }
            weighted = [(fixed[j], term) for j, term in enumerate(terms) if fixed[j]]
            length = len(weighted) + sum(map(len, used.values()))
            return ShortEnergy(combination(weighted), used, length)
    return None


def _system(
    window: Claim,
    terms: Sequence[str],
    t: Scalar,
    measure: str,
    initial: str | None,
    solver: Solver,
) -> System:
    """The shared unknowns are the weights of the terms, and then the constant."""

    def forms(view: View) -> list[Form]:
        return [view.form(syntax.expression(term)) for term in terms]

    now, still, zero = window.now(), window.now(), Form({})
    values = forms(now)
    if window.model.is_flow:
        successors = [as_form(now.run.derivative(form)) for form in values]
    else:
        successors = forms(now.run.view(now.index + 1))
    falls = [value * t - successor for value, successor in zip(values, successors, strict=True)]
    above = [*forms(still), zero]
    heads = [[zero, *falls, zero], [-still.measure(measure), *above]]
    parts = [part_for(now.trace, [*values, *successors]), part_for(still.trace, heads[1])]
    units = norms_of(parts[1], heads[1])
    if initial is not None:
        run = Run(Trace(window.model), None)
        first = [-form for form in forms(run.view(window.history))]
        heads.append([zero, *first, run.view(0, at_input=True).form(syntax.expression(initial))])
        parts.append(part_for(run.trace, heads[2]))
        units[-1] = norms_of(parts[2], heads[2])[-1]
    system = System(parts, heads, units, solver)
    if initial is not None:
        return system
    room = -_size(system)  # the constant bounds the size of the energy instead
    room[system.program.shared] = 1
    return system.with_nonnegative(room)


def _size(system: System) -> Array:
    """Of the energy, as a row in (1, y): 1 for the measure, and what it has beyond that."""
    size = system.program.trace_row(1)
    size[0] += 1
    return size


def _kept_small(system: System, fixed: Fixed, margin: float) -> System:
    """The constant does not limit a term that is zero at the start, so it could be huge."""
    prices = np.arange(system.size) < system.program.shared - 1
    point = system.cheapest(fixed, prices.astype(float))
    if point is None:
        return system
    room = -_size(system)
    room[0] += _MOST_SIZE * _size(system) @ np.append(1.0, point.y)
    limited = system.with_nonnegative(room)
    return limited if holds(limited, fixed, margin) else system


def _with_constant(system: System, fixed: Fixed, constant: int, factor: float) -> Fixed | None:
    """With the constant fixed at this multiple of the least."""
    point = system.cheapest(fixed, np.eye(system.size)[constant])
    if point is None:
        return None
    return {**fixed, constant: rounded(factor * system.value(point, constant), 3, 1)}


def _orders(system: System) -> Iterator[list[list[int]]]:
    """Fewer terms can need more inequalities, so each has its turn to go first."""
    weights = list(range(system.program.shared - 1))
    decrease, *others = (list(system.multipliers(i)) for i in range(len(system.parts)))
    yield [weights, decrease, *others]
    if len(weights) > 1 and system.size <= _FEW_UNKNOWNS:
        yield [decrease, weights, *others]
