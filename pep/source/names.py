"""The user's own names, and what becomes of those that are spelt like a built-in one.

The user's meaning wins, or there is an error that names the clash.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import is_dataclass, replace

from pep.kernel.errors import InputError, at
from pep.kernel.meaning import syntax
from pep.kernel.meaning.classes import traits_of
from pep.kernel.meaning.model import MEASURES, NEW_ORACLES, NEW_STEPS, ORACLES, STEPS
from pep.kernel.meaning.statement import MethodText, Statement
from pep.kernel.meaning.syntax import Node
from pep.source.notation import canonical, respelled
from pep.source.spec import Spec

_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_COMMENT = re.compile("#.*")


def names_in(texts: object) -> set[str]:
    """The names in an expression or its tree; or in any part of a statement that holds some."""
    if texts is None:
        return set()
    if isinstance(texts, str):
        return set(_NAME.findall(_COMMENT.sub("", texts) if "#" in texts else texts))
    if isinstance(texts, (list, tuple)):
        return {name for text in texts for name in names_in(text)}
    if isinstance(texts, Mapping):
        return names_in(list(texts.values()))
    return names_in(vars(texts)) if is_dataclass(texts) else set()


def names_behind(texts: object, whole: Spec | Statement) -> set[str]:
    """The same, with those that their definitions, sequences and parameters use in turn."""
    sequences = whole.sequences if isinstance(whole, Spec) else {}
    meanings = {**whole.parameters, **sequences, **whole.definitions}
    found: set[str] = set()
    pending = names_in(texts)
    while pending:
        name = pending.pop()
        found.add(name)
        pending |= names_in(meanings.get(name)) - found
    return found


def _assignments(method: MethodText) -> list[tuple[str, Node]]:
    found = list[tuple[str, Node]]()
    for program in (method.start or "", method.rule):
        with suppress(InputError):  # the kernel says what is wrong, and where
            for names, values in syntax.program(program):
                found += zip(names, values, strict=False)  # an assumption has no names
    return found


def own_names(whole: Spec | Statement) -> dict[str, str]:
    """Each name that an expression can use, with what it is."""
    method = whole.method
    variables = [*method.state, *method.inputs, *(name for name, _ in _assignments(method))]
    found = dict.fromkeys(variables, "variable")
    found |= dict.fromkeys([*whole.parameters, *(whole.domain or {})], "parameter")
    if isinstance(whole, Spec):
        found |= dict.fromkeys(whole.sequences, "sequence")
    return found | dict.fromkeys(whole.definitions, "definition")


def _vector_names(spec: Spec) -> set[str]:
    operators = [name for name, f in spec.functions.items() if "operator" in traits_of(f)]
    vectors = set(spec.method.inputs)
    if spec.method.start is None:
        vectors |= set(spec.method.state)

    def is_vector(node: Node) -> bool:
        if node.kind == "call":
            return node.value in (*ORACLES, *STEPS, *NEW_ORACLES, *NEW_STEPS, *operators)
        if node.kind == "name":
            return node.value in vectors
        return any(map(is_vector, node.args))

    for name, node in _assignments(spec.method):
        if is_vector(node):
            vectors.add(name)
    return vectors


def quantity_text(text: str, spec: Spec, may_be_own: bool = True) -> str:
    """An energy, measure or initial quantity, spelt so that the kernel reads it as it was meant.

    The kernel takes a measure's name, standing alone or in best(...), for that measure.
    """
    own = own_names(spec)
    if text.isalpha() and canonical(text) not in map(canonical, own):
        return respelled(text, MEASURES)
    try:
        tree = syntax.expression(text)
    except InputError:
        return text  # the kernel says what is wrong
    alone = tree.args if tree[:2] == ("call", "best") else (tree,)
    for name in {node.value for node in alone if node.kind == "name"}:
        if name in own and name in (*MEASURES, "none"):
            is_real = own[name] in ("variable", "definition") and name not in _vector_names(spec)
            if not (is_real and may_be_own):
                raise InputError(
                    f"{name} is both your {own[name]} and a built-in quantity; rename the "
                    f"{own[name]}"
                )
            text = re.sub(rf"(?:^|(?<=[(,]))\s*{name}(?=\s*(?:$|[,)#]))", f"1*{name}", text)
    return text


def with_own_quantities(spec: Spec) -> Spec:
    """With `quantity_text` applied wherever a quantity is named."""

    def spelt(text: str | None, place: str, may_be_own: bool = True) -> str | None:
        with at(place):
            return None if text is None else quantity_text(text, spec, may_be_own)

    claim = replace(
        spec.claim,
        energy=spelt(spec.claim.energy, "claim.energy"),
        measure=spelt(spec.claim.measure, "claim.measure", may_be_own=False),  # of a rate
        initial=spelt(spec.claim.initial, "claim.initial"),
    )
    bound = replace(
        spec.bound,
        initial=spelt(spec.bound.initial, "bound.initial"),
        measure=spelt(spec.bound.measure, "bound.measure"),
    )
    return replace(spec, claim=claim, bound=bound)
