"""Real members of every class, drawn at random, obey all of the class's inequalities."""

import numpy as np
import pytest
import support

from pep.kernel.meaning.classes import CLASSES, DIAMETER

MU, L = 0.3, 2.0
CONSTANTS = {"mu": MU, "L": L, "M": 1.5, "beta": 1 / L, "diameter": 2.0}


def nonsmooth(random, mu=0.0, M=1.5):
    """M·max(|⟨a, x⟩|) over unit vectors a, plus μ‖x‖²/2. Points are drawn onto its kinks too."""
    planes = np.vstack([np.eye(3), -np.eye(3)])

    def subgradient(x):
        active = planes[planes @ x >= (planes @ x).max()]
        return M * random.dirichlet(np.ones(len(active))) @ active + mu * x

    return support.Real(lambda x: M * (planes @ x).max() + mu * x @ x / 2, subgradient)


def linear(matrix):
    return support.Real(lambda x: 0.0, lambda x: matrix @ x)


def members(name, random):
    skew = random.normal(size=(3, 3))
    skew = (skew - skew.T) / np.linalg.norm(skew - skew.T, 2)
    rotation = np.linalg.qr(random.normal(size=(3, 3)))[0]
    smooth_convex = [*support.strongly_convex(0, L, random)]
    wavy = support.Real(lambda x: L * (1 - np.cos(x)).sum(), lambda x: L * np.sin(x))
    return {
        "smooth-strongly-convex": [*support.strongly_convex(MU, L, random)],
        "smooth-convex": smooth_convex,
        "smooth-convex-growth": [*support.with_growth(MU, L, random)],
        "smooth-convex-pl": [*support.convex_pl(MU, L, random)],
        "smooth": [wavy, *smooth_convex],
        "smooth-pl": [*support.convex_pl(MU, L, random), support.nonconvex_pl(L / 256)],
        "convex": [nonsmooth(random), *smooth_convex],
        "strongly-convex": [nonsmooth(random, MU), *support.strongly_convex(MU, 50, random)],
        "convex-growth": [nonsmooth(random, MU), *support.with_growth(MU, 50, random)],
        "lipschitz-convex": [nonsmooth(random)],
        "pl": [support.nonconvex_pl(MU)],
        "differentiable": [wavy],
        "indicator": [
            support.Real(lambda x: 0.0, lambda x: x * random.exponential() * (x @ x > 1 - 1e-12))
        ],
        "monotone": [linear(5 * skew), nonsmooth(random)],
        "strongly-monotone": [linear(5 * skew + MU * np.eye(3)), nonsmooth(random, MU)],
        "lipschitz": [linear(L * rotation), wavy],
        "cocoercive": [linear(L * (np.eye(3) + rotation) / 2), *smooth_convex],
        "nonexpansive": [
            linear(np.eye(3) - rotation),
            support.Real(lambda x: 0.0, lambda x: x - np.abs(x)),
        ],
    }[name]


def least_slack(name, f, random, constants):
    points = [np.zeros(3), *(random.normal(size=(25, 3)) * random.exponential(size=(25, 1)))]
    points += [np.array([t, t, -t / 2]) for t in (0.5, 0.5, 2.0)]
    if name == "indicator":  # the unit ball
        points = [x / max(1, np.linalg.norm(x)) for x in points]
    data = [(x, f.gradient(x) * x.any(), f.value(x)) for x in points]
    names = {**constants, "dot": np.dot, "norm2": lambda v: v @ v}
    rules = [*CLASSES[name].rules, *[DIAMETER] * (name == "indicator")]
    codes = [compile(rule.text.replace("^", "**"), name, "eval") for rule in rules]
    keys = ("xi", "gi", "fi", "xj", "gj", "fj")
    return min(
        eval(code, names, dict(zip(keys, (*i, *j), strict=True)))
        for code in codes
        for i in data
        for j in data
    )


@pytest.mark.parametrize("name", CLASSES)
def test_members_obey_the_inequalities(name):
    random = np.random.default_rng(5)
    constants = {**CONSTANTS, "mu": L / 256} if name == "smooth-pl" else CONSTANTS
    for _ in range(2):
        for f in members(name, random):
            assert least_slack(name, f, random, constants) >= -1e-9


@pytest.mark.parametrize(
    "name", [name for name, c in CLASSES.items() if c.parameters] + ["indicator"]
)
def test_the_inequalities_notice_a_wrong_constant(name):
    random = np.random.default_rng(5)
    for key in CLASSES[name].parameters or ["diameter"]:
        factor = {"mu": 40 if name == "pl" else 6, "beta": 2}.get(key, 0.5)
        wrong = {**CONSTANTS, key: CONSTANTS[key] * factor}
        assert min(least_slack(name, f, random, wrong) for f in members(name, random)) < -1e-6
