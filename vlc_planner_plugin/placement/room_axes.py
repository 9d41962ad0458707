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
from ..geometry.rooms import PARALLEL_RAD, doorways_of, main_direction, rooms_of, walls_of
from ..geometry.shapes import (
    HAIR,
    Indices,
    Points,
    Segments,
    Shapes,
    bearing,
    inset,
    largest_part,
    norm,
    polygons_of,
    surface,
    unit_vectors,
)

# From a wall and from a doorway, at standoff 1 and 2: room for a fitter's hands, and then for a tidy look.
STANDOFFS_M = ((0.3, 0.6), (0.6, 1.0))
MIN_SQUARE_SHARE = 0.4  # of a room's walls must follow its axes for rows to make sense
# A side that is on a doorway at both of these shares of its length is no wall.
DOORWAY_PROBES = np.array([(0.9, 0.1), (0.1, 0.9)])
TAPE_LENGTH_M = 30.0  # nobody measures from a wall that is farther away
MIN_ASYMMETRY_M = 0.005  # less than this does not tell one end of a room from the other
MIN_NEARBY_WALL = 3  # times the distance searched: less wall does not give a stretch its own direction
SQUARE_SINE = 4 * PARALLEL_RAD  # sin 2α: a wall that is less than about 2° off an axis follows it


@dataclass(frozen=True)
class Axes:
    """A room's own x and y, measured from a corner of the box round it."""

    origin: Points
    directions: Points  # (2, 2): those of x and of y, which may be a mirror image
    size: Points  # of the box round the room, which starts at the origin

    def inwards(self, points: Points) -> Points:
        """From the floor's coordinates to the room's."""
        return (points - self.origin) @ self.directions.T

    def outwards(self, points: Points) -> Points:
        """From the room's coordinates to the floor's."""
        return points @ self.directions + self.origin

    @property
    def box(self) -> Geometry:
        return shapely.transform(shapely.box(0, 0, *self.size), self.outwards)

    def shape(self, geometry: Geometry | Shapes) -> Geometry:
        """A geometry of the floor, in the room's coordinates."""
        return shapely.transform(geometry, self.inwards)


def corner_axes(outline: Geometry, angle: float) -> list[Axes]:
    """The eight ways to measure a shape from a corner of its box."""
    xy, ways = shapely.get_coordinates(outline), []
    both = unit_vectors(angle + np.array([0, np.pi / 2]))
    for order, signs in product((1, -1), product((1, -1), repeat=2)):
        directions = both[::order] * np.array(signs)[:, None]
        local = xy @ directions.T
        ways.append(Axes(local.min(axis=0) @ directions, directions, np.ptp(local, axis=0)))
    return ways


def own_axes(outline: Geometry, angle: float, doorways: Shapes) -> Axes:
    """The axes of a shape: x runs along its long side, from the corner nearest to its bulk, or else to its doors."""
    ways = corner_axes(outline, angle)
    marks = shapely.get_coordinates(shapely.centroid([outline, outline.boundary, shapely.multilinestrings(doorways)]))
    ranks = np.array([[way.size[1], *way.inwards(marks).ravel()] for way in ways])
    chosen = np.arange(len(ways))
    for rank in ranks.T:
        chosen = chosen[rank[chosen] <= rank[chosen].min() + MIN_ASYMMETRY_M]
    return ways[chosen[0]]


@dataclass(frozen=True)
class RoomShape:
    """One room between doorways, in which APs are set out together."""

    area: Geometry  # the rooms of a floor tile it
    body: Geometry  # without its thresholds
    doorways: Shapes  # lines across those that it touches
    walls: Segments  # those that decide its axes

    @classmethod
    def of(cls, area: Geometry, doorways: Shapes) -> RoomShape:
        if not len(doorways):
            return cls(area, area, doorways, walls_of(area))
        cuts = shapely.union_all(shapely.buffer(doorways, 10 * HAIR, cap_style="square"))
        body = shapely.simplify(largest_part(surface(area.difference(cuts))), 100 * HAIR)
        body = area if body.is_empty else body
        walls = walls_of(body)
        shapely.prepare(cuts)
        is_open = np.all(
            [shapely.dwithin(cuts, shapely.points(share @ walls), 200 * HAIR) for share in DOORWAY_PROBES], axis=0
        )
        return cls(area, body, doorways, walls if is_open.all() else walls[~is_open])

    def around(self, points: Points, distance: float) -> RoomShape:
        """A stretch of a large room, which follows the walls nearby. Far from any, it follows them all."""
        hull = shapely.multipoints(points).convex_hull
        low, high = points.min(axis=0) - distance, points.max(axis=0) + distance
        near = self.walls[((self.walls.max(axis=1) >= low) & (self.walls.min(axis=1) <= high)).all(axis=1)]
        near = near[shapely.dwithin(hull, shapely.linestrings(near), distance)] if len(near) else near
        is_enough = norm(near[:, 1] - near[:, 0]).sum() > MIN_NEARBY_WALL * distance
        frame = shapely.box(*low - TAPE_LENGTH_M, *high + TAPE_LENGTH_M)
        area, body = (surface(shape.intersection(frame)) for shape in (self.area, self.body))
        body = min(polygons_of(body if body.area else area), key=hull.distance)
        doorways = self.doorways[shapely.intersects(frame, self.doorways)]
        return RoomShape(area, body, doorways, near if is_enough else self.walls)

    @cached_property
    def axes(self) -> Axes:
        return own_axes(self.body, main_direction(self.walls), self.doorways)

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
        square = np.abs(np.sin(2 * (bearing(along) - main_direction(self.walls)))) < SQUARE_SINE
        return bool(square @ norm(along) >= MIN_SQUARE_SHARE * norm(along).sum())


_FOUND: WeakKeyDictionary[Floor, list[RoomShape]] = WeakKeyDictionary()


def rooms_on(floor: Floor) -> list[RoomShape]:
    """The rooms of all of a floor's parts. They are found once for each floor."""
    if floor in _FOUND:
        return _FOUND[floor]
    rooms = []
    for part in floor.parts:
        doorways = doorways_of(part)
        lines = shapely.linestrings(doorways) if len(doorways) else np.empty(0, dtype=object)
        index = shapely.STRtree(shapely.centroid(lines))
        rooms += [
            RoomShape.of(area, lines[np.sort(index.query(area, "dwithin", HAIR))]) for area in rooms_of(part, doorways)
        ]
    return _FOUND.setdefault(floor, rooms)


def room_indices(rooms: list[RoomShape], points: Points) -> Indices:
    """The index of the room that each point is in, or nearest to."""
    return shapely.STRtree([room.area for room in rooms]).nearest(shapely.points(points))


def ceiling_at_standoff(ceiling: Geometry, doorways: Shapes, standoff: int) -> Geometry:
    """The part of a ceiling that keeps a standoff, 1 or 2, from its edges and from the doorways."""
    from_walls, from_doorways = STANDOFFS_M[standoff - 1]
    clear = inset(ceiling, from_walls)
    return surface(clear.difference(shapely.union_all(shapely.buffer(doorways, from_doorways, quad_segs=3))))
