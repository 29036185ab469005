"""A claim over its whole domain: the proof is assembled from the file's formulas."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice, product
from typing import Any

from pep.kernel.arithmetic.numbers import ZERO
from pep.kernel.arithmetic.psd import is_nonnegative
from pep.kernel.arithmetic.ratios import Ratio
from pep.kernel.errors import MAX_NESTING, InputError, at, require, table, unknown
from pep.kernel.meaning import syntax
from pep.kernel.meaning.claims import Link
from pep.kernel.meaning.scope import Bindings
from pep.kernel.proof import check as kernel
from pep.kernel.proof.domain import Piece, substitute
from pep.questions.result import Result, floats
from pep.questions.verify import claim_texts, left_out, prepare, verify_point, with_history
from pep.sdp.solvers import Solver
from pep.search.multipliers.floors import with_dominance
from pep.source import catalog_names
from pep.source.certificate import certify
from pep.source.exact import rounded, solve, text, to_float
from pep.source.formulas import formula
from pep.source.notation import split_outside_brackets
from pep.source.spec import Spec, mentions

_Cuts = tuple[tuple[str, str, Any], ...]


def verify_domain(spec: Spec, changes: Mapping[str, Any], solver: Solver) -> Result:
    domain = {name: ends for name, ends in spec.table("domain").items() if name not in spec.chosen}
    require(
        spec.tables.get("domain"),
        f"{spec.name} states no [domain]: give each parameter its range there",
    )
    require(domain, "every parameter of the domain has been set, so leave out --all-parameters")
    require(not spec.tables.get("sequences"), "a proof for all parameters cannot use [sequences]")
    fixed = {name: value for name, value in spec.table("parameters").items() if name not in domain}
    texts = _completed(spec, claim_texts(spec, changes), domain, solver)
    statement = {"domain": domain, **spec.with_tables(parameters=fixed).statement(texts)}
    statement = catalog_names.named(statement, spec)
    gives_rate = "energy" in texts and "k" not in {*fixed, *domain}
    notices = [*spec.notices, *left_out(spec, texts)]
    notices += [
        f"{name} is set, so its range {ends} is not part of the statement."
        for name, ends in spec.table("domain").items()
        if name not in domain
    ]
    result = Result(
        question="verify",
        name=spec.name,
        verdict="inconclusive",
        is_flow=spec.is_flow,
        notices=tuple(notices),
        _statement=statement,
    )
    try:
        proof = _proof(statement, spec.table("proof"), ())
        certificate = certify("rate" if gives_rate else "inequality", statement, proof)
    except InputError as error:
        if error.message.startswith(("unknown", "expected", "must be", "the key")):
            require(
                "class" not in spec.chosen,
                f"the multipliers of {spec.name} are for its own class: leave out --class, or "
                "--all-parameters",
            )
            raise  # a slip in the file, not a gap in the proof
        reason = str(error)
    else:
        values = {
            name: x
            for name, x in certificate._accepted.parameters.items()
            if not isinstance(x, Ratio)
        }
        return replace(
            result,
            verdict="proved",
            certificate=certificate,
            parameters=floats(values),
            _assumptions=certificate._accepted.assumptions,
        )
    for point in _sample_points(spec, domain):
        with suppress(InputError):
            if (found := verify_point(point, changes, solver, bracket=False)).verdict == "refuted":
                return replace(found, message=f"At this point of the domain: {found.message}")
    return replace(
        result, message=f"The formulas are no proof ({reason}), and no counterexample was found."
    )


def _completed(
    spec: Spec, texts: dict[str, Any], domain: Mapping[str, str], solver: Solver
) -> dict[str, Any]:
    """With a history, measure and floor found at sample points, where the claim gives none."""
    points = list(islice(_sample_points(spec, domain), 9))
    if points:
        with suppress(InputError):  # the same fault is met below, and said there
            texts = dict(with_history(points[0], texts).texts)
    if (
        "energy" in texts
        and "floor" not in texts
        and "k" not in {*spec.table("parameters"), *domain}
    ):
        floors = []
        for point in points:
            with suppress(InputError):
                found = with_dominance(prepare(point, {})[1], solver)
                floors.append(found.number("floor"))
                texts.setdefault("measure", found.texts["measure"])
        is_constant = "constant" in texts and all(floor == floors[0] for floor in floors)
        texts |= {"floor": text(min(floors) / (1 if is_constant else 2))} if floors else {}
    return texts


def _sample_points(spec: Spec, domain: Mapping[str, str]) -> Iterator[Spec]:
    """The middle of the domain, then points at or near its corners and edges."""
    shares = [Fraction(1, 2), Fraction(1), Fraction(0)]
    grid = sorted(
        product(shares, repeat=min(len(domain), 6)), key=lambda s: 0 < s.count(shares[0]) < len(s)
    )
    for choice in grid[:45]:
        values: dict[str, str] = {}
        with suppress(InputError):
            for (name, ends), share in zip(
                domain.items(), (*choice, *shares[:1] * len(domain)), strict=False
            ):
                side = (
                    spec.with_tables(parameters=spec.table("parameters") | values, allowed={})
                    .parameters()
                    .interval(ends)
                )
                is_open = (share == 0 and not side.has_low) or (share == 1 and not side.has_high)
                share = abs(share - Fraction(1, 100)) if is_open else share
                width = 1 / (1 - share) if side.high is None else side.high - side.low
                value = side.low + share * width
                if name == "k":  # the number of a step
                    value = Fraction(math.ceil(to_float(value)))
                values[name] = text(value if share in (0, 1) else rounded(value, 12))
            point = spec.with_tables(parameters=spec.table("parameters") | values)
            # A range may be empty at the values before it, and rounding may leave it.
            if not point.departures(point.parameters()):
                yield replace(point, guessed=frozenset())


def _proof(
    statement: Mapping[str, Any], given: Any, cuts: _Cuts, inherited: Any = None
) -> dict[str, Any]:
    require(len(cuts) < MAX_NESTING, f"more than {MAX_NESTING} nested splits")
    changes = table(given, "proof").get("substitution", inherited or {})
    if "split" in given:
        table(given, "proof", ["split", "at"], ["substitution", "below", "above"])
        if given["split"] not in list(statement["domain"]):
            raise unknown("parameter to split", given["split"], statement["domain"])
        sides = {
            side: _proof(
                statement,
                given.get(side, {}),
                (*cuts, (given["split"], side, given["at"])),
                changes,
            )
            for side in ("below", "above")
        }
        return {"split": given["split"], "at": given["at"], **sides}
    table(given, "proof", [], ["substitution", "multipliers"])
    substitution = list(_substitution(statement, table(changes, "proof.substitution"), cuts))
    scope = substitute(statement, substitution, cuts)
    claim = kernel.claim_of(statement, Piece(scope, {}, cuts))
    formulas = table(
        given.get("multipliers", {}),
        "proof.multipliers",
        [],
        ("decrease", "dominance", "start", "inequality"),
    )
    multipliers = {}
    for name in claim.link_names():
        link = claim.link(name)
        with at(f"proof.multipliers.{name}"):
            multipliers[name] = (
                _full_names(link, formulas[name]) if name in formulas else _fitted(link, scope)
            )
    return {"substitution": substitution, "multipliers": multipliers}


def _substitution(
    statement: Mapping[str, Any], given: Mapping[str, Any], cuts: _Cuts
) -> Iterator[dict[str, Any]]:
    """The file's substitutions; a parameter with none runs linearly over its range."""
    domain, names = statement["domain"], {*statement["domain"], *statement.get("parameters", {})}
    for name in given.keys() - names:
        raise InputError(unknown("parameter", name, domain).message, "proof.substitution")
    for name, ends in domain.items():
        if name in given:
            yield {
                "parameter": name,
                **table(
                    given[name], f"proof.substitution.{name}", ["variable", "range", "value"], []
                ),
            }
            continue
        with at(f"domain.{name}"):
            syntax.interval(ends)
        (low, high), opening, closing = split_outside_brackets(ends[1:-1], ","), ends[0], ends[-1]
        for _, side, where in (cut for cut in cuts if cut[0] == name):
            low, opening = (where, "[") if side == "above" else (low, opening)
            high, closing = (where, "]") if side == "below" else (high, closing)
        variable, value, side = name, name, f"{opening}{low}, {high}{closing}"
        if any(mentions(side, other) for other in names):
            variable = f"t_{name}"
            start = "" if low == "0" else f"{low} + "
            width = f"({high})" if low == "0" else f"({high} - ({low}))"
            value = f"{start}{variable}" if high == "inf" else f"{start}{width}*{variable}"
            side = f"{opening}0, {'inf' if high == 'inf' else 1}{closing}"
        yield {"parameter": name, "variable": variable, "range": side, "value": value}


