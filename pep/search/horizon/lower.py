"""Candidate lower bounds, each with the instance that attains it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

from pep.kernel.arithmetic.forms import Form
from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.meaning.claims import Link
from pep.sdp.linear_runs import worst_linear_instance
from pep.search.candidate import Candidate
from pep.search.horizon.rounds import Horizon
from pep.search.quadratics.zigzag import zigzags
from pep.source.exact import rounded, to_float


def lower_bounds(horizon: Horizon) -> Iterator[tuple[Scalar, dict[str, Any]]]:
    general = horizon.lowers()
    found = [*islice(general, 1)]
    goal = horizon.best.value - 1e-6 * horizon.best.unit if horizon.best else 0.0
    if is_short := not found or to_float(found[0][0]) < goal:
        found += filter(None, [linear_instance(horizon)])
    yield from sorted(found, key=lambda pair: pair[0], reverse=True)
    yield from general
    yield from () if is_short else filter(None, [linear_instance(horizon)])


def linear_instance(horizon: Horizon) -> tuple[Scalar, dict[str, Any]] | None:
    """The worst run on quadratics, if one condition limits the run's size."""
    frame, trace = horizon.frame, horizon.frame.trace
    limits = [form for form in frame.conditions if form.terms.get((), 0) > 0]
    if len(limits) != 1:
        return None
    unit = Form({key: -c / limits[0].terms[()] for key, c in limits[0].terms.items() if key})
    if any(name.startswith("best") for name in trace.conditions):
        return None
    witnesses = [worst_linear_instance(frame, horizon.measure, unit, horizon.basis)]
    for index, trial in enumerate(zigzags(trace, ONE)):
        if (size := to_float(Candidate(Link(trace, unit), trial).value(unit))) > 0:
            length = rounded((1 - 1e-11) / size**0.5, 13, -1)
            witnesses += islice(zigzags(trace, length), index, index + 1)
    link = Link(trace, horizon.measure)
    found = [(rounded(Candidate(link, w).value(link.target), 11, -1), w) for w in witnesses if w]
    return max(found, key=lambda pair: pair[0], default=None)
