"""Families of problems. Each writes one program, and means its worst case to be finite."""

from well_posed.writer import DISTANCE, START

SMOOTH_CONVEX = ("smooth-convex", "smooth-strongly-convex")
SETS = ("indicator", "bounded")
PROXIMABLE = ("convex", "strongly-convex", "lipschitz-convex")
MONOTONE = ("monotone", "strongly-monotone")
FORWARD = ("cocoercive", "monotone+lipschitz", "strongly-monotone+lipschitz")
GAP, FIRST_GAP, GRADIENT = "f(x) - fs", "f(x0) - fs", "f.grad(x)**2"
MOVE = "(x - old)**2"


def descend(w, steps, direction="f.grad({})", wrap="{}"):
    """Gradient steps, perhaps with Polyak's or Nesterov's momentum. `wrap` adds a prox."""
    momentum = w.pick(None, None, "x", "y")
    for step in steps:
        w(f"y = x + {w.decimal(0.05, 0.7)} * (x - old)" if momentum else "y = x")
        moved = f"y - {step} * {direction.format(momentum or 'x')}"
        w(f"old, x = x, {wrap.format(moved, step)}", "seen.append(x)")


def smooth_measure(w):
    mixed = f"{GAP} + {w.decimal(0.05, 1)} * {DISTANCE}"
    return w.pick(GAP, GAP, DISTANCE, GRADIENT, mixed, w.best(GRADIENT), w.best(GAP))


def gradient(w):
    w.declare("f", *SMOOTH_CONVEX, "smooth-convex-growth", "smooth-convex+lipschitz-convex")
    w.start()
    descend(w, w.steps(4))
    w.ask(w.pick(START, f"{FIRST_GAP} + {w.size()} * {START}"), smooth_measure(w))


def free_start(w):
    """Only the first gap or gradient is bounded, and x0 - x* may be anything."""
    kind = w.declare("f", *SMOOTH_CONVEX, "smooth", "smooth-pl", "smooth-convex-pl")
    w.start()
    descend(w, w.steps(3, high=1.3))
    has_growth = kind not in ("smooth", "smooth-convex")
    initial = w.pick(FIRST_GAP, "f.grad(x0)**2" if has_growth else "f(x0) - f(x)")
    measures = [GRADIENT, w.best(GRADIENT), GAP]
    if initial == "f(x0) - f(x)":
        w.constraints.append(f"{FIRST_GAP} <= {w.size()}")
    w.ask(initial, w.pick(*measures))


def sufficient_decrease(w):
    """Classes with no smoothness, where the descent is a constraint."""
    kind = w.declare("f", "pl", "differentiable")
    w.start()
    steps = w.steps(4, high=0.9)
    w("x_0 = x0")
    for k, step in enumerate(steps):
        w(f"x = x_{k + 1} = x - {step} * f.grad(x)", f"seen.append(x_{k})")
        decrease = f"{w.decimal(0.2, 0.6, w.L)} * f.grad(x_{k})**2"
        w.constraints.append(f"f(x_{k + 1}) {w.pick('<=', '<=', '==')} f(x_{k}) - {decrease}")
    w.ask(FIRST_GAP, w.pick(w.best(GRADIENT), GAP if kind == "pl" else "f(x0) - f(x)"))


def subgradient(w):
    kind = w.declare("f", "lipschitz-convex", "convex", "strongly-convex", "convex-growth")
    projected = kind != "convex-growth" and w.maybe(0.4) and w.declare("C", *SETS)
    w.start(projected and "C")
    for k, step in enumerate(w.steps(2 if projected else 4, 0.1, 0.8)):
        moved = f"x - {step} * g{k}"
        w("seen.append(x)", f"g{k} = f.grad(x)")
        w(f"x = C.prox({moved}, 1)" if projected else f"x = {moved}")
        if kind != "lipschitz-convex":
            w.constraints.append(f"g{k}**2 <= {w.size()}")
    measures = [w.best(GAP), DISTANCE, "sum(f(x) - fs for x in seen)"]
    if kind == "lipschitz-convex":
        measures += [GAP, "f(0.3 * x0 + 0.7 * x) - fs"]
    w.ask(START, w.pick(*measures))


