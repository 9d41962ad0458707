"""Floors from files of any format. `storage.floors` adds what a GeoPackage of ours holds besides."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..options.floor_options import DEFAULT_OPTIONS, FloorOptions
from ..progress import SILENT, Progress
from .drawings import import_drawings, list_sheets, read_drawing
from .features import Layer
from .formats.detection import DRAWINGS, Format, format_of
from .formats.gis.backend import Backend
from .formats.gis.reader import open_source, read_layer
from .formats.ifc import import_model, storey_names
from .formats.sheet import Sheet
from .indoor.builder import build_storeys
from .indoor.levels import warn_of_filtered_rooms, with_ordinals
from .service_area import Notes, ServiceArea

SERVICE_AREA_LAYER = "service_area"


class Importer(NamedTuple):
    """How a format gives floors: `run(path, options, reproject=..., progress=...)`, and the names of its storeys."""

    run: Callable[..., list[ServiceArea]]
    list_storeys: Callable[[Path], list[str]]


# A file of any other format is read as layers of features.
IMPORTERS = {
    **dict.fromkeys(DRAWINGS, Importer(import_drawings, list_sheets)),
    Format.IFC: Importer(import_model, storey_names),
}


def load_sheet(path: str | Path, options: FloorOptions = DEFAULT_OPTIONS, progress: Progress = SILENT) -> Sheet | None:
    """All that a drawing shows, to lay under its floor; None for any other file.

    Args:
        path: A DXF, a DWG or a PDF, or a zip that holds one.
        options: Only `layer`, `encoding` and `page` count.
        progress: Hears of the reading, and may cancel it.

    Example:
        >>> sheet = load_sheet("examples/museum.dxf")
        >>> sheet.name, sheet.declared_unit
        ('museum.dxf', 4)
    """
    with open_source(path, options.layer) as (file, _):
        return read_drawing(file, options, Notes(SILENT), progress) if format_of(file) in DRAWINGS else None


def read_floor_layer(path: Path, options: FloorOptions, backend: Backend) -> Layer:
    """The layer of a GIS file that holds the floor or its rooms."""
    layer = read_layer(
        path,
        options.layer,
        prefer=SERVICE_AREA_LAYER,
        where=options.where,
        encoding=options.encoding,
        avoid=("obstacles",),
        backend=backend,
    )
    levels = path.with_name("level.geojson")  # of an IMDF map
    is_imdf = levels.is_file() and any("level_id" in feature.attributes for feature in layer.features[:1])
    return with_ordinals(layer, read_layer(levels, backend=backend)) if is_imdf else layer


def is_service_area(layer: Layer, options: FloorOptions) -> bool:
    """Whether the layer is a finished floor, to be taken exactly as it is."""
    was_imported = layer.name == SERVICE_AREA_LAYER or any("to_layer" in f.attributes for f in layer.features[:1])
    return was_imported or (layer.is_wkt and not options.metres_per_unit)


def import_map(
    path: Path, layer: Layer, options: FloorOptions, progress: Progress, backend: Backend
) -> list[ServiceArea]:
    """The floors that the rooms of an indoor map make. `layer` is what `read_floor_layer` gave."""
    notes = Notes(progress)
    if options.where and not options.storey:
        unfiltered = replace(options, where=None)
        warn_of_filtered_rooms(options.where, layer, lambda: read_floor_layer(path, unfiltered, backend), notes)
    areas = build_storeys(layer, options=options, reproject=backend.reproject, progress=progress)
    return [replace(area, warnings=(*area.warnings, *notes.warnings)) for area in areas]
