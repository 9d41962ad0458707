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

from ....geometry.shapes import Flags, Indices, Points, Segments, Shapes, Triangles, Values
from ...linework import as_array, components, cross, groups, polygons_of

GRID = 1e-4  # metres to which plans are rounded
_SKIN = 0.01  # half the thickness given to a surface that has none
_MANY_CORNERS = 500
_MANY_FACES = 3000  # a detailed object is taken by the hulls of its pieces


class Kind(Enum):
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
    """In metres, with heights from the floor of the storey in hand."""

    kind: Kind
    name: str
    vertices: Points  # (n, 3)
    faces: Indices  # (m, 3)
    storey: int | None = None  # the id of the storey that the model files it under
    is_external: bool = False  # a space that the model states to be outdoors

    def lowered(self, by: float) -> Solid:
        return replace(self, vertices=self.vertices - (0, 0, by))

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
        return np.abs(normals[:, 2]) > 1e-3 * np.linalg.norm(normals, axis=1) + 1e-12

    @cached_property
    def _is_convex_prism(self) -> bool:
        """As most walls, rooms and ceilings are. Its plan is the same at every height."""
        z, sides = self.lids[..., 2], self.lids[:, 1:] - self.lids[:, :1]
        areas = np.abs(cross(sides[:, 0], sides[:, 1])) / 2
        ends = (areas[np.abs(z - level).max(axis=1, initial=0) < GRID].sum() for level in (self.base, self.top))
        is_hull = all(abs(area - self.hull.area) < GRID * self.hull.length for area in ends)
        return is_hull and bool(abs(areas.sum() - 2 * self.hull.area) < 2 * GRID * self.hull.length)

    @cached_property
    def _shells(self) -> Indices:
        """For each face, a number that it shares with those connected to it."""
        return components(len(self.vertices), self.faces[:, :2].ravel(), self.faces[:, 1:].ravel())[self.faces[:, 0]]

    def plan(self, low: float = -math.inf, high: float = math.inf) -> Geometry:
        """All that lies between two heights, seen from above."""
        low, high = max(low, self.base) + 3 * GRID, min(high, self.top) - 3 * GRID
        if self.base == self.top and low - high < 7 * GRID:
            return union(shapely.polygons(self.lids[..., :2]))
        if low > high:
            return Polygon()
        if self._is_convex_prism:
            return self.hull
        low_lid = low - 6 * GRID if low - self.base < 4 * GRID else low  # an open mesh may have only its underside
        if len(self.faces) > _MANY_FACES and self.kind in (Kind.FURNITURE, Kind.OTHER, Kind.STAIR):
            corners = (_clipped(self.vertices[self.faces[piece]], low, high) for piece in groups(self._shells))
            return union(_hull(xy.reshape(-1, 2)) for xy in corners if len(xy))
        lids = _clipped(self.lids, low_lid, high)
        sections = map(_enclosed, _outlines(self.vertices[self.faces], self._shells, low))
        return union([*(shapely.convex_hull(shapely.linestrings(lids)) if len(lids) else ()), *sections])


def union(shapes: Iterable[Geometry] | Shapes) -> Geometry:
    polygons = polygons_of(as_array(shapes))
    if not (is_valid := shapely.is_valid(polygons)).all():
        polygons = np.concatenate([polygons[is_valid], polygons_of(shapely.make_valid(polygons[~is_valid]))])
    return shapely.union_all(polygons) if len(polygons) else Polygon()


def grown(shape: Geometry | Shapes, by: float) -> Geometry:
    with np.errstate(all="ignore"):  # GEOS tries a mitre on straight corners too
        return shapely.buffer(shape, by, join_style="mitre", mitre_limit=4)


def sealed(shape: Geometry, gap: float) -> Geometry:
    """With every gap narrower than `gap` filled."""
    return union([shape, grown(grown(shape, gap / 2), -gap / 2)])


def boxed(shape: Geometry) -> Geometry:
    """The smallest rectangle round it, at any angle. Far from the origin, GEOS would lose centimetres."""
    corner = shape.bounds[:2]
    near = shapely.transform(shape, lambda xy: xy - corner)
    with np.errstate(all="ignore"):
        return shapely.transform(near.minimum_rotated_rectangle, lambda xy: xy + corner)


def beside(large: Geometry, shape: Geometry) -> Geometry:
    """What matters of `large` to an overlay with `shape`, which then takes no longer in a hospital than in a house."""
    if shape.is_empty or shapely.get_num_coordinates(large) < _MANY_CORNERS:
        return large
    window = np.add(shape.bounds, (-1, -1, 1, 1))
    with suppress(shapely.errors.GEOSException):  # the quick way fails on rings that touch the window
        if (clipped := shapely.clip_by_rect(large, *window)).is_valid:
            return union([clipped])
    return large


def less(shape: Geometry, other: Geometry) -> Geometry:
    return union([shape.difference(beside(other, shape))])


def share_within(shape: Geometry, other: Geometry) -> float:
    return float(shape.intersection(beside(other, shape)).area / shape.area) if shape.area else 0.0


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
    return hull if hull.area > GRID**2 else hull.buffer(_SKIN, cap_style="square", join_style="mitre")


def _clipped(triangles: Triangles, low: float, high: float) -> Triangles:
    """For each triangle that reaches between the heights, six points in plan whose hull is its part there."""
    z = triangles[..., 2]
    start = triangles[(z.max(axis=1) >= low) & (z.min(axis=1) <= high)]
    span = np.roll(start, -1, axis=1) - start
    ends = np.stack([start[..., 2], start[..., 2] + span[..., 2]], axis=-1)
    is_level = np.abs(span[..., 2:]) < 1e-9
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
    corner = components(len(xy), *cKDTree(xy).query_pairs(2 * GRID, output_type="ndarray").T)
    places = np.empty((corner.max() + 1, 2))
    places[corner] = xy.round(4)
    ends, shells = corner.reshape(-1, 2), shells[is_cut.any(axis=1)]
    is_line = ends[:, 0] != ends[:, 1]
    loose = []
    for members in groups(shells[is_line]):
        shell = ends[is_line][members]
        if (np.bincount(shell.ravel()) % 2).any():
            loose.append(shell)
        else:
            yield places[shell]
    if loose:
        yield places[np.concatenate(loose)]


def _enclosed(segments: Segments) -> Geometry:
    """Exporters turn faces either way, so inside is where a ray crosses an odd number of them."""
    lines = shapely.union_all(shapely.linestrings(segments))
    faces, *loose = shapely.polygonize_full(shapely.get_parts(lines))
    inside = [face for face in faces.geoms if _crossings(segments, face.representative_point().coords[0]) % 2]
    skins = [shapely.line_merge(part).buffer(_SKIN, cap_style="flat", join_style="mitre") for part in loose[:2]]
    if not inside:  # every face was written twice, once for each side
        inside = [face if face.buffer(-0.5).is_empty else grown(face.boundary, _SKIN) for face in faces.geoms]
    return union([*inside, *skins]).simplify(2 * GRID)


def _crossings(segments: Segments, point: tuple[float, float]) -> int:
    start, end = (segments - point).transpose(1, 0, 2)
    return int((((start[:, 1] > 0) != (end[:, 1] > 0)) & ((cross(start, end) > 0) == (end[:, 1] > start[:, 1]))).sum())
