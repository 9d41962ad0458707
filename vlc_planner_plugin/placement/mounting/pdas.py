"""A PDA for each AP of any plan.

The floor is shared out among the APs, each piece to the one that covers it with the most to spare. An AP's PDA is then
the visibility area of its share, so coverage holds wherever all of them sit in their PDAs.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import shapely
from scipy.spatial import Voronoi, cKDTree
from shapely import Geometry

from ...geometry.coverage import FINE_SIDES, cells_of
from ...geometry.floor import SIDES
from ...geometry.sampling import cut_into_tiles
from ...geometry.shadows import Shadows, subtract_all
from ...geometry.shapes import (
    GRID,
    HAIR,
    NOTHING,
    Indices,
    Points,
    Shapes,
    Values,
    as_array,
    bearing,
    cones,
    cross,
    dot,
    inset,
    norm,
    polygons_of,
    surface,
    surfaces,
    turn,
    unit_vectors,
    without_slivers,
)
from ...progress import Progress
from ..problem import Problem

SPARE = (0.15, 0.05, 0.015, 0.004, 0.0)  # shares of the range; cells shrunk by these are tried in turn
WHISKER_M = HAIR / 5  # overlays leave such spikes on a share, along the edges of shadows
DIRECTIONS = 96  # in which a PDA's extent is measured, where the range limits it
BATCH = 128  # PDAs that are made between looks at Cancel
MIN_PDA_WIDTH_M = 1e-4  # a thinner PDA counts as empty
ROUGH_SIDES = 12  # of a disc that only finds the APs near a piece of floor
ROUGH_MARGIN = 1.04  # times the range, so that such a disc holds the true one
BLOCK_SIDE = 12  # cells: the floor is cut into blocks first, so that each overlay stays small
CORNER_MARGIN = 1.001  # times the range: a corner just at the range casts a shadow too
FRAME_DISTANCE = 3  # times the floor's width and depth: points so far out close every cell and change none


def has_room(area: Geometry) -> bool:
    """Whether an area is wide enough to be a PDA."""
    return bool(2 * area.area > MIN_PDA_WIDTH_M * area.length)


def coverage_areas(problem: Problem, points: Points, progress: Progress) -> Shapes:
    """For each new AP, where it may go with no loss of coverage; the mounts and the links are left to the caller."""
    if not len(points):
        return np.empty(0, dtype=object)
    everyone, tolerances = problem.with_fixed(points)
    regions = voronoi_cells(everyone, problem.floor.geometry)
    shares = _Shares(problem, everyone, tolerances, progress).share_out(regions)
    fixed = len(problem.fixed)
    areas = np.empty(len(points), dtype=object)
    for start in range(0, len(points), BATCH):
        progress.check()
        batch = range(fixed + start, min(fixed + start + BATCH, len(everyone)))
        areas[start : start + BATCH] = share_views(problem, everyone[batch], [shares[i] for i in batch])
    if problem.times > 1:  # APs that keep to the insides of their Voronoi cells stay apart
        areas = surfaces(shapely.intersection(areas, inset(regions[fixed:], max(problem.spacing / 2, 10 * HAIR))))
    return areas


def voronoi_cells(points: Points, floor: Geometry) -> Shapes:
    """For each point, the convex polygon that is nearer to it than to the others, out to well past the floor."""
    west, south, east, north = floor.bounds
    frame = shapely.get_coordinates(
        floor.envelope.buffer(FRAME_DISTANCE * (east - west + north - south), join_style="mitre")
    )[:-1]
    diagram = Voronoi(np.concatenate([points, frame]))
    corners = [diagram.vertices[diagram.regions[region]] for region in diagram.point_region[: len(points)]]
    return shapely.convex_hull([shapely.multipoints(xy) for xy in corners])


class _Shares:
    def __init__(self, problem: Problem, points: Points, tolerances: Values, progress: Progress) -> None:
        self.problem, self.points, self.tolerances, self.progress = problem, points, tolerances, progress
        floor, reach = problem.floor, problem.reach
        self.scale = min(reach - problem.tolerance, np.sqrt(floor.geometry.area / len(points)))
        self.index = shapely.STRtree(
            cells_of(floor, points, reach * ROUGH_MARGIN, sides=ROUGH_SIDES, progress=progress)
        )
        self.levels = [(spare, SIDES) for spare in SPARE] + [(0.0, FINE_SIDES)]
        self.cells = np.full((len(self.levels), len(points)), None, dtype=object)
        self.shares: dict[int, list[Geometry]] = defaultdict(list)

    def share_out(self, regions: Shapes) -> dict[int, list[Geometry]]:
        """The pieces of each AP's share."""
        blocks = cut_into_tiles(polygons_of(self.problem.target), BLOCK_SIDE * self.scale)
        region, block = shapely.STRtree(blocks).query(regions, predicate="intersects")
        # A job is a piece of floor, the AP whose Voronoi cell it is in, and the APs that have taken it so far.
        jobs = []
        for i, j in zip(region.tolist(), block, strict=True):
            self.progress.check()
            jobs += [(piece, i, ()) for piece in polygons_of(shapely.intersection(regions[i], blocks[j]))]
        for level in range(len(self.levels)):
            if not jobs:
                break
            job, ap = self.index.query([piece for piece, _, _ in jobs], predicate="intersects")
            self._make_cells(level, np.unique(ap))
            nearby = np.split(ap, np.searchsorted(job, np.arange(1, len(jobs))))
            left = []
            for number, (task, aps) in enumerate(zip(jobs, nearby, strict=True)):
                self.progress.advance((level + number / len(jobs)) / len(self.levels))
                left += self._offer(task, aps, self.cells[level])
            jobs = left
        return self.shares

    def _make_cells(self, level: int, aps: Indices) -> None:
        spare, sides = self.levels[level]
        slack = self.tolerances[aps] + np.where(aps < len(self.problem.fixed), 0, spare * self.scale)
        floor, reach = self.problem.floor, self.problem.reach
        self.cells[level, aps] = cells_of(floor, self.points[aps], reach, slack, sides, self.progress)

    def _offer(self, job: tuple, aps: Indices, cells: Shapes) -> list[tuple]:
        """Offer a piece to the APs, fixed ones first and then by distance. Give back what is still short of takers."""
        piece, home, _ = job
        distance = norm(self.points[aps] - shapely.get_coordinates(piece.centroid))
        jobs = [job]
        for ap in aps[np.lexsort((distance, aps != home, aps >= len(self.problem.fixed)))].tolist():
            waiting, jobs = jobs, []
            for piece, _, takers in waiting:
                if not self._may_join(ap, takers) or not cells[ap].intersects(piece):
                    jobs.append((piece, home, takers))
                    continue
                taken = without_slivers(shapely.intersection(piece, cells[ap]))
                self.shares[ap].append(taken)
                if len(takers) + 1 < self.problem.times and not taken.is_empty:
                    jobs.append((taken, home, (*takers, ap)))
                if not (rest := without_slivers(shapely.difference(piece, cells[ap]))).is_empty:
                    jobs.append((rest, home, takers))
        return jobs

    def _may_join(self, ap: int, takers: tuple[int, ...]) -> bool:
        least = max(self.problem.spacing - HAIR, HAIR)
        return all(norm(self.points[ap] - self.points[other]) >= least for other in takers)


