"""Layers taken as they are: a service area, and the points, lines and polygons that go with one."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from ..errors import InputError
from ..findings import Finding, Message, count_of
from ..geometry.shapes import Points, Shapes
from ..options.kinds import LINE, POINT, POLYGON
from ..options.wording import stored_finding
from ..progress import SILENT, Progress
from .cleaning import LINE_WALL_M
from .features import Feature, Layer, Reproject
from .formats.storey_choice import level_number
from .frame import Frame, frame_for, stored_frame
from .import_notes import size_warning
from .linework import all_polygons_of, components, indices_by_label, repair_polygon, shape_array, single_parts
from .service_area import CHECK, SURE, Notes, ServiceArea, require_plausible_size
from .typed_lengths import ceiling_of

KINDS = {POINT: "points", LINE: "lines", POLYGON: "polygons"}
_TOLERANCE_M = 1e-6  # above what rounding does to a coordinate, and far below anything that is drawn
_SHAPEFILE_TEXT_BYTES = 254  # the most that a shapefile's field holds
_CUT_SHORT = Finding(
    "notes-cut-short",
    "The layer's format cut the importer's notes short",
    "; keep the floor in a GeoPackage to see them all.",
)
_MIN_CONTACT_TOLERANCES = 1000  # round a contact that is a shared edge, and not just a corner
_MAX_CUT_TOLERANCES = 10  # the width of a contact that is a cut, and not an overlap


def with_origins(layer: Layer) -> Layer:
    """The layer, with each feature knowing how a message would name it."""
    features = [
        feature
        if feature.origin
        else replace(feature, origin=f"Feature {feature.attributes.get('fid') or number} of '{layer.name}'")
        for number, feature in enumerate(layer.features, start=1)
    ]
    return replace(layer, features=features)


def drawn_features(layer: Layer, dimensions: Collection[int], wanted: str = "") -> list[Feature]:
    """The features that have a geometry, flattened to 2D. At least one must be of a wanted dimension."""
    features = [
        replace(feature, geometry=shapely.force_2d(feature.geometry))
        for feature in with_origins(layer).features
        if feature.geometry is not None and not feature.geometry.is_empty
    ]
    wanted = wanted or " or ".join(KINDS[dimension] for dimension in sorted(dimensions))
    if not features:
        raise InputError(f"The layer '{layer.name}' is empty; choose a layer, a filter or a selection with {wanted}.")
    geometries = shape_array(feature.geometry for feature in features)
    if not np.isfinite(shapely.get_coordinates(geometries)).all():
        raise InputError(f"The layer '{layer.name}' has coordinates that are not numbers; delete those features.")
    found = [dimension for dimension in KINDS if len(single_parts(geometries, dimension))]
    if not set(found) & set(dimensions):
        held = " and ".join(KINDS[dimension] for dimension in found)
        raise InputError(f"The layer '{layer.name}' holds {held}, not {wanted}; choose a layer of {wanted}.")
    return features


def blank_features_finding(count: int, layer: Layer) -> Finding:
    """The warning that `drawn_features` has passed over so many features of a layer."""
    template = "Left out {features} of '{layer}' with no readable geometry."
    return Finding("blank-features", template, features=count_of(count, "feature"), layer=layer.name)


def centre_of(features: list[Feature]) -> Points:
    """The middle of the features' bounds, in their own coordinates."""
    return shapely.total_bounds([feature.geometry for feature in features]).reshape(2, 2).mean(axis=0)


def layer_frame(layer: Layer, centre: Points, reproject: Reproject, notes: Notes) -> Frame:
    """The frame of a layer around `centre`, with a note if its coordinates have to be taken as metres."""
    frame = frame_for(layer.crs, centre, reproject)
    if not layer.crs:
        notes.guess(
            Finding(
                "no-crs", "The layer '{layer}' has no CRS, so its coordinates are taken as metres.", layer=layer.name
            )
        )
    elif frame.lonlat is None:
        notes.warn(
            Finding(
                "crs-off-earth",
                "The coordinates of '{layer}' have no place on Earth in its CRS, so they are taken as metres.",
                layer=layer.name,
            )
        )
    return frame


def valid_surfaces(geometries: Shapes, name: str, notes: Notes) -> Shapes:
    """One valid (multi)polygon, perhaps empty, for each geometry."""
    surfaces = shape_array(shapely.MultiPolygon(list(all_polygons_of(geometry))) for geometry in geometries)
    faulty = np.flatnonzero(~shapely.is_valid(surfaces))
    if len(faulty):
        reason = shapely.is_valid_reason(surfaces[faulty[0]]).split("[")[0].lower()
        notes.warn(
            Finding(
                "repaired-polygons",
                "Repaired {polygons} in '{layer}' ({reason}).",
                place=surfaces[faulty[0]].envelope,
                polygons=count_of(len(faulty), "invalid polygon"),
                layer=name,
                reason=reason,
            )
        )
        surfaces[faulty] = shape_array(map(repair_polygon, surfaces[faulty]))
    return surfaces


