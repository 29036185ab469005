"""Rational functions and forms as text in the expression language."""

from __future__ import annotations

from collections.abc import Sequence

from pep.kernel.arithmetic.numbers import Scalar, Surd
from pep.kernel.arithmetic.ratios import Factor, Ratio
from pep.source.exact import text


def combination(terms: Sequence[tuple[Scalar, str]]) -> str:
    """Σ weight·term, for exact weights. An empty term stands for 1."""
    parts = []
    for weight, term in terms:
        if weight:
            factor = f"({text(weight)})" if isinstance(weight, Surd) else text(weight)
            scaled = {"1": term, "-1": f"-{term}"}.get(factor, f"{factor}*{term}")
            parts.append(scaled if term else factor)
    return " + ".join(parts).replace("+ -", "- ") or "0"


def _power(base: str, exponent: int) -> str:
    return base if exponent == 1 else f"{base}^{exponent}"


def _factor(factor: Factor, sign: int, variables: Sequence[str]) -> str:
    terms = [
        (sign * c, "*".join(_power(name, e) for name, e in zip(variables, m, strict=True) if e))
        for m, c in sorted(factor, key=lambda term: (sign * term[1] < 0, term[0]))
    ]
    return combination(terms) if len(terms) == 1 else f"({combination(terms)})"


def formula(x: Scalar, variables: Sequence[str]) -> str:
    """A number, or a rational function in factored form, with each factor positive if it can be."""
    if not isinstance(x, Ratio):
        return text(x)
    constant, factors = x.constant, []
    for factor, exponent in x.powers.items():
        sign = -1 if len(factor) > 1 and x.box.sign(factor, strictly=False) < 0 else 1
        constant *= sign ** abs(exponent)
        factors.append((_factor(factor, sign, variables), exponent))
    factors.sort(key=lambda power: (len(power[0]), power))
    top = combination([(constant, "*".join(_power(f, e) for f, e in factors if e > 0))])
    bottom = "*".join(_power(f, -e) for f, e in factors if e < 0)
    count = sum(exponent < 0 for _, exponent in factors)
    if not count:
        return top
    return f"{top}/{bottom}" if count == 1 else f"{top}/({bottom})"
