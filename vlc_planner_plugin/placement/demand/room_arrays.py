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
from ..layout.arrays import arrays_of
from .goals import GOALS
from .moves import Moves

ROUND_STEP_M = 0.05  # offsets from a room's middle are multiples of this, to be easy to measure
IN_LINE_M = 0.01  # APs whose x or y differs by less look as if in one line
EVENEST = 3  # arrays that are tried for a count
RAGGED = 1.12  # rows that share no columns must be this much more even to be tried first
SAMPLES_PER_PITCH = 5  # of the points by which an array's evenness is judged
LINE_UP_DIVISOR = 4  # an AP goes no farther than a cell's radius over this to join a line
TIE_DIVISOR = 100  # the APs in its lines count for one over this each, which only breaks ties
LINE_UP_TRIES = 4  # of the best places, that get the costly checks


@lru_cache(maxsize=1024)
def _evenest_arrays(outline: Geometry, count: int) -> list[Points]:
    places = lattice_in(outline, np.sqrt(outline.area / count) / SAMPLES_PER_PITCH)
    arrays = [array for array in arrays_of(outline, count) if shapely.contains_xy(outline, *array.points.T).all()]
    spreads = [(cKDTree(each.points).query(places)[0] ** 2).sum() * (1 if each.is_grid else RAGGED) for each in arrays]
    return [arrays[index].points for index in np.argsort(spreads, kind="stable")[:EVENEST]]


def _arrays(moves: Moves, room: int, count: int) -> Iterator[Points]:
    frame = moves.spots.rooms[room]
    middle, pitch = frame.axes.size / 2, np.sqrt(frame.body.area / count)
    goals = [goal for option, goal in reversed(GOALS.items()) if option in moves.options]
    stretches = [0, *(each for goal in goals for each in goal.array_stretches)]
    for rank, points in enumerate(_evenest_arrays(frame.outline, count)):
        outermost = np.abs(points - middle).max(axis=0)
        for stretch in stretches[: 1 if rank > 1 or count == 1 else None]:
            shift = (
                stretch * np.minimum(middle - outermost, pitch) / outermost.clip(IN_LINE_M) * (outermost > IN_LINE_M)
            )
            offsets = ((points - middle) * (1 + shift) / ROUND_STEP_M).round() * ROUND_STEP_M
            spots, may = moves.spots.snap_to_mounts(frame.axes.outwards(middle + offsets))
            if may.all() and shapely.intersects_xy(frame.area, *spots.T).all():
                yield spots


def movable_aps(moves: Moves, room: int) -> list[int]:
    """The spots of a room's APs, but for those that must stay where they are."""
    aps = moves.reception.aps
    return [spot for spot in aps[moves.spots.room[aps] == room].tolist() if spot not in moves.constraints.pinned]


def try_array(moves: Moves, room: int, count: int, at_most: float) -> bool:
    """Put an array in place of a room's APs, if one is allowed that leaves a cost of at most this."""
    reception, spots, old = moves.reception, moves.spots, movable_aps(moves, room)
    rest = {spot: channel for spot, channel in reception.layout.items() if spot not in old}
    arrays = [
        new
        for points in _arrays(moves, room, count)
        if len(set(new := spots.at(points).tolist()) - rest.keys()) == count
    ]
    if not arrays:
        return False
    spots.footprints(np.concatenate(arrays))
    before, tried = dict(reception.layout), []
    for new in arrays:
        reception.set_layout(rest)
        moves.place(new)
        if (cost := moves.cost) <= at_most:
            tried.append((cost, new, dict(reception.layout)))
    tried.sort(key=lambda each: each[0])
    for _, new, layout in tried:
        if moves.constraints.allows(old, new, np.array(sorted(rest), dtype=int)):
            reception.set_layout(layout)
            return True
    for _, new, layout in tried[:1]:  # an old AP may have covered some of the corridor
        reception.set_layout(layout)
        if (
            moves.constraints.is_clear(new, reception.aps)
            and moves.hand_over(sorted({*old} - {*new}))
            and moves.cost <= at_most
        ):
            return True
    reception.set_layout(before)
    return False


def spread_out(moves: Moves, room: int) -> None:
    """Move a room's APs away from each other and from the walls, as far as the goals allow."""
    for spot in movable_aps(moves, room) if moves.budget.left else ():
        before, cost = dict(moves.reception.layout), moves.cost
        if moves.improve(spot, for_spacing=True) is not None and moves.cost > cost:
            moves.reception.set_layout(before)


def line_up(moves: Moves, room: int) -> None:
    """Where no array will do: move each AP of a room into a row or a column with others, if that costs nothing."""
    reception, spots, frame = moves.reception, moves.spots, moves.spots.rooms[room].axes
    for spot in movable_aps(moves, room):
        others = reception.aps[reception.aps != spot]
        lines = np.vstack([frame.inwards(spots.xy[others[spots.room[others] == room]]), frame.size / 2])
        here = frame.inwards(spots.xy[spot])
        near = [
            np.unique(lines[np.abs(lines[:, k] - here[k]) < spots.radius / LINE_UP_DIVISOR, k].round(6)) for k in (0, 1)
        ]
        places = np.array([(u, v) for u in (here[0], *near[0]) for v in (here[1], *near[1])])
        points, may = spots.snap_to_mounts(frame.outwards(places))
        shared = (np.abs(frame.inwards(points)[:, None] - lines) < IN_LINE_M).sum(axis=1)
        score = (shared > 0).sum(axis=1) + shared.sum(axis=1) / TIE_DIVISOR
        better = np.flatnonzero(may & (score > score[0]))
        if not len(better) or not moves.budget.left:
            continue
        cost, sole = moves.cost, moves.constraints.sole_coverage([spot], others)
        choices = moves.constraints.spots_in_range(
            sole, spots.at(points[better[np.argsort(-score[better], kind="stable")]]), others
        )
        before, rest = dict(reception.layout), {other: reception.layout[other] for other in others.tolist()}
        for choice in moves.constraints.spots_in_sight(sole, choices[:LINE_UP_TRIES]).tolist():
            reception.set_layout(rest | {choice: before[spot]})
            if moves.cost <= cost and moves.constraints.first_allowed(sole, [spot], [choice], others) is not None:
                break
        else:
            reception.set_layout(before)
