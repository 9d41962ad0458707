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
from ...cleaning import LINE_WALL, names_within, thickened, tidied
from ...import_notes import backdrop, report_dropped
from ...linework import as_array, filled, polygons_of, single_parts
from ...service_area import CHECK, SURE, Excluded, Notes, Room, ServiceArea
from .ceilings import ceilings_of
from .luminaires import luminaires_of
from .model import Storey
from .prisms import obstacles_of
from .section_cut import JOINT, Passage, Section, cut
from .solids import Kind, Solid, grown, less, lowest_above, sealed, share_within, union
from .storey_notes import Review
from .storey_spaces import Space, Survey

_THICKEST_WALL = 0.5  # metres between two spaces that are joined if nothing stands there


class NoFloor(InputError):
    """A storey with no rooms, such as the foundations or the roof."""


class FloorBuilder:
    """One storey. The floor is in the model's world coordinates, in metres; `unit` is that of the user's points."""

    def __init__(self, storey: Storey, options: FloorOptions, unit: float, notes: Notes) -> None:
        self.storey, self.options, self.unit, self.notes = storey, options, unit, notes
        self.review = Review(options, unit, notes)

    def build(self, solids: Sequence[Solid], storey_height: float, progress: Progress) -> ServiceArea:
        section = cut(solids, progress.span(0, 0.4))
        survey = Survey(solids, section, self.storey.id)
        spaces = self._chosen(survey.spaces())
        floor, ways = self._joined(spaces, section)
        parts, dropped = tidied(polygons_of(floor), self.options, progress.span(0.5, 0.6))
        if not len(parts):
            raise NoFloor(self._why_empty(spaces))
        ceilings = ceilings_of(list(parts), solids, survey.stated, storey_height)
        obstacles = obstacles_of(section.rest, list(parts), ceilings, progress.span(0.7, 1))
        obstacles += self._missing_lintels(ways, section)
        luminaires = luminaires_of(solids, list(parts), ceilings, storey_height)
        rooms = _rooms(spaces)
        places = shapely.get_coordinates([room.polygon.representative_point() for room in rooms])
        excluded = [Excluded(polygon, each.left_out) for each in spaces if each.left_out for polygon in _shown(each)]
        self.review.spaces(spaces, survey)
        self.review.heights(list(parts), ceilings, obstacles, len(luminaires))
        doubts = self.review.conclude()
        report_dropped(dropped, float(shapely.area(parts).sum()), self.options, self.notes)
        outlines = backdrop(as_array(room.polygon for room in rooms), "room", "IfcSpace")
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

    def _chosen(self, spaces: list[Space]) -> list[Space]:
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

    def _joined(self, spaces: Sequence[Space], section: Section) -> tuple[Geometry, list[Passage]]:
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
            edges = shapely.get_rings(polygons_of(room.polygon for room in _leaves(kept)))
            shared = shapely.intersection(edges, grown(sealed(floor, LINE_WALL), -LINE_WALL / 4))
            barred = union([barred, *thickened(single_parts(shared, LINE))])
        else:
            bridged = sealed(floor, _THICKEST_WALL)
            passages = union(each.polygon for each in section.passages)
            self.review.gaps(bridged.difference(union([floor, barred, passages])), kept)
            floor = bridged
        floor = union([floor.difference(barred)])
        passable = [each for each in section.passages if not each.door or self.options.doors == "open"]
        known = sealed(union([floor, section.solid, *(each.polygon for each in section.passages)]), 2 * JOINT)
        shapely.prepare(floor)
        ways = [each for each in passable if _leads_inside(each.polygon, floor, known)]
        opened = union(grown(each.polygon, JOINT) for each in ways).intersection(known)
        shut = doors if self.options.doors == "closed" else less(doors, union(each.polygon for each in ways))
        return union([floor, opened.difference(union([section.solid, shut]))]), ways

    def _missing_lintels(self, ways: Sequence[Passage], section: Section) -> Iterator[Obstacle]:
        """Over an open door that has nothing above it in the model."""
        doors = [(polygon, door) for polygon, door in ways if door]
        middles = shapely.get_coordinates([polygon.representative_point() for polygon, _ in doors])
        heads = lowest_above([each for each in section.rest if each.kind is Kind.WALL], middles, 1.0)
        for (polygon, door), head in zip(doors, heads, strict=True):
            if head > door.top + 0.3:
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
    around = grown(passage, JOINT)
    return floor.intersects(around) and less(around, known).area < 0.2 * JOINT


def _holds_another(space: Space, others: Sequence[Space]) -> bool:
    near = (each for each in others if each is not space and each.polygon.area < 0.9 * space.polygon.area)
    return any(
        space.polygon.intersects(each.polygon) and share_within(each.polygon, space.polygon) > 0.9 for each in near
    )


def _leaves(spaces: Sequence[Space]) -> list[Space]:
    """Without those that group others."""
    tree = shapely.STRtree([each.polygon for each in spaces])
    return [each for each in spaces if not _holds_another(each, [spaces[index] for index in tree.query(each.polygon)])]


def _rooms(spaces: Sequence[Space]) -> list[Room]:
    """The largest first, since a part is named after its first few."""
    named = _leaves([each for each in spaces if each.name and not each.left_out])
    named.sort(key=lambda each: -each.polygon.area)
    return [Room(each.name, each.polygon.simplify(0.001)) for each in named]


def _shown(space: Space) -> Sequence[Geometry]:
    polygons = polygons_of(space.polygon)
    return list(polygons[shapely.area(filled(polygons)) >= 0.5])
