"""φ and ϕ are both read as phi, so a file cannot introduce them as two names."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import combinations

from pep.kernel.errors import InputError
from pep.source.pasted import COMMENT, plain
from pep.source.signs import INVISIBLE, SOFT_HYPHEN

_LOOK_THE_SAME = str.maketrans("\u00b5′’", "μ''", INVISIBLE + SOFT_HYPHEN)
# A state is listed, started and updated, so one spelling in each of these is still one variable.
_PLACES_OF_A_STATE = {"method.state", "method.start", "method.update", "flow.state", "flow.start"}


def require_distinct(tables: Mapping[str, object]) -> None:
    """Takes the tables as they were written. Only to use a second spelling is no clash."""
    introduced: dict[str, set[tuple[str, str]]] = {}
    for written, place in _introductions(tables):
        with suppress(InputError):  # reported where the text itself is read
            spelling = written.translate(_LOOK_THE_SAME).strip()
            introduced.setdefault(plain(spelling), set()).add((spelling, place))
    for name, found in introduced.items():
        is_state = any(place.endswith(".state") for _, place in found)
        for (first, here), (second, there) in combinations(sorted(found), 2):
            is_one_state = is_state and here != there and {here, there} <= _PLACES_OF_A_STATE
            if first != second and not is_one_state:
                raise InputError(clash(first, second, name), there)


def clash(first: str, second: str, name: str) -> str:
    return (
        f"{first[:60]} and {second[:60]} are both read as {name[:60]}, which is then given twice; "
        "rename one, or spell them alike if they are one"
    )


def _introductions(tables: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """Each name that is declared or assigned, with its place."""
    for table, content in tables.items():
        for key, value in content.items() if isinstance(content, dict) else ():
            place = f"{table}.{key}"
            if table in ("parameters", "sequences", "definitions"):
                yield key, place
            elif table in ("method", "flow"):
                for text in value if isinstance(value, list) else [value]:
                    yield from ((name, place) for name in _names(key, str(text)))


def _names(key: str, text: str) -> list[str]:
    text = COMMENT.sub("", text)
    if key in ("state", "inputs"):
        lists = [text]
    else:  # the left sides of assignments; += and the like need a name that exists
        lists = re.findall(r"(?:^|[;；\n])([^-−+*×/=＝←;；\n]*)[=＝←]", text)
    return [name for names in lists for name in re.split("[,，]", names)]
