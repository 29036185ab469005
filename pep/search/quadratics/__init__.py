"""Slow and bad runs on quadratics and linear operators, which are real members of the classes."""
