"""Rows whose error is about the machine and not about the point, which a later run tries again.

They are known by their reason alone, because that is all that stored tables hold.
"""

from __future__ import annotations

import builtins
import re

DIED = "the process that computed this point died"
_OF_THE_MACHINE = (OSError, MemoryError, ImportError, SystemError)
_REASONS = re.compile(
    rf"{DIED}"
    r"|_ArrayMemoryError:|(?=[A-Z])\w*Time[oO]ut\w*:|RuntimeError: can't start new thread"
    # A solver that was there when the sweep was planned, and that a worker lacks.
    r"|unknown solver |\w+ (is not installed|has no valid licence|cannot solve an SDP)"
)


def is_lost(verdict: str, reason: str) -> bool:
    if verdict != "error":
        return False
    kind = getattr(builtins, reason.partition(":")[0], None)
    is_machine = isinstance(kind, type) and issubclass(kind, _OF_THE_MACHINE)
    return is_machine or bool(_REASONS.match(reason))


def summary(count: int) -> str:
    points = "1 point was" if count == 1 else f"{count} points were"
    return (
        f"{points} not computed, through a fault of the machine such as a worker that died or a "
        "lack of memory (see the reason column). Run the same sweep again to retry."
    )
