"""Is a quadratic form nonnegative, whatever its unknowns?"""

from collections.abc import Sequence

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ZERO, Scalar, SimpleSurd, bits, scaled_floor
from pep.kernel.arithmetic.rationals import RATIONAL
from pep.kernel.arithmetic.ratios import Ratio, formal_inverse
from pep.kernel.errors import MAX_ELIMINATION, require

# Up to the first order, exact elimination is the quicker test. Up to the second it is still quick,
# and rounding is worth a try only for numbers with one root at most.
_TINY, _SMALL = 2, 6
_SIMPLE = RATIONAL | {SimpleSurd}


def matrix_of(form: Form, unknowns: Sequence[int]) -> list[list[Scalar]]:
    """Twice the matrix of the form's quadratic part."""
    rows = [[form.terms.get((min(u, v), max(u, v)), ZERO) for v in unknowns] for u in unknowns]
    for i, row in enumerate(rows):
        row[i] *= 2
    return rows


def is_nonnegative(form: Form, null_vectors: Sequence[Vector] = ()) -> bool:
    """`null_vectors` only save time: they let a singular matrix take the test for definite ones."""
    if any(len(key) == 1 for key in form.terms) or not form.terms.get((), ZERO) >= 0:
        return False
    unknowns = sorted({u for key in form.terms for u in key})
    matrix = matrix_of(form, unknowns)
    kept = list(range(len(unknowns)))
    for null in null_vectors:
        entries = [(i, null.terms[u]) for i, u in enumerate(unknowns) if u in null.terms]
        require(
            not any(sum(row[i] * c for i, c in entries) for row in matrix),
            "a null vector is not annihilated by the remainder",
        )
        # Adding a multiple of it to a vector keeps the form's value, and can clear one more
        # coordinate, provided that it leaves those cleared before at zero.
        if (
            entries
            and all(i in kept for i, _ in entries)
            and not _varies([[c for _, c in entries]])
        ):
            kept.remove(entries[-1][0])
    return is_psd([[matrix[i][j] for j in kept] for i in kept])


def _varies(matrix: list[list[Scalar]]) -> bool:
    return any(isinstance(x, Ratio) for row in matrix for x in row)


def is_psd(matrix: list[list[Scalar]]) -> bool:
    if _TINY < len(matrix) <= _SMALL and all(type(x) in _SIMPLE for row in matrix for x in row):
        if _survives_rounding(matrix, 128):
            return True
    elif len(matrix) > _SMALL and not _varies(matrix):
        if any(_survives_rounding(matrix, shift) for shift in (256, 2048)):
            return True
        if not _survives_rounding(matrix, 2048, margin=-1):
            return False  # even a larger matrix fails: spare the exact elimination
    return _survives_elimination(matrix)


def _survives_elimination(matrix: list[list[Scalar]]) -> bool:
    """With a pivot p > 0, a matrix is PSD if and only if its Schur complement is.

    Over a domain, a pivot that is ≥ 0 and not the zero function is > 0 on a dense open set. So the
    matrix is PSD on a dense set, and by the continuity of its entries on the whole domain.
    """
    rows = [row[: i + 1] for i, row in enumerate(matrix)]  # the lower triangle
    while rows:
        at = min(range(len(rows)), key=lambda i: complexity(rows[i][i]))  # any order is sound
        *column, pivot = rows.pop(at)
        column += [row.pop(at) for row in rows[at:]]
        if not pivot >= 0 or (not pivot and any(column)):
            return False
        work = sum(map(bool, column)) ** 2 * bits(pivot)
        require(work <= MAX_ELIMINATION, "a singular matrix is too large: give its null vectors")
        inverse = formal_inverse(pivot) if pivot else ZERO
        for i, c in enumerate(column):
            factor = c * inverse
            if factor:
                rows[i] = [x - factor * d for x, d in zip(rows[i], column, strict=False)]
    return True


def complexity(x: Scalar) -> int:
    return sum(len(factor) for factor in x.powers) if isinstance(x, Ratio) else 0


def _survives_rounding(matrix: list[list[Scalar]], shift: int, margin: int = 1) -> bool:
    """The same elimination in integers; with margin 1, success proves the matrix definite.

    Rounding moves each entry by less than 1, so it moves the matrix by less than n in norm. Taking
    n off the diagonal each time leaves a matrix that lies below the true one.
    """
    rows = [[scaled_floor(x, shift) for x in row[: i + 1]] for i, row in enumerate(matrix)]
    while rows:
        for row in rows:
            row[-1] -= margin * len(matrix)
        *column, pivot = rows.pop()
        if pivot <= 0:
            return False
        for i, c in enumerate(column):
            rows[i] = [x - c * d // pivot for x, d in zip(rows[i], column, strict=False)]
    return True
