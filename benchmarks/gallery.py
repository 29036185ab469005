"""Each script of examples/ beside its twin in PEPit: python benchmarks/gallery.py [NAME ...]

Both run as main programs in this process, after a warm-up that takes the imports out. PEPit runs on
Clarabel and on SCS, and the faster counts. With --each, every script gets a row.
"""

import contextlib
import io
import os
import runpy
import sys
import time
import tomllib
import warnings
from functools import partial
from pathlib import Path
from statistics import median
from unittest.mock import patch

from contestants import forget
from PEPit import PEP

ROOT = Path(__file__).parent.parent
ENTRIES = tomllib.loads((ROOT / "tests" / "examples.toml").read_text("utf-8"))
# A machine's speed drifts, so the two take turns, and each round gives a ratio.
ROUNDS, QUICK = 5, 0.3  # so many rounds where the peer takes less than so many seconds; else one
SCS_ALONE = 1  # seconds for each solve, where Clarabel has failed; it may go on for minutes
SHOWN = 5  # of the scripts with the least lead


def seconds(program) -> float:
    forget()
    with contextlib.redirect_stdout(io.StringIO()):
        started = time.process_time()
        program()
        return time.process_time() - started


def ours(name: str) -> float:
    return seconds(partial(runpy.run_path, str(ROOT / "examples" / f"{name}.py"), None, "__main__"))


def theirs(name: str) -> float:
    """SCS gets as long as Clarabel took."""
    module, solve, best = f"PEPit.examples.{ENTRIES[name]['pepit']}", PEP.solve, None
    for solver in ("CLARABEL", "SCS"):
        options = {"solver": solver, "verbose": 0}
        options |= {"time_limit_secs": best or SCS_ALONE} if solver == "SCS" else {}
        forced = patch.object(PEP, "solve", lambda self, o=options, **k: solve(self, **k | o))
        with forced, contextlib.suppress(Exception):  # a solver may fail on the peer's example
            taken = seconds(partial(runpy.run_module, module, None, "__main__"))
            best = min(best or taken, taken)
    return best


def rounds(name: str) -> list[tuple[float, float]]:
    found = [(ours(name), theirs(name))]
    while len(found) < ROUNDS and found[0][1] < QUICK:
        found.append((ours(name), theirs(name)))
    return found


def main() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    warnings.simplefilter("ignore")
    words = [word for word in sys.argv[1:] if word != "--each"]
    names = [name for name in ENTRIES if not words or any(word in name for word in words)]
    for warm_up in (ours, theirs):
        warm_up("composite/douglas_rachford")
    measured = {name: rounds(name) for name in names}
    times = {name: [*map(median, zip(*found, strict=True))] for name, found in measured.items()}
    leads = {name: median(peer / own for own, peer in found) for name, found in measured.items()}
    print("\n| script | pep, certified | PEPit | times faster |\n|---|---|---|---|")
    for name in sorted(leads, key=leads.get)[: None if "--each" in sys.argv else SHOWN]:
        own, peer = (f"{1000 * taken:.0f} ms" for taken in times[name])
        print(f"| `{name}` | {own} | {peer} | {leads[name]:.2g}× |")
    own, peer = (f"{1000 * median(column):.0f} ms" for column in zip(*times.values(), strict=True))
    print(f"| the median of all {len(leads)} | {own} | {peer} | {median(leads.values()):.2g}× |")
    print(f"\npep is faster on {sum(lead > 1 for lead in leads.values())} of them.")


if __name__ == "__main__":
    main()
