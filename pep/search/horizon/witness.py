"""What the search hands to the kernel."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

from pep.kernel.arithmetic.numbers import Scalar
from pep.sdp.rounding import Multipliers

Witness: TypeAlias = dict[str, Any]  # an instance; nothing in this folder looks inside one


@dataclass(frozen=True)
class UpperBound:
    value: Scalar
    multipliers: Multipliers


@dataclass(frozen=True)
class LowerBound:
    value: Scalar
    witness: Witness
