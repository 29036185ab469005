"""Back ends: Clarabel and SCS called directly, our Schur-complement method, and cvxpy's solvers."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pep.kernel.errors import InputError, unknown
from pep.sdp.conic import Array, Conic, Solution, Status
from pep.sdp.splitting import Split
from pep.source.interruptions import is_failure

if TYPE_CHECKING:
    from scipy.sparse import csc_matrix

Solver: TypeAlias = Callable[[Conic], Solution]
_BUILT_IN = ("auto", "clarabel", "scs", "schur")
_SCHUR_FROM_ORDER = 16  # measured: below it Clarabel is the quicker one
# Rounding to an exact proof needs more accuracy than either solver gives by default.
_CLARABEL_TOLERANCE = 1e-10
_SCS_TOLERANCE = 1e-9
_REFINED_BELOW = 1e-8  # a rougher answer needs no refinement of Clarabel's linear solves
# Limits on the time spent on a problem that does not converge. SCS takes many cheap steps.
_CLARABEL_ITERATIONS = 100
_SCS_ITERATIONS = 20_000
_SCS_INTERRUPTED = -5  # the status after Ctrl-C, which SCS catches itself
_MAX_DETAIL = 300  # characters of a solver's error, which may run to pages

_CLARABEL: dict[str, Status] = {
    "Solved": "solved",
    "AlmostSolved": "inaccurate",
    "InsufficientProgress": "inaccurate",  # the last iterate is often good enough to round
    "MaxIterations": "inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
}
_SCS: dict[int, Status] = {
    1: "solved",
    2: "inaccurate",
    -1: "unbounded",
    -6: "unbounded",
    -2: "infeasible",
    -7: "infeasible",
}
_CVXPY: dict[str, Status] = {
    "optimal": "solved",
    "optimal_inaccurate": "inaccurate",
    "infeasible": "infeasible",
    "infeasible_inaccurate": "infeasible",
    "unbounded": "unbounded",
    "unbounded_inaccurate": "unbounded",
}


def named(name: str | None) -> Solver:
    """The back end for a `--solver` name. One that cannot run is refused here, before any work."""
    key = "auto" if name is None else str(name).strip().lower()
    if key in _BUILT_IN:
        return {"auto": automatic, "clarabel": clarabel, "scs": scs, "schur": schur}[key]
    import cvxpy

    wanted = key.removeprefix("cvxpy:").upper()
    installed = cvxpy.installed_solvers()
    if wanted == "MOSEK" and wanted not in installed:
        raise InputError("MOSEK is not installed: install the `mosek` extra, or leave out --solver")
    if wanted not in installed:
        raise unknown("solver", name, [*_BUILT_IN, *(f"cvxpy:{s.lower()}" for s in installed)])
    solver = partial(through_cvxpy, name=wanted)
    block = np.array([np.ones((2, 2)), np.eye(2)])
    trial = solver(Conic(np.ones(1), np.zeros(1, bool), np.zeros((0, 2)), [block]))
    if not trial.usable:
        cause = "has no valid licence" if "licen" in trial.detail.lower() else "cannot solve an SDP"
        raise InputError(f"{wanted} {cause}; leave out --solver to use a free one ({trial.detail})")
    return solver


def is_ours(solver: Solver) -> bool:
    """May a search use our own method in ways that no other back end offers?"""
    return solver in (automatic, schur)


def automatic(problem: Conic) -> Solution:
    order = max((block.shape[1] for block in Split(problem).problem.blocks), default=0)
    if order >= _SCHUR_FROM_ORDER and _all_in_cones(problem):
        solution = schur(problem)
        if solution.status == "solved":
            return solution
    return clarabel(problem)


def _all_in_cones(problem: Conic) -> bool:
    """An unknown that lies in no cone makes the Schur complement singular."""
    in_blocks = [block[1:].any((1, 2)) for block in problem.blocks]
    return bool(np.any([problem.signed, *in_blocks], 0).all())


def schur(problem: Conic) -> Solution:
    from pep.sdp.interior import solve

    return solve(problem)


@cache
def _triangle(order: int, lower: bool) -> tuple[Array, Array, Array]:
    """Both solvers scale off-diagonal entries by √2 and go by columns.

    Clarabel takes the upper triangle and SCS the lower one.
    """
    rows, columns = np.triu_indices(order) if lower else np.tril_indices(order)
    return rows, columns, np.where(rows == columns, 1.0, np.sqrt(2.0))


def _standard_form(problem: Conic, lower: bool) -> tuple[csc_matrix, Array]:
    """A and b with b − A·y in the cones: zero, nonnegative, then one for each block."""
    size = len(problem.cost)
    parts = [problem.equalities]
    if np.count_nonzero(problem.signed):
        parts.append(np.eye(size, size + 1, 1)[problem.signed])
    if problem.rows is not None:
        parts.append(problem.rows)
    for block in problem.blocks:
        rows, columns, weights = _triangle(block.shape[1], lower)
        parts.append((block[:, rows, columns] * weights).T)
    affine = np.concatenate(parts)
    dense = affine[:, 1:].T
    column, row = dense.nonzero()
    starts = column.searchsorted(np.arange(size + 1))
    matrix = copy(_zeros(len(affine), size))  # building one takes as long as a small solve
    matrix.data = -dense[column, row]
    matrix.indices, matrix.indptr = row.astype(np.int32), starts.astype(np.int32)
    return matrix, affine[:, 0].copy()


def _solution(
    problem: Conic, status: Status, detail: str, y: ArrayLike, z: ArrayLike, lower: bool
) -> Solution:
    dual = np.asarray(z)
    grams = []
    prices = dual[: len(problem.equalities)]
    start = len(problem.equalities) + problem.nonnegatives
    row_prices = dual[len(prices) + np.count_nonzero(problem.signed) : start]
    for block in problem.blocks:
        rows, columns, weights = _triangle(block.shape[1], lower)
        gram = np.empty(block.shape[1:])
        gram[rows, columns] = gram[columns, rows] = dual[start : start + len(rows)] / weights
        grams.append(gram)
        start += len(rows)
    return Solution(status, detail, np.asarray(y), prices, grams, row_prices)


@lru_cache(maxsize=64)
def _zeros(rows: int, columns: int) -> csc_matrix:
    """Its copies must keep its canonical form: the entries of each column are in order."""
    from scipy.sparse import csc_matrix

    matrix = csc_matrix((rows, columns))
    matrix.has_canonical_format = True
    return matrix


def _is_solvers(error: BaseException, *packages: str) -> bool:
    """A lack of memory says nothing about the problem, so it is no failed solve."""
    return is_failure(error, *packages) and not isinstance(error, MemoryError)


def clarabel(problem: Conic) -> Solution:
    split = Split(problem)
    return split.joined(_clarabel(split.problem))


def _clarabel(problem: Conic) -> Solution:
    orders = [block.shape[1] for block in problem.blocks]
    solve = _clarabel_for(len(problem.equalities), problem.nonnegatives, orders)
    found = solve(problem.cost, *_standard_form(problem, lower=False))
    if isinstance(found, Solution):
        return found
    word = str(found.status)
    status = _CLARABEL.get(word, "failed")
    return _solution(problem, status, f"Clarabel: {word}", found.x, found.z, lower=False)


def _clarabel_for(
    equalities: int, nonnegatives: int, orders: list[int], accuracy: float = _CLARABEL_TOLERANCE
) -> Callable[[Array, csc_matrix, Array], Any]:
    """A function that gives Clarabel's own answer in these cones, or a failed `Solution`."""
    import clarabel as library

    settings = library.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.max_iter = _CLARABEL_ITERATIONS
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
    settings.iterative_refinement_enable = accuracy < _REFINED_BELOW
    settings.chordal_decomposition_enable = False  # the blocks are dense
    cones = [library.ZeroConeT(equalities), library.NonnegativeConeT(nonnegatives)]
    cones += map(library.PSDTriangleConeT, orders)

    def solve(cost: Array, matrix: csc_matrix, offset: Array) -> Any:
        quadratic = _zeros(len(cost), len(cost))
        try:
            return library.DefaultSolver(
                quadratic, cost.tolist(), matrix, offset.tolist(), cones, settings
            ).solve()
        except BaseException as error:  # a panic in Rust is not an Exception
            if not _is_solvers(error, "clarabel"):
                raise
            return Solution("failed", f"Clarabel: {error}")

    return solve


