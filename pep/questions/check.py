"""Is this certificate valid? Needs nothing but the standard library."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pep.kernel.errors import InputError, require
from pep.kernel.proof.check import Accepted
from pep.questions.result import Result
from pep.source.catalog_names import is_catalog_name
from pep.source.certificate import Ambiguous, Certificate, read
from pep.source.exact import outward, to_decimal, to_float
from pep.source.notation import canonical


def check(certificate: Any, /) -> Result:
    """Check one certificate: a file, its JSON data, a Certificate or a Result.

    The verdict is `valid` or `invalid`. A file that is no certificate at all raises InputError.
    """
    is_file = isinstance(certificate, str | os.PathLike)
    name = os.fspath(certificate) if is_file else "certificate"
    if isinstance(certificate, Result):
        require(
            certificate.certificate, f"there is no certificate: the result is {certificate.verdict}"
        )
        certificate = certificate.certificate
    if isinstance(certificate, Certificate):
        certificate = certificate.to_dict()
    require(
        is_file or isinstance(certificate, Mapping), "give the path or the data of a certificate"
    )
    try:
        data = read(certificate) if is_file else dict(certificate)
    except Ambiguous as error:
        return Result(question="check", name=name, verdict="invalid", message=str(error))
    try:
        checked = Certificate(data)
    except InputError as error:
        return Result(question="check", name=name, verdict="invalid", message=str(error))
    accepted, stem = checked._accepted, Path(name).stem
    is_misnamed = is_catalog_name(stem) and canonical(
        accepted.statement.get("name", "")
    ) != canonical(stem)
    notice = (
        f"The file is called {stem}, but it does not claim to state the catalog's "
        f"{canonical(stem)}."
    )
    return Result(
        question="check",
        name=name,
        verdict="valid",
        certificate=checked,
        is_flow="flow" in accepted.statement,
        notices=(notice,) * is_misnamed,
        **_figures(accepted),
    )


def _figures(accepted: Accepted) -> dict[str, Any]:
    """The bounds that the certificate proves. Those beyond the range of floats are left out."""
    figures: dict[str, Any] = {}
    if "domain" in accepted.statement:
        return figures
    numbers, is_flow = accepted.numbers, "flow" in accepted.statement
    sides = ("upper", 1), ("lower", -1)
    sure, slow = sides[::-1] if is_flow else sides
    meaning = {"bound": sure, "attained": slow}
    if accepted.kind in ("rate", "obstruction"):  # the other kinds prove nothing about a rate
        meaning["rate"] = sure if accepted.kind == "rate" else slow
    figures["steps"] = int(accepted.parameters["N"]) if accepted.kind == "bound" else None
    figures["parameters"] = _floats(accepted.parameters)
    figures["claimed"] = _floats(numbers).get("bound" if accepted.kind == "bound" else "rate")
    for key, (side, way) in meaning.items():
        if key in numbers and _fits(numbers[key]):
            figures[side] = outward(numbers[key], way)
    return figures


def _fits(x: Any) -> bool:
    return not isinstance(x, tuple) and abs(to_decimal(x)) < 1e308


def _floats(values: Mapping[str, Any]) -> dict[str, float]:
    """The floats that the other commands report, unless a part of the number overflows there."""
    found = {name: float(to_decimal(x)) for name, x in values.items() if _fits(x)}
    for name, near in found.items():
        with suppress(InputError):
            usual = to_float(values[name])
            found[name] = usual if math.isclose(usual, near) else near
    return found
