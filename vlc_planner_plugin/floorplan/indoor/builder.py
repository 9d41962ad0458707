"""The steps from GIS layers to a service area."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...errors import InputError
from ...findings import Finding, Mention, Message, count_of, join_messages
from ...geometry.shapes import Shapes
from ...options.floor_options import DEFAULT_OPTIONS, FloorOptions
from ...options.kinds import LINE, POLYGON
from ...progress import SILENT, Progress
from ..cleaning import subtract_nearby, thicken_lines, tidy_parts
from ..enclosure import Fabric, enclose
from ..exact_layers import (
    blank_features_finding,
    centre_of,
    drawn_features,
    features_in_frame,
    layer_frame,
    stated_ceilings,
    valid_surfaces,
)
from ..feature_kinds import name_of, use_of
from ..features import Feature, Layer, Reproject
from ..formats.storey_choice import ALL, SeveralStoreys, choose_storeys, storey_key
from ..frame import Affine, Frame, drawing_frame
from ..import_notes import backdrop_lines, closure_lines, report_dropped, review_enclosure, size_warning
from ..linework import all_polygons_of, holder_of, shape_array, single_parts
from ..service_area import Notes, ServiceArea, Wall, require_plausible_size
from .levels import check_one_level, level_field, level_names, levels_of, on_level
from .shared_edges import join_pieces


def build_storeys(
    rooms: Layer | None,
    walls: Layer | None = None,
    obstacles: Layer | None = None,
    *,
    options: FloorOptions = DEFAULT_OPTIONS,
    reproject: Reproject,
    progress: Progress = SILENT,
) -> list[ServiceArea]:
    """The floors that GIS layers make: rooms less walls and obstacles, or with no rooms whatever the walls enclose.

    There is a floor for each level that `options.storey` picks, or else one of all the features.

    Args:
        rooms: Polygons, perhaps mixed with walls and doors as in an indoor map. Its CRS is kept.
        walls: Lines or polygons. Its CRS is kept if there are no rooms.
        obstacles: Lines or polygons that reach from the floor to the ceiling.
        options: What the user says about the layers.
        reproject: Brings points from one CRS to another.
        progress: Hears of guesses and warnings, and may cancel.

    Example:
        >>> from vlc_planner_plugin.floorplan import pyproj_reproject
        >>> rooms = Layer("rooms", [Feature(shapely.box(0, 0, 8, 5), {"name": "Office"})])
        >>> [(floor.names, floor.area) for floor in build_storeys(rooms, reproject=pyproj_reproject)]
        [(('Office',), 40.0)]
    """
    main = rooms or walls
    if main is None:
        raise InputError("There are neither rooms nor walls; give a layer of room polygons, or one of wall lines.")
    notes = Notes(progress)
    if idle := [Mention(name) for name in options.in_use if name.endswith("_layers")]:
        notes.warn(
            Finding(
                "idle-option",
                "{options} had no effect, since only a drawing has such layers.",
                options=join_messages(", ", idle),
            )
        )
    reader, levels = _LayerReader(main, options, reproject, notes), _chosen_levels(main, options, notes)
    areas = []
    for done, level in enumerate(levels):
        reader.begin(level, notes)
        area = _build_storey(
            reader, rooms, walls, obstacles, options, progress.span(done / len(levels), (done + 1) / len(levels))
        )
        if area.parts:
            areas.append(area)
        elif len(levels) > 1:
            progress.warn(
                Finding(
                    "empty-level",
                    "Level {level} of '{layer}' has no space for a person, and is left out.",
                    level=level,
                    layer=main.name,
                )
            )
    if not areas:
        raise InputError(
            Message(
                "Nothing in '{layer}' encloses a space for a person",
                "; give a layer of room polygons, and check its unit, {option.min_area} and {option.min_width}.",
                layer=main.name,
            )
        )
    return areas


def only_storey(areas: list[ServiceArea]) -> ServiceArea:
    """The one floor, for a step that takes no more. Several raise `SeveralStoreys`."""
    if len(areas) > 1:
        names = [area.storey for area in areas]
        raise SeveralStoreys(
            Message(
                "This takes one storey at a time", "; give {option.storey} one of: {storeys}.", storeys=", ".join(names)
            ),
            names,
        )
    return areas[0]


def map_levels(layer: Layer) -> list[str]:
    """The levels that have rooms, or walls if the layer has no rooms."""
    return level_names(_rooms_of(layer.features))


def _rooms_of(features: Sequence[Feature]) -> Sequence[Feature]:
    return [feature for feature in features if len(all_polygons_of(feature.geometry))] or features


def _chosen_levels(main: Layer, options: FloorOptions, notes: Notes) -> list[str]:
    if options.storey is None:
        return [""]
    if not (names := map_levels(main)):
        if storey_key(options.storey) != ALL:
            notes.warn(
                Finding(
                    "idle-option",
                    "'{layer}' has no field of levels, so {option.storey} had no effect",
                    "; pick a floor with {option.where}.",
                    layer=main.name,
                )
            )
        return [""]
    return [names[index] for index in choose_storeys(names, options.storey, f"'{main.name}'", "level")]


def _build_storey(
    reader: _LayerReader,
    rooms: Layer | None,
    walls: Layer | None,
    obstacles: Layer | None,
    options: FloorOptions,
    progress: Progress,
) -> ServiceArea:
    main, notes = reader.main, reader.notes
    spaces: list[Feature] = []
    barriers = reader.features(walls)
    if rooms:
        spaces, marked = _sort_rooms(reader.features(rooms), rooms.name, options, notes)
        barriers += marked
    lines, solids = reader.lines_and_solids(barriers, (walls or main).name)
    posts, blocks = reader.lines_and_solids(reader.features(obstacles), (obstacles or main).name)
    drawn = backdrop_lines(np.concatenate([lines, solids, posts, blocks]), "wall", (walls or main).name)
    if spaces:
        cutters = np.concatenate([thicken_lines(np.concatenate([lines, posts])), solids, blocks])
        area = _from_rooms(spaces, main.name, cutters, options, notes, progress, is_one_level=bool(reader.level))
    elif not len(lines) + len(solids):
        return ServiceArea((), ())
    else:
        area = _from_walls(np.concatenate([lines, solids]), np.concatenate([posts, blocks]), options, notes, progress)
    if area.parts and not options.metres_per_unit and (doubt := size_warning(shape_array(area.parts))):
        notes.warn(doubt)
    return replace(
        area,
        frame=reader.frame,
        walls=(*area.walls, *drawn),
        guesses=tuple(notes.guesses),
        warnings=tuple(notes.warnings),
        storey=reader.level,
    )


class _LayerReader:
    """Brings layers into the frame of the first one."""

    def __init__(self, main: Layer, options: FloorOptions, reproject: Reproject, notes: Notes) -> None:
        self.main, self.reproject, self.notes, self.level = main, reproject, notes, ""
        features = drawn_features(main, {LINE, POLYGON}, "polygons")
        box = shapely.box(*options.extent) if options.extent else None
        if box and not (features := [feature for feature in features if box.intersects(feature.geometry)]):
            raise InputError(f"Nothing of '{main.name}' lies within the extent; give it in the layer's coordinates.")
        centre, scale = centre_of(features), options.metres_per_unit
        is_placed = options.crs or options.origin or options.rotation
        if scale or (is_placed and not main.crs):  # the layer is a drawing in all but format
            scale = scale or 1.0
            self.frame = drawing_frame(scale, centre * scale, options.crs, options.origin, options.rotation, reproject)
            self.source = Frame(None, Affine.of(np.eye(2) / scale))
        else:
            self.frame = self.source = layer_frame(main, centre, reproject, notes)
            if is_placed:
                notes.warn(
                    Finding(
                        "idle-option",
                        "'{layer}' is on the map already, so {option.crs}, {option.origin} and {option.rotation} had "
                        "no effect.",
                        layer=main.name,
                    )
                )
        self.box = box and self.source.to_metres(box)
        geometries = self.source.to_metres(shape_array(feature.geometry for feature in features))
        visible = shapely.intersection(shapely.envelope(geometries), self.box) if self.box else geometries
        require_plausible_size(
            visible, Message("give the layer its true CRS, or give {option.units} or {option.extent}")
        )

    def begin(self, level: str, shared: Notes) -> None:
        """Go on to a level, which has notes of its own after those that all share."""
        self.level, self.notes = level, Notes(shared.progress)
        self.notes.guesses, self.notes.warnings = list(shared.guesses), list(shared.warnings)

    def features(self, layer: Layer | None) -> list[Feature]:
        if layer is None:
            return []
        drawn = drawn_features(layer, {LINE, POLYGON})
        if blank := len(layer.features) - len(drawn):
            self.notes.warn(blank_features_finding(blank, layer))
        layer = replace(layer, features=self._on_level(drawn, layer))
        features = features_in_frame(layer, self.source, reproject=self.reproject)
        if self.box is None:
            return features
        inside = (feature for feature in features if self.box.intersects(feature.geometry))
        return [
            replace(feature, geometry=self.box.intersection(shapely.make_valid(feature.geometry))) for feature in inside
        ]

    def _on_level(self, features: list[Feature], layer: Layer) -> list[Feature]:
        """A wall that names no level stands on all of them; a room that names none is not known to be on any."""
        if not self.level or not (field := level_field(features)):
            return features
        if layer is self.main and (lost := sum(not levels_of(feature, field) for feature in _rooms_of(features))):
            self.notes.warn(
                Finding(
                    "features-without-level",
                    "Left out {features} of '{layer}' with no {field}.",
                    features=count_of(lost, "feature"),
                    layer=layer.name,
                    field=field,
                )
            )
        return on_level(features, field, self.level, or_on_none=layer is not self.main)

    def lines_and_solids(self, features: list[Feature], name: str) -> tuple[Shapes, Shapes]:
        geometries = shape_array(feature.geometry for feature in features)
        return single_parts(geometries, LINE), all_polygons_of(valid_surfaces(geometries, name, self.notes))


def _sort_rooms(
    features: list[Feature], name: str, options: FloorOptions, notes: Notes
) -> tuple[list[Feature], list[Feature]]:
    """The spaces of a layer, and its walls: an indoor map keeps everything in one."""
    is_polygon = [len(all_polygons_of(feature.geometry)) > 0 for feature in features]
    if not any(is_polygon):
        notes.guess(
            Finding("lines-as-walls", "'{layer}' has no polygons, so its lines are taken as walls.", layer=name)
        )
        return [], features
    spaces: list[Feature] = []
    levels: list[Feature] = []
    barriers = []
    for feature, has_area in zip(features, is_polygon, strict=True):
        use = use_of(feature.attributes)
        if use == "solid" or (use == "door" and has_area and options.doors == "closed"):
            barriers.append(feature)
        elif has_area:
            (levels if use == "level" else spaces).append(feature)
    spaces = spaces or levels
    if unused := len(features) - len(spaces) - len(barriers):
        notes.guess(
            Finding(
                "unused-features",
                "Left out {features} of '{layer}': points, lines that are no walls, level outlines.",
                features=count_of(unused, "feature"),
                layer=name,
            )
        )
    return spaces, barriers


def _from_rooms(
    features: list[Feature],
    name: str,
    cutters: Shapes,
    options: FloorOptions,
    notes: Notes,
    progress: Progress,
    *,
    is_one_level: bool,
) -> ServiceArea:
    progress.status("Joining the rooms")
    surfaces = valid_surfaces(shape_array(feature.geometry for feature in features), name, notes)
    polygons, owners = shapely.get_parts(surfaces, return_index=True)
    polygons, owners = polygons[shapely.area(polygons) > 0], owners[shapely.area(polygons) > 0]
    if not len(polygons):
        return ServiceArea((), ())
    features = [features[owner] for owner in owners]
    if not is_one_level:
        check_one_level(polygons, features, notes, progress)
    uses = np.array([use_of(feature.attributes).replace("door", "") for feature in features])
    spaces, joins = join_pieces(polygons, uses, options.shared_edges, progress.span(0, 0.6))
    if options.shared_edges == "auto" and len(polygons) > 1:
        but = f", but for {joins:,} between corridors, halls and joints" if joins else ""
        notes.guess(
            Finding(
                "shared-edges",
                "Edges shared by two polygons are walls{exceptions}",
                " (override with {option.shared_edges}).",
                exceptions=but,
            )
        )
    parts, dropped = tidy_parts(subtract_nearby(spaces, cutters, progress), options, progress.span(0.6, 1))
    report_dropped(dropped, float(shapely.area(parts).sum()), options, notes)
    outlines: list[Wall] = backdrop_lines(polygons, "room", name)
    holders = holder_of(parts, shapely.get_coordinates(shapely.point_on_surface(polygons)))
    ceilings = stated_ceilings(
        [[features[i] for i in np.flatnonzero(holders == part)] for part in range(len(parts))], notes
    )
    names = _part_names(parts, polygons, features)
    return ServiceArea(tuple(parts), names, walls=tuple(outlines), dropped_area=dropped, ceilings=ceilings)


def _part_names(parts: Shapes, polygons: Shapes, features: list[Feature]) -> tuple[str, ...]:
    """Each part is called after the polygon that it has most in common with."""
    names, tree = [], shapely.STRtree(polygons)
    for part, inner in zip(parts, shapely.point_on_surface(parts), strict=True):
        around = tree.query(inner, predicate="intersects")
        alike = min(around, key=lambda index: abs(polygons[index].area - part.area), default=None)
        names.append("" if alike is None else name_of(features[alike].attributes))
    return tuple(names)


def _from_walls(
    walls: Shapes, obstacles: Shapes, options: FloorOptions, notes: Notes, progress: Progress
) -> ServiceArea:
    found = enclose(Fabric(walls=walls, obstacles=obstacles), options, progress)
    review_enclosure(found, options, notes)
    names = ("",) * len(found.parts)
    return ServiceArea(
        tuple(found.parts), names, walls=tuple(closure_lines(found, walls)), dropped_area=found.dropped_area
    )
