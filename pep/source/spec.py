"""A method or claim as the user gave it, with the user's choices applied."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.arithmetic.polynomials import Interval
from pep.kernel.errors import InputError, at, require, unknown
from pep.kernel.meaning import syntax
from pep.kernel.meaning.classes import CLASSES
from pep.kernel.meaning.model import parameters_of
from pep.kernel.meaning.scope import Parameters, as_number
from pep.source import catalog, method_file
from pep.source.files import read_text
from pep.source.lint import require_known_names
from pep.source.names import names_in, own_names, with_own_quantities
from pep.source.notation import canonical, expression_text, plain, respelled, split_outside_brackets

MAX_METHOD_BYTES = 2**20
_STATEMENT_TABLES = ("parameters", "functions", "method", "flow", "definitions")
_NOT_INHERITED = ("about", "claim", "domain", "proof", "bound")


@dataclass(frozen=True)
class Spec:
    name: str
    tables: Mapping[str, Any]
    is_catalog: bool = False
    text: str = ""  # of the user's file, to find the line of an error
    chosen: frozenset[str] = frozenset()  # the parameters that the user set, and "class"
    guessed: frozenset[str] = frozenset()  # those that have a range, and a value that we chose
    notices: tuple[str, ...] = ()
    recording: tuple[Mapping[str, Any], Any] | None = None  # a tape's inputs, and its root
    symbols: Mapping[int, str] = field(default_factory=dict)  # a Problem's, by serial, as text

    def table(self, name: str) -> dict[str, Any]:
        return dict(self.tables.get(name, {}))

    @property
    def is_flow(self) -> bool:
        return "flow" in self.tables

    def statement(self, claim: Mapping[str, Any]) -> dict[str, Any]:
        tables = {name: self.table(name) for name in _STATEMENT_TABLES if self.tables.get(name)}
        return {**tables, "claim": dict(claim)}

    def with_tables(self, **tables: Any) -> Spec:
        return replace(self, tables={**self.tables, **tables})

    def choose(self, values: Mapping[str, Any], function_class: Any = None) -> Spec:
        spec = self
        for name, classes in self._class_choices(function_class).items():
            spec = spec._with_class(name, classes)
        texts, given, notices = spec.table("parameters"), {}, list(spec.notices)
        for key, value in values.items():
            name = spec.parameter_name(key)
            if len(name) == 1 and name != plain(key).strip():  # m and M are two symbols
                notices.append(f"{key} is read as the parameter {name}.")
            require(name not in given, f"{name} is given twice")
            with at(name):
                given[name] = _listed(expression_text(value))
        chosen = spec.chosen | set(given)
        _tie_condition_number(texts, given)
        spec = spec.with_tables(parameters=texts | given)
        return replace(spec, chosen=chosen, guessed=spec.guessed - chosen, notices=tuple(notices))

    def with_notices(self, *notices: str) -> Spec:
        return replace(self, notices=(*self.notices, *notices))

    def at_one_point(self) -> Spec:
        """For a question about one point: say which values are ours, which must be in range."""
        texts, domain = self.table("parameters"), self.table("domain")
        ours = [name for name in domain if name in self.guessed and name in texts]
        if not ours:
            return self
        parameters = self.parameters()
        for name in ours:
            if not _is_inside(parameters, name, domain[name], "domain"):
                raise InputError(
                    f"the range {domain[name]} is empty at the values of the other parameters; "
                    "set them so that it is not",
                    f"domain.{name}",
                )
        notice = f"No value is given for {', '.join(ours)}, so one inside the range is taken."
        return replace(self.with_notices(notice), guessed=frozenset())

    def parameter_name(self, key: str) -> str:
        known = self.settable()
        name, exact = respelled(key, known), plain(key).strip()
        if name not in known:
            raise InputError(f"{self.name}: {unknown('parameter', key, known).message}")
        if name != exact and exact in own_names(self.tables):
            kind = own_names(self.tables)[exact]
            raise InputError(f"{exact} is a {kind}, so it cannot be set; the parameter is {name}")
        return name

    def settable(self) -> list[str]:
        """The parameters; q or mu can be set even where the file has only the other."""
        names = list(self.table("parameters"))
        if "q" not in names and {"mu", "L"} <= {*names} and self._has_constant("mu"):
            return [*names, "q"]
        return [*names, "mu"] if "mu" not in names and self._mu_is_q() else names

    def _has_constant(self, name: str) -> bool:
        """Is the parameter of this name the classes' own, and not, say, a momentum called mu?"""
        return any(name in names_in(f.get(name, "")) for f in self.table("functions").values())

    def _mu_is_q(self) -> bool:
        specs = self.table("functions").values()
        return any(spec.get("mu") == "q" and spec.get("L") == "1" for spec in specs)

    def _class_choices(self, given: Any) -> dict[str, Any]:
        """Function → class, from text such as `smooth-convex, g=indicator`."""
        functions, choices = self.table("functions"), dict[str, Any]()
        for choice in given.split(",") if isinstance(given, str) else [given] * (given is not None):
            name = next(iter(functions), "f")
            if isinstance(choice, str) and "=" in choice:
                name, choice = (part.strip() for part in choice.split("=", 1))
                if name not in functions:
                    raise unknown("function", name, functions)
            require(
                name not in choices, f"{name} is given two classes: to intersect them, write a+b"
            )
            choices[name] = choice
        return choices

    def _with_class(self, name: str, choice: Any) -> Spec:
        functions, texts, allowed = (
            self.table("functions"),
            self.table("parameters"),
            self.table("allowed"),
        )
        old, classes = functions.get(name, {}), method_file.class_names(choice)
        new = {"class": classes}
        for class_name in [classes] if isinstance(classes, str) else classes:
            if class_name not in CLASSES:
                raise unknown("class", class_name, CLASSES)
            new |= {key: old.get(key, key) for key in CLASSES[class_name].parameters}
        notices = list(self.notices)
        for key in sorted(new.keys() - old.keys() - {"class"}):
            if key in texts:
                notices.append(f"The {key} of {name}'s class is taken to be your parameter {key}.")
                continue
            texts[key] = "1"  # a constant that the file never needed: the user can set it
            top = new.get("L", old.get("L"))
            if key == "mu" and top:
                if "q" in texts:
                    notices.append(f"The mu/L of {name}'s class is taken to be your parameter q.")
                texts |= {"q": texts.get("q", "1/100"), "mu": "q*L" if top == "L" else f"q*({top})"}
                allowed.setdefault("q", "(0, 1)")
        if "diameter" in old:
            notices.append(f"With its new class, {name} has no diameter.")
        if new == old:
            return self
        changed = self.with_tables(
            functions=functions | {name: new}, parameters=texts, allowed=allowed
        )
        return replace(changed, chosen=self.chosen | {"class"}, notices=tuple(notices))

    def parameters(self, steps: Any = None) -> Parameters:
        """Evaluated on demand, once each is known to be in its allowed range."""
        parameters = parameters_of(self.statement({}))
        if self.recording:
            parameters.values |= self.recording[0]
            parameters.sqrt = partial(self.recording[1], exact=parameters.sqrt)
        parameters.values |= {} if steps is None else {"N": parameters.number(steps)}
        for name, text in self.table("allowed").items():
            if not _is_inside(parameters, name, text, "allowed"):
                ratio = " = mu/L" if name == "q" and "mu" in self.chosen else ""
                shown = self.table("parameters")[name]
                raise InputError(
                    f"{name}{ratio} = {shown} is not allowed: {name} must lie in {text}"
                )
        return parameters

    def departures(self, parameters: Parameters) -> list[str]:
        """How the parameters leave the claim's own range."""
        return [
            f"{name} is outside {text}"
            for name, text in self.table("domain").items()
            if not _is_inside(parameters, name, text, "domain")
        ]

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Say where in the user's input an error lies."""
        try:
            yield
        except InputError as error:
            place, name = error.place, error.place.removeprefix("parameters.")
            if name in self.chosen:
                raise InputError(f"{name}: {error.message}") from None
            if place and self.text:
                line = method_file.line_of(self.text, place)
                if "expected" in error.message and not error.message.isascii():
                    error.message += "; if it was typed as another sign, save the file as UTF-8"
                raise InputError(
                    f"{self.name}{f', line {line}' if line else ''}: {error}"
                ) from None
            raise
        except RecursionError:
            raise InputError(f"{self.name}: expressions are nested too deeply") from None


