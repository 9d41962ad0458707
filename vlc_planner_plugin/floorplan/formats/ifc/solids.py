"""An element of the model as a mesh, and its plan between two heights."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry, Polygon

from ....geometry.shapes import Flags, Indices, Points, Segments, Shapes, Triangles, Values, cross
from ...linework import all_polygons_of, components, indices_by_label, shape_array

GRID_M = 1e-4  # to which plans are rounded
_SKIN_M = 0.01  # half the thickness given to a surface that has none
_MANY_CORNERS = 500  # a shape with fewer is not worth clipping before an overlay
_MANY_FACES = 3000  # a more detailed object is taken by the hulls of its pieces
_MAX_LEAN_RAD = 1e-3  # a face that leans less is upright
_MIN_FACE_M2 = 1e-12  # a smaller face has no direction
_INSET_GRIDS = 3  # by which a cut stays clear of a face that lies at its very height
_MITRE_LIMIT = 4  # in offsets: corners down to about 30° stay sharp
_WINDOW_MARGIN_M = 1  # round a shape, so that clipping changes nothing near it
_MIN_RISE_M = 1e-9  # an edge that rises less is level
_MAX_HALF_WALL_M = 0.5  # a thicker face is the room within the walls, not a wall


class Kind(Enum):
    """What an element is to a planner. The value is its name in messages and in the obstacles layer."""

    SPACE = "room"
    WALL = "wall"  # also columns and the parts of curtain walls
    DOOR = "door"
    WINDOW = "window"
    SLAB = "slab"
    ROOF = "roof"
    CEILING = "ceiling"
    STAIR = "stair"
    BEAM = "beam"
    SERVICE = "duct"
    FURNITURE = "furniture"
    OTHER = "object"
    LIGHT = "light"


@dataclass(frozen=True, eq=False)
class Solid:
    """The mesh of one element, in metres, with heights from the floor of the storey in hand."""

    kind: Kind
    name: str
    vertices: Points  # (n, 3)
    faces: Indices  # (m, 3)
    storey: int | None = None  # the id of the storey that the model files it under
    is_external: bool = False  # a space that the model states to be outdoors

    def measured_from(self, elevation: float) -> Solid:
        """The solid with its heights counted from a storey's floor."""
        return replace(self, vertices=self.vertices - (0, 0, elevation))

    @cached_property
    def base(self) -> float:
        return round(float(self.vertices[:, 2].min()), 4)

    @cached_property
    def top(self) -> float:
        return round(float(self.vertices[:, 2].max()), 4)

    @cached_property
    def hull(self) -> Geometry:
        return _hull(self.vertices[:, :2].round(4))

    @cached_property
    def lids(self) -> Triangles:
        """The faces that are not upright, as an (n, 3, 3) array."""
        return self.vertices[self.faces[self._is_lid]]

    @cached_property
    def _is_lid(self) -> Flags:
        a, b, c = self.vertices[self.faces].transpose(1, 0, 2)
        normals = np.cross(b - a, c - a)
        return np.abs(normals[:, 2]) > _MAX_LEAN_RAD * np.linalg.norm(normals, axis=1) + _MIN_FACE_M2

    @cached_property
    def _is_convex_prism(self) -> bool:
        """As most walls, rooms and ceilings are. Its plan is the same at every height."""
        z, sides = self.lids[..., 2], self.lids[:, 1:] - self.lids[:, :1]
        areas = np.abs(cross(sides[:, 0], sides[:, 1])) / 2
        ends = (areas[np.abs(z - level).max(axis=1, initial=0) < GRID_M].sum() for level in (self.base, self.top))
        is_hull = all(abs(area - self.hull.area) < GRID_M * self.hull.length for area in ends)
        return is_hull and bool(abs(areas.sum() - 2 * self.hull.area) < 2 * GRID_M * self.hull.length)

    @cached_property
    def _shells(self) -> Indices:
        """For each face, a number that it shares with those connected to it."""
        return components(len(self.vertices), self.faces[:, :2].ravel(), self.faces[:, 1:].ravel())[self.faces[:, 0]]

    def plan(self, low: float = -math.inf, high: float = math.inf) -> Geometry:
        """All that lies between two heights, seen from above."""
        low, high = max(low, self.base) + _INSET_GRIDS * GRID_M, min(high, self.top) - _INSET_GRIDS * GRID_M
        if self.base == self.top and low - high < (2 * _INSET_GRIDS + 1) * GRID_M:
            return union(shapely.polygons(self.lids[..., :2]))
        if low > high:
            return Polygon()
        if self._is_convex_prism:
            return self.hull
        # An open mesh may have only its underside.
        low_lid = low - 2 * _INSET_GRIDS * GRID_M if low - self.base < (_INSET_GRIDS + 1) * GRID_M else low
        if len(self.faces) > _MANY_FACES and self.kind in (Kind.FURNITURE, Kind.OTHER, Kind.STAIR):
            corners = (
                _parts_between(self.vertices[self.faces[piece]], low, high) for piece in indices_by_label(self._shells)
            )
            return union(_hull(xy.reshape(-1, 2)) for xy in corners if len(xy))
        lids = _parts_between(self.lids, low_lid, high)
        sections = map(_section_polygon, _outlines(self.vertices[self.faces], self._shells, low))
        return union([*(shapely.convex_hull(shapely.linestrings(lids)) if len(lids) else ()), *sections])


