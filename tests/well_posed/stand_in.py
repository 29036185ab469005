"""What a program takes for `pep`: the same calls, which only record the SDP of docs/runs.md."""

from typing import NamedTuple

from well_posed.classes import MULTIVALUED, ONLY_NECESSARY, OPERATORS, Sample, rules
from well_posed.gram import ORIGIN, ZERO, Condition, Scalar, Vector


class Function:
    def __init__(self, problem, classes, constants, grad_star):
        self.problem, self.classes, self.constants = problem, classes, constants
        self.samples = [Sample(ORIGIN, grad_star, ZERO)]
        self.is_operator = classes[0] in OPERATORS

    @property
    def grad_star(self):
        return self.samples[0].g

    def at(self, x):
        return next((s for s in reversed(self.samples) if s.x.equals(x)), None)

    def add(self, x, g):
        if self.is_operator or self.classes == ["indicator"]:
            value = ZERO
        else:
            value = earlier.f if (earlier := self.at(x)) else self.problem.value()
        self.samples.append(Sample(x, g, value))
        return self.samples[-1]

    def query(self, x):
        return self.add(x, self.grad_star + self.problem.point())

    def grad(self, x):
        is_single = not MULTIVALUED.issuperset(self.classes)
        return ((is_single and self.at(x)) or self.query(x)).g

    def __call__(self, x):
        if self.is_operator:
            return x - self.grad(x) if self.classes == ["nonexpansive"] else self.grad(x)
        return (self.at(x) or self.query(x)).f

    def prox(self, z, step):
        x = self.problem.point()
        return self.add(x, (z - x) / step).x

    resolvent = prox

    def lmo(self, direction):
        return self.add(self.problem.point(), -direction).x

    def linesearch(self, x, direction):
        found = self.query(self.problem.point())
        self.problem.conditions += [found.g @ direction == 0, found.g @ (found.x - x) == 0]
        self.problem.searches_lines = True
        return found.x


class Problem:
    x_star, f_star = ORIGIN, ZERO

    def __init__(self):
        self.functions, self.conditions = [], []
        self.vectors = self.values = 0
        self.searches_lines = False

    def function(self, classes, **constants):
        grad_star = ORIGIN
        if self.functions:  # the gradients at x* sum to zero
            grad_star, first = self.point(), self.functions[0]
            (solution,) = first.samples  # so all functions are declared before any is called
            first.samples = [solution._replace(g=solution.g - grad_star)]
        classes = [classes] if isinstance(classes, str) else classes
        self.functions.append(Function(self, classes, constants, grad_star))
        return self.functions[-1]

    def point(self, inside=None):
        self.vectors += 1
        x = Vector.unknown(self.vectors - 1)
        return inside.add(x, ORIGIN).x if inside else x

    def value(self):
        self.values += 1
        return Scalar.unknown(self.values - 1)

    def inexact(self, v, eps):
        error = self.point()
        self.conditions.append(error**2 <= eps**2 * v**2)
        return v + error

    @property
    def is_exact(self):
        doubtful = ONLY_NECESSARY | ({"smooth"} if len(self.functions) > 1 else set())
        return not self.searches_lines and all(
            len(f.classes) == 1 and f.classes[0] not in doubtful for f in self.functions
        )


class Question(NamedTuple):
    problem: Problem
    objective: Scalar
    conditions: list[Condition]  # the initial one is first


def bound(problem, initial, measure, constraints=()):
    conditions = [initial, *constraints, *problem.conditions]
    if isinstance(measure, list):
        entries, measure = measure, problem.value()
        conditions += [measure <= entry for entry in entries]
    alone = len(problem.functions) == 1
    for f in problem.functions:
        for name in f.classes:
            conditions += [slack >= 0 for slack in rules(name, f.samples, alone, **f.constants)]
    return Question(problem, measure, conditions)
