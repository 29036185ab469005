"""The linear program for a mixture of spirals at one rate, on a few turns and a few lags.

It gives every inequality the widest margin that it can. A margin above 0 that holds at all lags is
a slow run; one below 0 that no other turn can raise is a proof of the rate.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pep.sdp import solvers
from pep.sdp.conic import Array, Conic
from pep.search.spirals.orbits import Orbits

TURN_DIGITS = 6  # of tan(angle/2), which makes the cosine and sine short fractions
HALF_TURN = 1e5  # a larger tangent stands for the angle π
LONGEST_LAG = 20_000
_IDLE = 1e-7  # a weight or multiplier below this share of the largest is the solver's 0
_NEW_AT_ONCE = 6  # turns, or lags of one family, that a round adds
_MOST_KEPT = 40  # idle turns, or idle inequalities, beyond which the oldest are dropped
_ZOOM = np.linspace(-1, 1, 9)  # around a peak of the gain, in steps of the grid
_SLOPE_STEP = 1e-7  # relative, of the radius


def snapped(angles: Array) -> Array:
    """The nearest angles whose cosine and sine are short fractions."""
    tangents = np.tan(np.clip(angles, 0, np.pi) / 2)
    short = np.array([float(f"{t:.{TURN_DIGITS}g}") for t in tangents])
    return np.where(short > HALF_TURN, np.pi, 2 * np.arctan(short))


@dataclass(frozen=True)
class Choice:
    """The spirals and the inequalities of one program."""

    angles: Array  # (spirals,)
    shapes: Array  # (spirals, free): the values of the free unknowns, up to a factor
    rows: Array  # (inequalities, 2): the family and the lag, which is 0 within a step


class AtRadius:
    """The chosen spirals at one radius, each of size 1, and each family's parts on them."""

    def __init__(self, orbits: Orbits, choice: Choice, radius: float) -> None:
        self.orbits, self.choice, self.radius = orbits, choice, radius
        turns = radius * np.exp(1j * choice.angles)
        vectors = np.einsum("jud,jd->ju", orbits.spirals(turns), choice.shapes)
        self.vectors = vectors / np.linalg.norm(vectors @ orbits.scaled.T, axis=1)[:, None]
        self.inward = self.towards_the_solution(turns)
        self.shrink = min(radius, 1 / radius) ** 2
        families = orbits.families
        self.still, self.moving, self.cross = (
            (self.vectors.conj() * (self.vectors @ matrices.transpose(0, 2, 1))).sum(2)
            for matrices in (families.still, families.moving, families.cross)
        )
        roots = orbits.value_roots()
        self.free_values = sorted({root for root, _ in roots})
        self.tied = np.zeros((len(roots), len(self.free_values)))
        for index, (root, power) in enumerate(roots):
            self.tied[index, self.free_values.index(root)] = radius ** (2 * power)

    def towards_the_solution(self, turns: Array) -> Array:
        return turns if self.radius < 1 else 1 / turns

    def matrix(self) -> Array:
        """Each chosen inequality, as a row in the spirals' weights and then the free values."""
        family, lags = self.choice.rows[:, 0], self.choice.rows[:, 1:]
        families, fading = self.orbits.families, self.shrink**lags
        waves = self.cross[family] * self.inward**lags
        weights = (self.still[family] + fading * self.moving[family] + waves).real
        values = families.still_values[family] + fading * families.moving_values[family]
        return np.hstack([weights, values @ self.tied])


@dataclass(frozen=True)
class Solved:
    at: AtRadius
    margin: float  # on the chosen inequalities
    weights: Array
    values: Array  # the free ones
    multipliers: Array  # they sum to 1

    @property
    def rate(self) -> float:
        return self.at.radius**2

    @cached_property
    def used(self) -> Array:
        """Leaving out the others costs a small share of the margin."""
        return np.asarray(self.weights > min(_IDLE, abs(self.margin) / (10 * len(self.weights))))

    @cached_property
    def active(self) -> Array:
        return np.asarray(self.multipliers > _IDLE * self.multipliers.max())

    def slope(self) -> float:
        """How fast the margin falls as the rate rises."""
        at = self.at
        moved = AtRadius(at.orbits, at.choice, at.radius * (1 + _SLOPE_STEP))
        change = self.multipliers @ (moved.matrix() - at.matrix())
        return float(-change @ np.append(self.weights, self.values) / (2 * _SLOPE_STEP * self.rate))


