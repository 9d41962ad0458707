"""What upright prisms hide between the receivers' plane and the APs' plane.

A ray from p meets a prism's footprint O after a share s of its way, so it ends in O scaled about p by 1/s. For a convex
O, a convex set of viewers and the shares between the prism's two faces, all those copies make one convex polygon: the
hull of p + (o − p)/s over the vertices o and p and the two end shares. That holds looking down and looking up alike.
"""

from __future__ import annotations

import numpy as np
import shapely

from .mesh import Mesh
from .shapes import (
    GRID,
    HAIR,
    Flags,
    Indices,
    Points,
    Segments,
    Shapes,
    Values,
    dot,
    norm,
    runs,
    surfaces,
    unit_vectors,
)

MIN_DISTANCE_M = 1e-5  # a viewer that touches a prism is taken to be this far off, which keeps the scale finite
DISC = unit_vectors(np.arange(16) * np.pi / 8) / np.cos(np.pi / 16)  # round the unit circle
DISC_EXCESS = 1.021  # radii: how far it sticks out
PAIRS_PER_BATCH = 20_000  # rays that are tested at once, which bounds the memory that they take
REACH_MARGIN = 1.01  # times the range: shadows are drawn a little past it, so that they end outside any cell


class Shadows:
    """The shadows of a floor's obstacles, as seen from APs or from receivers.

    Convex pieces of prisms. Piece k spans the shares low[k] to high[k] of the way up from the receivers.
    """

    def __init__(self, footprints: Shapes, low: Values, high: Values, obstacle: Indices, span: float) -> None:
        self.pieces, source = _convex_pieces(footprints)
        self.low, self.high, self.obstacle = low[source], high[source], obstacle[source]
        self.span = span  # no line of sight is longer
        self.index = shapely.STRtree(self.pieces)
        self._xy, self._normal, piece = convex_sides(self.pieces)
        self._count = np.bincount(piece, minlength=len(self.pieces))
        self._first = np.cumsum(self._count) - self._count

    def from_aps(self, points: Points, reach: float, tolerance: float = 0.0) -> tuple[Indices, Indices, Shapes]:
        """The AP, the piece and the floor that it hides, from anywhere within `tolerance` of the AP."""
        viewers = points[:, None] + (tolerance * DISC if tolerance else 0)
        return self._hidden_areas(viewers, 1 - self.high, 1 - self.low, reach)

    def from_receivers(self, receivers: Points | Segments, reach: float) -> tuple[Indices, Shapes]:
        """For points, or for (n, k, 2) convex shapes: the places from which an AP fails to see all of one."""
        owner, _, blind = self._hidden_areas(
            receivers[:, None] if receivers.ndim == 2 else receivers, self.low, self.high, reach
        )
        return owner, blind

    def shade_cells(
        self, views: Shapes, points: Points, reach: float, tolerance: float, grid: float | None = None
    ) -> Shapes:
        """The views of APs, less their shadows."""
        owner, _, shadows = self.from_aps(points, reach, tolerance)
        return subtract_all(views, owner, shadows, grid)

    def shade_regions(self, views: Shapes, receivers: Points | Segments, reach: float, margin: float = 0.0) -> Shapes:
        """The views of receivers, less what is within `margin` of a place that does not see them."""
        owner, blind = self.from_receivers(receivers, reach + abs(margin))
        return subtract_all(views, owner, shapely.buffer(blind, margin, join_style="mitre") if margin else blind)

    def is_blocked(self, aps: Points, receivers: Points) -> Flags:
        """Whether a prism is between aps[k] and receivers[k]. A ray that only grazes one passes."""
        is_blocked = np.zeros(len(aps), dtype=bool)
        for start in range(0, len(aps), PAIRS_PER_BATCH):
            ends = np.stack([points[start : start + PAIRS_PER_BATCH] for points in (receivers, aps)], axis=1)
            pair, piece = self.index.query(shapely.linestrings(ends))
            if not len(pair):
                continue
            run, side = self._sides_of(piece)
            origin, ray = ends[pair, 0][run], (ends[pair, 1] - ends[pair, 0])[run]
            depth, climb = dot(self._normal[side], self._xy[side] - origin) - GRID, dot(self._normal[side], ray)
            share = depth / np.where(np.abs(climb) > 1e-200, climb, 1e-200)
            leaving, starts = climb >= -1e-200, np.searchsorted(run, np.arange(len(pair)))
            enter = np.maximum(np.maximum.reduceat(np.where(leaving, 0, share), starts), self.low[piece])
            leave = np.minimum(np.minimum.reduceat(np.where(leaving, share, 1), starts), self.high[piece])
            is_blocked[start + pair[enter < leave]] = True
        return is_blocked

    def near(self, points: Points, reach: float, upwards: bool) -> Indices:
        """The pieces that hide something from each AP, or from each receiver that looks upwards."""
        farthest = min(reach, self.span) * (self.high if upwards else 1 - self.low)
        spots = shapely.points(points)
        point, piece = self.index.query(spots, "dwithin", farthest.max())
        return piece[shapely.distance(spots[point], self.pieces[piece]) < farthest[piece]]

    def _sides_of(self, pieces: Indices) -> tuple[Indices, Indices]:
        run, place = runs(self._count[pieces])
        return run, self._first[pieces][run] + place

    def _hidden_areas(
        self, viewers: Segments, first: Values, last: Values, reach: float
    ) -> tuple[Indices, Indices, Shapes]:
        """`first` and `last` are the shares of the way, from the viewers' plane, between which each piece lies."""
        reach = REACH_MARGIN * min(reach, self.span)
        margin = reach * last.max()
        owner, piece = self.index.query(
            shapely.box(*(viewers.min(axis=1) - margin).T, *(viewers.max(axis=1) + margin).T)
        )
        one = viewers.shape[1] == 1
        outlines = shapely.points(viewers[:, 0]) if one else shapely.convex_hull(shapely.linestrings(viewers))
        distance = shapely.distance(outlines[owner], self.pieces[piece])
        near = np.flatnonzero(distance < reach * last[piece])
        near = near[np.lexsort((piece[near], owner[near]))]
        owner, piece, distance = owner[near], piece[near], distance[near].clip(MIN_DISTANCE_M)
        if not len(near):
            return owner, piece, self.pieces[:0]
        scales = 1 / np.stack([last[piece], np.maximum(first[piece], distance / reach).clip(max=last[piece])], axis=1)
        run, side = self._sides_of(piece)
        corner = self._xy[side, None, None]
        xy = corner + (scales[run, :, None, None] - 1) * (corner - viewers[owner[run], None])
        copies = shapely.linestrings(xy.reshape(-1, 2), indices=np.repeat(run, 2 * viewers.shape[1]))
        return owner, piece, shapely.convex_hull(copies)


