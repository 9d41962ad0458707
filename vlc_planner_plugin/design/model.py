"""A design: a floor, its plan, and what is known about them. Every writer takes one, or one for each storey."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import shapely

from ..floorplan import Feature, ServiceArea
from ..geometry.shapes import Points
from ..light.channels import assign_channels
from ..light.demand import Assessment
from ..light.devices import Device
from ..light.evaluation import Kpis, evaluate
from ..options.methods import METHODS
from ..options.optics import PAPER_OPTICS, Optics
from ..options.settings import Settings
from ..options.site import LAYER_RULES
from ..placement import Plan
from ..progress import SILENT, Progress
from . import attributes
from .verdict import Verdict

SAME_PLACE = 1e-3  # m: a way through a file or a CRS moves a point less than this
_SNAP = 0.5  # m: farther than this, a feature is not that of an installed AP


class Mark(NamedTuple):
    """What the user has said of an AP, or done to it."""

    name: str = ""
    locked: bool = False
    moved: bool = False  # or added, by hand
    channel: int = 0  # as its layer has it; 0 is none


@dataclass(frozen=True)
class Design:
    """A floor with its plan, and all that is known of them. Every writer takes one, or one for each storey.

    `plan_floor` gives a whole one. One can also be put together from a floor and a `Plan`.

    Attributes:
        area: The floor.
        plan: Its APs, in the floor's metres.
        channels: One for each AP, from 1, if any were assigned.
        kpis: The data rate and the illuminance, once they have been computed.
        given_ids: The number of each AP, if they are not simply counted from 1.
        notes: Further assumptions, for the report.
        settings: The options that it was made with.
        device: The kind of AP, if one was named.
        assessment: How far the targets are met, if there are any.
        rotations: Degrees anticlockwise from the x axis, one for each AP. With None, an AP lies along its room.
        marks: What the user has said of each AP, or done to it: its name, a lock, a move by hand.

    Example:
        >>> from vlc_planner_plugin import load_floor, plan
        >>> area = load_floor("examples/room.wkt")
        >>> design = Design(area, plan(area.geometry, 3))
        >>> design.names, design.verdict.is_sound
        (['AP 1', 'AP 2'], True)
    """

    area: ServiceArea
    plan: Plan
    channels: Sequence[int] | None = None
    kpis: Kpis | None = None
    given_ids: Sequence[int] | None = None
    notes: Sequence[str] = ()
    settings: Settings = field(default_factory=Settings)
    device: Device | None = None
    assessment: Assessment | None = None
    rotations: Sequence[float | None] | None = None
    marks: Sequence[Mark] = ()

    def __post_init__(self) -> None:
        missing = len(self.plan.access_points) - len(self.marks)
        object.__setattr__(self, "marks", (*self.marks, *[Mark()] * missing))

    @property
    def verdict(self) -> Verdict:
        """Whether it does all that was asked. The command, the algorithms, the report and the panel show this."""
        return Verdict(self.plan.verdict, tuple(self.plan.failures))

    @property
    def ids(self) -> Sequence[int]:
        """The number of each AP."""
        return self.given_ids or range(1, len(self.plan.access_points) + 1)

    @property
    def storey_title(self) -> str:
        """The name of its storey, for a sentence or a heading."""
        return storey_title(self.area.storey)

    @property
    def labels(self) -> list[str]:
        """The ids as texts."""
        return [str(number) for number in self.ids]

    @cached_property
    def names(self) -> list[str]:
        """Each AP's own name, or else "AP 12"."""
        return _distinct_names(self.marks, self.ids)

    @property
    def locked(self) -> set[int]:
        """The ids of the APs that stay when the floor is planned again."""
        return {number for number, mark in zip(self.ids, self.marks, strict=True) if mark.locked}

    @property
    def moved(self) -> set[int]:
        """The ids of the APs that were moved or added by hand."""
        return {number for number, mark in zip(self.ids, self.marks, strict=True) if mark.moved}

    @property
    def turns(self) -> Sequence[float | None]:
        """The rotation of each AP: as it was given or, for a beam that is not round, as it was evaluated."""
        return (self.kpis and self.kpis.rotations) or self.rotations or [None] * len(self.ids)

    @property
    def reaches(self) -> list[float]:
        """The ranges that occur, shortest first: with a field of view, each ceiling has its own."""
        return sorted({self.plan.heights.reach_of(part, self.plan.reach) for part in range(len(self.area.parts))})

    @property
    def gives_light(self) -> bool:
        """Whether it has KPIs, and its device is not infrared."""
        return self.kpis is not None and not self.kpis.optics.infrared

    @cached_property
    def rooms(self) -> list[str]:
        """The name of the room that each AP is in; empty where that has none."""
        return room_names(self.area, self.plan.points, [ap.part for ap in self.plan.access_points])

    @cached_property
    def recorded(self) -> Settings:
        """The settings; for a design that was put together without any, those that its parts imply."""
        if self.settings.given:
            return self.settings
        plan, optics = self.plan, self.kpis.optics if self.kpis else PAPER_OPTICS
        values = {name: getattr(group, name) for group in (plan.site, optics) for name in group.in_use}
        values |= {name: (Feature(values[name]),) for name in LAYER_RULES if name in values}
        method = plan.method if plan.method in METHODS else None
        return Settings({**values, "range": plan.reach, "method": method, "backhaul": plan.backhaul or None})

    def with_plan(self, plan: Plan) -> Design:
        """The same APs in another plan, which may add some after them.

        Those get new ids, and then the channels no longer hold. The KPIs never do.

        Args:
            plan: In the floor's metres.

        Example:
            >>> from vlc_planner_plugin import adopt, load_floor, plan_floor
            >>> design = plan_floor(load_floor("examples/room.wkt"), range=3)
            >>> design.with_plan(adopt(design.area.geometry, [*design.plan.points, (4, 2)], 3)).ids
            [1, 2, 3]
        """
        added, highest = len(plan.access_points) - len(self.ids), max(self.ids, default=0)
        return replace(
            self,
            plan=plan,
            given_ids=[*self.ids, *range(highest + 1, highest + 1 + added)],
            channels=None if added else self.channels,
            rotations=self.rotations and [*self.rotations, *[None] * added],
            kpis=None,
            assessment=None,
        )

    def with_installed(self, features: Sequence[Feature]) -> Design:
        """With each fixed AP given the id, the name and the rotation of the feature at its place.

        The other APs are numbered after them.

        Args:
            features: The installed APs, in the floor's metres.

        Example:
            >>> from shapely import Point
            >>> from vlc_planner_plugin import load_floor, plan_floor
            >>> design = plan_floor(load_floor("examples/room.wkt"), range=3, fixed=Point(2, 2))
            >>> design.with_installed([Feature(Point(2, 2), {"name": "Lobby"})]).names
            ['Lobby', 'AP 2']
        """
        aps = self.plan.access_points
        fixed = [index for index, ap in enumerate(aps) if ap.role == "fixed"]
        tree = shapely.STRtree([feature.geometry for feature in features])
        near = tree.query_nearest(shapely.points(self.plan.points[fixed]), _SNAP, all_matches=False).T.tolist()
        rows: dict[int, Mapping[str, Any]] = {fixed[ap]: attributes.row(features[found]) for ap, found in near}
        marks, rotations = list(self.marks), list(self.rotations or [None] * len(aps))
        for index, row in rows.items():
            marks[index] = marks[index]._replace(name=attributes.name(row) or marks[index].name)
            rotations[index] = attributes.number(row.get("rotation")) if rotations[index] is None else rotations[index]
        own = [attributes.whole(rows.get(index, {}).get("id")) for index in range(len(aps))]
        ids = self.given_ids or distinct_ids(own)
        is_turned = any(angle is not None for angle in rotations)
        return replace(self, given_ids=ids, marks=marks, rotations=rotations if is_turned else None)

    def with_channels(self, count: int | None, progress: Progress = SILENT) -> Design:
        """With channels shared among the APs, so that overlapping cells interfere as little as they can.

        Args:
            count: How many channels there are. None leaves the APs as they are.
            progress: Gets the progress, and can cancel.

        Example:
            >>> from vlc_planner_plugin import load_floor, plan_floor
            >>> design = plan_floor(load_floor("examples/room.wkt"), range=3)
            >>> sorted(design.with_channels(2).channels)
            [1, 2]
        """
        if count is None:
            return self
        floor, plan = self.area.geometry, self.plan
        channels = assign_channels(floor, plan.points, plan.reach, count, progress, heights=plan.heights)
        return replace(self, channels=channels, kpis=None, assessment=None)

    def with_kpis(self, optics: Optics = PAPER_OPTICS, progress: Progress = SILENT) -> Design:
        """With the data rate and the illuminance computed.

        Args:
            optics: The LEDs and the receiver; by default, the paper's.
            progress: Gets the progress, and can cancel.

        Example:
            >>> from vlc_planner_plugin import load_floor, plan_floor
            >>> design = plan_floor(load_floor("examples/room.wkt"), range=3)
            >>> design.with_kpis(Optics(power=20)).kpis.numbers["power_per_ap_w"]
            20
        """
        floor, plan = self.area.geometry, self.plan
        kpis = evaluate(
            floor,
            plan.points,
            plan.reach,
            optics,
            channels=self.channels,
            heights=plan.heights,
            rotations=self.rotations,
            progress=progress,
        )
        return replace(self, kpis=kpis, assessment=None)


