"""From the solids of a storey to its floor, with what the user should know of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry, Point

from ....errors import InputError
from ....findings import Finding, Mention, Message
from ....geometry.heights import Obstacle
from ....options.floor_options import FloorOptions
from ....options.kinds import LINE
from ....progress import Progress
from ...cleaning import LINE_WALL_M, names_within, thicken_lines, tidy_parts
from ...import_notes import backdrop_lines, report_dropped
from ...linework import all_polygons_of, shape_array, single_parts, without_holes
from ...service_area import CHECK, SURE, Excluded, Notes, Room, ServiceArea
from .ceilings import measure_ceilings
from .luminaires import luminaires_of
from .model_file import ModelStorey
from .prisms import obstacles_of
from .section_cut import JOINT_WIDTH_M, Passage, SectionCut, cut_storey
from .solids import Kind, Solid, close_narrow_gaps, lowest_above, mitre_buffer, share_within, subtract, union
from .storey_notes import StoreyReview
from .storey_spaces import Space, SpaceFinder

_MAX_WALL_THICKNESS_M = 0.5  # between two spaces that are joined if nothing stands there
_ABOVE_SILLS_M = 1.0  # from where to look up for the wall over a door
_MAX_TRANSOM_M = 0.3  # a wall that starts higher above a door is not its lintel
_MAX_EXPOSED_EDGE_M = 0.2  # of a passage's edge that may border on nothing, if it leads indoors
_NESTED_SHARE = 0.9  # a space holds another that is smaller than this share of it, and lies in it by more
_ROOM_DETAIL_M = 0.001  # drops the corners that meshing puts along straight walls
_MIN_EXCLUDED_M2 = 0.5  # a smaller space that is left out is not worth showing


class NoFloor(InputError):
    """A storey with no rooms, such as the foundations or the roof."""


class FloorBuilder:
    """Builds the floor of one storey, in metres in the model's world coordinates.

    `unit` is the length in metres of the unit in which the user gives points.
    """

    def __init__(self, storey: ModelStorey, options: FloorOptions, unit: float, notes: Notes) -> None:
        self.storey, self.options, self.unit, self.notes = storey, options, unit, notes
        self.review = StoreyReview(options, unit, notes)

    def build(self, solids: Sequence[Solid], storey_height: float, progress: Progress) -> ServiceArea:
        section = cut_storey(solids, progress.span(0, 0.4))
        finder = SpaceFinder(solids, section, self.storey.id)
        spaces = self._apply_options(finder.spaces())
        floor, ways = self._join_spaces(spaces, section)
        parts, dropped = tidy_parts(all_polygons_of(floor), self.options, progress.span(0.5, 0.6))
        if not len(parts):
            raise NoFloor(self._why_empty(spaces))
        ceilings = measure_ceilings(list(parts), solids, finder.stated, storey_height)
        obstacles = obstacles_of(section.rest, list(parts), ceilings, progress.span(0.7, 1))
        obstacles += self._missing_lintels(ways, section)
        luminaires = luminaires_of(solids, list(parts), ceilings, storey_height)
        rooms = _rooms(spaces)
        places = shapely.get_coordinates([room.polygon.representative_point() for room in rooms])
        excluded = [
            Excluded(polygon, each.left_out) for each in spaces if each.left_out for polygon in _excluded_polygons(each)
        ]
        self.review.check_spaces(spaces, finder)
        self.review.check_heights(list(parts), ceilings, obstacles, len(luminaires))
        doubts = self.review.conclude()
        report_dropped(dropped, float(shapely.area(parts).sum()), self.options, self.notes)
        outlines = backdrop_lines(shape_array(room.polygon for room in rooms), "room", "IfcSpace")
        return ServiceArea(
            tuple(parts),
            tuple(names_within(parts, places, [room.name for room in rooms])),
            walls=(*section.backdrop, *outlines),
            dropped_area=dropped,
            verdict=CHECK if doubts else SURE,
            excluded=tuple(excluded),
            doubts=doubts,
            obstacles=tuple(obstacles),
            ceilings=tuple(ceilings),
            luminaires=tuple(luminaires),
            storey=self.storey.name,
            elevation=self.storey.elevation,
            rooms=tuple(rooms),
        )

    def _apply_options(self, spaces: list[Space]) -> list[Space]:
        """The spaces, with the user's word on them."""
        options = self.options
        if options.outdoors == "keep":
            spaces = [replace(each, left_out="", doubt="") if each.is_outdoors else each for each in spaces]
        for name, points, reason in (("include", options.include, ""), ("exclude", options.exclude, "taken out")):
            for x, y in points:
                point = Point(x * self.unit, y * self.unit)
                holders = [index for index, each in enumerate(spaces) if each.polygon.covers(point)]
                if not holders:
                    given = Mention(name, f"{x:.10g},{y:.10g}")
                    self.notes.warn(
                        Finding(
                            "point-in-no-space",
                            "{given} lies in no space of {storey}.",
                            place=point,
                            given=given,
                            storey=self.storey.name,
                        )
                    )
                    continue
                index = min(holders, key=lambda index: spaces[index].polygon.area)
                spaces[index] = replace(spaces[index], left_out=reason, is_outdoors=False, doubt="")
        if options.extent:
            window = shapely.box(*np.multiply(options.extent, self.unit))
            spaces = [replace(each, polygon=union([each.polygon.intersection(window)])) for each in spaces]
        return [each for each in spaces if not each.polygon.is_empty]

    def _join_spaces(self, spaces: Sequence[Space], section: SectionCut) -> tuple[Geometry, list[Passage]]:
        """The floor, and the open ways that are part of it."""
        kept = [each for each in spaces if not each.left_out]
        doors = union(door.polygon for door in section.doors)
        left_out = [each for each in spaces if each.left_out]
        # A space that holds others, such as a flat or a site, does not take them along when it is left out.
        cutters = [each.polygon for each in left_out if not _holds_another(each, kept)]
        barred = union([section.solid, doors, *cutters])
        floor = union(each.polygon for each in kept)
        shared_edges = self.options.shared_edges
        if shared_edges == "wall" or (section.solid.is_empty and shared_edges == "auto"):
            edges = shapely.get_rings(all_polygons_of(room.polygon for room in _innermost(kept)))
            shared = shapely.intersection(edges, mitre_buffer(close_narrow_gaps(floor, LINE_WALL_M), -LINE_WALL_M / 4))
            barred = union([barred, *thicken_lines(single_parts(shared, LINE))])
        else:
            bridged = close_narrow_gaps(floor, _MAX_WALL_THICKNESS_M)
            passages = union(each.polygon for each in section.passages)
            self.review.check_gaps(bridged.difference(union([floor, barred, passages])), kept)
            floor = bridged
        floor = union([floor.difference(barred)])
        passable = [each for each in section.passages if not each.door or self.options.doors == "open"]
        known = close_narrow_gaps(
            union([floor, section.solid, *(each.polygon for each in section.passages)]), 2 * JOINT_WIDTH_M
        )
        shapely.prepare(floor)
        ways = [each for each in passable if _leads_inside(each.polygon, floor, known)]
        opened = union(mitre_buffer(each.polygon, JOINT_WIDTH_M) for each in ways).intersection(known)
        shut = doors if self.options.doors == "closed" else subtract(doors, union(each.polygon for each in ways))
        return union([floor, opened.difference(union([section.solid, shut]))]), ways

    def _missing_lintels(self, ways: Sequence[Passage], section: SectionCut) -> Iterator[Obstacle]:
        """Over an open door that has nothing above it in the model."""
        doors = [(polygon, door) for polygon, door in ways if door]
        middles = shapely.get_coordinates([polygon.representative_point() for polygon, _ in doors])
        heads = lowest_above([each for each in section.rest if each.kind is Kind.WALL], middles, _ABOVE_SILLS_M)
        for (polygon, door), head in zip(doors, heads, strict=True):
            if head > door.top + _MAX_TRANSOM_M:
                yield Obstacle(polygon.convex_hull, round(door.top, 3), name="lintel")

    def _why_empty(self, spaces: Sequence[Space]) -> str:
        name = self.storey.name
        if any(each.is_outdoors and each.left_out for each in spaces):
            return Message(
                "All of {storey} lies outdoors",
                "; choose another {option.storey}, or give {option.outdoors:keep}.",
                storey=name,
            )
        if self.options.extent:
            return f"{name} has no room within the extent; give it in the model's unit of {self.unit:g} m."
        return Message(
            "{storey} has no spaces, and its walls enclose no room",
            "; choose another {option.storey}, or add spaces to it.",
            storey=name,
        )