def first_choice(orbits: Orbits, radius: float) -> Choice:
    """Turns from the slowest that matters up to π, and lags up to where a run has faded."""
    fading = abs(np.log(radius))
    angles = snapped(np.append(0, np.geomspace(min(fading, 0.3) / 3, np.pi, 12)))
    count = len(orbits.free)
    shapes = np.eye(count) + 0j if count < 3 else np.ones((1, count)) + 0j
    lags = np.unique(np.geomspace(1, max(min(6 / fading, LONGEST_LAG), 2), 7).astype(int))
    is_lagged = orbits.families.is_lagged
    if is_lagged.sum() > _MOST_KEPT:  # the others are added when they are violated
        lags = lags[:1]
    rows = [(family, 0) for family in np.flatnonzero(~is_lagged)]
    rows += [(family, lag) for family in np.flatnonzero(is_lagged) for lag in lags]
    return Choice(np.repeat(angles, len(shapes)), np.tile(shapes, (len(angles), 1)), np.array(rows))


def solve(orbits: Orbits, choice: Choice, radius: float) -> Solved | None:
    vanishing = orbits.vanishing(grows=radius > 1)
    rows = np.array([row for row in choice.rows.tolist() if tuple(row) not in vanishing])
    at = AtRadius(orbits, Choice(choice.angles, choice.shapes, rows), radius)
    matrix = at.matrix()
    if not np.isfinite(matrix).all():
        return None
    is_weight = np.arange(matrix.shape[1] + 1) < len(choice.angles)  # the margin comes last
    cost = np.append(np.zeros(matrix.shape[1]), -1.0)
    slacks = np.hstack([np.zeros((len(rows), 1)), matrix, -np.ones((len(rows), 1))])
    total = np.append(-1.0, is_weight)[None]
    solution = solvers.clarabel(Conic(cost, is_weight, total, [], slacks))
    if not solution.usable:
        return None
    weights, values = np.maximum(solution.y[is_weight], 0), solution.y[~is_weight][:-1]
    return Solved(at, float(solution.y[-1]), weights, values, solution.row_prices)


def scan_lags(solved: Solved, smallest: float, longest: int) -> tuple[float, Array]:
    """The mixture's least slack, as far as any wave is above `smallest`; and the worst rows."""
    at, families = solved.at, solved.at.orbits.families
    weights, values = solved.weights[solved.used], at.tied @ solved.values
    count = int(np.clip(2 * np.log(smallest) / np.log(at.shrink), 2, longest))
    lags = np.arange(1, count + 1)
    still = at.still[:, solved.used].real @ weights + families.still_values @ values
    moving = at.moving[:, solved.used].real @ weights + families.moving_values @ values
    powers = np.cumprod(np.tile(at.inward[solved.used], (count, 1)), axis=0)
    lagged = np.flatnonzero(families.is_lagged)
    waves = ((at.cross[:, solved.used] * weights)[lagged] @ powers.T).real
    slacks = np.full((len(still), count + 2), np.inf)  # with a spare column at each end
    slacks[lagged, 1:-1] = still[lagged, None] + moving[lagged, None] * at.shrink**lags + waves
    for family, lag in at.orbits.vanishing(grows=at.radius > 1):
        if lag <= count:
            slacks[family, lag] = np.inf
    least = min(slacks.min(), still[~families.is_lagged].min())
    inner = slacks[:, 1:-1]
    is_dip = (inner <= slacks[:, :-2]) & (inner <= slacks[:, 2:])
    dips = np.argwhere(is_dip & (inner < solved.margin - _IDLE * abs(solved.margin)))
    worst = dips[np.argsort(inner[dips[:, 0], dips[:, 1]])[: max(_NEW_AT_ONCE, len(lagged))]]
    return float(least), worst + [0, 1]


