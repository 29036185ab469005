"""The one type of answer."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from pep.kernel.errors import InputError
from pep.source.certificate import Certificate
from pep.source.exact import to_float
from pep.source.files import PathLike

if TYPE_CHECKING:
    from pep.questions.worst_case import WorstCase

Verdict = Literal["proved", "refuted", "inconclusive", "valid", "invalid"]


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """An answer. It is true in a condition only if it is proved or valid."""

    question: str  # verify, rate, bound, tune or check
    name: str
    verdict: Verdict
    claimed: float | None = None
    lower: float | None = None  # exactly proved, and rounded outward
    upper: float | None = None
    estimate: float | None = None  # numerical: nothing has checked it
    known: float | None = None  # from the literature, for comparison
    steps: int | None = None
    is_flow: bool = False
    parameters: Mapping[str, float] = field(default_factory=dict)
    tuned: tuple[str, ...] = ()  # the parameters that `tune` chose
    message: str = ""  # the reason for a verdict other than proved, with advice
    notices: tuple[str, ...] = ()
    certificate: Certificate | None = None  # of the verdict
    bracket_certificates: tuple[Certificate, ...] = ()  # of `lower` and `upper`, where it is not

    # The question, from which `worst_case` and `to_cvxpy` also rebuild the problem.
    _statement: Mapping[str, Any] | None = field(default=None, compare=False)
    _assumptions: tuple[str, ...] = field(default=(), compare=False)  # of the method's own text
    _symbols: Mapping[int, str] = field(default_factory=dict, compare=False)  # see Spec.symbols

    def __post_init__(self) -> None:
        if self.verdict in ("proved", "refuted", "valid") and self.certificate is None:
            raise InputError(f"a result cannot be {self.verdict} without a certificate")

    @property
    def proved(self) -> bool:
        """Proved; or for `check`, valid."""
        return self.verdict in ("proved", "valid")

    def __bool__(self) -> bool:
        return self.proved

    @property
    def rho(self) -> float | None:
        """The paper's ρ = 1/τ − 1, for the proved rate τ = `upper`."""
        if self.upper is None or self.is_flow or self.steps is not None:
            return None
        return 1 / self.upper - 1 if self.upper else math.inf

    @property
    def iterations_per_digit(self) -> float | None:
        """The steps in which the proved rate divides the energy by 10."""
        return math.log(10) / math.log1p(self.rho) if self.rho and self.rho > 0 else None

    @property
    def multipliers(self) -> dict[str, dict[str, str]]:
        """link → inequality → its exact weight in the proof."""
        proof = self.certificate.to_dict()["proof"] if self.certificate else {}
        return dict(proof.get("multipliers", {}))

    def save(self, path: PathLike) -> None:
        """Write the certificate."""
        if self.certificate is None:
            raise InputError(f"there is no certificate to save: the result is {self.verdict}")
        self.certificate.save(path)

    def worst_case(self) -> WorstCase:
        """A low-dimensional instance on which the method attains the `lower` of a bound."""
        from pep.questions.worst_case import find

        return find(self)

    def to_cvxpy(self) -> Any:
        """The SDP behind this result, as a cvxpy Problem with an added method `expression`."""
        from pep.questions.export import to_cvxpy

        checked = self.certificate._accepted.statement if self.certificate else None
        is_search = self.question in ("rate", "tune")  # the energy is in the certificate alone
        return to_cvxpy(checked if is_search else self._statement or checked, self._symbols)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        from pep.report.text import asked

        keys = ("question", "name", "verdict", "claimed", "lower", "upper")
        optional = {
            key: getattr(self, key)
            for key in ("estimate", "known", "steps", "iterations_per_digit")
        }
        optional["rho"] = self.rho if self.upper else None  # JSON has no infinity
        return {
            **{key: getattr(self, key) for key in keys},
            **{key: value for key, value in optional.items() if value is not None},
            "parameters": dict(self.parameters),
            "is_flow": self.is_flow,
            "message": self.message,
            "notices": list(self.notices),
            "asked": [f"{label}: {text}" for label, text in asked(self)],
        }

    def __repr__(self) -> str:
        keys = ("steps", "claimed", "lower", "upper", "estimate", "message")
        shown = "".join(
            f", {k}={getattr(self, k)!r}" for k in keys if getattr(self, k) not in (None, "")
        )
        return f"Result({self.question} {self.name!r}: {self.verdict}{shown})"

    def __str__(self) -> str:
        from pep.report.text import describe

        return describe(self)

    def _repr_html_(self) -> str:
        from pep.report.notebook import result_html

        return result_html(self)


def floats(values: Mapping[str, Any]) -> dict[str, float]:
    """The parameters that are single numbers."""
    return {name: to_float(value) for name, value in values.items() if not isinstance(value, tuple)}