Designs = Design | Sequence[Design]


def storeys_of(designs: Designs) -> list[Design]:
    """The designs as a building, in which no two APs share an id or a name. Installed APs keep theirs if they can."""
    storeys = [designs] if isinstance(designs, Design) else list(designs)
    ids: Sequence[int] = [number for design in storeys for number in design.ids]
    if len(set(ids)) < len(ids):
        aps = (ap for design in storeys for ap in design.plan.access_points)
        given = (design.given_ids is not None for design in storeys for _ in design.ids)
        kept = (number if own and ap.role == "fixed" else None for number, ap, own in zip(ids, aps, given, strict=True))
        ids = distinct_ids(kept)
    marks = [mark for design in storeys for mark in design.marks]
    marks = [mark._replace(name=name) for mark, name in zip(marks, _distinct_names(marks, ids), strict=True)]
    ends = [0, *itertools.accumulate(len(design.ids) for design in storeys)]
    if len(storeys) == 1:
        return storeys
    return [
        replace(design, given_ids=ids[start:end], marks=marks[start:end])
        for design, (start, end) in zip(storeys, itertools.pairwise(ends), strict=True)
    ]


def storey_title(name: str | None) -> str:
    """A storey's name for a sentence or a heading, in which a bare number would puzzle."""
    return f"Storey {name}" if name and not any(map(str.isalpha, name)) else name or "Unnamed storey"


