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

_TALLEST_LETTER = 20.0  # points, as are all lengths here
_LOWEST_LETTER = 2.0
_LONGEST_DASH, _WIDEST_DASH_GAP = 25.0, 10.0
_FEWEST = 3  # letters in a word, gaps in a dashed line, or dimensions that agree
_LENGTH = re.compile(r"""\d[\d.,' /"-]*(?: ?(?:mm|cm|m))?""")


def words(shapes: Shapes, paints: Indices) -> Iterator[tuple[Indices, Points]]:
    """The shapes that make up each word, and its bounds. `paints` has a number for each way of painting."""
    bounds = shapely.bounds(shapes)
    is_small = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) <= _TALLEST_LETTER
    for axis in (0, 1):
        for run in _rows(bounds.tolist(), is_small, paints, axis):
            if len(run) >= _FEWEST and _is_word(bounds[run], shapely.length(shapes[run]), axis):
                yield run, np.concatenate([bounds[run, :2].min(axis=0), bounds[run, 2:].max(axis=0)])


def _rows(bounds: list[list[float]], is_small: Flags, paints: Indices, axis: int) -> Iterator[Indices]:
    """Runs of small shapes that stay in one narrow band along an axis."""
    start, box, across = 0, bounds[0], 1 - axis
    for index, own in enumerate(bounds):
        height = max(box[across + 2] - box[across], own[across + 2] - own[across], _LOWEST_LETTER)
        joint = [*map(min, box[:2], own[:2]), *map(max, box[2:], own[2:])]
        gap = max(own[axis] - box[axis + 2], box[axis] - own[axis + 2])
        is_near = gap < 1.5 * height and joint[across + 2] - joint[across] <= min(2.05 * height, _TALLEST_LETTER)
        is_next_line = box[axis + 2] - box[axis] > height and not _overlap(box, own, across)
        if is_small[index] and is_small[start] and paints[index] == paints[start] and is_near and not is_next_line:
            box = joint
        else:
            yield np.arange(start, index)
            start, box = index, own
    yield np.arange(start, len(bounds))


def _overlap(one: list[float], other: list[float], axis: int) -> bool:
    return one[axis] - 0.5 <= other[axis + 2] and other[axis] - 0.5 <= one[axis + 2]


def _is_word(bounds: Points, lengths: Points, axis: int) -> bool:
    """Letters stand close but apart, are about as tall as the line and not much wider, and differ from each other."""
    order = np.argsort(bounds[:, axis])
    bounds, lengths, across = bounds[order], lengths[order], 1 - axis
    height = bounds[:, across + 2].max() - bounds[:, across].min()
    reach = np.maximum.accumulate(bounds[:, axis + 2])
    starts = np.flatnonzero(np.r_[True, bounds[1:, axis] > reach[:-1] + 0.01 * height])
    if len(starts) < _FEWEST or height < _LOWEST_LETTER:
        return False
    sizes = np.maximum.reduceat(bounds[:, 2:], starts) - np.minimum.reduceat(bounds[:, :2], starts)
    ink, gaps = np.add.reduceat(lengths, starts), bounds[starts[1:], axis] - reach[starts[1:] - 1]
    is_letter = (sizes[:, across] > 0.45 * height) & (sizes[:, axis] > 0.2 * height) & (sizes[:, axis] < 2.2 * height)
    kinds = len(set(np.round(ink[is_letter] / height, 1)))
    return bool(kinds >= _FEWEST and is_letter.mean() >= 0.6 and np.median(gaps) < 0.5 * height)


def dashes(shapes: Shapes, paints: Indices) -> Flags:
    """The short lines that follow each other along one line, at even gaps."""
    is_dash = np.zeros(len(shapes), dtype=bool)
    short = np.flatnonzero(
        (shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING)
        & (shapely.get_num_coordinates(shapes) == 2)
        & (shapely.length(shapes) <= _LONGEST_DASH)
    )
    start, end = np.ascontiguousarray(shapely.get_coordinates(shapes[short])).view(complex).reshape(-1, 2).T
    ahead = (end - start) / np.abs(end - start)
    gap = (start[1:] - end[:-1]) / ahead[:-1]
    follows = (np.diff(short) == 1) & (np.diff(paints[short]) == 0) & (np.abs(np.diff(ahead)) < 0.1)
    follows &= (gap.real > 0.3) & (gap.real < _WIDEST_DASH_GAP) & (np.abs(gap.imag) < 0.2)
    is_even = follows[1:] & follows[:-1] & (np.abs(np.diff(gap.real)) < 0.3)
    for first in np.flatnonzero(is_even[1:] & is_even[:-1]):
        is_dash[short[first : first + _FEWEST + 1]] = True
    return is_dash


def dimensions(shapes: Shapes, labels: Sequence[Label]) -> list[Dimension]:
    """Lengths that are written at the middle of a line, as far as they agree on one scale."""
    segments = segments_of(shapes[shapely.get_dimensions(shapes) == 1])
    tree, found, scales = shapely.STRtree(lines_of(segments)), [], []
    for label in labels:
        with suppress(ValueError):
            if _LENGTH.fullmatch(text := typed.plain(label.text)) and (stated := typed.length(text, None)) > 0:
                near = segments[tree.query(label.box, predicate="dwithin", distance=1.5 * label.height)]
                for start, end in _spans_at(label, np.ascontiguousarray(near).view(complex)[..., 0]):
                    ends = (start.real, start.imag), (end.real, end.imag)
                    found.append(Dimension(*ends, abs(end - start), label.text, typed=True))
                    scales.append(np.log(stated / abs(end - start)))
    agree = np.abs(np.subtract.outer(scales, scales)) < 0.015
    # Room numbers in boxes of one size agree too, so it is the different lengths that count.
    sizes = np.round(np.log([each.measured for each in found]) / 0.2)
    support = [len(set(sizes[row])) for row in agree]
    if not found or max(support) < _FEWEST:
        return []
    return list(dict.fromkeys(found[index] for index in np.flatnonzero(agree[np.argmax(support)])))


def _spans_at(label: Label, ends: Points) -> Iterator[tuple[complex, complex]]:
    """The lines along a text that have it at their middle, whole or in two halves that leave room for it."""
    middle = complex(*label.box.centroid.coords[0])
    local = np.sort((ends - middle) / label.direction, axis=1)
    local = local[np.abs(local[:, 0].imag - local[:, 1].imag) < 0.1]
    for left in local[local[:, 0].real < 0][:10]:
        for right in local[(local[:, 1].real > 0) & (np.abs(local[:, 1].imag - left[0].imag) < 0.1)][:10]:
            if abs(left[0].real + right[1].real) < label.height and (right[1] - left[0]).real > 3 * label.height:
                yield complex(middle + left[0] * label.direction), complex(middle + right[1] * label.direction)
