"""Results as plain text: one in detail, or many in a table."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from pep.kernel.meaning.model import parameters_of
from pep.questions.result import Result
from pep.report import document, question, statement
from pep.source.exact import rounded, text, to_float

_MOST_MULTIPLIERS = 24


def number(x: float | None, direction: int = 0, digits: int = 9) -> str:
    """A bound is rounded outward, so that what is printed is still proved."""
    if x is None:
        return "-"
    return f"{to_float(rounded(x, digits, direction)):.{digits}g}"


def grid(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def quantity(result: Result) -> str:
    if result.steps is not None:
        return "worst case"
    return "exponent" if result.is_flow else "τ"


def bracket(result: Result) -> str:
    low = "" if result.lower is None else f"{number(result.lower, -1)} ≤ "
    high = "" if result.upper is None else f" ≤ {number(result.upper, 1)}"
    return f"{low}{quantity(result)}{high}"


def facts(result: Result) -> Iterator[tuple[str, str]]:
    """The labelled lines of a result."""
    if result.tuned:
        yield (
            "tuned",
            ", ".join(f"{name} = {result.parameters[name]:.12g}" for name in result.tuned),
        )
    if result.parameters:
        yield (
            "parameters",
            ", ".join(f"{name} = {value:.6g}" for name, value in result.parameters.items()),
        )
    is_rate = result.steps is None and not result.is_flow
    is_whole_run = result._statement and statement.is_whole_run(result._statement)
    if result.steps is not None and not is_whole_run:
        yield "steps", str(result.steps)
    if result.claimed is not None:
        rho = (
            f" (ρ = {number(1 / result.claimed - 1, digits=6)})"
            if is_rate and result.claimed > 0
            else ""
        )
        yield (
            "claimed",
            f"{quantity(result)} {'≤' if result.steps is not None else '='} "
            f"{number(result.claimed)}{rho}",
        )
    if result.estimate is not None:
        yield "numerical", f"{quantity(result)} ≈ {number(result.estimate)} (not proved)"
    if result.lower is not None or result.upper is not None:
        both = result.lower is not None and result.upper is not None
        scale = abs(result.upper or 0) if result.steps is not None else 1
        meet = (
            both
            and result.question != "verify"
            and (result.upper or 0) - (result.lower or 0) <= 1e-6 * scale
        )
        label = "best of this energy" if result.question == "verify" else "proved bracket"
        yield label, bracket(result) + " (the bounds meet)" * meet
    if is_rate and result.iterations_per_digit is not None:
        yield (
            "speed",
            f"ρ = {number(result.rho, -1, 6)}, {result.iterations_per_digit:.4g} iterations "
            "per digit",
        )
    if result.known is not None:
        yield "known", f"{number(result.known)} (from the literature)"
    if result.message:
        yield "note" if result.proved else "reason", result.message
    yield from (("notice", notice) for notice in result.notices)
    yield from asked(result)
    yield from _proof_facts(result)


def asked(result: Result) -> list[tuple[str, str]]:
    """The question, as it was understood."""
    if result._statement is None:
        return []
    ranges = [("for all", domain(result))] if domain(result) else []
    return [*ranges, *question.lines(result.question, result._statement, result._assumptions)]


def _proof_facts(result: Result) -> Iterator[tuple[str, str]]:
    if not (result.proved and result.certificate):
        return
    accepted = result.certificate._accepted
    claim = accepted.statement["claim"]
    if accepted.kind == "rate":
        yield "dominates", f"{statement.MEASURE_WORDS[claim['measure']]}, at the output"
    if result.question == "verify":
        yield (
            "links",
            ", ".join(accepted.links).replace(
                "decrease", "decrease" + " with the gradient term" * ("summable" in claim)
            ),
        )
        if "start" in accepted.links:
            decay = "exp(-exponent·t)" if result.is_flow else f"τ^(k - {claim.get('history', 0)})"
            yield "therefore", f"{claim['measure']} ≤ C·({claim['initial']} at x0)·{decay}"
            yield "therefore", f"with C = {claim['constant']}"
        yield from _multipliers(result)


def _multipliers(result: Result) -> Iterator[tuple[str, str]]:
    data = result.certificate.to_dict()["statement"] if result.certificate else {}
    scope = None if "domain" in data else parameters_of(data)
    for link, weights in result.multipliers.items():
        for name, weight in list(weights.items())[:_MOST_MULTIPLIERS]:
            yield link, f"{text(rounded(scope.number(weight), 6)) if scope else weight} × {name}"


def domain(result: Result) -> str:
    ranges = (result._statement or {}).get("domain", {})
    return ", ".join(f"{name} in {ends}" for name, ends in ranges.items())


def labelled_once(rows: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """With a label that repeats shown once."""
    pairs = pairwise([("", ""), *rows])
    return [("" if label == before else label, value) for (before, _), (label, value) in pairs]


def labelled(result: Result) -> list[tuple[str, str]]:
    return labelled_once(facts(result))


def indented(rows: Sequence[tuple[str, str]]) -> list[str]:
    lines, width = [], max((len(label) for label, _ in rows), default=0) + 4
    for label, value in rows:
        lines += textwrap.wrap(
            value.replace(" = ", "\0=\0"),  # so that no line ends at an equals sign
            100,
            initial_indent=f"  {label}".ljust(width),
            subsequent_indent=" " * width,
            break_on_hyphens=False,
        )
    return [line.replace("\0=\0", " = ") for line in lines]


def describe(result: Result) -> str:
    if result.question == "check":
        return _checked(result)
    lines = [f"{result.name}: {result.verdict}", *indented(labelled(result))]
    return document.printable("\n".join(lines))


def _checked(result: Result) -> str:
    name = " ".join(result.name.split("\n"))
    if result.certificate is None:
        return document.printable(f"{name}: invalid\n  {' '.join(result.message.split())}")
    accepted = result.certificate._accepted
    head = f"{name}: valid\n  {accepted.kind} certificate, {statement.title(accepted)}"
    notices = "".join(f"\n  Notice: {notice}" for notice in result.notices)
    return (
        document.printable(head + notices)
        + "\n"
        + document.as_text(statement.sections(accepted), "  ")
    )


def tags(result: Result, names: Sequence[str], equals: str = " = ") -> list[str]:
    return [f"{n}{equals}{result.parameters[n]:.6g}" for n in names if n in result.parameters]


def columns(
    results: Sequence[Result], varied: Sequence[Sequence[str]] = ()
) -> tuple[list[str], list[list[str]]]:
    """A table's header and rows, without the columns that are empty throughout."""
    cells = [
        {
            "name": result.name,
            "parameters": ", ".join(tags(result, names)),
            "for all": domain(result),
            "steps": "" if result.steps is None else str(result.steps),
            "claimed": number(result.claimed, digits=7),
            "lower": number(result.lower, -1, 8),
            "upper": number(result.upper, 1, 8),
            "numerical": number(result.estimate, digits=8),
            "known": number(result.known, digits=8),
            "ρ": number(result.rho if result.question != "verify" else None, -1, 5),
            "steps/digit": number(
                result.iterations_per_digit if result.question != "verify" else None, digits=4
            ),
            "links": ", ".join(result.certificate._accepted.links)
            if domain(result) and result.certificate
            else "",
            "verdict": result.verdict,
        }
        for result, names in zip(results, varied or [()] * len(results), strict=True)
    ]
    header = [key for key in cells[0] if any(row[key] not in ("", "-") for row in cells)]
    return header, [[row[key] for key in header] for row in cells]


def table(results: Sequence[Result], varied: Sequence[Sequence[str]] = ()) -> str:
    """`varied` names, for each result, the parameters to show."""
    notes = [f"{r.name}: {note}" for r in results for note in (*r.notices, r.message) if note]
    wrapped = [textwrap.fill(note, 100, subsequent_indent="  ") for note in dict.fromkeys(notes)]
    parts = [grid(*columns(results, varied)), "\n".join(wrapped), *_questions(results)]
    return document.printable("\n\n".join(filter(None, parts)))


def _questions(results: Sequence[Result]) -> Iterator[str]:
    """Each different question once. A claim that bears the catalog's name is the catalog's."""
    blocks = {
        "\n".join([f"{result.name}:", *indented(labelled_once(asked(result)))]): None
        for result in results
        if result._statement and not (result.question == "verify" and "name" in result._statement)
    }
    return iter(blocks)
