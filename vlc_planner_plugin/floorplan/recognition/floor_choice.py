"""Which spaces are the floor: as the drawing suggests, and then as the user says."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, Point, Polygon

from ...errors import InputError
from ...findings import Message
from ...geometry.rooms import rooms_of
from ...geometry.shapes import Shapes
from ..cleaning import LINE_WALL_M, subtract_nearby
from ..enclosure import Spaces
from ..enclosure.network import faces_of, mend_network, node_lines, with_end_crosses
from ..enclosure.parallels import find_parallels, strip_corners
from ..linework import (
    all_polygons_of,
    holder_of,
    is_narrow,
    lengths_of,
    lines_of,
    segments_of,
    shape_array,
    without_holes,
)
from ..service_area import Excluded
from ..vocabulary import is_outdoors
from .building_fabric import ClassifiedDrawing
from .double_lines import MAX_WALL_M
from .indoor_evidence import MIN_TERRACE_WIDTH_M, outdoor_outlines
from .interpretations import MIN_SPACE_M2, Interpretation
from .openings import gaps_in
from .outdoors import OutdoorVerdict, judge_outdoors
from .views import format_numbers

OUTDOORS = "outdoors: "
ASIDE = "beside the plan: a detail, a legend or an elevation"
TAKEN_OUT = "taken out"  # by the user
_GIVE_A_POINT = "; give a point within one, in drawing units."

_MIN_OPEN_WALL_M = 1.5  # two faces that run side by side for longer are a wall, though its end is open
_WALL_OVERCUT_M = 0.002  # round such a wall, so that cutting it out leaves no sliver

# Rooms within a part.
_BARE_OPENING_WIDTHS_M = (0.55, 2.6)  # from a narrow doorway to a wide terrace door
_CUT_HALF_WIDTH_M = 0.001  # of the cut that parts two rooms at a bare opening
_MIN_ROOM_WIDTH_M = 0.7  # a narrower piece is the reveal between two cuts
_ROOM_OVERCUT_M = 0.003  # round a room that is taken out: more than the cut that parted it

# Terraces beside the building.
_MIN_EDGE_M = 0.4  # a shorter line is a detail, and bounds no space
_ON_BUILDING_M = 0.02  # a line this near to the building is its own outer face
_EDGE_EXTENSION_M = 0.15  # an edge may stop this short of the wall or of the next edge
_MIN_TERRACE_M2 = 1.5  # a smaller space is a doorstep
_MAX_TERRACE_RATIO = 1.5  # to the building's area: a larger space is the site
_TOUCH_M = 0.01  # a terrace's edge this near to the building lies against it
_MIN_TERRACE_CONTACT_M = 1.5  # along the building: with less it only touches a corner
_TERRACE_REACH_M = 0.45  # to the door, name or outdoor line that marks it, across an outer wall

# Voids and terraces within a room.
_MIN_VOID_M2 = 12.0  # a smaller cross within a room is a cupboard, a shower or a hatch
_MIN_OUTLINED_TERRACE_M2 = _MIN_VOID_M2 / 3  # a smaller overlap with an outdoor outline is not worth a doubt
_MIN_OUTLINE_ON_FLOOR_SHARE = 0.3  # of that outline lies on the floor: less is loose drafting
_MIN_VOID_IN_ROOM_SHARE = 0.9  # of a crossed box lies in one room
_VOID_INSET_M = 0.5  # what lies nearer to its edge is its railing
_MAX_VOID_CONTENTS = 2  # with more drawn in it, the cross marks a ceiling or a rug
_MIN_ROOM_TO_VOID_RATIO = 1.4  # a room that is hardly larger than the cross is judged as a whole

# Spaces that the user puts in.
_INCLUDED_MARGIN_M = 0.1  # beyond half the least width, so that a point within a wall gives no floor


class UnsureSpace(NamedTuple):
    """A space that may lie outdoors, and the sign of that, as half a sentence."""

    geometry: Geometry
    reason: str


@dataclass
class FloorChoice:
    """The spaces that are floor, those that are not, and those that are in doubt."""

    rooms: list[Polygon] = field(default_factory=list)
    excluded: list[Excluded] = field(default_factory=list)
    suspects: list[UnsureSpace] = field(default_factory=list)  # floor that may be outdoors, and why
    close_calls: list[UnsureSpace] = field(default_factory=list)  # what was left out on a single sign
    solids: list[Polygon] = field(default_factory=list)

    def settle(self, place: Point) -> None:
        """The user has spoken of the space at this place."""
        self.suspects = [each for each in self.suspects if not each.geometry.intersects(place)]
        self.close_calls = [each for each in self.close_calls if not each.geometry.intersects(place)]
        self.solids = [each for each in self.solids if not each.intersects(place)]


def choose_spaces(interpretation: Interpretation, plans: Shapes) -> FloorChoice:
    """Decide which of the enclosed spaces are the floor. `plans` are the hulls of the views that are plans."""
    spaces, options = interpretation.spaces, interpretation.drawing.options
    choice = FloorChoice(solids=[solid for solid in spaces.solids if shapely.intersects(plans, solid).any()])
    is_aside = ~shapely.intersects(shapely.union_all(plans), spaces.rooms)
    is_aside &= not is_aside[shapely.area(spaces.rooms) >= MIN_SPACE_M2].all()
    choice.excluded = [Excluded(room, ASIDE) for room in spaces.rooms[is_aside] if room.area >= MIN_SPACE_M2]
    choice.rooms = list(_without_open_walls(spaces.rooms[~is_aside], interpretation))
    if options.outdoors == "drop":
        _drop_outdoors(choice, interpretation)
    beside = _terraces_beside_building(spaces, interpretation.drawing)
    if options.outdoors == "keep":
        for polygon, _ in beside:
            _add_part(choice, polygon)
    else:
        choice.excluded += beside
        _drop_voids_within_rooms(choice, interpretation)
    for xy in options.include:
        _include(choice, interpretation, xy)
    for xy in options.exclude:
        _exclude(choice, interpretation, xy)
    return choice


def _without_open_walls(rooms: Shapes, interpretation: Interpretation) -> Shapes:
    """A thick wall whose end is not drawn would be a narrow passage."""
    drawing = interpretation.drawing
    faces = drawing.table.segments[(drawing.kinds == "walls") & (drawing.table.lengths > _MIN_OPEN_WALL_M)]
    pairs = find_parallels(faces, faces, MAX_WALL_M)
    is_body = (pairs.offset > drawing.options.min_width) & (pairs.overlap > _MIN_OPEN_WALL_M)
    corners = strip_corners(faces, pairs.where(is_body))
    bodies = shapely.polygons(corners[holder_of(rooms, corners.mean(axis=1)) >= 0])
    if not len(bodies) or drawing.options.min_width < MAX_WALL_M / 2:
        return rooms
    return all_polygons_of(
        subtract_nearby(rooms, shapely.buffer(bodies, _WALL_OVERCUT_M, join_style="mitre"), drawing.progress)
    )


def _drop_outdoors(choice: FloorChoice, interpretation: Interpretation) -> None:
    """A terrace may be joined to a room by a bare opening, so each part is judged room by room."""
    parts = shape_array(choice.rooms)
    openings = lines_of(gaps_in(segments_of(parts), _BARE_OPENING_WIDTHS_M))
    openings = openings[holder_of(parts, shapely.get_coordinates(shapely.centroid(openings))) >= 0]
    cuts = shapely.buffer(openings, _CUT_HALF_WIDTH_M, cap_style="square")
    cut = subtract_nearby(parts, cuts, interpretation.drawing.progress)
    rooms, owner = shapely.get_parts(cut, return_index=True)
    is_room = ~is_narrow(rooms, _MIN_ROOM_WIDTH_M) & (shapely.area(rooms) >= MIN_SPACE_M2)
    rooms, owner = rooms[is_room], owner[is_room]
    verdicts = judge_outdoors(rooms, interpretation.spaces, interpretation.drawing, interpretation.gaps)
    verdicts = [
        OutdoorVerdict() if _is_wanted(room, interpretation) else each
        for room, each in zip(rooms, verdicts, strict=True)
    ]
    for room, (reason, is_out, is_doubtful) in zip(rooms, verdicts, strict=True):
        if is_out:
            choice.excluded.append(Excluded(room, OUTDOORS + reason))
        # Where the layers are a guess, so are the windows and the walls that the reason rests on.
        if is_doubtful or (is_out and interpretation.drawing.roles.by_shape):
            (choice.close_calls if is_out else choice.suspects).append(UnsureSpace(room, reason))
    is_gone = np.array([each.is_out for each in verdicts], dtype=bool)
    for part in np.unique(owner[is_gone]):
        parts[part] = _without_space(parts[part], shapely.union_all(rooms[is_gone & (owner == part)]))
    choice.rooms = list(all_polygons_of(parts))


def _is_wanted(space: Polygon, interpretation: Interpretation) -> bool:
    points = np.reshape(interpretation.drawing.options.include, (-1, 2))
    return bool(shapely.intersects_xy(space, *interpretation.drawing.to_metres.apply(points).T).any())


def _without_space(part: Polygon, space: Geometry) -> Geometry:
    return part.difference(space.buffer(_ROOM_OVERCUT_M, join_style="mitre"))


def _terraces_beside_building(spaces: Spaces, drawing: ClassifiedDrawing) -> list[Excluded]:
    """The terraces and balconies that are edged by lines which were never taken for walls."""
    is_named = drawing.on_outdoor_layer
    spare = [each.bands.faces for each in drawing.spare_layers]
    is_edge = (drawing.is_edge | is_named) & (drawing.table.lengths > _MIN_EDGE_M)
    edges = np.concatenate([drawing.table.segments[is_edge], *spare])
    building = shapely.union_all(without_holes(faces_of(spaces.outer_edge)))
    edges = edges[~shapely.contains_xy(building.buffer(_ON_BUILDING_M), *edges.mean(axis=1).T)]
    if not len(edges):
        return []
    along = (edges[:, 1] - edges[:, 0]) / lengths_of(edges)[:, None]
    edges = edges + np.array([-_EDGE_EXTENSION_M, _EDGE_EXTENSION_M])[:, None] * along[:, None]
    faces = faces_of(node_lines(spaces.outer_edge, with_end_crosses(edges)))
    faces = faces[(shapely.area(faces) > _MIN_TERRACE_M2) & (shapely.area(faces) < _MAX_TERRACE_RATIO * building.area)]
    faces = faces[~shapely.within(shapely.point_on_surface(faces), building) & ~is_narrow(faces, MIN_TERRACE_WIDTH_M)]
    contacts = shapely.intersection(shapely.boundary(faces), building.buffer(_TOUCH_M))
    faces = faces[shapely.length(contacts) > _MIN_TERRACE_CONTACT_M]
    names = drawing.labels.places[[is_outdoors(text) for text in drawing.labels.texts]]
    signs = np.concatenate([spaces.barriers.doors.mean(axis=1), drawing.table.segments[is_named].mean(axis=1), names])
    is_used = np.unique(shapely.STRtree(shapely.points(signs)).query(faces, "dwithin", _TERRACE_REACH_M)[0])
    return [Excluded(face, OUTDOORS + "it has no outer wall") for face in shape_array(faces[is_used])]


def _drop_voids_within_rooms(choice: FloorChoice, interpretation: Interpretation) -> None:
    """Voids and terraces that no wall parts from a room."""
    drawing, tree = interpretation.drawing, shapely.STRtree(choice.rooms)
    for outline in outdoor_outlines(drawing):
        common = shapely.union_all(shapely.intersection(tree.geometries[tree.query(outline)], outline))
        if common.area > max(_MIN_OUTLINED_TERRACE_M2, _MIN_OUTLINE_ON_FLOOR_SHARE * outline.area):
            choice.suspects.append(
                UnsureSpace(common, "the layer of its outline says so, though no wall parts it from the rooms")
            )
    boxes = drawing.crossed_boxes
    for box in all_polygons_of(shapely.make_valid(boxes[shapely.area(boxes) > _MIN_VOID_M2])):
        least = _MIN_VOID_IN_ROOM_SHARE * box.area
        holders = [index for index, room in enumerate(choice.rooms) if room.intersection(box).area > least]
        if holders and shapely.contains_xy(box.buffer(-_VOID_INSET_M), *drawing.contents.T).sum() <= _MAX_VOID_CONTENTS:
            room, reason = choice.rooms[holders[0]], "it is crossed out, as a void is"
            if room.area > _MIN_ROOM_TO_VOID_RATIO * box.area and not _is_wanted(box, interpretation):
                choice.rooms[holders[0] : holders[0] + 1] = all_polygons_of(room.difference(box))
                choice.excluded += [
                    Excluded(piece, OUTDOORS + reason) for piece in all_polygons_of(room.intersection(box))
                ]
                choice.close_calls.append(UnsureSpace(box, reason))


def _add_part(choice: FloorChoice, polygon: Polygon) -> None:
    """As a part of its own, which shares no edge with another."""
    near = [
        room.buffer(LINE_WALL_M, join_style="mitre") for room in choice.rooms if room.distance(polygon) < LINE_WALL_M
    ]
    choice.rooms += list(all_polygons_of(polygon.difference(shapely.union_all(near)) if near else polygon))


def _include(choice: FloorChoice, interpretation: Interpretation, xy: tuple[float, float]) -> None:
    place = interpretation.drawing.to_metres.apply(Point(xy))
    known = [*(each.polygon for each in choice.excluded), *interpretation.spaces.solids]
    if not any(room.intersects(place) for room in choice.rooms):
        space = next((polygon for polygon in known if polygon.intersects(place)), None)
        space = space or _space_around(interpretation, place)
        if space is None:
            raise InputError(
                Message("{option.include:={at}} lies in no enclosed space", _GIVE_A_POINT, at=format_numbers(xy))
            )
        choice.excluded = [each for each in choice.excluded if not each.polygon.intersects(place)]
        _add_part(choice, space)
    choice.settle(place)


def _space_around(interpretation: Interpretation, place: Point) -> Polygon | None:
    """The space that the building and the longer lines of any layer enclose round a place."""
    drawing = interpretation.drawing
    others = drawing.table.segments[drawing.is_unclassified & (drawing.table.lengths > _MIN_EDGE_M)]
    fabric = np.concatenate([drawing.structure, interpretation.spaces.outer_edge])
    for lines in (fabric, np.concatenate([fabric, others])):
        faces = faces_of(mend_network(lines))
        found = faces[shapely.intersects(faces, place)]
        if len(found) and not found[0].buffer(-drawing.options.min_width / 2 - _INCLUDED_MARGIN_M).is_empty:
            return found[0]
    return None


def _exclude(choice: FloorChoice, interpretation: Interpretation, xy: tuple[float, float]) -> None:
    place = interpretation.drawing.to_metres.apply(Point(xy))
    holders = [index for index, room in enumerate(choice.rooms) if room.intersects(place)]
    if holders:
        part = choice.rooms[holders[0]]
        marked = [each.geometry for each in choice.suspects if each.geometry.intersects(place)]
        spaces = (
            all_polygons_of(shapely.intersection(shape_array(marked), part)) if marked else shape_array(rooms_of(part))
        )
        space = spaces[shapely.distance(spaces, place).argmin()]
        choice.rooms[holders[0] : holders[0] + 1] = all_polygons_of(_without_space(part, space))
        choice.excluded.append(Excluded(space, TAKEN_OUT))
    elif not any(
        each.intersects(place) for each in (*(each.polygon for each in choice.excluded), *interpretation.spaces.solids)
    ):
        raise InputError(
            Message("{option.exclude:={at}} lies in no space of the floor", _GIVE_A_POINT, at=format_numbers(xy))
        )
    choice.settle(place)
