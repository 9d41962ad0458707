"""The bound from hexagons. Lengths are in ranges here, and areas in ranges squared.

By Euler's formula the shares of a hall have at most six sides on average, and so fill little more than five sixths of
their discs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, Polygon

from ...geometry.shapes import HAIR, Values, inset, largest_part, polygons_of
from .set_cover import round_up_count
from .witnesses import WitnessRules, box_sides

SIMPLIFICATIONS = (1e-3, 0.03, 0.1, 0.3)  # of a hall's outline, tried in turn: a corner costs an eighth of an AP
NEARLY_CONVEX = 0.9  # of its hull: a target that fills this much is tried as one hall
FEW_CELLS, HUGE_CELLS = 2, 50  # discs in a floor: with fewer, its walls decide the count
THIN_COLUMN = 0.1  # columns up to twice as thick are filled in a huge floor
CORE_DEPTH = 1.02  # radii from the walls: a little over one, for the rounding of the inset


class Prices(NamedTuple):
    """What the sides of a share can add to its area, in the terms of docs/bounds.md.

    A side that spans an angle β at the AP adds at most sin(β) / 2, which is at most side + turn · β.
    """

    side: float
    turn: float
    outline: float  # for each unit of the hall's outline in a share

    @classmethod
    def exact_at(cls, degrees: float, outline: float) -> Prices:
        angle = np.radians(degrees)
        return cls((np.sin(angle) - angle * np.cos(angle)) / 2, np.cos(angle) / 2, outline)

    @property
    def hexagon(self) -> float:
        return 6 * self.side + 2 * np.pi * self.turn


# The outline's price is the highest for which sin(β) / 2 + outline · 2 sin(β / 2) <= 2 side + turn · β.
ALONE = Prices.exact_at(60, 0.152)
# Cheaper sides leave more for witnesses to an AP at a hall's edge. `worth_at` needs 2 outline <= side.
WITH_WITNESSES = Prices.exact_at(52, 0.057)


def radius_of(rules: WitnessRules) -> float:
    """The most that any AP of the problem reaches, in metres, with a margin for rounding."""
    return (rules.problem.reach if len(rules.problem.fixed) else rules.reach) + 10 * HAIR


def required_worth(hall: Polygon, rules: WitnessRules, prices: Prices) -> float:
    """What the APs that cover a hall must be worth in all. Nothing, if one of its columns is a range across."""
    radius = radius_of(rules)
    columns = shapely.convex_hull(shapely.get_parts(hall.difference(rules.target)))
    columns = columns[~shapely.is_empty(columns)]
    across = 2 * shapely.minimum_bounding_radius(columns) / radius
    if hall.is_empty or (across >= 1).any():
        return 0.0
    area, length = shapely.area(columns) / radius**2, shapely.length(columns) / radius
    arcs = length + area / (1 - across)  # of the discs' rims, round what they leave uncovered in a column
    on_outline = np.where(shapely.dwithin(hall.exterior, columns, HAIR), length, 0)
    lost = (area + (0.5 - prices.turn) * arcs + prices.outline * on_outline).sum()
    corners = len(hall.exterior.coords) - 1
    total = hall.area / radius**2 + prices.outline * hall.length / radius + prices.side * (6 - 2 * corners)
    return (total - lost) / prices.hexagon


def worth_at(depth: Values) -> Values:
    """What an AP at this depth in a hall, from -1 up, is worth in hexagons, at the prices `WITH_WITNESSES`."""
    prices = WITH_WITNESSES
    arc = 2 * np.arccos(-depth.clip(-1, np.sqrt(0.5 + prices.turn)))  # of its rim, on the hall's side of the outline
    inside = (prices.turn * arc - np.sin(arc) / 2).clip(0) + 5 * prices.side
    # From outside, one side of its share is on the outline.
    outside = np.minimum(inside - prices.side, (arc - np.sin(arc)) / 2 + 2 * prices.side)
    return np.where(depth < 0, outside + prices.outline * 2 * np.sin(arc / 2), inside) / prices.hexagon


def simplify_hall(hall: Polygon, rules: WitnessRules, prices: Prices) -> tuple[float, Polygon]:
    """The hall without the corners that cost more than they bring, and what it needs."""
    simpler = {each.wkb: each for each in shapely.simplify(hall, radius_of(rules) * np.array(SIMPLIFICATIONS))}
    return max(((required_worth(each, rules, prices), each) for each in simpler.values()), key=lambda pair: pair[0])


def hall_bound(hall: Polygon, rules: WitnessRules) -> int:
    """The new APs that one hall needs, since none is worth more than a hexagon."""
    return round_up_count(simplify_hall(inset(hall, 10 * HAIR), rules, ALONE)[0]) - len(rules.problem.fixed)


def hexagon_bound(rules: WitnessRules) -> int:
    """The bound that needs no search for halls: the target is one, or so large that its shape hardly matters."""
    radius, target = radius_of(rules), largest_part(rules.target)
    cells = target.area / (np.pi * radius**2)
    if rules.problem.allowed_gap or cells < FEW_CELLS or target.area < radius * target.length / 2:
        return 0
    hull = target.convex_hull
    convex = hall_bound(hull, rules) if target.area > NEARLY_CONVEX * hull.area else 0
    if cells < HUGE_CELLS or target.area < radius * target.length:
        return convex
    return max(convex, round_up_count(_discs_to_cover(target, radius)) - len(rules.problem.fixed))


def _discs_to_cover(target: Geometry, radius: float) -> float:
    """What lies deeper than the radius is in Delaunay triangles of the centres whose circumradius is no larger.

    Such a triangle is at most half a hexagon. With b centres round them, n centres make at most 2n − b − 2 triangles.
    """
    # Discs that are larger by half a column's thickness cover the column too.
    holes = shapely.get_rings(target)[1:]
    half = np.array([box_sides(hole).min() / 2 for hole in holes])
    thin = half <= THIN_COLUMN * radius
    radius += half[thin].max(initial=0)
    cores = polygons_of(inset(Polygon(target.exterior, list(holes[~thin])), CORE_DEPTH * radius))
    if not len(cores):
        return 0.0
    core = max(cores, key=shapely.area)
    triangles = core.area / (3 * np.sqrt(3) / 4 * radius**2)
    return (triangles + core.convex_hull.length / (2 * radius) + 2) / 2
