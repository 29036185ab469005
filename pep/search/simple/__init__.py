"""Proofs that are short enough for a paper.

`system.py` holds the links as one SDP in which any unknown can be fixed. `pruning.py` fixes as many
as it can at zero, and `digits.py` the others at short numbers. With these, `energy.py` finds an
energy, `constant.py` its floor and constant, and `link.py` the multipliers of each link.
"""
