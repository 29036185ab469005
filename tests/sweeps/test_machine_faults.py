"""A fault of the machine never becomes a fact about a point."""

import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import ROOT

import pep
from pep.sweeps import rows, workers
from pep.sweeps.grid import Grid

SWEEP = "sweep nesterov --q 0.1,0.2,0.3,0.4,2 --out t.csv"
DIED = "the process that computed this point died"


@pytest.fixture
def whole(cli):
    assert cli(SWEEP, "--jobs 1").status == 0  # q = 2 is the point's own fault
    table = Path("t.csv").read_bytes()
    Path("t.csv").unlink()
    return table


def lose(point, reason):
    """Make a row what the first release wrote for a point that failed."""
    with open("t.csv", "rb") as file:
        reader = rows.Reader(file, "t.csv")
        table = [cells for _, cells in reader]
    row = dict(zip(reader.columns, table[point], strict=True))
    row |= {"rate": "", "attained": "", "verdict": "error", "reason": reason}
    table[point] = rows.finished(
        rows.Row(point, [*row.values()][:-1]), reader.columns, reader.identity
    )
    Path("t.csv").write_bytes(b"".join(map(rows.line, [reader.columns, *table])))


class Dying:
    """Workers that die whenever they are given the point 2."""

    def __init__(self, jobs):
        self.width, self.close = lambda: jobs, lambda: None

    def submit(self, packed, points, version):
        return None if 2 in points else workers._task(packed, points, version)

    def outcome(self, future):
        return future


def test_a_point_whose_workers_died_is_said_and_retried(cli, whole, monkeypatch):
    monkeypatch.setattr(workers, "_Pool", Dying)
    for words in ("--jobs 2", "--jobs 2 --json"):
        Path("t.csv").unlink(missing_ok=True)
        outcome = cli(SWEEP, words)
        assert outcome.status == 3 and "1 point was not computed" in outcome.err
    assert pep.read_sweep("t.csv")["reason"][2] == DIED
    assert cli(SWEEP, "--jobs 1").status == 0 and Path("t.csv").read_bytes() == whole


def test_python_warns_of_lost_points(monkeypatch):
    monkeypatch.setattr(Grid, "result", lambda grid, index: bytearray(2**62))
    with pytest.warns(UserWarning, match="2 points were not computed") as said:
        assert len(pep.sweep("nesterov", q=[0.1, 0.2], jobs=1)) == 2
    assert said[0].filename == __file__


@pytest.mark.parametrize(
    "reason",
    [
        DIED,
        "MemoryError:",
        "_ArrayMemoryError: Unable to allocate 1 GiB",
        "OSError: [Errno 24] Too many open files",
        "TimeoutError:",
        "ModuleNotFoundError: No module named 'scs'",
        "MOSEK is not installed: install the `mosek` extra, or leave out --solver",
    ],
)
def test_only_the_lost_rows_are_computed_again(cli, whole, monkeypatch, reason):
    Path("t.csv").write_bytes(whole)
    lose(1, reason)
    real, asked = Grid.result, []
    monkeypatch.setattr(Grid, "result", lambda grid, i: asked.append(i) or real(grid, i))
    assert cli(SWEEP).status == 0 and Path("t.csv").read_bytes() == whole and asked == [1]


def test_a_retry_holds_the_lock_and_may_be_interrupted(cli, whole, monkeypatch):
    def interrupt(grid, index):
        assert "another sweep" in cli(SWEEP).err
        raise KeyboardInterrupt

    Path("t.csv").write_bytes(whole)
    lose(1, DIED)
    with monkeypatch.context() as patch:
        patch.setattr(Grid, "result", interrupt)
        assert cli(SWEEP).status == 130
    assert list(pep.read_sweep("t.csv")["point"]) == [0, 2, 3, 4]
    assert cli(SWEEP).status == 0 and Path("t.csv").read_bytes() == whole


def test_a_stored_table_is_retried(cli):
    shutil.copy(ROOT / "tests/stored/format-1/sweep.csv", "t.csv")
    lose(1, DIED)
    assert cli("sweep gradient-descent --q 0.1 --set step=0.5,1,1.5,2.5 --out t.csv").status == 0
    assert pep.read_sweep("t.csv")["rate"][1] == pytest.approx(0.81, abs=1e-5)


def test_a_scheduler_that_is_not_there(cli, whole, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, with nothing listening
        outcome = cli(SWEEP, f"--scheduler tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert outcome.status == 2 and "check the address" in outcome.err
    assert "rows so far are in t.csv" in outcome.err and "Traceback" not in outcome.err
    assert cli(SWEEP, "--jobs 1").status == 0 and Path("t.csv").read_bytes() == whole


@pytest.mark.parametrize("blow", ["kill", "terminate"])
def test_a_scheduler_that_is_lost(cli, whole, blow):
    from distributed import Client

    words = "distributed.cli.dask_scheduler --scheduler-file s.json --host 127.0.0.1 --port 0"
    words += " --no-dashboard --dashboard-address 127.0.0.1:0"
    started = [subprocess.Popen([sys.executable, "-m", *words.split()], stderr=subprocess.DEVNULL)]
    try:
        with Client(scheduler_file="s.json", timeout=60) as client:
            words = f"pep {SWEEP} --scheduler {client.scheduler.address}"
            sweep = subprocess.Popen(
                [sys.executable, "-m", *words.split()], stderr=subprocess.PIPE, text=True
            )
            started.append(sweep)
            while not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)):
                assert sweep.poll() is None
                time.sleep(0.05)
        getattr(started[0], blow)()
        errors = sweep.communicate(timeout=120)[1]
    finally:
        for process in started:
            process.kill()
            process.wait()
    (message,) = [line for line in errors.splitlines() if not line.startswith("sweeping")]
    assert sweep.returncode == 2 and "lost the connection to the Dask scheduler" in message
    assert "version" not in message and len(pep.read_sweep("t.csv")) > 0
    assert cli(SWEEP, "--jobs 1").status == 0 and Path("t.csv").read_bytes() == whole


@pytest.mark.parametrize("call", ["nthreads", "submit"])
def test_a_scheduler_lost_between_two_tasks(cli, monkeypatch, call):
    from unittest.mock import Mock

    client = Mock(**{"nthreads.return_value": {"worker": 1}, "close.side_effect": OSError})
    getattr(client, call).side_effect = OSError("Stream is closed")
    monkeypatch.setattr("distributed.Client", lambda *_, **__: client)
    outcome = cli(SWEEP, "--scheduler mock")
    assert outcome.status == 2 and "lost the connection" in outcome.err
