"""What stands round each space: how thick its walls are, what is set in them, and what lies beyond."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes, Values
from ..enclosure import Spaces
from ..enclosure.parallels import find_parallels
from ..import_notes import MIN_NOTICEABLE_GAP_M
from ..linework import (
    directions_of,
    holder_of,
    is_near,
    left_of,
    lengths_of,
    lines_of,
    points_on_segments,
    rays_to,
    segments_with_owners,
    shape_array,
    weighted_median,
)
from .openings import MAX_WINDOW_M

OUTSIDE, MASS = -1, -2

_STRETCH_M = 0.5  # short enough to tell a door or a window from the wall beside it
_MAX_WALL_M = 1.3  # what is thicker is a mass, with nothing known beyond it
_INSET_M = 0.01  # a room's edge lies this far from a wall that is drawn as one line
_MAX_SLIVER_M = 0.3  # a narrower strip of a room is no place to stand
_MIN_STRETCH_M = 0.1  # a shorter edge is a jamb or a chamfer
_MAX_CRACK_M = 0.15  # a room this little beyond the outside is what the wall really faces
_FAR_FACE_SLACK_M = 5 * _INSET_M  # a door or a window may be drawn this far beyond its wall

# Windows that are drawn within a wall.
_MIN_PANE_M = 0.3  # a shorter line is hatching or a frame
_MAX_PANE_DEPTH_M = 0.7  # from the room's edge to the glass
_PANE_CLEARANCE_M = 0.03  # a line that is nearer to a face of the wall is that face, or plaster
_MIN_PANE_OVERLAP_M = 0.1  # with a stretch: less is the end of the next stretch's window
_MAX_WINDOW_SHARE = 0.5  # of all edges: with more, the lines are the layers of the walls


@dataclass(frozen=True)
class RoomEdges:
    """The edges of the rooms in short stretches, and what stands behind each. Arrays are by stretch."""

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
    def of(cls, rooms: Shapes, spaces: Spaces, lines: Segments, gaps: Segments) -> RoomEdges:
        """`lines` are all that is drawn, and may show a window within a wall."""
        edges, owner = segments_with_owners(shape_array(orient(room) for room in rooms))
        xy, edge = points_on_segments(edges, _STRETCH_M)
        is_piece = edge[:-1] == edge[1:]
        pieces, edge = np.stack([xy[:-1], xy[1:]], axis=1)[is_piece], edge[:-1][is_piece]
        pieces, edge = pieces[lengths_of(pieces) > _MIN_STRETCH_M], edge[lengths_of(pieces) > _MIN_STRETCH_M]
        # A sliver, such as between a wall and an outline round it, is no side of the room.
        is_side = np.isinf(rays_to(edges, pieces.mean(axis=1), left_of(directions_of(pieces)), _MAX_SLIVER_M)[0])
        pieces, edge = pieces[is_side], edge[is_side]
        places, out = pieces.mean(axis=1), -left_of(directions_of(pieces))
        bare = np.where(is_near(shapely.STRtree(lines_of(spaces.outer_edge)), places, 2 * _INSET_M), 0, np.inf)
        to_room, hit = rays_to(edges, places + _INSET_M / 2 * out, out, _MAX_WALL_M)
        to_outside = np.minimum(rays_to(spaces.outer_edge, places, out, _MAX_WALL_M)[0], bare)
        to_outside[to_room < to_outside + _MAX_CRACK_M] = np.inf  # a crack between two lines is not the outside
        thickness = np.minimum(to_room + _INSET_M / 2, to_outside)
        beyond = np.where(np.isinf(thickness), MASS, np.where(to_outside <= thickness, OUTSIDE, owner[hit]))
        depth = np.minimum(thickness, _MAX_WALL_M) + _FAR_FACE_SLACK_M

        def has_within(segments: Segments) -> Flags:
            return rays_to(segments, places - 2 * _INSET_M * out, out, _MAX_WALL_M)[0] < depth + 2 * _INSET_M

        panes = lines[(lengths_of(lines) > _MIN_PANE_M) & (lengths_of(lines) < MAX_WINDOW_M)]
        inner = find_parallels(pieces, panes, _MAX_PANE_DEPTH_M)
        deepest = np.minimum(thickness, _MAX_PANE_DEPTH_M)[inner.one] - _PANE_CLEARANCE_M
        is_pane = (-inner.offset > _PANE_CLEARANCE_M) & (-inner.offset < deepest)
        is_window = np.bincount(inner.one[is_pane & (inner.overlap > _MIN_PANE_OVERLAP_M)], minlength=len(pieces)) > 0
        if lengths_of(pieces)[is_window].sum() > _MAX_WINDOW_SHARE * lengths_of(pieces).sum():
            is_window[:] = False  # the walls are layered
        # Two rooms that a bare opening joins have nothing between them.
        across = holder_of(rooms, places + _INSET_M / 2 * out)
        beyond, thickness = np.where(across >= 0, across, beyond), np.where(across >= 0, 0, thickness)
        is_door = has_within(spaces.barriers.doors) | (across >= 0)
        is_gap = has_within(gaps) & ~is_door
        # A closure that is no bare gap has a sill.
        closures = spaces.closures[lengths_of(spaces.closures) > MIN_NOTICEABLE_GAP_M]
        is_window = (is_window | has_within(spaces.barriers.glazing) | (has_within(closures) & ~is_gap)) & ~is_door
        is_gap &= ~is_window
        return cls(len(rooms), places, lengths_of(pieces), owner[edge], beyond, thickness, is_door, is_window, is_gap)

    @property
    def is_wall(self) -> Flags:
        return ~self.is_door & ~self.is_window & ~self.is_gap & (self.beyond != MASS) & (self.beyond != self.room)

    def metres(self, chosen: Flags) -> Values:
        """The length of each room's chosen stretches."""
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
