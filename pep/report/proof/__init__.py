"""A certificate's proof, written out for a person."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from decimal import localcontext
from fractions import Fraction
from itertools import combinations

from pep.kernel.arithmetic.forms import Form, constant
from pep.kernel.arithmetic.numbers import ZERO, Scalar
from pep.kernel.arithmetic.psd import complexity, matrix_of
from pep.kernel.arithmetic.ratios import Ratio, formal_inverse
from pep.kernel.errors import InputError
from pep.kernel.meaning.claims import Claim, Link, claim_of
from pep.kernel.meaning.trace import Sample, Trace
from pep.kernel.proof.check import Accepted, remainder
from pep.kernel.proof.domain import Piece, pieces
from pep.kernel.proof.witnesses import (
    InstanceWitness,
    MemoryWitness,
    QuadraticWitness,
    SpiralWitness,
    Weights,
    read_proof,
)
from pep.report import document, statement
from pep.report.document import Line, Math, Section
from pep.report.setting import linear_map
from pep.report.typeset import as_latex, as_markdown
from pep.source.certificate import witness_data
from pep.source.exact import rounded, text, to_decimal, to_float
from pep.source.formulas import combination, formula


def written_out(accepted: Accepted, format: str) -> str:
    title, sections = f"Certificate: {statement.title(accepted)}", statement.sections(accepted)
    proof = read_proof(document.on_one_line(witness_data(accepted.proof)))
    try:
        for piece in pieces(accepted.statement, proof):
            sections += _proof(accepted, piece)
    except (ValueError, RecursionError):  # Python converts no integer of more than 4300 digits
        raise InputError("the certificate is valid, but too large to write out") from None
    if format == "markdown":
        return as_markdown(title, sections)
    if format == "latex":
        return as_latex(title, sections)
    return "\n\n".join([document.printable(title), *(document.as_text([s]) for s in sections)])


def _proof(accepted: Accepted, piece: Piece) -> Iterator[Section]:
    claim = claim_of(accepted.statement, piece.scope.parameters, accepted.format)
    proof = piece.proof
    case = "".join(
        f", for {name} {'≤' if side == 'below' else '≥'} {where}"
        for name, side, where in piece.cuts
    )
    if proof.substitution:
        lines: list[Line] = [
            [Math(f"{e.parameter} = {e.value}"), ", with ", Math(e.variable), " in ", Math(e.range)]
            for e in proof.substitution
        ]
        yield Section(f"Substitution{case}", lines)
    for name, multipliers in (proof.multipliers or {}).items():
        lines = list(_link(_rebuilt(claim, name), multipliers, piece))
        yield Section(f"Proof of the link {name}{case}", lines)
    if proof.quadratic:
        yield Section("The slow run", list(_quadratic(proof.quadratic, claim)))
    if proof.memory:
        yield Section("The proof with long lags", list(_memory(proof.memory, piece)))
    if proof.spiral:
        lines = [*_spiral(proof.spiral, piece), *_instance(proof.spiral.instance, claim, piece)]
        yield Section("The slow spiral", lines)
    if proof.cycle:
        lines = list(_instance(proof.cycle.instance, claim, piece))
        yield Section(f"A cycle of period {proof.cycle.period}", lines)
    if proof.instance:
        yield Section("The instance", list(_instance(proof.instance, claim, piece)))


def _rebuilt(claim: Claim, name: str) -> Link:
    if name != "bound":
        return claim.link(name)
    run, measure = claim.horizon()
    return Link(run.trace, constant(claim.number("bound")) - measure)


def _expression(label: str) -> str:
    """The kernel's name of a point or an unknown, in the expression language."""
    label = re.sub(r"(\w+)'\(", r"grad(\1, ", label.replace("x*", "x_star"))
    label = re.sub(
        r"\b(point|move|error) (\d+)", r"\1_\2", re.sub(r"other (\w+)", r"\1_other", label)
    )
    return re.sub(r"([\w']+(?:\[[^\]]*\])?) #(\d+)", r"copy_\2(\1)", label)


def _short(x: Scalar) -> Scalar:
    """Exact if that is brief, else to six digits."""
    is_brief = (
        isinstance(x, Fraction) and x.numerator.bit_length() + x.denominator.bit_length() < 40
    )
    return x if is_brief or isinstance(x, Ratio) else rounded(x, 6)


