"""Furniture among the walls: small, busy or repeated, and standing free."""

from __future__ import annotations

import numpy as np
import shapely

from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes, Values
from ..enclosure.parallels import find_parallels, paired_share
from ..linework import clusters, components, hulls_of, lines_of, sides_of
from .double_lines import MAX_WALL_M
from .segments import SegmentTable

_MAX_PIECE_M = 5.0  # the length of a long table or counter
_MAX_GROUP_M = 15.0  # of pieces that touch, such as a row of booths
MAX_COLUMN_M = 1.25  # a longer shape is a pier or a piece of furniture
_TOUCH_M = 0.04  # lines this close together belong to one thing
_MIN_PIECE_WIDTH_M = 0.28  # anything slimmer is a piece of wall, a window or a mullion
_GROUP_GAP_M = 0.45  # columns stand farther from each other than this, and chairs nearer to their table
_BUSY_LINE_IN_PERIMETERS = 1.6  # a thing with more line has details within its outline

# What may be furniture at all.
_INTRICATE_LINE_IN_PERIMETERS = 2 * _BUSY_LINE_IN_PERIMETERS  # a thing with more line may be a whole group
_SHORT_LINE_M = 0.7  # the side of a chair
_MIN_SHORT_SHARE = 0.5  # of a group's line is that short, unlike that of a block of rooms
_MAX_LENGTH_SHARE = 0.6  # of the longest thing, which is the building
_MAX_FILL_SHARE = 0.2  # of a large piece's line is hatched; a small hatched thing is a column
_MIN_NAMED_ROOM_M = 1.8  # a narrower thing with a text in it is labelled furniture
_MIN_JAMB_M = 0.1  # a shorter line holds no door
_HINGE_REACH_M = 0.12  # from a hinge to the wall that holds it
_MIN_SHAFT_M = 1.2  # a smaller thing is not searched for walls
_MAX_PAIRED_SHARE = 0.6  # of a thing's line runs in pairs: with more it is a shaft
_ON_HULL_M = 0.01  # a line this near to the convex hull is part of the outline
_WHOLE_SHARE = 0.95  # all of an outline, but for rounding

# What plainly is.
_MAX_COLUMN_ASPECT = 1.3  # of length to width: a column is about square
_MAX_COLUMN_LINE_IN_LENGTHS = 12  # three times round it: an outline with a casing or a cross
_MIN_DESK_DEPTH_M = 0.55  # a narrower box may be a pier
_MAX_DESK_DEPTH_M = 1.25  # a deeper one may be a shaft
_MIN_DESK_LENGTH_M = 1.15  # a shorter one may be a column
_MIN_DESK_ASPECT = 1.4  # and so may a squarer one
_MIN_DESKS = 3  # of one size: plain boxes are furniture only if they repeat
_MAX_CURVE_PIECE_M = 0.1  # rounded corners are made of lines this short
_MIN_CURVED_SHARE = 0.08  # of a moulded piece's line is such pieces
_MIN_BLOCK_SHARE = 0.5  # of a thing's line is in a block, for it to count as a copy
_MIN_MOULDED_WIDTH_M = 0.4  # a slimmer shape may be a steel section
_MIN_MOULDED_LINE_IN_PERIMETERS = 1.1  # less is a bare outline with a notch

# Furniture among doors and windows.
_SYMBOL_GAP_M = 3 * _TOUCH_M  # the lines of one window may lie this far apart
_WALL_REACH_M = 0.3  # a symbol this near to a wall or a door belongs to it

# The walls of a shaft.
_MIN_FACE_M = 0.2  # a shorter line is the end of a wall
_MIN_WALL_M = 0.07  # two lines that are closer are the edge of a table top
_MIN_WALL_ASPECT = 2.5  # of length to thickness
_MIN_FACE_SHARE = 0.6  # of a line has the other face beside it

_SIZE_STEP_M = 0.021  # things of one size agree to this; an odd step, so that round sizes do not fall on its edges


