"""`bound --steps all`: a bound that holds for every number of steps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.errors import InputError, NeedsHistory, require
from pep.kernel.meaning.claims import Claim
from pep.kernel.meaning.model import Model, parameters_of
from pep.kernel.meaning.statement import ClaimText, Statement
from pep.kernel.proof.potential import Potential
from pep.kernel.proof.witnesses import Proof
from pep.questions.choices import parameter_values
from pep.questions.result import Result, floats
from pep.report.answer import Asked
from pep.search.lyapunov.resting import rest_state
from pep.search.potentials.cone import evaluated
from pep.search.potentials.links import Degrees, Links
from pep.search.potentials.search import Best, Exact, best_floor, candidates
from pep.search.potentials.terms import rests, term_lists
from pep.source import catalog_names, horizon, step_names
from pep.source.certificate import Certificate, accepted, attempt
from pep.source.exact import text
from pep.source.formulas import combination, formula
from pep.source.names import names_behind, names_in
from pep.source.spec import Spec

_TYPICAL_STEP = 17  # at which the terms are chosen: a step with no coincidence of its own
_HISTORIES = (0, 1)
_ORDERS = {False: (2, 1), True: (3, 2, 1)}  # of the last iterate, and of the best
_JUDGED_AT, _WORTH_MORE_TERMS = 10, 1.05  # a larger energy must be better by this factor at this N


def for_every_n(given: Spec, asked: ClaimText, certify: bool, energy: str | None = None) -> Result:
    """With an `energy`, only that is tried."""
    asked = horizon.with_defaults(given, asked)
    spec = _without_counters(given, asked)
    statement = catalog_names.named(spec.statement(asked), spec)
    first = Potential(replace(statement, claim=replace(asked, first="1")))
    last = first.from_start(1)
    first.measure(last)  # so that a fault in the question is said at once
    result = Result(
        question="bound",
        name=spec.name,
        verdict="inconclusive",
        parameters=floats(parameter_values(first.started.model)),
        notices=spec.notices,
        _asked=Asked(statement, tuple(dict.fromkeys(last.trace.assumptions)), spec.symbols),
    )
    for best in _best_first(statement, first.is_best, energy):
        if not certify:
            shape = "N" if best.order == 1 else f"N^{best.order}"
            message = (
                f"Numerical, and not checked: the bound is about {1 / best.floor[-1]:.4g}/{shape}."
            )
            return replace(result, estimate=1 / best.floor[-1], message=message)
        found = (_certificate(statement, best.links, exact) for exact in candidates(best))
        certificate = next(filter(None, found), None)
        if certificate:
            bound = accepted(certificate).statement.claim.bound
            return replace(result, verdict="proved", certificate=certificate, formula=bound)
    advice = "" if first.is_best else f" Try --measure 'best({asked.measure})'."
    return replace(
        result, message=f"No potential with coefficients polynomial in k was found.{advice}"
    )


def _without_counters(spec: Spec, asked: ClaimText) -> Spec:
    require(
        not spec.sequences,
        f"--steps all needs coefficients that are rational in k, and {spec.name} has [sequences]: "
        "write them in the update, as in k/(k + 3)",
    )
    require(
        "N" not in names_behind([spec.method, spec.functions, asked], spec),
        f"{spec.name} depends on the number of steps N, so it is another method for each N: give "
        "--steps a number",
    )
    return horizon.with_start(step_names.for_horizon(spec, asked, 0).at_one_point())


def _best_first(statement: Statement, is_best: bool, energy: str | None) -> Iterator[Best]:
    """By their order in N; within one, a smaller energy unless a larger is clearly better."""
    for order in _ORDERS[is_best]:
        found = [best for best in map(best_floor, _links(statement, order, energy)) if best]
        while found:
            least = min(best.at(_JUDGED_AT) for best in found)
            chosen = next(b for b in found if b.at(_JUDGED_AT) <= _WORTH_MORE_TERMS * least)
            yield chosen
            found.remove(chosen)


def _links(statement: Statement, order: int, energy: str | None) -> Iterator[Links]:
    parameters = parameters_of(statement)
    parameters.values["k"] = ONE * _TYPICAL_STEP
    model = Model(statement, parameters)
    rest = rest_state(model)
    slow = rests(model, is_stationary="k" not in names_in(statement.method.rule))
    for history in _HISTORIES:
        claim = replace(statement.claim, history=str(history), first="1")
        potential = Potential(replace(statement, claim=claim))
        degree = order - potential.is_best
        measure = claim.need("measure").strip()
        measure = measure[measure.index("(") + 1 : -1] if potential.is_best else measure
        with suppress(NeedsHistory):
            if energy is not None:
                yield Links(potential, [f"({energy})"], slow, Degrees(0, order, order + 1))
            elif rest is not None:
                for terms in term_lists(Claim(model, claim), rest, measure):
                    yield Links(potential, terms, slow, Degrees(degree, order, degree))


def _polynomial(coefficients: Sequence[Scalar], name: str) -> str:
    powers = [{0: "", 1: name}.get(j, f"{name}^{j}") for j in range(len(coefficients))]
    return combination(list(zip(coefficients, powers, strict=True))[::-1])


def _grouped(sum_text: str) -> str:
    return f"({sum_text})" if " " in sum_text else sum_text


def _certificate(statement: Statement, links: Links, exact: Exact) -> Certificate | None:
    potential, floor, constant = (
        links.potential,
        exact.numbers(links.floor),
        exact.number(links.constant),
    )
    terms = [
        f"{_grouped(_polynomial(weight, 'k'))}*{term}"
        for weight, term in zip(map(exact.numbers, links.weights), links.terms, strict=True)
    ]
    claim = replace(
        potential.started.text,
        energy=" + ".join(terms).replace("+ -", "- "),
        constant=text(constant),
        floor=_polynomial(floor, "k"),
        bound=f"{_grouped(text(constant))}/{_grouped(_polynomial(floor, 'N'))}",
    )
    multipliers = {}
    for name, found in links.multipliers.items():
        k = potential.scope.lookup("k")
        divisor = found.denominator
        if name.startswith("step"):
            divisor = exact.number(evaluated(links.floor, ONE * int(name.split()[1])))
        weights = {
            label: _value(exact.numbers(p), k) / divisor for label, p in found.numerators.items()
        }
        multipliers[name] = {label: formula(x, ["k"]) for label, x in weights.items() if x}
    with suppress(InputError):
        return attempt("potential", replace(statement, claim=claim), Proof(multipliers=multipliers))
    return None


def _value(coefficients: Sequence[Scalar], k: Scalar) -> Scalar:
    total = 0 * ONE
    for coefficient in coefficients[::-1]:
        total = total * k + coefficient
    return total
