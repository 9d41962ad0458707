"""The spaces of a storey, stated by the model or enclosed by its walls, and which of them are no floor."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import shapely
from shapely import Geometry, Polygon

from ....geometry.shapes import Shapes
from ...linework import all_polygons_of, shape_array, without_holes, without_narrow_parts
from ...vocabulary import is_outdoors
from .section_cut import CUT_HEIGHT_M, HEAD_HEIGHT_M, JOINT_WIDTH_M, KNEE_HEIGHT_M, MIN_WALL_HEIGHT_M, SectionCut
from .solids import Kind, Solid, clip_near, close_narrow_gaps, mitre_buffer, share_within, subtract, union

_MAX_OUTER_GAP_M = 1.5  # of outer wall that may be missing
_MIN_ROOM_WIDTH_M = 0.6  # what is narrower is a strip that a stated space leaves along its walls
_MIN_VOID_WIDTH_M = 1.5  # a narrower hole in a slab is a riser or a slip
_MIN_COURT_WIDTH_M = 2.5  # a narrower hole in a roof is a skylight
_MAX_SHAFT_M2 = 6.0  # about a lift's
_MAX_LEVEL_OFFSET_M = 0.6  # that a room's floor may lie above or below the storey's
_ROOF = re.compile(r"\b(roof|dach|dak|toit|toiture|cubierta|loggia|veranda|carport)\b", re.IGNORECASE)
_VOID = re.compile(r"\b(void|luftraum|vide|open to below)\b", re.IGNORECASE)
_MIN_ATRIUM_TOP_M = 2.2  # a space of a lower storey that reaches higher rises through this one
_MAX_SEAM_M = 0.5  # between slabs, flights or roofs that count as one, as where a wall parts them
_MAJORITY_SHARE = 0.5  # of an area: what holds for more holds for the space or the storey
_SLIVER_WIDTH_M = 0.1  # what is narrower is left over from a difference of plans
_MIN_LEAKY_ROOM_M2 = 1  # what is smaller is a recess in the facade
_HALF_SLICE_M = 0.01  # of the thin slice that gives a space's plan
_MAX_EAVES_SHARE = 0.3  # of an open-air space that eaves and balconies may cover
_STAIRWELL_SHARE = 0.2  # of a space that is stairs, for it to need neither slab nor roof
_TRACE_SHARE = 0.05  # of an area: less is an overlap at its edge
_MIN_HALF_WIDTH_M = 0.1  # a narrower cell is a cavity in a wall
_WHOLE_VOID_SHARE = 0.9  # of a space that lacks a slab, for all of it to be a void
_WHOLE_COURT_SHARE = 0.7  # of a space that lacks a roof, for all of it to be a court
_MIN_HALF_PORCH_M = 1.0  # a narrower roof with no walls is the eaves
_LARGE_PORCH_SHARE = 0.5  # of the floor: a larger porch may be a room that lacks its walls
_LARGE_UNSTATED_PORCH_SHARE = 0.15  # the same, where the model states no spaces


@dataclass(frozen=True)
class Space:
    """A candidate for the floor, with the reason why it is left out, if it is."""

    polygon: Geometry
    name: str = ""
    is_stated: bool = False
    left_out: str = ""  # why it is no floor
    is_outdoors: bool = False
    doubt: str = ""  # why the opposite may be right


class SpaceFinder:
    """Finds a storey's spaces, and judges them by its slabs, roofs and stairs. What a model lacks is no evidence."""

    def __init__(self, solids: Sequence[Solid], section: SectionCut, storey: int | None) -> None:
        self.solids, self.section = solids, section
        rooms = [
            each for each in solids if each.kind is Kind.SPACE and each.base < CUT_HEIGHT_M and each.top > KNEE_HEIGHT_M
        ]
        self.stated = [
            each
            for each in rooms
            if each.base > -_MAX_LEVEL_OFFSET_M or (each.storey == storey and each.top > HEAD_HEIGHT_M)
        ]
        others = (each for each in solids if each.kind is Kind.SPACE and each.storey == storey and storey is not None)
        self.raised = [
            each for each in others if each.base > _MAX_LEVEL_OFFSET_M and each.top - each.base > MIN_WALL_HEIGHT_M
        ]
        self.from_below = union(
            each.plan(CUT_HEIGHT_M, HEAD_HEIGHT_M)
            for each in rooms
            if each not in self.stated and each.top > _MIN_ATRIUM_TOP_M
        )
        self.shell = close_narrow_gaps(
            union([section.solid, *(each.polygon for each in section.passages)]), JOINT_WIDTH_M
        )
        self.outline = union(without_holes(all_polygons_of(self.shell)))
        self.cells = all_polygons_of(self.outline.difference(self.shell))
        self.ways = shapely.STRtree([each.polygon for each in section.passages])

    @cached_property
    def ground(self) -> Geometry:
        slabs = [
            each
            for each in self.solids
            if each.kind is Kind.SLAB and each.base < KNEE_HEIGHT_M and each.top > -_MAX_LEVEL_OFFSET_M
        ]
        return close_narrow_gaps(union(each.plan(-_MAX_LEVEL_OFFSET_M, CUT_HEIGHT_M) for each in slabs), _MAX_SEAM_M)

    @cached_property
    def stairs(self) -> Geometry:
        stairs = [
            each
            for each in self.solids
            if each.kind is Kind.STAIR and each.base < HEAD_HEIGHT_M and each.top > -HEAD_HEIGHT_M
        ]
        return close_narrow_gaps(union(each.hull for each in stairs), _MAX_SEAM_M)

    @cached_property
    def roofs(self) -> Geometry:
        """All that keeps the rain off, at any height."""
        overhead = [each for each in self.solids if each.top > HEAD_HEIGHT_M]
        covers = [each.plan(CUT_HEIGHT_M) for each in overhead if each.kind in (Kind.SLAB, Kind.ROOF, Kind.CEILING)]
        glazing = [
            each.hull for each in overhead if each.kind in (Kind.WINDOW, Kind.WALL) and each.base > HEAD_HEIGHT_M
        ]
        return close_narrow_gaps(union([*covers, *glazing]), _MAX_SEAM_M)

    @cached_property
    def depths(self) -> Geometry:
        """Where the model has a lower floor, and no slab at this level though it has some elsewhere."""
        if self.ground.is_empty:
            return self.from_below
        lower = union(each.hull for each in self.solids if each.kind is Kind.SLAB and each.top <= -_MAX_LEVEL_OFFSET_M)
        return union([lower, self.from_below]).difference(self.ground)

    @cached_property
    def has_roof(self) -> bool:
        roofs = [each.hull for each in self.solids if each.kind in (Kind.SLAB, Kind.ROOF) and each.top > HEAD_HEIGHT_M]
        return share_within(self.outline, union(roofs)) > _MAJORITY_SHARE

    @cached_property
    def leaky_rooms(self) -> Shapes:
        """The rooms that would be enclosed but for a gap in the outer walls."""
        bridged = close_narrow_gaps(self.outline, _MAX_OUTER_GAP_M)
        whole = union(without_holes(all_polygons_of(bridged)))
        pieces = all_polygons_of(without_narrow_parts(shape_array(whole.difference(self.outline)), _SLIVER_WIDTH_M))
        return pieces[shapely.area(shapely.intersection(pieces, whole.difference(bridged))) > _MIN_LEAKY_ROOM_M2]

    @cached_property
    def indoors(self) -> Geometry:
        return union([self.outline, *self.leaky_rooms])

    def spaces(self) -> list[Space]:
        stated = [self._judge_stated(each) for each in self.stated]
        stated = [space for space in stated if not space.polygon.is_empty]
        taken = union(space.polygon for space in stated)
        found = [space for cell in self.cells for space in self._unstated_spaces(cell, taken)]
        leak = "is enclosed but for a gap in the outer walls"
        found += [space for cell in self.leaky_rooms for space in self._unstated_spaces(cell, taken, leak)]
        return [*stated, *found, *self._eaves(), *self._porches([*stated, *found])]

    def _judge_stated(self, solid: Solid) -> Space:
        height = min(CUT_HEIGHT_M, (max(solid.base, 0) + solid.top) / 2)
        polygon = subtract(solid.plan(height - _HALF_SLICE_M, height + _HALF_SLICE_M), self.section.solid)
        space = Space(polygon, solid.name, is_stated=True)
        if solid.is_external:
            return replace(space, left_out="the model states that it is outdoors", is_outdoors=True)
        if _VOID.search(solid.name) and share_within(polygon, self.ground) < _MAJORITY_SHARE:
            return replace(space, left_out="it is named as a void")
        is_enclosed = share_within(polygon, self.indoors) > _MAJORITY_SHARE
        is_unroofed = share_within(polygon, self.roofs) < _MAX_EAVES_SHARE
        is_named = is_outdoors(solid.name) or bool(_ROOF.search(solid.name))
        if is_named and ((not is_enclosed and (is_unroofed or len(self.cells))) or (is_unroofed and self.has_roof)):
            return replace(space, left_out="it is named as outdoors, and is open to the air", is_outdoors=True)
        if is_unroofed and self.has_roof and not is_enclosed:
            return replace(space, left_out="it has neither walls round it nor a roof", is_outdoors=True)
        if is_unroofed and self.has_roof and share_within(polygon, self.stairs) < _STAIRWELL_SHARE:
            return replace(space, doubt="has no roof, so it may be outdoors")
        return space

    def _eaves(self) -> Iterator[Space]:
        """What the stated spaces lose under a low roof."""
        for solid in () if self.section.cramped.is_empty else self.stated:
            for polygon in all_polygons_of(solid.plan(0, KNEE_HEIGHT_M).intersection(self.section.cramped)):
                yield Space(polygon, left_out="it has no headroom")

    def _unstated_spaces(self, cell: Polygon, taken: Geometry, doubt: str = "") -> Iterator[Space]:
        """What the model's spaces leave of an enclosed cell."""
        is_shared = share_within(cell, taken) > _TRACE_SHARE
        pieces = all_polygons_of(
            without_narrow_parts(shape_array(subtract(cell, taken)), _MIN_ROOM_WIDTH_M) if is_shared else cell
        )
        near = self.ways.query(cell, predicate="dwithin", distance=2 * JOINT_WIDTH_M)
        doors = [door for index in near if (door := self.section.passages[index].door)]
        is_entered = bool(doors) and all(abs(door.base) < _MAX_LEVEL_OFFSET_M / 2 for door in doors)
        for piece in pieces[~shapely.is_empty(mitre_buffer(pieces, -_MIN_HALF_WIDTH_M))]:
            voids = self._voids(piece, is_entered and not is_shared)
            courts = self._courts(piece.difference(union(voids)))
            yield from (Space(void, left_out="it has no floor") for void in voids)
            yield from courts
            gone = union([*voids, *(court.polygon for court in courts)])
            for polygon in all_polygons_of(
                piece if gone.is_empty else without_narrow_parts(shape_array(piece.difference(gone)), _SLIVER_WIDTH_M)
            ):
                yield self._judge_enclosed(Space(polygon, doubt=doubt), is_shared or len(near) > 0)

    def _voids(self, piece: Polygon, is_entered: bool) -> Shapes:
        lacking = piece.intersection(clip_near(self.depths, piece))
        if lacking.area > _WHOLE_VOID_SHARE * piece.area and share_within(piece, self.stairs) < _STAIRWELL_SHARE:
            # A door says that there is a floor, whatever the slabs say, unless it is the door of a lift.
            return shape_array([] if is_entered and piece.area > _MAX_SHAFT_M2 else [piece])
        voids = all_polygons_of(without_narrow_parts(all_polygons_of(lacking), _MIN_VOID_WIDTH_M))
        return shape_array(void for void in voids if share_within(void, self.stairs) < _STAIRWELL_SHARE)

    def _courts(self, piece: Geometry) -> list[Space]:
        if not self.has_roof or piece.is_empty:
            return []
        reason, unroofed = "it has no roof", all_polygons_of(subtract(piece, self.roofs))
        is_whole = shapely.area(unroofed).sum() > _WHOLE_COURT_SHARE * piece.area
        courts = all_polygons_of(piece if is_whole else without_narrow_parts(unroofed, _MIN_COURT_WIDTH_M))
        doubt = "" if is_whole else "was left out for having no roof, but the model may only lack a skylight"
        return [
            Space(court, left_out=reason, is_outdoors=True, doubt=doubt)
            for court in courts
            if share_within(court, self.stairs) < _TRACE_SHARE
        ]

    def _judge_enclosed(self, space: Space, has_door: bool) -> Space:
        polygon = space.polygon
        has_stair = share_within(polygon, self.stairs) > _TRACE_SHARE
        if not has_stair and share_within(polygon, self.depths) > _WHOLE_VOID_SHARE:
            return replace(space, doubt="has a door but no slab, so it may be a void")
        if has_door or has_stair or not self.section.passages:
            return space
        if polygon.area < _MAX_SHAFT_M2 or mitre_buffer(polygon, -_MIN_ROOM_WIDTH_M).is_empty:
            return Space(polygon, left_out="it is a shaft, with no door")
        return replace(space, doubt=space.doubt or "has no door, so it may be a shaft")

    def _porches(self, others: Sequence[Space]) -> Iterator[Space]:
        """Floor under a roof with no walls round it: a porch, or else the building itself if there is little more."""
        known = union([self.outline, *(space.polygon for space in others)])
        overhead = [each for each in self.solids if each.kind in (Kind.SLAB, Kind.ROOF) and each.top > HEAD_HEIGHT_M]
        roofs = union(each.plan(CUT_HEIGHT_M) for each in overhead)
        has_ground = not self.ground.is_empty
        if has_ground:
            roofs = roofs.intersection(self.ground)
        elif self.shell.is_empty or any(each.kind is Kind.SLAB and each.top < -HEAD_HEIGHT_M for each in self.solids):
            return
        free = all_polygons_of(roofs.difference(known))
        pieces = free[~shapely.is_empty(mitre_buffer(free, -_MIN_HALF_PORCH_M))]
        floor = sum(space.polygon.area for space in others if not space.left_out)
        is_building = not self.stated and shapely.area(pieces).sum() > floor
        for piece in pieces:
            if is_building:
                yield Space(piece, doubt="has a roof but no walls round it, so it may be outdoors")
            elif has_ground:
                is_large = piece.area > (_LARGE_PORCH_SHARE if self.stated else _LARGE_UNSTATED_PORCH_SHARE) * floor
                doubt = "was left out for having no walls, but has a floor and a roof" if is_large else ""
                yield Space(piece, left_out="it has a roof but no walls round it", is_outdoors=True, doubt=doubt)
