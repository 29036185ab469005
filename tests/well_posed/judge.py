"""Asks pep a drawn problem, and compares its bracket with the independent value."""

from typing import NamedTuple

from interpreter.patience import TooSlow, patience

import pep
from well_posed.draws import run

TOLERANCE = 1e-6  # of each end. Like the next, it is relative for values above 1
REFERENCE_ERROR = 3e-7  # ten times the agreement that is asked of the independent solves
CPU_SECONDS = 20  # only so that one draw cannot hang the test
FATAL = ("wrong", "crash")


class Outcome(NamedTuple):
    kind: str  # "good", one of FATAL, "too slow", or "no" or "loose" and "upper" or "lower"
    detail: str


def classify(draw, lower, upper):
    scale = max(1, abs(draw.value))
    ends = {
        "upper": None if upper is None else (upper - draw.value) / scale,
        "lower": None if lower is None else (draw.value - lower) / scale,
    }
    if any(margin is not None and margin < -REFERENCE_ERROR for margin in ends.values()):
        return "wrong"
    for end in ("upper", "lower") if draw.lower_is_due else ("upper",):
        if ends[end] is None:
            return f"no {end}"
        if ends[end] > TOLERANCE:
            return f"loose {end}"
    return "good"


def judge(draw, cpu_seconds=CPU_SECONDS):
    try:
        with patience(cpu_seconds):
            result = run(draw.text, pep)
    except TooSlow:
        return Outcome("too slow", "")
    except Exception as error:  # even an InputError, since the program is a valid one
        return Outcome("crash", repr(error))
    detail = f"[{result.lower}, {result.upper}] for {draw.value}. {result.message}"
    return Outcome(classify(draw, result.lower, result.upper), detail)
