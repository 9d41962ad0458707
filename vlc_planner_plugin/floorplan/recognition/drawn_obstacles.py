"""What stands or hangs in the way without being a wall: on the layers that the user names, and over open doors."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np
import shapely

from ...errors import InputError
from ...findings import Finding, Mention, Message
from ...geometry.heights import Obstacle
from ...geometry.shapes import Shapes
from ...options.kinds import LINE
from ..cleaning import thicken_lines
from ..enclosure.network import faces_of, mend_network
from ..linework import all_polygons_of, closed_shapes, holder_of, segments_of, single_parts
from ..service_area import Notes
from ..vocabulary import meaning_of, obstacle_kind
from .building_fabric import ClassifiedDrawing
from .double_lines import find_bands
from .layer_roles import matching_layers

_HEIGHTS = {"partitions": "TOP", "shelving": "TOP", "beams": "BASE.."}

_MAX_HEIGHT_M = 30.0  # an entity's own height is not believed beyond this
_HEIGHT_DECIMALS = 3  # heights that agree to the millimetre are one
_MAX_SOLID_HALF_WIDTH_M = 0.85  # a closed shape of more than twice this width is a cubicle or a bay
_ON_BODY_M = 0.005  # a line this near to a solid is its outline
_MIN_SCREEN_M = 0.1  # a shorter line is a handle or a tick
_MAX_SIMPLIFYING_M = 0.005  # well below the thickness of a screen

# Layers to suggest.
_MIN_LINE_M = 0.3  # shorter lines are details, and do not count
_MIN_LAYER_LINE_M = 4  # a layer with less on the floor is not worth a mention
_MIN_RAISED_SHARE = 0.99  # of a layer's lines have a height of their own, if none need be given
_MIN_DASHED_SHARE = 0.9  # of a layer is dashed, if it shows what is overhead
_MIN_BEAM_RATIO = 0.4  # of the length of its bands to that of its lines, which is a half if all are in pairs


def layer_obstacles(
    drawing: ClassifiedDrawing, layers: dict[str, tuple[float | None, float | None]], parts: Shapes
) -> list[Obstacle]:
    """The obstacles on the floor that are drawn on these layers, each of which has a base and a top.

    An entity with a thickness has its own heights, and any other those of its layer.
    """
    sheet, scale = drawing.facts.sheet, drawing.to_metres.scale
    lots: dict[tuple[str, float, float], list[int]] = defaultdict(list)
    for index in np.unique(drawing.table.stroke[drawing.table.on(list(layers))]):
        stroke = sheet.strokes[index]
        base, top = layers[stroke.layer]
        if stroke.top > stroke.base and 0 < stroke.top * scale <= _MAX_HEIGHT_M:
            base = max(round(stroke.base * scale, _HEIGHT_DECIMALS), 0.0)
            top = round(stroke.top * scale, _HEIGHT_DECIMALS)
        elif base is None and top is None:
            raise InputError(
                Message(
                    "What is drawn on {layer} has no height of its own",
                    '; give {option.obstacle_layers} "{layer}=TOP" or "{layer}=BASE..TOP", in metres.',
                    layer=stroke.layer,
                )
            )
        lots[stroke.layer, base or 0.0, math.inf if top is None else top].append(index)
    floor = shapely.STRtree(parts)
    return [
        Obstacle(footprint, base, top, layer)
        for (layer, base, top), strokes in lots.items()
        for footprint in _footprints(drawing.trace_strokes(np.array(strokes)), drawing.options.curve_tolerance)
        if len(floor.query(footprint, "intersects"))
    ]


def _footprints(shapes: Shapes, tolerance: float) -> Shapes:
    """Fills, closed shapes, and the strips between two lines; any other line is a thin screen."""
    lines = single_parts(shapes, LINE)
    closed = np.concatenate([closed_shapes(lines), faces_of(mend_network(segments_of(lines)))])
    # Screens round a cubicle, and beams round a bay, leave the space between them free.
    solid = closed[shapely.is_empty(shapely.buffer(closed, -_MAX_SOLID_HALF_WIDTH_M))]
    bands = shapely.make_valid(find_bands(segments_of(lines)).polygons())
    body = shapely.union_all(all_polygons_of(np.concatenate([all_polygons_of(shapes), solid, bands])))
    rest = single_parts(shapely.difference(lines, body.buffer(_ON_BODY_M)), LINE)
    rest = rest[shapely.length(rest) > _MIN_SCREEN_M]
    whole = shapely.union_all([body, *thicken_lines(rest)])
    return all_polygons_of(shapely.simplify(whole, min(tolerance, _MAX_SIMPLIFYING_M)))


def named_heights(drawing: ClassifiedDrawing) -> dict[str, tuple[float | None, float | None]]:
    """The base and the top that the options give for each layer of obstacles; None where one is not given."""
    sheet = drawing.facts.sheet
    return {
        layer: (base, top)
        for name, base, top in drawing.options.obstacle_layers
        for layer in matching_layers(sheet, (name,), Mention("obstacle_layers"))
    }


def lintel_obstacles(doorways: Shapes, height: float) -> list[Obstacle]:
    """The wall over each open doorway, from that height to the ceiling."""
    return [Obstacle(strip, height, math.inf, "lintel") for strip in doorways]


def suggest_obstacles(drawing: ClassifiedDrawing, parts: Shapes, taken: set[str], notes: Notes) -> None:
    """Say which layers look like partitions, shelving or beams. Their heights are for the user to give."""
    sheet, table, found, pasted = drawing.facts.sheet, drawing.table, [], []
    is_on_floor = (drawing.kinds == "") & table.is_shown & (table.lengths > _MIN_LINE_M)
    is_on_floor[is_on_floor] = holder_of(parts, table.segments[is_on_floor].mean(axis=1)) >= 0
    double = {each.layer for each in drawing.spare_layers}
    for layer, own in table.by_layer(is_on_floor).items():
        if layer in taken or table.lengths[own].sum() < _MIN_LAYER_LINE_M:
            continue
        strokes = (sheet.strokes[index] for index in table.stroke[own])
        is_raised = np.mean([stroke.top > stroke.base for stroke in strokes]) > _MIN_RAISED_SHARE
        kind = obstacle_kind(layer) or ("partitions" if layer in double else "")
        if not kind and not meaning_of(layer) and table.is_dashed[own].mean() > _MIN_DASHED_SHARE:
            paired = find_bands(table.segments[own]).lengths.sum()
            kind = "beams" if paired > _MIN_BEAM_RATIO * table.lengths[own].sum() else ""
        if kind or is_raised:
            found.append(f"{layer} ({kind or 'things with a height'})")
            pasted.append(layer if is_raised else f"{layer}={_HEIGHTS[kind]}")
    if found:
        notes.guess(
            Finding(
                "possible-obstacles",
                "These layers may stand in the light, and were not counted: {layers}",
                '; to count them, give {option.obstacle_layers} "{heights}", with heights in metres.',
                layers=", ".join(found),
                heights=",".join(pasted),
            )
        )