def proximal_point(w):
    w.declare("f", *PROXIMABLE, "convex-growth", "smooth-convex-growth", "smooth-convex-pl")
    w.start()
    has_momentum = w.maybe()
    for step in w.steps(4, high=3):
        ahead = f"x + {w.decimal(0.05, 0.7)} * (x - old)" if has_momentum else "x"
        w(f"old, x = x, f.prox({ahead}, {step})", "seen.append(x)")
    w.ask(START, w.pick(GAP, GAP, DISTANCE, MOVE, w.best(GAP)))


def proximal_gradient(w):
    kind = w.declare("f", *SMOOTH_CONVEX, *SMOOTH_CONVEX, "smooth")
    w.declare("h", *PROXIMABLE)
    w.start()
    descend(w, w.steps(3, high=1.3), wrap="h.prox({}, {})")
    gap = "f(x) + h(x) - fs"
    w.ask(START, w.pick(DISTANCE, MOVE, gap, gap if kind != "smooth" else w.best(DISTANCE)))


def projected_gradient(w):
    w.declare("f", *SMOOTH_CONVEX)
    w.declare("C", *SETS)
    w.start(w.pick("C", None))
    descend(w, w.steps(3), wrap=w.pick("C.prox({}, {})", "C.prox({}, 1)"))
    w.ask(START, w.pick(GAP, GAP, DISTANCE, MOVE, w.best(GAP)))


def frank_wolfe(w):
    w.declare("f", *SMOOTH_CONVEX, "smooth-convex", "smooth")
    w.declare("C", "bounded")
    w.start("C")
    w("gaps = []")
    for k in range(w.pick(1, 2, 3)):
        share = w.decimal(0.1, 0.9) if k or w.maybe() else 1
        w("g = f.grad(x)", "v = C.lmo(g)", "gaps.append(g @ (x - v))", f"x = x + {share} * (v - x)")
        if not k:
            initial = w.pick(START, FIRST_GAP) if share == 1 else FIRST_GAP
    w.ask(initial, w.pick(GAP, GAP, "gaps") if initial == FIRST_GAP else GAP)


def projections(w):
    names = "CDE"[: w.pick(2, 2, 3)]
    for name in names:
        w.declare(name, "indicator", *SETS)
    w.start(w.pick(None, names[-1]))
    averaged = len(names) == 2 and w.maybe(0.3)
    for _ in range(w.pick(1, 2, 3) if len(names) == 2 else w.pick(1, 2)):
        w("old = x")
        if averaged:
            w(f"p = C.prox(x, 1); x = p + {w.decimal(0.2, 0.8)} * (D.prox(x, 1) - p)")
            continue
        for name in names:
            relaxed = f"x + {w.decimal(0.4, 1.8)} * ({name}.prox(x, 1) - x)"
            w(f"x = {w.pick(f'{name}.prox(x, 1)', relaxed)}")
    w.ask(START, w.pick("(x - C.prox(x, 1))**2", "(x - C.prox(x, 1))**2", MOVE, DISTANCE))


def splitting_step(w, most):
    """Defines a step T of Douglas-Rachford or Davis-Yin. Gives its size and a number of steps."""
    has_values, has_three = w.maybe(), w.maybe(0.4)
    if has_values:
        w.declare("A", "convex", "indicator", *SMOOTH_CONVEX)
        w.declare("B", "convex", "indicator", "strongly-convex")
    else:
        w.declare("A", *MONOTONE, *FORWARD)
        w.declare("B", *MONOTONE)
    if has_three:
        w.declare("F", *(SMOOTH_CONVEX if has_values else ["cocoercive"]))
    step, solve = w.step(), "prox" if has_values else "resolvent"
    forward = f" - {step} * F{'.grad' if has_values else ''}(p)" if has_three else ""
    w("def T(z):", f"    p = A.{solve}(z, {step})")
    w(f"    q = B.{solve}(2 * p - z{forward}, {step})")
    w(f"    return z + {w.pick(1, w.decimal(0.3, 1.6))} * (q - p)")
    return step, w.random.randint(1, most - has_three)


def splitting(w):
    step, count = splitting_step(w, 3)
    w.start()
    w(f"fixed = xs + {step} * A.grad_star", *["old, x = x, T(x)"] * count)
    w.ask("(x0 - fixed)**2", w.pick(MOVE, MOVE, "(x - fixed)**2"))


def two_starts(w, count):
    w("x = x0 = problem.point()", "y = y0 = problem.point()", *["x, y = T(x), T(y)"] * count)
    w.ask("(x0 - y0)**2", w.pick(*["(x - y)**2"] * 3, "(x - x0 - y + y0)**2"))


