"""Messages are written once, with the command line's flags. Here they are respelled for Python.

`pep/__init__.py` wraps each public function in `for_python`. The commands call the bare ones.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any

from pep.kernel.errors import InputError
from pep.questions.result import Result

_SWITCHES = {
    "all-parameters": "all_parameters=True",
    "certify": "certify=True",
    "force": "force=True",
    "full": "full=True",
    "no-certify": "certify=False",
    "simple": "simple=True",
    "tight": "tight=True",
}
_RENAMED = {"class": "function_class", "constraint": "constraints"}
_OPTIONS = "format|history|initial|jobs|measure|out|over|rate|save|scheduler|set|show|solver|steps"
_PARAMETERS = "alpha|beta|gamma|L|m|mu|q"
_NUMBER = r"\d+(?:\.\d+)?(?:e-?\d+)?"
# What follows a flag is its value only if it cannot be the next word of the sentence.
_VALUE = "|".join(
    (
        r"'[^'\n]*'|\"[^\"\n]*\"",
        r"\w+=[\w./:,*+-]*\w",
        r"\d(?:[\w./:,-]*\w)?",
        r"[A-Z]+\b",
        r"best\(\w+\)|cvxpy:\w+",
        r"(?:distance|gap|gradient|separation|none|auto|clarabel|scs|schur|mosek|width)\b",
        r"(?:smooth-|strongly-|convex)[\w-]*",
    )
)
_END = r"(?![\w/-]|\.\w)"  # not the start of a longer word, or of a file's name
_FLAG = re.compile(
    rf"(?<![^\s(`])--(?:(?P<switch>{'|'.join(_SWITCHES)}){_END}"
    rf"|(?P<option>{'|'.join(_RENAMED)}|{_OPTIONS}|{_PARAMETERS}){_END}(?: (?P<value>{_VALUE}))?)"
)
_COMMAND = r"`pep (?P<command>bound|check|explain|rate|sweep|tune|verify)\b(?P<words>[^`]*)`"
_QUOTED = r"(?<!\w)'[^'\n]*'(?!\w)"  # the user's own text, in which -- may be two minus signs
_PIECE = re.compile(f"{_COMMAND}|{_QUOTED}|{_FLAG.pattern}")


def respelled(text: str) -> str:
    """`--initial distance` becomes `initial="distance"`, and `pep bound` `pep.bound(...)`."""
    text = text.replace("parameters={...}, or --set", "parameters={...}")  # it names both ways
    return _PIECE.sub(_piece, text)


def _piece(found: re.Match[str]) -> str:
    if found["command"]:
        arguments = ["...", *map(_keyword, _FLAG.finditer(found["words"]))]
        return f"`pep.{found['command']}({', '.join(arguments)})`"
    return _keyword(found) if found["switch"] or found["option"] else found[0]


def _keyword(flag: re.Match[str]) -> str:
    option, value = flag["option"], flag["value"] or ""
    if flag["switch"]:
        return _SWITCHES[flag["switch"]]
    if option == "set":
        name, _, value = value.strip("'\"").partition("=")
        return f'parameters={{"{name}": {_literal(value)}}}' if value else "parameters={...}"
    return f"{_RENAMED.get(option, option)}={_literal(value)}"


def _literal(value: str) -> str:
    """A number or a placeholder such as VALUE stays bare, and anything else is a string."""
    is_bare = re.fullmatch(f"{_NUMBER}|[A-Z]*", value)
    return value if is_bare else '"' + value.strip("'\"") + '"'


def for_python(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def public(*arguments: Any, **keywords: Any) -> Any:
        try:
            answer = function(*arguments, **keywords)
        except InputError as error:
            error.message = respelled(error.message)
            error.args = (error.message, error.place)
            raise
        if not isinstance(answer, Result):
            return answer  # so a sweep's table is the same whichever way it is run
        notices = tuple(map(respelled, answer.notices))
        return replace(answer, message=respelled(answer.message), notices=notices)

    public.__module__ = "pep"  # where pickle finds it
    return public
