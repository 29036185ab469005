"""Cones and numbers: a link as arrays, its scaling and face, the solvers, and rounding.

Nothing here is trusted, and nothing knows which question is being asked.
"""
