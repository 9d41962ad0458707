"""Keep the walls of the lines on a wall layer, and leave out what merely stands or is marked on the floor."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes
from ..enclosure.parallels import side_by_side
from ..linework import as_array, clusters, groups, hulls_of, is_near, lines_of, sides_of
from .double_lines import Bands, find_bands
from .furniture import LARGEST_COLUMN, in_furniture
from .openings import Swings
from .patterns import crosses, in_annotation, in_patterns
from .segments import Ink

_CLUTTERED = {True: 0.3, False: 0.08}  # the share of clutter that makes a layer mixed: if it is named for walls, or not
_LEAST_PAIRED = 0.3
_SHORTEST_WALL = 1.2  # metres, of a single line


@dataclass(frozen=True)
class Sifted:
    is_kept: Flags  # of the segments that were sifted, as are the next two
    is_edge: Flags  # single lines that were left out among double ones: counters, steps, the edge of a terrace
    is_clutter: Flags
    bands: Bands | None  # in a mixed layer, the walls are these, besides the segments that are kept
    furniture: int  # pieces
    is_mixed: bool = False  # the layer holds much besides walls


def sift(
    ink: Ink, is_door: Flags, swings: Swings, doors: Segments, openings: Segments, names: Points, *, is_named: bool
) -> Sifted:
    """`is_door` marks the segments of `swings`; `names` are the places of room names.

    `doors` are those of the whole sheet, shut, and `openings` is what the layers of doors and windows hold.
    """
    is_mark = marks_in(ink) & ~is_door
    is_furniture = np.zeros(len(ink), dtype=bool)
    is_furniture[~is_mark], pieces = in_furniture(ink[~is_mark], doors, names)
    is_left = ~is_mark & ~is_furniture
    gentle = Sifted(is_left, np.zeros(len(ink), dtype=bool), ~is_left, None, pieces)
    # Hatching within the walls says nothing of what else the layer holds.
    telling = is_furniture | (is_mark & (ink.lengths > 0.7)) | (is_left & ~is_door & _are_curly(ink))
    if ink.lengths[telling].sum() < _CLUTTERED[is_named] * ink.lengths[is_left | telling].sum():
        return gentle
    lines = np.flatnonzero(is_left & ~is_door)
    is_hung, shut = swings.hung_in(ink.segments[lines][ink.lengths[lines] > 0.25])
    bands = find_bands(ink.segments[lines], np.concatenate([shut[is_hung], openings]))
    in_bands = swings[is_hung].hung_in(bands.faces)[0]
    if not _is_double(bands, ink[lines], in_bands):
        return replace(gentle, is_mixed=True)
    bare = lines[~bands.is_face & ~ink.is_fill[lines]]
    is_kept = is_left & ink.is_fill
    is_kept[bare] = _carry_doors(ink[bare], shut[is_hung][~in_bands]) | are_columns(ink[bare], bands)
    is_edge = np.isin(np.arange(len(ink)), bare) & ~is_kept
    return Sifted(is_kept, is_edge, ~is_left, bands, pieces, True)


def marks_in(ink: Ink) -> Flags:
    """Which segments are patterns, crosses, annotation, or dashed among full lines."""
    found = ink.is_dashed & (ink.lengths[ink.is_dashed].sum() < 0.5 * ink.lengths.sum())
    lines = np.flatnonzero(~found & ~ink.is_fill)
    for group in groups(ink.pen[lines]):
        found[lines[group]] = in_patterns(ink.segments[lines[group]])
    lines = lines[~found[lines]]
    found[lines] = in_annotation(ink.segments[lines])
    found[lines[crosses(ink.segments[lines])[0]]] = True
    return found


def _are_curly(ink: Ink) -> Flags:
    """The short pieces of tight curves, of which basins, chairs and letters are made, and walls are not."""
    is_short = (ink.lengths < 0.07) & ~ink.is_fill
    return is_short & (np.bincount(ink.stroke, is_short)[ink.stroke] >= 6)


def _is_double(bands: Bands, ink: Ink, doors_in_bands: Flags) -> bool:
    """Whether the walls are drawn with two lines, the inner ones too."""
    if not len(bands) or ink.lengths[bands.is_face].sum() < _LEAST_PAIRED * ink.lengths[ink.lengths > 0.5].sum():
        return False
    if len(doors_in_bands) >= 2:
        return bool(doors_in_bands.mean() >= 0.5)
    return bool(ink.lengths[bands.is_face].sum() > 0.6 * ink.lengths[ink.lengths > 2 * _SHORTEST_WALL].sum())


def _carry_doors(ink: Ink, doors: Segments) -> Flags:
    """Which single lines have a door in them, or carry on from such a line round a corner."""
    found = np.zeros(len(ink), dtype=bool)
    found[side_by_side(doors, ink.segments, 0.15, 0.3).other] = True
    found &= ink.lengths > 0.25
    long = np.flatnonzero(ink.lengths > _SHORTEST_WALL)
    for _ in range(3 if found.any() else 0):
        tree = shapely.STRtree(lines_of(ink.segments[found]))
        found[long] |= is_near(tree, ink.segments[long].reshape(-1, 2), 0.02).reshape(-1, 2).any(axis=1)
    return found


def are_columns(ink: Ink, bands: Bands) -> Flags:
    """Which lines make a small closed shape, square or round, that stands free or across a wall."""
    if not len(ink):
        return np.zeros(0, dtype=bool)
    shape = clusters(ink.segments, 0.02)
    hulls = hulls_of(ink.segments, shape)
    width, length = sides_of(hulls)
    total = np.bincount(shape, ink.lengths)
    is_column = (length < LARGEST_COLUMN) & (width > 0.15) & (length < 1.6 * width)
    is_column &= (total > 0.95 * shapely.length(hulls)) & (total < 3 * shapely.length(hulls))
    # A chair or a basin stands by a wall, and a column in it or well clear of it.
    walls, hulls[~is_column] = shapely.STRtree(bands.polygons()), None
    is_beside, is_across = (np.zeros(len(hulls), dtype=bool) for _ in range(2))
    is_beside[walls.query(hulls, "dwithin", 0.3)[0]] = True
    is_across[walls.query(shapely.buffer(hulls, -0.04), "intersects")[0]] = True
    return (is_column & (is_across | ~is_beside))[shape]


def whole_strokes(ink: Ink, is_kept: Flags) -> tuple[Indices, Shapes]:
    """The strokes that are kept whole, and as lines what is kept of the others. A fill is never cut."""
    if not is_kept.any():
        return np.zeros(0, dtype=int), as_array([])
    share = np.bincount(ink.stroke, is_kept)[ink.stroke] / np.bincount(ink.stroke)[ink.stroke]
    is_whole = (share == 1) | (ink.is_fill & (share > 0))
    return np.unique(ink.stroke[is_whole]), ink[is_kept & ~is_whole].lines()
