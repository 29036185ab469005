"""The interpolation conditions. Each rule is nonnegative, and x* = 0 has the value 0."""

from itertools import combinations, permutations
from typing import NamedTuple

from well_posed.gram import Scalar, Vector

OPERATORS = {"monotone", "strongly-monotone", "lipschitz", "cocoercive", "nonexpansive"}
ONLY_NECESSARY = {"smooth-convex-pl", "smooth-pl", "pl", "differentiable"}
MULTIVALUED = {
    *("convex", "strongly-convex", "convex-growth", "lipschitz-convex", "indicator"),
    *("monotone", "strongly-monotone"),
}


class Sample(NamedTuple):
    x: Vector
    g: Vector
    f: Scalar


def curvature(samples, least, most=None):
    """Taylor, Hendrickx and Glineur's condition for a curvature between two numbers."""
    for a, b in permutations(samples, 2):
        dx, dg = a.x - b.x, a.g - b.g
        slack = a.f - b.f - b.g @ dx - least / 2 * dx**2
        yield slack if most is None else slack - (dg - least * dx) ** 2 / (2 * (most - least))


def differences(samples):
    return [(a.x - b.x, a.g - b.g) for a, b in combinations(samples, 2)]


def rules(name, samples, alone, mu=None, L=None, M=None, beta=None, diameter=None):
    """The first sample is at x*. If the function is `alone`, x* is its own minimiser."""
    others = samples[1:]
    if name in ("smooth-convex-pl", "smooth-pl", "pl"):
        yield from (s.g**2 - 2 * mu * s.f for s in others)
    match name:
        case "smooth-strongly-convex":
            yield from curvature(samples, mu, L)
        case "smooth-convex" | "smooth-convex-pl":
            yield from curvature(samples, 0, L)
        case "smooth-convex-growth":
            yield from curvature(samples, 0, L)
            for x, g, f in others:
                yield f - g**2 / (2 * L) - mu / (2 * (1 - mu / L)) * (x - g / L) ** 2
        case "smooth" | "smooth-pl":
            yield from curvature(samples, -L, L)
            yield from (s.f - s.g**2 / (2 * L) for s in others if alone)
        case "convex":
            yield from curvature(samples, 0)
        case "strongly-convex":
            yield from curvature(samples, mu)
        case "convex-growth":
            yield from curvature(samples, 0)
            yield from (s.f - mu / 2 * s.x**2 for s in others)
        case "lipschitz-convex":
            yield from curvature(samples, 0)
            yield from (M**2 - s.g**2 for s in samples)
        case "pl" | "differentiable":
            yield from (s.f for s in others)
        case "indicator":
            yield from curvature(samples, 0)
            yield from (diameter**2 - dx**2 for dx, _ in differences(samples) if diameter)
        case "monotone":
            yield from (dg @ dx for dx, dg in differences(samples))
        case "strongly-monotone":
            yield from (dg @ dx - mu * dx**2 for dx, dg in differences(samples))
        case "lipschitz":
            yield from (L**2 * dx**2 - dg**2 for dx, dg in differences(samples))
        case "cocoercive":
            yield from (dg @ dx - beta * dg**2 for dx, dg in differences(samples))
        case "nonexpansive":  # g is x - T(x)
            yield from (dx**2 - (dx - dg) ** 2 for dx, dg in differences(samples))
        case _:
            raise ValueError(name)
