"""The expression language: text to trees. Text is never executed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from pep.kernel.arithmetic.rationals import Rational, rational
from pep.kernel.errors import MAX_DIGITS, MAX_EXPONENT, MAX_NESTING, InputError, Unparsable, require

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([-+]?[0-9]+))?")
_TOKEN = re.compile(rf"(#[^\n]*|{_NUMBER.pattern}|{NAME.pattern}'?|\*\*|[-+*/<>=]=|\n|\S)")
_OPERAND = re.compile(rf"\(|{NAME.pattern}|{_NUMBER.pattern}")  # how one begins
# Far inside the limits on digits and exponents, and with no leading zero.
_PLAIN = re.compile(
    r"(-?(?:0|[1-9][0-9]{0,299}))(?:\.([0-9]{1,299}))?(?:e([-+]?[0-9]{1,2}))?(?:/([1-9][0-9]{0,299}))?"
)
_WITH_ROOT = re.compile(r"([-0-9./e]+) ([-+]) ([0-9./e-]+)\*sqrt\(([0-9./e-]+)\)")
_LONGEST_CACHED = 2000  # characters
_Parsed = TypeVar("_Parsed")


class Node(NamedTuple):
    """kind → value: number → Fraction; name, call, index → the name; sum, product → operators.

    A condition's value is >= or ==, of its one argument with 0; or psd, of rows; or is_subgradient.
    """

    kind: str
    value: Any
    args: tuple[Node, ...] = ()


def nodes(tree: Node) -> Iterator[Node]:
    yield tree
    for arg in tree.args:
        yield from nodes(arg)


class Assignment(NamedTuple):
    """With no names it is `assume(...)`, and its values are conditions."""

    names: tuple[str, ...]
    values: tuple[Node, ...]


class _Parser:
    def __init__(self, text: str, lines: bool) -> None:
        """With `lines`, a line break outside brackets is a token."""
        self.tokens: list[str] = []
        self.position = self.depth = brackets = 0
        for token, _, _ in _TOKEN.findall(text):
            brackets += (token in "([") - (token in ")]")
            if token[0] != "#" and (token != "\n" or (lines and brackets == 0)):
                self.tokens.append(token)
        self.tokens.append("")  # the end, which is never taken
        self.next = self.tokens[0]

    def take(self, count: int = 1) -> str:
        token = self.next
        self.position += count
        self.next = self.tokens[self.position]
        return token

    def begins(self, *tokens: str) -> bool:
        """Takes these tokens if they come next."""
        found = tuple(self.tokens[self.position : self.position + len(tokens)]) == tokens
        self.take(len(tokens) if found else 0)
        return found

    def accept(self, *options: str) -> str:
        return self.take() if self.next in options else ""

    def expect(self, *options: str) -> str:
        if self.next not in options:
            raise self.unexpected(" or ".join(map(repr, options)))
        return self.take()

    def unexpected(self, wanted: str) -> Unparsable:
        found = repr(self.next[:40]) if self.next else "the end"
        before = " ".join(self.tokens[max(0, self.position - 6) : self.position])[-60:]
        where = f" after {before!r}" if before else ""
        return Unparsable(f"expected {wanted} but found {found}{where}")

    def several(self, item: Callable[[], _Parsed]) -> tuple[_Parsed, ...]:
        items = [item()]
        while self.accept(","):
            items.append(item())
        return tuple(items)

    def chain(self, kind: str, operators: tuple[str, str], operand: Callable[[], Node]) -> Node:
        first = operand()
        if self.next not in operators:
            return first
        signs, args = [operators[0]], [first]
        while self.next in operators:
            signs.append(self.take())
            args.append(operand())
        return Node(kind, "".join(signs), tuple(args))

    def expression(self) -> Node:
        return self.chain("sum", ("+", "-"), self.product)

    def product(self) -> Node:
        return self.chain("product", ("*", "/"), self.power)

    def power(self) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"nested more than {MAX_NESTING} deep")
        if self.next in ("+", "-"):
            node = Node("sum", self.take(), (self.power(),))
        else:
            node = self.primary()
            if _OPERAND.match(self.next):
                raise self.unexpected("an operator (write * for a product)")
            if self.next in ("^", "**"):
                self.take()
                node = Node("power", None, (node, self.power()))
        self.depth -= 1
        return node

    def primary(self) -> Node:
        if self.next == "(":
            self.take()
            node = self.expression()
            self.expect(")")
            return node
        match = _NUMBER.fullmatch(self.next)
        if match:
            return self.number(match)
        name = self.name("a number, a name or '('")
        if self.next not in ("(", "["):
            return Node("name", name)
        opening = self.take()
        args = self.several(self.expression) if opening == "(" else (self.expression(),)
        self.expect(")" if opening == "(" else "]")
        return Node("call" if opening == "(" else "index", name, args)

    def number(self, match: re.Match[str]) -> Node:
        value = plain_number(self.next)
        if value is None:
            digits, exponent = match.group(1), match.group(2) or "0"
            require(len(digits) <= MAX_DIGITS, f"a number has more than {MAX_DIGITS} digits")
            require(not re.match("0[0-9]", digits), f"{digits[:20]!r} has a leading zero")
            require(
                len(exponent) < 9 and abs(int(exponent)) <= MAX_EXPONENT,
                f"an exponent is above {MAX_EXPONENT}",
            )
            value = Rational(self.next)
        self.take()
        return Node("number", value)

    def name(self, wanted: str = "a name to assign to") -> str:
        if not NAME.match(self.next):
            raise self.unexpected(wanted)
        return self.take()

    def program(self) -> tuple[Assignment, ...]:
        assignments = []
        while self.next:
            if self.accept(";", "\n"):
                continue
            if self.begins("assume", "("):
                assignments.append(Assignment((), self.several(self.condition)))
                self.expect(")")
            else:
                assignments.append(self.assignment())
            if self.next not in ("", ";", "\n"):
                raise self.unexpected("an operator, ';' or a new line")
        return tuple(assignments)

    def assignment(self) -> Assignment:
        names = self.several(self.name)
        operator = self.accept("+=", "-=", "*=", "/=") or self.expect("=")
        values = self.several(self.expression)
        require(len(names) == len(values), f"{len(values)} values for {', '.join(names)}")
        require(len(names) == len(set(names)), f"a name is repeated in {', '.join(names)}")
        if operator != "=":
            require(len(names) == 1, f"{operator} takes one name")
            kind, first = ("sum", "+") if operator[0] in "+-" else ("product", "*")
            values = (Node(kind, first + operator[0], (Node("name", names[0]), values[0])),)
        return Assignment(names, values)

    def relation(self, left: Node | None = None) -> tuple[Node, bool]:
        left = left or self.expression()
        operator, right = self.expect("<=", ">=", "=="), self.expression()
        return Node("sum", "-+" if operator == "<=" else "+-", (left, right)), operator == "=="

    def condition(self) -> Node:
        if self.begins("psd", "(", "["):
            rows = [Node("row", None, self.several(self.expression))]
            while self.begins("]", ",", "["):
                rows.append(Node("row", None, self.several(self.expression)))
            self.expect("]")
            self.expect(")")
            return Node("condition", "psd", tuple(rows))
        left = self.expression()
        if left[:2] == ("call", "is_subgradient") and self.next not in ("<=", ">=", "=="):
            return left._replace(kind="condition")
        side, is_equality = self.relation(left)
        return Node("condition", "==" if is_equality else ">=", (side,))

    def interval(self) -> tuple[Node, Node | None, bool, bool]:
        opening, low, _ = self.expect("(", "["), self.expression(), self.expect(",")
        high = None if self.accept("inf") else self.expression()
        closing = self.expect(")") if high is None else self.expect(")", "]")
        return low, high, opening == "[", closing == "]"


def _parse(text: str, rule: Callable[[_Parser], _Parsed], lines: bool = False) -> _Parsed:
    parser = _Parser(text, lines)
    try:
        parsed = rule(parser)
        if parser.next:
            raise parser.unexpected("an operator")
    except InputError as error:
        comma = re.search(r"(?<![\w.])[0-9]{1,20},[0-9]{1,20}", text)
        if comma:
            error.message += f"; if {comma.group()} is a decimal, write a point"
        raise
    return parsed


@lru_cache(maxsize=512)  # a tree depends on its text alone and cannot be changed
def _cached(text: str, rule: Callable[[_Parser], Any]) -> Any:
    return _parse(text, rule)


def _tree(text: str, rule: Callable[[_Parser], _Parsed]) -> _Parsed:
    tree: _Parsed = (_cached if len(text) < _LONGEST_CACHED else _parse)(text, rule)
    return tree


def expression(text: str) -> Node:
    return _tree(text, _Parser.expression)


def plain_number(text: str) -> Fraction | None:
    """The value of a text such as -1.5e-7 or 2/3, which needs no tree; None for any other."""
    match = _PLAIN.fullmatch(text)
    if not match:
        return None
    whole, decimals, exponent, divisor = match.groups("")
    top, bottom = int(whole + decimals), int(divisor or 1)
    power = int(exponent or 0) - len(decimals)
    return rational(top * 10**power, bottom) if power >= 0 else rational(top, bottom * 10**-power)


def plain_surd(text: str) -> tuple[Fraction, Fraction, Fraction] | None:
    """a, b and r, if the text is a + b*sqrt(r) or a - b*sqrt(r) with plain numbers."""
    match = _WITH_ROOT.fullmatch(text)
    if not match:
        return None
    a, b, r = map(plain_number, match.group(1, 3, 4))
    if a is None or b is None or r is None:
        return None
    return a, b if match[2] == "+" else -b, r


@lru_cache(maxsize=16)  # the points of a sweep share their method
def program(text: str) -> tuple[Assignment, ...]:
    return _parse(text, _Parser.program, lines=True)


def relation(text: str) -> tuple[Node, bool]:
    """The side that must be ≥ 0, and whether it must be = 0."""
    return _tree(text, _Parser.relation)


def condition(text: str) -> Node:
    return _tree(text, _Parser.condition)


def interval(text: str) -> tuple[Node, Node | None, bool, bool]:
    return _tree(text, _Parser.interval)
