"""A certificate's JSON as it is found on disk. Nothing here checks the proof."""

from __future__ import annotations

import json
import os
import re
from typing import Any

from pep.kernel.errors import InputError, at, require
from pep.kernel.meaning.classes import CLASSES
from pep.kernel.meaning.model import FORMATS
from pep.source.fences import refuse_fence
from pep.source.files import PathLike, read_text
from pep.source.notation import canonical
from pep.source.pasted import plain, plain_key
from pep.source.spellings import require_distinct


class Ambiguous(InputError):
    """JSON that two readers could read differently."""


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise Ambiguous(f"the key {key[:60]!r} appears twice")
        table[key] = value
    if "format" not in table or not isinstance(table.get("statement"), dict):
        return table
    # This is the whole certificate: only now is it known which texts are expressions.
    try:
        require_distinct(table["statement"])
        return dict(_plain_texts(table, ""))
    except InputError as error:
        raise Ambiguous(error.message, error.place) from None


def _class_spelling(value: Any) -> Any:
    if isinstance(value, list):
        return [*map(_class_spelling, value)]
    return canonical(value) if isinstance(value, str) and canonical(value) in CLASSES else value


def _plain_texts(value: Any, place: str) -> Any:
    if isinstance(value, str):
        return value if place == "statement.name" else plain(value)
    if isinstance(value, list):
        return [_plain_texts(entry, place) for entry in value]
    if not isinstance(value, dict):
        return value
    table: dict[str, Any] = {}
    for written, entry in value.items():
        key = plain_key(written)
        require(key not in table, f"the key {written[:60]!r} appears twice")
        inner = f"{place}.{key[:60]}".removeprefix(".")
        with at(inner):
            table[key] = _plain_texts(entry, inner)
    if "class" in table and place.startswith("statement.functions."):
        table["class"] = _class_spelling(table["class"])  # as in a method file, in any case
    return table


def read(path: PathLike) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The data of a certificate file, unchecked, and notices of how it was read."""
    text = read_text(path)
    with text.blaming_the_encoding():
        return _parsed(text.name, text.content), text.notices


def _hint(name: str, error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if name.lower().endswith(".toml"):
        return "; for a method file, use `pep verify`"
    if after.startswith(("//", "/*", "#")):
        return "; JSON has no comments, so remove this one"
    if re.match(r",\s*[\]}]", before[-1:] + after) or re.match(r",\s*[\]}]", after):
        return "; remove the comma before the closing bracket"
    return ""


def _parsed(name: str, text: str) -> dict[str, Any]:
    """A JSON number means the decimal as written."""
    require(text.strip(), f"{name} is not a certificate: it is empty")
    try:
        data = json.loads(
            text,
            object_pairs_hook=_unique,
            parse_float=str,
            parse_int=lambda digits: int(digits) if len(digits) < 100 else digits,
            parse_constant=str,
        )
    except json.JSONDecodeError as error:
        with at(name):
            refuse_fence(text, error.lineno)
        raise InputError(
            f"{name} is not a certificate: it is not valid JSON ({error}){_hint(name, error)}"
        ) from None
    except RecursionError:
        raise InputError(f"{name} is not a certificate: it is nested too deeply") from None
    require(
        isinstance(data, dict) and "format" in data,
        f"{name} is not a certificate: it has no format",
    )
    version = str(data["format"]).removesuffix(".0")
    require(version.isdigit(), f"{name} is not a certificate: its format is {version[:20]!r}")
    require(
        version in map(str, FORMATS),
        f"{name} has format {version[:20]}, and this version of pep reads formats up to "
        f"{FORMATS[-1]}; a newer pep may read it",
    )
    return {**data, "format": int(version)}


def require_replaceable(path: PathLike) -> None:
    """A certificate may take the place of another, but of nothing else that the user has."""
    if os.path.isfile(path) and os.path.getsize(path):
        try:
            read(path)
        except InputError:
            raise InputError(
                f"{os.fspath(path)} exists and is not a certificate; remove it or choose "
                "another name"
            ) from None
