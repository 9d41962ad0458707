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
from ..linework import directions_of, holder_of, is_near, left_of, lengths_of, lines_of
from .building_fabric import STRUCTURE, Plan
from .layer_roles import Roles, likely_roles
from .sheet_facts import Survey
from .units import Unit, choose_unit

NOTICEABLE_GAP = 0.3  # metres
_GOOD_FIT = 0.85
_BETTER = 0.08  # by which a later reading must fit, since the first is the likeliest
_MOST_READINGS = 3
_NAME_THE_WALLS = "; give {option.wall_layers} some of: {layers}."


@dataclass(frozen=True)
class Attempt:
    plan: Plan
    unit: Unit
    spaces: Spaces

    @cached_property
    def rooms(self) -> Shapes:
        return self.spaces.rooms[shapely.area(self.spaces.rooms) >= min(self.plan.options.min_area, 1.0)]

    @property
    def closures(self) -> Segments:
        return self.spaces.closures[lengths_of(self.spaces.closures) > NOTICEABLE_GAP]

    @cached_property
    def gaps(self) -> Segments:
        """The closures along which nothing at all is drawn."""
        closures, ink = self.closures, self.plan.ink
        is_sill = self.plan.is_left & ~self.plan.is_edge & ~ink.is_outline & (ink.lengths > 0.2)
        is_sill &= ~self.plan.on_outdoor_layer
        return closures[share_along(closures, ink.segments[is_sill], 0.3) < 0.7]

    @cached_property
    def door_sides(self) -> Indices:
        """The room on either side of each door on the sheet, or -1."""
        doors = self.plan.doors
        steps = np.array([[0.3, 0.55, 0.8], [-0.3, -0.55, -0.8]])[..., None]
        places = doors.mean(axis=1)[:, None, None] + steps * left_of(directions_of(doors))[:, None, None]
        rooms = holder_of(self.rooms, places.reshape(-1, 2)).reshape(-1, 2, 3)
        return np.take_along_axis(rooms, (rooms >= 0).argmax(axis=2)[..., None], axis=2)[..., 0]

    @cached_property
    def is_idle(self) -> Flags:
        """Which segments of the plan's structure bound no space."""
        middles = self.plan.structure.mean(axis=1)
        shapely.prepare(rooms := shapely.multipolygons(self.rooms))
        return ~shapely.dwithin(rooms, shapely.points(middles), 1.1) if len(self.rooms) else np.ones(len(middles), bool)

    def _share_on_floor(self, points: Points, hull: shapely.Geometry | None) -> float:
        points = points if hull is None else points[shapely.contains_xy(hull, *points.T)]
        return float((holder_of(self.rooms, points) >= 0).mean()) if len(points) else 1.0

    def fit(self, hull: shapely.Geometry | None = None) -> float:
        """From 0 to 1: doors join two spaces, names and things lie on the floor, and little is made up or left over."""
        if not len(self.rooms):
            return 0.0
        plan, sides, lengths = self.plan, self.door_sides, lengths_of(self.plan.structure)
        is_shut = is_near(shapely.STRtree(lines_of(self.spaces.barriers.doors)), plan.doors.mean(axis=1), 0.3)
        joins = (sides.max(axis=1) >= 0) * np.where((sides[:, 0] != sides[:, 1]) | is_shut, 1, 0.3)
        shares = {
            "doors": (joins.mean() if len(joins) else 1.0, 3 * len(joins) / (len(joins) + 2)),
            "names": (
                self._share_on_floor(plan.labels.places, hull),
                len(plan.labels.texts) / (len(plan.labels.texts) + 5),
            ),
            "things": (self._share_on_floor(plan.contents, hull), len(plan.contents) / (len(plan.contents) + 20)),
            "drawn": (max(0, 1 - 3 * lengths_of(self.gaps).sum() / lengths_of(self.spaces.rim).sum()), 1),
            "used": (1 - lengths[self.is_idle].sum() / lengths.sum(), 1),
        }
        return float(np.average([share for share, _ in shares.values()], weights=[w for _, w in shares.values()]))

    def beats(self, other: Attempt) -> bool:
        """A few cupboards explain themselves well too, so a far smaller floor must have the doors."""
        is_small = shapely.area(self.rooms).sum() < 0.5 * shapely.area(other.rooms).sum()
        return self.fit() > other.fit() + _BETTER and (not is_small or len(self.plan.doors) >= 2)

    @cached_property
    def is_good(self) -> bool:
        """Whether it explains what lies within its own walls, and those are no small corner of the drawing."""
        plan = self.plan
        reach = np.concatenate([plan.structure, *(each.bands.faces for each in plan.spare)])
        hull = shapely.linestrings(reach.reshape(-1, 2)).convex_hull
        return self.fit(hull) >= _GOOD_FIT and (len(plan.doors) >= 2 or self._share_on_floor(plan.contents, None) > 0.3)


def best_attempt(survey: Survey, named: dict[str, list[str]], options: FloorOptions, progress: Progress) -> Attempt:
    best, refusal = None, None
    for tried, roles in enumerate(likely_roles(survey, named, progress), start=1):
        try:
            found = _attempt(survey, roles, options, progress if best is None else progress.span(1, 1))
        except InputError as error:
            refusal = refusal or error
            continue
        best = found if best is None or found.beats(best) else best
        if best.is_good or tried == _MOST_READINGS:
            break
    if best is None:
        sheet = survey.sheet
        raise refusal or InputError(
            Message("No layer of {sheet} seems to hold walls", _NAME_THE_WALLS, sheet=sheet.name, layers=sheet.census())
        )
    return best


def _attempt(survey: Survey, roles: Roles, options: FloorOptions, progress: Progress) -> Attempt:
    """With these layers, and with further ones if they leave much unexplained."""
    unit = unit_of(survey, roles, options)

    def read(roles: Roles, progress: Progress, bold: bool = False) -> Attempt:
        plan = Plan(survey, roles, unit.scale, options, progress, bold=bold)
        return Attempt(plan, unit, find_spaces(plan.fabric(), options, progress))

    found = read(roles, progress)
    if found.plan.spare and not found.is_good:
        bold = read(roles, progress.span(1, 1), bold=True)
        found = bold if bold.beats(found) else found
    if roles.spare_rooms and (not len(found.rooms) or lengths_of(found.closures).sum() >= 5):
        by_rooms = read(roles.having(room=roles.spare_rooms), progress.span(1, 1))
        area, lost = (
            shapely.area(by_rooms.rooms).sum(),
            shapely.area(found.rooms).sum() - shapely.area(by_rooms.rooms).sum(),
        )
        if area > 0.65 * (area + lost):
            by_rooms.plan.unoutlined = float(lost) if lost > 0.05 * area else 0.0
            return by_rooms
    return found


def unit_of(survey: Survey, roles: Roles, options: FloorOptions) -> Unit:
    sheet, ink = survey.sheet, survey.ink
    is_structure = np.isin(roles.kinds(sheet), STRUCTURE)[ink.stroke]
    if not is_structure.any():
        raise InputError(Message("The chosen layers hold no walls", _NAME_THE_WALLS, layers=sheet.census()))
    is_wall = is_structure & ~survey.swings.marks(len(ink))
    walls = ink.segments[is_wall if is_wall.any() else is_structure]
    given = options.metres_per_unit or (options.paper_scale and options.paper_scale * UNITS["mm"])
    return choose_unit(given, sheet, walls, ink.segments[ink.is_shown], survey.swings.main_doors(walls).widths)
