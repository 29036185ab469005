"""What a statement is about: parameters, functions, and a method or flow."""

from collections.abc import Iterable, Mapping

from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.errors import MAX_NAMES, InputError, at, require
from pep.kernel.meaning import syntax
from pep.kernel.meaning.classes import WITH_FACTS, Function
from pep.kernel.meaning.scope import ARITHMETIC, Parameters
from pep.kernel.meaning.statement import FunctionText, MethodText, Statement
from pep.kernel.meaning.sums import Sum, Term, Weights, weights_of

FORMATS = (1, 2)  # of certificates
ORACLES = ("grad", "prox", "resolvent")
STEPS = ("lmo", "linesearch", "inexact")  # they make a choice, which only a method may do
CLAIM_CALLS = ("prev", "next", "other", "derivative", "grad_star", "queried", "answered", "best")
# Format 2 has these too. They are not reserved: a function of the same name comes first.
NEW_ORACLES = ("adjoint", "block")
NEW_STEPS = (
    *("grad_inverse", "spansearch", "inexact_prox", "eps_grad", "perturbed"),
    *("found_grad", "choose"),
)
MAX_FUNCTIONS, _MAX_FUNCTIONS_IN_FORMAT_1 = 40, 20
MEASURES = ("distance", "gap", "gradient", "separation")
NO_OBJECTIVE = "none"
_RESERVED = ("x_star", "f_star", "inf")


def _names(names: Iterable[str], place: str, reserved: tuple[str, ...] = _RESERVED) -> list[str]:
    names = list(names)
    with at(place):
        require(len(names) <= MAX_NAMES, f"more than {MAX_NAMES} names")
        for name in names:
            if not syntax.NAME.fullmatch(name):
                raise InputError(f"{name!r:.80} is not a name")
            if name in reserved:
                raise InputError(f"the name {name} is reserved")
        require(len(set(names)) == len(names), "a name is repeated")
    return names


def parameters_of(statement: Statement) -> Parameters:
    _names(statement.parameters, "parameters")
    _names(statement.domain or {}, "domain")
    return Parameters(statement.parameters)


def _what_a_minimiser_gives(objective: Sum, parameters: Parameters) -> list[Sum]:
    """Where the objective is not convex, its zero gradient at x* does not say that F ≥ F*.

    If its curvature is at most L, a gradient step shows more: F − F* ≥ ‖∇F‖²/2L.
    """
    if objective.is_convex or objective.lone or objective.is_composed or objective.has("operator"):
        return []
    own = Function("objective", FunctionText(("differentiable",), {}), parameters, alone=True)
    curvatures = []
    for weight, f, _ in objective.terms:
        if weight > 0 and f.smoothness:
            curvatures.append(weight * f.smoothness)
        elif weight < 0 and "monotone" in f.traits:
            curvatures.append(weight * f.values.get("mu", 0))
    if len(curvatures) == len(objective.terms) and sum(curvatures) > 0:
        own.add_smooth_minimum(sum(curvatures), parameters)
    return [Sum(own.name, objective.terms, own)]


