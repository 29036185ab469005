"""Classes of functions and operators. Their inequalities are what the kernel takes on trust.

Each inequality is an expression that is ≥ 0 for every member of the class. It speaks of one or two
points: xi is the point minus x*, gi the (sub)gradient or the operator's value there, and fi the
function's value minus its value at x*. Proofs and sources are in docs/classes.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from pep.kernel.arithmetic.forms import Form, Vector, dot
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.arithmetic.psd import is_nonnegative
from pep.kernel.errors import at, require, unknown
from pep.kernel.meaning import syntax
from pep.kernel.meaning.scope import Bindings, Parameters, as_form
from pep.kernel.meaning.statement import FunctionText
from pep.kernel.reading import table

XI, GI, FI, XJ, GJ, FJ = range(6)


@dataclass(frozen=True)
class Rule:
    name: str
    text: str
    points: int = 2
    symmetric: bool = False  # in i and j, so that one order of each pair will do
    alone: bool = False  # holds where x* minimises this very function, so not within a sum


@dataclass(frozen=True)
class FunctionClass:
    words: str
    parameters: tuple[str, ...]
    rules: tuple[Rule, ...]
    # exact: data that obey the rules come from a member.  single: one gradient at each point.
    # monotone: it has a prox or resolvent.  unique: it has one minimiser or zero.
    # operator: it has no values.  mixes: with two members that share x*, it holds the segment
    # between them; and its members are Lipschitz, or have resolvents that are limits of theirs.
    traits: frozenset[str]


def _class(words: str, parameters: str, traits: str, *rules: Rule) -> FunctionClass:
    return FunctionClass(words, tuple(parameters.split()), rules, frozenset(traits.split()))


_LINEAR = "fi - fj - dot(gj, xi - xj)"
_CURVED = f"{_LINEAR} - norm2(gi - gj)/(2*L)"
_MONOTONE = "dot(gi - gj, xi - xj)"
_CONVEXITY = Rule("convexity", _LINEAR)
_STRONG_CONVEXITY = Rule("strong-convexity", f"{_LINEAR} - mu/2*norm2(xi - xj)")
_GROWTH = Rule("growth", "fi - mu/2*norm2(xi)", 1, alone=True)
_SMOOTH_CONVEXITY = Rule("smooth-convexity", _CURVED)
_SMOOTHNESS = Rule(
    "smoothness",
    "fi - fj - dot(gi + gj, xi - xj)/2 - norm2(gi - gj)/(4*L) + L*norm2(xi - xj)/4",
)
_SMOOTH_MINIMUM = Rule("smooth-minimum", "fi - norm2(gi)/(2*L)", 1, alone=True)
_PL = Rule("pl", "norm2(gi)/(2*mu) - fi", 1, alone=True)
_ONE_MINIMISER = "with mu-quadratic growth and one minimiser"

# fmt: off
CLASSES = {
    "smooth-strongly-convex": _class(
        "L-smooth and mu-strongly convex", "mu L", "exact single monotone unique mixes",
        Rule("interpolation", f"{_CURVED} - mu*L/(2*(L - mu))*norm2(xi - xj - (gi - gj)/L)")),
    "smooth-convex": _class(
        "L-smooth and convex", "L", "exact single monotone mixes", _SMOOTH_CONVEXITY),
    "smooth-convex-growth": _class(
        f"L-smooth and convex, {_ONE_MINIMISER}", "mu L", "exact single monotone unique mixes",
        _SMOOTH_CONVEXITY,
        Rule("smooth-growth", "fi - norm2(gi)/(2*L) - mu*L/(2*(L - mu))*norm2(xi - gi/L)", 1,
             alone=True)),
    "smooth-convex-pl": _class(
        "L-smooth, convex and mu-PL", "mu L", "single monotone", _SMOOTH_CONVEXITY, _PL),
    "smooth": _class("L-smooth", "L", "exact single mixes", _SMOOTHNESS, _SMOOTH_MINIMUM),
    "smooth-pl": _class("L-smooth and mu-PL", "mu L", "single", _SMOOTHNESS, _SMOOTH_MINIMUM, _PL),
    "convex": _class("closed and convex", "", "exact monotone mixes", _CONVEXITY),
    "strongly-convex": _class(
        "closed and mu-strongly convex", "mu", "exact monotone unique mixes", _STRONG_CONVEXITY),
    "convex-growth": _class(
        f"closed and convex, {_ONE_MINIMISER}", "mu", "exact monotone unique",
        _CONVEXITY, _GROWTH),
    "lipschitz-convex": _class(
        "convex and M-Lipschitz", "M", "exact monotone",
        _CONVEXITY, Rule("bounded-gradient", "M^2 - norm2(gi)", 1)),
    "pl": _class(
        "differentiable and mu-PL", "mu", "single", _PL, Rule("minimum", "fi", 1, alone=True)),
    "differentiable": _class("differentiable", "", "single", Rule("minimum", "fi", 1, alone=True)),
    "indicator": _class(
        "the indicator of a closed convex set", "", "exact monotone indicator",
        Rule("normal-cone", "dot(gj, xj - xi)")),
    "monotone": _class(
        "a maximally monotone operator", "", "exact monotone operator mixes",
        Rule("monotonicity", _MONOTONE, symmetric=True)),
    "strongly-monotone": _class(
        "a maximally mu-strongly monotone operator", "mu", "exact monotone unique operator mixes",
        Rule("strong-monotonicity", f"{_MONOTONE} - mu*norm2(xi - xj)", symmetric=True)),
    "lipschitz": _class(
        "an L-Lipschitz operator", "L", "exact single operator mixes",
        Rule("lipschitz", "L^2*norm2(xi - xj) - norm2(gi - gj)", symmetric=True)),
    "cocoercive": _class(
        "a beta-cocoercive operator", "beta", "exact single monotone operator mixes",
        Rule("cocoercivity", f"{_MONOTONE} - beta*norm2(gi - gj)", symmetric=True)),
    # Here gi is the residual x − T(x), whose zeros are the fixed points.
    "nonexpansive": _class(
        "a nonexpansive map", "", "exact single operator residual mixes",
        Rule("nonexpansiveness", "norm2(xi - xj) - norm2(xi - xj - (gi - gj))", symmetric=True)),
}
# fmt: on
DIAMETER = Rule("diameter", "diameter^2 - norm2(xi - xj)", symmetric=True)  # optional, for a set


def traits_of(function: FunctionText) -> set[str]:
    """The traits that any of its classes has."""
    known = [CLASSES[name] for name in function.classes if name in CLASSES]
    return {trait for entry in known for trait in entry.traits}


class Function:
    """A function or operator of a statement: its classes, at its parameters."""

    def __init__(self, name: str, text: FunctionText, parameters: Parameters, alone: bool) -> None:
        self.name, self.text, place = name, text, f"functions.{name}"
        self.class_names = list(text.classes)
        with at(place):
            for class_name in self.class_names:
                if class_name not in CLASSES:
                    raise unknown("class", class_name, CLASSES)
            classes = [CLASSES[class_name] for class_name in self.class_names]
            self.traits = traits_of(text)
            needed = [p for c in classes for p in c.parameters]
            table(text.constants, place, needed, ["diameter"] if "indicator" in self.traits else [])
            self.values = {p: parameters.number(value) for p, value in text.constants.items()}
            for p, value in self.values.items():
                require(value > 0, f"{p} must be positive")
            if "mu" in self.values and "L" in self.values:
                require(
                    self.values["L"] > self.values["mu"], "mu must be below L: 0 < q = mu/L < 1"
                )
            rules = [rule for c in classes for rule in c.rules]
            if "diameter" in self.values:
                rules.append(DIAMETER)
            if not alone and any(rule.alone for rule in rules):
                require(self.class_names == ["smooth"], "this class cannot be one term of a sum")
                rules.remove(_SMOOTH_MINIMUM)
                self.traits.remove("exact")  # the rules no longer say that x* is a minimiser
            self.rules = self._instantiate(rules, parameters)
            if len(classes) > 1:
                self.traits.discard("exact")
                self._check_intersection(classes)

    def _instantiate(self, rules: list[Rule], parameters: Parameters) -> dict[Rule, Form]:
        vectors = {n: Vector({u: ONE}) for n, u in (("xi", XI), ("gi", GI), ("xj", XJ), ("gj", GJ))}
        reals = {"fi": Form({(FI,): ONE}), "fj": Form({(FJ,): ONE})}
        scope = Bindings(parameters, {**self.values, **vectors, **reals})
        return {rule: as_form(scope.evaluate(syntax.expression(rule.text))) for rule in rules}

    def _check_intersection(self, classes: list[FunctionClass]) -> None:
        require(not self.traits & {"indicator", "residual"}, "this class cannot be intersected")
        kinds = {"operator" in c.traits for c in classes}
        require(len(kinds) == 1, "a class of functions cannot be intersected with one of operators")
        # A claim about an empty class would be true and say nothing.
        require(
            self.contains([[self.values.get("mu", ZERO)]]), "these classes have nothing in common"
        )

    def contains(self, matrix: list[list[Scalar]]) -> bool:
        """Is u ↦ Mu a member, as an operator or as the gradient of a convex quadratic?

        The rules define their class when they hold for all pairs of points, which is tested here
        with the coordinates of the two points as unknowns.
        """
        size = len(matrix)
        points = [[Vector({i * size + r: ONE}) for r in range(size)] for i in (0, 1)]
        images = [[Vector.sum(zip(row, p, strict=True)) for row in matrix] for p in points]
        values = [
            Form.sum((ONE / 2, dot(u, v)) for u, v in zip(p, image, strict=True))
            for p, image in zip(points, images, strict=True)
        ]
        if "operator" not in self.traits:
            symmetric = all(matrix[r][s] == matrix[s][r] for r in range(size) for s in range(r))
            if "indicator" in self.traits or not symmetric or not is_nonnegative(values[0]):
                return False
        for template in self.rules.values():
            real: Mapping[tuple[int, ...], Form] = {(FI,): values[0], (FJ,): values[1]}
            total = Form.sum((template.terms.get(key, ZERO), f) for key, f in real.items())
            total += Form({key: c for key, c in template.terms.items() if not key})
            quadratic = Form({key: c for key, c in template.terms.items() if len(key) == 2})
            for r in range(size):
                row = {XI: points[0][r], GI: images[0][r], XJ: points[1][r], GJ: images[1][r]}
                total += quadratic.substitute(row)
            if not is_nonnegative(total):
                return False
        return True
