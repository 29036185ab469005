"""The errors that input can cause, and the limits on input."""

from collections.abc import Iterable
from difflib import get_close_matches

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
MAX_STEPS = 300
MAX_POINTS = 700  # at which functions are evaluated
MAX_PARTS = 200  # of vectors in blocks of coordinates
MAX_CONDITIONS = 20_000  # beside the rules of the classes, where a statement needs format 2
MAX_CONDITION_TERMS = 2_000_000  # in all of these
MAX_DIMENSION = 800  # of an instance


class InputError(ValueError):
    """Input that `pep` cannot use. `place` names the key at fault, such as `method.update`."""

    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message, place)
        self.message, self.place = message, place

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class Malformed(InputError):
    """A slip in the input, such as an unknown name or a missing key; not a gap in a proof."""


class Unparsable(Malformed):
    """Text that is no expression."""


class NeedsHistory(InputError):
    """An expression that has no meaning this early in a run, but may have one at a later step."""


class StepDependent(InputError):
    """A method or claim that uses the step's number, where one rule for all steps is needed."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


class at:
    """Give errors raised inside a place, unless they have a closer one."""

    def __init__(self, place: str) -> None:
        self._place = place

    def __enter__(self) -> None:
        return

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            error.place = error.place or self._place
        elif isinstance(error, ZeroDivisionError):
            raise InputError("division by zero", self._place) from None


def unknown(what: str, name: object, known: Iterable[str]) -> Malformed:
    options, shown = sorted(known), str(name)[:80]
    close = get_close_matches(shown, options[:500], n=1)
    hint = f"; did you mean {close[0]!r}?" if close else "."
    listed = f" Allowed: {', '.join(options)}" if 0 < len(options) <= 40 else ""
    return Malformed(f"unknown {what} {shown!r}{hint}{listed}")