def least_of_each(
    blocks: Array, rows: Array, accuracy: float = _CLARABEL_TOLERANCE
) -> list[Array | None]:
    """For many small problems of one shape: the y with the least last entry, if Clarabel finds it.

    Each has one block (1 + m, n, n) and rows (r, 1 + m), as in a `Conic`.
    """
    size, (left, right, weights) = blocks.shape[1] - 1, _triangle(blocks.shape[2], lower=False)
    affine = np.concatenate([rows.transpose(0, 2, 1), blocks[..., left, right] * weights], 2)
    height, cost = affine.shape[2], np.eye(size)[-1]
    matrix = copy(_zeros(height, size))
    matrix.indices = np.tile(np.arange(height, dtype=np.int32), size)
    matrix.indptr = np.arange(size + 1, dtype=np.int32) * height
    solve, answers = _clarabel_for(0, rows.shape[1], [blocks.shape[2]], accuracy), []
    for columns in affine:
        matrix.data = -columns[1:].ravel()
        found = solve(cost, matrix, columns[0])
        answers.append(np.array(found.x) if str(found.status) == "Solved" else None)
    return answers


def scs(problem: Conic) -> Solution:
    import scs as library

    matrix, offset = _standard_form(problem, lower=True)
    cones = {
        "z": len(problem.equalities),
        "l": problem.nonnegatives,
        "s": [block.shape[1] for block in problem.blocks],
    }
    data = {"A": matrix, "b": offset, "c": problem.cost}
    try:
        solver = library.SCS(
            data,
            cones,
            verbose=False,
            eps_abs=_SCS_TOLERANCE,
            eps_rel=_SCS_TOLERANCE,
            max_iters=_SCS_ITERATIONS,
        )
        found = solver.solve()
    except ValueError as error:
        if not _is_solvers(error, "scs"):
            raise
        return Solution("failed", f"SCS: {error}")
    info = found["info"]
    if info["status_val"] == _SCS_INTERRUPTED:
        raise KeyboardInterrupt
    status = _SCS.get(info["status_val"], "failed")
    return _solution(problem, status, f"SCS: {info['status']}", found["x"], found["y"], lower=True)


