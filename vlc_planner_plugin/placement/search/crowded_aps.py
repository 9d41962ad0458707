"""In open space, take crowded APs away and let the rest close up. Only a plan that passes the exact check is kept.

The APs move together, which mends a rough plan many times faster than moving one at a time.
"""

from __future__ import annotations

import numpy as np
import shapely

from ...geometry.shapes import Points, Shapes, as_array, grown, norm
from ..budget import Budget
from ..problem import Problem
from ..room_axes import Room
from .relaxation import Draft, Relaxation
from .sole_coverage import Duty

ROOMY = 1.45  # in ranges: twice the area over the length of its walls
SECOND = 1.9  # in ranges: how far a place looks for an AP that could take it over
STRIDE = 0.07  # the share of the APs that is taken away at once while that is easy
REPAIRS = 5  # times that the gaps in shadows become pins
FAILURES = 3  # with one AP taken away, each time another
STALL = 0.95  # of the strain: a step that leaves more has failed
MARGIN = 0.002  # in ranges
SMOOTH = 0.004  # in ranges: the edge of the target is simplified by this much


def is_roomy(problem: Problem) -> bool:
    """Whether the target is wide between its walls, and an AP may go almost anywhere."""
    target, floor = problem.target, problem.floor
    if problem.times > 1 or floor.shadows or (problem.mounts is not None and problem.mounts.area < target.area / 2):
        return False
    walls = floor.walls.geometries[floor.walls.query(target, "dwithin", 1e-3)]
    length = np.minimum(shapely.length(walls), np.sqrt(target.area) * 1.5).sum()
    return bool(2 * target.area > ROOMY * problem.reach * min(length, target.length))


def squeezed(problem: Problem, points: Points, budget: Budget) -> Points:
    squeeze, stride, spared = _Squeeze(problem, budget), STRIDE * len(points), points[:0]
    while budget.left and len(points) > 1 and len(spared) < FAILURES:
        gone = squeeze.crowded(points, max(int(stride), 1), spared)
        if (found := squeeze.closed(np.delete(points, gone, axis=0))) is not None:
            points, stride = found, stride * 1.2
        elif len(gone) > 1:
            stride = len(gone) / 2
        else:
            spared, stride = np.concatenate([spared, points[gone]]), 1
    return points


class _Squeeze:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.reach, self.budget = problem.reach - problem.tolerance, budget
        room = Room.of(grown(problem.target.envelope, self.reach).envelope, as_array([]))
        self.duty, self.axes = Duty(problem, room, self.reach, None, budget), room.axes
        area = shapely.simplify(self.duty.area, SMOOTH * self.reach)
        self.relaxation = Relaxation(area, self.reach, self.reach, self.duty.ceilings[:1], budget)
        self.views: Shapes = as_array([])
        budget.charge("room")

    def crowded(self, points: Points, count: int, spared: Points) -> list[int]:
        """Those that cover the least floor alone, no two of them neighbours."""
        samples, far = self.axes.outwards(self.duty.samples), SECOND * self.reach
        ap, sample = self.duty.problem.floor.visible_pairs(points, samples, far)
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

    def closed(self, points: Points) -> Points | None:
        for _ in range(REPAIRS):
            start = Draft.of(self.axes.inwards(points))
            self.relaxation.pin(self.duty.pins_for(start.points, self.views))
            if not self.budget.left or (draft := self.relaxation.relaxed(start, MARGIN * self.reach, STALL)) is None:
                break
            points = self.axes.outwards(draft.points)
            if (gaps := self.duty.gaps(points)) is None or gaps.is_empty:
                return None if gaps is None else points
            self.views = np.append(self.views, self.duty.views_of(gaps))
        return None
