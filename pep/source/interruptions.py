"""Telling a caller's exception, such as a time limit, from a failure of the work that it stops."""

from __future__ import annotations

import inspect
import sys
from traceback import walk_tb


def is_from_signal(error: BaseException) -> bool:
    """A handler may raise any class. It is known by its argument: the frame that it interrupted."""
    for frame, _ in walk_tb(error.__traceback__):
        names, rest, _, values = inspect.getargvalues(frame)
        given = [values.get(name) for name in names]
        if rest and isinstance(values.get(rest), tuple):
            given += values[rest]
        if frame.f_back is not None and any(value is frame.f_back for value in given):
            return True
    return False


def is_interruption(error: BaseException) -> bool:
    """The system's own timeouts, such as those of a network disk, have an error number."""
    return (isinstance(error, TimeoutError) and error.errno is None) or is_from_signal(error)


def is_failure(error: BaseException, *packages: str) -> bool:
    """Is this a failure of code in the packages whose names begin so? Nothing else may be kept."""
    if type(error).__name__ == "PanicException":  # from Rust: no Exception, and not importable
        return True
    home = type(error).__module__.partition(".")[0]
    is_theirs = home in sys.stdlib_module_names or home.startswith(("numpy", "scipy", *packages))
    return isinstance(error, Exception) and is_theirs and not is_interruption(error)