def through_cvxpy(problem: Conic, name: str) -> Solution:
    import cvxpy

    y = cvxpy.Variable(len(problem.cost))
    cones = []
    for block in problem.blocks:
        entries = block[1:].reshape(len(problem.cost), -1).T @ y
        cones.append(block[0] + cvxpy.reshape(entries, block.shape[1:], order="C") >> 0)
    signs = [y[np.flatnonzero(problem.signed)] >= 0] if problem.signed.any() else []
    rows = problem.equalities
    zeros = [rows[:, 1:] @ y + rows[:, 0] == 0] if len(rows) else []
    model = cvxpy.Problem(cvxpy.Minimize(problem.cost @ y), [*zeros, *signs, *cones])

    def unpack_quietly(solution: Any, chain: Any, inverse_data: Any) -> None:
        found = chain.invert(solution, inverse_data)
        if found.status in cvxpy.settings.ERROR:
            raise cvxpy.SolverError(found.status)
        model.unpack(found)

    # cvxpy's own warns of an inaccurate answer, and a filter for that would act on every thread.
    model.unpack_results = unpack_quietly
    try:
        with np.errstate(all="ignore"):
            model.solve(solver=name)
    except BaseException as error:  # each solver has exceptions of its own, MOSEK's for the licence
        if not _is_solvers(error, "cvxpy", name.lower()):
            raise
        return Solution("failed", f"{name}: {' '.join(str(error).split())[:_MAX_DETAIL]}")
    status = _CVXPY.get(model.status, "failed")
    detail = f"{name}: {model.status}"
    if y.value is None or any(c.dual_value is None for c in (*zeros, *cones)):
        return Solution(status if status in ("infeasible", "unbounded") else "failed", detail)
    prices = -np.atleast_1d(zeros[0].dual_value) if zeros else np.zeros(0)
    return Solution(status, detail, y.value, prices, [np.atleast_2d(c.dual_value) for c in cones])
