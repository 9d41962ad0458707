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
from ..enclosure.enclosing import MIN_SOLID_ROOM_WIDTH_M
from ..import_notes import GAP_REACH_M
from ..linework import (
    all_polygons_of,
    are_ends_near,
    clusters,
    holder_of,
    hulls_of,
    is_narrow,
    is_near,
    lengths_of,
    lines_of,
    shape_array,
)
from .floor_choice import ASIDE, OUTDOORS, FloorChoice
from .interpretations import Interpretation
from .openings import FEW_DOORS, MIN_TELLING_DOORS
from .views import extent_of, format_numbers, format_point_in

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

_MIN_GRAVE_WEIGHT = 0.025  # the share of the floor that a doubt must touch to make the verdict "check"
_MAX_LISTED = 20  # views or spaces of one kind: nobody reads more
_UNIT_WEIGHT = 2.0  # a wrong unit spoils everything, so it comes first
_SEVERAL_VIEWS_WEIGHT = 1.5  # next, and before any doubt about a part of the floor
_GRAVE_ASIDE_SHARE = 0.3  # of the floor: to leave out this much beside a plan with few doors matters
_LARGEST_OUTDOORS_WEIGHT = 0.3  # for leaving out a space that is larger than the whole floor
_SOLID_WEIGHT_DIVISOR = 2  # about half of such shapes are solid indeed
_MAX_SLIVER_SHARE = 0.08  # of the floor: more than niches and shafts account for
_SLIVER_WEIGHT_DIVISOR = 2  # about half of the slivers would be dropped anyway

# Bare gaps.
_MAX_BARE_OPENING_M = 2.6  # a gap up to this wide is a door or a window that was not drawn
_MAX_GARAGE_DOOR_M = 5.6  # of a double garage
_GARAGE_DOOR_FACTOR = 0.25  # on the weight, if no gap is wider than that
_GAP_LENGTH_WEIGHT = 0.1  # for an outer edge that is all gaps: a quarter of that matters
_GAP_WIDTH_PER_DEPTH = 1.5  # of the floor that a long closure puts at stake

# Walls and doors that belong to no room.
_PLAN_MARGIN_M = 1.0  # walls that lie farther outside every plan belong to other views
_CORE_REACH_M = 0.7  # lines this near to a solid core are its walls
_MAX_UNUSED_WALL_SHARE = 0.1  # of the walls: garden walls and steps account for so much
_UNUSED_WALL_GAP_M = 4.0  # unused walls with no wider gap between them would make one room
_DOOR_REACH_M = 1.0  # a door this near to a room or a terrace leads to it
_MAX_UNUSED_DOOR_SHARE = 0.06  # of the doors: gates and cupboards account for so many
_SPARE_DOORS = 2  # and for this many more, as in a legend
_MIN_ENCLOSED_SHARE = 0.25  # of the hull of the walls is rooms, even round a large court
_LITTLE_FLOOR_WEIGHT = 0.5  # with less, most of the floor is probably missing

# Layers.
_BY_SHAPE_WEIGHT = 0.1  # for walls that no name and no door confirms
_MIXED_LAYER_WEIGHT = 0.08  # for walls that had to be picked out from among other things
_MAX_GAP_SHARE = 0.06  # of the outer edge is bare, if the windows are drawn
_MIN_COUNTER_DEPTH_M = 0.35  # a thicker band on a spare layer is rather furniture
_MAX_SPARE_WALL_SHARE = 0.1  # of the length of the walls, which is half the floor's perimeter
_SPARE_LAYER_WEIGHT = 0.06  # for a layer that has more double line on the floor than that
_FRAME_WEIGHT = 0.05  # for a frame that may be the outer wall
_MIN_PARTITION_M = 2.5  # a shorter single line is the edge of a worktop or a step
_TOUCH_M = 0.05  # a line that ends this near to a wall meets it
_MIN_PARTITION_CLEARANCE_M = 1.0  # a line whose middle is nearer to a wall is the front of a cupboard
_MAX_CUTTING_SHARE = 0.04  # of the floor's perimeter: more of such lines are probably walls


