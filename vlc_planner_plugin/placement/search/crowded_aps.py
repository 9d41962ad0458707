"""In open space, take crowded APs away and let the rest close up. Only a plan that passes the exact check is kept.

The APs move together, which mends a rough plan many times faster than moving one at a time.
"""

from __future__ import annotations

import numpy as np
import shapely

from ...geometry.shapes import Points, Shapes, as_array, norm, outset
from ..budget import Budget
from ..problem import Problem
from ..room_axes import RoomShape
from .relaxation import Relaxation, Sketch
from .sole_coverage import SoleCoverage

MIN_OPEN_WIDTH = 1.45  # ranges: twice the area over the length of its walls, above which the floor is open space
TAKEOVER_DISTANCE = 1.9  # ranges: how far a place looks for an AP that could take it over
STRIDE = 0.07  # the share of the APs that is taken away at once while that is easy
REPAIRS = 5  # times that the gaps in shadows become pins, before a step is given up
FAILURES = 3  # with one AP taken away, each time another, after which the search ends
STALL = 0.95  # of the strain: a step that leaves more has failed
MARGIN = 0.002  # ranges that each AP keeps to spare, so that the exact check agrees
SMOOTH = 0.004  # ranges: the edge of the target is simplified by this much, so that its arcs give few corners
STRIDE_GROWTH = 1.2  # after a step that succeeds, the next takes so many times as many APs
TOUCHING_M = 1e-3  # a wall this near the target bounds it
MAX_WALL_LENGTH = 1.5  # times the root of the target's area: a longer wall mostly runs past the target


def is_roomy(problem: Problem) -> bool:
    """Whether the target is wide between its walls, and an AP may go almost anywhere."""
    target, floor = problem.target, problem.floor
    if problem.times > 1 or floor.shadows or (problem.mounts is not None and problem.mounts.area < target.area / 2):
        return False
    walls = floor.walls.geometries[floor.walls.query(target, "dwithin", TOUCHING_M)]
    length = np.minimum(shapely.length(walls), np.sqrt(target.area) * MAX_WALL_LENGTH).sum()
    return bool(2 * target.area > MIN_OPEN_WIDTH * problem.reach * min(length, target.length))


def remove_crowded_aps(problem: Problem, points: Points, budget: Budget) -> Points:
    """Take crowded APs away while the others can close up. What it gives passes the exact check."""
    compaction, stride, spared = _Compaction(problem, budget), STRIDE * len(points), points[:0]
    while budget.left and len(points) > 1 and len(spared) < FAILURES:
        gone = compaction.most_crowded(points, max(int(stride), 1), spared)
        if (found := compaction.close_up(np.delete(points, gone, axis=0))) is not None:
            points, stride = found, stride * STRIDE_GROWTH
        elif len(gone) > 1:
            stride = len(gone) / 2
        else:
            spared, stride = np.concatenate([spared, points[gone]]), 1
    return points


class _Compaction:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.reach, self.budget = problem.reach - problem.tolerance, budget
        room = RoomShape.of(outset(problem.target.envelope, self.reach).envelope, as_array([]))
        self.sole, self.axes = SoleCoverage(problem, room, self.reach, None, budget), room.axes
        area = shapely.simplify(self.sole.area, SMOOTH * self.reach)
        self.relaxation = Relaxation(area, self.reach, self.reach, self.sole.ceilings[:1], budget)
        self.views: Shapes = as_array([])
        budget.charge("room")

    def most_crowded(self, points: Points, count: int, spared: Points) -> list[int]:
        """Those that cover the least floor alone, no two of them neighbours."""
        samples, far = self.axes.outwards(self.sole.samples), TAKEOVER_DISTANCE * self.reach
        ap, sample = self.sole.problem.floor.visible_pairs(points, samples, far)
        distance = np.full((len(samples), len(points) + 1), 2 * far)
        distance[sample, ap] = norm(points[ap] - samples[sample])
        shortfall = (np.partition(distance, 1, axis=1)[:, 1] - self.reach).clip(0)
        alone = np.bincount(distance.argmin(axis=1), shortfall, len(points))
        self.budget.charge("holders", pairs=len(ap))
        gone: list[int] = []
        for number in np.argsort(alone, kind="stable").tolist():
            apart = norm(np.concatenate([points[gone], spared]) - points[number]).min(initial=np.inf)
            gone += [number] * bool(len(gone) < count and apart > 2 * self.reach)
        return gone or [int(alone.argmin())]

    def close_up(self, points: Points) -> Points | None:
        for _ in range(REPAIRS):
            start = Sketch.of(self.axes.inwards(points))
            self.relaxation.pin(self.sole.pins_for(start.points, self.views))
            if not self.budget.left or (sketch := self.relaxation.relax(start, MARGIN * self.reach, STALL)) is None:
                break
            points = self.axes.outwards(sketch.points)
            if (gaps := self.sole.gaps(points)) is None or gaps.is_empty:
                return None if gaps is None else points
            self.views = np.append(self.views, self.sole.views_of(gaps))
        return None
