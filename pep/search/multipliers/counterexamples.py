"""Instances on which a link fails."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.statement import Statement
from pep.kernel.proof.witnesses import InstanceWitness, Proof
from pep.sdp import face
from pep.sdp.frame import Frame
from pep.sdp.linear_runs import worst_linear_instance
from pep.sdp.rounding import exact_instance
from pep.sdp.scaling import one_step_basis
from pep.sdp.solvers import Solver
from pep.search.multipliers.link import MARGINS, has_exact_conditions, program_for
from pep.source.certificate import Certificate, attempt


class Counterexample(NamedTuple):
    """One that the kernel has accepted."""

    link: str
    instance: InstanceWitness
    certificate: Certificate


def counterexample_among(
    witnesses: Iterable[InstanceWitness], statement: Statement, link: str
) -> Counterexample | None:
    for witness in witnesses:
        certificate = attempt("counterexample", statement, Proof(link=link, instance=witness))
        if certificate:
            return Counterexample(link, witness, certificate)
    return None


def violations(link: Link, solver: Solver) -> Iterator[InstanceWitness]:
    """Candidate instances on which the target is negative."""
    frame = Frame(link.trace, [link.target])
    linear = worst_linear_instance(frame, -link.target, None)
    if linear:
        yield linear
    if not has_exact_conditions(frame):
        return
    basis = one_step_basis(frame)
    program, head, _ = program_for(link, frame, face.whole(frame, basis))
    problem = program.widest_margin()  # its dual: the least target, over instances of trace 1
    for margin in MARGINS[::-1]:
        problem.cost[:-1] = -margin * program.signed
        solution = solver(problem)
        primal = program.primal(solution) if solution.usable else None
        if primal and primal.one > 0 > primal.of(head)[0]:
            yield exact_instance(frame, basis, *primal.state(basis))
