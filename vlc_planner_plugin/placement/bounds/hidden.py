"""The hidden set of Lemma 4: witnesses of which no AP can cover two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry.shapes import HAIR, as_array
from ..budget import Budget
from ..problem import Problem
from .witnesses import Rules, widened

BATCH = 1000
SECONDS_PER_CANDIDATE = 9e-5
STEPS = (8, 6, 4, 3, 2, 1)  # candidates to a cell's diameter: the finest that the budget allows is used
SPARE = 1.002  # circumscribed discs this many diameters apart do not touch


@dataclass(frozen=True)
class HiddenSet:
    points: np.ndarray
    views: np.ndarray  # pairwise disjoint: where an AP could be to cover each point
    relays: np.ndarray  # the b of Remark 2

    @property
    def count(self) -> int:
        return len(self.points) + int(self.relays.sum())


def hidden_set(problem: Problem, budget: Budget) -> HiddenSet:
    """A large hidden set. It is empty if a gap is allowed, since no single point then has to be covered."""
    return find_hidden_set(Rules(problem), budget)


def find_hidden_set(rules: Rules, budget: Budget) -> HiddenSet:
    points, views = hide(rules, spread_candidates(rules, budget.left), budget)
    return HiddenSet(points, views, np.zeros(len(points), dtype=int))


def spread_candidates(rules: Rules, seconds: float) -> np.ndarray:
    """Corners, points along the walls and a lattice, as many as can be tried in the time."""
    target, diameter = rules.target, 2 * SPARE * rules.reach
    if target.is_empty:
        return np.empty((0, 2))
    for steps in STEPS:
        spacing = diameter / steps
        if (2 * target.length / spacing + 1.2 * target.area / spacing**2) * SECONDS_PER_CANDIDATE <= seconds:
            break
    return np.vstack([rules.corners, rules.along_edges(spacing / 2), rules.lattice(spacing)])


def hide(rules: Rules, points: np.ndarray, budget: Budget) -> tuple[np.ndarray, np.ndarray]:
    """Pick points with disjoint regions, greedily: those that see least first, and equals in their given order."""
    if rules.problem.allowed_gap or not len(points):
        return np.empty((0, 2)), as_array([])
    views, free = np.empty(len(points), dtype=object), np.empty(len(points), dtype=bool)
    for start in range(0, len(points), BATCH):
        batch = slice(start, start + BATCH)
        views[batch], free[batch] = rules.views(points[batch]), rules.demand(points[batch]) > 0
        budget.spend(len(points[batch]) * SECONDS_PER_CANDIDATE)
    area = shapely.area(views)
    free &= area > 0
    index = shapely.STRtree(views)
    chosen, regions = [], []
    for i in np.argsort(np.round(8 * np.log(area + HAIR)), kind="stable"):
        if not free[i]:
            continue
        budget.spend(0)
        region = widened(views[i], 2 * HAIR)
        if rules.mounts is not None:
            region = region.intersection(rules.mounts)
        if region.is_empty:
            continue
        shapely.prepare(region)
        near = index.query(region)
        near = near[free[near]]
        free[near[shapely.intersects(region, views[near])]] = False
        chosen.append(i)
        regions.append(views[i] if rules.mounts is None else region.intersection(views[i]))
    return points[chosen], as_array(regions)
