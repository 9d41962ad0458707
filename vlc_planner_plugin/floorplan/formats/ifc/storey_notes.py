"""What the user is told about a storey, and the places where its floor may be wrong."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import shapely
from shapely import Geometry, Polygon

from ....findings import count_of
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
        self._doubts: list[tuple[float, Doubt]] = []  # each with the m² that are at stake

    def conclude(self) -> tuple[Doubt, ...]:
        """The doubts, the gravest first, which is also a warning."""
        doubts = tuple(doubt for _, doubt in sorted(self._doubts, key=lambda each: -each[0]))
        if doubts:
            more = f" The doubts layer has {count_of(len(doubts) - 1, 'more place')}." if doubts[1:] else ""
            self.notes.warn(doubts[0].reason + more)
        return doubts

    def gaps(self, gaps: Geometry, spaces: Sequence[Space]) -> None:
        """A long strip between two spaces, with nothing in it, may be a wall that the model lacks."""
        tree = shapely.STRtree([each.polygon for each in spaces if each.is_stated])
        for strip in polygons_of(grown(gaps, -0.03)):
            if strip.length > 2 * _WIDEST_DOORWAY and len(tree.query(strip, predicate="dwithin", distance=0.04)) > 1:
                reason = (
                    f"The spaces at {self._place(strip)} lie a wall's width apart with no wall between them, and were "
                    "joined; --shared-edges wall keeps all spaces apart."
                )
                self._doubt(strip, reason, strip.length)

    def spaces(self, spaces: Sequence[Space], survey: Survey) -> None:
        sizable = [each for each in spaces if each.polygon.area >= self.options.min_area]
        self._tell_of(sizable, survey.section)
        for each in sizable:
            if each.doubt:
                place = self._place(each.polygon)
                what = f"{each.name or 'The space'} of {each.polygon.area:.0f} m² at {place} {each.doubt}"
                if each.left_out:
                    self._doubt(each.polygon, f"{what}; --include={place} takes it in.")
                else:
                    self._doubt(each.polygon, f"{what}; --exclude={place} leaves it out.")
        for solid in survey.raised:
            what = f"{solid.name or 'The space'} at {self._place(solid.hull)} lies {solid.base:.1f} m above the floor"
            self._doubt(solid.hull, f"{what}, so it is not planned rightly; give it a storey of its own in the model.")
        whole = union(each.polygon for each in spaces)
        if survey.section.solid.is_empty and len(survey.stated) > 1 and self.options.shared_edges == "auto":
            reason = (
                "The storey has no walls, so one is assumed between any two spaces; --shared-edges open joins them."
            )
            self._doubt(whole, reason)
        if not self.options.extent:
            self._doors(survey.section, whole)

    def heights(
        self, parts: Sequence[Polygon], ceilings: Sequence[float | None], obstacles: Sequence[Obstacle], lights: int
    ) -> None:
        say, known = self.notes.guess, [ceiling for ceiling in ceilings if ceiling is not None]
        if known:
            span = f"{min(known):.2f}" + (f" to {max(known):.2f}" if max(known) - min(known) > 0.005 else "")
            say(f"Ceilings are {span} m above the floor (override in the field ceiling_m).")
        if unknown := len(ceilings) - len(known):
            say(f"The model has nothing above {count_of(unknown, 'part')}, where --height sets the height of the APs.")
        if obstacles:
            kinds = Counter(each.name for each in obstacles).most_common()
            listed = ", ".join(f"{name} ({count})" for name, count in kinds[:5]) + (" and others" if kinds[5:] else "")
            say(f"Took {count_of(len(obstacles), 'obstacle')} with their heights: {listed}.")
        if lights:
            say(f"Found {count_of(lights, 'luminaire')}, which --candidates can use.")
        tree = shapely.STRtree(parts)
        for each in obstacles:
            is_large = each.base < KNEE and each.footprint.area > _SMALL_ROOM and each.name != "stair"
            if is_large and any(share_within(parts[part], each.footprint) > 0.7 for part in tree.query(each.footprint)):
                what = (
                    f"The object '{each.name}' fills the room at {self._place(each.footprint)}, which then gets no AP"
                )
                self._doubt(each.footprint, f"{what}; if it is only a volume, delete it from the obstacles layer.")

    def _tell_of(self, spaces: Sequence[Space], section: Section) -> None:
        say, kept = self.notes.guess, [each for each in spaces if not each.left_out]
        if not any(each.is_stated for each in kept):
            say("The storey has no spaces, so its floor is what the walls, columns and shut doors enclose.")
        elif found := [each for each in kept if not each.is_stated]:
            say(f"Added {_amount(found)} that the walls enclose and the model lacks (override with --exclude).")
        if outdoors := [each for each in spaces if each.left_out and each.is_outdoors]:
            say(f"Left out {_amount(outdoors)} as outdoors (override with --outdoors keep or --include).")
        if others := [each for each in spaces if each.left_out and not each.is_outdoors]:
            say(f"Left out {_amount(others)}; the excluded layer says why (override with --include).")
        if section.doors and self.options.doors == "closed":
            say("Doors are taken as shut (override with --doors open).")

    def _doors(self, section: Section, spaces: Geometry) -> None:
        """A door with no space on either side belongs to rooms that were not found."""
        shapely.prepare(spaces)
        for polygon, door in section.doors:
            if door and abs(door.base) < KNEE and not shapely.dwithin(spaces, polygon, _DOOR_TO_ROOM):
                what = f"The door at {self._place(polygon)} leads to no room, so an outer wall may be missing"
                self._doubt(polygon, f"{what}; add spaces to the model, or draw the room into the floor.", _SMALL_ROOM)

    def _doubt(self, geometry: Geometry, reason: str, stake: float | None = None) -> None:
        self._doubts.append((stake or geometry.area, Doubt(geometry, reason)))

    def _place(self, shape: Geometry) -> str:
        point, decimals = shape.representative_point(), 2 if self.unit > 0.1 else 0
        return f"{point.x / self.unit:.{decimals}f},{point.y / self.unit:.{decimals}f}"


def _amount(spaces: Sequence[Space]) -> str:
    return f"{count_of(len(spaces), 'space')} of {sum(each.polygon.area for each in spaces):,.0f} m²"
