"""Let neighbours make way for APs that are cramped, or not in their room's array. The count and the coverage are kept.

Tidying, which comes later, cannot do this: it moves the APs of one room while all the others stand still.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ...geometry.shapes import HAIR, Indices, Points, as_array, norm
from ..budget import Budget
from ..mounting.mounts import clip_mounts, is_discrete
from ..problem import Problem
from ..room_axes import STANDOFFS_M, ceiling_at_standoff, room_indices, rooms_on
from ..search.descent import Descent
from ..search.windows import window_problem
from .standard import plain_array

GROUP_APS = 9  # that are rearranged together: one AP, and the ring of neighbours round it
ATTEMPT_S = 0.25  # of work for one group, after which it is left as it was
ARRAYS_SHARE = 0.4  # of the work, for rooms to take their arrays


def move_cramped_aps(problem: Problem, points: Points, budget: Budget, rng: np.random.Generator) -> Points:
    """Move APs off the walls, out of the doorways and into arrays, wherever their neighbours can make up for it.

    With backhaul only the walls count, since an AP near a doorway may save a relay.
    """
    if len(points) < 2 or is_discrete(problem.mounts) or problem.times > 1 or not budget.left:
        return points
    plan = _Rearrangement(problem, points, rng)
    wants_arrays = problem.link_range is None and len(plan.rooms) > 1
    plan.move_off_walls(budget.portion(budget.left * (1 - ARRAYS_SHARE * wants_arrays)))
    if wants_arrays:
        plan.take_arrays(budget)
    return plan.points


class _Rearrangement:
    def __init__(self, problem: Problem, points: Points, rng: np.random.Generator) -> None:
        self.problem, self.points, self.rng = problem, points.copy(), rng
        self.rooms = rooms_on(problem.floor)
        doorways = (
            np.concatenate([room.doorways for room in self.rooms]) if problem.link_range is None else as_array([])
        )
        clear = ceiling_at_standoff(problem.floor.open_ceiling, doorways, 1)
        self.mounts = clear if problem.mounts is None or clear.is_empty else clip_mounts(problem.mounts, clear)
        self.room_to_spare = problem.floor.ceiling.wall_distance(points) / STANDOFFS_M[0][0]
        if len(doorways):
            from_doorways = shapely.distance(shapely.multilinestrings(doorways), shapely.points(points))
            self.room_to_spare = np.minimum(self.room_to_spare, from_doorways / STANDOFFS_M[0][1])
        # Cramped APs do not make way: each may have its own reason to be where it is.
        self.is_free = self.room_to_spare >= 1 - HAIR

    def move_off_walls(self, budget: Budget) -> None:
        for worst in np.argsort(self.room_to_spare, kind="stable")[: np.count_nonzero(~self.is_free)]:
            if self.mounts.is_empty or not budget.left:
                break
            group = np.append(worst, self._free_near(self.points[worst])[: GROUP_APS - 1])
            local = window_problem(self.problem, self.points[group], np.delete(self.points, group, axis=0), budget)
            self.is_free[worst] = not local.target.is_empty and self._repair(local, group, budget)

    def take_arrays(self, budget: Budget) -> None:
        """First the rooms that can simply take theirs, so that those APs are not moved for the others' sake."""
        problem = self.problem
        for helpers in (0, GROUP_APS):
            for number, room in enumerate(self.rooms):
                aps = np.flatnonzero(room_indices(self.rooms, self.points) == number)
                if not (len(aps) and budget.left) or (array := plain_array(problem, room, len(aps))) is None:
                    continue
                is_mounted = problem.mounts is None or shapely.intersects_xy(problem.mounts, *array.T).all()
                if is_mounted and not np.array_equal(array, self.points[aps]):
                    self._take_array(aps, array, helpers, budget)

    def _take_array(self, aps: Indices, array: Points, helpers: int, budget: Budget) -> None:
        near = self._free_near(array.mean(axis=0))
        group = near[~np.isin(near, aps)][:helpers]
        both = np.append(aps, group)
        local = window_problem(self.problem, self.points[both], np.delete(self.points, both, axis=0), budget)
        local = local.fix_aps(array)
        budget.charge("exact check", teams=len(both))
        is_done = local.gaps(self.points[group], budget.progress.aside()).is_empty
        if is_done or (len(group) and not self.mounts.is_empty and self._repair(local, group, budget)):
            self.points[aps], self.is_free[aps] = array, False

    def _free_near(self, point: Points) -> Indices:
        near = np.argsort(norm(self.points - point), kind="stable")
        return near[self.is_free[near]]

    def _repair(self, local: Problem, group: Indices, budget: Budget) -> bool:
        descent = Descent(replace(local, mounts=self.mounts), self.points[group], self.rng)
        if (found := descent.repair(self.points[group], budget.portion(ATTEMPT_S), len(group))) is not None:
            self.points[group] = found
        return found is not None