def subtract_all(areas: Shapes, owner: Indices, cuts: Shapes, grid: float | None = None) -> Shapes:
    """Take all its cuts out of each area at once; `owner` is sorted."""
    shapely.prepare(areas)
    meets = shapely.intersects(areas[owner], cuts) & (shapely.get_dimensions(cuts) == 2)
    shapely.destroy_prepared(areas)
    areas = areas.copy()
    if meets.any():
        shaded, counts = np.unique(owner[meets], return_counts=True)
        table = np.full((len(shaded), counts.max()), None, dtype=object)
        table[runs(counts)] = cuts[meets]
        dark = surfaces(shapely.union_all(table, axis=1, grid_size=grid))
        areas[shaded] = surfaces(shapely.difference(areas[shaded], dark, grid_size=grid))
    return areas


def convex_sides(polygons: Shapes) -> tuple[Points, Points, Indices]:
    """For each side of convex polygons: its start, its outward unit normal, and its polygon."""
    rings = shapely.get_exterior_ring(polygons)
    xy, polygon = shapely.get_coordinates(rings, return_index=True)
    along = np.diff(xy, axis=0)
    side = np.flatnonzero((np.diff(polygon) == 0) & along.any(axis=1))
    outwards = np.where(shapely.is_ccw(rings), 1.0, -1.0)[polygon[side]] / norm(along[side])
    return xy[side], along[side, ::-1] * (1, -1) * outwards[:, None], polygon[side]


def _convex_pieces(footprints: Shapes) -> tuple[Shapes, Indices]:
    """The pieces, and the footprint that each is of."""
    polygons, source = shapely.get_parts(footprints, return_index=True)
    hulls = shapely.convex_hull(polygons)
    convex = shapely.area(hulls) - shapely.area(polygons) < GRID * shapely.length(polygons)
    if convex.all():
        return hulls, source
    pieces, part = Mesh(polygons[~convex]).convex_pieces()
    solid = shapely.area(pieces) > HAIR * HAIR
    pieces = np.concatenate([hulls[convex], shapely.convex_hull(pieces[solid])])
    return pieces, np.concatenate([source[convex], source[~convex][part[solid]]])
