"""What a plan is asked to deliver, besides coverage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..findings import Message
from .declaration import Group, option
from .kinds import POINT, POLYGON, Layer, Number

PEOPLE = Number(most=1e6, above=True)


@dataclass(frozen=True)
class Demand(Group):
    """The targets for rate, light and users. Layers are sequences of features in the floor's metres."""

    TITLE = "Demand"

    min_rate: float | None = option(
        None,
        Number("Mbit/s"),
        "Least data rate",
        "The rate that 95% of the floor must get, interference included. Channels are chosen with the positions.",
    )
    min_lux: float | None = option(None, Number("lx"), "Least illuminance", "The mean illuminance of each room.")
    min_uniformity: float | None = option(
        None,
        Number("", 0, 1),
        "Least uniformity",
        "In each room, the 10th percentile of the illuminance over its mean.",
    )
    users: float | None = option(None, PEOPLE, "Number of users", "People on the floor, spread evenly.")
    seats: Sequence[Any] | None = option(
        None,
        Layer((POINT, POLYGON), with_fields=True),
        "Layer of users",
        "Where the people are: a point for each seat, or points and polygons with a field `users`.",
        replaces="users",
    )
    users_per_ap: float | None = option(
        None, PEOPLE, "Users per AP", "No AP serves more people than this. Each is served by the strongest AP."
    )
    zones: Sequence[Any] | None = option(
        None,
        Layer((POLYGON,), with_fields=True),
        "Layer of zones",
        "Polygons with their own min_rate, min_lux, min_uniformity or users. One with no need at all is not covered.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.users is not None and self.seats is not None:
            raise InputError(
                Message("The users are given twice", "; give {option.users} a number or a layer, not both.")
            )


NO_DEMAND = Demand()
