"""What a claim asserts, as links: forms that must be nonnegative on every run."""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from pep.kernel.arithmetic.forms import Form, constant, dot
from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.errors import MAX_STEPS, Malformed, NeedsHistory, at, require, unknown
from pep.kernel.meaning import syntax
from pep.kernel.meaning.model import FORMATS, MEASURES, Model, parameters_of
from pep.kernel.meaning.run import Run, View
from pep.kernel.meaning.scope import Bindings, Parameters, as_form, as_integer, as_vector
from pep.kernel.meaning.statement import ClaimText, Statement
from pep.kernel.meaning.trace import Call, Trace

MAX_HISTORY = 10
DECREASE_KEYS = ("energy", "rate", "history", "summable", "summable_weight")
RATE_KEYS = (*DECREASE_KEYS, "measure", "floor", "initial", "constant")
BOUND_KEYS = ("steps", "measure", "initial", "constraints", "bound", "attained")


class Link(NamedTuple):
    trace: Trace
    target: Form


def one_meaning(links: Iterable[Link], from_step: int = MAX_STEPS) -> dict[str, Call]:
    """For each function, the call of the method that `gradient` stands for in all these links.

    A reading i steps into a free run speaks of every real step from i on. So all such readings must
    name one call, and so must those made from the start at these steps. Where a link sees no call
    at the output it holds for any subgradient, and so for this one. A claim that also speaks of
    earlier steps gives the first of them as `from_step`.
    """
    readings = [reading for link in links for reading in link.trace.readings]
    meanings = {}
    for name in sorted({reading.function for reading in readings if not reading.is_from_start}):
        own = [reading for reading in readings if reading.function == name]
        first = min(from_step, *(reading.step for reading in own if not reading.is_from_start))
        common = frozenset.intersection(*(r.calls for r in own if r.step >= first))
        if not common:
            raise NeedsHistory(
                f"`gradient` would be one subgradient of {name} at one step and another at the "
                f"next, because the method calls {name} at points that come to coincide. Name the "
                f"call that you mean, as in norm2(prev(answered({name}, 1)))",
                "claim",
            )
        meanings[name] = min(common)
    return meanings


