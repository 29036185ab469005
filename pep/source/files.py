"""Reading text in the encodings that editors save, and writing files atomically."""

from __future__ import annotations

import json
import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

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


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, else Windows-1252. Line ends become \\n."""
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        # A wrong guess cannot change a result: a stray letter in an expression is an error.
        text = data.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")


def read_text(path: PathLike, limit: int = MAX_FILE_BYTES) -> str:
    with reporting(path, "read"), open(path, "rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{os.fspath(path)} is larger than the limit of {limit // 2**20} MiB")
    return decode(data)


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
