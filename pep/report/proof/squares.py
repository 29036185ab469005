"""The remainder of a link as a sum of squares."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import localcontext
from fractions import Fraction
from functools import cached_property
from itertools import combinations

from pep.kernel.arithmetic.forms import Form
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.arithmetic.psd import complexity, matrix_of
from pep.kernel.arithmetic.ratios import Factor, Ratio, formal_inverse
from pep.kernel.errors import InputError
from pep.report.proof.notation import Notation, number
from pep.report.proof.terms import Formula, combination, counted, scaled
from pep.source.exact import to_decimal

_MOST_EXACT = 7  # unknowns; exact elimination of more makes numbers of thousands of digits
_FEW_SQUARES = 4  # a reader checks this many by hand
_SHORT = 300  # characters for all of them, which is three lines
_FEW_TERMS = 60  # of all their polynomials; with more they are never short, so are not factored


class Remainder:
    """A form that the kernel found nonnegative. `names` are those of its unknowns."""

    def __init__(self, form: Form, names: Mapping[int, str], notation: Notation) -> None:
        unknowns = sorted({u for key in form.terms for u in key})
        self._matrix, self._names = matrix_of(form, unknowns), [names[u] for u in unknowns]
        self._constant, self._notation = form.terms.get((), ZERO), notation
        has_variables = any(isinstance(c, Ratio) for c in form.terms.values())
        self._is_large = len(unknowns) > _MOST_EXACT and not has_variables

    @cached_property
    def _squares(self) -> list[tuple[Scalar, list[Scalar]]]:
        found = _eliminated(self._matrix, self._is_large)
        return [_without_denominators(weight, row, self._notation) for weight, row in found]

    def description(self) -> str:
        if self._is_large:  # rounded elimination does not prove a rank
            count = f"at most {len(self._matrix)} squares"
        else:
            count = counted(len(self._squares), "square")
        return f"a sum of {count}" + (" and a constant ≥ 0" if self._constant else "")

    def short_terms(self) -> list[Formula] | None:
        size = sum(complexity(c) for weight, row in self._squares for c in (weight, *row))
        if len(self._squares) > _FEW_SQUARES or size > _FEW_TERMS:
            return None
        terms = self.terms()
        return terms if sum(len(term.text) for term in terms) <= _SHORT else None

    def terms(self) -> list[Formula]:
        terms, shown = [], number if self._is_large else self._notation.coefficient
        for weight, row in self._squares:
            entries = _without_x_star(list(zip(row, self._names, strict=True)))
            factor = shown(weight / 2)
            vector = combination([(shown(c), name) for c, name in entries if c])
            is_exact = factor.is_exact and vector.is_exact and not self._is_large
            terms.append(Formula(scaled(factor.text, f"norm2({vector.text})"), is_exact))
        if self._constant:
            constant = shown(self._constant)
            terms.append(Formula(scaled(constant.text, ""), constant.is_exact))
        return terms

    def may_divide_by_zero(self) -> bool:
        ratios = [
            c for weight, row in self._squares for c in (weight, *row) if isinstance(c, Ratio)
        ]
        with suppress(InputError):  # too large for the sign test
            return not all(
                c.box.sign(f, strictly=True) for c in ratios for f, e in c.powers.items() if e < 0
            )
        return True


def _without_denominators(
    weight: Scalar, row: list[Scalar], notation: Notation
) -> tuple[Scalar, list[Scalar]]:
    """The weight takes the long denominators, which every entry of the row would repeat."""
    common: dict[Factor, int] = {}
    scale: Scalar = ONE
    for c in (c for c in row if isinstance(c, Ratio)):
        common |= {
            f: max(-e, common.get(f, 0)) for f, e in c.powers.items() if e < 0 and len(f) > 1
        }
        scale = Ratio(ONE, common, c.box) if common else ONE
    scale *= ONE / notation.constant_factor(scale)
    return weight * formal_inverse(scale * scale), [c * scale for c in row]


def _without_x_star(terms: list[tuple[Scalar, str]]) -> list[tuple[Scalar, str]]:
    """The kernel counts every state from x*, which for a velocity only adds terms that cancel."""
    star = next((c for c, name in terms if name == "x_star"), 0)
    shifted = [i for i, (c, name) in enumerate(terms) if c and name.endswith(" - x_star")]
    for count in range(1, 4 if star else 0):
        for chosen in combinations(shifted[-8:], count):
            if sum(terms[i][0] for i in chosen) == star:
                return [
                    (c, name.removesuffix(" - x_star") if i in chosen else name)
                    for i, (c, name) in enumerate(terms)
                    if name != "x_star"
                ]
    return terms


def _eliminated(
    matrix: list[list[Scalar]], is_large: bool
) -> Iterator[tuple[Scalar, list[Scalar]]]:
    """Weights and rows with matrix = Σ weight·row·rowᵀ. A large one is factored in 120 digits."""
    with localcontext(prec=120):
        rows: list[list[Scalar]] = [
            [to_decimal(x) if is_large else x for x in row] for row in matrix
        ]
        noise = [abs(row[i]).scaleb(-90) if is_large else None for i, row in enumerate(rows)]
        found, left = [], list(range(len(rows)))
        while left:
            i = min(left, key=lambda j: complexity(rows[j][j]))
            left.remove(i)
            pivot, column = rows[i][i], list(rows[i])
            if not pivot or (is_large and pivot <= noise[i]):
                continue
            inverse = 1 / pivot if is_large else formal_inverse(pivot)
            line = [c * inverse if j == i or j in left else ZERO for j, c in enumerate(column)]
            for j in left:
                rows[j] = [x - line[j] * c for x, c in zip(rows[j], column, strict=True)]
            found.append((Fraction(pivot), [*map(Fraction, line)]) if is_large else (pivot, line))
    return iter(found)
