"""A proof of a rate with long lags: the multipliers, and then an energy for them.

If no spiral is feasible, the program's multipliers make a weighted sum of inequalities that is
negative on every spiral of that radius. By the lemma of Kalman, Yakubovich and Popov there is then
an energy that falls, and a Riccati equation gives it.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ONE, ZERO, Scalar
from pep.kernel.meaning.model import Model
from pep.kernel.meaning.scope import as_vector
from pep.kernel.proof.lags import Lagged, one_step
from pep.kernel.proof.memory import MAX_MEMORY, fixed_unknowns, partners, require_lemma_applies
from pep.kernel.proof.obstruction import linear_answers, replaced
from pep.kernel.proof.witnesses import MemoryWitness, Rows
from pep.sdp.conic import Array
from pep.sdp.exact_algebra import solve
from pep.search.spirals import relaxation
from pep.search.spirals.orbits import Orbits
from pep.search.spirals.relaxation import Choice, Solved
from pep.source.exact import rounded, text, to_float

LONGEST_LAG = 450  # with a rate of 8 digits, its powers are still numbers that a file can hold
_DIGITS = 16
_MOST_ROUNDS = 80
_MOST_TRIED = 80  # inequalities, for whether the proof can spare them
_KEPT_ROOM = 0.25  # the share of its room that a proof must keep when it is shortened
_SMALLEST_WAVE = 1e-10  # below the solver's accuracy


def orbits_for_proofs(model: Model) -> Orbits:
    """Raises InputError, with the reason, where the kernel would take no such proof."""
    view = one_step(model)
    require_lemma_applies(view.trace)
    return Orbits(view, tied=False)


class Separation(NamedTuple):
    solved: Solved
    room: float  # the weighted inequalities are at most minus this, on every spiral of size 1


def separate(
    orbits: Orbits, choice: Choice, rate: float, adds_lags: bool = True
) -> tuple[Separation | None, Choice]:
    """Multipliers that rule out every spiral at this rate, or None; and the last choice."""
    for _ in range(_MOST_ROUNDS):
        solved = relaxation.solve(orbits, choice, np.sqrt(rate))
        if solved is None or (solved.margin >= 0 and not adds_lags):
            break
        most, angles, shapes = relaxation.scan_turns(solved, is_thorough=True)
        if most < solved.margin / 2 < 0:
            return Separation(solved, -most), choice
        rows = np.zeros((0, 2), int)
        if adds_lags:
            rows = relaxation.scan_lags(solved, _SMALLEST_WAVE, LONGEST_LAG)[1]
        if not len(rows) and (solved.margin > 0 or not len(angles)):
            break
        choice = relaxation.extended(solved, rows, angles, shapes)
    return None, choice


def shortened(found: Separation) -> Separation:
    """Without the inequalities that the proof can spare, the longest lags first."""
    orbits, rate, needed = found.solved.at.orbits, found.solved.rate, _KEPT_ROOM * found.room

    def without(is_dropped: Array) -> Separation:
        choice = found.solved.at.choice
        fewer = Choice(choice.angles, choice.shapes, choice.rows[~is_dropped])
        trial = separate(orbits, fewer, rate, adds_lags=False)[0]
        return trial if trial and trial.room >= needed else found

    lags = found.solved.at.choice.rows[:, 1]
    found = without((lags > 1) & (found.solved.multipliers < needed / len(lags)))
    for row in sorted(found.solved.at.choice.rows.tolist(), key=lambda row: -row[1])[:_MOST_TRIED]:
        is_row = (found.solved.at.choice.rows == row).all(1)
        if row[1] > 0 and is_row.any():
            found = without(is_row)
    return found


class _Term(NamedTuple):
    source: str | Lagged
    lag: int
    weight: Scalar


def _rounded_terms(solved: Solved, rate: Fraction) -> list[_Term]:
    """The multipliers as the kernel weighs them, the largest first."""
    families, order = solved.at.orbits.families, np.argsort(-solved.multipliers)
    rows = zip(solved.at.choice.rows[order].tolist(), solved.multipliers[order], strict=True)
    return [
        _Term(
            families.sources[family],
            lag,
            rounded(y / families.scales[family] * float(rate) ** lag, _DIGITS),
        )
        for (family, lag), y in rows
    ]


def _mended(orbits: Orbits, terms: list[_Term], rate: Fraction) -> list[dict[int, Scalar]] | None:
    """Weights with which the values cancel exactly, each as m → its coefficient of rate^−m.

    Written out, one such power would have thousands of digits.
    """
    lags, within = sorted({0, *(term.lag for term in terms)}), orbits.trace.inequalities()
    columns, errors = [], [dict.fromkeys(lags, ZERO) for _ in orbits.values]
    for source, lag, weight in terms:
        new = source.own_new if isinstance(source, Lagged) else within[source].form()
        old = source.own_old if isinstance(source, Lagged) else Form({})
        parts = [[form.terms.get((u,), ZERO) for form in (new, old)] for u in orbits.values]
        columns.append([now + before * rate**-lag for now, before in parts])
        for error, (now, before) in zip(errors, parts, strict=True):
            error[0] += weight * now
            error[lag] += weight * before
    # The largest take up the error; but first those within a step, which keep the numbers short.
    shortest_first = sorted(range(len(terms)), key=lambda j: min(terms[j].lag, 2))
    for order in (shortest_first, range(len(terms))):
        rows = [
            [*(row[j] for j in order), *error.values()]
            for row, error in zip(zip(*columns, strict=True), errors, strict=True)
        ]
        changes = solve(rows, len(terms), len(lags))
        if changes is None:
            continue
        weights = [dict(zip(lags, changes[order.index(j)], strict=True)) for j in range(len(terms))]
        for weight, term in zip(weights, terms, strict=True):
            weight[0] += term.weight
        if all(sum(c * rate**-m for m, c in weight.items()) >= 0 for weight in weights):
            return weights
    return None


def _weight_text(weight: dict[int, Scalar], rate: Fraction) -> str:
    powers = [f"({text(c)})/({text(rate)})^{m}" for m, c in weight.items() if m and c]
    return " + ".join([text(weight[0]), *powers])


@dataclass
class _Signal:
    vector: Vector
    length: int


class _System:
    """The state and the memory as one linear system, whose inputs are the step's answers.

    Its unknowns are those of the step and then the remembered ones, in the kernel's order.
    """

    def __init__(self, orbits: Orbits, terms: list[_Term]) -> None:
        self.orbits, trace, run = orbits, orbits.trace, orbits.view.run
        origin = dict.fromkeys(fixed_unknowns(trace), Vector({}))
        self.meaning = {u: replaced(vector, origin) for u, vector in trace.meaning.items()}
        self.step = {
            max(state.terms): replaced(as_vector(run.step(1).variables[name]), origin)
            for name, state in run.first.items()
        }
        self.signals: list[_Signal] = []
        for source, lag, _ in terms:
            for _, old in partners(source, self.meaning) if isinstance(source, Lagged) else ():
                if old:
                    signal = self.signals[self._find(old)[0]]
                    signal.length = max(signal.length, lag)
        own = len(orbits.unknowns)
        self.starts = np.cumsum([own, *(signal.length for signal in self.signals)])
        self.size = int(self.starts[-1])
        self.states = [*map(orbits.unknowns.index, self.step), *range(own, self.size)]
        self.inputs = [j for j in range(own) if j not in self.states]

    def _find(self, vector: Vector) -> tuple[int, Scalar]:
        """The signal of which this is a multiple, which is added if need be; and the factor."""
        u = max(vector.terms)
        for index, signal in enumerate(self.signals):
            if u in signal.vector.terms:
                factor = vector.terms[u] / signal.vector.terms[u]
                if signal.vector * factor == vector:
                    return index, factor
        self.signals.append(_Signal(vector, 0))
        return len(self.signals) - 1, ONE

    def row(self, vector: Vector) -> Array:
        return np.pad(self.orbits.rows([vector])[0], (0, self.size - len(self.orbits.unknowns)))

    def transition(self) -> Array:
        """(states, unknowns): the next state and memory."""
        rows = [self.row(vector) for vector in self.step.values()]
        for signal, start in zip(self.signals, self.starts, strict=False):
            rows.append(self.row(signal.vector))
            rows += list(np.eye(self.size)[start : start + signal.length - 1])
        return np.array(rows)

    def inequalities(self, terms: list[_Term], rate: float) -> Array:
        """The matrix of their weighted sum."""
        families, own = self.orbits.families, len(self.orbits.unknowns)
        total = np.zeros((self.size, self.size))
        for source, lag, weight in terms:
            family = next(i for i, other in enumerate(families.sources) if other is source)
            parts = families.still[family] * rate**-lag + families.moving[family]
            total[:own, :own] += to_float(weight) * families.scales[family] * parts
            for new, old in partners(source, self.meaning) if isinstance(source, Lagged) else ():
                if old:
                    index, factor = self._find(old)
                    total[self.starts[index] + lag - 1] += to_float(weight * factor) * self.row(new)
        return (total + total.T) / 2

    def sizes(self, rate: float) -> Array:
        """It takes the unknowns to numbers whose squares sum to 2 at most on a spiral."""
        own, unscaled = len(self.orbits.unknowns), np.linalg.pinv(self.orbits.scaled)
        sizes = np.zeros((self.size, self.size))
        sizes[:own, :own] = np.linalg.qr(self.orbits.scaled, mode="r")
        for signal, start in zip(self.signals, self.starts, strict=False):
            reach = np.linalg.norm(self.orbits.rows([signal.vector]) @ unscaled)
            places, lags = start + np.arange(signal.length), np.arange(1, signal.length + 1)
            sizes[places, places] = rate ** (lags / 2) / reach / np.sqrt(self.size - own)
        return sizes


def exact_memory(
    separation: Separation,
    rate: Fraction,
    rest: dict[str, list[Scalar]],
    curvatures: dict[str, Scalar],
) -> MemoryWitness | None:
    orbits, terms = separation.solved.at.orbits, _rounded_terms(separation.solved, rate)
    weights = _mended(orbits, terms, rate)
    if weights is None:
        return None
    system = _System(orbits, terms)
    if system.size - len(orbits.unknowns) > MAX_MEMORY:
        return None
    energy, margin = _energy(system, terms, float(rate), separation.room)
    names = {u: name for name, u in orbits.trace.unknowns().items()}
    multipliers: dict[str, dict[str, str]] = {}
    for (source, lag, _), weight in sorted(
        zip(terms, weights, strict=True), key=lambda x: x[0].lag
    ):
        if isinstance(source, Lagged):
            name, lag = source.name, -lag if source.is_old_first else lag
        else:
            name = source
        multipliers.setdefault(str(lag), {})[name] = _weight_text(weight, rate)
    return MemoryWitness(
        multipliers=multipliers,
        signals=[{names[u]: text(c) for u, c in s.vector.terms.items()} for s in system.signals],
        lengths=[str(signal.length) for signal in system.signals],
        rest={name: [*map(text, offsets)] for name, offsets in rest.items()},
        margin=text(rounded(margin, 1, -1)),
        curvatures={name: text(curvature) for name, curvature in curvatures.items()},
        quadratic_energy=_triangle(_on_the_quadratic(system, curvatures, float(rate), margin)),
        energy=_triangle(energy),
    )


def _energy(system: _System, terms: list[_Term], rate: float, room: float) -> tuple[Array, float]:
    """P, with rate·P − P₊ − the inequalities above a share of the room; and a margin below that."""
    sizes, states, inputs = system.sizes(rate), system.states, system.inputs
    norm = sizes.T @ sizes
    cost = -system.inequalities(terms, rate) - room / 4 * norm
    # In units in which each unknown has size about 1, and a step of the memory is a plain shift.
    units = 1 / np.sqrt(norm.diagonal())
    own = len(system.orbits.unknowns)
    units[own:] /= np.sqrt(max(system.size - own, 1))
    cost = cost * np.outer(units, units)
    step = system.transition() * units / units[states, None] / np.sqrt(rate)
    solution = solve_discrete_are(
        step[:, states],
        step[:, inputs],
        cost[np.ix_(states, states)],
        cost[np.ix_(inputs, inputs)],
        s=cost[np.ix_(states, inputs)],
        balanced=False,
    )
    # The kernel would take long to refuse an inaccurate solution. This raises LinAlgError.
    slack = cost + room / 8 * norm * np.outer(units, units) + step.T @ solution @ step
    slack[np.ix_(states, states)] -= solution
    np.linalg.cholesky(slack)
    energy = -solution / np.outer(units[states], units[states]) / rate
    return energy, room / 8 * float(np.linalg.eigvalsh(norm[:own, :own])[0])


def _on_the_quadratic(
    system: _System, curvatures: dict[str, Scalar], rate: float, margin: float
) -> Array:
    """P, with rate·P − P₊ well above the margin."""
    answers = linear_answers(system.orbits.trace, {f: (a, ZERO) for f, a in curvatures.items()})
    rows = system.orbits.rows([replaced(vector, answers) for vector in system.step.values()])
    step = rows[:, system.states[: len(rows)]] / np.sqrt(rate)
    return np.asarray(
        solve_discrete_lyapunov(step.T, np.eye(len(rows)) * max(1, 2 * margin) / rate)
    )


def _triangle(matrix: Array) -> Rows:
    """The coefficients of the products, of which those off the diagonal come twice."""
    doubled = matrix + matrix.T - np.diag(matrix.diagonal())
    return [[f"{x:.{_DIGITS}g}" for x in row[: i + 1]] for i, row in enumerate(doubled.tolist())]