def gains(solved: Solved, angles: Array) -> tuple[Array, Array]:
    """The weighted inequalities on the best spiral of each angle; and that spiral's shape."""
    at, orbits = solved.at, solved.at.orbits
    family, lags = at.choice.rows[solved.active].T
    multipliers, families = solved.multipliers[solved.active], orbits.families
    turns = at.radius * np.exp(1j * angles)
    own = np.tensordot(multipliers, families.still[family], 1)
    own += np.tensordot(multipliers * at.shrink**lags, families.moving[family], 1)
    waves = multipliers * at.towards_the_solution(turns)[:, None] ** lags
    spirals = orbits.spirals(turns)
    forms = _adjoint(spirals) @ (own + np.tensordot(waves, families.cross[family], 1)) @ spirals
    scaled = orbits.scaled @ spirals
    sizes = _adjoint(scaled) @ scaled
    if len(orbits.free) == 1:
        return (forms.real / sizes.real)[:, 0, 0], np.ones((len(angles), 1), complex)
    whitening = _adjoint(np.linalg.inv(np.linalg.cholesky(sizes)))
    values, vectors = np.linalg.eigh(
        _adjoint(whitening) @ (forms + _adjoint(forms)) @ whitening / 2
    )
    return values[:, -1], (whitening @ vectors)[:, :, -1]


def _adjoint(matrices: Array) -> Array:
    return np.asarray(matrices.conj().transpose(0, 2, 1))


def scan_turns(solved: Solved, is_thorough: bool) -> tuple[float, Array, Array]:
    """The most that any spiral could make of the margin; and the angles and shapes that gain."""
    longest = int(solved.at.choice.rows[solved.active, 1].max(initial=1))
    slowest = min(-np.log(solved.at.shrink), 1) / 50
    even = np.linspace(0, np.pi, min(6 * longest, 6000) + 40 if is_thorough else 40)
    grid = np.unique(
        np.append(even, np.geomspace(slowest, np.pi, 300 if is_thorough else 150)[:-1])
    )
    found = gains(solved, grid)[0]
    padded = np.pad(found, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((found >= padded[:-2]) & (found >= padded[2:]))
    peaks = peaks[np.argsort(-found[peaks])[: _NEW_AT_ONCE * (4 if is_thorough else 1)]]
    angles = grid[peaks]
    steps = (grid[np.minimum(peaks + 1, len(grid) - 1)] - grid[np.maximum(peaks - 1, 0)]) / 2
    for _ in range(4 if is_thorough else 1):
        nearby = np.clip(angles[:, None] + steps[:, None] * _ZOOM, 0, np.pi)
        best = gains(solved, nearby.ravel())[0].reshape(nearby.shape).argmax(1)
        angles, steps = nearby[np.arange(len(best)), best], steps * (_ZOOM[1] - _ZOOM[0])
    angles = snapped(angles)
    found, shapes = gains(solved, angles)
    is_new = found > solved.margin + _IDLE * abs(solved.margin)
    return max(float(found.max()), solved.margin), angles[is_new], shapes[is_new]


def extended(solved: Solved, rows: Array, angles: Array, shapes: Array) -> Choice:
    """With these added, and without the oldest of those that have long been idle."""
    choice = solved.at.choice

    def kept(is_needed: Array) -> Array:
        return np.asarray(is_needed | (np.cumsum(~is_needed[::-1])[::-1] <= _MOST_KEPT))

    spirals, inequalities = (
        kept(solved.weights > _IDLE),
        kept(solved.active | (choice.rows[:, 1] <= 1)),
    )
    known = {tuple(row) for row in choice.rows[inequalities].tolist()}
    new = [row for row in rows.tolist() if tuple(row) not in known]
    return Choice(
        np.append(choice.angles[spirals], angles),
        np.vstack([choice.shapes[spirals], shapes]),
        np.array([*choice.rows[inequalities].tolist(), *new]),
    )
