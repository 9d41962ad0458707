"""Door symbols by their shape: an arc about a hinge, and a leaf along one of its radii. Any unit will do."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.shapes import Flags, Indices, Points, Segments, Values, cross
from ..linework import gap_to, indices_by_label, lengths_of, lines_of, segments_of, shape_array

# Arcs.
_MIN_SWEEP_DEG = 8  # a door that is drawn barely ajar
_MAX_SWEEP_DEG = 190  # a door that swings both ways, with some overshoot
MIN_TWO_WAY_SWEEP_DEG = 150  # a door with a wider swing opens both ways, and is shut half-way
_RADIUS_SLACK = 2  # the factor by which an arc's own radius may miss the range of the leaves
_MAX_OUT_OF_ROUND_SHARE = 0.08  # of its radius: an arc that strays farther is no part of a circle
_MIN_TURN_DEG = 0.2  # between two segments of an arc: less is a straight line in pieces
_MAX_TURN_DEG = 32  # a quarter turn in three segments; more is a corner
_MAX_LENGTH_LOG_RATIO = 1  # the segments of one arc are of like length

# Leaves.
_LEAF_BAND_SHARE = 0.12  # a leaf lies within this share of its length from the radius
_MIN_INDEXED_SHARE = 0.3  # of the smallest radius: a shorter line cannot be the main line of any leaf
_MIN_LEAF_SHARE = 0.6  # of the radius: the length of a leaf's main line
_LEAF_SEARCH_SHARE = 0.65  # of the radius, about its middle: takes in every line of the leaf

# Arcs that were drawn by eye.
_MAX_TIP_GAP_IN_CHORDS = 0.4  # between the tip of the leaf and the end of the arc
_MAX_FREEHAND_MISFIT_SHARE = 0.1  # of the leaf's length, between the arc and the path of the tip
_MAX_TIP_GAP_IN_LEAVES = 0.15  # the same gap, for a door that is wide open
_MAX_LEAF_IN_CHORDS = 7  # a longer line would be open by less than the smallest sweep


@dataclass(frozen=True)
class Swing:
    """An arc that could be the swing of a door, with its leaf if one is drawn."""

    hinge: Points
    arc: Points  # its points
    sweep: float  # degrees
    arc_segments: Indices  # indices into the segments that were searched, as are those of the leaves
    leaves: tuple[Indices, Indices]  # what is drawn along the radius to each end; empty if no leaf is

    @property
    def radius(self) -> float:
        return math.dist(self.hinge, self.arc[0])

    @property
    def has_leaf(self) -> bool:
        return any(len(leaf) for leaf in self.leaves)


def chain_segments(segments: Segments) -> Segments:
    """The segments, ordered and turned so that those of one curve follow each other, however it was exploded."""
    if not len(segments):
        return segments
    ends = segments[..., 0] + 1j * segments[..., 1]
    segments = segments[np.unique(np.sort(ends, axis=1).view(float), axis=0, return_index=True)[1]]
    return segments_of(shape_array(shapely.line_merge(shapely.multilinestrings(lines_of(segments)))))


def find_swings(segments: Segments, radii: tuple[float, float]) -> list[Swing]:
    """Every circular arc of up to a half turn, with its radius in that range. Use `chain_segments` on them first."""
    if len(segments) < 3:
        return []
    first, last = _even_bends(segments)
    marks = np.stack([segments[first, 0], segments[(first + last + 1) // 2, 0], segments[last, 1]], axis=1)
    centres = _circle_centres(marks)
    sizes = np.linalg.norm(marks[:, 0] - centres, axis=1)
    run = np.append(0, np.cumsum(lengths_of(segments)))
    sweeps = np.degrees((run[last + 1] - run[first]) / np.maximum(sizes, 1e-300))
    is_arc = (sweeps >= _MIN_SWEEP_DEG) & (sweeps <= _MAX_SWEEP_DEG)
    # An arc that is drawn by eye may be rounder than its leaf is long.
    is_arc &= (sizes > radii[0] / _RADIUS_SLACK) & (sizes < _RADIUS_SLACK * radii[1])
    for share in (1 / 4, 3 / 4):
        between = segments[first + np.round(share * (last - first + 1)).astype(int), 0]
        is_arc &= np.abs(np.linalg.norm(between - centres, axis=1) - sizes) < _MAX_OUT_OF_ROUND_SHARE * sizes
    first, last, marks, centres, sweeps = (each[is_arc] for each in (first, last, marks, centres, sweeps))
    if not len(first):
        return []

    leaves = _LeafFinder(segments, radii[0])
    found = leaves.find_along(centres, marks)
    is_bare = np.array([not len(one) + len(other) for one, other in found], dtype=bool)
    for index, radius in zip(np.flatnonzero(is_bare), leaves.find_freehand(marks[is_bare]), strict=True):
        if radius is not None:
            centres[index], leaf = radius[0], leaves.find_along(radius[:1], radius[None, [1, 1, 1]])[0][0]
            is_first = math.dist(radius[1], marks[index, 0]) < math.dist(radius[1], marks[index, 2])
            found[index] = (leaf, leaf[:0]) if is_first else (leaf[:0], leaf)
    swings = (
        Swing(centre, np.vstack([segments[i, :1], segments[i : j + 1, 1]]), sweep, np.arange(i, j + 1), leaf)
        for i, j, centre, sweep, leaf in zip(first, last, centres, sweeps, found, strict=True)
    )
    return [swing for swing in swings if radii[0] <= swing.radius <= radii[1]]


def _even_bends(segments: Segments) -> tuple[Indices, Indices]:
    """The first and the last of each run of three or more segments of like length that keep turning gently one way."""
    spans, lengths = segments[:, 1] - segments[:, 0], lengths_of(segments)
    turns = np.degrees(np.arctan2(cross(spans[:-1], spans[1:]), (spans[:-1] * spans[1:]).sum(axis=1)))
    goes_on = (segments[:-1, 1] == segments[1:, 0]).all(axis=1)
    goes_on &= (np.abs(turns) > _MIN_TURN_DEG) & (np.abs(turns) < _MAX_TURN_DEG)
    goes_on &= np.abs(np.log(lengths[1:] / lengths[:-1])) < _MAX_LENGTH_LOG_RATIO
    goes_on[1:] &= ~(goes_on[:-1] & (turns[1:] * turns[:-1] < 0))
    first = np.append(0, np.flatnonzero(~goes_on) + 1)
    last = np.append(first[1:], len(segments)) - 1
    return first[last - first >= 2], last[last - first >= 2]


def _circle_centres(marks: Points) -> Points:
    """Of the circle through each three points."""
    u, v = marks[:, 1] - marks[:, 0], marks[:, 2] - marks[:, 0]
    offsets = v * (u * u).sum(axis=1)[:, None] - u * (v * v).sum(axis=1)[:, None]
    twice = 2 * cross(u, v)
    return marks[:, 0] + offsets[:, ::-1] * (1, -1) / np.where(twice == 0, 1.0, twice)[:, None]


class _LeafFinder:
    """Finds the leaf of an arc, which is given by three `marks`: its start, its middle and its end."""

    def __init__(self, segments: Segments, shortest: float) -> None:
        self.segments, self.lengths = segments, lengths_of(segments)
        self.long = np.flatnonzero(self.lengths > _MIN_INDEXED_SHARE * shortest)
        self.tree = shapely.STRtree(lines_of(segments[self.long]))
        self.middles = cKDTree(segments.mean(axis=1), balanced_tree=False)

    def find_along(self, centres: Points, marks: Points) -> list[tuple[Indices, Indices]]:
        """What is drawn along the radius to either end of each arc, if a line of about that length is."""
        radii = np.stack([np.repeat(centres, 2, axis=0), marks[:, [0, 2]].reshape(-1, 2)], axis=1)
        sizes = lengths_of(radii)
        radius, near = self._near(radii.mean(axis=1), _LEAF_BAND_SHARE * sizes)
        is_leaf = self._lie_along(radii[radius], near) & (self.lengths[near] > _MIN_LEAF_SHARE * sizes[radius])
        found = [np.zeros(0, dtype=int)] * len(radii)
        chosen = np.unique(radius[is_leaf])
        around = self.middles.query_ball_point(radii[chosen].mean(axis=1), _LEAF_SEARCH_SHARE * sizes[chosen])
        radius, near = np.repeat(chosen, list(map(len, around))), np.fromiter(chain.from_iterable(around), dtype=int)
        is_along = self._lie_along(radii[radius], near)
        radius, near = radius[is_along], near[is_along]
        for group in indices_by_label(radius):
            found[radius[group[0]]] = near[group]
        return list(zip(found[::2], found[1::2], strict=True))

    def find_freehand(self, marks: Points) -> list[Segments | None]:
        """Hinge and tip of a line that ends on an arc drawn by eye, and would sweep about that arc if it turned."""
        chords = np.linalg.norm(marks[:, 2] - marks[:, 0], axis=1)
        end, near = self._near(marks[:, [0, 2]].reshape(-1, 2), _MAX_TIP_GAP_IN_CHORDS * np.repeat(chords, 2))
        arc, lines = np.tile(end // 2, 2), np.concatenate([self.segments[near], self.segments[near, ::-1]])
        lengths = lengths_of(lines)
        misfit = np.abs(np.linalg.norm(marks[arc] - lines[:, :1], axis=2) / lengths[:, None] - 1).max(axis=1)
        reach = np.linalg.norm(marks[arc][:, [0, 2]] - lines[:, 1:], axis=2).min(axis=1)
        fits = (
            (misfit < _MAX_FREEHAND_MISFIT_SHARE)
            & (reach < np.minimum(_MAX_TIP_GAP_IN_CHORDS * chords[arc], _MAX_TIP_GAP_IN_LEAVES * lengths))
            & (lengths < _MAX_LEAF_IN_CHORDS * chords[arc])
        )
        best = {arc[index]: lines[index] for index in np.flatnonzero(fits)[np.argsort(-misfit[fits])]}
        return [best.get(index) for index in range(len(marks))]

    def _near(self, points: Points, reach: Values) -> tuple[Indices, Indices]:
        point, near = self.tree.query(shapely.box(*(points - reach[:, None]).T, *(points + reach[:, None]).T))
        return point, self.long[near]

    def _lie_along(self, radii: Segments, near: Indices) -> Flags:
        return gap_to(radii[:, None], self.segments[near]).max(axis=1) <= _LEAF_BAND_SHARE * lengths_of(radii)
