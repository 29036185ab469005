"""One link as an identity: its target is a weighted sum of named inequalities, plus squares."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.trace import Inequality
from pep.kernel.proof.check import remainder
from pep.kernel.proof.witnesses import Weights
from pep.report.document import Display, Line, Math
from pep.report.proof.inequalities import Names
from pep.report.proof.notation import Notation
from pep.report.proof.squares import Remainder
from pep.report.proof.terms import MOST_LISTED, Formula, combination, fresh, scaled, unknown_names

_LONGEST_WEIGHT = 32  # characters; a longer one would hide the sum's shape, so it gets a name


def link_lines(
    target: str, link: Link, multipliers: Weights, notation: Notation, names: Names, full: bool
) -> Iterator[Line]:
    """The proof that `target`, which is the link's target as the reader knows it, is ≥ 0."""
    scope, inequalities = notation.scope, link.trace.inequalities()
    weights = {name: str(weight) for name, weight in multipliers.items() if scope.number(weight)}
    unknowns = unknown_names(link.trace)
    rest = Remainder(remainder(link, multipliers, scope), unknowns, notation)
    if len(weights) > MOST_LISTED and not full:
        yield _summary(target, link, {name: inequalities[name] for name in weights}, rest, names)
        return
    terms, definitions = _weighted(link, weights, inequalities, notation, names)
    squares = rest.terms() if full else rest.short_terms()
    symbol = fresh("R", names.taken)
    terms += [Formula(symbol)] if squares is None else squares
    if not terms:
        yield ["By the definitions alone, ", Math(target), " = 0."]
        return
    is_exact = all(term.is_exact for term in terms)
    yield ["With the method's equations, expanding both sides gives"]
    yield Display([Math(target)])
    yield from _rows(terms, "=" if is_exact else "≈")
    if definitions:
        yield ["where"]
        yield from definitions
    if squares is None:
        yield [
            Math(symbol),
            f" is {rest.description()}, as the kernel checked exactly; --full writes it out.",
        ]
    elif rest.may_divide_by_zero():
        yield ["Where a denominator of the squares vanishes, the link follows by continuity."]
    if not is_exact or any(" ≈ " in line for line in definitions):
        yield ["After ≈, numbers are rounded to six digits. The kernel checked the exact ones."]
    yield ["Each term on the right is ≥ 0, and so is the left side."]


def _rows(terms: Sequence[Formula], relation: str) -> Iterator[Line]:
    yield Display([f"{relation} ", Math(terms[0].text)])
    for term in terms[1:]:
        yield Display(["- " if term.text[0] == "-" else "+ ", Math(term.text.removeprefix("-"))])


def _weighted(
    link: Link,
    weights: Mapping[str, str],
    inequalities: Mapping[str, Inequality],
    notation: Notation,
    names: Names,
) -> tuple[list[Formula], list[Line]]:
    """The terms weight·name, and the definitions of the long weights and the side conditions."""
    terms, long_weights, conditions = [], list[Line](), list[Line]()
    unknowns = unknown_names(link.trace)
    for name, written in weights.items():
        weight = notation.weight(written)
        if len(weight.text) > _LONGEST_WEIGHT and weight.is_exact:
            symbol = fresh(f"lambda_{len(long_weights) + 1}", names.taken)
            long_weights.append(Display([Math(symbol), " = ", Math(weight.text)]))
            weight = Formula(symbol)
        if inequalities[name].samples:
            term = names.term(name, link.trace.model.functions)
        else:
            term = fresh(f"C_{len(conditions) + 1}", names.taken)
            conditions.append(_condition(term, name, inequalities[name], unknowns, notation))
        terms.append(Formula(scaled(weight.text, term), weight.is_exact))
    return terms, long_weights + conditions


def _condition(
    symbol: str, name: str, condition: Inequality, unknowns: Mapping[int, str], notation: Notation
) -> Line:
    def product(key: tuple[int, ...]) -> str:
        if len(key) < 2:
            return unknowns[key[0]] if key else ""
        u, v = (unknowns[u] for u in key)
        return f"norm2({u})" if u == v else f"dot({u}, {v})"

    terms = condition.form().terms
    body = combination([(notation.coefficient(c), product(key)) for key, c in terms.items()])
    sign = "= 0" if condition.is_equality else "≥ 0"
    relation = " = " if body.is_exact else " ≈ "
    return Display([Math(symbol), relation, Math(body.text), f" {sign} ({name})"])


def _summary(
    target: str, link: Link, used: Mapping[str, Inequality], rest: Remainder, names: Names
) -> Line:
    functions = link.trace.model.functions
    classes = Counter(names.symbol(name, functions) for name in used if used[name].samples)
    conditions = Counter(name.rpartition(" ")[0] for name in used if not used[name].samples)
    kinds: list[str | Math] = []
    for symbol, count in classes.items():
        kinds += [", ", f"{count} of the form ", Math(symbol)]
    for family, count in conditions.items():
        kinds += [", ", f"{count} from the condition '{family}'"]
    return [
        "The difference ",
        Math(target),
        f" is ≥ 0, as a weighted sum of {len(used)} terms that are ≥ 0 (",
        *kinds[1:],
        f") plus {rest.description()}. The kernel checked this identity exactly; --full writes "
        "it out.",
    ]
