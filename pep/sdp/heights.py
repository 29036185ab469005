"""Forms on given runs, in exact arithmetic. A run is a number for each unknown vector."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pep.kernel.arithmetic.bilinear import bilinear, matrix_product
from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.meaning.trace import Trace

_FEW_PRODUCTS = 40  # so few are quicker one by one than over a common denominator


def restricted(form: Form, vectors: Mapping[int, Vector]) -> Form:
    """The form's quadratic part, with these vectors for all its unknowns."""
    seen: dict[tuple[int, ...], Scalar] = {}
    count = 0
    for key, c in form.terms.items():
        if len(key) == 2 and (size := len(vectors[key[0]].terms) * len(vectors[key[1]].terms)):
            seen[key], count = c, count + size
    if count > _FEW_PRODUCTS:
        return Form(seen).substitute({u: vectors[u] for key in seen for u in key})
    return Form.of(
        ((i, j) if i <= j else (j, i), c * a * b)
        for (u, v), c in seen.items()
        for i, a in vectors[u].terms.items()
        for j, b in vectors[v].terms.items()
    )


class Heights(dict[int, Vector]):
    """For each unknown or symbol, its value on each run. It is worked out when first needed."""

    def __init__(self, trace: Trace, runs: Sequence[Vector]) -> None:
        self.meaning, self.runs = trace.meaning, runs
        self._runs_with: dict[int, list[tuple[int, Scalar]]] = {}  # by unknown, with its values
        for index, run in enumerate(runs):
            for u, height in run.terms.items():
                self._runs_with.setdefault(u, []).append((index, height))

    def _vector(self, u: int) -> Vector:
        return self.meaning[u] if u in self.meaning else Vector({u: ONE})

    def __missing__(self, u: int) -> Vector:
        self[u] = Vector.of(
            (index, c * height)
            for v, c in self._vector(u).terms.items()
            for index, height in self._runs_with.get(v, ())
        )
        return self[u]

    def restricted(self, form: Form) -> Form:
        """The form's quadratic part, in the weights of the runs, which are numbered from 0."""
        return restricted(form, self)

    def must_cancel(self, form: Form) -> dict[tuple[int, int], Scalar]:
        """The exact counterpart of `Stack.linear`, if the runs are the null vectors."""
        found = {(-1, key[0]): c for key, c in form.terms.items() if len(key) == 1}
        products = {key: c for key, c in form.terms.items() if len(key) == 2} if self.runs else {}
        doubled = {(v, u): c for (u, v), c in products.items() if self[v]}
        doubled |= {(u, v): c + c if u == v else c for (u, v), c in products.items() if self[u]}
        if not doubled:
            return found
        heights = {(i, v): x for v in {v for v, _ in doubled} for i, x in self[v].terms.items()}
        partners = bilinear(matrix_product, heights, doubled)
        used = {u for _, u in partners}
        vectors = {(u, v): c for u in used for v, c in self._vector(u).terms.items()}
        return found | bilinear(matrix_product, partners, vectors)
