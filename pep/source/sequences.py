"""Step-dependent coefficients, written out as the lists that a statement holds."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from pep.kernel.arithmetic.numbers import ONE, Scalar, bits
from pep.kernel.errors import MAX_STEPS, at, require
from pep.kernel.meaning import syntax
from pep.kernel.meaning.model import parameters_of
from pep.kernel.meaning.scope import Bindings, Value, as_integer
from pep.source.exact import rounded, text
from pep.source.spec import Spec

DIGITS = 15


class Terms(Bindings):
    """Expressions that may also use valuation(n), the number of times that 2 divides n."""

    def call(self, name: str, args: tuple[syntax.Node, ...]) -> Value:
        if name != "valuation":
            return super().call(name, args)
        n = as_integer(self.arguments(name, args, 1)[0], 1, 10**9, "the argument of valuation")
        return ONE * ((n & -n).bit_length() - 1)


def expand(
    spec: Spec, last: int, steps: int | None, digits: int = DIGITS
) -> tuple[Spec, list[str]]:
    """Each sequence as a list parameter with the entries 0 to `last`; and a notice of rounding."""
    lists, notices = dict[str, list[str]](), []
    for name, rule in spec.table("sequences").items():
        with at(f"sequences.{name}"):
            require(name not in spec.table("parameters"), "a parameter has this name too")
            require(
                rule.keys() == {"term"} or rule.keys() - {"last"} == {"first", "next"},
                "give `term`, or else `first` and `next` (and perhaps `last`)",
            )
            lists[name], is_rounded = _entries(spec, name, rule, lists, last, steps, digits)
        if is_rounded:
            notices.append(
                f"The entries of {name} are rounded down to {digits} digits; the statement holds "
                "the rounded ones."
            )
    return spec.with_tables(parameters=spec.table("parameters") | lists) if lists else spec, notices


def _entries(
    spec: Spec,
    name: str,
    rule: Mapping[str, Any],
    earlier: Mapping[str, Any],
    last: int,
    steps: int | None,
    digits: int,
) -> tuple[list[str], bool]:
    entries: list[Scalar] = []
    is_rounded = False
    for k in range(last + 1):
        key = "term" if "term" in rule else "first" if k == 0 else "last" if k == steps else "next"
        # Each entry has a tower of its own, so that a long recurrence never runs out of roots.
        parameters = parameters_of(
            {"functions": {}, "parameters": {**spec.table("parameters"), **earlier}}
        )
        parameters.values |= {} if steps is None else {"N": ONE * steps}
        known = (
            {"k": ONE * k} if key in ("term", "first") else {"k": ONE * (k - 1), name: entries[-1]}
        )
        value = Terms(parameters, known).number(rule.get(key, rule.get("next")))
        if not isinstance(value, Fraction) or bits(value) > 8 * digits:
            # Down, so that Nesterov's t₊² − t₊ ≤ t² survives.
            value, is_rounded = rounded(value, digits, -1), True
        entries.append(value)
    return [*map(text, entries)], is_rounded


def expand_at_step(spec: Spec, digits: int = DIGITS) -> tuple[Spec, list[str]]:
    """For a claim about the step k: the entries that one step can reach."""
    if not spec.tables.get("sequences"):
        return spec, []
    require(
        "k" in spec.table("parameters"),
        f"{spec.name} changes with the step k, so it has no rate; use `pep bound`",
    )
    parameters = spec.parameters()
    with at("parameters.k"):
        step = as_integer(parameters.value("k"), 0, MAX_STEPS, "the step k")
    steps = (
        as_integer(parameters.value("N"), 0, MAX_STEPS, "N") if "N" in parameters.names() else None
    )
    return expand(spec, step + 3, steps, digits)


def with_rounded_roots(spec: Spec) -> Spec:
    """The method with every square root in it rounded down to a multiple of 2^−64."""
    method = spec.table("method")
    for key in method.keys() & {"start", "update"}:
        method[key] = re.sub(r"(?<!\w)sqrt(?=\s*\()", "rounded_sqrt", method[key])
    return spec.with_tables(method=method)
