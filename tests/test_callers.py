"""What belongs to the calling program is left to it: its exceptions, and its global state."""

import fcntl
import os
import signal
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import clarabel
import pytest
import scs
from threadpoolctl import ThreadpoolController

import pep
from pep.report.progress import progress
from pep.sweeps import workers
from pep.sweeps.grid import Grid


class Deadline(Exception):
    pass


class Stop(BaseException):
    pass


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


def rate(solver):
    return lambda: pep.rate("nesterov", q=0.1, solver=solver)


def sweep():
    return pep.sweep("nesterov", q=[0.1, 0.2], jobs=1, out="t.csv", progress=False)


PLACES = {
    "clarabel": (clarabel, "DefaultSolver", rate("clarabel")),
    "scs": (scs, "SCS", rate("scs")),
    "cvxpy": (clarabel, "DefaultSolver", rate("cvxpy:clarabel")),
    "sweep": (Grid, "result", sweep),
    "lock": (fcntl, "flock", sweep),
    "write": (os, "fsync", lambda: rate(None)().save("c.json")),
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("kind", [TimeoutError, Deadline, Stop, Exception, ValueError, OSError])
def test_a_callers_exception_reaches_the_caller(place, kind, monkeypatch, tmp_path):
    owner, name, call = PLACES[place]
    error = kind("time is up")
    monkeypatch.chdir(tmp_path)
    if kind in (TimeoutError, Deadline, Stop):  # these are no library's, however they are raised
        monkeypatch.setattr(owner, name, raising(error))
    else:
        monkeypatch.setattr(owner, name, lambda *_, **__: signal.raise_signal(signal.SIGUSR1))
    before = signal.signal(signal.SIGUSR1, raising(error))
    try:
        with pytest.raises(kind) as caught:
            call()
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert caught.value is error


@pytest.mark.parametrize("kind", [Exception, type("PanicException", (BaseException,), {})])
def test_clarabels_own_failure_is_a_failed_solve(kind, monkeypatch):
    monkeypatch.setattr(clarabel, "DefaultSolver", raising(kind("Eigval error")))
    assert rate("clarabel")().verdict == "inconclusive"


def test_cvxpy_leaves_the_warning_filters_alone(monkeypatch):
    rate("cvxpy:clarabel")()  # importing may add filters
    real, seen = clarabel.DefaultSolver, []

    def hurried(*arguments):
        seen.append(list(warnings.filters))
        arguments[-1].max_iter = 6  # an inaccurate answer, of which cvxpy would warn
        return real(*arguments)

    monkeypatch.setattr(clarabel, "DefaultSolver", hurried)
    with warnings.catch_warnings(record=True, action="always") as said:
        before = list(warnings.filters)
        rate("cvxpy:clarabel")()
    assert seen and all(filters == before for filters in seen) and not said


def test_sweeps_in_threads_give_blas_its_threads_back(monkeypatch):
    threads, seen = {"num_threads": 2}, set()

    @contextmanager
    def limit(self, limits):
        """For the whole process, as in threadpoolctl 3.2."""
        before, threads["num_threads"] = threads["num_threads"], limits
        yield
        threads["num_threads"] = before

    class Slow:
        def rows(self, points):
            time.sleep(0.002)  # lets another thread in
            seen.add(threads["num_threads"])

    monkeypatch.setattr(ThreadpoolController, "limit", limit)
    monkeypatch.setattr(ThreadpoolController, "info", lambda self: [threads])
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(workers.compute, [Slow()] * 40, range(40)))
    assert threads["num_threads"] == 2 and seen == {1}


def test_a_progress_bar_does_not_replace_stderr(monkeypatch):
    stream = sys.stderr
    monkeypatch.setattr(stream, "isatty", lambda: True)
    with progress("working", 2):
        assert sys.stderr is stream
