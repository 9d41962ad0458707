"""Small helpers over shapely that the readers share."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely import Geometry

POINT, LINE, POLYGON = 0, 1, 2


def as_array(geometries: Geometry | Iterable[Geometry | None] | None) -> np.ndarray:
    if isinstance(geometries, np.ndarray):
        return geometries
    listed = [geometries] if geometries is None or isinstance(geometries, Geometry) else list(geometries)
    array = np.empty(len(listed), dtype=object)
    array[:] = listed
    return array


def single_parts(geometries: Geometry | Iterable[Geometry | None] | None, dimension: int) -> np.ndarray:
    """The single points, lines or polygons in `geometries`, however deep they are nested."""
    parts = shapely.get_parts(as_array(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def polygons_of(geometries: Geometry | Iterable[Geometry | None] | None) -> np.ndarray:
    return single_parts(geometries, POLYGON)


def repaired(geometry: Geometry) -> Geometry:
    """The valid surface that a faulty polygon means: overlapping parts are merged, where make_valid would cancel them."""
    if geometry.is_valid:
        return geometry
    pieces = []
    for polygon in polygons_of(geometry):
        shell, *holes = (
            shapely.union_all(polygons_of(shapely.make_valid(shapely.polygons(ring))))
            for ring in shapely.get_rings(polygon)
        )
        pieces.append(shell.difference(shapely.union_all(holes)) if holes else shell)
    return shapely.union_all(polygons_of(pieces))


def segments_of(geometries: np.ndarray) -> np.ndarray:
    """Every straight piece of the lines and polygon outlines, as an (n, 2, 2) array."""
    lines = np.concatenate([single_parts(geometries, LINE), shapely.get_rings(polygons_of(geometries))])
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    segments = np.stack([xy[:-1], xy[1:]], axis=1)[owner[:-1] == owner[1:]]
    return segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A group number for each of `count` items, of which `first[k]` and `second[k]` belong together."""
    links = coo_matrix((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def groups(labels: np.ndarray) -> list[np.ndarray]:
    """The indices that carry each label, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []
