"""Exact numbers outside the kernel: as floats, as decimals and as text."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal, getcontext
from decimal import localcontext as decimal_context
from fractions import Fraction
from functools import lru_cache

from pep.kernel.arithmetic.numbers import Scalar, SimpleSurd, Surd, sign
from pep.kernel.arithmetic.rationals import RATIONAL, Rational, rational
from pep.kernel.errors import MAX_DIGITS, InputError

_ROUNDING = {-1: ROUND_FLOOR, 0: ROUND_HALF_EVEN, 1: ROUND_CEILING}
_TINY = 10**900  # a decimal below its inverse may need an exponent that the kernel refuses


def to_float(x: Scalar) -> float:
    try:
        return _quick_float(x)
    except (OverflowError, ZeroDivisionError):
        with decimal_context(prec=20):
            value = float(to_decimal(x))
    if math.isinf(value):
        raise InputError("a number is too large for the search: keep it below 1e308")
    return value


def _quick_float(x: Scalar) -> float:
    if type(x) in RATIONAL:
        top, bottom = x.as_integer_ratio()
        return float(top / bottom)
    if not isinstance(x, Surd):
        return float(x)
    a, b = (x.p / x.d, x.q / x.d) if type(x) is SimpleSurd else map(_quick_float, (x.a, x.b))
    b *= math.sqrt(_quick_float(x.radical.square))
    if abs(a + b) > 0.05 * abs(a):
        return a + b
    return _quick_float(x.a * x.a - x.b * x.b * x.radical.square) / (a - b)  # no cancellation


def to_decimal(x: Scalar) -> Decimal:
    """x at the precision of the current decimal context."""
    if not isinstance(x, Surd):
        return Decimal(x.numerator) / Decimal(x.denominator)
    with decimal_context(prec=getcontext().prec + 5):
        a, b = to_decimal(x.a), to_decimal(x.b) * to_decimal(x.radical.square).sqrt()
        if 100 * abs(a + b) > abs(a):
            return a + b
        return to_decimal(x.a * x.a - x.b * x.b * x.radical.square) / (a - b)


def outward(x: Scalar, direction: int) -> float:
    """The nearest float at or above x (direction 1), or at or below it (−1), as it prints too."""
    with decimal_context(prec=25):
        value = float(to_decimal(x))
    if math.isinf(value):
        return value if value * direction > 0 else math.nextafter(value, 0)
    while math.isfinite(value) and any(
        sign(rational(*reading.as_integer_ratio()) - x) == -direction
        for reading in (value, Decimal(repr(value)))
    ):
        value = math.nextafter(value, direction * math.inf)
    return value


@lru_cache(maxsize=256)
def _context(digits: int, direction: int) -> Context:
    return Context(prec=digits, rounding=_ROUNDING[direction])


def rounded(x: Scalar, digits: int, direction: int = 0) -> Fraction:
    """x to some significant digits: the nearest, or one at or above (1) or at or below (−1)."""
    context = _context(digits, direction)
    if isinstance(x, float) and not math.isfinite(x):
        raise FloatingPointError("overflow")
    if isinstance(x, float | Decimal):
        return rational(*context.create_decimal(x).as_integer_ratio())
    with decimal_context(prec=digits + 30):
        value = context.plus(to_decimal(x))
    if (Fraction(value) - x) * direction < 0:
        value = context.next_plus(value) if direction > 0 else context.next_minus(value)
    return Rational(value)


def float_text(x: float) -> str:
    """The shortest decimal that is nearer to x than to any other float."""
    if not math.isfinite(x):
        raise FloatingPointError("overflow")
    return repr(float(x)).removesuffix(".0") if x else "0"


def text(x: Scalar) -> str:
    """An expression that the kernel reads back as exactly x."""
    if isinstance(x, Surd):
        root = f"sqrt({text(x.radical.square)})"
        factor = f"({text(x.b)})" if isinstance(x.b, Surd) else text(x.b)
        term = {"1": root, "-1": f"-{root}"}.get(factor, f"{factor}*{root}")
        return f"{text(x.a)} + {term}".replace("+ -", "- ") if x.a else term
    top, bottom = x.numerator, x.denominator
    if max(abs(top), bottom).bit_length() > 3.3 * MAX_DIGITS:
        raise InputError(f"a number would need more than {MAX_DIGITS} digits")
    if bottom == 1:
        return str(top)
    ratio = f"{top}/{bottom}"
    if pow(10, bottom.bit_length(), bottom) == 0:
        decimal = str(_context(4 * len(ratio), 0).divide(top, bottom)).lower()
        is_tiny = bottom // _TINY >= abs(top)
        if len(decimal) <= min(len(ratio) + 1, MAX_DIGITS) and not is_tiny:
            return decimal
    return ratio
