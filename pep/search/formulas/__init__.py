"""A proof over a domain: a file's formulas, and a search for those that it leaves out.

`assembly` leads. On each piece of the domain, `charts` and `roots` make every quantity a rational
function on a box. `link` then finds multipliers: floats at some points (`screen`) choose which
equations to impose, and `family` solves them as formulas. Failing that, `cuts` splits the piece.
"""

from pep.search.formulas.assembly import assembled
from pep.search.formulas.link import multipliers_for

__all__ = ["assembled", "multipliers_for"]