def _leads_inside(passage: Geometry, floor: Geometry, known: Geometry) -> bool:
    around = mitre_buffer(passage, JOINT_WIDTH_M)
    return floor.intersects(around) and subtract(around, known).area < _MAX_EXPOSED_EDGE_M * JOINT_WIDTH_M


def _holds_another(space: Space, others: Sequence[Space]) -> bool:
    near = (each for each in others if each is not space and each.polygon.area < _NESTED_SHARE * space.polygon.area)
    return any(
        space.polygon.intersects(each.polygon) and share_within(each.polygon, space.polygon) > _NESTED_SHARE
        for each in near
    )


def _innermost(spaces: Sequence[Space]) -> list[Space]:
    """Without those that group others."""
    tree = shapely.STRtree([each.polygon for each in spaces])
    return [each for each in spaces if not _holds_another(each, [spaces[index] for index in tree.query(each.polygon)])]


def _rooms(spaces: Sequence[Space]) -> list[Room]:
    """The largest first, since a part is named after its first few."""
    named = _innermost([each for each in spaces if each.name and not each.left_out])
    named.sort(key=lambda each: -each.polygon.area)
    return [Room(each.name, each.polygon.simplify(_ROOM_DETAIL_M)) for each in named]


def _excluded_polygons(space: Space) -> Sequence[Geometry]:
    polygons = all_polygons_of(space.polygon)
    return list(polygons[shapely.area(without_holes(polygons)) >= _MIN_EXCLUDED_M2])
