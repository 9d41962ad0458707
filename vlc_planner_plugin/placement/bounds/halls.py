"""Halls in a floor of any shape. Choosing them badly can weaken a bound, but never make it false.

Discs cannot cover open floor without overlap, which weights on witnesses cannot tell. See docs/bounds.md.

hall      a convex polygon that lies in the target, but for thin columns
share     the part of a hall that is nearer to one AP than to any other
worth     the most that an AP can do for a hall, in hexagons: 1 deep inside it, and 0 from a range outside
"""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry, Polygon

from ...geometry.shapes import (
    HAIR,
    Points,
    Segments,
    Shapes,
    Values,
    as_array,
    deepest_point,
    dot,
    inset,
    largest_part,
    norm,
    polygons_of,
    surface,
)
from ..budget import Budget
from .hexagons import WITH_WITNESSES, hall_bound, radius_of, simplify_hall, worth_at
from .witnesses import WitnessRules, edges_of

# In ranges:
MAX_COLUMN_WIDTH = 0.7  # a column is at most this far across
MARGIN = 0.7  # between a hall and the walls, which is left to witnesses
MIN_HALL_DEPTH = 2.4  # a hall is looked for where the walls are this far off
MAX_WITNESS_DEPTH = -0.25  # a witness deeper than this in a hall is seen by APs that have next to nothing left
LEVELS = np.linspace(-1, 0.9, 41)  # depths; an AP's worth is rounded up to that at the next one, and 1 at the last
# In APs, as measured:
BY_WITNESSES, EDGE_LOSS = 0.303, 0.175  # what witnesses prove of a unit of open floor, and lose along a unit of hall
# Of the search:
STARTS, GROWTHS = 4, 4  # ellipses that are tried for a hall, and times that each takes the shape of its polygon
MAX_MISSES, WORK_SHARE = 2, 0.15  # the search ends after so many poor halls, or with this share of the work
HALL_GAP = 0.1  # ranges between two halls, beyond the two that keep any AP from serving both
RIM_POINTS = 50  # on a polygon's outline, whose spread gives the next ellipse its shape


class Halls:
    """Halls so far apart that no AP is worth anything to two of them. An AP has 1 less its worth left for witnesses."""

    def __init__(self, rules: WitnessRules) -> None:
        self.rules, self.radius = rules, radius_of(rules)
        self.polygons: list[Polygon] = []
        self.contours = as_array([])  # an AP's worth changes only at their outlines
        self.needs = 0.0  # of the new APs
        self.bound = 0  # from the best hall alone

    def find(self, budget: Budget, rng: np.random.Generator) -> None:
        rules, problem, radius = self.rules, self.rules.problem, self.radius
        # Several APs for each point, shadows and candidate points all make witnesses prove more than hexagons do.
        if problem.times > 1 or rules.floor.shadows or rules.candidates is not None or problem.allowed_gap:
            return
        if rules.target.area < np.pi * ((MIN_HALL_DEPTH + 1) * radius) ** 2:
            return
        free = _without_columns(rules.target, MAX_COLUMN_WIDTH * radius)
        misses = 0
        budget = budget.portion(WORK_SHARE * budget.left)
        while misses < MAX_MISSES and budget.left:
            core = inset(free, MIN_HALL_DEPTH * radius)
            budget.charge("open floor", vertices=shapely.get_num_coordinates(free))
            if core.area < radius**2:
                return
            found = _convex_in(free, deepest_point(largest_part(core))[0], radius, budget, rng)
            self.bound = max(self.bound, hall_bound(found, rules))
            misses += not self._add(inset(found, MARGIN * radius))
            free = surface(
                free.difference(shapely.buffer(found, (2 - 2 * MARGIN + HALL_GAP) * radius, join_style="mitre"))
            )

    def _add(self, hall: Polygon) -> bool:
        needs, hall = simplify_hall(hall, self.rules, WITH_WITNESSES)
        if needs <= 0:
            return False
        needs -= self._worth(_depth(hall, self.rules.problem.fixed)).sum()
        gain = needs - BY_WITNESSES * hall.area / self.radius**2 - EDGE_LOSS * hall.length / self.radius
        contours = _contours(hall, LEVELS[:-1] * self.radius)
        if gain < 0 or shapely.dwithin(contours[0], self.contours, 100 * HAIR).any():
            return False
        self.polygons.append(hall)
        self.contours = np.append(self.contours, shapely.segmentize(contours, self.radius))
        self.needs += needs
        return True

    def spare_weight(self, points: Points) -> Values:
        """The weight of witnesses that an AP may account for here, or within a hair of here."""
        return (1 - self._worth(self._depth(points))).clip(0)

    def outside(self, points: Points) -> Points:
        """Those of the points that can be of use as witnesses."""
        return points[self._depth(points) < MAX_WITNESS_DEPTH * self.radius]

    def _depth(self, points: Points) -> Values:
        return np.max([np.full(len(points), -np.inf), *(_depth(hall, points) for hall in self.polygons)], axis=0)

    def _worth(self, depth: Values) -> Values:
        return np.append(0, worth_at(LEVELS[1:]))[np.searchsorted(LEVELS[:-1] * self.radius, depth + 5 * HAIR)]


