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
    grown,
    inset,
    polygons_of,
    surface,
    without_slivers,
)
from ..budget import Budget
from ..mounting.mounts import clipped, is_discrete, onto
from ..problem import Problem
from ..room_axes import EASES, Axes, Room, room_of, rooms_on
from ..search.greedy import first_plan
from ..search.windows import fewer
from ..workers import Workers
from .alignment_rules import IN_LINE, in_line, lines_of
from .boxes import bays_of, fewest_rows
from .room_tidying import Group
from .standard import ROOMFUL

NARROWEST_BAY = 0.8  # m
SECONDS_PER_AP = 0.12  # of work, in a room that is laid out afresh
LONG_ENOUGH = 3  # APs in a line, for lines that cross to count as rows


def in_rows(problem: Problem, points: Points, budget: Budget, workers: Workers) -> tuple[Points, Geometry] | None:
    """The APs, and the mounts that lie on their rows. Rooms that are in rows stay so; None if all are."""
    rooms = rooms_on(problem.floor)
    home = room_of(rooms, points)
    if not (afresh := _to_lay_out(problem, rooms, points, home, budget)):
        return None
    counts = np.bincount(home, minlength=len(rooms))
    tasks = [
        workers.submit(_laid_out, problem, rooms[n], counts[n], within=budget, seconds=SECONDS_PER_AP * (counts[n] + 4))
        for n in sorted(afresh, key=lambda number: -counts[number])
    ]
    kept = [(rooms[n], points[home == n]) for n in np.setdiff1d(home, afresh)]
    laid = [*workers.results(tasks, budget), *((aps, _lines_through(room.axes, aps, room.area)) for room, aps in kept)]
    points = np.concatenate([as_points([]), *(aps for aps, _ in laid)])
    lines = np.concatenate([as_array([]), *(lines for _, lines in laid)])
    extra = _filled(problem, points, problem.mounts, budget)
    return np.concatenate([points, extra]), _mounts_on(problem, lines)


def out_of_rows(problem: Problem, points: Points) -> int:
    """How many APs have others in their room, but none in line with them along the room or one of its bays."""
    rooms, count = rooms_on(problem.floor), 0
    home = room_of(rooms, points)
    for number in np.flatnonzero(np.bincount(home) > 1):
        room, aps = rooms[number], points[home == number]
        lone = ~in_line(room.axes.inwards(aps))
        for bay in bays_of(room.body, _radius(problem), NARROWEST_BAY) if lone.any() else ():
            lone &= ~in_line(bay.inwards(aps))
        count += int(lone.sum())
    return count


def _radius(problem: Problem) -> float:
    return min(problem.reach - problem.tolerance, problem.floor.diameter) / np.sqrt(problem.times)


def _is_in_rows(room: Room, points: Points) -> bool:
    local = room.axes.inwards(points)
    sizes = np.zeros((2, len(points)), dtype=int)
    for axis in (0, 1):
        for line in lines_of(local[:, axis]):
            sizes[axis, line] = len(line)
    return len(points) == 1 or bool(sizes.min(axis=1).max() > 1 or sizes.max(axis=0).min() >= LONG_ENOUGH)


def _to_lay_out(problem: Problem, rooms: list[Room], points: Points, home: Indices, budget: Budget) -> list[int]:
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


def _laid_out(problem: Problem, budget: Budget, room: Room, count: int) -> tuple[Points, Shapes]:
    """APs for all of one room, whatever its neighbours do, and the lines that they are on."""
    duty = replace(problem, target=without_slivers(problem.target.intersection(grown(room.area, 10 * HAIR))))
    if duty.gaps(as_points([]), budget.progress.aside()).is_empty:
        return as_points([]), as_array([])
    points, lines = _bay_by_bay(duty, room, budget.portion(budget.left / 2))
    is_ragged = len(points) > 1 and not in_line(room.axes.inwards(points)).all()
    most = min(len(points) + (2 if is_ragged else 0), ROOMFUL)
    for number in range(max(min(count, most - 1), 1), most + 1):
        group = Group(duty, room, np.zeros((number, 2)), budget.portion(budget.left / min(most + 1 - number, 3)))
        if (array := group.best_array()) is not None and not group.out_of_line(array):
            return array, _lines_through(room.axes, array, room.area)
    return points, lines


