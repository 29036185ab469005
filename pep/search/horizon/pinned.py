"""The same problem, without the unknowns that every run ties to the others.

A point of a set is its own projection, for instance. No run then has room in all the inequalities,
so no rounded run obeys them, until such unknowns are written in terms of the rest.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ZERO
from pep.kernel.meaning.trace import Sample, Trace
from pep.kernel.proof.instance import by_unknown
from pep.kernel.proof.witnesses import InstanceWitness
from pep.sdp.exact_algebra import Span
from pep.sdp.frame import Basis, Frame
from pep.sdp.reduction import zero_on_every_run
from pep.source.exact import text


@dataclass(frozen=True)
class Pinned:
    original: Trace
    trace: Trace
    vectors: dict[int, Vector]  # each tied unknown, in terms of the rest
    values: dict[int, int | None]  # each tied value, and the one that it equals, if that is not 0

    def form(self, form: Form) -> Form:
        return _rewritten(form, self.vectors, self.values)

    def restored(self, witness: InstanceWitness) -> InstanceWitness:
        """An instance of the original trace."""
        number = self.trace.model.parameters.number
        rows = by_unknown(self.trace, witness.vectors)
        values = by_unknown(self.trace, witness.values)
        known = {u: Vector.of(enumerate(map(number, row))) for u, row in rows.items()}
        for u, vector in self.vectors.items():
            terms = Vector.sum((c, known[v]) for v, c in vector.terms.items() if v in known).terms
            rows[u] = [text(terms.get(j, ZERO)) for j in range(max(terms, default=-1) + 1)]
        values |= {u: values[v] for u, v in self.values.items() if v in values}
        names = {u: name for name, u in self.original.unknowns().items()}
        return InstanceWitness(
            {names[u]: row for u, row in rows.items()},
            {names[u]: value for u, value in values.items()},
            witness.matrices,
        )


def pinned(frame: Frame, basis: Basis) -> Pinned | None:
    """None if nothing is seen to be tied."""
    trace = frame.trace
    zero = zero_on_every_run(frame, basis)
    if not 0 < len(zero) < len(frame.atoms):  # with none left, there is only the run at rest
        return None
    vectors = {u: zero.rest(Vector({u: 1})) for u in zero.rows}
    values = _equal_values(trace, zero)

    def moved(sample: Sample) -> Sample:
        return replace(
            sample,
            point=zero.rest(sample.point),
            gradient=zero.rest(sample.gradient),
            unknown=None if sample.unknown in vectors else sample.unknown,
            value=None if sample.value is None else values.get(sample.value, sample.value),
        )

    smaller, samples = copy(trace), {sample: moved(sample) for sample in trace.samples}
    smaller.samples = list(samples.values())
    smaller.stars = {f: samples[star] for f, star in trace.stars.items()}
    smaller.meaning = {u: zero.rest(vector) for u, vector in trace.meaning.items()}
    smaller.conditions = {
        name: condition._replace(template=_rewritten(condition.template, vectors, values))
        for name, condition in trace.conditions.items()
    }
    return Pinned(trace, smaller, vectors, values)


def _equal_values(trace: Trace, zero: Span) -> dict[int, int | None]:
    """A function has one value at each point."""
    found: dict[int, int | None] = {}
    seen: list[tuple[Sample, Vector]] = []
    for sample in trace.samples:
        point = zero.rest(sample.point)
        first = next((s for s, at in seen if s.function is sample.function and at == point), None)
        if first is None:
            seen.append((sample, point))
        elif sample.value is not None and sample.value != first.value:
            found[sample.value] = first.value
    return found


def _rewritten(form: Form, vectors: dict[int, Vector], values: dict[int, int | None]) -> Form:
    terms = []
    for key, c in form.substitute(vectors).terms.items():
        if len(key) != 1:
            terms.append((key, c))
        elif (value := values.get(key[0], key[0])) is not None:
            terms.append(((value,), c))
    return Form.of(terms)
