"""Draws by name, such as "0 frank_wolfe 17". Nothing here looks at pep."""

from itertools import count
from random import Random
from typing import NamedTuple

from well_posed import stand_in
from well_posed.families import FAMILIES
from well_posed.solve import Discarded, value_of
from well_posed.writer import Writer


class Draw(NamedTuple):
    name: str
    text: str
    value: float
    lower_is_due: bool


def text_of(name):
    writer = Writer(Random(name))
    FAMILIES[name.split()[-2]](writer)
    return "\n".join(writer.lines)


def run(text, package):
    """What the program's call of `bound` returns, with `package` as its `pep`."""
    names = {"pep": package}
    exec(text, names)
    return names["result"]


def draw(name):
    """Raises Discarded if the problem is not known to be well posed."""
    text = text_of(name)
    question = run(text, stand_in)
    return Draw(name, text, value_of(question), question.problem.is_exact)


def well_posed(seed, places, discards):
    """One draw for each place, from the families in turn. `discards` is a Counter to add to.

    A discarded draw is replaced from its own family, so the hard families keep their share.
    """
    for place in places:
        family = list(FAMILIES)[place % len(FAMILIES)]
        for attempt in count():
            try:
                yield draw(f"{seed} {family} {place}" + (f".{attempt}" if attempt else ""))
                break
            except Discarded as reason:
                discards[family, str(reason)] += 1
