"""Random method files, and questions about them. The methods are near enough to sensible ones that
pep can decide most questions, and repeat points far more often than sensible ones do."""

import re

from .classes import terms_of

SMOOTH_STRONG = {"class": "smooth-strongly-convex", "mu": "1/4", "L": "1"}
SMOOTH = {"class": "smooth-convex", "L": "1"}
STRONG = {"class": "strongly-convex", "mu": "1"}
CONVEX = {"class": "convex"}
LIPSCHITZ = {"class": "lipschitz-convex", "M": "2"}
SET = {"class": "indicator"}
BOUNDED_SET = {"class": "indicator", "diameter": "2"}
STRONG_OPERATOR = {"class": "strongly-monotone", "mu": "1/2"}
COCOERCIVE = {"class": "cocoercive", "beta": "1"}

OBJECTIVES = {
    "smooth": [
        {"f": SMOOTH_STRONG},
        {"f": SMOOTH_STRONG},
        {"f": SMOOTH},
        {"f": {"class": "smooth", "L": "1"}},
        {"f": {"class": "smooth-convex-growth", "mu": "1/4", "L": "1"}},
        {"f": {"class": "smooth-convex-pl", "mu": "1/4", "L": "1"}},
        {"f": {"class": "smooth-pl", "mu": "1/4", "L": "1"}},
    ],
    "nonsmooth": [
        {"f": STRONG},
        {"f": STRONG},
        {"f": CONVEX},
        {"f": LIPSCHITZ},
        {"f": LIPSCHITZ},
        {"f": {"class": "convex-growth", "mu": "1/2"}},
    ],
    # Few classes, and `Dice.favours` makes the most of repeated points and repeated words.
    "repeats": [
        {"f": STRONG},
        {"f": STRONG},
        {"f": LIPSCHITZ},
        {"f": LIPSCHITZ},
        {"A": STRONG_OPERATOR},
    ],
    "sums": [
        {"f": SMOOTH_STRONG, "g": CONVEX},
        {"f": SMOOTH, "g": STRONG},
        {"f": SMOOTH_STRONG, "g": SMOOTH},
        {"f": LIPSCHITZ, "g": STRONG},
        {"f": SMOOTH_STRONG, "g": LIPSCHITZ, "C": SET},
    ],
    "sets": [
        {"f": SMOOTH_STRONG, "C": SET},
        {"f": SMOOTH, "C": SET},
        {"f": SMOOTH, "C": BOUNDED_SET},
        {"f": LIPSCHITZ, "C": BOUNDED_SET},
    ],
    "operators": [
        {"A": STRONG_OPERATOR},
        {"A": {"class": "monotone"}},
        {"A": COCOERCIVE},
        {"T": {"class": "nonexpansive"}},
        {"A": {"class": ["strongly-monotone", "lipschitz"], "mu": "1/2", "L": "1"}},
        {"A": COCOERCIVE, "B": STRONG_OPERATOR},
        {"A": {"class": "lipschitz", "L": "1/4"}, "B": STRONG_OPERATOR},
    ],
}
STEPS = ["1", "1", "1/2", "1/4", "3/2"]
REPEAT_CHANCE = 0.85
WEIGHTS = ["1", "1", "1/2", "1/10", "2"]


class Dice:
    """What the drawing of files and of programs share."""

    def __init__(self, random, family):
        self.random, self.choice = random, random.choice
        self.likes_repeats = family == "repeats"
        self.functions = random.choice(OBJECTIVES[family])
        self.terms = terms_of(self.functions)
        self.sets = [name for name, term in self.terms.items() if term.is_set]
        self.finite = [name for name in self.terms if name not in self.sets]
        self.has_values = not any(term.is_operator for term in self.terms.values())
        self.has_kinks = any(term.is_set_valued for term in self.terms.values())

    def chance(self, probability):
        return self.random.random() < probability

    def favours(self, probability):
        """The chance of something that lets a point or a subgradient be meant twice."""
        return self.chance(max(probability, REPEAT_CHANCE * self.likes_repeats))

    def moves_of(self, name, is_finite_horizon):
        """The kinds of step that a function offers, as often as they are to be drawn."""
        term = self.terms[name]
        if term.is_set:
            return ["prox", "prox"] + ["lmo"] * bool(term.diameter)
        if term.is_map or term.least_slope < 0 or self.functions[name]["class"] == "smooth-pl":
            return ["gradient"]
        if term.is_set_valued and not (term.M and is_finite_horizon):
            return ["prox"] * 7 + ["gradient"]
        moves = ["gradient"] * 5 + ["prox", "inexact"]
        return moves + ["linesearch"] * (self.functions[name] == SMOOTH_STRONG)


