"""Layers of a drawing as points, lines or polygons on a floor: luminaires, tracks, ducts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from ...errors import InputError
from ...findings import Mention, Message
from ...geometry.shapes import Shapes
from ...options.floor_options import FloorOptions
from ...options.kinds import LINE, POINT, POLYGON, split_names
from ...progress import Progress
from ..drawings import read_drawing
from ..enclosure.enclosing import room_polygons
from ..exact_layers import KINDS
from ..features import Feature
from ..formats.gis.reader import ask_for_layer
from ..formats.pdf.document import page_number
from ..formats.sheet import Sheet, Stroke
from ..indoor.levels import on_storey
from ..linework import all_polygons_of, closed_shapes, components, indices_by_label, shape_array, single_parts
from ..recognition.layer_roles import matching_layers
from ..service_area import Notes, ServiceArea

MAX_SYMBOL_SIZE_M = 1.6  # a closed shape or a block up to this size, as of a luminaire, marks one point
_CURVE_TOLERANCE_M = 0.005  # between a curve and its chords, finer than anything is mounted
_MAX_INSERTION_OFFSET = 0.3  # of a symbol's size: an insertion point farther from the middle is a corner


def drawing_features(
    path: Path, area: ServiceArea, dimensions: Collection[int], layer: str | None, option: str, progress: Progress
) -> list[Feature]:
    """The named layers, in a floor's metres. The file shares the coordinates of the floor's own drawing."""
    frame, options = area.frame, FloorOptions(page=page_number(area.storey))
    sheet = read_drawing(path, options, Notes(progress), progress)
    if layer or POINT not in dimensions or not any(map(_is_our_ap, sheet.strokes)):
        sheet = _on_layers(sheet, split_names(layer), option)
    if POINT in dimensions and any(is_ours := list(map(_is_our_ap, sheet.strokes))):
        ours = sheet.subset(np.array(is_ours))
        places = frame.from_drawing(ours.geometries)
        aps = [Feature(place, dict(stroke.fields)) for stroke, place in zip(ours.strokes, places, strict=True)]
        return on_storey(aps, area.storey, sheet.name, progress)
    shapes = frame.from_drawing(sheet.trace_curves(_CURVE_TOLERANCE_M / frame.metres_per_unit, progress))
    if set(dimensions) == {LINE, POLYGON}:
        found = _prisms(sheet, shapes, frame.metres_per_unit)
    else:
        marks = (
            _surfaces(shapes)
            if POLYGON in dimensions
            else _symbols_and_lines(sheet, shapes, with_lines=LINE in dimensions)
        )
        found = [Feature(part) for dimension in sorted(dimensions) for part in single_parts(marks, dimension)]
    if not found:
        wanted = " or ".join(KINDS[dimension] for dimension in sorted(dimensions))
        raise InputError(
            Message(
                "The chosen layers of {file} hold no {wanted}",
                "; give {chooser} a layer that does.",
                file=sheet.name,
                wanted=wanted,
                chooser=Mention(option),
            )
        )
    return found


def _is_our_ap(stroke: Stroke) -> bool:
    """A drawing that we wrote gives its APs back with their names."""
    return stroke.kind == "INSERT" and bool(stroke.fields) and stroke.our_layer == "AP"


def _prisms(sheet: Sheet, shapes: Shapes, metres_per_unit: float) -> list[Feature]:
    """Closed outlines and the lines outside them, with the heights of their entities where those have any."""
    alike = defaultdict(list)
    for index, stroke in enumerate(sheet.strokes):
        alike[stroke.layer, (stroke.base, stroke.top) if stroke.top > stroke.base else ()].append(index)
    found = []
    for (layer, heights), indices in alike.items():
        row = {"name": layer} | {key: z * metres_per_unit for key, z in zip(("base_m", "top_m"), heights, strict=False)}
        solids = _surfaces(shapes[indices])
        lines = single_parts(shapes[indices], LINE)
        loose = lines[~shapely.covers(shapely.union_all(solids).buffer(_CURVE_TOLERANCE_M), lines)]
        found += [Feature(shape, row, f"An entity of {sheet.name}") for shape in (*solids, *loose)]
    return found


def _on_layers(sheet: Sheet, names: tuple[str, ...], option: str) -> Sheet:
    sheet = sheet.subset(np.array([stroke.kind != "TEXT" for stroke in sheet.strokes], dtype=bool))
    homes = [stroke.inserts[0][1] if stroke.inserts else stroke.layer for stroke in sheet.strokes]
    if not names:
        if len(set(homes)) > 1:
            raise InputError(ask_for_layer(f"{sheet.name} has several layers", option, [sheet.census()]))
        return sheet
    layers = set(matching_layers(sheet, names, Mention(option)))
    chosen = [s.layer in layers or any(own in layers for _, own in s.inserts) for s in sheet.strokes]
    return sheet.subset(np.array(chosen, dtype=bool))


def _surfaces(shapes: Shapes) -> Shapes:
    return all_polygons_of(shapely.union_all(room_polygons(shapes)))


def _symbols_and_lines(sheet: Sheet, shapes: Shapes, with_lines: bool) -> Shapes:
    """One point for each point, block or small symbol; other lines stay lines."""
    points, loose = [], []
    pending: list[tuple[int, Geometry]] = []  # what the current insert has drawn so far, with its depth
    for stroke, shape in zip(sheet.strokes, shapes, strict=True):
        if stroke.kind == "INSERT":
            # A block's content comes just before its insert. That of a large block is drawing, not a symbol.
            depth = len(stroke.inserts)
            content = [item for item in pending if item[0] > depth]
            if not content or _size([item[1] for item in content]) <= MAX_SYMBOL_SIZE_M:
                pending = [
                    *pending[: len(pending) - len(content)],
                    (depth, _symbol_centre(shape, [i[1] for i in content])),
                ]
        else:
            pending.append((len(stroke.inserts), shape))
        if not stroke.inserts:
            points += [item for _, item in pending if item.geom_type == "Point"]
            loose += [item for _, item in pending if item.geom_type != "Point"]
            pending = []
    rest = shape_array([*loose, *(item for _, item in pending)])
    symbol = components(len(rest), *shapely.STRtree(rest).query(rest, predicate="intersects"))
    lines = []
    for group in (rest[indices] for indices in indices_by_label(symbol)):
        is_figure = len(group) > 1 or len(closed_shapes(group)) or len(all_polygons_of(group))
        if _size(group) <= MAX_SYMBOL_SIZE_M and (is_figure or not with_lines):
            points.append(shapely.box(*shapely.total_bounds(group)).centroid)
        else:
            lines += list(single_parts(group, LINE))
            points += list(shapely.centroid(group[[_is_attached_symbol(item, group) for item in group]]))
    unique = {(round(point.x, 4), round(point.y, 4)): point for point in reversed(points)}
    return shape_array([*reversed(unique.values()), *lines])


def _size(shapes: Shapes | list[Geometry]) -> float:
    west, south, east, north = shapely.total_bounds(shapes)
    return float(max(east - west, north - south))


def _symbol_centre(insertion: Geometry, content: list[Geometry]) -> Geometry:
    """The middle of a symbol, since its insertion point may be a corner. That point is exact where the two agree."""
    if not content:
        return insertion
    middle = shapely.points(shapely.total_bounds(content).reshape(2, 2).mean(axis=0))
    return insertion if insertion.distance(middle) <= _MAX_INSERTION_OFFSET * _size(content) else middle


def _is_attached_symbol(shape: Geometry, group: Shapes) -> bool:
    """Whether the shape is a small closed symbol that touches longer lines, as a luminaire does its wiring."""
    return len(group) > 1 and bool(shapely.is_closed(shape)) and _size([shape]) <= MAX_SYMBOL_SIZE_M
