"""What is the best linear rate that a quadratic Lyapunov function proves?"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.errors import InputError, StepDependent, at, require
from pep.kernel.meaning.claims import MAX_HISTORY, Claim
from pep.kernel.meaning.run import Run
from pep.kernel.meaning.scope import as_integer
from pep.kernel.meaning.trace import Trace
from pep.kernel.proof.obstruction import error_measure
from pep.questions.choices import (
    build_claim,
    chosen,
    parameter_values,
    searching,
    with_keyword_notices,
)
from pep.questions.literature import known_rate
from pep.questions.result import Result, floats
from pep.questions.verify import Energy, with_history
from pep.sdp import solvers
from pep.search import reach
from pep.search.cycles import Cycles, can_cycle
from pep.search.lyapunov.bisection import Lyapunov, Trial
from pep.search.lyapunov.resting import rest_state
from pep.search.lyapunov.template import looks_back
from pep.search.multipliers.floors import proof_of
from pep.search.quadratics.slow_runs import Quadratics
from pep.source import catalog_names, step_names
from pep.source.certificate import Certificate, attempt
from pep.source.exact import outward, text, to_float
from pep.source.names import names_in, own_names
from pep.source.notation import expression_text
from pep.source.spec import Spec

TOLERANCE = 6e-8
_UNCHECKED = "Numerical: the estimate has not been checked."
_PLAIN = "The energy is the gap itself; the search over richer ones had no room."
_ONLY_UNREACHED = (
    "A rate is sought from every state, and states that no run from the start reaches are too slow "
    "for one. Write the method without the state that the start ties to the others."
)
_UNREACHED_CYCLE = (
    "It cycles, but from a state that no run from the start reaches. A rate is sought from every "
    "state, so write the method without the state that the start ties to the others."
)
_CYCLE_FROM_A_STATE = (
    "The cycle begins at a state of its own: no way to it from the start is shown."
)
_NO_REST_ON_A_SET = (
    "No state was found that rests at x*. Give a projection the step of the gradient before it, "
    "as in prox(C, s, x - s*grad(f, x)), and check that the weights of the positions sum to 1."
)
_NO_REST = (
    "The method's fixed point is not the minimiser: no state rests at x* for every function of "
    "the class. The weights of the positions in an update must sum to 1, and the gradients "
    "of a sum's terms, which are not zero at x*, must cancel."
)


def rate(
    method: Any,
    /,
    *,
    history: int | None = None,
    certify: bool = True,
    function_class: str | None = None,
    solver: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    **values: Any,
) -> Result:
    """Bracket the worst-case linear rate of a method or flow: a catalog name, a file or a Problem.

    Keywords such as `q=0.01` set parameters. The Lyapunov function sees `history` past steps
    (default 1). With `certify=False` the result holds a numerical `estimate` alone.
    """
    spec, backend = chosen(method, parameters, values, function_class), solvers.named(solver)
    spec = with_keyword_notices(spec, history=history)
    with searching(spec):
        search = RateSearch(spec, history, backend)
        return search.certified() if certify else search.numerical()


def _uses_the_horizon(spec: Spec) -> bool:
    used = names_in([spec.table(name) for name in ("parameters", "functions", "method")])
    return "N" in used and "N" not in own_names(spec.tables)


class RateSearch:
    """It works with the growth t: the rate τ of a method, or minus the exponent of a flow."""

    def __init__(self, spec: Spec, history: int | None, solver: solvers.Solver) -> None:
        step_names.require_stationary(spec)
        spec, self._history = spec.at_one_point(), history
        self.spec, self.solver = spec.with_tables(definitions={}), solver
        self.sign, self.edge = (-1, 0.0) if spec.is_flow else (1, 1.0)
        try:
            model = build_claim(self.spec, {}).model
            self.rest = rest_state(model)
        except InputError as error:
            if isinstance(error, StepDependent) or _uses_the_horizon(spec):
                raise InputError(
                    f"{spec.name} changes with the step, so it has no rate; use `pep bound`"
                ) from None
            raise
        with at("history"):
            require(not (spec.is_flow and history), "a flow has none")
            wanted = model.parameters.number(expression_text(1 if history is None else history))
            self.claim = self._claim(model, as_integer(wanted, 0, MAX_HISTORY, "the history"))
        self.quadratics = Quadratics(model)
        self.result = Result(
            question="rate",
            name=spec.name,
            verdict="inconclusive",
            is_flow=spec.is_flow,
            notices=spec.notices,
            known=known_rate(spec, model),
            parameters=floats(parameter_values(model)),
            _statement=self.spec.statement({}),
        )

    @staticmethod
    def _claim(model: Any, history: int) -> Claim:
        if model.is_flow:
            return Claim(model, {})
        claim = Claim(model, {"history": str(max(history - looks_back(model), 0))})
        try:
            claim.now().point()
        except InputError:  # the output is a temporary, which the first update sets
            return Claim(model, {"history": str(max(claim.history, 1))})
        return claim

    @cached_property
    def lyapunov(self) -> Lyapunov:
        return Lyapunov(self.claim, self.rest or {}, self.solver)

    @cached_property
    def tolerance(self) -> float:
        """Absolute where the growth is of size 1, but a small share of its distance to the edge."""
        room = self.edge - self.quadratics.growth
        if not np.isfinite(room):
            return TOLERANCE
        return (
            TOLERANCE * room if self.spec.is_flow else float(np.clip(1e-3 * room, 1e-10, TOLERANCE))
        )

    def best(self, ceiling: float | None = None) -> Trial | None:
        """The least growth below the edge (or the ceiling) that the solver finds feasible."""
        low = self.quadratics.growth
        high = self.edge - self.tolerance if ceiling is None else ceiling
        if self.rest is None or low >= high:
            return None
        floor = -1e3 if self.spec.is_flow else 0.0
        return self.lyapunov.search(low if np.isfinite(low) else floor, high, self.tolerance)

    def numerical(self) -> Result:
        if found := self.best():
            return replace(self.result, estimate=self.sign * found.t, message=_UNCHECKED)
        if certificate := self._by_plain_energy():
            estimate = to_float(certificate._accepted.numbers["rate"])
            return replace(self.result, estimate=estimate, message=_UNCHECKED)
        may_diverge = self.quadratics.growth >= self.edge - 1e-7 or self.rest is None
        slowest = self.quadratics.witness(self.claim) if may_diverge else None
        return self._without_rate(slowest, RateSearch.numerical)

    def certified(self) -> Result:
        slowest, found = self.quadratics.witness(self.claim), self.best()
        for t, solution in self.lyapunov.proofs(found, self.edge, self.tolerance) if found else ():
            statement, proof = self.lyapunov.certificate_parts(self.spec, t, solution)
            if slowest:
                statement["claim"]["attained"], proof["quadratic"] = (
                    text(self.sign * slowest[0]),
                    slowest[1],
                )
            if certificate := attempt("rate", catalog_names.named(statement, self.spec), proof):
                return self._bracketed(certificate, "proved", "")
        if certificate := self._by_plain_energy():
            return self._bracketed(certificate, "proved", _PLAIN)
        return self._without_rate(slowest, RateSearch.certified)

    def _by_plain_energy(self) -> Certificate | None:
        """Where the richer energies leave the search no room, the gap itself may still fall."""
        model = self.claim.model
        if model.is_flow or len(model.state) > 1 or self.quadratics.growth >= 1:
            return None
        texts = {"energy": "gap", "measure": "gap", "floor": "1", "rate": "1"}
        try:
            claim = with_history(self.spec, texts)
            dominance = claim.link("dominance")
        except InputError:  # operators have no gap, and outside a set it is infinite
            return None
        proof = proof_of(dominance, self.solver)
        found = proof and Energy(self.spec, claim, self.solver).proved((dominance, proof))
        return found if found and found._accepted.numbers["rate"] < 1 else None

    def _obstruction(self, t: Scalar, proof: Mapping[str, Any]) -> Certificate | None:
        texts = {"rate": text(self.sign * t), **(self.claim.texts if "quadratic" in proof else {})}
        return attempt(
            "obstruction", catalog_names.named(self.spec.statement(texts), self.spec), proof
        )

    def _without_rate(
        self, slowest: tuple[Scalar, dict[str, Any]] | None, again: Callable[[RateSearch], Result]
    ) -> Result:
        certificate = self._obstruction(slowest[0], {"quadratic": slowest[1]}) if slowest else None
        if slowest and certificate and slowest[0] >= int(self.edge):
            message = "It does not converge on a quadratic (or linear) member of the class."
            return self._bracketed(
                certificate, "refuted", _NO_REST if self.rest is None else message
            )
        reduced = reach.without_tied_state(self.spec)
        if reduced:
            return again(RateSearch(reduced, self._history, self.solver))
        if self.quadratics.unreached is not None:
            return self._bracketed(certificate, "inconclusive", _ONLY_UNREACHED)
        if self.rest is None:
            has_set = any("indicator" in f.traits for f in self.claim.model.functions.values())
            return replace(self.result, message=_NO_REST_ON_A_SET if has_set else _NO_REST)
        for cycle in Cycles(self.claim).witnesses() if can_cycle(self.claim) else ():
            found = self._obstruction(ONE, {"cycle": cycle})
            if found and self._is_unreached(cycle):
                return self._bracketed(certificate, "inconclusive", _UNREACHED_CYCLE)
            if found:
                message = f"It cycles with period {cycle['period']} on a member of the class."
                result = self._bracketed(found, "refuted", message)
                has_start = self.claim.model.start is not None
                notices = [_CYCLE_FROM_A_STATE] if has_start else []
                return replace(result, notices=(*result.notices, *notices))
        return self._bracketed(certificate, "inconclusive", self._advice())

    def _is_unreached(self, cycle: Mapping[str, Any]) -> bool:
        run = Run(Trace(self.claim.model), 0)
        later = run.view(int(cycle["period"]))
        later.measure(error_measure(later))
        return reach.breaks_a_relation(run, cycle["instance"])

    def _advice(self) -> str:
        if not any("mu" in f.values for f in self.claim.model.functions.values()):
            return (
                "No linear rate was found, and this class has no constant mu to give one. Try "
                "`pep bound`."
            )
        trials = self.lyapunov.trials if self.quadratics.growth < self.edge - self.tolerance else []
        if trials and (all(np.isnan(t.margin) for t in trials) or any(t.feasible for t in trials)):
            return (
                f"The solver's answer could not be made exact ({self.lyapunov.detail}). Try "
                "another --solver."
            )
        longer = "" if self.spec.is_flow else " A larger --history may find one."
        is_unsolved = trials and not any(len(t.y) for t in trials)
        said = f" (the solver said: {self.lyapunov.detail})" if is_unsolved else ""
        return (
            f"No quadratic Lyapunov function was found{said}, and no counterexample either.{longer}"
        )

    def _bracketed(self, certificate: Certificate | None, verdict: Any, message: str) -> Result:
        numbers = dict(certificate._accepted.numbers) if certificate else {}
        if certificate and certificate.kind == "obstruction":
            numbers = {"attained": numbers["rate"]}
        sure, slow = (
            outward(numbers[key], side * self.sign) if key in numbers else None
            for key, side in (("rate", 1), ("attained", -1))
        )
        lower, upper = (sure, slow) if self.spec.is_flow else (slow, sure)
        notices = list(self.result.notices)
        if self.quadratics.unreached is not None:
            notices.append(
                "On quadratics, only states that no run from the start reaches are as slow as "
                f"{self.sign * self.quadratics.unreached:.6g} (numerical). The slow run of the "
                "bracket begins at the start."
            )
        return replace(
            self.result,
            notices=tuple(notices),
            verdict=verdict,
            lower=lower,
            upper=upper,
            certificate=certificate,
            message=message,
        )
