"""The search for the quadratic Lyapunov function with the best rate.

For a fixed t, "V₊ ≤ t·V and V ≥ floor·measure" is an SDP. Its widest margin is positive exactly
when t is above the best rate, and the dual gives the margin's slope, so Newton's method finds it.
It starts from the root that one solve finds (`sdp/pencil.py`), and then seldom needs a second step.
For a flow, V₊ is the derivative and t is minus the exponent.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from pep.kernel.arithmetic.forms import Form
from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.meaning.claims import Claim
from pep.kernel.meaning.scope import as_form
from pep.kernel.meaning.statement import Statement
from pep.kernel.meaning.trace import Trace
from pep.kernel.proof.witnesses import Proof
from pep.sdp import face, precise
from pep.sdp.conic import Array
from pep.sdp.frame import Frame
from pep.sdp.program import Part, Program
from pep.sdp.reduction import reduced
from pep.sdp.rounding import Multipliers, exact_solution, proof_from
from pep.sdp.scaling import one_step_basis
from pep.sdp.solvers import Solver, is_ours, schur
from pep.search.link import digits_for
from pep.search.lyapunov.family import Family, on_whole_cones
from pep.search.lyapunov.template import Template, expected, has_no_norm, has_one_solution
from pep.source.exact import rounded, text
from pep.source.spec import Spec

_FEASIBLE = 3e-11  # a margin above this is taken to be positive
Solution: TypeAlias = tuple[list[Scalar], list[Multipliers]]  # weights and floor; each link's proof


@dataclass
class Trial:
    t: float
    margin: float  # nan if the solver failed
    slope: float
    program: Program
    y: Array

    @property
    def feasible(self) -> bool:
        return self.margin > _FEASIBLE


class _Heads(NamedTuple):
    """The target, which is zero, and the term of each shared unknown."""

    now: list[Form]
    successor: list[Form]
    floor: list[Form]


def _seldom_has_a_face(trace: Trace) -> bool:
    """As with gradient steps on one smooth function that has one minimiser."""
    model = trace.model
    is_plain = not (model.is_flow or trace.unusual or trace.roots or trace.conditions)
    f, *others = model.functions.values()
    return is_plain and not others and {"single", "unique"} <= f.traits


class Lyapunov:
    def __init__(
        self, claim: Claim, rest: dict[str, list[Scalar]], solver: Solver, is_lean: bool = False
    ) -> None:
        self.claim, self.solver = claim, solver
        self.template = Template(claim, rest, is_lean=is_lean)
        self.measure = "distance" if has_one_solution(claim.model) else "gap"
        self.trials: list[Trial] = []
        self.detail = ""
        now, still = self._views = claim.now(), claim.now()
        self._now = self.template.at(now)
        outcomes = [] if claim.model.is_flow else now.run.outcomes(now.index + 1)
        self._outcomes = [(chance, self.template.at(view)) for chance, view in outcomes]
        self._still, self._measure = self.template.at(still), still.measure(self.measure)

    @cached_property
    def _heads(self) -> _Heads:
        values, zero = self._now.forms(), Form({})
        if self.claim.model.is_flow:
            successors = [as_form(self._views[0].run.derivative(form)) for form in values]
        else:
            successors = expected(self._outcomes)
        floor = [zero, *self._still.forms(), -self._measure]
        return _Heads([zero, *values, zero], [zero, *successors, zero], floor)

    @cached_property
    def _family(self) -> Family:
        now, successor, floor = self._heads
        parts = []
        for view, forms in zip(self._views, ([*now[1:-1], *successor[1:-1]], floor), strict=True):
            frame = Frame(view.trace, forms)
            found = face.find(frame, forms, one_step_basis(frame))
            # One free direction may lead to more. A quick look may miss those of newer steps.
            if found.nulls or not found.alive.all() or view.trace.roots or view.trace.unusual:
                found = reduced(frame, None, forms, found) or found
            parts.append(Part(frame, found))
        placed = zip((parts[0], *parts), self._heads, strict=True)
        return Family(parts, *(part.frame.stack(forms, part.basis) for part, forms in placed))

    def root(self, low: float, high: float, tolerance: float) -> float | None:
        """The least feasible t in [low, high], if one solve of our own can find it."""
        if not is_ours(self.solver):
            return None
        traces = [view.trace for view in self._views]
        if _seldom_has_a_face(traces[0]):
            terms = self._now, self._outcomes[0][1], self._still
            found = on_whole_cones(traces, *terms, self._measure).root(low, high, tolerance)
            if found is not None or not self._family.has_face:
                return found
        return self._family.root(low, high, tolerance)

    def solve(self, t: float) -> Trial:
        now, (program, conic) = self._family.now, self._family.at(t)
        solution = self.solver(conic)
        if solution.status == "inaccurate" and is_ours(self.solver) and self._family.is_small:
            second = schur(conic)  # near a degenerate optimum, its margin is the surer one
            solution = second if second.status == "solved" else solution
        self.detail, trial = solution.detail, Trial(t, np.nan, np.nan, program, solution.y)
        if solution.status == "infeasible":  # not even the equalities can hold
            trial.margin = -1.0
        elif solution.usable:
            trial.margin = float(solution.y[-1])
            trial.slope = float(program.primal(solution).of(now)[1:] @ solution.y[: program.shared])
        self.trials.append(trial)
        return trial

    def search(
        self, low: float, high: float, tolerance: float, guess: float | None
    ) -> Trial | None:
        """A feasible t in (low, high], within the tolerance of the least; None if none is found.

        `guess` is the `root`, if one was found.
        """
        best: Trial | None = None
        low = low if guess is None else max(low, guess - tolerance / 2)
        t, width = min(low + tolerance, high), high - low
        for count in range(50):
            trial = self.solve(t)
            if trial.feasible:
                best, high = trial, t
            else:
                low = t
            if high - low <= 1.01 * tolerance and (best or t == high):
                break
            root = t - (trial.margin - _FEASIBLE) / trial.slope if trial.slope > 0 else np.nan
            if trial.feasible and t - root < tolerance:
                break
            is_slow = count % 4 == 3 and high - low > width / 2 and not abs(root - t) < width / 20
            width = high - low if count % 4 == 3 else width
            if low <= root < high and not is_slow and abs(trial.margin) > _FEASIBLE / 3:
                t = min(root + tolerance / 2, high)
            else:
                t = (low + high) / 2 if best else high
        return best

    def proofs(
        self, found: Trial, ceiling: float, tolerance: float
    ) -> Iterator[tuple[Scalar, Solution]]:
        """Candidates (t, (weights, multipliers)), from the search's t upward."""
        digits = int(np.clip(2 - np.log10(tolerance / max(abs(found.t), tolerance)), 4, 15))
        units = self._family.units[1:]
        for slack in (0, 1, 4, 20, 200, 2000, 20_000):
            t = rounded(found.t + slack * tolerance, digits, 1)
            if t >= ceiling:
                return
            is_near = not slack and abs(float(t) - found.t) <= found.margin / 30
            trial = found if is_near else self.solve(float(t))
            if trial.margin > 0:
                heads, kept = [self._decrease(t), self._heads.floor], digits_for(trial.margin) - 1
                exact = exact_solution(trial.program, heads, trial.y, units, kept)
                # With no squares, the margin says nothing of how small a multiplier may be.
                exact = exact or exact_solution(trial.program, heads, trial.y, units, 12)
                if exact:
                    yield t, exact
            is_worth_decimals = slack == 4 and not has_no_norm(self.claim.model)  # else an LP
            exact = self.precise_proof(t) if is_worth_decimals else None
            if exact:
                yield t, exact

    def _decrease(self, t: Scalar) -> list[Form]:
        pairs = zip(self._heads.now, self._heads.successor, strict=True)
        return [now * t - successor for now, successor in pairs]

    def precise_proof(self, t: Scalar) -> Solution | None:
        frames = [part.frame for part in self._family.parts]
        faces = [part.face for part in self._family.parts]
        # With the floor fixed at 1, its term is the target.
        heads = [self._decrease(t)[:-1], [self._heads.floor[-1], *self._heads.floor[1:-1]]]
        found = precise.prove(frames, faces, heads)
        return ([*found[0], 1], found[1]) if found else None

    def certificate_parts(
        self, spec: Spec, t: Scalar, solution: Solution
    ) -> tuple[Statement, Proof]:
        (*weights, floor), (decrease, dominance) = solution
        model = self.claim.model
        taken = {*model.variables, *model.parameters.names()}
        energy, definitions = self.template.energy(weights, taken)
        claim = replace(
            self.claim.text,
            energy=energy,
            rate=text(-t if model.is_flow else t),
            measure=self.measure,
            floor=text(floor),
        )
        first, second = (part.frame.trace for part in self._family.parts)
        proof = proof_from({"decrease": (first, decrease), "dominance": (second, dominance)})
        return replace(spec.statement(claim), definitions=definitions), proof