def union(shapes: Iterable[Geometry] | Shapes) -> Geometry:
    """The union of the polygons among some shapes, repaired where need be."""
    polygons = all_polygons_of(shape_array(shapes))
    if not (is_valid := shapely.is_valid(polygons)).all():
        polygons = np.concatenate([polygons[is_valid], all_polygons_of(shapely.make_valid(polygons[~is_valid]))])
    return shapely.union_all(polygons) if len(polygons) else Polygon()


def mitre_buffer(shape: Geometry | Shapes, by: float) -> Geometry:
    """Offset shapes by so many metres, inwards if negative, and keep their corners sharp."""
    with np.errstate(all="ignore"):  # GEOS tries a mitre on straight corners too
        return shapely.buffer(shape, by, join_style="mitre", mitre_limit=_MITRE_LIMIT)


def close_narrow_gaps(shape: Geometry, gap: float) -> Geometry:
    """The shape with every gap narrower than `gap` metres filled."""
    return union([shape, mitre_buffer(mitre_buffer(shape, gap / 2), -gap / 2)])


def oriented_box(shape: Geometry) -> Geometry:
    """The smallest rectangle round a shape, at any angle. Far from the origin, GEOS alone would lose centimetres."""
    corner = shape.bounds[:2]
    near = shapely.transform(shape, lambda xy: xy - corner)
    with np.errstate(all="ignore"):
        return shapely.transform(near.minimum_rotated_rectangle, lambda xy: xy + corner)


def clip_near(large: Geometry, shape: Geometry) -> Geometry:
    """What matters of `large` to an overlay with `shape`, which then takes no longer in a hospital than in a house."""
    if shape.is_empty or shapely.get_num_coordinates(large) < _MANY_CORNERS:
        return large
    window = np.add(shape.bounds, np.multiply((-1, -1, 1, 1), _WINDOW_MARGIN_M))
    with suppress(shapely.errors.GEOSException):  # the quick way fails on rings that touch the window
        if (clipped := shapely.clip_by_rect(large, *window)).is_valid:
            return union([clipped])
    return large


def subtract(shape: Geometry, other: Geometry) -> Geometry:
    """The polygons of `shape` outside `other`, which may be large."""
    return union([shape.difference(clip_near(other, shape))])


def share_within(shape: Geometry, other: Geometry) -> float:
    """The share of a shape's area, from 0 to 1, that lies in `other`."""
    return float(shape.intersection(clip_near(other, shape)).area / shape.area) if shape.area else 0.0


