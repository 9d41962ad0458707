"""Measure linework without knowing its unit: how thick its walls are, and how wide its rooms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.shapes import Flags, Indices, Points, Segments, Values
from ..linework import cross, directions_of, lengths_of, weighted_median

_SAMPLES = 200
_LEAST_PAIRED = 0.35
_MOST_SEGMENTS = 12_000  # a sample is enough


@dataclass(frozen=True)
class Gauge:
    """Lengths are in the unit of the linework, and None where it gives no evidence."""

    size: float  # the diagonal, strays left out
    span: float | None  # from a wall across a room
    thickness: float | None
    outlook: float  # how far the lines look on average, on their more open side
    paired: float  # the share of the lines that have a parallel one close by


def gauge(segments: Segments) -> Gauge:
    """Look to both sides from points spread along the lines: one way is a wall's other face, and one is a room."""
    lengths = lengths_of(segments)
    marks = (np.arange(_SAMPLES) + 0.5) / _SAMPLES * lengths.sum()
    chosen = np.searchsorted(np.cumsum(lengths), marks)
    share = (np.cumsum(lengths)[chosen] - marks) / lengths[chosen]
    points = segments[chosen, 1] + (segments[chosen, 0] - segments[chosen, 1]) * share[:, None]
    away = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    size = float(np.linalg.norm(np.subtract(*np.percentile(points[away <= 10 * np.median(away)], [98, 2], axis=0))))
    along = directions_of(segments[chosen])
    targets = segments[np.argsort(-lengths)[:_MOST_SEGMENTS]]
    point, offsets, is_parallel = _crossings(points, along, targets, size * 4e-4)
    near, far, is_twin = _first_lines(point, offsets, is_parallel)
    seen = far[np.isfinite(far)]
    outlook = float(np.minimum(seen, size / 5).mean()) if len(seen) else 0.0
    # Outer walls see nothing on one side, so a thickness must also be small beside the building itself.
    thickest = min(size / 12, max(float(np.percentile(seen, 70)) if len(seen) else 0, size / 40) / 3.5)
    paired = float((is_twin & (near < thickest)).mean())

    # Rooms take most of the area, however many lines the walls have; and hatching is no face of a wall.
    point, offsets = point[is_parallel], offsets[is_parallel]
    near, far, _ = _first_lines(point, offsets, is_parallel[is_parallel])
    rooms = far[np.isfinite(far) & (far > 4 * near if paired > _LEAST_PAIRED else True)]
    span = weighted_median(rooms, np.minimum(rooms, size / 6)) if len(rooms) else None
    thickest = min(size / 12, max(span or 0, size / 40) / 5)
    thickness = np.zeros(_SAMPLES)
    np.maximum.at(thickness, point, np.abs(offsets) * (np.abs(offsets) < thickest))
    is_double = paired > _LEAST_PAIRED and (thickness > 0).mean() > _LEAST_PAIRED
    return Gauge(size, span, float(np.median(thickness[thickness > 0])) if is_double else None, outlook, paired)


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
    return point[order], offsets[order], np.abs(cross(ways[point[order]], directions_of(segments)[line[order]])) < 0.1


def _first_lines(point: Indices, offsets: Values, is_parallel: Flags) -> tuple[Values, Values, Flags]:
    """The distances to the nearer and the farther first line on either side, and whether the nearer is parallel."""
    sides, is_twin = np.full((_SAMPLES, 2), np.inf), np.zeros(_SAMPLES, dtype=bool)
    sides[point, (offsets > 0).astype(int)], is_twin[point] = np.abs(offsets), is_parallel
    near, far = np.sort(sides, axis=1).T
    return near, np.where(np.isfinite(far), far, near), is_twin
