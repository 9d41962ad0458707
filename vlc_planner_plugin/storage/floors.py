"""A floor that was stored as layers: its storeys, and the layers that go with its service area."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from shapely import Geometry

from ..findings import Finding, Mention, join_messages
from ..floorplan.exact_layers import features_in_frame, numbered, take_service_area
from ..floorplan.features import Feature, Layer, Reproject
from ..floorplan.formats.detection import Format, format_of
from ..floorplan.formats.gis.backend import FIONA, Backend
from ..floorplan.formats.gis.reader import opened, read_layer
from ..floorplan.formats.storey_choice import ALL, choose_storeys, storey_key
from ..floorplan.indoor.builder import map_levels, only_storey
from ..floorplan.indoor.levels import on_storey
from ..floorplan.linework import single_parts
from ..floorplan.loading import IMPORTERS, SERVICE_AREA_LAYER, import_map, is_service_area, read_floor_layer
from ..floorplan.overlays.alignment import NEAR, features_on, on_the_floor
from ..floorplan.overlays.obstacles import obstacles_from
from ..floorplan.service_area import Doubt, Excluded, Room, ServiceArea, Wall
from ..geometry.heights import Obstacle
from ..options.floor_options import DEFAULT_OPTIONS, FloorOptions
from ..options.kinds import LINE, POINT, POLYGON
from ..progress import SILENT, Progress

COMPANIONS = ("obstacles", "luminaires", "rooms", "excluded", "doubts", "walls")
_FOR_ANY_LAYER = ("layer", "where", "encoding", "storey")
_FAR = 100.0  # metres: obstacles may be left behind when parts of the floor are deleted, but not this far


def load_floor(
    path: str | Path, options: FloorOptions = DEFAULT_OPTIONS, progress: Progress = SILENT, *, backend: Backend = FIONA
) -> ServiceArea:
    """The floor in any file: a drawing, a model or a map is imported; WKT or a service area is taken as it is."""
    return only_storey(load_storeys(path, options, progress, backend=backend))


def load_storeys(
    path: str | Path, options: FloorOptions = DEFAULT_OPTIONS, progress: Progress = SILENT, *, backend: Backend = FIONA
) -> list[ServiceArea]:
    """The floors that `options.storey` picks from a file."""
    with opened(path, options.layer, SERVICE_AREA_LAYER, backend=backend) as (file, inner):
        options, reproject = replace(options, layer=inner), backend.reproject
        if importer := IMPORTERS.get(format_of(file)):
            return importer.run(file, options, reproject=reproject, progress=progress)
        layer = read_floor_layer(file, options, backend)
        found = read_companions(file, backend=backend)
        companions = {role: other for role, other in found.items() if other.name != layer.name}
        if not is_service_area(layer, options):
            obstacles = {role: other for role, other in companions.items() if role == "obstacles"}
            areas = import_map(file, layer, options, progress, backend)
            return [with_companions(area, obstacles, reproject, progress) for area in areas]
        if idle := [Mention(option) for option in options.in_use if option not in _FOR_ANY_LAYER]:
            text = "{file} is taken exactly as it is, so {options} had no effect."
            progress.warn(Finding("idle-option", text, file=file.name, options=join_messages(", ", idle)))
        return storeys_of(layer, companions, storey=options.storey, reproject=reproject, progress=progress)


def list_storeys(path: str | Path, options: FloorOptions = DEFAULT_OPTIONS, *, backend: Backend = FIONA) -> list[str]:
    """The names of a file's storeys, if there are several. A sheet's views are known only once it is imported."""
    with opened(path, options.layer, SERVICE_AREA_LAYER, backend=backend) as (file, inner):
        if importer := IMPORTERS.get(format_of(file)):
            names = importer.list_storeys(file)
        else:
            layer = read_floor_layer(file, replace(options, layer=inner), backend)
            names = stored_storeys(layer) if is_service_area(layer, options) else map_levels(layer)
    return names if len(names) > 1 else []


def read_companions(path: str | Path, *, backend: Backend = FIONA) -> dict[str, Layer]:
    """Those of the `COMPANIONS` that a file has. Ours is called vlc_NAME where the user had one of that name."""
    try:
        names = {name.casefold(): name for name in backend.layers(Path(path))} if _has_layers(path) else {}
    except OSError:
        return {}
    found = {role: names.get(f"vlc_{role}") or names.get(role) for role in COMPANIONS}
    return {role: read_layer(path, name, backend=backend) for role, name in found.items() if name and len(names) > 1}


def _has_layers(path: str | Path) -> bool:
    return format_of(path) is Format.VECTOR


def stored_storeys(layer: Layer) -> list[str]:
    """The names in the field `storey`, in the layer's order."""
    return list(dict.fromkeys(filter(None, map(_storey_of, layer.features))))


