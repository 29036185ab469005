"""pep beside PEPit and AutoLyap, in one run: `make bench`. It prints Markdown tables.

Name some of step, rate, 10, 20, 40, 80, 200, silver63, silver255, restarted, examples, truth, sweep
and start to run those alone.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

from contestants import POINTS

import pep

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
# name → (title, repeats)
WORKS = {
    "step": ("one step of Theorem 12, a point of a sweep", 1),
    "rate": ("best Lyapunov rate of Nesterov, to 1e-7", 9),
    "10": ("Theorem 12, N = 10", 3),
    "20": ("Theorem 12, N = 20", 1),
    "40": ("Theorem 12, N = 40", 3),
}
# A machine's speed drifts, so the contestants take turns, and each round gives a ratio.
ROUNDS = {"step": 7, "rate": 9, "10": 5, "20": 5, "40": 1}
# The peers would take hours on these, so they are compared with PEPit's N = 40.
LONG_WORKS = {
    "80": ("Theorem 12, N = 80", 1),
    "200": ("Theorem 12, N = 200", 1),
    "silver63": ("`silver`, N = 63", 3),
    "silver255": ("`silver`, N = 255", 1),
    "restarted": ("the rate of `benchmarks/restarted.toml`, q = 0.0123", 3),
}
TRUE_RATES = [
    *(("`nesterov`", "nesterov", {"q": q}) for q in (0.1, 0.01, 1e-3, 1e-4)),
    ("`siegel`", "siegel", {"q": 0.01}),
    ("`park`", "park", {"q": 0.01}),
    ("`heavy-ball`", "heavy-ball", {"q": 0.1}),
    ("Theorem 12", "agm-factor2", {"q": 0.01}),
    ("Theorem 14", "agm-growth", {"q": 0.01}),
]
OURS = ("numerical", "certified")
COMMAND = str(Path(sys.executable).with_name("pep"))


def measured(work: str, who: str, limit: float | None = None) -> dict[str, Any] | None:
    words = [
        sys.executable,
        Path(__file__).with_name("contestants.py"),
        work,
        who,
        str((WORKS | LONG_WORKS)[work][1]),
    ]
    try:
        done = subprocess.run(
            words, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, timeout=limit, check=True
        )
    except subprocess.TimeoutExpired:
        return None
    return {"who": who, **json.loads(done.stdout.splitlines()[-1])}


@cache
def faster_peer(work: str) -> dict[str, Any]:
    """SCS gets as long as Clarabel took, and a half more."""
    started = time.perf_counter()
    first = measured(work, "CLARABEL")
    second = measured(work, "SCS", 1.5 * (time.perf_counter() - started))
    return min(filter(None, (first, second)), key=lambda found: found["seconds"])


def brackets(work: str) -> list[pep.Result]:
    if work == "step":
        return [pep.verify("agm-factor2", q=q, gamma=gamma) for q, gamma in POINTS]
    if work == "rate":  # the best Lyapunov rate has no proved lower bound: compare with the upper
        return [pep.rate("nesterov", q=0.01)]
    return [pep.bound("agm-factor2", q=0.01, steps=int(work))]


def error(found: dict[str, Any], truths: list[pep.Result]) -> float:
    """The greatest relative distance from the proved bracket."""
    return max(
        max((t.upper if t.question == "rate" else t.lower) - value, value - t.upper, 0) / t.upper
        for value, t in zip(found["values"], truths, strict=True)
    )


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def compare(works: list[str]) -> None:
    row("work", "who", "median time", "peak memory", "error", "times faster")
    row(*["---"] * 6)
    for work in works:
        title, truths, peer = WORKS[work][0], brackets(work), faster_peer(work)
        name = "AutoLyap" if work == "rate" else "PEPit"
        labels = [f"{name}, {peer['who'].replace('LARABEL', 'larabel')}"]
        labels += [f"pep, {who}" for who in OURS]
        rounds = [
            [measured(work, peer["who"]) if turn else peer, *(measured(work, who) for who in OURS)]
            for turn in range(ROUNDS[work])
        ]
        for place, (who, found) in enumerate(zip(labels, rounds[0], strict=True)):
            seconds = median(turn[place]["seconds"] for turn in rounds)
            lead = median(turn[0]["seconds"] / turn[place]["seconds"] for turn in rounds)
            off = f"{error(found, truths):.0e}".replace("0e+00", "0")
            memory, speed = f"{found['megabytes']:.0f} MB", f"{lead:.3g}×" if place else ""
            row(title, who, duration(seconds), memory, off, speed)
            title = ""


def compare_long(works: list[str]) -> None:
    print()
    row("work, certified", "time", "peak memory", "relative width", "in PEPit's times for N = 40")
    row(*["---"] * 5)
    for work in works:
        found, peer = measured(work, "certified"), faster_peer("40")["seconds"]
        ((lower, upper),), seconds = found["brackets"], found["seconds"]
        memory, width = f"{found['megabytes']:.0f} MB", f"{1 - lower / upper:.0e}"
        row(LONG_WORKS[work][0], duration(seconds), memory, width, f"{seconds / peer:.2g}")


def true_rates() -> None:
    """`--tight`, against the usual call for Nesterov's method by AutoLyap."""
    print()
    row("method", "q", "width", "planes", "longest lag", "time", "times AutoLyap's one float")
    row(*["---"] * 7)
    peer = faster_peer("rate")["seconds"]
    for title, name, settings in TRUE_RATES:
        started = time.perf_counter()
        result = pep.rate(name, tight=True, progress=False, **settings)
        seconds, proof = time.perf_counter() - started, result.certificate.to_dict()["proof"]
        planes, lag = len(proof["spiral"]["turns"]), max(map(int, proof["memory"]["lengths"]))
        width, ratio = f"{result.upper - result.lower:.1e}", f"{seconds / peer:.3g}"
        row(title, str(settings["q"]), width, str(planes), str(lag), duration(seconds), ratio)


