"""The names k and N, which count steps, where the user has parameters of those names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pep.kernel.errors import InputError
from pep.source.names import names_behind
from pep.source.spec import Spec


def for_horizon(spec: Spec, texts: Mapping[str, Any], steps: int) -> Spec:
    """Without the parameters k and N. It is an error if that could change the question."""
    if "N" in spec.chosen:
        raise InputError("N is the number of steps: set it with --steps")
    given = spec.table("parameters")
    used = names_behind([spec.table("method"), spec.table("functions"), texts], spec.tables)
    notices = list(spec.notices)
    for name, value, meaning in (("k", 0, "the step, from 0"), ("N", steps, "the number of steps")):
        if name not in given or name not in used:
            continue
        agrees = spec.parameters().value(name) == value
        if not agrees and (name in spec.chosen or not _is_about_one_step(spec)):
            raise InputError(
                f"{name} is reserved in a bound, for {meaning}, but here it is a parameter with "
                f"the value {given[name]}. If it is a constant, rename it; otherwise give it the "
                f"value {value}",
                f"parameters.{name}",
            )
        notices.append(f"Here {name} is {meaning}, and not a parameter.")
    kept = {name: text for name, text in given.items() if name not in ("k", "N")}
    allowed = {name: text for name, text in spec.table("allowed").items() if name != "k"}
    return replace(spec.with_tables(parameters=kept, allowed=allowed), notices=tuple(notices))


def _is_about_one_step(spec: Spec) -> bool:
    """Does the file give k a value in order to say which step its claim is about?"""
    claim = spec.table("claim")
    if "k" not in spec.table("parameters") or not claim:
        return False
    is_unbounded = spec.table("domain").get("k", "").replace(" ", "").endswith("inf)")
    is_in_claim = "k" in names_behind([claim.get("energy"), claim.get("inequality")], spec.tables)
    return is_unbounded or is_in_claim or bool(spec.tables.get("sequences"))


def require_stationary(spec: Spec) -> None:
    if spec.tables.get("sequences"):
        raise InputError(f"{spec.name} changes with the step k, so it has no rate; use `pep bound`")
    if "k" in spec.table("parameters"):
        raise InputError(
            f"k is reserved for the step, so {spec.name} changes with the step k and has no rate; "
            "use `pep bound`, or rename k if it is a constant"
        )