def _sides(hall: Polygon) -> tuple[Points, Values]:
    """Each side's unit normal, which points inwards, and how far along that the side lies."""
    start, end, _, _ = edges_of(np.array([hall]))
    normals = (end - start)[:, ::-1] * (-1, 1) / norm(end - start)[:, None]
    return normals, dot(normals, start)


def _depth(hall: Polygon, points: Points) -> Values:
    normals, offsets = _sides(hall)
    return (points @ normals.T - offsets).min(axis=1)


def _contours(hall: Polygon, depths: Values) -> Shapes:
    """The points that are at least so deep, straight from the sides: a buffer may cut a sharp corner off."""
    normals, offsets = _sides(hall)
    centre, size = shapely.get_coordinates(hall.centroid)[0], 100 * hall.length
    contours = np.full(len(depths), shapely.box(*(centre - size), *(centre + size)))
    for normal, offset in zip(normals, offsets, strict=True):
        feet = centre + (offset - normal @ centre + depths)[:, None] * normal
        contours = shapely.intersection(contours, shapely.polygons(feet[:, None] + _half_plane(4 * size * normal)))
    return contours


def _half_plane(inwards: Points) -> Points:
    along = inwards[::-1] * (1, -1)
    return np.array([along, along + inwards, inwards - along, -along])


def _without_columns(target: Geometry, across: float) -> Geometry:
    rings = [shapely.get_rings(part) for part in polygons_of(target)]
    wide = [2 * shapely.minimum_bounding_radius(each[1:]) > across for each in rings]
    return shapely.union_all([Polygon(each[0], list(each[1:][kept])) for each, kept in zip(rings, wide, strict=True)])


def _convex_in(free: Geometry, start: Points, radius: float, budget: Budget, rng: np.random.Generator) -> Polygon:
    """A large convex polygon: round an ellipse that takes the shape of the last one, as in Deits and Tedrake's IRIS."""
    walls, found = np.stack(edges_of(np.array([free]))[:2], axis=1), []
    for middle in start + radius * rng.uniform(-1, 1, (STARTS, 2)):
        shape = np.eye(2)
        for _ in range(GROWTHS):
            found.append(_round_ellipse(walls, middle, shape, free.envelope, budget))
            rim = shapely.get_coordinates(shapely.segmentize(found[-1].exterior, found[-1].length / RIM_POINTS))
            middle = shapely.get_coordinates(found[-1].centroid)[0]
            shape = np.linalg.cholesky(np.linalg.inv(np.cov(rim.T)))
    return max(found, key=lambda hall: hall.area - radius * hall.length)


def _round_ellipse(walls: Segments, middle: Points, shape: Values, hall: Polygon, budget: Budget) -> Polygon:
    """The ellipse grows from its middle, and each wall that it meets cuts the hall off along the tangent there."""
    back, ends = np.linalg.inv(shape), (walls - middle) @ shape
    size = 4 * norm(ends).max()
    while len(ends):
        start, along = ends[:, 0], ends[:, 1] - ends[:, 0]
        nearest = start + (-dot(start, along) / dot(along, along)).clip(0, 1)[:, None] * along
        point = nearest[norm(nearest).argmin()]
        hall = hall.intersection(Polygon((point + _half_plane(-size * point / norm(point))) @ back + middle))
        budget.charge("cut a hall", walls=len(ends))
        past = ends @ point / (point @ point) - 1 + HAIR
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = start + (past[:, 0] / (past[:, 0] - past[:, 1]))[:, None] * along
        ends = np.where(past[..., None] > 0, crossing[:, None], ends)[past.min(axis=1) < 0]
        ends = ends[norm(ends[:, 1] - ends[:, 0]) > HAIR * norm(point)]
    return hall
