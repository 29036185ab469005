"""The value of an SDP by Clarabel, if differently scaled solves agree on it."""

import clarabel
import numpy as np
from scipy import sparse

from well_posed.sdp import arrays_of, reduced

SOLVER_TOLERANCE = 1e-10
REGULARISATION = 1e-6  # of its linear systems. With the default, it stalls more often
RESIDUAL = 1e-8  # a solve that stalls short of the solver's tolerance counts if it gets this far
AGREEMENT = 3e-8  # between the primal and dual values of two solves
LARGEST = 1e3  # a greater worst case is that of a divergent method, or a solver's "infinite"
SCALINGS = 6
SHRINKING = 0.05  # from one scaling to the next, of the Gram matrix's null space


class Discarded(Exception):
    """The problem is not known to be well posed."""


def solve(sdp, basis):
    """The Gram matrix, and the primal and dual values if they are accurate, in another basis."""
    size = len(basis)
    column, row = np.tril_indices(size)
    weights = np.where(row == column, 1, np.sqrt(2))
    rows = np.hstack([(basis.T @ sdp.matrices @ basis)[:, row, column] * weights, sdp.free])
    equal, unequal = np.flatnonzero(sdp.equal), np.flatnonzero(~sdp.equal)[1:]
    order, unknowns = np.concatenate([equal, unequal]), rows.shape[1]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.static_regularization_constant = REGULARISATION
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = SOLVER_TOLERANCE
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix((unknowns, unknowns)),
        -rows[0],
        sparse.csc_matrix(-np.vstack([rows[order], np.eye(len(row), unknowns)])),
        np.concatenate([sdp.constants[order], np.zeros(len(row))]),
        [
            clarabel.ZeroConeT(len(equal)),
            clarabel.NonnegativeConeT(len(unequal)),
            clarabel.PSDTriangleConeT(size),
        ],
        settings,
    ).solve()
    status = str(solution.status)
    if "Infeasible" in status:
        raise Discarded("infinite" if "Dual" in status else "infeasible")
    gram = np.zeros((size, size))
    gram[row, column] = gram[column, row] = solution.x[: len(row)] / weights
    values = [sdp.constants[0] - solution.obj_val, sdp.constants[0] - solution.obj_val_dual]
    is_accurate = "Solved" in status and max(solution.r_prim, solution.r_dual) <= RESIDUAL
    return gram, values if is_accurate else None


def value_of(question):
    sdp = reduced(arrays_of(question))
    if sdp is None:
        raise Discarded("infinite")
    basis, earlier = np.eye(sdp.matrices.shape[1]), []
    for _ in range(SCALINGS):
        gram, values = solve(sdp, basis)
        if values:
            if abs(values[0]) > LARGEST:
                raise Discarded("infinite")
            for others in earlier:
                if np.ptp(values + others) <= AGREEMENT * max(1, abs(values[0])):
                    return float(np.mean(values + others))
            earlier.append(values)
        # The next basis makes this solution nearer the identity, which magnifies its small parts.
        sizes, directions = np.linalg.eigh(gram)
        basis = basis @ directions * np.sqrt(np.maximum(sizes, 0) + SHRINKING)
    raise Discarded("uncertain")
