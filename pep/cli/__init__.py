"""The `pep` command: arguments in, exit status out."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from pep.cli.arguments import parser

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    from pep.cli.output import complain, prepare_streams

    prepare_streams()
    try:
        try:
            arguments = parser().parse_args(argv)
        except SystemExit as stop:
            return int(stop.code or 0)
        from pep.cli.commands import COMMANDS
        from pep.kernel.errors import InputError

        try:
            return COMMANDS[arguments.command](arguments)
        except InputError as error:
            complain(str(error))
        except MemoryError:
            complain("out of memory; the problem is too large for this machine")
        finally:
            sys.stdout.flush()
        return BAD_INPUT
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit would fail too
        return BROKEN_PIPE
