"""Parameters that are infinite. The kernel has no such number, so they never reach it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

from pep.kernel.errors import InputError, require
from pep.kernel.meaning import syntax
from pep.kernel.meaning.scope import Parameters
from pep.kernel.meaning.statement import ParameterText
from pep.source.names import names_in

_INFINITY = re.compile(r"\(?\+?((math|np|numpy|sympy)\.)?(inf|infty|infinity|oo)\)?", re.IGNORECASE)


def is_infinity(text: object, parameters: Mapping[str, ParameterText]) -> bool:
    """Only `inf` is reserved: a parameter may bear any other spelling as its name."""
    if not isinstance(text, str):
        return False
    return bool(_INFINITY.fullmatch(text)) and text.strip("(+)") not in parameters


class Extended:
    """Evaluates expressions of the parameters, with `math.inf` as a value and 1/inf = 0."""

    def __init__(self, texts: Mapping[str, ParameterText]) -> None:
        self._texts = {n: "inf" if is_infinity(text, texts) else text for n, text in texts.items()}
        self._finite = Parameters(texts)
        has_any = "inf" in str(self._texts)
        uses = {name: names_in(text) for name, text in self._texts.items()} if has_any else {}
        # Each name that is computed from an infinity, with the parameter that was set to it.
        self.origins = {"inf": "inf"} | {n: n for n in uses if "inf" in uses[n]}
        while found := {
            name: self.origins[min(used & self.origins.keys())]
            for name, used in uses.items()
            if name not in self.origins and used & self.origins.keys()
        }:
            self.origins |= found

    def is_affected(self, text: str) -> bool:
        return is_infinity(text, self._texts) or bool(names_in(text) & self.origins.keys())

    def value(self, text: str) -> Any:
        """None for inf − inf and the like, and for a fault that the kernel will report."""
        try:
            if is_infinity(text, self._texts):
                return math.inf
            return self._value(syntax.expression(text))
        except (InputError, ZeroDivisionError, RecursionError):
            return None

    def _value(self, node: syntax.Node) -> Any:
        kind, name, args = node
        if not any(n.kind == "name" and n.value in self.origins for n in syntax.nodes(node)):
            return self._finite.evaluate(node)
        if kind == "name":
            return math.inf if name == "inf" else self._value(self._tree(name))
        values = [self._value(arg) for arg in args]
        if kind in ("sum", "product"):
            signs = {sign for sign, x in zip(name, values, strict=True) if x is math.inf}
            finite = [x for x in values if x is not math.inf]
            if signs == {"+"} or (signs == {"*"} and all(x > 0 for x in finite)):
                return math.inf
            if signs == {"/"}:
                return self._finite.number("0")
        elif values[0] is math.inf and (
            name == "sqrt" or (kind == "power" and values[1] is not math.inf and values[1] > 0)
        ):
            return math.inf
        require(all(x is not math.inf for x in values), "no limit")
        numbers = tuple(syntax.Node("number", x) for x in values)
        return self._finite.evaluate(node._replace(args=numbers))

    def _tree(self, name: str) -> syntax.Node:
        text = self._texts[name]
        require(isinstance(text, str), "a list")
        return syntax.expression(str(text))
