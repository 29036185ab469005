"""A claim for all parameters: the pieces of its proof, and the check that they cover the domain."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from pep.kernel.arithmetic.numbers import Scalar, Tower
from pep.kernel.arithmetic.polynomials import Interval
from pep.kernel.arithmetic.ratios import Box, Ratio
from pep.kernel.errors import MAX_NESTING, array, at, require, table
from pep.kernel.meaning import syntax
from pep.kernel.meaning.model import parameters_of
from pep.kernel.meaning.scope import Bindings, Parameters

MAX_VARIABLES = 12


class Piece(NamedTuple):
    scope: Bindings  # the parameters, and the proof's own variables
    proof: Mapping[str, Any]
    cuts: tuple[tuple[str, str, Any], ...]  # (parameter, "below" or "above", where)


def pieces(
    statement: Mapping[str, Any], proof: Any, cuts: tuple[tuple[str, str, Any], ...] = ()
) -> Iterator[Piece]:
    if "domain" not in statement:
        yield Piece(Bindings(parameters_of(statement), {}), proof, ())
    elif "split" in table(proof, "proof"):
        require(len(cuts) < MAX_NESTING, f"more than {MAX_NESTING} nested splits")
        table(proof, "proof", ["split", "at", "below", "above"], [])
        require(proof["split"] in list(table(statement["domain"], "domain")), "unknown split")
        for side in ("below", "above"):
            yield from pieces(statement, proof[side], (*cuts, (proof["split"], side, proof["at"])))
    else:
        table(proof, "proof", ["substitution", "multipliers"], [])
        yield Piece(substitute(statement, proof["substitution"], cuts), proof, cuts)


def substitute(
    statement: Mapping[str, Any], substitution: Any, cuts: tuple[tuple[str, str, Any], ...]
) -> Bindings:
    """Write each parameter of the domain, in turn, in a new variable and those before it."""
    parameters, domain = parameters_of(statement), table(statement["domain"], "domain")
    place, keys = "proof.substitution", ["parameter", "variable", "range", "value"]
    entries = [table(entry, place, keys, []) for entry in array(substitution, place)]
    with at(place):
        require(0 < len(domain) <= MAX_VARIABLES, f"a domain has 1 to {MAX_VARIABLES} parameters")
        names = [entry[key] for key in keys[:2] for entry in entries]
        require(all(isinstance(n, str) and syntax.NAME.fullmatch(n) for n in names), "a bad name")
        require(sorted(names[: len(entries)]) == sorted(domain), "give each parameter exactly once")
        require(len(set(names[len(entries) :])) == len(entries), "a variable is used twice")
        require(not domain.keys() & parameters.names(), "a parameter has both a range and a value")
    box, variables = Box(len(entries), Tower()), dict[str, Scalar]()
    parameters.sqrt = box.sqrt
    for axis, entry in enumerate(entries):
        name = entry["parameter"]
        with at(f"domain.{name}"):
            wanted = parameters.interval(domain[name])
            require(wanted.high is None or wanted.high > wanted.low, "not shown to be nonempty")
        with at(f"{place} of {name}"):
            for _, side, where in (cut for cut in cuts if cut[0] == name):
                end = parameters.number(where)
                below = replace(wanted, high=end, has_high=True)
                wanted = below if side == "below" else replace(wanted, low=end, has_low=True)
            parameters.values[name] = _cover(wanted, entry, box, axis, parameters, variables)
    return Bindings(parameters, variables)


def _cover(
    wanted: Interval,
    entry: Mapping[str, Any],
    box: Box,
    axis: int,
    parameters: Parameters,
    variables: dict[str, Scalar],
) -> Scalar:
    """The value is continuous and reaches both ends of the range, so it reaches all between."""

    def value_at(t: Scalar) -> Scalar:
        return Bindings(parameters, {**variables, entry["variable"]: t}).number(entry["value"])

    side = parameters.interval(entry["range"])
    require(
        not any(isinstance(end, Ratio) for end in (side.low, side.high)), "ends must be numbers"
    )
    require(side.high is None or side.high > side.low, "the variable's range is empty")
    # Evaluating on the closed range refuses a denominator that vanishes at an open end too.
    value = value_at(
        box.variable(axis, replace(side, has_low=True, has_high=side.high is not None))
    )
    if side.high is None:
        reaches_top = isinstance(value, Ratio) and value.grows_without_bound(axis)
    else:
        reaches_top = wanted.high is not None and value_at(side.high) >= wanted.high
        reaches_top = reaches_top and side.has_high >= wanted.has_high
    reaches_bottom = value_at(side.low) <= wanted.low and side.has_low >= wanted.has_low
    require(reaches_top and reaches_bottom, "it is not shown to cover the parameter's range")
    variables[entry["variable"]] = box.variable(axis, side)
    return value
