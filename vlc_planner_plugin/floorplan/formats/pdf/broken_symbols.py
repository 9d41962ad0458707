"""What plotting has broken into loose paths: letters, dashed lines and dimensions.

A plotter draws the pieces of one thing one after the other, so each is a run of neighbours in the order of drawing.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import shapely

from ....geometry.shapes import Flags, Indices, Points, Shapes
from ....options import typed
from ...linework import lines_of, segments_of
from ..sheet import Dimension
from .text import Label

_MAX_LETTER_PT = 20.0  # 7 mm: what is larger is drawing
_MIN_LETTER_PT = 2.0  # what is smaller cannot be read
_MAX_DASH_PT = 25.0  # a longer line stands by itself
_MAX_DASH_GAP_PT = 10.0  # a wider gap is an opening
_MIN_REPEATS = 3  # letters in a word, gaps in a dashed line, or dimensions that agree: two may be chance
_LENGTH = re.compile(r"""\d[\d.,' /"-]*(?: ?(?:mm|cm|m))?""")
_MAX_ROW_GAP_HEIGHTS = 1.5  # between the shapes of one row of text
_MAX_ROW_GROWTH = 2.05  # of a row's height by one shape, as from the upper half of a letter to all of it
_OVERLAP_SLACK_PT = 0.5  # between two strokes of a letter that count as touching
_MIN_LETTER_GAP_HEIGHTS = 0.01  # shapes that are closer make one letter
_MIN_LETTER_HEIGHT_SHARE = 0.45  # of the row: a small letter has more, and a dot or a dash less
_MIN_LETTER_WIDTH_HEIGHTS = 0.2  # what is narrower may be a line of hatching
_MAX_LETTER_WIDTH_HEIGHTS = 2.2  # room for two letters that touch
_MIN_LETTER_SHARE = 0.6  # of the shapes in a word; the rest are punctuation
_MAX_LETTER_GAP_HEIGHTS = 0.5  # as a median: symbols in a row stand farther apart
_MAX_DASH_TURN_RAD = 0.1  # from one dash to the next
_MIN_DASH_GAP_PT = 0.3  # a narrower gap is a joint in one line
_MAX_DASH_OFFSET_PT = 0.2  # to the side of the dash before
_MAX_GAP_CHANGE_PT = 0.3  # between gaps that count as even
_MAX_LABEL_DISTANCE_HEIGHTS = 1.5  # from a dimension's text to its line
_SAME_SCALE_ERROR = 0.015  # relative, between dimensions that agree
_LENGTH_CLASS_STEP = 0.2  # in the logarithm: lengths within about a fifth count as one
_MAX_SKEW_PT = 0.1  # across a line that runs along its text, or between its halves
_MAX_HALVES = 10  # tried on each side of a text, which bounds the work in hatching
_MIN_DIMENSION_HEIGHTS = 3  # a shorter line is an underline or the side of a box


def find_words(shapes: Shapes, paints: Indices) -> Iterator[tuple[Indices, Points]]:
    """The shapes that make up each word, and its bounds. `paints` has a number for each way of painting."""
    bounds = shapely.bounds(shapes)
    is_small = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) <= _MAX_LETTER_PT
    for axis in (0, 1):
        for run in _rows(bounds.tolist(), is_small, paints, axis):
            if len(run) >= _MIN_REPEATS and _is_word(bounds[run], shapely.length(shapes[run]), axis):
                yield run, np.concatenate([bounds[run, :2].min(axis=0), bounds[run, 2:].max(axis=0)])


def _rows(bounds: list[list[float]], is_small: Flags, paints: Indices, axis: int) -> Iterator[Indices]:
    """Runs of small shapes that stay in one narrow band along an axis."""
    start, box, across = 0, bounds[0], 1 - axis
    for index, own in enumerate(bounds):
        height = max(box[across + 2] - box[across], own[across + 2] - own[across], _MIN_LETTER_PT)
        joint = [*map(min, box[:2], own[:2]), *map(max, box[2:], own[2:])]
        gap = max(own[axis] - box[axis + 2], box[axis] - own[axis + 2])
        is_near = gap < _MAX_ROW_GAP_HEIGHTS * height and joint[across + 2] - joint[across] <= min(
            _MAX_ROW_GROWTH * height, _MAX_LETTER_PT
        )
        is_next_line = box[axis + 2] - box[axis] > height and not _do_overlap(box, own, across)
        if is_small[index] and is_small[start] and paints[index] == paints[start] and is_near and not is_next_line:
            box = joint
        else:
            yield np.arange(start, index)
            start, box = index, own
    yield np.arange(start, len(bounds))


def _do_overlap(one: list[float], other: list[float], axis: int) -> bool:
    return one[axis] - _OVERLAP_SLACK_PT <= other[axis + 2] and other[axis] - _OVERLAP_SLACK_PT <= one[axis + 2]


