"""How a fitter finds each AP with a tape: its distances to two walls, along the axes of its room."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..design.model import Design
from ..geometry.rooms import axis_of, doorways_of, free_run, rooms_of, walls_of
from ..geometry.shapes import Points, Segments, Values, unit_vectors

_NEAR = 15.0  # m within which most walls are found, and quickly
_ASIDE = 0.05  # m: a wall is square to the tape if it is as far from this much to either side
_SQUARE = 0.002  # m
_SIDES = ("E", "NE", "N", "NW", "W", "SW", "S", "SE")


class Offset(NamedTuple):
    """The distance in metres from an AP to one wall."""

    length: float
    foot: tuple[float, float]  # on the wall
    side: str  # where the wall lies, with north up in the drawing


def offsets(design: Design) -> list[tuple[Offset, ...]]:
    """The two offsets of each AP, first the one more nearly along x. An AP off the floor has none."""
    points, parts = design.plan.points, np.array([ap.part for ap in design.plan.access_points], dtype=int)
    found: list[tuple[Offset, ...]] = [() for _ in points]
    for number in np.unique(parts[parts >= 0]):
        part, mine = design.area.parts[number], np.flatnonzero(parts == number)
        walls, doorways = walls_of(part), doorways_of(part)
        rooms = rooms_of(part, doorways)
        room = shapely.STRtree(rooms).nearest(shapely.points(points[mine]))
        axes = {index: axis_of(rooms[index]) for index in set(room.tolist())}
        angles = (np.array([axes[index] for index in room]) + np.pi / 4) % (np.pi / 2) - np.pi / 4
        limit = math.dist(part.bounds[:2], part.bounds[2:]) + 1
        pairs = [_to_the_better_wall(walls, doorways, points[mine], angles + turn, limit) for turn in (0, np.pi / 2)]
        for index, *pair in zip(mine, *pairs, strict=True):
            found[index] = tuple(pair) if all(offset.length < limit for offset in pair) else ()
    return found


def _to_the_better_wall(
    walls: Segments, doorways: Segments, points: Points, angles: Values, limit: float
) -> list[Offset]:
    """Of the walls behind and ahead, one in the same room that is flat and square to the tape, or else the nearer."""
    ways = np.stack([angles + np.pi, angles])
    lengths, ranks = np.empty((2, *ways.shape))
    for row, way in enumerate(ways):
        aside = _ASIDE * unit_vectors(way + np.pi / 2)
        left, lengths[row], right = (
            _runs(walls, points + step * aside, unit_vectors(way), limit) for step in (-1, 0, 1)
        )
        is_square = (abs(left - lengths[row]) < _SQUARE) & (abs(right - lengths[row]) < _SQUARE)
        is_inside = _runs(doorways, points, unit_vectors(way), limit) > lengths[row] - _SQUARE
        ranks[row] = lengths[row].round(3) + limit * ~(is_square & is_inside & (lengths[row] < limit))
    chosen = ranks.argmin(axis=0), np.arange(len(points))
    feet = points + lengths[chosen][:, None] * unit_vectors(ways[chosen])
    return [
        Offset(length, (x, y), _SIDES[round(way / (np.pi / 4)) % len(_SIDES)])
        for length, (x, y), way in zip(lengths[chosen].tolist(), feet.tolist(), ways[chosen].tolist(), strict=True)
    ]


def _runs(walls: Segments, points: Points, directions: Points, limit: float) -> Values:
    runs = free_run(walls, points, directions, min(limit, _NEAR))
    if (far := runs >= _NEAR).any():
        runs[far] = free_run(walls, points[far], directions[far], limit)
    return np.maximum(runs, 0)
