"""What a statement is about: parameters, functions, and a method or flow."""

from collections.abc import Iterable

from pep.kernel.errors import MAX_NAMES, InputError, at, require
from pep.kernel.meaning import syntax
from pep.kernel.meaning.classes import Function
from pep.kernel.meaning.scope import ARITHMETIC, Parameters
from pep.kernel.meaning.statement import MethodText, Statement

FORMATS = (1, 2)  # of certificates
ORACLES = ("grad", "prox", "resolvent")
STEPS = ("lmo", "linesearch", "inexact")  # they make a choice, which only a method may do
CLAIM_CALLS = ("prev", "next", "other", "derivative", "grad_star", "queried", "answered", "best")
MEASURES = ("distance", "gap", "gradient", "separation")
_RESERVED = ("x_star", "f_star", "inf")


def _names(names: Iterable[str], place: str, reserved: tuple[str, ...] = _RESERVED) -> list[str]:
    names = list(names)
    with at(place):
        require(len(names) <= MAX_NAMES, f"more than {MAX_NAMES} names")
        for name in names:
            require(syntax.NAME.fullmatch(name), f"{name!r:.80} is not a name")
            require(name not in reserved, f"the name {name} is reserved")
        require(len(set(names)) == len(names), "a name is repeated")
    return names


def parameters_of(statement: Statement) -> Parameters:
    _names(statement.parameters, "parameters")
    _names(statement.domain or {}, "domain")
    return Parameters(statement.parameters)


class Model:
    """The objective is the sum of the functions. x* minimises it, or is a zero of the operators."""

    def __init__(
        self, statement: Statement, parameters: Parameters, format: int = FORMATS[-1]
    ) -> None:
        self.parameters, self.format = parameters, format
        for name in parameters.texts:
            parameters.value(name)
        texts = statement.functions
        require(0 < len(texts) <= 20, "there must be from 1 to 20 functions")
        _names(texts, "functions", (*_RESERVED, *ARITHMETIC, *ORACLES, *STEPS, *CLAIM_CALLS))
        self.functions = {
            name: Function(name, texts[name], parameters, len(texts) == 1) for name in sorted(texts)
        }
        self.is_flow, self.place = statement.method.is_flow, statement.method.place
        self._read_method(statement.method)
        self.definitions: dict[str, syntax.Node] = {}
        for name in _names(statement.definitions, "definitions", (*_RESERVED, *MEASURES, "k")):
            with at(f"definitions.{name}"):
                require(name not in self.variables | parameters.names(), "the name is taken")
                self.definitions[name] = syntax.expression(statement.definitions[name])

    def _read_method(self, text: MethodText) -> None:
        place = self.place
        self.state = _names(text.state, f"{place}.state")
        self.inputs = _names(text.inputs, f"{place}.inputs")
        if not (0 < len(self.state) <= 50 and 0 < len(self.inputs) <= 50):
            raise InputError(
                "there must be from 1 to 50 state vectors, and inputs", f"{place}.state"
            )
        with at(f"{place}.start"):
            self.start = None if text.start is None else syntax.program(text.start)
        with at(f"{place}.output"):
            self.output = syntax.expression(text.output)
            self.looks_ahead = any(n[:2] == ("call", "next") for n in syntax.nodes(self.output))
        with at(f"{place}.{text.rule_key}"):
            self.update = syntax.program(text.rule)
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