def _full_names(link: Link, formulas: Any) -> dict[str, Any]:
    """Names may leave out spaces, and the function where only one has that inequality."""
    spellings: dict[str, list[str]] = {}
    for name in (known := link.trace.inequalities()):
        for spelling in {name, name.partition(": ")[2]}:
            spellings.setdefault("".join(spelling.split()), []).append(name)
    named = {}
    for key, value in table(formulas, "").items():
        matches = spellings.get("".join(key.split()), [])
        if len(matches) != 1:
            raise unknown("inequality", key, known)
        require(matches[0] not in named, f"{matches[0]} is given twice")
        named[matches[0]] = value
    return named


def _fitted(link: Link, scope: Bindings) -> dict[str, str]:
    """Multipliers that the cancellation of the values alone determines, if some will do."""
    forms = {name: inequality.form() for name, inequality in link.trace.inequalities().items()}
    keys = {key for form in (link.target, *forms.values()) for key in form.terms if len(key) == 1}
    supports = (names for size in range(len(keys) + 1) for names in combinations(forms, size))
    for names in islice(supports, 400):
        rows = [
            [*(-forms[n].terms.get(key, ZERO) for n in names), link.target.terms.get(key, ZERO)]
            for key in keys
        ]
        with suppress(InputError):
            weights = solve(rows, len(names))
            if weights is not None and all(w and w >= 0 for (w,) in weights):
                found = {
                    n: formula(w, list(scope.values))
                    for n, (w,) in zip(names, weights, strict=True)
                }
                if is_nonnegative(kernel.remainder(link, found, scope)):
                    return found
    raise InputError("no simple multipliers were found; give formulas for them")
