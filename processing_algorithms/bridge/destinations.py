"""Refuse a destination that cannot be written, or only at the cost of the user's data, before the long work starts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProject,
    QgsVectorLayer,
)

from ...vlc_planner_plugin.errors import InputError
from ...vlc_planner_plugin.files import sqlite
from ...vlc_planner_plugin.files.paths import check_outputs, same_file
from ...vlc_planner_plugin.storage.layers import WORK_LAYERS
from ...vlc_planner_plugin.storage.reader import GeoPackage
from ...vlc_planner_plugin.storage.writer import check_room
from ..resources import tr
from .inputs import Inputs, source_file, source_parts
from .sinks import Place, place_of

WHOLE_PLAN = "GEOPACKAGE"  # the output that takes all our layers
_CATALOGUES = {".gpkg": "gpkg_contents", ".sqlite": "geometry_columns"}  # the table that lists a database's layers


def check_destinations(given: Inputs, paths: dict[str, str]) -> None:
    """Refuse any output that is not safe to write. `paths` are the rasters and the files, by their outputs' names."""
    layers, sinks = _input_layers(given), _sinks(given)
    tables = [place for place in sinks if place.table]
    files = [place.path for place in sinks if not place.table]
    drawings = [
        given.read(QgsProcessingAlgorithm.parameterAsFile, file.name())
        for file in _parameters(given, QgsProcessingParameterFile)
    ]
    inputs = [*map(source_file, layers), *drawings]
    check_outputs([*paths.values(), *files], [*inputs, *(place.path for place in tables)], sharing=True)
    for number, place in enumerate(tables):
        if place in tables[:number] or any(_shows(layer, place) for layer in layers):
            text = tr("The layer '{0}' of {1} is also an input or another output; choose another name for it.")
            raise InputError(text.format(place.table, place.path))
        check_outputs([place.path], sharing=True)
    if WHOLE_PLAN in paths:
        check_room(paths[WHOLE_PLAN])
    for path in _whole_files(sinks, paths):
        _check_alone(path)
    check_not_loaded(given, paths)


def check_not_loaded(given: Inputs, paths: dict[str, str]) -> None:
    """Refuse to replace a layer that the project shows: QGIS holds no lock on it, and would fail on its next edit."""
    sinks = _sinks(given)
    places = [Place(place.path, place.layer_name) for place in sinks if place.is_geopackage or place.table]
    places += [Place(path, None) for path in _whole_files(sinks, paths)]
    if WHOLE_PLAN in paths:
        ours = GeoPackage(Path(paths[WHOLE_PLAN])).our_layers()
        places += [Place(Path(paths[WHOLE_PLAN]), ours[name]) for name in WORK_LAYERS if name in ours]
    for project in filter(None, (given.context.project(), QgsProject.instance())):
        for layer in project.mapLayers().values():
            for place in (place for place in places if _shows(layer, place)):
                text = tr("{0} is open in this project as the layer '{1}'; remove that layer, or choose another name.")
                raise InputError(text.format(place.path, layer.name()))


def _parameters(given: Inputs, kind: type) -> list:
    return [parameter for parameter in given.algorithm.parameterDefinitions() if isinstance(parameter, kind)]


def _sinks(given: Inputs) -> list[Place]:
    places = (place_of(given, sink.name()) for sink in _parameters(given, QgsProcessingParameterFeatureSink))
    return [place for place in places if place]


def _whole_files(sinks: Sequence[Place], paths: dict[str, str]) -> Iterable[Path]:
    yield from (place.path for place in sinks if not (place.is_geopackage or place.table))
    yield from (Path(path) for name, path in paths.items() if name != WHOLE_PLAN)


def _input_layers(given: Inputs) -> list[QgsVectorLayer]:
    layers = [given.vector_layer(source.name()) for source in _parameters(given, QgsProcessingParameterFeatureSource)]
    for several in _parameters(given, QgsProcessingParameterMultipleLayers):
        layers += given.read(QgsProcessingAlgorithm.parameterAsLayerList, several.name())
    return [layer for layer in layers if layer is not None]


def _shows(layer: QgsMapLayer, place: Place) -> bool:
    source = source_file(layer)
    if source is None or not place.path.exists() or not same_file(source, place.path):
        return False
    if place.table is None:
        return True
    name = source_parts(layer).get("layerName")
    if not name and layer.isValid() and (inner := layer.dataProvider().subLayers()):
        name = next(iter(inner[source_parts(layer).get("layerId") or 0].split("!!::!!")[1:]), "")
    return str(name or place.path.stem).lower() == place.table.lower()


def _check_alone(path: Path) -> None:
    """A heat map, or a SpatiaLite sink, takes the place of a whole database."""
    listed = sqlite.rows_of(path, register) if (register := _CATALOGUES.get(path.suffix.lower())) else []
    if {str(row.get("table_name") or row.get("f_table_name")).lower() for row in listed} - {path.stem.lower()}:
        raise InputError(
            tr("{0} holds other layers, which this output would replace; choose another name.").format(path)
        )