def wall_time(words: list[str], repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            subprocess.run(words, cwd=folder, capture_output=True, check=True)
            seconds.append(time.perf_counter() - started)
    return median(seconds)


def processes(works: list[str]) -> None:
    print()
    row("whole process", "median time", "against", "its time", "times faster")
    row(*["---"] * 5)

    def report(title: str, ours: float, other: str, theirs: float) -> None:
        ratio = theirs / ours
        row(title, duration(ours), other, duration(theirs), f"{ratio:.3g}×")

    if "sweep" in works:
        sweep = (
            f"{COMMAND} sweep agm --q 0.01 --alpha 0.05:0.6:40 --gamma 0.5:3:40 --out t.csv --jobs"
        )
        two, one = (wall_time([*sweep.split(), jobs], 3) for jobs in "21")
        report("the 40 × 40 sweep on two cores", two, "one core", one)
    if "start" in works:
        cvxpy = wall_time([sys.executable, "-c", "import cvxpy"], 9)
        report("`pep --help`", wall_time([COMMAND, "--help"], 9), "`import cvxpy`", cvxpy)
        with tempfile.TemporaryDirectory() as folder:
            pep.verify("agm-factor2", q=0.1).save(path := f"{folder}/c.json")
            report(
                "`pep check`, one point",
                wall_time([COMMAND, "check", path], 9),
                "`import cvxpy`",
                cvxpy,
            )


if __name__ == "__main__":
    chosen = sys.argv[1:] or [*WORKS, *LONG_WORKS, "examples", "truth", "sweep", "start"]
    compare([work for work in WORKS if work in chosen])
    compare_long([work for work in LONG_WORKS if work in chosen])
    if "examples" in chosen:
        gallery = [sys.executable, Path(__file__).with_name("gallery.py")]
        subprocess.run(gallery, env=os.environ | ONE_THREAD, check=True)
    if "truth" in chosen:
        true_rates()
    processes(chosen)
