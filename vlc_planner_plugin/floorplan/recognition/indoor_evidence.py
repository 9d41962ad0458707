"""What a drawing shows of each space that bears on whether it is indoors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry.shapes import Flags, Indices, Segments, Shapes, Values
from ..enclosure import Spaces
from ..linework import (
    NO_SEGMENTS,
    all_polygons_of,
    closed_shapes,
    count_within,
    holder_of,
    is_narrow,
    is_near,
    lengths_of,
    lines_of,
    without_holes,
)
from ..vocabulary import is_outdoors
from .building_fabric import ClassifiedDrawing
from .outer_edges import OUTSIDE, RoomEdges
from .patterns import are_patterns

MIN_WALL_M = 0.07  # anything thinner is glass, a railing or a single line
MIN_ROOM_M2 = 4.0  # a smaller space is a cupboard or a shaft, and shows nothing of the building's habits
_MAX_SINGLE_LINE_M = 0.035  # a wall that measures no thicker is drawn as one line
_MAX_RAILING_M = 0.11  # anything thicker may be a light wall
_FEW_ROOMS = 40  # among more, no single one sways what is usual
_ON_FACE_M = 0.03  # an edge this near to a face of a wall lies on it
_FENCE_REACH_M = 0.3  # from an edge to a line on an outdoor layer that runs along it
_MIN_OUTDOOR_TITLE_SHARE = 0.5  # of a room's main names are outdoor ones, if that is its title
_MIN_FURNISHINGS = 2  # square metres with something drawn in them, in a furnished room
_MIN_FURNISHED_SHARE = 0.05  # and this share of a large one
_MIN_COVERED_SHARE = 0.7  # of a room lies in a cross or an outline that is meant for it
_MIN_SURROUNDED_SHARE = 0.8  # of the other rooms' area lies within a space that goes round them
_MIN_SURROUNDED_RATIO = 0.15  # to its own area: less is a few cabins in a hall
_MAX_THIN_WALL_RATIO = 0.62  # to the thickness of the wall behind: a thinner one in front is a parapet
_LOOKING_OUT_RATIO = 2  # a space with this many times a room's inner windows is what the room looks out on
MIN_DOOR_M = 0.3  # less of an edge is only the corner of a neighbour's door

# What is usual in the other rooms.
_MIN_USED_SHARE = 0.6  # of their area has a door, a name or furniture, in what is plainly a building
_MIN_FILLED_SHARE = 0.5  # of them have a name or furniture, if an empty one is to stand out
_MIN_WITH_DOORS_SHARE = 0.7  # of them have a door, if one with none is to stand out
_FEW_DOORS = 2  # so few on the sheet show no such habit
_MIN_WINDOW_SHARE = 0.1  # of their outer side is glazed, if windows are drawn at all
_MAX_BARE_SHARE = 0.4  # of their outer side is bare, if a bare side is to mean anything

_MAX_COVER_IN_ROOMS = 4  # a shape of more times a room's area is not meant for that room
_MIN_BOARD_M = 0.8  # a shorter line is a tile or hatching
_MIN_DECKING_M_PER_M2 = 2.5  # boards at most 0.4 m wide, all over it
MIN_TERRACE_WIDTH_M = 0.8  # a narrower strip is a ledge, a planter or a railing


@dataclass(frozen=True)
class RoomEvidence:
    """What is known of one space. Its outer side faces the outside, or a space that is known to be outdoors."""

    area: float
    share: float  # of all the floor
    # What is drawn in it.
    names: int
    outdoor_names: int
    is_titled: bool  # its main name is an outdoor one
    is_furnished: bool
    is_crossed: bool
    on_outdoor_layer: bool
    # Shares of its perimeter.
    outer: float
    bare: float  # a single line, or nothing
    thin: float  # a wall far thinner than the outer walls
    guessed: float  # on a layer that only its shape made a wall or glazing
    railing: float  # likewise, and very thin
    fenced: float  # along the lines of a layer that is named for the outdoors
    # Metres of its perimeter.
    outer_m: float
    shared_m: float
    outer_windows_m: float  # windows on its outer side
    true_windows_m: float  # likewise, but for what may be a railing
    inner_windows_m: float  # windows to other rooms
    doors_m: float
    exits_m: float
    # How many other rooms.
    doors_to: int
    windows_to: int
    dark_neighbours: int  # that have no other window
    looks_out: bool  # its only inner windows lead to a space that has far more of them
    surrounds: bool  # it goes round most of the other rooms
    is_within: bool  # another room goes round it
    # Metres of thickness.
    back_wall_m: float  # of the walls to other rooms
    outer_wall_m: float  # of the outer walls of the other rooms
    partition_m: float  # of the building's inner walls
    # The other rooms.
    others: int
    are_used: bool  # most of their area has a door, a name or furniture
    are_filled: bool  # most have a name or furniture
    have_doors: bool
    have_windows: bool
    lack_walls: bool  # much of their outer side is bare too, as where no glazing is drawn

    @property
    def is_empty(self) -> bool:
        return not (self.names or self.is_furnished)


class EvidenceCollector:
    """Measures the rooms of a drawing, again whenever more are found to be outdoors. Arrays are by room."""

    def __init__(self, rooms: Shapes, spaces: Spaces, drawing: ClassifiedDrawing, gaps: Segments) -> None:
        self.rooms, self.areas, self.drawing = rooms, shapely.area(rooms), drawing
        table, labels = drawing.table, drawing.labels
        is_line = table.is_shown & ~(table.is_dashed | table.is_fill | table.is_outline)
        self.edges = RoomEdges.of(rooms, spaces, table.segments[is_line], gaps)
        guessed = np.concatenate([NO_SEGMENTS, *(each.bands.faces for each in drawing.taken_layers)])
        self.is_guessed = is_near(shapely.STRtree(lines_of(guessed)), self.edges.places, _ON_FACE_M)
        fences = table.segments[drawing.on_outdoor_layer]
        self.is_fenced = is_near(shapely.STRtree(lines_of(fences)), self.edges.places, _FENCE_REACH_M)
        around, within = shapely.STRtree(rooms).query(without_holes(rooms), predicate="contains")
        self.around, self.within = around[around != within], within[around != within]
        held = np.bincount(self.around, self.areas[self.within], len(rooms))
        holder = holder_of(rooms, labels.places)
        is_outdoor = np.array([is_outdoors(text) for text in labels.texts], dtype=bool)
        titles = [is_outdoor[own] for own in labels.top_labels(rooms)]
        least_contents = np.maximum(_MIN_FURNISHINGS, _MIN_FURNISHED_SHARE * self.areas)
        other_areas = self.areas.sum() - self.areas
        self.drawn = {
            "area": self.areas,
            "names": self._count(holder[~is_outdoor]),
            "outdoor_names": self._count(holder[is_outdoor]),
            "is_titled": np.array([len(own) > 0 and own.mean() >= _MIN_OUTDOOR_TITLE_SHARE for own in titles]),
            "is_furnished": count_within(rooms, drawing.contents) >= least_contents,
            "is_crossed": self._share_in(drawing.crossed_boxes) > _MIN_COVERED_SHARE,
            "on_outdoor_layer": self._share_in(outdoor_outlines(drawing)) > _MIN_COVERED_SHARE,
            "surrounds": held > np.maximum(_MIN_SURROUNDED_SHARE * other_areas, _MIN_SURROUNDED_RATIO * self.areas),
        }

    def gather(self, is_out: Flags) -> list[RoomEvidence]:
        """The evidence for each room, given those that are outdoors."""
        edges = self.edges
        is_outer = (edges.beyond == OUTSIDE) | ((edges.beyond >= 0) & is_out[edges.beyond])
        is_shared = (edges.beyond >= 0) & ~is_outer & (edges.beyond != edges.room)
        is_bare = is_outer & (edges.is_gap | (edges.is_wall & (edges.thickness < _MAX_SINGLE_LINE_M)))
        columns = self.drawn | self._walls(is_outer, is_shared, is_bare, is_out) | self._openings(is_outer, is_shared)
        columns |= self._others(columns, is_outer, is_bare, is_out)
        rows = zip(*(np.broadcast_to(column, len(is_out)).tolist() for column in columns.values()), strict=True)
        return [RoomEvidence(**dict(zip(columns, row, strict=True))) for row in rows]

    def _walls(self, is_outer: Flags, is_shared: Flags, is_bare: Flags, is_out: Flags) -> dict[str, Values]:
        edges = self.edges
        back_wall_m = edges.usual_thicknesses(is_shared & edges.is_wall)
        is_outer_wall = is_outer & edges.is_wall & (edges.thickness >= MIN_WALL_M) & ~is_out[edges.room]
        outer_wall_m = self._usual_elsewhere(is_outer_wall)
        is_edge = (edges.beyond == OUTSIDE) & ~is_bare
        thinnest = _MAX_THIN_WALL_RATIO * np.where(outer_wall_m > 0, np.minimum(back_wall_m, outer_wall_m), back_wall_m)
        is_thin = is_edge & edges.is_wall & (edges.thickness < thinnest[edges.room])
        is_guessed = is_edge & ~is_thin & self.is_guessed
        if self.drawing.roles.by_shape:  # then one layer of full walls is as good as another
            is_guessed &= edges.thickness < _MAX_RAILING_M
        return {
            "back_wall_m": back_wall_m,
            "outer_wall_m": outer_wall_m,
            "partition_m": self._usual_elsewhere(is_shared & edges.is_wall),
            "outer": edges.share(is_outer),
            "bare": edges.share(is_bare),
            "thin": edges.share(is_thin),
            "guessed": edges.share(is_guessed),
            "railing": edges.share(is_guessed & (edges.thickness < _MAX_RAILING_M)),
            "fenced": edges.share((edges.beyond == OUTSIDE) & self.is_fenced),
            "outer_m": edges.metres(is_outer),
            "shared_m": edges.metres(is_shared),
        }

    def _usual_elsewhere(self, chosen: Flags) -> Values:
        edges = self.edges
        if edges.count > _FEW_ROOMS:
            return np.full(edges.count, edges.usual_thickness(chosen))
        return np.array([edges.usual_thickness(chosen & (edges.room != room)) for room in range(edges.count)])

    def _openings(self, is_outer: Flags, is_shared: Flags) -> dict[str, Values]:
        edges = self.edges
        outer_m, inner_m = edges.metres(is_outer & edges.is_window), edges.metres(is_shared & edges.is_window)
        is_railing = self.is_guessed & (edges.thickness < _MAX_RAILING_M)
        room, across = edges.neighbours(is_shared & edges.is_window)
        windows_to = self._count(room)
        views_out = self._count(room[inner_m[across] > _LOOKING_OUT_RATIO * inner_m[room]])
        return {
            "outer_windows_m": outer_m,
            "true_windows_m": edges.metres(is_outer & edges.is_window & ~is_railing),
            "inner_windows_m": inner_m,
            "doors_m": edges.metres(edges.is_door),
            "exits_m": edges.metres(is_outer & (edges.is_door | edges.is_gap)),
            "doors_to": self._count(edges.neighbours(is_shared & edges.is_door)[0]),
            "windows_to": windows_to,
            "dark_neighbours": self._count(room[outer_m[across] == 0]),
            "looks_out": (windows_to == 1) & (views_out == 1),
        }

    def _others(self, own: dict[str, Values], is_outer: Flags, is_bare: Flags, is_out: Flags) -> dict[str, Values]:
        def elsewhere(values: Values) -> Values:
            return (values * ~is_out).sum() - values * ~is_out

        is_room, is_filled = self.areas > MIN_ROOM_M2, own["is_furnished"] | (own["names"] > 0)
        has_door, outer = own["doors_m"] > MIN_DOOR_M, own["outer_m"]
        most_have_doors = elsewhere(1 * (is_room & has_door)) > _MIN_WITH_DOORS_SHARE * elsewhere(1 * is_room)
        bare = self.edges.metres(is_bare | (is_outer & self.is_guessed))
        return {
            "share": self.areas / max(self.areas[~is_out].sum(), 1e-9),
            "is_within": self._count(self.within[~is_out[self.around]]) > 0,
            "others": elsewhere(np.ones(len(is_out), dtype=int)),
            "are_used": elsewhere(self.areas * (has_door | is_filled)) > _MIN_USED_SHARE * elsewhere(self.areas),
            "are_filled": elsewhere(1 * (is_room & is_filled)) > _MIN_FILLED_SHARE * elsewhere(1 * is_room),
            "have_doors": most_have_doors & (len(self.drawing.doors) > _FEW_DOORS),
            "have_windows": elsewhere(own["outer_windows_m"]) > _MIN_WINDOW_SHARE * elsewhere(outer),
            "lack_walls": elsewhere(bare) > _MAX_BARE_SHARE * elsewhere(outer),
        }

    def _count(self, holders: Indices) -> Indices:
        return np.bincount(holders + 1, minlength=len(self.rooms) + 1)[1:]

    def _share_in(self, shapes: Shapes) -> Values:
        """The greatest share of each room that one of the shapes covers, if that is not far larger than the room."""
        shapes, shares = shapely.make_valid(shapes), np.zeros(len(self.rooms))
        shape, room = shapely.STRtree(self.rooms).query(shapes, "intersects")
        common = shapely.area(shapely.intersection(shapes[shape], self.rooms[room]))
        is_meant = shapely.area(shapes[shape]) < _MAX_COVER_IN_ROOMS * self.areas[room]
        np.maximum.at(shares, room, common / self.areas[room] * is_meant)
        return shares

    def is_decked(self, room: int) -> bool:
        """Whether evenly spaced lines cover it."""
        lines = self.drawing.table.segments[self.drawing.is_unclassified & (self.drawing.table.lengths > _MIN_BOARD_M)]
        lines = lines[shapely.contains_xy(self.rooms[room], *lines.mean(axis=1).T)]
        return bool(lengths_of(lines[are_patterns(lines)]).sum() > _MIN_DECKING_M_PER_M2 * self.areas[room])


def outdoor_outlines(drawing: ClassifiedDrawing) -> Shapes:
    """What is outlined or hatched on layers that are named for terraces and the like."""
    layers = [layer for layer in drawing.facts.drawn if is_outdoors(layer)]
    shapes = drawing.to_metres.apply(drawing.facts.shapes_on(layers))
    found = np.concatenate([closed_shapes(shapes), all_polygons_of(shapes)]) if len(shapes) else shapes
    return found[~is_narrow(found, MIN_TERRACE_WIDTH_M)]
