"""Vectors and quadratic forms in unknowns, over any type of coefficient."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Generic, Self, TypeVar

from pep.kernel.arithmetic.bilinear import Table, bilinear, matrix_product, rows_of
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.arithmetic.ratios import Ratio

Key = TypeVar("Key")
_FEW_PARTS = 2  # so few share too little work for a common denominator to pay


class Combination(Generic[Key]):
    """A linear combination. `terms` holds no zero, and is never changed."""

    __slots__ = ("terms",)

    def __init__(self, terms: dict[Key, Scalar]) -> None:
        self.terms = terms

    @classmethod
    def of(cls, terms: Iterable[tuple[Key, Scalar]]) -> Self:
        total: dict[Key, Scalar] = {}
        for key, c in terms:
            total[key] = total[key] + c if key in total else c
        return cls({key: c for key, c in total.items() if c})

    @classmethod
    def sum(cls, parts: Iterable[tuple[Scalar, Self]]) -> Self:
        kept = [(w, part) for w, part in parts if w]
        if len(kept) == 1 and kept[0][0] is ONE:
            return cls(kept[0][1].terms)
        if len(kept) <= _FEW_PARTS:
            return cls.of((key, w * c) for w, part in kept for key, c in part.terms.items())
        weights = {k: w for k, (w, _) in enumerate(kept)}
        rows = {(k, key): c for k, (_, part) in enumerate(kept) for key, c in part.terms.items()}
        return cls(bilinear(_weighted_sum, weights, rows))

    def __add__(self, other: Self) -> Self:
        total = dict(self.terms)
        for key, c in other.terms.items():
            total[key] = c = total[key] + c if key in total else c
            if not c:
                del total[key]
        return type(self)(total)

    def __neg__(self) -> Self:
        return type(self)({key: -c for key, c in self.terms.items()})

    def __sub__(self, other: Self) -> Self:
        total = dict(self.terms)
        for key, c in other.terms.items():
            total[key] = c = total[key] - c if key in total else -c
            if not c:
                del total[key]
        return type(self)(total)

    def __mul__(self, factor: Scalar) -> Self:
        return type(self)({key: c * factor for key, c in self.terms.items()} if factor else {})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and bool(self.terms == other.terms)

    def __bool__(self) -> bool:
        return bool(self.terms)


class Vector(Combination[int]):
    """Σ c·u over unknown vectors u of a Hilbert space, which are numbered."""

    __slots__ = ()

    def substitute(self, meaning: Mapping[int, Vector]) -> Vector:
        return Vector.sum((c, meaning.get(u, Vector({u: ONE}))) for u, c in self.terms.items())


class Form(Combination[tuple[int, ...]]):
    """A real quantity. Keys: (u, v) with u ≤ v for ⟨u, v⟩, (t,) for an unknown real, () for 1."""

    __slots__ = ()

    def substitute(self, meaning: Mapping[int, Vector]) -> Form:
        """Replace each vector that has a meaning by that meaning."""
        used = {u for key in self.terms if len(key) == 2 for u in key}
        rows = {u: meaning[u].terms if u in meaning else {u: 1} for u in used}
        # Σ c⟨u, v⟩ = Σ_u ⟨u, Σ c·v⟩ needs one product of long vectors for each u, not each term.
        pairs = {
            key if len(rows[key[0]]) <= len(rows[key[1]]) else key[::-1]: c
            for key, c in self.terms.items()
            if len(key) == 2
        }
        seconds = {(v, w): d for v in {v: 0 for _, v in pairs} for w, d in rows[v].items()}
        firsts = {(w, u): d for u in {u: 0 for u, _ in pairs} for w, d in rows[u].items()}
        partners = bilinear(matrix_product, pairs, seconds)
        varies = Ratio in {*map(type, firsts.values()), *map(type, partners.values())}
        products = bilinear(_folded_in_order if varies else _folded_product, firsts, partners)
        return Form({key: c for key, c in self.terms.items() if len(key) < 2} | products)


def _weighted_sum(weights: Table, rows: Table) -> Table:
    total: dict[object, Scalar] = {}
    for (k, key), c in rows.items():
        if k in weights:
            total[key] = total[key] + weights[k] * c if key in total else weights[k] * c
    return total


def _folded_product(x: Table, y: Table) -> Table:
    """The product of two matrices, as the terms of its quadratic form."""
    total: dict[tuple[int, int], Scalar] = {}
    for (u, v), c in matrix_product(x, y).items():
        key = (u, v) if u <= v else (v, u)
        total[key] = total[key] + c if key in total else c
    return total


def _folded_in_order(x: Table, y: Table) -> Table:
    """The same, with each term added up in the order of x.

    The factors that a sum of Ratios keeps, and so the signs that can be shown, depend on the order.
    Stored certificates rely on this one.
    """
    rows = rows_of(y)
    return Form.of(
        ((u, v) if u <= v else (v, u), c * d) for (u, k), c in x.items() for v, d in rows.get(k, ())
    ).terms


def combinations_of(
    weights: Mapping[int, Vector], vectors: Mapping[int, Vector]
) -> dict[int, Vector]:
    """For each entry of `weights`, that combination of the vectors. Those left out are zero."""
    x, y = ({(i, j): c for i in m for j, c in m[i].terms.items()} for m in (weights, vectors))
    rows: dict[int, dict[int, Scalar]] = {i: {} for i in weights}
    for (i, j), c in bilinear(matrix_product, x, y).items():
        rows[i][j] = c
    return {i: Vector(row) for i, row in rows.items()}


def dot(first: Vector, second: Vector) -> Form:
    if first is second:  # each product once
        terms = sorted(first.terms.items())
        twice = [(v, d + d) for v, d in terms]
        return Form(
            {
                (u, v): c * d
                for i, (u, c) in enumerate(terms)
                for v, d in (terms[i], *twice[i + 1 :])
            }
        )
    return Form.of(
        ((u, v) if u <= v else (v, u), c * d)
        for u, c in first.terms.items()
        for v, d in second.terms.items()
    )


def inner(a: Vector, b: Vector) -> Scalar:
    """Of two vectors that are numbered by their coordinates."""
    return ZERO + bilinear(_inner, a.terms, b.terms).get((), 0)


def _inner(a: Table, b: Table) -> Table:
    return {(): sum(c * b[r] for r, c in a.items() if r in b)}


def constant(c: Scalar) -> Form:
    return Form({(): c} if c else {})
