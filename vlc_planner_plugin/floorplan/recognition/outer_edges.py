"""What stands round each space: how thick its walls are, what is set in them, and what lies beyond."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes, Values
from ..enclosure import Spaces
from ..enclosure.parallels import side_by_side
from ..linework import (
    as_array,
    directions_of,
    holder_of,
    is_near,
    left_of,
    lengths_of,
    lines_of,
    owned_segments,
    points_along,
    rays_to,
    weighted_median,
)
from .openings import WIDEST_WINDOW

OUTSIDE, MASS = -1, -2
_STEP = 0.5  # metres
_DEEPEST = 1.3
_INSET, _SLIVER = 0.01, 0.3


@dataclass(frozen=True)
class Rims:
    """Each array has one entry for each short stretch of the rim of a room."""

    count: int  # of rooms
    places: Points
    length: Values
    room: Indices
    beyond: Indices  # a room, OUTSIDE or MASS
    thickness: Values
    is_door: Flags
    is_window: Flags
    is_gap: Flags  # closed by the importer, with nothing drawn

    @classmethod
    def of(cls, rooms: Shapes, spaces: Spaces, lines: Segments, gaps: Segments) -> Rims:
        """`lines` are all that is drawn, and may show a window within a wall."""
        edges, owner = owned_segments(as_array(orient(room) for room in rooms))
        xy, edge = points_along(edges, _STEP)
        is_piece = edge[:-1] == edge[1:]
        pieces, edge = np.stack([xy[:-1], xy[1:]], axis=1)[is_piece], edge[:-1][is_piece]
        pieces, edge = pieces[lengths_of(pieces) > 0.1], edge[lengths_of(pieces) > 0.1]
        # A sliver, such as between a wall and an outline round it, is no side of the room.
        is_side = np.isinf(rays_to(edges, pieces.mean(axis=1), left_of(directions_of(pieces)), _SLIVER)[0])
        pieces, edge = pieces[is_side], edge[is_side]
        places, out = pieces.mean(axis=1), -left_of(directions_of(pieces))
        bare = np.where(is_near(shapely.STRtree(lines_of(spaces.rim)), places, 2 * _INSET), 0, np.inf)
        to_room, hit = rays_to(edges, places + _INSET / 2 * out, out, _DEEPEST)
        to_outside = np.minimum(rays_to(spaces.rim, places, out, _DEEPEST)[0], bare)
        to_outside[to_room < to_outside + 0.15] = np.inf  # a crack between two lines is not the outside
        thickness = np.minimum(to_room + _INSET / 2, to_outside)
        beyond = np.where(np.isinf(thickness), MASS, np.where(to_outside <= thickness, OUTSIDE, owner[hit]))
        depth = np.minimum(thickness, _DEEPEST) + 5 * _INSET

        def has_within(segments: Segments) -> Flags:
            return rays_to(segments, places - 2 * _INSET * out, out, _DEEPEST)[0] < depth + 2 * _INSET

        inner = side_by_side(pieces, lines[(lengths_of(lines) > 0.3) & (lengths_of(lines) < WIDEST_WINDOW)], 0.7)
        is_pane = (-inner.offset > 0.03) & (-inner.offset < np.minimum(thickness, 0.7)[inner.one] - 0.03)
        is_window = np.bincount(inner.one[is_pane & (inner.overlap > 0.1)], minlength=len(pieces)) > 0
        if lengths_of(pieces)[is_window].sum() > 0.5 * lengths_of(pieces).sum():
            is_window[:] = False  # the walls are layered
        # Two rooms that a bare opening joins have nothing between them.
        across = holder_of(rooms, places + _INSET / 2 * out)
        beyond, thickness = np.where(across >= 0, across, beyond), np.where(across >= 0, 0, thickness)
        is_door = has_within(spaces.barriers.doors) | (across >= 0)
        is_gap = has_within(gaps) & ~is_door
        closures = spaces.closures[lengths_of(spaces.closures) > 0.3]  # those that are no gaps have a sill
        is_window = (is_window | has_within(spaces.barriers.glazing) | (has_within(closures) & ~is_gap)) & ~is_door
        is_gap &= ~is_window
        return cls(len(rooms), places, lengths_of(pieces), owner[edge], beyond, thickness, is_door, is_window, is_gap)

    @property
    def is_wall(self) -> Flags:
        return ~self.is_door & ~self.is_window & ~self.is_gap & (self.beyond != MASS) & (self.beyond != self.room)

    def metres(self, chosen: Flags) -> Values:
        """For each room."""
        return np.bincount(self.room, self.length * chosen, self.count)

    def share(self, chosen: Flags) -> Values:
        return self.metres(chosen) / np.maximum(self.metres(self.beyond != self.room), 1e-9)

    def neighbours(self, chosen: Flags) -> tuple[Indices, Indices]:
        """Each room with each other one that lies beyond its chosen stretches."""
        pairs = np.unique((self.room * self.count + self.beyond)[chosen & (self.beyond >= 0)])
        return pairs // self.count, pairs % self.count

    def usual_thickness(self, chosen: Flags) -> float:
        return weighted_median(self.thickness[chosen], self.length[chosen]) if chosen.any() else 0.0

    def usual_thicknesses(self, chosen: Flags) -> Values:
        """For each room, the median along the chosen stretches, or 0."""
        order = np.flatnonzero(chosen)[np.lexsort((self.thickness[chosen], self.room[chosen]))]
        metres = self.metres(chosen)
        middle = np.searchsorted(np.cumsum(self.length[order]), np.cumsum(metres) - metres / 2)
        return np.where(metres > 0, np.append(self.thickness[order], 0)[middle], 0)
