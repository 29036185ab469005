"""The output of a method whose file names none."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

from pep.kernel.errors import InputError
from pep.search.lyapunov.resting import rest_state
from pep.source.claims import build_model
from pep.source.spec import Spec


def with_output(spec: Spec) -> Spec:
    """The first state is the output, unless it is a velocity and a later one is a position."""
    method = spec.method
    if method.given_output is not None or len(method.state) < 2:
        return spec
    for name in method.state:
        trial = replace(spec, method=replace(method, given_output=name))
        if _is_position(trial, name):
            if name == method.state[0]:
                return spec
            return trial.with_notices(f"The output is taken to be {name}.")
    return spec


def _is_position(spec: Spec, name: str) -> bool:
    with suppress(InputError):  # a step-dependent method has no state of rest
        return rest_state(build_model(spec)) is not None
    starts_at_zero = rf"(^|[;\n])\s*{re.escape(name)}\s*=\s*0\s*($|[;\n])"
    return not re.search(starts_at_zero, spec.method.start or "")
