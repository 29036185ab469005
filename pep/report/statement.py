"""In words: what an accepted certificate assumes, and what it shows."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from pep.kernel.arithmetic.numbers import Surd
from pep.kernel.meaning.classes import CLASSES
from pep.kernel.meaning.model import MEASURES
from pep.kernel.meaning.syntax import program
from pep.kernel.proof.check import Accepted
from pep.report.document import Line, Math, Section, uncommented
from pep.source.catalog_names import is_catalog_name, own_choices
from pep.source.exact import to_decimal
from pep.source.names import names_in
from pep.source.notation import canonical
from pep.source.spec import from_catalog

MEASURE_WORDS = {
    "distance": "the squared distance to x*",
    "gap": "the gap f - f*",
    "gradient": "the squared norm of the gradient",
    "separation": "the squared distance between two runs",
}
_CALLS = {
    "linesearch": "Each line search is exact and has a minimiser.",
    "lmo": "Each linear minimisation has a solution.",
    "inexact": "inexact(v, e) is any vector whose distance from v is at most e times v's norm.",
    "other": "other(...) is taken on a second run, on the same functions, with a start of its own.",
    "rounded_sqrt": "rounded_sqrt is the square root rounded down to a multiple of 2^-64.",
    "best": "best(a) is the least value of a at the steps 0 to N; best(a, b, ...) is the least of "
    "its arguments.",
}
WHICH_SUBGRADIENT = (
    "the subgradient that the method last met at the point (at the start: ever meets there), or "
    "else any one"
)
_ANY_STATE = "from some state (which the start need not lead to)"


def title(accepted: Accepted) -> str:
    statement = accepted.statement
    name = statement.get("name", "")
    if not is_catalog_name(name):
        label = f"labelled {ascii(name[:60])} by its author; the label is not checked"
        return label if name else "unnamed"
    entry = from_catalog(canonical(name))
    if "claim" in entry.tables:
        scope = ", at one choice of its parameters" * ("domain" not in statement)
    else:
        chosen = own_choices(statement, name)
        scope = f", but with its own {', '.join(chosen)}" * bool(chosen)
    return f"{entry.name} ({entry.table('about')['title']}){scope}"


def sections(accepted: Accepted) -> list[Section]:
    tables = {key: table for key, table in accepted.statement.items() if key != "name"}
    accepted = replace(accepted, statement=uncommented(tables))
    return [
        Section("Assumptions", list(_assumptions(accepted))),
        Section("Statement", list(_conclusions(accepted))),
    ]


def _method(statement: Mapping[str, Any]) -> Any:
    return statement.get("method") or statement["flow"]


def is_whole_run(statement: Mapping[str, Any]) -> bool:
    """Is it a Python program: a start, whose last line sets a state that takes no step?"""
    method = _method(statement)
    state, last = method["state"][0], re.split("[;\n]", method.get("start", ""))[-1].strip()
    return (
        statement["claim"].get("steps") == "0"
        and method.get("update") == f"{state} = {state}"
        and last == f"{state} = {_inputs(statement)[0]}"
        and "output" not in method
        and state not in names_in([statement["claim"], statement.get("definitions", {})])
    )


def grouped(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+", text) else f"({text})"


def _inputs(statement: Mapping[str, Any]) -> Any:
    return _method(statement).get("inputs", ["x0"])


def own_names(statement: Mapping[str, Any]) -> set[str]:
    method = _method(statement)
    programs = [program(method[key]) for key in ("start", "update", "ode") if key in method]
    tables = ("parameters", "domain", "functions", "definitions")
    return {
        *(name for table in tables for name in statement.get(table, {})),
        *(name for lines in programs for line in lines for name in line.names),
        *method["state"],
        *_inputs(statement),
    }


def _symbol(name: str, taken: set[str], text: str = "") -> str:
    """A name for `text` that means nothing else in the statement."""
    while name in taken and name != text:
        name += "_new"
    return name


def _equation(name: str, text: Any, value: Any = None) -> Line:
    if isinstance(text, list):
        entries: list[str | Math] = [part for entry in text for part in (", ", Math(entry))]
        return [Math(name), " is the list ", *entries[1:]]
    if not isinstance(value, Fraction | Surd) or text.replace(".", "").isdigit():
        return [Math(f"{name} = {text}")]
    near = to_decimal(value)
    shown = float(near) if 1e-300 < abs(near) < 1e300 else near
    return [Math(f"{name} = {text}"), f" (about {shown:.9g})"]


def function_line(name: str, spec: Mapping[str, Any], is_flow: bool) -> Line:
    """The constants are written into the words, where `L` could be taken for a parameter."""
    line: list[str | Math] = [Math(name), " is "]
    words = ", and ".join(CLASSES[class_name].words for class_name in _classes(spec))
    for part in re.split(r"\b(mu|L|M|beta)(?=-)", words):
        text = spec.get(part)
        line.append(Math(grouped(text)) if text else part)
    if "diameter" in spec:
        line += [" of diameter at most ", Math(spec["diameter"])]
    if not traits(spec) & {"single", "operator", "indicator"}:
        line.append(
            "; it is differentiable"
            if is_flow
            else "; it has a subgradient wherever it is evaluated"
        )
    elif not traits(spec) & {"single", "indicator"}:
        line.append("; it is defined wherever it is evaluated")
    return line


def _classes(spec: Mapping[str, Any]) -> list[str]:
    return spec["class"] if isinstance(spec["class"], list) else [spec["class"]]


def traits(spec: Mapping[str, Any]) -> set[str]:
    return {trait for name in _classes(spec) for trait in CLASSES[name].traits}


def solution_line(functions: Mapping[str, Any]) -> Line:
    kinds = {name: traits(spec) for name, spec in functions.items()}
    if not any("operator" in own for own in kinds.values()):
        optimality = ", and (sub)gradients there sum to 0" * (len(functions) > 1)
        return [Math("x_star"), " minimises ", Math(" + ".join(functions)), optimality]
    terms = [
        f"x - {name}(x)"
        if "residual" in own
        else f"{name}(x)"
        if "operator" in own
        else f"grad({name}, x)"
        for name, own in kinds.items()
    ]
    return [Math("x_star"), " is a zero of ", Math(" + ".join(terms))]


def _assumptions(accepted: Accepted) -> Iterator[Line]:
    statement = accepted.statement
    for name, ends in statement.get("domain", {}).items():
        yield [Math(name), " is any number in ", Math(ends)]
    for name, text in statement.get("parameters", {}).items():
        yield _equation(name, text, None if "domain" in statement else accepted.parameters[name])
    for name, spec in statement["functions"].items():
        yield function_line(name, spec, "flow" in statement)
    yield solution_line(statement["functions"])
    yield from _method_lines(statement)
    calls = set(re.findall(r"\b(\w+) ?\(", str(statement)))
    yield from ([words] for call, words in _CALLS.items() if call in calls)
    yield from ([text] for text in accepted.assumptions)
    for name, text in statement.get("definitions", {}).items():
        yield _equation(name, text)


def _method_lines(statement: Mapping[str, Any]) -> Iterator[Line]:
    method, inputs = _method(statement), ", ".join(_inputs(statement))
    if is_whole_run(statement):
        program = method["start"].rpartition(";")[0]
        words = f"The run is from any {inputs}"
        yield [f"{words}: ", Math(program)] if program else [words]
        return
    given = f"; the start is from any {inputs}" if "start" in method else ""
    yield [f"The state is {', '.join(method['state'])}{given}"]
    for key, label in (("start", "Start: "), ("update", "Each step: "), ("ode", "The flow: ")):
        if key in method:
            yield [label, Math(method[key])]
    yield ["Output: ", Math(method.get("output", method["state"][0]))]


def _subgradient_words(accepted: Accepted) -> str:
    if accepted.kind == "bound":
        return WHICH_SUBGRADIENT
    parts = []
    for name, (steps_back, number) in accepted.subgradients.items():
        where = {0: "the output", 1: "the last update"}.get(steps_back)
        where = where or f"the update {steps_back} steps back"
        parts.append(f"for {name}, the answer to its call {number} in {where}, once that is made")
    return "; ".join([*parts, f"otherwise {WHICH_SUBGRADIENT}"]) if parts else WHICH_SUBGRADIENT


def _measures(accepted: Accepted) -> Iterator[Line]:
    """What each measure that the claim mentions means."""
    statement = accepted.statement
    texts = str([*statement["claim"].values(), *statement.get("definitions", {}).values()])
    mentioned, own = (
        set(re.findall(r"\w+", texts)),
        own_names(statement) - {*statement["functions"]},
    )
    is_smooth = all("single" in traits(spec) for spec in statement["functions"].values())
    for name in (name for name in MEASURES if name in mentioned):
        words = MEASURE_WORDS[name]
        if name == "gradient" and not (is_smooth or "flow" in statement):
            words += f" ({_subgradient_words(accepted)})"
        if name in own:
            yield [
                f"Careful: {name} has two meanings. As the whole of the energy, the measure, the "
                f"initial quantity or an argument of best, it is {words}. Within any other "
                f"expression it is the statement's own {name}, from above"
            ]
        else:
            yield [f"Here {name} is {words}, at the output unless another point is named"]


def _conclusions(accepted: Accepted) -> Iterator[Line]:
    statement = accepted.statement
    claim, taken = statement["claim"], own_names(statement)
    if accepted.kind == "bound":
        yield from _bound(statement)
    elif accepted.kind != "obstruction":
        yield from _Lyapunov(accepted, taken).lines()
    if accepted.kind == "obstruction" or (accepted.kind == "rate" and "attained" in claim):
        rate = claim.get("attained", claim["rate"])
        decay = f"exp(-({rate})*{_symbol('t', taken)})" if "flow" in statement else f"({rate})^k"
        yield [
            f"On some member of the class, {_ANY_STATE}, the output's squared error falls no "
            "faster than ",
            Math(decay),
        ]
    if accepted.kind != "obstruction":
        yield from _measures(accepted)


class _Lyapunov:
    """The words for a claim about an energy or an inequality."""

    def __init__(self, accepted: Accepted, taken: set[str]) -> None:
        self.accepted, self.claim = accepted, accepted.statement["claim"]
        self.is_flow, self.history = "flow" in accepted.statement, accepted.history
        self.energy = _symbol("V", taken, self.claim.get("energy", ""))
        self.rate = _symbol("c" if self.is_flow else "tau", taken, self.claim.get("rate", ""))
        self.time = _symbol("t", taken) if self.is_flow else "k"
        self.is_one_step, self.input = "k" in taken, _inputs(accepted.statement)[0]

    def lines(self) -> Iterator[Line]:
        accepted, claim = self.accepted, self.claim
        if "energy" in claim:
            value = None if "domain" in accepted.statement else accepted.numbers["rate"]
            yield ["The energy is ", Math(f"{self.energy} = {claim['energy']}")]
            yield ["The rate is ", *_equation(self.rate, claim["rate"], value)]
        for link in accepted.links:
            where = f", with the right side taken at {self.input}" * (link == "start")
            if accepted.kind == "counterexample":
                state = f", {_ANY_STATE}" * (link != "start")
                yield [f"FALSE, on a real instance{state} ({link}): ", self._link(link), where]
            else:
                yield [f"{link}, {self._when(link)}: ", self._link(link), where]
        if accepted.kind == "rate":
            yield from self._consequences()
        elif accepted.kind == "inequality" and "energy" in claim:
            yield ["This is one step of an argument: no rate is claimed"]

    def _when(self, link: str) -> str:
        if link == "start":
            return "at the start"
        if self.is_flow:
            return "at all times"
        return f"at {'the step k, if' if self.is_one_step else 'every step'} k ≥ {self.history}"

    def _link(self, link: str) -> Math:
        claim, energy = self.claim, self.energy
        if link == "inequality":
            return Math(claim["inequality"])
        if link == "dominance":
            return Math(f"{energy} >= ({claim['floor']})*{claim['measure']}")
        if link == "start":
            limit = f"({claim['floor']})*({claim['constant']})*({claim['initial']})"
            return Math(f"{energy}[{self.history}] <= {limit}")
        term = ""
        if "summable" in claim:
            term = f" + ({claim['summable_weight']})*norm2({claim['summable']})"
        if self.is_flow:
            return Math(f"{energy}'{term} <= -{self.rate}*{energy}")
        return Math(f"{energy}[k+1]{term} <= {self.rate}*{energy}[k]")

    def _consequences(self) -> Iterator[Line]:
        claim, rate, time, history = self.claim, self.rate, self.time, self.history
        decay = f"{rate}^(k - {history})" if history else f"{rate}^k"
        decay = f"exp(-{rate}*{time})" if self.is_flow else decay
        first, where = f"{self.energy}[{history}]/({claim['floor']})", ""
        if "start" in self.accepted.links:
            first = f"({claim['constant']})*({claim['initial']})"
            where = f", with the right side taken at {self.input}"
        yield [
            "Therefore ",
            Math(f"{claim['measure']}[{time}] <= {first}*{decay}"),
            f" for k ≥ {history}" * bool(history) + where,
        ]
        if "summable" in claim:
            term = f"norm2({claim['summable']})"
            total = f"exp({rate}*{time})*{term}" if self.is_flow else f"{term}/{rate}^k"
            kind = "integral" if self.is_flow else "sum"
            yield [f"Moreover the {kind} of ", Math(total), " is finite"]


def _bound(statement: Mapping[str, Any]) -> Iterator[Line]:
    claim, start = statement["claim"], _inputs(statement)[0]
    given = [f"{claim['initial']} <= 1"] if "initial" in claim else []
    for condition in (*given, *claim.get("constraints", [])):
        yield [f"Given, at {start}: ", Math(condition)]
    if is_whole_run(statement):
        yield ["The measure is ", Math(claim["measure"])]
    else:
        steps = Math(f"N = {claim['steps']}")
        yield ["The measure, after ", steps, " steps, is ", Math(claim["measure"])]
    if "bound" in claim:
        yield ["It is always at most ", Math(claim["bound"])]
    if "attained" in claim:
        yield ["On a real instance it is at least ", Math(claim["attained"])]
