"""What a claim asserts, as links: forms that must be nonnegative on every run."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

from pep.kernel.arithmetic.forms import Form, constant, dot
from pep.kernel.arithmetic.numbers import ONE, Scalar
from pep.kernel.errors import (
    MAX_STEPS,
    InputError,
    NeedsHistory,
    array,
    at,
    require,
    table,
    unknown,
)
from pep.kernel.meaning import syntax
from pep.kernel.meaning.model import MEASURES, Model
from pep.kernel.meaning.run import Run, View
from pep.kernel.meaning.scope import Bindings, as_form, as_integer, as_vector
from pep.kernel.meaning.trace import Call, Trace

MAX_HISTORY = 10
DECREASE_KEYS = ("energy", "rate", "history", "summable", "summable_weight")
RATE_KEYS = (*DECREASE_KEYS, "measure", "floor", "initial", "constant")
BOUND_KEYS = ("steps", "measure", "initial", "constraints", "bound", "attained")


class Link(NamedTuple):
    trace: Trace
    target: Form


def one_meaning(links: Iterable[Link]) -> dict[str, Call]:
    """For each function, the call of the method that `gradient` stands for in all these links.

    A reading i steps into a free run speaks of every real step from i on. So all such readings must
    name one call, and so must those made from the start at these steps. Where a link sees no call
    at the output it holds for any subgradient, and so for this one.
    """
    readings = [reading for link in links for reading in link.trace.readings]
    meanings = {}
    for name in sorted({reading.function for reading in readings if not reading.is_from_start}):
        own = [reading for reading in readings if reading.function == name]
        first = min(reading.step for reading in own if not reading.is_from_start)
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
    """The [claim] table of a statement."""

    def __init__(self, model: Model, texts: Mapping[str, Any]) -> None:
        self.model, self.texts = model, texts
        with at("claim.history"):
            most = 0 if model.is_flow else MAX_HISTORY
            history = model.parameters.number(texts.get("history", 0))
            self.history = as_integer(history, 0, most, "the history")

    def number(self, key: str, positive: bool = False) -> Scalar:
        table(self.texts, "claim", [key])
        with at(f"claim.{key}"):
            value = Bindings(self.model.parameters, {}).number(self.texts[key])
            require(not positive or value > 0, "must be positive")
        return value

    def form(self, key: str, view: View) -> Form:
        table(self.texts, "claim", [key])
        with at(f"claim.{key}"):
            return view.form(syntax.expression(self.texts[key]))

    def now(self) -> View:
        """Step k of a new run, which began at an arbitrary state."""
        return Run(Trace(self.model), self.history).view(self.history)

    def link_names(self) -> list[str]:
        if "inequality" in self.texts:
            table(self.texts, "claim", [], ["inequality", "history"])
            return ["inequality"]
        table(self.texts, "claim", ["energy", "rate"], [*RATE_KEYS, "attained"])
        keys = set(self.texts)
        has_start = bool(keys & {"initial", "constant"})
        has_floor = has_start or bool(keys & {"measure", "floor"})
        return ["decrease", *["dominance"] * has_floor, *["start"] * has_start]

    def link(self, name: str) -> Link:
        if name not in self.link_names():
            raise unknown("link", name, self.link_names())
        if name == "start":
            return self._start()
        now = self.now()
        if name == "inequality":
            with at("claim.inequality"):
                side, is_equality = syntax.relation(self.texts["inequality"])
                require(not is_equality, "write <= or >=")
                return Link(now.trace, as_form(now.evaluate(side)))
        energy = self.form("energy", now)
        if name == "dominance":  # floor·measure ≤ V
            if self.texts.get("measure") not in MEASURES:
                raise InputError(f"must be one of {', '.join(MEASURES)}", "claim.measure")
            floor = self.number("floor", positive=True)
            return Link(now.trace, energy - self.form("measure", now) * floor)
        rate = self.number("rate")
        if self.model.is_flow:  # V̇ + weight·‖summable‖² ≤ −rate·V
            target = energy * -rate - self.successor(now, energy)
        else:  # V₊ + weight·‖summable‖² ≤ rate·V
            with at("claim.rate"):
                require(rate >= 0, "cannot be negative")
            target = energy * rate - self.successor(now, energy)
        if self.texts.keys() & {"summable", "summable_weight"}:
            table(self.texts, "claim", ["summable"])
            with at("claim.summable"):
                vector = as_vector(now.evaluate(syntax.expression(self.texts["summable"])))
            target -= dot(vector, vector) * self.number("summable_weight", positive=True)
        return Link(now.trace, target)

    def successor(self, now: View, energy: Form) -> Form:
        """The energy at the next step; for a flow, its derivative."""
        if not self.model.is_flow:
            return self.form("energy", now.run.view(now.index + 1))
        with at("claim.energy"):
            return as_form(now.run.derivative(energy))

    def _start(self) -> Link:
        """V ≤ floor·constant·initial, at the first step that has an energy."""
        run = Run(Trace(self.model), None)
        for name in self.model.state:  # else the run is not one of those that the other links cover
            with at(f"{self.model.place}.start"):
                run.step(0).variables[name] = as_vector(run.step(0).variables[name])
        energy = self.form("energy", run.view(self.history))
        scale = self.number("floor", positive=True) * self.number("constant", positive=True)
        return Link(run.trace, self.form("initial", run.view(0, at_input=True)) * scale - energy)

    def horizon(self) -> tuple[Run, Form]:
        """A run of N steps, under the initial condition and the constraints; and its measure."""
        table(self.texts, "claim", ["steps", "measure"], BOUND_KEYS)
        require(not self.model.is_flow, "a flow has no steps")
        with at("claim.steps"):
            steps = as_integer(self.number("steps"), 0, MAX_STEPS, "the number of steps")
        run = Run(Trace(self.model), None)
        last, first = run.view(steps), run.view(0, at_input=True)
        if "initial" in self.texts:
            run.trace.assume("initial", constant(ONE) - self.form("initial", first))
        with at("claim.constraints"):
            for text in array(self.texts.get("constraints", [])):
                side, is_equality = syntax.relation(text)
                run.trace.assume("constraint", as_form(first.evaluate(side)), is_equality)
        with at("claim.measure"):
            node = syntax.expression(self.texts["measure"])
            if node[:2] != ("call", "best"):
                return run, last.form(node)
            least = run.trace.real("best")  # any number below all of them, so the least at most
            views = [run.view(i) for i in range(steps + 1)] if len(node.args) == 1 else [last]
            for view, arg in product(views, node.args):
                run.trace.assume("best", view.form(arg) - least)
            return run, least
