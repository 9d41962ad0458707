"""Which lines of a sheet are the fabric of the building, for one choice of layers and unit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from ...errors import InputError
from ...findings import Finding, Mention, Message, count_of
from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes
from ...options.floor_options import FloorOptions
from ...options.kinds import LINE
from ...progress import Progress
from ..cleaning import TRACING_SHARE
from ..enclosure import Fabric
from ..enclosure.enclosing import outlined_area, room_polygons
from ..enclosure.network import GRID_M
from ..formats.sheet import retrace_curve
from ..frame import Affine
from ..import_notes import backdrop_lines
from ..linework import (
    all_polygons_of,
    clusters,
    hulls_of,
    indices_by_label,
    lines_of,
    segments_of,
    shape_array,
    single_parts,
)
from ..service_area import Wall, require_plausible_size
from ..vocabulary import is_outdoors, meaning_of, mentions_walls
from .double_lines import Bands
from .furniture import are_free_standing
from .further_walls import FurtherWalls, examine_layer, find_further_walls, holds_cores
from .layer_roles import LayerRoles
from .openings import MIN_JAMB_LINE_M, windows_in
from .patterns import find_crosses
from .sheet_facts import SheetFacts
from .views import are_strays, is_sheet_frame
from .wall_filter import filter_walls, whole_strokes

STRUCTURE = ("walls", "obstacles", "rooms", "outline")
_KINDS = (*STRUCTURE, "doors", "windows", "openings")
_BACKDROP = {"obstacles": "wall", "openings": "window", "outline": "outline", "shut": "door"}

_FIRST_TRACING_SHARE = 0.002  # a curve was first traced to within this share of its size
_MAX_CANDIDATE_LAYERS = 25  # the fullest ones are searched for further walls, to save time
_ORIGIN_DECIMALS = -2  # the origin is moved by whole hundreds of metres, which keeps round coordinates round
_MAX_CONTENT_LINE_M = 2.2  # a longer line is no piece of furniture
_THINNING_CELLS_PER_M = 2  # of the points on small things one in each cell is enough, which saves time
_WALL_DETAIL_REACH_M = 0.3  # a line this near to a wall belongs to the wall, and not to the room
_FENCE_GAP_M = 2.0  # outdoor lines with no wider gap between them go round the same ground
_MIN_OPENING_LINE_M = 0.3  # a shorter line of a window is its frame, and does not run along the wall
_MAX_QUIET_CLUTTER_M = 5  # the user is told if more line is left out of the wall layers
_BAND_SMOOTHING_M = 10 * GRID_M  # takes out the steps that snapping leaves where bands merge


class ClassifiedDrawing:
    """A sheet with each of its segments classified, for one choice of layers and unit.

    Lengths are metres about a point in the building. `kinds` has the field of `Fabric`, or "", for each segment of
    `table`.
    """

    def __init__(
        self,
        facts: SheetFacts,
        roles: LayerRoles,
        scale: float,
        options: FloorOptions,
        progress: Progress,
        *,
        take_all: bool = False,
    ) -> None:
        """With `take_all`, every layer that could be walls is taken, and not only those that the first walls need."""
        self.facts, self.roles, self.options, self.progress = facts, roles, options, progress
        self.kinds = roles.kinds(facts.sheet)[facts.table.stroke].astype("U9")
        middle = np.median(facts.table.segments[np.isin(self.kinds, STRUCTURE), 0], axis=0)
        home = np.round(middle * scale, _ORIGIN_DECIMALS)
        self.to_metres = Affine(scale, 0, 0, scale, *-home)
        self.to_floor = Affine(x0=-self.to_metres.x0, y0=-self.to_metres.y0)  # to metres about the drawing's origin
        self.table, self.labels = facts.table.transform(self.to_metres), facts.labels.transform(self.to_metres)
        self.swings = facts.swings.transform(self.to_metres).of_door_size(ajar=facts.doors.are_ajar)
        self.is_swing = self.swings.segment_flags(len(self.table))
        self.is_edge = np.zeros(len(self.table), dtype=bool)  # single lines that were left out among double ones
        self.derived: list[tuple[str, str, Shapes]] = []  # fabric that is no drawn line: its kind, layer and shapes
        self.taken_layers: list[FurtherWalls] = []  # layers that were added to the walls for their shape
        self.spare_layers: list[FurtherWalls] = []  # layers that could be walls, and were not taken
        self.guesses: list[Finding] = []
        self.warnings: list[Finding] = []
        self.unoutlined_m2 = 0.0  # within the walls, but left out by the room outlines
        self.is_mixed = False  # a wall layer holds much besides walls
        self.is_banded = False  # so its double lines were picked out
        self.is_cut = False  # the extent runs through the building
        self._drop_strays()
        self._filter_walls()
        self._filter_openings()
        self._drop_frame()
        if len(self.walls):
            self._add_further_layers(take_all)
            self._find_openings()
        self._take_cores()

    @property
    def walls(self) -> Segments:
        """The walls and the glazing, as far as they are known."""
        is_wall = np.isin(self.kinds, ("walls", "obstacles", "windows", "openings")) & ~self.is_swing
        made = (segments_of(shapes) for kind, _, shapes in self.derived if kind != "shut")
        return np.concatenate([self.table.segments[is_wall], *made])

    @cached_property
    def structure(self) -> Segments:
        """The walls, glazing, doors and outlines: all that may bound a room."""
        return np.concatenate([self.walls, self.table.segments[np.isin(self.kinds, ("rooms", "outline", "doors"))]])

    @property
    def is_unclassified(self) -> Flags:
        """What is drawn in full lines, and is no fabric."""
        return (self.kinds == "") & self.table.is_shown & ~self.table.is_dashed & ~self.is_swing

    @cached_property
    def contents(self) -> Points:
        """A point in each square metre that has some small thing drawn in it."""
        middles = self.table.segments[self.is_unclassified & (self.table.lengths < _MAX_CONTENT_LINE_M)].mean(axis=1)
        if len(walls := self.walls) and len(middles):
            middles = middles[np.unique(np.floor(_THINNING_CELLS_PER_M * middles) @ (1, 1j), return_index=True)[1]]
            tree = shapely.STRtree(lines_of(walls))
            near = tree.query_nearest(shapely.points(middles), _WALL_DETAIL_REACH_M, all_matches=False)[0]
            middles = np.delete(middles, near, axis=0)
        return middles[np.unique(np.floor(middles) @ (1, 1j), return_index=True)[1]]

    @cached_property
    def doors(self) -> Segments:
        """Every door on the sheet, shut, whether or not the chosen layers have a wall for it."""
        doors = self.facts.doors.transform(self.to_metres).of_door_size(ajar=True)
        is_line = self.table.is_shown & ~self.table.is_dashed & ~self.is_swing & (self.table.lengths > MIN_JAMB_LINE_M)
        is_hung, shut = doors.fit_to_walls(self.table.segments[is_line])
        return shut[is_hung]

    @cached_property
    def crossed_boxes(self) -> Shapes:
        """The boxes that have both diagonals drawn."""
        return find_crosses(self.table.segments[self.table.is_shown & ~self.table.is_fill])[1]

    @cached_property
    def on_outdoor_layer(self) -> Flags:
        return self.is_unclassified & self.table.on([layer for layer in self.table.layers if is_outdoors(layer)])

    @property
    def outdoor_grounds(self) -> Shapes:
        """The ground that each group of lines on such a layer goes round."""
        lines = self.table.segments[self.on_outdoor_layer]
        return all_polygons_of(hulls_of(lines, clusters(lines, _FENCE_GAP_M)))

    def place_on_floor(self, shapes: Sequence[shapely.Geometry]) -> shapely.Geometry:
        """Some shapes of this drawing as the place of a finding: one geometry, in the floor's metres."""
        return self.to_floor.apply(shapes[0] if len(shapes) == 1 else shapely.union_all(shapes))

    def _drop_strays(self) -> None:
        fabric = np.flatnonzero(self.kinds != "")
        strays = fabric[are_strays(self.table.segments[fabric])]
        self.kinds[strays] = ""
        if count := len(np.unique(self.table.stroke[strays])):
            self.guesses.append(
                Finding(
                    "stray-objects",
                    "Left out {objects} far from the plan",
                    " (see {option.extent}).",
                    place=self.place_on_floor([shapely.multilinestrings(self.table.segments[strays])]),
                    objects=count_of(count, "stray object"),
                )
            )
        corners = self.table.segments[self.kinds != ""].reshape(-1, 2)
        way_out = Message("give {option.units} or {option.scale}, and {option.extent} if the sheet holds more")
        require_plausible_size(shapely.linestrings(corners), way_out)

    def _filter_walls(self) -> None:
        """Layers that are named for walls are filtered together, and so are the others. Columns are taken as drawn."""
        is_opening = np.isin(self.kinds, ("windows", "openings")) & (self.table.lengths > _MIN_OPENING_LINE_M)
        openings = self.table.segments[is_opening]
        for wanted in (("wall",), ("", "other", "room", "outline", "door", "window", "opening")):
            layers = [layer for layer in self.table.layers if meaning_of(layer) in wanted]
            chosen = np.flatnonzero((self.kinds == "walls") & self.table.on(layers))
            if not len(chosen):
                continue
            self.progress.check()
            table = self.table[chosen]
            found = filter_walls(
                table,
                self.is_swing[chosen],
                self.swings,
                self.doors,
                openings,
                self.labels.places,
                is_named=wanted == ("wall",),
            )
            self.kinds[chosen[~found.is_kept]], self.is_edge[chosen[found.is_edge]] = "", True
            self.is_mixed |= found.is_mixed
            if found.bands is not None:
                self.is_banded = True
                self._add_bands("walls", table.layers[np.bincount(table.layer).argmax()], found.bands)
            if found.furniture or table.lengths[found.is_clutter | found.is_edge].sum() > _MAX_QUIET_CLUTTER_M:
                self.guesses.append(_clutter_finding(found.furniture))

    def _filter_openings(self) -> None:
        """Furniture may share a layer with doors or windows, and stands away from the walls."""
        chosen = np.flatnonzero(np.isin(self.kinds, ("doors", "windows", "openings")) & ~self.is_swing)
        walls = self.table.segments[self.kinds == "walls"]
        walls = np.concatenate([walls, *(segments_of(shapes) for *_, shapes in self.derived)])
        if len(walls):
            self.kinds[chosen[are_free_standing(self.table[chosen], walls, self.doors)]] = ""

    def _add_bands(self, kind: str, layer: str, bands: Bands) -> None:
        merged = shapely.union_all(shapely.make_valid(bands.polygons()), grid_size=GRID_M)
        self.derived.append((kind, layer, all_polygons_of(shapely.simplify(merged, _BAND_SMOOTHING_M))))

    def _drop_frame(self) -> None:
        """A frame may share a layer with the walls."""
        drawn = np.flatnonzero(self.kinds == "walls")
        layers = (self.table.layers[layer] for layer in set(self.table.layer[drawn]))
        if self.options.extent or any(meaning_of(layer) == "wall" for layer in layers):
            return
        shapes = np.concatenate([shape_array([]), *(shapes for _, _, shapes in self.derived)])
        made = [segments_of(shapes[index, None]) for index in range(len(shapes))]
        segments = np.concatenate([self.table.segments[drawn], *made])
        if not len(segments):
            return
        is_frame = is_sheet_frame(segments, self.doors.mean(axis=1), on_paper=self.facts.sheet.on_paper)
        if is_frame.any():
            self.kinds[drawn[is_frame[: len(drawn)]]] = ""
            firsts = len(drawn) + np.cumsum([0, *map(len, made)])[:-1]
            gone = set(map(id, shapes[is_frame[firsts]]))
            self.derived = [
                (kind, layer, shape_array(s for s in own if id(s) not in gone)) for kind, layer, own in self.derived
            ]
            say = self.guesses if self.facts.sheet.on_paper else self.warnings
            say.append(
                Finding(
                    "sheet-frame",
                    "The rectangle round the plan is taken as the sheet's frame",
                    "; if it is a wall, give {option.extent}.",
                    place=self.place_on_floor([shapely.multilinestrings(segments[is_frame])]),
                )
            )

    def _candidates(self) -> dict[str, Indices]:
        """The segments of each layer that has no role, and whose name does not rule it out."""
        taken = {layer for layers in self.roles.layers.values() for layer in layers}
        taken |= self.roles.obstacles
        layers = self.table.by_layer((self.kinds == "") & self.table.is_shown)
        free = [name for name in layers if name not in taken and not is_outdoors(name)]
        free = [name for name in free if not meaning_of(name) or mentions_walls(name)]
        free.sort(key=lambda name: -self.table.lengths[layers[name]].sum())
        return {name: layers[name] for name in free[:_MAX_CANDIDATE_LAYERS]}

    def _add_further_layers(self, take_all: bool) -> None:
        if {"wall", "window"} <= self.roles.given or self.roles.layers["room"]:
            return
        walls, known = self.walls, self.facts.candidates
        unplaced_doors, tree = self.swings[~self.swings.fit_to_walls(walls)[0]], shapely.STRtree(lines_of(walls))
        for layer, own in self._candidates().items():
            self.progress.check()
            if (layer, self.to_metres) not in known:
                lines = self.table[own[~self.is_swing[own] & ~self.table.is_dashed[own]]]
                known[layer, self.to_metres] = examine_layer(layer, lines, self.labels.places)
            found = find_further_walls(known[layer, self.to_metres], unplaced_doors, walls, tree)
            if found is None or (role := "window" if found.is_glass else "wall") in self.roles.given:
                continue
            if not (found.is_needed or take_all):
                self.spare_layers.append(found)
                continue
            self.taken_layers.append(found)
            self.roles = self.roles.with_layers(**{role: [*self.roles.layers[role], layer]})
            if len(found.strokes):
                self.kinds[own[np.isin(self.table.stroke[own], found.strokes) & ~self.is_swing[own]]] = f"{role}s"
            else:
                self._add_bands(f"{role}s", layer, found.bands)
            walls = self.walls
            tree = shapely.STRtree(lines_of(walls))
            unplaced_doors = unplaced_doors[~unplaced_doors.fit_to_walls(walls)[0]]

    def _find_openings(self) -> None:
        """Doors and windows that are drawn among other things."""
        if "window" not in self.roles.given:
            others = self.table[self.is_unclassified & ~self.table.is_fill]
            gaps = windows_in(self.walls, others, self.swings.radii[:, 0, 0])
            self.derived.append(("windows", "", lines_of(gaps)))
        loose = self.swings[self.kinds[self.swings.arcs] == ""]
        if "door" in self.roles.given:
            loose = loose[self.table.on(self.roles.layers["wall"])[loose.arcs]]
        is_hung, shut = loose.fit_to_walls(self.walls)
        self.derived.append(("shut", "", lines_of(shut[is_hung])))
        self.kinds[loose[is_hung].segment_flags(len(self.table)) & (self.kinds != "walls")] = ""

    def _take_cores(self) -> None:
        """Within a bare outline, the walls may be the closed shapes of some layer."""
        if not self.roles.layers["outline"] or "wall" in self.roles.given or self.roles.by_shape:
            return
        if any(meaning_of(layer) in ("wall", "obstacle") for layer in self.roles.layers["wall"]):
            return
        for layer, own in self._candidates().items():
            others = self.table.segments[self.is_unclassified & ~self.table.on([layer])].mean(axis=1)
            if holds_cores(self.table[own], np.concatenate([others, self.labels.places])):
                self.kinds[own], self.roles = "walls", self.roles.with_layers(wall=[*self.roles.layers["wall"], layer])

    @cached_property
    def pieces(self) -> list[tuple[str, str, Shapes]]:
        """All the fabric: the kind, the layer and the shapes of each lot."""
        found = []
        fabric = np.flatnonzero(self.kinds != "")
        lot = np.unique(self.kinds[fabric], return_inverse=True)[1] * len(self.table.layers) + self.table.layer[fabric]
        for group in indices_by_label(lot):
            strokes, rest = whole_strokes(self.table, np.bincount(fabric[group], minlength=len(self.table)) > 0)
            first = fabric[group[0]]
            shapes = np.concatenate([self.trace_strokes(strokes), rest])
            found.append((str(self.kinds[first]), self.table.layers[self.table.layer[first]], shapes))
        return found + self.derived

    def trace_strokes(self, strokes: Indices) -> Shapes:
        """Some strokes of the sheet in metres, with their curves followed as closely as the options ask."""
        sheet = self.facts.sheet
        shapes = sheet.geometries[strokes]
        tolerance = TRACING_SHARE * self.options.curve_tolerance / self.to_metres.scale
        for index in np.flatnonzero(_FIRST_TRACING_SHARE * shapely.length(shapes) > tolerance):
            if sheet.strokes[strokes[index]].curve is not None:
                self.progress.check()
                shapes[index] = retrace_curve(sheet.strokes[strokes[index]], tolerance) or shapes[index]
        return self.to_metres.apply(shapes)

    def fabric(self) -> Fabric:
        """The pieces by their kind, cut to the extent, as `find_spaces` takes them."""
        lots = defaultdict(list)
        for kind, _, shapes in self.pieces:
            lots[kind].append(shapes)
        by_kind = {kind: np.concatenate([shape_array([]), *lots[kind]]) for kind in (*_KINDS, "shut")}
        contents = np.concatenate([self.contents, self.labels.places])
        for kind in ("rooms", "outline"):
            if len(drawn := by_kind[kind]):
                by_kind[kind] = room_polygons(drawn) if kind == "rooms" else outlined_area(drawn, contents)
                if not len(by_kind[kind]):
                    raise InputError(
                        Message(
                            "The layers of {given} hold no closed outline",
                            "; give it some of: {layers}.",
                            given=Mention("room_layers" if kind == "rooms" else "outline_layers"),
                            layers=self.facts.sheet.census(),
                        )
                    )
        if self.options.extent:
            by_kind = self._cut_to(by_kind, self.to_metres.apply(shapely.box(*self.options.extent)))
        return Fabric(
            **by_kind,
            labels=shapely.points(self.labels.places),
            contents=shapely.points(contents),
            outdoors=self.outdoor_grounds,
        )

    def _cut_to(self, by_kind: dict[str, Shapes], box: shapely.Polygon) -> dict[str, Shapes]:
        """Where the extent runs through the building, its edge is a wall."""
        structure = np.concatenate([by_kind[kind] for kind in STRUCTURE])
        cut = structure[~shapely.covers(box, structure) & shapely.intersects(box, structure)]
        if not len(cut):
            return by_kind
        self.is_cut = True
        edge = single_parts(box.exterior.intersection(shapely.geometrycollections(cut).convex_hull), LINE)
        clipped = {kind: shapely.intersection(shapes, box) for kind, shapes in by_kind.items()}
        clipped["windows"] = np.concatenate([clipped["windows"], edge])
        return {kind: shapes[~shapely.is_empty(shapes)] for kind, shapes in clipped.items()}

    def backdrop(self) -> list[Wall]:
        """The pieces as the lines that are shown behind the floor."""
        return [
            wall
            for kind, layer, shapes in self.pieces
            for wall in backdrop_lines(shapes, _BACKDROP.get(kind, kind[:-1]), layer)
        ]


def _clutter_finding(furniture: int) -> Finding:
    return Finding(
        "wall-layer-clutter",
        "Left out of the wall layers: {pieces} of furniture, and lines that mark the floor or the paper."
        if furniture
        else "Left out of the wall layers: lines that mark the floor or the paper.",
        pieces=count_of(furniture, "piece"),
    )
