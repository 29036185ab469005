"""The errors that input can cause, and the limits on input."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

MAX_NESTING = 50  # brackets in an expression; definitions in terms of one another; case splits
MAX_DIGITS = 4_000  # of a written number: below Python's limit on converting long integers
MAX_EXPONENT = 1_000  # of a power, or after the `e` of a number
MAX_BITS = 200_000  # of a computed number
MAX_RADICALS = 8  # independent square roots
MAX_DEGREE = 200  # of a polynomial, in each variable
MAX_TERMS = 20_000  # of a polynomial
MAX_BERNSTEIN = 2_000_000  # coefficients that one sign test may compute
MAX_ELIMINATION = 10_000_000  # entries times bits, in one step of an exact elimination
MAX_NAMES = 5_000  # of parameters, or of definitions
MAX_STEPS = 200
MAX_POINTS = 500  # at which functions are evaluated
MAX_DIMENSION = 600  # of an instance


class InputError(ValueError):
    """Input that `pep` cannot use. `place` names the key at fault, such as `method.update`."""

    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message, place)
        self.message, self.place = message, place

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class NeedsHistory(InputError):
    """An expression that has no meaning this early in a run, but may have one at a later step."""


class StepDependent(InputError):
    """A method or claim that uses the step's number, where one rule for all steps is needed."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Give errors raised inside a place, unless they have a closer one."""
    try:
        yield
    except InputError as error:
        error.place = error.place or place
        raise
    except ZeroDivisionError:
        raise InputError("division by zero", place) from None


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    options, shown = sorted(known), str(name)[:80]
    close = get_close_matches(shown, options[:500], n=1)
    hint = f"; did you mean {close[0]!r}?" if close else "."
    listed = f" Allowed: {', '.join(options)}" if 0 < len(options) <= 40 else ""
    return InputError(f"unknown {what} {shown!r}{hint}{listed}")


def table(
    value: object, place: str, required: Iterable[str] = (), optional: Iterable[str] | None = None
) -> Mapping[str, Any]:
    """A table with the required keys and, if `optional` is given, no keys but those named."""
    if not isinstance(value, dict):
        raise InputError("must be a table", place)
    if optional is not None:
        allowed = {*required, *optional}
        for key in value:
            if key not in allowed:
                raise InputError(unknown("key", key, allowed).message, f"{place}.{key}".strip("."))
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing", place)
    return value


def array(value: object, place: str = "") -> list[Any]:
    if not isinstance(value, list):
        raise InputError("must be a list", place)
    return value
