"""Where the floor may be wrong, and which option would mend it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ...findings import Finding, Mention, count_of, join_messages
from ...geometry.shapes import Shapes
from ..enclosure import Enclosure
from ..linework import as_array, clusters, holder_of, hulls_of, is_narrow, is_near, lengths_of, lines_of, polygons_of
from ..service_area import Doubt
from .floor_choice import ASIDE, OUTDOORS, Choice
from .interpretations import Attempt
from .views import extent_of, place_of, spelled

_MATTERS = 0.025  # the share of the floor that a doubt must touch to make the verdict "check"
_MOST_LISTED = 20
_THINNEST_COUNTER = 0.35
_WIDEST_DOOR = 5.6  # metres: of a double garage


_IF_ROOMS_ARE_MISSING = (
    "; if rooms are missing, give {option.wall_layers}, {option.window_layers} or {option.outline_layers} "
    "some of: {layers}."
)
_MAY_BE_OUTDOORS = (
    "may-be-outdoors",
    "{area_m2:.0f} m² at {at} may lie outdoors or over a void: {reason}",
    "; if so, give {option.exclude:={at}}.",
)
_MAY_BE_INDOORS = (
    "may-be-indoors",
    "{area_m2:.0f} m² at {at} were left out as outdoors: {reason}",
    "; if they are indoors, give {option.include:={at}}.",
)


class WeightedDoubt(NamedTuple):
    """A finding about the floor, and how much it counts towards the verdict."""

    weight: float  # about the share of the floor that is at stake
    finding: Finding

    @property
    def matters(self) -> bool:
        return self.weight >= _MATTERS


def find_doubts(attempt: Attempt, choice: Choice, floor: Enclosure, plans: Shapes) -> list[WeightedDoubt]:
    """All that may be wrong with the floor, the likeliest fault first. `plans` are the hulls of the views."""
    review = _FloorReview(attempt, choice, floor, plans)
    doubts = [
        *review.check_unit(),
        *review.check_views(),
        *review.check_outdoors(),
        *review.check_solids(),
        *review.check_gaps(),
        *review.check_unused_walls(),
        *review.check_unused_doors(),
        *review.check_floor_size(),
        *review.check_wall_layers(),
        *review.check_spare_layers(),
        *review.check_frame(),
    ]
    return sorted(doubts, key=lambda doubt: -doubt.weight)


class _FloorReview:
    def __init__(self, attempt: Attempt, choice: Choice, floor: Enclosure, plans: Shapes) -> None:
        self.attempt, self.plan, self.choice, self.floor, self.plans = attempt, attempt.plan, choice, floor, plans
        self.whole = self.place([shapely.box(*shapely.total_bounds(floor.parts))])
        self.census = self.plan.survey.sheet.census()

    def place(self, shapes: Sequence[Geometry] | Shapes) -> Geometry:
        return self.plan.place_on_floor(list(shapes))

    def point_in(self, geometry: Geometry) -> str:
        return place_of(geometry, self.plan.to_metres)

    def share(self, shapes: list[Geometry] | Shapes) -> float:
        return float(shapely.area(as_array(shapes)).sum() / self.floor.area)

    @property
    def is_confirmed(self) -> bool:
        """Whether the doors and a good fit confirm what was guessed."""
        return len(self.plan.doors) >= 2 and self.attempt.is_good

    def check_unit(self) -> Iterator[WeightedDoubt]:
        unit = self.attempt.unit
        if unit.doubt:
            yield WeightedDoubt(2.0, unit.doubt.at(self.whole))
        if unit.remark:
            yield WeightedDoubt(0.0, unit.remark)

    def check_views(self) -> Iterator[WeightedDoubt]:
        parts = self.floor.parts
        holder = holder_of(self.plans, shapely.get_coordinates(shapely.point_on_surface(parts)))
        areas = np.bincount(holder + 1, shapely.area(parts), len(self.plans) + 1)[1:]
        if len(self.plans) > 1:
            extents = (spelled(extent_of(hull, self.plan.to_metres)) for hull in self.plans[:_MOST_LISTED])
            choices = (
                join_messages(" ", [Mention("extent", f"={extent}"), f"({area:.0f} m²)"])
                for extent, area in zip(extents, areas, strict=False)
            )
            finding = Finding(
                "several-views",
                "The sheet seems to hold {views} floors, views or buildings, and all were taken",
                "; give {option.storey:all} to plan each as a storey, or pick one with {extents}.",
                place=self.place(self.plans),
                views=len(self.plans),
                extents=join_messages(" or ", choices),
            )
            yield WeightedDoubt(1.5, finding)
        if aside := [each.polygon for each in self.choice.excluded if each.reason == ASIDE]:
            largest = max(aside, key=shapely.area)
            finding = Finding(
                "beside-the-plan",
                "Left out {area_m2:.0f} m² beside the plan as details, legends or elevations",
                "; if the space at {at} is floor, give {option.include:={at}}.",
                place=self.place([largest]),
                area_m2=float(shapely.area(aside).sum()),
                at=self.point_in(largest),
            )
            yield WeightedDoubt(0.0 if len(self.plan.doors) > 3 else _MATTERS * self.share(aside) / 0.3, finding)
        if self.plan.is_cut:
            finding = Finding(
                "extent-cuts-walls", "The extent cuts through walls, so its edge is taken as a wall there."
            )
            yield WeightedDoubt(0.0, finding)

    def check_outdoors(self) -> Iterator[WeightedDoubt]:
        for doubts, wording in ((self.choice.suspects, _MAY_BE_OUTDOORS), (self.choice.close_calls, _MAY_BE_INDOORS)):
            ranked: list[Doubt] = sorted(doubts, key=lambda each: -each.geometry.area)
            for rank, (space, reason) in enumerate(ranked[:_MOST_LISTED]):
                weight = self.share([each.geometry for each in ranked[rank:]])
                finding = Finding(
                    *wording, place=self.place([space]), area_m2=space.area, at=self.point_in(space), reason=reason
                )
                yield WeightedDoubt(weight if rank == 0 else min(weight, self.share([space])), finding)
        out = [each.polygon for each in self.choice.excluded if each.reason.startswith(OUTDOORS)]
        if out and self.share([largest := max(out, key=shapely.area)]) > 1:
            finding = Finding(
                "largest-space-outdoors",
                "The largest space, at {at}, was left out as outdoors",
                "; else give {option.outdoors:keep}.",
                place=self.place([largest]),
                at=self.point_in(largest),
            )
            yield WeightedDoubt(0.3, finding)

    def check_solids(self) -> Iterator[WeightedDoubt]:
        if solids := self.choice.solids:
            finding = Finding(
                "solid-shapes",
                "Took {shapes} with no door or name as solid, {area_m2:.0f} m² in all",
                "; if the largest is a room, give {option.include:={at}}.",
                place=self.place(solids),
                shapes=count_of(len(solids), "closed shape"),
                area_m2=float(shapely.area(solids).sum()),
                at=self.point_in(max(solids, key=shapely.area)),
            )
            yield WeightedDoubt(self.share(solids) / 2, finding)
        if self.floor.dropped_area > 0.08 * self.floor.area:
            finding = Finding(
                "many-slivers",
                "Much of the floor fell apart into slivers, so furniture or patterns may have been taken for walls",
                "; give {option.wall_layers} some of: {layers}.",
                place=self.whole,
                layers=self.census,
            )
            yield WeightedDoubt(self.floor.dropped_area / self.floor.area / 2, finding)

    def check_gaps(self) -> Iterator[WeightedDoubt]:
        gaps = self.attempt.gaps
        gaps = gaps[is_near(shapely.STRtree(self.floor.parts), gaps.mean(axis=1), 0.7)]
        if not len(gaps):
            return
        widths, lines = lengths_of(gaps), lines_of(gaps)
        finding = Finding(
            "bare-gaps",
            "Closed {gaps} in the outer walls, the widest {widest_m:.1f} m at {at}",
            "; if glazing or a wall is drawn there, give its layer to {option.window_layers}, "
            "and if the space behind is outdoors, give {option.exclude}.",
            place=self.place(lines[widths >= min(widths.max(), 2.6)]),
            gaps=count_of(len(gaps), "bare gap"),
            widest_m=float(widths.max()),
            at=self.point_in(lines[widths.argmax()]),
        )
        # A bare door or window is closed where it must be. A long closure is a guess at the building's shape.
        guessed = (widths[widths > 2.6] ** 2).sum() / self.floor.area * (0.25 if widths.max() < _WIDEST_DOOR else 1)
        by_length = 0.1 * widths.sum() / lengths_of(self.attempt.spaces.rim).sum()
        yield WeightedDoubt(max(guessed / 1.5, by_length), finding)

    def check_unused_walls(self) -> Iterator[WeightedDoubt]:
        plan, near = self.plan, shapely.STRtree(shapely.buffer(self.plans, 1.0))
        idle = plan.structure[self.attempt.is_idle]
        fills = polygons_of(shape for kind, _, shapes in plan.pieces if kind == "walls" for shape in shapes)
        cores = shapely.STRtree(np.concatenate([self.attempt.spaces.solids, fills[~is_narrow(fills, 1.6)]]))
        idle = idle[is_near(near, idle.mean(axis=1), 0) & ~is_near(cores, idle.mean(axis=1), 0.7)]
        if len(idle) and (share := lengths_of(idle).sum() / lengths_of(plan.structure).sum()) > 0.1:
            hulls = hulls_of(idle, clusters(idle, 4.0))
            worst = hulls[shapely.area(hulls).argmax()]
            finding = Finding(
                "unused-walls",
                "The walls at {at} enclose no room",
                _IF_ROOMS_ARE_MISSING,
                place=self.place([worst]),
                at=self.point_in(worst),
                layers=self.census,
            )
            yield WeightedDoubt(min(share, self.share([worst])), finding)

    def check_unused_doors(self) -> Iterator[WeightedDoubt]:
        plan = self.plan
        spaces = shapely.STRtree(np.concatenate([self.attempt.rooms, plan.fenced]))
        lost = plan.doors[self.attempt.door_sides.max(axis=1) < 0]
        lost = lost[~is_near(spaces, lost.mean(axis=1), 1.0)]
        if len(lost) > 0.06 * len(plan.doors) + 2:
            finding = Finding(
                "unused-doors",
                "{doors} doors lead to no room, one of them at {at}",
                _IF_ROOMS_ARE_MISSING,
                place=self.place(lines_of(lost)),
                doors=len(lost),
                at=self.point_in(lines_of(lost)[0]),
                layers=self.census,
            )
            yield WeightedDoubt(len(lost) / len(plan.doors), finding)

    def check_floor_size(self) -> Iterator[WeightedDoubt]:
        spread = float(shapely.area(self.plans).sum())
        if shapely.area(self.attempt.rooms).sum() < 0.25 * spread:
            finding = Finding(
                "little-floor",
                "The floor has only {area_m2:.0f} m² where the walls spread over {spread_m2:.0f} m²",
                _IF_ROOMS_ARE_MISSING,
                place=self.place(self.plans),
                area_m2=self.floor.area,
                spread_m2=spread,
                layers=self.census,
            )
            yield WeightedDoubt(0.5, finding)
        if self.plan.unoutlined:
            finding = Finding(
                "room-outlines-only",
                "The walls do not close, so the floor is the room outlines; that leaves out about "
                "{area_m2:.0f} m², such as corridors",
                ", which {option.room_layers:none} would take in.",
                place=self.whole,
                area_m2=self.plan.unoutlined,
            )
            yield WeightedDoubt(self.plan.unoutlined / self.floor.area, finding)

    def check_wall_layers(self) -> Iterator[WeightedDoubt]:
        plan = self.plan
        if plan.roles.by_shape:
            finding = Finding(
                "walls-by-shape",
                "No layer's name says that it holds walls, so they were picked by shape",
                "; if the floor is wrong, give {option.wall_layers} some of: {layers}.",
                place=self.whole,
                layers=self.census,
            )
            yield WeightedDoubt(0.0 if self.is_confirmed else 0.1, finding)
        if plan.is_mixed and not plan.is_banded:
            finding = Finding(
                "mixed-layer-single-lines",
                "The walls are single lines on a layer with other things, "
                "so a worktop or a step may have become a wall",
                "; if so, move the walls to a layer of their own for {option.wall_layers}.",
                place=self.whole,
            )
            yield WeightedDoubt(0.08, finding)
        elif plan.is_mixed:
            finding = Finding(
                "mixed-layer-double-lines",
                "The walls share their layer with other things, so only double lines and lines with a door were taken",
                "; if walls are missing or furniture is left, move the walls to a layer of their own for "
                "{option.wall_layers}.",
                place=self.whole,
            )
            # Where windows are not drawn, nothing tells a balcony from a room.
            is_shut = lengths_of(self.attempt.gaps).sum() < 0.06 * lengths_of(self.attempt.spaces.rim).sum()
            yield WeightedDoubt(0.0 if self.is_confirmed and is_shut and not self._cuts_rooms() else 0.08, finding)

    def check_spare_layers(self) -> Iterator[WeightedDoubt]:
        for spare in self.plan.spare:
            axes = spare.bands.axes[spare.bands.thicknesses < _THINNEST_COUNTER]
            inside = axes[holder_of(self.floor.parts, axes.mean(axis=1)) >= 0]
            if (length := lengths_of(inside).sum()) > 0.1 * shapely.length(self.floor.parts).sum() / 2:
                finding = Finding(
                    "possible-wall-layer",
                    "The layer {layer} has {length_m:.0f} m of double lines on the floor, such as at {at}",
                    "; if they are walls, add it to {option.wall_layers}.",
                    place=self.place([shapely.multilinestrings(lines_of(inside))]),
                    layer=spare.layer,
                    length_m=float(length),
                    at=self.point_in(lines_of(inside)[0]),
                )
                yield WeightedDoubt(0.06, finding)

    def check_frame(self) -> Iterator[WeightedDoubt]:
        for finding in self.plan.warnings:
            yield WeightedDoubt(0.0 if self.is_confirmed else 0.05, finding.at(self.whole))

    def _cuts_rooms(self) -> bool:
        """Whether long single lines that were left out run from wall to wall."""
        ink = self.plan.ink
        lines = ink.segments[self.plan.is_edge & (ink.lengths > 2.5)]
        lines = lines[holder_of(self.floor.parts, lines.mean(axis=1)) >= 0]
        walls = shapely.STRtree(lines_of(self.plan.structure))
        is_held = is_near(walls, lines.reshape(-1, 2), 0.05).reshape(-1, 2).all(axis=1)
        is_free = ~is_near(walls, lines.mean(axis=1), 1.0)
        return bool(lengths_of(lines[is_held & is_free]).sum() > 0.04 * shapely.length(self.floor.parts).sum())
