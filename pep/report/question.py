"""The question that a result answers, as it was understood, in the user's own names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pep.kernel.meaning.model import MEASURES
from pep.report import statement as words
from pep.report.document import Line, Math, uncommented
from pep.source.names import names_behind, names_in

_MOST_ASSIGNMENTS = 40  # beyond this the middle of a run is left to `pep explain`


def _plain(line: Line) -> str:
    return "".join(part.source if isinstance(part, Math) else part for part in line)


def lines(
    question: str, statement: Mapping[str, Any], assumptions: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """Labelled lines. The values of the parameters are not among them."""
    statement = uncommented(statement)
    claim, is_flow = statement["claim"], "flow" in statement
    is_search = question in ("rate", "tune")  # its energy and definitions are not the user's
    for name, function in statement["functions"].items():
        yield "functions", _plain(words.function_line(name, function, is_flow))
    yield "functions", _plain(words.solution_line(statement["functions"]))
    yield from _method(statement, "steps" in claim or "constant" in claim)
    if is_search:
        yield "question", "the linear rate of the output, from every state"
    elif "steps" in claim:
        given = [f"{claim['initial']} ≤ 1"] if "initial" in claim else []
        yield "measure", claim["measure"]
        yield "given", "; ".join(given + claim.get("constraints", [])) or "nothing"
    else:
        yield from _claim(statement)
    used = set[str]() if is_search else names_behind(claim, statement)
    for name, text in statement.get("definitions", {}).items():
        if name in used:
            yield "where", f"{name} = {text}"
    for text in assumptions:
        yield "assuming", text
    if not is_search:
        yield from (("where", text) for text in _meanings(statement, used))


def _method(statement: Mapping[str, Any], is_from_start: bool) -> Iterator[tuple[str, str]]:
    method = statement.get("method") or statement["flow"]
    inputs = ", ".join(method.get("inputs", ["x0"]))
    if words.is_whole_run(statement):
        program = method["start"].split("; ")[:-1]
        if len(program) > _MOST_ASSIGNMENTS:
            half = _MOST_ASSIGNMENTS // 2
            program[half:-half] = [f"... {len(program) - 2 * half} more ..."]
        yield "run", "; ".join([f"from any {inputs}", *program])
        return
    if is_from_start and "start" in method:
        yield "start", f"from any {inputs}; {method['start']}"
    yield ("flow", method["ode"]) if "ode" in method else ("each step", method["update"])
    yield "output", method.get("output", method["state"][0])


def _claim(statement: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    claim = statement["claim"]
    history = claim.get("history", "0")
    if "flow" in statement:
        when = "at all times, from every state"
    elif "k" in {*statement.get("parameters", {}), *statement.get("domain", {})}:
        when = "at the step k, from every state; k is the step's number, so next(k) is k + 1"
    elif history == "0":
        when = "at every step, from every state"
    else:
        when = f"at every step k ≥ {history}, from every state"
    if "inequality" in claim:
        yield "claim", f"{claim['inequality']}, {when}"
        return
    energy, rate = words.grouped(claim["energy"]), words.grouped(claim["rate"])
    term = ""
    if "summable" in claim:
        weight = words.grouped(claim.get("summable_weight", "?"))
        term = f" + {weight}*norm2({claim['summable']})"
    if "flow" in statement:
        yield "claim", f"derivative({claim['energy']}){term} <= -{rate}*{energy}, {when}"
    else:
        yield "claim", f"next({claim['energy']}){term} <= {rate}*{energy}, {when}"
    if "floor" in claim and "measure" in claim:
        yield "claim", f"{claim['energy']} >= {words.grouped(claim['floor'])}*{claim['measure']}"
    if "constant" in claim and "initial" in claim:
        limit = "*".join(words.grouped(claim.get(key, key)) for key in ("floor", "constant"))
        yield (
            "claim",
            f"at step {history}, {claim['energy']} <= {limit}*({claim['initial']} at the start)",
        )


def _meanings(statement: Mapping[str, Any], used: set[str]) -> Iterator[str]:
    """What the words of the claim mean, where there could be a doubt."""
    claim, own = statement["claim"], words.own_names(statement) - set(statement["functions"])
    alone = {claim.get(key) for key in ("energy", "measure", "initial")}
    for name in MEASURES:
        if name in own and name in alone:
            yield f"{name}, standing alone, is {words.MEASURE_WORDS[name]}, and not your own {name}"
        elif name in own and name in used:
            yield f"{name} is your own, and not the built-in quantity"
    inputs = (statement.get("method") or statement["flow"]).get("inputs", ["x0"])
    at_start = names_behind([claim.get("initial"), claim.get("constraints")], statement)
    for name in MEASURES:
        if len(inputs) > 1 and name in at_start - own:
            yield f"at the start, {name} is taken at {inputs[0]}"
    if "flow" in statement:
        return
    nonsmooth = [n for n, f in statement["functions"].items() if "single" not in words.traits(f)]
    if nonsmooth and "gradient" in used - own:
        yield f"gradient takes {words.WHICH_SUBGRADIENT}"
    texts = [claim, *(text for n, text in statement.get("definitions", {}).items() if n in used)]
    for name in (name for name in nonsmooth if name in names_in(texts)):
        is_operator = "operator" in words.traits(statement["functions"][name])
        call = f"{name}(" if is_operator else f"grad({name},"
        if call in str(texts).replace(" ", ""):
            yield (
                f"each {call.replace(',', ', ')}...) above is any one, not the method's own, which "
                f"is answered({name}, i)"
            )
