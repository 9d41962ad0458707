"""A triangulation of the floor, with each triangle's neighbours: the paper's HT(∞), and the road that sight takes."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import shapely
from shapely import Polygon

from ..errors import InputError
from .shapes import STRAIGHT, Indices, Points, Segments, Shapes, Values, as_array, bearing, cross, norm, turn

TOUCH = 1e-8  # m: a point this near a triangle is in it
MAX_SPLITS = 40  # rounds of halving walls: by then a piece is far shorter than `TOUCH`
TILING_ERROR = 1e-7  # of a polygon's area and length: triangles that miss either by more do not tile it


class Mesh:
    """The triangles of some polygons, and which lies across each side.

    Side 3t + k of triangle t runs anticlockwise from its corner k. `twin` is the side across it, or -1 at a wall.
    """

    def __init__(self, polygons: Shapes) -> None:
        vertices, triangles, twins = [], [], []
        vertex_count = side_count = 0
        for polygon in polygons:
            xy, corners, twin = _triangulate(polygon)
            vertices.append(xy)
            triangles.append(corners + vertex_count)
            twins.append(np.where(twin < 0, -1, twin + side_count))
            vertex_count, side_count = vertex_count + len(xy), side_count + len(twin)
        self.vertices = np.concatenate(vertices)
        self.triangles = np.concatenate(triangles)
        self.twin = np.concatenate(twins)
        self.part = np.repeat(np.arange(len(polygons)), [len(t) for t in triangles])
        self.start = self.triangles.ravel()
        self.end = np.roll(self.triangles, -1, axis=1).ravel()
        self.next = np.roll(np.arange(side_count).reshape(-1, 3), -1, axis=1).ravel()
        self.corners = self.vertices[self.triangles]
        along = np.roll(self.corners, -1, axis=1) - self.corners
        self._along = along / norm(along)[..., None]
        low, high = self.corners.min(axis=1) - TOUCH, self.corners.max(axis=1) + TOUCH
        self._boxes = shapely.STRtree(shapely.box(*low.T, *high.T))

    def locate(self, points: Points) -> tuple[Indices, Indices, Values]:
        """Each (point, triangle) that touch, and the point's distance from that triangle's three sides."""
        point, triangle = self._boxes.query(shapely.points(points))
        depth = cross(self._along[triangle], points[point, None] - self.corners[triangle])
        inside = depth.min(axis=1) >= -TOUCH
        return point[inside], triangle[inside], depth[inside]

    def outwards_from(self, point: Points) -> list[int]:
        """The triangles of a point's part, in order of the number of steps to them."""
        order = self.locate(point)[1][:1].tolist()
        seen, across = {-1, *order}, (self.twin // 3).reshape(-1, 3).tolist()
        for triangle in order:
            fresh = [other for other in across[triangle] if other not in seen]
            seen.update(fresh)
            order.extend(fresh)
        return order

    def openings(self) -> tuple[Values, Values]:
        """At each vertex: the bearing that halves the open angle, and half that angle.

        Where two walls touch there are two openings, and light does not pass from one to the other. This is the wider.
        """
        wall = self.twin < 0
        along = self.vertices[self.end[wall]] - self.vertices[self.start[wall]]
        vertex, angle = np.concatenate([self.start[wall], self.end[wall]]), bearing(np.concatenate([along, -along]))
        order = np.lexsort((angle, vertex))
        vertex, angle = vertex[order], angle[order]
        last = np.append(np.diff(vertex) != 0, True)
        following = np.where(last, np.searchsorted(vertex, vertex), np.arange(1, len(vertex) + 1))
        # The floor lies anticlockwise from a wall that leaves the vertex, as far as the next wall.
        half = np.where(order < len(along), (angle[following] - angle) % (2 * np.pi) / 2, -1)
        widest = np.lexsort((half, vertex))[last]
        facing, half_opening = np.zeros(len(self.vertices)), np.full(len(self.vertices), np.pi / 2)
        facing[vertex[widest]], half_opening[vertex[widest]] = (angle + half)[widest], half[widest]
        return facing, half_opening

    def convex_pieces(self) -> tuple[Shapes, Indices]:
        """The pieces and their parts. Diagonals go, longest first, while the pieces stay convex (Hertel and Mehlhorn),
        which leaves at most four times the fewest pieces."""
        along = self.vertices[self.end] - self.vertices[self.start]
        following = self.next.copy()
        preceding = following[following]
        alive = np.ones(len(following), dtype=bool)
        diagonals = np.flatnonzero(self.twin > np.arange(len(following)))
        for side in diagonals[np.argsort(-norm(along[diagonals]), kind="stable")]:
            twin = self.twin[side]
            joints = [(preceding[side], following[twin]), (preceding[twin], following[side])]
            if all(-STRAIGHT <= turn(along[a], along[b]) < np.pi - STRAIGHT for a, b in joints):
                alive[[side, twin]] = False
                for a, b in joints:
                    following[a], preceding[b] = b, a
        pieces, parts = [], []
        for side in np.flatnonzero(alive):
            ring = []
            while alive[side]:
                alive[side] = False
                ring.append(self.vertices[self.start[side]])
                side = following[side]
            if ring:
                pieces.append(Polygon(ring))
                parts.append(self.part[side // 3])
        return as_array(pieces), np.array(parts)

    def walls(self) -> Segments:
        """(n, 2, 2) segments with the floor on their left."""
        wall = self.twin < 0
        return np.stack([self.vertices[self.start[wall]], self.vertices[self.end[wall]]], axis=1)


def _triangulate(polygon: Polygon) -> tuple[Points, Indices, Indices]:
    for method in (_constrained_delaunay, conforming_delaunay):
        with suppress(shapely.errors.ShapelyError):
            pieces = method(polygon)
            if len(pieces) and np.isclose(shapely.area(pieces).sum(), polygon.area, rtol=TILING_ERROR, atol=0):
                xy, corners, twin = _connect(pieces)
                sides = norm(xy[np.roll(corners, -1, axis=1)] - xy[corners]).ravel()
                if np.isclose(sides[twin < 0].sum(), polygon.length, rtol=TILING_ERROR, atol=0):
                    return xy, corners, twin
    raise InputError(
        "A part of the floor has edges too close together to triangulate; snap it to a 1 mm grid and try again."
    )


def _constrained_delaunay(polygon: Polygon) -> Shapes:
    if not hasattr(shapely, "constrained_delaunay_triangles"):  # shapely 2.0
        return np.empty(0, dtype=object)
    return shapely.get_parts(shapely.constrained_delaunay_triangles(polygon))


def conforming_delaunay(polygon: Polygon) -> Shapes:
    """Triangles that tile a polygon, with no need for shapely 2.1.

    Split walls until each piece is an edge of the plain Delaunay triangulation.
    """
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
    walls = [(tuple(a), tuple(b)) for xy in rings for a, b in zip(xy[:-1], xy[1:], strict=True) if (a != b).any()]  # noqa: RUF007
    given = {a for a, _ in walls}
    # A far frame keeps split walls off the convex hull, where they would make flat triangles.
    frame = shapely.get_coordinates(polygon.envelope.buffer(polygon.exterior.length, join_style="mitre"))
    for _ in range(MAX_SPLITS):
        sites = shapely.multipoints(np.vstack([[a for a, _ in walls], frame]))
        pieces = shapely.get_parts(shapely.delaunay_triangles(sites))
        xy = shapely.get_coordinates(pieces).reshape(-1, 4, 2)
        edges = {frozenset((tuple(t[k]), tuple(t[k + 1]))) for t in xy.tolist() for k in range(3)}
        missing = [wall for wall in walls if frozenset(wall) not in edges]
        if not missing:
            break
        walls = [wall for wall in walls if frozenset(wall) in edges]
        for a, b in missing:
            middle = _split_point(a, b) if a in given else _split_point(b, a)
            walls += [(a, middle), (middle, b)]
    return pieces[shapely.contains_xy(polygon, *xy[:, :3].mean(axis=1).T)]


def _split_point(a: tuple, b: tuple) -> tuple:
    """At a power of two from a, so that two walls that meet at a sharp angle stop splitting each other."""
    along = np.subtract(b, a)
    length = float(norm(along))
    return tuple(a + along * 2.0 ** round(np.log2(length / 2)) / length)


def _connect(pieces: Shapes) -> tuple[Points, Indices, Indices]:
    xy = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
    clockwise = ~shapely.is_ccw(shapely.get_exterior_ring(pieces))
    xy[clockwise] = xy[clockwise, ::-1]
    vertices, index = np.unique(xy.reshape(-1, 2) + 0.0, axis=0, return_inverse=True)
    corners = index.reshape(-1, 3)
    start, end = corners.ravel().tolist(), np.roll(corners, -1, axis=1).ravel().tolist()
    side = {pair: k for k, pair in enumerate(zip(start, end, strict=True))}
    return vertices, corners, np.array([side.get(pair, -1) for pair in zip(end, start, strict=True)])
