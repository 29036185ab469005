"""Vectors as coordinates, and scalars as affine functions of a Gram matrix and some values."""

from typing import NamedTuple

import numpy as np

ROOM = 20  # for unknown vectors, and for unknown values
ROUNDING = 1e-12


class Linear:
    def __init__(self, entries):
        self.entries = entries

    def __add__(self, other):
        return type(self)(self.entries + self.lift(other).entries)

    def __mul__(self, number):
        return type(self)(self.entries * number)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other):
        return self + -1 * other

    def __rsub__(self, other):
        return -1 * self + other

    def __neg__(self):
        return -1 * self

    def __truediv__(self, number):
        return self * (1 / number)


class Vector(Linear):
    @staticmethod
    def lift(other):
        return other if isinstance(other, Vector) else {0: ORIGIN}[other]

    @staticmethod
    def unknown(index):
        return Vector(np.eye(ROOM)[index])

    def equals(self, other):
        return np.abs(self.entries - other.entries).max() < ROUNDING

    def __matmul__(self, other):
        product = np.outer(self.entries, other.entries)
        return Scalar(np.concatenate([(product + product.T).ravel() / 2, np.zeros(ROOM + 1)]))

    def __pow__(self, exponent):
        assert exponent == 2
        return self @ self


class Scalar(Linear):
    """Its entries weigh the Gram matrix, then the values, then the number 1."""

    @staticmethod
    def lift(other):
        return other if isinstance(other, Scalar) else other * Scalar.unknown(ROOM)

    @staticmethod
    def unknown(index):
        entries = np.zeros(ROOM**2 + ROOM + 1)
        entries[ROOM**2 + index] = 1
        return Scalar(entries)

    @property
    def matrix(self):
        return self.entries[: ROOM**2].reshape(ROOM, ROOM)

    @property
    def values(self):
        return self.entries[ROOM**2 : -1]

    @property
    def constant(self):
        return self.entries[-1]

    def __le__(self, other):
        return Condition(other - self, False)

    def __ge__(self, other):
        return Condition(self - other, False)

    def __eq__(self, other):
        return Condition(self - other, True)


class Condition(NamedTuple):
    slack: Scalar
    is_equality: bool


ORIGIN = Vector(np.zeros(ROOM))
ZERO = Scalar.lift(0)
