"""A class with a constant at its limit, such as mu = 0 or L = inf, is a wider class.

The kernel takes neither value, so the statement that reaches it names that class.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from dataclasses import replace

from pep.kernel.errors import InputError
from pep.kernel.meaning.classes import CLASSES, traits_of
from pep.kernel.meaning.statement import FunctionText
from pep.source import exact
from pep.source.infinity import Extended
from pep.source.names import names_behind, names_in
from pep.source.notation import split_outside_brackets
from pep.source.spec import Spec

# A class, a constant and its limit → the classes whose intersection is left.
WIDER: dict[tuple[str, str, str], tuple[str, ...]] = {
    ("smooth-strongly-convex", "mu", "0"): ("smooth-convex",),
    ("smooth-strongly-convex", "L", "inf"): ("strongly-convex",),
    ("smooth-convex", "L", "inf"): ("convex",),
    ("smooth-convex-growth", "mu", "0"): ("smooth-convex",),
    ("smooth-convex-growth", "L", "inf"): ("convex-growth",),
    ("smooth-convex-pl", "mu", "0"): ("smooth-convex",),
    ("smooth-convex-pl", "L", "inf"): ("convex", "pl"),
    ("smooth", "L", "inf"): (),  # on its own, differentiable
    ("smooth-pl", "mu", "0"): ("smooth",),
    ("smooth-pl", "L", "inf"): ("pl",),
    ("pl", "mu", "0"): ("differentiable",),
    ("strongly-convex", "mu", "0"): ("convex",),
    ("convex-growth", "mu", "0"): ("convex",),
    ("convex-upper-growth", "L", "inf"): ("convex",),
    ("weakly-convex", "rho", "0"): ("convex",),
    ("lipschitz-convex", "M", "inf"): ("convex",),
    ("indicator", "diameter", "inf"): ("indicator",),
    ("indicator", "radius", "inf"): ("indicator",),
    ("support", "M", "inf"): ("support",),
    ("strongly-monotone", "mu", "0"): ("monotone",),
    ("cocoercive", "beta", "0"): ("monotone",),
    ("negatively-comonotone", "rho", "0"): ("monotone",),
    ("lipschitz", "L", "inf"): (),
    ("contraction", "rho", "1"): ("nonexpansive",),
}
_CONDITION = {"q", "mu", "L"}  # tied to one another, and left behind by --class
_OWN_SUBGRADIENTS = (
    "Where the step, the start and the measure share a gradient of {0}, each may now get another "
    "subgradient. To keep it one, give the infinite constant when {0} is made."
)


def _lies_within(narrow: str, wide: str) -> bool:
    """For a `wide` that has no constants."""
    if wide == "differentiable":
        return narrow != wide and "single" in CLASSES[narrow].traits
    return any(
        name == narrow and other != narrow and (other == wide or _lies_within(other, wide))
        for (name, _, _), others in WIDER.items()
        if name not in ("weakly-convex", "negatively-comonotone")  # their limit is the narrowest
        for other in others
    )


def _limits(function: FunctionText, numbers: Extended) -> dict[str, str]:
    found = {}
    for key, text in function.constants.items():
        value = numbers.value(text)
        if value is math.inf:
            found[key] = "inf"
        elif value is not None and value in (0, 1):
            found[key] = "1" if value else "0"
    return found


def _classes(name: str, limits: Mapping[str, str], used: dict[str, str]) -> list[str]:
    for (narrow, key, limit), wider in WIDER.items():
        if narrow == name and limits.get(key) == limit:
            used[key] = limit
            rest = {other: value for other, value in limits.items() if other != key}
            return [found for entry in wider for found in _classes(entry, rest, used)]
    return [name]


def wider_function(
    function: FunctionText, numbers: Extended, varying: Set[str] = frozenset()
) -> tuple[FunctionText, dict[str, str]]:
    """The function in its wider class, and the limits that led there. `varying` constants stay."""
    limits = {key: x for key, x in _limits(function, numbers).items() if key not in varying}
    used: dict[str, str] = {}
    found = [entry for name in function.classes for entry in _classes(name, limits, used)]
    if not used or not all(name in CLASSES for name in function.classes):
        return function, {}
    if not found and "operator" in traits_of(function):
        return function, {}
    # An intersection's conditions count as only necessary, so none is kept without need.
    classes = tuple(
        name
        for name in dict.fromkeys(found or ["differentiable"])
        if CLASSES[name].parameters or not any(_lies_within(other, name) for other in found)
    )
    needed = {key for name in classes for key in CLASSES[name].parameters}
    constants = {k: x for k, x in function.constants.items() if k in needed or k not in used}
    return FunctionText(classes, constants, function.sum), used


def widened(spec: Spec, over_domain: bool = False) -> Spec:
    """To be applied after the last setting. Over a domain, a value in it decides nothing."""
    numbers = Extended(spec.parameters)
    _require_finite_use(spec, numbers)
    free = spec.domain.keys() - spec.chosen if over_domain else set()
    functions, notices, limits, behind = {}, list[str](), dict[str, str](), set[str]()
    for name, old in spec.functions.items():
        varying = {key for key, text in old.constants.items() if names_behind(text, spec) & free}
        new, used = wider_function(old, numbers, varying)
        functions[name] = _finite(name, new, numbers, spec)
        if used:
            limits |= used
            sources = names_behind([old.constants[key] for key in used], spec)
            behind |= sources
            notices.append(_notice(name, old, new, used))
            is_late = spec.is_program and sources & spec.chosen
            if is_late and "single" in traits_of(old) - traits_of(new):
                notices.append(_OWN_SUBGRADIENTS.format(name))
    if not (limits or "class" in spec.chosen or len(numbers.origins) > 1):
        return spec if functions == spec.functions else replace(spec, functions=functions)
    if behind & _CONDITION or "class" in spec.chosen:
        behind |= _CONDITION
    ends = (0, math.inf, 1) if "1" in limits.values() else (0, math.inf)
    if limits and any(numbers.value(name) in ends for name in behind & spec.chosen):
        # As after --class: what the file says of its own class no longer applies.
        known = [entry for entry in spec.known_bounds if entry.classes]
        spec = replace(spec, known_bounds=known, chosen=spec.chosen | {"class"})
    spec = replace(spec, functions=functions, limits=_listed(limits)).with_notices(*notices)
    return _without_infinities(_with_closed_ranges(spec, numbers, behind, limits), numbers)


def _listed(limits: Mapping[str, str]) -> str:
    return " and ".join(f"{key} = {limit}" for key, limit in limits.items())


def _notice(name: str, old: FunctionText, new: FunctionText, used: Mapping[str, str]) -> str:
    dropped = f", with no {' or '.join(used)}" if old.classes == new.classes else ""
    return f"With {_listed(used)}, the class of {name} is {'+'.join(new.classes)}{dropped}."


def _require_finite_use(spec: Spec, numbers: Extended) -> None:
    method = spec.method
    parts = {
        "the flow" if spec.is_flow else "the method": [method.start, method.rule, method.output],
        "the claim": spec.claim,
        "the bound": spec.bound,
    }
    if len(numbers.origins) == 1 and "inf" not in str([parts, spec.definitions, spec.sequences]):
        return
    for part, texts in parts.items():
        used = names_behind(texts, spec) & numbers.origins.keys()
        if not used:
            continue
        name = min(used & names_in(texts) or used - {"inf"} or used)
        origin = numbers.origins[name]
        if name == "inf":
            raise InputError(f"{part} uses inf, but only a constant of a class can be infinite")
        if name == origin:
            raise InputError(f"{part} uses {name}, so {name} cannot be infinite")
        raise InputError(
            f"{part} uses {name} = {spec.parameters[name]}, and {origin} is infinite; "
            f"give {name} a value of its own"
        )


def _finite(name: str, function: FunctionText, numbers: Extended, spec: Spec) -> FunctionText:
    constants = dict(function.constants)
    for key, text in function.constants.items():
        if not numbers.is_affected(text):
            continue
        value = numbers.value(text)
        if value is not None and value is not math.inf:
            constants[key] = exact.text(value)
            continue
        origin = numbers.origins.get(text, text)
        if text in spec.parameters and origin != text:
            raise InputError(
                f"{text} = {spec.parameters[text]}, and {origin} is infinite; "
                f"give {text} a value of its own"
            )
        classes = "+".join(function.classes)
        if value is None:
            raise InputError(f"the {key} of {name}, {text}, has no value: it holds an infinity")
        raise InputError(
            f"{name} is {classes}, which has no wider class for {key} = inf; give a finite {key}"
        )
    return FunctionText(function.classes, constants, function.sum)


def _with_closed_ranges(
    spec: Spec, numbers: Extended, names: Set[str], limits: Mapping[str, str]
) -> Spec:
    """A range that stops just short of the limit does so for the sake of the narrower class."""
    allowed = dict(spec.allowed)
    for name in names & allowed.keys():
        text, value = allowed[name], numbers.value(name)
        low, high = split_outside_brackets(text[1:-1], ",")
        if value == 0 and numbers.value(low) == 0 and name != "L":
            allowed[name] = f"[{text[1:]}"
        elif name != "q" and value == 1 and "1" in limits.values() and numbers.value(high) == 1:
            allowed[name] = f"{text[:-1]}]"
    return replace(spec, allowed=allowed)


def _without_infinities(spec: Spec, numbers: Extended) -> Spec:
    """Nothing that is asked needs these parameters any more."""
    gone = numbers.origins.keys() - {"inf"}
    if not gone:
        return spec

    def is_kept(texts: object) -> bool:
        return not names_behind(texts, spec) & gone

    def ranges(table: Mapping[str, str]) -> dict[str, str]:
        return {n: _finite_range(text, numbers) for n, text in table.items() if n not in gone}

    for name in gone & spec.allowed.keys():
        high = split_outside_brackets(spec.allowed[name][1:-1], ",")[1]
        if numbers.origins[name] == name and numbers.value(high) is not math.inf:
            raise InputError(f"{name} = inf is not allowed: it must lie in {spec.allowed[name]}")
    known_rate = spec.about.known_rate if is_kept(spec.about.known_rate) else None
    return replace(
        spec,
        parameters={n: text for n, text in spec.parameters.items() if n not in gone},
        definitions={n: text for n, text in spec.definitions.items() if is_kept(text)},
        sequences={n: rule for n, rule in spec.sequences.items() if is_kept(rule)},
        known_bounds=[entry for entry in spec.known_bounds if is_kept([entry.value, entry.when])],
        about=replace(spec.about, known_rate=known_rate),
        allowed=ranges(spec.allowed),
        domain=ranges(spec.domain),
        chosen=spec.chosen - gone,
        infinite=frozenset(gone),
    )


def _finite_range(text: str, numbers: Extended) -> str:
    low, high = ends = split_outside_brackets(text[1:-1], ",")
    values = [numbers.value(end) if numbers.is_affected(end) else None for end in ends]
    if values[0] is not None and values[0] is not math.inf:
        low = exact.text(values[0])
    if values[1] is math.inf:
        return f"{text[0]}{low}, inf)"
    return f"{text[0]}{low}, {high if values[1] is None else exact.text(values[1])}{text[-1]}"


@contextmanager
def blaming_limits(spec: Spec) -> Iterator[None]:
    """Name the limit in an error that it may have caused."""
    try:
        yield
    except InputError as error:
        for name in ("inf", *spec.infinite):
            if error.message.startswith(f"unknown name {name!r}"):
                what = "inf is not a finite number" if name == "inf" else f"{name} is not finite"
                raise InputError(f"{what}, so it cannot be used here", error.place) from None
        signs = ("division by zero", "is not allowed", "one term of a sum")
        if not (spec.limits and any(sign in error.message for sign in signs)):
            raise
        parameter = error.place.removeprefix("parameters.")
        formula = f" in {spec.parameters[parameter]}" if parameter in spec.parameters else ""
        raise InputError(f"with {spec.limits}, {error.message}{formula}", error.place) from None