def lowest_above(solids: Sequence[Solid], points: Points, height: float) -> Values:
    """For each point, the height of the first face that a ray meets going up from `height`; infinite if none."""
    lowest = np.full(len(points), np.inf)
    lids = np.concatenate([np.empty((0, 3, 3)), *(solid.lids for solid in solids if solid.top > height)])
    if len(lids):
        tree = shapely.STRtree(shapely.points(points))
        lid, point = tree.query(shapely.polygons(lids[..., :2]), predicate="intersects")
        corner, first, second = lids[lid, 0], lids[lid, 1] - lids[lid, 0], lids[lid, 2] - lids[lid, 0]
        offset = points[point] - corner[:, :2]
        rise = (cross(offset, second) * first[:, 2] + cross(first, offset) * second[:, 2]) / cross(first, second)
        z = corner[:, 2] + rise
        np.minimum.at(lowest, point[z > height], z[z > height])
    return lowest


def _hull(xy: Points) -> Geometry:
    hull = shapely.convex_hull(shapely.linestrings(xy))
    return hull if hull.area > GRID_M**2 else hull.buffer(_SKIN_M, cap_style="square", join_style="mitre")


def _parts_between(triangles: Triangles, low: float, high: float) -> Triangles:
    """For each triangle that reaches between the heights, six points in plan whose hull is its part there."""
    z = triangles[..., 2]
    start = triangles[(z.max(axis=1) >= low) & (z.min(axis=1) <= high)]
    span = np.roll(start, -1, axis=1) - start
    ends = np.stack([start[..., 2], start[..., 2] + span[..., 2]], axis=-1)
    is_level = np.abs(span[..., 2:]) < _MIN_RISE_M
    shares = np.where(is_level, (0, 1), (ends.clip(low, high) - ends[..., :1]) / np.where(is_level, 1, span[..., 2:]))
    points = (start[..., None, :2] + shares[..., None] * span[..., None, :2]).reshape(-1, 6, 2)
    is_real = np.repeat((ends.max(axis=-1) >= low) & (ends.min(axis=-1) <= high), 2, axis=1)
    stand_in = points[np.arange(len(points)), is_real.argmax(axis=1)]
    return np.where(is_real[..., None], points, stand_in[:, None]).round(4)


def _outlines(triangles: Triangles, shells: Indices, height: float) -> Iterator[Segments]:
    """The cut through each closed shell, and then through all the others, which may close together."""
    following = np.roll(triangles, -1, axis=1)
    is_cut = (triangles[..., 2] > height) != (following[..., 2] > height)
    if not is_cut.any():
        return
    start, end = triangles[is_cut], following[is_cut]
    xy = start[:, :2] + (end - start)[:, :2] * ((height - start[:, 2]) / (end - start)[:, 2])[:, None]
    # Ends that are nearly one become one. Rounding alone would part those that lie on either side of a digit.
    corner = components(len(xy), *cKDTree(xy).query_pairs(2 * GRID_M, output_type="ndarray").T)
    places = np.empty((corner.max() + 1, 2))
    places[corner] = xy.round(4)
    ends, shells = corner.reshape(-1, 2), shells[is_cut.any(axis=1)]
    is_line = ends[:, 0] != ends[:, 1]
    loose = []
    for members in indices_by_label(shells[is_line]):
        shell = ends[is_line][members]
        if (np.bincount(shell.ravel()) % 2).any():
            loose.append(shell)
        else:
            yield places[shell]
    if loose:
        yield places[np.concatenate(loose)]


def _section_polygon(segments: Segments) -> Geometry:
    """Exporters turn faces either way, so inside is where a ray crosses an odd number of them."""
    lines = shapely.union_all(shapely.linestrings(segments))
    faces, *loose = shapely.polygonize_full(shapely.get_parts(lines))
    inside = [face for face in faces.geoms if _crossings(segments, face.representative_point().coords[0]) % 2]
    skins = [shapely.line_merge(part).buffer(_SKIN_M, cap_style="flat", join_style="mitre") for part in loose[:2]]
    if not inside:  # every face was written twice, once for each side
        inside = [
            face if face.buffer(-_MAX_HALF_WALL_M).is_empty else mitre_buffer(face.boundary, _SKIN_M)
            for face in faces.geoms
        ]
    return union([*inside, *skins]).simplify(2 * GRID_M)


def _crossings(segments: Segments, point: tuple[float, float]) -> int:
    start, end = (segments - point).transpose(1, 0, 2)
    return int((((start[:, 1] > 0) != (end[:, 1] > 0)) & ((cross(start, end) > 0) == (end[:, 1] > start[:, 1]))).sum())
