"""Why there are gaps: the rule that puts floor out of every AP's reach, or the obstacle that shades it."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.coverage import FINE_SIDES
from ...geometry.shadows import subtract_all
from ...geometry.shapes import (
    HAIR,
    Points,
    as_array,
    deepest_point,
    inset,
    outset,
    polygons_of,
    surface,
    surfaces,
    without_slivers,
)
from ..job import Job
from ..mounting.mounts import away_from_walls, clip_mounts, serving_area
from ..results import Shaded, Unreachable


def blame_rules(job: Job, gaps: Geometry) -> list[Unreachable]:
    """For each gap, the first rule that leaves its deepest or a corner point without a mount."""
    site, floor = job.site, job.floor
    stages: list[tuple[str, Geometry]] = []
    if floor.prisms.overhead.any():
        stages.append(("obstacles", away_from_walls(floor, 0)))
    mounts = away_from_walls(floor, site.tolerance)
    if site.tolerance:
        stages.append(("tolerance", mounts))
    if job.candidates is not None:
        name = "candidates" if job.ceiling_grid is None else "ceiling-grid"
        stages.append((name, mounts := clip_mounts(job.candidates, outset(mounts, HAIR))))
    if job.keep_out is not None:
        stages.append(("keep-out", mounts := mounts.difference(job.keep_out)))
    if site.clearance:
        stages.append(("clearance", clip_mounts(mounts, away_from_walls(floor, site.clearance))))
    blamed: dict[str, list[Geometry]] = {}
    for gap in polygons_of(gaps) if stages or site.redundancy > 1 else ():
        corners = floor.convex_vertices[shapely.dwithin(gap, shapely.points(floor.convex_vertices), 10 * HAIR)]
        if floor.target is not floor.geometry:  # the hardest point may be in a nook of an obstacle
            corners = shapely.get_coordinates(shapely.simplify(inset(gap, 10 * HAIR), gap.length / 100))
        witnesses = [deepest_point(gap)[0], *corners[:4]]
        rules = (rule for rule, left in stages for point in witnesses if _is_unserved(job, left, point, rule))
        if rule := next(rules, "redundancy" if site.redundancy > 1 else None):
            blamed.setdefault(rule, []).append(gap)
    return [Unreachable(shapely.multipolygons(areas), rule) for rule, areas in blamed.items()]


def _is_unserved(job: Job, mounts: Geometry, point: Points, rule: str) -> bool:
    job.progress.check()
    tolerance = 0.0 if rule == "obstacles" else job.site.tolerance
    return serving_area(job.floor, mounts, point, job.reach_at(point[None])[0], tolerance).is_empty


def blame_obstacles(job: Job, points: Points, gaps: Geometry, unreachable: list[Unreachable]) -> list[Shaded]:
    """The gaps that an AP would cover but for an obstacle, or that lie under one. The worst obstacle claims first."""
    floor, prisms = job.floor, job.floor.prisms
    if not floor.shadows or gaps.is_empty:
        return []
    claims: dict[int, list[Geometry]] = defaultdict(list)
    pieces = shapely.STRtree(polygons_of(gaps))
    for point, reach in zip(points, job.reach_at(points), strict=True):
        job.progress.check()
        view = floor.views(point, reach, FINE_SIDES // 4)[0]
        missed = surface(shapely.multipolygons(pieces.geometries[pieces.query(view)]).intersection(view))
        if missed.area:
            _, piece, shadows = floor.shadows.from_aps(point[None], reach, job.site.tolerance)
            for obstacle, area in zip(
                floor.shadows.obstacle[piece].tolist(), missed.intersection(shadows), strict=True
            ):
                claims[obstacle] += list(polygons_of(area))
    for lost in (lost.area for lost in unreachable if lost.rule == "obstacles"):
        under = lost.intersection(prisms.footprints[prisms.overhead])
        for obstacle, area in zip(prisms.obstacle[prisms.overhead].tolist(), under, strict=True):
            claims[obstacle] += list(polygons_of(area))
    obstacles = [obstacle for obstacle, areas in claims.items() if areas]
    areas = surfaces(as_array([shapely.union_all(claims[obstacle]) for obstacle in obstacles]))
    order = np.argsort(-shapely.area(areas).round(6), kind="stable")  # so that rounding errors break no tie
    areas = areas[order]
    later, earlier = shapely.STRtree(areas).query(areas, "intersects")
    areas = subtract_all(areas, later[earlier < later], areas[earlier[earlier < later]])
    found = [(without_slivers(area), obstacles[k]) for area, k in zip(areas, order, strict=True)]
    found.sort(key=lambda pair: -pair[0].area)
    return [Shaded(area, obstacle, job.heights.label(obstacle)) for area, obstacle in found if not area.is_empty]
