"""Which parameters give the best proved rate? With a number of steps, `design` answers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.optimize import minimize

from pep.kernel.errors import InputError, StepDependent, at, require
from pep.kernel.meaning.model import MEASURES
from pep.kernel.meaning.scope import as_number
from pep.questions.choices import chosen, merged, searching
from pep.questions.design import design
from pep.questions.over import Over, ends_of, named_ranges
from pep.questions.rate_search import RateSearch
from pep.questions.result import Result
from pep.report.answer import Asked
from pep.report.progress import Report, progress
from pep.sdp import solvers
from pep.sdp.conic import Array
from pep.source.exact import rounded, text, to_float
from pep.source.loading import Source, load
from pep.source.python.problem import Problem, takes_steps
from pep.source.ranges import is_range
from pep.source.settings import ClassChoice, Settings, choose
from pep.source.spec import Spec
from pep.source.step_names import require_stationary

MAX_TUNED = 6
_EVALUATIONS = 350  # for each parameter, at most
_REACH = 10_000  # without a range, a parameter moves by at most this factor
_HOPELESS = 1e9
_OWN_KEYWORD = (
    "{0}=... sets your parameter {0}. To use the option of that name, set the parameter with "
    "parameters={{...}}."
)


def tune(
    method: Source,
    /,
    *,
    over: Over,
    steps: int | None = None,
    initial: object = None,
    measure: object = None,
    constraints: object = None,
    history: int | None = None,
    progress: bool = True,
    function_class: ClassChoice = None,
    solver: str | None = None,
    parameters: Settings | None = None,
    **values: object,
) -> Result:
    """Search for the parameters with the best rate, round them to short numbers and certify those.

    `over` is names, as "alpha,gamma" or a list, or a mapping from names to ranges (low, high) or
    None. The search is local: it starts around the parameters' present values.

    With `steps`, it seeks the least worst case after that many steps, for `initial`, `measure` and
    `constraints` as in `bound`. A name may then be a list, whose entries are all tuned. A program
    without `problem.step` needs only its `measure`.
    """
    question = {"steps": steps, "initial": initial, "measure": measure, "constraints": constraints}
    given = {name: value for name, value in question.items() if value is not None}
    settings = merged(parameters, values)
    if isinstance(method, Problem) and not takes_steps(method):
        is_finite = bool(given)
    else:
        method = method if isinstance(method, Problem) else load(method)
        is_finite = bool(given) and not _are_own(load(method), given, settings)
    if not is_finite:
        spec = load(method).with_notices(*map(_OWN_KEYWORD.format, given))
        return best_rate(spec, over, history, progress, function_class, solver, settings | given)
    require(history is None, "--history is for a rate, so it does not go with --steps")
    return design(
        method,
        over,
        steps=steps,
        initial=initial,
        measure=measure,
        constraints=() if constraints is None else constraints,
        function_class=function_class,
        solver=solver,
        settings=settings,
        shows_progress=progress,
    )


def _are_own(spec: Spec, keywords: Mapping[str, object], settings: Settings) -> bool:
    """Do these keywords set the user's parameters of the same names, in a question about a rate?"""
    try:
        require_stationary(spec)
    except StepDependent:
        return False
    return all(
        name not in settings
        and name in spec.parameters
        and is_range(value) == isinstance(spec.parameters[name], tuple)
        and not (isinstance(value, str) and value in MEASURES)
        for name, value in keywords.items()
    )


def best_rate(
    method: Source,
    over: Over,
    history: int | None,
    shows_progress: bool,
    function_class: ClassChoice,
    solver: str | None,
    settings: Settings,
) -> Result:
    spec, backend = chosen(method, settings, {}, function_class), solvers.named(solver)
    with searching(spec):
        try:
            RateSearch(spec, history, backend)  # a fault in the method is said now, not skipped
        except StepDependent as error:
            error.message += ". To tune it for N steps, give --steps N"
            raise
        axes = [_axis(spec, name, ends) for name, ends in _ranges(spec, over).items()]
        return _Tuner(spec, axes, history, backend).run(shows_progress)


def _ranges(spec: Spec, over: Over) -> dict[str, object]:
    ranges = named_ranges(spec, over)
    require(0 < len(ranges) <= MAX_TUNED, f"name from 1 to {MAX_TUNED} parameters to tune")
    for name in ranges.keys() & {"q", "mu", "L"}:
        raise InputError(f"{name} belongs to the class of functions, so it cannot be tuned")
    return ranges


@dataclass
class _Axis:
    """A parameter, moved by factors if it is positive and by steps of `unit` otherwise."""

    name: str
    low: float
    high: float
    start: float
    unit: float
    is_given: bool

    def coordinate(self, value: float) -> float:
        return math.log(value) if self.low > 0 else value / self.unit

    def value(self, coordinate: float) -> float:
        raw = math.exp(coordinate) if self.low > 0 else coordinate * self.unit
        return min(max(raw, self.low), self.high)

    def roundings(self, value: float, digits: int) -> set[Fraction]:
        """Up and down, within the range."""
        both = {rounded(value, digits, way) for way in (-1, 1)}
        return {x for x in both if self.low <= float(x) <= self.high}


def _axis(spec: Spec, name: str, ends: object) -> _Axis:
    parameters = spec.values()
    with at(f"the range of {name}"):
        require(
            not isinstance(parameters.value(name), tuple), "a list cannot be tuned without --steps"
        )
        start = to_float(as_number(parameters.value(name)))
        if ends is not None:
            low, high = ends_of(ends, parameters)
            return _Axis(name, low, high, min(max(start, low), high), (high - low) / 4, True)
    allowed = spec.allowed.get(name)
    side = parameters.interval(allowed) if allowed else None
    unit = abs(start) or 0.25
    low, high = -_REACH * unit, _REACH * unit
    if side:
        low = start / _REACH if not (side.low or side.has_low) else to_float(side.low)
        high = high if side.high is None else min(high, to_float(side.high))
    return _Axis(name, low, high, start, unit, False)


