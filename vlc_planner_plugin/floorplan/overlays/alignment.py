"""Bring a layer onto a floor, whichever coordinates it is in."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from ...errors import InputError
from ...findings import Finding, Message, count_of
from ...geometry.shapes import Shapes
from ...options import typed
from ...options.kinds import POLYGON
from ...progress import SILENT, Progress
from ..exact_layers import KINDS, blank_features_finding, drawn_features, features_in_frame, valid_surfaces
from ..features import Feature, Layer, Reproject
from ..frame import Frame, crs_facts
from ..indoor.levels import on_storey
from ..linework import shape_array, single_parts
from ..service_area import Notes, ServiceArea

ON_FLOOR_DISTANCE_M = 0.5  # what is this close to the floor, as in a wall, counts as on it
_SCHEDULE = {"id", "part", "role", "x", "y", "map_x", "map_y"}
_OLDER_SCHEDULE = {"id", "part", "role", "x", "y", "served_m2"}
_MIN_SPREAD_M = 1.0  # points that would lie closer together were not in the drawing's unit
_MAX_OVERLAY_SPAN_DEG = 0.02  # about 2 km: a wider layer only claims to be in degrees
_MIN_SHARE_ON_FLOOR = 0.5  # of the features: with fewer on the floor, other coordinates are tried
_CONVINCING_SHARE = 0.8  # of the features on the floor, for those other coordinates to be taken
_SAME_COORDINATE = 1e-6  # in a CRS's unit: two columns that agree so closely hold the same number
_SAME_UNIT_ERROR = 1e-5  # relative: a schedule rounds the length of its unit
_NEAR_MISS_M = 10  # a shorter distance from the floor is written with a decimal


def features_on(
    layer: Layer,
    area: ServiceArea,
    dimensions: Collection[int],
    *,
    reproject: Reproject,
    may_miss: bool = False,
    progress: Progress = SILENT,
) -> list[Feature]:
    """A layer's features on the floor's storey: in its metres, valid, and with only the wanted kinds of geometry.

    Args:
        layer: In any CRS, or in the coordinates of the floor or of its drawing.
        area: The floor.
        dimensions: Which of POINT, LINE and POLYGON are wanted.
        reproject: Brings points from one CRS to another.
        may_miss: Whether a layer that is wholly off the floor gives nothing, as it may on one storey of several, and
            is no error.
        progress: Hears of what is left out or assumed.

    Example:
        >>> from vlc_planner_plugin.floorplan import POINT, pyproj_reproject
        >>> floor = ServiceArea((shapely.box(0, 0, 8, 5),), ("",))
        >>> aps = Layer("aps", [Feature(shapely.Point(2000, 3000))], metres_per_unit=0.001)
        >>> features_on(aps, floor, {POINT}, reproject=pyproj_reproject)[0].geometry.wkt
        'POINT (2 3)'
    """
    drawn = drawn_features(layer, dimensions)
    if blank := len(layer.features) - len(drawn):
        progress.warn(blank_features_finding(blank, layer))
    features = on_storey(drawn, area.storey, layer.name, progress, may_miss=may_miss)
    if not features:
        return []
    shapes = _shapes_on_floor(replace(layer, features=features), area, reproject, progress)
    _refuse_degrees(layer, shapes, area)
    features = _of_dimensions(features, shapes, dimensions, layer.name, progress)
    return require_on_floor(features, area, f"The layer '{layer.name}'", may_miss)


def require_on_floor(
    features: list[Feature], area: ServiceArea, subject: str, may_miss: bool, within: float = ON_FLOOR_DISTANCE_M
) -> list[Feature]:
    """All the features, if any is `within` metres of the floor; else an error, or none if they `may_miss`."""
    shapes = shape_array(feature.geometry for feature in features)
    if not features or _share_on(area, shapes, within) > 0:
        return features
    if may_miss:
        return []
    distance = shapely.distance(shapes, area.geometry).min()
    raise InputError(
        f"{subject} lies wholly off the floor, {distance:,.{int(distance < _NEAR_MISS_M)}f} m away; "
        "check that it belongs to this floor, and that it has the floor's unit or its own true CRS."
    )


def _collect(parts: Sequence[Geometry]) -> Geometry:
    """A multi-geometry of the parts, or a collection if they are of mixed kinds."""
    kinds = {int(dimension) for dimension in shapely.get_dimensions(shape_array(parts))}
    if len(kinds) != 1:
        return shapely.GeometryCollection(list(parts))
    return (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[kinds.pop()](list(parts))


def _refuse_degrees(layer: Layer, shapes: Shapes, area: ServiceArea) -> None:
    """On a floor with no CRS, true degrees would all fall on one spot. A layer that merely claims them is spread."""
    if area.frame.crs or not layer.crs:
        return
    if 0 < np.ptp(shapely.get_coordinates(shapes), axis=0).max() < _MAX_OVERLAY_SPAN_DEG and not crs_facts(layer.crs):
        raise InputError(
            Message(
                "The layer '{layer}' is in degrees, but the floor is not on the map",
                "; import the floor with {option.crs} and {option.origin}, or give the layer in the floor's "
                "coordinates.",
                layer=layer.name,
            )
        )


def _of_dimensions(
    features: list[Feature], shapes: Shapes, dimensions: Collection[int], name: str, progress: Progress
) -> list[Feature]:
    for dimension in set(KINDS) - set(dimensions):
        if count := len(single_parts(shapes, dimension)):
            progress.warn(
                Finding(
                    "other-geometries",
                    "Left out {shapes} of '{layer}'.",
                    shapes=count_of(count, KINDS[dimension][:-1]),
                    layer=name,
                )
            )
    is_plain = np.isin(shapely.get_dimensions(shapes), list(dimensions)) & shapely.is_valid(shapes)
    is_plain &= shapely.get_type_id(shapes) != shapely.GeometryType.GEOMETRYCOLLECTION
    odd = np.flatnonzero(~is_plain)
    surfaces = valid_surfaces(shapes[odd], name, Notes(progress)) if POLYGON in dimensions else shapes[odd]
    for index, surface in zip(odd, surfaces, strict=True):
        parts = (single_parts(surface if kind == POLYGON else shapes[index], kind) for kind in sorted(dimensions))
        shapes[index] = _collect(list(np.concatenate(list(parts))))
    return [replace(old, geometry=shape) for old, shape in zip(features, shapes, strict=True) if not shape.is_empty]


def _share_on(area: ServiceArea, shapes: Shapes, within: float = ON_FLOOR_DISTANCE_M) -> float:
    if not area.parts:
        return 1.0
    near, _ = shapely.STRtree(area.parts).query(shapes, predicate="dwithin", distance=within)
    return len(set(near.tolist())) / len(shapes)


def _shapes_on_floor(layer: Layer, area: ServiceArea, reproject: Reproject, progress: Progress) -> Shapes:
    """By the likeliest meaning of the coordinates, unless that misses the floor and another one hits it."""
    placements = _placements(layer, area.frame, reproject)
    first, _ = next(placements)
    if _share_on(area, first) < _MIN_SHARE_ON_FLOOR:
        for shapes, coordinates in placements:
            if _share_on(area, shapes) >= _CONVINCING_SHARE:
                progress.info(
                    Finding(
                        "overlay-coordinates",
                        "'{layer}' is taken to be in {coordinates}, which put it on the floor.",
                        layer=layer.name,
                        coordinates=coordinates,
                    )
                )
                return shapes
    return first


def _placements(layer: Layer, frame: Frame, reproject: Reproject) -> Iterator[tuple[Shapes, str]]:
    shapes, fields = shape_array(feature.geometry for feature in layer.features), set(layer.features[0].attributes)
    if fields >= _SCHEDULE or fields >= _OLDER_SCHEDULE:
        yield from _schedule_placements(layer, frame, reproject)
    if layer.metres_per_unit:
        metres = shapely.transform(shapes, lambda xy: xy * layer.metres_per_unit)
        yield frame.to_metres(metres), "the floor's coordinates"
        yield metres, "the drawing's coordinates"
    moved = features_in_frame(layer, frame, reproject=reproject)
    yield shape_array(feature.geometry for feature in moved), "the floor's coordinates"
    if not layer.crs and not layer.metres_per_unit:
        # Anything at all shrinks onto the floor's corner if its metres are taken for millimetres.
        drawn = frame.from_drawing(shapes)
        is_from_cad = any(str(field).startswith("position") for field in fields)
        corners = shapely.get_coordinates(drawn)
        spread = np.ptp(corners, axis=0) if len(corners) > 1 else abs(corners[0])  # of one point, from the origin
        if is_from_cad or spread.max() >= _MIN_SPREAD_M:
            yield drawn, "the drawing's coordinates"


def _schedule_placements(layer: Layer, frame: Frame, reproject: Reproject) -> Iterator[tuple[Shapes, str]]:
    """Our own schedule has each AP in the drawing's coordinates, and also in the map's."""
    rows, drawn = [feature.attributes for feature in layer.features], shape_array(f.geometry for f in layer.features)
    mapped = np.array([[_number(row.get("map_x")), _number(row.get("map_y"))] for row in rows])
    if np.allclose(shapely.get_coordinates(drawn)[:1], mapped[:1], rtol=0, atol=_SAME_COORDINATE) and layer.crs:
        return  # it was put on the map by those columns
    unit, crs = _number(rows[0].get("m_per_unit")), rows[0].get("crs")
    if crs and frame.crs and crs != frame.crs:
        mapped = reproject(mapped, str(crs), frame.crs)
    on_map = [(frame.to_metres(shapely.points(mapped)), "the map's coordinates")] if np.isfinite(mapped).all() else []
    is_of_this_drawing = not abs(unit / frame.metres_per_unit - 1) > _SAME_UNIT_ERROR and not frame.is_in_degrees
    in_drawing = frame.from_drawing(drawn)
    if abs(unit / frame.metres_per_unit - 1) > _SAME_UNIT_ERROR:
        in_drawing = shapely.transform(drawn, lambda xy: xy * unit)
    placements = [(in_drawing, "the drawing's coordinates"), *on_map]
    yield from placements if is_of_this_drawing else reversed(placements)


def _number(value: object) -> float:
    try:
        return typed.number(str(value).lstrip("'"), "," if "," in str(value) else ".")
    except ValueError:
        return math.nan
