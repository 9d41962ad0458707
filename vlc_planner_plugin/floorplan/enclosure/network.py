"""Loose lines as a planar network: noded, with the slips of drafting mended, and cut into faces."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.shapes import Indices, Segments, Shapes
from ..linework import (
    NO_SEGMENTS,
    all_polygons_of,
    directions_of,
    lengths_of,
    lines_of,
    nearest_on,
    segments_of,
    shape_array,
)

GRID_M = 1e-4  # all lines are snapped to this, far finer than anyone draws
ON_LINE_M = 3 * GRID_M  # snapping and noding move a line less than this
_NODING_REACH_M = 20 * GRID_M  # snapping cannot make a new line meet one that is farther off
_END_CROSS_ARM_M = 4 * GRID_M  # longer than snapping can move a line
_MAX_UNDERSHOOT_M = 0.25  # a line that stops this short of another was meant to reach it
_MAX_OVERSHOOT_M = 0.12  # a loose end up to this long is a tick or a line drawn too far
_MAX_BACKWARD_COSINE = 0.3  # a loose end may be joined sideways and a little back, but not to what lies behind it
_MAX_CAPPED_WALL_M = 0.7  # a double-line wall up to this thick gets the end that was not drawn
_PARALLEL_COSINE = 0.98  # about 11°: the two faces of such a wall point the same way
_MAX_STAGGER_M = 0.1  # and neither goes on farther than this past the other


def node_lines(*segment_arrays: Segments) -> Segments:
    """The same lines, meeting only at their ends and each drawn once."""
    segments = np.concatenate(segment_arrays)
    if not len(segments):
        return NO_SEGMENTS
    return segments_of(shape_array(shapely.union_all([shapely.multilinestrings(lines_of(segments))], grid_size=GRID_M)))


def add_lines(network: Segments, *segment_arrays: Segments) -> Segments:
    """A network with a few more lines, noded only where they reach."""
    extra = np.concatenate(segment_arrays)
    near = shapely.STRtree(lines_of(network)).query(lines_of(extra), predicate="dwithin", distance=_NODING_REACH_M)[1]
    near = np.unique(near)
    return np.concatenate([np.delete(network, near, axis=0), node_lines(network[near], extra)])


def faces_of(network: Segments) -> Shapes:
    """The polygons into which a network cuts the plane."""
    return all_polygons_of(shapely.polygonize(lines_of(network)))


def mend_network(segments: Segments) -> Segments:
    """The network of the segments, with near misses joined and the open ends of double-line walls capped."""
    network = node_lines(segments)
    tails = _loose_ends(network)
    if not len(tails):
        return network
    return trim_overshoots(add_lines(network, with_end_crosses(_joins(network, tails)), _caps(tails)))


def trim_overshoots(network: Segments) -> Segments:
    """The network without its short loose ends."""
    is_loose = _degrees(network) == 1
    return network[~(is_loose.any(axis=1) & (lengths_of(network) <= _MAX_OVERSHOOT_M))]


def with_end_crosses(segments: Segments) -> Segments:
    """The segments with a small cross at each end, so that rounding cannot leave them short of their lines."""
    ends = segments.reshape(-1, 1, 1, 2)
    arms = _END_CROSS_ARM_M * np.array([[[0, 0], way] for way in ((1, 0), (0, 1), (-1, 0), (0, -1))])
    return np.concatenate([segments[lengths_of(segments) > 0], (ends + arms).reshape(-1, 2, 2)])


def _degrees(network: Segments) -> Indices:
    ends = network[..., 0] + 1j * network[..., 1]
    _, node, degree = np.unique(ends.ravel(), return_inverse=True, return_counts=True)
    return degree[node].reshape(-1, 2)


def _loose_ends(network: Segments) -> Segments:
    """The segments that end in the open, each turned to point at that end."""
    is_loose = _degrees(network) == 1
    return np.concatenate([network[is_loose[:, 1]], network[is_loose[:, 0], ::-1]])


def _joins(network: Segments, tails: Segments) -> Segments:
    """From each loose end to the nearest line that is not behind it."""
    tips, ahead = tails[:, 1], directions_of(tails)
    tip, other = shapely.STRtree(lines_of(network)).query(shapely.points(tips), "dwithin", _MAX_UNDERSHOOT_M)
    targets = nearest_on(network[other], tips[tip])
    gaps, onward = np.linalg.norm(targets - tips[tip], axis=1), ((targets - tips[tip]) * ahead[tip]).sum(axis=1)
    is_own = (network[other] == tips[tip, None]).all(axis=2).any(axis=1)
    usable = np.flatnonzero(~is_own & (onward > -_MAX_BACKWARD_COSINE * gaps - GRID_M))
    usable = usable[np.argsort((2 * gaps - onward)[usable], kind="stable")]  # straight on is better than sideways
    best = usable[np.unique(tip[usable], return_index=True)[1]]
    return np.stack([tips[tip[best]], targets[best]], axis=1)


def _caps(tails: Segments) -> Segments:
    """Between two loose ends that stop side by side."""
    tails = tails[lengths_of(tails) > _MAX_OVERSHOOT_M]
    tips, ahead = tails[:, 1], directions_of(tails)
    first, second = cKDTree(tips).query_pairs(_MAX_CAPPED_WALL_M, output_type="ndarray").T
    are_parallel = (ahead[first] * ahead[second]).sum(axis=1) > _PARALLEL_COSINE
    are_abreast = np.abs(((tips[second] - tips[first]) * ahead[first]).sum(axis=1)) < _MAX_STAGGER_M
    return np.stack([tips[first], tips[second]], axis=1)[are_parallel & are_abreast]
