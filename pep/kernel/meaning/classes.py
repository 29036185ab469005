"""Classes of functions and operators. Their inequalities are what the kernel takes on trust.

Each inequality is an expression that is ≥ 0 for every member of the class. It speaks of one or two
points: xi is the point minus x*, gi the (sub)gradient or the operator's value there, and fi the
function's value minus its value at x*. Proofs and sources are in docs/classes.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from pep.kernel.arithmetic.forms import Form, Vector, dot
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.arithmetic.psd import is_nonnegative
from pep.kernel.arithmetic.rationals import RATIONAL, rational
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
    matrix: bool = False  # of a linear map, so that it holds at each combination of its points too


@dataclass(frozen=True)
class FunctionClass:
    words: str
    parameters: tuple[str, ...]
    rules: tuple[Rule, ...]
    # exact: data that obey the rules come from a member.  single: one gradient at each point.
    # monotone: it has a prox or resolvent.  unique: it has one minimiser or zero.
    # operator: it has no values.  mixes: with two members that share x*, it holds the segment
    # between them; and its members are Lipschitz, or have resolvents that are limits of theirs.
    # strict: exact only for data that obey the rules strictly wherever two points differ.
    # shapeless: exact only if no value is read.  weak, coweak: it has a prox or resolvent if
    # step·rho < 1, or step > rho.
    # linear, skew, symmetric, support, blocks, refined: `facts.py` adds conditions of that kind.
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
_MINIMUM = Rule("minimum", "fi", 1, alone=True)
_BOUNDED_GRADIENT = Rule("bounded-gradient", "M^2 - norm2(gi)", 1)
_SPECTRUM = Rule("spectrum", "dot(gi - mu*xi, L*xi - gi)", 1, matrix=True)
_NORM = Rule("norm", "L^2*norm2(xi) - norm2(gi)", 1, matrix=True)
_ONE_MINIMISER = "with mu-quadratic growth and one minimiser"

# fmt: off
_FORMAT_1_CLASSES = {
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
        _CONVEXITY, _BOUNDED_GRADIENT),
    "pl": _class(
        "differentiable and mu-PL", "mu", "single", _PL, _MINIMUM),
    "differentiable": _class("differentiable", "", "single", _MINIMUM),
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
CLASSES = _FORMAT_1_CLASSES | {
    "quadratic": _class(
        "a quadratic with curvatures from mu to L", "mu L",
        "exact single monotone unique linear symmetric", _SPECTRUM),
    "convex-upper-growth": _class(
        "convex, and above its minimum by at most L/2 times the squared distance to its minimisers",
        "L",
        "exact strict monotone",
        _CONVEXITY, Rule("upper-growth", "dot(gi, xi) - fi - norm2(gi)/(2*L)", 1, alone=True)),
    "restricted-secant": _class(
        "differentiable, with the mu-restricted secant inequality and the L-error bound at x*",
        "mu L", "exact strict shapeless single unique",
        Rule("restricted-secant", "dot(gi, xi) - mu*norm2(xi)", 1, alone=True),
        Rule("error-bound", "L^2*norm2(xi) - norm2(gi)", 1, alone=True),
        _GROWTH, Rule("upper-bound", "L/2*norm2(xi) - fi", 1, alone=True)),
    "weakly-convex": _class(
        "closed and rho-weakly convex", "rho", "exact weak",
        Rule("weak-convexity", f"{_LINEAR} + rho/2*norm2(xi - xj)"), _MINIMUM),
    "smooth-pl-refined": _class(
        "L-smooth and mu-PL", "mu L", "single refined", _SMOOTH_MINIMUM, _PL, _SMOOTHNESS),
    "block-smooth-convex": _class(
        "convex, and smooth along each block with its own constant", "L1",
        "single monotone blocks", _CONVEXITY),
    "support": _class(
        "the support function of a closed convex set", "", "exact monotone support", _CONVEXITY),
    "contraction": _class(
        "a rho-contraction", "rho", "exact single unique operator residual mixes",
        Rule("contraction", "rho^2*norm2(xi - xj) - norm2(xi - xj - (gi - gj))", symmetric=True)),
    "negatively-comonotone": _class(
        "a maximally rho-negatively comonotone operator", "rho", "exact operator coweak",
        Rule("negative-comonotonicity", f"{_MONOTONE} + rho*norm2(gi - gj)", symmetric=True)),
    "linear": _class(
        "a linear operator of norm at most L", "L", "exact single operator linear", _NORM),
    "symmetric-linear": _class(
        "a symmetric linear operator with its spectrum from mu to L", "mu L",
        "exact single monotone unique operator linear symmetric", _SPECTRUM),
    "skew-linear": _class(
        "a skew-symmetric linear operator of norm at most L", "L",
        "exact single monotone operator linear skew", _NORM),
}
# fmt: on
DIAMETER = Rule("diameter", "diameter^2 - norm2(xi - xj)", symmetric=True)
OPTIONAL = {"indicator": ("diameter", "radius"), "support": ("M",)}  # constants, by trait
MAX_BLOCKS = 20
WITH_FACTS = frozenset({"linear", "support", "blocks", "refined"})
_MAY_BE_FLAT = ("quadratic", "symmetric-linear", "restricted-secant")  # mu may be 0
_OF_A_MINIMISER = (_MINIMUM, _SMOOTH_MINIMUM)  # not part of what defines a class
# Strict inequalities between distinct points leave room for a smooth interpolant.
_EXACT_INTERSECTIONS = {
    **{
        frozenset({name, "differentiable"}): {"exact", "strict"}
        for name in ("convex", "strongly-convex", "lipschitz-convex")
    },
    frozenset({"smooth-convex", "lipschitz-convex"}): {"exact"},
}


def traits_of(function: FunctionText) -> set[str]:
    """The traits that any of its classes has."""
    known = [CLASSES[name] for name in function.classes if name in CLASSES]
    return {trait for entry in known for trait in entry.traits}


def _template(text: str, constants: Mapping[str, Scalar], parameters: Parameters) -> Form:
    vectors = {n: Vector({u: ONE}) for n, u in (("xi", XI), ("gi", GI), ("xj", XJ), ("gj", GJ))}
    reals = {"fi": Form({(FI,): ONE}), "fj": Form({(FJ,): ONE})}
    scope = Bindings(parameters, {**constants, **vectors, **reals})
    return as_form(scope.evaluate(syntax.expression(text)))


@lru_cache(maxsize=64)  # a rule reads nothing but its class's constants
def _at_ratios(text: str, constants: tuple[tuple[str, int, int], ...]) -> Form:
    return _template(text, {name: rational(p, q) for name, p, q in constants}, Parameters({}))


class Function:
    """A function or operator of a statement: its classes, at its parameters."""

    def __init__(self, name: str, text: FunctionText, parameters: Parameters, alone: bool) -> None:
        """`alone`: x* minimises this very function."""
        self.name, self.text, self.is_alone = name, text, alone
        self.class_names = list(text.classes)
        with at(f"functions.{name}"):
            for class_name in self.class_names:
                if class_name not in CLASSES:
                    raise unknown("class", class_name, CLASSES)
            classes = [CLASSES[class_name] for class_name in self.class_names]
            self.traits = traits_of(text)
            self._read_constants(classes, parameters)
            rules = [rule for c in classes for rule in c.rules]
            if "diameter" in self.values:
                rules.append(DIAMETER)
            if "support" in self.traits and "M" in self.values:
                rules.append(_BOUNDED_GRADIENT)
            if not alone:
                rules = [rule for rule in rules if rule not in _OF_A_MINIMISER]
                require(not any(r.alone for r in rules), "this class cannot be one term of a sum")
            self.rules = self._instantiate([r for r in rules if not r.matrix], parameters)
            self.matrix_rules = self._instantiate([r for r in rules if r.matrix], parameters)
            if len(classes) > 1:
                self.traits.discard("exact")
                self._check_intersection(classes)
                self.traits |= _EXACT_INTERSECTIONS.get(frozenset(self.class_names), set())
            elif self.class_names == ["differentiable"] and not alone:
                self.traits |= {"exact", "strict"}
        self.needs_format_2 = (
            not {*self.class_names} <= _FORMAT_1_CLASSES.keys()
            or "radius" in self.values
            or ("differentiable" in self.class_names and not alone)
            or (not alone and "smooth" in self.class_names and len(classes) > 1)
        )

    def _read_constants(self, classes: list[FunctionClass], parameters: Parameters) -> None:
        given = self.text.constants
        needed = [p for c in classes for p in c.parameters]
        if "blocks" in self.traits:
            needed = [f"L{i + 1}" for i in range(min(max(len(given), 1), MAX_BLOCKS))]
        optional = [p for trait in self.traits & OPTIONAL.keys() for p in OPTIONAL[trait]]
        table(given, f"functions.{self.name}", needed, optional)
        self.values = {p: parameters.number(value) for p, value in given.items()}
        for p, value in self.values.items():
            if p == "mu" and not value > 0 and {*self.class_names} <= {*_MAY_BE_FLAT}:
                self._allow_flat(value)
            else:
                require(value > 0, f"{p} must be positive")
        if "mu" in self.values and "L" in self.values:
            require(self.values["L"] > self.values["mu"], "mu must be below L: 0 < q = mu/L < 1")
        if "contraction" in self.class_names:
            require(self.values["rho"] < 1, "rho must be below 1")

    @property
    def smoothness(self) -> Scalar:
        """The Lipschitz constant of a function's gradient, or None. Not every L is one."""
        is_smooth = any(name.startswith(("smooth", "quadratic")) for name in self.class_names)
        return self.values["L"] if is_smooth else None

    def _allow_flat(self, mu: Scalar) -> None:
        """A symmetric operator may even be indefinite."""
        self.traits -= {"unique", "exact"} if "shapeless" in self.traits else {"unique"}
        if not mu >= 0:
            require("operator" in self.traits, "mu cannot be negative")
            self.traits.remove("monotone")

    def _instantiate(self, rules: list[Rule], parameters: Parameters) -> dict[Rule, Form]:
        if all(type(x) in RATIONAL for x in self.values.values()):
            ratios = tuple((name, *x.as_integer_ratio()) for name, x in self.values.items())
            # Each function gets a Form of its own, since a template is known by its identity.
            return {rule: Form(_at_ratios(rule.text, ratios).terms) for rule in rules}
        return {rule: _template(rule.text, self.values, parameters) for rule in rules}

    def add_smooth_minimum(self, curvature: Scalar, parameters: Parameters) -> None:
        self.values["L"] = curvature
        self.rules = self._instantiate([_SMOOTH_MINIMUM], parameters)

    def _check_intersection(self, classes: list[FunctionClass]) -> None:
        is_special = self.traits & {"indicator", "residual", "linear", "support", "blocks"}
        require(not is_special, "this class cannot be intersected")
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
        pairs = [(matrix[r][s], matrix[s][r]) for r in range(size) for s in range(r + 1)]
        is_function = "operator" not in self.traits
        if (
            self.traits & {"indicator", "support", "blocks"}
            or ((is_function or "symmetric" in self.traits) and any(a != b for a, b in pairs))
            or ("skew" in self.traits and any(a + b for a, b in pairs))
            or (is_function and not is_nonnegative(values[0]))
        ):
            return False
        for template in (*self.rules.values(), *self.matrix_rules.values()):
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
