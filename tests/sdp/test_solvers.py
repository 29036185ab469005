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
    assert not unbounded.usable and (name == "schur" or unbounded.status == "unbounded")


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