class _Tuner:
    def __init__(self, spec: Spec, axes: list[_Axis], history: int | None, solver: solvers.Solver):
        self.spec, self.axes, self.history, self.solver = spec, axes, history, solver
        self.edge, self.count, self.least = 0.0 if spec.is_flow else 1.0, 0, _HOPELESS
        self.report: Report = lambda done, remark: None

    def search_at(self, values: Sequence[Fraction]) -> RateSearch:
        settings = {axis.name: text(x) for axis, x in zip(self.axes, values, strict=True)}
        return RateSearch(choose(self.spec, settings), self.history, self.solver)

    def growth(self, values: Sequence[Fraction]) -> float:
        """The numerical rate, continued past the edge of convergence so that it points back."""
        self.count, found = self.count + 1, _HOPELESS
        with suppress(InputError, np.linalg.LinAlgError):  # not an allowed point
            search = self.search_at(values)
            room = abs(self.edge - self.least) if self.least < self.edge else 1e-2
            search.tolerance = max(search.tolerance, min(1e-5 * room, 1e3 * search.tolerance))
            ceiling = self.edge + 3
            slowest = search.quadratics.growth
            least = search.estimate(ceiling) if slowest < self.edge + 0.5 else None
            found = ceiling + min(max(slowest, 0), 1e6) if least is None else least
        self.least = min(self.least, found)
        best = f"best so far {abs(self.least):.6f} (numerical)" if self.least < self.edge else ""
        self.report(self.count, best)
        return found

    def objective(self, point: Array) -> float:
        return self.growth([rounded(a.value(x), 10) for a, x in zip(self.axes, point, strict=True)])

    def optimum(self, budget: int) -> Array:
        """A scan around the start, then Nelder–Mead, restarted because it stalls on ridges."""
        axes, random = self.axes, np.random.default_rng(0)
        bounds = np.array([[a.coordinate(a.low), a.coordinate(a.high)] for a in axes])
        start = np.array([a.coordinate(min(max(a.start, a.low), a.high)) for a in axes])
        near = np.clip(start[:, None] + [-1.5, 1.5], bounds[:, :1], bounds[:, 1:])
        box = np.where([[a.is_given] for a in axes], bounds, near)
        scan = [start, *random.uniform(box[:, 0], box[:, 1], (15 * len(axes), len(axes)))]
        value, index = min((self.objective(point), i) for i, point in enumerate(scan))
        if value >= self.edge:  # nothing converges nearby: look everywhere
            scan += [*random.uniform(bounds[:, 0], bounds[:, 1], (30 * len(axes), len(axes)))]
            value, index = min((self.objective(point), i) for i, point in enumerate(scan))
        best, size, idle = scan[index], 0.3, 0
        while self.count < budget and idle < 2:
            turn, _ = np.linalg.qr(random.normal(size=(len(axes),) * 2))
            corners = best + size * turn
            outside = (corners < bounds[:, 0]) | (corners > bounds[:, 1])
            simplex = np.clip([best, *np.where(outside, best - size * turn, corners)], *bounds.T)
            room = abs(self.edge - value)
            options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 3e-5 * room}
            options["maxfev"] = min(budget - self.count, budget // 2)
            found = minimize(
                self.objective, best, method="Nelder-Mead", bounds=bounds, options=options
            )
            idle = idle + 1 if value - found.fun < 1e-4 * room else 0
            best, value = (found.x, found.fun) if found.fun < value else (best, value)
            size = max(size / 3, 0.02)
        return best

    def run(self, shown: bool) -> Result:
        budget = _EVALUATIONS * len(self.axes)
        with progress("tuning", budget, shown) as report:
            self.report = lambda done, remark: report(min(done, budget), remark)
            best = [a.value(x) for a, x in zip(self.axes, self.optimum(budget), strict=True)]
            result = self.certified(best)
        notices = [
            f"{axis.name} is at an end of the range searched, {axis.low:.6g} to {axis.high:.6g}."
            for axis, x in zip(self.axes, best, strict=True)
            if min(abs(axis.coordinate(x) - axis.coordinate(end)) for end in (axis.low, axis.high))
            < 1e-3
        ]
        if not result.proved:  # a refutation of one point is none of the whole range
            message = (
                "No parameters with a proved rate were found. Try other ranges or starting values."
            )
            return Result(
                question="tune",
                name=self.spec.name,
                verdict="inconclusive",
                message=message,
                notices=self.spec.notices,
                _asked=Asked(self.spec.statement()),
            )
        tuned = tuple(axis.name for axis in self.axes)
        return replace(
            result, question="tune", known=None, tuned=tuned, notices=(*result.notices, *notices)
        )

    def certified(self, best: Sequence[float]) -> Result:
        """The shortest numbers that lose almost nothing. The optimum is often on a cliff's edge."""
        wanted, candidates = self.least + 2e-4 * abs(self.edge - self.least), []
        for digits in range(1, 11) if self.least < self.edge else ():
            options = [a.roundings(x, digits) for a, x in zip(self.axes, best, strict=True)]
            points = [(self.growth(point), point) for point in product(*options)]
            if not points:
                continue
            growth, point = min(points)
            candidates.append((growth, point))
            if growth <= wanted:
                result = self.search_at(point).certified()
                if result:
                    return result
        for growth, point in sorted(candidates):
            if growth < self.edge:
                result = self.search_at(point).certified()
                if result:
                    return result
        return Result(question="tune", name=self.spec.name, verdict="inconclusive")