def splitting_contraction(w):
    two_starts(w, splitting_step(w, 2)[1])


def contraction(w):
    step, kind = w.step(), w.pick("gradient", "forward", "backward")
    if kind == "gradient":
        w.declare("f", *SMOOTH_CONVEX, "smooth")
        moved = f"z - {step} * f.grad(z)"
    elif kind == "forward":
        w.declare("A", *FORWARD, "lipschitz", "strongly-monotone+cocoercive")
        moved = f"z - {step} * A(z)"
    else:
        w.declare("A", *MONOTONE, "cocoercive")
        moved = f"z + {w.decimal(0.4, 1.9)} * (A.resolvent(z, {step}) - z)"
    if composite := w.maybe():
        w.declare("B", *(("convex", "indicator") if kind == "gradient" else MONOTONE))
        moved = f"B.{'prox' if kind == 'gradient' else 'resolvent'}({moved}, {step})"
    w("def T(z):", f"    return {moved}")
    two_starts(w, w.pick(1, 2) if composite else w.pick(1, 2, 3))


def extragradient(w):
    w.declare("A", *FORWARD, "monotone+lipschitz", "lipschitz")
    project = "C.prox({}, 1)" if w.maybe(0.65) else "{}"
    inside = project != "{}" and w.declare("C", "indicator", *SETS) and "C"
    w.start(inside)
    kind = w.pick("extra", "past", "optimistic")
    w("g = A(x)")
    for step in w.steps(2 if inside and kind != "optimistic" else 3, 0.1, 0.7):
        if kind == "optimistic":
            moved = f"x - {step} * A(x) - {w.step(0.1, 0.5)} * (A(x) - A(old))"
        else:
            ahead = f"x - {step} * {'g' if kind == 'past' else 'A(x)'}"
            w(f"g = A({project.format(ahead)})")
            moved = f"x - {step} * g"
        w(f"old, x = x, {project.format(moved)}")
    w.ask(START, w.pick(MOVE, DISTANCE, MOVE if inside else "A(x)**2"))


def fixed_point(w):
    kind = w.declare("A", "nonexpansive", "nonexpansive", "cocoercive", *MONOTONE)
    maps = {"nonexpansive": "A(x)", "cocoercive": f"x - {w.step()} * A(x)"}
    image = maps.get(kind, f"A.resolvent(x, {w.step(high=3)})")
    w.start()
    for _ in range(w.pick(1, 2, 3, 4)):
        w(f"y = {image}", "seen.append((x - y)**2)")
        w(f"old, x = x, y + {w.decimal(0.1, 0.7)} * ({w.pick('x0', 'x0', 'x', 'old')} - y)")
    w.ask(START, w.pick(f"(x - ({image}))**2", f"(x - ({image}))**2", "seen", DISTANCE))


def inexact(w):
    w.declare("f", *SMOOTH_CONVEX, "smooth-convex-growth")
    w.start()
    descend(w, w.steps(3, high=1.3), f"problem.inexact(f.grad({{}}), {w.decimal(0.05, 0.6)})")
    w.ask(START, smooth_measure(w))


def line_search(w):
    kind = w.declare("f", *SMOOTH_CONVEX, "smooth-strongly-convex", "smooth-convex-growth")
    w.start()
    rough = f"problem.inexact(f.grad(x), {w.decimal(0.05, 0.5)})"
    direction = w.pick("f.grad(x)", "f.grad(x)", rough)
    for _ in range(w.pick(1, 2) if direction == rough else w.pick(1, 2, 3)):
        w(f"x = f.linesearch(x, {direction})", "seen.append(x)")
    initial = START if kind == "smooth-convex" else w.pick(START, FIRST_GAP)
    w.ask(initial, w.pick(GAP, GAP, GRADIENT, w.best(GRADIENT)))


def regret(w):
    """Online projected gradient, against the best fixed point of the set."""
    rounds = w.pick(2, 2, 3)
    for k in range(rounds):
        w.declare(f"f{k}", "lipschitz-convex")
    w.declare("C", "bounded", *SETS)
    w.start("C")
    w("total, z = 0, x")
    lazy = w.maybe(0.3)
    for k in range(rounds):
        w(f"g = f{k}.grad(x)", f"total = total + f{k}(x)")
        if k < rounds - 1:
            w(f"z = {'z' if lazy else 'x'} - {w.decimal(0.1, 1)} * g", "x = C.prox(z, 1)")
    w.ask(START, "total - fs")


