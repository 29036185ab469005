"""The output of a method whose file names none."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

from pep.kernel.errors import InputError
from pep.kernel.meaning.model import Model
from pep.search.lyapunov.resting import rest_state
from pep.source.spec import Spec


def with_output(spec: Spec) -> Spec:
    """The first state is the output, unless it is a velocity and a later one is a position."""
    place = "flow" if spec.is_flow else "method"
    method = spec.table(place)
    states = [name for name in method.get("state", ()) if isinstance(name, str)]
    if "output" in method or len(states) < 2:
        return spec
    trials = {name: spec.with_tables(**{place: method | {"output": name}}) for name in states}
    name = next((name for name in states if _is_position(trials[name], name)), states[0])
    if name == states[0]:
        return spec
    return replace(trials[name], notices=(*spec.notices, f"The output is taken to be {name}."))


def _is_position(spec: Spec, name: str) -> bool:
    with suppress(InputError):  # a step-dependent method has no state of rest
        return rest_state(Model(spec.statement({}), spec.parameters())) is not None
    start = str(spec.table("method").get("start", ""))
    return not re.search(rf"(^|[;\n])\s*{re.escape(name)}\s*=\s*0\s*($|[;\n])", start)
