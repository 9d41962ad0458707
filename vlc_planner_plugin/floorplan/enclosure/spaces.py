"""Tell the faces of a network apart: rooms on one hand; wall bodies, piers and columns on the other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes, Values
from ..linework import (
    components,
    directions_of,
    holder_of,
    is_narrow,
    is_near,
    left_of,
    lengths_of,
    lines_of,
    without_holes,
)
from .network import GRID_M, ON_LINE_M, faces_of

THIN_WALL_M = 0.62  # a face narrower than this is always a wall
THICK_WALL_M = 1.05  # one narrower than this is, unless a door or a name says otherwise
_MIN_CORRIDOR_WIDTH_M = 0.8  # a person fits into it
MAX_PIER_WIDTH_M = 2.2  # a wider face is rather a small room
_SIDE_PROBE_M = GRID_M / 10  # beside a segment, nearer than any other line can be
_MIN_DOUBLE_SHARE = 0.6  # of the wall lines bound a wall's body, if the walls are drawn with two lines
_MIN_BARE_SHARE = 0.45  # of a pier's boundary is a bare line: two sides of four, as in a corner
_MAX_SINGLE_LINE_PIER_M2 = 2.5  # among single lines, a larger closed shape is a room
_MAX_CLOSED_PIER_WIDTH_M = 2 * MAX_PIER_WIDTH_M  # among double lines, a single closed line is solid up to this width
_MIN_RING_RATIO = 2  # of the area within a ring of wall to its own
_MAX_RING_WALL_M = 1.6  # such a ring may be thicker than another wall
_MIN_THICK_WALL_M2 = 2  # a smaller face is not long, and may be a cupboard
_MIN_SHAPE_FILL_SHARE = 0.4  # of a closed line's area: a face that has more is what the line was drawn for
_MIN_ISLAND_OPEN_SHARE = 0.75  # of an island's boundary has no wall's body behind it
_MAX_ISLAND_FACES = 3  # more faces side by side are a group of rooms


@dataclass(frozen=True)
class Faces:
    """The polygons into which a network cuts the plane, and how they lie along its segments."""

    network: Segments
    polygons: Shapes
    sides: Indices  # the face to the left and to the right of each segment; -1 is the outside
    centres: Points  # a point in each face

    @classmethod
    def of(cls, network: Segments) -> Faces:
        polygons = faces_of(network)
        aside = left_of(directions_of(network))[:, None] * [[_SIDE_PROBE_M], [-_SIDE_PROBE_M]]
        sides = holder_of(polygons, (network.mean(axis=1)[:, None] + aside).reshape(-1, 2)).reshape(-1, 2)
        return cls(network, polygons, sides, shapely.get_coordinates(shapely.point_on_surface(polygons)))

    def within(self, polygons: Shapes) -> Flags:
        return holder_of(polygons, self.centres) >= 0

    def hold_any(self, points: Points) -> Flags:
        return np.isin(np.arange(len(self.polygons)), holder_of(self.polygons, points))

    def on_sides(self, values: Values, outside: float) -> np.ndarray:
        """A value of the faces, on both sides of each segment."""
        return np.append(values, np.array(outside, dtype=values.dtype))[self.sides]

    def boundary_share(self, counts: Flags) -> Values:
        """The share of each face's boundary that counts; `counts` has a flag for each side of each segment."""
        lengths = np.repeat(lengths_of(self.network) * (self.sides[:, 0] != self.sides[:, 1]), 2)
        face, size = self.sides.ravel() + 1, len(self.polygons) + 1
        counted, whole = (np.bincount(face, weights, size)[1:] for weights in (lengths * counts.ravel(), lengths))
        return counted / np.maximum(whole, GRID_M)


