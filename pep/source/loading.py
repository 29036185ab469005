"""Whatever the user names or builds, as a Spec."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from pep.kernel.errors import InputError, require, unknown
from pep.source import catalog, method_file
from pep.source.files import PathLike, read_text
from pep.source.notation import canonical
from pep.source.python.problem import Problem, spec_of
from pep.source.spec import Spec
from pep.source.tables import from_catalog, from_text

Source: TypeAlias = PathLike | Problem | Spec  # a string is a catalog name or a path
MAX_METHOD_BYTES = 2**20


def load(source: Source) -> Spec:
    if isinstance(source, Spec):
        return source
    if isinstance(source, Problem):
        return spec_of(source)
    require(
        isinstance(source, str | os.PathLike), "give a catalog name, a method file or a Problem"
    )
    name = os.fspath(source)
    if not isinstance(source, str):
        return _from_file(name)
    if canonical(name) in catalog.names():
        with suppress(InputError):  # any other file of this name may be a saved output
            if os.path.isfile(name):
                notice = f"This is your file {name}, and not the catalog's {canonical(name)}."
                return _from_file(name).with_notices(notice)
        return from_catalog(canonical(name))
    if not (os.path.isfile(name) or Path(name).suffix or os.sep in name):
        raise unknown("method or claim", name, catalog.names())
    return _from_file(name)


def _from_file(name: str) -> Spec:
    text = read_text(name, MAX_METHOD_BYTES)
    if text.content.lstrip().startswith("{"):
        raise InputError(f"{name} looks like a certificate, not a method file: use `pep check`")
    with text.blaming_the_encoding():
        if text.legacy_line:
            method_file.refuse_false_escapes(text.content)
        return from_text(name, text.content).with_notices(*text.notices)
