"""A measure that the energy dominates over a whole domain, with the floor as a formula."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import islice

from pep.kernel.arithmetic.forms import Form
from pep.kernel.errors import InputError
from pep.kernel.meaning.claims import claim_of
from pep.kernel.meaning.statement import ClaimText, Statement
from pep.search.formulas.assembly import charted
from pep.search.formulas.budget import Budget, Exhausted
from pep.search.formulas.charts import first_axes
from pep.search.formulas.family import System, fixed_part
from pep.search.formulas.link import NotFound, candidates
from pep.search.formulas.systems import system_of
from pep.source.names import names_behind

_MOST_FLOORS = 3  # for one measure
_WORK = 2_000_000  # a fifth of the proof's budget: a floor that needs more is found as a number


def with_floor(statement: Statement) -> ClaimText | None:
    """The statement's claim, with a floor and, if it has none, a measure."""
    claim, budget = statement.claim, Budget(_WORK)
    measures = ["distance", "gap", "gradient"]
    if names_behind(claim.energy, statement) & {"other", "separation"}:
        measures.insert(0, "separation")
    with suppress(Exhausted):
        for measure in [claim.measure] if claim.measure else measures:
            with suppress(InputError):  # operators have no gap, and some energies no floor
                floor = _floor(statement, measure, budget)
                if floor:
                    return replace(claim, measure=measure, floor=floor)
    return None


def _floor(statement: Statement, measure: str, budget: Budget) -> str | None:
    """The floor is one more multiplier, which the links that it enters share."""
    claim = statement.claim.only("energy", "history", "initial", "constant")
    trial = replace(statement, claim=replace(claim, rate="1", measure=measure, floor="1"))
    trial = _without_unused(trial)
    chart, links, error = charted(trial, first_axes(trial, {}, ()), budget, {})
    if error:
        return None
    doubled = replace(trial, claim=replace(trial.claim, floor="2"))
    others = claim_of(doubled, chart.scope.parameters)
    target, per_floor, forms, unsigned, shift = Form({}), Form({}), list[Form](), set[int](), 0
    for name in list(links)[1:]:
        link = links[name]
        system = system_of(link)[1]
        slope = system.target - others.link(name).target.substitute(link.trace.meaning)
        target += _shifted(system.target + slope, shift)
        per_floor += _shifted(slope, shift)
        unsigned |= {len(forms) + i for i in system.unsigned}
        forms += [_shifted(form, shift) for form in system.forms]
        shift += 1 + max(link.trace.unknowns().values())
    joint = System(target, [*forms, per_floor], frozenset(unsigned), positive=len(forms))
    for family in islice(candidates(joint, chart, NotFound("")), _MOST_FLOORS):
        floor = fixed_part(family.weights[len(forms)])
        if floor > 0:
            return chart.in_parameters(chart.formula(floor))
    return None


def _without_unused(statement: Statement) -> Statement:
    """A parameter that only the rate uses may need a split, which the floor does not."""
    parts = [statement.claim, statement.method, statement.functions, statement.domain]
    used = names_behind(parts, statement)
    return replace(
        statement, parameters={n: x for n, x in statement.parameters.items() if n in used}
    )


def _shifted(form: Form, shift: int) -> Form:
    return Form({tuple(u + shift for u in key): c for key, c in form.terms.items()})
