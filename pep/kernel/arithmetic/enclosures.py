"""A quick proof that a form is positive at given vectors and reals, from their leading bits."""

from collections.abc import Iterable, Mapping
from operator import mul
from typing import Any, TypeAlias

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ZERO, Scalar, Surd, scaled_floor

_Key: TypeAlias = tuple[int | None, ...]
_FEW_ROOTS = 4  # with more, the leading bits of a number cost far more than exact products


def _has_few_roots(numbers: Iterable[Scalar]) -> bool:
    return all(x.radical.level <= _FEW_ROOTS for x in numbers if isinstance(x, Surd))


class Enclosure:
    """Each number x is known as an integer X with x·2^shift = X + e, where 0 ≤ e < 1.

    The vectors are numbered by their coordinates. Unknowns that are left out are zero.
    """

    def __init__(
        self, vectors: Mapping[Any, Vector], reals: Mapping[Any, Scalar], shift: int
    ) -> None:
        self._vectors, self._reals, self._shift = vectors, reals, shift
        self._is_quick = _has_few_roots(reals.values()) and all(
            _has_few_roots(vector.terms.values()) for vector in vectors.values()
        )
        self._rows: dict[int | None, tuple[list[int], int]] = {}
        self._terms: dict[_Key, tuple[int, int]] = {}
        # By the form's identity. The form is kept, so that no other can take that over.
        self._forms: dict[int, tuple[Form, list[tuple[tuple[int, ...], int]], int]] = {}

    def is_positive(self, form: Form, slots: Mapping[int, int | None] | None = None) -> bool:
        """True only if it is; False says nothing. `slots` renames its unknowns, with None for 0."""
        if id(form) not in self._forms:
            if not (self._is_quick and _has_few_roots(form.terms.values())):
                return False
            floors = [(key, scaled_floor(c, self._shift)) for key, c in form.terms.items()]
            self._forms[id(form)] = form, floors, max((abs(c) + 1 for _, c in floors), default=0)
        _, floors, largest = self._forms[id(form)]
        total = errors = sizes = 0
        for key, c in floors:
            renamed: _Key = key
            if slots and key:
                renamed = (slots[key[0]], slots[key[1]]) if len(key) == 2 else (slots[key[0]],)
            p, error = self._terms.get(renamed) or self._term(renamed)
            total += c * p
            errors += error
            sizes += abs(p)
        # The true term is (c + e)(p ± error), which is within (|c| + 1)·error + |p| of c·p.
        return total > largest * errors + sizes

    def _term(self, key: _Key) -> tuple[int, int]:
        """An integer near 4^shift times the term's value, and a bound on their distance."""
        if len(key) == 2:
            (u, u_size), (v, v_size) = self._row(key[0]), self._row(key[1])
            # |(U + e)(V + f) − UV| ≤ (|U| + 1) + (|V| + 1), in each coordinate.
            found = sum(map(mul, u, v)), u_size + v_size
        else:
            value = self._reals.get(key[0], ZERO) if key else 1
            found = scaled_floor(value, 2 * self._shift), 1
        self._terms[key] = self._terms[key[::-1]] = found
        return found

    def _row(self, u: int | None) -> tuple[list[int], int]:
        """The integers U of a vector, up to its last coordinate that is not 0; and Σ (|U| + 1)."""
        if u not in self._rows:
            terms = self._vectors[u].terms if u in self._vectors else {}
            row = [0] * (max(terms, default=-1) + 1)
            for r, x in terms.items():
                row[r] = scaled_floor(x, self._shift)
            self._rows[u] = row, sum(map(abs, row)) + len(row)
        return self._rows[u]