def _link(link: Link, multipliers: Weights, piece: Piece) -> Iterator[Line]:
    inequalities, variables = link.trace.inequalities(), list(piece.scope.values)
    digits = " Long numbers are shown to six digits; the certificate holds them exactly."
    digits = "" if variables else digits
    yield [f"The slack of the link is exactly the sum of the terms below, and each is ≥ 0.{digits}"]
    for name, weight in multipliers.items():
        inequality = inequalities[name]
        shown = str(weight) if variables else text(_short(piece.scope.number(weight)))
        if inequality.samples:
            body = _inequality(name, inequality.samples)
        else:
            body = _form(inequality.form(), link.trace, variables)
        label = f"{name}, which is 0" if inequality.is_equality else name
        yield [f"{label}: ", Math(f"({shown})*({body})")]
    rest = remainder(link, multipliers, piece.scope)
    names = {u: _expression(name) for name, u in link.trace.unknowns().items()}
    unknowns = sorted({u for key in rest.terms for u in key})
    for weight, coefficients in _squares(matrix_of(rest, unknowns)):
        terms = [(c, names[u]) for c, u in zip(coefficients, unknowns, strict=True)]
        vector = _sum(_without_x_star(terms), variables)
        yield ["square: ", Math(f"{_coefficient(weight / 2, variables)}*norm2({vector})")]
    if () in rest.terms:
        yield ["constant: ", Math(formula(_short(rest.terms[()]), variables))]
    if variables and unknowns:
        yield [
            "Where a denominator of these squares vanishes, the inequality follows by continuity."
        ]


def _without_x_star(terms: list[tuple[Scalar, str]]) -> list[tuple[Scalar, str]]:
    """The kernel counts every state from x*, which for a velocity only adds terms that cancel."""
    star = next((c for c, name in terms if name == "x_star"), 0)
    shifted = [i for i, (c, name) in enumerate(terms) if c and name.endswith(" - x_star")]
    for count in range(1, 4 if star else 0):
        for chosen in combinations(shifted[-8:], count):
            if sum(terms[i][0] for i in chosen) == star:
                return [
                    (c, name.removesuffix(" - x_star") if i in chosen else name)
                    for i, (c, name) in enumerate(terms)
                    if name != "x_star"
                ]
    return terms


def _inequality(name: str, samples: Sequence[Sample]) -> str:
    f, rule_name = samples[0].function, name.partition(": ")[2].partition("(")[0]
    rule = next(rule for rule in f.rules if rule.name == rule_name)
    words: dict[str, str] = {}
    for letter, sample in (("i", samples[0]), ("j", samples[-1])):
        point = _expression(sample.label)
        call = f"{f.name}({point})" if "operator" in f.traits else f"grad({f.name}, {point})"
        words |= {f"f{letter}": f"{f.name}({point})", f"g{letter}": call, f"x{letter}": point}
        if "residual" in f.traits:
            words[f"g{letter}"] = f"({point} - {call})"
        if rule.points == 1:
            words |= {"xi": f"{point} - x_star", "fi": f"({f.name}({point}) - {f.name}(x_star))"}
    words |= {key: f"({value})" for key, value in f.text.constants.items() if key != value}
    return re.sub(r"\w+", lambda match: words.get(match.group(), match.group()), rule.text)


def _coefficient(c: Scalar, variables: Sequence[str]) -> str:
    return (
        f"({formula(c, variables)})"
        if variables and not isinstance(c, Fraction)
        else text(_short(c))
    )


def _sum(terms: Sequence[tuple[Scalar, str]], variables: Sequence[str]) -> str:
    grouped = [(c, term) for c, term in terms if c]
    if len(grouped) > 1 or any(c != 1 for c, _ in grouped):
        grouped = [
            (c, f"({t})" if " - " in t and not t.startswith("dot(") else t) for c, t in grouped
        ]
    if not variables:
        return combination([(_short(c), term) for c, term in grouped])
    return combination(
        [
            (c, term) if isinstance(c, Fraction) else (1, f"({formula(c, variables)})*{term or 1}")
            for c, term in grouped
        ]
    )


def _form(form: Form, trace: Trace, variables: Sequence[str]) -> str:
    names = {u: _expression(name) for name, u in trace.unknowns().items()}
    words = {0: "", 1: "{}", 2: "dot({}, {})"}
    return _sum(
        [(c, words[len(key)].format(*(names[u] for u in key))) for key, c in form.terms.items()],
        variables,
    )


