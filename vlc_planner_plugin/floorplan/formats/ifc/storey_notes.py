"""What the user is told about a storey, and the places where its floor may be wrong."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import shapely
from shapely import Geometry, Polygon

from ....findings import Finding, count_of
from ....geometry.heights import Obstacle
from ....options.floor_options import FloorOptions
from ...linework import all_polygons_of
from ...service_area import Doubt, Notes
from .section_cut import KNEE_HEIGHT_M, SectionCut
from .solids import mitre_buffer, share_within, union
from .storey_spaces import Space, SpaceFinder

_MAX_DOORWAY_WIDTH_M = 2.5  # a longer gap between two spaces may be a missing wall
_MAX_DOOR_DISTANCE_M = 0.5  # from a door to the room that it serves
_SMALL_ROOM_M2 = 10.0  # an office: what a lost door stands for, and more than furniture covers
_MIN_HALF_WALL_M = 0.03  # a narrower gap is no wall
_STRIP_REACH_M = 0.04  # just over that, to find the spaces on both sides
_SAME_CEILING_M = 0.005  # heights that differ by less are written as one
_MAX_LISTED_KINDS = 5  # of obstacles, in one sentence
_FILLED_ROOM_SHARE = 0.7  # of a room: an object that covers more may be a mere volume
_FINE_UNIT_M = 0.1  # a place in a finer unit is written with no decimals


class StoreyReview:
    """Collects the guesses and doubts about one storey. Sentences give places in `unit`, as the options take them."""

    def __init__(self, options: FloorOptions, unit: float, notes: Notes) -> None:
        self.options, self.unit, self.notes = options, unit, notes
        self._doubts: list[tuple[float, Finding]] = []  # each with the m² that are at stake

    def conclude(self) -> tuple[Doubt, ...]:
        """The doubts, the gravest first, which is also a warning."""
        findings = [finding for _, finding in sorted(self._doubts, key=lambda each: -each[0])]
        if findings:
            gravest = findings[0]
            more = f" The doubts layer has {count_of(len(findings) - 1, 'more place')}." if findings[1:] else ""
            figures = {**gravest.figures, "doubt": gravest, "more": more}
            self.notes.warn(Finding(gravest.kind, "{doubt}", "{more}", place=gravest.place, **figures))
        return tuple(Doubt(finding.place, finding) for finding in findings)

    def check_gaps(self, gaps: Geometry, spaces: Sequence[Space]) -> None:
        """A long strip between two spaces, with nothing in it, may be a wall that the model lacks."""
        tree = shapely.STRtree([each.polygon for each in spaces if each.is_stated])
        for strip in all_polygons_of(mitre_buffer(gaps, -_MIN_HALF_WALL_M)):
            if (
                strip.length > 2 * _MAX_DOORWAY_WIDTH_M
                and len(tree.query(strip, predicate="dwithin", distance=_STRIP_REACH_M)) > 1
            ):
                finding = Finding(
                    "missing-wall",
                    "The spaces at {at} lie a wall's width apart with no wall between them, and were joined",
                    "; {option.shared_edges:wall} keeps all spaces apart.",
                    at=self._coordinates(strip),
                )
                self._add_doubt(strip, finding, strip.length)

    def check_spaces(self, spaces: Sequence[Space], finder: SpaceFinder) -> None:
        sizable = [each for each in spaces if each.polygon.area >= self.options.min_area]
        self._report_spaces(sizable, finder.section)
        for each in sizable:
            if each.doubt:
                self._add_doubt(each.polygon, self._space_finding(each))
        for solid in finder.raised:
            finding = Finding(
                "raised-space",
                "{space} at {at} lies {base_m:.1f} m above the floor, so it is not planned rightly",
                "; give it a storey of its own in the model.",
                space=solid.name or "The space",
                at=self._coordinates(solid.hull),
                base_m=solid.base,
            )
            self._add_doubt(solid.hull, finding)
        whole = union(each.polygon for each in spaces)
        if finder.section.solid.is_empty and len(finder.stated) > 1 and self.options.shared_edges == "auto":
            finding = Finding(
                "storey-without-walls",
                "The storey has no walls, so one is assumed between any two spaces",
                "; {option.shared_edges:open} joins them.",
            )
            self._add_doubt(whole, finding)
        if not self.options.extent:
            self._check_doors(finder.section, whole)

    def check_heights(
        self, parts: Sequence[Polygon], ceilings: Sequence[float | None], obstacles: Sequence[Obstacle], lights: int
    ) -> None:
        say, known = self.notes.guess, [ceiling for ceiling in ceilings if ceiling is not None]
        if known:
            span = f"{min(known):.2f}" + (f" to {max(known):.2f}" if max(known) - min(known) > _SAME_CEILING_M else "")
            say(
                Finding(
                    "ceilings",
                    "Ceilings are {span} m above the floor",
                    " (override in the field ceiling_m).",
                    span=span,
                )
            )
        if unknown := len(ceilings) - len(known):
            say(
                Finding(
                    "unknown-ceilings",
                    "The model has nothing above {parts}",
                    ", where {option.height} sets the height of the APs.",
                    parts=count_of(unknown, "part"),
                )
            )
        if obstacles:
            kinds = Counter(each.name for each in obstacles).most_common()
            listed = ", ".join(f"{name} ({count})" for name, count in kinds[:_MAX_LISTED_KINDS]) + (
                " and others" if kinds[_MAX_LISTED_KINDS:] else ""
            )
            say(
                Finding(
                    "model-obstacles",
                    "Took {obstacles} with their heights: {kinds}.",
                    obstacles=count_of(len(obstacles), "obstacle"),
                    kinds=listed,
                )
            )
        if lights:
            say(
                Finding(
                    "model-luminaires",
                    "Found {luminaires}",
                    ", which {option.candidates} can use.",
                    luminaires=count_of(lights, "luminaire"),
                )
            )
        tree = shapely.STRtree(parts)
        for each in obstacles:
            is_large = each.base < KNEE_HEIGHT_M and each.footprint.area > _SMALL_ROOM_M2 and each.name != "stair"
            if is_large and any(
                share_within(parts[part], each.footprint) > _FILLED_ROOM_SHARE for part in tree.query(each.footprint)
            ):
                finding = Finding(
                    "room-filled",
                    "The object '{name}' fills the room at {at}, which then gets no AP",
                    "; if it is only a volume, delete it from the obstacles layer.",
                    name=each.name,
                    at=self._coordinates(each.footprint),
                )
                self._add_doubt(each.footprint, finding)

    def _report_spaces(self, spaces: Sequence[Space], section: SectionCut) -> None:
        say, kept = self.notes.guess, [each for each in spaces if not each.left_out]
        if not any(each.is_stated for each in kept):
            say(
                Finding(
                    "storey-without-spaces",
                    "The storey has no spaces, so its floor is what the walls, columns and shut doors enclose.",
                )
            )
        elif found := [each for each in kept if not each.is_stated]:
            say(
                Finding(
                    "added-spaces",
                    "Added {spaces} of {area_m2:,.0f} m² that the walls enclose and the model lacks",
                    " (override with {option.exclude}).",
                    spaces=count_of(len(found), "space"),
                    area_m2=_area_of(found),
                )
            )
        if outdoors := [each for each in spaces if each.left_out and each.is_outdoors]:
            say(
                Finding(
                    "outdoors-left-out",
                    "Left out {spaces} of {area_m2:,.0f} m² as outdoors",
                    " (override with {option.outdoors:keep} or {option.include}).",
                    spaces=count_of(len(outdoors), "space"),
                    area_m2=_area_of(outdoors),
                )
            )
        if others := [each for each in spaces if each.left_out and not each.is_outdoors]:
            say(
                Finding(
                    "excluded-spaces",
                    "Left out {spaces} of {area_m2:,.0f} m²",
                    "; the excluded layer says why (override with {option.include}).",
                    spaces=count_of(len(others), "space"),
                    area_m2=_area_of(others),
                )
            )
        if section.doors and self.options.doors == "closed":
            say(Finding("doors-shut", "Doors are taken as shut", " (override with {option.doors:open})."))

    def _space_finding(self, space: Space) -> Finding:
        kind, remedy = "doubtful-space", "; {option.exclude:={at}} leaves it out."
        if space.left_out:
            kind, remedy = "doubtful-exclusion", "; {option.include:={at}} takes it in."
        return Finding(
            kind,
            "{space} of {area_m2:.0f} m² at {at} {why}",
            remedy,
            space=space.name or "The space",
            area_m2=space.polygon.area,
            at=self._coordinates(space.polygon),
            why=space.doubt,
        )

    def _check_doors(self, section: SectionCut, spaces: Geometry) -> None:
        """A door with no space on either side belongs to rooms that were not found."""
        shapely.prepare(spaces)
        for polygon, door in section.doors:
            if door and abs(door.base) < KNEE_HEIGHT_M and not shapely.dwithin(spaces, polygon, _MAX_DOOR_DISTANCE_M):
                finding = Finding(
                    "door-to-nowhere",
                    "The door at {at} leads to no room, so an outer wall may be missing",
                    "; add spaces to the model, or draw the room into the floor.",
                    at=self._coordinates(polygon),
                )
                self._add_doubt(polygon, finding, _SMALL_ROOM_M2)

    def _add_doubt(self, geometry: Geometry, finding: Finding, stake_m2: float | None = None) -> None:
        self._doubts.append((stake_m2 or geometry.area, finding.at(geometry)))

    def _coordinates(self, shape: Geometry) -> str:
        point, decimals = shape.representative_point(), 2 if self.unit > _FINE_UNIT_M else 0
        return f"{point.x / self.unit:.{decimals}f},{point.y / self.unit:.{decimals}f}"


def _area_of(spaces: Sequence[Space]) -> float:
    return sum(each.polygon.area for each in spaces)
