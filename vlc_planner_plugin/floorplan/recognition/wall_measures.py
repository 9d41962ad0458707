"""Measure linework without knowing its unit: how thick its walls are, and how wide its rooms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.shapes import Flags, Indices, Points, Segments, Values, cross
from ..linework import directions_of, lengths_of, weighted_median

_SAMPLES = 200  # points along the lines: enough for a median
_MAX_SEGMENTS = 12_000  # the longest ones are enough to look at
_MIN_PAIRED_SHARE = 0.35  # of the samples have a parallel close by, if the walls are drawn with two lines
_STRAY_DISTANCE_FACTOR = 10  # a sample this many times as far from the middle as usual is a stray
_SIZE_PERCENTILES = [98, 2]  # leave out the few lines that stick out

# Lengths as parts of the whole size, or of a room's, since the unit is not known.
_SAME_LINE_SHARE = 4e-4  # of the size: a nearer line is the same one, drawn twice
_SIZE_PER_VIEW = 5  # a longer view counts no more, so that a frame does not win by it
_SIZE_PER_WALL = 12  # a building is at least this many wall thicknesses across
_ROOM_PERCENTILE = 70  # of the views from the lines: one that crosses a room
_SIZE_PER_ROOM = 40  # rooms are taken to be no narrower than this part of the size
_VIEW_PER_WALL = 3.5  # a view across a room is at least this many wall thicknesses long
_MIN_FAR_TO_NEAR = 4  # a double line looks this many times as far into a room as into its wall
_SIZE_PER_WEIGHT = 6  # a wider room weighs no more in the median
_SPAN_PER_WALL = 5  # the usual room is at least this many wall thicknesses wide
_PARALLEL_SINE = 0.1  # about 6°, so that the faces of a curved wall pair up


@dataclass(frozen=True)
class WallMeasures:
    """The usual sizes in some linework. They are in its own unit, and None where it gives no evidence."""

    size: float  # the diagonal, strays left out
    span: float | None  # from a wall across a room
    thickness: float | None
    mean_view: float  # how far the lines look on average, on their more open side
    paired: float  # the share of the lines that have a parallel one close by


def measure_walls(segments: Segments) -> WallMeasures:
    """Measure the plan, its rooms and its walls, in any unit.

    It looks to both sides from points spread along the lines: one way is a wall's other face, and one is a room.
    """
    lengths = lengths_of(segments)
    marks = (np.arange(_SAMPLES) + 0.5) / _SAMPLES * lengths.sum()
    chosen = np.searchsorted(np.cumsum(lengths), marks)
    share = (np.cumsum(lengths)[chosen] - marks) / lengths[chosen]
    points = segments[chosen, 1] + (segments[chosen, 0] - segments[chosen, 1]) * share[:, None]
    away = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    core = points[away <= _STRAY_DISTANCE_FACTOR * np.median(away)]
    size = float(np.linalg.norm(np.subtract(*np.percentile(core, _SIZE_PERCENTILES, axis=0))))
    along = directions_of(segments[chosen])
    targets = segments[np.argsort(-lengths)[:_MAX_SEGMENTS]]
    point, offsets, is_parallel = _crossings(points, along, targets, size * _SAME_LINE_SHARE)
    near, far, is_twin = _first_lines(point, offsets, is_parallel)
    seen = far[np.isfinite(far)]
    mean_view = float(np.minimum(seen, size / _SIZE_PER_VIEW).mean()) if len(seen) else 0.0
    # Outer walls see nothing on one side, so a thickness must also be small beside the building itself.
    view = float(np.percentile(seen, _ROOM_PERCENTILE)) if len(seen) else 0
    thickest = min(size / _SIZE_PER_WALL, max(view, size / _SIZE_PER_ROOM) / _VIEW_PER_WALL)
    paired = float((is_twin & (near < thickest)).mean())

    # Rooms take most of the area, however many lines the walls have; and hatching is no face of a wall.
    point, offsets = point[is_parallel], offsets[is_parallel]
    near, far, _ = _first_lines(point, offsets, is_parallel[is_parallel])
    rooms = far[np.isfinite(far) & (far > _MIN_FAR_TO_NEAR * near if paired > _MIN_PAIRED_SHARE else True)]
    span = weighted_median(rooms, np.minimum(rooms, size / _SIZE_PER_WEIGHT)) if len(rooms) else None
    thickest = min(size / _SIZE_PER_WALL, max(span or 0, size / _SIZE_PER_ROOM) / _SPAN_PER_WALL)
    thickness = np.zeros(_SAMPLES)
    np.maximum.at(thickness, point, np.abs(offsets) * (np.abs(offsets) < thickest))
    is_double = paired > _MIN_PAIRED_SHARE and (thickness > 0).mean() > _MIN_PAIRED_SHARE
    usual = float(np.median(thickness[thickness > 0])) if is_double else None
    return WallMeasures(size, span, usual, mean_view, paired)


def _crossings(points: Points, ways: Points, segments: Segments, least: float) -> tuple[Indices, Values, Flags]:
    """Each line that is met to the side of a point, the farthest first: the point, the offset, if it is parallel."""
    points, segments = points - points[0], segments - points[0]
    level = (points * ways).sum(axis=1)[:, None]
    point, line = np.nonzero((ways @ segments[:, 0].T > level) != (ways @ segments[:, 1].T > level))
    ends = segments[line] - points[point, None]
    ahead, aside = (ends * ways[point, None]).sum(axis=2), cross(ways[point, None], ends)
    with np.errstate(all="ignore"):
        offsets = aside[:, 0] + (aside[:, 1] - aside[:, 0]) * ahead[:, 0] / (ahead[:, 0] - ahead[:, 1])
    order = np.flatnonzero(np.abs(offsets) > least)
    order = order[np.argsort(-np.abs(offsets[order]))]
    sines = cross(ways[point[order]], directions_of(segments)[line[order]])
    return point[order], offsets[order], np.abs(sines) < _PARALLEL_SINE


def _first_lines(point: Indices, offsets: Values, is_parallel: Flags) -> tuple[Values, Values, Flags]:
    """The distances to the nearer and the farther first line on either side, and whether the nearer is parallel."""
    sides, is_twin = np.full((_SAMPLES, 2), np.inf), np.zeros(_SAMPLES, dtype=bool)
    sides[point, (offsets > 0).astype(int)], is_twin[point] = np.abs(offsets), is_parallel
    near, far = np.sort(sides, axis=1).T
    return near, np.where(np.isfinite(far), far, near), is_twin
