"""Python's operators, recorded as expressions of the statement language."""

from __future__ import annotations

import numbers
import re
from collections.abc import Sequence
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from pep.kernel.arithmetic.numbers import ONE, ZERO
from pep.kernel.arithmetic.rationals import Rational
from pep.kernel.errors import InputError, require
from pep.kernel.meaning.syntax import plain_number
from pep.source.exact import text as exact_text
from pep.source.notation import expression_text
from pep.source.sympy_numbers import as_python, is_sympy

_Kind = TypeVar("_Kind", bound="Symbol")

# Some hundreds of a float's last digit. Weights that miss their sum by more were meant to.
ROUNDING = Fraction(1, 10**13)
_LARGEST_SHARE = 10 * ROUNDING  # of a weight that a correction may move
_FRACTION = re.compile(r"-?[\d.]+([eE][-+]?\d+|/\d+)?")


class Binding(IntEnum):
    """How tightly an expression holds together, which decides where brackets go."""

    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


class Form(NamedTuple):
    """How a symbol is written. The template has a {} for each operand."""

    template: str
    binding: Binding = Binding.ATOM
    operand_bindings: tuple[Binding, ...] = ()  # the least that needs no brackets; none for a call


_NEGATION = Form("-{}", Binding.SUM, (Binding.PRODUCT,))
_OPERATORS = {
    "+": Form("{} + {}", Binding.SUM, (Binding.SUM, Binding.PRODUCT)),
    "-": Form("{} - {}", Binding.SUM, (Binding.SUM, Binding.PRODUCT)),
    "*": Form("{}*{}", Binding.PRODUCT, (Binding.PRODUCT, Binding.PRODUCT)),
    "/": Form("{}/{}", Binding.PRODUCT, (Binding.PRODUCT, Binding.POWER)),
    "^": Form("{}^{}", Binding.POWER, (Binding.ATOM, Binding.ATOM)),
}


class Graph:
    """What the symbols of one problem share."""

    def __init__(self) -> None:
        self._count = 0

    def next_serial(self) -> int:
        self._count += 1
        return self._count


class Symbol:
    """A node of a problem's expression graph. Its operands are older than it is."""

    __array_ufunc__ = None  # so that a numpy scalar on the left defers to us
    __sympy__ = False  # and a SymPy number, which would otherwise ask for a float

    def __init__(self, graph: Graph, form: Form, operands: Sequence[Symbol] = ()) -> None:
        for operand in operands:
            require(operand._graph is graph, "these expressions belong to two different problems")
            operand._is_used = True
        self._graph: Graph = graph
        self._form, self._operands, self._serial = form, tuple(operands), graph.next_serial()
        # Only a claim can compute it: it needs x* or f*, or the value of an indicator.
        self._is_for_claims: bool = any(operand._is_for_claims for operand in operands)
        self._is_used: bool = False
        self._oracle = ""  # for a call: value, gradient, or the name of a step
        self._is_choice = False  # a call that may give another answer when it is made again
        # A constant's value; or the sum of the weights of the positions in a vector.
        self._weight: Fraction | None = None
        self._correction = ZERO  # by how much a weight was moved to make this symbol

    def _symbol(self, value: object) -> Symbol | None:
        if isinstance(value, Symbol):
            return value
        is_number = isinstance(value, numbers.Real | Decimal) or getattr(value, "shape", None) == ()
        if not (is_number or is_sympy(value)):
            return None
        number = constant(self._graph, value)
        require(number._form.template != "inf", "inf is not a finite number")
        return number

    def __bool__(self) -> bool:
        raise InputError(
            "a method cannot branch on a vector or value: it is unknown until the worst case"
        )

    def __float__(self) -> float:
        raise InputError(
            "this has no float value; for a root write **0.5, or use worst_case().evaluate"
        )

    def __pos__(self: _Kind) -> _Kind:
        return self

    def __repr__(self) -> str:
        return f"<pep.{type(self).__name__}>"


class _Share(NamedTuple):
    """A position that a vector is made from, and its weight there."""

    position: Vector
    weight: Fraction


