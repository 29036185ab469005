"""Reading text in the encodings that editors save, and writing files atomically."""

from __future__ import annotations

import json
import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeAlias

from pep.kernel.errors import InputError
from pep.source.interruptions import is_interruption

PathLike: TypeAlias = str | os.PathLike[str]
MAX_FILE_BYTES = 16 * 2**20


@contextmanager
def reporting(path: PathLike, action: str) -> Iterator[None]:
    if "\0" in os.fspath(path):
        raise InputError(f"cannot {action} a file whose name holds a NUL character")
    try:
        yield
    except OSError as error:
        if is_interruption(error):
            raise
        raise InputError(f"cannot {action} {os.fspath(path)}: {error.strerror or error}") from None


@contextmanager
def if_possible() -> Iterator[None]:
    """`suppress(OSError)`, which would also swallow a caller's TimeoutError."""
    try:
        yield
    except OSError as error:
        if is_interruption(error):
            raise


class Text(NamedTuple):
    name: str
    content: str
    legacy_line: int = 0  # the first that is not Unicode, if the code page had to be guessed

    @property
    def _cause(self) -> str:
        return (
            f"{self.name} is not saved as UTF-8 (line {self.legacy_line} is in a legacy encoding, "
            "such as Shift-JIS, GBK or a Windows code page)"
        )

    @property
    def notices(self) -> tuple[str, ...]:
        notice = f"{self._cause}, so it is read as Windows-1252. Save it as UTF-8 to be sure."
        return (notice,) if self.legacy_line else ()

    @contextmanager
    def blaming_the_encoding(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not self.legacy_line:
                raise
            said = str(error).removeprefix(self.name).lstrip(",: ")
            raise type(error)(
                f"{self._cause}: save it as UTF-8. Read as Windows-1252, it gives: {said}"
            ) from None


def _decode(name: str, data: bytes) -> Text:
    """UTF-8, UTF-16 or UTF-32, else Windows-1252. Line ends become \\n."""
    try:
        text = data.decode(json.detect_encoding(data))
        start = data.find(b"\x1b$B") if data.isascii() else -1  # ISO-2022-JP passes for ASCII
    except UnicodeDecodeError as error:
        text, start = data.decode("cp1252", "replace"), error.start + len(data) - len(error.object)
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")
    return Text(name, text, len(data[: start + 1].splitlines()))


def read_text(path: PathLike, limit: int = MAX_FILE_BYTES) -> Text:
    with reporting(path, "read"), open(path, "rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{os.fspath(path)} is larger than the limit of {limit // 2**20} MiB")
    return _decode(os.fspath(path), data)


def require_writable(path: PathLike) -> None:
    """Refuse an output that cannot be written, before the work and not after it."""
    target = Path(path)
    with reporting(path, "write"):
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder")
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        if not folder.is_dir() or not (target.exists() or os.access(folder, os.W_OK)):
            raise InputError(f"cannot write {target}: {folder} is not a writable folder")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary file that takes the place of `path` only once it is complete."""
    require_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device is not replaced
        with reporting(path, "write"):
            yield Path(path)
        return
    target = Path(os.path.realpath(path))
    with reporting(path, "write"):
        target.parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=".pep-", dir=target.parent))
        temporary = folder / target.name
        try:
            yield temporary
            with open(temporary, "rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            temporary.replace(target)
        finally:
            with if_possible():
                temporary.unlink(missing_ok=True)
                folder.rmdir()


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
