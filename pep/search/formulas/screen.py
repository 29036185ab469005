"""In floats, at a few points: can a support and some equations still give a proof?"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pep.sdp.conic import Array, Conic
from pep.sdp.solvers import clarabel
from pep.search.formulas.budget import EVALUATION, SOLVE
from pep.search.formulas.charts import WatchedBox
from pep.search.formulas.family import FIXED, Affine, System
from pep.search.formulas.points import Points

# All are relative to data that have been scaled to size 1.
_TOLERANCE = 2e-7  # of the margin, which is 0 for a tight claim: the solver is good to about 1e-8
_CLEARLY = 1e-5  # a margin this far below 0 is not the solver's error
_RANK = 1e-10  # a smaller singular value of the equations is zero
_LARGEST_WEIGHT = 1e5  # without a limit, weights may only tend to a proof
_LEAST_POSITIVE = 1e-4  # well above the tolerance, so that it is not mistaken for 0


class Screen:
    """Column 0 of each array belongs to the target, and column i + 1 to the weight i."""

    def __init__(self, system: System, box: WatchedBox, places: Array) -> None:
        points = Points(box.sides, places)
        self.system, self.box, self.points = system, box, points
        self.order = list(range(len(points)))  # the point that last failed comes first
        forms = [system.target, *system.forms]
        keys = sorted({(), *(key for form in forms for key in form.terms)})
        row_of = {key: row for row, key in enumerate(keys)}
        data = np.zeros((len(points), len(keys), len(forms)))
        for column, form in enumerate(forms):
            for key, c in form.terms.items():
                data[:, row_of[key], column] = points.values(c) * (-1 if column else 1)
        data, self.units = _balanced(np.nan_to_num(data), keys)
        self.constants = data[:, 0]
        values = data[:, [row_of[key] for key in system.value_keys()]]
        self.equations = np.concatenate([values, self.rows(system.forced)], axis=1)
        place = {u: i for i, u in enumerate(system.unknowns())}
        self.blocks = np.zeros((len(points), len(forms), max(len(place), 1), max(len(place), 1)))
        for key in (key for key in keys if len(key) == 2):
            for u, v in (key, key[::-1]):
                self.blocks[:, :, place[u], place[v]] += data[:, row_of[key]] / 2

    def rows(self, entries: Sequence[Affine]) -> Array:
        rows = np.zeros((len(self.points), len(entries), self.units.shape[1]))
        self.box.budget.spend(EVALUATION * sum(len(entry.terms) for entry in entries))
        for row, entry in enumerate(entries):
            for i, c in entry.terms.items():
                rows[:, row, i - FIXED] = self.points.values(c)
        return np.array(np.nan_to_num(rows) * self.units[:, None, :])

    def failure(self, support: Sequence[int], equations: Sequence[Affine] = ()) -> int | None:
        """A point at which there is no proof."""
        rows = np.concatenate([self.equations, self.rows(equations)], axis=1)
        for point in self.order:
            if self._weights(point, support, rows[point]) is None:
                self.order.sort(key=lambda other: other != point)
                return point
        return None

    def is_hopeless(self, point: int) -> bool:
        everything = range(len(self.system.forms))
        return self._weights(point, everything, self.equations[point], tolerance=_CLEARLY) is None

    def solutions(self, support: Sequence[int], equations: Sequence[Affine]) -> Array | None:
        """For each point, the weights of a proof that lies well inside the set of proofs."""
        rows = np.concatenate([self.equations, self.rows(equations)], axis=1)
        found = [self._weights(point, support, each) for point, each in enumerate(rows)]
        if any(weights is None for weights in found):
            return None
        return np.array(np.array(found) * self.units[:, 1:][:, support] / self.units[:, :1])

    def importance(self, support: Sequence[int]) -> dict[int, float]:
        """The size of each weight in the proofs whose sum of weights is least."""
        total = np.zeros(len(support))
        for point in range(len(self.points)):
            found = self._weights(point, support, self.equations[point], is_sparse=True)
            if found is not None and found.any():
                total += abs(found) / abs(found).max()
        return dict(zip(support, total.round(3).tolist(), strict=True))

    def _weights(
        self,
        point: int,
        support: Sequence[int],
        equations: Array,
        is_sparse: bool = False,
        tolerance: float = _TOLERANCE,
    ) -> Array | None:
        self.box.budget.spend(SOLVE * (1 + len(support) ** 2 // 200))
        columns = [0, *(i + 1 for i in support)]
        span = _solutions(equations[:, columns])
        if span is None:
            return None
        unit = np.eye(len(columns))
        signed = [
            unit[j] - _LEAST_POSITIVE * (i == self.system.positive) * unit[0]
            for j, i in enumerate(support, 1)
            if i not in self.system.unsigned
        ]
        rows = np.array([self.constants[point, columns], *signed]) @ span
        block = np.tensordot(span.T, self.blocks[point, columns], 1)
        total = sum(signed, 0 * unit[0]) @ span
        y, promised = np.ones(1), -np.inf
        if len(block) > 1:
            y, promised = _widest(rows, block, total, is_sparse)
        weights = span @ y
        margin = min((rows @ y).min(), np.linalg.eigvalsh(np.tensordot(y, block, 1))[0])
        size = np.sqrt(abs(weights).max())  # the solver's error grows with the weights
        return weights[1:] if is_sparse or max(margin, promised) > -tolerance * size else None


def _widest(rows: Array, block: Array, total: Array, is_sparse: bool) -> tuple[Array, float]:
    """The (1, y) with the greatest margin up to 0, or with the least total; and its margin."""
    count = len(block)  # of the unknowns, of which the margin is the last
    margin = np.eye(count + 1)[-1]
    limits = [np.append(-total / _LARGEST_WEIGHT, 0) + np.eye(count + 1)[0], -margin]
    cost = np.append(total[1:] / _LARGEST_WEIGHT if is_sparse else 0 * total[1:], -1)
    problem = Conic(
        cost * (_LARGEST_WEIGHT if is_sparse else 1),
        np.zeros(count, bool),
        np.zeros((0, count + 1)),
        [np.concatenate([block, -np.eye(block.shape[1])[None]])],
        np.vstack([np.column_stack([rows, -np.ones(len(rows))]), *limits]),
    )
    solution = clarabel(problem)
    if len(solution.y) != count or not np.isfinite(solution.y).all():
        return np.eye(count)[0], -np.inf
    return np.append(1, solution.y[:-1]), solution.y[-1] if solution.usable else -np.inf


def _solutions(equations: Array) -> Array | None:
    """A matrix that takes each (1, y) to a solution (1, weights); None if there is none."""
    norms = np.linalg.norm(equations, axis=1)
    scaled = equations[norms > 0] / norms[norms > 0, None]
    fixed, varying = scaled[:, 0], scaled[:, 1:]
    left, sizes, right = np.linalg.svd(varying)
    rank = int((sizes > _RANK).sum())
    one = -right[:rank].T @ (left[:, :rank].T @ fixed / sizes[:rank])
    if np.linalg.norm(varying @ one + fixed) > _TOLERANCE:
        return None
    return np.vstack([np.eye(1 + len(one) - rank)[0], np.column_stack([one, right[rank:].T])])


def _balanced(data: Array, keys: Sequence[tuple[int, ...]]) -> tuple[Array, Array]:
    """The data in the units that bring their logarithms nearest to 0, and the units of weights."""
    names = sorted({u for key in keys for u in key or (FIXED,)})
    of_key = np.array([[(key or (FIXED,)).count(u) for u in names] for key in keys], float)
    rows, columns = np.nonzero(data.all(axis=0))
    design = np.hstack([of_key[rows], np.eye(data.shape[2])[columns]])
    logs = np.linalg.lstsq(design, -np.log(abs(data[:, rows, columns])).T, rcond=None)[0]
    scaled = data * np.exp(of_key @ logs[: len(names)]).T[:, :, None]
    largest = abs(scaled).max(axis=1)
    units = 1 / np.where(largest > 0, largest, 1)
    return scaled * units[:, None, :], units
