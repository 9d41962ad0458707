"""Lines that run in one line, or side by side. Lengths are in metres."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes, Values, cross
from ..linework import components, directions_of, gap_to, left_of, lengths_of, lines_of

_FANS = 30  # directions, each searched in a frame of its own so that boxes fit tightly round its lines
_SEAM_RAD = 0.127  # where directions wrap round; no building is drawn at this angle on purpose
_IN_LINE_M = 0.008  # a segment whose ends are this close to another's line carries it on
_MAX_KINK_RAD = 0.02  # between two segments of one straight
_MAX_BOW_M = 2 * _IN_LINE_M  # a straight that strays farther from its segments is a curve
_FAN_SPREAD = 0.06  # a line drifts this far aside for each metre, at the edge of its fan
_MAX_PARALLEL_SLOPE = 0.07  # about 4°, for lines that were drawn by eye
_MAX_TAPER_M = 0.06  # by which the gap between two parallels may change along them


class ParallelPairs(NamedTuple):
    """Pairs of lines that run side by side. Each array has one entry for each pair."""

    one: Indices
    other: Indices
    offset: Values  # of the other, to the left of the one
    start: Values  # of the stretch along which they run together, from the start of the one
    end: Values

    @property
    def overlap(self) -> Values:
        return self.end - self.start

    def where(self, chosen: Flags | Indices) -> ParallelPairs:
        return ParallelPairs(*(column[chosen] for column in self))


def _angles(segments: Segments) -> Values:
    spans = segments[:, 1] - segments[:, 0]
    return (np.arctan2(spans[:, 1], spans[:, 0]) + _SEAM_RAD) % np.pi - _SEAM_RAD


def join_collinear(segments: Segments, gap: float) -> tuple[Segments, Indices]:
    """Join the segments that go on in one line within `gap`. Returns those lines, and the one of each segment.

    Parallel lines come out pointing the same way.
    """
    if not len(segments):
        return segments, np.zeros(0, dtype=int)
    angles = _angles(segments)
    ways = np.column_stack([np.cos(angles), np.sin(angles)])
    ends = np.column_stack([segments.reshape(-1, 2), np.repeat(angles, 2) * gap / _MAX_KINK_RAD])
    one, other = cKDTree(ends, balanced_tree=False).query_pairs(gap, output_type="ndarray").T // 2
    aside = np.abs(cross(ways[one, None], segments[other] - segments[one, :1])).max(axis=1)
    straight = components(len(segments), one[aside < _IN_LINE_M], other[aside < _IN_LINE_M])
    joined = _span_segments(segments, ways, straight)
    # A gentle curve is in line piece by piece, but not as a whole.
    is_bent = np.isin(straight, straight[gap_to(joined[straight, None], segments).max(axis=1) > _MAX_BOW_M])
    straight = np.unique(np.where(is_bent, -1 - np.arange(len(segments)), straight), return_inverse=True)[1]
    return _span_segments(segments, ways, straight), straight


def _span_segments(segments: Segments, ways: Points, straight: Indices) -> Segments:
    longest = np.zeros(straight.max() + 1, dtype=int)
    order = np.argsort(lengths_of(segments))
    longest[straight[order]] = order
    along = ((segments - segments[longest[straight], :1]) * ways[longest[straight], None]).sum(axis=2)
    order = np.argsort(straight, kind="stable")
    starts = np.searchsorted(straight[order], np.arange(len(longest)))
    low, high = (
        np.minimum.reduceat(along.min(axis=1)[order], starts),
        np.maximum.reduceat(along.max(axis=1)[order], starts),
    )
    return segments[longest, :1] + np.column_stack([low, high])[..., None] * ways[longest, None]


def find_parallels(first: Segments, second: Segments, reach: float, beyond: float = 0.0) -> ParallelPairs:
    """Each line of `first` with each parallel of `second` within `reach`, that runs beside it or ends `beyond` it."""
    if not len(first) or not len(second):
        return ParallelPairs(*np.zeros((2, 0), dtype=int), *np.zeros((3, 0)))
    home = first[0, 0]
    pitch = 4 * (max(np.abs(first - home).max(), np.abs(second - home).max()) + reach + beyond)
    fans = _angles(second) / np.pi * _FANS
    boxes = [_boxes(second - home, fan, pitch, (0, 0)) for fan in (np.floor(fans), np.floor(fans) + 1)]
    own = _boxes(first - home, np.round(_angles(first) / np.pi * _FANS), pitch, (beyond, reach + _FAN_SPREAD * beyond))
    one, other = shapely.STRtree(np.concatenate(boxes)).query(own)
    other %= len(second)
    ways, ends = directions_of(first)[one], second[other] - first[one, :1]
    along, aside = (ends * ways[:, None]).sum(axis=2), cross(ways[:, None], ends)
    start, end = np.maximum(along.min(axis=1), 0), np.minimum(along.max(axis=1), lengths_of(first)[one])
    slope = (aside[:, 1] - aside[:, 0]) / (along[:, 1] - along[:, 0])
    offset = aside[:, 0] + slope * ((start + end) / 2 - along[:, 0])
    is_parallel = (np.abs(slope) < _MAX_PARALLEL_SLOPE) & (np.abs(slope) * (end - start) < _MAX_TAPER_M)
    is_beside = (np.abs(offset) <= reach) & (end - start > -beyond)
    return ParallelPairs(one, other, offset, start, end).where(is_parallel & is_beside)


def _boxes(segments: Segments, fans: Values, pitch: float, margins: tuple[float, float]) -> Shapes:
    """The diagonal of a box round each segment, in the frame of its fan. The frames lie `pitch` apart."""
    fans = fans % _FANS
    ways = np.column_stack([np.cos(fans * np.pi / _FANS), np.sin(fans * np.pi / _FANS)])[:, None]
    turned = np.stack([(segments * ways).sum(axis=2), cross(ways, segments) + pitch * fans[:, None]], axis=2)
    return lines_of(np.stack([turned.min(axis=1) - margins, turned.max(axis=1) + margins], axis=1))


def paired_share(lines: Segments, pairs: ParallelPairs) -> Values:
    """The share of each line along which any of its pairs runs."""
    lengths = lengths_of(lines)
    base = (np.cumsum(lengths + 1) - lengths)[pairs.one]
    order = np.argsort(base + pairs.start)
    start, end = (base + pairs.start)[order], (base + pairs.end)[order]
    reached = np.append(0, np.maximum.accumulate(end)[:-1])[: len(end)]
    return np.bincount(pairs.one[order], np.maximum(end - np.maximum(start, reached), 0), len(lines)) / lengths


def share_along(lines: Segments, others: Segments, reach: float) -> Values:
    """The share of each line that has a parallel among the others within `reach`."""
    return paired_share(lines, find_parallels(lines, others, reach))


def strip_corners(lines: Segments, pairs: ParallelPairs) -> Points:
    """The four corners of the strip between each pair."""
    ways = directions_of(lines)[pairs.one]
    near = lines[pairs.one, :1] + np.column_stack([pairs.start, pairs.end])[..., None] * ways[:, None]
    return np.concatenate([near, (near + (pairs.offset[:, None] * left_of(ways))[:, None])[:, ::-1]], axis=1)
