"""A certificate's proof, written out for a referee."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from pep.kernel.errors import InputError
from pep.kernel.meaning.claims import Claim, Link, claim_of
from pep.kernel.meaning.statement import Statement
from pep.kernel.proof.check import Accepted
from pep.kernel.proof.domain import Piece, pieces
from pep.kernel.proof.witnesses import Proof, read_proof
from pep.report import document, setting, statement
from pep.report.document import Display, Line, Math, Paragraphs, Section
from pep.report.proof.argument import Argument
from pep.report.proof.inequalities import Names
from pep.report.proof.links import link_lines
from pep.report.proof.notation import Notation
from pep.report.proof.potential import potential_sections
from pep.report.proof.witnesses import instance_lines, memory_lines, quadratic_lines, spiral_lines
from pep.report.typeset import as_latex, as_markdown
from pep.source.certificate import witness_data


def written_out(accepted: Accepted, format: str, full: bool = False) -> str:
    """With `full`, long remainders and long lists are written out too."""
    title, argument = f"Certificate: {statement.title(accepted)}", Argument(accepted)
    proof, names = (
        read_proof(document.on_one_line(witness_data(accepted.proof))),
        Names(argument.taken, argument.method.is_flow),
    )
    body: list[Section] = []
    try:
        if accepted.kind == "potential":
            assert isinstance(proof, Proof)
            body += potential_sections(argument, proof, names, full)
        for piece in () if body else pieces(accepted.statement, proof):
            claim = claim_of(accepted.statement, piece.scope.parameters, accepted.format)
            body += _links(argument, claim, piece, names, full)
            body += _witnesses(claim, piece, names, full)
    except (ValueError, RecursionError):  # Python converts no integer of more than 4300 digits
        raise InputError("the certificate is valid, but too large to write out") from None
    body = list(_with_first_point(body, document.uncommented(accepted.statement)))
    sections = [*statement.sections(accepted), *names.sections(), *body]
    if conclusion := list(argument.conclusion()):
        sections.append(Paragraphs("Conclusion", conclusion))
    if format == "markdown":
        return as_markdown(title, sections)
    if format == "latex":
        return as_latex(title, sections)
    return "\n\n".join([document.printable(title), *(document.as_text([s]) for s in sections)])


def _with_first_point(body: list[Section], whole: Statement) -> Iterator[Section]:
    """The kernel labels a Python program's x0 by a state that the reader is not shown."""
    if not setting.is_whole_run(whole):
        yield from body
        return
    label, first = re.compile(rf"\b{whole.method.state[0]}\[0\]"), whole.method.inputs[0]

    def renamed(line: Line) -> Line:
        parts = [Math(label.sub(first, p.source)) if isinstance(p, Math) else p for p in line]
        return Display(parts) if isinstance(line, Display) else parts

    yield from (replace(section, lines=[*map(renamed, section.lines)]) for section in body)


def _links(
    argument: Argument, claim: Claim, piece: Piece, names: Names, full: bool
) -> Iterator[Section]:
    case = "".join(
        f", for {name} {'≤' if side == 'below' else '≥'} {where}"
        for name, side, where in piece.cuts
    )
    notation = Notation(piece.scope, piece.proof.substitution or (), argument.taken)
    names.taken |= {entry.variable for entry in notation.kept}
    if notation.kept:
        lines: list[Line] = [
            [
                "Write ",
                Math(f"{entry.parameter} = {entry.value}"),
                ", with ",
                Math(entry.variable),
                " in ",
                Math(entry.range),
                ".",
            ]
            for entry in notation.kept
        ]
        yield Paragraphs(f"Substitution{case}", lines)
    for name, multipliers in (piece.proof.multipliers or {}).items():
        link, target = _rebuilt(claim, name), argument.target(name)
        lines = list(argument.remarks(name))
        lines += link_lines(target, link, multipliers, notation, names, full)
        yield Paragraphs(f"Proof of the link {name}{case}", lines)


def _rebuilt(claim: Claim, name: str) -> Link:
    return claim.below_bound(*claim.horizon()) if name == "bound" else claim.link(name)


def _witnesses(claim: Claim, piece: Piece, names: Names, full: bool) -> Iterator[Section]:
    proof = piece.proof
    if proof.quadratic:
        yield Section("The slow run", list(quadratic_lines(proof.quadratic, claim)))
    if proof.memory:
        lines = list(memory_lines(proof.memory, claim, piece, names, full))
        yield Paragraphs("The proof with long lags", lines)
    if proof.spiral:
        lines = list(instance_lines(proof.spiral.instance, claim, piece, full))
        yield Section("The slow spiral", [*spiral_lines(proof.spiral, piece), *lines])
    if proof.cycle:
        lines = list(instance_lines(proof.cycle.instance, claim, piece, full))
        yield Section(f"A cycle of period {proof.cycle.period}", lines)
    if proof.instance:
        yield Section("The instance", list(instance_lines(proof.instance, claim, piece, full)))
