"""Multipliers, as formulas, that prove one link on a box.

Inequalities are dropped while a proof remains at every sample. On that support the values must
cancel and the tight runs must be null. Each degree of freedom that is left is then pinned by one
more linear equation that the samples allow, so that the multipliers are rational functions.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, combinations, islice

import numpy as np

from pep.kernel.arithmetic.numbers import ZERO, Scalar
from pep.kernel.arithmetic.psd import is_nonnegative
from pep.kernel.arithmetic.ratios import Factor
from pep.kernel.errors import InputError
from pep.kernel.meaning.claims import Link
from pep.kernel.proof.check import remainder
from pep.kernel.proof.witnesses import Weights
from pep.sdp.conic import Array
from pep.search.formulas.algebra import factored, factors_of, inverse, with_variable
from pep.search.formulas.charts import Chart
from pep.search.formulas.family import (
    Affine,
    Family,
    System,
    family_of,
    fixed_part,
    forced_equations,
    free_in,
)
from pep.search.formulas.guesses import guesses
from pep.search.formulas.points import Points, probes, samples
from pep.search.formulas.screen import Screen
from pep.search.formulas.systems import system_of
from pep.source.exact import rounded, text

# Beyond these counts, a split of the box is likelier to help than more of the same.
_MOST_SUPPORTS = 6
_MOST_SMALL_SUPPORTS = 400
_MOST_FAMILIES = 12  # on one support
_MOST_NEW_SAMPLES = 6
_MOST_SIGN_TESTS = 3
_PROBES_COMPARED = 12
_SUBSPACE_DIGITS = 6  # to which two sets of equations agree, if they are the same
_POINT_DIGITS = 6  # of a point that is handed on, to be refuted


class NotFound(InputError):
    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message, place)
        self.factors: list[Factor] = []  # whose zeros may be the places to split
        self.point: dict[str, str] | None = None  # where the claim is likeliest to be false
        self.is_hopeless = False  # the floats see clearly that there is no proof at that point


def multipliers_for(link: Link, chart: Chart) -> Weights:
    """Formulas that pass the kernel's test, for a link built in `chart.scope`; or NotFound."""
    names, system = system_of(link)
    system = system._replace(forced=forced_equations(system))
    failure = NotFound("no multipliers were found as formulas")
    for family in islice(candidates(system, chart, failure), _MOST_SIGN_TESTS):
        weights = {names[i]: chart.formula(fixed_part(w)) for i, w in family.weights.items() if w}
        chart.box.undecided.clear()
        reason = "the remainder is not shown to be nonnegative"
        try:
            if is_nonnegative(remainder(link, weights, chart.scope)):
                return weights
        except InputError as error:
            reason = error.message
        failure.message = f"multipliers were found that hold at samples, but {reason}"
        failure.factors += [*_factors(family), *chart.box.undecided]
    if not (failure.factors or failure.is_hopeless):
        # A proof at one point holds up to a zero of one of its factors.
        screen = Screen(system, chart.box, samples(len(chart.names))[:1])
        failure.factors += [f for family in islice(_families(screen), 1) for f in _factors(family)]
        failure.point = failure.point or _parameters(chart, screen.points, 0)
    raise failure


def _factors(family: Family) -> list[Factor]:
    return [factor for sign in family.signs for factor in factors_of(fixed_part(sign))]


def _parameters(chart: Chart, points: Points, index: int) -> dict[str, str]:
    values = chart.scope.parameters.values
    return {
        name: text(rounded(float(points.values(values[name])[index]), _POINT_DIGITS))
        for name in chart.statement.domain or {}
    }


def candidates(system: System, chart: Chart, failure: NotFound) -> Iterator[Family]:
    """Families of one member that pass every probe. `failure` is told where there may be none.

    A probe at which a member fails joins the samples, and the search starts again.
    """
    chart.box.budget.has_searched = True
    places = samples(len(chart.names))
    dense = Points(chart.box.sides, probes(len(chart.names)))
    added: list[int] = []
    tried: list[dict[int, Scalar]] = []
    while len(places):
        screen = Screen(system, chart.box, places)
        point = screen.failure(range(len(system.forms)))
        if point is not None:
            failure.point = _parameters(chart, screen.points, point)
            if screen.is_hopeless(point):
                words = ", ".join(f"{name} = {value}" for name, value in failure.point.items())
                failure.message = f"the solver finds no multipliers at {words}"
                failure.is_hopeless = True
                return
            places = np.delete(places, point, axis=0)  # too close to call
            continue
        for family in _families(screen):
            weights = {i: fixed_part(w) for i, w in family.weights.items() if w}
            if weights in tried:
                continue
            tried.append(weights)
            signs = np.array([dense.signs(fixed_part(sign)) for sign in family.signs])
            failing = np.flatnonzero((signs < 0).any(axis=0))
            if not len(failing):
                yield family
            elif len(added) < _MOST_NEW_SAMPLES and not {*failing} & {*added}:
                added.append(_worst(family, dense, failing))
                places = np.vstack([places, dense.places[added[-1]]])
                break
        else:
            return