def share_views(problem: Problem, points: Points, shares: list[list[Geometry]]) -> Shapes:
    """For each AP, the places from which it covers all of its share.

    An AP loses a point p of its share by going out of reach, or by putting a corner between itself and p.
    """
    floor = problem.floor
    fans = floor.fans(points, problem.reach * CORNER_MARGIN)
    areas = fans.polygons(SIDES // 2)
    owner, corner = floor.seen_corners(fans)
    corners = np.flatnonzero(floor.is_corner)
    stood_on = cKDTree(floor.mesh.vertices[corners]).query_ball_point(points, HAIR)  # no sector starts at such a corner
    for i, (point, share) in enumerate(zip(points, shares, strict=True)):
        xy = shapely.get_coordinates(as_array(share))
        if not len(xy):
            continue
        # An AP where two walls touch sees both sides only from that very point.
        area = areas[i] if areas[i].geom_type == "Polygon" else NOTHING
        if problem.reach < floor.diameter:
            area = surface(shapely.intersection(area, _in_reach(point, xy, problem.reach)))
        mine = np.union1d(corner[owner == i], corners[stood_on[i]])
        shadows = _shadows(point, xy, floor.mesh.vertices[mine], floor.facing[mine], 2 * fans.reach)
        for shadow in shadows[shapely.intersects(area, shadows)]:
            area = surface(shapely.difference(area, shadow))
        areas[i] = _past_obstacles(floor.shadows, area, point, share, fans.reach) if floor.shadows else area
    return areas


def _past_obstacles(shadows: Shadows, area: Geometry, point: Points, share: list[Geometry], reach: float) -> Geometry:
    """As an AP moves, a shadow can enter its share only across the outline. So the piece round the AP is safe."""
    whole = inset(shapely.union_all(share), WHISKER_M)
    rings = shapely.get_rings(polygons_of(shapely.simplify(whole, HAIR / 1000)))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    owner, blind = shadows.from_receivers(np.stack([xy[:-1], xy[1:]], axis=1)[np.diff(ring) == 0], reach)
    pieces = polygons_of(subtract_all(as_array([area]), np.zeros_like(owner), blind, GRID)[0])
    distance = shapely.distance(pieces, shapely.Point(point))
    return pieces[distance.argmin()] if distance.min(initial=np.inf) < HAIR else NOTHING


def _in_reach(point: Points, share: Points, reach: float) -> Geometry:
    """A polygon inscribed in the places that have all of the share within reach."""
    offsets = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(share))) - point
    rays = unit_vectors(np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS)
    along = rays @ offsets.T
    lengths = (along + np.sqrt(np.maximum(reach**2 - dot(offsets, offsets), 0) + along**2)).min(axis=1)
    return shapely.convex_hull(shapely.linestrings(point + rays * lengths[:, None]))


def _shadows(point: Points, share: Points, corners: Points, facing: Values, far: float) -> Shapes:
    """The places x for which a corner lies in the triangle of x, the AP and some point of its share."""
    away = corners - point
    away = np.where(norm(away)[:, None] > HAIR / 100, away, -unit_vectors(facing))  # an AP on the corner itself
    rays = corners[:, None] - share
    angles = np.where(norm(rays) > HAIR, turn(away[:, None], rays), 0)
    # A point straight behind a corner is on its lit side, whatever rounding says.
    behind = (np.abs(angles) > np.pi / 2) & (np.abs(cross(unit_vectors(bearing(away))[:, None], rays)) < HAIR / 10)
    angles = np.where(behind, -np.pi * np.sign(cross(away, unit_vectors(facing)))[:, None], angles)
    start = np.tile(bearing(away), 2)
    spread = np.concatenate([angles.min(axis=1).clip(max=0), angles.max(axis=1).clip(0)])
    wide = np.abs(spread) > HAIR / 1000
    return cones(np.tile(corners, (2, 1))[wide], start[wide], (start + spread)[wide], far)
