"""Bounds from areas alone. They hold even when a gap is allowed, cost next to nothing, and are best in huge halls."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import HAIR, Values, cross, norm, polygons_of
from .hexagons import hexagon_bound
from .set_cover import round_up_count
from .witnesses import WitnessRules, box_sides, edges_of, widen

SLIVER_SHARE = 1e-6  # of the floor's area: what a valid plan may lose in slivers


def area_bound(rules: WitnessRules) -> int:
    """The best of the bounds that need no witnesses: by cells, by corridors and by hexagons."""
    return 0 if rules.target.is_empty else max(_cell_bound(rules), _corridor_bound(rules), hexagon_bound(rules))


def _area_to_cover(rules: WitnessRules) -> float:
    """The area that must be covered."""
    return rules.target.area - rules.problem.allowed_gap - SLIVER_SHARE * rules.floor.geometry.area


def _cell_bound(rules: WitnessRules) -> int:
    """The cells must add up to `times` the area that is covered, and none is larger than its part lets it be."""
    problem, parts = rules.problem, rules.floor.parts
    pieces = polygons_of(rules.target)
    part = rules.floor.part_of(shapely.get_coordinates(shapely.point_on_surface(pieces)))
    area = np.bincount(part, shapely.area(pieces), len(parts)) if (part >= 0).all() else shapely.area(parts)
    cell = np.minimum(area, [_disc_in_box(polygon, rules.reach) for polygon in parts])
    given = _fixed_shares(rules, area)
    missing = (problem.times * area - given).clip(0)
    full, rest = np.divmod(missing, np.maximum(cell, HAIR))
    gains = np.sort(np.append(np.repeat(cell, full.astype(int)), rest))[::-1]
    needed = problem.times * _area_to_cover(rules) - given.sum()
    return int(np.searchsorted(np.cumsum(gains), needed)) + 1 if needed > 0 else 0


def _fixed_shares(rules: WitnessRules, area: Values) -> Values:
    """How much of `times` each part's area the fixed APs supply, at most."""
    problem, given = rules.problem, np.zeros(len(area))
    part = rules.floor.part_of(problem.fixed)
    for k in np.unique(part[part >= 0]):
        views = rules.fixed_views[part == k]
        given[k] = min(shapely.area(views).sum(), problem.times * min(shapely.union_all(views).area, area[k]))
    return given


def _disc_in_box(polygon: Geometry, radius: float) -> float:
    """The most of a disc that fits in the polygon's smallest rectangle: it does so in the middle."""
    half = np.minimum(box_sides(polygon) / 2, radius)
    if np.hypot(*half) <= radius:
        return 4 * half.prod()
    caps = radius**2 * np.arccos(half / radius) - half * np.sqrt(radius**2 - half**2)
    return np.pi * radius**2 - 2 * caps.sum()


def _corridor_bound(rules: WitnessRules) -> int:
    """Of two parallel lines, a disc holds the most when it is midway, or else when it is centred on one."""
    problem = rules.problem
    radius = (problem.reach if len(problem.fixed) else rules.reach) + 2 * HAIR
    if problem.allowed_gap or radius > rules.floor.diameter:
        return 0
    start, end, _, _ = edges_of(np.array([rules.target]))
    lengths = norm(end - start)
    along = (end - start)[lengths.argmax()] / lengths.max()
    offsets, parallel = cross(along, start), np.abs(cross(along, end - start)) < HAIR
    _, first, line = np.unique(np.round(offsets[parallel], 4), return_index=True, return_inverse=True)
    walls = first[np.argsort(-np.bincount(line, lengths[parallel]), kind="stable")[:2]]
    lines = shapely.linestrings(start[parallel][walls, None] + rules.floor.diameter * np.array([-along, along]))
    length = shapely.length(shapely.intersection(lines, widen(rules.target, HAIR))).sum()
    half = min(np.ptp(offsets[parallel][walls]) / 2, radius)
    most = max(2 * len(walls) * np.sqrt(radius**2 - half**2), 2 * radius)
    return round_up_count(problem.times * (length * (1 - SLIVER_SHARE) - 10 * HAIR) / most) - len(problem.fixed)


def chain_bound(rules: WitnessRules) -> int:
    """The bound from a short link range.

    An AP within a short link of its parent adds no more than a crescent to what the parent covers.
    """
    problem = rules.problem
    link, radius = problem.link_range, problem.reach + HAIR
    if link is None or link >= 2 * radius or not np.isfinite(radius):
        return 0
    half, disc = link / 2 + HAIR, np.pi * radius**2
    crescent = disc - 2 * (radius**2 * np.arccos(min(half / radius, 1)) - half * np.sqrt(max(radius**2 - half**2, 0)))
    # Trees are rooted at the fixed APs and the gateways, or else at one new AP in each part.
    given = np.unique(np.vstack([problem.fixed, problem.gateways]), axis=0)
    roots = len(np.setdiff1d(np.arange(len(rules.floor.ceiling.parts)), rules.floor.ceiling.part_of(given)))
    left = _area_to_cover(rules) - disc * (len(given) + roots)
    return roots + round_up_count(left / crescent) if left > 0 else 0
