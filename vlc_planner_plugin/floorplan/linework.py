"""The operations on segments and polygons that the readers share, for whole arrays at once."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely import Geometry

from ..geometry.shapes import Flags, Indices, Points, Segments, Shapes, Values, cross
from ..options.kinds import LINE, POLYGON

NO_SEGMENTS = np.empty((0, 2, 2))
_COLLECTIONS = tuple(kind for kind in shapely.GeometryType if kind >= shapely.GeometryType.MULTIPOINT)

_MAX_CELLS = 1_500_000  # of the grid on which segments are clustered; with more line the cells grow, to save memory
_MAX_CELLS_ACROSS = 2**30  # so that a column and a row fit into one 64-bit number
_RAY_START_SHARE = 1e-4  # of a ray's reach: a nearer segment is the one that it starts on
_CLOSING_SHARE = 1e-3  # of a line's length: if its ends are no farther apart, it is closed
_SHRINKING_MITRE_LIMIT = 2  # a sharp inner corner must not bite deep into the floor
_GROWING_MITRE_LIMIT = 10  # high enough to give acute corners back their tips

# Narrow polygons.
_MAX_SPECK_IN_SQUARES = 0.5  # of the width: a polygon with less area is narrow, whatever its shape
_MIN_WIDE_SHARE = 0.5  # a polygon is narrow if less of its area than this is wide
_MAX_BUFFERED_VERTICES = 1000  # a polygon with more is quicker to sample than to buffer
_SAMPLES_IN_BOX = 20_000  # many, since walls fill little of their bounding box
_SAMPLES_IN_POLYGON = 1000  # enough for a share to within a few per cent
_NARROW_SAMPLE_SHARE = 0.85  # of the samples lie within half the width of the edge, if the polygon is narrow


def shape_array(geometries: Geometry | Iterable[Geometry | None] | None) -> Shapes:
    """Any number of geometries, from a generator too, as an array. An array is passed on as it is."""
    if isinstance(geometries, np.ndarray):
        return geometries
    listed = [geometries] if geometries is None or isinstance(geometries, Geometry) else list(geometries)
    array = np.empty(len(listed), dtype=object)
    array[:] = listed
    return array


def single_parts(geometries: Geometry | Iterable[Geometry | None] | None, dimension: int) -> Shapes:
    """The single points, lines or polygons in `geometries`, however deep they are nested."""
    parts = shape_array(geometries)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def all_polygons_of(geometries: Geometry | Iterable[Geometry | None] | None) -> Shapes:
    """Every polygon in `geometries`, however small it is and however deep it is nested."""
    return single_parts(geometries, POLYGON)


def repair_polygon(geometry: Geometry) -> Geometry:
    """The valid surface that a faulty polygon means. Overlapping parts merge, where make_valid would cancel them."""
    if geometry.is_valid:
        return geometry
    pieces = []
    for polygon in all_polygons_of(geometry):
        shell, *holes = (
            shapely.union_all(all_polygons_of(shapely.make_valid(shapely.polygons(ring))))
            for ring in shapely.get_rings(polygon)
        )
        pieces.append(shell.difference(shapely.union_all(holes)) if holes else shell)
    return shapely.union_all(all_polygons_of(pieces))


def segments_of(geometries: Shapes) -> Segments:
    """Every straight piece of the lines and polygon outlines."""
    return segments_with_owners(geometries)[0]


def segments_with_owners(geometries: Shapes) -> tuple[Segments, Indices]:
    """The segments, and the geometry to which each belongs. Those of one line follow each other."""
    lines, owner = shape_array(geometries), np.arange(len(geometries))
    for kinds, split in ((_COLLECTIONS, shapely.get_parts), ((shapely.GeometryType.POLYGON,), shapely.get_rings)):
        while (is_whole := np.isin(shapely.get_type_id(lines), kinds)).any():
            pieces, whole = split(lines[is_whole], return_index=True)
            lines, owner = np.append(lines[~is_whole], pieces), np.append(owner[~is_whole], owner[is_whole][whole])
    xy, line = shapely.get_coordinates(lines, return_index=True)
    is_drawn = (line[:-1] == line[1:]) & (xy[:-1] != xy[1:]).any(axis=1)
    return np.stack([xy[:-1], xy[1:]], axis=1)[is_drawn], owner[line[:-1][is_drawn]]


def points_on_segments(segments: Segments, spacing: float) -> tuple[Points, Indices]:
    """Points at most `spacing` apart on each segment, its ends included, and the segment of each."""
    steps = np.maximum(np.ceil(lengths_of(segments) / spacing).astype(int), 1)
    owner = np.repeat(np.arange(len(segments)), steps + 1)
    share = (np.arange(len(owner)) - (np.cumsum(steps + 1) - steps - 1)[owner]) / steps[owner]
    return segments[owner, 0] + share[:, None] * (segments[:, 1] - segments[:, 0])[owner], owner


def clusters(segments: Segments, gap: float) -> Indices:
    """A number for each segment, shared by all that are linked through gaps of up to about `gap`."""
    if not len(segments):
        return np.zeros(0, dtype=int)
    cell = max(
        gap / 2, lengths_of(segments).sum() / _MAX_CELLS, float(np.ptp(segments, axis=(0, 1)).max()) / _MAX_CELLS_ACROSS
    )
    xy, owner = points_on_segments(segments, cell)
    column, row = np.floor((xy - xy.min(axis=0)) / cell).astype(np.int64).T
    known, place = np.unique((column << 32) + row + 1, return_inverse=True)
    first, second = [place[:-1][owner[:-1] == owner[1:]]], [place[1:][owner[:-1] == owner[1:]]]
    for step in (1, (1 << 32) - 1, 1 << 32, (1 << 32) + 1):
        beside = np.minimum(np.searchsorted(known, known + step), len(known) - 1)
        first.append(np.flatnonzero(known[beside] == known + step))
        second.append(beside[first[-1]])
    cluster = components(len(known), np.concatenate(first), np.concatenate(second))
    return cluster[place[np.searchsorted(owner, np.arange(len(segments)))]]


def hulls_of(segments: Segments, labels: Indices) -> Shapes:
    """The convex hull of the segments that carry each label; the labels run from 0 with none missing."""
    order = np.argsort(labels, kind="stable")
    if not len(order):
        return shape_array([])
    return shapely.convex_hull(shapely.linestrings(segments[order].reshape(-1, 2), indices=np.repeat(labels[order], 2)))


def sides_of(shapes: Shapes) -> tuple[Values, Values]:
    """The width and the length of the rectangle with the same area and perimeter as each convex shape."""
    area = shapely.area(shapes)
    mean = shapely.length(shapes) / np.where(area > 0, 4, 2)
    spread = np.sqrt(np.maximum(mean**2 - area, 0))
    return mean - spread, mean + spread


def weighted_median(values: Values, weights: Values) -> float:
    """The value below which half of the weight lies."""
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def components(count: int, first: Indices, second: Indices) -> Indices:
    """A group number for each of `count` items, of which `first[k]` and `second[k]` belong together."""
    links = coo_matrix((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def indices_by_label(labels: Indices) -> list[Indices]:
    """The indices that carry each label, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []


