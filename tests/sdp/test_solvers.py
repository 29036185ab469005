"""Each back end on SDPs whose answers are known, with a matrix that shows any wrong ordering."""

import numpy as np
import pytest

from pep.sdp import solvers
from pep.sdp.conic import Conic

NAMES = ["clarabel", "scs", "schur", "cvxpy:clarabel", "cvxpy:scs"]


@pytest.mark.parametrize("order", [4, 15])
@pytest.mark.parametrize("name", NAMES)
def test_the_largest_eigenvalue_and_its_vector(name, order):
    matrix = np.random.default_rng(0).normal(size=(order, order))
    matrix += matrix.T
    values, vectors = np.linalg.eigh(matrix)
    # Minimise t + 2s with t·I ⪰ matrix, s ≥ 0 and s = 3.
    block = np.array([-matrix, np.eye(order), 0 * matrix])
    problem = Conic(np.array([1.0, 2]), np.array([False, True]), np.array([[-3.0, 0, 1]]), [block])
    found = solvers.named(name)(problem)
    assert found.usable and found.y == pytest.approx([values[-1], 3], abs=1e-3)
    assert found.prices == pytest.approx([2], abs=1e-3)
    assert found.grams[0] == pytest.approx(np.outer(vectors[:, -1], vectors[:, -1]), abs=1e-3)


@pytest.mark.parametrize("name", NAMES)
def test_infeasible_and_unbounded_problems_are_not_usable(name):
    def solve(cost, block):
        problem = Conic(np.array([cost]), np.zeros(1, bool), np.zeros((0, 2)), [np.array(block)])
        with np.errstate(all="ignore"):
            return solvers.named(name)(problem)

    assert solve(1.0, [-np.eye(2), np.diag([1.0, -1])]).status == "infeasible"
    unbounded = solve(-1.0, [np.eye(2), np.eye(2)])
    assert unbounded.status == "unbounded"


def test_the_statuses_are_the_solvers_own():
    import clarabel
    import scs

    words = {word for word in dir(clarabel.SolverStatus) if word[0].isupper()}
    assert solvers._CLARABEL.keys() <= words
    assert words - solvers._CLARABEL.keys() <= {
        "Unsolved",
        "MaxTime",
        "NumericalError",
        "CallbackTerminated",
    }
    for status in ("solved", "infeasible", "unbounded"):
        assert solvers._SCS[getattr(scs, status.upper())] == status
    assert solvers._SCS[scs.SOLVED_INACCURATE] == "inaccurate" and scs.SIGINT == -5


@pytest.mark.parametrize("most_entries", [0, 10**6], ids=["blocks", "dense"])
def test_both_layouts_of_our_method_solve_several_blocks(most_entries, monkeypatch):
    monkeypatch.setattr("pep.sdp.dense_newton.MOST_ENTRIES", most_entries)
    matrices = [np.random.default_rng(order).normal(size=(order, order)) for order in (1, 3, 10)]
    matrices = [matrix + matrix.T for matrix in matrices]
    # Minimise the sum of three signed unknowns, each above the eigenvalues of its matrix.
    blocks = [
        np.array([-matrix, *(np.eye(len(matrix)) * (i == j) for j in range(3))])
        for i, matrix in enumerate(matrices)
    ]
    found = solvers.schur(Conic(np.ones(3), np.ones(3, bool), np.zeros((0, 4)), blocks))
    assert found.y == pytest.approx([max(*np.linalg.eigvalsh(m), 0) for m in matrices], abs=1e-6)
    assert [len(gram) for gram in found.grams] == [1, 3, 10]


def test_an_unknown_may_lie_in_no_cone():
    # Minimise t with t·I ⪰ diag(1, 2)·s, s + u = 5 and u = 2.
    block = np.array([np.zeros((2, 2)), np.eye(2), -np.diag([1.0, 2]), np.zeros((2, 2))])
    equalities = np.array([[-5.0, 0, 1, 1], [-2, 0, 0, 1]])
    found = solvers.schur(Conic(np.eye(3)[0], np.zeros(3, bool), equalities, [block]))
    assert found.y == pytest.approx([6, 3, 2], abs=1e-6)


def test_many_small_problems_are_solved_apart():
    """The least t with t·I ⪰ diag(1, a), and t ≥ 2 or, for the last, t ≤ 0."""
    blocks = np.array([[-np.diag([1.0, a]), np.eye(2)] for a in (0, 5, 1)])
    rows = np.array([[[-2.0, 1]], [[-2, 1]], [[0, -1]]])
    first, second, third = solvers.least_of_each(blocks, rows)
    assert [*first, *second] == pytest.approx([2, 5], abs=1e-7) and third is None