def room_names(area: ServiceArea, points: Points, parts: Sequence[int]) -> list[str]:
    """The name of the room at each point, or else that of its part of the floor, unless that names several rooms."""
    rooms = sorted((room for room in area.rooms if room.name), key=lambda room: -room.polygon.area)
    tree = shapely.STRtree([room.polygon for room in rooms])
    middles = shapely.STRtree(shapely.point_on_surface(tree.geometries))
    is_plain = {part: len(middles.query(area.parts[part], "contains")) < 2 for part in set(parts) if part >= 0}
    names = [area.names[part] if is_plain.get(part) else "" for part in parts]
    under = tree.query(shapely.points(points), "dwithin", SAME_PLACE)
    for index, room in sorted(under.T.tolist()):  # so that the smallest room wins
        names[index] = rooms[room].name
    return names


def distinct_ids(wishes: Iterable[int | None]) -> list[int]:
    """An id for each AP: the one that it wishes for or, if it has none or that is taken, the next free number."""
    own = list(wishes)
    highest = max((number for number in own if number is not None), default=0)
    ids: dict[int, None] = {}
    for number in own:
        if number is None or number in ids:
            number = highest = highest + 1
        ids[number] = None
    return list(ids)


def _distinct_names(marks: Sequence[Mark], ids: Sequence[int]) -> list[str]:
    """A given name goes to the first AP that bears it. Any other that would have it gets a number after it."""
    holders = {mark.name: index for index, mark in reversed(list(enumerate(marks))) if mark.name}
    names = []
    for index, (mark, number) in enumerate(zip(marks, ids, strict=True)):
        wish = mark.name or f"AP {number}"
        choices = itertools.chain([wish], (f"{wish} ({copy})" for copy in itertools.count(2)))
        names.append(next(name for name in choices if holders.setdefault(name, index) == index))
    return names
