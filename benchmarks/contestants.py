"""One contestant on one piece of work, in a process of its own. It prints a line of JSON.

Usage: contestants.py WORK WHO REPEATS. Before each repeat, pep's caches are emptied, and a small
run on other parameters gets the imports out of the way.
"""

import json
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable
from math import sqrt
from pathlib import Path
from statistics import median
from typing import Any

GAMMA = 2
# The sweep is 20 × 20. At most of its points α is irrational, as it is for a user.
QS = [float(f"{0.001 * 100 ** (i / 19):.4g}") for i in range(20)]
GAMMAS = [round(1 + i / 19, 4) for i in range(20)]
POINTS = [(q, gamma) for q in QS for gamma in GAMMAS]
BRACKETS = []  # of pep's answers
RESTARTED = Path(__file__).with_name("restarted.toml")


def pepit_step(q: float, gamma: float, solver: str) -> float:
    from PEPit import PEP
    from PEPit.functions import SmoothStronglyConvexFunction

    a = 3 * sqrt(q * gamma / 2)
    eta, theta = 2 / 9 * a * a / (1 + a), gamma - a / 3 * (1 + 2 / 3 * a) / (1 + a)
    problem = PEP()
    f = problem.declare_function(SmoothStronglyConvexFunction, mu=q, L=1)
    optimum = f.stationary_point()

    def energy(x: Any, before: Any) -> Any:
        gradient, value = f.oracle(before)
        y, psi = before - gradient, value - f(optimum) - gradient**2 / 2
        phi = x - y + 2 / 3 * a * (x - optimum)
        return phi**2 / 2 - eta / 2 * (y - optimum) ** 2 + theta * psi

    before, x = problem.set_initial_point(), problem.set_initial_point()
    y, new = before - f.gradient(before), x - f.gradient(x)
    after = new + (new - y) / (1 + a) + (gamma / (1 + a) - 1) * (new - x)
    problem.set_initial_condition(energy(x, before) <= 1)
    problem.set_performance_metric(energy(after, x))
    return float(problem.solve(solver=solver, verbose=0))


def pepit_horizon(q: float, steps: int, solver: str) -> float:
    from PEPit import PEP
    from PEPit.functions import SmoothStronglyConvexFunction

    a = 3 * sqrt(q * GAMMA / 2)
    problem = PEP()
    f = problem.declare_function(SmoothStronglyConvexFunction, mu=q, L=1)
    optimum, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition(q * (x - optimum) ** 2 + f(x) - f(optimum) <= 1)
    y = x - (GAMMA - a / (3 + 2 * a)) * f.gradient(x)
    for _ in range(steps):
        new = x - f.gradient(x)
        x, y = new + (new - y) / (1 + a) + (GAMMA / (1 + a) - 1) * (new - x), new
    problem.set_performance_metric(f(y) - f(optimum))
    return float(problem.solve(solver=solver, verbose=0))


def autolyap_rate(q: float, solver: str) -> float:
    from autolyap import IterationIndependent, SolverOptions
    from autolyap.algorithms import NesterovConstant
    from autolyap.problemclass import InclusionProblem, SmoothStronglyConvex

    problem, method = InclusionProblem([SmoothStronglyConvex(q, 1)]), NesterovConstant(q, 1)
    linear = IterationIndependent.LinearConvergence
    upper, values, residual, more = linear.get_parameters_distance_to_solution(method)
    found = linear.bisection_search_rho(
        problem,
        method,
        upper,
        residual,
        p=values,
        t=more,
        S_equals_T=True,
        s_equals_t=True,
        remove_C3=True,
        tol=1e-7,
        solver_options=SolverOptions(backend="cvxpy", cvxpy_solver=solver),
        verbosity=0,
    )
    return float(found["rho"])


def job(work: str, who: str) -> Callable[[bool], list[float]]:
    """The timed function. Its argument says whether this is the real run."""
    if who in ("CLARABEL", "SCS"):
        if work == "step":
            return lambda real: [
                pepit_step(*point, who) for point in (POINTS if real else [(0.3, 2)])
            ]
        if work == "rate":
            return lambda real: [autolyap_rate(0.01 if real else 0.3, who)]
        return lambda real: [pepit_horizon(0.01 if real else 0.3, int(work) if real else 2, who)]
    import pep

    options = {"certify": who == "certified"}

    def answer(result: Any) -> list[float]:
        BRACKETS.append((result.lower, result.upper))
        return [result.upper if options["certify"] else result.estimate]

    if work == "step":
        options |= {"jobs": 1, "progress": False}
        return lambda real: list(
            pep.sweep(
                "agm-factor2", q=QS if real else [0.3, 0.4], gamma=GAMMAS if real else 2, **options
            )["rate"]
        )
    if work == "rate":
        return lambda real: answer(pep.rate("nesterov", q=0.01 if real else 0.3, **options))
    if work == "restarted":
        return lambda real: answer(pep.rate(RESTARTED if real else "nesterov", q=0.0123, **options))
    if work.startswith("silver"):
        steps = int(work.removeprefix("silver"))
        return lambda real: answer(pep.bound("silver", steps=steps if real else 3, **options))
    return lambda real: answer(
        pep.bound("agm-factor2", q=0.01 if real else 0.3, steps=int(work) if real else 2, **options)
    )


def forget() -> None:
    """Empty the caches that hold anything of a problem: its trees, inequalities and records."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("pep.kernel", "pep.sweeps")):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()


def peak_memory() -> float:
    if sys.platform == "linux":  # there, getrusage would count the parent's memory too
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def main(work: str, who: str, repeats: str) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    warnings.simplefilter("ignore")
    run, seconds = job(work, who), []
    for _ in range(int(repeats)):
        forget()
        run(False)
        started = time.perf_counter()
        values = run(True)
        seconds.append((time.perf_counter() - started) / len(values))
    found = {"seconds": median(seconds), "megabytes": peak_memory(), "values": values}
    print(json.dumps(found | {"brackets": BRACKETS[-1:]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
