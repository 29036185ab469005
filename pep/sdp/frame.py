"""A trace in floating point: its forms and inequalities as arrays, in any basis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import localcontext
from fractions import Fraction
from functools import cached_property

import numpy as np

from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.meaning.classes import FI, FJ, GI, GJ, XI, XJ
from pep.kernel.meaning.trace import Trace
from pep.sdp.conic import Array
from pep.sdp.factored import Factored
from pep.sdp.heights import Heights
from pep.source.exact import rounded, to_decimal, to_float

NOISE = 1e-12  # a sum this small beside its terms is taken to be an exact zero
_ROUNDING = 1e-15  # the same for a sum of a few coefficients, which loses only its last bits
_FLOAT_DIGITS = 17  # enough to tell any two floats apart
_CHUNK = 256  # inequalities whose vectors are formed at a time, so that they stay in the cache
_SLOTS = {XI: 0, GI: 1, XJ: 2, GJ: 3}
# Rows: xi, gi, xj, gj in terms of xi − xj, gi − gj, xj, gj. Differences keep large x harmless.
_DIFFERENCES = np.array([[1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0], [0, 0, 0, 1]], float)


@dataclass
class Stack:
    """Several forms. `linear` holds what must cancel: values, then products with null vectors."""

    gram: Array  # (m, n, n)
    linear: Array  # (m, p)
    constant: Array  # (m,)

    def __getitem__(self, index: int | slice | Array | Sequence[int]) -> Stack:
        return Stack(self.gram[index], self.linear[index], self.constant[index])

    def __add__(self, other: Stack) -> Stack:
        return Stack(
            self.gram + other.gram, self.linear + other.linear, self.constant + other.constant
        )

    def __mul__(self, factor: float | Array | Sequence[float]) -> Stack:
        """By one number, or by one for each form."""
        w = np.reshape(factor, (-1, 1))
        return Stack(self.gram * w[:, :, None], self.linear * w, self.constant * w[:, 0])

    def norms(self, values: int) -> Array:
        squares = (self.gram**2).sum((1, 2)) + (self.linear[:, :values] ** 2).sum(1)
        return np.asarray(np.sqrt(squares + self.constant**2))

    @staticmethod
    def join(stacks: Sequence[Stack]) -> Stack:
        return Stack(
            np.concatenate([stack.gram for stack in stacks]),
            np.concatenate([stack.linear for stack in stacks]),
            np.concatenate([stack.constant for stack in stacks]),
        )


@dataclass(frozen=True)
class Basis:
    """Unknown vectors = mix·(scale·z), where only the `kept` entries of z are used."""

    mix: Array  # of floats, or of Decimals with `digits` digits where floats would cancel
    inverse: Array
    symbols: Array  # each sample's point and gradient, in the unscaled coordinates
    scale: Array
    value_scale: Array
    kept: Array
    nulls: Array  # (atoms, r): directions that the remainder must annihilate
    digits: int = 0
    cache: dict[int, Array] = field(default_factory=dict)  # id of a form → its unscaled matrix

    def without(self, nulls: Array) -> Basis:
        """Drop one coordinate for each null vector."""
        coordinates = self.inverse @ nulls / self.scale[:, None]
        kept = np.ones(len(self.scale), bool)
        for j in range(nulls.shape[1]):
            pivot = np.argmax(np.abs(coordinates[:, j]) * kept)
            kept[pivot] = False
            along = np.outer(coordinates[:, j], coordinates[pivot]) / coordinates[pivot, j]
            coordinates = coordinates - along
        return replace(self, kept=np.flatnonzero(kept), nulls=nulls)

    def unscaled(self, factor: Array) -> Array:
        coordinates = np.zeros((len(self.scale), factor.shape[1]))
        coordinates[self.kept] = factor * self.scale[self.kept, None]
        return coordinates

    def exact_vectors(self, coordinates: Array) -> list[list[Fraction]]:
        """The unknown vectors, given the unscaled coordinates of z."""
        if not self.digits:
            vectors = (self.mix @ coordinates).tolist()
            return [[rounded(x, _FLOAT_DIGITS) for x in row] for row in vectors]
        # Late iterates are small differences of early gradients, so those need absolute precision.
        digits = _FLOAT_DIGITS + int(np.log10(self.scale.max() / self.scale.min()))
        with localcontext(prec=self.digits) as context:
            decimals = np.vectorize(context.create_decimal_from_float, [object])(coordinates)
            return [[rounded(x, digits) for x in row] for row in self.mix.dot(decimals)]


@dataclass
class _Group:
    """The inequalities of one rule of one function."""

    matrix: Array  # (4, 4), on the differences
    weights: tuple[float, float]  # of fi and fj
    constant: float
    start: int
    pairs: Array  # (m, 2) indices of samples


class Frame:
    """`forms` must mention every unknown that the targets will."""

    def __init__(self, trace: Trace, forms: Sequence[Form]) -> None:
        self.trace = trace
        named = trace.inequalities()
        self.names = list(named)
        self.inequalities = list(named.values())
        self.conditions = [inequality.template for inequality in trace.conditions.values()]
        self.first_condition = len(named) - len(self.conditions)
        self.signed = np.array(
            [not inequality.is_equality for inequality in self.inequalities], bool
        )
        keys = {key for form in (*forms, *self.conditions) for key in form.terms}
        used = {u for vector in trace.meaning.values() for u in vector.terms}
        self.atoms = sorted(used | {u for key in keys if len(key) == 2 for u in key})
        values = {sample.value for sample in trace.samples if sample.value is not None}
        self.values = sorted(values | {key[0] for key in keys if len(key) == 1})
        self.column = {u: i for i, u in enumerate(self.atoms)}
        self.value_column = {u: i for i, u in enumerate(self.values)}
        self.symbols = self.rows([trace.meaning[u] for s in trace.samples for u in s.symbols])
        self.sample_values = np.array(  # each sample's column of values, or −1 if it has none
            [-1 if s.value is None else self.value_column[s.value] for s in trace.samples]
        )
        self.groups = self._groups()
        self._matrices: dict[int, tuple[Form, Array, Array, float]] = {}
        self._stacks: dict[tuple[int, ...], tuple[Array, Array, Array]] = {}

    @cached_property
    def unknown_names(self) -> dict[int, str]:
        return {u: name for name, u in self.trace.unknowns().items()}

    def rows(self, vectors: Sequence[Vector]) -> Array:
        rows, column = np.zeros((len(vectors), len(self.atoms))), self.column
        for i, vector in enumerate(vectors):
            for u, c in vector.terms.items():
                if u in column:
                    rows[i, column[u]] = to_float(c)
        return rows

    def _groups(self) -> list[_Group]:
        index = {sample: i for i, sample in enumerate(self.trace.samples)}
        starts: dict[int, int] = {}  # both by the id of the rule's template
        pairs: dict[int, list[tuple[int, int]]] = {}
        for j, (template, samples, _) in enumerate(self.inequalities[: self.first_condition]):
            rule = id(template)
            if rule not in starts:
                starts[rule] = j
                pairs[rule] = []
            pairs[rule].append((index[samples[0]], index[samples[-1]]))
        return [self._group(start, np.array(pairs[rule])) for rule, start in starts.items()]

    def _group(self, start: int, pairs: Array) -> _Group:
        terms = {key: to_float(c) for key, c in self.inequalities[start].template.terms.items()}
        matrix = np.zeros((4, 4))
        for key, c in terms.items():
            if len(key) == 2:
                i, j = _SLOTS[key[0]], _SLOTS[key[1]]
                matrix[i, j] = matrix[j, i] = c if i == j else c / 2
        moved = _DIFFERENCES.T.dot(matrix).dot(_DIFFERENCES)
        sizes = _DIFFERENCES.T.dot(np.abs(matrix)).dot(_DIFFERENCES)
        moved[np.abs(moved) < _ROUNDING * sizes] = 0
        weights = (terms.get((FI,), 0.0), terms.get((FJ,), 0.0))
        return _Group(moved, weights, terms.get((), 0.0), start, pairs)

    def raw(self, form: Form) -> tuple[Array, Array, float]:
        """A form's matrix, its coefficients of the values, and its constant."""
        if id(form) not in self._matrices:
            matrix = np.zeros((len(self.atoms), len(self.atoms)))
            values, column = np.zeros(len(self.values)), self.column
            for key, c in form.terms.items():
                if len(key) == 2:
                    i, j = column[key[0]], column[key[1]]
                    matrix[i, j] = matrix[j, i] = to_float(c) / (1 if i == j else 2)
                elif key:
                    values[self.value_column[key[0]]] = to_float(c)
            constant = to_float(form.terms[()]) if () in form.terms else 0.0
            self._matrices[id(form)] = (form, matrix, values, constant)
        return self._matrices[id(form)][1:]

    def in_basis(self, form: Form, basis: Basis) -> Array:
        matrix = self.raw(form)[0]  # this also keeps the form, and so its id, alive
        if not basis.digits:
            product: Array = basis.mix.T @ matrix @ basis.mix
            return product
        if id(form) not in basis.cache:
            used = sorted({u for key in form.terms if len(key) == 2 for u in key})
            mix = basis.mix[[self.column[u] for u in used]]
            with localcontext(prec=basis.digits):
                upper = [[to_decimal(form.terms.get((u, v), 0)) for v in used] for u in used]
                half = mix.T.dot(np.array(upper).dot(mix)) if used else np.zeros(matrix.shape)
                basis.cache[id(form)] = (half + half.T).astype(float) / 2
        return basis.cache[id(form)]

    def raw_stack(self, forms: Sequence[Form]) -> tuple[Array, Array, Array]:
        """`raw` of each, in arrays that must not be changed."""
        key = tuple(map(id, forms))  # `raw` keeps the forms, and so their ids, alive
        if key not in self._stacks:
            raws = [self.raw(form) for form in forms]
            matrices = np.array([matrix for matrix, _, _ in raws])
            values = np.array([row for _, row, _ in raws])
            self._stacks[key] = (  # the shapes must be right even with no forms
                matrices.reshape(len(forms), len(self.atoms), len(self.atoms)),
                values.reshape(len(forms), len(self.values)),
                np.array([constant for _, _, constant in raws]),
            )
        return self._stacks[key]

    def stack(self, forms: Sequence[Form], basis: Basis) -> Stack:
        matrices, values, constants = self.raw_stack(forms)
        if basis.digits:
            gram = np.array([self.in_basis(form, basis) for form in forms]).reshape(matrices.shape)
        else:
            gram = basis.mix.T @ matrices @ basis.mix
        gram = gram * (basis.scale * basis.scale[:, None])
        if not basis.nulls.size:
            return Stack(gram, values * basis.value_scale, constants)
        products = clean(basis.nulls.T @ matrices, np.abs(basis.nulls.T) @ np.abs(matrices))
        linear = np.hstack(
            [values * basis.value_scale, products.reshape(len(forms), basis.nulls.size)]
        )
        return Stack(gram[:, basis.kept[:, None], basis.kept], linear, constants)

    def chosen(self, indices: Array) -> list[tuple[_Group, Array]]:
        bounds = np.searchsorted(indices, [*(g.start for g in self.groups), self.first_condition])
        return [
            (group, group.pairs[indices[bounds[i] : bounds[i + 1]] - group.start])
            for i, group in enumerate(self.groups)
        ]

    def chosen_conditions(self, indices: Array) -> list[Form]:
        return [self.inequalities[j].template for j in indices[indices >= self.first_condition]]

    def inequality_stack(self, indices: Array, basis: Basis) -> Stack:
        """The inequalities with these indices, which must be in order."""
        symbols = (basis.symbols * basis.scale)[:, basis.kept]
        stacks = []
        for group, pairs in self.chosen(indices):
            local = local_vectors(symbols, pairs)
            gram = local.transpose(0, 2, 1) @ (group.matrix @ local)
            linear = self._scaled_linear(group, pairs, basis)
            stacks.append(Stack(gram, linear, np.full(len(pairs), group.constant)))
        return Stack.join([*stacks, self.stack(self.chosen_conditions(indices), basis)])

    def factored(self, indices: Array, basis: Basis) -> Factored:
        """The matrices of `inequality_stack`."""
        symbols, parts = (basis.symbols * basis.scale)[:, basis.kept], []
        for group, pairs in self.chosen(indices):
            used = np.flatnonzero(group.matrix.any(0))
            if (group.pairs[:, 0] == group.pairs[:, 1]).all():  # one point has no differences
                used = used[used >= 2]
            local = local_vectors(symbols, pairs)[:, used]
            parts.append(Factored.of_factors(local, group.matrix[np.ix_(used, used)]))
        conditions = self.stack(self.chosen_conditions(indices), basis)
        return Factored.join([*parts, Factored.of_dense(conditions.gram)])

    def linear_rows(self, indices: Array, basis: Basis) -> Array:
        """The linear parts of `inequality_stack`."""
        rows = [self._scaled_linear(group, pairs, basis) for group, pairs in self.chosen(indices)]
        return np.vstack([*rows, self.stack(self.chosen_conditions(indices), basis).linear])

    def _scaled_linear(self, group: _Group, pairs: Array, basis: Basis) -> Array:
        linear = self._linear(group, pairs, basis.nulls)
        linear[:, : len(self.values)] *= basis.value_scale
        return linear

    def _linear(self, group: _Group, pairs: Array, nulls: Array) -> Array:
        values = np.zeros((len(pairs), len(self.values) + 1))  # the last column takes f(x*) = 0
        for side, weight in enumerate(group.weights):
            values[np.arange(len(pairs)), self.sample_values[pairs[:, side]]] += weight
        if not nulls.size:
            return values[:, :-1]
        local = local_vectors(self.symbols, pairs)
        along = clean(local @ nulls, local_vectors(np.abs(self.symbols), pairs, 1) @ np.abs(nulls))
        products = (group.matrix @ along).transpose(0, 2, 1) @ local
        sizes = (np.abs(group.matrix) @ np.abs(along)).transpose(0, 2, 1) @ np.abs(local)
        return np.hstack([values[:, :-1], clean(products, sizes).reshape(len(pairs), nulls.size)])

    def linear_parts(self, forms: Sequence[Form], indices: Array, nulls: Sequence[Vector]) -> Array:
        """`Stack.linear` of the forms and then of these inequalities, with unscaled values."""
        along = self.rows(nulls).T

        def of_forms(some: Sequence[Form]) -> Array:
            matrices, values, _ = self.raw_stack(some)
            if not nulls:
                return values
            products = clean(along.T @ matrices, np.abs(along.T) @ np.abs(matrices))
            return np.hstack([values, products.reshape(len(some), along.size)])

        groups = [self._linear(group, pairs, along) for group, pairs in self.chosen(indices)]
        return np.vstack([of_forms(forms), *groups, of_forms(self.chosen_conditions(indices))])

    def heights(self, runs: Sequence[Vector]) -> Array:
        """Each point and gradient on each run. They are summed exactly, so equal ones are equal."""
        symbols = [u for sample in self.trace.samples for u in sample.symbols]
        exact, found = Heights(self.trace, runs), np.zeros((len(symbols), len(runs)))
        for i, u in enumerate(symbols if runs else ()):
            for index, height in exact[u].terms.items():
                found[i, index] = to_float(height)
        return found

    def evaluate(self, symbols: Array, values: Array) -> tuple[Array, Array]:
        """Each class inequality at some coordinates, less its constant; and its terms' size."""
        known = np.append(values, 0.0)  # column −1 is for samples without a value
        found = [np.zeros(0)]
        sizes = [np.zeros(0)]
        for group in self.groups:
            for start in range(0, len(group.pairs), _CHUNK):
                pairs = group.pairs[start : start + _CHUNK]
                local = local_vectors(symbols, pairs)
                terms = group.matrix * (local @ local.transpose(0, 2, 1))
                linear = known[self.sample_values[pairs]] * group.weights
                found.append(terms.sum((1, 2)) + linear.sum(1))
                sizes.append(np.abs(terms).sum((1, 2)) + np.abs(linear).sum(1))
        return np.concatenate(found), np.concatenate(sizes)

    @cached_property
    def constants(self) -> Array:
        """The constant term of each class inequality."""
        return np.repeat([g.constant for g in self.groups], [len(g.pairs) for g in self.groups])

    def diagonals(self) -> Array:
        """The coefficient of ‖u‖² in each inequality, for each unknown vector u."""
        found = []
        for group in self.groups:
            local = local_vectors(self.symbols, group.pairs)
            sizes = (np.abs(local) * (np.abs(group.matrix) @ np.abs(local))).sum(1)
            found.append(clean((local * (group.matrix @ local)).sum(1), sizes))
        conditions = [self.raw(form)[0].diagonal() for form in self.conditions]
        return np.vstack([np.zeros((0, len(self.atoms))), *found, *conditions])


def local_vectors(symbols: Array, pairs: Array, sign: int = -1) -> Array:
    """(m, 4, n): xi − xj, gi − gj, xj, gj."""
    by_sample = symbols.reshape(len(symbols) // 2, 2, symbols.shape[1])
    first, second = by_sample[pairs[:, 0]], by_sample[pairs[:, 1]]
    return np.concatenate([first + sign * second, second], axis=1)


def local_grams(gram: Array, pairs: Array) -> Array:
    """(m, 4, 4): the inner products of `local_vectors`, from those of the symbols."""
    own = np.repeat(2 * pairs, 2, axis=1) + [0, 1, 0, 1]
    found: Array = gram[own[:, :, None], own[:, None, :]]
    found[:, :2] -= found[:, 2:]
    found[:, :, :2] -= found[:, :, 2:]
    return found


def clean(sums: Array, sizes: Array | float) -> Array:
    return np.where(np.abs(sums) > NOISE * sizes, sums, 0.0)
