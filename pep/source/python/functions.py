"""The functions and operators of a Problem, their sums, and the calls that a method can make."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from pep.kernel.arithmetic.numbers import ONE, ZERO
from pep.kernel.errors import InputError, require
from pep.source.python.symbols import Binding, Constraint, Form, Scalar, Symbol, Vector

if TYPE_CHECKING:
    from pep.source.python.problem import Problem

_Part = TypeVar("_Part", Vector, Scalar)
POSITION, DIRECTION = ONE, ZERO  # the sums of the weights of positions in them


class _Term(NamedTuple):
    weight: Scalar
    function: Function
    inner: Function | None = None  # a linear operator, applied first


class Function:
    """A function or operator of a Problem. Calling it gives its value.

    `f + g`, `2*f` and `h - f/L` are functions too, and so is `g(K)` for a linear operator K.
    """

    __array_ufunc__ = None  # so that a numpy scalar on the left defers to us

    def __init__(
        self, problem: Problem, name: str, traits: frozenset[str], terms: Sequence[_Term] = ()
    ) -> None:
        """A sum has terms, and a name only if it was given a class."""
        self._problem, self._name, self._traits = problem, name, traits
        self._is_sum = bool(terms)
        self._terms = tuple(terms) or (_Term(problem.number(1), self),)

    def _sum(self, terms: Sequence[_Term]) -> Function:
        merged: dict[tuple[Function, Function | None], Scalar] = {}
        for weight, f, inner in terms:
            merged[f, inner] = merged[f, inner] + weight if (f, inner) in merged else weight
        kept = [_Term(weight, *key) for key, weight in merged.items() if weight._weight != 0]
        require(kept, "this sum of functions is zero")
        is_operator = any("operator" in term.function._traits for term in kept)
        return Function(self._problem, "", frozenset({"operator"} if is_operator else ()), kept)

    def __add__(self, other: object) -> Function:
        if isinstance(other, int | float) and other == 0:  # so that sum() works
            return self
        if not isinstance(other, Function):
            raise InputError("only a function can be added to a function")
        require(other._problem is self._problem, "these functions belong to two different problems")
        return self._sum([*self._terms, *other._terms])

    __radd__ = __add__

    def __neg__(self) -> Function:
        return self * -1

    def __sub__(self, other: object) -> Function:
        return self + (-other if isinstance(other, Function) else other)

    def __mul__(self, factor: object) -> Function:
        require(
            not isinstance(factor, Function), "functions can be added and scaled, not multiplied"
        )
        weight = self._problem.number(factor)
        return self._sum(
            [term._replace(weight=_times(weight, term.weight)) for term in self._terms]
        )

    __rmul__ = __mul__

    def __truediv__(self, divisor: object) -> Function:
        require(not isinstance(divisor, Function), "a function can only be divided by a constant")
        return self.__mul__(1 / self._problem.number(divisor))

    def _expression(self) -> Symbol:
        """How a statement writes it."""
        parts, weights = [], []
        for weight, f, inner in self._terms:
            name = f"{f._name}({inner._name})" if inner else f._name
            sign = "-" if weight._sign() < 0 else "+"
            size = -weight if sign == "-" else weight
            weights += [] if size._weight == 1 else [size]
            parts.append(f"{sign} {name}" if size._weight == 1 else f"{sign} {{}}*{name}")
        template = " ".join(parts).removeprefix("+ ")
        form = Form(template, Binding.SUM, (Binding.PRODUCT,) * len(weights))
        return Symbol(self._problem._graph, form, weights)

    def _ask(self, oracle: str, weight: Fraction, *operands: object, shown: int = 0) -> Vector:
        """A call such as prox(f, step, x). If `shown` is given, only so many are written."""
        problem = self._problem
        symbols = [x if isinstance(x, Symbol) else problem.number(x) for x in operands]
        slots = ", {}" * (shown or len(symbols))
        if self._name:
            answer = Vector(problem._graph, Form(f"{oracle}({self._name}{slots})"), symbols)
        else:
            form = Form(f"{oracle}({{}}{slots})")
            answer = Vector(problem._graph, form, [self._expression(), *symbols])
        answer._oracle = "gradient" if oracle == "grad" else oracle
        is_single = oracle in ("prox", "adjoint") or (oracle == "grad" and "single" in self._traits)
        answer._is_choice = self._is_sum or not is_single
        return answer._weigh(weight)

    def _require_one(self, call: str) -> None:
        require(not self._is_sum, f"{call} needs one function, not a sum")

    def __call__(self, x: Vector | Function) -> Any:
        problem = self._problem
        if isinstance(x, Function):
            return self._after(x)
        problem._require_own(x)
        if self._is_sum and "operator" in self._traits:
            for _, f, inner in self._terms:
                if inner and "operator" in f._traits:
                    plain = f"{f._name}({inner._name}(x))"
                    raise InputError(
                        f"{f._name}({inner._name}) at x could mean {plain} or "
                        f"{inner._name}.adjoint({plain}); write the one that you mean"
                    )
            return self._sum_of_gradients(x)
        if self._is_sum:
            return _total([_times(w, f(inner(x) if inner else x)) for w, f, inner in self._terms])
        if "operator" in self._traits:
            image = Vector(problem._graph, Form(f"{self._name}({{}})"), [x])
            image._oracle, image._is_choice = "gradient", "single" not in self._traits
            return image._weigh(POSITION if "residual" in self._traits else DIRECTION)
        value = Scalar(problem._graph, Form(f"{self._name}({{}})"), [x])
        value._oracle = "value"
        if "indicator" in self._traits:
            value._is_for_claims = True  # in a method's start, it would be an assumption
            if any(x is point for point in problem._points):
                value._indicators = {value: 1}
                problem._set_values[value] = self._name, x
        return value

    def _after(self, operator: Function) -> Function:
        is_linear = {"linear", "operator"} <= operator._traits and not operator._is_sum
        require(is_linear, "a function can only be composed with one linear operator")
        require(operator._problem is self._problem, "that operator belongs to another problem")
        require(not any(term.inner for term in self._terms), "this is a composition already")
        return self._sum([term._replace(inner=operator) for term in self._terms])

    def grad(self, x: Vector) -> Vector:
        """The gradient; where there may be several subgradients, each call may get another."""
        self._problem._require_own(x)
        if self._is_sum:
            require("operator" not in self._traits, "this sum is an operator: call it, as in F(x)")
            return self._sum_of_gradients(x)
        return self._ask("grad", DIRECTION, x)

    def _sum_of_gradients(self, x: Vector) -> Vector:
        parts: list[Vector] = []
        for weight, f, inner in self._terms:
            require("residual" not in f._traits, "a fixed-point map cannot be in a sum")
            at = inner(x) if inner else x
            gradient = f(at) if "operator" in f._traits else f.grad(at)
            parts.append(weight * (inner.adjoint(gradient) if inner else gradient))
        return _total(parts)

    def prox(self, x: Vector, step: object) -> Vector:
        """The minimiser of step·f + ‖· − x‖²/2; for an operator, its resolvent."""
        self._problem._require_own(x)
        return self._ask("prox", POSITION, self._problem.number(step), x)

    resolvent = prox

    def inexact_prox(self, x: Vector, step: object, tolerance: object) -> Vector:
        """Any y with a subgradient g for which ‖y + step·g − x‖ ≤ tolerance·‖y − x‖."""
        self._problem._require_own(x)
        step, tolerance = map(self._problem.number, (step, tolerance))
        return self._ask("inexact_prox", POSITION, step, x, tolerance)

    def grad_inverse(self, gradient: Vector) -> Vector:
        """A point with this (sub)gradient: for a convex f, a minimiser of f − ⟨gradient, ·⟩."""
        self._problem._require_own(gradient)
        return self._ask("grad_inverse", POSITION, gradient)

    def argmin(self) -> Vector:
        """A point with the (sub)gradient 0, which minimises a convex function."""
        return self._ask("grad_inverse", POSITION, 0)

    def lmo(self, direction: Vector) -> Vector:
        """A minimiser of ⟨direction, ·⟩ over an indicator's set."""
        self._require_one("lmo")
        self._problem._require_own(direction)
        return self._ask("lmo", POSITION, direction)

    def linesearch(self, x: Vector, direction: Vector, *directions: Vector) -> Vector:
        """A minimiser of the function over x plus the span of the directions."""
        self._problem._require_own(x, direction, *directions)
        return self._ask("linesearch", POSITION, x, direction, *directions)

    def spansearch(self, x: Vector, direction: Vector, *directions: Vector) -> Vector:
        """The same, with the directions of all the problem's earlier calls of `spansearch` too."""
        problem, given = self._problem, (x, direction, *directions)
        problem._require_own(*given)
        found = self._ask("spansearch", POSITION, *given, *problem._searches, shown=len(given))
        problem._searches = [found]
        return found

    def found_grad(self, x: Vector) -> Vector:
        """The (sub)gradient that the step which found x has there, in its optimality condition."""
        self._problem._require_own(x)
        require(
            x._oracle not in ("", "gradient", "inexact"),
            "found_grad needs the very point that a prox, a search or another step returned",
        )
        return self._ask("found_grad", DIRECTION, x)

    def eps_grad(self, x: Vector, error: object) -> Vector:
        """Any g with f(u) ≥ f(x) + ⟨g, u − x⟩ − error for every u: an ε-subgradient."""
        self._require_one("eps_grad")
        self._problem._require_own(x)
        return self._ask("eps_grad", DIRECTION, x, self._problem._scalar(error))

    def has_subgradient(self, gradient: Vector, at: Vector, error: object = 0) -> Constraint:
        """The constraint that this is an ε-subgradient there. The error may depend on the run."""
        self._require_one("has_subgradient")
        self._problem._require_own(gradient, at)
        form = Form(f"is_subgradient({self._name}, {{}}, {{}}, {{}})")
        return Constraint(form, [at, gradient, self._problem._scalar(error)])

    def adjoint(self, y: Vector) -> Vector:
        """The image of y under the adjoint of a linear operator."""
        self._problem._require_own(y)
        require({"linear", "operator"} <= self._traits, "only a linear operator has an adjoint")
        return self._ask("adjoint", DIRECTION, y)

    @property
    def grad_star(self) -> Vector:
        """Its (sub)gradient at x*. Over the objective, these sum to zero.

        For the g of a term g(K) of the objective, it is taken at Kx*.
        """
        if self._is_sum:
            return _total(list[Vector](term.weight * self._star_of(term) for term in self._terms))
        vector = Vector(self._problem._graph, Form(f"grad_star({self._name})"))
        vector._is_for_claims = True
        return vector._weigh(DIRECTION)

    def _star_of(self, term: _Term) -> Vector:
        _, f, inner = term
        gradient = f.grad_star
        self._problem._star_terms[gradient._serial] = f._name, inner._name if inner else None
        return inner.adjoint(gradient) if inner else gradient

    def __repr__(self) -> str:
        terms = [f"{f._name}({K._name})" if K else f._name for _, f, K in self._terms]
        return f"<pep.Function {self._name or 'made of ' + ', '.join(terms)}>"


def _times(weight: Scalar, value: Scalar) -> Scalar:
    if weight._weight == 1 or value._weight == 1:
        return value if weight._weight == 1 else weight
    product: Scalar = weight * value
    return product


def _total(parts: Sequence[_Part]) -> _Part:
    total = parts[0]
    for part in parts[1:]:
        total = total + part
    return total
