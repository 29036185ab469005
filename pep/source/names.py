"""The user's own names, and what becomes of those that are spelt like a built-in one.

The user's meaning wins, or there is an error that names the clash.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pep.kernel.errors import InputError, at
from pep.kernel.meaning import syntax
from pep.kernel.meaning.classes import CLASSES
from pep.kernel.meaning.model import MEASURES, ORACLES, STEPS
from pep.kernel.meaning.syntax import Node
from pep.source.notation import canonical, respelled

_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_QUANTITY_KEYS = {"claim": ("energy", "measure", "initial"), "bound": ("initial", "measure")}


def names_in(texts: Any) -> set[str]:
    """The names in an expression, or in the values of lists and tables of them."""
    if isinstance(texts, Mapping):
        texts = list(texts.values())
    if isinstance(texts, list | tuple):
        return {name for text in texts for name in names_in(text)}
    return set(_NAME.findall(re.sub("#.*", "", str(texts))))


def names_behind(texts: Any, tables: Mapping[str, Any]) -> set[str]:
    """The same, with those that their definitions, sequences and parameters use in turn."""
    meanings = {
        name: text
        for table in ("parameters", "sequences", "definitions")
        for name, text in tables.get(table, {}).items()
    }
    found: set[str] = set()
    pending = names_in(texts)
    while pending:
        name = pending.pop()
        found.add(name)
        pending |= names_in(meanings.get(name, "")) - found
    return found


def _method(tables: Mapping[str, Any]) -> Mapping[str, Any]:
    method: Mapping[str, Any] = tables.get("flow") or tables.get("method", {})
    return method


def _assignments(tables: Mapping[str, Any]) -> list[tuple[str, Node]]:
    method, found = _method(tables), list[tuple[str, Node]]()
    for key in ("start", "update", "ode"):
        with suppress(InputError):  # the kernel says what is wrong, and where
            for names, values in syntax.program(method.get(key, "")):
                found += zip(names, values, strict=True)
    return found


def own_names(tables: Mapping[str, Any]) -> dict[str, str]:
    """Each name that an expression can use, with what it is."""
    method = _method(tables)
    variables = [*method.get("state", ()), *method.get("inputs", ["x0"])]
    variables += [name for name, _ in _assignments(tables)]
    found = dict.fromkeys(map(str, variables), "variable")
    found |= dict.fromkeys([*tables.get("parameters", {}), *tables.get("domain", {})], "parameter")
    found |= dict.fromkeys(tables.get("sequences", {}), "sequence")
    return found | dict.fromkeys(tables.get("definitions", {}), "definition")


def _vector_names(tables: Mapping[str, Any]) -> set[str]:
    method, operators = _method(tables), set[str]()
    for name, function in tables.get("functions", {}).items():
        classes = function["class"] if isinstance(function["class"], list) else [function["class"]]
        if any(c in CLASSES and "operator" in CLASSES[c].traits for c in classes):
            operators.add(name)
    vectors = set(map(str, method.get("inputs", ["x0"])))
    if "start" not in method:
        vectors |= set(map(str, method.get("state", ())))

    def is_vector(node: Node) -> bool:
        if node.kind == "call":
            return node.value in (*ORACLES, *STEPS, *operators)
        if node.kind == "name":
            return node.value in vectors
        return any(map(is_vector, node.args))

    for name, node in _assignments(tables):
        if is_vector(node):
            vectors.add(name)
    return vectors


def quantity_text(text: str, tables: Mapping[str, Any], may_be_own: bool = True) -> str:
    """An energy, measure or initial quantity, spelt so that the kernel reads it as it was meant.

    The kernel takes a measure's name, standing alone or in best(...), for that measure.
    """
    own = own_names(tables)
    if text.isalpha() and canonical(text) not in map(canonical, own):
        return respelled(text, MEASURES)
    try:
        tree = syntax.expression(text)
    except InputError:
        return text  # the kernel says what is wrong
    alone = tree.args if tree[:2] == ("call", "best") else (tree,)
    for name in {node.value for node in alone if node.kind == "name"}:
        if name in own and name in (*MEASURES, "none"):
            is_real = own[name] in ("variable", "definition") and name not in _vector_names(tables)
            if not (is_real and may_be_own):
                raise InputError(
                    f"{name} is both your {own[name]} and a built-in quantity; rename the "
                    f"{own[name]}"
                )
            text = re.sub(rf"(?:^|(?<=[(,]))\s*{name}(?=\s*(?:$|[,)#]))", f"1*{name}", text)
    return text


def with_own_quantities(tables: Mapping[str, Any]) -> dict[str, Any]:
    """The tables, with `quantity_text` applied wherever a quantity is named."""
    changed = dict(tables)
    for table, keys in _QUANTITY_KEYS.items():
        for key in (key for key in keys if key in tables.get(table, {})):
            may_be_own = (table, key) != ("claim", "measure")  # a rate is of a built-in measure
            with at(f"{table}.{key}"):
                text = quantity_text(tables[table][key], tables, may_be_own)
            changed[table] = {**changed[table], key: text}
    return changed