def _squares(matrix: list[list[Scalar]]) -> Iterator[tuple[Scalar, list[Scalar]]]:
    """Weights and rows with matrix = Σ weight·row·rowᵀ. A large one is factored in 120 digits."""
    is_large = len(matrix) > 7 and not any(isinstance(x, Ratio) for row in matrix for x in row)
    with localcontext(prec=120):
        rows: list[list[Scalar]] = [
            [to_decimal(x) if is_large else x for x in row] for row in matrix
        ]
        noise = [abs(row[i]).scaleb(-90) if is_large else None for i, row in enumerate(rows)]
        found, left = [], list(range(len(rows)))
        while left:
            i = min(left, key=lambda j: complexity(rows[j][j]))
            left.remove(i)
            pivot, column = rows[i][i], list(rows[i])
            if not pivot or (is_large and pivot <= noise[i]):
                continue
            inverse = 1 / pivot if is_large else formal_inverse(pivot)
            line = [c * inverse if j == i or j in left else ZERO for j, c in enumerate(column)]
            for j in left:
                rows[j] = [x - line[j] * c for x, c in zip(rows[j], column, strict=True)]
            found.append((Fraction(pivot), [*map(Fraction, line)]) if is_large else (pivot, line))
    return iter(found)


def _linear_map(name: str, claim: Claim) -> Math:
    """What a curvature or a matrix describes."""
    return Math(linear_map(name, claim.model.functions[name].traits))


def _quadratic(witness: QuadraticWitness, claim: Claim) -> Iterator[Line]:
    for name, (real, imaginary) in witness.curvatures.items():
        factor = f"{real}" if str(imaginary) == "0" else f"{real} + ({imaginary})*i"
        yield [_linear_map(name, claim), " is ", Math("x - x_star"), " times ", Math(factor)]
    yield [
        f"A quadratic form in {len(witness.form)} successive output(s) is positive at one "
        "state and then falls no faster than the rate, so the output does not either."
    ]


def _memory(witness: MemoryWitness, piece: Piece) -> Iterator[Line]:
    yield [
        f"The energy is a quadratic form in {len(witness.energy)} vectors, which are the state and "
        "the earlier values of some signals, plus the earlier samples' own parts of the "
        "inequalities below. With these weights, shown to six digits, it falls strictly at the "
        "rate."
    ]
    for lag, weights in witness.multipliers.items():
        steps = int(piece.scope.number(lag))
        older = "first" if steps < 0 else "second"
        when = f", with its {older} sample taken {abs(steps)} step(s) earlier" if steps else ""
        for name, weight in weights.items():
            yield [Math(text(_short(piece.scope.number(weight)))), f" × {name}{when}"]
    curvatures = ", ".join(f"{value} for {name}" for name, value in witness.curvatures.items())
    yield [
        f"On the quadratic with the curvature {curvatures}, the method beats the rate. Along the "
        "segment from there to any member of the class, the strict decrease keeps it so."
    ]


def _spiral(witness: SpiralWitness, piece: Piece) -> Iterator[Line]:
    turns = [[to_float(piece.scope.number(x)) for x in turn] for turn in witness.turns]
    angles = ", ".join(f"{math.atan2(sine, cosine):.6g}" for cosine, sine in turns)
    yield [
        "The data below are one step, and each pair of coordinates is a plane. The next step is "
        f"the same, turned in these planes by the angles {angles} and scaled by ",
        Math(witness.radius),
        ". Any two steps obey the inequalities of the classes.",
    ]


def _instance(witness: InstanceWitness, claim: Claim, piece: Piece) -> Iterator[Line]:
    def shown(entries: Sequence[str]) -> str:
        return "(" + ", ".join(text(_short(piece.scope.number(entry))) for entry in entries) + ")"

    yield [
        "These data obey every inequality of the classes, exactly. Long numbers are shown "
        "to six digits."
    ]
    for name, rows in (witness.matrices or {}).items():
        yield [
            _linear_map(name, claim),
            " is ",
            Math("x - x_star"),
            f" times the matrix with rows {', '.join(map(shown, rows))}",
        ]
    for name, entries in witness.vectors.items():
        yield [Math(_expression(name)), f" = {shown(entries)}"]
    for name, value in witness.values.items():
        yield [Math(_expression(name)), f" = {shown([value])[1:-1]}"]
