"""A limit on the time of one question. A few random ones take pep a hundred times the usual."""

import signal
import traceback
from contextlib import contextmanager


class TooSlow(BaseException):
    """Not an Exception, so that pep does not take it for the failure of a solver."""


@contextmanager
def patience(cpu_seconds):
    if not hasattr(signal, "setitimer"):
        yield
        return

    def give_up(number, frame):
        # An import that is cut short would break later tests. The timer will ring again.
        if not any("importlib" in f.f_code.co_filename for f, _ in traceback.walk_stack(frame)):
            raise TooSlow

    earlier = signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, cpu_seconds, cpu_seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, earlier)