class Claim:
    """The claim of a statement, about its model."""

    def __init__(self, model: Model, text: ClaimText) -> None:
        self.model, self.text = model, text
        self.is_about_one_step = "k" in model.parameters.names()
        with at("claim.history"):
            most = 0 if model.is_flow or model.is_random else MAX_HISTORY
            history = model.parameters.number("0" if text.history is None else text.history)
            self.history = as_integer(history, 0, most, "the history")

    def number(self, key: str, positive: bool = False) -> Scalar:
        text = self.text.need(key)
        with at(f"claim.{key}"):
            value = Bindings(self.model.parameters, {}).number(text)
            if positive and not value > 0:
                raise Malformed("must be positive")
        return value

    def form(self, key: str, view: View) -> Form:
        text = self.text.need(key)
        with at(f"claim.{key}"):
            return view.form(syntax.expression(text))

    def now(self) -> View:
        """Step k of a new run, which began at an arbitrary state."""
        return Run(Trace(self.model), self.history).view(self.history)

    def link_names(self) -> list[str]:
        text = self.text
        if text.inequality is not None:
            text.require_keys([], ["inequality", "history"])
            return ["inequality"]
        text.require_keys(["energy", "rate"], [*RATE_KEYS, "attained"])
        if text.only("initial", "constant"):
            return ["decrease", "dominance", "start"]
        if text.only("measure", "floor"):
            return ["decrease", "dominance"]
        return ["decrease"]

    def links(self) -> dict[str, Link]:
        return {name: self.link(name) for name in self.link_names()}

    def link(self, name: str) -> Link:
        if name not in self.link_names():
            raise unknown("link", name, self.link_names())
        makers = {
            "inequality": self._inequality,
            "decrease": self._decrease,
            "dominance": self._dominance,
            "start": self._start,
        }
        return makers[name]()

    def _inequality(self) -> Link:
        now = self.now()
        with at("claim.inequality"):
            side, is_equality = syntax.relation(self.text.need("inequality"))
            require(not is_equality, "write <= or >=")
            return Link(now.trace, as_form(now.evaluate(side)))

    def _dominance(self) -> Link:
        """floor·measure ≤ V."""
        now = self.now()
        energy = self.form("energy", now)
        if self.text.measure not in MEASURES:
            raise Malformed(f"must be one of {', '.join(MEASURES)}", "claim.measure")
        floor = self.number("floor", positive=True)
        return Link(now.trace, energy - self.form("measure", now) * floor)

    def _decrease(self) -> Link:
        now = self.now()
        energy, rate = self.form("energy", now), self.number("rate")
        if self.model.is_flow:  # V̇ + weight·‖summable‖² ≤ −rate·V
            target = energy * -rate - self.successor(now, energy)
        else:  # V₊ + weight·‖summable‖² ≤ rate·V
            with at("claim.rate"):
                require(rate >= 0, "cannot be negative")
            target = energy * rate - self.successor(now, energy)
        if self.text.only("summable", "summable_weight"):
            text = self.text.need("summable")
            with at("claim.summable"):
                vector = as_vector(now.evaluate(syntax.expression(text)))
            target -= dot(vector, vector) * self.number("summable_weight", positive=True)
        return Link(now.trace, target)

    def successor(self, now: View, energy: Form) -> Form:
        """The energy at the next step, in expectation; for a flow, its derivative."""
        if not self.model.is_flow:
            outcomes = now.run.outcomes(now.index + 1)
            return Form.sum((p, self.form("energy", view)) for p, view in outcomes)
        with at("claim.energy"):
            return as_form(now.run.derivative(energy))

    def _start(self) -> Link:
        """V ≤ floor·constant·initial, at the first step that has an energy."""
        run = self.started_run()
        energy = self.form("energy", run.view(self.history))
        scale = self.number("floor", positive=True) * self.number("constant", positive=True)
        return Link(run.trace, self.form("initial", run.view(0, at_input=True)) * scale - energy)

    def started_run(self) -> Run:
        run = Run(Trace(self.model), None)
        for name in self.model.state:  # else the run is not one of those that the other links cover
            with at(f"{self.model.place}.start"):
                run.step(0).variables[name] = as_vector(run.step(0).variables[name])
        return run

    def assume_conditions(self, run: Run) -> None:
        first = run.view(0, at_input=True)
        if self.text.initial is not None:
            run.trace.assume("initial", constant(ONE) - self.form("initial", first))
        with at("claim.constraints"):
            for text in self.text.constraints:
                first.assume("constraint", syntax.condition(text))

    def horizon(self) -> tuple[Run, Form]:
        """A run of N steps, under the initial condition and the constraints; and its measure."""
        self.text.require_keys(["steps", "measure"], BOUND_KEYS)
        require(not self.model.is_flow, "a flow has no steps")
        with at("claim.steps"):
            steps = as_integer(self.number("steps"), 0, MAX_STEPS, "the number of steps")
        run = Run(Trace(self.model), None)
        outcomes = run.outcomes(steps)
        self.assume_conditions(run)
        with at("claim.measure"):
            node = syntax.expression(self.text.need("measure"))
            if node[:2] == ("call", "best"):
                measure = self._least(run, steps, node.args)
            else:
                measure = Form.sum((p, view.form(node)) for p, view in outcomes)
        return run, run.trace.eliminate_zeros(measure)

    def below_bound(self, run: Run, measure: Form) -> Link:
        """measure ≤ bound, for what `horizon` gave."""
        return Link(run.trace, constant(self.number("bound")) - measure)

    def _least(self, run: Run, steps: int, args: tuple[syntax.Node, ...]) -> Form:
        """Of one expression over the steps, or of several at the last; each in expectation."""
        least = run.trace.real("best")  # any number below all of them, so the least at most
        for index, arg in product(range(steps + 1) if len(args) == 1 else [steps], args):
            mean = Form.sum((p, view.form(arg)) for p, view in run.outcomes(index))
            run.trace.assume("best", mean - least)
        return least


def claim_of(
    statement: Statement, parameters: Parameters | None = None, format: int = FORMATS[-1]
) -> Claim:
    """The statement's claim, at its own parameters unless those of a domain are given."""
    parameters = parameters or parameters_of(statement)
    if statement.claim.steps is not None:
        require("N" not in parameters.names(), "N is the number of steps, so not a parameter")
        with at("claim.steps"):
            parameters.values["N"] = parameters.number(statement.claim.steps)
    return Claim(Model(statement, parameters, format), statement.claim)
