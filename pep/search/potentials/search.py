"""The best floor that the links allow, a simple one below it, and its exact proof."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.sdp import solvers
from pep.search.potentials.cone import Cone, Point, Polynomial, Sampled, evaluated, value_at
from pep.search.potentials.limit import take_out_common_nulls, take_out_nulls
from pep.search.potentials.links import Links
from pep.source.exact import rounded, to_float

_SIMPLE_DENOMINATOR, _SIMPLE_ERROR = 24, 2e-3  # few samples of k leave about so much doubt
_FAR = 100  # the N at which the bound is made least: large, but lower terms still count
_HAS_ROOM, _HAS_NO_POINT = 1e-8, -1e-5  # margins beyond the solver's error
_SLACKS = (2e-3, 3e-2, 0.3)  # the share of the best floor that is given up, in turn, for room
_CONSTANT_DIGITS, _FLOOR_DIGITS = 3, 2
_NEGLIGIBLE = 1e-3  # a lower term of the floor that is smaller, beside the leading one, is dropped
_DIGITS = (2, 3, 4, 6, 9, 13)  # of the unknowns, tried in turn
_MORE_SAMPLES = 4


@dataclass(frozen=True)
class Best:
    """Numerically: the bound is 1/Σ floor[j]·Nʲ."""

    links: Links
    floor: list[float]
    tight: Cone | None = None  # of the proofs of that very floor, if it is made of simple numbers

    @property
    def order(self) -> int:
        return len(self.floor) - 1

    def at(self, steps: float) -> float:
        return float(1 / np.polynomial.polynomial.polyval(steps, self.floor))


@dataclass(frozen=True)
class Exact:
    cone: Cone
    point: Mapping[int, Fraction]

    def number(self, vector: Vector) -> Scalar:
        return self.cone.value(vector, self.point)

    def numbers(self, p: Polynomial) -> list[Scalar]:
        return [*map(self.number, p)]


def best_floor(links: Links) -> Best | None:
    """None unless the floor can have the degree that the links were made for."""
    cone = links.cone
    narrowed = _with_interior(cone, links)
    if narrowed is None:
        return None
    (sampled, inside), floor, unit = (
        narrowed,
        cone.rest(links.floor),
        cone.zero.rest(links.constant),
    )
    tight = _tight(links, sampled)
    if tight is not None:
        return tight
    goal = sampled.row(evaluated(floor, ONE * _FAR)) / _FAR ** (len(floor) - 1)
    best = sampled.solved(solvers.clarabel, sampled.row(unit), goal)
    if best is None or not best[0] > 0:
        return None
    # A little of the inner point keeps the leading coefficient clear of 0.
    inner, outer = (
        [value_at(c, point) / value_at(unit, point) for c in floor] for point in (inside, best[1])
    )
    return Best(links, [*outer[:-1], max(outer[-1], _SLACKS[0] * inner[-1])])


def _tight(links: Links, sampled: Sampled) -> Best | None:
    """The greatest coefficients, from the leading one down, if each is a simple fraction."""
    cone, floor = links.cone.copy(), list[float]()
    for coefficient in links.floor[::-1]:
        goal, unit = (sampled.row(cone.zero.rest(v)) for v in (coefficient, links.constant))
        best = sampled.solved(solvers.clarabel, unit, goal)
        if best is None:
            return None
        simple = Fraction(best[0]).limit_denominator(_SIMPLE_DENOMINATOR)
        if abs(best[0] - simple) > _SIMPLE_ERROR * max(abs(best[0]), *floor, 0):
            return None
        cone.zero.add(coefficient - links.constant * simple)
        narrowed = _with_interior(cone, links)
        if narrowed is None:
            return None
        sampled, floor = narrowed[0], [float(simple), *floor]
    return Best(links, floor, cone)


def _with_interior(cone: Cone, links: Links) -> tuple[Sampled, Point] | None:
    """Narrow the cone until it has an inner point, unless that loses the floor's leading term."""
    while True:
        cone.narrow()
        if not (cone.zero.rest(links.floor[-1]) and cone.zero.rest(links.constant)):
            return None
        if take_out_common_nulls(cone):
            continue
        sampled = cone.sampled()
        inside = sampled.solved(solvers.clarabel, sampled.traces() / len(sampled.scalars), None)
        if inside is not None and inside[0] > _HAS_ROOM:
            return sampled, inside[1]
        if (
            inside is None
            or inside[0] < _HAS_NO_POINT
            or not take_out_nulls(cone, sampled, inside[1])
        ):
            return None


