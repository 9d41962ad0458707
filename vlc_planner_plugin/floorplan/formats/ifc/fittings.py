"""The luminaires or obstacles that an electrical, mechanical or structural model has over another file's floor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely import Point

from ....errors import InputError
from ....findings import Finding
from ....geometry.heights import Obstacle
from ....options.floor_options import UNITS
from ....progress import Progress
from ...frame import IDENTITY, UNIT_TRIANGLE, Affine
from ...service_area import ServiceArea
from ..storey_choice import MAX_LISTED_STOREYS, choose_storeys, storey_key
from .elements import elements_of, mesh_elements, near_storeys
from .luminaires import luminaires_of
from .model_file import SAME_LEVEL_M, MapConversion, ModelStorey, is_map_in_feet, open_model
from .prisms import obstacles_of
from .solids import Kind, Solid

_SAME_SITE_M = 50.0  # between the floor and a model that is of the same building
_NO_OBSTACLES = (Kind.SPACE, Kind.DOOR, Kind.WINDOW, Kind.LIGHT)
_SAME_ELEVATION_M = 0.1  # between two models' levels of one floor


def read_fittings(
    source: Path, name: str, area: ServiceArea, lights: bool, progress: Progress
) -> list[Point] | list[Obstacle]:
    """A model's luminaires if `lights`, or else its obstacles, in the metres of a floor from another file."""
    model = open_model(source, name)
    elements = [
        each for each in elements_of(model) if (each.kind is Kind.LIGHT if lights else each.kind not in _NO_OBSTACLES)
    ]
    if not elements:
        what = "light fixtures; give the electrical model" if lights else "beams, ducts or furniture; give another"
        raise InputError(f"{name} has no {what}.")
    storeys = model.storeys() or [ModelStorey(None, "", 0.0)]
    storey = _storey_of(area, storeys, {each.storey for each in elements}, name)
    solids, faulty = mesh_elements(model, near_storeys(elements, [storey], storeys), progress.span(0, 0.7))
    if faulty or model.lost:
        progress.warn(
            Finding(
                "faulty-elements",
                "Some elements of {file} are damaged and were skipped",
                "; export it again.",
                file=name,
            )
        )
    solids = [
        each.measured_from(storey.elevation) for each in _align_with_floor(solids, model.map_conversion(), area, name)
    ]
    height, ceilings = storey.height_among(storeys), area.ceilings or (None,) * len(area.parts)
    if lights:
        return luminaires_of(solids, area.parts, ceilings, height)
    return obstacles_of([each for each in solids if each.base < height], area.parts, ceilings, progress.span(0.7, 1))


def _storey_of(area: ServiceArea, storeys: Sequence[ModelStorey], used: set[int | None], name: str) -> ModelStorey:
    """The floor's level in the other model: the same height, unless only a storey's name matches."""
    namesake = next(
        (each for each in storeys if area.storey and storey_key(each.name) == storey_key(area.storey)), None
    )
    if area.elevation is not None:
        is_shifted = namesake is not None and abs(namesake.elevation - area.elevation) > SAME_LEVEL_M
        has_level = any(abs(each.elevation - area.elevation) < _SAME_ELEVATION_M for each in storeys)
        return namesake if namesake and is_shifted and not has_level else ModelStorey(None, area.storey, area.elevation)
    storeys = [each for each in storeys if each.id in used] or storeys
    if namesake or len(storeys) == 1:
        return namesake or storeys[0]
    names = [each.name for each in storeys]
    if not area.storey:
        raise InputError(
            f"{name} has {len(names)} storeys, and the floor does not say which it is; "
            f"set the field storey of its service area to one of: {', '.join(names[:MAX_LISTED_STOREYS])}."
        )
    return storeys[choose_storeys(names, area.storey, name)[0]]


def _align_with_floor(
    solids: list[Solid], conversion: MapConversion | None, area: ServiceArea, name: str
) -> list[Solid]:
    """Models share their coordinates, or else their place on the map."""
    if not solids:
        return solids
    places, site = np.array([each.vertices[0, :2] for each in solids]), shapely.box(*area.geometry.bounds)
    ways = [
        *([_affine_through_map(conversion, area.frame.layer)] if conversion and area.frame.layer != IDENTITY else []),
        IDENTITY,
    ]
    way = next((way for way in ways if site.distance(shapely.multipoints(way.apply(places))) < _SAME_SITE_M), None)
    if way is None:
        raise InputError(f"{name} lies far from the floor; export it in the coordinates of the architect's model.")
    return [replace(each, vertices=np.c_[way.apply(each.vertices[:, :2]), each.vertices[:, 2]]) for each in solids]


def _affine_through_map(conversion: MapConversion, layer: Affine) -> Affine:
    """From the model's metres to those of a floor whose way to the same map is `layer`."""
    per_metre = 1 / UNITS["ft"] if is_map_in_feet(layer.scale) else 1.0
    cos, sin = math.cos(math.radians(conversion.rotation)), math.sin(math.radians(conversion.rotation))
    turn = np.array([[cos, -sin], [sin, cos]]) * per_metre * conversion.stretch
    return Affine.through(
        UNIT_TRIANGLE, layer.undo(Affine.of(turn, conversion.origin_in(per_metre)).apply(UNIT_TRIANGLE))
    )
