"""The two forms of the SDP for a free run, and the screen of forms, on cases made by hand."""

import numpy as np
import pytest

import pep
from pep.kernel.arithmetic.forms import Form, Vector, dot
from pep.kernel.arithmetic.numbers import ONE
from pep.kernel.meaning.claims import claim_of
from pep.sdp.exact_algebra import Span
from pep.sdp.frame import Frame
from pep.sdp.free_runs import gram_of, widest_run
from pep.sdp.screen import Screen
from pep.source.certificate import accepted

ORDER = 4
LEFT, RIGHT = np.triu_indices(ORDER)


def row(*squares, value=0):
    """Σ weight·‖u_i‖², plus a multiple of one function value."""
    weights = np.append(squares, np.zeros(ORDER - len(squares)))
    return np.append(np.where(LEFT == RIGHT, weights[LEFT], 0), value)


@pytest.fixture(params=[1, 100], ids=["our method", "Clarabel"])
def widest(request, monkeypatch):
    monkeypatch.setattr("pep.sdp.central_run._OWN_FROM_ORDER", request.param)
    return lambda *rows: widest_run(np.array(rows), np.ones(len(rows), bool), np.ones(ORDER))


def test_opposed_rows_are_zero_and_the_others_positive(widest):
    run = widest(row(1, -1), row(-1, 1), row(0, 0, -1, value=1), row(0, 0, 0, 5, value=-1))
    assert run.is_positive.tolist() == [False, False, True, True]
    gram = gram_of(run.point, ORDER)
    assert gram[0, 0] == pytest.approx(gram[1, 1]) and np.linalg.eigvalsh(gram)[0] > 0


def test_rows_whose_sum_is_negative_definite_allow_no_run(widest):
    assert widest(row(-1, -1, value=1), row(0, 0, -1, -2, value=-1)) is None


def test_the_screen_marks_only_forms_that_are_positive_somewhere():
    statement = accepted(pep.bound("gradient-descent", steps=2).certificate).statement
    frame = Frame(claim_of(statement).horizon()[0].trace, [])
    u, v = (Vector({unknown: ONE}) for unknown in frame.atoms[:2])
    forms = [-dot(u - v, u - v), dot(u, v), dot(u, u) - dot(v, v) * 4, Form({})]
    screen = Screen(frame, forms)
    assert screen.is_positive(Span()).tolist() == [False, True, True, False]
    assert screen.is_positive(Span([u + v * 2])).tolist() == [False, False, False, False]
