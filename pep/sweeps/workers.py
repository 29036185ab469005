"""Running the points of a grid: here, on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any

from pep import __version__
from pep.kernel.errors import InputError, require
from pep.sweeps import blas
from pep.sweeps.grid import Grid
from pep.sweeps.rows import Row

_BATCH_SECONDS = 0.15
_WORTH_A_POOL = 2.5  # seconds of work left; starting the workers takes about one
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def compute(grid: Grid, points: Sequence[int]) -> list[Row]:
    with blas.one_thread():
        return grid.rows(points)


@lru_cache(maxsize=4)  # a worker unpacks, and so compiles, each grid once
def _unpacked(packed: bytes) -> Grid:
    grid: Grid = pickle.loads(packed)
    return grid


def _task(packed: bytes, points: Sequence[int], version: str) -> list[Row]:
    require(version == __version__, f"a worker has pep {__version__}, and this is pep {version}")
    return compute(_unpacked(packed), points)


def _start_worker(parent: int) -> None:
    """Ctrl-C is the parent's to handle; and if the parent is killed, no worker stays behind."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.3)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class _Pool:
    def __init__(self, jobs: int) -> None:
        self.jobs, self._executor = jobs, self._new(jobs)

    @staticmethod
    def _new(jobs: int) -> Any:
        from loky import ProcessPoolExecutor

        return ProcessPoolExecutor(
            jobs, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
        )

    def width(self) -> int:
        return self.jobs

    def submit(self, *arguments: Any) -> Any:
        try:
            return self._executor.submit(_task, *arguments)
        except BrokenExecutor:
            self.close()
            self._executor = self._new(self.jobs)
            return self._executor.submit(_task, *arguments)

    def outcome(self, future: Any) -> list[Row] | None:
        """None if a worker died."""
        try:
            return list(future.result())
        except BrokenExecutor:
            return None

    def close(self) -> None:
        self._executor.shutdown(wait=True, kill_workers=True)


class _Cluster:
    def __init__(self, address: str, waiting: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: install the `cluster` extra") from None
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._died, self._address, self._waiting = distributed.KilledWorker, address, waiting
        self._width, self._asked = 0, -1.0

    def width(self) -> int:
        if time.monotonic() - self._asked > 5:
            self._width, self._asked = sum(self._client.nthreads().values()), time.monotonic()
        if not self._width:
            self._waiting("waiting for a worker to join the scheduler")
        return max(self._width, 1)

    def submit(self, *arguments: Any) -> Any:
        return self._client.submit(_task, *arguments, pure=False)

    def outcome(self, future: Any) -> list[Row] | None:
        try:
            return list(future.result())
        except self._died:
            return None
        except Exception as error:
            raise InputError(
                f"the cluster at {self._address} failed ({type(error).__name__}: {error}). "
                "The workers "
                "need this version of pep. The rows so far are saved: run the same command to go on"
            ) from None

    def close(self) -> None:
        self._client.close()


def cores() -> int:
    from loky import cpu_count  # it heeds affinity and container limits

    return int(cpu_count())


def batches(
    grid: Grid,
    points: Iterator[int],
    count: int,
    jobs: int | None,
    scheduler: str | None,
    remark: Callable[[str], None],
) -> Generator[list[Row], None, None]:
    """The rows of the `count` points, in order. Only a few batches are ever in memory."""
    packed, size, spent, done = pickle.dumps(replace(grid)), 1, 0.0, 0
    while done < count:  # the first few are timed here
        batch = list(islice(points, size))
        started = time.perf_counter()
        rows = compute(grid, batch)
        elapsed, done = time.perf_counter() - started, done + len(batch)
        spent += elapsed
        yield rows
        size = max(1, min(2 * size, int(_BATCH_SECONDS * len(batch) / elapsed), count // 8, 200))
        is_timed = spent > _BATCH_SECONDS or done >= count // 8
        is_long = spent > _BATCH_SECONDS and elapsed / len(batch) * (count - done) > _WORTH_A_POOL
        if is_timed and (
            scheduler or (jobs or 0) > 1 or (jobs is None and is_long and cores() > 1)
        ):
            break
    if done == count and not scheduler:
        return
    with closing(
        _Cluster(scheduler, remark) if scheduler else _Pool(min(jobs or cores(), count - done))
    ) as workers:
        pending: deque[tuple[list[int], Any]] = deque()
        while True:
            while len(pending) < 4 * workers.width():
                batch = list(islice(points, size))
                if not batch:
                    break
                pending.append((batch, workers.submit(packed, batch, __version__)))
            if not pending:
                return
            batch, future = pending.popleft()
            found = workers.outcome(future)
            if found is not None:
                yield found
                continue
            for point in batch:  # a worker died: find out alone whether this point is the cause
                alone = workers.outcome(workers.submit(packed, [point], __version__))
                yield alone or [grid.failed(point, "the process that computed this point died")]
