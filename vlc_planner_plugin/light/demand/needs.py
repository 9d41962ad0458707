"""From a demand to its needs: each is one figure that one piece of the floor must reach."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely
from shapely import Geometry

from ...errors import InputError
from ...geometry.shapes import inset, surface
from ...options.demand import Demand
from ...options.optics import Optics
from ..scene import Scene
from .target_kinds import TARGETS, TargetKind
from .zones import Zone, people_of, zones_of

# Anything less is a niche, or the edge of a zone drawn by hand.
MIN_ROOM_AREA_M2, MIN_ROOM_WIDTH_M = 1.0, 0.5

Rooms = Sequence[tuple[str, Geometry]]  # names and polygons


@dataclass(frozen=True, eq=False)
class Need:
    """The figure that one place must reach: `option` is a key of `TARGETS`, and `target` is in its unit."""

    option: str
    place: str
    area: Geometry
    target: float


def check_demand(demand: Demand, optics: Optics) -> None:
    """Refuse at once what no plan could give, and what is wrong in the layers."""
    zones = zones_of(demand)
    people_of(demand)
    for option, kind in TARGETS.items():
        is_asked = getattr(demand, kind.option_name) or any(zone.needs.get(kind.option_name) for zone in zones)
        if is_asked and kind.needs_light and optics.infrared:
            raise InputError(f"An infrared device gives no light; leave out {option}, or take another.")


def needs_of(demand: Demand, scene: Scene, rooms: Rooms = (), names: Sequence[str] = ()) -> list[Need]:
    """Each target at each place that must reach it. `rooms` are those that the floor names, `names` its parts'."""
    zones, needs = zones_of(demand), []
    for option, kind in TARGETS.items():
        name = kind.option_name
        own = [zone for zone in zones if name in zone.needs]
        if target := getattr(demand, name):
            rest = _subtract(scene.floor, [zone.area for zone in own])
            own.insert(0, Zone("", rest, {name: target}, True))
        for zone in own:
            area = surface(zone.area.intersection(scene.target))
            if zone.needs[name] and not area.is_empty:
                places = _places(kind, zone.name, area, scene, rooms, names)
                needs += [Need(option, place, piece, zone.needs[name]) for place, piece in places]
    return needs


def _places(kind: TargetKind, zone: str, area: Geometry, scene: Scene, rooms: Rooms, names: Sequence[str]) -> Rooms:
    with_parts = kind.judged_in == "rooms and parts"
    pieces = [] if kind.judged_in == "floor" else list(_clip_rooms(_rooms(scene, rooms, names, with_parts), area))
    if len(pieces) <= 1 and (zone or not pieces):
        return [(zone or "the floor", area)]
    return [(f"{name} of {zone}" if zone else name, piece) for name, piece in pieces]


def _rooms(scene: Scene, named: Rooms, names: Sequence[str], with_parts: bool) -> Rooms:
    """The named rooms, and the rest as cut at its doorways. Those cuts are a guess, so the uncut part may count too."""
    tree, rooms = shapely.STRtree([polygon for _, polygon in named]), list(named)
    for index, part in enumerate(shapely.get_parts(scene.floor)):
        name, cut = names[index] if index < len(names) else "", scene.rooms[index]
        taken = tree.geometries[tree.query(part, predicate="intersects")]
        for room in cut:
            rest = _subtract(room, taken[shapely.intersects(room, taken)])
            rooms.append((name if name and len(cut) == 1 else f"a room of {rest.area:,.0f} m²", rest))
        if with_parts and len(cut) > 1 and not len(taken):
            rooms.append((name or f"the open floor of {part.area:,.0f} m²", part))
    return [(name or f"a room of {room.area:,.0f} m²", room) for name, room in rooms]


def _clip_rooms(rooms: Rooms, area: Geometry) -> Iterator[tuple[str, Geometry]]:
    shapely.prepare(area)
    for name, room in rooms:
        if area.intersects(room):
            piece = room if area.covers(room) else surface(room.intersection(area))
            if piece.area >= MIN_ROOM_AREA_M2 and not inset(piece, MIN_ROOM_WIDTH_M / 2).is_empty:
                yield name, piece


def _subtract(area: Geometry, others: Sequence[Geometry]) -> Geometry:
    return surface(area.difference(shapely.union_all(others))) if len(others) else area
