"""The sweep command. It reads the table back row by row, so its memory does not grow with it."""

from __future__ import annotations

import json
import logging
import os
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from pep.cli.commands import settings
from pep.cli.output import INCONCLUSIVE, note, show
from pep.kernel.errors import require
from pep.report import plots
from pep.report.document import printable
from pep.report.text import indented, labelled_once
from pep.sweeps import lost
from pep.sweeps.bounds import BoundGrid
from pep.sweeps.columns import SHOWN_STEPS
from pep.sweeps.command import fill, plan
from pep.sweeps.grid import Grid
from pep.sweeps.rows import Reader, column_name
from pep.sweeps.table import read_sweep


def sweep(arguments: Namespace) -> int:
    question = arguments.initial, arguments.measure
    require(arguments.steps or not any(question), "--initial and --measure go with --steps all")
    grid = plan(
        arguments.source,
        settings(arguments),
        arguments.function_class,
        arguments.certify,
        arguments.history,
        arguments.solver,
        arguments.tight,
        question if arguments.steps else None,
    )
    require(arguments.plot or arguments.show == "rate", "--show says what --plot draws")
    if arguments.plot:
        plots.require_figure_path(arguments.plot)
        varied = sum(len(values) > 1 for values in grid.ranges.values())
        require(varied <= 2, "--plot shows one or two swept parameters")
        require(
            arguments.show == "rate" or (varied == 2 and not grid.is_claim),
            "--show width draws a map: sweep two parameters of a method",
        )
        require(
            os.path.abspath(arguments.plot) != os.path.abspath(arguments.out),
            "--plot and --out name one file",
        )
    if arguments.scheduler:  # Dask logs a traceback for each fault, which we say in one line
        logging.disable()
    try:
        _, lost_points = fill(
            grid,
            arguments.out,
            arguments.save,
            arguments.jobs,
            arguments.scheduler,
            arguments.force,
            True,
        )
    except KeyboardInterrupt:
        note(f"The rows so far are in {arguments.out}; the same command goes on from there.")
        raise
    finally:
        if arguments.scheduler:
            logging.disable(logging.NOTSET)
    for notice in grid.notices():
        note(notice)
    if arguments.plot:
        plots.save_figure(
            arguments.plot, partial(read_sweep(arguments.out).plot, show=arguments.show)
        )
        note(f"Saved {arguments.plot}")
    if arguments.json:
        for row in _rows(arguments.out):
            print(json.dumps(_as_result(row, grid)))
    else:
        show(_summary(arguments.out, grid))
    if lost_points:
        note(lost.summary(lost_points))
    return INCONCLUSIVE if lost_points else 0


def _rows(path: str) -> Iterator[dict[str, str]]:
    with open(path, "rb") as file:
        reader = Reader(file, path)
        yield from (dict(zip(reader.columns, cells, strict=True)) for _, cells in reader)


def _as_result(row: dict[str, str], grid: Grid) -> dict[str, Any]:
    number = {key: float(row[key]) if row[key] else None for key in ("rate", "attained", "claimed")}
    estimate = {"estimate": number.pop("rate")} if row["verdict"] == "numerical" else {}
    sides = number.get("attained"), number.get("rate")
    lower, upper = sides[::-1] if grid.spec.is_flow else sides
    names = [name for name in (*grid.ranges, *grid.others) if row[column_name(name)]]
    is_formula = isinstance(grid, BoundGrid) and row["verdict"] == "proved"
    formula = {"formula": row["reason"].rpartition("≤ ")[2]} if is_formula else {}
    return {
        "question": "sweep",
        "name": grid.spec.name,
        "verdict": row["verdict"] if row["verdict"] in ("proved", "refuted") else "inconclusive",
        "claimed": number["claimed"],
        "lower": lower,
        "upper": None if is_formula else upper,
        **estimate,
        **formula,
        "parameters": {name: float(row[column_name(name)]) for name in names},
        "is_flow": grid.spec.is_flow,
        "message": row["reason"],
        "notices": [],
        "asked": [f"{label}: {text}" for label, text in grid.asked],
    }


def _summary(path: str, grid: Grid) -> str:
    tally, best, sign = Counter[str](), None, -1 if grid.spec.is_flow else 1
    for row in _rows(path):
        tally[row["verdict"]] += 1
        if row["rate"] and (best is None or sign * float(row["rate"]) < sign * float(best["rate"])):
            best = row
    lines = [
        f"{path}: {grid.size} points, "
        + ", ".join(f"{n} {verdict}" for verdict, n in tally.most_common())
    ]
    if best:
        where = ", ".join(f"{name} = {best[column_name(name)]}" for name in grid.ranges)
        status = "numerical, not proved" if best["verdict"] == "numerical" else "proved"
        what = "exponent" if grid.spec.is_flow else "τ"
        what = f"bound at N = {SHOWN_STEPS}" if isinstance(grid, BoundGrid) else what
        lines.append(f"  best {what} = {best['rate']} ({status}), at {where}")
    return printable("\n".join([*lines, *indented(labelled_once(grid.asked))]))