def lines_of(segments: Segments) -> Shapes:
    """The segments as shapely lines."""
    return shapely.linestrings(segments) if len(segments) else shape_array([])


def lengths_of(segments: Segments) -> Values:
    """The length of each segment."""
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)


def directions_of(segments: Segments) -> Points:
    """The unit vector along each segment; zero for one of no length."""
    return (segments[:, 1] - segments[:, 0]) / np.maximum(lengths_of(segments), 1e-300)[:, None]


def left_of(directions: Points) -> Points:
    """Each vector turned a quarter turn anticlockwise."""
    return directions[..., ::-1] * (-1, 1)


def nearest_on(segments: Segments, points: Points) -> Points:
    """The point of each segment that is nearest to its point; the two arrays broadcast."""
    start, span = segments[..., 0, :], segments[..., 1, :] - segments[..., 0, :]
    share = ((points - start) * span).sum(axis=-1) / (span * span).sum(axis=-1)
    return start + np.clip(share, 0, 1)[..., None] * span


def gap_to(segments: Segments, points: Points) -> Values:
    """The distance from each point to its segment; the two arrays broadcast."""
    return np.linalg.norm(nearest_on(segments, points) - points, axis=-1)


def is_near(tree: shapely.STRtree, points: Points, distance: float) -> Flags:
    """For each point of an (n, 2) array, whether the tree holds anything within `distance`."""
    near = np.zeros(len(points), dtype=bool)
    near[tree.query(shapely.points(points), predicate="dwithin", distance=distance)[0]] = True
    return near


