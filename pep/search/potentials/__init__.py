"""A potential whose coefficients are polynomials in the step k, and so a bound for every N.

Everything that the kernel will check is linear in the coefficients of the energy, the floor and
the multipliers. So it is one cone, with a matrix inequality for each k.

- `terms`: what the energy is made of.
- `links`: the kernel's links, as polynomials in k with unknown coefficients.
- `cone`: which of those coefficients must vanish, exactly; and the rest in floats, at some k.
- `limit`: the directions in which the leading terms cancel.
- `search`: the best floor, or a simple one below it, and an exact point of the cone.
- `writing`: that point as a claim and a proof.
"""
