"""Small operations on plane shapes."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon
from shapely.ops import polylabel

HAIR = 1e-6  # m: anything thinner is rounding, not floor
SPECK = 1e-9  # m²: likewise for areas
GRID = 1e-9  # m: overlays that decide coverage snap to this, as floating ones can fail in silence
NOTHING = MultiPolygon()
POLYGON = shapely.GeometryType.POLYGON


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def norm(a: np.ndarray) -> np.ndarray:
    return np.sqrt(dot(a, a))


def bearing(a: np.ndarray) -> np.ndarray:
    return np.arctan2(a[..., 1], a[..., 0])


def heading(angle: np.ndarray) -> np.ndarray:
    """Unit vectors; the inverse of `bearing`."""
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def turn(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The angle from a to b, anticlockwise positive."""
    return np.arctan2(cross(a, b), dot(a, b))


def as_points(points: object) -> np.ndarray:
    return np.asarray(points, dtype=float).reshape(-1, 2)


def as_array(geometries: object) -> np.ndarray:
    return np.array(geometries, dtype=object).reshape(-1)


def runs(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For runs of these lengths laid end to end: each element's run, and its place in that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def shifted(geometry: Geometry, offset: np.ndarray) -> Geometry:
    return shapely.transform(geometry, lambda xy: xy + offset)


def polygons_of(geometry: Geometry) -> np.ndarray:
    """The polygons in an overlay's result, without its stray lines, points and specks."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return parts[shapely.area(parts) > SPECK]


def surface(geometry: Geometry) -> Geometry:
    """`polygons_of`, as one geometry that is safe to overlay again."""
    if shapely.get_type_id(geometry) == POLYGON:
        return geometry
    parts = polygons_of(geometry)
    return parts[0] if len(parts) == 1 else shapely.multipolygons(parts) if len(parts) else NOTHING


def surfaces(geometries: np.ndarray) -> np.ndarray:
    result = geometries.copy()
    for i in np.flatnonzero(shapely.get_type_id(geometries) != POLYGON):
        result[i] = surface(geometries[i])
    return result


def tidy(area: Geometry) -> Geometry:
    """Edges that differ only by rounding cross at random, so overlay after overlay would multiply the vertices."""
    return surface(shapely.simplify(area, HAIR / 100)) if shapely.get_num_coordinates(area) > 100 else area


def largest(geometry: Geometry) -> Geometry:
    parts = shapely.get_parts(geometry)
    return parts[np.argmax(shapely.area(parts))] if len(parts) > 1 else geometry


def without_slivers(geometry: Geometry) -> MultiPolygon:
    parts = polygons_of(geometry)
    return MultiPolygon(list(parts[2 * shapely.area(parts) > HAIR * shapely.length(parts)]))


def inset(geometry: Geometry, distance: float) -> Geometry:
    """Mitred, so that no point of the result is nearer than `distance` to the edge."""
    return shapely.buffer(geometry, -distance, join_style="mitre")


def grown(geometry: Geometry, distance: float) -> Geometry:
    """Holds every point within `distance` of the geometry: its arcs are circumscribed."""
    quarter = 16
    return shapely.buffer(geometry, distance / np.cos(np.pi / (2.5 * quarter)), quad_segs=quarter)


def deepest_point(area: Geometry) -> tuple[np.ndarray, float]:
    """The point of an area farthest from its edge, and that distance; 0 for a line or a point."""
    if area.area <= SPECK:
        return shapely.get_coordinates(area.representative_point())[0], 0.0
    precision = max(area.area / area.length / 20, area.length / 2e4)
    if hasattr(shapely, "maximum_inscribed_circle"):
        centre = shapely.get_point(shapely.maximum_inscribed_circle(area, precision), 0)
    else:
        centre = polylabel(shapely.get_parts(largest(area))[0], precision)
    if not area.contains(centre):  # thinner than the precision
        centre = area.representative_point()
    return shapely.get_coordinates(centre)[0], float(centre.distance(area.boundary))


def cones(apexes: np.ndarray, start: np.ndarray, end: np.ndarray, length: float) -> np.ndarray:
    """Wedges between two bearings, up to half a turn apart, that reach at least `length` from their apexes."""
    bearings = start[:, None] + (end - start)[:, None] * np.linspace(0, 1, 4)
    rim = apexes[:, None] + 1.2 * length * heading(bearings)
    return shapely.polygons(np.concatenate([apexes[:, None], rim], axis=1))


def subtract_each(areas: np.ndarray, owner: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """Take cuts[k] out of areas[owner[k]]; `owner` is sorted."""
    areas = areas.copy()
    _, rank = runs(np.bincount(owner))
    for layer in range(rank.max(initial=-1) + 1):
        chosen = rank == layer
        areas[owner[chosen]] = surfaces(shapely.difference(areas[owner[chosen]], cuts[chosen]))
    return areas