def finite_sum(w):
    """Incremental steps, where the terms' gradients at x* are bounded by a constraint."""
    names = "fhu"[: w.pick(2, 2, 3)]
    for name in names:
        w.declare(name, *SMOOTH_CONVEX)
    w.start()
    if w.maybe(0.4):
        total = " + ".join(f"{name}.grad({{0}})" for name in names)
        descend(w, w.steps(4 - len(names), 0.1, 0.7), f"({total})")
    else:
        for step in w.steps(4 - len(names), 0.1, 1):
            w(*(f"x = x - {step} * {name}.grad(x)" for name in names))
        spread = " + ".join(f"{name}.grad_star**2" for name in names)
        w.constraints.append(f"{spread} {w.pick('<=', '==')} {w.size()}")
    w.ask(START, w.pick(DISTANCE, " + ".join(f"{name}(x)" for name in names) + " - fs"))


def polyak(w):
    """A step that depends on the iterate is a fixed one with an equality."""
    kind = w.declare("f", "smooth-strongly-convex", *SMOOTH_CONVEX, "lipschitz-convex")
    w.start()
    for k, step in enumerate(w.steps(3, 1.15, 1.6)):
        w(f"x_{k}, g{k} = x, f.grad(x)", f"x = x - {step} * g{k}", "seen.append(x)")
        factor = 1 if kind == "lipschitz-convex" else 2
        w.constraints.append(f"{step} * g{k}**2 == {factor} * (f(x_{k}) - fs)")
    w.ask(START, w.pick(DISTANCE, GAP, w.best(GAP)))


def constrained(w):
    w.declare("f", *SMOOTH_CONVEX, "smooth-convex-growth", "smooth")
    w.start()
    descend(w, w.steps(3))
    sizes = [
        f"{START} == {w.decimal(0.1, 0.3)}",
        f"f.grad(x0)**2 {w.pick('<=', '==')} {w.decimal(0.02, 0.2, w.L**-2)}",
        f"{FIRST_GAP} {w.pick('<=', '==')} {w.decimal(0.05, 0.2, 1 / w.L)} * {START}",
        "f.grad(x) @ f.grad(x0) == 0",
        f"f(x) <= f(x0) - {w.step(0.05, 0.2)} * f.grad(x0)**2",
    ]
    w.constraints += w.random.sample(sizes, w.pick(1, 1, 2))
    w.ask(START, smooth_measure(w))


def zero(w):
    """A quantity that never rises, so that its greatest rise is exactly 0."""
    kind = w.pick("descent", "potential", "projection", "resolvent", "composite")
    step = w.step(0.2, 0.8)
    if kind in ("descent", "potential"):
        w.declare("f", *SMOOTH_CONVEX)
        update = f"x - {step} * f.grad(x)"
        rises = [f"f(x) - f(old) + {step} / 2 * f.grad(old)**2", f"{GRADIENT} - f.grad(old)**2"]
        if kind == "potential":
            k = w.pick(0, 1, 3, 10)
            values = f"{k + 1} * ({GAP}) - {k} * (f(old) - fs)"
            rises = [f"2 * {step} * ({values}) + {DISTANCE} - (old - xs)**2"]
    elif kind == "projection":
        w.declare("C", *SETS)
        update, rises = "C.prox(x, 1)", ["(C.prox(x, 0.5) - x)**2", "(old - x) @ (xs - x)"]
    elif kind == "resolvent":
        w.declare("A", *MONOTONE, "cocoercive")
        update, rises = f"A.resolvent(x, {step})", [f"{DISTANCE} + {MOVE} - (old - xs)**2"]
    else:
        w.declare("f", *SMOOTH_CONVEX)
        w.declare("h", "convex", "indicator")
        update = f"h.prox(x - {step} * f.grad(x), {step})"
        rises = [f"{DISTANCE} - (old - xs)**2"]
    w.start()
    w(*[f"old, x = x, {update}"] * w.pick(1, 2))
    w.ask(START, w.pick(*rises))


FAMILIES = {
    family.__name__: family
    for family in (
        *(gradient, free_start, sufficient_decrease, subgradient, proximal_point),
        *(proximal_gradient, projected_gradient, frank_wolfe, projections, splitting),
        *(splitting_contraction, contraction, extragradient, fixed_point, inexact),
        *(line_search, regret, finite_sum, polyak, constrained, zero),
    )
}
