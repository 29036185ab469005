"""An instance that the search reads before the kernel has checked it."""

from __future__ import annotations

from fractions import Fraction

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.trace import Sample
from pep.kernel.proof.instance import Instance
from pep.kernel.proof.witnesses import InstanceWitness


class Candidate(Instance):
    """An instance read only to learn what to claim of it. The kernel checks it afterwards."""

    def __init__(self, link: Link, witness: InstanceWitness) -> None:
        super().__init__(link.trace, witness, link.trace.model.parameters)

    def _check(self, matrices: object) -> None:
        return

    def extend(self, sample: Sample, gradient: list[float], value: float) -> None:
        """Give values to the unknowns of a sample that the witness does not have."""
        if sample.unknown is not None:
            self._vectors[sample.unknown] = Vector.of(enumerate(map(Fraction, gradient)))
        if sample.value is not None:
            self._values[sample.value] = Fraction(value)
