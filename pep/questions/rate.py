"""What is the best linear rate that a quadratic Lyapunov function proves?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from pep.kernel.arithmetic.numbers import ONE
from pep.kernel.errors import InputError, at, require
from pep.kernel.meaning.claims import MAX_HISTORY, Claim
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.scope import as_integer
from pep.kernel.meaning.statement import ClaimText
from pep.kernel.proof.witnesses import Proof
from pep.questions.choices import chosen, parameter_values, searching, with_keyword_notices
from pep.questions.literature import known_rate
from pep.questions.result import Result, floats
from pep.report.answer import Asked, Verdict
from pep.sdp import solvers
from pep.search import reach
from pep.search.cycles import Cycles, can_cycle
from pep.search.lyapunov.bisection import Lyapunov, Trial
from pep.search.lyapunov.resting import rest_state
from pep.search.lyapunov.template import looks_back
from pep.search.multipliers.energy import Energy
from pep.search.multipliers.link import proof_of
from pep.search.quadratics.slow_runs import Quadratics, SlowRun
from pep.source import catalog_names, step_names
from pep.source.certificate import Certificate, accepted, attempt
from pep.source.claims import build_model, with_history
from pep.source.exact import outward, text, to_float
from pep.source.loading import Source
from pep.source.notation import one_text
from pep.source.settings import ClassChoice, Settings
from pep.source.spec import Spec

TOLERANCE = 6e-8  # of the rate: about what the solver can tell apart
_UNCHECKED = "Numerical: the estimate has not been checked."
_PLAIN = "The energy is the gap itself; the search over richer ones had no room."
_DIVERGES = "It does not converge on a quadratic (or linear) member of the class."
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
    method: Source,
    /,
    *,
    history: int | None = None,
    certify: bool = True,
    function_class: ClassChoice = None,
    solver: str | None = None,
    parameters: Settings | None = None,
    **values: object,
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


def _window(model: Model, history: int | None) -> Claim:
    """A claim with no energy yet, that looks back as far as the Lyapunov function may."""
    with at("history"):
        require(not (model.is_flow and history), "a flow has none")
        wanted = model.parameters.number(one_text(1 if history is None else history))
        steps = as_integer(wanted, 0, MAX_HISTORY, "the history")
        if model.is_flow:
            return Claim(model, ClaimText())
        claim = Claim(model, ClaimText(history=str(max(steps - looks_back(model), 0))))
    try:
        claim.now().point()
    except InputError:  # the output is a temporary, which the first update sets
        return Claim(model, ClaimText(history=str(max(claim.history, 1))))
    return claim


class RateSearch:
    """It works with the growth t: the rate τ of a method, or minus the exponent of a flow."""

    def __init__(self, spec: Spec, history: int | None, solver: solvers.Solver) -> None:
        step_names.require_stationary(spec)
        self.spec = replace(spec.at_one_point(), definitions={}, claim=ClaimText())
        self.history, self.solver = history, solver
        self.sign, self.edge = (-1, 0.0) if spec.is_flow else (1, 1.0)
        model = build_model(self.spec)
        self.rest = rest_state(model)
        self.claim = _window(model, history)
        self.quadratics = Quadratics(model)
        self.result = Result(
            question="rate",
            name=spec.name,
            verdict="inconclusive",
            is_flow=spec.is_flow,
            notices=self.spec.notices,
            known=known_rate(spec, model),
            parameters=floats(parameter_values(model)),
            _asked=Asked(self.spec.statement()),
        )

    @cached_property
    def lyapunov(self) -> Lyapunov:
        return Lyapunov(self.claim, self.rest or {}, self.solver)

    @cached_property
    def tolerance(self) -> float:
        """Absolute where the growth is of size 1, but a small share of its distance to the edge."""
        room = self.edge - self.quadratics.growth
        if not np.isfinite(room):
            return TOLERANCE
        if self.spec.is_flow:
            return TOLERANCE * room
        return float(np.clip(1e-3 * room, 1e-10, TOLERANCE))

    def best(self, ceiling: float | None = None) -> Trial | None:
        """The least growth below the edge (or the ceiling) that the solver finds feasible."""
        low = self.quadratics.growth
        high = self.edge - self.tolerance if ceiling is None else ceiling
        if self.rest is None or low >= high:
            return None
        floor = -1e3 if self.spec.is_flow else 0.0
        return self.lyapunov.search(low if np.isfinite(low) else floor, high, self.tolerance)

    def numerical(self) -> Result:
        found = self.best()
        if found:
            return replace(self.result, estimate=self.sign * found.t, message=_UNCHECKED)
        certificate = self._by_plain_energy()
        if certificate:
            estimate = to_float(accepted(certificate).rate)
            return replace(self.result, estimate=estimate, message=_UNCHECKED)
        may_diverge = self.quadratics.growth >= self.edge - 1e-7 or self.rest is None
        slowest = self.quadratics.witness(self.claim) if may_diverge else None
        return self._without_rate(slowest, RateSearch.numerical)

    def certified(self) -> Result:
        slowest = self.quadratics.witness(self.claim)
        certificate = self._by_lyapunov_function(slowest)
        if certificate:
            return self._bracketed(certificate, "proved", "")
        certificate = self._by_plain_energy()
        if certificate:
            return self._bracketed(certificate, "proved", _PLAIN)
        return self._without_rate(slowest, RateSearch.certified)

    def _by_lyapunov_function(self, slowest: SlowRun | None) -> Certificate | None:
        found = self.best()
        if found is None:
            return None
        for t, solution in self.lyapunov.proofs(found, self.edge, self.tolerance):
            statement, proof = self.lyapunov.certificate_parts(self.spec, t, solution)
            if slowest:
                claim = replace(statement.claim, attained=text(self.sign * slowest.growth))
                statement = replace(statement, claim=claim)
                proof = replace(proof, quadratic=slowest.witness)
            certificate = attempt("rate", catalog_names.named(statement, self.spec), proof)
            if certificate:
                return certificate
        return None

    def _by_plain_energy(self) -> Certificate | None:
        """Where the richer energies leave the search no room, the gap itself may still fall."""
        model = self.claim.model
        if model.is_flow or len(model.state) > 1 or self.quadratics.growth >= 1:
            return None
        try:
            claim = with_history(self.spec, ClaimText("gap", "1", measure="gap", floor="1"))
            dominance = claim.link("dominance")
        except InputError:  # operators have no gap, and outside a set it is infinite
            return None
        proof = proof_of(dominance, self.solver)
        if proof is None:
            return None
        found = Energy(self.spec, claim, self.solver).proved((dominance.trace, proof))
        return found if found and accepted(found).rate < 1 else None

    def _obstruction(self, claim: ClaimText, proof: Proof) -> Certificate | None:
        statement = catalog_names.named(self.spec.statement(claim), self.spec)
        return attempt("obstruction", statement, proof)

    def _without_rate(
        self, slowest: SlowRun | None, again: Callable[[RateSearch], Result]
    ) -> Result:
        certificate = None
        if slowest:
            claim = replace(self.claim.text, rate=text(self.sign * slowest.growth))
            certificate = self._obstruction(claim, Proof(quadratic=slowest.witness))
            if certificate and slowest.growth >= int(self.edge):
                message = _NO_REST if self.rest is None else _DIVERGES
                return self._bracketed(certificate, "refuted", message)
        reduced = reach.without_tied_state(self.spec)
        if reduced:
            return again(RateSearch(reduced, self.history, self.solver))
        if self.quadratics.unreached is not None:
            return self._bracketed(certificate, "inconclusive", _ONLY_UNREACHED)
        if self.rest is None:
            has_set = any("indicator" in f.traits for f in self.claim.model.functions.values())
            return replace(self.result, message=_NO_REST_ON_A_SET if has_set else _NO_REST)
        for cycle in Cycles(self.claim).witnesses() if can_cycle(self.claim) else ():
            found = self._obstruction(ClaimText(rate=text(ONE)), Proof(cycle=cycle))
            if found and reach.is_unreached_cycle(self.claim.model, cycle):
                return self._bracketed(certificate, "inconclusive", _UNREACHED_CYCLE)
            if found:
                message = f"It cycles with period {cycle.period} on a member of the class."
                result = self._bracketed(found, "refuted", message)
                notices = [] if self.spec.method.start is None else [_CYCLE_FROM_A_STATE]
                return replace(result, notices=(*result.notices, *notices))
        return self._bracketed(certificate, "inconclusive", self._advice())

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

    def _bracketed(self, certificate: Certificate | None, verdict: Verdict, message: str) -> Result:
        sure = slow = None
        if certificate:
            theorem = accepted(certificate)
            attained = theorem.rate if theorem.kind == "obstruction" else theorem.attained
            sure = outward(theorem.rate, self.sign) if theorem.kind == "rate" else None
            slow = None if attained is None else outward(attained, -self.sign)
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
            verdict=verdict,
            lower=lower,
            upper=upper,
            certificate=certificate,
            message=message,
            notices=tuple(notices),
        )
