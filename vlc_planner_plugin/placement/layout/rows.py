"""Rows in every room, at the cost of some APs. An AP stands out of line only where no row can serve the floor."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import (
    HAIR,
    NOTHING,
    Indices,
    Points,
    Shapes,
    as_array,
    as_points,
    inset,
    outset,
    polygons_of,
    surface,
    without_slivers,
)
from ..budget import Budget
from ..mounting.mounts import clip_mounts, is_discrete, nearest_mounts
from ..problem import Problem
from ..room_axes import STANDOFFS_M, Axes, RoomShape, room_indices, rooms_on
from ..search.greedy import first_plan
from ..search.windows import reduce_count
from ..workers import Workers
from .alignment_rules import IN_LINE_M, group_in_lines, in_line
from .boxes import bays_of, fewest_rows
from .room_tidying import RoomTidier
from .standard import MAX_ROOM_APS

MIN_BAY_WIDTH_M = 0.8  # anything narrower is a niche, and gets no row of its own
SECONDS_PER_AP = 0.12  # of work, in a room that is laid out afresh
MIN_CROSSING_ROW = 3  # APs in a line, for lines that cross to count as rows
SPARE_APS = 4  # that a room's work allows for, since rows take more than it has
MAX_EXTRA_APS = 2  # that an array may cost over rows that leave some AP out of line
MAX_WORK_DIVISOR = 3  # each count that is tried gets at least the work that is left over this
ROW_EXTENT = 3  # ranges past a bay's APs, to which its rows are drawn on


def lay_out_rows(problem: Problem, points: Points, budget: Budget, workers: Workers) -> tuple[Points, Geometry] | None:
    """The APs, and the mounts that lie on their rows. Rooms that are in rows stay so; None if all are."""
    rooms = rooms_on(problem.floor)
    home = room_indices(rooms, points)
    if not (afresh := _rooms_to_lay_out(problem, rooms, points, home, budget)):
        return None
    counts = np.bincount(home, minlength=len(rooms))
    tasks = [
        workers.submit(
            _lay_out_room, problem, rooms[n], counts[n], within=budget, seconds=SECONDS_PER_AP * (counts[n] + SPARE_APS)
        )
        for n in sorted(afresh, key=lambda number: -counts[number])
    ]
    kept = [(rooms[n], points[home == n]) for n in np.setdiff1d(home, afresh)]
    laid = [*workers.results(tasks, budget), *((aps, _lines_through(room.axes, aps, room.area)) for room, aps in kept)]
    points = np.concatenate([as_points([]), *(aps for aps, _ in laid)])
    lines = np.concatenate([as_array([]), *(lines for _, lines in laid)])
    extra = _fill_gaps(problem, points, problem.mounts, budget)
    return np.concatenate([points, extra]), _mounts_on(problem, lines)


def count_out_of_rows(problem: Problem, points: Points) -> int:
    """How many APs have others in their room, but none in line with them along the room or one of its bays."""
    rooms, count = rooms_on(problem.floor), 0
    home = room_indices(rooms, points)
    for number in np.flatnonzero(np.bincount(home) > 1):
        room, aps = rooms[number], points[home == number]
        lone = ~in_line(room.axes.inwards(aps))
        for bay in bays_of(room.body, _radius(problem), MIN_BAY_WIDTH_M) if lone.any() else ():
            lone &= ~in_line(bay.inwards(aps))
        count += int(lone.sum())
    return count


def _radius(problem: Problem) -> float:
    return min(problem.reach - problem.tolerance, problem.floor.diameter) / np.sqrt(problem.times)


def _is_in_rows(room: RoomShape, points: Points) -> bool:
    local = room.axes.inwards(points)
    sizes = np.zeros((2, len(points)), dtype=int)
    for axis in (0, 1):
        for line in group_in_lines(local[:, axis]):
            sizes[axis, line] = len(line)
    return len(points) == 1 or bool(sizes.min(axis=1).max() > 1 or sizes.max(axis=0).min() >= MIN_CROSSING_ROW)


def _rooms_to_lay_out(
    problem: Problem, rooms: list[RoomShape], points: Points, home: Indices, budget: Budget
) -> list[int]:
    """The rooms that are not in rows, and those that have relied on their APs."""
    afresh = {number for number in np.unique(home).tolist() if not _is_in_rows(rooms[number], points[home == number])}
    index = shapely.STRtree([room.area for room in rooms])
    while afresh and len(rooms) > 1:
        gaps = polygons_of(
            inset(problem.gaps(points[~np.isin(home, list(afresh))], budget.progress.aside()), 10 * HAIR)
        )
        if afresh >= (short := set(index.query(gaps, "intersects")[1].tolist())):
            break
        afresh |= short
    return sorted(afresh)


def _lay_out_room(problem: Problem, budget: Budget, room: RoomShape, count: int) -> tuple[Points, Shapes]:
    """APs for all of one room, whatever its neighbours do, and the lines that they are on."""
    own = replace(problem, target=without_slivers(problem.target.intersection(outset(room.area, 10 * HAIR))))
    if own.gaps(as_points([]), budget.progress.aside()).is_empty:
        return as_points([]), as_array([])
    points, lines = _lay_out_bays(own, room, budget.portion(budget.left / 2))
    is_ragged = len(points) > 1 and not in_line(room.axes.inwards(points)).all()
    most = min(len(points) + (MAX_EXTRA_APS if is_ragged else 0), MAX_ROOM_APS)
    for number in range(max(min(count, most - 1), 1), most + 1):
        group = RoomTidier(
            own, room, np.zeros((number, 2)), budget.portion(budget.left / min(most + 1 - number, MAX_WORK_DIVISOR))
        )
        if (array := group.best_array()) is not None and not group.out_of_line(array):
            return array, _lines_through(room.axes, array, room.area)
    return points, lines


def _lay_out_bays(own: Problem, room: RoomShape, budget: Budget) -> tuple[Points, Shapes]:
    """Rows in each rectangle; then more APs on those rows, and in line with their APs, wherever gaps are left."""
    radius = _radius(own)
    ceiling = clip_mounts(own.floor.open_ceiling if own.mounts is None else own.mounts, room.area)
    clear = surface(
        inset(own.floor.open_ceiling.intersection(room.area.envelope), STANDOFFS_M[0][0]).intersection(room.area)
    )
    points, rows, crossing = [as_points([])], [as_array([])], [as_array([])]
    for bay in bays_of(room.body, radius, MIN_BAY_WIDTH_M) if not ceiling.is_empty else ():
        local, axis = fewest_rows(bay.size, radius)
        aps = bay.outwards(local)
        aps = aps if ceiling.area else nearest_mounts(ceiling, aps)
        points.append(aps[shapely.dwithin(ceiling, shapely.points(aps), HAIR / 10)])
        around = outset(shapely.multipoints(aps).convex_hull, ROW_EXTENT * radius).intersection(
            clear if clear.area else room.area
        )
        rows.append(_lines_through(bay, aps, around, (axis,)))
        crossing.append(_lines_through(bay, aps, around, (1 - axis,)))
    aps, lines = np.unique(np.concatenate(points), axis=0), np.concatenate([*rows, *crossing])
    on_rows = _mounts_on(own, np.concatenate(rows))
    added = _fill_gaps(own, aps, on_rows, budget)
    aps, beside = np.concatenate([aps, added]), as_points([])
    for mounts in (_mounts_on(own, lines), ceiling):
        beside = np.concatenate([beside, _fill_gaps(own, np.concatenate([aps, beside]), mounts, budget)])
    is_patched = len(added) or len(beside) or len(points) > 2 or len(own.fixed) or own.times > 1
    if is_patched and len(aps) and not on_rows.is_empty:  # sliding along their rows, fewer may do
        lost = outset(own.gaps(np.concatenate([aps, beside]), budget.progress.aside()), 10 * HAIR)
        held = replace(own.fix_aps(beside), target=without_slivers(own.target.difference(lost)), mounts=on_rows)
        aps = (
            aps
            if held.target.is_empty
            else reduce_count(held, aps, 1, budget, np.random.default_rng(0), lambda _: None)
        )
    return np.concatenate([aps, beside]), lines


def _fill_gaps(problem: Problem, points: Points, mounts: Geometry | None, budget: Budget) -> Points:
    """More APs, on these mounts, for as much of the gaps as they can cover."""
    return first_plan(replace(problem.fix_aps(points), mounts=mounts), budget.progress.aside())[1]


def _lines_through(axes: Axes, points: Points, area: Geometry, which: tuple[int, ...] = (0, 1)) -> Shapes:
    """The rows and the columns of these APs, across an area."""
    local, far = axes.inwards(points), area.length
    ends = [
        local[line[0]] + far * np.outer((-1, 1), np.eye(2)[1 - axis])
        for axis in which
        for line in group_in_lines(local[:, axis])
    ]
    return shapely.intersection(shapely.linestrings(axes.outwards(np.array(ends))), area)


def _mounts_on(problem: Problem, lines: Shapes) -> Geometry:
    parts = shapely.get_parts(shapely.get_parts(lines))
    parts = parts[shapely.length(parts) > IN_LINE_M]
    mounts = problem.mounts
    if not len(parts):
        return NOTHING
    if mounts is None:
        return shapely.multilinestrings(parts)
    if is_discrete(mounts) or not mounts.area:
        return clip_mounts(mounts, shapely.union_all(shapely.buffer(parts, IN_LINE_M / 2, quad_segs=1)))
    parts = shapely.get_parts(shapely.get_parts(shapely.intersection(parts, inset(mounts, HAIR))))
    return (
        shapely.multilinestrings(parts[shapely.length(parts) > IN_LINE_M]) if shapely.length(parts).sum() else NOTHING
    )
