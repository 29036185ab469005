"""What the search hands to the kernel."""

from __future__ import annotations

from dataclasses import dataclass

from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.proof.witnesses import InstanceWitness
from pep.sdp.rounding import Multipliers


@dataclass(frozen=True)
class UpperBound:
    value: Scalar
    multipliers: Multipliers


@dataclass(frozen=True)
class LowerBound:
    value: Scalar
    witness: InstanceWitness
