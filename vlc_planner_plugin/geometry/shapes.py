"""Small operations on plane shapes."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon, Polygon
from shapely.ops import polylabel

Points = np.ndarray  # (n, 2) positions or vectors, or (2,) for one
Segments = np.ndarray  # (n, 2, 2)
Triangles = np.ndarray  # (n, 3, 2)
Complex = np.ndarray  # positions as x + iy, where that is quicker
Shapes = np.ndarray  # of shapely geometries
Indices = np.ndarray  # whole numbers: indices, labels or counts
Values = np.ndarray  # floats
Flags = np.ndarray  # booleans
Bits = np.ndarray  # bit sets, packed in bytes

HAIR = 1e-6  # m: anything thinner is rounding, not floor
ON_THE_WALL = 0.002  # m: a point that far inside a wall was meant to be on it
SPECK = 1e-9  # m²: likewise for areas
GRID = 1e-9  # m: overlays that decide coverage snap to this, as floating ones can fail in silence
STRAIGHT = 1e-9  # radians: a smaller bend in a wall is not a corner
QUARTER_SIDES = 16  # of each quarter circle in a grown outline, which is then 0.3% too wide
NOTHING = MultiPolygon()
_POLYGON_TYPE_ID = shapely.GeometryType.POLYGON
MAX_UNSIMPLIFIED = 100  # vertices: with fewer, simplifying costs more than it saves
DEPTH_STEPS = 20  # the deepest point is found to one part in so many of an area's half width
OUTLINE_STEPS = 2e4  # but no finer than one in so many of its outline, or a sliver would take too long
CONE_MARGIN = 1.2  # times a cone's length: the three chords of half a turn come in by 1 / cos 30°


def cross(a: Points, b: Points) -> Values:
    """The z of the cross product of vectors, along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Points, b: Points) -> Values:
    """The dot product of vectors, along the last axis."""
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def norm(a: Points) -> Values:
    """The length of vectors, along the last axis."""
    return np.sqrt(dot(a, a))


def bearing(a: Points) -> Values:
    """The direction of vectors, in radians anticlockwise from the x axis."""
    return np.arctan2(a[..., 1], a[..., 0])


def unit_vectors(angle: Values) -> Points:
    """The unit vectors at these angles in radians; the inverse of `bearing`."""
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def turn(a: Points, b: Points) -> Values:
    """The angle from a to b in radians, anticlockwise positive."""
    return np.arctan2(cross(a, b), dot(a, b))


def as_points(points: object) -> Points:
    """Any sequence of x and y as an (n, 2) array, even if it is empty or one point."""
    return np.asarray(points, dtype=float).reshape(-1, 2)


def as_array(geometries: object) -> Shapes:
    """Any sequence of geometries as a flat array."""
    return np.array(geometries, dtype=object).reshape(-1)


def runs(counts: Indices) -> tuple[Indices, Indices]:
    """For runs of these lengths laid end to end: each element's run, and its place in that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def is_among(points: Points, others: Points, within: float = ON_THE_WALL) -> Flags:
    """Whether each point is within a distance of one of the others."""
    found = np.zeros(len(points), dtype=bool)
    if len(others):
        index = shapely.STRtree(shapely.points(others))
        found[index.query(shapely.points(points), predicate="dwithin", distance=within)[0]] = True
    return found


def translate(geometry: Geometry, offset: Points) -> Geometry:
    """Move a geometry, or an array of them, by an offset."""
    return shapely.transform(geometry, lambda xy: xy + offset)


def polygons_of(geometry: Geometry) -> Shapes:
    """The polygons in an overlay's result, without its stray lines, points and specks."""
    single = isinstance(geometry, Polygon)  # as a rule it is, and taking that apart costs more than the overlay did
    parts = as_array([geometry]) if single else shapely.get_parts(shapely.get_parts(geometry))
    return parts[shapely.area(parts) > SPECK]


