"""The least t with tP ⪰ AᵀPA for some P ≻ 0 is the squared spectral radius of A."""

import numpy as np
import pytest

from pep.sdp.conic import Conic
from pep.sdp.pencil import least_parameter


def stein(matrix):
    """The unknowns are P's upper triangle and the margin; P's trace is 1."""
    order = len(matrix)
    units = [np.outer(*np.eye(order)[[i, j]]) for i, j in zip(*np.triu_indices(order), strict=True)]
    units = np.array([unit + unit.T for unit in units])
    zero, margin = np.zeros((1, order, order)), -np.eye(order)[None]
    trace = np.array([[-1, *np.trace(units, axis1=1, axis2=2), 0]])
    cost, signed = -np.eye(len(units) + 1)[-1], np.zeros(len(units) + 1, bool)
    images = matrix.T @ units @ matrix
    blocks = [np.concatenate([zero, terms, margin]) for terms in (-images, units)]
    slopes = [np.concatenate([zero, units, zero]), 0 * blocks[1]]
    return Conic(cost, signed, trace, blocks), Conic(0 * cost, signed, 0 * trace, slopes)


@pytest.mark.parametrize("seed", range(4))
def test_the_root_is_the_squared_spectral_radius(seed):
    matrix = np.random.default_rng(seed).normal(size=(3, 3))
    matrix *= 0.8 / np.abs(np.linalg.eigvals(matrix)).max()
    assert least_parameter(*stein(matrix), 1.0, 1e-8) == pytest.approx(0.64, abs=1e-7)


def test_there_is_no_root_below_the_radius():
    assert least_parameter(*stein(np.array([[0.9, 1], [0, 0.5]])), 0.8, 1e-8) is None