def candidates(best: Best) -> Iterator[Exact]:
    """The tight floor, in whole numbers; then rounded ones, which read C/(N² + aN + b)."""
    *lower, leading = best.floor
    if best.tight is not None:
        simple = [Fraction(c).limit_denominator(_SIMPLE_DENOMINATOR) for c in best.floor]
        constant = ONE * math.lcm(*(c.denominator for c in simple))
        yield from _inside(best.tight, best.links.constant, constant)
    for slack in _SLACKS:
        constant = rounded(1 / (leading * (1 - slack)), _CONSTANT_DIGITS, 1)
        ratios = [c / leading if abs(c) > _NEGLIGIBLE * leading else 0.0 for c in lower]
        floor = [*(rounded(ratio * (1 + slack / 2), _FLOOR_DIGITS, -1) for ratio in ratios), ONE]
        cone = best.links.cone.copy()
        for coefficient, value in zip(best.links.floor, floor, strict=True):
            cone.zero.add(coefficient * constant - best.links.constant * value)
        cone.narrow()
        yield from _inside(cone, best.links.constant, constant)


def with_given_floor(
    links: Links, floor: Sequence[Scalar], constant: Scalar | None
) -> Iterator[Exact]:
    """For an energy of one term, with the weight 1. With no constant, about the least one."""
    cone, weight = links.cone, links.weights[0][0]
    for coefficient, value in zip(links.floor, floor, strict=True):
        cone.zero.add(coefficient - weight * value)
    for value in _least_constants(links) if constant is None else [constant]:
        fixed = cone.copy()
        fixed.zero.add(links.constant - weight * value)
        if _with_interior(fixed, links):
            yield from _inside(fixed, links.constant, value)


def _least_constants(links: Links) -> list[Fraction]:
    narrowed = _with_interior(links.cone, links)
    if narrowed is None:
        return []
    sampled, rest = narrowed[0], links.cone.zero.rest
    unit, goal = (sampled.row(rest(vector)) for vector in (links.constant, links.weights[0][0]))
    best = sampled.solved(solvers.clarabel, unit, goal)
    if best is None or not best[0] > 0:
        return []
    simple = Fraction(1 / best[0]).limit_denominator(_SIMPLE_DENOMINATOR)
    wider = [rounded(1 / (best[0] * (1 - slack)), _CONSTANT_DIGITS, 1) for slack in _SLACKS]
    return [simple, *wider] if abs(simple * best[0] - 1) < _SIMPLE_ERROR else wider


def _inside(cone: Cone, unit: Vector, constant: Scalar) -> Iterator[Exact]:
    """Exact points well inside the cone, at which the unit has this value."""
    for _ in range(_MORE_SAMPLES if cone.zero.rest(unit) else 0):
        sampled = cone.sampled()
        found = sampled.solved(solvers.clarabel, sampled.row(unit), None)
        if found is None or found[0] < _HAS_ROOM:
            return
        least, where = cone.least_eigenvalue(found[1])
        if least >= 0:
            yield from _rounded(cone, found[1], constant, unit)
            return
        cone.samples.append(where)


def _rounded(cone: Cone, point: Point, constant: Scalar, unit: Vector) -> Iterator[Exact]:
    for digits in _DIGITS:
        exact = {u: rounded(x * to_float(constant), digits) for u, x in point.items()}
        exact[max(unit.terms)] = constant
        if cone.least_eigenvalue({u: float(x) for u, x in exact.items()})[0] >= 0:
            yield Exact(cone, exact)
