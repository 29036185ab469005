"""From a user's choices to the kernel's objects."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pep.kernel.errors import InputError, require
from pep.kernel.meaning import syntax
from pep.kernel.meaning.claims import Claim
from pep.kernel.meaning.model import FORMATS, Model, parameters_of
from pep.kernel.meaning.run import View
from pep.kernel.meaning.scope import Bindings, Value
from pep.kernel.proof.check import claim_of
from pep.kernel.proof.domain import Piece
from pep.questions.default_output import with_output
from pep.source.notation import plain
from pep.source.python.listing import steps_to
from pep.source.python.symbols import Symbol
from pep.source.spec import Spec, load


def chosen(
    source: Any,
    parameters: Mapping[str, Any] | None,
    values: Mapping[str, Any],
    function_class: Any,
) -> Spec:
    return with_output(load(source).choose(merged(parameters, values), function_class))


def with_keyword_notices(spec: Spec, **keywords: Any) -> Spec:
    """Say so where an option of the analysis was given, and a parameter has its name too."""
    notices = [
        f"{name}=... is an option of the analysis. Your parameter {name} is unchanged: set it with "
        f"parameters={{...}}, or --set."
        for name, value in keywords.items()
        if value is not None and name in spec.table("parameters") and name not in spec.chosen
    ]
    return spec.with_notices(*notices)


def merged(parameters: Mapping[str, Any] | None, values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings given as `parameters={...}` and as keywords."""
    twice = sorted((parameters or {}).keys() & values.keys())
    require(not twice, f"{', '.join(twice)} is given twice")
    return {**(parameters or {}), **values}


def claim_from(statement: Mapping[str, Any], format: int = FORMATS[-1]) -> Claim:
    return claim_of(statement, Piece(Bindings(parameters_of(statement), {}), {}, ()), format)


def build_claim(spec: Spec, texts: Mapping[str, Any]) -> Claim:
    """The claim, with the parameters' ranges checked first: theirs is the clearer message."""
    parameters = spec.parameters(texts.get("steps"))
    return Claim(Model(spec.statement(texts), parameters), texts)


def read_at(view: View, expression: Any, symbols: Mapping[int, str]) -> Value:
    """The value of an expression, given as text or built from a Problem."""
    if isinstance(expression, str):
        return view.evaluate(syntax.expression(plain(expression)))
    require(isinstance(expression, Symbol), "give an expression, as text or from the Problem")
    view.variables = dict(view.variables)
    for name, text in steps_to(expression, symbols):
        view.variables[name] = view.evaluate(syntax.expression(text))
    return view.variables[name]


def parameter_values(model: Model) -> dict[str, Any]:
    return {name: model.parameters.value(name) for name in model.parameters.texts}


@contextmanager
def searching(spec: Spec) -> Iterator[None]:
    """Overflow in the search is bad scaling of the input, and is reported as such."""
    import numpy as np

    with spec.locating(), np.errstate(all="ignore"):
        try:
            yield
        except (np.linalg.LinAlgError, OverflowError, FloatingPointError) as error:
            raise InputError(
                f"{spec.name}: the numbers are too extreme for the floating-point search "
                f"({error}); "
                "bring the parameters nearer to 1"
            ) from None
