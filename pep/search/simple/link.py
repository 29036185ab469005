"""The proof of one link with the fewest inequalities."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from pep.kernel.arithmetic.numbers import ZERO
from pep.kernel.arithmetic.psd import is_nonnegative
from pep.kernel.meaning.claims import Link
from pep.kernel.proof.check import remainder
from pep.sdp import precise
from pep.sdp.rounding import Multipliers
from pep.sdp.solvers import Solver
from pep.search.simple.digits import with_short_numbers
from pep.search.simple.pruning import holds, prunings, smaller_sets
from pep.search.simple.system import HAS_ROOM, MAY_BE_TIGHT, Fixed, System, norms_of, part_for
from pep.source.exact import text

_MOST_ATTEMPTS = 3  # of each kind of set, to make it exact: with no room, that is slow


def short_proof(link: Link, solver: Solver, known: Collection[str] = ()) -> Multipliers | None:
    """`known` names some inequalities that are thought to be enough."""
    if _is_proof(link, Multipliers({})):
        return Multipliers({})
    part = part_for(link.trace, [link.target])
    system = System([part], [[link.target]], norms_of(part, [link.target]), solver)
    for zeros in _candidates(system, known):
        for found in _made_exact(system, link, zeros):
            if _is_proof(link, found):
                return Multipliers({name: w for name, w in found.weights.items() if w})
    return None


def _candidates(system: System, known: Collection[str]) -> Iterator[Fixed]:
    """Sets of multipliers that may all be zero, the largest first."""
    starts: list[Fixed] = [{}]
    if known:
        starts.append({j: ZERO for j, name in system.multipliers(0).items() if name not in known})
    # Floats cannot tell a tight proof from a near miss, so sets that leave room stand behind.
    for margin in (MAY_BE_TIGHT, HAS_ROOM):
        found: list[Fixed] = []
        for start in (start for start in starts if holds(system, start, margin)):
            free = [j for j in range(system.size) if j not in start]
            found += [start, *prunings(system, start, [free], margin)]
        found.sort(key=len, reverse=True)
        if found:
            fewer = smaller_sets(system, system.size - len(found[0]), margin)
            yield from islice(fewer, _MOST_ATTEMPTS)
            yield from found[:_MOST_ATTEMPTS]


def _made_exact(system: System, link: Link, zeros: Fixed) -> Iterator[Multipliers]:
    names, (part,) = system.multipliers(0), system.parts
    fixed = with_short_numbers(system, zeros, list(names))
    if fixed is not None:
        yield Multipliers({name: fixed[j] for j, name in names.items()})
    alive = np.zeros(len(part.frame.names), bool)
    alive[[i for j, i in enumerate(part.indices) if j not in zeros]] = True
    faces = [replace(part.face, alive=alive)]
    found = precise.prove([part.frame], faces, [[link.target]], is_brief=True)
    if found:
        yield found[1][0]


def _is_proof(link: Link, candidate: Multipliers) -> bool:
    weights = {name: text(weight) for name, weight in candidate.weights.items() if weight}
    return is_nonnegative(remainder(link, weights, link.trace.model.parameters))
