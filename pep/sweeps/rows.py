"""The table on disk: plain CSV, to which rows are appended as they come.

The last cell of a row is `pep1-<sweep>-<checksum>`. It shows that the row is whole, which sweep it
belongs to, and that no spreadsheet has rounded a proved bound since.
"""

from __future__ import annotations

import csv
import io
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

from pep.kernel.errors import InputError, require
from pep.source.files import PathLike, if_possible, replacing, reporting, require_writable
from pep.sweeps.lost import is_lost

OWN_COLUMNS = ("rate", "verdict", "attained", "claimed", "reason", "source", "point", "sweep")
TEXT_COLUMNS = ("verdict", "reason", "source", "sweep")
_TAG = re.compile(r"pep(\d+)-(\w+-[0-9a-f]{12})-([0-9a-f]{8})")
_LONGEST_LINE = 2**20
_ROWS_TO_RECOGNISE = 8
Recogniser: TypeAlias = Callable[[str, Sequence[Mapping[str, str]]], bool]  # see Grid.wrote


class Row(NamedTuple):
    point: int
    cells: list[str]  # all but the last
    certificate: str = ""


class Foreign(InputError):
    """A file that is not this sweep's table as it was written."""


def column_name(parameter: str) -> str:
    return f"parameter_{parameter}" if parameter in OWN_COLUMNS else parameter


def _checksum(cells: Sequence[str], columns: Sequence[str]) -> str:
    """Of the numbers and the verdict, however the numbers are spelt."""
    parts = [
        cell if column == "verdict" or not cell else repr(float(cell))
        for cell, column in zip(cells, columns, strict=False)
        if column == "verdict" or column not in TEXT_COLUMNS
    ]
    return f"{zlib.crc32(','.join(parts).encode()):08x}"


def _as_text(cell: str) -> str:
    """On one line, and never the start of a spreadsheet's formula."""
    flat = "".join(c if c.isprintable() else " " for c in cell).strip()[:1000]
    return f"'{flat}" if flat.startswith(("=", "+", "-", "@")) else flat


def finished(row: Row, columns: Sequence[str], identity: str) -> list[str]:
    cells = [
        _as_text(c) if name in TEXT_COLUMNS else c
        for c, name in zip(row.cells, columns, strict=False)
    ]
    return [*cells, f"pep1-{identity}-{_checksum(cells, columns)}"]


def line(cells: Iterable[str], ending: str = "\n") -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator=ending).writerow(cells)
    return buffer.getvalue().encode()


class Reader:
    """The rows of a table, one at a time. A last row that a kill cut short is left out."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.file, self.name, self.identity = file, name, ""
        file.seek(0)
        first = file.readline(_LONGEST_LINE)
        self.end, self.ending = len(first), "\r\n" if first.endswith(b"\r\n") else "\n"
        self.columns = _cells(first.removeprefix(b"\xef\xbb\xbf"))
        if not ({*OWN_COLUMNS} <= {*self.columns} and self.columns[-1] == "sweep"):
            raise Foreign(f"{name} {_what_happened(first + file.read(4096))}")

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's place in the file, and its cells."""
        for number, raw in enumerate(iter(lambda: self.file.readline(_LONGEST_LINE), b""), 2):
            cells = _cells(raw)
            tag = _TAG.fullmatch(cells[-1]) if len(cells) == len(self.columns) else None
            is_cut = not tag and not raw.endswith(b"\n") and re.match(rb"[-\d,\0]", raw)
            if is_cut and not self.file.read(1):
                return
            self.end += len(raw)
            if any(cells):
                self._admit(cells, tag, number)
                yield self.end - len(raw), cells

    def _admit(self, cells: list[str], tag: re.Match[str] | None, number: int) -> None:
        require(not tag or tag[1] == "1", f"{self.name} was written by a newer version of pep")
        is_intact = False
        with suppress(ValueError):
            is_intact = bool(tag and tag[3] == _checksum(cells, self.columns))
        if not (tag and is_intact):
            raise Foreign(
                f"{self.name}, line {number}: this row was changed after the sweep wrote it "
                "(a spreadsheet may have rounded or reformatted its numbers)"
            )
        self.identity = self.identity or tag[2]
        if tag[2] != self.identity:
            raise Foreign(f"{self.name}, line {number}: this row belongs to another sweep")


def _cells(raw: bytes) -> list[str]:
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([raw.decode("utf-8", "replace").strip("\r\n\x1a")]), [])
        ]
    except csv.Error:
        return ["?"]


def _what_happened(start: bytes) -> str:
    if b"verdict" not in start.replace(b"\0", b"").lower():
        return "is not the table of a sweep"
    first = start.split(b"\n")[0]
    if b"\0" in first:
        change = "as UTF-16"
    elif b";" in first or b"\t" in first or first.startswith(b"sep="):
        change = "with semicolons or tabs between its cells"
    else:
        change = "with other columns, header lines or line ends"
    return f"is a sweep's table that was saved again {change}, as a spreadsheet does"


