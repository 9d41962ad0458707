"""How a long computation reports, and learns that it should stop."""

from __future__ import annotations

from .errors import Cancelled
from .findings import with_prefix


class Progress:
    """Silent and never cancelled. A front end overrides `show`, `status`, `info`, `warn` and `cancelled`."""

    def show(self, fraction: float) -> None:
        """Move the bar, from 0 to 1."""

    def status(self, text: str) -> None:
        """Say what is going on now; the next status replaces it."""

    def info(self, text: str) -> None:
        """Log a line that stays."""

    def warn(self, text: str) -> None:
        """Log a line that the user must not miss."""

    def cancelled(self) -> bool:
        return False

    def enough(self) -> bool:
        """Whether the user wants a search to end now, with the best that it has found."""
        return False

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked to stop."""
        if self.cancelled():
            raise Cancelled

    def advance(self, fraction: float) -> None:
        """Move the bar, and stop here if asked to. It is called often, so `show` must be cheap."""
        self.check()
        self.show(min(max(float(fraction), 0.0), 1.0))

    def span(self, start: float, end: float) -> Progress:
        """The progress of a step that takes the bar from `start` to `end`."""
        return _Span(self, start, end)

    def aside(self) -> Progress:
        """The progress of a step that can be cancelled, but leaves the bar and the status as they are."""
        return _Span(self, None, None)


class _Span(Progress):
    def __init__(self, whole: Progress, start: float | None, end: float | None) -> None:
        self.whole, self.start, self.end = whole, start, end

    def show(self, fraction: float) -> None:
        if self.start is not None and self.end is not None:
            self.whole.show(self.start + fraction * (self.end - self.start))

    def status(self, text: str) -> None:
        if self.start is not None:
            self.whole.status(text)

    def info(self, text: str) -> None:
        self.whole.info(text)

    def warn(self, text: str) -> None:
        self.whole.warn(text)

    def cancelled(self) -> bool:
        return self.whole.cancelled()

    def enough(self) -> bool:
        return self.whole.enough()


class Quiet(_Span):
    """Passes on the bar and Cancel, but not what is said, as for one of hundreds of plans."""

    def __init__(self, whole: Progress) -> None:
        super().__init__(whole, 0.0, 1.0)

    def status(self, text: str) -> None:
        pass

    def info(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        pass


class Prefixed(_Span):
    """Each line begins by saying what it is about."""

    def __init__(self, whole: Progress, prefix: str) -> None:
        super().__init__(whole, 0.0, 1.0)
        self.prefix = prefix

    def status(self, text: str) -> None:
        super().status(with_prefix(self.prefix, text))

    def info(self, text: str) -> None:
        super().info(with_prefix(self.prefix, text))

    def warn(self, text: str) -> None:
        super().warn(with_prefix(self.prefix, text))


class Recorder(_Span):
    """Passes everything on, and keeps the warnings. One that comes twice is given once."""

    def __init__(self, whole: Progress) -> None:
        super().__init__(whole, 0.0, 1.0)
        self.warnings: list[str] = []

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            super().warn(text)


SILENT = Progress()
