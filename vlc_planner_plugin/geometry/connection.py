"""The connection region CR(A): every place that sees some point of the area A."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ..progress import SILENT, Progress
from .coverage import cells_of
from .floor import Floor
from .shapes import (
    HAIR,
    NOTHING,
    STRAIGHT,
    Indices,
    Shapes,
    bearing,
    cones,
    drop_rounding_vertices,
    norm,
    surface,
    surfaces,
)


class ConnectionRegions:
    """The connection regions of any areas on one floor.

    Slide a point through A: its view changes only by shadows that swing round corners.

    So CR(A) is the view of one point in each piece of A, and for each corner v, the part of v's view that lies opposite
    A ∩ V(v). The corners' views are worked out once.
    """

    def __init__(self, floor: Floor, progress: Progress = SILENT) -> None:
        self.floor = floor
        self.corners = np.flatnonzero(floor.is_corner)
        self.views = cells_of(floor, floor.mesh.vertices[self.corners], np.inf, progress=progress)
        shapely.prepare(self.views)
        self.index = shapely.STRtree(self.views)

    def pieces(self, area: Geometry, target: Geometry | None = None) -> Shapes:
        """Polygons whose union is CR(area); with a target, at least where the two overlap."""
        inner = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(area)))
        views = self.floor.views(self.floor.snap(inner, HAIR))
        if shapely.get_dimensions(area) == 0 or (target is not None and shapely.covers(views, target).any()):
            return views
        near = np.sort(self.index.query(area))
        near = near[shapely.intersects(self.views[near], area)]
        if target is not None:
            near = near[shapely.intersects(self.views[near], target)]
        return np.concatenate([views, self._beyond_corners(area, near)])

    def of(self, area: Geometry) -> Geometry:
        """CR(area), as one geometry."""
        return drop_rounding_vertices(surface(shapely.union_all(self.pieces(area))))

    def within(self, area: Geometry, target: Geometry) -> Geometry:
        """CR(area) ∩ target. It is `target` itself if all of that is in sight."""
        hidden = target
        pieces = self.pieces(area, target)
        for piece in pieces[shapely.intersects(pieces, target)]:
            hidden = drop_rounding_vertices(surface(hidden.difference(piece)))
            if hidden.area <= HAIR * target.area:
                return target
        return NOTHING if hidden is target else drop_rounding_vertices(surface(target.difference(hidden)))

    def _beyond_corners(self, area: Geometry, near: Indices) -> Shapes:
        floor = self.floor
        seen, which = shapely.get_parts(shapely.intersection(self.views[near], area), return_index=True)
        solid = (shapely.get_dimensions(seen) == shapely.get_dimensions(area)) & ~shapely.is_empty(seen)
        seen, near = seen[solid], near[which[solid]]
        if not len(seen):
            return seen
        corner = self.corners[near]
        xy, piece = shapely.get_coordinates(seen, return_index=True)
        rays = xy - floor.mesh.vertices[corner[piece]]
        # Measured from the middle of the open angle, a piece's bearings cannot wrap round.
        angles = (bearing(rays) - floor.facing[corner[piece]] + np.pi) % (2 * np.pi) - np.pi
        angles[norm(rays) < HAIR] = np.nan
        starts = np.searchsorted(piece, np.arange(len(seen)))
        low, high = np.fmin.reduceat(angles, starts), np.fmax.reduceat(angles, starts)
        in_opening = np.fmin.reduceat(np.abs(angles), starts) < floor.half_opening[corner] + STRAIGHT
        grazing = np.pi - floor.half_opening[corner]
        low = np.concatenate([np.maximum(low, grazing) - np.pi, low + np.pi])
        high = np.concatenate([high - np.pi, np.minimum(high, -grazing) + np.pi])
        lit = (high - low > STRAIGHT) & np.tile(in_opening, 2)
        corner, near = np.tile(corner, 2)[lit], np.tile(near, 2)[lit]
        facing = floor.facing[corner]
        wedges = cones(floor.mesh.vertices[corner], facing + low[lit], facing + high[lit], floor.diameter)
        return surfaces(shapely.intersection(self.views[near], wedges))
