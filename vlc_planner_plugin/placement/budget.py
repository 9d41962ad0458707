"""How long a search may go on."""

from __future__ import annotations

import time

from ..progress import SILENT, Progress
from .costs import COSTS


class Budget:
    """An allowance in seconds: of counted work, which is repeatable, or of the clock, which is not.

    Each step charges what it would take on a typical desktop core, worked out from the sizes of its arrays alone.
    """

    def __init__(
        self, seconds: float, progress: Progress = SILENT, *, timed: bool = False, parent: Budget | None = None
    ) -> None:
        self.seconds, self.progress, self.timed, self.parent = max(seconds, 0.0), progress, timed, parent
        self._work = 0.0
        self._start = time.monotonic()

    @property
    def used(self) -> float:
        """The seconds spent so far."""
        return time.monotonic() - self._start if self.timed else self._work

    @property
    def left(self) -> float:
        """The seconds that remain; none once the user has had enough."""
        return 0.0 if self.progress.enough() else max(self.seconds - self.used, 0.0)

    def charge(self, step: str, **sizes: float) -> None:
        """Pay for a step that has just been taken, at its price in `COSTS`."""
        cost = COSTS[step]
        self.spend(cost.get("call", 0.0) + sum(cost[unit] * size for unit, size in sizes.items()))

    def spend(self, seconds: float) -> None:
        """Pay seconds of work. This also moves the bar, and raises `Cancelled` when the user asks."""
        self._work += seconds
        if self.parent:
            self.parent.spend(seconds)
        else:
            self.progress.advance(self.used / self.seconds if self.seconds else 1.0)

    def portion(self, seconds: float) -> Budget:
        """A budget within this one; what it spends is charged here too."""
        return Budget(min(seconds, self.left), self.progress, timed=self.timed, parent=self)