class Model:
    """x* minimises the objective, or is a zero of it if it has operators.

    Every other function has a (sub)gradient at x*. With no objective, that is all that x* obeys.
    """

    def __init__(
        self, statement: Statement, parameters: Parameters, format: int = FORMATS[-1]
    ) -> None:
        self.parameters, self.format = parameters, format
        for name in parameters.texts:
            parameters.value(name)
        self.is_flow, self.place = statement.method.is_flow, statement.method.place
        self.needs_format_2 = False  # set by whatever format 1 lacks, when that is read or run
        self._read_functions(statement.functions, statement.method.objective)
        self._read_method(statement.method)
        self._read_draw(statement.method)
        self.update_assumes = any(not assignment.names for assignment in self.update)
        start_assumes = any(not assignment.names for assignment in self.start or ())
        self.needs_format_2 |= self.is_random or self.update_assumes or start_assumes
        self.definitions: dict[str, syntax.Node] = {}
        for name in _names(statement.definitions, "definitions", (*_RESERVED, *MEASURES, "k")):
            with at(f"definitions.{name}"):
                require(name not in self.variables | parameters.names(), "the name is taken")
                self.definitions[name] = syntax.expression(statement.definitions[name])

    def _read_functions(self, texts: Mapping[str, FunctionText], objective: str | None) -> None:
        self.function_texts, parameters = texts, self.parameters
        require(0 < len(texts) <= MAX_FUNCTIONS, f"there must be 1 to {MAX_FUNCTIONS} functions")
        _names(texts, "functions", (*_RESERVED, *ARITHMETIC, *ORACLES, *STEPS, *CLAIM_CALLS))
        own = sorted(name for name in texts if texts[name].sum is None)
        weights: Weights = {(name, None): ONE for name in own if objective is None}
        with at(f"{self.place}.objective"):
            is_clear = objective != NO_OBJECTIVE or objective not in texts
            require(is_clear, f"{objective} means no objective, so give the function another name")
            if objective not in (None, NO_OBJECTIVE):
                weights = weights_of(syntax.expression(str(objective)), texts, parameters)
            alone = [n for (n, K), w in weights.items() if len(weights) == 1 and not K and w > 0]
        self.functions = {n: Function(n, texts[n], parameters, n in alone) for n in own}
        self.sums = {name: Sum(name, (Term(ONE, f),)) for name, f in self.functions.items()}
        with at(f"{self.place}.objective"):
            self.objective = self.sum("objective", weights)
            named = [name for name, _ in weights] + [*{inner for _, inner in weights if inner}]
            require(len(named) == len({*named}), "a function can be in the objective only once")
        for term in self.objective.terms if not self.objective.lone else ():
            if not term.is_convex and "operator" not in term.function.traits:
                term.function.traits.discard("exact")  # no rule says that x* is a minimiser
        for name in sorted(texts.keys() - {*own}):
            with at(f"functions.{name}"):
                self.sums[name] = self._named_sum(name, weights)
        self.sums_with_class = [total for total in self.sums.values() if total.own]
        if objective is not None:
            self.sums_with_class += _what_a_minimiser_gives(self.objective, parameters)
        is_new = [f.needs_format_2 for f in self.functions.values()]
        is_new += [objective is not None, len(texts) > min(len(own), _MAX_FUNCTIONS_IN_FORMAT_1)]
        self.needs_format_2 |= any(is_new)

    def sum(self, name: str, weights: Weights) -> Sum:
        functions = self.functions
        terms = (Term(w, functions[n], functions.get(K or "")) for (n, K), w in weights.items())
        return Sum(name, tuple(terms))

    def _named_sum(self, name: str, objective: Weights) -> Sum:
        text = self.function_texts[name]
        weights = weights_of(syntax.Node("name", name), self.function_texts, self.parameters)
        total = self.sum(name, weights)
        if not text.classes:
            require(not text.constants, "constants need a class")
            return total
        own = Function(name, text, self.parameters, weights == objective)
        require(
            not own.traits & {*WITH_FACTS, "indicator", "residual"} and not total.has("residual"),
            "a sum cannot have this class",
        )
        require("operator" in own.traits or not total.has("operator"), "it has no function values")
        moved = {term.function for term in self.objective.terms if term.inner}
        for weight, f, inner in total.terms:
            require(not inner and f not in moved, "a sum with a class cannot hold a composition")
            require(
                weight > 0 or "single" in f.traits, f"{f.name} is subtracted, so must be smooth"
            )
        return Sum(name, total.terms, own)

    def _read_draw(self, text: MethodText) -> None:
        """The update draws one outcome, at its first statement that holds `choose`."""
        calls = [
            (index, len(node.args))
            for index, assignment in enumerate(self.update)
            for value in assignment.values
            for node in syntax.nodes(value)
            if node[:2] == ("call", "choose") and "choose" not in self.sums
        ]
        self.is_random = bool(calls)
        self.draws_at, count = calls[0] if calls else (0, 1)
        with at(f"{self.place}.{text.rule_key}"):
            require(all(n == count for _, n in calls), "each choose(...) needs as many outcomes")
            require(not (calls and self.is_flow), "a flow makes no random choice")
        with at(f"{self.place}.probabilities"):
            self.probabilities: list[Scalar] = [ONE / count] * count
            if text.probabilities is not None:
                require(calls, "the update has no choose(...)")
                self.probabilities = [*map(self.parameters.number, text.probabilities)]
                require(len(self.probabilities) == count, f"there must be {count} of them")
                require(all(p > 0 for p in self.probabilities), "each must be positive")
                is_whole = not sum(self.probabilities, -ONE)
                require(is_whole, 'they must sum to 1 exactly; write fractions, such as "1/3"')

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
