"""The text of a program, and the random choices that the families share."""

CONSTANTS = {
    "smooth-strongly-convex": ("mu", "L"),
    "smooth-convex": ("L",),
    "smooth-convex-growth": ("mu", "L"),
    "smooth-convex-pl": ("mu", "L"),
    "smooth": ("L",),
    "smooth-pl": ("mu", "L"),
    "convex": (),
    "strongly-convex": ("mu",),
    "convex-growth": ("mu",),
    "lipschitz-convex": ("M",),
    "pl": ("mu",),
    "differentiable": (),
    "indicator": (),
    "monotone": (),
    "strongly-monotone": ("mu",),
    "lipschitz": ("L",),
    "cocoercive": ("beta",),
    "nonexpansive": (),
}
SIZES = (0.4, 0.5, 0.8, 1, 1, 1, 1.25, 1.5, 2, 3)
DISTANCE = "(x - xs)**2"
START = "(x0 - xs)**2"


class Writer:
    def __init__(self, random):
        self.random = random
        self.lines = ["problem = pep.Problem()", "xs, fs = problem.x_star, problem.f_star"]
        self.constraints = []
        self.L = self.size()
        self.mu = round(self.L * self.pick(0.05, 0.07, 0.1, 0.2, 0.3, 0.4, 0.6), 3)

    def __call__(self, *lines):
        self.lines += lines

    def pick(self, *options):
        return self.random.choice(options)

    def maybe(self, chance=0.5):
        return self.random.random() < chance

    def size(self):
        return self.pick(*SIZES)

    def decimal(self, low, high, unit=1):
        return round(self.random.uniform(low, high) / unit, self.pick(1, 2, 2)) or 0.01

    def step(self, low=0.2, high=1.7):
        return self.decimal(low, high, self.L)

    def steps(self, most, low=0.2, high=1.7):
        """The step sizes of a run, which are all the same or all drawn."""
        steps = [self.step(low, high) for _ in range(self.random.randint(1, most))]
        return steps if self.maybe() else steps[:1] * len(steps)

    def declare(self, name, *options):
        """One of the classes: "a+b" is an intersection, and "bounded" a set with a diameter."""
        chosen = self.pick(*options)
        if chosen == "bounded":
            self(f"{name} = problem.function('indicator', diameter={self.size()})")
            return chosen
        classes = chosen.split("+")
        values = {"mu": self.mu, "L": self.L, "M": self.size(), "beta": round(1 / self.L, 2)}
        keys = sorted({key for c in classes for key in CONSTANTS[c]})
        words = [repr(classes if len(classes) > 1 else chosen), *(f"{k}={values[k]}" for k in keys)]
        self(f"{name} = problem.function({', '.join(words)})")
        return chosen

    def start(self, inside=None):
        self(f"x = x0 = old = problem.point({f'inside={inside}' if inside else ''})", "seen = []")

    def best(self, measure):
        """The least of a measure of x over the points in `seen`."""
        return f"[{measure} for x in seen]"

    def ask(self, initial, measure):
        words = [f"initial={initial} <= {self.pick(1, self.size())}", f"measure={measure}"]
        if self.constraints:
            words.append(f"constraints=[{', '.join(self.constraints)}]")
        self(f"result = pep.bound(problem, {', '.join(words)})")
