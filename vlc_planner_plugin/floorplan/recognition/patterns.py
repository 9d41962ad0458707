"""Lines that mark the floor or the paper: treads, boards, tiles, hatching, crosses, axes and dimensions."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.shapes import Flags, Indices, Segments, Shapes, Values, cross
from ..enclosure.parallels import find_parallels, join_collinear
from ..linework import components, directions_of, gap_to, is_near, lengths_of, lines_of

# Evenly spaced parallels.
_SPACINGS_M = (0.055, 0.15, 0.4, 1.0)  # the least, and those up to which the next line is looked for in turn
_BREAK_M = 0.02  # pieces of a line with no wider gap between them are one line
_SPACING_SLACK_SHARE = 0.06  # by which two spacings of one pattern may differ
_SPACING_SLACK_M = 0.002  # and by this more, for rounded coordinates
_MAX_WALL_M = 0.65  # a few evenly spaced lines within this width are a window or a layered wall
_MIN_SPACINGS = 4  # five lines make a pattern
_MIN_NARROW_SPACINGS = 8  # or nine, within the width of a wall
_SAME_LINE_M = 0.01  # a parallel that is nearer is the same line, and not the other face of a wall
_MIN_FACE_OVERLAP_M = 0.3  # along which that face runs beside it
_MAX_LAST_BOARD_IN_SPACINGS = 1.05  # from the last board to the wall
_MAX_BOARD_EXCESS_M = 0.15  # by which the last board may be longer than the one before it
_MAX_TREAD_LENGTH_M = 2.2  # a longer outermost line is rather a wall
_MIN_NOSING_SHARE = 0.8  # of a tread's length has its nosing beside it
_MAX_SPACING_IN_LENGTHS = 3  # a short line needs no search far to its side
_MIN_BESIDE_SHARE = 0.3  # of a line's length has the next one beside it
_OVERLAP_TIE_WEIGHT = 1e-4  # of two lines equally near, the one that overlaps more is the next
_MAX_SHIFT_SHARE = 0.3  # of their length, by which hatch lines may shift
_MIN_ALIKE_SHARE = 0.8  # of the longer line has the other beside it, if they are of like extent
_MIN_LENGTH_IN_SPACINGS = 0.9  # shorter lines are the ends of things in a row

# Boxes that are crossed out.
_MIN_DIAGONAL_M = 1.2  # a smaller cross is a symbol
_MAX_CENTRE_GAP_M = 0.15  # between the middles of the two diagonals
_MAX_DIAGONAL_LOG_RATIO = 0.1  # they are equally long, to about 10%
_MIN_DIAGONAL_SINE = 0.25  # about 14°: lines that cross at less are one line drawn twice
_MIN_BOX_SIDE_M = 0.3  # shorter lines are not looked at
_BOX_SIDE_REACH_M = 0.12  # the diagonals may stop this short of the box
_MIN_BOX_SIDES = 3  # one side may be open

# Dimensions and axes.
_MIN_TICK_M = 0.04  # a shorter line is a piece of a curve
_MAX_TICK_M = 0.6  # a longer one is no tick at any usual scale
_TOUCH_M = 0.004  # points this close together were snapped to each other
_TICK_SINE = 0.707  # a tick is drawn at 45°
_TICK_SINE_SLACK = 0.05  # give or take about 4°
_MIN_DIMENSION_IN_TICKS = 1.5  # the lines that it marks are longer than the tick
_MIN_AXIS_M = 5  # an axis runs through more than one room
_MIN_CROSSING_SINE = 0.3  # about 17°: at less, a line runs along the axis
_MIN_CROSSED_LINE_M = 0.9  # shorter lines are its own bubble or ticks
_MIN_AXIS_OVERRUN_M = 0.4  # an axis goes on at least this far past the last line that it crosses
_MIN_AXIS_CROSSINGS = 2  # both faces of one wall

# Stairs, as a hint of the unit.
_MIN_STAIR_WIDTH_M = 0.7  # a narrow stair in a house
_MAX_STAIR_WIDTH_M = 3  # longer lines are rather boards
_MIN_GOING_M = 0.22  # from one tread to the next on a steep stair
_MAX_GOING_M = 0.34  # and on a gentle one
_FOLLOWING_TREADS = 2  # that must have the same going, for a line to count
_GOING_SLACK_M = 0.01  # by which their goings may differ


def are_patterns(segments: Segments) -> Flags:
    """Which lines are among five or more evenly spaced parallels. The outermost may be walls, and then do not count."""
    found = np.zeros(len(segments), dtype=bool)
    usable = np.flatnonzero(lengths_of(segments) > _SPACINGS_M[0])
    lines, straight = join_collinear(segments[usable], _BREAK_M)
    following, spacing = _next_parallels(lines)
    one = np.flatnonzero(following >= 0)
    is_even = np.abs(spacing[following[one]] - spacing[one]) < _SPACING_SLACK_SHARE * spacing[one] + _SPACING_SLACK_M
    run = components(len(lines), one[is_even], following[one[is_even]])
    # Lines that are drawn twice lead to the same next one, and count once.
    steps = np.unique(np.column_stack([run[one], following[one]]), axis=0, return_index=True)[1]
    count, width = (np.bincount(run[one[steps]], weights, len(lines))[run] for weights in (None, spacing[one[steps]]))
    has_next = (count >= _MIN_SPACINGS) & ((width > _MAX_WALL_M) | (count >= _MIN_NARROW_SPACINGS))
    has_last = np.isin(np.arange(len(lines)), following[has_next])
    is_inner, ends = has_next & has_last, np.flatnonzero(has_next != has_last)
    others = np.flatnonzero(~has_next & ~has_last)
    faces = find_parallels(lines[ends], lines[others], _MAX_WALL_M)
    is_beside = (np.abs(faces.offset) > _SAME_LINE_M) & (faces.overlap > _MIN_FACE_OVERLAP_M)
    has_face = np.isin(np.arange(len(ends)), faces.one[is_beside])
    # The last board butts on the walls as the others do, where the face of a wall turns a corner or goes on.
    inner = np.where(has_next, following, 0)
    inner[following[has_next & ~has_next[following]]] = np.flatnonzero(has_next & ~has_next[following])
    lengths, step = lengths_of(lines), np.minimum(spacing, spacing[inner])
    is_near_face = is_beside & (np.abs(faces.offset) < _MAX_LAST_BOARD_IN_SPACINGS * step[ends][faces.one])
    is_board = np.isin(np.arange(len(ends)), faces.one[is_near_face]) & _are_loose(lines[ends], segments)
    is_board &= lengths[ends] < lengths[inner[ends]] + _MAX_BOARD_EXCESS_M
    is_inner[ends] = is_board | (~has_face & (lengths[ends] < _MAX_TREAD_LENGTH_M))
    nosings = find_parallels(lines, lines[has_next & has_last], _SPACINGS_M[0])
    longer = np.maximum(lengths_of(lines)[nosings.one], lengths_of(lines[has_next & has_last])[nosings.other])
    is_inner[nosings.one[nosings.overlap > _MIN_NOSING_SHARE * longer]] = True
    found[usable] = is_inner[straight]
    return found


def _next_parallels(lines: Segments) -> tuple[Indices, Values]:
    """The nearest parallel to the left of each line, if it is of like extent, and how far it is; or else -1 and inf."""
    following, spacing, lengths = np.full(len(lines), -1), np.full(len(lines), np.inf), lengths_of(lines)
    for reach in _SPACINGS_M[1:]:
        open_ = np.flatnonzero(np.isinf(spacing) & (lengths > reach / _MAX_SPACING_IN_LENGTHS))
        pairs = find_parallels(lines[open_], lines, reach)
        one = open_[pairs.one]
        is_beside = (pairs.offset > _SPACINGS_M[0]) & (pairs.overlap > _MIN_BESIDE_SHARE * lengths[one])
        nearness = -pairs.offset[is_beside] + _OVERLAP_TIE_WEIGHT * pairs.overlap[is_beside]
        order = np.flatnonzero(is_beside)[np.argsort(nearness)]
        longer = np.maximum(lengths[one], lengths[pairs.other])
        # Hatching in a wall shifts by its own spacing from line to line.
        is_alike = pairs.overlap + np.minimum(pairs.offset, _MAX_SHIFT_SHARE * longer) > _MIN_ALIKE_SHARE * longer
        is_alike &= longer > _MIN_LENGTH_IN_SPACINGS * pairs.offset
        following[one[order]], spacing[one[order]] = np.where(is_alike, pairs.other, -1)[order], pairs.offset[order]
    return following, np.where(following < 0, np.inf, spacing)


def find_crosses(segments: Segments) -> tuple[Indices, Shapes]:
    """The pairs of lines that are the two diagonals of a drawn box, and those boxes."""
    lengths = lengths_of(segments)
    long = np.flatnonzero(lengths > _MIN_DIAGONAL_M)
    pairs = long[cKDTree(segments[long].mean(axis=1)).query_pairs(_MAX_CENTRE_GAP_M, output_type="ndarray")]
    ways = directions_of(segments[pairs.ravel()]).reshape(-1, 2, 2)
    is_alike = np.abs(np.log(lengths[pairs[:, 0]] / lengths[pairs[:, 1]])) < _MAX_DIAGONAL_LOG_RATIO
    pairs = pairs[is_alike & (np.abs(cross(ways[:, 0], ways[:, 1])) > _MIN_DIAGONAL_SINE)]
    if not len(pairs):
        return pairs, lines_of(segments[:0])
    corners = segments[pairs].transpose(0, 2, 1, 3).reshape(-1, 4, 2)
    middles = (corners + np.roll(corners, 1, axis=1)) / 2
    tree = shapely.STRtree(lines_of(segments[lengths > _MIN_BOX_SIDE_M]))
    is_boxed = is_near(tree, middles.reshape(-1, 2), _BOX_SIDE_REACH_M).reshape(-1, 4).sum(axis=1) >= _MIN_BOX_SIDES
    return pairs[is_boxed], shapely.polygons(corners[is_boxed])


def are_annotation(segments: Segments) -> Flags:
    """Which lines are dimensions with their ticks, or axes that run through the plan and out of it."""
    lengths, found = lengths_of(segments), np.zeros(len(segments), dtype=bool)
    usable = np.flatnonzero(lengths > _MIN_TICK_M)
    lines, lengths = segments[usable], lengths[usable]
    tree, ways = shapely.STRtree(lines_of(lines)), directions_of(lines)

    ticks = np.flatnonzero(lengths < _MAX_TICK_M)
    ticks = ticks[_are_loose(lines[ticks], lines)]
    tick, line = tree.query(shapely.points(lines[ticks].mean(axis=1)), "dwithin", _TOUCH_M)
    tick = ticks[tick]
    is_slanted = np.abs(np.abs(cross(ways[tick], ways[line])) - _TICK_SINE) < _TICK_SINE_SLACK
    tick, line = tick[is_slanted], line[is_slanted]
    # A tick marks where a dimension line meets an extension line, at a right angle.
    sines = cross(ways[tick], ways[line]) * np.sign((ways[tick] * ways[line]).sum(axis=1))
    is_tick = np.isin(tick, tick[sines > 0]) & np.isin(tick, tick[sines < 0])
    is_tick &= lengths[line] > _MIN_DIMENSION_IN_TICKS * lengths[tick]
    found[usable[np.append(tick[is_tick], line[is_tick])]] = True

    long = np.flatnonzero(lengths > _MIN_AXIS_M)
    one, other = tree.query(tree.geometries[long], "intersects")
    one = long[one]
    is_across = (np.abs(cross(ways[one], ways[other])) > _MIN_CROSSING_SINE) & (lengths[other] > _MIN_CROSSED_LINE_M)
    one, other = one[is_across], other[is_across]
    is_passed = gap_to(lines[other, None], lines[one]).min(axis=1) > _MIN_AXIS_OVERRUN_M
    is_axis = np.bincount(one[is_passed], minlength=len(lines)) >= _MIN_AXIS_CROSSINGS
    is_axis[one[~is_passed]] = False
    # It ends in the open or on the edge of its bubble, and not at a corner as the face of a wall does.
    ends = cKDTree(segments.reshape(-1, 2), balanced_tree=False)
    is_axis[is_axis] = (ends.query_ball_point(lines[is_axis], _TOUCH_M, return_length=True) % 2 == 1).all(axis=1)
    found[usable[is_axis]] = True
    return found


def _are_loose(some: Segments, segments: Segments) -> Flags:
    """Whether no other line ends where each of some lines does."""
    gaps, _ = cKDTree(segments.reshape(-1, 2), balanced_tree=False).query(some, k=2)
    return (gaps[..., 1] > _TOUCH_M).all(axis=1)


def count_stair_treads(segments: Segments) -> int:
    """How many lines are as long, and as evenly spaced, as the treads of a stair."""
    lengths = lengths_of(segments)
    lines, _ = join_collinear(segments[(lengths > _MIN_STAIR_WIDTH_M) & (lengths < _MAX_STAIR_WIDTH_M)], _BREAK_M)
    following, spacing = _next_parallels(lines)
    is_tread = (spacing > _MIN_GOING_M) & (spacing < _MAX_GOING_M)
    for _ in range(_FOLLOWING_TREADS):
        next_ = following[is_tread]
        is_tread[is_tread] = is_tread[next_] & (np.abs(spacing[next_] - spacing[is_tread]) < _GOING_SLACK_M)
    return int(is_tread.sum())
