"""A question as arrays, with its free directions taken out.

If nothing bounds a vector, the supremum may be reached only as it goes to infinity, and a solver
then stalls at four or five digits. One takes the limit beforehand: the vector's inner products
become free numbers, and the conditions that it slackens are dropped. This is facial reduction of
the dual, by diagonal matrices (Permenter and Parrilo, 2018).
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from well_posed.gram import ROUNDING

INDEPENDENT = 1e-6  # the least singular value of a basis


class Sdp(NamedTuple):
    """Row i is <matrices[i], G> + free[i] @ v + constants[i], for G >= 0 and any v.

    Row 0 is maximised. Each other row is nonnegative, or zero where `equal` says so.
    """

    matrices: np.ndarray
    free: np.ndarray
    constants: np.ndarray
    equal: np.ndarray


def basis_of(question):
    """Vectors that tend to be bounded come first, so that the free ones are coordinates."""
    size, functions = question.problem.vectors, question.problem.functions
    initial = question.conditions[0].slack.matrix[:size, :size]
    candidates = [initial[np.abs(initial).sum(axis=1).argmax()]]
    points = [s.x.entries[:size] for f in functions for s in f.samples[1:]]
    candidates += [*np.diff(points, axis=0), points[0]]
    candidates += [f.grad_star.entries[:size] for f in functions]
    basis = []
    for vector in [*candidates, *np.eye(size)]:
        if np.linalg.matrix_rank([*basis, vector], INDEPENDENT) > len(basis):
            basis.append(vector / np.abs(vector).max())
    return np.array(basis)


def arrays_of(question):
    rows = [question.objective, *(c.slack for c in question.conditions)]
    size, values = question.problem.vectors, question.problem.values
    change = np.linalg.inv(basis_of(question))
    matrices = change.T @ np.array([row.matrix[:size, :size] for row in rows]) @ change
    matrices[np.abs(matrices) < ROUNDING] = 0
    return Sdp(
        matrices,
        np.array([row.values[:values] for row in rows]),
        np.array([row.constant for row in rows]),
        np.array([False, *(c.is_equality for c in question.conditions)]),
    )


def escape(sdp):
    """The coordinates that can grow without harm to any row, and the rows that grow with them."""
    rows, size, _ = sdp.matrices.shape
    count = size + rows
    growth = np.hstack([np.diagonal(sdp.matrices, axis1=1, axis2=2), sdp.free])
    amounts = np.vstack([np.eye(size, growth.shape[1]), growth])
    # Each amount has a mark, at most itself and at most 1. On a cone, the best marks are 0 or 1.
    marks = linprog(
        np.concatenate([np.zeros(growth.shape[1]), -np.ones(count)]),
        A_ub=np.hstack([-amounts, np.eye(count)]),
        b_ub=np.zeros(count),
        A_eq=np.hstack([growth, np.zeros((rows, count))])[sdp.equal],
        b_eq=np.zeros(sdp.equal.sum()),
        bounds=[(None, None)] * growth.shape[1] + [(0, 1)] * count,
    ).x[-count:]
    return marks[:size] > 0.5, marks[size:] > 0.5


def reduced(sdp):
    """The same supremum with fewer free directions, or None if it is seen to be infinite."""
    loose, slack = escape(sdp)
    if slack[0]:
        return None
    if not loose.any() and not slack.any():
        return sdp
    matrices, free, constants, equal = (array[~slack] for array in sdp)
    products = matrices[:, np.triu(loose[:, None] | loose)]
    free = np.hstack([free, products])
    return reduced(Sdp(matrices[:, ~loose][:, :, ~loose], free[:, free.any(0)], constants, equal))