class Vector(Symbol):
    """A point or gradient. `u @ v` (or `u * v`) is an inner product, and `u**2` a squared norm."""

    _heaviest: _Share | None = None

    def _weigh(self, weight: Fraction | None, shares: Sequence[_Share] = ()) -> Vector:
        self._weight = weight
        if weight == 1:
            self._heaviest = _Share(self, ONE)
        elif weight:
            self._heaviest = max(shares, key=lambda share: abs(share.weight), default=None)
        return self

    def _shares(self, factor: Fraction | int | None) -> list[_Share]:
        if self._heaviest is None or factor is None:
            return []
        return [_Share(self._heaviest.position, self._heaviest.weight * factor)]

    def _combine(self, operator: str, other: object) -> Vector:
        if isinstance(other, numbers.Real) and as_python(other) == 0:  # so that sum() works
            return self
        if not isinstance(other, Vector):
            raise InputError("only a vector can be added to a vector")
        sign = 1 if operator == "+" else -1
        total = Vector(self._graph, _OPERATORS[operator], (self, other))
        if self._weight is None or other._weight is None:
            return total
        shares = [*self._shares(1), *other._shares(sign)]
        total._weigh(self._weight + sign * other._weight, shares)
        return total._corrected() if len(shares) == 2 else total

    def _corrected(self) -> Vector:
        """In floats, (1 − t) + t is seldom 1, and such a method would not converge at all.

        The heaviest position takes up the error, so that every other term stays as it was written.
        """
        if self._weight is None or self._heaviest is None:
            return self
        position, heaviest = self._heaviest
        for wanted in (0, 1):
            error = self._weight - wanted
            if error and abs(error) < min(ROUNDING, _LARGEST_SHARE * abs(heaviest)):
                operator = "-" if error > 0 else "+"
                fixed = Vector(self._graph, _OPERATORS[operator], (self, position * abs(error)))
                fixed._correction = abs(error)
                return fixed._weigh(Fraction(wanted))
        return self

    def __add__(self, other: object) -> Vector:
        return self._combine("+", other)

    __radd__ = __add__

    def __sub__(self, other: object) -> Vector:
        return self._combine("-", other)

    def __rsub__(self, other: object) -> Vector:
        return (-self)._combine("+", other)

    def __neg__(self) -> Vector:
        weight = None if self._weight is None else -self._weight
        return Vector(self._graph, _NEGATION, (self,))._weigh(weight, self._shares(-1))

    def __mul__(self, other: object) -> Any:
        factor = self._symbol(other)
        if isinstance(factor, Vector):
            return self @ factor
        if factor is None:
            return NotImplemented
        require(
            isinstance(factor, Scalar) and factor._is_constant,
            "a vector can only be scaled by a constant",
        )
        if factor._weight == 1:
            return self
        if self._weight is None or factor._weight is None:
            weight = self._weight if self._weight == 0 else None
            return Vector(self._graph, _OPERATORS["*"], (factor, self))._weigh(weight)
        weight = self._weight * factor._weight
        if self._weight != 1 and 0 < abs(weight - 1) < ROUNDING:  # a division by the weights' sum
            exact = constant(self._graph, 1 / self._weight)
            fixed = Vector(self._graph, _OPERATORS["*"], (exact, self))._weigh(ONE)
            fixed._correction = abs(weight - 1)
            return fixed
        product = Vector(self._graph, _OPERATORS["*"], (factor, self))
        return product._weigh(weight, self._shares(factor._weight))

    __rmul__ = __mul__

    def __truediv__(self, other: object) -> Any:
        divisor = self._symbol(other)
        if not isinstance(divisor, Scalar):
            raise InputError("a vector can only be divided by a constant")
        return self * (1 / divisor)

    def __matmul__(self, other: Vector) -> Scalar:
        require(isinstance(other, Vector), "an inner product takes two vectors")
        return Scalar(self._graph, Form("dot({}, {})"), (self, other))

    def __pow__(self, exponent: object) -> Scalar:
        require(as_python(exponent) == 2, "the only power of a vector is its squared norm, u**2")
        return Scalar(self._graph, Form("norm2({})"), (self,))

    def __eq__(self, other: object) -> Any:
        if isinstance(other, numbers.Real) and as_python(other) == 0:
            other = constant(self._graph, 0)
        elif not (isinstance(other, Vector) and other._graph is self._graph):
            return NotImplemented
        return _SameVector(Form("{} == {}"), (self, other))

    __hash__ = Symbol.__hash__


