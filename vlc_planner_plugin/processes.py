"""Child processes that start from QGIS as they do from a script, and never outlive their parent.

It needs only the standard library, so that it can serve to install the others.
"""

from __future__ import annotations

import multiprocessing
import os
import runpy
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import spawn
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any

from .errors import InputError

_STARTING = threading.Lock()


class NoPython(InputError):
    """No child can be started, so work that is safe in this process may stay in it."""


def find_python() -> Path:
    """The interpreter of the running Python. In QGIS, `sys.executable` may be QGIS itself."""
    running, version = Path(sys.executable or "."), f"python{sys.version_info.major}.{sys.version_info.minor}"
    # pythonw opens no console window.
    names = ("pythonw.exe", "python.exe") if sys.platform == "win32" else (version, "python3", "python")
    folders = (Path(sys.exec_prefix) / "bin", Path(sys.exec_prefix), running.parent / "bin", running.parent)
    candidates = [running] if running.name.lower().startswith("python") else []
    for candidate in (*candidates, *(folder / name for name in names for folder in folders)):
        if candidate.is_file() and os.access(candidate, os.X_OK):
            return candidate
    raise NoPython(f"There is no Python program in {sys.exec_prefix}; use the vlc-planner command for this step.")


class Child:
    """Runs `target(connection, *arguments)` in a new Python, with no console; `self.connection` is the other end.

    `target` is a module-level function of this package. Leaving the `with` block ends the child and, except on
    Windows, the programs that it started. Once the child has ended, `connection` raises `EOFError` or `OSError`.
    """

    def __init__(self, target: Callable[..., object], *arguments: Any) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        root = sys.modules[__name__.partition(".")[0]]
        given = {"given": ((root.__name__, getattr(root, "__file__", None)), __name__, theirs)}
        script = str(Path(__file__).with_name("child.py"))
        self._process = context.Process(target=runpy.run_path, args=(script, given, "__child__"), daemon=True)
        with theirs, _as_plain_python():
            self._process.start()
        try:
            with suppress(OSError):  # a child that died at once is noticed by whoever listens to it
                self.connection.send((target, arguments))
        except BaseException:
            self.stop()
            raise

    def __enter__(self) -> Child:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """End the child at once, with the programs that it started."""
        if self.connection.closed:
            return
        if sys.platform != "win32" and self._process.pid:
            with suppress(OSError):  # it has no group yet, or none any more
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.join()
        self.connection.close()


@contextmanager
def _as_plain_python() -> Iterator[None]:
    """Spawning runs `sys.executable` and the main script again, which would start a second QGIS or a second plan.

    It also denies children to a pool's worker, lest they be orphaned; ours end with their parent.
    """
    with _STARTING:
        caller = multiprocessing.current_process()
        main, executable, is_worker = sys.modules["__main__"], spawn.get_executable(), caller.daemon
        spawn.set_executable(str(find_python()))
        sys.modules["__main__"], caller.daemon = ModuleType("__main__"), False
        try:
            yield
        except OSError as error:
            raise NoPython(f"Python could not be started ({error}); close other programs and try again.") from None
        finally:
            sys.modules["__main__"], caller.daemon = main, is_worker
            spawn.set_executable(executable)


def serve(connection: Connection) -> None:
    """Run, in the child, the function that the parent sends."""
    _end_with_parent()
    silence = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):  # what a library prints would spoil the command's JSON
        os.dup2(silence, stream)
    target, arguments = connection.recv()
    target(connection, *arguments)


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is None:
        return
    if sys.platform != "win32":
        os.setsid()
    if sys.platform == "linux":
        import fcntl

        # The kernel kills the group when the parent's pipe closes, even while native code holds the interpreter.
        fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(parent.sentinel, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, os.O_ASYNC)

    def watch() -> None:
        parent.join()
        if sys.platform != "win32":
            os.killpg(0, signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
