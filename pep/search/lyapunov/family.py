"""The SDPs "V₊ ≤ t·V and V ≥ floor·measure", one for each t, in floats."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pep.kernel.arithmetic.forms import Form
from pep.kernel.arithmetic.numbers import ONE
from pep.kernel.meaning.trace import Trace
from pep.sdp import face
from pep.sdp.conic import Conic
from pep.sdp.frame import Frame, Stack
from pep.sdp.pencil import least_parameter
from pep.sdp.program import Part, Program
from pep.sdp.scaling import one_step_basis
from pep.search.lyapunov.template import Terms

# Of a dense SDP's terms. Beyond, Clarabel's sparse solves are cheaper than our own, and the
# tangents of so many unknowns often fail to reach the root.
_MOST_ENTRIES = 60_000


class Family:
    """The shared unknowns are the energy's weights and then the floor; the targets are zero."""

    def __init__(self, parts: Sequence[Part], now: Stack, successor: Stack, floor: Stack) -> None:
        """`parts` are the decrease and the dominance, and the stacks their terms."""
        self.parts, self.units = parts, floor.norms(len(parts[1].frame.values))
        self.units[self.units == 0] = 1.0
        self.now, self._successor, self._floor = (
            stack * (1 / self.units) for stack in (now, successor, floor)
        )

    @property
    def has_face(self) -> bool:
        return any(part.face.nulls or not part.face.alive.all() for part in self.parts)

    @property
    def is_small(self) -> bool:
        unknowns = len(self.units) + sum(len(part.indices) for part in self.parts)
        return unknowns * sum(len(part.basis.kept) for part in self.parts) ** 2 <= _MOST_ENTRIES

    def at(self, t: float) -> tuple[Program, Conic]:
        program = Program(self.parts, [self.now * t + self._successor * -1, self._floor])
        positive_floor = np.zeros((1 + program.size, 1, 1))
        positive_floor[program.shared] = 1
        size = program.trace_row(1) + positive_floor[:, 0, 0]
        size[0] = -1
        return program, program.widest_margin([positive_floor], size)

    def root(self, low: float, high: float, tolerance: float) -> float | None:
        """The least feasible t in [low, high], if one solve of our own can find it."""
        if not self.is_small:
            return None
        middle = (max(low, high - 1) + high) / 2  # the equalities may degenerate at either end
        program, conic = self.at(middle)
        slope = program.change_of(conic, self.now)
        step = least_parameter(conic, slope, high - middle, tolerance / 2)
        return None if step is None or middle + step < low - tolerance else max(middle + step, low)


def on_whole_cones(
    traces: Sequence[Trace], now: Terms, successor: Terms, still: Terms, measure: Form
) -> Family:
    """The family if no face has to be taken out. It needs no product in exact arithmetic."""
    first, second = _whole(traces[0], [now, successor]), _whole(traces[1], [still], measure)
    decrease = [_stack(first, terms, Form({})) for terms in (now, successor)]
    return Family([first, second], decrease[0], decrease[1], _stack(second, still, -measure))


def _whole(trace: Trace, energies: Sequence[Terms], *others: Form) -> Part:
    used = {u for terms in energies for vector in terms.vectors for u in vector.terms}
    values = [form for terms in energies for form in terms.values]
    frame = Frame(trace, [Form({(u, u): ONE for u in used}), *values, *others])
    return Part(frame, face.whole(frame, one_step_basis(frame)))


def _stack(part: Part, terms: Terms, last: Form) -> Stack:
    """Of zero, `terms.forms()` and the last form."""
    vectors = part.frame.rows(terms.vectors) @ part.basis.mix * part.basis.scale
    left, right = np.array(terms.pairs, int).reshape(-1, 2).T
    halves = vectors[left, :, None] * vectors[right, None, :] / 2
    others = part.frame.stack([*terms.values, last], part.basis)
    gram = np.zeros((1 + len(left), *halves.shape[1:]))
    gram[1:] = halves + halves.transpose(0, 2, 1)
    products = Stack(gram, np.zeros((len(gram), others.linear.shape[1])), np.zeros(len(gram)))
    return Stack.join([products, others])
