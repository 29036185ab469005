"""What a statement is about: parameters, functions, and a method or flow."""

from collections.abc import Mapping
from typing import Any

from pep.kernel.arithmetic.numbers import Tower
from pep.kernel.errors import MAX_NAMES, InputError, array, at, require, table
from pep.kernel.meaning import syntax
from pep.kernel.meaning.classes import Function
from pep.kernel.meaning.scope import ARITHMETIC, Parameters

FORMATS = (1, 2)  # of certificates
TABLES = ("name", "parameters", "domain", "method", "flow", "definitions", "claim")
ORACLES = ("grad", "prox", "resolvent")
STEPS = ("lmo", "linesearch", "inexact")  # they make a choice, which only a method may do
CLAIM_CALLS = ("prev", "next", "other", "derivative", "grad_star", "queried", "answered", "best")
MEASURES = ("distance", "gap", "gradient", "separation")
_RESERVED = ("x_star", "f_star", "inf")


def _names(names: Any, place: str, reserved: tuple[str, ...] = _RESERVED) -> list[str]:
    with at(place):
        require(len(array(names)) <= MAX_NAMES, f"more than {MAX_NAMES} names")
        for name in names:
            require(
                isinstance(name, str) and syntax.NAME.fullmatch(name), f"{name!r:.80} is not a name"
            )
            require(name not in reserved, f"the name {name} is reserved")
        require(len(set(names)) == len(names), "a name is repeated")
    return list(names)


def parameters_of(statement: Mapping[str, Any]) -> Parameters:
    table(statement, "", ["functions"], TABLES)
    texts = table(statement.get("parameters", {}), "parameters")
    _names(list(texts), "parameters")
    _names(list(table(statement.get("domain", {}), "domain")), "domain")
    return Parameters(texts, Tower().sqrt)


class Model:
    """The objective is the sum of the functions. x* minimises it, or is a zero of the operators."""

    def __init__(
        self, statement: Mapping[str, Any], parameters: Parameters, format: int = FORMATS[-1]
    ) -> None:
        self.parameters, self.format = parameters, format
        for name in parameters.texts:
            parameters.value(name)
        specs = table(statement["functions"], "functions")
        require(0 < len(specs) <= 20, "there must be from 1 to 20 functions")
        _names(list(specs), "functions", (*_RESERVED, *ARITHMETIC, *ORACLES, *STEPS, *CLAIM_CALLS))
        self.functions = {
            n: Function(n, specs[n], parameters, len(specs) == 1) for n in sorted(specs)
        }
        require(("method" in statement) != ("flow" in statement), "give either [method] or [flow]")
        self.is_flow = "flow" in statement
        self.place, self.rule = ("flow", "ode") if self.is_flow else ("method", "update")
        self._read_method(statement[self.place])
        texts = table(statement.get("definitions", {}), "definitions")
        self.definitions: dict[str, syntax.Node] = {}
        for name in _names(list(texts), "definitions", (*_RESERVED, *MEASURES, "k")):
            with at(f"definitions.{name}"):
                require(name not in self.variables | parameters.names(), "the name is taken")
                self.definitions[name] = syntax.expression(texts[name])

    def _read_method(self, spec: Any) -> None:
        place, rule = self.place, self.rule
        table(spec, place, ["state", rule], ["start", "output", "inputs"])
        self.state = _names(spec["state"], f"{place}.state")
        self.inputs = _names(spec.get("inputs", ["x0"]), f"{place}.inputs")
        if not (0 < len(self.state) <= 50 and 0 < len(self.inputs) <= 50):
            raise InputError(
                "there must be from 1 to 50 state vectors, and inputs", f"{place}.state"
            )
        with at(f"{place}.start"):
            self.start = syntax.program(spec["start"]) if "start" in spec else None
        with at(f"{place}.output"):
            self.output = syntax.expression(spec.get("output", self.state[0]))
            self.looks_ahead = any(n[:2] == ("call", "next") for n in syntax.nodes(self.output))
        with at(f"{place}.{rule}"):
            self.update = syntax.program(spec[rule])
            updated = {name for assignment in self.update for name in assignment.names}
            for name in self.state:
                if self.is_flow:
                    require(f"{name}'" in updated, f"the derivative {name}' is never given")
                    require(name not in updated, f"assign to the derivative {name}', not to {name}")
                else:
                    require(name in updated, f"the state {name} is never updated")
        assigned = updated | {name for assignment in self.start or () for name in assignment.names}
        self.variables = assigned | {*self.state, *self.inputs}
        with at(place):
            for name in sorted(self.variables & {*self.parameters.names(), *_RESERVED, "k"}):
                raise InputError(f"{name} is a parameter or a reserved name, so not a variable")
            for name in sorted({*self.inputs} & {*assigned, *self.state}):
                raise InputError(f"{name} is the starting point, so it cannot be assigned to")
