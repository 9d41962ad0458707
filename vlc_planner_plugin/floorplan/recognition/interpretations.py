"""Read a sheet in several ways, and keep the floor that explains the drawing best."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ...errors import InputError
from ...findings import Message
from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes
from ...options.floor_options import UNITS, FloorOptions
from ...progress import Progress
from ..enclosure import Spaces, find_spaces
from ..enclosure.parallels import share_along
from ..import_notes import MIN_NOTICEABLE_GAP_M
from ..linework import directions_of, holder_of, is_near, left_of, lengths_of, lines_of
from .building_fabric import STRUCTURE, ClassifiedDrawing
from .layer_roles import LayerRoles, likely_roles
from .openings import MIN_TELLING_DOORS
from .sheet_facts import SheetFacts
from .units import UnitChoice, choose_unit

_NAME_THE_WALLS = "; give {option.wall_layers} some of: {layers}."

_MAX_TRIES = 3  # choices of layers, since each is a whole import
_GOOD_FIT = 0.85  # with this, no other layers are tried
_MIN_FIT_GAIN = 0.08  # by which a later interpretation must fit better, since the first is the likeliest
MIN_SPACE_M2 = 1.0  # a smaller face is a duct or a gap between lines

# What the lines explain.
_MIN_SILL_M = 0.2  # a shorter line along a closure is a detail of the jamb
_SILL_REACH_M = 0.3  # a parallel this near to a closure lies within the same wall
_MIN_SILL_SHARE = 0.7  # of a closure has such lines along it, if it is no bare gap
_DOOR_SIDE_PROBES_M = [[0.3, 0.55, 0.8], [-0.3, -0.55, -0.8]]  # to either side, past ever thicker walls
_WALL_REACH_M = 1.1  # a line that is farther from every room is no face of even a thick wall

# The fit.
_SAME_DOOR_M = 0.3  # a door on the sheet this near to one that was shut is that door
_UNUSED_DOOR_CREDIT = 0.3  # against 1, for a door that has the same room on both sides
_DOOR_WEIGHT = 3  # against 1 for each other measure, since doors tell most
_HALF_WEIGHT_DOORS = 2  # so many doors get half their full weight
_HALF_WEIGHT_NAMES = 5  # more, since titles and notes stand outside the floor
_HALF_WEIGHT_CONTENTS = 20  # more still, since trees and cars do too
_GAP_PENALTY = 3  # an outer edge of which a third is made up earns nothing
_SMALL_FLOOR_SHARE = 0.5  # of another interpretation's floor: a smaller one must have the doors
_MIN_CONTENTS_ON_FLOOR_SHARE = 0.3  # of all that is drawn, for a floor with no doors to be the main thing

# Room outlines instead of walls.
_MIN_LEAKY_CLOSURES_M = 5  # walls that need this much closing are not trusted over room outlines
_MIN_OUTLINED_SHARE = 0.65  # of the floor within the walls has room outlines, if those are to be taken
_MAX_QUIET_LOSS_SHARE = 0.05  # of the outlined floor: the user is told if more is left out


@dataclass(frozen=True)
class Interpretation:
    """One way to read a sheet: its layers and unit, the spaces that they give, and how well those fit the rest."""

    drawing: ClassifiedDrawing
    unit: UnitChoice
    spaces: Spaces

    @cached_property
    def rooms(self) -> Shapes:
        return self.spaces.rooms[shapely.area(self.spaces.rooms) >= min(self.drawing.options.min_area, MIN_SPACE_M2)]

    @property
    def closures(self) -> Segments:
        return self.spaces.closures[lengths_of(self.spaces.closures) > MIN_NOTICEABLE_GAP_M]

    @cached_property
    def gaps(self) -> Segments:
        """The closures along which nothing at all is drawn."""
        closures, table = self.closures, self.drawing.table
        is_sill = self.drawing.is_unclassified & ~self.drawing.is_edge & ~self.drawing.on_outdoor_layer
        is_sill &= ~table.is_outline & (table.lengths > _MIN_SILL_M)
        return closures[share_along(closures, table.segments[is_sill], _SILL_REACH_M) < _MIN_SILL_SHARE]

    @cached_property
    def door_sides(self) -> Indices:
        """The room on either side of each door on the sheet, or -1."""
        doors = self.drawing.doors
        steps = np.array(_DOOR_SIDE_PROBES_M)[..., None]
        places = doors.mean(axis=1)[:, None, None] + steps * left_of(directions_of(doors))[:, None, None]
        rooms = holder_of(self.rooms, places.reshape(-1, 2)).reshape(-1, 2, 3)
        return np.take_along_axis(rooms, (rooms >= 0).argmax(axis=2)[..., None], axis=2)[..., 0]

    @cached_property
    def is_unused(self) -> Flags:
        """Which segments of the drawing's structure bound no space."""
        middles = self.drawing.structure.mean(axis=1)
        if not len(self.rooms):
            return np.ones(len(middles), bool)
        shapely.prepare(rooms := shapely.multipolygons(self.rooms))
        return ~shapely.dwithin(rooms, shapely.points(middles), _WALL_REACH_M)

    def _share_on_floor(self, points: Points, hull: shapely.Geometry | None) -> float:
        points = points if hull is None else points[shapely.contains_xy(hull, *points.T)]
        return float((holder_of(self.rooms, points) >= 0).mean()) if len(points) else 1.0

    def fit(self, hull: shapely.Geometry | None = None) -> float:
        """From 0 to 1: doors join two spaces, names and things lie on the floor, and little is made up or left over."""
        if not len(self.rooms):
            return 0.0
        drawing, sides, lengths = self.drawing, self.door_sides, lengths_of(self.drawing.structure)
        shut = shapely.STRtree(lines_of(self.spaces.barriers.doors))
        is_shut = is_near(shut, drawing.doors.mean(axis=1), _SAME_DOOR_M)
        joins = (sides.max(axis=1) >= 0) * np.where((sides[:, 0] != sides[:, 1]) | is_shut, 1, _UNUSED_DOOR_CREDIT)
        doors, names, things = len(joins), len(drawing.labels.texts), len(drawing.contents)
        made_up = _GAP_PENALTY * lengths_of(self.gaps).sum() / lengths_of(self.spaces.outer_edge).sum()
        shares, weights = zip(
            (joins.mean() if doors else 1.0, _DOOR_WEIGHT * doors / (doors + _HALF_WEIGHT_DOORS)),
            (self._share_on_floor(drawing.labels.places, hull), names / (names + _HALF_WEIGHT_NAMES)),
            (self._share_on_floor(drawing.contents, hull), things / (things + _HALF_WEIGHT_CONTENTS)),
            (max(0, 1 - made_up), 1),
            (1 - lengths[self.is_unused].sum() / lengths.sum(), 1),
            strict=True,
        )
        return float(np.average(shares, weights=weights))

    def beats(self, other: Interpretation) -> bool:
        """A few cupboards explain themselves well too, so a far smaller floor must have the doors."""
        is_small = shapely.area(self.rooms).sum() < _SMALL_FLOOR_SHARE * shapely.area(other.rooms).sum()
        is_better = self.fit() > other.fit() + _MIN_FIT_GAIN
        return is_better and (not is_small or len(self.drawing.doors) >= MIN_TELLING_DOORS)

    @cached_property
    def is_good(self) -> bool:
        """Whether it explains what lies within its own walls, and those are no small corner of the drawing."""
        drawing = self.drawing
        reach = np.concatenate([drawing.structure, *(each.bands.faces for each in drawing.spare_layers)])
        hull = shapely.linestrings(reach.reshape(-1, 2)).convex_hull
        return self.fit(hull) >= _GOOD_FIT and (
            len(drawing.doors) >= MIN_TELLING_DOORS
            or self._share_on_floor(drawing.contents, None) > _MIN_CONTENTS_ON_FLOOR_SHARE
        )


