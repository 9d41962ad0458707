"""Progress and messages on standard error."""

from __future__ import annotations

import io
import os
import sys
import time
from typing import TextIO

from ..progress import Progress

_BAR_WIDTH = 24
_REDRAW_SECONDS = 0.1


class Terminal(Progress):
    """Lines that stay and, if the stream is a terminal, one bar below them."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._has_bar = stream, stream.isatty()
        self._fraction, self._status = 0.0, ""
        self._drawn_width, self._next_draw = 0, 0.0
        self._interrupted = False

    def cancelled(self) -> bool:
        return self._interrupted

    def interrupt(self, *_: object) -> None:
        """Answer Ctrl-C. It is remembered too, since a library may swallow a KeyboardInterrupt."""
        self._interrupted = True
        raise KeyboardInterrupt

    def show(self, fraction: float) -> None:
        self._fraction = fraction
        if self._has_bar and time.monotonic() >= self._next_draw:
            self._draw()

    def status(self, text: str) -> None:
        self._status = text
        self.show(self._fraction)

    def info(self, text: str) -> None:
        self.clear()
        print(printable(text), file=self._stream, flush=True)

    def warn(self, text: str) -> None:
        self.info(f"warning: {text}")

    def clear(self) -> None:
        if self._drawn_width:
            print("\r" + " " * self._drawn_width, end="\r", file=self._stream, flush=True)
        self._drawn_width, self._next_draw = 0, 0.0

    def _draw(self) -> None:
        bar = ("#" * round(self._fraction * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
        columns = os.get_terminal_size(self._stream.fileno()).columns or 80
        line = f"[{bar}] {self._fraction:4.0%} {' '.join(printable(self._status).split())}"[: columns - 1]
        print("\r" + line.ljust(self._drawn_width), end="", file=self._stream, flush=True)
        self._drawn_width, self._next_draw = len(line), time.monotonic() + _REDRAW_SECONDS


def printable(text: str) -> str:
    """The text without control characters: names come from files, and must not steer the terminal."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)


def prepare_streams() -> None:
    """Let a console whose code page lacks "²" or a layer's name print something else, and not end the run."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
