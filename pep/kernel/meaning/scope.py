"""The meaning of expressions: arithmetic on numbers, vectors and forms; and the parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from math import isqrt
from typing import Any, TypeAlias

from pep.kernel.arithmetic.forms import Combination, Form, Vector, constant, dot
from pep.kernel.arithmetic.numbers import ONE, Scalar, Surd, Tower, has_more_bits, scaled_floor
from pep.kernel.arithmetic.polynomials import Interval
from pep.kernel.arithmetic.rationals import Rational, rational
from pep.kernel.errors import (
    MAX_BITS,
    MAX_EXPONENT,
    MAX_NESTING,
    InputError,
    Malformed,
    at,
    require,
    unknown,
)
from pep.kernel.meaning import syntax
from pep.kernel.meaning.statement import ParameterText
from pep.kernel.meaning.syntax import Node

Value: TypeAlias = Any  # a Scalar, Vector or Form
ARITHMETIC = {"sqrt": 1, "rounded_sqrt": 1, "abs": 1, "min": 2, "max": 2, "dot": 2, "norm2": 1}
ROUNDED_BITS = 64


def _describe(value: Value) -> str:
    if isinstance(value, Form):
        return "a function value or inner product"
    return "a vector" if isinstance(value, Vector) else "a number"


def as_number(value: Value) -> Scalar:
    if isinstance(value, Combination):
        raise Malformed(f"expected a number but found {_describe(value)}")
    return value


def as_vector(value: Value) -> Vector:
    if isinstance(value, Vector):
        return value
    if isinstance(value, Form) or value:
        raise Malformed(f"expected a vector but found {_describe(value)}")
    return Vector({})


def as_form(value: Value) -> Form:
    if isinstance(value, Vector):
        raise Malformed("expected a real quantity but found a vector; use norm2")
    return value if isinstance(value, Form) else constant(value)


def as_integer(value: Value, low: int, high: int, what: str) -> int:
    whole = isinstance(value, Fraction) and value.denominator == 1
    require(whole and low <= value <= high, f"{what} must be a whole number from {low} to {high}")
    return int(value)


def _add(a: Value, b: Value) -> Value:
    if type(a) is type(b):
        return a + b
    if isinstance(a, Vector) or isinstance(b, Vector):
        other = b if isinstance(a, Vector) else a
        if not isinstance(other, Vector) and other:
            raise InputError(f"cannot add {_describe(other)} to a vector")
        return as_vector(a) + as_vector(b)
    return as_form(a) + as_form(b) if isinstance(a, Form) or isinstance(b, Form) else a + b


def _multiply(a: Value, b: Value) -> Value:
    if not isinstance(b, Combination):
        return a * b
    if isinstance(a, Combination):
        both = isinstance(a, Vector) and isinstance(b, Vector)
        require(not both, "a product of two vectors; write dot(a, b) or norm2(a)")
        raise InputError(f"cannot multiply {_describe(a)} by {_describe(b)}")
    return b * a


def _bounded(value: Value) -> Value:
    if has_more_bits(
        value.terms.values() if isinstance(value, Combination) else (value,), MAX_BITS
    ):
        raise InputError(f"a number is larger than {MAX_BITS} bits")
    return value


class Scope:
    """Evaluates expressions. Subclasses say what names and further calls mean."""

    parameters: Parameters

    def lookup(self, name: str) -> Value:
        raise NotImplementedError

    def call(self, name: str, args: tuple[Node, ...]) -> Value:
        raise unknown("function", name, ARITHMETIC)

    def number(self, text: str) -> Scalar:
        if (plain := syntax.plain_number(text)) is not None:
            return plain
        if surd := syntax.plain_surd(text):
            a, b, square = surd
            return _bounded(_bounded(_bounded(self.parameters.sqrt(square)) * b) + a)
        return as_number(self.evaluate(syntax.expression(text)))

    def interval(self, text: str) -> Interval:
        low, high, has_low, has_high = syntax.interval(text)
        top = None if high is None else as_number(self.evaluate(high))
        return Interval(as_number(self.evaluate(low)), top, has_low, has_high)

    def arguments(self, name: str, args: tuple[Node, ...], count: int) -> list[Value]:
        if len(args) != count:
            raise InputError(f"wrong number of arguments in {name}(...)")
        return [self.evaluate(arg) for arg in args]

    def evaluate(self, node: Node) -> Value:
        kind, value, args = node
        if kind == "number":
            return value
        if kind == "name":
            found = self.lookup(value)
            if isinstance(found, tuple):
                raise InputError(f"{value} is a list; pick an entry, as in {value}[k]")
            return found
        if kind == "index":
            entries = self.lookup(value)
            require(isinstance(entries, tuple), f"{value} is not a list")
            index = self.evaluate(args[0])
            return entries[as_integer(index, 0, len(entries) - 1, f"an index into {value}")]
        if kind == "power":
            return self._power(self.evaluate(args[0]), self.evaluate(args[1]))
        if kind == "call" and value in ARITHMETIC:
            return _bounded(self._arithmetic(value, self.arguments(value, args, ARITHMETIC[value])))
        if kind == "call":
            return self.call(value, args)
        result, combine = None, _add if kind == "sum" else _multiply
        for operator, arg in zip(value, args, strict=True):
            term = self.evaluate(arg)
            if operator == "-" and isinstance(result, Vector) and isinstance(term, Vector):
                result = _bounded(result - term)
                continue
            if operator == "-":
                term = -term
            elif operator == "/":
                term = ONE / as_number(term)
            result = term if result is None else _bounded(combine(result, term))
        return result

    def _power(self, base: Value, exponent: Value) -> Scalar:
        require(not isinstance(base, Vector), "a power of a vector; write norm2(a)")
        base = as_number(base)
        if type(exponent) is Rational and exponent.as_integer_ratio() == (2, 1):  # the usual one
            return _bounded(_bounded(base) * base)
        require(
            isinstance(exponent, Fraction) and exponent.denominator in (1, 2, 4, 8),
            "an exponent must be a whole number, or a multiple of 1/8",
        )
        top, bottom = exponent.as_integer_ratio()
        require(abs(top) <= MAX_EXPONENT * bottom, f"an exponent is above {MAX_EXPONENT}")
        for _ in range(bottom.bit_length() - 1):
            base = self.parameters.sqrt(base)
        result = _bounded(base) if top else ONE
        for bit in f"{abs(top):b}"[1:]:
            result = _bounded(result * result * base if bit == "1" else result * result)
        return result if top >= 0 else ONE / result

    def _arithmetic(self, name: str, values: list[Value]) -> Value:
        if name in ("dot", "norm2"):
            return dot(as_vector(values[0]), as_vector(values[-1]))
        a, b = as_number(values[0]), as_number(values[-1])
        if name == "sqrt":
            return self.parameters.sqrt(a)
        if name == "rounded_sqrt":
            require(isinstance(a, Fraction | Surd) and a >= 0, "rounded_sqrt needs a constant ≥ 0")
            return rational(isqrt(scaled_floor(a, 2 * ROUNDED_BITS)), 1 << ROUNDED_BITS)
        b = -a if name == "abs" else b
        for low, high in ((a, b), (b, a)):
            if high >= low:
                return low if name == "min" else high
        raise InputError(
            f"{name}(...) changes its branch inside the domain; split the domain there"
        )


class Parameters(Scope):
    """Named numbers, each evaluated when first needed, so that their order means nothing."""

    def __init__(self, texts: Mapping[str, ParameterText]) -> None:
        self.parameters, self.texts = self, texts
        self.sqrt: Callable[[Scalar], Scalar] = Tower().sqrt
        self.values: dict[str, Value] = {}
        self._pending: list[str] = []

    def names(self) -> set[str]:
        return {*self.texts, *self.values}

    def has(self, name: str) -> bool:
        return name in self.values or name in self.texts

    def lookup(self, name: str) -> Value:
        require(name != "k", "k is the step index: only the method and the claim can use it")
        return self.value(name)

    def value(self, name: str) -> Value:
        if name not in self.values:
            if name not in self.texts:
                raise unknown("name", name, self.names())
            require(name not in self._pending, f"{name} is defined in terms of itself")
            require(len(self._pending) < MAX_NESTING, f"nested more than {MAX_NESTING} deep")
            self._pending.append(name)
            with at(f"parameters.{name}"):
                text = self.texts[name]
                if isinstance(text, str):
                    self.values[name] = self.number(text)
                else:
                    self.values[name] = tuple(map(self.number, text))
            self._pending.pop()
        return self.values[name]


class Bindings(Scope):
    """Some values by name, in front of the parameters."""

    def __init__(self, parameters: Parameters, values: Mapping[str, Value]) -> None:
        self.parameters, self.values = parameters, values

    def lookup(self, name: str) -> Value:
        return self.values[name] if name in self.values else self.parameters.value(name)
