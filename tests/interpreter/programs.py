"""What a Python program means: a stand-in for `pep.Problem` whose expressions become numbers.

An expression is a node, which has one value at each step. So one call is one sample, wherever the
program uses its result.
"""

import operator

from .classes import Term
from .members import OutsideTheSet
from .runs import NotAssumed
from .vectors import ZERO, Vector, number


def product(a, b):
    return a @ b if isinstance(a, Vector) and isinstance(b, Vector) else a * b


class Node:
    """`compute(oracle, *values of the arguments)`. A starting point has a name instead."""

    def __init__(self, compute, *arguments, name=None):
        self.compute, self.name, self.is_used = compute, name, False
        self.arguments = [a if isinstance(a, Node) else constant(a) for a in arguments]
        for argument in self.arguments:
            argument.is_used = True

    def __add__(self, other):
        return combined(operator.add, self, other)

    def __sub__(self, other):
        return combined(operator.sub, self, other)

    def __mul__(self, other):
        return combined(product, self, other)

    __rmul__ = __matmul__ = __mul__

    def __truediv__(self, other):
        return combined(operator.truediv, self, other)

    def __neg__(self):
        return self * -1

    def __pow__(self, exponent):
        assert exponent == 2
        return self * self

    def __le__(self, other):
        """The greater side less the lesser side."""
        return combined(operator.sub, other, self)


def constant(value):
    exact = number(value)
    return Node(lambda oracle: exact)


def combined(operation, *arguments):
    return Node(lambda oracle, *values: operation(*values), *arguments)


class Function:
    def __init__(self, problem, name):
        self.problem, self.name, self.term = problem, name, problem.terms[name]
        self.grad_star = Node(lambda oracle: oracle.grad_star[name])

    def __call__(self, x):
        if self.term.is_operator:
            return x - self.grad(x) if self.term.is_map else self.grad(x)
        value = Node(lambda oracle, x: oracle.value(self.name, x), x)
        if self.term.is_set:
            self.problem.memberships.append(value)
        return value

    def grad(self, x):
        return Node(lambda oracle, x: oracle.gradient(self.name, x).g, x)

    def prox(self, x, step):
        return Node(lambda oracle, x, step: oracle.prox(self.name, step, x).x, x, step)

    resolvent = prox

    def lmo(self, direction):
        return Node(lambda oracle, d: oracle.lmo(self.name, d).x, direction)

    def linesearch(self, x, direction):
        return Node(lambda oracle, x, d: oracle.linesearch(self.name, x, d).x, x, direction)


class Problem:
    def __init__(self):
        self.terms, self.points, self.memberships = {}, [], []
        self.update, self.start, self.output = {}, {}, None
        self.x_star, self.f_star = Node(lambda oracle: oracle.origin), constant(ZERO)

    def function(self, function_class, name, **constants):
        self.terms[name] = Term({"class": function_class, **constants})
        return Function(self, name)

    def point(self, name, inside=None):
        point = Node(None, name=name)
        self.points.append(point)
        if inside:
            inside(point)
        return point

    def parameter(self, name, value):
        return constant(value)

    def inexact(self, v, eps):
        return Node(lambda oracle, v, eps: oracle.inexact(v, eps), v, eps)

    def step(self, update, output=None, start=None):
        self.update, self.start, self.output = update, start or {}, output or self.points[0]

    def next_state(self, oracle, state):
        run = ProgramRun(self, oracle, started=False)
        run.values.update(((point, 0), x) for point, x in zip(self.points, state, strict=True))
        return [run.at(point, 1) for point in self.points]


class ProgramRun:
    def __init__(self, problem, oracle, *, started):
        self.problem, self.oracle, self.started, self.values = problem, oracle, started, {}

    def assume_memberships(self):
        """A bare C(x) says that the start is in the set."""
        try:
            for value in self.problem.memberships:
                if not value.is_used:
                    self.at(value, 0)
        except OutsideTheSet:
            raise NotAssumed from None

    def at(self, node, step):
        if (node, step) not in self.values:
            self.values[node, step] = self.compute(node, step)
        return self.values[node, step]

    def compute(self, node, step):
        if node.compute:
            return node.compute(self.oracle, *(self.at(a, step) for a in node.arguments))
        if step > 0:
            return self.at(self.problem.update[node], step - 1)
        if self.started and node in self.problem.start:
            # The programs that are drawn compute a start from points that have none.
            return self.at(self.problem.start[node], 0)
        return self.oracle.point(node.name)
