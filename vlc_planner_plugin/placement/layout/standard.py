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
from ..mounting.mounts import clip_mounts, is_discrete
from ..problem import Problem
from ..room_axes import STANDOFFS_M, RoomShape, rooms_on
from .arrays import MIN_BOX_SHARE
from .boxes import bays_of, fewest_rows, full_array
from .like_parts import ALIKE_M
from .room_tidying import RoomTidier

MAX_ROOM_APS = 64  # that are laid out together; a room with more is tidied in stretches
MIN_BAY_WIDTH = 2.3  # ranges: a narrower bay holds a single row, which the search finds as well
MIN_BAY_AREA = 20  # squared ranges: the rows of a smaller bay are all ends
TRIAL_SHARE = 0.08  # of a part's work, for each count at which arrays are tried
MIN_TRIAL_S = 0.003  # for each AP, so that a short budget still tries one
CLOCK_DIVISOR = 3  # against the clock, a count gets no more than what is left over this


def plain_array(problem: Problem, room: RoomShape, count: int) -> Points | None:
    """The full array in the room's box, if the room is about that box and the array is in range of all of it."""
    if is_discrete(problem.mounts) or room.body.area < MIN_BOX_SHARE * room.axes.size.prod():
        return None
    if (array := full_array(room.axes.size, count, problem.reach - problem.tolerance)) is None:
        return None
    points = room.axes.outwards(array)
    is_clear = problem.floor.ceiling.wall_distance(points).min() >= min(STANDOFFS_M[0][0], array.min()) - ALIKE_M
    return points if is_clear else None


def rectangle_rows(problem: Problem, progress: Progress) -> Points | None:
    """The fewest APs in rows, for a part that is a plain rectangle."""
    outline = problem.floor.geometry
    if (
        problem.times > 1
        or len(problem.fixed)
        or outline.area < MIN_BOX_SHARE * shapely.oriented_envelope(outline).area
    ):
        return None
    axes = RoomShape.of(outline, as_array([])).axes
    points = axes.outwards(fewest_rows(axes.size, min(problem.reach - problem.tolerance, problem.floor.diameter))[0])
    is_mounted = shapely.intersects_xy(problem.mounts_or_floor, *points.T).all()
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
        if room.body.area >= MIN_BOX_SHARE * room.axes.size.prod():
            bays.append(room.axes)
        elif room.body.area > MIN_BAY_AREA * radius**2:
            bays += [
                bay
                for bay in bays_of(room.body, radius, MIN_BAY_WIDTH * radius)
                if bay.size.prod() > MIN_BAY_AREA * radius**2
            ]
    points = np.concatenate([as_points([]), *(bay.outwards(fewest_rows(bay.size, radius)[0]) for bay in bays)])
    mounts = problem.mounts_or_floor
    shapely.prepare([mounts, problem.target])
    useful = shapely.contains_xy(mounts, *points.T) & shapely.dwithin(problem.target, shapely.points(points), radius)
    return points[useful], as_array([bay.box for bay in bays])


def reduce_by_arrays(problem: Problem, points: Points, least: int, budget: Budget) -> Points:
    """Try arrays of fewer APs in a part that is one room, where they can beat all that the search has found."""
    if (
        not max(least, 1) < len(points) <= MAX_ROOM_APS
        or problem.times > 1
        or len(rooms := rooms_on(problem.floor)) > 1
    ):
        return points
    while len(points) > max(least, 1) and rooms[0].has_axes:
        seconds = max(TRIAL_SHARE * budget.seconds, MIN_TRIAL_S * len(points))
        work = (
            budget.portion(min(seconds, budget.left / CLOCK_DIVISOR))
            if budget.timed
            else Budget(seconds, budget.progress.aside())
        )
        if (array := RoomTidier(problem, rooms[0], points[1:], work).best_array()) is None:
            break
        points = array
    return points


def _is_alike(one: Geometry, other: Geometry) -> bool:
    return abs(one.area - other.area) <= ALIKE_M * one.length and shapely.hausdorff_distance(one, other) <= ALIKE_M


class StandardLayouts:
    """The layouts of the rooms whose shape comes more than once.

    A layout is only a proposal for a room: its neighbours, its obstacles and its mounts may be its own.
    """

    def __init__(self, problem: Problem, rooms: list[RoomShape]) -> None:
        self.problem, self._areas = problem, np.array([room.body.area for room in rooms])
        self._known: dict[int, list[tuple[Geometry, Points | None]]] = {}

    def layout(self, room: RoomShape, count: int, budget: Budget) -> Points | None:
        """None for a room that is the only one of its size, which may as well make use of its neighbours."""
        if np.count_nonzero(np.abs(self._areas - room.body.area) <= ALIKE_M * room.body.length) < 2:
            return None
        known = self._known.setdefault(count, [])
        if not (found := [points for outline, points in known if _is_alike(outline, room.outline)]):
            found = [self._lay_out_alone(room, count, budget)]
            known.append((room.outline, found[0]))
        points = found[0]
        return None if points is None else room.axes.outwards(points)

    def _lay_out_alone(self, room: RoomShape, count: int, budget: Budget) -> Points | None:
        problem, outline = self.problem, room.outline
        mounts = None if problem.mounts is None else room.axes.shape(clip_mounts(problem.mounts, room.body))
        if (mounts is not None and mounts.is_empty) or not outline.is_valid:
            return None
        floor = Floor(outline)
        alone = Problem(floor, problem.reach, outline, mounts, tolerance=problem.tolerance)
        alone = replace(alone, times=problem.times, spacing=problem.spacing)
        return RoomTidier(alone, RoomShape.of(outline, as_array([])), np.zeros((count, 2)), budget).best_array()
