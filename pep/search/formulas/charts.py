"""A piece of the domain as a box: each parameter as a formula in variables with fixed ranges."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import prod
from typing import NamedTuple

from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar, Surd, Tower
from pep.kernel.arithmetic.polynomials import Interval, Polynomial
from pep.kernel.arithmetic.ratios import Box, Factor, Ratio
from pep.kernel.errors import InputError, Malformed, at, require, unknown
from pep.kernel.meaning import syntax
from pep.kernel.meaning.model import parameters_of
from pep.kernel.meaning.scope import Bindings, Parameters
from pep.kernel.meaning.statement import Statement
from pep.kernel.proof.domain import Cut
from pep.kernel.proof.witnesses import Substitution
from pep.kernel.reading import table
from pep.search.formulas.algebra import factored
from pep.search.formulas.budget import Budget
from pep.source.formulas import formula
from pep.source.names import names_behind, names_in
from pep.source.notation import split_outside_brackets

_SURD_COST = 4  # an operation on a + b·√r, beside one on fractions
_FAILED_TEST_COST = 10  # a sign test that fails has often halved its box many times


class Axis(NamedTuple):
    entry: Substitution
    meaning: str | None  # the variable in terms of the parameters; None if it is the user's


class WatchedBox(Box):
    """A box that counts its work, and remembers the signs and the root that it could not find."""

    def __init__(self, dimension: int, budget: Budget) -> None:
        super().__init__(dimension, Tower())
        self.budget = budget
        self.sides = [Interval(ZERO, ONE, True, True)] * dimension
        self.undecided: list[Factor] = []
        self.radicand: Ratio | None = None

    def _spend(self, units: int) -> None:
        self.budget.spend(units * _SURD_COST ** min(len(self.tower.radicals), 2))

    def variable(self, axis: int, side: Interval) -> Scalar:
        self.sides[axis] = side
        return super().variable(axis, side)

    def ratio(self, p: Polynomial, powers: dict[Factor, int]) -> Scalar:
        self._spend(len(p) * (1 + sum(map(len, powers)) // 2))
        return super().ratio(p, powers)

    def sign(self, factor: Factor, strictly: bool) -> int:
        is_new = (factor, strictly) not in self._signs
        found = super().sign(factor, strictly)
        if is_new:
            degrees = [max(column) for column in zip(*dict(factor), strict=True)]
            work = prod(degree + 1 for degree in degrees) * sum(degrees) // 2
            self._spend(work if found else work * _FAILED_TEST_COST)
        if not found:
            self.undecided.append(factor)
        return found

    def sqrt(self, x: Scalar) -> Scalar:
        try:
            return super().sqrt(x)
        except InputError:
            self.radicand = x if isinstance(x, Ratio) else None
            raise


class Chart:
    """The kernel's `substitute` without its checks, on a box that is watched."""

    def __init__(self, statement: Statement, axes: Sequence[Axis], budget: Budget) -> None:
        self.statement, self.axes = statement, list(axes)
        self.box = WatchedBox(len(axes), budget)
        self.names = [axis.entry.variable for axis in axes]
        self.variables: dict[str, Scalar] = {}
        self.scope = Bindings(parameters_of(statement), self.variables)
        self.scope.parameters.sqrt = self.box.sqrt

    def evaluate(self) -> None:
        parameters = self.scope.parameters
        for index, (entry, _) in enumerate(self.axes):
            with at(f"domain.{entry.parameter}"):
                parameters.interval((self.statement.domain or {})[entry.parameter])
            with at(f"proof.substitution of {entry.parameter}"):
                side = parameters.interval(entry.range)
                is_fixed = not any(isinstance(end, Ratio) for end in (side.low, side.high))
                require(is_fixed, "ends must be numbers")
                require(side.high is None or side.high > side.low, "the range is empty")
                self.variables[entry.variable] = self.box.variable(index, side)
                parameters.values[entry.parameter] = self.scope.number(entry.value)

    def formula(self, x: Scalar) -> str:
        return formula(factored(x), self.names)

    def tidied(self) -> list[Axis]:
        """The axes, with the values that were composed as text multiplied out."""
        values = self.scope.parameters.values
        return [
            Axis(replace(entry, value=self.formula(values[entry.parameter])), meaning)
            if meaning and "sqrt" in meaning
            else Axis(entry, meaning)
            for entry, meaning in self.axes
        ]

    def in_parameters(self, text: str) -> str | None:
        """A formula in the variables as one in the parameters, unless a variable is the user's."""
        meanings = {axis.entry.variable: axis.meaning for axis in self.axes}
        used = {name: meanings[name] for name in names_in(text) if name in meanings}
        if None in used.values():
            return None
        meanings_of_squares = {}
        for name, meaning in used.items():  # an even power of a root needs no root
            if syntax.expression(str(meaning))[:2] == ("call", "sqrt"):
                meanings_of_squares[f"{name}_squared_"] = str(meaning)[len("sqrt(") : -1]
                text = re.sub(rf"\b({name})\^(\d*[02468])\b", _as_square, text)
        text = replaced(text, {n: str(m) for n, m in used.items()} | meanings_of_squares)
        return _simplified(text, [axis.entry.parameter for axis in self.axes])