class Scalar(Symbol):
    """A function value, an inner product or a constant. A comparison gives a constraint."""

    def __init__(self, graph: Graph, form: Form, operands: Sequence[Symbol] = ()) -> None:
        super().__init__(graph, form, operands)
        self._is_constant: bool = all(isinstance(x, Scalar) and x._is_constant for x in operands)
        # The values of indicators in it, each with the sign of its coefficient where that is known.
        self._indicators: dict[Scalar, int] = {}

    def _binary(self, operator: str, other: object, swapped: bool = False) -> Any:
        operand = self._symbol(other)
        if not isinstance(operand, Scalar):
            return NotImplemented
        left, right = (operand, self) if swapped else (self, operand)
        if operator in ("<=", ">=", "=="):
            return _comparison(left, operator, right)
        is_linear = {
            "*": left._is_constant or right._is_constant,
            "/": right._is_constant,
            "^": left._is_constant and right._is_constant,
        }
        require(
            is_linear.get(operator, True),
            "values and inner products can only be added, and scaled by constants",
        )
        require(operator != "/" or right._weight != 0, "division by zero")
        if left._weight is not None and right._weight is not None and operator != "^":
            return constant(self._graph, _folded(left._weight, operator, right._weight))
        result = Scalar(self._graph, _OPERATORS[operator], (left, right))
        if operator in "+-":
            result._indicators = left._signs(1) | right._signs(1 if operator == "+" else -1)
        else:
            result._indicators = left._signs(right._sign()) | right._signs(left._sign())
        return result

    def _sign(self) -> int:
        """A parameter counts as positive."""
        if self._weight is None or self._weight > 0:
            return 1
        return -1 if self._weight else 0

    def _signs(self, factor: int) -> dict[Scalar, int]:
        return {value: sign * factor for value, sign in self._indicators.items()}

    def __neg__(self) -> Scalar:
        if self._weight is not None:
            return constant(self._graph, -self._weight)
        negated = Scalar(self._graph, _NEGATION, (self,))
        negated._indicators = self._signs(-1)
        return negated

    def __add__(self, other: object) -> Any:
        return self._binary("+", other)

    def __radd__(self, other: object) -> Any:
        return self._binary("+", other, swapped=True)

    def __sub__(self, other: object) -> Any:
        return self._binary("-", other)

    def __rsub__(self, other: object) -> Any:
        return self._binary("-", other, swapped=True)

    def __mul__(self, other: object) -> Any:
        return self._binary("*", other)

    def __rmul__(self, other: object) -> Any:
        return self._binary("*", other, swapped=True)

    def __truediv__(self, other: object) -> Any:
        return self._binary("/", other)

    def __rtruediv__(self, other: object) -> Any:
        return self._binary("/", other, swapped=True)

    def __pow__(self, other: object) -> Any:
        return self._binary("^", other)

    def __le__(self, other: object) -> Any:
        return self._binary("<=", other)

    def __ge__(self, other: object) -> Any:
        return self._binary(">=", other)

    def __eq__(self, other: object) -> Any:
        return self._binary("==", other)

    def __lt__(self, other: object) -> Any:
        raise InputError(
            "write <= or >= for a constraint; for the least of several values, give a list "
            "as the measure"
        )

    __gt__ = __lt__
    __hash__ = Symbol.__hash__


class Constraint(Symbol):
    """What a comparison gives, or `psd`, or `has_subgradient`."""

    def __init__(self, form: Form, operands: Sequence[Symbol]) -> None:
        super().__init__(operands[0]._graph, form, operands)
        self._indicators: dict[Scalar, int] = {}  # those with 1 must be finite


class _SameVector(Constraint):
    """As a truth value it says whether they are one object, so that `x in points` still works."""

    def __bool__(self) -> bool:
        return self._operands[0] is self._operands[1]


def _comparison(left: Scalar, relation: str, right: Scalar) -> Constraint:
    constraint = Constraint(Form(f"{{}} {relation} {{}}"), (left, right))
    lesser, greater = (right, left) if relation == ">=" else (left, right)
    signs = lesser._signs(1) | greater._signs(-1)
    is_equality = relation == "=="
    constraint._indicators = {value: abs(s) if is_equality else s for value, s in signs.items()}
    return constraint


def _folded(a: Fraction, operator: str, b: Fraction) -> Fraction:
    if operator == "/":
        return a / b
    return {"+": a + b, "-": a - b, "*": a * b}[operator]


def constant(graph: Graph, value: object) -> Scalar:
    text = expression_text(value)
    if not isinstance(text, str) or {"{", "}", "#", ";", "\n"} & {*text}:
        raise InputError("expected one number")
    if isinstance(value, str) or not _FRACTION.fullmatch(text):
        is_atom = text.replace(".", "").isalnum()
        return Scalar(graph, Form(text if is_atom else f"({text})"))
    weight = plain_number(text) or Rational(text)
    text = exact_text(weight)
    binding = Binding.SUM if weight < 0 else Binding.PRODUCT if "/" in text else Binding.ATOM
    symbol = Scalar(graph, Form(text, binding))
    symbol._weight = weight
    return symbol
