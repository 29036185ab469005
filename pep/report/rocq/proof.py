"""The proof of the theorem: the cases of its domain, the links in each, and the induction."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pep.kernel.meaning.claims import Claim, Link, claim_of
from pep.kernel.meaning.run import Run, View
from pep.kernel.proof.check import Accepted
from pep.kernel.proof.domain import Piece, pieces
from pep.kernel.proof.witnesses import Proof as Witnesses
from pep.kernel.proof.witnesses import Split
from pep.report.rocq.computation import prove_by_computation
from pep.report.rocq.constants import Constants
from pep.report.rocq.domain import End, substitute
from pep.report.rocq.follower import Follower
from pep.report.rocq.functions import Functions
from pep.report.rocq.link import identity_of, prove_by_field
from pep.report.rocq.scalars import Scalars
from pep.report.rocq.script import Script
from pep.report.rocq.terms import Index, Relation, Term, combined
from pep.report.rocq.theorem import Theorem
from pep.report.rocq.translation import Expressions
from pep.report.rocq.values import Values

Ends = Mapping[tuple[str, str], End]  # by the parameter, and "low" or "high"


class _Watched(Claim):
    """It keeps the run of the last link that was made."""

    run: Run

    def now(self) -> View:
        view = super().now()
        self.run = view.run
        return view

    def started_run(self) -> Run:
        self.run = super().started_run()
        return self.run

    def link(self, name: str) -> Link:
        if name != "bound":
            return super().link(name)
        self.run, measure = self.horizon()
        return self.below_bound(self.run, measure)


class Proof:
    def __init__(self, accepted: Accepted, theorem: Theorem) -> None:
        self.accepted, self.theorem, self.show = accepted, theorem, theorem.show
        self.constants, self.script = Constants(), Script()
        self._pieces = pieces(accepted.statement, accepted.proof)
        self._terms: list[Term] = []  # that the proof mentions, beyond those of the theorem
        self.goals = (
            dict(self._rate_goals()) if accepted.kind == "rate" else {accepted.kind: theorem.goal}
        )

    def _rate_goals(self) -> Iterator[tuple[str, Relation]]:
        theorem, now = self.theorem, Index(self.theorem.history)
        self.energy, self.floor = theorem.energy, theorem.scalar("floor")
        later = self.energy.at(Index(1))
        for vector in theorem.summable:
            square = Term("norm2", (vector,))
            later = combined("+", later, combined("*", theorem.scalar("summable_weight"), square))
        self._terms += [later, self.floor]
        yield "decrease", Relation(later, "<=", combined("*", theorem.rate, self.energy))
        least = combined("*", self.floor, theorem.measure.at(now))
        yield "dominance", Relation(least, "<=", self.energy)
        if theorem.constant is not None:
            most = combined("*", self.floor, theorem.constant)
            yield "start", Relation(self.energy.at(Index(0, False)), "<=", most)

    def text(self) -> str:
        theorem, ends = self.theorem, {}
        for count, (name, relations) in enumerate(theorem.ranges.items()):
            for side, (low, sign, high) in zip(("low", "high"), relations, strict=False):
                ends[name, side] = End(
                    low if side == "low" else high, f"{side}_{count}", sign == "<"
                )
        cases = self._cases(self.accepted.proof, ends)
        lines, stated = [f"intros {' '.join(theorem.names())}."], theorem.parameters()
        for name in (name for name in theorem.parameters_in(self._terms) if name not in stated):
            pattern = f"[{self.show.name('parameter', name)} {theorem.label('is', name)}]"
            lines.append(f"destruct (named ({theorem.definition_text(name)})) as {pattern}.")
        return "\n".join(
            [
                *self.constants.lemmas,
                f"Ltac numbers := field{self.constants.squares()}; nonzero.",
                "Ltac vectors := vectors_by ltac:(idtac; numbers).",
                "Ltac identity := identity_by ltac:(idtac; numbers).\n",
                f"Lemma main :\n{theorem.text(self.show.ending)}.",
                "Proof.",
                *(f"  {line}" for line in (*lines, *cases)),
                "Qed.\n",
            ]
        )

    def _cases(self, proof: Witnesses | Split, ends: Ends) -> list[str]:
        script = Script(self.script)
        if not isinstance(proof, Split):
            self._prove_piece(next(self._pieces), ends, script)
            return script.lines
        cut, fact = Expressions().of(proof.at), script.new_name()
        self._terms.append(cut)
        parameter = self.show.name("parameter", proof.split)
        script.add(
            f"destruct (Rle_or_lt {parameter} {self.show.argument(cut)}) as [{fact} | {fact}]."
        )
        script.block(
            self._cases(proof.below, {**ends, (proof.split, "high"): End(cut, fact, False)})
        )
        script.block(self._cases(proof.above, {**ends, (proof.split, "low"): End(cut, fact, True)}))
        return script.lines

    def _prove_piece(self, piece: Piece, ends: Ends, script: Script) -> None:
        """Facts about numbers go into the script as they are needed, so before every link."""
        read = claim_of(self.accepted.statement, piece.scope.parameters, self.accepted.format)
        claim, witnesses = _Watched(read.model, read.text), piece.proof
        values = Values(self.theorem, piece.scope.parameters, Scalars(self.constants, script))
        for entry in witnesses.substitution or ():
            name = entry.parameter
            substitute(values, entry, ends[name, "low"], ends.get((name, "high")))
        functions = Functions(values)
        for name, goal in self.goals.items():
            link = claim.link(name)
            multipliers = (witnesses.multipliers or {})[name]
            null_vectors = (witnesses.null_vectors or {}).get(name, ())
            follower = Follower(functions, claim.run)
            target = follower.of(combined("-", goal.high, goal.low))
            identity = identity_of(follower, link, multipliers, null_vectors, piece.scope)
            follower.script.add("apply no_slack.")
            prove = prove_by_field if witnesses.substitution else prove_by_computation
            prove(follower, identity, target.proof)
            lines = follower.script.lines
            each = "forall k : nat, " if follower.has_k else ""
            script.add(f"assert ({name} : {each}{self.show.relation(goal)}).")
            script.block(["intro k.", *lines] if each else lines)
        if self.accepted.kind == "rate":
            self._induct(values)
        else:
            script.add(f"exact {self.accepted.kind}.")

    def _induct(self, values: Values) -> None:
        theorem, show, script = self.theorem, self.show, values.script
        rate, floor = values.sign(theorem.rate), values.sign(self.floor, strictly=True)
        decrease, start = "decrease", "start"
        if theorem.summable:
            weight = values.sign(theorem.scalar("summable_weight"))
            decrease = f"(fun k => without_square {weight} (decrease k))"
        if theorem.constant is None:
            first = show.argument(self.energy.at(Index(0, False)))
            script.add(f"exists ({first} / {show.argument(self.floor)}).")
            start = f"(some_constant {first} {floor})"
        sequences = f"(fun k => {show(self.energy)}) (fun k => {show(theorem.measure)})"
        links = f"{decrease} dominance {start}"
        lemma = f"geometric {theorem.history} {sequences} _ _ _ {rate} {floor} {links}"
        script.add(
            f"exact ({lemma})." if theorem.history else f"exact (from_the_start _ _ _ ({lemma}))."
        )
