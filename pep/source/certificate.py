"""Certificates. One exists only if the kernel has accepted it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from pep.kernel.errors import InputError, require
from pep.kernel.meaning.model import FORMATS
from pep.kernel.meaning.statement import Statement
from pep.kernel.proof.check import Accepted, Kind, check
from pep.kernel.proof.witnesses import Proof, Split, given_fields
from pep.source import catalog_names
from pep.source.certificate_file import require_replaceable
from pep.source.files import PathLike, write_text


class Certificate:
    """A statement with a proof that the kernel has checked. Raises InputError if it fails."""

    def __init__(self, data: Mapping[str, object]) -> None:
        try:
            self._json = json.dumps(data)
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(f"a certificate holds JSON data alone: {error}") from None
        self._accepted = check(json.loads(self._json))
        name = self._accepted.statement.name
        if catalog_names.is_catalog_name(name):
            difference = catalog_names.difference(self._accepted.statement, name)
            require(not difference, f"it bears the name {name} but does not state it: {difference}")

    @property
    def kind(self) -> str:
        """`rate`, `inequality`, `bound`, `counterexample` or `obstruction`."""
        return self._accepted.kind

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = json.loads(self._json)
        return data

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1) + "\n"

    def save(self, path: PathLike) -> None:
        require_replaceable(path)
        write_text(path, self.to_json())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Certificate) and self._json == other._json

    def __hash__(self) -> int:
        return hash(self._json)

    def __reduce__(self) -> tuple[object, ...]:
        return Certificate, (self.to_dict(),)  # a copy is checked anew

    def __repr__(self) -> str:
        name = self._accepted.statement.name
        return f"Certificate(kind={self.kind!r}{f', name={name!r}' if name else ''})"


def accepted(certificate: Certificate) -> Accepted:
    """What the kernel made of it. Not a method, so that it stays out of the public API."""
    return certificate._accepted


def witness_data(witness: object) -> object:
    """Witnesses as JSON data."""
    if isinstance(witness, str):
        return witness
    if isinstance(witness, list | tuple):
        return [witness_data(entry) for entry in witness]
    entries = witness if isinstance(witness, Mapping) else given_fields(witness)
    return {key: witness_data(entry) for key, entry in entries.items()}


def certify(kind: Kind, statement: Statement, proof: Proof | Split) -> Certificate:
    """The certificate of this proof, in the oldest format that can hold it."""
    data = {"kind": kind, "statement": statement.to_json(), "proof": witness_data(proof)}
    certificate = Certificate({"format": FORMATS[-1], **data})
    # The kernel has seen that the older format reads it alike, so this needs no second check.
    newest, oldest = (f'{{"format": {n},' for n in (FORMATS[-1], accepted(certificate).format))
    certificate._json = oldest + certificate._json.removeprefix(newest)
    return certificate


def attempt(kind: Kind, statement: Statement, proof: Proof | Split) -> Certificate | None:
    """The certificate, if the kernel accepts this candidate proof."""
    try:
        return certify(kind, statement, proof)
    except InputError:
        return None
