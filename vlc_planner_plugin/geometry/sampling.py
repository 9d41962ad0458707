"""Points that stand for an area."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from .shapes import SPECK, Points, Shapes, runs

ROW_PITCH = np.sqrt(3) / 2  # steps between the rows of a triangular lattice
LATTICE_SHIFT = (0.31, 0.43)  # steps: it keeps a lattice off walls at round numbers


def lattice_in(area: Geometry, step: float, shift: tuple[float, float] = LATTICE_SHIFT) -> Points:
    """The points of a triangular lattice that lie in an area."""
    west, south, east, north = area.bounds
    if area.is_empty:
        return np.empty((0, 2))
    # Row by row, so that a long thin floor does not cost its whole bounding box.
    rows = np.arange(np.ceil(south / (step * ROW_PITCH) - shift[1]), north / (step * ROW_PITCH) - shift[1])
    y = (rows + shift[1]) * step * ROW_PITCH
    lines = shapely.linestrings(np.stack([np.broadcast_to([west - 1, east + 1], (len(y), 2)), np.c_[y, y]], axis=2))
    spans, row = shapely.get_parts(shapely.intersection(lines, area), return_index=True)
    solid = shapely.length(spans) > 0
    bounds, row = shapely.bounds(spans[solid]), row[solid]
    offset = shift[0] + rows[row] % 2 / 2
    first, last = np.ceil(bounds[:, 0] / step - offset), np.ceil(bounds[:, 2] / step - offset)
    span, place = runs((last - first).astype(int))
    return np.column_stack([(first[span] + place + offset[span]) * step, y[row[span]]])


def points_along(lines: Geometry | Shapes, step: float) -> Points:
    """The vertices, and enough points between them that none is more than `step` from the next."""
    return np.unique(shapely.get_coordinates(shapely.segmentize(lines, step)), axis=0)


def cut_into_tiles(pieces: Shapes, step: float) -> Shapes:
    """Polygons cut in halves until none is more than `step` across."""
    done = []
    while len(pieces):
        bounds = shapely.bounds(pieces)
        size = bounds[:, 2:] - bounds[:, :2]
        small = size.max(axis=1) <= step
        done.append(pieces[small])
        pieces, bounds, axis = pieces[~small], bounds[~small], size[~small].argmax(axis=1)
        each = np.arange(len(pieces))
        low, high = bounds + np.array([-1, -1, 1, 1]), bounds + np.array([-1, -1, 1, 1])
        low[each, axis + 2] = high[each, axis] = (bounds[each, axis] + bounds[each, axis + 2]) / 2
        halves = shapely.intersection(np.tile(pieces, 2), shapely.box(*np.concatenate([low, high]).T))
        pieces = shapely.get_parts(halves)
        pieces = pieces[shapely.area(pieces) > SPECK]
    return np.concatenate([np.empty(0, dtype=object), *done])


def inner_points(pieces: Shapes) -> Points:
    """One point inside each polygon: its centroid, if that is."""
    centres = shapely.centroid(pieces)
    outside = ~shapely.contains(pieces, centres)
    centres[outside] = shapely.point_on_surface(pieces[outside])
    return shapely.get_coordinates(centres)
