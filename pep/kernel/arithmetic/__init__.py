"""Exact numbers, rational functions, quadratic forms and their signs.

Nothing here knows what a function or a method is.
"""
