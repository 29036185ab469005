"""The instance of a worst case that was found on the face, or that has equalities to meet."""

from __future__ import annotations

from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np

from pep.kernel.proof.witnesses import InstanceWitness
from pep.sdp.conic import Array
from pep.sdp.equalities import Reserve, meeting_equalities, reserve
from pep.sdp.lifting import (
    DecimalRun,
    NeedsMoreDigits,
    cholesky,
    decimals,
    lifted,
    with_products,
)
from pep.sdp.rounding import named_instance
from pep.sdp.scaling import gradient_columns
from pep.search.horizon import tolerances
from pep.search.horizon.problem import Problem
from pep.search.horizon.runs import FloatRun
from pep.search.horizon.solve import Round
from pep.source.exact import to_decimal


def real_instance(problem: Problem, found: Round, run: FloatRun) -> InstanceWitness | None:
    """`run` is that of the round, with room in every inequality on the face."""
    frame, basis = problem.frame, found.part.basis
    if problem.free_runs is None:
        return None
    held = reserve(frame, basis)
    scales = np.log10(np.concatenate([basis.scale, np.sqrt(basis.value_scale), [1.0]]))
    spread = int(scales.max() - scales.min())
    places = tolerances.INSTANCE_PLACES + 2 * spread
    for digits in tolerances.LIFTING_DIGITS:
        with localcontext(prec=digits + 6 * spread):
            try:
                real = lifted(frame, _less_reserve(problem, found, run, held), problem.free_runs)
            except NeedsMoreDigits:
                continue
            factor = None if real is None else _coordinates(problem, real.gram)
            if real is None or factor is None:
                return None
            # An error in a coordinate is multiplied by the greatest of the others.
            unit = Decimal(1).scaleb(-places - real.size().adjusted() // 2)
            vectors = [[Fraction(x.quantize(unit)) for x in row] for row in factor]
            values = [Fraction(x.quantize(unit * unit.scaleb(places))) for x in real.values]
        texts = meeting_equalities(frame, held, vectors, values)
        return None if texts is None else named_instance(frame, *texts)
    return None


def _coordinates(problem: Problem, gram: Array) -> Array | None:
    """With searches, the gradients take the first axes: projecting on them then adds no digits."""
    frame = problem.frame
    if not frame.trace.lines:
        return cholesky(gram)
    order = np.argsort(~gradient_columns(frame), kind="stable")
    factor = cholesky(gram[np.ix_(order, order)])
    return None if factor is None else factor[np.argsort(order)]


def _less_reserve(problem: Problem, found: Round, run: FloatRun, held: Reserve) -> DecimalRun:
    frame = problem.frame
    exact = found.part.basis.exact_vectors(run.coordinates)
    vectors = np.array([[to_decimal(x) for x in row] for row in exact], object)
    gram = vectors.dot(vectors.T)
    if run.products is not None:
        gram = with_products(frame, gram, problem.face.nulls, _as_decimals(run.products))
    if held.lines:
        thickness = np.linalg.eigvalsh(found.primal.gram)[0] / found.primal.one
        lines = decimals(frame, held.lines)
        amount = Decimal(max(thickness, 0.0) * tolerances.RESERVED_SHARE / len(lines))
        gram = gram - lines.T.dot(lines) * amount
    return DecimalRun(gram, _as_decimals(run.values))


def _as_decimals(floats: Array) -> Array:
    return np.array([Decimal(x) for x in floats.tolist()], object)
