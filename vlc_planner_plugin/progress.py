"""How a long computation reports, and learns that it should stop."""

from __future__ import annotations

from .errors import Cancelled
from .findings import with_prefix


class Progress:
    """Hear from a long computation, and stop it. This base is silent, and never cancels.

    Override any of `show`, `status`, `info`, `warn`, `cancelled` and `enough`. The planner calls the rest.

    Example:
        >>> from shapely import box
        >>> from vlc_planner_plugin import verify
        >>> class Printer(Progress):
        ...     def warn(self, text):
        ...         print(text.kind, text.aps, text)
        >>> _ = verify(box(0, 0, 4, 4), [(2, 2), (9, 9)], 3, progress=Printer())
        off-floor (1,) 1 of the 2 APs lie outside the floor and cover nothing.
    """

    def show(self, fraction: float) -> None:
        """Move the bar. It is called often, so it must be cheap.

        Args:
            fraction: From 0 to 1.
        """

    def status(self, text: str) -> None:
        """Say what is going on now.

        Args:
            text: A few words, which the next status replaces.
        """

    def info(self, text: str) -> None:
        """Log a line that stays.

        Args:
            text: A sentence.
        """

    def warn(self, text: str) -> None:
        """Log a line that the user must not miss.

        Args:
            text: A sentence, which is also a finding.
        """

    def cancelled(self) -> bool:
        """Whether the user wants the run to stop, and to change nothing."""
        return False

    def enough(self) -> bool:
        """Whether the user wants a search to end now, with the best that it has found."""
        return False

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked to stop."""
        if self.cancelled():
            raise Cancelled

    def advance(self, fraction: float) -> None:
        """Move the bar, and stop here if asked to.

        Args:
            fraction: From 0 to 1.
        """
        self.check()
        self.show(min(max(float(fraction), 0.0), 1.0))

    def span(self, start: float, end: float) -> Progress:
        """The progress of one step of the work.

        Args:
            start: Where the bar stands when the step begins, from 0 to 1.
            end: Where it stands when the step ends.
        """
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
