"""The usual bracket of a rate: the best quadratic Lyapunov function, and the slowest run."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from pep.kernel.arithmetic.numbers import ONE
from pep.kernel.errors import InputError, at, require
from pep.kernel.meaning.claims import MAX_HISTORY, Claim
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.scope import as_integer
from pep.kernel.meaning.statement import ClaimText, Statement
from pep.kernel.proof.witnesses import Proof
from pep.questions.choices import about_solver, parameter_values
from pep.questions.literature import known_rate
from pep.questions.result import Result, floats
from pep.report.answer import Asked, Verdict
from pep.sdp import solvers
from pep.search import reach
from pep.search.cycles import Cycles, can_cycle
from pep.search.link import proof_of
from pep.search.lyapunov.bisection import Lyapunov, Trial
from pep.search.lyapunov.resting import rest_state
from pep.search.lyapunov.template import has_no_norm, looks_back
from pep.search.multipliers.energy import Energy
from pep.search.quadratics.slow_runs import Quadratics, SlowRun
from pep.search.spirals.ends import slowest_spiral
from pep.source import catalog_names, step_names
from pep.source.certificate import Certificate, accepted, attempt
from pep.source.claims import build_model, with_history
from pep.source.exact import outward, text, to_float
from pep.source.notation import one_text
from pep.source.spec import Spec

TOLERANCE = 6e-8  # of the rate: about what the solver can tell apart
UNCHECKED = "Numerical: the estimate has not been checked."
TRY_TIGHT = " --tight may find a proof with longer lags."
_SPIRAL_SHARE = 0.01  # of 1 − τ: how near to the slowest spiral the usual search comes
_SPIRAL_STEP = 0.005  # the same as a difference of rates, where no rate is proved
_SPIRALS_OUTWARD = "It spirals away from the solution on a member of the class."
_PLAIN = "The energy is the gap itself; the search over richer ones had no room."
_FEW_CALLS = 4  # in one step: with more, the richest energies take seconds to search
_MET = 2  # tolerances above the slowest quadratic: one for the search, and one for rounding
_FEW_OUTCOMES = 2  # with more, an energy that sees new gradients needs their square of samples
_LEAN = "The energy holds no gradient at the new point; --history 1 allows them, at more cost."
_DIVERGES = "It does not converge on a quadratic (or linear) member of the class."
_ONLY_UNREACHED = (
    "A rate is sought from every state, and states that no run from the start reaches are too slow "
    "for one. Write the method without the state that the start ties to the others."
)
_UNREACHED_CYCLE = (
    "It cycles, but from a state that no run from the start reaches. A rate is sought from every "
    "state, so write the method without the state that the start ties to the others."
)
_MAY_BE_EXCLUDED = (
    "It does not converge from every state, but what the start assumes may exclude those states. "
    "To assume it at every step, put it into the update."
)
_FROM_A_STATE = "That run begins at a state of its own: no way to it from the start is shown."
_NO_REST_ON_A_SET = (
    "No state was found that rests at x*. Give a projection the step of the gradient before it, "
    "as in prox(C, s, x - s*grad(f, x)), and check that the weights of the positions sum to 1."
)
_NO_REST = (
    "The method's fixed point is not the minimiser: no state rests at x* for every function of "
    "the class. The weights of the positions in an update must sum to 1, and the gradients "
    "of a sum's terms, which are not zero at x*, must cancel."
)


def _window(model: Model, history: int | None) -> Claim:
    """A claim with no energy yet, that looks back as far as the Lyapunov function may."""
    with at("history"):
        require(not (model.is_flow and history), "a flow has none")
        usual = 0 if has_no_norm(model) else 1  # there, more terms only add ties for the solver
        wanted = model.parameters.number(one_text(usual if history is None else history))
        steps = as_integer(wanted, 0, MAX_HISTORY, "the history")
        require(not (model.is_random and steps > 1), "for a random method it is 0 or 1")
        if model.is_flow or model.is_random:
            with at(f"{model.place}.output"):
                Claim(model, ClaimText()).now().point()
            return Claim(model, ClaimText())
        claim = Claim(model, ClaimText(history=str(max(steps - looks_back(model), 0))))
    try:
        if not claim.history:
            claim.now().point()
    except InputError:  # the output is a temporary, which the first update sets
        return Claim(model, ClaimText(history="1"))
    return claim


class RateSearch:
    """It works with the growth t: the rate τ of a method, or minus the exponent of a flow."""

    NO_CEILING = 1e6  # stands for an upper end where there is none

    def __init__(self, spec: Spec, history: int | None, solver: solvers.Solver) -> None:
        step_names.require_stationary(spec)
        self.spec = replace(spec.at_one_point(), definitions={}, claim=ClaimText())
        self.history, self.solver = history, solver
        self.sign, self.edge = (-1, 0.0) if spec.is_flow else (1, 1.0)
        model = build_model(self.spec)
        require(model.objective.terms, "a rate needs an objective, whose solution is x*")
        self.rest = rest_state(model)
        self.claim = _window(model, history)
        self.is_lean = model.is_random and (
            len(model.probabilities) > _FEW_OUTCOMES if history is None else not int(history)
        )
        if self.is_lean and history is None:
            self.spec = self.spec.with_notices(_LEAN)
        self.quadratics = Quadratics(model)
        self.reduced: RateSearch | None = None  # that which answered, if a state was taken out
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
        return Lyapunov(self.claim, self.rest or {}, self.solver, self.is_lean)

    @cached_property
    def tolerance(self) -> float:
        """Absolute where the growth is of size 1, but a small share of its distance to the edge."""
        room = self.edge - self.quadratics.growth
        if not np.isfinite(room):
            return TOLERANCE
        if self.spec.is_flow:
            return TOLERANCE * room
        return float(np.clip(1e-3 * room, 1e-10, TOLERANCE))

    def _range(self, ceiling: float | None = None) -> tuple[float, float, float] | None:
        """The ends of the growths that an energy could have, and the tolerance."""
        low = self.quadratics.growth
        high = self.edge - self.tolerance if ceiling is None else ceiling
        if self.rest is None or low >= high:
            return None
        floor = -1e3 if self.spec.is_flow else 0.0
        return low if np.isfinite(low) else floor, high, self.tolerance

    def best(self) -> Trial | None:
        """The least growth below the edge at which the solver finds an energy with room."""
        ends = self._range()
        return self.lyapunov.search(*ends, self.lyapunov.root(*ends)) if ends else None

    def estimate(self, ceiling: float | None = None) -> float | None:
        """That growth alone, below the edge or the ceiling."""
        ends = self._range(ceiling)
        if ends is None:
            return None
        low, high, tolerance = ends
        # The root is found more surely from near it, and the edge is usually near.
        root = self.lyapunov.root(low, min(high, self.edge), tolerance) if low < self.edge else None
        found = self.lyapunov.search(*ends, None) if root is None else None
        return found.t if found else root

    def _narrow(self) -> RateSearch | None:
        """The search over energies of the state alone, if one of them meets the slowest quadratic.

        No richer energy can do better then, and each of their solves costs far more.
        """
        model, t = self.claim.model, self.quadratics.growth + self.tolerance
        if model.is_flow or model.is_random or self.rest is None:
            return None
        if not 0 < t < self.edge - self.tolerance or self.quadratics.calls <= _FEW_CALLS:
            return None
        narrow = copy(self)
        narrow.claim = _window(model, 0)
        narrow.lyapunov = Lyapunov(narrow.claim, self.rest, self.solver, is_lean=True)
        return narrow if narrow.lyapunov.solve(t).feasible else None

    def numerical(self, with_slow_run: bool = False) -> Result:
        growth = (self._narrow() or self).estimate()
        if growth is not None:
            slow = (
                self._slow_runs(self.quadratics.witness(self.claim), growth)
                if with_slow_run
                else []
            )
            certificate = next(filter(None, map(self._obstruction, slow)), None)
            result = self.bracketed(certificate, "inconclusive", UNCHECKED)
            return replace(result, estimate=self.sign * growth)
        certificate = self._by_plain_energy()
        if certificate:
            estimate = to_float(accepted(certificate).rate)
            return replace(self.result, estimate=estimate, message=UNCHECKED)
        may_diverge = self.quadratics.growth >= self.edge - 1e-7 or self.rest is None
        slowest = self.quadratics.witness(self.claim) if may_diverge else None
        return self._without_rate(slowest, lambda search: search.numerical(with_slow_run))

    def certified(self) -> Result:
        narrow = self._narrow()
        if narrow:
            certificate = narrow._by_lyapunov_function(self.quadratics.witness(narrow.claim))
            enough = self.quadratics.growth + _MET * self.tolerance
            if certificate and accepted(certificate).rate <= Fraction(enough):
                self.claim = narrow.claim  # its slow run is written for that window
                return self.bracketed(certificate, "proved", "")
        slowest = self.quadratics.witness(self.claim)
        certificate = self._by_lyapunov_function(slowest)
        if certificate:
            return self.bracketed(certificate, "proved", "")
        certificate = self._by_plain_energy()
        if certificate:
            return self.bracketed(certificate, "proved", _PLAIN)
        return self._without_rate(slowest, RateSearch.certified)

    def _by_lyapunov_function(self, slowest: SlowRun | None) -> Certificate | None:
        found = self.best()
        if found is None:
            return None
        slow = self._slow_runs(slowest, found.t)
        for t, solution in self.lyapunov.proofs(found, self.edge, self.tolerance):
            statement, proof = self.lyapunov.certificate_parts(self.spec, t, solution)
            for run in slow if slowest else [*slow, None]:
                certificate = self.bracket(statement, proof, run)
                if certificate:
                    return certificate
        return None

    def _slow_runs(self, quadratic: SlowRun | None, ceiling: float | None) -> list[SlowRun]:
        """Candidates for the slow end, the slowest first: a spiral, and the quadratic."""
        runs = [quadratic] if quadratic else []
        low = to_float(quadratic.growth) if quadratic else 0.0
        high = self.NO_CEILING if ceiling is None else ceiling
        tolerance = _SPIRAL_STEP if ceiling is None else _SPIRAL_SHARE * min(1 - high, high)
        if self.spec.is_flow or high - low <= tolerance:
            return runs
        spiral = slowest_spiral(self.claim.model, low, high, tolerance).run
        return [spiral, *runs] if spiral else runs

    def bracket(
        self, statement: Statement, proof: Proof, run: SlowRun | None
    ) -> Certificate | None:
        """The certificate of a rate, with the slow run as its other end."""
        if run:
            claim = replace(statement.claim, attained=text(self.sign * run.growth))
            statement = replace(statement, claim=claim)
            proof = replace(proof, quadratic=run.proof.quadratic, spiral=run.proof.spiral)
        return attempt("rate", catalog_names.named(statement, self.spec), proof)

    def slow_run_of(self, result: Result) -> SlowRun | None:
        theorem = accepted(result.certificate) if result.certificate else None
        if theorem is None or not isinstance(theorem.proof, Proof):
            return None
        attained = theorem.rate if theorem.kind == "obstruction" else theorem.attained
        proof = Proof(quadratic=theorem.proof.quadratic, spiral=theorem.proof.spiral)
        return None if attained is None else SlowRun(self.sign * attained, proof)

    def with_slower_run(self, result: Result, run: SlowRun) -> Result:
        """The result with this run as its slow end, if the kernel accepts it."""
        theorem = accepted(result.certificate) if result.certificate else None
        if theorem and theorem.kind == "rate" and isinstance(theorem.proof, Proof):
            certificate = self.bracket(theorem.statement, theorem.proof, run)
            return self.bracketed(certificate, "proved", result.message) if certificate else result
        certificate = self._obstruction(run)
        if certificate and run.growth > 1:
            return self._refuted(certificate, _SPIRALS_OUTWARD)
        return (
            self.bracketed(certificate, result.verdict, result.message) if certificate else result
        )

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

    def _obstruction(self, run: SlowRun) -> Certificate | None:
        claim = self.claim.text if run.proof.quadratic else ClaimText()
        statement = self.spec.statement(replace(claim, rate=text(self.sign * run.growth)))
        return attempt("obstruction", catalog_names.named(statement, self.spec), run.proof)

    def _refuted(self, certificate: Certificate, message: str) -> Result:
        """By a cycle or a spiral."""
        result = self.bracketed(certificate, "refuted", message)
        notices = [] if self.spec.method.start is None else [_FROM_A_STATE]
        return replace(result, notices=(*result.notices, *notices))

    def _without_rate(
        self, slowest: SlowRun | None, again: Callable[[RateSearch], Result]
    ) -> Result:
        certificate = self._obstruction(slowest) if slowest else None
        if slowest and certificate and slowest.growth >= int(self.edge):
            message = _NO_REST if self.rest is None else _DIVERGES
            return self.bracketed(certificate, "refuted", message)
        reduced = None if self.claim.model.is_random else reach.without_tied_state(self.spec)
        if reduced:
            search = RateSearch(reduced, self.history, self.solver)
            result = again(search)
            self.reduced = search.reduced or search
            return result
        if self.quadratics.unreached is not None:
            return self.bracketed(certificate, "inconclusive", _ONLY_UNREACHED)
        if self.rest is None:
            has_set = any("indicator" in f.traits for f in self.claim.model.functions.values())
            return replace(self.result, message=_NO_REST_ON_A_SET if has_set else _NO_REST)
        for cycle in Cycles(self.claim).witnesses() if can_cycle(self.claim) else ():
            found = self._obstruction(SlowRun(ONE, Proof(cycle=cycle)))
            if found and reach.is_unreached_cycle(self.claim.model, cycle):
                return self.bracketed(certificate, "inconclusive", _UNREACHED_CYCLE)
            if found:
                message = f"It cycles with period {cycle.period} on a member of the class."
                return self._refuted(found, message)
        result = self.bracketed(certificate, "inconclusive", self._advice())
        runs = self._slow_runs(slowest or self.quadratics.witness(self.claim), None)
        return self.with_slower_run(result, runs[0]) if runs and runs[0] is not slowest else result

    def _advice(self) -> str:
        functions = self.spec.functions.values()
        if not any("mu" in f.constants or "contraction" in f.classes for f in functions):
            return (
                "No linear rate was found, and this class has no constant mu to give one. Try "
                "`pep bound`."
            )
        trials = self.lyapunov.trials if self.quadratics.growth < self.edge - self.tolerance else []
        if trials and (all(np.isnan(t.margin) for t in trials) or any(t.feasible for t in trials)):
            return (
                f"The solver's answer could not be made exact ({self.lyapunov.detail})."
                + about_solver(self.solver)
            )
        longer = "" if self.spec.is_flow or self.claim.now().trace.unusual else TRY_TIGHT
        is_unsolved = trials and not any(len(t.y) for t in trials)
        said = f" (the solver said: {self.lyapunov.detail})" if is_unsolved else ""
        return (
            f"No quadratic Lyapunov function was found{said}, and no counterexample either.{longer}"
        )

    def bracketed(self, certificate: Certificate | None, verdict: Verdict, message: str) -> Result:
        if verdict == "refuted" and reach.start_assumes(self.claim.model):
            verdict, message = "inconclusive", _MAY_BE_EXCLUDED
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
