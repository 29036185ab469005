"""Reading JSON data of a given shape. `place` names the key, for the error."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from pep.kernel.errors import MAX_DIGITS, InputError, Malformed, unknown

Json: TypeAlias = dict[str, object]


def table(
    value: object, place: str, required: Iterable[str] = (), optional: Iterable[str] | None = None
) -> Mapping[str, object]:
    """A table with the required keys and, if `optional` is given, no keys but those named."""
    if type(value) is not dict and not isinstance(value, Mapping):
        raise Malformed("must be a table", place)
    if optional is not None:
        allowed = {*required, *optional}
        for key in value:
            if key not in allowed:
                raise Malformed(unknown("key", key, allowed).message, f"{place}.{key}".strip("."))
    for key in required:
        if key not in value:
            raise Malformed(f"the key {key!r} is missing", place)
    return value


def array(value: object, place: str = "") -> list[object]:
    if not isinstance(value, list):
        raise Malformed("must be a list", place)
    return value


def text(value: object, place: str = "") -> str:
    """An expression. A whole number may be written without quotes."""
    if isinstance(value, str):
        return value
    if type(value) is not int:
        raise Malformed("must be an expression, written as a string", place)
    if value.bit_length() > MAX_DIGITS:
        raise InputError("the number is too long", place)
    return str(value)


def optional_text(given: Mapping[str, object], key: str, place: str) -> str | None:
    return text(given[key], f"{place}.{key}") if key in given else None


def texts(value: object, place: str) -> tuple[str, ...]:
    return tuple(text(entry, place) for entry in array(value, place))


def texts_by_name(value: object, place: str) -> dict[str, str]:
    return {name: text(entry, f"{place}.{name}") for name, entry in table(value, place).items()}