def are_ends_near(tree: shapely.STRtree, segments: Segments, distance: float) -> Flags:
    """For both ends of each segment, whether the tree holds anything within `distance`."""
    return is_near(tree, segments.reshape(-1, 2), distance).reshape(-1, 2)


def rays_to(segments: Segments, starts: Points, ways: Points, reach: float) -> tuple[Values, Indices]:
    """How far each ray goes to the first segment that it does not start on, and which that is; or else inf and -1."""
    gaps, hits = np.full(len(starts), np.inf), np.full(len(starts), -1)
    rays = lines_of(np.stack([starts, starts + reach * ways], axis=1))
    ray, other = shapely.STRtree(lines_of(segments)).query(rays)
    offset, span = segments[other, 0] - starts[ray], segments[other, 1] - segments[other, 0]
    with np.errstate(all="ignore"):
        turn = cross(ways[ray], span)
        gap, share = cross(offset, span) / turn, cross(offset, ways[ray]) / turn
    met = np.flatnonzero((gap > _RAY_START_SHARE * reach) & (gap <= reach) & (share >= 0) & (share <= 1))
    met = met[np.argsort(-gap[met])]
    gaps[ray[met]], hits[ray[met]] = gap[met], other[met]
    return gaps, hits


def holder_of(polygons: Shapes, points: Points) -> Indices:
    """For each point of an (n, 2) array, the index of a polygon that holds it, or -1."""
    holder = np.full(len(points), -1)
    polygon, point = shapely.STRtree(shapely.points(points)).query(polygons, predicate="contains")
    holder[point] = polygon
    return holder


def count_within(polygons: Shapes, points: Points) -> Indices:
    """How many of the points each polygon holds. A point counts for one polygon only."""
    return np.bincount(holder_of(polygons, points) + 1, minlength=len(polygons) + 1)[1:]


def without_holes(polygons: Shapes) -> Shapes:
    """The polygons without their holes."""
    return shapely.polygons(shapely.get_exterior_ring(polygons)) if len(polygons) else polygons


def closed_shapes(geometries: Shapes) -> Shapes:
    """The polygons that closed lines go round, and loops of lines that meet end to end."""
    lines = single_parts(geometries, LINE)
    ends = [shapely.get_point(lines, index) for index in (0, -1)]
    is_closed = shapely.distance(*ends) <= _CLOSING_SHARE * shapely.length(lines)
    loops = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[~is_closed])))
    rings = np.concatenate([lines[is_closed], loops[shapely.is_closed(loops)]])
    rings = rings[shapely.get_num_points(rings) > 3]
    return all_polygons_of(repair_polygon(shapely.polygons(shapely.get_coordinates(ring))) for ring in rings)


def without_narrow_parts(polygons: Shapes, width: float) -> Shapes:
    """Each polygon without what is narrower than `width`. Corners stay sharp."""
    cores = shapely.buffer(polygons, -width / 2, join_style="mitre", mitre_limit=_SHRINKING_MITRE_LIMIT)
    return shapely.buffer(cores, width / 2, join_style="mitre", mitre_limit=_GROWING_MITRE_LIMIT)


def is_narrow(polygons: Shapes, width: float) -> Flags:
    """Whether most of each polygon is narrower than `width`."""
    area = shapely.area(polygons)
    narrow = area < _MAX_SPECK_IN_SQUARES * width**2
    unsure = ~narrow & (area < width * shapely.length(polygons))
    for index in np.flatnonzero(unsure & (shapely.get_num_coordinates(polygons) > _MAX_BUFFERED_VERTICES)):
        narrow[index], unsure[index] = _has_little_core(polygons[index], width), False
    narrow[unsure] = shapely.area(without_narrow_parts(polygons[unsure], width)) < _MIN_WIDE_SHARE * area[unsure]
    return narrow


def _has_little_core(polygon: Geometry, width: float) -> bool:
    """The same question by sampling, since buffering all the walls of a building as one polygon is slow."""
    west, south, east, north = polygon.bounds
    points = np.random.default_rng(0).uniform((west, south), (east, north), (_SAMPLES_IN_BOX, 2))
    points = points[shapely.contains_xy(polygon, *points.T)][:_SAMPLES_IN_POLYGON]
    boundary = shapely.STRtree(lines_of(segments_of(shape_array(polygon))))
    return bool(is_near(boundary, points, width / 2).sum() >= _NARROW_SAMPLE_SHARE * len(points))
