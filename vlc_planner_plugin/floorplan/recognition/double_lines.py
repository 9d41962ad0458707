"""Walls as bands: the strips between two parallel lines, as far apart as the long walls of that drawing are thick."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ...geometry.shapes import Flags, Points, Segments, Shapes, Values
from ..enclosure.parallels import ParallelPairs, find_parallels, join_collinear, paired_share, strip_corners
from ..linework import NO_SEGMENTS, are_ends_near, lengths_of, shape_array, weighted_median

_MIN_THICKNESS_M = 0.015  # two lines that are closer are one, drawn twice
MAX_WALL_M = 0.46  # the thickest ordinary wall; a worktop or a cupboard is deeper
_MAX_MASONRY_M = 0.95  # a band up to this thick is a wall if many are
_SAME_THICKNESS_M = 0.012  # two thicknesses that differ by less are one

# Pairs of lines.
_MIN_FACE_M = 0.07  # a shorter line is a piece of a curve, or the end of a thin wall
_SAME_LINE_M = 0.004  # lines that agree this closely count once
_MIN_OVERLAP_M = 0.1  # along which two faces run side by side
_MIN_ASPECT = 0.7  # of length to thickness: a stubbier pair are the two ends of something
_LONG_BAND_M = 1.9  # few pieces of furniture have two lines side by side for longer
_SLENDER_ASPECT = 4  # of length to thickness: a wall's proportions
_MIN_BACKING_WALL_M = 0.06  # a thinner band is the edge of the worktop itself
_MIN_TAKEN_SHARE = 0.5  # of a line is the face of a thin wall, if it is to be no face of a thick one

# Which thicknesses are usual.
_MIN_PIER_M = 0.9  # a shorter band says nothing of the walls
_MIN_PIER_ASPECT = 2.5  # nor does a stubbier one
_MIN_PIER_THICKNESS_M = 0.07  # nor a thinner one, which may be a door's leaf
_MAX_WEIGHT_PER_M = 4  # a band weighs with the square of its length up to this many metres
_PIER_WEIGHT = 0.3  # against 1 for a long band
_USUAL_SHARE = 0.03  # of the weight of all bands makes a thickness usual
_MIN_SOLID_WALL_M = 0.055  # a thinner band is glass or a panel
_USUAL_MASONRY_SHARE = 5 * _USUAL_SHARE  # more, for a thickness that furniture has too
_SURE_BAND_M = 2 * _LONG_BAND_M  # a thin band this long is a wall, whatever its thickness
_MIN_FACE_SHARE = 0.5  # of a segment lies along bands, if it is a face
_SAME_STRETCH_M = 0.1  # pairs that begin and end together to within this are one bundle

# Short bands.
_MAX_WINDOW_M = 2.5  # between two piers of one wall
_MIN_ROW_PIER_M = 0.5  # a shorter band in a row is a seat or a shelf
_MIN_ROW_PIER_ASPECT = 2  # and so is a stubbier one
_MIN_WINDOW_M = 0.5  # between two piers: things that stand closer are furniture
_MIN_ROW_NEIGHBOURS = 2  # a pier on either side
_MAX_ROUNDS = 3  # in each, the bands that were found anchor further ones
_THICKNESS_SLACK_M = 0.05  # by which a short band may stand out of the wall that it carries on
_DOOR_END_GAP_M = 0.2  # between a band and the door that it holds
_MAX_DOOR_OVERLAP_M = 0.1  # a band that runs farther along a door is its leaf or threshold
_TOUCH_M = 0.03  # a band that ends this near to a wall meets it


@dataclass(frozen=True)
class Bands:
    """Stretches of wall, each the strip between its two faces."""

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
        return shapely.polygons(self.corners) if len(self) else shape_array([])


NO_BANDS = Bands(np.zeros((0, 4, 2)), np.zeros(0, dtype=bool))


def find_bands(segments: Segments, doors: Segments = NO_SEGMENTS) -> Bands:
    """Find the walls that are drawn as two lines. The `doors` hold short walls in place; they may be windows too."""
    usable = np.flatnonzero(lengths_of(segments) > _MIN_FACE_M)
    # A wall's face is broken wherever another wall meets it.
    lines, _ = join_collinear(segments[usable], MAX_WALL_M)
    lines = lines[np.unique(np.round(lines.reshape(-1, 4) / _SAME_LINE_M), axis=0, return_index=True)[1]]
    pairs = find_parallels(lines, lines, _MAX_MASONRY_M)
    pairs = pairs.where(pairs.offset > _MIN_THICKNESS_M)
    pairs = pairs.where(pairs.overlap > np.maximum(_MIN_OVERLAP_M, _MIN_ASPECT * pairs.offset))
    is_thin = pairs.offset <= MAX_WALL_M
    is_long = pairs.overlap > np.maximum(_LONG_BAND_M, _SLENDER_ASPECT * pairs.offset)
    # A worktop lies along a wall, of which one face is taken already.
    thin = pairs.where(is_thin & is_long & (pairs.offset > _MIN_BACKING_WALL_M))
    is_taken = paired_share(lines, thin) > _MIN_TAKEN_SHARE
    is_taken |= paired_share(lines, _swap_pairs(lines, thin)) > _MIN_TAKEN_SHARE
    is_possible = is_thin | ~(is_taken[pairs.one] | is_taken[pairs.other])
    pairs, is_thin, is_long = pairs.where(is_possible), is_thin[is_possible], is_long[is_possible]

    is_pier = is_thin & (pairs.offset > _MIN_PIER_THICKNESS_M)
    is_pier &= pairs.overlap > np.maximum(_MIN_PIER_M, _MIN_PIER_ASPECT * pairs.offset)
    weights = pairs.overlap * np.minimum(pairs.overlap, _MAX_WEIGHT_PER_M) * (is_long + _PIER_WEIGHT * is_pier)
    usual = _share_as_thick(pairs.offset, weights)
    is_no_panel = is_long | (pairs.offset > _MIN_SOLID_WALL_M)
    is_wall = np.where(is_thin, (usual > _USUAL_SHARE) & is_no_panel, usual > _USUAL_MASONRY_SHARE)
    is_wall |= is_thin & (pairs.overlap > _SURE_BAND_M)
    chosen = np.flatnonzero(is_wall)[_are_outermost(lines, pairs.where(is_wall))]
    corners = strip_corners(lines, _extend_into_corners(lines, pairs.where(chosen)))
    corners = corners[_are_anchored(corners, is_long[chosen], doors)]
    is_face = np.zeros(len(segments), dtype=bool)
    bands = Bands(corners, is_face)
    beside = find_parallels(segments[usable], bands.axes, bands.thicknesses.max(initial=0) / 2 + _SAME_THICKNESS_M)
    within = beside.where(np.abs(beside.offset) < bands.thicknesses[beside.other] / 2 + _SAME_THICKNESS_M)
    is_face[usable] = paired_share(segments[usable], within) > _MIN_FACE_SHARE
    return bands


def _are_outermost(lines: Segments, pairs: ParallelPairs) -> Flags:
    """In a bundle of lines, every pair but the outermost lies within another that shares a line with it."""
    found = np.ones(len(pairs.one), dtype=bool)
    for seen in (pairs, _swap_pairs(lines, pairs)):
        order = np.argsort(-pairs.offset, kind="stable")
        start, end = np.round(seen.start / _SAME_STRETCH_M), np.round(seen.end / _SAME_STRETCH_M)
        stretches = np.column_stack([seen.one, start, end])[order]
        found &= np.isin(np.arange(len(found)), order[np.unique(stretches, axis=0, return_index=True)[1]])
    return found


def _are_anchored(corners: Points, is_long: Flags, doors: Segments) -> Flags:
    """A short band is a wall if it is in line with a wall, a door or its like, or is slender and meets a wall."""
    bands, found = Bands(corners, is_long), is_long.copy()
    is_slender = bands.lengths > _SLENDER_ASPECT * bands.thicknesses
    shortest = np.maximum(_MIN_ROW_PIER_M, _MIN_ROW_PIER_ASPECT * bands.thicknesses)
    piers = np.flatnonzero(~is_long & (bands.lengths > shortest))
    row = find_parallels(bands.axes[piers], bands.axes[piers], _SAME_THICKNESS_M, _MAX_WINDOW_M)
    is_like = np.abs(bands.thicknesses[piers[row.one]] - bands.thicknesses[piers[row.other]]) < _SAME_THICKNESS_M
    neighbours = np.bincount(row.one[is_like & (row.overlap < -_MIN_WINDOW_M)], minlength=len(piers))
    found[piers] |= neighbours >= _MIN_ROW_NEIGHBOURS
    for _ in range(_MAX_ROUNDS):
        short, walls = np.flatnonzero(~found), np.flatnonzero(found)
        pairs = find_parallels(bands.axes[short], bands.axes[walls], MAX_WALL_M / 2, _MAX_WINDOW_M)
        own, other = bands.thicknesses[short[pairs.one]], bands.thicknesses[walls[pairs.other]]
        found[short[pairs.one[2 * np.abs(pairs.offset) + own < other + _THICKNESS_SLACK_M]]] = True
        pairs = find_parallels(bands.axes[short], doors, MAX_WALL_M / 2, _DOOR_END_GAP_M)
        found[short[pairs.one[pairs.overlap < _MAX_DOOR_OVERLAP_M]]] = True
        slender = short[is_slender[short]]
        tree = shapely.STRtree(bands.where(found).polygons())
        found[slender[are_ends_near(tree, bands.axes[slender], _TOUCH_M).any(axis=1)]] = True
    return found


def _swap_pairs(lines: Segments, pairs: ParallelPairs) -> ParallelPairs:
    """The same pairs, seen from the other line."""
    way = (lines[pairs.one, 1] - lines[pairs.one, 0]) / lengths_of(lines)[pairs.one, None]
    shift = ((lines[pairs.other, 0] - lines[pairs.one, 0]) * way).sum(axis=1)
    return ParallelPairs(pairs.other, pairs.one, -pairs.offset, pairs.start - shift, pairs.end - shift)


def _share_as_thick(thicknesses: Values, weights: Values) -> Values:
    """For each thickness, the share of the weight that has the same one."""
    order = np.argsort(thicknesses)
    running = np.append(0, np.cumsum(weights[order]))
    low = np.searchsorted(thicknesses[order], thicknesses - _SAME_THICKNESS_M)
    high = np.searchsorted(thicknesses[order], thicknesses + _SAME_THICKNESS_M)
    return (running[high] - running[low]) / max(running[-1], 1e-9)


def _extend_into_corners(lines: Segments, pairs: ParallelPairs) -> ParallelPairs:
    """At a corner the outer face is the longer one, by the thickness of the other wall."""
    other, lengths = _swap_pairs(lines, pairs), lengths_of(lines)
    before = np.maximum(pairs.start, other.start)
    after = np.maximum(lengths[pairs.one] - pairs.end, lengths[pairs.other] - other.end)
    reach = np.maximum(pairs.offset + _SAME_THICKNESS_M, MAX_WALL_M * (pairs.offset > _MIN_SOLID_WALL_M))
    return pairs._replace(start=pairs.start - before * (before <= reach), end=pairs.end + after * (after <= reach))
