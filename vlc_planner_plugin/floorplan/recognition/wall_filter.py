"""Keep the walls of the lines on a wall layer, and leave out what merely stands or is marked on the floor."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes
from ..enclosure.parallels import find_parallels
from ..linework import are_ends_near, clusters, hulls_of, indices_by_label, lines_of, shape_array, sides_of
from .double_lines import Bands, find_bands
from .furniture import MAX_COLUMN_M, find_furniture
from .openings import MIN_TELLING_DOORS, Swings
from .patterns import are_annotation, are_patterns, find_crosses
from .segments import SegmentTable

_MIXED_SHARE_BY_NAMED = {True: 0.3, False: 0.08}  # of clutter makes a layer mixed: more, if it is named for walls
MAX_HATCH_LINE_M = 0.7  # a longer mark is no hatching within a wall
_MIN_DOOR_WALL_M = 0.25  # a shorter line is a frame or a handle, and holds no door
_MAX_DASHED_SHARE = 0.5  # of a layer: if more is dashed, the walls themselves are
_MAX_CURL_PIECE_M = 0.07  # the pieces of a curved wall are longer
_MIN_CURL_PIECES = 6  # in one stroke: fewer are the corners of a jamb

# Whether the walls are double lines.
_MIN_PAIRED_SHARE = 0.3  # of the line that could be wall is in bands, at the least
_MIN_WALL_FACE_M = 0.5  # shorter lines do not count towards that
_MIN_DOORS_IN_BANDS_SHARE = 0.5  # with fewer in bands, the inner walls are single lines
_MIN_LONG_PAIRED_SHARE = 0.6  # of the long lines, which decides where there are no doors

# Single lines among them.
_MIN_SINGLE_WALL_M = 1.2  # a shorter single line is no wall, unless it has a door
_LONG_LINE_M = 2 * _MIN_SINGLE_WALL_M  # longer than furniture
_DOOR_OFFSET_M = 0.15  # a door stands this near to the line of its wall
_DOOR_END_GAP_M = 0.3  # and this near to its end
_MAX_CORNERS = 3  # that a wall is followed round: enough to close a room
_CORNER_GAP_M = 0.02  # lines that end this close together meet

# Columns.
COLUMN_GAP_M = 0.02  # lines this close together belong to one column
_MIN_COLUMN_WIDTH_M = 0.15  # anything slimmer is a leg or a symbol
_MAX_COLUMN_ASPECT = 1.6  # of length to width: a column is about square
_MIN_COLUMN_LINE_IN_PERIMETERS = 0.95  # less does not go all the way round
_MAX_COLUMN_LINE_IN_PERIMETERS = 3  # an outline with a casing or a cross; a chair has more
_BESIDE_WALL_M = 0.3  # a shape this near to a wall stands against it
_INTO_WALL_M = 0.04  # one that reaches this far into a wall stands in it


@dataclass(frozen=True)
class FilteredWalls:
    """What is wall on some wall layers, and what was left out."""

    is_kept: Flags  # of the segments that were filtered, as are the next two
    is_edge: Flags  # single lines that were left out among double ones: counters, steps, the edge of a terrace
    is_clutter: Flags
    bands: Bands | None  # in a mixed layer, the walls are these, besides the segments that are kept
    furniture: int  # pieces
    is_mixed: bool = False  # the layer holds much besides walls


def filter_walls(
    table: SegmentTable,
    is_door: Flags,
    swings: Swings,
    doors: Segments,
    openings: Segments,
    names: Points,
    *,
    is_named: bool,
) -> FilteredWalls:
    """Tell the walls on some layers from the furniture and the marks among them.

    Args:
        table: The segments of those layers, in metres.
        is_door: Which of them belong to `swings`.
        swings: The arcs that could be doors.
        doors: Those of the whole sheet, shut.
        openings: What the layers of doors and windows hold.
        names: The places of the rooms' names.
        is_named: Whether the layers are named for walls.
    """
    is_mark = are_marks(table) & ~is_door
    is_furniture = np.zeros(len(table), dtype=bool)
    is_furniture[~is_mark], pieces = find_furniture(table[~is_mark], doors, names)
    is_left = ~is_mark & ~is_furniture
    gentle = FilteredWalls(is_left, np.zeros(len(table), dtype=bool), ~is_left, None, pieces)
    # Hatching within the walls says nothing of what else the layer holds.
    telling = is_furniture | (is_mark & (table.lengths > MAX_HATCH_LINE_M)) | (is_left & ~is_door & _are_curly(table))
    if table.lengths[telling].sum() < _MIXED_SHARE_BY_NAMED[is_named] * table.lengths[is_left | telling].sum():
        return gentle
    lines = np.flatnonzero(is_left & ~is_door)
    is_hung, shut = swings.fit_to_walls(table.segments[lines][table.lengths[lines] > _MIN_DOOR_WALL_M])
    bands = find_bands(table.segments[lines], np.concatenate([shut[is_hung], openings]))
    in_bands = swings[is_hung].fit_to_walls(bands.faces)[0]
    if not _is_double(bands, table[lines], in_bands):
        return replace(gentle, is_mixed=True)
    bare = lines[~bands.is_face & ~table.is_fill[lines]]
    is_kept = is_left & table.is_fill
    is_kept[bare] = _carry_doors(table[bare], shut[is_hung][~in_bands]) | are_columns(table[bare], bands)
    is_edge = np.isin(np.arange(len(table)), bare) & ~is_kept
    return FilteredWalls(is_kept, is_edge, ~is_left, bands, pieces, True)


def are_marks(table: SegmentTable) -> Flags:
    """Which segments are patterns, crosses, annotation, or dashed among full lines."""
    found = table.is_dashed & (table.lengths[table.is_dashed].sum() < _MAX_DASHED_SHARE * table.lengths.sum())
    lines = np.flatnonzero(~found & ~table.is_fill)
    for group in indices_by_label(table.pen[lines]):
        found[lines[group]] = are_patterns(table.segments[lines[group]])
    lines = lines[~found[lines]]
    found[lines] = are_annotation(table.segments[lines])
    found[lines[find_crosses(table.segments[lines])[0]]] = True
    return found


def _are_curly(table: SegmentTable) -> Flags:
    """The short pieces of tight curves, of which basins, chairs and letters are made, and walls are not."""
    is_short = (table.lengths < _MAX_CURL_PIECE_M) & ~table.is_fill
    return is_short & (np.bincount(table.stroke, is_short)[table.stroke] >= _MIN_CURL_PIECES)


def _is_double(bands: Bands, table: SegmentTable, doors_in_bands: Flags) -> bool:
    """Whether the walls are drawn with two lines, the inner ones too."""
    paired = table.lengths[bands.is_face].sum()
    if not len(bands) or paired < _MIN_PAIRED_SHARE * table.lengths[table.lengths > _MIN_WALL_FACE_M].sum():
        return False
    if len(doors_in_bands) >= MIN_TELLING_DOORS:
        return bool(doors_in_bands.mean() >= _MIN_DOORS_IN_BANDS_SHARE)
    return bool(paired > _MIN_LONG_PAIRED_SHARE * table.lengths[table.lengths > _LONG_LINE_M].sum())


def _carry_doors(table: SegmentTable, doors: Segments) -> Flags:
    """Which single lines have a door in them, or carry on from such a line round a corner."""
    found = np.zeros(len(table), dtype=bool)
    found[find_parallels(doors, table.segments, _DOOR_OFFSET_M, _DOOR_END_GAP_M).other] = True
    found &= table.lengths > _MIN_DOOR_WALL_M
    long = np.flatnonzero(table.lengths > _MIN_SINGLE_WALL_M)
    for _ in range(_MAX_CORNERS if found.any() else 0):
        tree = shapely.STRtree(lines_of(table.segments[found]))
        found[long] |= are_ends_near(tree, table.segments[long], _CORNER_GAP_M).any(axis=1)
    return found


def are_columns(table: SegmentTable, bands: Bands) -> Flags:
    """Which lines make a small closed shape, square or round, that stands free or across a wall."""
    if not len(table):
        return np.zeros(0, dtype=bool)
    shape = clusters(table.segments, COLUMN_GAP_M)
    hulls = hulls_of(table.segments, shape)
    width, length = sides_of(hulls)
    total = np.bincount(shape, table.lengths)
    is_column = (length < MAX_COLUMN_M) & (width > _MIN_COLUMN_WIDTH_M) & (length < _MAX_COLUMN_ASPECT * width)
    is_column &= total > _MIN_COLUMN_LINE_IN_PERIMETERS * shapely.length(hulls)
    is_column &= total < _MAX_COLUMN_LINE_IN_PERIMETERS * shapely.length(hulls)
    # A chair or a basin stands by a wall, and a column in it or well clear of it.
    walls, hulls[~is_column] = shapely.STRtree(bands.polygons()), None
    is_beside, is_across = (np.zeros(len(hulls), dtype=bool) for _ in range(2))
    is_beside[walls.query(hulls, "dwithin", _BESIDE_WALL_M)[0]] = True
    is_across[walls.query(shapely.buffer(hulls, -_INTO_WALL_M), "intersects")[0]] = True
    return (is_column & (is_across | ~is_beside))[shape]


def whole_strokes(table: SegmentTable, is_kept: Flags) -> tuple[Indices, Shapes]:
    """The strokes that are kept whole, and as lines what is kept of the others. A fill is never cut."""
    if not is_kept.any():
        return np.zeros(0, dtype=int), shape_array([])
    share = np.bincount(table.stroke, is_kept)[table.stroke] / np.bincount(table.stroke)[table.stroke]
    is_whole = (share == 1) | (table.is_fill & (share > 0))
    return np.unique(table.stroke[is_whole]), table[is_kept & ~is_whole].lines()