def _is_inside(parameters: Parameters, name: str, text: str, table: str) -> bool:
    with at(f"{table}.{name}"):
        value = parameters.value(name)
        require(not isinstance(value, tuple), f"{name} must be one number, not a list")
        return contains(parameters.interval(text), as_number(value))


def contains(interval: Interval, x: Scalar) -> bool:
    above = x >= interval.low if interval.has_low else x > interval.low
    below = interval.high is None or (
        x <= interval.high if interval.has_high else x < interval.high
    )
    return bool(above and below)


def _listed(text: Any) -> Any:
    if isinstance(text, str) and text.startswith("[") and text.endswith("]"):
        return split_outside_brackets(text[1:-1], ",")
    return text


def _tie_condition_number(texts: Mapping[str, Any], given: dict[str, Any]) -> None:
    """q is mu/L, so whichever two the user gives set the third."""
    if "q" in given and "q" not in texts:
        require("mu" not in given, "give either q or mu")
        given["mu"] = "q*L"
    elif "mu" in given and "mu" not in texts:
        require("q" not in given, "give either q or mu")
        given["q"] = given.pop("mu")
    elif "mu" in given and str(texts["mu"]).replace(" ", "") in ("q*L", "L*q") and "L" in texts:
        mu = given.pop("mu")
        with at("mu"):
            syntax.expression(mu)
        if "q" not in given:
            given["q"] = f"({mu})/L"
        elif "L" not in given:
            given["L"] = f"({mu})/q"
        else:
            trial = parameters_of({"functions": {}, "parameters": {**texts, **given}})
            require(
                trial.value("mu") == trial.number(mu),
                "q, mu and L disagree: q is mu/L, so give two",
            )


