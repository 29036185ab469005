"""Coefficients as text, and proofs of their signs, in one case of a proof.

A coefficient is a constant, or over a domain a rational function of the variables t1, t2, ...
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from pep.kernel.arithmetic import polynomials
from pep.kernel.arithmetic.forms import Form, Vector
from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.arithmetic.polynomials import Interval, Polynomial
from pep.kernel.arithmetic.ratios import Box, Factor, Ratio
from pep.report.rocq import bernstein
from pep.report.rocq.constants import Constants
from pep.report.rocq.script import Script


class Variable(NamedTuple):
    side: Interval
    facts: tuple[str, ...]  # that it lies in there


def variable_name(axis: int) -> str:
    return f"t{axis + 1}"


def _by_identity(text: str, strictly: bool, first: str, then: str) -> str:
    """Show the sign of the text after the tactics `first`; `then` shows that it is the goal's."""
    lemma, claim = ("by_strict_identity", "0 <") if strictly else ("by_identity", "0 <=")
    finish = "positive" if strictly else "nonneg"
    return f"refine ({lemma} (_ : {claim} {text}) _); [{first}{finish} | {then}]"


class Scalars:
    def __init__(self, constants: Constants, script: Script) -> None:
        self.constants, self.script = constants, script
        self.variables: list[Variable] = []
        self._facts: dict[str, str] = {}  # by their statements

    def text(self, x: Scalar) -> str:
        """It needs no further brackets. `field` will find the signs of its denominators."""
        if not isinstance(x, Ratio):
            return self.constants.text(x)
        for factor in (factor for factor, exponent in x.powers.items() if exponent < 0):
            self._signed_factor(factor, x.box, True)
        powers = [(self._polynomial(dict(f)), exponent) for f, exponent in x.powers.items()]
        return _quotient(self.constants.text(x.constant), powers)

    def vector(self, vector: Vector, names: Mapping[int, str]) -> str:
        terms = [
            f"{self.text(c)} * {names[u]}" if c - 1 else names[u]
            for u, c in sorted(vector.terms.items())
        ]
        text = " + ".join(terms) or "@zero n"
        return f"({text})%V" if " " in text else text

    def form(self, form: Form, names: Mapping[int, str]) -> str:
        """With one inner product for each row."""
        terms, rows = [], dict[int, dict[int, Scalar]]()
        for key, c in sorted(form.terms.items()):
            if len(key) == 2:
                rows.setdefault(key[0], {})[key[1]] = c
            else:
                terms.append(" * ".join([self.text(c), *(names[u] for u in key)]))
        terms += [f"dot {names[u]} {self.vector(Vector(row), names)}" for u, row in rows.items()]
        return f"({' + '.join(terms) or 0})"

    def _polynomial(self, p: Polynomial) -> str:
        """With no powers, which `field` would regroup when it asks for a nonzero denominator."""
        terms = []
        for m, c in sorted(p.items(), reverse=True):
            factors = [variable_name(axis) for axis, e in enumerate(m) for _ in range(e)]
            terms.append(" * ".join(factors if factors and c == 1 else [self.text(c), *factors]))
        text = " + ".join(terms)
        return f"({text})" if " " in text else text

    def sign(self, x: Scalar, strictly: bool = False) -> str:
        """A proof of 0 ≤ x, or of 0 < x."""
        if isinstance(x, Ratio):
            return self._sign_of_ratio(x, strictly)
        if not x:
            return "(Rle_refl 0)"
        return self.constants.positive(x) if strictly else f"(weakly {self.constants.positive(x)})"

    def _sign_of_ratio(self, x: Ratio, strictly: bool) -> str:
        statement = f"0 {'<' if strictly else '<='} {self.text(x)}"
        if statement not in self._facts:
            powers, needs = [], []
            for factor, exponent in x.powers.items():
                if strictly or exponent < 0 or exponent % 2:
                    text, fact = self._signed_factor(factor, x.box, strictly or exponent < 0)
                    powers.append((text, exponent))
                    needs.append(fact)
                else:
                    powers.append((f"({self._polynomial(dict(factor))} ^ 2)", exponent // 2))
            size = x.constant if x.constant > 0 else -x.constant
            evident = _quotient(self.constants.text(size), powers)
            proof = self.evident(evident, [*needs, self.constants.positive(size)], strictly)
            self._facts[statement] = self.script.fact(statement, f"{proof}; numbers")
        return self._facts[statement]

    @staticmethod
    def evident(text: str, facts: Sequence[str], strictly: bool) -> str:
        """A tactic that shows this sign of the text, and leaves that it equals the goal's term."""
        only = f"generalize {', '.join(facts)}; clear; intros; " if facts else ""
        return _by_identity(text, strictly, only, "")

    def _signed_factor(self, factor: Factor, box: Box, strictly: bool) -> tuple[str, str]:
        """The factor or its negative, and the fact that this is ≥ 0, or > 0."""
        p, text = dict(factor), self._polynomial(dict(factor))
        if box.sign(factor, strictly) < 0:
            p, text = polynomials.negated(p), f"(- {text})"
        statement = f"0 {'<' if strictly else '<='} {text}"
        if statement not in self._facts:
            sides = [variable.side for variable in self.variables]
            p = {m[: len(sides)]: c for m, c in p.items()}
            facts = [fact for variable in self.variables for fact in variable.facts]
            lines = list(self._on_cells(bernstein.cells(p, sides, strictly), strictly))
            name = self._facts[statement] = self.script.new_name()
            self.script.add(f"assert ({name} : {statement}).")
            self.script.block([f"clear - {' '.join(facts)}.", *lines])
        return text, self._facts[statement]

    def _on_cells(self, cell: bernstein.Cell | bernstein.Halves, strictly: bool) -> Iterator[str]:
        if isinstance(cell, bernstein.Halves):
            yield f"destruct (cut_at {self.text(cell.middle)} {variable_name(cell.axis)})."
            for half in (cell.below, cell.above):
                yield from ("{", *(f"  {line}" for line in self._on_cells(half, strictly)), "}")
            return
        needs: dict[str, None] = {}
        expansion = self._expansion(cell, sorted(cell.coefficients.items()), 0, needs)
        cases = ""
        for axis, side in enumerate(cell.sides):
            if strictly and cell.degrees[axis] and side.has_low and side.has_high:
                ends = f"{self.text(side.low)} {variable_name(axis)} {self.text(side.high)}"
                width = self.constants.positive(side.high - side.low)
                facts = f"ltac:(known) ltac:(known) {width} ltac:(numbers)"
                cases += f"destruct (@inside_one_end {ends} _ {facts}); "
        yield from (f"pose proof {name}." for name in needs)
        yield f"{_by_identity(expansion, strictly, cases, 'numbers')}."

    def _expansion(
        self,
        cell: bernstein.Cell,
        terms: Sequence[tuple[tuple[int, ...], Scalar]],
        axis: int,
        needs: dict[str, None],
    ) -> str:
        """These terms of a cell, collected by one variable after another."""
        if axis == len(cell.sides):
            return self.constants.evidently_positive(terms[0][1], needs)
        side, name, parts = cell.sides[axis], variable_name(axis), []
        for exponent, alike in groupby(terms, key=lambda term: term[0][axis]):
            powers = [(f"({name} - {self.text(side.low)})", exponent)]
            if side.high is not None:
                powers.append((f"({self.text(side.high)} - {name})", cell.degrees[axis] - exponent))
            rest = self._expansion(cell, list(alike), axis + 1, needs)
            parts.append(" * ".join([rest, *(_power(text, e) for text, e in powers if e)]))
        return f"({' + '.join(parts)})"


def _power(text: str, exponent: int) -> str:
    return text if exponent == 1 else f"{text} ^ {exponent}"


def _quotient(constant: str, powers: Sequence[tuple[str, int]]) -> str:
    above = " * ".join([constant, *(_power(text, e) for text, e in sorted(powers) if e > 0)])
    below = " * ".join(_power(text, -e) for text, e in sorted(powers) if e < 0)
    return f"({above} / ({below}))" if below else f"({above})"
