"""In words: what a statement is about. Its functions, its solution and its method."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pep.kernel.meaning.classes import CLASSES, traits_of
from pep.kernel.meaning.statement import FunctionText, Statement
from pep.report.document import Line, Math
from pep.source.names import names_in

MEASURE_WORDS = {
    "distance": "the squared distance to x*",
    "gap": "the gap f - f*",
    "gradient": "the squared norm of the gradient",
    "separation": "the squared distance between two runs",
}
WHICH_SUBGRADIENT = (
    "the subgradient that the method last met at the point (at the start: ever meets there), or "
    "else any one"
)


def is_whole_run(statement: Statement) -> bool:
    """Is it a Python program: a start, whose last line sets a state that takes no step?"""
    method = statement.method
    state, last = method.state[0], re.split("[;\n]", method.start or "")[-1].strip()
    return (
        statement.claim.steps == "0"
        and method.rule == f"{state} = {state}"
        and last == f"{state} = {method.inputs[0]}"
        and method.given_output is None
        and state not in names_in([statement.claim, statement.definitions])
    )


def grouped(text: str | None) -> str:
    return f"{text}" if re.fullmatch(r"[\w.]+", f"{text}") else f"({text})"


def function_line(name: str, function: FunctionText, is_flow: bool) -> Line:
    """The constants are written into the words, where `L` could be taken for a parameter."""
    line: list[str | Math] = [Math(name), " is "]
    words = ", and ".join(CLASSES[class_name].words for class_name in function.classes)
    constants, traits = function.constants, traits_of(function)
    for part in re.split(r"\b(mu|L|M|beta)(?=-)", words):
        line.append(Math(grouped(constants[part])) if part in constants else part)
    if "diameter" in constants:
        line += [" of diameter at most ", Math(constants["diameter"])]
    if traits & {"single", "indicator"}:
        return line
    if "operator" in traits:
        return [*line, "; it is defined wherever it is evaluated"]
    if is_flow:
        return [*line, "; it is differentiable"]
    return [*line, "; it has a subgradient wherever it is evaluated"]


def linear_map(name: str, traits: set[str]) -> str:
    """The function's term in the condition that x* satisfies."""
    if "residual" in traits:
        return f"x - {name}(x)"
    return f"{name}(x)" if "operator" in traits else f"grad({name}, x)"


def solution_line(statement: Statement) -> Line:
    traits = {name: traits_of(function) for name, function in statement.functions.items()}
    if any("operator" in own for own in traits.values()):
        terms = [linear_map(name, own) for name, own in traits.items()]
        return [Math("x_star"), " is a zero of ", Math(" + ".join(terms))]
    optimality = ", and (sub)gradients there sum to 0" if len(traits) > 1 else ""
    return [Math("x_star"), " minimises ", Math(" + ".join(traits)), optimality]


def method_lines(statement: Statement) -> Iterator[Line]:
    method = statement.method
    inputs = ", ".join(method.inputs)
    if is_whole_run(statement):
        words, program = f"The run is from any {inputs}", str(method.start).rpartition(";")[0]
        yield [f"{words}: ", Math(program)] if program else [words]
        return
    if method.start is None:
        yield [f"The state is {', '.join(method.state)}"]
    else:
        yield [f"The state is {', '.join(method.state)}; the start is from any {inputs}"]
        yield ["Start: ", Math(method.start)]
    yield ["The flow: " if method.is_flow else "Each step: ", Math(method.rule)]
    yield ["Output: ", Math(method.output)]
