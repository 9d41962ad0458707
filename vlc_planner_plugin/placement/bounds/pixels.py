"""The area that polygons have in each square of a grid: exact, and for thousands of polygons at once."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import sparse
from shapely import Geometry

from ...geometry import Floor
from ...geometry.sampling import LATTICE_SHIFT
from ...geometry.shapes import Indices, Points, Shapes, Values, polygons_of, runs
from .witnesses import edges_of

MIN_SHARE = 1e-9  # of a square: less is rounding


class Pixels:
    """A target, cut by a square grid.

    Pixel k lies in `part[k]` and has `area[k]`. A square that a wall divides gives a pixel to each part.
    """

    def __init__(self, floor: Floor, target: Geometry, side: float) -> None:
        low, high = np.reshape(floor.geometry.bounds, (2, 2))
        self.side, self._origin = side, low - side * (1 + np.array(LATTICE_SHIFT))
        self._columns, self._rows = ((high - self._origin) // side).astype(int) + 3
        pieces = polygons_of(target)
        part = floor.part_of(shapely.get_coordinates(shapely.point_on_surface(pieces)))
        start, end, _, piece = edges_of(pieces[part >= 0])
        self.part, square, self.area = self._areas(start, end, part[part >= 0][piece])
        self._keys = self.part * self._rows * self._columns + square

    def __len__(self) -> int:
        return len(self.area)

    def squares_over(self, area: Geometry) -> Shapes:
        """Squares that hold all of an area between them."""
        start, end, _, _ = edges_of(np.array([area]))
        _, square, _ = self._areas(start, end, np.zeros(len(start), dtype=int))
        low = np.column_stack(np.divmod(square, self._columns)[::-1])
        return shapely.box(*(self._origin + self.side * low).T, *(self._origin + self.side * (low + 1)).T)

    def shares(self, start: Points, end: Points, owner: Indices, part: Indices) -> sparse.csr_matrix:
        """Owners × pixels: how much of the pixel the owner's polygons hold, never too little.

        The polygons come as edges that have them on their left. They may overlap, and count only in the owner's part.
        """
        owner, square, area = self._areas(start, end, owner)
        keys = part[owner] * self._rows * self._columns + square
        pixel = np.searchsorted(self._keys, keys).clip(max=len(self) - 1)
        found = self._keys[pixel] == keys
        owner, pixel = owner[found], pixel[found]
        share = np.minimum(area[found] / self.area[pixel], 1).astype(np.float32)
        return sparse.csr_matrix(
            (share, pixel, np.searchsorted(owner, np.arange(len(part) + 1))), (len(part), len(self))
        )

    def _areas(self, start: Points, end: Points, owner: Indices) -> tuple[Indices, Indices, Values]:
        """Each owner, square and area, in that order. Along a row, each edge adds or takes what lies to its right."""
        edge, column, row, fall, middle = _cut((start - self._origin) / self.side, (end - self._origin) / self.side)
        # Beyond the grid only an edge's fall matters, and the outermost squares hold no floor.
        key = (owner[edge] * self._rows + row.clip(0, self._rows - 1)) * self._columns
        keys, place = np.unique(key + column.clip(0, self._columns - 1), return_inverse=True)
        beyond = np.cumsum(np.bincount(place, fall, len(keys)))
        crossed, step = runs(np.where(beyond > MIN_SHARE, np.diff(keys, append=keys[-1:] + 1), 1))
        area = np.where(step == 0, (beyond - np.bincount(place, fall * middle, len(keys)))[crossed], beyond[crossed])
        owner, square = np.divmod((keys[crossed] + step)[area > MIN_SHARE], self._rows * self._columns)
        return owner, square, area[area > MIN_SHARE] * self.side**2


def _cut(start: Points, end: Points) -> tuple[Indices, Indices, Indices, Values, Values]:
    """Edges cut at whole coordinates: each piece's edge, column, row, fall, and mean x within its square."""
    sloping = np.flatnonzero(start[:, 1] != end[:, 1])
    (x, y), (dx, dy) = start[sloping].T, (end - start)[sloping].T
    edge, row, low, high = _spans(y, end[sloping, 1])
    x, y, slope = x[edge], y[edge], (dx / dy)[edge]
    fall = (low - high) * np.sign(dy[edge])
    piece, column, west, east = _spans(x + (low - y) * slope, x + (high - y) * slope)
    width = east - west + 1e-30  # so that an upright piece has all of its fall
    share = width / np.bincount(piece, width)[piece]
    return sloping[edge[piece]], column, row[piece], fall[piece] * share, (west + east) / 2 - column


def _spans(a: Values, b: Values) -> tuple[Indices, Indices, Values, Values]:
    """Intervals cut at whole numbers: each piece's interval, the whole number below it, and its two ends."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    first = np.floor(low).astype(int)
    interval, step = runs(np.floor(high).astype(int) - first + 1)
    whole = first[interval] + step
    return interval, whole, np.maximum(low[interval], whole), np.minimum(high[interval], whole + 1)
