"""The question that a result answers, as it was understood, in the user's own names."""

from __future__ import annotations

from collections.abc import Iterator

from pep.kernel.meaning.classes import traits_of
from pep.kernel.meaning.model import MEASURES
from pep.kernel.meaning.statement import Statement
from pep.report.answer import Asked, Question
from pep.report.calls import call_lines, expected, is_random
from pep.report.document import Line, Math, uncommented
from pep.report.setting import (
    WHICH_SUBGRADIENT,
    function_line,
    grouped,
    is_whole_run,
    measure_words,
)
from pep.report.solution import objective_terms, solution_lines
from pep.report.statement import measure_of
from pep.source.names import names_behind, own_names

_MOST_ASSIGNMENTS = 40  # beyond this the middle of a run is left to `pep explain`


def _plain(line: Line) -> str:
    return "".join(part.source if isinstance(part, Math) else part for part in line)


def domain_words(statement: Statement) -> str:
    return ", ".join(f"{name} in {ends}" for name, ends in (statement.domain or {}).items())


def lines(question: Question, asked: Asked) -> Iterator[tuple[str, str]]:
    """Labelled lines. The values of the parameters are not among them."""
    statement = uncommented(asked.statement)
    claim = statement.claim
    if statement.domain:
        yield "for all", domain_words(statement)
    for name, function in statement.functions.items():
        yield "functions", _plain(function_line(name, function, statement.method.is_flow))
    yield from (("functions", _plain(line)) for line in solution_lines(statement))
    yield from _method(statement, is_from_start=bool(claim.steps or claim.constant))
    if claim.steps:
        given = [f"{claim.initial} ≤ 1"] if claim.initial else []
        when = ", after any number of steps N ≥ 1" if claim.steps == "all" else ""
        yield "measure", f"{claim.measure and measure_of(statement)}{when}"
        yield "given", "; ".join([*given, *claim.constraints]) or "nothing"
    elif question == "verify":
        yield from (("claim", text) for text in _claim(statement))
    else:
        mean = " in expectation" if is_random(statement) else ""
        yield "question", f"the linear rate of the output{mean}, from every state"
    used = names_behind(claim, statement)
    for name, text in statement.definitions.items():
        if name in used:
            yield "where", f"{name} = {text}"
    own = set(own_names(asked.statement))
    yield from (("where", text) for text in _meanings(statement, used, own))
    yield from (("where", _plain(line)) for line in call_lines(statement))
    yield from (("assuming", text) for text in asked.assumptions)


def _method(statement: Statement, is_from_start: bool) -> Iterator[tuple[str, str]]:
    method = statement.method
    inputs = ", ".join(method.inputs)
    if is_whole_run(statement):
        program = str(method.start).split("; ")[:-1]
        if len(program) > _MOST_ASSIGNMENTS:
            half = _MOST_ASSIGNMENTS // 2
            program[half:-half] = [f"... {len(program) - 2 * half} more ..."]
        yield "run", "; ".join([f"from any {inputs}", *program])
        return
    if is_from_start and method.start is not None:
        yield "start", f"from any {inputs}; {method.start}"
    yield "flow" if method.is_flow else "each step", method.rule
    yield "output", method.output


def _when(statement: Statement) -> str:
    if statement.method.is_flow:
        return "at all times, from every state"
    if "k" in own_names(statement):
        return "at the step k, from every state; k is the step's number, so next(k) is k + 1"
    if statement.claim.history in (None, "0"):
        return "at every step, from every state"
    return f"at every step k ≥ {statement.claim.history}, from every state"


def _claim(statement: Statement) -> Iterator[str]:
    claim, when = statement.claim, _when(statement)
    if claim.energy is None:
        yield f"{claim.inequality}, {when}"
        return
    right, term = f"{grouped(claim.rate)}*{grouped(claim.energy)}", ""
    if claim.summable:
        term = f" + {grouped(claim.summable_weight)}*norm2({claim.summable})"
    if statement.method.is_flow:
        yield f"derivative({claim.energy}){term} <= -{right}, {when}"
    else:
        yield f"{expected(f'next({claim.energy})', statement)}{term} <= {right}, {when}"
    if claim.floor and claim.measure:
        yield f"{claim.energy} >= {grouped(claim.floor)}*{claim.measure}"
    if claim.constant and claim.initial:
        limit = f"{grouped(claim.floor or 'floor')}*{grouped(claim.constant)}"
        yield (
            f"at step {claim.history or 0}, {claim.energy} <= "
            f"{limit}*({claim.initial} at the start)"
        )


def _meanings(statement: Statement, used: set[str], own: set[str]) -> Iterator[str]:
    """What the words of the claim mean, where there could be a doubt."""
    claim, inputs = statement.claim, statement.method.inputs
    at_start = names_behind(claim.only("initial", "constraints"), statement)
    for name in MEASURES:
        if name in own and name in (claim.energy, claim.measure, claim.initial):
            words = measure_words(name, statement)
            yield f"{name}, standing alone, is {words}, and not your own {name}"
        elif name in own and name in used:
            yield f"{name} is your own, and not the built-in quantity"
        elif len(inputs) > 1 and name in at_start:
            yield f"at the start, {name} is taken at {inputs[0]}"
    if statement.method.is_flow:
        return
    functions = {n: f for n, f in statement.functions.items() if f.sum is None}
    nonsmooth = {n: f for n, f in functions.items() if "single" not in traits_of(f)}
    if nonsmooth.keys() & objective_terms(statement) and "gradient" in used - own:
        yield f"gradient takes {WHICH_SUBGRADIENT}"
    definitions = [text for name, text in statement.definitions.items() if name in used]
    written = str([claim.to_json(), definitions]).replace(" ", "")
    for name, function in nonsmooth.items():
        call = f"{name}(" if "operator" in traits_of(function) else f"grad({name}, "
        if call.strip() in written:
            yield (
                f"each {call}...) above is any one, not the method's own, which is "
                f"answered({name}, i)"
            )
