"""A limit on the search that does not depend on the machine."""

from __future__ import annotations

# A unit is about one operation on an exact coefficient. The whole is up to a minute of work.
_TOTAL = 10_000_000
SOLVE = 600  # one small SDP takes as long as this many units
EVALUATION = 4  # and one rational function at the samples, as this many


class Exhausted(Exception):
    """Not an InputError, which the search takes for the failure of one attempt."""


class Budget:
    def __init__(self, total: int = _TOTAL) -> None:
        self.left = total
        self.has_searched = False  # for anything that the file leaves out

    def spend(self, units: int) -> None:
        """Formulas that the file gives in full cost nothing: the kernel has its own limits."""
        self.left -= units if self.has_searched else 0
        if self.left < 0:
            raise Exhausted("the search reached its limit of work")
