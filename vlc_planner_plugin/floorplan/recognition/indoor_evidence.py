"""What a drawing shows of each space that bears on whether it is indoors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry.shapes import Flags, Indices, Segments, Shapes, Values
from ..enclosure import Spaces
from ..linework import (
    NO_SEGMENTS,
    closed_shapes,
    filled,
    holder_of,
    is_narrow,
    is_near,
    lengths_of,
    lines_of,
    polygons_of,
)
from .building_fabric import Plan
from .outer_edges import OUTSIDE, Rims
from .patterns import in_patterns
from .vocabulary import is_outdoors

MIN_WALL_M = 0.07  # anything thinner is glass, a railing or a single line
MIN_ROOM_M2 = 4.0  # a smaller space is a cupboard or a shaft, and shows nothing of the building's habits
_MAX_SINGLE_LINE_M = 0.035  # a wall that measures no thicker is drawn as one line
_MAX_RAILING_M = 0.11  # anything thicker may be a light wall
_FEW_ROOMS = 40  # among more, no single one sways what is usual
_ON_FACE_M = 0.03  # an edge this near to a face of a wall lies on it
_FENCE_REACH_M = 0.3  # from an edge to a line on an outdoor layer that runs along it
_MIN_OUTDOOR_TITLE_SHARE = 0.5  # of a room's foremost names are outdoor ones, if that is its title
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
class Signs:
    """Of one space. Its outer side faces the outside, or a space that is known to be outdoors."""

    area: float
    share: float  # of all the floor
    # What is drawn in it.
    names: int
    outdoor_names: int
    is_titled: bool  # its foremost name is an outdoor one
    is_furnished: bool
    is_crossed: bool
    on_outdoor_layer: bool
    # Shares of its rim.
    outer: float
    bare: float  # a single line, or nothing
    thin: float  # a wall far thinner than the outer walls
    guessed: float  # on a layer that only its shape made a wall or glazing
    railing: float  # likewise, and very thin
    fenced: float  # along the lines of a layer that is named for the outdoors
    # Metres of its rim.
    outer_length: float
    shared_length: float
    lit: float  # windows on its outer side
    own_light: float  # likewise, but for what may be a railing
    overlooked: float  # windows to other rooms
    doors: float
    ways_out: float
    # How many other rooms.
    doors_to: int
    onlookers: int
    dark_onlookers: int  # that have no other window
    looks_out: bool  # its only inner windows lead to a space that has far more of them
    surrounds: bool  # it goes round most of the other rooms
    is_within: bool  # another room goes round it
    # Metres of thickness.
    between: float  # of the walls to other rooms
    envelope: float  # of the outer walls of the other rooms
    partitions: float  # of the building's inner walls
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


class Inspection:
    """Each array has one entry for each room."""

    def __init__(self, rooms: Shapes, spaces: Spaces, plan: Plan, gaps: Segments) -> None:
        self.rooms, self.areas, self.plan = rooms, shapely.area(rooms), plan
        ink, labels = plan.ink, plan.labels
        self.rims = Rims.of(
            rooms, spaces, ink.segments[ink.is_shown & ~(ink.is_dashed | ink.is_fill | ink.is_outline)], gaps
        )
        joined = np.concatenate([NO_SEGMENTS, *(each.bands.faces for each in plan.joined)])
        self.is_guessed = is_near(shapely.STRtree(lines_of(joined)), self.rims.places, _ON_FACE_M)
        self.is_fenced = is_near(
            shapely.STRtree(lines_of(ink.segments[plan.on_outdoor_layer])), self.rims.places, _FENCE_REACH_M
        )
        around, within = shapely.STRtree(rooms).query(filled(rooms), predicate="contains")
        self.around, self.within = around[around != within], within[around != within]
        held = np.bincount(self.around, self.areas[self.within], len(rooms))
        holder = holder_of(rooms, labels.places)
        is_outdoor = np.array([is_outdoors(text) for text in labels.texts], dtype=bool)
        self.drawn = {
            "area": self.areas,
            "names": self._count(holder[~is_outdoor]),
            "outdoor_names": self._count(holder[is_outdoor]),
            "is_titled": np.array(
                [len(own) > 0 and is_outdoor[own].mean() >= _MIN_OUTDOOR_TITLE_SHARE for own in labels.foremost(rooms)]
            ),
            "is_furnished": self._count(holder_of(rooms, plan.contents))
            >= np.maximum(_MIN_FURNISHINGS, _MIN_FURNISHED_SHARE * self.areas),
            "is_crossed": self._share_in(plan.crossed) > _MIN_COVERED_SHARE,
            "on_outdoor_layer": self._share_in(outdoor_outlines(plan)) > _MIN_COVERED_SHARE,
            "surrounds": held
            > np.maximum(_MIN_SURROUNDED_SHARE * (self.areas.sum() - self.areas), _MIN_SURROUNDED_RATIO * self.areas),
        }

    def signs(self, is_out: Flags) -> list[Signs]:
        """For each room, given those that are outdoors."""
        rims = self.rims
        is_outer = (rims.beyond == OUTSIDE) | ((rims.beyond >= 0) & is_out[rims.beyond])
        is_shared = (rims.beyond >= 0) & ~is_outer & (rims.beyond != rims.room)
        is_bare = is_outer & (rims.is_gap | (rims.is_wall & (rims.thickness < _MAX_SINGLE_LINE_M)))
        columns = self.drawn | self._walls(is_outer, is_shared, is_bare, is_out) | self._openings(is_outer, is_shared)
        columns |= self._others(columns, is_outer, is_bare, is_out)
        rows = zip(*(np.broadcast_to(column, len(is_out)).tolist() for column in columns.values()), strict=True)
        return [Signs(**dict(zip(columns, row, strict=True))) for row in rows]

    def _walls(self, is_outer: Flags, is_shared: Flags, is_bare: Flags, is_out: Flags) -> dict[str, Values]:
        rims = self.rims
        between = rims.usual_thicknesses(is_shared & rims.is_wall)
        envelope = self._usual_elsewhere(is_outer & rims.is_wall & (rims.thickness >= MIN_WALL_M) & ~is_out[rims.room])
        is_edge = (rims.beyond == OUTSIDE) & ~is_bare
        thinnest = _MAX_THIN_WALL_RATIO * np.where(envelope > 0, np.minimum(between, envelope), between)
        is_thin = is_edge & rims.is_wall & (rims.thickness < thinnest[rims.room])
        is_guessed = is_edge & ~is_thin & self.is_guessed
        if self.plan.roles.by_shape:  # then one layer of full walls is as good as another
            is_guessed &= rims.thickness < _MAX_RAILING_M
        return {
            "between": between,
            "envelope": envelope,
            "partitions": self._usual_elsewhere(is_shared & rims.is_wall),
            "outer": rims.share(is_outer),
            "bare": rims.share(is_bare),
            "thin": rims.share(is_thin),
            "guessed": rims.share(is_guessed),
            "railing": rims.share(is_guessed & (rims.thickness < _MAX_RAILING_M)),
            "fenced": rims.share((rims.beyond == OUTSIDE) & self.is_fenced),
            "outer_length": rims.metres(is_outer),
            "shared_length": rims.metres(is_shared),
        }

    def _usual_elsewhere(self, chosen: Flags) -> Values:
        rims = self.rims
        if rims.count > _FEW_ROOMS:
            return np.full(rims.count, rims.usual_thickness(chosen))
        return np.array([rims.usual_thickness(chosen & (rims.room != room)) for room in range(rims.count)])

    def _openings(self, is_outer: Flags, is_shared: Flags) -> dict[str, Values]:
        rims = self.rims
        lit, overlooked = rims.metres(is_outer & rims.is_window), rims.metres(is_shared & rims.is_window)
        room, across = rims.neighbours(is_shared & rims.is_window)
        onlookers = self._count(room)
        return {
            "lit": lit,
            "own_light": rims.metres(
                is_outer & rims.is_window & ~(self.is_guessed & (rims.thickness < _MAX_RAILING_M))
            ),
            "overlooked": overlooked,
            "doors": rims.metres(rims.is_door),
            "ways_out": rims.metres(is_outer & (rims.is_door | rims.is_gap)),
            "doors_to": self._count(rims.neighbours(is_shared & rims.is_door)[0]),
            "onlookers": onlookers,
            "dark_onlookers": self._count(room[lit[across] == 0]),
            "looks_out": (onlookers == 1)
            & (self._count(room[overlooked[across] > _LOOKING_OUT_RATIO * overlooked[room]]) == 1),
        }

    def _others(self, own: dict[str, Values], is_outer: Flags, is_bare: Flags, is_out: Flags) -> dict[str, Values]:
        def elsewhere(values: Values) -> Values:
            return (values * ~is_out).sum() - values * ~is_out

        is_room, is_filled = self.areas > MIN_ROOM_M2, own["is_furnished"] | (own["names"] > 0)
        has_door, outer = own["doors"] > MIN_DOOR_M, own["outer_length"]
        return {
            "share": self.areas / max(self.areas[~is_out].sum(), 1e-9),
            "is_within": self._count(self.within[~is_out[self.around]]) > 0,
            "others": elsewhere(np.ones(len(is_out), dtype=int)),
            "are_used": elsewhere(self.areas * (has_door | is_filled)) > _MIN_USED_SHARE * elsewhere(self.areas),
            "are_filled": elsewhere(1 * (is_room & is_filled)) > _MIN_FILLED_SHARE * elsewhere(1 * is_room),
            "have_doors": (elsewhere(1 * (is_room & has_door)) > _MIN_WITH_DOORS_SHARE * elsewhere(1 * is_room))
            & (len(self.plan.doors) > _FEW_DOORS),
            "have_windows": elsewhere(own["lit"]) > _MIN_WINDOW_SHARE * elsewhere(outer),
            "lack_walls": elsewhere(self.rims.metres(is_bare | (is_outer & self.is_guessed)))
            > _MAX_BARE_SHARE * elsewhere(outer),
        }

    def _count(self, holders: Indices) -> Indices:
        return np.bincount(holders + 1, minlength=len(self.rooms) + 1)[1:]

    def _share_in(self, shapes: Shapes) -> Values:
        """The greatest share of each room that one of the shapes covers, if that is not far larger than the room."""
        shapes, shares = shapely.make_valid(shapes), np.zeros(len(self.rooms))
        shape, room = shapely.STRtree(self.rooms).query(shapes, "intersects")
        common = shapely.area(shapely.intersection(shapes[shape], self.rooms[room]))
        np.maximum.at(
            shares,
            room,
            common / self.areas[room] * (shapely.area(shapes[shape]) < _MAX_COVER_IN_ROOMS * self.areas[room]),
        )
        return shares

    def is_decked(self, room: int) -> bool:
        """Whether evenly spaced lines cover it."""
        lines = self.plan.ink.segments[self.plan.is_left & (self.plan.ink.lengths > _MIN_BOARD_M)]
        lines = lines[shapely.contains_xy(self.rooms[room], *lines.mean(axis=1).T)]
        return bool(lengths_of(lines[in_patterns(lines)]).sum() > _MIN_DECKING_M_PER_M2 * self.areas[room])


def outdoor_outlines(plan: Plan) -> Shapes:
    """What is outlined or hatched on layers that are named for terraces and the like."""
    layers = [layer for layer in plan.survey.drawn if is_outdoors(layer)]
    shapes = plan.to_metres.apply(plan.survey.shapes_on(layers))
    found = np.concatenate([closed_shapes(shapes), polygons_of(shapes)]) if len(shapes) else shapes
    return found[~is_narrow(found, MIN_TERRACE_WIDTH_M)]
