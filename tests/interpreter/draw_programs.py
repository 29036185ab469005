"""Random Python programs, as source text that runs on `pep.Problem` and on its stand-in alike.

A program gets the problem as `p`, and leaves its question in `initial`, `constraints`, `measure`
and `energy`. `between()` builds the measure of another question, which must not change the first.
"""

from .draw_files import Dice

STEPS = ["1", "1", "0.5", "0.25", "1.5"]


class ProgramDraw(Dice):
    def __init__(self, random, family, *, repeats, is_finite_horizon=True):
        """With `repeats` it says what one step does; without, it makes the whole run."""
        super().__init__(random, family)
        self.is_finite_horizon, self.is_rounded = is_finite_horizon, False
        self.lines, self.subgradients = [], []
        for name, entry in self.functions.items():
            constants = "".join(f", {k}={v!r}" for k, v in entry.items() if k != "class")
            self.lines.append(f"{name} = p.function({entry['class']!r}, {name!r}{constants})")
        self.draw_first_point()
        last = self.draw_step() if repeats else self.draw_whole_run()
        self.draw_question(last)
        self.source = "\n".join(self.lines)

    def assign(self, text):
        name = f"t{len(self.lines)}"
        self.lines.append(f"{name} = {text}")
        return name

    def draw_first_point(self):
        ways = ["no", "no", "no", "keyword", "bare call", "initial"]
        self.inside = self.choice(ways) if self.sets and self.is_finite_horizon else "no"
        self.lines.append(f"x = p.point('x'{', inside=C' * (self.inside == 'keyword')})")
        if self.inside == "bare call":
            self.lines.append("C(x)")

    def gradient(self, name, point):
        """A new call, or often the result of an earlier one at this point."""
        earlier = [g for f, place, g in self.subgradients if (f, place) == (name, point)]
        if earlier and self.chance(0.7):
            return self.choice(earlier)
        term = self.terms[name]
        call = f"{name}({point})" if term.is_operator else f"{name}.grad({point})"
        g = self.assign(f"{point} - {call}" if term.is_map else call)
        self.subgradients.append((name, point, g))
        return g

    def move(self, name, point, step):
        kind = self.choice(self.moves_of(name, self.is_finite_horizon))
        if kind == "prox":
            call = "resolvent" if self.terms[name].is_operator else "prox"
            return self.assign(f"{name}.{call}({point}, {step})")
        g = self.gradient(self.finite[0] if kind == "lmo" else name, point)
        if kind == "lmo":
            return self.assign(f"{point} + ({name}.lmo({g}) - {point})/2")
        if kind == "linesearch":
            return self.assign(f"{name}.linesearch({point}, {g})")
        if kind == "inexact":
            g = self.assign(f"p.inexact({g}, 0.2)")
        elif self.chance(0.2):
            g = f"({g} + {self.gradient(name, point)})/2"
        elif self.is_finite_horizon and not self.has_kinks and self.chance(0.3):
            # The weights miss 1 as those of floats do, and one is tiny: pep must correct them.
            self.is_rounded, t = True, self.choice(["1.1e-9", "0.3"])
            return self.assign(f"(1 - {t} + 9e-14)*{point} + ({t}*{point} - {step}*{g})")
        return self.assign(f"{point} - {step}*{g}")

    def sweep(self, point):
        step = self.choice(STEPS)
        for name in self.terms:
            point = self.move(name, point, step)
        return point

    def draw_whole_run(self):
        points = ["x"]
        for _ in range(self.random.randint(1, 3 if len(self.terms) == 1 else 2)):
            point = self.choice([points[-1], *points[-2:]])
            if len(points) > 1 and self.chance(0.3):
                point = self.assign(f"{points[-1]} + ({points[-1]} - {points[-2]})/4")
            points.append(self.sweep(point))
        self.has_two_states = False
        return points[-1]

    def draw_step(self):
        self.has_two_states, point = self.chance(0.4), "x"
        if self.has_two_states:
            self.lines += ["y = p.point('y')", "momentum = p.parameter('momentum', 0.25)"]
            point = self.assign("x + momentum*(x - y)") if self.chance(0.5) else "x"
        following = self.sweep(point)
        update, options = f"x: {following}", ""
        if self.has_two_states:
            if point == "x" and not self.sets:
                update += " + momentum*(x - y)"
            update += f", y: {self.choice(['x', 'x', following])}"
            nudged = self.chance(0.5) and f"x - {self.gradient(self.finite[0], 'x')}/4"
            options += f", start={{y: {nudged or 'x'}}}"
        output = self.choice(["x", "x", "x", following])
        self.lines.append(f"p.step({{{update}}}, output={output}{options})")
        return output

    def gap(self, point, *, with_sets):
        names = self.terms if with_sets else self.finite
        return " + ".join(f"{name}({point})" for name in names) + " - p.f_star"

    def squared_gradient(self, point):
        name = self.choice(self.finite)
        made = [g for f, _, g in self.subgradients if f == name]
        g = self.choice(made) if made and self.chance(0.6) else self.gradient(name, point)
        return f"({g} - {name}.grad_star)**2" if len(self.terms) > 1 else f"{g}**2"

    def quantity(self, point):
        kind = self.choice(["distance", "distance", "gradient"] + ["gap"] * 2 * self.has_values)
        if kind == "gap":
            return self.gap(point, with_sets=self.chance(0.7))
        return self.squared_gradient(point) if kind == "gradient" else f"({point} - p.x_star)**2"

    def draw_question(self, last):
        initial = "(x - p.x_star)**2"
        if self.has_values and self.chance(0.6 if self.sets else 0.1):
            initial = self.choice(["", "", f"{initial} + "]) + self.gap("x", with_sets=False)
        elif len(self.terms) > 1 and self.chance(0.6):
            initial += "".join(f" + {name}.grad_star**2" for name in self.finite)
        if self.inside == "initial":
            initial += " + C(x)"
        constraints = ""
        if self.chance(0.7 if self.has_kinks and not self.sets else 0.2):
            constraints = f"{self.squared_gradient('x')} <= {self.choice(['0.01', '0.5'])}"
        measure = self.quantity(last)
        if self.sets and self.chance(0.5):
            measure = self.gap(last, with_sets=self.chance(0.5))
        if self.chance(0.15):
            measure = f"[{measure}, {self.quantity('x')}]"
        energy = f"(x - p.x_star)**2 + {self.choice(['1', '0.1'])}*({self.quantity(last)})"
        between = self.gap(last, with_sets=True) if self.sets else self.quantity(last)
        self.lines += [
            f"initial = {initial}",
            f"constraints = [{constraints}]",
            f"measure = {measure}",
            f"energy = {energy}{' + (x - y)**2' * self.has_two_states}",
            f"between = lambda: {between}",
        ]
