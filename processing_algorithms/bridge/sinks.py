"""Write a table to a Processing sink. A file gets a draft first, and a GeoPackage keeps its other layers."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsWkbTypes,
)

from ...vlc_planner_plugin.errors import InputError
from ...vlc_planner_plugin.files.drafts import Drafts
from ...vlc_planner_plugin.storage.reader import GeoPackage
from ...vlc_planner_plugin.storage.tables import Table, for_shapefile
from ...vlc_planner_plugin.storage.writer import change_geopackage, free_name
from ..resources import tr
from .convert import qgis_crs, qgis_feature, qgis_fields
from .inputs import Inputs

_TABLE = re.compile(r"""ogr:dbname='(?P<file>.*)' table="(?P<table>.*?)".*""")
_PROVIDER = re.compile(r"[a-z]{3,}:")  # memory:, postgres: and the like; a drive has one letter
_SHAPEFILE_SIDES = (".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")


class Place(NamedTuple):
    """A sink that is a file, or a layer in one."""

    path: Path
    table: str | None  # None where only the file was named

    @property
    def is_geopackage(self) -> bool:
        return self.path.suffix.lower() == ".gpkg"

    @property
    def layer_name(self) -> str:
        return self.table or self.path.stem


def place_of(given: Inputs, name: str) -> Place | None:
    """The file that a sink goes to. Asking QGIS would overwrite it.

    None for a sink that is skipped, temporary, on a server or appended to.
    """
    definition, text = given.parameters.get(name), str(given.raw(name))
    is_appended = isinstance(definition, QgsProcessingOutputLayerDefinition) and definition.useRemapping()
    if not given.has(name) or text == QgsProcessing.TEMPORARY_OUTPUT or is_appended:
        return None
    if match := _TABLE.fullmatch(text):
        return Place(Path(match["file"].replace("\\'", "'")), match["table"])
    if _PROVIDER.match(text):
        return None
    file, _, table = text.partition("|layername=")
    path = Path(file.split("|")[0])
    usual = given.algorithm.parameterDefinition(name).defaultFileExtension()
    return Place(path if path.suffix else path.with_suffix(f".{usual}"), table.split("|")[0] or None)


def is_drafted(place: Place | None) -> bool:
    """Whether a sink gets a draft first. QGIS writes straight into a layer of any database but a GeoPackage."""
    return place is not None and (place.is_geopackage or place.table is None)


def write_sink(given: Inputs, drafts: Drafts, name: str, table: Table, crs: str | None) -> str:
    """Write a table to the sink of this name, and return the layer's address."""
    place = place_of(given, name)
    if place is None or not is_drafted(place):
        return _fill(given, given.parameters, name, table, crs)
    definition = given.parameters[name]
    if place.is_geopackage:
        address = _into_geopackage(drafts, place, table, crs)
    else:
        is_shapefile = place.path.suffix.lower() == ".shp"
        sides = [place.path.stem + ending for ending in _SHAPEFILE_SIDES] * is_shapefile
        draft = QgsProcessingOutputLayerDefinition(str(drafts.file(place.path, sides)))
        draft.createOptions = getattr(definition, "createOptions", {})
        _fill(given, {name: draft}, name, for_shapefile(table) if is_shapefile else table, crs)
        address = str(place.path)
    if project := getattr(definition, "destinationProject", None):
        title = definition.destinationName or given.algorithm.parameterDefinition(name).description()
        details = QgsProcessingContext.LayerDetails(title, project, name, QgsProcessingUtils.LayerHint.Vector)
        given.context.addLayerToLoadOnCompletion(address, details)
    return address


def _into_geopackage(drafts: Drafts, place: Place, table: Table, crs: str | None) -> str:
    """Where only the file was named, a layer of the user's that is called like it stays too."""
    file = GeoPackage(place.path)
    others, name = file.names().keys(), place.table or free_name(file, place.layer_name, table)
    change_geopackage(drafts, place.path, lambda draft: draft.put_layer(name, table, crs))
    is_alone = place.table is None and others <= {name.lower()}
    return str(place.path) if is_alone else f"{place.path}|layername={name}"


def _fill(given: Inputs, parameters: dict[str, object], name: str, table: Table, crs: str | None) -> str:
    layout = qgis_fields(table.fields), QgsWkbTypes.parseType(table.geometry_type), qgis_crs(crs)
    try:
        sink, address = QgsProcessingAlgorithm.parameterAsSink(
            given.algorithm, parameters, name, given.context, *layout
        )
    except QgsProcessingException as error:
        raise _refusal(str(given.raw(name)), str(error).partition("OGR error:")[2].rstrip(")") or str(error)) from None
    if sink is None:
        raise InputError(given.algorithm.invalidSinkError(given.parameters, name))
    features = [qgis_feature(row, table.fields) for row in table.rows]
    if not (sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert) and sink.flushBuffer()):
        raise _refusal(address, sink.lastError())
    if crs is None and (layer := given.context.temporaryLayerStore().mapLayer(address)):
        layer.setCrs(qgis_crs(None))  # QGIS 3.22 calls a temporary layer without a CRS EPSG:4326
    return address


def _refusal(address: str, reason: str) -> InputError:
    text = tr("{0} cannot be written ({1}); choose another format or place.")
    return InputError(text.format(address, " ".join(reason.split()).rstrip(".")))
