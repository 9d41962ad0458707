"""Read a file in a child process, where a native library's crash, hang or greed for memory harms nobody."""

from __future__ import annotations

import faulthandler
import os
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from ...errors import InputError
from ...processes import Child
from ...progress import SILENT, Progress

Result = TypeVar("Result")

_POLL_S = 0.1  # between looks at Cancel
_GRACE_S = 10  # past its limit, after which a child that nobody has stopped ends itself
_MIN_MEMORY_BYTES = 2**31  # a reader may take this much even on a small machine
_MIN_PROGRESS_STEP = 0.005  # of the bar: a smaller step is not worth a message
_MAX_DETAIL_CHARS = 120  # of a library's own error, within our sentence


class ReaderFailed(InputError):
    """The library crashed, raised an error of its own, or ran out of time or memory."""


def run_isolated(
    function: Callable[..., Result],
    *arguments: Any,
    name: str,
    way_out: str,
    seconds: float,
    memory: int | None = None,
    progress: Progress = SILENT,
) -> Result:
    """The result of `function(*arguments, progress)`, a module-level function whose arguments and result pickle.

    Its `InputError` is raised here. Any other failure is a sentence about the file `name` that ends in `way_out`.
    On Linux it may take `memory` bytes, by default half of the machine's.
    """
    deadline = time.monotonic() + seconds
    with Child(_serve, seconds, memory) as child:
        try:
            child.connection.send((function, arguments))
            kind, value = _outcome(child.connection, deadline, progress)
        except (EOFError, ConnectionError):
            kind, value = "failure", "is damaged or too large, and crashed the library that reads it"
    if kind == "result":
        return value
    if kind == "refusal":
        error_type, error_arguments, attributes = value
        error = error_type.__new__(error_type, *error_arguments)  # a subclass's __init__ may take other arguments
        vars(error).update(attributes)
        raise error
    cause = f"was not read within {seconds:g} s" if kind == "late" else value
    raise ReaderFailed(f"{name} {cause}; {way_out}.")


def _outcome(connection: Connection, deadline: float, progress: Progress) -> tuple[str, Any]:
    while time.monotonic() < deadline:
        progress.check()
        if connection.poll(_POLL_S):
            kind, value = connection.recv()
            if kind not in ("show", "status", "info", "warn"):
                return kind, value
            getattr(progress, kind)(value)
    return "late", None


class _Relay(Progress):
    def __init__(self, connection: Connection) -> None:
        self.connection, self.shown = connection, -1.0

    def show(self, fraction: float) -> None:
        if abs(fraction - self.shown) >= _MIN_PROGRESS_STEP:
            self.shown = fraction
            self.connection.send(("show", fraction))

    def status(self, text: str) -> None:
        self.connection.send(("status", text))

    def info(self, text: str) -> None:
        self.connection.send(("info", text))

    def warn(self, text: str) -> None:
        self.connection.send(("warn", text))


def _serve(connection: Connection, seconds: float, memory: int | None) -> None:
    faulthandler.dump_traceback_later(seconds + _GRACE_S, exit=True, file=2)
    try:
        function, arguments = connection.recv()
        _limit_memory(memory)
        connection.send(("result", function(*arguments, _Relay(connection))))
    except InputError as error:
        connection.send(("refusal", (type(error), error.args, vars(error))))
    except MemoryError:
        connection.send(("failure", "needs more memory than there is to spare"))
    except Exception as error:
        detail = " ".join(f"{type(error).__name__}: {error}".split())[:_MAX_DETAIL_CHARS].rstrip(".: ")
        connection.send(("failure", f"could not be read ({detail})"))


def _limit_memory(memory: int | None) -> None:
    if sys.platform == "linux":
        import resource

        memory = memory or max(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2, _MIN_MEMORY_BYTES)
        limits = [limit for limit in resource.getrlimit(resource.RLIMIT_DATA) if limit != resource.RLIM_INFINITY]
        resource.setrlimit(resource.RLIMIT_DATA, (min([memory, *limits]),) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
