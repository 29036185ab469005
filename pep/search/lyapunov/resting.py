"""The state at which a method rests at a solution, if there is one."""

from __future__ import annotations

from pep.kernel.arithmetic.forms import Vector
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.run import Run
from pep.kernel.meaning.scope import as_vector
from pep.kernel.meaning.trace import Trace
from pep.kernel.proof.memory import fixed_unknowns
from pep.sdp.exact_algebra import solve


def rest_state(model: Model) -> dict[str, list[Scalar]] | None:
    """Each state's offset from x* at rest, as weights of `fixed_unknowns`.

    At rest every point asked for and the output are x*, and each answer is the gradient at x*.
    """
    trace = Trace(model)
    run = Run(trace, 0)
    if model.is_flow:
        zeros = [run.derivative(state) for state in run.first.values()]
    else:
        zeros = [
            as_vector(run.step(1).variables[name]) - state for name, state in run.first.items()
        ]
    zeros.append(run.view(0 if model.is_flow else 1).point() - trace.x_star)
    zeros += [sample.point - trace.x_star for sample in trace.samples]
    free, fixed = [max(state.terms) for state in run.first.values()], fixed_unknowns(trace)
    rows = [[vector.terms.get(u, ZERO) for u in (*free, *fixed)] for vector in zeros]
    offsets = solve(rows, len(free), len(fixed))
    return None if offsets is None else dict(zip(model.state, offsets, strict=True))


def at_rest(vector: Vector, run: Run, rest: dict[str, list[Scalar]]) -> list[Scalar]:
    """The value at rest of a vector of the run, as weights of `fixed_unknowns`."""
    fixed = fixed_unknowns(run.trace)
    weights = {max(run.first[name].terms): offsets for name, offsets in rest.items()}
    weights |= {u: [ONE if u == v else ZERO for v in fixed] for u in fixed}
    return [
        sum((c * weights[u][i] for u, c in vector.terms.items() if u in weights), ZERO)
        for i in range(len(fixed))
    ]
