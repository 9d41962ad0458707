"""The random floors of the paper's study."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import Delaunay
from shapely import Polygon

POINTS_PER_VERTEX = 3  # in the mesh, so that enough are left inside to dent towards


def dented_layout(seed: int, vertices: int = 100, side: float = 30.0) -> Polygon:
    """A random floor, as in the paper's study.

    Inward denting: peel triangles off a Delaunay mesh of random points until its outline has enough vertices.

    Args:
        seed: The same seed gives the same floor.
        vertices: How many corners it has.
        side: Of the square that holds it, in metres.

    Example:
        >>> len(dented_layout(0, vertices=20).exterior.coords) - 1
        20
    """
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, side, (POINTS_PER_VERTEX * vertices, 2)).round(3)
    mesh = Delaunay(points)
    kept = np.append(np.ones(len(mesh.simplices), dtype=bool), False)  # a missing neighbour is -1
    while True:
        exposed = ~kept[mesh.neighbors] & kept[:-1, None]  # the side opposite each corner
        on_outline = np.zeros(len(points), dtype=bool)
        on_outline[np.roll(mesh.simplices, 1, axis=1)[exposed]] = True
        on_outline[np.roll(mesh.simplices, 2, axis=1)[exposed]] = True
        if exposed.sum() < vertices:  # a dent adds a vertex, unless its tip is on the outline already
            choices = np.flatnonzero((exposed.sum(axis=1) == 1) & (exposed & ~on_outline[mesh.simplices]).any(axis=1))
        else:
            choices = np.flatnonzero(exposed.sum(axis=1) == 2)
        if exposed.sum() == vertices or not len(choices):
            return shapely.union_all(shapely.polygons(points[mesh.simplices[kept[:-1]]]))
        kept[rng.choice(choices)] = False
