"""Walls as bands: the strips between two parallel lines, as far apart as the long walls of that drawing are thick."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ...geometry.shapes import Flags, Points, Segments, Shapes, Values
from ..enclosure.parallels import Pairs, covered, side_by_side, straights, strips
from ..linework import NO_SEGMENTS, as_array, is_near, lengths_of, weighted_median

THINNEST, THICKEST, THICKEST_MASONRY = 0.015, 0.46, 0.95  # metres
_LONG = 1.9  # few pieces of furniture have two lines side by side for longer
_WIDEST_WINDOW = 2.5
_ALIKE = 0.012  # two thicknesses that differ by less
_USUAL = 0.03  # the share of the long bands that makes a thickness usual


@dataclass(frozen=True)
class Bands:
    corners: Points  # (n, 4, 2): along one face, and back along the other
    is_face: Flags  # of the segments that were searched

    def __len__(self) -> int:
        return len(self.corners)

    @cached_property
    def axes(self) -> Segments:
        return (self.corners[:, :2] + self.corners[:, :1:-1]) / 2

    @cached_property
    def faces(self) -> Segments:
        return self.corners.reshape(-1, 2, 2) if len(self) else NO_SEGMENTS

    @cached_property
    def lengths(self) -> Values:
        return lengths_of(self.axes)

    @cached_property
    def thicknesses(self) -> Values:
        return np.linalg.norm(self.corners[:, 3] - self.corners[:, 0], axis=1)

    @property
    def thickness(self) -> float:
        return weighted_median(self.thicknesses, self.lengths) if len(self) else 0.0

    def where(self, chosen: Flags) -> Bands:
        return Bands(self.corners[chosen], self.is_face)

    def polygons(self) -> Shapes:
        return shapely.polygons(self.corners) if len(self) else as_array([])


NO_BANDS = Bands(np.zeros((0, 4, 2)), np.zeros(0, dtype=bool))


def find_bands(segments: Segments, doors: Segments = NO_SEGMENTS) -> Bands:
    """`doors` are shut, and may be windows too."""
    usable = np.flatnonzero(lengths_of(segments) > 0.07)
    # A wall's face is broken wherever another wall meets it.
    lines, _ = straights(segments[usable], THICKEST)
    lines = lines[np.unique(np.round(lines.reshape(-1, 4) / 0.004), axis=0, return_index=True)[1]]
    pairs = side_by_side(lines, lines, THICKEST_MASONRY)
    pairs = pairs.where((pairs.offset > THINNEST) & (pairs.overlap > np.maximum(0.1, 0.7 * pairs.offset)))
    is_thin = pairs.offset <= THICKEST
    is_long = pairs.overlap > np.maximum(_LONG, 4 * pairs.offset)
    # A worktop lies along a wall, of which one face is taken already.
    thin = pairs.where(is_thin & is_long & (pairs.offset > 0.06))
    is_taken = (covered(lines, thin) > 0.5) | (covered(lines, _swapped(lines, thin)) > 0.5)
    is_possible = is_thin | ~(is_taken[pairs.one] | is_taken[pairs.other])
    pairs, is_thin, is_long = pairs.where(is_possible), is_thin[is_possible], is_long[is_possible]

    is_pier = is_thin & (pairs.overlap > np.maximum(0.9, 2.5 * pairs.offset)) & (pairs.offset > 0.07)
    usual = _share_as_thick(pairs.offset, pairs.overlap * np.minimum(pairs.overlap, 4) * (is_long + 0.3 * is_pier))
    is_wall = np.where(is_thin, (usual > _USUAL) & (is_long | (pairs.offset > 0.055)), usual > 5 * _USUAL)
    is_wall |= is_thin & (pairs.overlap > 2 * _LONG)
    chosen = np.flatnonzero(is_wall)[_are_outermost(lines, pairs.where(is_wall))]
    corners = strips(lines, _into_corners(lines, pairs.where(chosen)))
    corners = corners[_are_anchored(corners, is_long[chosen], doors)]
    is_face = np.zeros(len(segments), dtype=bool)
    bands = Bands(corners, is_face)
    beside = side_by_side(segments[usable], bands.axes, bands.thicknesses.max(initial=0) / 2 + _ALIKE)
    within = beside.where(np.abs(beside.offset) < bands.thicknesses[beside.other] / 2 + _ALIKE)
    is_face[usable] = covered(segments[usable], within) > 0.5
    return bands


def _are_outermost(lines: Segments, pairs: Pairs) -> Flags:
    """In a bundle of lines, every pair but the outermost lies within another that shares a line with it."""
    found = np.ones(len(pairs.one), dtype=bool)
    for seen in (pairs, _swapped(lines, pairs)):
        order = np.argsort(-pairs.offset, kind="stable")
        stretches = np.column_stack([seen.one, np.round(seen.start / 0.1), np.round(seen.end / 0.1)])[order]
        found &= np.isin(np.arange(len(found)), order[np.unique(stretches, axis=0, return_index=True)[1]])
    return found


def _are_anchored(corners: Points, is_long: Flags, doors: Segments) -> Flags:
    """A short band is a wall if it is in line with a wall, a door or its like, or is slender and meets a wall."""
    bands, found = Bands(corners, is_long), is_long.copy()
    is_slender = bands.lengths > 4 * bands.thicknesses
    piers = np.flatnonzero(~is_long & (bands.lengths > np.maximum(0.5, 2 * bands.thicknesses)))
    row = side_by_side(bands.axes[piers], bands.axes[piers], _ALIKE, _WIDEST_WINDOW)
    is_like = np.abs(bands.thicknesses[piers[row.one]] - bands.thicknesses[piers[row.other]]) < _ALIKE
    found[piers] |= np.bincount(row.one[is_like & (row.overlap < -0.5)], minlength=len(piers)) >= 2
    for _ in range(3):
        short, walls = np.flatnonzero(~found), np.flatnonzero(found)
        pairs = side_by_side(bands.axes[short], bands.axes[walls], THICKEST / 2, _WIDEST_WINDOW)
        own, other = bands.thicknesses[short[pairs.one]], bands.thicknesses[walls[pairs.other]]
        found[short[pairs.one[2 * np.abs(pairs.offset) + own < other + 0.05]]] = True
        pairs = side_by_side(bands.axes[short], doors, THICKEST / 2, 0.2)
        found[short[pairs.one[pairs.overlap < 0.1]]] = True
        slender = short[is_slender[short]]
        tree = shapely.STRtree(bands.where(found).polygons())
        found[slender[is_near(tree, bands.axes[slender].reshape(-1, 2), 0.03).reshape(-1, 2).any(axis=1)]] = True
    return found


def _swapped(lines: Segments, pairs: Pairs) -> Pairs:
    """The same pairs, seen from the other line."""
    way = (lines[pairs.one, 1] - lines[pairs.one, 0]) / lengths_of(lines)[pairs.one, None]
    shift = ((lines[pairs.other, 0] - lines[pairs.one, 0]) * way).sum(axis=1)
    return Pairs(pairs.other, pairs.one, -pairs.offset, pairs.start - shift, pairs.end - shift)


def _share_as_thick(thicknesses: Values, weights: Values) -> Values:
    order = np.argsort(thicknesses)
    running = np.append(0, np.cumsum(weights[order]))
    low, high = (np.searchsorted(thicknesses[order], thicknesses + step) for step in (-_ALIKE, _ALIKE))
    return (running[high] - running[low]) / max(running[-1], 1e-9)


def _into_corners(lines: Segments, pairs: Pairs) -> Pairs:
    """At a corner the outer face is the longer one, by the thickness of the other wall."""
    other, lengths = _swapped(lines, pairs), lengths_of(lines)
    before = np.maximum(pairs.start, other.start)
    after = np.maximum(lengths[pairs.one] - pairs.end, lengths[pairs.other] - other.end)
    reach = np.maximum(pairs.offset + _ALIKE, THICKEST * (pairs.offset > 0.055))
    return pairs._replace(start=pairs.start - before * (before <= reach), end=pairs.end + after * (after <= reach))