def storeys_of(
    layer: Layer,
    companions: Mapping[str, Layer],
    *,
    storey: str | None = None,
    reproject: Reproject,
    progress: Progress = SILENT,
) -> list[ServiceArea]:
    """The chosen storeys of a service area, each exactly as it is, and with what its companion layers hold."""
    layer, names = numbered(layer), stored_storeys(layer)
    chosen = [names[index] for index in choose_storeys(names, storey, f"'{layer.name}'")] if names else [""]
    if not names and storey and storey_key(storey) != ALL:
        progress.warn(f"'{layer.name}' has no storeys, so --storey had no effect.")
    areas = []
    for name in chosen:
        features = on_storey(layer.features, name, layer.name, progress) if len(names) > 1 else layer.features
        area = take_service_area(replace(layer, features=features), reproject=reproject, progress=progress)
        area = replace(area, storey=name)
        areas.append(with_companions(area, companions, reproject, progress, has_others=len(names) > 1))
    return areas


def with_companions(
    area: ServiceArea,
    companions: Mapping[str, Layer],
    reproject: Reproject,
    progress: Progress,
    *,
    has_others: bool = False,
) -> ServiceArea:
    """`has_others`: the file holds more storeys than this one."""

    def held(role: str, dimension: int, *fields: str) -> Iterator[tuple[Geometry, Mapping[str, str]]]:
        """A layer of that name but with other fields is not ours, and is left alone."""
        if (layer := companions.get(role)) is not None:
            ours = [feature for feature in layer.features if set(fields) <= set(feature.attributes)]
            ours = on_storey(ours, area.storey, role, SILENT)
            for feature in features_in_frame(replace(layer, features=ours), area.frame, reproject=reproject):
                texts = {field: str(feature.attributes[field] or "") for field in fields}
                yield from ((part, texts) for part in single_parts(feature.geometry, dimension))

    doubts: dict[tuple[int, str], Geometry] = {}
    for shape, row in held("doubts", POLYGON, "rank", "reason"):
        key = (int(row["rank"]) if row["rank"].isdecimal() else 0, row["reason"])
        doubts[key] = doubts[key].union(shape) if key in doubts else shape
    found: dict[str, Any] = {
        "obstacles": _own_obstacles(companions.get("obstacles"), area, reproject, progress, has_others),
        "luminaires": [point for point, _ in held("luminaires", POINT)],
        "rooms": [Room(row["name"], shape) for shape, row in held("rooms", POLYGON, "name", "area_m2")],
        "excluded": [Excluded(shape, row["reason"]) for shape, row in held("excluded", POLYGON, "reason")],
        "doubts": [Doubt(doubts[key], key[1]) for key in sorted(doubts)],
        "walls": [Wall(line, row["kind"], row["layer"]) for line, row in held("walls", LINE, "kind", "layer")],
    }
    found = {role: (*getattr(area, role), *items) for role, items in found.items()}
    return replace(area, **found)


def _own_obstacles(
    layer: Layer | None, area: ServiceArea, reproject: Reproject, progress: Progress, has_others: bool
) -> tuple[Obstacle, ...]:
    if layer is None or all(feature.geometry is None or feature.geometry.is_empty for feature in layer.features):
        return ()
    unbounded = replace(area, parts=(), names=())
    features = features_on(layer, unbounded, (LINE, POLYGON), reproject=reproject, may_miss=True, progress=progress)
    if has_others:  # plans may stand side by side, and what the user draws on one of them names no storey
        features = [each for each in features if _storey_of(each) or area.geometry.distance(each.geometry) <= NEAR]
    return obstacles_from(on_the_floor(features, area, f"The layer '{layer.name}'", False, _FAR), area, progress)


def _storey_of(feature: Feature) -> str:
    value = feature.attributes.get("storey")
    return "" if value is None else str(value).strip()
