"""An instance that the search reads before the kernel has checked it."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.trace import Sample
from pep.kernel.proof.instance import Instance


class Candidate(Instance):
    """An instance read only to learn what to claim of it. The kernel checks it afterwards."""

    def __init__(self, link: Link, witness: Any) -> None:
        super().__init__(link.trace, witness, link.trace.model.parameters)

    def _check(self, matrices: Any) -> None:
        return

    def extend(self, sample: Sample, gradient: list[float], value: float) -> None:
        """Give values to the unknowns of a sample that the witness does not have."""
        self._vectors[sample.unknown or 0] = Vector.of(enumerate(map(Fraction, gradient)))
        self._values |= {} if sample.value is None else {sample.value: Fraction(value)}
