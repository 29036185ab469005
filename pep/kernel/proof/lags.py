"""One step of a stationary method, and its inequalities with the same step at other times.

Spirals and proofs with memory both take x* = 0, with every gradient 0 there. An inequality between
two samples is then a part of each sample alone, and products of one with the other.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from pep.kernel.arithmetic.forms import Form, Vector, constant
from pep.kernel.arithmetic.numbers import ZERO, Scalar
from pep.kernel.errors import NeedsHistory, require
from pep.kernel.meaning.classes import GI, GJ, XI, XJ
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.run import Run, View
from pep.kernel.meaning.scope import as_vector
from pep.kernel.meaning.trace import Inequality, Kind, Sample, Trace


class Lagged(NamedTuple):
    """constant + own_old + own_new + Σ c·⟨old symbol, new symbol⟩ ≥ 0, whatever the two steps."""

    name: str  # with the samples in the order i, j of the class's rule
    is_old_first: bool
    old: Sample
    new: Sample
    constant: Scalar
    own_old: Form
    own_new: Form
    products: list[tuple[Scalar, int, int]]


def one_step(model: Model) -> View:
    """A free run of one step, and where its output is read: at 0, or at 1 if the step sets it."""
    require(not model.is_flow, "a flow has no steps")
    try:
        return _read_output(model, 0)
    except NeedsHistory:
        return _read_output(model, 1)


def _read_output(model: Model, index: int) -> View:
    run = Run(Trace(model), 0)
    run.step(1)
    run.view(index).point()
    return run.view(index)


def updated_vectors(run: Run) -> Iterator[tuple[str, Vector, Vector]]:
    """Each state, before and after the update; then each variable, around a second update.

    There is a second one if the output is read at the step 1, and looks ahead from there.
    """
    for index in range(run.last_computed()):
        for name, before in run.step(index).variables.items():
            if isinstance(before, Vector):
                yield name, before, as_vector(run.step(index + 1).variables[name])


def lagged_inequalities(trace: Trace) -> Iterator[Lagged]:
    """Each two-point rule, between any two samples that are not x*, the same one included."""
    trace.label_samples()
    for f, star in trace.stars.items():
        samples = [s for s in trace.samples if s.function is f and s.kind is not Kind.SOLUTION]
        rules = [(rule, template) for rule, template in f.rules.items() if rule.points == 2]
        for (rule, template), i, j in product(rules, samples, samples):
            name = f"{f.name}: {rule.name}({i.label}, {j.label})"
            offset = template.terms.get((), ZERO)
            own_i = Inequality(template, (i, star)).form() - constant(offset)
            own_j = Inequality(template, (star, j)).form() - constant(offset)
            products = [
                (template.terms[slot_i, slot_j], u, v)
                for slot_i, u in zip((XI, GI), i.symbols, strict=True)
                for slot_j, v in zip((XJ, GJ), j.symbols, strict=True)
                if (slot_i, slot_j) in template.terms
            ]
            yield Lagged(name, True, i, j, offset, own_i, own_j, products)
            if not rule.symmetric:
                swapped = [(c, v, u) for c, u, v in products]
                yield Lagged(name, False, j, i, offset, own_j, own_i, swapped)
