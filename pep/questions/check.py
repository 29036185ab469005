"""Is this certificate valid? Needs nothing but the standard library."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from pep.kernel.arithmetic.numbers import Scalar
from pep.kernel.errors import InputError, require
from pep.kernel.meaning.scope import Value
from pep.kernel.proof.check import Accepted
from pep.questions.result import Result
from pep.source.catalog_names import is_catalog_name
from pep.source.certificate import Certificate, accepted
from pep.source.certificate_file import Ambiguous, read
from pep.source.exact import outward, to_decimal, to_float
from pep.source.files import PathLike
from pep.source.notation import canonical

Checkable: TypeAlias = PathLike | Mapping[str, object] | Certificate | Result


def check(certificate: Checkable, /) -> Result:
    """Check one certificate: a file, its JSON data, a Certificate or a Result.

    The verdict is `valid` or `invalid`. A file that is no certificate at all raises InputError.
    """
    name = os.fspath(certificate) if isinstance(certificate, str | os.PathLike) else "certificate"
    invalid = Result(question="check", name=name, verdict="invalid")
    try:
        data, read_as = _read(certificate)
    except Ambiguous as error:
        return replace(invalid, message=str(error))
    try:
        checked = Certificate(data)
    except InputError as error:
        return replace(invalid, message=str(error), notices=read_as)
    statement, stem, notices = accepted(checked).statement, Path(name).stem, [*read_as]
    if is_catalog_name(stem) and canonical(statement.name) != canonical(stem):
        notices.append(
            f"The file is called {stem}, but it does not claim to state the catalog's "
            f"{canonical(stem)}."
        )
    result = Result(
        question="check",
        name=name,
        verdict="valid",
        certificate=checked,
        is_flow=statement.method.is_flow,
        notices=tuple(notices),
    )
    return _with_figures(result, accepted(checked)) if statement.domain is None else result


def _read(source: Checkable) -> tuple[Mapping[str, object], tuple[str, ...]]:
    return read(source) if isinstance(source, str | os.PathLike) else (data_of(source), ())


def data_of(source: Checkable) -> Mapping[str, object]:
    if isinstance(source, str | os.PathLike):
        return read(source)[0]
    if isinstance(source, Result):
        if source.certificate is None:
            raise InputError(f"there is no certificate: the result is {source.verdict}")
        return source.certificate.to_dict()
    if isinstance(source, Certificate):
        return source.to_dict()
    require(isinstance(source, Mapping), "give the path or the data of a certificate")
    return dict(source)


def _with_figures(result: Result, theorem: Accepted) -> Result:
    """The bounds that the certificate proves. Those beyond the range of floats are left out."""
    sure, slow = theorem.bound, theorem.attained
    if theorem.kind == "rate":
        sure = theorem.rate
    elif theorem.kind == "obstruction":
        slow = theorem.rate
    lower, upper = (sure, slow) if result.is_flow else (slow, sure)
    is_bound = theorem.kind == "bound"
    claimed = theorem.bound if is_bound else theorem.rate
    return replace(
        result,
        steps=int(theorem.parameters["N"]) if is_bound else None,
        parameters={name: _float(x) for name, x in theorem.parameters.items() if _fits(x)},
        formula=theorem.statement.claim.bound if theorem.kind == "potential" else None,
        claimed=_float(claimed) if _fits(claimed) else None,
        lower=outward(lower, -1) if _fits(lower) else None,
        upper=outward(upper, 1) if _fits(upper) else None,
    )


def _fits(x: Value) -> bool:
    return x is not None and not isinstance(x, tuple) and abs(to_decimal(x)) < 1e308


def _float(x: Scalar) -> float:
    """The float that the other commands report, unless a part of the number overflows there."""
    near = float(to_decimal(x))
    with suppress(InputError):
        if math.isclose(to_float(x), near):
            return to_float(x)
    return near
