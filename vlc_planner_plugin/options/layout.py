"""How the APs are set out on the ceiling, and how many cores look for them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ..errors import InputError
from ..findings import Message
from . import typed
from .declaration import Group, option
from .kinds import Choice, Kind, Number, Numbers

LAYOUTS = {"free": "Free: the fewest APs, as tidy as that allows", "rows": "Rows: straight rows in every room"}
SMALLEST_TILE, LARGEST_TILE = 0.2, 5.0  # m


class Tile(Kind):
    """The sides of a ceiling tile: one for a square, or two. A unit after the second counts for both."""

    metavar = "M|MxM"

    def read(self, text: str) -> tuple[float, float]:
        sides = re.split(r"\s*(?:[x×*]|by)\s*", typed.plain(text).lower())
        if len(sides) > 2:
            raise ValueError("is not a tile such as 0.6 or 0.6x1.2")
        unit = re.sub(r"^[\d., ]*", "", sides[-1]) if re.fullmatch(r"[\d.,]+", sides[0]) and len(sides) > 1 else ""
        return typed.length(sides[0] + unit), typed.length(sides[-1])

    def write(self, value: tuple[float, float]) -> str:
        return "x".join(map(Number().write, dict.fromkeys(self.for_group(value))))

    def for_group(self, value: float | tuple[float, ...]) -> tuple[float, ...]:
        return (value, value) if isinstance(value, int | float) else tuple(value)

    def fault(self, value: tuple[float, float]) -> str | None:
        sides = self.for_group(value)
        if len(sides) == 2 and all(SMALLEST_TILE <= side <= LARGEST_TILE for side in sides):
            return None
        return f"{self.write(value)}; give tiles of {SMALLEST_TILE:g} to {LARGEST_TILE:g} m, such as 0.6 or 0.6x1.2"


@dataclass(frozen=True)
class Layout(Group):
    """How the APs are set out: freely, in rows, or on a ceiling grid."""

    TITLE = "Layout"

    layout: str = option(
        "free",
        Choice(LAYOUTS),
        "Layout",
        "Rows insists on straight rows in every room, even if that takes more APs, and says how many more.",
    )
    ceiling_grid: float | tuple[float, ...] | None = option(
        None,
        Tile(),
        "Ceiling grid",
        "Put each AP in the middle of a ceiling tile of this size, such as 0.6 or 0.6x1.2. The grid is centred in "
        "each room, with no cut tile narrower than half.",
    )
    grid_origin: tuple[float, ...] | None = option(
        None,
        Numbers(),
        "Ceiling grid's origin",
        "A corner of one tile, in the drawing's coordinates. One grid then runs through all the rooms.",
    )
    grid_angle: float | None = option(
        None,
        Number("°", -math.inf),
        "Ceiling grid's angle",
        "The direction of the tiles' first side, anticlockwise from the x axis. Left out, it follows the walls.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ceiling_grid is not None:
            object.__setattr__(self, "ceiling_grid", Tile().for_group(self.ceiling_grid))
        elif self.grid_origin is not None or self.grid_angle is not None:
            text = "The ceiling grid has an origin or an angle, but no tiles"
            raise InputError(Message(text, "; give {option.ceiling_grid} too."))


@dataclass(frozen=True)
class Cores(Group):
    """How many processes search."""

    TITLE = "Speed"

    jobs: int | None = option(
        None,
        Number(least=1, most=60, whole=True),
        "Worker processes",
        "How many cores the method best may use. Left out, it uses all. The plan is the same for any number.",
    )
