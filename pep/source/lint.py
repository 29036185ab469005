"""Misspelt names in the parts of a method file that the present question does not evaluate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pep.kernel.errors import InputError, at, unknown
from pep.kernel.meaning import syntax
from pep.kernel.meaning.model import CLAIM_CALLS, MEASURES, ORACLES, STEPS
from pep.kernel.meaning.scope import ARITHMETIC
from pep.kernel.meaning.syntax import Node

_ALWAYS = ("k", "N", "x_star", "f_star", "none", *MEASURES)


def _trees(name: str, key: str, text: Any) -> list[Node]:
    if key in ("state", "inputs", "known") and name != "definitions":
        return []
    if name in ("allowed", "domain"):
        return [end for end in syntax.interval(text)[:2] if isinstance(end, Node)]
    if name in ("method", "flow") and key != "output":
        return [value for assignment in syntax.program(text) for value in assignment.values]
    if (name, key) in (("claim", "inequality"), ("bound", "constraints")):
        return [syntax.relation(entry)[0] for entry in (text if isinstance(text, list) else [text])]
    return [syntax.expression(text)]


def require_known_names(tables: Mapping[str, Any]) -> None:
    place = "flow" if "flow" in tables else "method"
    method, functions = tables[place], tables["functions"]
    parameters = {p for key in ("parameters", "domain", "sequences") for p in tables.get(key, {})}
    if place == "flow" and "k" in parameters:
        raise InputError("k is kept for the number of a step: choose another name", "parameters.k")
    names = {*_ALWAYS, *parameters, *functions, *tables.get("definitions", {})}
    names |= {*map(str, (*method.get("state", ()), *method.get("inputs", ["x0"])))}
    for key in sorted(method.keys() & {"start", "update", "ode"}):
        with at(f"{place}.{key}"):
            names |= {
                name for assignment in syntax.program(method[key]) for name in assignment.names
            }
    calls = {*ARITHMETIC, *ORACLES, *STEPS, *CLAIM_CALLS, *functions}
    for name in ("allowed", "domain", place, "definitions", "claim", "bound"):
        for key, text in tables.get(name, {}).items():
            with at(f"{name}.{key}"):
                if name == "allowed" and key not in parameters:
                    raise unknown("parameter", key, parameters)
                for node in (
                    node for tree in _trees(name, key, text) for node in syntax.nodes(tree)
                ):
                    if node.kind == "call" and node.value not in calls:
                        raise unknown("function", node.value, calls)
                    is_oracle = node.kind == "call" and node.value in (
                        *ORACLES,
                        "lmo",
                        "linesearch",
                    )
                    if (
                        is_oracle
                        and node.args[0].kind == "name"
                        and node.args[0].value not in functions
                    ):
                        raise unknown("function", node.args[0].value, functions)
                    if node.kind in ("name", "index") and node.value not in names:
                        raise unknown("name", node.value, names - {"none"})
