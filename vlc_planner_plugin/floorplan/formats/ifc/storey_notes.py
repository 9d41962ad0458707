"""What the user is told about a storey, and the places where its floor may be wrong."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import shapely
from shapely import Geometry, Polygon

from ....findings import Finding, count_of
from ....geometry.heights import Obstacle
from ....options.floor_options import FloorOptions
from ...linework import polygons_of
from ...service_area import Doubt, Notes
from .section_cut import KNEE, Section
from .solids import grown, share_within, union
from .storey_spaces import Space, Survey

_WIDEST_DOORWAY = 2.5  # metres
_DOOR_TO_ROOM = 0.5
_SMALL_ROOM = 10.0  # m²


class Review:
    """Places are given in `unit`, as `--include` takes them."""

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

    def gaps(self, gaps: Geometry, spaces: Sequence[Space]) -> None:
        """A long strip between two spaces, with nothing in it, may be a wall that the model lacks."""
        tree = shapely.STRtree([each.polygon for each in spaces if each.is_stated])
        for strip in polygons_of(grown(gaps, -0.03)):
            if strip.length > 2 * _WIDEST_DOORWAY and len(tree.query(strip, predicate="dwithin", distance=0.04)) > 1:
                finding = Finding(
                    "missing-wall",
                    "The spaces at {at} lie a wall's width apart with no wall between them, and were joined",
                    "; {option.shared_edges:wall} keeps all spaces apart.",
                    at=self._place(strip),
                )
                self._doubt(strip, finding, strip.length)

    def spaces(self, spaces: Sequence[Space], survey: Survey) -> None:
        sizable = [each for each in spaces if each.polygon.area >= self.options.min_area]
        self._tell_of(sizable, survey.section)
        for each in sizable:
            if each.doubt:
                self._doubt(each.polygon, self._space_finding(each))
        for solid in survey.raised:
            finding = Finding(
                "raised-space",
                "{space} at {at} lies {base_m:.1f} m above the floor, so it is not planned rightly",
                "; give it a storey of its own in the model.",
                space=solid.name or "The space",
                at=self._place(solid.hull),
                base_m=solid.base,
            )
            self._doubt(solid.hull, finding)
        whole = union(each.polygon for each in spaces)
        if survey.section.solid.is_empty and len(survey.stated) > 1 and self.options.shared_edges == "auto":
            finding = Finding(
                "storey-without-walls",
                "The storey has no walls, so one is assumed between any two spaces",
                "; {option.shared_edges:open} joins them.",
            )
            self._doubt(whole, finding)
        if not self.options.extent:
            self._doors(survey.section, whole)

    def heights(
        self, parts: Sequence[Polygon], ceilings: Sequence[float | None], obstacles: Sequence[Obstacle], lights: int
    ) -> None:
        say, known = self.notes.guess, [ceiling for ceiling in ceilings if ceiling is not None]
        if known:
            span = f"{min(known):.2f}" + (f" to {max(known):.2f}" if max(known) - min(known) > 0.005 else "")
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
            listed = ", ".join(f"{name} ({count})" for name, count in kinds[:5]) + (" and others" if kinds[5:] else "")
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
            is_large = each.base < KNEE and each.footprint.area > _SMALL_ROOM and each.name != "stair"
            if is_large and any(share_within(parts[part], each.footprint) > 0.7 for part in tree.query(each.footprint)):
                finding = Finding(
                    "room-filled",
                    "The object '{name}' fills the room at {at}, which then gets no AP",
                    "; if it is only a volume, delete it from the obstacles layer.",
                    name=each.name,
                    at=self._place(each.footprint),
                )
                self._doubt(each.footprint, finding)

    def _tell_of(self, spaces: Sequence[Space], section: Section) -> None:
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
            at=self._place(space.polygon),
            why=space.doubt,
        )

    def _doors(self, section: Section, spaces: Geometry) -> None:
        """A door with no space on either side belongs to rooms that were not found."""
        shapely.prepare(spaces)
        for polygon, door in section.doors:
            if door and abs(door.base) < KNEE and not shapely.dwithin(spaces, polygon, _DOOR_TO_ROOM):
                finding = Finding(
                    "door-to-nowhere",
                    "The door at {at} leads to no room, so an outer wall may be missing",
                    "; add spaces to the model, or draw the room into the floor.",
                    at=self._place(polygon),
                )
                self._doubt(polygon, finding, _SMALL_ROOM)

    def _doubt(self, geometry: Geometry, finding: Finding, stake_m2: float | None = None) -> None:
        self._doubts.append((stake_m2 or geometry.area, finding.at(geometry)))

    def _place(self, shape: Geometry) -> str:
        point, decimals = shape.representative_point(), 2 if self.unit > 0.1 else 0
        return f"{point.x / self.unit:.{decimals}f},{point.y / self.unit:.{decimals}f}"


def _area_of(spaces: Sequence[Space]) -> float:
    return sum(each.polygon.area for each in spaces)
