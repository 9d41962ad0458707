"""Lines that mark the floor or the paper: treads, boards, tiles, hatching, crosses, axes and dimensions."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.shapes import Flags, Indices, Segments, Shapes, Values
from ..enclosure.parallels import side_by_side, straights
from ..linework import components, cross, directions_of, gap_to, is_near, lengths_of, lines_of

_SPACINGS = (0.055, 0.15, 0.4, 1.0)  # metres: the least, and those up to which the next line is looked for in turn
_WIDEST_WALL = 0.65  # a few evenly spaced lines within this width are a window or a layered wall
_LONGEST_TREAD = 2.2
_OVERRUN = 0.4  # an axis goes on at least this far past the last line that it crosses


def in_patterns(segments: Segments) -> Flags:
    """Which lines are among five or more evenly spaced parallels. The outermost may be walls, and then do not count."""
    found = np.zeros(len(segments), dtype=bool)
    usable = np.flatnonzero(lengths_of(segments) > _SPACINGS[0])
    lines, straight = straights(segments[usable], 0.02)
    following, spacing = _next_parallels(lines)
    one = np.flatnonzero(following >= 0)
    is_even = np.abs(spacing[following[one]] - spacing[one]) < 0.06 * spacing[one] + 0.002
    run = components(len(lines), one[is_even], following[one[is_even]])
    # Lines that are drawn twice lead to the same next one, and count once.
    steps = np.unique(np.column_stack([run[one], following[one]]), axis=0, return_index=True)[1]
    count, width = (np.bincount(run[one[steps]], weights, len(lines))[run] for weights in (None, spacing[one[steps]]))
    has_next = (count >= 4) & ((width > _WIDEST_WALL) | (count >= 8))
    has_last = np.isin(np.arange(len(lines)), following[has_next])
    is_inner, ends = has_next & has_last, np.flatnonzero(has_next != has_last)
    others = np.flatnonzero(~has_next & ~has_last)
    faces = side_by_side(lines[ends], lines[others], _WIDEST_WALL)
    is_beside = (np.abs(faces.offset) > 0.01) & (faces.overlap > 0.3)
    has_face = np.isin(np.arange(len(ends)), faces.one[is_beside])
    # The last board butts on the walls as the others do, where the face of a wall turns a corner or goes on.
    inner = np.where(has_next, following, 0)
    inner[following[has_next & ~has_next[following]]] = np.flatnonzero(has_next & ~has_next[following])
    lengths, step = lengths_of(lines), np.minimum(spacing, spacing[inner])
    is_near_face = is_beside & (np.abs(faces.offset) < 1.05 * step[ends][faces.one])
    is_board = np.isin(np.arange(len(ends)), faces.one[is_near_face]) & _are_loose(lines[ends], segments)
    is_board &= lengths[ends] < lengths[inner[ends]] + 0.15
    is_inner[ends] = is_board | (~has_face & (lengths[ends] < _LONGEST_TREAD))
    nosings = side_by_side(lines, lines[has_next & has_last], _SPACINGS[0])
    longer = np.maximum(lengths_of(lines)[nosings.one], lengths_of(lines[has_next & has_last])[nosings.other])
    is_inner[nosings.one[nosings.overlap > 0.8 * longer]] = True
    found[usable] = is_inner[straight]
    return found


def _next_parallels(lines: Segments) -> tuple[Indices, Values]:
    """The nearest parallel to the left of each line, if it is of like extent, and how far it is; or else -1 and inf."""
    following, spacing, lengths = np.full(len(lines), -1), np.full(len(lines), np.inf), lengths_of(lines)
    for reach in _SPACINGS[1:]:
        open_ = np.flatnonzero(np.isinf(spacing) & (lengths > reach / 3))
        pairs = side_by_side(lines[open_], lines, reach)
        one = open_[pairs.one]
        is_beside = (pairs.offset > _SPACINGS[0]) & (pairs.overlap > 0.3 * lengths[one])
        order = np.flatnonzero(is_beside)[np.argsort(-pairs.offset[is_beside] + 1e-4 * pairs.overlap[is_beside])]
        longer = np.maximum(lengths[one], lengths[pairs.other])
        # Hatching in a wall shifts by its own spacing from line to line.
        is_alike = (pairs.overlap + np.minimum(pairs.offset, 0.3 * longer) > 0.8 * longer) & (
            longer > 0.9 * pairs.offset
        )
        following[one[order]], spacing[one[order]] = np.where(is_alike, pairs.other, -1)[order], pairs.offset[order]
    return following, np.where(following < 0, np.inf, spacing)


def crosses(segments: Segments) -> tuple[Indices, Shapes]:
    """The pairs of lines that are the two diagonals of a drawn box, and those boxes."""
    lengths = lengths_of(segments)
    long = np.flatnonzero(lengths > 1.2)
    pairs = long[cKDTree(segments[long].mean(axis=1)).query_pairs(0.15, output_type="ndarray")]
    ways = directions_of(segments[pairs.ravel()]).reshape(-1, 2, 2)
    is_alike = np.abs(np.log(lengths[pairs[:, 0]] / lengths[pairs[:, 1]])) < 0.1
    pairs = pairs[is_alike & (np.abs(cross(ways[:, 0], ways[:, 1])) > 0.25)]
    if not len(pairs):
        return pairs, lines_of(segments[:0])
    corners = segments[pairs].transpose(0, 2, 1, 3).reshape(-1, 4, 2)
    middles = (corners + np.roll(corners, 1, axis=1)) / 2
    tree = shapely.STRtree(lines_of(segments[lengths > 0.3]))
    is_boxed = is_near(tree, middles.reshape(-1, 2), 0.12).reshape(-1, 4).sum(axis=1) >= 3
    return pairs[is_boxed], shapely.polygons(corners[is_boxed])


def in_annotation(segments: Segments) -> Flags:
    """Which lines are dimensions with their ticks, or axes that run through the plan and out of it."""
    lengths, found = lengths_of(segments), np.zeros(len(segments), dtype=bool)
    usable = np.flatnonzero(lengths > 0.04)
    lines, lengths = segments[usable], lengths[usable]
    tree, ways = shapely.STRtree(lines_of(lines)), directions_of(lines)

    ticks = np.flatnonzero(lengths < 0.6)
    ticks = ticks[_are_loose(lines[ticks], lines)]
    tick, line = tree.query(shapely.points(lines[ticks].mean(axis=1)), "dwithin", 0.004)
    tick = ticks[tick]
    is_slanted = np.abs(np.abs(cross(ways[tick], ways[line])) - 0.707) < 0.05
    tick, line = tick[is_slanted], line[is_slanted]
    # A tick marks where a dimension line meets an extension line, at a right angle.
    sines = cross(ways[tick], ways[line]) * np.sign((ways[tick] * ways[line]).sum(axis=1))
    is_tick = np.isin(tick, tick[sines > 0]) & np.isin(tick, tick[sines < 0]) & (lengths[line] > 1.5 * lengths[tick])
    found[usable[np.append(tick[is_tick], line[is_tick])]] = True

    long = np.flatnonzero(lengths > 5)
    one, other = tree.query(tree.geometries[long], "intersects")
    one = long[one]
    is_across = (np.abs(cross(ways[one], ways[other])) > 0.3) & (lengths[other] > 0.9)
    one, other = one[is_across], other[is_across]
    is_passed = gap_to(lines[other, None], lines[one]).min(axis=1) > _OVERRUN
    is_axis = (np.bincount(one[is_passed], minlength=len(lines)) >= 2) & ~np.isin(
        np.arange(len(lines)), one[~is_passed]
    )
    # It ends in the open or on the rim of its bubble, and not at a corner as the face of a wall does.
    ends = cKDTree(segments.reshape(-1, 2), balanced_tree=False)
    is_axis[is_axis] = (ends.query_ball_point(lines[is_axis], 0.004, return_length=True) % 2 == 1).all(axis=1)
    found[usable[is_axis]] = True
    return found


def _are_loose(some: Segments, segments: Segments) -> Flags:
    """Whether no other line ends where each of some lines does."""
    gaps, _ = cKDTree(segments.reshape(-1, 2), balanced_tree=False).query(some, k=2)
    return (gaps[..., 1] > 0.004).all(axis=1)


def stair_treads(segments: Segments) -> int:
    """How many lines are as long, and as evenly spaced, as the treads of a stair."""
    lines, _ = straights(segments[(lengths_of(segments) > 0.7) & (lengths_of(segments) < 3)], 0.02)
    following, spacing = _next_parallels(lines)
    is_tread = (spacing > 0.22) & (spacing < 0.34)
    for _ in range(2):
        is_tread[is_tread] = is_tread[following[is_tread]] & (
            np.abs(spacing[following[is_tread]] - spacing[is_tread]) < 0.01
        )
    return int(is_tread.sum())
