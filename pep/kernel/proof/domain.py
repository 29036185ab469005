"""A claim for all parameters: the pieces of its proof, and the check that they cover the domain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from pep.kernel.arithmetic.numbers import Scalar, Tower
from pep.kernel.arithmetic.polynomials import Interval
from pep.kernel.arithmetic.ratios import Box, Ratio
from pep.kernel.errors import InputError, at, require
from pep.kernel.meaning import syntax
from pep.kernel.meaning.model import parameters_of
from pep.kernel.meaning.scope import Bindings, Parameters
from pep.kernel.meaning.statement import Statement
from pep.kernel.proof.witnesses import Proof, Split, Substitution

MAX_VARIABLES = 12


class Cut(NamedTuple):
    parameter: str
    side: Literal["below", "above"]
    at: str


class Piece(NamedTuple):
    scope: Bindings  # the parameters, and the proof's own variables
    proof: Proof
    cuts: tuple[Cut, ...]


def pieces(
    statement: Statement, proof: Proof | Split, cuts: tuple[Cut, ...] = ()
) -> Iterator[Piece]:
    if statement.domain is None:
        if isinstance(proof, Split) or proof.substitution is not None:
            raise InputError("there is no domain")
        yield Piece(Bindings(parameters_of(statement), {}), proof, ())
    elif isinstance(proof, Split):
        require(proof.split in statement.domain, "unknown split")
        yield from pieces(statement, proof.below, (*cuts, Cut(proof.split, "below", proof.at)))
        yield from pieces(statement, proof.above, (*cuts, Cut(proof.split, "above", proof.at)))
    else:
        proof.require_keys(["substitution", "multipliers"], [])
        yield Piece(substitute(statement, proof.substitution or (), cuts), proof, cuts)


def substitute(
    statement: Statement,
    entries: Sequence[Substitution],
    cuts: tuple[Cut, ...],
    tower: Tower | None = None,
) -> Bindings:
    """Write each parameter of the domain, in turn, in a new variable and those before it."""
    parameters, domain = parameters_of(statement), statement.domain or {}
    place = "proof.substitution"
    with at(place):
        require(0 < len(domain) <= MAX_VARIABLES, f"a domain has 1 to {MAX_VARIABLES} parameters")
        old, new = [entry.parameter for entry in entries], [entry.variable for entry in entries]
        require(all(syntax.NAME.fullmatch(name) for name in (*old, *new)), "a bad name")
        require(sorted(old) == sorted(domain), "give each parameter exactly once")
        require(len(set(new)) == len(new), "a variable is used twice")
        require(not domain.keys() & parameters.names(), "a parameter has both a range and a value")
    box, variables = Box(len(entries), tower or Tower()), dict[str, Scalar]()
    parameters.sqrt = box.sqrt
    for axis, entry in enumerate(entries):
        name = entry.parameter
        with at(f"domain.{name}"):
            wanted = parameters.interval(domain[name])
            require(wanted.high is None or wanted.high > wanted.low, "not shown to be nonempty")
        with at(f"{place} of {name}"):
            for cut in (cut for cut in cuts if cut.parameter == name):
                if cut.side == "below":
                    wanted = replace(wanted, high=parameters.number(cut.at), has_high=True)
                else:
                    wanted = replace(wanted, low=parameters.number(cut.at), has_low=True)
            parameters.values[name] = _cover(wanted, entry, box, axis, parameters, variables)
    return Bindings(parameters, variables)


def _cover(
    wanted: Interval,
    entry: Substitution,
    box: Box,
    axis: int,
    parameters: Parameters,
    variables: dict[str, Scalar],
) -> Scalar:
    """The value is continuous and reaches both ends of the range, so it reaches all between."""

    def value_at(t: Scalar) -> Scalar:
        return Bindings(parameters, {**variables, entry.variable: t}).number(entry.value)

    side = parameters.interval(entry.range)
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
    variables[entry.variable] = box.variable(axis, side)
    return value
