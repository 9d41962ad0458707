"""Door symbols by their shape: an arc about a hinge, and a leaf along one of its radii. Any unit will do."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ...progress import SILENT, Progress
from ..shapes import as_array, cross, gap_to, groups, lengths_of, lines_of, segments_of

_LEAF_BAND = 0.12  # a leaf lies within this share of its length from the radius


@dataclass(frozen=True)
class Swing:
    hinge: np.ndarray
    arc: np.ndarray  # its points
    sweep: float  # degrees
    arc_segments: np.ndarray  # indices into the segments that were searched, as are those of the leaves
    leaves: tuple[np.ndarray, np.ndarray]  # what is drawn along the radius to each end; empty if no leaf is

    @property
    def radius(self) -> float:
        return math.dist(self.hinge, self.arc[0])

    @property
    def has_leaf(self) -> bool:
        return any(len(leaf) for leaf in self.leaves)


def chained(segments: np.ndarray) -> np.ndarray:
    """The segments, ordered and turned so that those of one curve follow each other, however it was exploded."""
    if not len(segments):
        return segments
    ends = segments[..., 0] + 1j * segments[..., 1]
    segments = segments[np.unique(np.sort(ends, axis=1).view(float), axis=0, return_index=True)[1]]
    return segments_of(as_array(shapely.line_merge(shapely.multilinestrings(lines_of(segments)))))


def find_swings(segments: np.ndarray, progress: Progress = SILENT) -> list[Swing]:
    """Every circular arc of up to a half turn among `chained` segments."""
    if len(segments) < 3:
        return []
    tree, swings = shapely.STRtree(lines_of(segments)), []
    for run in _even_bends(segments):
        progress.check()
        arc = np.vstack([segments[run[0], :1], segments[run, 1]])
        centre = _centre(arc[0], arc[len(arc) // 2], arc[-1])
        radii = np.linalg.norm(arc - centre, axis=1)
        sweep = math.degrees(lengths_of(segments[run]).sum() / radii.max())
        if not (8 <= sweep <= 190 and np.ptp(radii) < 0.1 * radii[0]):
            continue
        first, last = (_leaf(segments, tree, np.array([centre, end])) for end in (arc[0], arc[-1]))
        if not len(first) + len(last) and (radius := _freehand_leaf(segments, tree, arc)) is not None:
            centre, leaf = radius[0], _leaf(segments, tree, radius)
            is_first = math.dist(radius[1], arc[0]) < math.dist(radius[1], arc[-1])
            first, last = (leaf, last) if is_first else (first, leaf)
        swings.append(Swing(centre, arc, sweep, run, (first, last)))
    return swings


def _even_bends(segments: np.ndarray) -> list[np.ndarray]:
    """Runs of three or more segments of like length that keep turning gently the same way."""
    spans, lengths = segments[:, 1] - segments[:, 0], lengths_of(segments)
    turns = np.degrees(np.arctan2(cross(spans[:-1], spans[1:]), (spans[:-1] * spans[1:]).sum(axis=1)))
    goes_on = (segments[:-1, 1] == segments[1:, 0]).all(axis=1) & (np.abs(turns) > 0.2) & (np.abs(turns) < 32)
    goes_on &= np.abs(np.log(lengths[1:] / lengths[:-1])) < 1
    goes_on[1:] &= ~(goes_on[:-1] & (turns[1:] * turns[:-1] < 0))
    run = np.concatenate([[0], np.cumsum(~goes_on)])
    long_enough = np.flatnonzero(np.bincount(run)[run] >= 3)
    return [long_enough[group] for group in groups(run[long_enough])]


def _centre(first: np.ndarray, middle: np.ndarray, last: np.ndarray) -> np.ndarray:
    u, v = middle - first, last - first
    offset = np.array([v[1] * (u @ u) - u[1] * (v @ v), u[0] * (v @ v) - v[0] * (u @ u)])
    return first + offset / (2 * cross(u, v) or 1.0)


def _leaf(segments: np.ndarray, tree: shapely.STRtree, radius: np.ndarray) -> np.ndarray:
    length = math.dist(*radius)
    near = tree.query(shapely.linestrings(radius), predicate="dwithin", distance=_LEAF_BAND * length)
    inside = near[gap_to(radius, segments[near]).max(axis=1) <= _LEAF_BAND * length]
    return inside if (lengths_of(segments[inside]) > 0.6 * length).any() else inside[:0]


def _freehand_leaf(segments: np.ndarray, tree: shapely.STRtree, arc: np.ndarray) -> np.ndarray | None:
    """Hinge and tip of a line that ends on an arc drawn by eye, and would sweep about that arc if it turned."""
    chord = math.dist(arc[0], arc[-1])
    near = segments[tree.query(shapely.multipoints(arc[[0, -1]]), predicate="dwithin", distance=0.4 * chord)]
    near = np.concatenate([near, near[:, ::-1]])
    lengths = lengths_of(near)
    radii = np.linalg.norm(arc[[0, len(arc) // 2, -1]] - near[:, :1], axis=2)
    misfit = np.abs(radii / lengths[:, None] - 1).max(axis=1)
    reach = np.linalg.norm(arc[[0, -1]] - near[:, 1:], axis=2).min(axis=1)
    fits = (misfit < 0.1) & (reach < np.minimum(0.4 * chord, 0.15 * lengths)) & (lengths < 7 * chord)
    return near[fits][misfit[fits].argmin()] if fits.any() else None
