"""Whether a design can be relied on, as every front end shows it."""

from __future__ import annotations

from typing import NamedTuple


class Verdict(NamedTuple):
    """The outcome of checking a design.

    Attributes:
        summary: The count of APs and how good it is, such as "59 APs, the minimum".
        faults: Each gap that is too large, broken rule, cut-off group of APs and missed target.

    Example:
        >>> Verdict("2 APs, the minimum", ()).is_sound
        True
    """

    summary: str
    faults: tuple[str, ...]

    @property
    def is_sound(self) -> bool:
        """Whether it does all that was asked."""
        return not self.faults
