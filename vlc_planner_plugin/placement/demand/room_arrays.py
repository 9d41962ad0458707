"""Rooms in rows. An array is also where the light and the rates of a plain room are at their best."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from ...geometry.sampling import lattice_in
from ...geometry.shapes import Points
from ...light.demand.advice import LUX, UNIFORMITY
from ..layout.arrays import arrays_of
from .moves import Moves

STRETCHES = {UNIFORMITY: (0.2, 0.4, 0.6), LUX: (-0.15, -0.3)}  # pitches: outwards evens the light, inwards keeps it in
ROUND = 0.05  # m
IN_LINE = 0.01  # m
EVENEST = 3  # arrays that are tried for a count
RAGGED = 1.12  # rows that share no columns must be this much more even to be tried first


@lru_cache(maxsize=1024)
def _evenest(outline: Geometry, count: int) -> list[Points]:
    places = lattice_in(outline, np.sqrt(outline.area / count) / 5)
    arrays = [array for array in arrays_of(outline, count) if shapely.contains_xy(outline, *array.points.T).all()]
    spreads = [(cKDTree(each.points).query(places)[0] ** 2).sum() * (1 if each.is_grid else RAGGED) for each in arrays]
    return [arrays[index].points for index in np.argsort(spreads, kind="stable")[:EVENEST]]


def _arrays(moves: Moves, room: int, count: int) -> Iterator[Points]:
    frame = moves.spots.rooms[room]
    middle, pitch = frame.axes.size / 2, np.sqrt(frame.body.area / count)
    stretches = [0, *(each for option in STRETCHES if option in moves.options for each in STRETCHES[option])]
    for rank, points in enumerate(_evenest(frame.outline, count)):
        outermost = np.abs(points - middle).max(axis=0)
        for stretch in stretches[: 1 if rank > 1 or count == 1 else None]:
            shift = stretch * np.minimum(middle - outermost, pitch) / outermost.clip(IN_LINE) * (outermost > IN_LINE)
            offsets = ((points - middle) * (1 + shift) / ROUND).round() * ROUND
            spots, may = moves.spots.mounted(frame.axes.outwards(middle + offsets))
            if may.all() and shapely.intersects_xy(frame.area, *spots.T).all():
                yield spots


def aps_in(moves: Moves, room: int) -> list[int]:
    """Those that may move."""
    aps = moves.field.aps
    return [spot for spot in aps[moves.spots.room[aps] == room].tolist() if spot not in moves.guard.pinned]


def set_out(moves: Moves, room: int, count: int, at_most: float) -> bool:
    """Put an array in place of a room's APs, if one is allowed that leaves a cost of at most this."""
    field, spots, old = moves.field, moves.spots, aps_in(moves, room)
    rest = {spot: channel for spot, channel in field.layout.items() if spot not in old}
    arrays = [
        new
        for points in _arrays(moves, room, count)
        if len(set(new := spots.at(points).tolist()) - rest.keys()) == count
    ]
    if not arrays:
        return False
    spots.footprints(np.concatenate(arrays))
    before, tried = dict(field.layout), []
    for new in arrays:
        field.become(rest)
        moves.place(new)
        if (cost := moves.cost) <= at_most:
            tried.append((cost, new, dict(field.layout)))
    tried.sort(key=lambda each: each[0])
    for _, new, layout in tried:
        if moves.guard.allows(old, new, np.array(sorted(rest), dtype=int)):
            field.become(layout)
            return True
    for _, new, layout in tried[:1]:  # an old AP may have covered some of the corridor
        field.become(layout)
        if moves.guard.is_clear(new, field.aps) and moves.hand_over(sorted({*old} - {*new})) and moves.cost <= at_most:
            return True
    field.become(before)
    return False


def ease(moves: Moves, room: int) -> None:
    """Move a room's APs away from each other and from the walls, as far as the goals allow."""
    for spot in aps_in(moves, room) if moves.budget.left else ():
        before, cost = dict(moves.field.layout), moves.cost
        if moves.improve(spot, for_comfort=True) is not None and moves.cost > cost:
            moves.field.become(before)


def line_up(moves: Moves, room: int) -> None:
    """Where no array will do: move each AP of a room into a row or a column with others, if that costs nothing."""
    field, spots, frame = moves.field, moves.spots, moves.spots.rooms[room].axes
    for spot in aps_in(moves, room):
        others = field.aps[field.aps != spot]
        lines = np.vstack([frame.inwards(spots.xy[others[spots.room[others] == room]]), frame.size / 2])
        here = frame.inwards(spots.xy[spot])
        near = [np.unique(lines[np.abs(lines[:, k] - here[k]) < spots.radius / 4, k].round(6)) for k in (0, 1)]
        places = np.array([(u, v) for u in (here[0], *near[0]) for v in (here[1], *near[1])])
        points, may = spots.mounted(frame.outwards(places))
        shared = (np.abs(frame.inwards(points)[:, None] - lines) < IN_LINE).sum(axis=1)
        score = (shared > 0).sum(axis=1) + shared.sum(axis=1) / 100
        better = np.flatnonzero(may & (score > score[0]))
        if not len(better) or not moves.budget.left:
            continue
        cost, duty = moves.cost, moves.guard.duty([spot], others)
        choices = moves.guard.sieve(duty, spots.at(points[better[np.argsort(-score[better], kind="stable")]]), others)
        before, rest = dict(field.layout), {other: field.layout[other] for other in others.tolist()}
        for choice in moves.guard.seeing(duty, choices[:4]).tolist():
            field.become(rest | {choice: before[spot]})
            if moves.cost <= cost and moves.guard.first_allowed(duty, [spot], [choice], others) is not None:
                break
        else:
            field.become(before)
