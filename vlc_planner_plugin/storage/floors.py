"""Floors from any file, with the layers that a GeoPackage of ours holds besides the service area."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from shapely import Geometry

from ..findings import Finding, Mention, join_messages
from ..floorplan import load_features
from ..floorplan.exact_layers import features_in_frame, take_service_area, with_origins
from ..floorplan.features import Feature, Layer, Reproject
from ..floorplan.formats.detection import Format, format_of
from ..floorplan.formats.gis.backend import FIONA, Backend
from ..floorplan.formats.gis.reader import open_source
from ..floorplan.formats.storey_choice import ALL, choose_storeys, storey_key
from ..floorplan.indoor.builder import map_levels, only_storey
from ..floorplan.indoor.levels import on_storey
from ..floorplan.linework import single_parts
from ..floorplan.loading import IMPORTERS, SERVICE_AREA_LAYER, import_map, is_service_area, read_floor_layer
from ..floorplan.overlays.alignment import ON_FLOOR_DISTANCE_M, features_on, require_on_floor
from ..floorplan.overlays.obstacles import obstacles_from
from ..floorplan.service_area import Doubt, Excluded, Room, ServiceArea, Wall
from ..geometry.heights import Obstacle
from ..options import kinds
from ..options.floor_options import DEFAULT_OPTIONS, FloorOptions
from ..options.kinds import LINE, POINT, POLYGON
from ..options.wording import stored_finding
from ..progress import SILENT, Progress
from .layers import COMPANIONS, DERIVED
from .reader import PREFIX, GeoPackage

_FOR_ANY_LAYER = ("layer", "where", "encoding", "storey")
# The layers of ours that nobody means as rules or as APs, unless they are named.
_NO_OVERLAYS = ("service_area", "walls", "doubts", "ceiling_grid", *(name for name in DERIVED if name != "shortfalls"))
_FAR = 100.0  # metres: obstacles may be left behind when parts of the floor are deleted, but not this far


def load_floor(
    path: str | Path, options: FloorOptions = DEFAULT_OPTIONS, progress: Progress = SILENT, *, backend: Backend = FIONA
) -> ServiceArea:
    """Read one floor from a file of any kind.

    A drawing, a model or a map is imported. A `.wkt` file in metres, or a service area, is taken exactly as it is.

    Args:
        path: The file.
        options: What is known about it, such as its unit, its wall layers or the storey to take. The rest is guessed.
        progress: Gets the progress, the guesses and the warnings, and can cancel.
        backend: The library that reads GIS files. The plugin gives that of QGIS.

    Example:
        >>> area = load_floor("examples/museum.dxf", FloorOptions(doors="open"))
        >>> area.verdict, area.frame.metres_per_unit
        ('sure', 0.001)
    """
    return only_storey(load_storeys(path, options, progress, backend=backend))


def load_storeys(
    path: str | Path, options: FloorOptions = DEFAULT_OPTIONS, progress: Progress = SILENT, *, backend: Backend = FIONA
) -> list[ServiceArea]:
    """Read the floors that `options.storey` picks from a file; "all" takes the whole building.

    Args:
        path: The file, as for `load_floor`.
        options: What is known about it. The rest is guessed.
        progress: Gets the progress, the guesses and the warnings, and can cancel.
        backend: The library that reads GIS files. The plugin gives that of QGIS.

    Example:
        >>> [area.area for area in load_storeys("examples/room.wkt", FloorOptions(storey="all"))]
        [32.0]
    """
    with open_source(path, options.layer, SERVICE_AREA_LAYER, backend=backend) as (file, inner):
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
    with open_source(path, options.layer, SERVICE_AREA_LAYER, backend=backend) as (file, inner):
        if importer := IMPORTERS.get(format_of(file)):
            names = importer.list_storeys(file)
        else:
            layer = read_floor_layer(file, replace(options, layer=inner), backend)
            names = stored_storeys(layer) if is_service_area(layer, options) else map_levels(layer)
    return names if len(names) > 1 else []


def read_companions(path: str | Path, *, backend: Backend = FIONA) -> dict[str, Layer]:
    """Those of the `COMPANIONS` that a file has. Ours is called vlc_NAME where the user had one of that name."""
    file, has_layers = GeoPackage(Path(path), backend), format_of(path) is Format.VECTOR
    try:
        names = {name.casefold(): name for name in backend.layers(file.path)} if has_layers else {}
    except OSError:
        return {}
    found = {role: names.get(PREFIX + role) or names.get(role) for role in COMPANIONS}
    return {role: file.read(name) for role, name in found.items() if name and len(names) > 1}


def load_overlay(
    path: str | Path,
    area: ServiceArea,
    option: str,
    kind: kinds.Layer,
    layer: str | None = None,
    *,
    may_miss: bool = False,
    progress: Progress = SILENT,
    backend: Backend = FIONA,
) -> list[Feature]:
    """The shapes for an option that is a layer, from a file of any kind, in the floor's metres.

    Of several layers in the file, `layer` is read, or else the one that is usual for the option.
    """
    return load_features(
        path,
        area,
        kind.dimensions,
        layer=layer,
        prefer=kind.usual_name or option,
        option=f"{option}_layer",
        avoid=_NO_OVERLAYS,
        may_miss=may_miss,
        progress=progress,
        backend=backend,
    )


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
    layer, names = with_origins(layer), stored_storeys(layer)
    chosen = [names[index] for index in choose_storeys(names, storey, f"'{layer.name}'")] if names else [""]
    if not names and storey and storey_key(storey) != ALL:
        text = "'{layer}' has no storeys, so {option.storey} had no effect."
        progress.warn(Finding("idle-option", text, layer=layer.name))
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
    """The floor with what its companion layers hold. `has_others`: the file holds more storeys than this one."""

    def shapes_of(role: str, dimension: int, *fields: str) -> Iterator[tuple[Geometry, Mapping[str, str]]]:
        """A layer of that name but with other fields is not ours, and is left alone."""
        if (layer := companions.get(role)) is not None:
            ours = [feature for feature in layer.features if set(fields) <= set(feature.attributes)]
            ours = on_storey(ours, area.storey, role, SILENT)
            for feature in features_in_frame(replace(layer, features=ours), area.frame, reproject=reproject):
                texts = {field: str(feature.attributes[field] or "") for field in fields}
                yield from ((part, texts) for part in single_parts(feature.geometry, dimension))

    doubts: dict[tuple[int, str], Geometry] = {}
    for shape, row in shapes_of("doubts", POLYGON, "rank", "reason"):
        key = (int(row["rank"]) if row["rank"].isdecimal() else 0, row["reason"])
        doubts[key] = doubts[key].union(shape) if key in doubts else shape
    found: dict[str, Any] = {
        "obstacles": _own_obstacles(companions.get("obstacles"), area, reproject, progress, has_others),
        "luminaires": [point for point, _ in shapes_of("luminaires", POINT)],
        "rooms": [Room(row["name"], shape) for shape, row in shapes_of("rooms", POLYGON, "name", "area_m2")],
        "excluded": [Excluded(shape, row["reason"]) for shape, row in shapes_of("excluded", POLYGON, "reason")],
        "doubts": [
            Doubt(doubts[key], stored_finding("stored-doubt", key[1]).at(doubts[key])) for key in sorted(doubts)
        ],
        "walls": [Wall(line, row["kind"], row["layer"]) for line, row in shapes_of("walls", LINE, "kind", "layer")],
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
        features = [
            each
            for each in features
            if _storey_of(each) or area.geometry.distance(each.geometry) <= ON_FLOOR_DISTANCE_M
        ]
    return obstacles_from(require_on_floor(features, area, f"The layer '{layer.name}'", False, _FAR), area, progress)


def _storey_of(feature: Feature) -> str:
    value = feature.attributes.get("storey")
    return "" if value is None else str(value).strip()
