"""The spaces of a storey, stated by the model or enclosed by its walls, and which of them are no floor."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import shapely
from shapely import Geometry, Polygon

from ....geometry.shapes import Shapes
from ...linework import as_array, filled, opened, polygons_of
from ...recognition.vocabulary import is_outdoors
from .section_cut import CUT, HEAD, JOINT, KNEE, WALL_HEIGHT, Section
from .solids import Kind, Solid, beside, grown, less, sealed, share_within, union

WIDEST_GAP = 1.5  # metres of outer wall that may be missing
_NARROWEST_ROOM = 0.6
_NARROWEST_VOID = 1.5
_NARROWEST_COURT = 2.5
_LARGEST_SHAFT = 6.0  # m²
_STEP = 0.6  # metres that a room's floor may lie above or below the storey's
_ROOF = re.compile(r"\b(roof|dach|dak|toit|toiture|cubierta|loggia|veranda|carport)\b", re.IGNORECASE)
_VOID = re.compile(r"\b(void|luftraum|vide|open to below)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Space:
    polygon: Geometry
    name: str = ""
    is_stated: bool = False
    left_out: str = ""  # why it is no floor
    is_outdoors: bool = False
    doubt: str = ""  # why the opposite may be right


class Survey:
    """Spaces and the evidence about them. What the model does not hold, such as slabs, is no evidence."""

    def __init__(self, solids: Sequence[Solid], section: Section, storey: int | None) -> None:
        self.solids, self.section = solids, section
        rooms = [each for each in solids if each.kind is Kind.SPACE and each.base < CUT and each.top > KNEE]
        self.stated = [each for each in rooms if each.base > -_STEP or (each.storey == storey and each.top > HEAD)]
        others = (each for each in solids if each.kind is Kind.SPACE and each.storey == storey and storey is not None)
        self.raised = [each for each in others if each.base > _STEP and each.top - each.base > WALL_HEIGHT]
        self.from_below = union(each.plan(CUT, HEAD) for each in rooms if each not in self.stated and each.top > 2.2)
        self.shell = sealed(union([section.solid, *(each.polygon for each in section.passages)]), JOINT)
        self.outline = union(filled(polygons_of(self.shell)))
        self.cells = polygons_of(self.outline.difference(self.shell))
        self.ways = shapely.STRtree([each.polygon for each in section.passages])

    @cached_property
    def ground(self) -> Geometry:
        slabs = [each for each in self.solids if each.kind is Kind.SLAB and each.base < KNEE and each.top > -_STEP]
        return sealed(union(each.plan(-_STEP, CUT) for each in slabs), 0.5)

    @cached_property
    def stairs(self) -> Geometry:
        stairs = [each for each in self.solids if each.kind is Kind.STAIR and each.base < HEAD and each.top > -HEAD]
        return sealed(union(each.hull for each in stairs), 0.5)

    @cached_property
    def roofs(self) -> Geometry:
        """All that keeps the rain off, at any height."""
        overhead = [each for each in self.solids if each.top > HEAD]
        covers = [each.plan(CUT) for each in overhead if each.kind in (Kind.SLAB, Kind.ROOF, Kind.CEILING)]
        glazing = [each.hull for each in overhead if each.kind in (Kind.WINDOW, Kind.WALL) and each.base > HEAD]
        return sealed(union([*covers, *glazing]), 0.5)

    @cached_property
    def depths(self) -> Geometry:
        """Where the model has a lower floor, and no slab at this level though it has some elsewhere."""
        if self.ground.is_empty:
            return self.from_below
        lower = union(each.hull for each in self.solids if each.kind is Kind.SLAB and each.top <= -_STEP)
        return union([lower, self.from_below]).difference(self.ground)

    @cached_property
    def has_roof(self) -> bool:
        roofs = [each.hull for each in self.solids if each.kind in (Kind.SLAB, Kind.ROOF) and each.top > HEAD]
        return share_within(self.outline, union(roofs)) > 0.5

    @cached_property
    def leaky(self) -> Shapes:
        """The rooms that would be enclosed but for a gap in the outer walls."""
        bridged = sealed(self.outline, WIDEST_GAP)
        whole = union(filled(polygons_of(bridged)))
        pieces = polygons_of(opened(as_array(whole.difference(self.outline)), 0.1))
        return pieces[shapely.area(shapely.intersection(pieces, whole.difference(bridged))) > 1]

    @cached_property
    def indoors(self) -> Geometry:
        return union([self.outline, *self.leaky])

    def spaces(self) -> list[Space]:
        stated = [self._judged(each) for each in self.stated]
        stated = [space for space in stated if not space.polygon.is_empty]
        taken = union(space.polygon for space in stated)
        found = [space for cell in self.cells for space in self._unstated(cell, taken)]
        leak = "is enclosed but for a gap in the outer walls"
        found += [space for cell in self.leaky for space in self._unstated(cell, taken, leak)]
        return [*stated, *found, *self._eaves(), *self._roofed([*stated, *found])]

    def _judged(self, solid: Solid) -> Space:
        height = min(CUT, (max(solid.base, 0) + solid.top) / 2)
        polygon = less(solid.plan(height - 0.01, height + 0.01), self.section.solid)
        space = Space(polygon, solid.name, is_stated=True)
        if solid.is_external:
            return replace(space, left_out="the model states that it is outdoors", is_outdoors=True)
        if _VOID.search(solid.name) and share_within(polygon, self.ground) < 0.5:
            return replace(space, left_out="it is named as a void")
        is_enclosed = share_within(polygon, self.indoors) > 0.5
        is_unroofed = share_within(polygon, self.roofs) < 0.3
        is_named = is_outdoors(solid.name) or bool(_ROOF.search(solid.name))
        if is_named and ((not is_enclosed and (is_unroofed or len(self.cells))) or (is_unroofed and self.has_roof)):
            return replace(space, left_out="it is named as outdoors, and is open to the air", is_outdoors=True)
        if is_unroofed and self.has_roof and not is_enclosed:
            return replace(space, left_out="it has neither walls round it nor a roof", is_outdoors=True)
        if is_unroofed and self.has_roof and share_within(polygon, self.stairs) < 0.2:
            return replace(space, doubt="has no roof, so it may be outdoors")
        return space

    def _eaves(self) -> Iterator[Space]:
        """What the stated spaces lose under a low roof."""
        for solid in () if self.section.cramped.is_empty else self.stated:
            for polygon in polygons_of(solid.plan(0, KNEE).intersection(self.section.cramped)):
                yield Space(polygon, left_out="it has no headroom")

    def _unstated(self, cell: Polygon, taken: Geometry, doubt: str = "") -> Iterator[Space]:
        """What the model's spaces leave of an enclosed cell."""
        is_shared = share_within(cell, taken) > 0.05
        pieces = polygons_of(opened(as_array(less(cell, taken)), _NARROWEST_ROOM) if is_shared else cell)
        near = self.ways.query(cell, predicate="dwithin", distance=2 * JOINT)
        doors = [door for index in near if (door := self.section.passages[index].door)]
        is_entered = bool(doors) and all(abs(door.base) < _STEP / 2 for door in doors)
        for piece in pieces[~shapely.is_empty(grown(pieces, -0.1))]:
            voids = self._voids(piece, is_entered and not is_shared)
            courts = self._courts(piece.difference(union(voids)))
            yield from (Space(void, left_out="it has no floor") for void in voids)
            yield from courts
            gone = union([*voids, *(court.polygon for court in courts)])
            for polygon in polygons_of(piece if gone.is_empty else opened(as_array(piece.difference(gone)), 0.1)):
                yield self._enclosed(Space(polygon, doubt=doubt), is_shared or len(near) > 0)

    def _voids(self, piece: Polygon, is_entered: bool) -> Shapes:
        lacking = piece.intersection(beside(self.depths, piece))
        if lacking.area > 0.9 * piece.area and share_within(piece, self.stairs) < 0.2:
            # A door says that there is a floor, whatever the slabs say, unless it is the door of a lift.
            return as_array([] if is_entered and piece.area > _LARGEST_SHAFT else [piece])
        voids = polygons_of(opened(polygons_of(lacking), _NARROWEST_VOID))
        return as_array(void for void in voids if share_within(void, self.stairs) < 0.2)

    def _courts(self, piece: Geometry) -> list[Space]:
        if not self.has_roof or piece.is_empty:
            return []
        reason, unroofed = "it has no roof", polygons_of(less(piece, self.roofs))
        is_whole = shapely.area(unroofed).sum() > 0.7 * piece.area
        courts = polygons_of(piece if is_whole else opened(unroofed, _NARROWEST_COURT))
        doubt = "" if is_whole else "was left out for having no roof, but the model may only lack a skylight"
        return [
            Space(court, left_out=reason, is_outdoors=True, doubt=doubt)
            for court in courts
            if share_within(court, self.stairs) < 0.05
        ]

    def _enclosed(self, space: Space, has_door: bool) -> Space:
        polygon = space.polygon
        has_stair = share_within(polygon, self.stairs) > 0.05
        if not has_stair and share_within(polygon, self.depths) > 0.9:
            return replace(space, doubt="has a door but no slab, so it may be a void")
        if has_door or has_stair or not self.section.passages:
            return space
        if polygon.area < _LARGEST_SHAFT or grown(polygon, -_NARROWEST_ROOM).is_empty:
            return Space(polygon, left_out="it is a shaft, with no door")
        return replace(space, doubt=space.doubt or "has no door, so it may be a shaft")

    def _roofed(self, others: Sequence[Space]) -> Iterator[Space]:
        """Floor under a roof with no walls round it: a porch, or else the building itself if there is little more."""
        known = union([self.outline, *(space.polygon for space in others)])
        overhead = [each for each in self.solids if each.kind in (Kind.SLAB, Kind.ROOF) and each.top > HEAD]
        roofs = union(each.plan(CUT) for each in overhead)
        has_ground = not self.ground.is_empty
        if has_ground:
            roofs = roofs.intersection(self.ground)
        elif self.shell.is_empty or any(each.kind is Kind.SLAB and each.top < -HEAD for each in self.solids):
            return
        free = polygons_of(roofs.difference(known))
        pieces = free[~shapely.is_empty(grown(free, -1.0))]
        floor = sum(space.polygon.area for space in others if not space.left_out)
        is_building = not self.stated and shapely.area(pieces).sum() > floor
        for piece in pieces:
            if is_building:
                yield Space(piece, doubt="has a roof but no walls round it, so it may be outdoors")
            elif has_ground:
                is_large = piece.area > (0.5 if self.stated else 0.15) * floor
                doubt = "was left out for having no walls, but has a floor and a roof" if is_large else ""
                yield Space(piece, left_out="it has a roof but no walls round it", is_outdoors=True, doubt=doubt)
