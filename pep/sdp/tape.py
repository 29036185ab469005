"""Exact numbers that record their arithmetic, so that it can be replayed on other inputs.

The kernel's algebra takes any coefficient type. Run on these, it assembles an SDP once; replaying
the record then refills it in floats, or exactly, at a small part of the cost.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.meaning.scope import Parameters
from pep.source.exact import text, to_float


class _Constant(NamedTuple):
    value: Scalar


class _Operation(NamedTuple):
    function: Callable[..., Scalar]
    first: int  # the slots of the arguments; a square root has the same one twice
    second: int


_Step: TypeAlias = _Constant | _Operation


class Tape:
    def __init__(self) -> None:
        self.steps: list[_Step | None] = []  # what fills each slot; None for an input
        self.tests: list[tuple[Recorded, bool, bool]] = []  # x, whether x > 0 or x ≥ 0, the answer
        self._known: dict[_Step, Recorded] = {}
        self.inputs = 0

    def input(self, value: Scalar) -> Recorded:
        """Inputs come first. Their values should be generic: a zero here is zero everywhere."""
        self.steps.append(None)
        self.inputs += 1
        return Recorded(self, len(self.steps) - 1, value)

    def slot(self, x: Scalar) -> int:
        if isinstance(x, Recorded):
            return x.slot
        return self.record(_Constant(x), lambda: x).slot

    def record(self, step: _Step, compute: Callable[[], Scalar]) -> Recorded:
        if step not in self._known:
            self._known[step] = Recorded(self, len(self.steps), compute())
            self.steps.append(step)
        return self._known[step]

    def sqrt(self, x: Scalar, exact: Callable[[Scalar], Scalar]) -> Scalar:
        if not isinstance(x, Recorded):
            return exact(x)
        return self.record(_Operation(math.sqrt, x.slot, x.slot), lambda: exact(x.value))


def _value(x: Scalar) -> Scalar:
    return x.value if isinstance(x, Recorded) else x


class Recorded:
    __slots__ = ("slot", "tape", "value")

    def __init__(self, tape: Tape, slot: int, value: Scalar) -> None:
        self.tape = tape
        self.slot = slot
        self.value = value

    def _apply(self, operation: Callable[[Scalar, Scalar], Scalar], a: Scalar, b: Scalar) -> Scalar:
        first, second = self.tape.slot(a), self.tape.slot(b)
        if operation in (operator.add, operator.mul) and first > second:
            first, second = second, first  # so that a + b and b + a share a slot
        step = _Operation(operation, first, second)
        result = self.tape.record(step, lambda: operation(_value(a), _value(b)))
        return result if result.value else result.value  # a zero here is zero everywhere

    def __add__(self, other: Scalar) -> Scalar:
        return self._apply(operator.add, self, other) if other else self

    def __mul__(self, other: Scalar) -> Scalar:
        is_one = not isinstance(other, Recorded) and other == 1
        return self if is_one else self._apply(operator.mul, self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Scalar:
        return self * -1

    def __sub__(self, other: Scalar) -> Scalar:
        return self._apply(operator.sub, self, other) if other else self

    def __rsub__(self, other: Scalar) -> Scalar:
        return self._apply(operator.sub, other, self)

    def __truediv__(self, other: Scalar) -> Scalar:
        return self._apply(operator.truediv, self, other)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        return self._apply(operator.truediv, other, self)

    def _test(self, other: Scalar, strictly: bool) -> bool:
        difference = self - other
        outcome = bool(_value(difference) > 0 if strictly else _value(difference) >= 0)
        if isinstance(difference, Recorded):
            self.tape.tests.append((difference, strictly, outcome))
        return outcome

    def __gt__(self, other: Scalar) -> bool:
        return self._test(other, strictly=True)

    def __ge__(self, other: Scalar) -> bool:
        return self._test(other, strictly=False)

    def __lt__(self, other: Scalar) -> bool:
        return not self >= other

    def __le__(self, other: Scalar) -> bool:
        return not self > other

    def __eq__(self, other: object) -> bool:
        return bool(self.value == _value(other))

    def __hash__(self) -> int:
        return self.slot

    def __float__(self) -> float:
        return to_float(self.value)


class Replay:
    """The steps that some outputs need."""

    def __init__(self, tape: Tape, outputs: Sequence[Scalar]) -> None:
        self._outputs = [tape.slot(x) for x in outputs]
        needed = set(self._outputs)
        for slot in reversed(range(len(tape.steps))):
            step = tape.steps[slot]
            if slot in needed and isinstance(step, _Operation):
                needed.update((step.first, step.second))
        self._steps: list[tuple[int, Callable[..., Scalar], int, int]] = []
        self._constants: dict[int, Scalar] = {}
        for slot in sorted(needed):
            step = tape.steps[slot]
            if isinstance(step, _Operation):
                self._steps.append((slot, step.function, step.first, step.second))
            elif isinstance(step, _Constant):
                self._constants[slot] = step.value
        self._floats = [to_float(self._constants.get(slot, 0)) for slot in range(len(tape.steps))]

    def _run(self, slots: list[Scalar], sqrt: Callable[[Scalar], Scalar]) -> list[Scalar]:
        for slot, operation, a, b in self._steps:
            if operation is math.sqrt:
                slots[slot] = sqrt(slots[a])
            else:
                slots[slot] = operation(slots[a], slots[b])
        return [slots[slot] for slot in self._outputs]

    def floats(
        self, inputs: Sequence[Scalar], sqrt: Callable[[Scalar], Scalar] = math.sqrt
    ) -> list[Scalar]:
        """With arrays and numpy's root, many points cost little more than one."""
        return self._run([*inputs, *self._floats[len(inputs) :]], sqrt)

    def exact(self, inputs: Sequence[Scalar], scope: Parameters) -> list[Scalar]:
        slots = [*inputs, *self._floats[len(inputs) :]]
        for slot, value in self._constants.items():  # a root must be found in this scope's tower
            slots[slot] = scope.number(text(value)) if hasattr(value, "radical") else value
        return self._run(slots, scope.sqrt)