class FileDraw(Dice):
    def __init__(self, random, family, *, steps=None):
        super().__init__(random, family)
        self.steps = steps  # None in a question about every step
        self.state = self.choice([["x"], ["x"], ["x", "y"], ["x", "y"], ["x", "v"]])
        if steps is None and self.favours(0):
            self.state = ["x", "y"]
        self.positions = [name for name in self.state if name != "v"]
        self.parameters, self.definitions = {}, {}
        self.lines, self.temporaries, self.subgradients, self.calls = [], [], [], []
        self.method = {"state": self.state}
        self.draw_update()
        self.draw_start()
        self.draw_output()

    def calls_per_step(self):
        text = self.method["update"] + self.method["output"]
        return len(re.findall(r"\b(?:grad|prox|resolvent|lmo|linesearch|inexact|[ABT])\(", text))

    def tables(self, **more):
        return {
            "parameters": self.parameters,
            "functions": self.functions,
            "method": self.method,
            "definitions": self.definitions,
            **more,
        }

    # The method

    def step_size(self):
        if self.steps is not None and self.chance(0.2):
            self.parameters["h"] = ["1/2", "1", "1/4", "3/4", "1"]
            return self.choice(["1/(k + 2)", "1/(N + 1)", "h[k]", "min(1, (k + 1)/2)"])
        if self.chance(0.1):
            self.parameters["s"] = "3/4"
            return "s"
        return self.choice(STEPS)

    def gradient(self, name, point):
        if self.terms[name].is_map:
            return f"({point} - {name}({point}))"
        return f"{name}({point})" if self.terms[name].is_operator else f"grad({name}, {point})"

    def prox(self, name, step, point):
        return f"{'resolvent' if self.terms[name].is_operator else 'prox'}({name}, {step}, {point})"

    def assign(self, text, pool):
        name = "abcdepqruw"[len(self.lines)] + "1"
        self.lines.append(f"{name} = {text}")
        pool.append(name)
        return name

    def move(self, name, point, step):
        kind = self.choice(self.moves_of(name, self.steps is not None))
        self.calls.append(name)
        if kind == "prox":
            return self.prox_and_repeats(name, step, point)
        if kind == "lmo":
            direction = self.gradient(self.finite[0], point)
            text = f"{point} + (lmo({name}, {direction}) - {point})/2"
        elif kind == "linesearch":
            text = f"linesearch({name}, {point}, {self.gradient(name, point)})"
        else:
            place = self.choice([point, point, *self.positions])
            g = self.assign(self.gradient(name, place), self.subgradients)
            text = f"{point} - {step}*" + (f"inexact({g}, 1/5)" if kind == "inexact" else g)
        return self.assign(text, self.temporaries)

    def prox_and_repeats(self, name, step, point):
        """A prox lands on kinks, so it is the place to ask again, or to come again another way."""
        landing = self.assign(self.prox(name, step, point), self.temporaries)
        if name not in self.sets and self.favours(0.4):
            self.assign(self.gradient(name, landing), self.subgradients)
        if len(self.lines) < 6 and (self.favours(0.5) if "y" in self.state else self.chance(0.1)):
            others = [other for other in self.positions if other != point] or [point]
            self.assign(self.prox(name, step, self.choice(others)), [])
        return landing

    def draw_update(self):
        point = "x"
        if len(self.state) > 1 and not self.favours(0.6):
            push = "v" if "v" in self.state else "(x - y)"
            point = self.assign(f"x + {self.choice(['1/4', '-1/2'])}*{push}", self.temporaries)
        step = self.step_size()
        names = list(self.terms) * (1 if len(self.terms) > 1 or self.favours(0.75) else 2)
        for name in names:
            point = self.move(name, point, step if self.chance(0.8) else self.step_size())
        end = self.choice([point, point, f"(x + {point})/2"])
        if self.subgradients and len(self.terms) == 1 and self.favours(0.4):
            end = f"{point} - {self.subgradients[-1]}/{self.choice([2, 4])}"
        if "y" in self.state:
            last = self.choice([f"x, y = {end}, x", f"y = {point}; x = {end}"])
            if self.favours(0.3):
                last = self.choice([f"x = {end}; y = x", f"y = {end}; x = y"])
        elif "v" in self.state:
            last = f"v = {end} - x; x += v"
        else:
            last = f"x = {end}"
        self.method["update"] = "; ".join([*self.lines, last])

    def draw_start(self):
        lines = ["x = x0"]
        self.starts_inside = bool(self.sets) and self.chance(0.7)
        if self.starts_inside:
            lines.append("inside = C(x0)")
        nudge = self.gradient(self.finite[0], "x0") + "/4"
        if "y" in self.state:
            lines.append(self.choice(["y = x0", "y = x", "y = x0", f"y = x0 - {nudge}"]))
        if "v" in self.state:
            lines.append(self.choice(["v = x0 - x", f"v = -{nudge}"]))
        self.method["start"] = "; ".join(lines)

    def draw_output(self):
        outputs = ["x", "x", *self.positions]
        if self.steps != 0:
            outputs += [self.temporaries[-1]] * 3
        name = self.choice(list(self.terms))
        if "prox" in self.moves_of(name, True):
            outputs.append(self.prox(name, "1", "x"))
        if self.chance(0.4):
            outputs.append(f"next({self.choice(self.temporaries)})")
        if self.favours(0):
            outputs = [self.temporaries[-1] if self.steps is None else "x"]
        self.method["output"] = self.choice(outputs)

    # Claims

    def measures(self):
        # Which call is the last one at the output is left open when the coming step computes it.
        is_open = self.has_kinks and self.method["output"].startswith("next")
        return ["distance"] + ["gap"] * self.has_values + ["gradient"] * (not is_open)

    def defined(self, text):
        if text in self.definitions.values() and self.chance(0.8):
            return next(name for name, old in self.definitions.items() if old == text)
        name = f"D{len(self.definitions) + 1}"
        self.definitions[name] = text
        return name

    def vector(self):
        """One that is zero at a solution."""
        name, point = self.choice(self.finite), self.choice(self.positions)
        less_star = f" - grad_star({name})" * (len(self.terms) > 1)
        g = self.gradient(name, point)
        options = [f"{point} - x_star", self.defined(g) + less_star, g + less_star]
        if len(self.state) > 1:
            options.append("v" if "v" in self.state else "x - y")
        if self.steps != 0:
            options += [
                f"answered({name}, {self.random.randint(1, self.calls.count(name))}){less_star}",
                f"queried({name}, 1) - x_star",
                "next(x) - x",
            ]
        return self.choice(options)

    def quantity(self, *, may_look_back):
        """A scalar that is mostly positive."""
        if self.chance(0.55):
            return self.choice(self.measures())
        if may_look_back and self.chance(0.35):
            computed = f"norm2({self.choice(self.temporaries)} - x_star)"
            earlier = f"prev({self.quantity(may_look_back=False)})"
            return self.choice([computed, earlier, "norm2(x - prev(x))"])
        if self.chance(0.2):
            return f"dot({self.vector()}, x - x_star)"
        return f"norm2({self.vector()})"

    def combination(self, first, *, may_look_back):
        terms = [first]
        for _ in range(self.choice([0, 1, 1, 2])):
            terms.append(f"{self.choice(WEIGHTS)}*{self.quantity(may_look_back=may_look_back)}")
        return " + ".join(terms)

    def initial(self):
        terms = ["distance"]
        if self.has_values and (self.starts_inside or not self.sets) and self.chance(0.25):
            terms.append("gap")
        if len(self.terms) > 1 and self.chance(0.7):
            terms += [f"norm2(grad_star({name}))" for name in self.finite]
        return " + ".join(terms)

    def bound_question(self):
        if len(self.lines) * self.steps <= 4 and self.chance(0.12):
            measure = self.choice(["separation", "norm2(x - other(x))"])
            return {"initial": "separation", "measure": measure, "constraints": []}
        initial, constraints = self.initial(), []
        measure = self.quantity(may_look_back=self.steps > 1)
        if self.chance(0.2) and self.method["output"] not in self.temporaries:
            measure = f"best({self.choice(self.measures())})"
        elif self.chance(0.3):
            measure = self.combination(measure, may_look_back=False)
        if self.favours(0.5 if self.has_kinks else 0.2):
            small = f"norm2({self.vector()})"
            if "gradient" in self.measures() and self.favours(0.6):
                small = "gradient"
            if self.chance(0.3):
                initial += f" + {small}"
            else:
                constraints.append(f"{small} <= {self.choice(['1/100', '1/2'])}")
            if self.chance(0.5):  # the same words in two places
                can_be_best = self.method["output"] not in self.temporaries
                measure = f"best({small})" if can_be_best and self.chance(0.5) else small
        return {"initial": initial, "measure": measure, "constraints": constraints}

    def energy(self):
        """An energy, the measure that it dominates, and an initial condition."""
        if len(self.lines) <= 3 and self.chance(0.12):
            return "separation", "separation", "separation"
        energy = self.combination("distance", may_look_back=True)
        if "gradient" in self.measures() and self.has_kinks and self.favours(0.4):
            energy = f"distance + {self.choice(WEIGHTS)}*gradient"
        elif len(self.state) > 1 and self.chance(0.6):
            energy += f" + norm2({'v' if 'v' in self.state else 'x - y'})"
        return self.defined(energy) if self.chance(0.3) else energy, "distance", self.initial()

    def inequality(self):
        energy, _, _ = self.energy()
        if self.chance(0.2):
            self.parameters["k"] = self.choice(["2", "5"])
            energy = f"{energy} + k*{self.choice(self.measures())}/10"
        factor = self.choice(["1/2", "1", "1", "2", "10"])
        lesser = self.choice([f"next({energy})", self.quantity(may_look_back=True)])
        if self.chance(0.5):
            return f"{lesser} <= {factor}*({energy})"
        return f"{factor}*({energy}) >= {lesser}"
