"""The proof of a certificate as data. Every number is still text, and nothing is checked yet."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TypeAlias

from pep.kernel.errors import MAX_NESTING, require
from pep.kernel.reading import Json, array, optional_text, table, text, texts

Rows: TypeAlias = Sequence[Sequence[str]]
Weights: TypeAlias = Mapping[str, str]  # by the name of an inequality, or of an unknown


def _rows(data: object, place: str) -> Rows:
    return [texts(row, place) for row in array(data, place)]


def _weights(data: object, place: str) -> Weights:
    return {name: text(weight, place) for name, weight in table(data, place).items()}


@dataclass(frozen=True)
class InstanceWitness:
    """Values of a run's unknowns; and for some functions, the matrix of a linear member."""

    vectors: Mapping[str, Sequence[str]]
    values: Weights
    matrices: Mapping[str, Rows] | None = None

    @staticmethod
    def read(data: object) -> InstanceWitness:
        place = "proof.instance"
        given = table(data, place, ["vectors"], ["values", "matrices"])
        matrices = table(given.get("matrices", {}), place)
        return InstanceWitness(
            {name: texts(row, place) for name, row in table(given["vectors"], place).items()},
            _weights(given.get("values", {}), place),
            {name: _rows(rows, place) for name, rows in matrices.items()} or None,
        )


@dataclass(frozen=True)
class QuadraticWitness:
    """A quadratic on which a form in the outputs grows, from a state at which it is positive."""

    curvatures: Mapping[str, Sequence[str]]  # function → its real and imaginary parts
    form: Rows
    state: Sequence[str]

    @staticmethod
    def read(data: object) -> QuadraticWitness:
        place = "proof.quadratic"
        given = table(data, place, ["curvatures", "form", "state"], [])
        curvatures = {
            f: texts(pair, place) for f, pair in table(given["curvatures"], place).items()
        }
        return QuadraticWitness(
            curvatures, _rows(given["form"], place), texts(given["state"], place)
        )


@dataclass(frozen=True)
class CycleWitness:
    period: str
    instance: InstanceWitness

    @staticmethod
    def read(data: object) -> CycleWitness:
        given = table(data, "proof.cycle", ["period", "instance"], [])
        period = text(given["period"], "proof.cycle")
        return CycleWitness(period, InstanceWitness.read(given["instance"]))


@dataclass(frozen=True)
class SpiralWitness:
    """One step of a run; the next is the same, scaled by the radius and turned in each plane."""

    radius: str
    turns: Rows  # a cosine and a sine for each pair of coordinates
    instance: InstanceWitness

    @staticmethod
    def read(data: object) -> SpiralWitness:
        place = "proof.spiral"
        given = table(data, place, ["radius", "turns", "instance"], [])
        instance = InstanceWitness.read(given["instance"])
        return SpiralWitness(text(given["radius"], place), _rows(given["turns"], place), instance)


@dataclass(frozen=True)
class MemoryWitness:
    """An energy that remembers some vectors for many steps, and the multipliers of its decrease."""

    multipliers: Mapping[str, Weights]  # by lag: the step of the first sample less the second's
    signals: Sequence[Weights]
    lengths: Sequence[str]  # for how many steps each signal is remembered
    rest: Mapping[str, Sequence[str]]  # each state at rest, less x*, in x* and the gradients there
    margin: str
    curvatures: Weights  # of a quadratic, on which the method beats the rate
    quadratic_energy: Rows
    energy: Rows

    @staticmethod
    def read(data: object) -> MemoryWitness:
        place = "proof.memory"
        given = table(data, place, [key.name for key in fields(MemoryWitness)], [])
        by_lag = table(given["multipliers"], place)
        return MemoryWitness(
            multipliers={lag: _weights(weights, place) for lag, weights in by_lag.items()},
            signals=[_weights(signal, place) for signal in array(given["signals"], place)],
            lengths=texts(given["lengths"], place),
            rest={name: texts(row, place) for name, row in table(given["rest"], place).items()},
            margin=text(given["margin"], place),
            curvatures=_weights(given["curvatures"], place),
            quadratic_energy=_rows(given["quadratic_energy"], place),
            energy=_rows(given["energy"], place),
        )


@dataclass(frozen=True)
class Substitution:
    """A parameter of the domain, as a function of a new variable and those before it."""

    parameter: str
    variable: str
    range: str
    value: str

    @staticmethod
    def read(data: object, place: str = "proof.substitution") -> Substitution:
        keys = [key.name for key in fields(Substitution)]
        given = table(data, place, keys, [])
        return Substitution(*(text(given[key], place) for key in keys))


@dataclass(frozen=True)
class Proof:
    """Which of these go together depends on the kind of certificate."""

    substitution: Sequence[Substitution] | None = None
    multipliers: Mapping[str, Weights] | None = None  # by link
    null_vectors: Mapping[str, Sequence[Weights]] | None = None  # by link
    link: str | None = None  # the one that the instance breaks
    instance: InstanceWitness | None = None
    quadratic: QuadraticWitness | None = None
    cycle: CycleWitness | None = None
    spiral: SpiralWitness | None = None
    memory: MemoryWitness | None = None

    @staticmethod
    def read(data: object) -> Proof:
        given = table(data, "proof", [], [key.name for key in fields(Proof)])
        substitution = multipliers = null_vectors = None
        if "substitution" in given:
            entries = array(given["substitution"], "proof.substitution")
            substitution = [Substitution.read(entry) for entry in entries]
        if "multipliers" in given:
            multipliers = {
                link: _weights(weights, f"proof.multipliers.{link}")
                for link, weights in table(given["multipliers"], "proof.multipliers").items()
            }
        if "null_vectors" in given:
            place = "proof.null_vectors"
            null_vectors = {
                link: [_weights(vector, place) for vector in array(vectors, place)]
                for link, vectors in table(given["null_vectors"], place).items()
            }
        return Proof(
            substitution,
            multipliers,
            null_vectors,
            link=optional_text(given, "link", "proof"),
            instance=InstanceWitness.read(given["instance"]) if "instance" in given else None,
            quadratic=QuadraticWitness.read(given["quadratic"]) if "quadratic" in given else None,
            cycle=CycleWitness.read(given["cycle"]) if "cycle" in given else None,
            spiral=SpiralWitness.read(given["spiral"]) if "spiral" in given else None,
            memory=MemoryWitness.read(given["memory"]) if "memory" in given else None,
        )

    def require_keys(self, required: Iterable[str], optional: Iterable[str]) -> None:
        table(given_fields(self), "proof", required, optional)


@dataclass(frozen=True)
class Split:
    """Two proofs, for a parameter of the domain at or below a value and at or above it."""

    split: str
    at: str
    below: Proof | Split
    above: Proof | Split


def read_proof(data: object, depth: int = 0) -> Proof | Split:
    if "split" not in table(data, "proof"):
        return Proof.read(data)
    require(depth < MAX_NESTING, f"more than {MAX_NESTING} nested splits")
    given = table(data, "proof", ["split", "at", "below", "above"], [])
    below, above = (read_proof(given[side], depth + 1) for side in ("below", "above"))
    return Split(text(given["split"], "proof"), text(given["at"], "proof"), below, above)


def given_fields(witness: object) -> Json:
    """A witness's entries in the JSON file, one level deep."""
    return {key: value for key, value in vars(witness).items() if value is not None}
