"""The layout that a room gets when it looks after itself alone. It is worked out once for each shape of room."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from ...geometry import Floor
from ...geometry.shapes import Points, Shapes, as_array, as_points
from ...progress import Progress
from ..budget import Budget
from ..mounting.mounts import clipped, is_discrete
from ..problem import Problem
from ..room_axes import EASES, Room, rooms_on
from .arrays import BOXLIKE
from .boxes import bays_of, fewest_rows, full_array
from .like_parts import ALIKE
from .room_tidying import Group

ROOMFUL = 64  # APs that are laid out together, at most
WIDE, LEAST_BAY = 2.3, 20  # in ranges, and their squares: the rows of a smaller bay are all ends
TRIAL, LEAST_TRIAL = 0.08, 0.003  # of a part's work, and seconds for each AP, for each count at which arrays are tried


def plain_array(problem: Problem, room: Room, count: int) -> Points | None:
    """The full array in the room's box, if the room is about that box and the array is in range of all of it."""
    if is_discrete(problem.mounts) or room.body.area < BOXLIKE * room.axes.size.prod():
        return None
    if (array := full_array(room.axes.size, count, problem.reach - problem.tolerance)) is None:
        return None
    points = room.axes.outwards(array)
    is_clear = problem.floor.ceiling.wall_distance(points).min() >= min(EASES[0][0], array.min()) - ALIKE
    return points if is_clear else None


def boxed(problem: Problem, progress: Progress) -> Points | None:
    """The fewest APs in rows, for a part that is a plain rectangle."""
    outline = problem.floor.geometry
    if problem.times > 1 or len(problem.fixed) or outline.area < BOXLIKE * shapely.oriented_envelope(outline).area:
        return None
    axes = Room.of(outline, as_array([])).axes
    points = axes.outwards(fewest_rows(axes.size, min(problem.reach - problem.tolerance, problem.floor.diameter))[0])
    is_mounted = shapely.intersects_xy(outline if problem.mounts is None else problem.mounts, *points.T).all()
    return points if is_mounted and problem.gaps(points, progress).is_empty else None


def rows_in_bays(problem: Problem) -> tuple[Points, Shapes]:
    """Rows for the rooms that are rectangles and for the wide bays of the others, and those rectangles."""
    radius, bays = min(problem.reach - problem.tolerance, problem.floor.diameter), []
    if (
        problem.times > 1
        or len(problem.fixed) > len(problem.gateways)
        or not shapely.area(problem.mounts or problem.target)
    ):
        return as_points([]), as_array([])
    for room in rooms_on(problem.floor):
        if room.body.area >= BOXLIKE * room.axes.size.prod():
            bays.append(room.axes)
        elif room.body.area > LEAST_BAY * radius**2:
            bays += [
                bay for bay in bays_of(room.body, radius, WIDE * radius) if bay.size.prod() > LEAST_BAY * radius**2
            ]
    points = np.concatenate([as_points([]), *(bay.outwards(fewest_rows(bay.size, radius)[0]) for bay in bays)])
    mounts = problem.floor.geometry if problem.mounts is None else problem.mounts
    shapely.prepare([mounts, problem.target])
    useful = shapely.contains_xy(mounts, *points.T) & shapely.dwithin(problem.target, shapely.points(points), radius)
    return points[useful], as_array([bay.box for bay in bays])


def fewer_in_arrays(problem: Problem, points: Points, least: int, budget: Budget) -> Points:
    """In a part that is one room, rows can be a better guess than any that the search has made."""
    if not max(least, 1) < len(points) <= ROOMFUL or problem.times > 1 or len(rooms := rooms_on(problem.floor)) > 1:
        return points
    while len(points) > max(least, 1) and rooms[0].has_axes:
        seconds = max(TRIAL * budget.seconds, LEAST_TRIAL * len(points))
        work = (
            budget.portion(min(seconds, budget.left / 3)) if budget.timed else Budget(seconds, budget.progress.aside())
        )
        if (array := Group(problem, rooms[0], points[1:], work).best_array()) is None:
            break
        points = array
    return points


def _is_alike(one: Geometry, other: Geometry) -> bool:
    return abs(one.area - other.area) <= ALIKE * one.length and shapely.hausdorff_distance(one, other) <= ALIKE


class Standards:
    """A layout is only a proposal for a room: its neighbours, its obstacles and its mounts may be its own."""

    def __init__(self, problem: Problem, rooms: list[Room]) -> None:
        self.problem, self._areas = problem, np.array([room.body.area for room in rooms])
        self._known: dict[int, list[tuple[Geometry, Points | None]]] = {}

    def layout(self, room: Room, count: int, budget: Budget) -> Points | None:
        """None for a room that is the only one of its size, which may as well make use of its neighbours."""
        if np.count_nonzero(np.abs(self._areas - room.body.area) <= ALIKE * room.body.length) < 2:
            return None
        known = self._known.setdefault(count, [])
        if not (found := [points for outline, points in known if _is_alike(outline, room.outline)]):
            found = [self._alone(room, count, budget)]
            known.append((room.outline, found[0]))
        points = found[0]
        return None if points is None else room.axes.outwards(points)

    def _alone(self, room: Room, count: int, budget: Budget) -> Points | None:
        problem, outline = self.problem, room.outline
        mounts = None if problem.mounts is None else room.axes.shape(clipped(problem.mounts, room.body))
        if (mounts is not None and mounts.is_empty) or not outline.is_valid:
            return None
        floor = Floor(outline)
        alone = Problem(floor, problem.reach, outline, mounts, tolerance=problem.tolerance)
        alone = replace(alone, times=problem.times, spacing=problem.spacing)
        return Group(alone, Room.of(outline, as_array([])), np.zeros((count, 2)), budget).best_array()
