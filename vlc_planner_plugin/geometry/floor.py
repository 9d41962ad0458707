"""A floor, prepared once for any number of questions about sight."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from ..progress import SILENT, Progress
from .heights import FLAT, Heights, Prisms
from .mesh import Mesh
from .shadows import Shadows
from .shapes import (
    HAIR,
    STRAIGHT,
    Indices,
    Points,
    Shapes,
    Values,
    as_points,
    bearing,
    cones,
    inset,
    norm,
    subtract_each,
)
from .view_fans import Fans

SIDES = 64  # of a range disc; inscribed, it gives up 0.12% of the range
PAIRS_PER_BATCH = 2_000_000  # of a source and a target, which bounds the memory that they take
SOURCES_PER_BATCH = (128, 2000)  # at least, so that numpy pays off, and at most, so that Cancel answers


class Floor:
    """The service area, prepared for questions about who sees what. Part i is its i-th polygon.

    Light travels in `geometry`, `target` needs coverage, and APs and links are on the `ceiling`. Without obstacles the
    three are one. Only `sure_views` and `covering_pairs` know of obstacles; the other questions are about walls.

    Args:
        geometry: A polygon or a multipolygon in metres, best near the origin.
        heights: The ceilings and the obstacles.

    Example:
        >>> from shapely import box
        >>> ell = Floor(box(0, 0, 9, 2).union(box(0, 0, 2, 9)))
        >>> _, seen = ell.visible_pairs([(8, 1)], [(1, 1), (1, 8)], reach=10)
        >>> seen.tolist()
        [0]
    """

    def __init__(self, geometry: Geometry, heights: Heights = FLAT) -> None:
        self.geometry, self.heights = geometry, heights
        self.parts = shapely.get_parts(geometry)
        self.mesh = Mesh(self.parts)
        west, south, east, north = geometry.bounds
        self.diameter = float(np.hypot(east - west, north - south))
        shapely.prepare(geometry)
        self.facing, self.half_opening = self.mesh.openings()
        self.is_corner = self.half_opening > np.pi / 2 + STRAIGHT
        self.prisms = Prisms(self.parts, heights)
        self.shadows: Shadows | None = self.prisms.shadows(self.diameter)
        self.target = self.prisms.free_floor(geometry)
        self.open_ceiling = self.prisms.free_ceiling(geometry)  # empty, if obstacles take it all

    @cached_property
    def ceiling(self) -> Floor:
        """The APs' plane as a floor of its own, whose walls are also the obstacles that cut it."""
        return Floor(self.open_ceiling) if self.open_ceiling is not self.geometry or self.shadows else self

    @property
    def is_flat(self) -> bool:
        """Whether walls are all there is to it, as in the paper."""
        return not self.shadows and self.target is self.geometry is self.open_ceiling

    def of_parts(self, parts: Indices) -> Floor:
        """These parts alone, with their ceilings and obstacles."""
        if len(parts) == len(self.parts):
            return self
        geometry = self.parts[parts[0]] if len(parts) == 1 else shapely.multipolygons(self.parts[parts])
        obstacles = np.unique(self.prisms.obstacle[np.isin(self.prisms.part, parts)])
        return Floor(geometry, self.heights.narrowed(parts.tolist(), obstacles.tolist()))

    @cached_property
    def interior(self) -> Geometry:
        """The target less a hair along its edges, where overlays leave slivers."""
        return inset(self.target, HAIR / 10)

    @cached_property
    def convex_vertices(self) -> Points:
        return self.mesh.vertices[self.half_opening < np.pi / 2 - STRAIGHT]

    @cached_property
    def walls(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.mesh.walls()))

    @cached_property
    def _vertex_index(self) -> cKDTree:
        return cKDTree(self.mesh.vertices)

    def part_of(self, points: Points) -> Indices:
        """The part that holds each point, or -1."""
        part = np.full(len(points), -1)
        point, triangle, _ = self.mesh.locate(points)
        part[point] = self.mesh.part[triangle]
        return part

    def wall_distance(self, points: Points) -> Values:
        return self.walls.query_nearest(shapely.points(points), return_distance=True, all_matches=False)[1]

    def snap(self, points: Points, within: float) -> Points:
        """Points that rounding has put just inside a wall move onto it."""
        points = as_points(points).copy()
        off = np.flatnonzero(self.part_of(points) < 0)
        spots = shapely.points(points[off])
        steps = shapely.shortest_line(self.walls.geometries[self.walls.nearest(spots)], spots)
        near = shapely.length(steps) <= within
        points[off[near]] = shapely.get_coordinates(steps[near])[::2]
        return points

    def onto_vertices(self, points: Points, within: float) -> Points:
        """Points beside a vertex move onto it: so near, a nanometre of rounding swings its shadow across the room."""
        distance, vertex = self._vertex_index.query(points)
        return np.where((distance <= within)[:, None], self.mesh.vertices[vertex], points)

    def fans(self, points: Points, reach: float) -> Fans:
        return Fans(self.mesh, as_points(points), min(reach, 2 * self.diameter))

    def views(self, points: Points, reach: float = np.inf, sides: int = SIDES) -> Shapes:
        """V(X) of each point, never too large; empty for a point off the floor."""
        return self.fans(points, reach).polygons(sides)

    def outer_views(self, points: Points, reach: float, sides: int = SIDES) -> Shapes:
        """V(X) of each point, never too small: for lower bounds."""
        return self.views(points, reach / np.cos(np.pi / sides), sides)

    def sure_views(
        self, points: Points, reach: float, tolerance: float = 0.0, sides: int = SIDES, grid: float | None = None
    ) -> Shapes:
        """What each AP covers from everywhere within `tolerance` of itself. It is at least that far from any wall."""
        views = self._steady_views(points, reach, tolerance, sides)
        return self.shadows.shade_cells(views, as_points(points), reach, tolerance, grid) if self.shadows else views

    def _steady_views(self, points: Points, reach: float, tolerance: float, sides: int) -> Shapes:
        if tolerance == 0:
            return self.views(points, reach, sides)
        fans = self.fans(points, reach - tolerance)
        owner, corner = self.seen_corners(fans)
        away = self.mesh.vertices[corner] - fans.points[owner]
        spread = np.arcsin(np.minimum(tolerance / np.maximum(norm(away), HAIR), 1))
        return self.without_penumbras(fans.polygons(sides), owner, corner, bearing(away), -spread, spread, fans.reach)

    def seen_corners(self, fans: Fans) -> tuple[Indices, Indices]:
        """The index of each point and of each corner that it sees within reach."""
        owner, vertex = fans.seen_vertices()
        keep = self.is_corner[vertex] & (norm(self.mesh.vertices[vertex] - fans.points[owner]) < fans.reach)
        return owner[keep], vertex[keep]

    def without_penumbras(
        self,
        views: Shapes,
        owner: Indices,
        corner: Indices,
        away: Values,
        low: Values,
        high: Values,
        reach: float,
    ) -> Shapes:
        """Turn the view of a point into the view of a convex shape round it.

        A place that sees the point, but not all of the shape, has a corner between the two. So it lies in the cone that
        starts at that corner and points away from the shape: from bearing `away + low` to `away + high`.
        """
        into_wall = (away - self.facing[corner]) % (2 * np.pi)
        half = self.half_opening[corner] - STRAIGHT
        leaves_wall = (into_wall + low < half) | (into_wall + high > 2 * np.pi - half)
        cut = leaves_wall & (high - low > STRAIGHT)
        penumbras = cones(self.mesh.vertices[corner[cut]], (away + low)[cut], (away + high)[cut], 2 * reach)
        return subtract_each(views, owner[cut], penumbras)

    def visible_pairs(
        self, sources: Points, targets: Points, reach: float, progress: Progress = SILENT
    ) -> tuple[Indices, Indices]:
        """The indices of each source and target that see each other within reach."""
        sources, targets = as_points(sources), as_points(targets)
        index = shapely.STRtree(shapely.points(targets))
        pairs = [np.empty((2, 0), dtype=int)]
        size = int(np.clip(PAIRS_PER_BATCH // (len(targets) + 1), *SOURCES_PER_BATCH))
        for start in range(0, len(sources), size):
            progress.check()
            fans = self.fans(sources[start : start + size], reach)
            source, target = index.query(fans.boxes())
            seen = fans.contain(source, targets[target])
            pairs.append(np.array([source[seen] + start, target[seen]]))
        source, target = np.concatenate(pairs, axis=1)
        return source, target

    def covering_pairs(
        self, aps: Points, receivers: Points, reach: float, progress: Progress = SILENT
    ) -> tuple[Indices, Indices]:
        """The indices of each AP and receiver with neither wall nor obstacle between them, within reach."""
        ap, receiver = self.visible_pairs(aps, receivers, reach, progress)
        if not self.shadows:
            return ap, receiver
        clear = ~self.shadows.is_blocked(as_points(aps)[ap], as_points(receivers)[receiver])
        return ap[clear], receiver[clear]
