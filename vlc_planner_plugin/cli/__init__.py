"""The vlc-planner command."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence

from ..errors import Cancelled, InputError
from .terminal import Terminal, prepare_streams

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, by default those of the process, and return its exit status."""
    prepare_streams()
    terminal = Terminal(sys.stderr)
    try:
        status = _run(arguments, terminal)
        sys.stdout.flush()
        return status
    except InputError as error:
        terminal.info(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        terminal.info("error: The job does not fit in memory; plan one floor, or one part of it, at a time.")
        return BAD_INPUT
    except (KeyboardInterrupt, Cancelled):
        terminal.info("Cancelled.")
        return INTERRUPTED
    except BrokenPipeError:  # the reader has gone, as `head` does; Python would complain once more on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    finally:
        terminal.clear()


def _run(arguments: Sequence[str] | None, terminal: Terminal) -> int:
    # While the libraries load there is nothing to tidy up, and one that is cut short would print a traceback.
    earlier = signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    try:
        from .arguments import parse

        signal.signal(signal.SIGINT, terminal.interrupt)
        options = parse(arguments)
        return options.run(options, terminal)
    finally:
        signal.signal(signal.SIGINT, earlier)
        terminal.check()  # whatever error a library made of Ctrl-C, it ends as a cancel