def _bay_by_bay(duty: Problem, room: Room, budget: Budget) -> tuple[Points, Shapes]:
    """Rows in each rectangle; then more APs on those rows, and in line with their APs, wherever gaps are left."""
    radius = _radius(duty)
    ceiling = clipped(duty.floor.open_ceiling if duty.mounts is None else duty.mounts, room.area)
    clear = surface(
        inset(duty.floor.open_ceiling.intersection(room.area.envelope), EASES[0][0]).intersection(room.area)
    )
    points, rows, crossing = [as_points([])], [as_array([])], [as_array([])]
    for bay in bays_of(room.body, radius, NARROWEST_BAY) if not ceiling.is_empty else ():
        local, axis = fewest_rows(bay.size, radius)
        aps = bay.outwards(local)
        aps = aps if ceiling.area else onto(ceiling, aps)
        points.append(aps[shapely.dwithin(ceiling, shapely.points(aps), HAIR / 10)])
        around = grown(shapely.multipoints(aps).convex_hull, 3 * radius).intersection(
            clear if clear.area else room.area
        )
        rows.append(_lines_through(bay, aps, around, (axis,)))
        crossing.append(_lines_through(bay, aps, around, (1 - axis,)))
    aps, lines = np.unique(np.concatenate(points), axis=0), np.concatenate([*rows, *crossing])
    on_rows = _mounts_on(duty, np.concatenate(rows))
    added = _filled(duty, aps, on_rows, budget)
    aps, beside = np.concatenate([aps, added]), as_points([])
    for mounts in (_mounts_on(duty, lines), ceiling):
        beside = np.concatenate([beside, _filled(duty, np.concatenate([aps, beside]), mounts, budget)])
    is_patched = len(added) or len(beside) or len(points) > 2 or len(duty.fixed) or duty.times > 1
    if is_patched and len(aps) and not on_rows.is_empty:  # sliding along their rows, fewer may do
        everyone, slack = duty.with_fixed(beside)
        lost = grown(duty.gaps(np.concatenate([aps, beside]), budget.progress.aside()), 10 * HAIR)
        held = replace(duty, target=without_slivers(duty.target.difference(lost)), mounts=on_rows)
        held = replace(held, fixed=everyone, fixed_tolerance=slack)
        aps = aps if held.target.is_empty else fewer(held, aps, 1, budget, np.random.default_rng(0), lambda _: None)
    return np.concatenate([aps, beside]), lines


def _filled(problem: Problem, points: Points, mounts: Geometry | None, budget: Budget) -> Points:
    """More APs, on these mounts, for as much of the gaps as they can cover."""
    everyone, slack = problem.with_fixed(points)
    held = replace(problem, mounts=mounts, fixed=everyone, fixed_tolerance=slack)
    return first_plan(held, budget.progress.aside())[1]


def _lines_through(axes: Axes, points: Points, area: Geometry, which: tuple[int, ...] = (0, 1)) -> Shapes:
    """The rows and the columns of these APs, across an area."""
    local, far = axes.inwards(points), area.length
    ends = [
        local[line[0]] + far * np.outer((-1, 1), np.eye(2)[1 - axis])
        for axis in which
        for line in lines_of(local[:, axis])
    ]
    return shapely.intersection(shapely.linestrings(axes.outwards(np.array(ends))), area)


def _mounts_on(problem: Problem, lines: Shapes) -> Geometry:
    parts = shapely.get_parts(shapely.get_parts(lines))
    parts = parts[shapely.length(parts) > IN_LINE]
    mounts = problem.mounts
    if not len(parts):
        return NOTHING
    if mounts is None:
        return shapely.multilinestrings(parts)
    if is_discrete(mounts) or not mounts.area:
        return clipped(mounts, shapely.union_all(shapely.buffer(parts, IN_LINE / 2, quad_segs=1)))
    parts = shapely.get_parts(shapely.get_parts(shapely.intersection(parts, inset(mounts, HAIR))))
    return shapely.multilinestrings(parts[shapely.length(parts) > IN_LINE]) if shapely.length(parts).sum() else NOTHING
