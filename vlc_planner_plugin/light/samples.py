"""A square grid of sample points on a floor, stored row by row, so that empty space costs nothing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ..geometry.shapes import Indices, Points, Shapes, Values

# Walls lie at round coordinates. With these shares of a step as the grid's offset, no sample lies on one.
_OFFSET = np.array([0.0137, 0.0173])
_OUTLINE_SMOOTHING = 0.75  # steps: enough to take the stairs out of a slanting edge


class Edges(NamedTuple):
    """The outlines of some areas, each with its area on the left. They need not be simple."""

    start: Points
    end: Points
    owner: Indices

    @classmethod
    def of(cls, areas: Shapes) -> Edges:
        polygons, owner = shapely.get_parts(areas, return_index=True)
        rings, polygon = shapely.get_rings(polygons, return_index=True)
        is_shell = np.diff(polygon, prepend=-1) > 0
        rings = np.where(shapely.is_ccw(rings) == is_shell, rings, shapely.reverse(rings))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero(ring[:-1] == ring[1:])
        return cls(corners[first], corners[first + 1], owner[polygon[ring[first]]])

    def without(self, others: Edges) -> Edges:
        """Without the other areas, which may overlap each other."""
        reversed_ = (others.end, others.start, others.owner)
        return Edges(*map(np.concatenate, zip(self, reversed_, strict=True)))


class Samples:
    """The centres of the grid's cells that lie on the floor."""

    def __init__(self, floor: Geometry, step: float) -> None:
        self.step = step
        self.origin = np.array(floor.bounds[:2]) - (1 + _OFFSET) * step
        self._width, self._height = (((floor.bounds[2:] - self.origin) / step).astype(int) + 2).tolist()
        # Row × width + column, ascending.
        self._keys = _join_ranges(*self._runs(Edges.of(np.array([floor])), 1)[:2])
        rows, columns = np.divmod(self._keys, self._width)
        self.x = self.origin[0] + (columns + 0.5) * step
        self.y = self.origin[1] + (rows + 0.5) * step

    def __len__(self) -> int:
        return len(self._keys)

    def inside(self, area: Geometry) -> Indices:
        """The indices of the samples in `area`, at a cost in proportion to their number."""
        return next(self.within(Edges.of(np.array([area])), 1))

    def within(self, edges: Edges, count: int) -> Iterator[Indices]:
        """For each of `count` owners, the samples that its edges wind round anticlockwise."""
        starts, stops, offsets = self._runs(edges, count)
        starts, stops = np.searchsorted(self._keys, starts), np.searchsorted(self._keys, stops)
        for first, last in zip(offsets[:-1], offsets[1:], strict=True):  # noqa: RUF007
            yield _join_ranges(starts[first:last], stops[first:last])

    def offsets(self, chosen: Indices, point: Points) -> tuple[Values, Values]:
        dx, dy = self.x.take(chosen), self.y.take(chosen)
        dx -= point[0]
        dy -= point[1]
        return dx, dy

    def at(self, points: Points) -> Indices:
        """The index of the sample in each point's cell, or -1 off the floor."""
        columns, rows = np.floor((points - self.origin) / self.step).astype(np.int64).T
        keys = rows * self._width + columns
        found = np.searchsorted(self._keys, keys).clip(max=len(self) - 1)
        return np.where((self._keys[found] == keys) & (columns >= 0) & (columns < self._width), found, -1)

    def outline(self, chosen: Indices) -> Geometry:
        """The area that some samples stand for. They come in ascending order."""
        keys = self._keys[chosen]
        first, last = chosen[np.diff(keys, prepend=-2) > 1], chosen[np.diff(keys, append=keys[-1:] + 2) > 1]
        rows, columns = np.divmod(self._keys[np.array([first, last])], self._width)
        runs = shapely.union_all(shapely.box(columns[0], rows[0], columns[1] + 1, rows[1] + 1))
        return shapely.transform(
            shapely.simplify(runs, _OUTLINE_SMOOTHING), lambda cells: self.origin + cells * self.step
        )

    def _runs(self, edges: Edges, count: int) -> tuple[Indices, Indices, Indices]:
        """Scan row by row: the keys at which each run of cells starts and stops, and each owner's first run."""
        a, b = ((ends - self.origin) / self.step - 0.5 for ends in edges[:2])
        low, high = np.sort(np.ceil([a[:, 1], b[:, 1]]).clip(0, self._height).astype(np.int64), axis=0)
        rows, edge = _join_ranges(low, high), np.repeat(np.arange(len(a)), high - low)
        a, along = a[edge], (b - a)[edge]
        x = a[:, 0] + (rows - a[:, 1]) / along[:, 1] * along[:, 0]
        size = self._width * (self._height + 1)
        keys = edges.owner[edge] * size + rows * self._width + np.ceil(x).clip(0, self._width).astype(np.int64)
        keys, enters = np.divmod(np.sort(2 * keys + (along[:, 1] < 0)), 2)
        runs = np.flatnonzero(np.cumsum(2 * enters - 1) > 0)
        runs = runs[keys[runs] < keys[runs + 1]]
        return keys[runs] % size, keys[runs + 1] % size, np.searchsorted(keys[runs], np.arange(count + 1) * size)


def _join_ranges(starts: Indices, stops: Indices) -> Indices:
    """range(start, stop) for each pair, one after another."""
    lengths = stops - starts
    values = np.repeat(stops - np.cumsum(lengths), lengths)
    values += np.arange(len(values))
    return values
