"""Long sums of products, in integers.

Every sum or product of two fractions costs a gcd. Over a common denominator the work is in
integers, and only each result is reduced.
"""

from collections.abc import Callable, Mapping
from math import lcm
from typing import Any, TypeAlias

from pep.kernel.arithmetic.numbers import ZERO, Radical, Scalar, SimpleSurd, Surd, bits, join, parts
from pep.kernel.arithmetic.rationals import RATIONAL, rational
from pep.kernel.errors import MAX_BITS

Table: TypeAlias = Mapping[Any, Scalar]  # numbers by any key; those left out are zero
Bilinear: TypeAlias = Callable[[Table, Table], Table]

_FEW = 12  # for tables with so few entries in all, a common denominator saves nothing
_FEW_WITH_ROOTS = 200  # the same where they must first be taken apart
# Unrelated denominators have a common one so long that it costs far more than it saves.
_SHORT, _GROWTH = 4096, 16  # it may have so many bits, or so many times those of an average entry


def bilinear(operation: Bilinear, x: Table, y: Table) -> dict[Any, Scalar]:
    """operation(x, y) without its zeros. The operation must be linear in x, and linear in y."""
    if not x or not y:
        return {}
    if len(x) + len(y) > _FEW:
        types = {*map(type, x.values()), *map(type, y.values())}
        if types <= RATIONAL:
            (x, d), (y, e) = _numerators(x), _numerators(y)
            denominator = d * e
            return {key: rational(c, denominator) for key, c in operation(x, y).items() if c}
        if types - RATIONAL <= {Surd, SimpleSurd} and len(x) + len(y) > _FEW_WITH_ROOTS:
            return _by_parts(operation, x, y)
    return {key: c for key, c in operation(x, y).items() if c}


def _numerators(x: Table) -> tuple[Table, int]:
    """d·x and d, for a common denominator d; but d = 1 if that would be too long."""
    ratios = {key: c.as_integer_ratio() for key, c in x.items()}
    common, denominators = 1, {d for _, d in ratios.values()}
    longest = None
    for d in denominators:
        common = lcm(common, d) if common % d else common
        if common.bit_length() > _SHORT:
            longest = longest or min(_GROWTH * sum(map(bits, x.values())) // len(x), MAX_BITS)
            if common.bit_length() > longest:
                return x, 1
    factors = {d: common // d for d in denominators}
    return {key: top * factors[d] for key, (top, d) in ratios.items()}, common


def _by_parts(operation: Bilinear, x: Table, y: Table) -> dict[Any, Scalar]:
    """(a + b√r)(c + d√r) = ac + bd·r + (ad + bc)√r, for the last root that occurs."""
    radicals = {c.radical for c in (*x.values(), *y.values()) if isinstance(c, Surd)}
    radical = max(radicals, key=lambda radical: radical.level)
    (a, b), (c, d) = _split(x, radical), _split(y, radical)
    plain, rooted = bilinear(operation, a, c), bilinear(operation, a, d)
    for key, bd in bilinear(operation, b, d).items():
        plain[key] = plain[key] + bd * radical.square if key in plain else bd * radical.square
    for key, bc in bilinear(operation, b, c).items():
        rooted[key] = rooted[key] + bc if key in rooted else bc
    whole = {k: join(plain.get(k, ZERO), rooted.get(k, ZERO), radical) for k in plain | rooted}
    return {key: c for key, c in whole.items() if c}


def _split(x: Table, radical: Radical) -> tuple[Table, Table]:
    pairs = [(key, *parts(c, radical)) for key, c in x.items()]
    return {key: a for key, a, _ in pairs if a}, {key: b for key, _, b in pairs if b}


def rows_of(matrix: Table) -> dict[Any, list[tuple[Any, Scalar]]]:
    rows: dict[Any, list[tuple[Any, Scalar]]] = {}
    for (i, j), c in matrix.items():
        rows.setdefault(i, []).append((j, c))
    return rows


def matrix_product(x: Table, y: Table) -> Table:
    """Of two matrices, whose keys are (row, column)."""
    rows = rows_of(y)
    product: dict[Any, dict[Any, Scalar]] = {}
    for (i, k), c in x.items():
        row = product.setdefault(i, {})
        for j, d in rows.get(k, ()):
            row[j] = row[j] + c * d if j in row else c * d
    return {(i, j): c for i, row in product.items() for j, c in row.items()}