def _as_square(power: re.Match[str]) -> str:
    half = int(power[2]) // 2
    return f"{power[1]}_squared_" + (f"^{half}" if half > 1 else "")


class _Formal(Box):
    """For algebra alone: it divides by anything, and takes no root of a variable."""

    def sign(self, factor: Factor, strictly: bool) -> int:
        return 1

    def sqrt(self, x: Scalar) -> Scalar:
        if isinstance(x, Ratio | Surd):
            raise InputError("a root")
        return self.tower.sqrt(x)


def _simplified(text: str, names: Sequence[str]) -> str:
    box, scope = _Formal(len(names), Tower()), Parameters({})
    scope.sqrt = box.sqrt
    side = Interval(ZERO, None, False, False)
    scope.values |= {name: box.variable(axis, side) for axis, name in enumerate(names)}
    with suppress(InputError, ZeroDivisionError):
        if not names_in(text) & {"min", "max", "abs"}:
            return formula(factored(scope.number(text)), names)
    return text


def bracketed(text: str) -> str:
    return text if re.fullmatch(r"\w+|sqrt\(\w+\)", text) else f"({text})"


def replaced(text: str, meanings: Mapping[str, str]) -> str:
    return re.sub(r"(?<![\w.])[A-Za-z_]\w*", lambda m: bracketed(meanings.get(m[0], m[0])), text)


def first_axes(
    statement: Statement, given: Mapping[str, object], cuts: tuple[Cut, ...]
) -> list[Axis]:
    """The file's substitutions; a parameter with none runs linearly over its range."""
    domain = statement.domain or {}
    names = {*domain, *statement.parameters}
    for name in given.keys() - names:
        raise Malformed(unknown("parameter", name, domain).message, "proof.substitution")
    found = []
    for name, ends in domain.items():
        if name in given:
            place = f"proof.substitution.{name}"
            entry = table(given[name], place, ["variable", "range", "value"], [])
            found.append(Axis(Substitution.read({"parameter": name, **entry}, place), None))
        else:
            found.append(_linear(name, ends, cuts, names))
    return _in_order(found, statement, cuts)


def _in_order(axes: list[Axis], statement: Statement, cuts: tuple[Cut, ...]) -> list[Axis]:
    """That of the domain, except that a parameter waits for those that its formulas use."""

    def is_ready(entry: Substitution) -> bool:
        places = [cut.at for cut in cuts if cut.parameter == entry.parameter]
        texts = [entry.value, (statement.domain or {})[entry.parameter], places]
        used = names_behind(texts, statement) - {entry.parameter, entry.variable}
        return not any({other.parameter, other.variable} & used for other, _ in waiting)

    waiting, ordered = list(axes), []
    while waiting:
        ordered.append(next((axis for axis in waiting if is_ready(axis.entry)), waiting[0]))
        waiting.remove(ordered[-1])
    return ordered


def _linear(name: str, ends: str, cuts: tuple[Cut, ...], parameters: set[str]) -> Axis:
    with at(f"domain.{name}"):
        syntax.interval(ends)
    opening, closing = ends[0], ends[-1]
    low, high = split_outside_brackets(ends[1:-1], ",")
    for cut in (cut for cut in cuts if cut.parameter == name):
        if cut.side == "above":
            low, opening = cut.at, "["
        else:
            high, closing = cut.at, "]"
    if not names_in([low, high]) & parameters:
        return Axis(Substitution(name, name, f"{opening}{low}, {high}{closing}", name), name)
    variable, start = f"t_{name}", "" if low == "0" else f"{low} + "
    offset = name if low == "0" else f"({name} - ({low}))"
    if high == "inf":
        entry = Substitution(name, variable, f"{opening}0, inf{closing}", f"{start}{variable}")
        return Axis(entry, offset)
    width = f"({high})" if low == "0" else f"({high} - ({low}))"
    entry = Substitution(name, variable, f"{opening}0, 1{closing}", f"{start}{width}*{variable}")
    return Axis(entry, f"{offset}/{width}")