def solid_faces(
    faces: Faces, walls: Segments, fills: Shapes, shapes: Shapes, signs_of_use: Points, *, outlined: bool
) -> Flags:
    """Which faces are not floor.

    `fills` are solid as drawn. `shapes` are the closed lines among the `walls`; within an outline they are obstacles.
    A face that shows a bare line to a larger space is a pier: a room would have a wall's thickness in between.
    """
    polygons, areas = faces.polygons, shapely.area(faces.polygons)
    is_body = faces.within(fills) | is_narrow(polygons, THIN_WALL_M)
    is_sealed = ~is_body & ~faces.hold_any(signs_of_use)
    is_thick = _is_thick_wall(polygons, is_sealed)

    is_wall = is_near(shapely.STRtree(lines_of(walls)), faces.network.mean(axis=1), ON_LINE_M)
    lengths = lengths_of(faces.network) * is_wall
    is_double = lengths[faces.on_sides(is_body | is_thick, False).any(axis=1)].sum() > _MIN_DOUBLE_SHARE * lengths.sum()
    # Among single lines, a long face that a person fits into is a corridor.
    is_body |= is_thick if is_double else is_thick & is_narrow(polygons, _MIN_CORRIDOR_WIDTH_M)
    space = faces.on_sides(np.where(is_body, 0, areas), np.inf)
    is_bare = faces.boundary_share(is_wall[:, None] & (space[:, ::-1] > space)) > _MIN_BARE_SHARE
    is_shape = _fills_a_shape(faces, shapes)

    could_be_pier = is_sealed & ~is_body & (areas < areas[~is_body].max(initial=0))
    is_pier = _is_island(faces, is_body)
    if outlined:
        is_pier |= is_shape & (faces.boundary_share(is_wall[:, None] & (space[:, ::-1] > 0)) > _MIN_BARE_SHARE)
    if is_double:
        is_pier |= is_bare & is_narrow(polygons, MAX_PIER_WIDTH_M)
        is_pier |= is_bare & is_shape & is_narrow(polygons, _MAX_CLOSED_PIER_WIDTH_M)
    else:
        is_pier |= is_bare & is_shape & (areas < _MAX_SINGLE_LINE_PIER_M2)
    return is_body | (could_be_pier & is_pier)


def _is_thick_wall(polygons: Shapes, candidates: Flags) -> Flags:
    """Long and fairly narrow, or a ring around more space than it has itself."""
    thick, chosen = np.zeros(len(polygons), dtype=bool), polygons[candidates]
    areas = shapely.area(chosen)
    is_ring = (shapely.area(without_holes(chosen)) > _MIN_RING_RATIO * areas) & is_narrow(chosen, _MAX_RING_WALL_M)
    thick[candidates] = is_ring | (is_narrow(chosen, THICK_WALL_M) & (areas > _MIN_THICK_WALL_M2))
    return thick


def _fills_a_shape(faces: Faces, shapes: Shapes) -> Flags:
    """Whether each face lies in a closed line that holds little else, unlike the line around a whole building."""
    shape, face = shapely.STRtree(shapely.points(faces.centres)).query(shapes, predicate="contains")
    result = np.zeros(len(faces.polygons), dtype=bool)
    result[face[shapely.area(faces.polygons[face]) > _MIN_SHAPE_FILL_SHARE * shapely.area(shapes[shape])]] = True
    return result


def _is_island(faces: Faces, is_body: Flags) -> Flags:
    """Whether each face stands free in a room, with bare lines all round: a column, an obstacle or a well."""
    hosts = np.flatnonzero(~is_body)
    rings, host = shapely.get_rings(faces.polygons[hosts], return_index=True)
    is_hole = np.append(False, host[1:] == host[:-1]) if len(host) else np.zeros(0, dtype=bool)
    hole = holder_of(shapely.polygons(rings[is_hole]), faces.centres) if is_hole.any() else np.full(len(is_body), -1)
    # A hole that is mostly wall bodies and rooms is a core with rooms of its own.
    is_open = faces.boundary_share(~faces.on_sides(is_body, False)[:, ::-1]) > _MIN_ISLAND_OPEN_SHARE
    neighbours = faces.sides[(faces.on_sides(np.where(is_body, -1, hole), -1) >= 0).all(axis=1)]
    group = components(len(is_body), *neighbours.T)
    return (hole >= 0) & is_open & (np.bincount(group)[group] <= _MAX_ISLAND_FACES)