class Table:
    """An open table, with the points that it holds."""

    def __init__(
        self, file: IO[bytes], name: str, columns: list[str], identity: str, size: int
    ) -> None:
        self.file, self.name, self.columns, self.identity = file, name, columns, identity
        self.done, self._last, self._is_sorted, self._ending = bytearray(size), -1, True, "\n"
        self.lost: set[int] = set()  # the points whose rows a later run computes again
        self._verdict, self._reason = columns.index("verdict"), columns.index("reason")

    def resume(self, wrote: Recogniser) -> None:
        self.file.seek(0)
        if line(self.columns).startswith(self.file.read(len(line(self.columns)) + 1)):
            self.restart()  # it is empty, or holds no more than the header
            return
        reader = Reader(self.file, self.name)
        different = Foreign(f"{self.name} holds a different sweep")
        if reader.columns != self.columns:
            raise different
        rows = [dict(zip(self.columns, cells, strict=True)) for _, cells in islice(reader, 1000)]
        if rows and reader.identity != self.identity:
            rows = [row for row in rows if not is_lost(row["verdict"], row["reason"])]
            if not wrote(reader.identity, rows[:: len(rows) // _ROWS_TO_RECOGNISE + 1]):
                raise different
            self.identity = reader.identity
        reader = Reader(self.file, self.name)
        for _, cells in reader:
            point = int(float(cells[-2] or -1))
            if not 0 <= point < len(self.done):
                raise different
            if self.done[point]:
                raise Foreign(f"{self.name} holds the point {point} twice")
            self._note(point, cells)
        self._ending = reader.ending
        self.file.truncate(reader.end)
        self.file.seek(reader.end - 1)
        if self.file.read(1) != b"\n":
            self.file.write(self._ending.encode())

    def restart(self) -> None:
        self.done, self._last, self._is_sorted = bytearray(len(self.done)), -1, True
        self.lost.clear()
        self.file.truncate(0)
        self.file.seek(0)
        self.file.write(line(self.columns))
        self.file.flush()

    def _note(self, point: int, cells: Sequence[str]) -> None:
        self.done[point] = 1
        if is_lost(cells[self._verdict], cells[self._reason]):
            self.lost.add(point)
        self._is_sorted = self._is_sorted and point > self._last
        self._last = point

    def append(self, rows: Sequence[Row]) -> None:
        with reporting(self.name, "write"):
            self.file.write(
                b"".join(
                    line(finished(row, self.columns, self.identity), self._ending) for row in rows
                )
            )
            self.file.flush()
        for row in rows:
            self._note(row.point, row.cells)

    def sort(self) -> None:
        """Put back in order a table from which rows had been taken, or that had been sorted."""
        if not self._is_sorted:
            self.rewrite(without=set())

    def rewrite(self, without: set[int]) -> None:
        """Replace the file by a sorted one. This table must not be written to afterwards."""
        places = sorted((float(cells[-2]), start) for start, cells in Reader(self.file, self.name))
        with replacing(self.name) as temporary, open(temporary, "wb") as out:
            out.write(line(self.columns))
            for point, start in places:
                if point not in without:
                    self.file.seek(start)
                    out.write(line(_cells(self.file.readline())))
            if sys.platform == "win32":  # an open file cannot be replaced there
                self.file.close()


@contextmanager
def opened(
    path: PathLike | None,
    columns: list[str],
    identity: str,
    size: int,
    force: bool,
    wrote: Recogniser,
) -> Iterator[Table]:
    """The table at `path`, ready for the rows that it lacks; with no path, one in memory."""
    name = "the table" if path is None else os.fspath(path)
    if path is not None:
        require_writable(path)
        require(os.path.isfile(path) or not os.path.exists(path), f"{name} is not a regular file")
    with reporting(name, "write"):
        if path is not None:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        file: IO[bytes] = io.BytesIO() if path is None else open(path, "ab+")  # noqa: SIM115
    with file:
        table = Table(file, name, columns, identity, size)
        with reporting(name, "write"):
            if path is not None:
                _lock(file, name)
            try:
                table.resume(wrote)
            except Foreign as error:
                require(force, f"{error}; choose another --out, or replace it with --force")
                table.restart()
        if not table.lost:
            yield table
            return
        # The lost rows go first, so that a kill never leaves a point in the file twice.
        table.rewrite(without=table.lost)
        with opened(path, columns, identity, size, force, wrote) as rest:
            yield rest


def _lock(file: IO[bytes], name: str) -> None:
    if sys.platform != "win32":
        import fcntl

        with if_possible():  # some network file systems have no locks
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another sweep is writing to {name}") from None