def surface(geometry: Geometry) -> Geometry:
    """`polygons_of`, as one geometry that is safe to overlay again."""
    if shapely.get_type_id(geometry) == _POLYGON_TYPE_ID:
        return geometry
    parts = polygons_of(geometry)
    return parts[0] if len(parts) == 1 else shapely.multipolygons(parts) if len(parts) else NOTHING


def surfaces(geometries: Shapes) -> Shapes:
    """The `surface` of each geometry."""
    result = geometries.copy()
    for i in np.flatnonzero(shapely.get_type_id(geometries) != _POLYGON_TYPE_ID):
        result[i] = surface(geometries[i])
    return result


def drop_rounding_vertices(area: Geometry) -> Geometry:
    """Drop the vertices that only rounding has made, which overlay after overlay would multiply."""
    return surface(shapely.simplify(area, HAIR / 100)) if shapely.get_num_coordinates(area) > MAX_UNSIMPLIFIED else area


def largest_part(geometry: Geometry) -> Geometry:
    """The part of a geometry with the most area."""
    parts = shapely.get_parts(geometry)
    return parts[np.argmax(shapely.area(parts))] if len(parts) else geometry


def without_slivers(geometry: Geometry) -> MultiPolygon:
    """The polygons of a geometry that are on average wider than a `HAIR`."""
    parts = polygons_of(geometry)
    parts = parts[2 * shapely.area(parts) > HAIR * shapely.length(parts)]
    return shapely.multipolygons(parts) if len(parts) else NOTHING


def inset(geometry: Geometry, distance: float) -> Geometry:
    """Shrink an area. It is mitred, so that no point of the result is nearer than `distance` to the edge."""
    return shapely.buffer(geometry, -distance, join_style="mitre")


def outset(geometry: Geometry, distance: float) -> Geometry:
    """Grow a geometry to hold every point within `distance` of it: its arcs are circumscribed."""
    return shapely.buffer(geometry, distance / np.cos(np.pi / (2.5 * QUARTER_SIDES)), quad_segs=QUARTER_SIDES)


def deepest_point(area: Geometry) -> tuple[Points, float]:
    """The point of an area farthest from its edge, and that distance; 0 for a line or a point."""
    if area.area <= SPECK:
        return shapely.get_coordinates(area.representative_point())[0], 0.0
    precision = max(area.area / area.length / DEPTH_STEPS, area.length / OUTLINE_STEPS)
    if hasattr(shapely, "maximum_inscribed_circle"):
        centre = shapely.get_point(shapely.maximum_inscribed_circle(area, precision), 0)
    else:
        part = shapely.get_parts(largest_part(area))[0]
        is_sliver = np.ptp(np.reshape(part.bounds, (2, 2)), axis=0).min() < precision  # polylabel's grid is that fine
        centre = part.representative_point() if is_sliver else polylabel(part, precision)
    if not area.contains(centre):  # thinner than the precision
        centre = area.representative_point()
    return shapely.get_coordinates(centre)[0], float(centre.distance(area.boundary))


def cones(apexes: Points, start: Values, end: Values, length: float) -> Shapes:
    """Wedges between two bearings, up to half a turn apart, that reach at least `length` from their apexes."""
    bearings = start[:, None] + (end - start)[:, None] * np.linspace(0, 1, 4)
    rim = apexes[:, None] + CONE_MARGIN * length * unit_vectors(bearings)
    return shapely.polygons(np.concatenate([apexes[:, None], rim], axis=1))


def subtract_each(areas: Shapes, owner: Indices, cuts: Shapes) -> Shapes:
    """Take cuts[k] out of areas[owner[k]]; `owner` is sorted."""
    areas = areas.copy()
    _, rank = runs(np.bincount(owner))
    for layer in range(rank.max(initial=-1) + 1):
        chosen = rank == layer
        areas[owner[chosen]] = surfaces(shapely.difference(areas[owner[chosen]], cuts[chosen]))
    return areas
