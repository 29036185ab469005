"""What is the worst case after N steps?"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.errors import InputError, at, require
from pep.kernel.meaning.claims import Claim
from pep.kernel.meaning.classes import CLASSES
from pep.kernel.meaning.model import parameters_of
from pep.kernel.meaning.run import Run
from pep.kernel.meaning.scope import as_integer
from pep.kernel.meaning.trace import Trace
from pep.questions.choices import (
    build_claim,
    chosen,
    parameter_values,
    searching,
    with_keyword_notices,
)
from pep.questions.literature import known_bound
from pep.questions.result import Result, floats
from pep.questions.verify import with_history
from pep.sdp import solvers
from pep.sdp.rounding import proof_tables
from pep.search.horizon.estimate import Estimate, Failure, search
from pep.search.horizon.lower import lower_bounds
from pep.search.horizon.problem import Problem, prepare
from pep.search.horizon.upper import upper_bounds
from pep.source import catalog_names, sequences, step_names
from pep.source.certificate import Certificate, attempt
from pep.source.exact import outward, rounded, text, to_float
from pep.source.names import quantity_text
from pep.source.notation import expression_text
from pep.source.spec import Spec

MAX_EVALUATIONS = 130  # of gradients, proxes and the like, in one run
_MOST_ROOTS = 3  # beyond this, exact arithmetic over a long run is too slow


def bound(
    method: Any,
    /,
    *,
    steps: int | None = None,
    initial: Any = None,
    measure: Any = None,
    constraints: Any = (),
    certify: bool = True,
    function_class: str | None = None,
    solver: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    **values: Any,
) -> Result:
    """Bracket the worst `measure` after `steps` steps, given `initial` ≤ 1 and the constraints.

    Each is `distance`, `gap`, `gradient`, `separation` or an expression. The defaults are the
    method's or the claim's own. With `certify=False` the result holds a numerical `estimate` alone.
    """
    is_one = isinstance(constraints, str) or not hasattr(constraints, "__iter__")
    given = {
        "initial": initial,
        "measure": measure,
        "constraints": [constraints] if is_one else list(constraints),
    }
    if hasattr(method, "_spec"):
        steps = 0 if steps is None and not method._is_stepped() else steps
        method, given = method._spec(steps=steps, **given), {}
    spec, backend = chosen(method, parameters, values, function_class), solvers.named(solver)
    spec = with_keyword_notices(spec, initial=initial, measure=measure)
    with searching(spec):
        return Bound(spec, steps, given, backend).result(certify)


def horizon_length(steps: Any) -> int:
    require(steps is not None, "say how many steps to take")
    with at("steps"):
        number = parameters_of({"functions": {}}).number(expression_text(steps))
        return as_integer(number, 0, 10**12, "the number of steps")


def require_affordable(evaluations: int, steps: int) -> None:
    if evaluations > MAX_EVALUATIONS:
        size = evaluations / 80  # the figures at 80 are in docs/performance.md
        raise InputError(
            f"{steps} steps make {evaluations} evaluations, and the limit is "
            f"{MAX_EVALUATIONS}. The SDP would "
            f"have {evaluations * (evaluations + 1):,} inequalities and take roughly "
            f"{_duration(30 * size**4)} "
            f"and {0.5 * size**3:,.1f} GB. For long runs, use `pep rate` or a step-dependent energy"
        )


def _duration(seconds: float) -> str:
    units = (("years", 3.15e7), ("days", 86400), ("hours", 3600), ("minutes", 60))
    return next(
        (f"{seconds / size:.3g} {unit}" for unit, size in units if seconds > 2 * size),
        f"{seconds:.0f} seconds",
    )


class Bound:
    def __init__(
        self, spec: Spec, steps: Any, given: Mapping[str, Any], solver: solvers.Solver
    ) -> None:
        require(not spec.is_flow, f"{spec.name} is a flow, which takes no steps; use `pep rate`")
        self.steps, self.solver = horizon_length(steps), solver
        require_affordable(self.steps, self.steps)
        self.defaults = _defaults(spec)
        self.texts = {"steps": str(self.steps), **self.defaults}
        for key, value in given.items():
            with at(key):
                if key == "constraints" and value:
                    self.texts[key] = [*self.texts.get(key, []), *map(expression_text, value)]
                elif key != "constraints" and value is not None:
                    require(isinstance(value, str), "must be an expression, written as a string")
                    self.texts[key] = quantity_text(expression_text(value), spec.tables)
        if self.texts.get("initial") == "none":
            del self.texts["initial"]
        self.spec, self.notices = self._prepared(spec)
        self._build()

    def _prepared(self, spec: Spec) -> tuple[Spec, list[str]]:
        spec = step_names.for_horizon(spec, self.texts, self.steps).at_one_point()
        method = spec.table("method")
        if "start" not in method and len(method.get("state", ())) == 1:
            method["start"] = f"{method['state'][0]} = {method.get('inputs', ['x0'])[0]}"
        spec = spec.with_tables(method=method)
        spec.parameters(self.steps)  # a value out of range is said before a sequence trips on it
        return sequences.expand(spec, self.steps, self.steps)

    def _build(self) -> None:
        self.claim = build_claim(self.spec, self.texts)
        if _needs_rounding(self.claim, self.steps):
            self.spec = sequences.with_rounded_roots(self.spec)
            self.notices.append(
                "The square roots in the method are rounded down to multiples of 2^-64; the "
                "statement says so."
            )
            self.claim = build_claim(self.spec, self.texts)
        try:
            self.run, self.measure = self.claim.horizon()
        except InputError as error:  # these keys may have come from the command line
            raise InputError(error.message, error.place.replace("claim.", "")) from None
        trace = self.run.trace
        require_affordable(len(trace.samples) - len(trace.stars) - 2, self.steps)

    def result(self, certify: bool) -> Result:
        claimed = self._theorem_bound()
        statement = catalog_names.named(self.spec.statement(self.texts), self.spec)
        result = Result(
            question="bound",
            name=self.spec.name,
            verdict="inconclusive",
            claimed=None if claimed is None else to_float(claimed),
            known=known_bound(self.spec, self.claim.model, self.texts, self.defaults),
            steps=self.steps,
            parameters=floats(parameter_values(self.claim.model)),
            notices=(*self.notices, *self.spec.notices),
            _statement=statement,
            _assumptions=tuple(dict.fromkeys(self.run.trace.assumptions)),
            _symbols=self.spec.symbols,
        )
        problem = prepare(self.run.trace, self.measure, self.solver)
        best = search(problem)
        if isinstance(best, Failure):
            return replace(result, message=self._failure(best))
        if not certify:
            return replace(
                result, estimate=best.value, message="Numerical: the estimate has not been checked."
            )
        certificate = self._certificate(statement, problem, best)
        numbers = certificate._accepted.numbers if certificate else {}
        upper, lower = numbers.get("bound"), numbers.get("attained")
        result = replace(
            result,
            certificate=certificate,
            upper=None if upper is None else outward(upper, 1),
            lower=None if lower is None else outward(lower, -1),
        )
        if claimed is not None and lower is not None and lower > rounded(claimed, 30, 1):
            return replace(
                result, verdict="refuted", message="An instance does worse than the claimed bound."
            )
        if upper is None:
            message = (
                f"The solver's value, about {best.value:.6g}, could not be made exact "
                f"({best.detail})."
            )
            return replace(
                result,
                message=f"{message} The worst case may be infinite; else try another --solver.",
            )
        if claimed is not None and not upper <= rounded(claimed, 30, -1):
            return replace(
                result, message="The bracket holds the claimed bound, so it does not decide it."
            )
        return replace(result, verdict="proved", message=self._remark(result))

    def _remark(self, result: Result) -> str:
        lower, upper, trace = result.lower, result.upper or 0, self.run.trace
        if lower is not None and upper - lower <= 1e-4 * abs(upper):
            return ""
        if trace.lines or any("exact" not in f.traits for f in trace.model.functions.values()):
            return (
                "These conditions are only necessary, so a lower bound can come from quadratics "
                "alone."
            )
        if any(condition.is_equality for condition in trace.conditions.values()):
            return "A rounded instance seldom meets an equality: for a lower bound, write <= or >=."
        return "The solver's worst case could not be made exact." if lower is None else ""

    def _certificate(
        self, statement: Mapping[str, Any], problem: Problem, best: Estimate
    ) -> Certificate | None:
        def checked(*sides: tuple[dict[str, Any], dict[str, Any]] | None) -> Certificate | None:
            claim, proof = dict(statement["claim"]), dict[str, Any]()
            for numbers, witnesses in filter(None, sides):
                claim, proof = claim | numbers, proof | witnesses
            return attempt("bound", {**statement, "claim": claim}, proof) if proof else None

        trace = self.run.trace
        uppers = (
            ({"bound": text(upper.value)}, proof_tables({"bound": (trace, upper.multipliers)}))
            for upper in upper_bounds(problem, best)
        )
        lowers = (
            ({"attained": text(lower.value)}, {"instance": lower.witness})
            for lower in lower_bounds(problem, best)
        )
        upper, lower = next(uppers, None), next(lowers, None)
        if certificate := checked(upper, lower):
            return certificate
        while upper and not checked(upper):
            upper = next(uppers, None)
        while lower and not checked(lower):
            lower = next(lowers, None)
        return checked(upper, lower)

    def _failure(self, failure: Failure) -> str:
        if failure.seems_empty:
            return "No run seems to satisfy the initial condition and the constraints (numerical)."
        trace = self.run.trace
        if any(max(trace.x_star.terms) in vector.terms for vector in trace.meaning.values()):
            cause = (
                "the method does not commute with shifts: the weights of the positions in an "
                "update must sum to 1"
            ) + ", even after rounding, so write x + b*(y - x)" * bool(self.notices)
        elif {
            key for value in trace.star_values.values() for key in value.terms
        } & self.measure.terms.keys():
            cause = "the measure changes when a constant is added to f: write f(x) - f_star"
        elif not self.texts.keys() & {"initial", "constraints"}:
            cause = "there is no initial condition"
        elif any(
            "single" not in f.traits and "M" not in f.values for f in trace.model.functions.values()
        ):
            cause = (
                "nothing bounds a subgradient, or the initial condition does not limit the measure"
            )
        elif trace.lines and any("monotone" not in f.traits for f, _, _ in trace.lines):
            cause = "without convexity, a line search is known only to stop at a stationary point"
        else:
            cause = "on this class the initial condition does not limit the measure"
            cause += "; try --initial distance" * (self.texts.get("initial") != "distance")
        if failure.seems_unbounded:
            return f"The worst case is unbounded (numerical). The likely cause: {cause}."
        return (
            f"The solver failed ({failure.detail}). Try another --solver. If the worst "
            f"case is unbounded, the likely cause: {cause}."
        )

    def _theorem_bound(self) -> Scalar | None:
        texts, parameters = self.spec.table("claim"), self.claim.model.parameters
        is_own = all(texts.get(key) == self.texts.get(key) for key in ("initial", "measure"))
        if not (is_own and texts.keys() >= {"constant", "rate"}):
            return None
        derived = self.spec.chosen - self.spec.table("domain").keys() - {"mu"}
        if self.spec.departures(parameters) or (self.spec.is_catalog and derived):
            self.notices.append(
                f"Outside the range of {self.spec.name}, so its bound is not shown."
            )
            return None
        theorem = with_history(self.spec, texts)
        if self.steps < theorem.history:
            return None
        value, rate = theorem.number("constant"), theorem.number("rate")
        for _ in range(self.steps - theorem.history):
            value *= rate
        return value


def _defaults(spec: Spec) -> dict[str, Any]:
    names = [f["class"] for f in spec.table("functions").values()]
    flat = [name for entry in names for name in (entry if isinstance(entry, list) else [entry])]
    has_operator = any(name in CLASSES and "operator" in CLASSES[name].traits for name in flat)
    texts = {"initial": "distance", "measure": "distance" if has_operator else "gap"}
    for source in (spec.table("claim"), spec.table("bound")):
        texts |= {
            key: source[key] for key in ("initial", "measure", "constraints") if key in source
        }
    return {key: value for key, value in texts.items() if value not in ("none", [])}


def _needs_rounding(claim: Claim, steps: int) -> bool:
    """Does the method go on taking new square roots as it runs? It also counts the evaluations."""
    model, roots = claim.model, list[Any]()
    exact_sqrt = model.parameters.sqrt

    def counting(x: Scalar) -> Scalar:
        root = exact_sqrt(x)
        roots.extend({getattr(root, "radical", None)} - {None, *roots})
        if len(roots) > _MOST_ROOTS:
            raise OverflowError
        return root

    has_roots = "sqrt" in repr((model.start, model.update))
    model.parameters.sqrt = counting
    try:
        with suppress(InputError):  # the real run says it
            Run(Trace(model), None).step(steps) if has_roots else None
    except OverflowError:
        return True
    finally:
        model.parameters.sqrt = exact_sqrt
    return False