class WeightedDoubt(NamedTuple):
    """A finding about the floor, and how much it counts towards the verdict."""

    weight: float  # about the share of the floor that is at stake
    finding: Finding

    @property
    def matters(self) -> bool:
        return self.weight >= _MIN_GRAVE_WEIGHT


def find_doubts(
    interpretation: Interpretation, choice: FloorChoice, floor: Enclosure, plans: Shapes
) -> list[WeightedDoubt]:
    """All that may be wrong with the floor, the likeliest fault first. `plans` are the hulls of the views."""
    review = _FloorReview(interpretation, choice, floor, plans)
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
    def __init__(self, interpretation: Interpretation, choice: FloorChoice, floor: Enclosure, plans: Shapes) -> None:
        self.interpretation, self.drawing = interpretation, interpretation.drawing
        self.choice, self.floor, self.plans = choice, floor, plans
        self.outer_edge_m = lengths_of(interpretation.spaces.outer_edge).sum()
        self.perimeter_m = shapely.length(floor.parts).sum()
        self.whole = self.place([shapely.box(*shapely.total_bounds(floor.parts))])
        self.census = self.drawing.facts.sheet.census()

    def place(self, shapes: Sequence[Geometry] | Shapes) -> Geometry:
        return self.drawing.place_on_floor(list(shapes))

    def point_in(self, geometry: Geometry) -> str:
        return format_point_in(geometry, self.drawing.to_metres)

    def share(self, shapes: list[Geometry] | Shapes) -> float:
        return float(shapely.area(shape_array(shapes)).sum() / self.floor.area)

    @property
    def is_confirmed(self) -> bool:
        """Whether the doors and a good fit confirm what was guessed."""
        return len(self.drawing.doors) >= MIN_TELLING_DOORS and self.interpretation.is_good

    def check_unit(self) -> Iterator[WeightedDoubt]:
        unit = self.interpretation.unit
        if unit.doubt:
            yield WeightedDoubt(_UNIT_WEIGHT, unit.doubt.at(self.whole))
        if unit.remark:
            yield WeightedDoubt(0.0, unit.remark)

    def check_views(self) -> Iterator[WeightedDoubt]:
        parts = self.floor.parts
        holder = holder_of(self.plans, shapely.get_coordinates(shapely.point_on_surface(parts)))
        areas = np.bincount(holder + 1, shapely.area(parts), len(self.plans) + 1)[1:]
        if len(self.plans) > 1:
            extents = (format_numbers(extent_of(hull, self.drawing.to_metres)) for hull in self.plans[:_MAX_LISTED])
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
            yield WeightedDoubt(_SEVERAL_VIEWS_WEIGHT, finding)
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
            weight = _MIN_GRAVE_WEIGHT * self.share(aside) / _GRAVE_ASIDE_SHARE
            yield WeightedDoubt(0.0 if len(self.drawing.doors) > FEW_DOORS else weight, finding)
        if self.drawing.is_cut:
            finding = Finding(
                "extent-cuts-walls", "The extent cuts through walls, so its edge is taken as a wall there."
            )
            yield WeightedDoubt(0.0, finding)

    def check_outdoors(self) -> Iterator[WeightedDoubt]:
        for doubts, wording in ((self.choice.suspects, _MAY_BE_OUTDOORS), (self.choice.close_calls, _MAY_BE_INDOORS)):
            ranked = sorted(doubts, key=lambda each: -each.geometry.area)
            for rank, (space, reason) in enumerate(ranked[:_MAX_LISTED]):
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
            yield WeightedDoubt(_LARGEST_OUTDOORS_WEIGHT, finding)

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
            yield WeightedDoubt(self.share(solids) / _SOLID_WEIGHT_DIVISOR, finding)
        if self.floor.dropped_area > _MAX_SLIVER_SHARE * self.floor.area:
            finding = Finding(
                "many-slivers",
                "Much of the floor fell apart into slivers, so furniture or patterns may have been taken for walls",
                "; give {option.wall_layers} some of: {layers}.",
                place=self.whole,
                layers=self.census,
            )
            yield WeightedDoubt(self.floor.dropped_area / self.floor.area / _SLIVER_WEIGHT_DIVISOR, finding)

    def check_gaps(self) -> Iterator[WeightedDoubt]:
        gaps = self.interpretation.gaps
        gaps = gaps[is_near(shapely.STRtree(self.floor.parts), gaps.mean(axis=1), GAP_REACH_M)]
        if not len(gaps):
            return
        widths, lines = lengths_of(gaps), lines_of(gaps)
        finding = Finding(
            "bare-gaps",
            "Closed {gaps} in the outer walls, the widest {widest_m:.1f} m at {at}",
            "; if glazing or a wall is drawn there, give its layer to {option.window_layers}, "
            "and if the space behind is outdoors, give {option.exclude}.",
            place=self.place(lines[widths >= min(widths.max(), _MAX_BARE_OPENING_M)]),
            gaps=count_of(len(gaps), "bare gap"),
            widest_m=float(widths.max()),
            at=self.point_in(lines[widths.argmax()]),
        )
        # A bare door or window is closed where it must be. A long closure is a guess at the building's shape.
        guessed = (widths[widths > _MAX_BARE_OPENING_M] ** 2).sum() / self.floor.area
        guessed *= _GARAGE_DOOR_FACTOR if widths.max() < _MAX_GARAGE_DOOR_M else 1
        by_length = _GAP_LENGTH_WEIGHT * widths.sum() / self.outer_edge_m
        yield WeightedDoubt(max(guessed / _GAP_WIDTH_PER_DEPTH, by_length), finding)

    def check_unused_walls(self) -> Iterator[WeightedDoubt]:
        drawing, near = self.drawing, shapely.STRtree(shapely.buffer(self.plans, _PLAN_MARGIN_M))
        unused = drawing.structure[self.interpretation.is_unused]
        fills = all_polygons_of(shape for kind, _, shapes in drawing.pieces if kind == "walls" for shape in shapes)
        wide_fills = fills[~is_narrow(fills, MIN_SOLID_ROOM_WIDTH_M)]
        cores = shapely.STRtree(np.concatenate([self.interpretation.spaces.solids, wide_fills]))
        unused = unused[is_near(near, unused.mean(axis=1), 0) & ~is_near(cores, unused.mean(axis=1), _CORE_REACH_M)]
        share = lengths_of(unused).sum() / lengths_of(drawing.structure).sum() if len(unused) else 0.0
        if share > _MAX_UNUSED_WALL_SHARE:
            hulls = hulls_of(unused, clusters(unused, _UNUSED_WALL_GAP_M))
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
        drawing = self.drawing
        spaces = shapely.STRtree(np.concatenate([self.interpretation.rooms, drawing.outdoor_grounds]))
        lost = drawing.doors[self.interpretation.door_sides.max(axis=1) < 0]
        lost = lost[~is_near(spaces, lost.mean(axis=1), _DOOR_REACH_M)]
        if len(lost) > _MAX_UNUSED_DOOR_SHARE * len(drawing.doors) + _SPARE_DOORS:
            finding = Finding(
                "unused-doors",
                "{doors} doors lead to no room, one of them at {at}",
                _IF_ROOMS_ARE_MISSING,
                place=self.place(lines_of(lost)),
                doors=len(lost),
                at=self.point_in(lines_of(lost)[0]),
                layers=self.census,
            )
            yield WeightedDoubt(len(lost) / len(drawing.doors), finding)

    def check_floor_size(self) -> Iterator[WeightedDoubt]:
        spread = float(shapely.area(self.plans).sum())
        if shapely.area(self.interpretation.rooms).sum() < _MIN_ENCLOSED_SHARE * spread:
            finding = Finding(
                "little-floor",
                "The floor has only {area_m2:.0f} m² where the walls spread over {spread_m2:.0f} m²",
                _IF_ROOMS_ARE_MISSING,
                place=self.place(self.plans),
                area_m2=self.floor.area,
                spread_m2=spread,
                layers=self.census,
            )
            yield WeightedDoubt(_LITTLE_FLOOR_WEIGHT, finding)
        if self.drawing.unoutlined_m2:
            finding = Finding(
                "room-outlines-only",
                "The walls do not close, so the floor is the room outlines; that leaves out about "
                "{area_m2:.0f} m², such as corridors",
                ", which {option.room_layers:none} would take in.",
                place=self.whole,
                area_m2=self.drawing.unoutlined_m2,
            )
            yield WeightedDoubt(self.drawing.unoutlined_m2 / self.floor.area, finding)

    def check_wall_layers(self) -> Iterator[WeightedDoubt]:
        drawing = self.drawing
        if drawing.roles.by_shape:
            finding = Finding(
                "walls-by-shape",
                "No layer's name says that it holds walls, so they were picked by shape",
                "; if the floor is wrong, give {option.wall_layers} some of: {layers}.",
                place=self.whole,
                layers=self.census,
            )
            yield WeightedDoubt(0.0 if self.is_confirmed else _BY_SHAPE_WEIGHT, finding)
        if drawing.is_mixed and not drawing.is_banded:
            finding = Finding(
                "mixed-layer-single-lines",
                "The walls are single lines on a layer with other things, "
                "so a worktop or a step may have become a wall",
                "; if so, move the walls to a layer of their own for {option.wall_layers}.",
                place=self.whole,
            )
            yield WeightedDoubt(_MIXED_LAYER_WEIGHT, finding)
        elif drawing.is_mixed:
            finding = Finding(
                "mixed-layer-double-lines",
                "The walls share their layer with other things, so only double lines and lines with a door were taken",
                "; if walls are missing or furniture is left, move the walls to a layer of their own for "
                "{option.wall_layers}.",
                place=self.whole,
            )
            # Where windows are not drawn, nothing tells a balcony from a room.
            is_shut = lengths_of(self.interpretation.gaps).sum() < _MAX_GAP_SHARE * self.outer_edge_m
            is_safe = self.is_confirmed and is_shut and not self._cuts_rooms()
            yield WeightedDoubt(0.0 if is_safe else _MIXED_LAYER_WEIGHT, finding)

    def check_spare_layers(self) -> Iterator[WeightedDoubt]:
        for spare in self.drawing.spare_layers:
            axes = spare.bands.axes[spare.bands.thicknesses < _MIN_COUNTER_DEPTH_M]
            inside = axes[holder_of(self.floor.parts, axes.mean(axis=1)) >= 0]
            if (length := lengths_of(inside).sum()) > _MAX_SPARE_WALL_SHARE * self.perimeter_m / 2:
                finding = Finding(
                    "possible-wall-layer",
                    "The layer {layer} has {length_m:.0f} m of double lines on the floor, such as at {at}",
                    "; if they are walls, add it to {option.wall_layers}.",
                    place=self.place([shapely.multilinestrings(lines_of(inside))]),
                    layer=spare.layer,
                    length_m=float(length),
                    at=self.point_in(lines_of(inside)[0]),
                )
                yield WeightedDoubt(_SPARE_LAYER_WEIGHT, finding)

    def check_frame(self) -> Iterator[WeightedDoubt]:
        for finding in self.drawing.warnings:
            yield WeightedDoubt(0.0 if self.is_confirmed else _FRAME_WEIGHT, finding.at(self.whole))

    def _cuts_rooms(self) -> bool:
        """Whether long single lines that were left out run from wall to wall."""
        table = self.drawing.table
        lines = table.segments[self.drawing.is_edge & (table.lengths > _MIN_PARTITION_M)]
        lines = lines[holder_of(self.floor.parts, lines.mean(axis=1)) >= 0]
        walls = shapely.STRtree(lines_of(self.drawing.structure))
        is_held = are_ends_near(walls, lines, _TOUCH_M).all(axis=1)
        is_free = ~is_near(walls, lines.mean(axis=1), _MIN_PARTITION_CLEARANCE_M)
        return bool(lengths_of(lines[is_held & is_free]).sum() > _MAX_CUTTING_SHARE * self.perimeter_m)