def mentions(texts: Any, name: str) -> bool:
    return name in names_in(texts)


def load(source: Any) -> Spec:
    """A catalog name, a path, or a problem written in Python."""
    if isinstance(source, Spec):
        return source
    if hasattr(source, "_spec"):
        built: Spec = source._spec()
        return built
    require(
        isinstance(source, str | os.PathLike), "give a catalog name, a method file or a Problem"
    )
    name = os.fspath(source)
    if isinstance(source, str) and canonical(name) in catalog.names():
        with suppress(InputError):  # any other file of this name may be a saved output
            own = _from_file(name) if os.path.isfile(name) else None
            if own:
                notice = f"This is your file {name}, and not the catalog's {canonical(name)}."
                return replace(own, notices=(*own.notices, notice))
        return from_catalog(canonical(name))
    if isinstance(source, str) and not (
        os.path.isfile(name) or Path(name).suffix or os.sep in name
    ):
        raise unknown("method or claim", name, catalog.names())
    return _from_file(name)


def _from_file(name: str) -> Spec:
    text = read_text(name, MAX_METHOD_BYTES)
    if text.lstrip().startswith("{"):
        raise InputError(f"{name} looks like a certificate, not a method file: use `pep check`")
    blank = Spec(name, {}, text=text)
    with blank.locating():
        try:
            tables = _extended(method_file.parse(text))
            require_known_names(tables)
            filled = _with_domain_values(with_own_quantities(tables))
            guessed = filled["parameters"].keys() - tables.get("parameters", {}).keys()
            return replace(blank, tables=filled, guessed=frozenset(guessed))
        except InputError as error:
            raise error if error.place else InputError(f"{name}: {error}") from None


@cache  # the catalog is fixed, and a Spec is never changed
def from_catalog(name: str) -> Spec:
    return Spec(name, _extended(method_file.parse(catalog.text(name))), is_catalog=True)


def _with_domain_values(tables: dict[str, Any]) -> dict[str, Any]:
    """A parameter that has a range but no value takes one from inside the range."""
    texts = dict(tables.get("parameters", {}))
    for name, ends in tables.get("domain", {}).items():
        if name not in texts:
            if not mentions([table for key, table in tables.items() if key != "domain"], name):
                raise InputError(unknown("parameter", name, texts).message, f"domain.{name}")
            low, high = split_outside_brackets(ends[1:-1], ",")
            texts[name] = f"{low} + 1" if high == "inf" else f"({low} + ({high}))/2"
    return {**tables, "parameters": texts}


def _extended(tables: dict[str, Any]) -> dict[str, Any]:
    if "extends" in tables:
        with at("extends"):
            name = canonical(tables.pop("extends"))
            if name not in catalog.names():
                raise unknown("method or claim", name, catalog.names())
        for key, inherited in from_catalog(name).tables.items():
            if key not in _NOT_INHERITED or (key != "about" and name in catalog.names("claims")):
                tables[key] = {**inherited, **tables.get(key, {})}
    require(tables.get("functions"), "the table [functions] is missing or empty")
    require(tables.get("method") or tables.get("flow"), "the table [method] is missing or empty")
    require(not tables.keys() >= {"method", "flow"}, "give either [method] or [flow], not both")
    return tables
