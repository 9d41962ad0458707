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

LEAST_WALL = 0.07  # metres
LEAST_ROOM = 4.0  # m²
_LINE, _THICKEST_RAILING = 0.035, 0.11
_FEW_ROOMS = 40  # among more, no single one sways what is usual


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
        self.is_guessed = is_near(shapely.STRtree(lines_of(joined)), self.rims.places, 0.03)
        self.is_fenced = is_near(shapely.STRtree(lines_of(ink.segments[plan.on_outdoor_layer])), self.rims.places, 0.3)
        around, within = shapely.STRtree(rooms).query(filled(rooms), predicate="contains")
        self.around, self.within = around[around != within], within[around != within]
        held = np.bincount(self.around, self.areas[self.within], len(rooms))
        holder = holder_of(rooms, labels.places)
        is_outdoor = np.array([is_outdoors(text) for text in labels.texts], dtype=bool)
        self.drawn = {
            "area": self.areas,
            "names": self._count(holder[~is_outdoor]),
            "outdoor_names": self._count(holder[is_outdoor]),
            "is_titled": np.array([len(own) > 0 and is_outdoor[own].mean() >= 0.5 for own in labels.foremost(rooms)]),
            "is_furnished": self._count(holder_of(rooms, plan.contents)) >= np.maximum(2, 0.05 * self.areas),
            "is_crossed": self._share_in(plan.crossed) > 0.7,
            "on_outdoor_layer": self._share_in(outdoor_outlines(plan)) > 0.7,
            "surrounds": held > np.maximum(0.8 * (self.areas.sum() - self.areas), 0.15 * self.areas),
        }

    def signs(self, is_out: Flags) -> list[Signs]:
        """For each room, given those that are outdoors."""
        rims = self.rims
        is_outer = (rims.beyond == OUTSIDE) | ((rims.beyond >= 0) & is_out[rims.beyond])
        is_shared = (rims.beyond >= 0) & ~is_outer & (rims.beyond != rims.room)
        is_bare = is_outer & (rims.is_gap | (rims.is_wall & (rims.thickness < _LINE)))
        columns = self.drawn | self._walls(is_outer, is_shared, is_bare, is_out) | self._openings(is_outer, is_shared)
        columns |= self._others(columns, is_outer, is_bare, is_out)
        rows = zip(*(np.broadcast_to(column, len(is_out)).tolist() for column in columns.values()), strict=True)
        return [Signs(**dict(zip(columns, row, strict=True))) for row in rows]

    def _walls(self, is_outer: Flags, is_shared: Flags, is_bare: Flags, is_out: Flags) -> dict[str, Values]:
        rims = self.rims
        between = rims.usual_thicknesses(is_shared & rims.is_wall)
        envelope = self._usual_elsewhere(is_outer & rims.is_wall & (rims.thickness >= LEAST_WALL) & ~is_out[rims.room])
        is_edge = (rims.beyond == OUTSIDE) & ~is_bare
        thinnest = 0.62 * np.where(envelope > 0, np.minimum(between, envelope), between)
        is_thin = is_edge & rims.is_wall & (rims.thickness < thinnest[rims.room])
        is_guessed = is_edge & ~is_thin & self.is_guessed
        if self.plan.roles.by_shape:  # then one layer of full walls is as good as another
            is_guessed &= rims.thickness < _THICKEST_RAILING
        return {
            "between": between,
            "envelope": envelope,
            "partitions": self._usual_elsewhere(is_shared & rims.is_wall),
            "outer": rims.share(is_outer),
            "bare": rims.share(is_bare),
            "thin": rims.share(is_thin),
            "guessed": rims.share(is_guessed),
            "railing": rims.share(is_guessed & (rims.thickness < _THICKEST_RAILING)),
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
                is_outer & rims.is_window & ~(self.is_guessed & (rims.thickness < _THICKEST_RAILING))
            ),
            "overlooked": overlooked,
            "doors": rims.metres(rims.is_door),
            "ways_out": rims.metres(is_outer & (rims.is_door | rims.is_gap)),
            "doors_to": self._count(rims.neighbours(is_shared & rims.is_door)[0]),
            "onlookers": onlookers,
            "dark_onlookers": self._count(room[lit[across] == 0]),
            "looks_out": (onlookers == 1) & (self._count(room[overlooked[across] > 2 * overlooked[room]]) == 1),
        }

    def _others(self, own: dict[str, Values], is_outer: Flags, is_bare: Flags, is_out: Flags) -> dict[str, Values]:
        def elsewhere(values: Values) -> Values:
            return (values * ~is_out).sum() - values * ~is_out

        is_room, is_filled = self.areas > LEAST_ROOM, own["is_furnished"] | (own["names"] > 0)
        has_door, outer = own["doors"] > 0.3, own["outer_length"]
        return {
            "share": self.areas / max(self.areas[~is_out].sum(), 1e-9),
            "is_within": self._count(self.within[~is_out[self.around]]) > 0,
            "others": elsewhere(np.ones(len(is_out), dtype=int)),
            "are_used": elsewhere(self.areas * (has_door | is_filled)) > 0.6 * elsewhere(self.areas),
            "are_filled": elsewhere(1 * (is_room & is_filled)) > 0.5 * elsewhere(1 * is_room),
            "have_doors": (elsewhere(1 * (is_room & has_door)) > 0.7 * elsewhere(1 * is_room))
            & (len(self.plan.doors) > 2),
            "have_windows": elsewhere(own["lit"]) > 0.1 * elsewhere(outer),
            "lack_walls": elsewhere(self.rims.metres(is_bare | (is_outer & self.is_guessed))) > 0.4 * elsewhere(outer),
        }

    def _count(self, holders: Indices) -> Indices:
        return np.bincount(holders + 1, minlength=len(self.rooms) + 1)[1:]

    def _share_in(self, shapes: Shapes) -> Values:
        """The greatest share of each room that one of the shapes covers, if that is not far larger than the room."""
        shapes, shares = shapely.make_valid(shapes), np.zeros(len(self.rooms))
        shape, room = shapely.STRtree(self.rooms).query(shapes, "intersects")
        common = shapely.area(shapely.intersection(shapes[shape], self.rooms[room]))
        np.maximum.at(shares, room, common / self.areas[room] * (shapely.area(shapes[shape]) < 4 * self.areas[room]))
        return shares

    def is_decked(self, room: int) -> bool:
        """Whether evenly spaced lines cover it."""
        lines = self.plan.ink.segments[self.plan.is_left & (self.plan.ink.lengths > 0.8)]
        lines = lines[shapely.contains_xy(self.rooms[room], *lines.mean(axis=1).T)]
        return bool(lengths_of(lines[in_patterns(lines)]).sum() > 2.5 * self.areas[room])


def outdoor_outlines(plan: Plan) -> Shapes:
    """What is outlined or hatched on layers that are named for terraces and the like."""
    layers = [layer for layer in plan.survey.drawn if is_outdoors(layer)]
    shapes = plan.to_metres.apply(plan.survey.shapes_on(layers))
    found = np.concatenate([closed_shapes(shapes), polygons_of(shapes)]) if len(shapes) else shapes
    return found[~is_narrow(found, 0.8)]
