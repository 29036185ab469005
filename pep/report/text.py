"""Answers as plain text: one in detail, or many in a table."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.meaning.model import parameters_of
from pep.kernel.proof.check import Accepted
from pep.kernel.proof.witnesses import Proof, Split
from pep.report import calls, document, question, setting, statement
from pep.report.answer import Answer, asked, bounds_meet, rate_is_wide
from pep.source.certificate import accepted
from pep.source.exact import rounded, text, to_float

Fact: TypeAlias = tuple[str, str]  # a label, and a line
_MOST_MULTIPLIERS = 24
_SHORT_NUMBER = 20  # characters: a short proof shows such a multiplier exactly
_WIDTH = 100
WHERE_THE_ENERGY_IS = "`pep explain` shows the certificate's energy; --simple finds a short one."


class ShowsProof:
    """Marks the answer of --simple, whose proof is printed even beside a table."""


def number(x: Scalar | None, direction: int = 0, digits: int = 9) -> str:
    """A bound is rounded outward, so that what is printed is still proved."""
    if x is None:
        return "-"
    return f"{to_float(rounded(x, digits, direction)):.{digits}g}"


def grid(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _quantity(answer: Answer) -> str:
    if answer.steps is not None:
        return "worst case"
    return "exponent" if answer.is_flow else "τ"


def _proved_ends(answer: Answer) -> tuple[Scalar | None, Scalar | None]:
    """A short rate is shown as it is: its float, rounded outward, would end in a stray digit."""
    if answer.question != "rate" or answer.energy is None or answer.certificate is None:
        return answer.lower, answer.upper
    rate = accepted(answer.certificate).rate
    return (rate, answer.upper) if answer.is_flow else (answer.lower, rate)


def _bracket(answer: Answer) -> Fact:
    lower, upper = _proved_ends(answer)
    low = "" if lower is None else f"{number(lower, -1)} ≤ "
    high = "" if upper is None else f" ≤ {number(upper, 1)}"
    line = f"{low}{_quantity(answer)}{high}"
    if answer.question == "verify":
        return "best of this energy", line
    if bounds_meet(answer):
        line += " (the bounds meet)"
    elif rate_is_wide(answer):
        line += " (the bracket is wide)"
    return "proved bracket", line


def _claimed(answer: Answer, claimed: float) -> str:
    if answer.steps is not None:
        return f"worst case ≤ {number(claimed)}"
    line = f"{_quantity(answer)} = {number(claimed)}"
    if answer.is_flow or claimed <= 0:
        return line
    return f"{line} (ρ = {number(1 / claimed - 1, digits=6)})"


def _facts(answer: Answer) -> Iterator[Fact]:
    values, understood = answer.parameters, asked(answer)
    if answer.tuned and answer.steps is not None and understood:
        for name in answer.tuned:  # as the certificate has them
            exact = understood.statement.parameters[name]
            shown = exact if isinstance(exact, str) else f"[{', '.join(exact)}]"
            yield "tuned", f"{name} = {shown}"
        values = {name: x for name, x in values.items() if name not in answer.tuned}
    elif answer.tuned:
        yield "tuned", ", ".join(f"{name} = {values[name]:.12g}" for name in answer.tuned)
    if values:
        yield "parameters", ", ".join(f"{name} = {x:.6g}" for name, x in values.items())
    if answer.steps is not None and not (understood and setting.is_whole_run(understood.statement)):
        yield "steps", str(answer.steps)
    if answer.claimed is not None:
        yield "claimed", _claimed(answer, answer.claimed)
    if answer.estimate is not None:
        yield "numerical", f"{_quantity(answer)} ≈ {number(answer.estimate)} (not proved)"
    if answer.lower is not None or answer.upper is not None:
        yield _bracket(answer)
    if answer.formula is not None:
        yield "proved bound", f"worst case ≤ {answer.formula}, for every N ≥ 1"
    if answer.iterations_per_digit is not None:
        speed = f"{answer.iterations_per_digit:.4g} iterations per digit"
        yield "speed", f"ρ = {number(answer.rho, -1, 6)}, {speed}"
    yield from _theorem(answer)
    if answer.known is not None:
        yield "known", f"{number(answer.known)} (from the literature)"
    if answer.message:
        yield "note" if answer.proved else "reason", answer.message
    yield from (("notice", notice) for notice in answer.notices)
    yield from question_lines(answer)
    if answer.proved and answer.certificate:
        yield from _proof_facts(answer, accepted(answer.certificate))


def _theorem(answer: Answer) -> Iterator[Fact]:
    """That of a short proof."""
    if answer.energy is None or answer.certificate is None:
        return
    theorem = accepted(answer.certificate)
    claim = theorem.statement.claim
    yield "energy", f"V = {answer.energy}"
    if theorem.kind != "rate":
        return
    rate, first = setting.grouped(claim.rate), theorem.history
    if answer.is_flow:
        decay, when, origin = f"exp(-{rate}·t)", "t ≥ 0", "time 0"
    else:
        decay = f"{rate}^(k - {first})" if first else f"{rate}^k"
        when, origin = f"k ≥ {first}", f"step {first}"
    if "start" in theorem.links:
        start = theorem.statement.method.inputs[0]
        size = f"{setting.grouped(claim.constant)}·({claim.initial} at {start})"
    else:
        size = f"(V at {origin})" + (
            "" if claim.floor == "1" else f"/{setting.grouped(claim.floor)}"
        )
    yield "theorem", f"{_measure(theorem)} ≤ {size}·{decay}, for {when}"


def _measure(theorem: Accepted) -> str:
    return calls.expected(
        str(theorem.statement.claim.measure), document.uncommented(theorem.statement)
    )


def question_lines(answer: Answer) -> list[Fact]:
    understood = asked(answer)
    if understood and answer.certificate and not understood.assumptions:
        understood = replace(understood, assumptions=accepted(answer.certificate).assumptions)
    return list(question.lines(answer.question, understood)) if understood else []


def _proof_facts(answer: Answer, theorem: Accepted) -> Iterator[Fact]:
    claim = theorem.statement.claim
    if theorem.kind == "rate":
        measure = setting.measure_words(claim.measure or "distance", theorem.statement)
        yield "dominates", f"{measure}, at the output"
        yield from _ends(theorem.proof)
    if theorem.kind == "potential":
        yield "potential", f"{claim.energy}, from the step k = {claim.first}"
        return
    if answer.question == "rate" and answer.energy is not None:
        yield from _multipliers(answer, theorem)
    if answer.question != "verify":
        return
    links = ", ".join(theorem.links)
    if claim.summable:
        links = links.replace("decrease", "decrease with the gradient term")
    yield "links", links
    if "start" in theorem.links and answer.energy is None:
        decay = "exp(-exponent·t)" if answer.is_flow else f"τ^(k - {claim.history or 0})"
        yield "therefore", f"{_measure(theorem)} ≤ C·({claim.initial} at x0)·{decay}"
        yield "therefore", f"with C = {claim.constant}"
    yield from _multipliers(answer, theorem)


def _multipliers(answer: Answer, theorem: Accepted) -> Iterator[Fact]:
    scope = None if theorem.statement.domain else parameters_of(theorem.statement)
    for link, weights in answer.multipliers.items():
        for name, weight in list(weights.items())[:_MOST_MULTIPLIERS]:
            shown = text(rounded(scope.number(weight), 6)) if scope else weight
            if scope and isinstance(answer, ShowsProof) and shown != weight:
                exact = f"({weight})" if " " in weight else weight
                shown = exact if len(weight) <= _SHORT_NUMBER else f"about {shown}"
            yield link, f"{shown} × {name}"


def _ends(proof: Proof | Split) -> Iterator[Fact]:
    if isinstance(proof, Proof) and proof.memory:
        longest = max(map(int, proof.memory.lengths), default=0)
        yield "from above", f"an energy that remembers {longest} steps"
    if isinstance(proof, Proof) and proof.spiral:
        count = len(proof.spiral.turns)
        yield "from below", "a spiral in one plane" if count == 1 else f"a spiral in {count} planes"


def labelled_once(facts: Iterable[Fact]) -> list[Fact]:
    """With a label that repeats shown once."""
    pairs = pairwise([("", ""), *facts])
    return [("" if label == before else label, value) for (before, _), (label, value) in pairs]


def labelled(answer: Answer) -> list[Fact]:
    return labelled_once(_facts(answer))


def indented(facts: Sequence[Fact]) -> list[str]:
    lines, width = [], max((len(label) for label, _ in facts), default=0) + 4
    for label, value in facts:
        if value and len(value) <= _WIDTH - width and value.isprintable() and value[-1] != " ":
            lines.append(f"  {label}".ljust(width) + value)
            continue
        lines += textwrap.wrap(
            value.replace(" = ", "\0=\0"),  # so that no line ends at an equals sign
            _WIDTH,
            initial_indent=f"  {label}".ljust(width),
            subsequent_indent=" " * width,
            break_on_hyphens=False,
        )
    return [line.replace("\0=\0", " = ") for line in lines]


def describe(answer: Answer) -> str:
    if answer.question == "check":
        return _checked(answer)
    lines = [f"{answer.name}: {answer.verdict}", *indented(labelled(answer))]
    return document.printable("\n".join(lines))


def _checked(answer: Answer) -> str:
    name = " ".join(answer.name.split("\n"))
    if answer.certificate is None:
        return document.printable(f"{name}: invalid\n  {' '.join(answer.message.split())}")
    theorem = accepted(answer.certificate)
    lines = [f"{name}: valid", f"  {theorem.kind} certificate, {statement.title(theorem)}"]
    lines += [f"  Notice: {notice}" for notice in answer.notices]
    body = document.as_text(statement.sections(theorem), "  ")
    return document.printable("\n".join([*lines, body]))


def tags(answer: Answer, names: Sequence[str], equals: str = " = ") -> list[str]:
    return [f"{n}{equals}{answer.parameters[n]:.6g}" for n in names if n in answer.parameters]


def _row(answer: Answer, varied: Sequence[str]) -> dict[str, str]:
    understood, links = asked(answer), ""
    domain = question.domain_words(understood.statement) if understood else ""
    if domain and answer.certificate:
        links = ", ".join(accepted(answer.certificate).links)
    lower, upper = _proved_ends(answer)
    shows_speed = answer.question != "verify"
    return {
        "name": answer.name,
        "parameters": ", ".join(tags(answer, varied)),
        "for all": domain,
        "steps": "" if answer.steps is None else str(answer.steps),
        "claimed": number(answer.claimed, digits=7),
        "lower": number(lower, -1, 8),
        "upper": number(upper, 1, 8),
        "numerical": number(answer.estimate, digits=8),
        "known": number(answer.known, digits=8),
        "ρ": number(answer.rho, -1, 5) if shows_speed else "",
        "steps/digit": number(answer.iterations_per_digit, digits=4) if shows_speed else "",
        "links": links,
        "verdict": answer.verdict,
    }


def table(answers: Sequence[Answer], varied: Sequence[Sequence[str]] = ()) -> str:
    """`varied` names, for each answer, the parameters to show. Empty columns are left out."""
    rows = [*map(_row, answers, varied or [()] * len(answers))]
    header = [key for key in rows[0] if any(row[key] not in ("", "-") for row in rows)]
    said = [(a.name, note) for a in answers for note in (*a.notices, a.message) if note]
    notes = [note if note == WHERE_THE_ENERGY_IS else f"{name}: {note}" for name, note in said]
    wrapped = [textwrap.fill(note, _WIDTH, subsequent_indent="  ") for note in dict.fromkeys(notes)]
    parts = [grid(header, [[row[key] for key in header] for row in rows]), "\n".join(wrapped)]
    parts += dict.fromkeys(map(_question_block, answers))
    parts += map(_short_proof_block, answers, varied or [()] * len(answers))
    return document.printable("\n\n".join(filter(None, parts)))


def _short_proof_block(answer: Answer, varied: Sequence[str]) -> str:
    if answer.certificate is None or not (answer.energy or isinstance(answer, ShowsProof)):
        return ""
    facts = [*_theorem(answer), *_multipliers(answer, accepted(answer.certificate))]
    title = ", ".join([answer.name, *tags(answer, varied)])
    return "\n".join([f"{title}:", *indented(labelled_once(facts))])


def _question_block(answer: Answer) -> str:
    """A claim that bears the catalog's name is the catalog's, so it needs no words."""
    understood = asked(answer)
    if not understood or (answer.question == "verify" and understood.statement.name):
        return ""
    return "\n".join([f"{answer.name}:", *indented(labelled_once(question_lines(answer)))])
