"""Method files: TOML text to tables with the kernel's spelling."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from ..kernel.claims import RATE_KEYS
from ..kernel.classes import CLASSES
from ..kernel.errors import InputError, array, at, require, table
from .notation import canonical, expression_text, plain, respelled

_METHOD_KEYS = ("state", "inputs", "start", "output")
_CLASS_KEYS = ("class", "diameter", *sorted({p for c in CLASSES.values() for p in c.parameters}))
# Tables and their keys; None where the keys are the user's own names.
SCHEMA: dict[str, tuple[str, ...] | None] = {
    "about": ("title", "source", "known_rate", "grid"),
    "parameters": None,
    "allowed": None,
    "domain": None,
    "sequences": None,
    "functions": None,
    "method": (*_METHOD_KEYS, "update"),
    "flow": (*_METHOD_KEYS, "ode"),
    "definitions": None,
    "claim": (*RATE_KEYS, "inequality"),
    "bound": ("initial", "measure", "constraints", "known"),
    "proof": ("substitution", "multipliers", "split", "at", "below", "above"),
}


def parse(text: str) -> dict[str, Any]:
    tables = _respell(_toml(text), ("extends", *SCHEMA), "")
    for name, content in tables.items():
        if name == "extends":
            require(isinstance(content, str), "extends: must be the name of a catalog entry")
            continue
        content = _respell(content, SCHEMA[name], name)
        tables[name] = {key: _entry(name, key, value) for key, value in content.items()}
    return tables


def _toml(text: str) -> dict[str, Any]:
    """TOML has no Greek in bare keys, no typographic quotes and no −; a second try mends them."""
    errors = []
    for attempt in (text, None):
        mended = attempt or plain(re.sub("[“”„]", '"', re.sub("‘([^’\n]*)’", r"'\1'", text)))
        try:
            return tomllib.loads(mended, parse_float=lambda digits: digits.replace("_", ""))
        except tomllib.TOMLDecodeError as error:
            errors.append(str(error))
        except (RecursionError, ValueError):
            raise InputError("not valid TOML: a value is too long or nested too deeply") from None
    where, lines = re.search(r"line (\d+)", errors[-1]), text.split("\n")
    line = lines[min(int(where[1]), len(lines)) - 1] if where else lines[-1]
    hint = ""
    if re.search(r"=\s*-?\d+,\d", line):
        hint = "; write a decimal with a point, not a comma"
    elif re.search(r"^[^=]+=\s*[^\s\"'\[{]", line):
        hint = '; an expression goes in quotes, as in q = "1/10"'
    raise InputError(f"not valid TOML: {errors[-1]}{hint}")


def _respell(content: Any, keys: Iterable[str] | None, place: str) -> dict[str, Any]:
    respelt: dict[str, Any] = {}
    for key, value in table(content, place).items():
        name = respelled(key, keys or ())
        if name in respelt:
            raise InputError("the key is given twice", f"{place}.{name}".strip("."))
        respelt[name] = value
    table(respelt, place, [], keys)
    return respelt


def _entry(name: str, key: str, value: Any) -> Any:
    place = f"{name}.{key}"
    with at(place):
        if name == "about" and key in ("title", "source"):
            require(isinstance(value, str), "must be a string")
            return value
        if name == "functions":
            spec = {k: expression_text(v) for k, v in _respell(value, _CLASS_KEYS, place).items()}
            return {**spec, "class": class_names(table(spec, place, ["class"])["class"])}
        if name == "sequences":
            return _texts(_respell(value, ("first", "next", "last", "term"), place))
        if name == "proof" or (name, key) in (("about", "grid"), ("bound", "known")):
            return _texts(value)
        text = expression_text(value)
        if name in ("method", "flow") and key in ("state", "inputs") and isinstance(text, str):
            return [part.strip() for part in text.split(",")]
        if (
            name in ("method", "flow")
            and key in ("start", "update", "ode")
            and isinstance(text, list)
        ):
            require(all(isinstance(line, str) for line in text), "must be a string of statements")
            return "\n".join(text)
        if key == "constraints" and name == "bound":
            return [text] if isinstance(text, str) else array(text)
        require(
            isinstance(text, str) or name == "parameters" or key in ("state", "inputs"),
            "cannot be a list",
        )
        return text


def class_names(given: Any) -> str | list[str]:
    """One class, or several to intersect: a list, or names joined by + or a comma."""
    parts = re.split("[+,&]", given) if isinstance(given, str) else array(given)
    require(all(isinstance(part, str) for part in parts), "a class is named by a string")
    names = [canonical(part) if canonical(part) in CLASSES else part.strip() for part in parts]
    return names[0] if len(names) == 1 else names


def _texts(value: Any, depth: int = 0) -> Any:
    require(depth < 200, "nested too deeply")
    if isinstance(value, dict):
        return {plain(key): _texts(entry, depth + 1) for key, entry in value.items()}
    if isinstance(value, list):
        return [_texts(entry, depth + 1) for entry in value]
    return expression_text(value)


def line_of(text: str, place: str) -> int | None:
    """The line of a key such as `method.update`, or else of the nearest table around it."""
    wanted, section, best = [canonical(part) for part in place.split(".")], list[str](), (0, 0)
    for number, line in enumerate(text.split("\n"), 1):
        header = re.match(r"\s*\[+([^\]=]{1,200})\]+\s*(#|$)", line)
        key = header or re.match(r"([^=#]{1,200})=", line)
        if key:
            path = [canonical(part.strip().strip("\"'")) for part in key[1].split(".")]
            section, path = (path, path) if header else (section, section + path)
            if path == wanted[: len(path)] and len(path) > best[0]:
                best = len(path), number
    return best[1] or None
