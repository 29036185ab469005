"""Step-dependent coefficients, written out as the lists that a statement holds."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction

from pep.kernel.arithmetic.numbers import ONE, Scalar, bits
from pep.kernel.errors import MAX_STEPS, InputError, at, require
from pep.kernel.meaning import syntax
from pep.kernel.meaning.scope import Bindings, Parameters, Value, as_integer
from pep.source.exact import rounded, text
from pep.source.spec import Recurrence, Spec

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
    notices = []
    for name in spec.sequences:
        with at(f"sequences.{name}"):
            require(name not in spec.parameters, "a parameter has this name too")
            entries, is_rounded = _entries(spec, name, last, steps, digits)
        spec = spec.with_parameters({name: entries})
        if is_rounded:
            notices.append(
                f"The entries of {name} are rounded down to {digits} digits; the statement holds "
                "the rounded ones."
            )
    return spec, notices


def _formula(rule: Recurrence, k: int, steps: int | None) -> str:
    """That of the entry k."""
    if rule.term is not None and rule == Recurrence(term=rule.term):
        return rule.term
    if rule.term is not None or rule.first is None or rule.next is None:
        raise InputError("give `term`, or else `first` and `next` (and perhaps `last`)")
    if k == 0:
        return rule.first
    return rule.last if k == steps and rule.last is not None else rule.next


def _entries(
    spec: Spec, name: str, last: int, steps: int | None, digits: int
) -> tuple[tuple[str, ...], bool]:
    rule, entries, is_rounded = spec.sequences[name], list[Scalar](), False
    for k in range(last + 1):
        # Each entry has a tower of its own, so that a long recurrence never runs out of roots.
        parameters = Parameters(spec.parameters)
        if steps is not None:
            parameters.values["N"] = ONE * steps
        if k == 0 or rule.term is not None:
            known = {"k": ONE * k}
        else:
            known = {"k": ONE * (k - 1), name: entries[-1]}
        value = Terms(parameters, known).number(_formula(rule, k, steps))
        if not isinstance(value, Fraction) or bits(value) > 8 * digits:
            # Down, so that Nesterov's t₊² − t₊ ≤ t² survives.
            value, is_rounded = rounded(value, digits, -1), True
        entries.append(value)
    return tuple(map(text, entries)), is_rounded


def expand_at_step(spec: Spec, digits: int = DIGITS) -> tuple[Spec, list[str]]:
    """For a claim about the step k: the entries that one step can reach."""
    if not spec.sequences:
        return spec, []
    require(
        "k" in spec.parameters,
        f"{spec.name} changes with the step k, so it has no rate; use `pep bound`",
    )
    parameters, steps = spec.values(), None
    with at("parameters.k"):
        step = as_integer(parameters.value("k"), 0, MAX_STEPS, "the step k")
    if "N" in parameters.names():
        steps = as_integer(parameters.value("N"), 0, MAX_STEPS, "N")
    return expand(spec, step + 3, steps, digits)


def with_rounded_roots(spec: Spec) -> Spec:
    """The method with every square root in it rounded down to a multiple of 2^−64."""

    def changed(program: str) -> str:
        return re.sub(r"(?<!\w)sqrt(?=\s*\()", "rounded_sqrt", program)

    start = None if spec.method.start is None else changed(spec.method.start)
    return replace(spec, method=replace(spec.method, start=start, rule=changed(spec.method.rule)))
