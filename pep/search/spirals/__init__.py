"""The true rate of a stationary method, from below by spirals and from above by long lags.

On a spiral the whole run is one step times zᵏ, so an inequality between two steps depends on their
lag alone. A mixture of spirals with one radius is feasible if a linear program says so, and where
it is not, that program's multipliers prove the rate.

- `orbits`: one step in floats, its spirals, and the inequalities on them.
- `relaxation`: the linear program at one rate, with the lags and turns that it lacks.
- `climb`: the search over the rate.
- `below`, `above`: the exact witnesses, a spiral and an energy with memory.
"""
