"""Rooms, each with axes of its own. Rooms of one shape have the same outline in their axes, however they lie."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from shapely import Geometry

from ..geometry import Floor
from ..geometry.rooms import PARALLEL, doorways_of, grain_of, rooms_of, walls_of
from ..geometry.shapes import (
    HAIR,
    Indices,
    Points,
    Segments,
    Shapes,
    bearing,
    heading,
    inset,
    largest,
    norm,
    polygons_of,
    surface,
)

EASES = ((0.3, 0.6), (0.6, 1.0))  # m from a wall and from a doorway, at ease 1 and 2
SQUARE_ENOUGH = 0.4  # the share of a room's walls that must follow its axes for rows to make sense
ALONG = np.array([(0.9, 0.1), (0.1, 0.9)])  # a side that is on a doorway at both of these places is no wall
TAPE = 30.0  # m: nobody measures from a wall that is farther away
ASYMMETRY = 0.005  # m: less than this does not tell one end of a room from the other


@dataclass(frozen=True)
class Axes:
    origin: Points
    directions: Points  # (2, 2): those of x and of y, which may be a mirror image
    size: Points  # of the box round the room, which starts at the origin

    def inwards(self, points: Points) -> Points:
        return (points - self.origin) @ self.directions.T

    def outwards(self, points: Points) -> Points:
        return points @ self.directions + self.origin

    @property
    def box(self) -> Geometry:
        return shapely.transform(shapely.box(0, 0, *self.size), self.outwards)

    def shape(self, geometry: Geometry | Shapes) -> Geometry:
        return shapely.transform(geometry, self.inwards)


def corner_axes(outline: Geometry, angle: float) -> list[Axes]:
    """The eight ways to measure a shape from a corner of its box."""
    xy, ways = shapely.get_coordinates(outline), []
    both = heading(angle + np.array([0, np.pi / 2]))
    for order, signs in product((1, -1), product((1, -1), repeat=2)):
        directions = both[::order] * np.array(signs)[:, None]
        local = xy @ directions.T
        ways.append(Axes(local.min(axis=0) @ directions, directions, np.ptp(local, axis=0)))
    return ways


def own_axes(outline: Geometry, angle: float, doorways: Shapes) -> Axes:
    """x runs along the long side, from the corner that is nearest to the bulk of the room, or else to its doors."""
    ways = corner_axes(outline, angle)
    marks = shapely.get_coordinates(shapely.centroid([outline, outline.boundary, shapely.multilinestrings(doorways)]))
    ranks = np.array([[way.size[1], *way.inwards(marks).ravel()] for way in ways])
    chosen = np.arange(len(ways))
    for rank in ranks.T:
        chosen = chosen[rank[chosen] <= rank[chosen].min() + ASYMMETRY]
    return ways[chosen[0]]


@dataclass(frozen=True)
class Room:
    area: Geometry  # the rooms of a floor tile it
    body: Geometry  # without its thresholds
    doorways: Shapes  # lines across those that it touches
    walls: Segments  # those that decide its axes

    @classmethod
    def of(cls, area: Geometry, doorways: Shapes) -> Room:
        if not len(doorways):
            return cls(area, area, doorways, walls_of(area))
        cuts = shapely.union_all(shapely.buffer(doorways, 10 * HAIR, cap_style="square"))
        body = shapely.simplify(largest(surface(area.difference(cuts))), 100 * HAIR)
        body = area if body.is_empty else body
        walls = walls_of(body)
        shapely.prepare(cuts)
        is_open = np.all([shapely.dwithin(cuts, shapely.points(share @ walls), 200 * HAIR) for share in ALONG], axis=0)
        return cls(area, body, doorways, walls if is_open.all() else walls[~is_open])

    def around(self, points: Points, distance: float) -> Room:
        """A stretch of a large room, which follows the walls nearby. Far from any, it follows them all."""
        hull = shapely.multipoints(points).convex_hull
        low, high = points.min(axis=0) - distance, points.max(axis=0) + distance
        near = self.walls[((self.walls.max(axis=1) >= low) & (self.walls.min(axis=1) <= high)).all(axis=1)]
        near = near[shapely.dwithin(hull, shapely.linestrings(near), distance)] if len(near) else near
        is_enough = norm(near[:, 1] - near[:, 0]).sum() > 3 * distance
        frame = shapely.box(*low - TAPE, *high + TAPE)
        area, body = (surface(shape.intersection(frame)) for shape in (self.area, self.body))
        body = min(polygons_of(body if body.area else area), key=hull.distance)
        doorways = self.doorways[shapely.intersects(frame, self.doorways)]
        return Room(area, body, doorways, near if is_enough else self.walls)

    @cached_property
    def axes(self) -> Axes:
        return own_axes(self.body, grain_of(self.walls), self.doorways)

    @cached_property
    def outline(self) -> Geometry:
        """The body, in the room's axes."""
        return self.axes.shape(self.body)

    @cached_property
    def surround(self) -> Geometry:
        """The body, and the hair that was lost in cutting it out."""
        return self.body if self.body is self.area else shapely.buffer(self.body, 200 * HAIR, join_style="mitre")

    @cached_property
    def has_axes(self) -> bool:
        along = self.walls[:, 1] - self.walls[:, 0]
        square = np.abs(np.sin(2 * (bearing(along) - grain_of(self.walls)))) < 4 * PARALLEL
        return bool(square @ norm(along) >= SQUARE_ENOUGH * norm(along).sum())


_FOUND: WeakKeyDictionary[Floor, list[Room]] = WeakKeyDictionary()


def rooms_on(floor: Floor) -> list[Room]:
    if floor in _FOUND:
        return _FOUND[floor]
    rooms = []
    for part in floor.parts:
        doorways = doorways_of(part)
        lines = shapely.linestrings(doorways) if len(doorways) else np.empty(0, dtype=object)
        index = shapely.STRtree(shapely.centroid(lines))
        rooms += [
            Room.of(area, lines[np.sort(index.query(area, "dwithin", HAIR))]) for area in rooms_of(part, doorways)
        ]
    return _FOUND.setdefault(floor, rooms)


def room_of(rooms: list[Room], points: Points) -> Indices:
    return shapely.STRtree([room.area for room in rooms]).nearest(shapely.points(points))


def at_ease(ceiling: Geometry, doorways: Shapes, ease: int) -> Geometry:
    """The part of a ceiling that is clear of its edges and of the doorways."""
    from_walls, from_doorways = EASES[ease - 1]
    clear = inset(ceiling, from_walls)
    return surface(clear.difference(shapely.union_all(shapely.buffer(doorways, from_doorways, quad_segs=3))))