def take_service_area(layer: Layer, *, reproject: Reproject, progress: Progress = SILENT) -> ServiceArea:
    """The floor exactly as the layer has it, but for repairs and for joining polygons that overlap or share an edge."""
    notes = Notes(progress)
    drawn = drawn_features(layer, {POLYGON})
    features = [feature for feature in drawn if len(all_polygons_of(feature.geometry))]
    if len(features) < len(layer.features):
        count = len(layer.features) - len(features)
        notes.warn(
            Finding(
                "features-without-polygon",
                "Left out {features} of '{layer}' with no polygon.",
                features=count_of(count, "feature"),
                layer=layer.name,
            )
        )
    frame = _stored_or_new_frame(layer, features, reproject, notes)
    geometries = frame.to_metres(shape_array(feature.geometry for feature in features))
    require_plausible_size(geometries, Message("give the layer its true CRS, or import it with {option.units}"))
    pieces, owners = shapely.get_parts(valid_surfaces(geometries, layer.name, notes), return_index=True)
    pieces, owners = pieces[shapely.area(pieces) > 0], owners[shapely.area(pieces) > 0]
    if not len(pieces):
        raise InputError(f"The polygons of '{layer.name}' have no area; draw the floor again.")
    parts, sources = _separate_parts(pieces, [features[owner] for owner in owners], notes)
    if not shapely.MultiPolygon(parts).is_valid:  # rounding has pushed a corner of one part into another
        parts, owners = shapely.get_parts(shapely.buffer(parts, -_TOLERANCE_M, join_style="mitre"), return_index=True)
        sources = [sources[owner] for owner, part in zip(owners, parts, strict=True) if not part.is_empty]
        parts = list(all_polygons_of(parts))
    names = (next((str(name) for each in held if (name := each.attributes.get("name"))), "") for held in sources)
    ceilings, verdict = stated_ceilings(sources, notes), _stored_value(features, "verdict")
    guesses = [stored_finding("stored-guess", line) for line in _stored_lines(features, "guesses", notes)]
    warnings = [stored_finding("stored-warning", line) for line in _stored_lines(features, "warnings", notes)]
    if not _stored_value(features, "to_layer") and (doubt := size_warning(shape_array(parts))):
        notes.warn(doubt)
    return ServiceArea(
        tuple(parts),
        tuple(names),
        frame,
        guesses=(*guesses, *notes.guesses),
        warnings=tuple(dict.fromkeys((*warnings, *notes.warnings))),
        verdict=verdict if verdict in (SURE, CHECK) else "",
        ceilings=ceilings,
        storey=_stored_value(features, "storey"),
        elevation=level_number(_stored_value(features, "floor_m")),
    )


def stated_ceilings(sources: list[list[Feature]], notes: Notes) -> tuple[float | None, ...]:
    """The ceiling of each part, in metres, from the features that make it up; empty if none has one."""
    found = [ceiling_of(features) for features in sources]
    if mixed := sum(differ for _, differ in found):
        notes.warn(
            Finding(
                "mixed-ceilings",
                "Polygons with different ceilings make up {spaces}, so the lowest counts there",
                "; or give each space its highest ceiling, and draw the lower parts as obstacles with a base_m.",
                spaces=count_of(mixed, "space"),
            )
        )
    return tuple(ceiling for ceiling, _ in found) if any(ceiling for ceiling, _ in found) else ()


def _stored_or_new_frame(layer: Layer, features: list[Feature], reproject: Reproject, notes: Notes) -> Frame:
    centre = centre_of(features)
    # A part that the user drew has no attributes, so any other part speaks for the layer.
    keeper = next((feature for feature in features if feature.attributes.get("to_layer")), None)
    if keeper is not None:
        if frame := stored_frame(keeper.attributes, layer.crs, centre, reproject):
            return frame
        notes.warn(
            Finding(
                "floor-moved",
                "'{layer}' has moved since its import, so an exported DXF will not overlay the drawing.",
                layer=layer.name,
            )
        )
    return layer_frame(layer, centre, reproject, notes)


def _stored_value(features: list[Feature], name: str) -> str:
    values = (feature.attributes.get(name) for feature in features if feature.attributes.get("to_layer"))
    return str(next((value for value in values if value not in (None, "")), ""))


