"""The commands that only read: they start quickly, and need no solver."""

from __future__ import annotations

import json
import os
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from pep.cli.output import complain, exit_status, note, show
from pep.kernel.errors import InputError, require
from pep.questions.check import check as checked
from pep.report import listing
from pep.source.files import reporting


def _certificate_files(paths: Sequence[str]) -> Iterator[str]:
    for path in paths:
        if not os.path.isdir(path):
            yield path
            continue
        with reporting(path, "read"):
            found = [
                p
                for p in sorted(Path(path).rglob("*"))
                if p.suffix.lower() == ".json" and not p.is_dir()
            ]
        found = [p for p in found if not p.name.startswith("._")]  # macOS's companion files
        require(found, f"{path} holds no .json file")
        yield from map(str, found)


def check(arguments: Namespace) -> int:
    files, results = list(_certificate_files(arguments.paths)), []
    for path in files:
        try:
            results.append(checked(path))
        except InputError as error:  # the other files still get their answers
            complain(str(error))
            continue
        if arguments.json:
            print(json.dumps(results[-1].to_dict()), flush=True)
        else:
            show(f"{results[-1]}\n" if len(files) > 1 else str(results[-1]))
    if len(files) > 1 and not arguments.json:
        show(f"{sum(map(bool, results))} of {len(files)} certificates are valid.")
    return 2 if len(results) < len(files) else exit_status(results)


def explain(arguments: Namespace) -> int:
    from pep.questions.explain import explain as explained

    result = checked(arguments.path)
    if not result:
        note(str(result))
        return 1
    show(explained(result, format=arguments.format, full=arguments.full))
    return 0


def list_entries(arguments: Namespace) -> int:
    if arguments.name:
        show(listing.method_file(arguments.name))
    elif arguments.json:
        for entry in listing.entries():
            print(json.dumps(entry))
    else:
        show(listing.overview())
    return 0
