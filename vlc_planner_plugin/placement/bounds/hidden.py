"""The hidden set of Lemma 4: no AP can cover two of its witnesses. It is large, but not always the largest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry.shapes import HAIR, Indices, Points, Shapes, as_array
from ..budget import Budget
from ..costs import COSTS
from ..problem import Problem
from .relay_bound import count_relays
from .witnesses import WitnessRules, charged_batches, widen

SECONDS_PER_TRIAL = COSTS["trial views"]["points"]
STEPS = (8, 6, 4, 3, 2, 1)  # trial points to a cell's diameter: the finest that the budget allows is used
SPARE = 1.002  # circumscribed discs this many diameters apart do not touch
SIZE_CLASSES = 8  # views whose areas are within an eighth of each other count as equal
LINKED_SHARE = 0.3  # of the work, with backhaul, to find hidden points; the rest counts their relays
POINTS_PER_SQUARE = 1.2  # of a triangular lattice, in a square of its spacing, rounded up


@dataclass(frozen=True)
class HiddenSet:
    """Points of which no AP can cover two, and the relays that their APs need between them."""

    points: Points
    views: Shapes  # pairwise disjoint: where an AP could be to cover each point
    relays: Indices  # the b of Remark 2

    @property
    def count(self) -> int:
        """No plan has fewer new APs."""
        return len(self.points) + int(self.relays.sum())


def hidden_set(problem: Problem, budget: Budget) -> HiddenSet:
    """A large hidden set. It is empty if a gap is allowed, since no single point then has to be covered.

    Args:
        problem: The floor, the range in metres and the rules.
        budget: The seconds of work to spend.

    Example:
        >>> from shapely import box
        >>> from vlc_planner_plugin.geometry import Floor
        >>> corridor = box(0, 0, 10, 1)
        >>> hidden_set(Problem(Floor(corridor), 3, corridor), Budget(0.1)).count
        2
    """
    rules, linked = WitnessRules(problem), problem.link_range is not None
    points, views = pick_hidden_points(
        rules, trial_points(rules, budget.left * (LINKED_SHARE if linked else 1)), budget
    )
    relays = count_relays(rules, points, views, budget) if linked else np.zeros(len(points), dtype=int)
    kept = relays >= 0
    return HiddenSet(points[kept], views[kept], relays[kept])


def trial_points(rules: WitnessRules, seconds: float) -> Points:
    """Corners, points along the walls and a lattice, as many as can be tried in the time."""
    target, diameter = rules.target, 2 * SPARE * rules.reach
    if target.is_empty:
        return np.empty((0, 2))
    for steps in STEPS:
        spacing = diameter / steps
        if (2 * target.length / spacing + POINTS_PER_SQUARE * target.area / spacing**2) * SECONDS_PER_TRIAL <= seconds:
            break
    return np.vstack([rules.corners, rules.along_edges(spacing / 2), rules.lattice(spacing)])


def pick_hidden_points(rules: WitnessRules, points: Points, budget: Budget) -> tuple[Points, Shapes]:
    """Pick points with disjoint regions, greedily: those that see least first, and equals in their given order."""
    points = points[rules.demand(points) > 0]
    if rules.problem.allowed_gap or not len(points):
        return np.empty((0, 2)), as_array([])
    views = np.concatenate([rules.views(batch) for batch in charged_batches(rules, points, "trial views", budget)])
    area, index = shapely.area(views), shapely.STRtree(views)
    free = area > 0
    chosen, regions = [], []
    for i in np.argsort(np.round(SIZE_CLASSES * np.log(area + HAIR)), kind="stable"):
        if not free[i]:
            continue
        region = widen(views[i], 2 * HAIR)  # views are closed sets: those that touch are not disjoint
        if rules.mounts is not None:
            region = rules.on_mounts(region)
        budget.charge("hide a point", on_mounts=rules.mounts is not None)
        if region.is_empty:
            continue
        shapely.prepare(region)
        near = index.query(region)
        near = near[free[near]]
        free[near[shapely.intersects(region, views[near])]] = False
        chosen.append(i)
        regions.append(views[i] if rules.mounts is None else region.intersection(views[i]))
    return points[chosen], as_array(regions)