def _is_word(bounds: Points, lengths: Points, axis: int) -> bool:
    """Letters stand close but apart, are about as tall as the line and not much wider, and differ from each other."""
    order = np.argsort(bounds[:, axis])
    bounds, lengths, across = bounds[order], lengths[order], 1 - axis
    height = bounds[:, across + 2].max() - bounds[:, across].min()
    reach = np.maximum.accumulate(bounds[:, axis + 2])
    starts = np.flatnonzero(np.r_[True, bounds[1:, axis] > reach[:-1] + _MIN_LETTER_GAP_HEIGHTS * height])
    if len(starts) < _MIN_REPEATS or height < _MIN_LETTER_PT:
        return False
    sizes = np.maximum.reduceat(bounds[:, 2:], starts) - np.minimum.reduceat(bounds[:, :2], starts)
    line_lengths, gaps = np.add.reduceat(lengths, starts), bounds[starts[1:], axis] - reach[starts[1:] - 1]
    is_letter = (
        (sizes[:, across] > _MIN_LETTER_HEIGHT_SHARE * height)
        & (sizes[:, axis] > _MIN_LETTER_WIDTH_HEIGHTS * height)
        & (sizes[:, axis] < _MAX_LETTER_WIDTH_HEIGHTS * height)
    )
    kinds = len(set(np.round(line_lengths[is_letter] / height, 1)))
    return bool(
        kinds >= _MIN_REPEATS
        and is_letter.mean() >= _MIN_LETTER_SHARE
        and np.median(gaps) < _MAX_LETTER_GAP_HEIGHTS * height
    )


def find_dashes(shapes: Shapes, paints: Indices) -> Flags:
    """Which shapes are dashes: short lines that follow each other along one line, at even gaps."""
    is_dash = np.zeros(len(shapes), dtype=bool)
    short = np.flatnonzero(
        (shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING)
        & (shapely.get_num_coordinates(shapes) == 2)
        & (shapely.length(shapes) <= _MAX_DASH_PT)
    )
    start, end = np.ascontiguousarray(shapely.get_coordinates(shapes[short])).view(complex).reshape(-1, 2).T
    ahead = (end - start) / np.abs(end - start)
    gap = (start[1:] - end[:-1]) / ahead[:-1]
    follows = (np.diff(short) == 1) & (np.diff(paints[short]) == 0) & (np.abs(np.diff(ahead)) < _MAX_DASH_TURN_RAD)
    follows &= (gap.real > _MIN_DASH_GAP_PT) & (gap.real < _MAX_DASH_GAP_PT) & (np.abs(gap.imag) < _MAX_DASH_OFFSET_PT)
    is_even = follows[1:] & follows[:-1] & (np.abs(np.diff(gap.real)) < _MAX_GAP_CHANGE_PT)
    for first in np.flatnonzero(is_even[1:] & is_even[:-1]):
        is_dash[short[first : first + _MIN_REPEATS + 1]] = True
    return is_dash


def find_dimensions(shapes: Shapes, labels: Sequence[Label]) -> list[Dimension]:
    """Lengths that are written at the middle of a line, as far as they agree on one scale."""
    segments = segments_of(shapes[shapely.get_dimensions(shapes) == 1])
    tree, found, scales = shapely.STRtree(lines_of(segments)), [], []
    for label in labels:
        with suppress(ValueError):
            if _LENGTH.fullmatch(text := typed.plain(label.text)) and (stated := typed.length(text, None)) > 0:
                near = segments[
                    tree.query(label.box, predicate="dwithin", distance=_MAX_LABEL_DISTANCE_HEIGHTS * label.height)
                ]
                for start, end in _spans_at(label, np.ascontiguousarray(near).view(complex)[..., 0]):
                    ends = (start.real, start.imag), (end.real, end.imag)
                    found.append(Dimension(*ends, abs(end - start), label.text, typed=True))
                    scales.append(np.log(stated / abs(end - start)))
    agree = np.abs(np.subtract.outer(scales, scales)) < _SAME_SCALE_ERROR
    # Room numbers in boxes of one size agree too, so it is the different lengths that count.
    sizes = np.round(np.log([each.measured for each in found]) / _LENGTH_CLASS_STEP)
    support = [len(set(sizes[row])) for row in agree]
    if not found or max(support) < _MIN_REPEATS:
        return []
    return list(dict.fromkeys(found[index] for index in np.flatnonzero(agree[np.argmax(support)])))


def _spans_at(label: Label, ends: Points) -> Iterator[tuple[complex, complex]]:
    """The lines along a text that have it at their middle, whole or in two halves that leave room for it."""
    middle = complex(*label.box.centroid.coords[0])
    local = np.sort((ends - middle) / label.direction, axis=1)
    local = local[np.abs(local[:, 0].imag - local[:, 1].imag) < _MAX_SKEW_PT]
    for left in local[local[:, 0].real < 0][:_MAX_HALVES]:
        for right in local[(local[:, 1].real > 0) & (np.abs(local[:, 1].imag - left[0].imag) < _MAX_SKEW_PT)][
            :_MAX_HALVES
        ]:
            if (
                abs(left[0].real + right[1].real) < label.height
                and (right[1] - left[0]).real > _MIN_DIMENSION_HEIGHTS * label.height
            ):
                yield complex(middle + left[0] * label.direction), complex(middle + right[1] * label.direction)
