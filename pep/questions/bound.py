"""What is the worst case after N steps?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

from pep.kernel.arithmetic.numbers import Scalar, bits
from pep.kernel.errors import MAX_DIGITS, InputError, at, require
from pep.kernel.meaning.scope import Parameters, as_integer
from pep.kernel.meaning.statement import ClaimText, Statement
from pep.kernel.proof.witnesses import Proof
from pep.questions import bound_advice, refined
from pep.questions.all_steps import AllSteps
from pep.questions.choices import (
    about_solver,
    chosen,
    parameter_values,
    searching,
    with_keyword_notices,
)
from pep.questions.cost import require_affordable
from pep.questions.float_advice import exact_spelling, long_floats
from pep.questions.literature import known_bound
from pep.questions.result import Result, floats
from pep.report.answer import Asked
from pep.sdp import solvers
from pep.sdp.rounding import proof_from
from pep.search.horizon.estimate import Estimate, Failure, plateau, search
from pep.search.horizon.lower import at_rest, is_level_with_rest, lower_bounds, seems_at_rest
from pep.search.horizon.problem import Problem as HorizonProblem
from pep.search.horizon.problem import prepare
from pep.search.horizon.upper import exactly, upper_bounds
from pep.search.horizon.witness import LowerBound, UpperBound
from pep.source import catalog_names, horizon
from pep.source.certificate import Certificate, accepted, attempt
from pep.source.claims import build_claim, with_history
from pep.source.exact import outward, text, to_float
from pep.source.loading import Source
from pep.source.names import quantity_text
from pep.source.notation import one_text
from pep.source.python.problem import Problem, spec_of, takes_steps
from pep.source.ranges import is_all
from pep.source.settings import ClassChoice, Settings
from pep.source.spec import Spec

_SHOWN_PLACES = 8  # of a value that is not proved: the rest is the solver's error


def bound(
    method: Source,
    /,
    *,
    steps: int | str | None = None,
    initial: object = None,
    measure: object = None,
    constraints: object = (),
    certify: bool = True,
    function_class: ClassChoice = None,
    solver: str | None = None,
    parameters: Settings | None = None,
    **values: object,
) -> Result:
    """Bracket the worst `measure` after `steps` steps, given `initial` ≤ 1 and the constraints.

    Each is `distance`, `gap`, `gradient`, `separation` or an expression. The defaults are the
    method's or the claim's own. With `certify=False` the result holds a numerical `estimate` alone.
    With `steps="all"`, it holds a `formula` in N that bounds the measure for every N ≥ 1.
    """
    conditions = conditions_in(constraints)
    is_for_all = is_all(steps)
    keywords = {"initial": initial, "measure": measure}
    if isinstance(method, Problem):
        require(
            takes_steps(method) or not is_for_all,
            'steps="all" needs a step: call problem.step(...)',
        )
        steps = 0 if steps is None and not takes_steps(method) else steps
        method = spec_of(
            method,
            1 if is_for_all else steps,
            initial=initial,
            measure=measure,
            constraints=conditions,
        )
        initial, measure, conditions = None, None, []
    spec, backend = chosen(method, parameters, values, function_class), solvers.named(solver)
    spec = with_keyword_notices(spec, **keywords)
    with searching(spec):
        require(not spec.is_flow, f"{spec.name} is a flow, which takes no steps; use `pep rate`")
        with at("constraints"):
            texts = tuple(map(one_text, conditions))
        given = ClaimText(
            steps=None if is_for_all else str(horizon_length(steps)),
            initial=quantity(initial, "initial", spec),
            measure=quantity(measure, "measure", spec),
            constraints=texts,
        )
        if is_for_all:
            return AllSteps(spec, given).answer(certify)
        return refined.with_hint(Bound(spec, given, backend).result(certify), spec)


def conditions_in(constraints: object) -> list[object]:
    is_several = isinstance(constraints, Iterable) and not isinstance(constraints, str)
    return list(cast(Iterable[object], constraints)) if is_several else [constraints]


def horizon_length(steps: object) -> int:
    require(steps is not None, "say how many steps to take")
    with at("steps"):
        return as_integer(Parameters({}).number(one_text(steps)), 0, 10**12, "the number of steps")


def quantity(value: object, keyword: str, spec: Spec) -> str | None:
    if value is None:
        return None
    with at(keyword):
        require(isinstance(value, str), "must be an expression, written as a string")
        return quantity_text(one_text(value), spec)


class Bound:
    def __init__(self, spec: Spec, given: ClaimText, solver: solvers.Solver) -> None:
        self.steps, self.solver = int(given.need("steps")), solver
        require_affordable(self.steps, self.steps)
        asked = horizon.with_defaults(spec, given)
        self.spec = horizon.written_out(spec, asked, self.steps)
        self.is_rounded = bool(spec.sequences) or self.spec.method.rule != spec.method.rule
        self.claim = build_claim(self.spec, asked)
        try:
            run, self.measure = self.claim.horizon()
        except InputError as error:  # these keys may have come from the command line
            raise InputError(error.message, error.place.replace("claim.", "")) from None
        self.trace = run.trace
        require_affordable(len(self.trace.samples) - len(self.trace.stars) - 2, self.steps)

    def result(self, certify: bool) -> Result:
        spec, model, asked = self.spec, self.claim.model, self.claim.text
        claimed, notices = self._theorem_bound()
        statement = catalog_names.named(spec.statement(asked), spec)
        result = Result(
            question="bound",
            name=spec.name,
            verdict="inconclusive",
            claimed=None if claimed is None else to_float(claimed),
            known=known_bound(spec, model, asked, horizon.with_defaults(spec, ClaimText())),
            steps=self.steps,
            parameters=floats(parameter_values(model)),
            notices=(*spec.notices, *notices),
            _asked=Asked(statement, tuple(dict.fromkeys(self.trace.assumptions)), spec.symbols),
        )
        problem = prepare(self.trace, self.measure, self.solver)
        best = search(problem)
        if isinstance(best, Failure):
            reason = bound_advice.about_failure(
                best, self.trace, self.measure, asked, self.is_rounded
            )
            if problem.face.steps is None and not (best.has_ray or best.seems_empty):
                reason += " The run has too many free directions to take out: try fewer steps."
            elif not (best.has_ray or best.seems_empty):
                reason += about_solver(self.solver)
            level = plateau(problem) if long_floats(statement) and not best.seems_empty else None
            if level is None:
                return replace(result, message=reason)
            message = self._spoilt_by_floats(statement, level)
            return replace(result, message=message, estimate=None if certify else level)
        if not certify:
            return replace(
                result, estimate=best.value, message="Numerical: the estimate has not been checked."
            )
        certificate = self._certificate(statement, problem, best, claimed)
        upper = accepted(certificate).bound if certificate else None
        lower = accepted(certificate).attained if certificate else None
        result = replace(
            result,
            certificate=certificate,
            upper=None if upper is None else outward(upper, 1),
            lower=None if lower is None else outward(lower, -1),
        )
        if claimed is not None and lower is not None and self._own(lower) > claimed:
            return replace(
                result, verdict="refuted", message="An instance does worse than the claimed bound."
            )
        if upper is None or result.upper is None:
            message = (
                f"The solver's value, about {best.value:.6g}, could not be made exact "
                f"({best.detail}).{about_solver(self.solver)}"
            )
            if long_floats(statement) and (problem.face.nulls or seems_at_rest(problem, best)):
                message = self._spoilt_by_floats(statement, best.value)
            return replace(result, message=message)
        if claimed is not None and self._own(upper) > claimed:
            return replace(
                result, message="The bracket holds the claimed bound, so it does not decide it."
            )
        remark = bound_advice.about_bracket(self.trace, result.lower, best.value, result.upper)
        return replace(result, verdict="proved", message=remark)

    def _own(self, number: Scalar) -> Scalar:
        """Square roots of two statements cannot be mixed, so it is read again in this one."""
        return self.claim.model.parameters.number(text(number))

    def _spoilt_by_floats(self, statement: Statement, value: float) -> str:
        return (
            f"The worst case would be about {round(value, _SHOWN_PLACES) + 0:.6g} (numerical), but "
            "a proof needs terms to cancel exactly, and floats spoil that. "
            + exact_spelling(statement, is_program=bool(self.spec.symbols))
        )

    def _certificate(
        self, statement: Statement, problem: HorizonProblem, best: Estimate, claimed: Scalar | None
    ) -> Certificate | None:
        """With the first candidate for each end that the kernel accepts."""

        def checked(upper: UpperBound | None, lower: LowerBound | None) -> Certificate | None:
            claim, proof = statement.claim, Proof()
            if upper:
                claim = replace(claim, bound=text(upper.value))
                proof = proof_from({"bound": (self.trace, upper.multipliers)})
            if lower:
                claim = replace(claim, attained=text(lower.value))
                proof = replace(proof, instance=lower.witness)
            return attempt("bound", replace(statement, claim=claim), proof)

        resting, is_level = at_rest(problem), is_level_with_rest(problem, best)
        level = exactly(problem, resting.value) if is_level else None
        if level and (certificate := checked(level, resting)):
            return certificate
        lowers = lower_bounds(problem, best)
        lower = next(lowers, None)
        guesses = [] if claimed is None or bits(claimed) > 3 * MAX_DIGITS else [claimed]
        if seems_at_rest(problem, best):
            is_beaten = lower and lower.value > resting.value and checked(None, lower)
            if not is_beaten and checked(None, resting):
                lower = resting
            guesses += [] if is_beaten or (is_level and not level) else [resting.value]
        uppers = upper_bounds(problem, best, guesses)
        upper = next(uppers, None)
        certificate = checked(upper, lower)
        if certificate:
            return certificate
        while upper and not checked(upper, None):
            upper = next(uppers, None)
        while lower and not checked(None, lower):
            lower = next(lowers, None)
        return checked(upper, lower)

    def _theorem_bound(self) -> tuple[Scalar | None, list[str]]:
        """What the file's claim says of this question, if anything; and why it is not shown."""
        spec, claim = self.spec, self.spec.claim
        is_own = claim.only("initial", "measure") == self.claim.text.only("initial", "measure")
        if not is_own or claim.constant is None or claim.rate is None:
            return None, []
        derived = spec.chosen - spec.domain.keys() - {"mu"}
        if spec.departures(self.claim.model.parameters) or (spec.is_catalog and derived):
            return None, [f"Outside the range of {spec.name}, so its bound is not shown."]
        theorem = with_history(spec, claim)
        if self.steps < theorem.history:
            return None, []
        value, rate = self._own(theorem.number("constant")), self._own(theorem.number("rate"))
        for _ in range(self.steps - theorem.history):
            value *= rate
        return value, []
