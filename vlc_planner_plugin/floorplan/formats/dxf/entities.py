"""The plan view of one DXF entity: lines, and polygons for whatever is filled or has a width."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
import shapely.affinity
from shapely import Geometry

from ....files.dxf_library import import_ezdxf
from ....geometry.shapes import Indices, Points, Shapes, Values
from ...linework import all_polygons_of, repair_polygon, shape_array

_ROUGH_SHARE = 0.002  # of its size, to within which a curve is followed until the unit is known
MAX_COORDINATE = 1e15  # in drawing units: a larger one is damaged
_FINEST_SHARE = 1e-7  # of a curve's size: the least tolerance, which bounds the work
_ROUNDING_SHARE = 1e-12  # of its coordinates: the least tolerance that floating point can meet
_MAX_ARC_CHORDS = 2000  # however fine the tolerance
_EXTERNAL, _OUTERMOST = 1, 16  # flags of a hatch's loop
_DRAWN_LOOPS = {1: (_EXTERNAL | _OUTERMOST, 1), 2: (_EXTERNAL, 0)}  # for a hatch style: their flags, or their depth
_MAX_SAG_SHARE = 0.02  # of its radius, so that a tiny arc stays round
_MIN_ARC_CHORDS = 4  # however short the arc
_MIN_BULGE = 1e-6  # a flatter segment is straight, and its centre would be out of reach
_MIN_LENGTH = 1e-300  # in drawing units, against a division by zero
_SPLINE_FRAME = 16  # a vertex's flag: it steers a fitted spline, and is not drawn
_MIN_SWEEP_DEG = 1e-9  # below this, an arc's two angles are the same
_MIN_ELLIPSE_CHORDS = 8  # with which ezdxf starts to halve an ellipse
_MIN_SPLINE_CHORDS = 2  # and each span of a spline
_TEXT_BOX = 8  # the flag of a hatch's loop that is the blank around a text


def trace_entity(entity: Any, tolerance: float | None) -> Geometry | None:
    """The entity in the coordinates of its block, with curves followed to within `tolerance`."""
    with np.errstate(all="ignore"):  # a damaged number may overflow
        return TRACERS[entity.dxftype()](entity, tolerance)


def is_curved(entity: Any) -> bool:
    """Whether an entity may hold curves, so that it is worth tracing again with a finer tolerance."""
    kind = entity.dxftype()
    if kind in ("LWPOLYLINE", "POLYLINE"):
        return bool(entity.has_arc)
    return kind in ("ARC", "CIRCLE", "ELLIPSE", "SPLINE", "HATCH", "MPOLYGON")


def _in_world(entity: Any, geometry: Geometry | None, elevation: float = 0.0) -> Geometry | None:
    """Planar entities are stored in their own plane, which a mirrored one sees from behind."""
    ocs = entity.ocs()
    if geometry is None or not ocs.transform:
        return geometry
    axes = np.array([ocs.ux.xyz, ocs.uy.xyz, ocs.uz.xyz])[:, :2]
    return shapely.transform(geometry, lambda xy: xy @ axes[:2] + elevation * axes[2])


def _line_through(points: Any) -> Geometry | None:
    xy = np.array([(point[0], point[1]) for point in points], dtype=float)
    return shapely.linestrings(xy) if len(xy) > 1 else None


def _surface_within(ring: Points) -> Geometry:
    return repair_polygon(shapely.polygons(ring)) if len(ring) > 2 else shapely.Polygon()


def _arc_points(centre: Any, radius: float, start: float, sweep: float, tolerance: float | None) -> Points:
    sag = min(tolerance / radius, _MAX_SAG_SHARE) if tolerance and radius else _ROUGH_SHARE
    steps = min(max(math.ceil(abs(sweep) / math.sqrt(8 * sag)), _MIN_ARC_CHORDS), _MAX_ARC_CHORDS)
    angles = np.linspace(start, start + sweep, steps + 1)
    return np.column_stack([centre[0] + radius * np.cos(angles), centre[1] + radius * np.sin(angles)])


def _segment_points(start: Points, end: Points, bulge: float, tolerance: float | None) -> Points:
    """The points of one polyline segment, with both ends exact."""
    chord = end - start
    if abs(bulge) < _MIN_BULGE or not chord.any():
        return np.array([start, end])
    centre = chord / 2 + np.array([-chord[1], chord[0]]) * (1 - bulge**2) / (4 * bulge)
    angle = math.atan2(-centre[1], -centre[0])
    points = start + _arc_points(centre, math.hypot(*centre), angle, 4 * math.atan(bulge), tolerance)
    points[0], points[-1] = start, end
    return points


def _spans(vertices: Values, tolerance: float | None) -> list[Points]:
    """`vertices` has the columns x, y and bulge."""
    return [_segment_points(here[:2], there[:2], here[2], tolerance) for here, there in pairwise(vertices)]


def _polyline_points(vertices: Values, tolerance: float | None) -> Points:
    if not vertices[:-1, 2].any():
        return vertices[:, :2]
    return np.concatenate([vertices[:1, :2], *(span[1:] for span in _spans(vertices, tolerance))])


def _polyline_shape(vertices: Values, closed: bool, tolerance: float | None) -> Geometry | None:
    """`vertices` has the columns x, y, bulge, start width and end width."""
    if len(vertices) < 2:
        return None
    if closed:
        vertices = np.vstack([vertices, vertices[:1]])
    line, widths = shapely.linestrings(_polyline_points(vertices, tolerance)), np.abs(vertices[:-1, 3:])
    if not widths.any():
        return line
    if (widths == widths[0, 0]).all():
        return line.buffer(widths[0, 0] / 2, cap_style="flat", join_style="mitre")
    bands = [_band(span, *width) for span, width in zip(_spans(vertices, tolerance), widths, strict=True)]
    return shapely.GeometryCollection([shapely.union_all(all_polygons_of(bands)), line])


def _band(points: Points, first: float, last: float) -> Geometry:
    """A segment whose width changes from one end to the other."""
    ahead = np.gradient(points, axis=0)
    lengths = np.maximum(np.hypot(*ahead.T), _MIN_LENGTH)
    aside = ahead[:, ::-1] * (-1, 1) * (np.linspace(first, last, len(points)) / 2 / lengths)[:, None]
    return _surface_within(np.concatenate([points + aside, (points - aside)[::-1]]))


def _light_polyline(entity: Any, tolerance: float | None) -> Geometry | None:
    vertices = np.array(entity.get_points("xybse"), dtype=float).reshape(-1, 5)
    if entity.dxf.const_width and not vertices[:, 3:].any():
        vertices[:, 3:] = entity.dxf.const_width
    return _in_world(entity, _polyline_shape(vertices, entity.closed, tolerance), entity.dxf.elevation)


def _polyline(entity: Any, tolerance: float | None) -> Geometry | None:
    if entity.is_poly_face_mesh or entity.is_polygon_mesh:
        return _edges(_polyface_edges(entity) if entity.is_poly_face_mesh else _grid_edges(entity))
    first, last = entity.dxf.default_start_width, entity.dxf.default_end_width
    rows = [
        (
            *vertex.dxf.location.vec2,
            vertex.dxf.bulge,
            vertex.dxf.get("start_width", first),
            vertex.dxf.get("end_width", last),
        )
        for vertex in entity.vertices
        if not vertex.dxf.flags & _SPLINE_FRAME
    ]
    shape = _polyline_shape(np.array(rows, dtype=float), entity.is_closed, tolerance)
    return _in_world(entity, shape, entity.dxf.elevation.z) if entity.is_2d_polyline else shape


def _line(entity: Any, _: float | None) -> Geometry | None:
    start, end = entity.dxf.start, entity.dxf.end
    return shapely.linestrings([[start.x, start.y], [end.x, end.y]])


def _arc(entity: Any, tolerance: float | None) -> Geometry | None:
    start, sweep = 0.0, 360.0
    if entity.dxftype() == "ARC":
        start, turn = entity.dxf.start_angle, entity.dxf.end_angle - entity.dxf.start_angle
        if abs(turn) < _MIN_SWEEP_DEG:  # from 0 to 360 is a circle, but from 30 to 30 is nothing
            return None
        sweep = turn % 360 or 360.0
    points = _arc_points(entity.dxf.center, abs(entity.dxf.radius), math.radians(start), math.radians(sweep), tolerance)
    if sweep == 360:
        points[-1] = points[0]
    return _in_world(entity, shapely.linestrings(points), entity.dxf.center.z)


def _ellipse(entity: Any, tolerance: float | None) -> Geometry | None:
    ellipse = entity.construction_tool()
    return _line_through(
        ellipse.flattening(
            _feasible_tolerance(tolerance, [ellipse.center, ellipse.center + ellipse.major_axis]),
            segments=_MIN_ELLIPSE_CHORDS,
        )
    )


def _spline(entity: Any, tolerance: float | None) -> Geometry | None:
    spline = entity.construction_tool()
    return _line_through(
        spline.flattening(_feasible_tolerance(tolerance, spline.control_points), segments=_MIN_SPLINE_CHORDS)
    )


def _feasible_tolerance(tolerance: float | None, points: Any) -> float:
    """For the curve that the points span. ezdxf halves a curve until it is that close, for ever if it cannot be."""
    xyz = np.array([tuple(point) for point in points])
    size, farthest = float(np.ptp(xyz, axis=0).max()), float(np.abs(xyz).max())
    if not farthest < MAX_COORDINATE:
        raise ValueError("the curve is nowhere")
    return max(tolerance or _ROUGH_SHARE * size, _FINEST_SHARE * size, _ROUNDING_SHARE * farthest) or 1.0


def _hatch(entity: Any, tolerance: float | None) -> Geometry | None:
    """Each loop toggles the fill, so islands stay empty and separate patches stay separate."""
    paths = [path for path in entity.paths if not path.path_type_flags & _TEXT_BOX]
    loops = [(path.path_type_flags, loop) for path in paths for loop in _loops(path, tolerance)]
    patches, is_hatch = shape_array(_surface_within(loop) for _, loop in loops), entity.dxftype() == "HATCH"
    if is_hatch and len(patches) > 1 and entity.dxf.hatch_style in _DRAWN_LOOPS:
        # Exporters often leave the flags out, so a loop also counts by how deep it lies.
        flags, deepest = _DRAWN_LOOPS[entity.dxf.hatch_style]
        patches = patches[np.array([own & flags > 0 for own, _ in loops]) | (_depths(patches) <= deepest)]
    while len(patches) > 1:  # in pairs, or a hatch with thousands of patches would take minutes
        pairs = shapely.symmetric_difference(patches[:-1:2], patches[1::2])
        patches = np.append(pairs, patches[len(patches) // 2 * 2 :])
    if not len(patches):
        return None
    offset = (0.0, 0.0) if is_hatch else entity.dxf.get("offset_vector", (0.0, 0.0))
    return _in_world(entity, shapely.affinity.translate(patches[0], offset[0], offset[1]), entity.dxf.elevation.z)


def _depths(patches: Shapes) -> Indices:
    """How many larger patches each lies in."""
    outer, inner = shapely.STRtree(patches).query(patches, predicate="covers")
    return np.bincount(inner[shapely.area(patches[outer]) > shapely.area(patches[inner])], minlength=len(patches))


def _loops(path: Any, tolerance: float | None) -> list[Points]:
    """A path of edges may close, and then go on to another loop."""
    if hasattr(path, "vertices"):
        vertices = np.array(path.vertices, dtype=float).reshape(-1, 3)
        return [_polyline_points(np.vstack([vertices, vertices[:1]]), tolerance)]
    return [
        np.array(
            [(point.x, point.y) for point in loop.flattening(_feasible_tolerance(tolerance, loop.control_vertices()))]
        )
        for loop in import_ezdxf("path").from_hatch_boundary_path(path).sub_paths()
        if len(loop)
    ]


def _solid(entity: Any, _: float | None) -> Geometry | None:
    return _surface_within(np.array([(corner.x, corner.y) for corner in entity.wcs_vertices()]))


def _face(entity: Any, _: float | None) -> Geometry | None:
    corners, hidden = [entity.dxf.get(f"vtx{index}", entity.dxf.vtx2) for index in range(4)], entity.dxf.invisible_edges
    return _edges((corners[index], corners[(index + 1) % 4]) for index in range(4) if not hidden >> index & 1)


def _polyface_edges(entity: Any) -> Iterator[tuple[Any, Any]]:
    """A face counts its corners from 1, and has a minus on each one at which a hidden edge starts."""
    corners = [vertex.dxf.location for vertex in entity.vertices if not vertex.is_face_record]
    for face in (vertex for vertex in entity.vertices if vertex.is_face_record):
        numbers = [number for index in range(4) if (number := face.dxf.get(f"vtx{index}", 0))]
        yield from ((corners[a - 1], corners[abs(b) - 1]) for a, b in pairwise(numbers + numbers[:1]) if a > 0)


def _grid_edges(entity: Any) -> Iterator[tuple[Any, Any]]:
    for face in entity.virtual_entities():
        yield from pairwise(face.wcs_vertices(close=True))


def _edges(pairs: Iterable[tuple[Any, Any]]) -> Geometry | None:
    """Each once, as seen from above."""
    edges = {tuple(sorted(((a[0], a[1]), (b[0], b[1])))): None for a, b in pairs}
    lines = [edge for edge in edges if edge[0] != edge[1]]
    return shapely.line_merge(shapely.MultiLineString(lines)) if lines else None


def _mesh(entity: Any, _: float | None) -> Geometry | None:
    vertices = list(entity.vertices)
    return shapely.multilinestrings([_line_through(vertices[i] for i in (*face, face[0])) for face in entity.faces])


def _multiline(entity: Any, _: float | None) -> Geometry | None:
    """The band between the outermost lines, which is a wall whether or not its style fills it."""
    sides = np.array(
        [
            [(vertex.location + vertex.miter_direction * params[0]).xyz[:2] for params in vertex.line_params]
            for vertex in entity.vertices
        ]
    )
    if entity.is_closed:
        sides = np.concatenate([sides, sides[:1]])
    if sides.shape[1] == 1:
        return _line_through(sides[:, 0])
    quads = shapely.convex_hull(shapely.multipoints(np.concatenate([sides[:-1], sides[1:]], axis=1)))
    return shapely.union_all(quads)


def _point(entity: Any, _: float | None) -> Geometry | None:
    return shapely.points(entity.dxf.location.x, entity.dxf.location.y)


TRACERS: dict[str, Callable[[Any, float | None], Geometry | None]] = {
    "LINE": _line,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "ARC": _arc,
    "CIRCLE": _arc,
    "ELLIPSE": _ellipse,
    "SPLINE": _spline,
    "HATCH": _hatch,
    "MPOLYGON": _hatch,
    "SOLID": _solid,
    "TRACE": _solid,
    "3DFACE": _face,
    "MESH": _mesh,
    "MLINE": _multiline,
    "POINT": _point,
}
