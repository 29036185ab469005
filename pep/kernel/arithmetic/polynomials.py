"""Polynomials in several variables, and a test of their sign on a box."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import comb, prod
from operator import add, sub
from typing import TypeAlias

from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar, bits
from pep.kernel.errors import MAX_BERNSTEIN, MAX_BITS, MAX_DEGREE, MAX_TERMS, require

Monomial: TypeAlias = tuple[int, ...]
Polynomial: TypeAlias = dict[Monomial, Scalar]  # exponents → nonzero coefficient
_INSIDE = -1


@dataclass(frozen=True)
class Interval:
    low: Scalar
    high: Scalar | None  # None is +∞
    has_low: bool
    has_high: bool


def plus(p: Polynomial, q: Polynomial) -> Polynomial:
    total = p | {m: p[m] + c if m in p else c for m, c in q.items()}
    return {m: c for m, c in total.items() if c}


def times(p: Polynomial, q: Polynomial) -> Polynomial:
    require(len(p) * len(q) <= 50 * MAX_TERMS, "a product of polynomials has too many terms")
    total: Polynomial = {}
    for m, c in p.items():
        for n, d in q.items():
            key = tuple(map(add, m, n))
            total[key] = total[key] + c * d if key in total else c * d
    require(len(total) <= MAX_TERMS, f"a polynomial has more than {MAX_TERMS} terms")
    require(max(map(max, total), default=0) <= MAX_DEGREE, f"a degree is above {MAX_DEGREE}")
    require(max(map(bits, total.values()), default=0) <= MAX_BITS, "a coefficient is too large")
    return {m: c for m, c in total.items() if c}


def _leading_quotient(p: Polynomial, q: Polynomial) -> Polynomial | None:
    m, n = max(p), max(q)
    key = tuple(map(sub, m, n))
    return {key: p[m] / q[n]} if min(key) >= 0 else None


def negated(p: Polynomial) -> Polynomial:
    return {m: -c for m, c in p.items()}


def quotient(p: Polynomial, q: Polynomial) -> Polynomial | None:
    """p / q, if q divides p and the quotient is not much longer than p."""
    result: Polynomial = {}
    room, longest = list(map(sub, _degrees(p), _degrees(q))), len(p) + MAX_DEGREE
    while p:
        term = _leading_quotient(p, q)
        if term is None or min(map(sub, room, max(term))) < 0 or len(result) > longest:
            return None
        result |= term
        p = plus(p, times(negated(term), q))
    return result


def square_root(p: Polynomial) -> Polynomial | None:
    """A root of p, whose leading coefficient is 1, if p has one of about its own length."""
    root = {tuple(e // 2 for e in max(p)): ONE}
    twice_leading, rest = {max(root): 2 * ONE}, plus(p, negated(times(root, root)))
    while rest:  # which is p − root²
        term = _leading_quotient(rest, twice_leading)
        if term is None or max(term) >= min(root) or len(root) > len(p):
            return None
        rest = plus(rest, times(negated(term), plus(root, root | term)))
        root |= term
    return root


def _degrees(p: Polynomial) -> list[int]:
    return [max(column) for column in zip(*p, strict=True)]


def is_nonnegative(p: Polynomial, box: Sequence[Interval], strictly: bool) -> bool:
    """True only if p ≥ 0 (or > 0) on the box. False means: not shown.

    p is a combination of Bernstein polynomials, which are nonnegative on the box, so nonnegative
    coefficients prove the claim. A cell where they do not is halved.
    """
    degrees = _degrees(p)
    size = prod(degree + 1 for degree in degrees)
    ends_bits = sum(d * (bits(s.low) + bits(s.high)) for d, s in zip(degrees, box, strict=True))
    cost = size * max(degrees) * (1 + (ends_bits + max(map(bits, p.values()))) // 2000) ** 2
    require(
        size <= MAX_BERNSTEIN // 20 and cost <= MAX_BERNSTEIN,
        "a polynomial is too large for the sign test",
    )
    net = {m: p.get(m, ZERO) for m in product(*(range(degree + 1) for degree in degrees))}
    for axis, degree in enumerate(degrees):
        net = _along(net, axis, degree, _bernstein(box[axis]))
    cells = [(net, [(side.has_low, side.has_high) for side in box], 0)]
    for _ in range(MAX_BERNSTEIN // (cost + 200) + 1):
        net, ends, depth = cells.pop()
        lowest = min(net.values())
        if lowest < 0:
            corners = product(*({0, degree} for degree in degrees))  # there, p is its coefficient
            if any(net[corner] < 0 for corner in corners) or depth > MAX_DEGREE:
                return False
            axis = _most_bent(net, next(m for m, c in net.items() if c == lowest))
            low, high = ends[axis]
            for half, kept in ((_first_half, (low, True)), (_second_half, (True, high))):
                halved = _along(net, axis, degrees[axis], half)
                cells.append((halved, [*ends[:axis], kept, *ends[axis + 1 :]], depth + 1))
        elif strictly and not _covers(net, ends):
            return False
        if not cells:
            return True
    return False


def _most_bent(net: Polynomial, m: Monomial) -> int:
    """The axis along which halving promises to raise the coefficient at m the most."""
    sums = {}
    for axis, e in enumerate(m):
        neighbours = [(*m[:axis], e + step, *m[axis + 1 :]) for step in (-1, 1)]
        if all(n in net for n in neighbours):
            sums[axis] = net[neighbours[0]] + net[neighbours[1]]
    return max(sums, key=sums.__getitem__)


def _covers(net: Polynomial, ends: list[tuple[bool, bool]]) -> bool:
    """Is some Bernstein polynomial with a positive coefficient nonzero at each point of the cell?

    All are nonzero inside an interval. At its low end only the first is, at its high end the last.
    """
    positive = [m for m, c in net.items() if c > 0]
    faces = [
        {index for index, closed in zip((0, degree), end, strict=True) if closed} or {_INSIDE}
        for degree, end in zip(max(net), ends, strict=True)
    ]
    return all(
        any(all(i in (_INSIDE, e) for i, e in zip(face, m, strict=True)) for m in positive)
        for face in product(*faces)
    )


_Line: TypeAlias = list[Scalar]


def _along(net: Polynomial, axis: int, degree: int, change: Callable[[_Line], _Line]) -> Polynomial:
    changed: Polynomial = {}
    for m in (m for m in net if m[axis] == 0):
        keys = [(*m[:axis], e, *m[axis + 1 :]) for e in range(degree + 1)]
        changed.update(zip(keys, change([net[key] for key in keys]), strict=True))
    return changed


def _bernstein(side: Interval) -> Callable[[_Line], _Line]:
    def convert(a: _Line) -> _Line:
        d = len(a) - 1
        for i in range(d if side.low else 0):  # Taylor shift: x = low + u
            for j in range(d - 1, i - 1, -1):
                a[j] += side.low * a[j + 1]
        scale = ONE
        for j in range(d + 1):
            a[j] *= scale * Fraction(1, comb(d, j))
            scale *= ONE if side.high is None else side.high - side.low
        if side.high is None:  # u = t/(1−t), and the positive factor (1−t)^d
            return a
        for i in range(d):  # u = (high − low)·t, and b_k = Σ_j C(k, j)·a_j / C(d, j)
            for j in range(d, i, -1):
                a[j] += a[j - 1]
        return a

    return convert


def _first_half(b: _Line) -> _Line:
    """De Casteljau's subdivision."""
    for i in range(len(b) - 1):
        for j in range(len(b) - 1, i, -1):
            b[j] = (b[j] + b[j - 1]) / 2
    return b


def _second_half(b: _Line) -> _Line:
    return _first_half(b[::-1])[::-1]