def _worst(family: Family, dense: Points, failing: Array) -> int:
    """The probe that fails most clearly, among the first and so the best conditioned."""
    first = failing[:_PROBES_COMPARED]
    lowest = np.min([dense.values(fixed_part(sign))[first] for sign in family.signs], axis=0)
    return int(first[np.argmin(lowest)])


def _families(screen: Screen) -> Iterator[Family]:
    for support in islice(_supports(screen), _MOST_SUPPORTS):
        with suppress(InputError):  # a formula has grown beyond the kernel's limits
            family = family_of(screen.system, support)
            visited = islice(_pinned(family, support, screen, set()), _MOST_FAMILIES)
            yield from (each for each in visited if not each.free)
    yield from _fixed_by_values(screen)


def _fixed_by_values(screen: Screen) -> Iterator[Family]:
    """Small supports in turn, for a domain so ill-conditioned that the floats allow too much."""
    system = screen.system
    sizes = range(len(system.value_keys()) + 1)
    supports = (each for size in sizes for each in combinations(range(len(system.forms)), size))
    for support in islice(supports, _MOST_SMALL_SUPPORTS):
        if system.positive in (None, *support) and screen.failure(support) is None:
            with suppress(InputError):
                family = family_of(system, support)
                family = family.reduced() if family else None
                yield from [family] if family and not family.free else []


def _supports(screen: Screen) -> Iterator[list[int]]:
    """Minimal sets of inequalities that give a proof at every sample."""
    system = screen.system
    found: list[list[int]] = []
    bans: list[set[int]] = [set()]
    for banned in bans:
        support = [i for i in range(len(system.forms)) if i not in banned]
        if any(banned.isdisjoint(other) for other in found) or (
            banned and screen.failure(support) is not None
        ):
            continue
        importance = screen.importance(support)
        used = [i for i in support if importance[i] or i == system.positive]
        support = used if screen.failure(used) is None else support
        for i in sorted(support, key=lambda i: (importance[i], -len(system.forms[i].terms))):
            fewer = [j for j in support if j != i]
            if i != system.positive and screen.failure(fewer) is None:
                support = fewer
        found.append(support)
        yield support
        bans += [banned | {i} for i in support if i != system.positive]


def _pinned(
    given: Family | None, support: Sequence[int], screen: Screen, seen: set[bytes]
) -> Iterator[Family]:
    """The family, and those that further equations leave of it, depth first."""
    family = given.reduced() if given else None
    if family is None:
        return
    yield family
    if not family.free:
        return
    simpler: list[Affine] = []
    for pin in chain(family.pins(), simpler, guesses(family, support, screen)):
        equations = [*family.equations, pin]
        rows = screen.rows(equations)[0]
        rows /= np.linalg.norm(rows, axis=1, keepdims=True).clip(np.finfo(float).tiny)
        subspace = ((np.linalg.pinv(rows) @ rows).round(_SUBSPACE_DIGITS) + 0.0).tobytes()
        if free_in([pin]) and subspace not in seen:
            seen.add(subspace)
            if screen.failure(support, equations) is None:
                for smaller in _pinned(family.imposing([pin]), support, screen, seen):
                    yield smaller
                    if len(family.free) == 1 and not simpler:
                        simpler += _as_at_an_edge(smaller, family, screen)


def _as_at_an_edge(member: Family, family: Family, screen: Screen) -> Iterator[Affine]:
    """Equations that keep two multipliers in the ratio that they have on a face of the box.

    The widest choice may be too intricate for the sign test, where a simpler one is not.
    """
    varying = [i for i, weight in family.weights.items() if free_in([weight])]
    for i, j in combinations(varying, 2):
        first, second = fixed_part(member.weights[i]), fixed_part(member.weights[j])
        ratio = factored(first * inverse(second)) if second else ZERO
        for axis, side in enumerate(screen.points.sides):
            for end in (side.low, side.high) if side.high is not None else (side.low,):
                with suppress(ZeroDivisionError):
                    simpler = with_variable(ratio, axis, end)
                    yield family.weights[i] - family.weights[j] * simpler
