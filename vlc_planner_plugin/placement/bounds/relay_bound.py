"""Remark 2: a plan whose APs are all linked has one in each connection region round a hidden point's AP."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry import Floor
from ...geometry.connection import ConnectionRegions
from ...geometry.shapes import HAIR, Indices, Points, Shapes, norm, outset, surface
from ..budget import Budget
from .witnesses import WitnessRules, widen

WALL_SETBACK_M = 20 * HAIR  # so that a link which grazes corners on both sides has some width
MAX_LOST_POINTS = 2  # regions stop growing once they have cost this many more hidden points than at their best
COARSENESS = 0.005  # of the link range: a region's outline is simplified by this much before it grows


def count_relays(rules: WitnessRules, points: Points, views: Shapes, budget: Budget) -> Indices:
    """The b of each hidden point, or -1 for one that has made way for another's connection regions."""
    relays, regions = np.zeros(len(points), dtype=int), views.copy()
    fixed = shapely.multipoints(rules.problem.fixed)
    if (
        len(rules.floor.ceiling.parts) > 1
        or not len(points)
        or len(points) + len(rules.problem.fixed) < 2
        or not budget.left
    ):
        return relays
    hops = _Hops(rules, budget)
    for i in np.argsort(-norm(points - points.mean(axis=0)), kind="stable"):  # dead ends first
        if relays[i] < 0 or not budget.left:
            continue
        others = np.setdiff1d(np.flatnonzero(relays >= 0), i)
        region, b, best_gain, evicted = hops.view(points[i]), 0, 0, others[:0]
        while budget.left:
            region, b = hops.beyond(region), b + 1
            shapely.prepare(region)
            met = others[shapely.intersects(region, regions[others])]
            # The path must have somewhere to go, and nothing but new APs to get there by.
            if region.intersects(fixed) or (len(met) == len(others) and fixed.is_empty):
                break
            gain = b - int((relays[met] + 1).sum())
            if gain > best_gain:
                best_gain, evicted, relays[i], regions[i] = gain, met, b, region
            if gain < best_gain - MAX_LOST_POINTS or b > hops.most:
                break
        relays[evicted] = -1
    return relays


class _Hops:
    """Areas that are never smaller than V(U), CR(V(U)), CR(CR(V(U))) and so on."""

    def __init__(self, rules: WitnessRules, budget: Budget) -> None:
        self.reach, self.link_range, self.budget = rules.problem.reach, rules.problem.link_range or np.inf, budget
        self.floor = Floor(widen(rules.floor.geometry, WALL_SETBACK_M))
        self.regions = ConnectionRegions(self.floor, budget.progress.aside())
        self.most = len(self.floor.mesh.vertices) + self.floor.geometry.length / self.link_range
        budget.charge("corner views", vertices=len(self.floor.mesh.vertices))

    def view(self, point: Points) -> Geometry:
        return self.floor.outer_views(point, self.reach + WALL_SETBACK_M)[0]

    def beyond(self, region: Geometry) -> Geometry:
        """Every place that one link can reach from the region."""
        in_range = None
        if self.link_range < self.floor.diameter:
            outline = shapely.simplify(region, COARSENESS * self.link_range)
            in_range = outset(outline, (1 + 2 * COARSENESS) * self.link_range)
        pieces = self.regions.pieces(region, in_range)
        self.budget.charge("connection region", pieces=len(pieces), vertices=shapely.get_num_coordinates(region))
        # Widening closes the cracks that rounding leaves between pieces.
        in_sight = shapely.union_all(widen(np.append(pieces, region), HAIR))
        return surface(in_sight if in_range is None else in_sight.intersection(in_range))
