"""Method files and real functions that several tests use. Nothing here comes from pep."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
STRONGLY_CONVEX = 'f = { class = "smooth-strongly-convex", mu = "q", L = 1 }'


def method(
    update, state=("x",), claim="", q="1/10", functions=STRONGLY_CONVEX, start=None, more=""
):
    start = start or "; ".join(f"{name} = x0" for name in state)
    return f'''
[parameters]
q = "{q}"
{more}
[functions]
{functions}

[method]
state = {list(state)}
start = "{start}"
update = "{update}"
''' + (f"\n[claim]\n{claim}\n" if claim else "")


def descent(claim, **options):
    return method("x = x - grad(f, x)", claim=claim, **options)


def words(result):
    return " ".join(str(result).split())


def meets(result, truth):
    return truth - 1e-6 <= result.lower <= truth <= result.upper <= truth + 1e-6


@dataclass
class Real:
    """A function with minimiser 0 and minimum 0."""

    value: object
    gradient: object


def piecewise(knots, curvatures):
    """Σ φ(x_i), where the even function φ has these curvatures between 0, the knots and ∞."""
    jumps = np.diff([0, *curvatures])
    starts = np.array([0, *knots])

    def over(x):
        return np.maximum(np.abs(x)[:, None] - starts, 0)

    return Real(
        lambda x: (over(x) ** 2 @ jumps).sum() / 2, lambda x: np.sign(x) * (over(x) @ jumps)
    )


def strongly_convex(mu, L, random):
    """Quadratics, piecewise quadratics and a log-cosh function, all in three dimensions."""
    yield Real(lambda x: x @ ([mu, (mu + L) / 2, L] * x) / 2, lambda x: [mu, (mu + L) / 2, L] * x)
    yield Real(
        lambda x: mu * x @ x / 2 + (L - mu) * (np.logaddexp(x, -x) - np.log(2)).sum(),
        lambda x: mu * x + (L - mu) * np.tanh(x),
    )
    for _ in range(3):
        yield piecewise(np.sort(random.uniform(0, 2, 3)), random.choice([mu, L], 4))


def with_growth(mu, L, random):
    """Convex but flat on an interval, with |f'(x)| ≥ μ|x|: so it has μ-growth."""
    knot = random.uniform(0.1, 1)
    yield piecewise([knot, knot * L / mu], [L, 0, mu])
    yield from strongly_convex(mu, L, random)


def convex_pl(mu, L, random):
    """With a whole line of minimisers: the last coordinate does not count."""
    for f in strongly_convex(mu, L, random):
        yield Real(lambda x, f=f: f.value(x * [1, 1, 0]), lambda x, f=f: f.gradient(x * [1, 1, 0]))


def nonconvex_pl(mu):
    """A multiple of x² + 3 sin²x, which is (1/32)-PL (Karimi, Nutini and Schmidt, 2016)."""
    return Real(
        lambda x: 32 * mu * (x**2 + 3 * np.sin(x) ** 2).sum(),
        lambda x: 32 * mu * (2 * x + 3 * np.sin(2 * x)),
    )
