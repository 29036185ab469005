"""What a method can write: its variables, the calls of its functions, and its assumptions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pep.kernel.arithmetic.forms import Form, Vector, dot
from pep.kernel.arithmetic.numbers import ONE
from pep.kernel.errors import InputError, NeedsHistory, StepDependent, require, unknown
from pep.kernel.meaning import steps
from pep.kernel.meaning.classes import MAX_BLOCKS, Function
from pep.kernel.meaning.linear import MatrixInequality
from pep.kernel.meaning.model import CLAIM_CALLS, NEW_ORACLES, NEW_STEPS, ORACLES, STEPS
from pep.kernel.meaning.scope import (
    ARITHMETIC,
    Bindings,
    Scope,
    Value,
    as_form,
    as_integer,
    as_number,
    as_vector,
)
from pep.kernel.meaning.sums import Sum, weights_of
from pep.kernel.meaning.syntax import Assignment, Node
from pep.kernel.meaning.trace import Sample

if TYPE_CHECKING:
    from pep.kernel.meaning.run import Run

MAX_MATRIX_ORDER = 30  # of a user's matrix inequality


class Step(Scope):
    """What a method can see: its variables, the parameters and the oracles, but not x*."""

    known_calls: tuple[str, ...] = (*ARITHMETIC, *ORACLES, *STEPS, *NEW_ORACLES, *NEW_STEPS)

    def __init__(self, run: Run, index: int, variables: dict[str, Value]) -> None:
        self.run, self.index, self.variables = run, index, variables
        self.trace, self.model, self.parameters = run.trace, run.model, run.model.parameters
        self.asked: list[Sample] = []
        self.found: list[list[Sample]] = []  # by each step here that found a point
        self.outcome: int | None = None  # of this update's draw, once it is made
        self._is_start = self._is_running = False

    def execute(self, program: tuple[Assignment, ...], is_start: bool = False) -> None:
        self._is_start, self._is_running = is_start, True
        for names, nodes in program:
            if names:
                self.variables.update(zip(names, [self.evaluate(n) for n in nodes], strict=True))
                continue
            self.trace.unusual.append("an assumption in the method")
            for node in nodes:
                self.assume("assumption", node)
        self._is_start = self._is_running = False
        for name in self.model.state:
            require(name in self.variables, f"the state {name} is given no value")
            if self.run.history is not None:
                self.variables[name] = as_vector(self.variables[name])

    def assume(self, name: str, condition: Node) -> None:
        _, kind, args = condition
        trace, value = self.trace, None
        if kind == "psd":
            self._assume_semidefinite(name, [[*map(self._form, row.args)] for row in args])
        elif kind == "is_subgradient":
            require(len(args) == 4, "write is_subgradient(f, point, subgradient, error)")
            f, point, slope = self.function(args[0]), self._vector(args[1]), self._vector(args[2])
            steps.assume_subgradient(trace, f, point, slope, self._form(args[3]))
        else:
            value = self.evaluate(args[0])
            if kind == "==" and isinstance(value, Vector):
                trace.zeros.append(value)
                trace.assume(name, -dot(value, value))
            else:
                trace.assume(name, as_form(value), kind == "==")
        self.model.needs_format_2 |= value is None or isinstance(value, Vector)

    def _assume_semidefinite(self, name: str, rows: list[list[Form]]) -> None:
        order = len(rows)
        require(order <= MAX_MATRIX_ORDER, f"a matrix has at most {MAX_MATRIX_ORDER} rows")
        require(all(len(row) == order for row in rows), "a matrix must be square")
        is_symmetric = all(rows[i][j] == rows[j][i] for i in range(order) for j in range(i))
        require(is_symmetric, "a semidefinite matrix must be symmetric")
        matrix = MatrixInequality(self.trace, self.trace.numbered(name))
        for i, row in enumerate(rows):
            matrix.add_row(row[: i + 1])

    def _vector(self, node: Node) -> Vector:
        return as_vector(self.evaluate(node))

    def _form(self, node: Node) -> Form:
        return as_form(self.evaluate(node))

    def lookup(self, name: str) -> Value:
        if name in self.variables:
            return self.variables[name]
        if name in self.model.variables:
            raise NeedsHistory(f"{name} has no value at this point of the run")
        if name == "k" and not self.model.is_flow:
            if self.run.history is None:
                return ONE * self.index
            if not self.parameters.has("k"):
                raise StepDependent("this changes with the step k, so it has no rate")
            return Bindings(self.parameters, {}).number("k") + (self.index - self.run.history)
        if name in ("x_star", "f_star"):
            raise InputError(f"a method cannot know {name}")
        if not self.parameters.has(name):
            raise unknown("name", name, {*self.known_names(), *self.parameters.names()})
        return self.parameters.value(name)

    def known_names(self) -> set[str]:
        return set(self.variables)

    def function(self, node: Node) -> Function:
        require(node.kind == "name", "the first argument must be the name of a function")
        if node.value not in self.model.functions:
            require(node.value not in self.model.sums, f"{node.value} is a sum; name one function")
            raise unknown("function", node.value, self.model.functions)
        return self.model.functions[node.value]

    def sum(self, node: Node) -> Sum:
        """A function's name, or a weighted sum such as f + 2*g."""
        model = self.model
        if node.kind == "name":
            if node.value not in model.sums:
                raise unknown("function", node.value, model.sums)
            return model.sums[node.value]
        model.needs_format_2 = True
        return model.sum("sum", weights_of(node, model.function_texts, self))

    def call(self, name: str, args: tuple[Node, ...]) -> Value:
        model, trace = self.model, self.trace
        if name in model.sums:
            return self._applied(
                model.sums[name], as_vector(self.arguments(name, args, 1)[0]), args
            )
        if name not in self.known_calls or name in CLAIM_CALLS:
            raise unknown("function", name, {*self.known_calls, *model.sums})
        model.needs_format_2 |= name in (*NEW_ORACLES, *NEW_STEPS)
        if name == "inexact":
            vector, tolerance = self.arguments(name, args, 2)
            return steps.inexact(trace, as_vector(vector), as_number(tolerance))
        if name == "perturbed":
            return as_vector(self.arguments(name, args, 1)[0]) + steps.perturbation(trace)
        if name == "block":
            vector, number, count = self.arguments(name, args, 3)
            count = as_integer(count, 1, MAX_BLOCKS, "the number of blocks")
            number = as_integer(number, 1, count, "a block's number")
            return trace.partition(count).parts(as_vector(vector))[number - 1]
        if name == "choose":
            if self.outcome is None:
                raise InputError("only the update can make a random choice")
            return [self.evaluate(arg) for arg in args][self.outcome]
        if name in ("lmo", "adjoint", "eps_grad"):
            return self._of_one_function(name, self.function(args[0]), args[1:])
        total = self.sum(args[0])
        if name == "grad":
            require(
                not total.has("operator"), f"{total.name} is an operator; write {total.name}(x)"
            )
            return self._gradient_of(total, as_vector(self.arguments(name, args[1:], 1)[0]), args)
        if name == "found_grad":
            return self._found_gradient(total, self.arguments(name, args[1:], 1)[0])
        self.found.append([*map(self._ask, self._take_step(name, total, args[1:]))])
        return self.found[-1][0].point

    def _applied(self, total: Sum, point: Vector, call: tuple[Node, ...]) -> Value:
        """A function's value, or an operator's."""
        if total.has("residual"):
            require(total.name in self.model.functions, "a fixed-point map cannot be in a sum")
            return point - self._gradient_of(total, point, call)
        if total.has("operator"):
            return self._gradient_of(total, point, call)
        values = []
        for weight, f, inner in total.terms:
            at = self._ask(self.trace.gradient(inner, point)).gradient if inner else point
            for start, vector in self.run.first.items():
                if self._is_start and "indicator" in f.traits and at == vector:
                    self.trace.assume_inside(f, at, start)
            values.append((weight, self.trace.value(f, at)))
        return Form.sum(values)

    def _gradient_of(self, total: Sum, point: Vector, call: tuple[Node, ...]) -> Vector:
        parts = []
        for weight, f, inner in total.terms:
            at = self._ask(self.trace.gradient(inner, point)).gradient if inner else point
            gradient = self._ask(self.gradient(f, at, call)).gradient
            if inner:
                gradient = self._ask(self.trace.adjoint(inner, gradient)).gradient
            parts.append((weight, gradient))
        return Vector.sum(parts)

    def _of_one_function(self, name: str, f: Function, args: tuple[Node, ...]) -> Vector:
        first, *rest = self.arguments(name, args, 2 if name == "eps_grad" else 1)
        if name == "lmo":
            self.found.append([self._ask(steps.lmo(self.trace, f, as_vector(first)))])
            return self.found[-1][0].point
        if name == "adjoint":
            return self._ask(self.trace.adjoint(f, as_vector(first))).gradient
        if isinstance(rest[0], Form):
            self.trace.assumptions.append("the error that eps_grad allows is never negative")
        else:
            require(as_number(rest[0]) >= 0, "the error of a subgradient cannot be negative")
        slope = self.trace.helper(self.trace.numbered(f"{f.name}'(about)"))
        steps.assume_subgradient(self.trace, f, as_vector(first), slope, as_form(rest[0]))
        return slope

    def _take_step(self, name: str, total: Sum, args: tuple[Node, ...]) -> list[Sample]:
        trace = self.trace
        if name == "grad_inverse":
            return steps.grad_inverse(trace, total, as_vector(self.arguments(name, args, 1)[0]))
        if name == "inexact_prox":
            step, point, error = self.arguments(name, args, 3)
            return steps.inexact_prox(
                trace, total, as_number(step), as_vector(point), as_number(error)
            )
        if name in ("prox", "resolvent"):
            step, point = self.arguments(name, args, 2)
            return steps.prox(trace, total, as_number(step), as_vector(point))
        require(len(args) >= 2, f"wrong number of arguments in {name}(...)")
        self.model.needs_format_2 |= len(args) > 2
        point, *directions = map(self._vector, args)
        if name == "linesearch":
            return steps.search(trace, total, point, directions, ())
        require(self._is_running, "only the start and the update can use spansearch")
        trace.unusual.append("a search over all earlier directions")
        earlier = self.run.searches
        directions = [*(earlier[-1].directions if earlier else ()), *directions]
        samples = steps.search(trace, total, point, directions, [s.move for s in earlier])
        self.run.searches = (*earlier, trace.lines[-1])
        return samples

    def _found_gradient(self, total: Sum, point: Value) -> Vector:
        """The very vector that a step returned names that step, whichever points are equal."""
        for samples in self.found:
            gradients = {s.function: s.gradient for s in samples if s.point is point}
            if not total.is_composed and all(term.function in gradients for term in total.terms):
                return Vector.sum((weight, gradients[f]) for weight, f, _ in total.terms)
        raise InputError(
            f"found_grad needs a point that a step on {total.name} found within the same update"
        )

    def gradient(self, f: Function, point: Vector, call: tuple[Node, ...]) -> Sample:
        return self.trace.gradient(f, point)

    def _ask(self, sample: Sample) -> Sample:
        self.asked.append(sample)
        return sample
