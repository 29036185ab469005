"""Text that was copied with its Markdown code fence.

It is refused, not read: the prose around a fence may qualify what is inside.
"""

from __future__ import annotations

import re

from pep.kernel.errors import InputError

_FENCE = re.compile(r'[^#"]*?(```|~~~)')  # not in a comment or a string


def refuse_fence(text: str, failed_at: int) -> None:
    """For text that did not parse. A fence that the parser got past was inside a string."""
    lines = enumerate(text.split("\n"), 1)
    fences = [
        (n, found[1]) for n, line in lines if n >= failed_at and (found := _FENCE.match(line))
    ]
    if fences:
        number, sign = fences[0]
        raise InputError(
            f"line {number} has a Markdown code fence ({sign}): keep only what is between the "
            "fences, without the fences or any text around them"
        )
