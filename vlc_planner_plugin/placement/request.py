"""All that is asked of one storey, as one value."""

from __future__ import annotations

from dataclasses import dataclass, field

from shapely import Geometry

from ..floorplan import ServiceArea
from ..geometry.heights import FLAT, Heights
from ..geometry.shapes import Points, as_points
from ..light.devices import Device
from ..options.demand import NO_DEMAND, Demand
from ..options.layout import Layout
from ..options.methods import needs_backhaul
from ..options.optics import PAPER_OPTICS, Optics
from ..options.settings import Settings
from ..options.site import FREE_CEILING, Site


@dataclass(frozen=True, eq=False)
class Request:
    """A floor and what is asked of it, in that floor's metres. Planning and checking both take it whole.

    `workflow.resolve_request` makes one from a storey and the user's settings. One that is made by hand needs only a
    floor and a range, and has the paper's free ceiling.

    >>> from shapely import box
    >>> Request(box(0, 0, 8, 6), 3).backhaul, Request(box(0, 0, 8, 6), 3, method="ctc").backhaul
    (False, True)
    """

    floor: Geometry
    reach: float  # the range r, which may be inf
    site: Site = FREE_CEILING
    heights: Heights = FLAT  # with the floor that the demand's zones exempt
    method: str = "best"
    backhaul: bool = False  # also where the method or a rule of the site implies it
    layout: Layout = field(default_factory=Layout)  # with the grid's origin in the floor's metres
    max_side: float | None = None
    time_limit: float | None = None  # seconds
    seed: int = 0
    jobs: int | None = None
    locked: Points = field(default_factory=lambda: as_points([]))  # to plan again: the APs that must stay
    within: Geometry | None = None  # and the area in which new ones must be
    demand: Demand = NO_DEMAND
    optics: Optics = PAPER_OPTICS
    channels: int | None = None  # how many to share among the APs
    rotations: tuple[tuple[float, float, float], ...] = ()  # x, y and degrees of each installed AP that is turned
    device: Device | None = None
    area: ServiceArea = ServiceArea((), ())  # the storey whose floor this is, with its rooms and all its obstacles
    settings: Settings = field(default_factory=Settings)  # what all this was resolved from, for a plan to store

    def __post_init__(self) -> None:
        object.__setattr__(self, "backhaul", needs_backhaul(self.backhaul, self.method, self.site))

    @property
    def is_replanning(self) -> bool:
        """Whether some APs must stay, or new ones must keep to an area. Such a plan has no lower bound."""
        return len(self.locked) > 0 or self.within is not None