def find_furniture(table: SegmentTable, doors: Segments, names: Points) -> tuple[Flags, int]:
    """Which segments belong to furniture, and how many pieces there are. What holds a door or a name is none."""
    if not len(table):
        return np.zeros(0, dtype=bool), 0
    thing = _label_things(table)
    hulls = hulls_of(table.segments, thing)
    width, length = sides_of(hulls)
    total, perimeter = np.bincount(thing, table.lengths), shapely.length(hulls)

    def share(chosen: Flags) -> Values:
        return np.bincount(thing, table.lengths * chosen, len(hulls)) / total

    is_intricate = total > _INTRICATE_LINE_IN_PERIMETERS * perimeter
    is_intricate &= share(table.lengths < _SHORT_LINE_M) > _MIN_SHORT_SHARE
    is_free = length < np.minimum(np.where(is_intricate, _MAX_GROUP_M, _MAX_PIECE_M), _MAX_LENGTH_SHARE * length.max())
    is_free &= width > _MIN_PIECE_WIDTH_M
    is_free &= (share(table.is_fill) == 0) | (share(table.is_fill) < _MAX_FILL_SHARE) & (length > MAX_COLUMN_M)
    named = shapely.STRtree(shapely.points(names)).query(hulls, "contains")[0]
    is_free[named[width[named] > _MIN_NAMED_ROOM_M]] = False
    free = np.flatnonzero(is_free[thing] & (table.lengths > _MIN_JAMB_M))
    hinges = shapely.STRtree(shapely.points(doors[:, 0]))
    jambs = free[hinges.query(lines_of(table.segments[free]), "dwithin", _HINGE_REACH_M)[0]]
    is_free[thing[jambs]] = False
    is_free &= share(_are_wall_faces(table, (is_free & (length > _MIN_SHAFT_M))[thing])) < _MAX_PAIRED_SHARE
    on_hull = np.zeros(len(table), dtype=bool)
    free = np.flatnonzero((is_free & ~is_intricate)[thing])
    boundaries = shapely.boundary(hulls)[thing[free]]
    on_hull[free] = shapely.distance(boundaries, shapely.points(table.segments[free].mean(axis=1))) < _ON_HULL_M
    is_convex = is_free & (share(on_hull) * total > _WHOLE_SHARE * perimeter)
    is_plain = is_convex & (share(on_hull) > _WHOLE_SHARE)

    could_be_column = is_convex & (length < MAX_COLUMN_M) & (length < _MAX_COLUMN_ASPECT * width)
    could_be_column &= total < _MAX_COLUMN_LINE_IN_LENGTHS * length
    is_busy = is_free & (total > _BUSY_LINE_IN_PERIMETERS * perimeter) & ~is_plain & ~could_be_column
    is_desk = is_plain & (width > _MIN_DESK_DEPTH_M) & (width < _MAX_DESK_DEPTH_M)
    is_desk &= length > np.maximum(_MIN_DESK_LENGTH_M, _MIN_DESK_ASPECT * width)
    is_desk &= _count_copies(width, length, is_desk) >= _MIN_DESKS
    is_curved = share(table.lengths < _MAX_CURVE_PIECE_M) > _MIN_CURVED_SHARE
    is_copy = (share(table.copy > 0) > _MIN_BLOCK_SHARE) & (_count_copies(width, length, is_free) > 1)
    is_moulded = (is_curved | is_copy) & is_free & ~is_convex & (width > _MIN_MOULDED_WIDTH_M)
    is_moulded &= total > _MIN_MOULDED_LINE_IN_PERIMETERS * perimeter
    found = _with_neighbours(hulls, is_free, is_busy | is_desk | is_moulded, is_convex)
    return found[thing], int(found.sum())


def are_free_standing(table: SegmentTable, walls: Segments, doors: Segments) -> Flags:
    """Which segments belong to small things that touch no wall and no door, and are too wide for a pane or a panel."""
    thing = clusters(table.segments, _SYMBOL_GAP_M)
    hulls = hulls_of(table.segments, thing)
    width, length = sides_of(hulls)
    is_free = (width > _MIN_PIECE_WIDTH_M) & (length < _MAX_PIECE_M)
    small = np.flatnonzero(is_free)
    fabric = shapely.STRtree(lines_of(np.concatenate([walls, doors])))
    is_free[small[fabric.query(hulls[small], "dwithin", _WALL_REACH_M)[0]]] = False
    return is_free[thing]


def _label_things(table: SegmentTable) -> Indices:
    """A number for the lines that touch each other. A small block is a thing of its own, even against a wall."""
    copy = np.unique(table.copy, return_inverse=True)[1]
    in_block = (table.copy > 0) & (sides_of(hulls_of(table.segments, copy))[1] < _MAX_PIECE_M)[copy]
    thing = -1 - copy
    thing[~in_block] = clusters(table.segments[~in_block], _TOUCH_M)
    return np.unique(thing, return_inverse=True)[1]


def _are_wall_faces(table: SegmentTable, chosen: Flags) -> Flags:
    """Which of the chosen lines run in pairs, as round a shaft."""
    long = np.flatnonzero(chosen & (table.lengths > _MIN_FACE_M))
    pairs = find_parallels(table.segments[long], table.segments[long], MAX_WALL_M)
    result = np.zeros(len(table), dtype=bool)
    is_strip = (np.abs(pairs.offset) > _MIN_WALL_M) & (pairs.overlap > _MIN_WALL_ASPECT * np.abs(pairs.offset))
    result[long] = paired_share(table.segments[long], pairs.where(is_strip)) > _MIN_FACE_SHARE
    return result


def _count_copies(width: Values, length: Values, chosen: Flags) -> Indices:
    """How many of the chosen things have the size of each."""
    size = np.unique(np.round(width / _SIZE_STEP_M) + 1j * np.round(length / _SIZE_STEP_M), return_inverse=True)[1]
    return np.bincount(size, chosen)[size]


def _with_neighbours(hulls: Shapes, is_free: Flags, is_furniture: Flags, is_convex: Flags) -> Flags:
    """The furniture, with whatever stands close by it, and the plain shapes that stand in groups."""
    chosen = np.flatnonzero(is_free & (is_furniture | is_convex))
    one, other = chosen[shapely.STRtree(hulls[chosen]).query(hulls[chosen], "dwithin", _GROUP_GAP_M)]
    group = components(len(hulls), one, other)
    is_apart = ~shapely.intersects(hulls[one], hulls[other])  # and not a column within its casing
    found = np.isin(group, group[np.append(np.flatnonzero(is_furniture), one[is_apart])])
    # So is whatever lies on them.
    found[shapely.STRtree(hulls).query(hulls[found], "contains")[1]] = True
    return found