def _stored_lines(features: list[Feature], name: str, notes: Notes) -> list[str]:
    """Whole sentences only. A text that a shapefile has cut fills its field, but for the bytes of one character."""
    text = _stored_value(features, name)
    spare = {
        _SHAPEFILE_TEXT_BYTES - size for size in (len(text), len(text.encode(errors="replace")))
    }  # in either encoding
    with suppress(UnicodeError):  # UTF-8 that was read as Latin-1, and perhaps cut within a character
        text = codecs.getincrementaldecoder("utf-8")().decode(text.encode("latin-1"))
    if not (0 in spare or (spare & {1, 2, 3, 4} and not re.search(r"\D\.$|\n$", text))):
        return text.splitlines()
    if _CUT_SHORT not in notes.warnings:
        notes.warn(_CUT_SHORT)
    return text.split("\n")[:-1]


def _separate_parts(
    pieces: Shapes, features: list[Feature], notes: Notes
) -> tuple[list[Geometry], list[list[Feature]]]:
    """Join pieces that overlap or share an edge, unless they are the halves of a part that the user has split."""
    first, second = shapely.STRtree(pieces).query(pieces, predicate="dwithin", distance=_TOLERANCE_M)
    first, second = first[first < second], second[first < second]
    contact = shapely.intersection(pieces[first], shapely.buffer(pieces[second], _TOLERANCE_M, join_style="mitre"))
    meet = shapely.length(contact) > _MIN_CONTACT_TOLERANCES * _TOLERANCE_M
    meet |= (
        shapely.length(shapely.intersection(pieces[first], pieces[second])) > 0
    )  # more than a corner, however little
    first, second, contact = first[meet], second[meet], contact[meet]
    is_cut = np.array([_are_halves(features[i], features[j]) for i, j in zip(first, second, strict=True)], dtype=bool)
    is_cut &= shapely.area(contact) < _MAX_CUT_TOLERANCES * _TOLERANCE_M * shapely.length(contact)
    cuts = shapely.buffer(shapely.union_all(contact[is_cut]), LINE_WALL_M / 2, join_style="mitre", mitre_limit=2)
    if is_cut.any():
        notes.warn(
            Finding(
                "split-part",
                "A part was split in two, so the cut is taken as a wall",
                "; merge the halves if it is not one.",
                place=cuts,
            )
        )
    if not is_cut.all():
        notes.warn(
            Finding(
                "joined-polygons",
                "Polygons that overlap or share an edge were joined into one space",
                "; leave a gap between them where there is a wall.",
                place=shapely.GeometryCollection(list(contact[~is_cut])),
            )
        )
    parts, sources = [], []
    for group in indices_by_label(components(len(pieces), first, second)):
        whole = pieces[group[0]] if len(group) == 1 else _union_without_cracks(pieces[group]).difference(cuts)
        for part in all_polygons_of(whole):
            inside = (i for i in group if len(group) == 1 or part.intersects(pieces[i].point_on_surface()))
            parts.append(part)
            sources.append([features[index] for index in inside])
    return parts, sources


def _are_halves(one: Feature, other: Feature) -> bool:
    """Splitting a feature copies its attributes, the part's number among them."""
    number = one.attributes.get("part")
    is_ours = number is not None and bool(one.attributes.get("to_layer"))
    return is_ours and one is not other and number == other.attributes.get("part")


def _union_without_cracks(pieces: Shapes) -> Geometry:
    """The union, without the hairline cracks that rounding leaves along a slanting shared edge."""
    swollen = shapely.union_all(shapely.buffer(pieces, _TOLERANCE_M, join_style="mitre"))
    return swollen.buffer(-_TOLERANCE_M, join_style="mitre").simplify(_TOLERANCE_M)


def features_in_frame(layer: Layer, frame: Frame, *, reproject: Reproject) -> list[Feature]:
    """Every feature that has a geometry, in the floor's metres. With no CRS, a layer shares the floor's coordinates."""
    features = [feature for feature in layer.features if feature.geometry is not None and not feature.geometry.is_empty]
    geometries = shapely.force_2d(shape_array(feature.geometry for feature in features))
    source, target = layer.crs, frame.crs
    if features and source and target and source != target:
        geometries = shapely.transform(geometries, lambda xy: reproject(xy, source, target))
    if not np.isfinite(shapely.get_coordinates(geometries)).all():
        raise InputError(f"The layer '{layer.name}' cannot be brought into the floor's CRS; give it its true CRS.")
    moved = frame.to_metres(geometries)
    return [replace(feature, geometry=geometry) for feature, geometry in zip(features, moved, strict=True)]
