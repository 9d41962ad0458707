"""What the report says besides the plan, and what is taken from a stored plan."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Group, option
from .kinds import Number, Switch, Text


@dataclass(frozen=True)
class Reporting(Group):
    """What the report says besides the plan."""

    TITLE = "Report"

    title: str | None = option(
        None, Text(), "Title of the report", "The name of the building or the floor, for the heading."
    )
    target_lux: float = option(
        500.0,
        Number("lx", above=True),
        "Target illuminance",
        "The mean illuminance for which the report gives the LED power.",
    )


@dataclass(frozen=True)
class Recall(Group):
    """Whether a stored plan is judged by its own options."""

    TITLE = "Stored plan"

    ignore_stored: bool = option(
        False,
        Switch(),
        "Ignore the options of the stored plan",
        "Judge the APs by the options given here alone, and not by the range, optics and rules they were planned with.",
    )
