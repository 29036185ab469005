"""From a solver's floats to exact witnesses."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.meaning.trace import Inequality, Trace
from pep.kernel.proof.witnesses import InstanceWitness, Proof
from pep.sdp.conic import Array
from pep.sdp.exact_algebra import solve
from pep.sdp.frame import Basis, Frame
from pep.sdp.heights import Heights
from pep.sdp.pivoting import pivoted
from pep.sdp.program import Part, Program
from pep.source.exact import float_text, rounded, text

_FEW_SAMPLES = 6  # the remainder of so few is quick to test without its null vectors


@dataclass
class Multipliers:
    """A candidate proof of one link."""

    weights: dict[str, Scalar]
    nulls: Sequence[Vector] = ()


def proof_from(found: Mapping[str, tuple[Trace, Multipliers]]) -> Proof:
    """The multipliers of each link, and the null vectors that are worth giving."""
    weights, null_vectors = {}, {}
    for link, (trace, multipliers) in found.items():
        weights[link] = {name: text(w) for name, w in multipliers.weights.items() if w}
        names = {u: name for name, u in trace.unknowns().items()}
        nulls = [null for null in multipliers.nulls if len(null.terms) > 1]
        if nulls and len(trace.samples) > _FEW_SAMPLES:
            null_vectors[link] = [{names[u]: text(c) for u, c in v.terms.items()} for v in nulls]
    return Proof(multipliers=weights, null_vectors=null_vectors or None)


def exact_solution(
    program: Program,
    heads: Sequence[Sequence[Form]],
    y: Array,
    units: Array,
    digits: int,
    target_unit: float = 1.0,
) -> tuple[list[Scalar], list[Multipliers]] | None:
    """Round y, then solve the equalities exactly for the unknowns that can best take up the error.

    The program's target was the exact one over `target_unit`, and likewise its terms over `units`.
    """
    y = y[: program.size]
    y = np.where(program.signed & (y < 10.0**-digits / 10), 0.0, y)
    scales = target_unit / np.concatenate([units, *(part.norms for part in program.parts)])
    values: list[Scalar] = [rounded(x, digits) if x else ZERO for x in (y * scales).tolist()]
    # Pivots: large multipliers first, since a small one could turn negative.
    room = np.where(program.signed, y, 1.0)
    room[: program.shared] = 1e-9
    pivots: list[int] = []
    if len(program.equalities):
        order = pivoted(program.equalities[:, 1:] * (room + 1e-14)).order
        pivots = order[: len(program.equalities)].tolist()
    is_pivot = set(pivots)
    rows: dict[tuple[int, ...], list[Scalar]] = {}
    for index, (part, head, columns) in enumerate(
        zip(program.parts, heads, program.slices, strict=True)
    ):
        terms = dict(enumerate(head[1:] if part.face.nulls else map(_of_values, head[1:])))
        taken = _subtracted(part)
        for j, i in enumerate(part.indices.tolist(), columns.start):
            if values[j] or j in is_pivot:
                terms[j] = taken(part.frame.inequalities[i])
        total = Form.sum([(ONE, head[0]), *((values[j], form) for j, form in terms.items())])
        on_nulls = Heights(part.frame.trace, part.face.nulls)
        for position, form in enumerate([*(terms.get(j, Form({})) for j in pivots), total]):
            for key, c in on_nulls.must_cancel(form).items():
                if (index, *key) not in rows:
                    rows[index, *key] = [ZERO] * (len(pivots) + 1)
                rows[index, *key][position] = c
    corrections = solve(rows.values(), len(pivots))
    if corrections is None:
        return None
    for j, (change,) in zip(pivots, corrections, strict=True):
        values[j] += change
        if program.signed[j] and values[j] < 0:
            return None
    return values[: program.shared], [
        Multipliers(
            dict(zip((part.frame.names[i] for i in part.indices), values[columns], strict=True)),
            part.face.nulls,
        )
        for part, columns in zip(program.parts, program.slices, strict=True)
    ]


def _of_values(form: Form) -> Form:
    return Form({key: c for key, c in form.terms.items() if len(key) == 1})


def _subtracted(part: Part) -> Callable[[Inequality], Form]:
    """Minus an inequality. With no null vectors only its values must cancel, so the rest is cut."""
    templates: dict[int, Form] = {}

    def subtracted(inequality: Inequality) -> Form:
        template, samples, _ = inequality
        if id(template) not in templates:
            templates[id(template)] = -(template if part.face.nulls else _of_values(template))
        return Inequality(templates[id(template)], samples).form()

    return subtracted


def exact_instance(
    frame: Frame, basis: Basis, coordinates: Array, values: Array
) -> InstanceWitness:
    """The witness of an instance, from its unscaled coordinates in the basis and its values."""
    if basis.digits:
        rows = [[*map(text, row)] for row in basis.exact_vectors(coordinates)]
    else:
        rows = [[*map(float_text, row)] for row in (basis.mix @ coordinates).tolist()]
    return named_instance(frame, rows, [*map(float_text, values.tolist())])


def named_instance(frame: Frame, rows: list[list[str]], values: list[str]) -> InstanceWitness:
    """From the coordinates and the values in the frame's order. Zeros at a row's end are cut."""
    names = frame.unknown_names
    for row in rows:
        while row and row[-1] == "0":
            row.pop()
    return InstanceWitness(
        {names[u]: row for u, row in zip(frame.atoms, rows, strict=True)},
        {names[u]: value for u, value in zip(frame.values, values, strict=True)},
    )
