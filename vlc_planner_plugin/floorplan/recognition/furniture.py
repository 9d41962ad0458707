"""Furniture among the walls: small, busy or repeated, and standing free."""

from __future__ import annotations

import numpy as np
import shapely

from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes, Values
from ..enclosure.parallels import covered, side_by_side
from ..linework import clusters, components, hulls_of, lines_of, sides_of
from .double_lines import THICKEST
from .segments import Ink

LARGEST_THING = 5.0  # metres long
_LARGEST_GROUP = 15.0  # such as a row of booths
LARGEST_COLUMN = 1.25
_TOUCH = 0.04
_SLIMMEST = 0.28  # anything slimmer is a piece of wall, a window or a mullion
_ELBOW_ROOM = 0.45  # columns stand farther from each other than this, and chairs nearer to their table
_BUSY = 1.6  # times the way round it, for all the lines of one thing


def in_furniture(ink: Ink, doors: Segments, names: Points) -> tuple[Flags, int]:
    """Which segments belong to furniture, and how many pieces there are. What holds a door or a name is none."""
    if not len(ink):
        return np.zeros(0, dtype=bool), 0
    thing = _things(ink)
    hulls = hulls_of(ink.segments, thing)
    width, length = sides_of(hulls)
    total = np.bincount(thing, ink.lengths)

    def share(chosen: Flags) -> Values:
        return np.bincount(thing, ink.lengths * chosen, len(hulls)) / total

    is_intricate = (total > 2 * _BUSY * shapely.length(hulls)) & (share(ink.lengths < 0.7) > 0.5)
    is_free = length < np.minimum(np.where(is_intricate, _LARGEST_GROUP, LARGEST_THING), 0.6 * length.max())
    is_free &= width > _SLIMMEST
    is_free &= (share(ink.is_fill) == 0) | (share(ink.is_fill) < 0.2) & (length > LARGEST_COLUMN)
    named = shapely.STRtree(shapely.points(names)).query(hulls, "contains")[0]
    is_free[named[width[named] > 1.8]] = False
    free = np.flatnonzero(is_free[thing] & (ink.lengths > 0.1))
    is_free[
        thing[
            free[shapely.STRtree(shapely.points(doors[:, 0])).query(lines_of(ink.segments[free]), "dwithin", 0.12)[0]]
        ]
    ] = False
    is_free &= share(_are_wall_faces(ink, (is_free & (length > 1.2))[thing])) < 0.6
    on_hull = np.zeros(len(ink), dtype=bool)
    free = np.flatnonzero((is_free & ~is_intricate)[thing])
    rims = shapely.boundary(hulls)[thing[free]]
    on_hull[free] = shapely.distance(rims, shapely.points(ink.segments[free].mean(axis=1))) < 0.01
    is_convex = is_free & (share(on_hull) * total > 0.95 * shapely.length(hulls))
    is_plain = is_convex & (share(on_hull) > 0.95)

    could_be_column = is_convex & (length < LARGEST_COLUMN) & (length < 1.3 * width) & (total < 12 * length)
    is_busy = is_free & (total > _BUSY * shapely.length(hulls)) & ~is_plain & ~could_be_column
    is_desk = is_plain & (width > 0.55) & (width < 1.25) & (length > np.maximum(1.15, 1.4 * width))
    is_desk &= _copies(width, length, is_desk) >= 3
    is_moulded = (share(ink.lengths < 0.1) > 0.08) | (
        (share(ink.copy > 0) > 0.5) & (_copies(width, length, is_free) > 1)
    )
    is_moulded &= is_free & ~is_convex & (width > 0.4) & (total > 1.1 * shapely.length(hulls))
    found = _in_company(hulls, is_free, is_busy | is_desk | is_moulded, is_convex)
    return found[thing], int(found.sum())


def stand_free(ink: Ink, walls: Segments, doors: Segments) -> Flags:
    """Which segments belong to small things that touch no wall and no door, and are too wide for a pane or a panel."""
    thing = clusters(ink.segments, 3 * _TOUCH)
    hulls = hulls_of(ink.segments, thing)
    width, length = sides_of(hulls)
    is_free = (width > _SLIMMEST) & (length < LARGEST_THING)
    small = np.flatnonzero(is_free)
    is_free[small[shapely.STRtree(lines_of(np.concatenate([walls, doors]))).query(hulls[small], "dwithin", 0.3)[0]]] = (
        False
    )
    return is_free[thing]


def _things(ink: Ink) -> Indices:
    """A number for the lines that touch each other. A small block is a thing of its own, even against a wall."""
    copy = np.unique(ink.copy, return_inverse=True)[1]
    in_block = (ink.copy > 0) & (sides_of(hulls_of(ink.segments, copy))[1] < LARGEST_THING)[copy]
    thing = -1 - copy
    thing[~in_block] = clusters(ink.segments[~in_block], _TOUCH)
    return np.unique(thing, return_inverse=True)[1]


def _are_wall_faces(ink: Ink, chosen: Flags) -> Flags:
    """Which of the chosen lines run in pairs, as round a shaft."""
    long = np.flatnonzero(chosen & (ink.lengths > 0.2))
    pairs = side_by_side(ink.segments[long], ink.segments[long], THICKEST)
    result = np.zeros(len(ink), dtype=bool)
    is_strip = (np.abs(pairs.offset) > 0.07) & (pairs.overlap > 2.5 * np.abs(pairs.offset))
    result[long] = covered(ink.segments[long], pairs.where(is_strip)) > 0.6
    return result


def _copies(width: Values, length: Values, chosen: Flags) -> Indices:
    """How many of the chosen things have the size of each."""
    size = np.unique(np.round(width / 0.021) + 1j * np.round(length / 0.021), return_inverse=True)[1]
    return np.bincount(size, chosen)[size]


def _in_company(hulls: Shapes, is_free: Flags, is_furniture: Flags, is_convex: Flags) -> Flags:
    """The furniture, with whatever stands close by it, and the plain shapes that stand in groups."""
    chosen = np.flatnonzero(is_free & (is_furniture | is_convex))
    one, other = chosen[shapely.STRtree(hulls[chosen]).query(hulls[chosen], "dwithin", _ELBOW_ROOM)]
    group = components(len(hulls), one, other)
    is_apart = ~shapely.intersects(hulls[one], hulls[other])  # and not a column within its casing
    found = np.isin(group, group[np.append(np.flatnonzero(is_furniture), one[is_apart])])
    # So is whatever lies on them.
    found[shapely.STRtree(hulls).query(hulls[found], "contains")[1]] = True
    return found
