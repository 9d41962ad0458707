"""Which spaces are the floor: as the drawing suggests, and then as the user says."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import Geometry, Point, Polygon

from ...errors import InputError
from ...findings import Message
from ...geometry.rooms import rooms_of
from ...geometry.shapes import Shapes
from ..cleaning import LINE_WALL, without
from ..enclosure import Spaces
from ..enclosure.network import extended, faces_of, mended, noded
from ..enclosure.parallels import side_by_side, strips
from ..linework import as_array, filled, holder_of, is_narrow, lengths_of, lines_of, polygons_of, segments_of
from ..service_area import Doubt, Excluded
from .building_fabric import Plan
from .double_lines import THICKEST
from .indoor_evidence import outdoor_outlines
from .interpretations import Attempt
from .openings import gaps_in
from .outdoors import Opinion, judge_outdoors
from .views import spelled
from .vocabulary import is_outdoors

OUTDOORS = "outdoors: "
ASIDE = "beside the plan: a detail, a legend or an elevation"
TAKEN_OUT = "taken out"  # by the user
_GIVE_A_POINT = "; give a point within one, in drawing units."
_BARE_OPENINGS = (0.55, 2.6)  # metres
_LEAST_VOID = 12.0  # m²: a smaller cross within a room is a cupboard, a shower or a hatch


@dataclass
class Choice:
    rooms: list[Polygon] = field(default_factory=list)
    excluded: list[Excluded] = field(default_factory=list)
    suspects: list[Doubt] = field(default_factory=list)  # floor that may be outdoors, and why
    close_calls: list[Doubt] = field(default_factory=list)  # what was left out on a single sign
    solids: list[Polygon] = field(default_factory=list)

    def settle(self, place: Point) -> None:
        """The user has spoken of the space at this place."""
        self.suspects = [each for each in self.suspects if not each.geometry.intersects(place)]
        self.close_calls = [each for each in self.close_calls if not each.geometry.intersects(place)]
        self.solids = [each for each in self.solids if not each.intersects(place)]


def choose_spaces(attempt: Attempt, plans: Shapes) -> Choice:
    """`plans` are the hulls of the views that are plans."""
    spaces, options = attempt.spaces, attempt.plan.options
    choice = Choice(solids=[solid for solid in spaces.solids if shapely.intersects(plans, solid).any()])
    is_aside = ~shapely.intersects(shapely.union_all(plans), spaces.rooms)
    is_aside &= not is_aside[shapely.area(spaces.rooms) >= 1].all()
    choice.excluded = [Excluded(room, ASIDE) for room in spaces.rooms[is_aside] if room.area >= 1]
    choice.rooms = list(_without_walls(spaces.rooms[~is_aside], attempt))
    if options.outdoors == "drop":
        _without_outdoors(choice, attempt)
    beside = _beside_the_building(spaces, attempt.plan)
    if options.outdoors == "keep":
        for polygon, _ in beside:
            _add(choice, polygon)
    else:
        choice.excluded += beside
        _within_rooms(choice, attempt)
    for xy in options.include:
        _include(choice, attempt, xy)
    for xy in options.exclude:
        _exclude(choice, attempt, xy)
    return choice


def _without_walls(rooms: Shapes, attempt: Attempt) -> Shapes:
    """A thick wall whose end is not drawn would be a narrow passage."""
    plan = attempt.plan
    faces = plan.ink.segments[(plan.kinds == "walls") & (plan.ink.lengths > 1.5)]
    pairs = side_by_side(faces, faces, THICKEST)
    corners = strips(faces, pairs.where((pairs.offset > plan.options.min_width) & (pairs.overlap > 1.5)))
    bodies = shapely.polygons(corners[holder_of(rooms, corners.mean(axis=1)) >= 0])
    if not len(bodies) or plan.options.min_width < THICKEST / 2:
        return rooms
    return polygons_of(without(rooms, shapely.buffer(bodies, 0.002, join_style="mitre"), plan.progress))


def _without_outdoors(choice: Choice, attempt: Attempt) -> None:
    """A terrace may be joined to a room by a bare opening, so each part is judged room by room."""
    parts = as_array(choice.rooms)
    openings = lines_of(gaps_in(segments_of(parts), _BARE_OPENINGS))
    openings = openings[holder_of(parts, shapely.get_coordinates(shapely.centroid(openings))) >= 0]
    cut = without(parts, shapely.buffer(openings, 0.001, cap_style="square"), attempt.plan.progress)
    rooms, owner = shapely.get_parts(cut, return_index=True)
    is_room = ~is_narrow(rooms, 0.7) & (shapely.area(rooms) >= 1)
    rooms, owner = rooms[is_room], owner[is_room]
    opinions = judge_outdoors(rooms, attempt.spaces, attempt.plan, attempt.gaps)
    opinions = [Opinion() if _is_wanted(room, attempt) else each for room, each in zip(rooms, opinions, strict=True)]
    for room, (reason, is_out, is_doubtful) in zip(rooms, opinions, strict=True):
        if is_out:
            choice.excluded.append(Excluded(room, OUTDOORS + reason))
        # Where the layers are a guess, so are the windows and the walls that the reason rests on.
        if is_doubtful or (is_out and attempt.plan.roles.by_shape):
            (choice.close_calls if is_out else choice.suspects).append(Doubt(room, reason))
    is_gone = np.array([each.is_out for each in opinions], dtype=bool)
    for part in np.unique(owner[is_gone]):
        parts[part] = _less(parts[part], shapely.union_all(rooms[is_gone & (owner == part)]))
    choice.rooms = list(polygons_of(parts))


def _is_wanted(space: Polygon, attempt: Attempt) -> bool:
    points = np.reshape(attempt.plan.options.include, (-1, 2))
    return bool(shapely.intersects_xy(space, *attempt.plan.to_metres.apply(points).T).any())


def _less(part: Polygon, space: Geometry) -> Geometry:
    return part.difference(space.buffer(0.003, join_style="mitre"))


def _beside_the_building(spaces: Spaces, plan: Plan) -> list[Excluded]:
    """The terraces and balconies that are edged by lines which were never taken for walls."""
    is_named = plan.on_outdoor_layer
    spare = [each.bands.faces for each in plan.spare]
    edges = np.concatenate([plan.ink.segments[(plan.is_edge | is_named) & (plan.ink.lengths > 0.4)], *spare])
    building = shapely.union_all(filled(faces_of(spaces.rim)))
    edges = edges[~shapely.contains_xy(building.buffer(0.02), *edges.mean(axis=1).T)]
    if not len(edges):
        return []
    along = (edges[:, 1] - edges[:, 0]) / lengths_of(edges)[:, None]
    faces = faces_of(noded(spaces.rim, extended(edges + np.array([-0.15, 0.15])[:, None] * along[:, None])))
    faces = faces[(shapely.area(faces) > 1.5) & (shapely.area(faces) < 1.5 * building.area)]
    faces = faces[~shapely.within(shapely.point_on_surface(faces), building) & ~is_narrow(faces, 0.8)]
    faces = faces[shapely.length(shapely.intersection(shapely.boundary(faces), building.buffer(0.01))) > 1.5]
    names = plan.labels.places[[is_outdoors(text) for text in plan.labels.texts]]
    signs = np.concatenate([spaces.barriers.doors.mean(axis=1), plan.ink.segments[is_named].mean(axis=1), names])
    is_used = np.unique(shapely.STRtree(shapely.points(signs)).query(faces, "dwithin", 0.45)[0])
    return [Excluded(face, OUTDOORS + "it has no outer wall") for face in as_array(faces[is_used])]


def _within_rooms(choice: Choice, attempt: Attempt) -> None:
    """Voids and terraces that no wall parts from a room."""
    plan, tree = attempt.plan, shapely.STRtree(choice.rooms)
    for outline in outdoor_outlines(plan):
        common = shapely.union_all(shapely.intersection(tree.geometries[tree.query(outline)], outline))
        if common.area > max(_LEAST_VOID / 3, 0.3 * outline.area):
            choice.suspects.append(
                Doubt(common, "the layer of its outline says so, though no wall parts it from the rooms")
            )
    for box in polygons_of(shapely.make_valid(plan.crossed[shapely.area(plan.crossed) > _LEAST_VOID])):
        holders = [index for index, room in enumerate(choice.rooms) if room.intersection(box).area > 0.9 * box.area]
        if holders and shapely.contains_xy(box.buffer(-0.5), *plan.contents.T).sum() <= 2:
            room, reason = choice.rooms[holders[0]], "it is crossed out, as a void is"
            if room.area > 1.4 * box.area and not _is_wanted(box, attempt):
                choice.rooms[holders[0] : holders[0] + 1] = polygons_of(room.difference(box))
                choice.excluded += [Excluded(piece, OUTDOORS + reason) for piece in polygons_of(room.intersection(box))]
                choice.close_calls.append(Doubt(box, reason))


def _add(choice: Choice, polygon: Polygon) -> None:
    """As a part of its own, which shares no edge with another."""
    near = [room.buffer(LINE_WALL, join_style="mitre") for room in choice.rooms if room.distance(polygon) < LINE_WALL]
    choice.rooms += list(polygons_of(polygon.difference(shapely.union_all(near)) if near else polygon))


def _include(choice: Choice, attempt: Attempt, xy: tuple[float, float]) -> None:
    place = attempt.plan.to_metres.apply(Point(xy))
    known = [*(each.polygon for each in choice.excluded), *attempt.spaces.solids]
    if not any(room.intersects(place) for room in choice.rooms):
        space = next((polygon for polygon in known if polygon.intersects(place)), None) or _enclosed(attempt, place)
        if space is None:
            raise InputError(Message("{option.include:={at}} lies in no enclosed space", _GIVE_A_POINT, at=spelled(xy)))
        choice.excluded = [each for each in choice.excluded if not each.polygon.intersects(place)]
        _add(choice, space)
    choice.settle(place)


def _enclosed(attempt: Attempt, place: Point) -> Polygon | None:
    """By the building and the longer lines of any layer."""
    plan = attempt.plan
    others = plan.ink.segments[plan.is_left & (plan.ink.lengths > 0.4)]
    fabric = np.concatenate([plan.structure, attempt.spaces.rim])
    for lines in (fabric, np.concatenate([fabric, others])):
        faces = faces_of(mended(lines))
        found = faces[shapely.intersects(faces, place)]
        if len(found) and not found[0].buffer(-plan.options.min_width / 2 - 0.1).is_empty:
            return found[0]
    return None


def _exclude(choice: Choice, attempt: Attempt, xy: tuple[float, float]) -> None:
    place = attempt.plan.to_metres.apply(Point(xy))
    holders = [index for index, room in enumerate(choice.rooms) if room.intersects(place)]
    if holders:
        part = choice.rooms[holders[0]]
        marked = [each.geometry for each in choice.suspects if each.geometry.intersects(place)]
        spaces = polygons_of(shapely.intersection(as_array(marked), part)) if marked else as_array(rooms_of(part))
        space = spaces[shapely.distance(spaces, place).argmin()]
        choice.rooms[holders[0] : holders[0] + 1] = polygons_of(_less(part, space))
        choice.excluded.append(Excluded(space, TAKEN_OUT))
    elif not any(
        each.intersects(place) for each in (*(each.polygon for each in choice.excluded), *attempt.spaces.solids)
    ):
        raise InputError(Message("{option.exclude:={at}} lies in no space of the floor", _GIVE_A_POINT, at=spelled(xy)))
    choice.settle(place)
