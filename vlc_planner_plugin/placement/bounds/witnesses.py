"""How many APs a point needs, never too many, and where they could be, never too small a region."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.floor import SIDES
from ...geometry.sampling import ROW_PITCH
from ...geometry.shapes import HAIR, Indices, Points, Segments, Shapes, Values, norm, runs, turn
from ..budget import Budget
from ..problem import Problem

MOUNT_ROUNDING_M = 1.1e-3  # m: mounting areas may have been drawn a millimetre too small
SNAP_DISTANCE_M = 5 * MOUNT_ROUNDING_M  # a face of widened mounts may lie this far inside a wall
BUFFER_ERROR = 0.02  # GEOS simplifies an outline by 1% of the distance before it offsets it
BATCH = 500  # points whose views are made between looks at Cancel
MIN_NOOK_RAD = 0.1  # a smaller bend is part of a curve, and no nook
TILE_VERTICES = 200  # at most, in a piece of the mounts
AREA_ROUNDING = 1e-12  # of the floor: a target that lacks less is all of it
SMOOTHING_DIVISOR = 50  # a target is simplified by the range over this, so that an arc gives few corners
MAX_LATTICE_POINTS = 4e6  # in the target's box, which scattered parts and slanting corridors fill little of


def widen(geometry: Geometry, distance: float | Values) -> Geometry:
    """Polygons that hold all within about `distance` of the geometry, with no more vertices than it has."""
    return shapely.buffer(geometry, distance, cap_style="square", join_style="mitre", mitre_limit=2.0)


def box_sides(polygon: Geometry) -> Values:
    """The two sides of the smallest rectangle round a polygon, never too short."""
    return norm(np.diff(shapely.get_coordinates(shapely.oriented_envelope(polygon))[:3], axis=0)) + HAIR


def charged_batches(rules: WitnessRules, items: Points, step: str, budget: Budget) -> Iterator[Points]:
    """The items, few enough at a time for Cancel to answer, and charged for."""
    for start in range(0, len(items), BATCH):
        batch = items[start : start + BATCH]
        yield batch
        budget.charge(step, points=len(batch))
        rules.charge_shadows(batch, budget)


class WitnessRules:
    """A problem, seen from its witnesses. Every answer errs towards the plan needing less.

    The exception is `room`: it asks that each AP can move so far, and what is then found is no bound.
    """

    def __init__(self, problem: Problem, room: float = 0.0) -> None:
        self.room = room
        self.problem, self.floor, self.target = problem, problem.floor, problem.target
        self.reach = min(max(problem.reach - problem.tolerance, HAIR), problem.floor.diameter)
        self.whole_floor = self.target.area >= self.floor.geometry.area * (1 - AREA_ROUNDING)
        shapely.prepare(self.target)

    @cached_property
    def mounts(self) -> Geometry | None:
        """Polygons round every place where a new AP may be."""
        if self.problem.mounts is None:
            return None
        parts = shapely.get_parts(shapely.get_parts(self.problem.mounts))
        margin = np.where(shapely.get_dimensions(parts) == 2, MOUNT_ROUNDING_M, 10 * HAIR)
        mounts = shapely.union_all(widen(parts, margin))
        shapely.prepare(mounts)
        return mounts

    @cached_property
    def wider_mounts(self) -> Geometry:
        """They hold the outline of `mounts` whatever the rounding."""
        mounts = widen(self.mounts, 5 * HAIR)
        shapely.prepare(mounts)
        return mounts

    @cached_property
    def candidates(self) -> Points | None:
        """The mounts, if they are only points."""
        mounts = self.problem.mounts
        if mounts is None or shapely.get_dimensions(mounts) > 0:
            return None
        return shapely.get_coordinates(mounts)

    @cached_property
    def _erosion(self) -> float:
        """An AP that is sure to see a witness has a disc of the tolerance round it in the witness's view."""
        tolerance, mounts = self.problem.tolerance, self.problem.mounts
        if tolerance and mounts is not None and not mounts.is_empty:
            walls = self.floor.walls.query(shapely.get_parts(mounts), "dwithin", max(tolerance - MOUNT_ROUNDING_M, 0))
            if walls.size:  # the disc would cross a wall
                return 0.0
        return max(tolerance * (1 - BUFFER_ERROR) - 2 * MOUNT_ROUNDING_M, 0.0)

    def demand(self, points: Points) -> Indices:
        problem = self.problem
        demand = np.full(len(points), problem.times)
        if len(problem.fixed) and len(points):
            _, point = shapely.STRtree(shapely.points(points)).query(self.fixed_views, "intersects")
            demand -= np.bincount(point, minlength=len(points))
        return demand.clip(0)

    @cached_property
    def fixed_views(self) -> Shapes:
        problem = self.problem
        return widen(self.cells(problem.fixed, problem.reach, 4 * SIDES), 2 * HAIR)

    def cells(self, aps: Points, reach: float, sides: int) -> Shapes:
        """What APs cover, never too small."""
        views = self.floor.outer_views(aps, reach, sides)
        return (
            self.floor.shadows.shade_cells(views, aps, reach / np.cos(np.pi / sides), 0.0)
            if self.floor.shadows
            else views
        )

    def views(self, points: Points, sides: int = SIDES) -> Shapes:
        """Quick supersets of the regions, which know of the tolerance only that it shortens the range."""
        return self._serving_views(points, self.problem.reach - self.problem.tolerance + HAIR, sides)

    def _serving_views(self, points: Points, reach: float, sides: int) -> Shapes:
        """The places that obstacles hide shrink by a hair, since a ray that grazes two of them passes."""
        views, shadows = self.floor.outer_views(points, reach, sides), self.floor.shadows
        return shadows.shade_regions(views, points, reach / np.cos(np.pi / sides), -HAIR) if shadows else views

    def regions(self, points: Points, sides: int = SIDES) -> Shapes:
        """The regions, before the mounts are taken into account."""
        if not self._erosion and not self.room:
            return self.views(points, sides)
        reach = self.problem.reach - self.problem.tolerance + self._erosion + HAIR
        return shapely.buffer(self._serving_views(points, reach, sides), -self._erosion - self.room, quad_segs=3)

    def on_mounts(self, region: Geometry) -> Geometry:
        if self.mounts is None or self.mounts.contains(region):
            return region
        tiles = self._mount_tiles
        return shapely.union_all(shapely.intersection(tiles.geometries[np.sort(tiles.query(region))], region))

    @cached_property
    def _mount_tiles(self) -> shapely.STRtree:
        """The mounts in pieces with few vertices, so that cutting a region by them costs the same on any floor."""
        large, tiles = list(shapely.get_parts(self.mounts)), []
        while large:
            piece = large.pop()
            if shapely.get_num_coordinates(piece) <= TILE_VERTICES:
                tiles.append(piece)
                continue
            west, south, east, north = piece.bounds
            x, y = (west + east) / 2, (south + north) / 2
            quarters = shapely.box([west, x] * 2, [south, south, y, y], [x, east] * 2, [y, y, north, north])
            parts = shapely.get_parts(shapely.intersection(piece, quarters))
            large += list(parts[shapely.area(parts) > 0])
        return shapely.STRtree(tiles)

    def charge_shadows(self, points: Points, budget: Budget) -> None:
        if self.floor.shadows:
            budget.charge("shadows", shadows=self.problem.shadows_near(points, upwards=True))

    def in_target(self, points: Points) -> Points:
        return points[shapely.intersects_xy(self.target, *points.T)]

    @cached_property
    def _edges(self) -> Segments:
        """(n, 2, 2) segments round the target, with the target on their left."""
        return self.floor.mesh.walls() if self.whole_floor else np.stack(edges_of(np.array([self.target]))[:2], axis=1)

    @cached_property
    def corners(self) -> Points:
        """The target's convex vertices: the points that are hardest to see."""
        if self.whole_floor:
            return self.floor.convex_vertices
        corners = shapely.get_coordinates(shapely.simplify(self.target, self.reach / SMOOTHING_DIVISOR))
        if self.floor.target is self.floor.geometry:
            return corners
        start, end, ring, _ = edges_of(np.array([self.floor.target]))
        last = np.diff(ring, append=-1) != 0
        following = np.where(last, np.searchsorted(ring, ring), np.arange(1, len(ring) + 1))
        nooks = end[
            turn(end - start, (end - start)[following]) > MIN_NOOK_RAD
        ]  # simplifying loses those of thin screens
        return nooks if self.target is self.floor.target else np.vstack([self.in_target(nooks), corners])

    def along_edges(self, spacing: float, phase: float = 0.5) -> Points:
        """Points on the target's outline, about `spacing` apart."""
        start, end = self._edges.transpose(1, 0, 2)
        length = norm(end - start)
        before = (np.cumsum(length) - length) / spacing - phase
        first = np.ceil(before)
        edge, place = runs((np.ceil(before + length / spacing) - first).astype(int))
        share = (first[edge] + place - before[edge]) * spacing / length[edge]
        return start[edge] + share[:, None] * (end - start)[edge]

    def lattice(self, spacing: float, phase: Values | float = 0.5) -> Points:
        """The points of a triangular lattice that lie in the target, row by row."""
        west, south, east, north = self.target.bounds
        spacing = max(spacing, np.sqrt((east - west) * (north - south) / MAX_LATTICE_POINTS))
        column, row = np.meshgrid(
            np.arange(-1, (east - west) / spacing), np.arange((north - south) / spacing / ROW_PITCH)
        )
        steps = np.stack([column + row % 2 / 2, row], axis=-1).reshape(-1, 2) + phase
        return self.in_target(steps * (spacing, spacing * ROW_PITCH) + (west, south))


def edges_of(areas: Shapes) -> tuple[Points, Points, Indices, Indices]:
    """The edges of areas, in order round each ring with the area on their left: start, end, ring and area."""
    polygons, area = shapely.get_parts(areas, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    is_shell = np.diff(polygon, prepend=-1) > 0
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    counts = np.bincount(ring, minlength=len(rings))
    mirrored = (2 * np.cumsum(counts) - counts - 1)[ring] - np.arange(len(xy))
    xy = np.where((shapely.is_ccw(rings) == is_shell)[ring, None], xy, xy[mirrored])
    edge = np.flatnonzero((ring[:-1] == ring[1:]) & (xy[:-1] != xy[1:]).any(axis=1))
    return xy[edge], xy[edge + 1], ring[edge], area[polygon[ring[edge]]]
