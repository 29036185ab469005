"""Progress on stderr: a bar in terminals and notebooks, an occasional line elsewhere."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

Report: TypeAlias = Callable[[int, str], None]  # how many are done, and a remark
_Item = TypeVar("_Item")


def _notebook() -> Any:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return sys.modules.get("IPython.display") if hasattr(shell, "kernel") else None


@contextmanager
def progress(label: str, total: int, shown: bool = True, lines: bool = True) -> Iterator[Report]:
    """`lines` says whether to write progress where there is no screen, such as into a log."""
    display = _notebook() if shown else None
    if display:
        handle = display.display(display.HTML(""), display_id=True)
        bar = '<progress value="{}" max="{}"></progress> {} {}/{} {}'
        yield _at_intervals(
            0.2,
            lambda n, remark: handle.update(
                display.HTML(bar.format(n, total, label, n, total, remark))
            ),
        )
        handle.update(display.HTML(""))
    elif shown and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import (
            BarColumn,
            MofNCompleteColumn,
            Progress,
            TextColumn,
            TimeRemainingColumn,
        )

        remark = TextColumn("{task.fields[remark]}", markup=False)
        parts = (
            TextColumn(label),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            remark,
        )
        with Progress(
            *parts,
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as screen:
            task = screen.add_task(label, total=total, remark="")
            yield lambda done, text: screen.update(task, completed=done, remark=text)
    elif shown and lines:
        yield _at_intervals(
            5, lambda n, remark: print(f"{label} {n}/{total} {remark}".rstrip(), file=sys.stderr)
        )
    else:
        yield lambda done, remark: None


def _at_intervals(seconds: float, report: Report) -> Report:
    last = -seconds

    def sometimes(done: int, remark: str) -> None:
        nonlocal last
        if time.monotonic() - last >= seconds:
            last = time.monotonic()
            report(done, remark)

    return sometimes


def tracked(items: Sequence[_Item], label: str, shown: bool = True) -> Iterator[_Item]:
    with progress(label, len(items), shown and len(items) > 1, lines=False) as report:
        for done, item in enumerate(items):
            report(done, "")
            yield item