def best_interpretation(
    facts: SheetFacts, named: dict[str, list[str]], options: FloorOptions, progress: Progress
) -> Interpretation:
    """Try the likeliest choices of layers until one is good. `named` has the user's own layers, by role."""
    best, refusal = None, None
    for tried, roles in enumerate(likely_roles(facts, named, progress), start=1):
        try:
            found = _interpret(facts, roles, options, progress if best is None else progress.span(1, 1))
        except InputError as error:
            refusal = refusal or error
            continue
        best = found if best is None or found.beats(best) else best
        if best.is_good or tried == _MAX_TRIES:
            break
    if best is None:
        sheet = facts.sheet
        raise refusal or InputError(
            Message("No layer of {sheet} seems to hold walls", _NAME_THE_WALLS, sheet=sheet.name, layers=sheet.census())
        )
    return best


def _interpret(facts: SheetFacts, roles: LayerRoles, options: FloorOptions, progress: Progress) -> Interpretation:
    """With these layers, and with further ones if they leave much unexplained."""
    unit = _unit_for_roles(facts, roles, options)

    def read(roles: LayerRoles, progress: Progress, take_all: bool = False) -> Interpretation:
        drawing = ClassifiedDrawing(facts, roles, unit.scale, options, progress, take_all=take_all)
        return Interpretation(drawing, unit, find_spaces(drawing.fabric(), options, progress))

    found = read(roles, progress)
    if found.drawing.spare_layers and not found.is_good:
        fuller = read(roles, progress.span(1, 1), take_all=True)
        found = fuller if fuller.beats(found) else found
    if roles.spare_rooms and (not len(found.rooms) or lengths_of(found.closures).sum() >= _MIN_LEAKY_CLOSURES_M):
        by_rooms = read(roles.with_layers(room=roles.spare_rooms), progress.span(1, 1))
        area = shapely.area(by_rooms.rooms).sum()
        lost = shapely.area(found.rooms).sum() - area
        if area > _MIN_OUTLINED_SHARE * (area + lost):
            by_rooms.drawing.unoutlined_m2 = float(lost) if lost > _MAX_QUIET_LOSS_SHARE * area else 0.0
            return by_rooms
    return found


def _unit_for_roles(facts: SheetFacts, roles: LayerRoles, options: FloorOptions) -> UnitChoice:
    sheet, table = facts.sheet, facts.table
    is_structure = np.isin(roles.kinds(sheet), STRUCTURE)[table.stroke]
    if not is_structure.any():
        raise InputError(Message("The chosen layers hold no walls", _NAME_THE_WALLS, layers=sheet.census()))
    is_wall = is_structure & ~facts.swings.segment_flags(len(table))
    walls = table.segments[is_wall if is_wall.any() else is_structure]
    given = options.metres_per_unit or (options.paper_scale and options.paper_scale * UNITS["mm"])
    return choose_unit(given, sheet, walls, table.segments[table.is_shown], facts.swings.main_doors(walls).widths)
