"""The shadows of obstacles as outlines to scan, which is far quicker than making polygons of them.

A ray that has come down a share s of the way meets what a receiver 1/s times as far out would hide. So a prism's shadow
is its footprint, swept outwards from the AP: the edges that face the AP bound it at the nearest scale, and the others
at the farthest.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..geometry.heights import Obstacle
from ..geometry.shapes import Points, Shapes, Values, as_array, cross, runs
from .samples import Edges

_MIN_DISTANCE_M = 1e-4  # an AP nearer an obstacle than this casts the same shadow


class Shading:
    """The obstacles that rise above the receivers, indexed once for the shadows of many APs."""

    def __init__(self, obstacles: Sequence[Obstacle], receiver_height: float) -> None:
        standing = [obstacle for obstacle in obstacles if obstacle.top > receiver_height]
        self._footprints = as_array([obstacle.footprint for obstacle in standing])
        self._base, self._top = np.reshape([(each.base, each.top) for each in standing], (-1, 2)).T - receiver_height
        self._tree, self._edges = shapely.STRtree(self._footprints), Edges.of(self._footprints)
        self._first = np.searchsorted(self._edges.owner, np.arange(len(standing) + 1))

    def shadows(self, points: Points, heights: Values, reaches: Values, views: Shapes) -> Edges:
        """The shadows in the views of APs that are `heights` above the receivers."""
        ap, prism = self._tree.query(views, predicate="intersects")
        first, last = (1 - self._top[prism] / heights[ap]).clip(0), (1 - self._base[prism] / heights[ap]).clip(max=1)
        distance = shapely.distance(self._footprints[prism], shapely.points(points[ap]))
        casts = (first < last) & (distance < reaches[ap] * last)
        ap, prism, first, last, distance = (values[casts] for values in (ap, prism, first, last, distance))
        near = 1 / last
        far = np.maximum(1 / np.maximum(first, distance.clip(_MIN_DISTANCE_M) / (2 * reaches[ap])), near)

        pair, place = runs(np.diff(self._first)[prism])
        edge, eye = self._first[prism[pair]] + place, points[ap[pair]]
        a, b = self._edges.start[edge] - eye, self._edges.end[edge] - eye
        away = cross(a, b) > 0
        scale = np.where(away, far[pair], near[pair])[:, None]
        # An edge that faces away is reached and left along its two rays. Between two such edges, those cancel.
        nearest = near[pair[away], None]
        starts = [scale * a, (nearest * a[away]), (scale * b)[away]]
        ends = [scale * b, (scale * a)[away], (nearest * b[away])]
        owner = np.concatenate([ap[pair], ap[pair[away]], ap[pair[away]]])
        return Edges(np.concatenate(starts) + points[owner], np.concatenate(ends) + points[owner], owner)
