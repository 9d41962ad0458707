"""Where the floor may be wrong, and which option would mend it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ...findings import count_of
from ...geometry.shapes import Segments, Shapes
from ..enclosure import Enclosure
from ..linework import as_array, clusters, holder_of, hulls_of, is_narrow, is_near, lengths_of, lines_of, polygons_of
from ..service_area import Doubt
from .floor_choice import ASIDE, Choice
from .interpretations import Attempt
from .views import extent_of, place_of, spelled

_MATTERS = 0.025  # the share of the floor that a doubt must touch to make the verdict "check"
_MOST_LISTED = 20
_THINNEST_COUNTER = 0.35
_WIDEST_DOOR = 5.6  # metres: of a double garage


class Finding(NamedTuple):
    weight: float  # about the share of the floor that is at stake
    places: list[Geometry]
    text: str

    @property
    def matters(self) -> bool:
        return self.weight >= _MATTERS


def findings(attempt: Attempt, choice: Choice, floor: Enclosure, plans: Shapes) -> list[Finding]:
    """The likeliest fault first."""
    critic = _Critic(attempt, choice, floor, plans)
    kinds = (critic.unit, critic.views, critic.outdoors, critic.solids, critic.gaps, critic.leftovers, critic.layers)
    return sorted((found for kind in kinds for found in kind()), key=lambda found: -found.weight)


class _Critic:
    def __init__(self, attempt: Attempt, choice: Choice, floor: Enclosure, plans: Shapes) -> None:
        self.attempt, self.plan, self.choice, self.floor, self.plans = attempt, attempt.plan, choice, floor, plans
        self.whole = shapely.box(*shapely.total_bounds(floor.parts))
        self.census = self.plan.survey.sheet.census()

    def at(self, geometry: Geometry) -> str:
        return place_of(geometry, self.plan.to_metres)

    def share(self, shapes: list[Geometry] | Shapes) -> float:
        return float(shapely.area(as_array(shapes)).sum() / self.floor.area)

    def unit(self) -> Iterator[Finding]:
        unit = self.attempt.unit
        if unit.doubt:
            yield Finding(2.0, [self.whole], unit.doubt)
        if unit.remark:
            yield Finding(0.0, [], unit.remark)

    def views(self) -> Iterator[Finding]:
        parts = self.floor.parts
        holder = holder_of(self.plans, shapely.get_coordinates(shapely.point_on_surface(parts)))
        areas = np.bincount(holder + 1, shapely.area(parts), len(self.plans) + 1)[1:]
        if len(self.plans) > 1:
            listed = [
                f"--extent={spelled(extent_of(hull, self.plan.to_metres))} ({area:.0f} m²)"
                for hull, area in zip(self.plans[:_MOST_LISTED], areas, strict=False)
            ]
            yield Finding(
                1.5,
                list(self.plans),
                f"The sheet seems to hold {len(self.plans)} floors, views or buildings, and all were taken; give "
                f"--storey all to plan each as a storey, or pick one with {' or '.join(listed)}.",
            )
        if aside := [each.polygon for each in self.choice.excluded if each.reason == ASIDE]:
            largest = max(aside, key=shapely.area)
            yield Finding(
                0.0 if len(self.plan.doors) > 3 else _MATTERS * self.share(aside) / 0.3,
                [largest],
                f"Left out {shapely.area(aside).sum():.0f} m² beside the plan as details, legends or elevations; "
                f"if the space at {self.at(largest)} is floor, give --include={self.at(largest)}.",
            )
        if self.plan.is_cut:
            yield Finding(0.0, [], "The extent cuts through walls, so its edge is taken as a wall there.")

    def outdoors(self) -> Iterator[Finding]:
        kept = "{} at {} may lie outdoors or over a void: {}; if so, give --exclude={}."
        left = "{} at {} were left out as outdoors: {}; if they are indoors, give --include={}."
        for doubts, wording in ((self.choice.suspects, kept), (self.choice.close_calls, left)):
            ranked: list[Doubt] = sorted(doubts, key=lambda each: -each.geometry.area)
            for rank, (space, reason) in enumerate(ranked[:_MOST_LISTED]):
                weight = self.share([each.geometry for each in ranked[rank:]])
                text = wording.format(f"{space.area:.0f} m²", self.at(space), reason, self.at(space))
                yield Finding(weight if rank == 0 else min(weight, self.share([space])), [space], text)
        out = [each.polygon for each in self.choice.excluded if each.reason.startswith("outdoors")]
        if out and self.share([largest := max(out, key=shapely.area)]) > 1:
            text = f"The largest space, at {self.at(largest)}, was left out as outdoors; else give --outdoors keep."
            yield Finding(0.3, [largest], text)

    def solids(self) -> Iterator[Finding]:
        if solids := self.choice.solids:
            place = self.at(max(solids, key=shapely.area))
            yield Finding(
                self.share(solids) / 2,
                solids,
                f"Took {count_of(len(solids), 'closed shape')} with no door or name as solid, "
                f"{shapely.area(solids).sum():.0f} m² in all; if the largest is a room, give --include={place}.",
            )
        if self.floor.dropped_area > 0.08 * self.floor.area:
            yield Finding(
                self.floor.dropped_area / self.floor.area / 2,
                [self.whole],
                "Much of the floor fell apart into slivers, so furniture or patterns may have been taken for walls; "
                f"give --wall-layers some of: {self.census}.",
            )

    def gaps(self) -> Iterator[Finding]:
        gaps = self._near_floor(self.attempt.gaps, 0.7)
        if len(gaps):
            widths, lines = lengths_of(gaps), lines_of(gaps)
            # A bare door or window is closed where it must be. A long closure is a guess at the building's shape.
            guessed = (widths[widths > 2.6] ** 2).sum() / self.floor.area * (0.25 if widths.max() < _WIDEST_DOOR else 1)
            yield Finding(
                max(guessed / 1.5, 0.1 * widths.sum() / lengths_of(self.attempt.spaces.rim).sum()),
                list(lines[widths >= min(widths.max(), 2.6)]),
                f"Closed {count_of(len(gaps), 'bare gap')} in the outer walls, the widest {widths.max():.1f} m at "
                f"{self.at(lines[widths.argmax()])}; if glazing or a wall is drawn there, give its layer to "
                "--window-layers, and if the space behind is outdoors, give --exclude.",
            )

    def leftovers(self) -> Iterator[Finding]:
        """Walls and doors that belong to no room."""
        plan, near = self.plan, shapely.STRtree(shapely.buffer(self.plans, 1.0))
        idle = plan.structure[self.attempt.is_idle]
        fills = polygons_of(shape for kind, _, shapes in plan.pieces if kind == "walls" for shape in shapes)
        cores = shapely.STRtree(np.concatenate([self.attempt.spaces.solids, fills[~is_narrow(fills, 1.6)]]))
        idle = idle[is_near(near, idle.mean(axis=1), 0) & ~is_near(cores, idle.mean(axis=1), 0.7)]
        way_out = (
            f"if rooms are missing, give --wall-layers, --window-layers or --outline-layers some of: {self.census}."
        )
        if len(idle):
            hulls = hulls_of(idle, clusters(idle, 4.0))
            worst = hulls[shapely.area(hulls).argmax()]
            if (share := lengths_of(idle).sum() / lengths_of(plan.structure).sum()) > 0.1:
                yield Finding(
                    min(share, self.share([worst])),
                    [worst],
                    f"The walls at {self.at(worst)} enclose no room; {way_out}",
                )
        lost = plan.doors[self.attempt.door_sides.max(axis=1) < 0]
        lost = lost[
            ~is_near(shapely.STRtree(np.concatenate([self.attempt.rooms, plan.fenced])), lost.mean(axis=1), 1.0)
        ]
        if len(lost) > 0.06 * len(plan.doors) + 2:
            text = f"{len(lost)} doors lead to no room, one of them at {self.at(lines_of(lost)[0])}; {way_out}"
            yield Finding(len(lost) / len(plan.doors), list(lines_of(lost)), text)
        spread = shapely.area(self.plans).sum()
        if shapely.area(self.attempt.rooms).sum() < 0.25 * spread:
            text = f"The floor has only {self.floor.area:.0f} m² where the walls spread over {spread:.0f} m²; {way_out}"
            yield Finding(0.5, list(self.plans), text)
        if plan.unoutlined:
            yield Finding(
                plan.unoutlined / self.floor.area,
                [self.whole],
                "The walls do not close, so the floor is the room outlines; that leaves out about "
                f"{plan.unoutlined:.0f} m², such as corridors, which --room-layers none would take in.",
            )

    def layers(self) -> Iterator[Finding]:
        plan, doors = self.plan, len(self.plan.doors)
        is_borne_out = doors >= 2 and self.attempt.is_good
        if plan.roles.by_shape:
            yield Finding(
                0.0 if is_borne_out else 0.1,
                [self.whole],
                "No layer's name says that it holds walls, so they were picked by shape; "
                f"if the floor is wrong, give --wall-layers some of: {self.census}.",
            )
        if plan.is_mixed and not plan.is_banded:
            yield Finding(
                0.08,
                [self.whole],
                "The walls are single lines on a layer with other things, so a worktop or a step may have become a "
                "wall; if so, move the walls to a layer of their own for --wall-layers.",
            )
        elif plan.is_mixed:
            # Where windows are not drawn, nothing tells a balcony from a room.
            is_shut = lengths_of(self.attempt.gaps).sum() < 0.06 * lengths_of(self.attempt.spaces.rim).sum()
            yield Finding(
                0.0 if is_borne_out and is_shut and not self._cuts_rooms() else 0.08,
                [self.whole],
                "The walls share their layer with other things, so only double lines and lines with a door were taken; "
                "if walls are missing or furniture is left, move the walls to a layer of their own for --wall-layers.",
            )
        for spare in plan.spare:
            axes = spare.bands.axes[spare.bands.thicknesses < _THINNEST_COUNTER]
            inside = axes[holder_of(self.floor.parts, axes.mean(axis=1)) >= 0]
            if (length := lengths_of(inside).sum()) > 0.1 * shapely.length(self.floor.parts).sum() / 2:
                yield Finding(
                    0.06,
                    [shapely.multilinestrings(lines_of(inside))],
                    f"The layer {spare.layer} has {length:.0f} m of double lines on the floor, such as at "
                    f"{self.at(lines_of(inside)[0])}; if they are walls, add it to --wall-layers.",
                )
        for text in plan.warnings:
            yield Finding(0.0 if is_borne_out else 0.05, [self.whole], text)

    def _cuts_rooms(self) -> bool:
        """Whether long single lines that were left out run from wall to wall."""
        ink = self.plan.ink
        lines = ink.segments[self.plan.is_edge & (ink.lengths > 2.5)]
        lines = lines[holder_of(self.floor.parts, lines.mean(axis=1)) >= 0]
        walls = shapely.STRtree(lines_of(self.plan.structure))
        is_held = is_near(walls, lines.reshape(-1, 2), 0.05).reshape(-1, 2).all(axis=1)
        is_free = ~is_near(walls, lines.mean(axis=1), 1.0)
        return bool(lengths_of(lines[is_held & is_free]).sum() > 0.04 * shapely.length(self.floor.parts).sum())

    def _near_floor(self, segments: Segments, distance: float) -> Segments:
        return segments[is_near(shapely.STRtree(self.floor.parts), segments.mean(axis=1), distance)]
