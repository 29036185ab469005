"""The built-in methods and the paper's claims, as method files."""

from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent
THEOREMS = (
    "flow-sqrt2",
    "flow-factor2",
    "flow-growth",
    "flow-pl",
    "agm-sqrt2",
    "agm-factor2",
    "agm-growth",
    "agm-pl",
)


@cache
def names(group: str = "*") -> tuple[str, ...]:
    """The names of the `methods`, of the `claims`, or of both."""
    return tuple(sorted(path.stem for path in _FOLDER.glob(f"{group}/*.toml")))


def text(name: str) -> str:
    return next(_FOLDER.glob(f"*/{name}.toml")).read_text(encoding="utf-8")
