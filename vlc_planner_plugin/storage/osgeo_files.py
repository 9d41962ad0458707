"""Vector files through GDAL's own Python bindings, which QGIS has in place of fiona.

A QGIS layer holds one kind of geometry, and an indoor map mixes them, so files are not read through QGIS's layers.
GDAL raises or returns a code, as other plugins happen to have set it, so both are handled.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path

import shapely
from osgeo import gdal, ogr, osr

from ..floorplan import Feature, Layer, Reproject, pyproj_reproject
from ..geometry.shapes import Points
from ..progress import SILENT, Progress
from .tables import Table, with_fields

_GEOMETRY_TYPES = {
    "Point": ogr.wkbPoint,
    "LineString": ogr.wkbLineString,
    "Polygon": ogr.wkbPolygon,
    "MultiPoint": ogr.wkbMultiPoint,
    "MultiLineString": ogr.wkbMultiLineString,
    "MultiPolygon": ogr.wkbMultiPolygon,
    "NoGeometry": ogr.wkbNone,
}
_FIELD_TYPES = {int: ogr.OFTInteger64, bool: ogr.OFTInteger, float: ogr.OFTReal, str: ogr.OFTString}


class OsgeoFiles:
    """The `Backend` of the plugin. It reprojects as it is told to, and a long read can be cancelled."""

    def __init__(self, reproject: Reproject = pyproj_reproject, progress: Progress = SILENT) -> None:
        self._reproject, self.progress = reproject, progress

    def reproject(self, xy: Points, source: str, target: str) -> Points:
        return self._reproject(xy, source, target)

    def layers(self, path: Path) -> dict[str, str]:
        dataset = _open(path)
        layers = (dataset.GetLayer(index) for index in range(dataset.GetLayerCount()))
        return {layer.GetName(): ogr.GeometryTypeToName(layer.GetGeomType()) for layer in layers}

    def read(self, path: Path, name: str, where: str | None, encoding: str | None) -> Layer:
        dataset = _open(path, encoding)
        layer = dataset.GetLayerByName(name)
        if where and not _filter(layer, where):
            raise LookupError([field.name for field in layer.schema])
        features = []
        try:
            for record in layer:
                self.progress.check()
                origin = f"Feature {record.GetFID()} of '{name}'" if layer.GetFIDColumn() else ""
                features.append(_feature(record, origin))
        except RuntimeError as error:
            raise OSError(str(error)) from error
        crs = layer.GetSpatialRef()
        is_known = crs is not None and "undefined" not in (crs.GetName() or "").lower()
        return Layer(name, features, crs.ExportToWkt(["FORMAT=WKT2"]) if is_known else None)


def add_layer(path: Path, table: Table, crs: str | None, options: Mapping[str, str]) -> None:
    """Add a table to a GeoPackage, which is made if need be. `options` are GDAL's for a new layer."""
    system = osr.SpatialReference()
    system.SetFromUserInput(crs or 'LOCAL_CS["Undefined Cartesian SRS"]')
    kind, listed = _GEOMETRY_TYPES.get(table.geometry_type, ogr.wkbUnknown), [f"{k}={v}" for k, v in options.items()]
    dataset = _open_to_write(path)
    try:
        failed = dataset.StartTransaction()
        if (layer := dataset.CreateLayer(table.name, system, kind, listed)) is None:
            raise RuntimeError(gdal.GetLastErrorMsg())
        for name, field_type in table.fields.items():
            field = ogr.FieldDefn(name, _FIELD_TYPES[field_type])
            field.SetSubType(ogr.OFSTBoolean if field_type is bool else ogr.OFSTNone)
            failed |= layer.CreateField(field)
        for row in with_fields(table.rows, table.fields):
            record = ogr.Feature(layer.GetLayerDefn())
            for index, value in enumerate(row.attributes.values()):
                if value is not None:
                    record.SetField(index, value)
            if row.geometry is not None:
                record.SetGeometryDirectly(ogr.CreateGeometryFromWkb(row.geometry.wkb))
            failed |= layer.CreateFeature(record)
        if failed or layer.SyncToDisk() or dataset.CommitTransaction():
            raise RuntimeError(gdal.GetLastErrorMsg())
    finally:
        layer = dataset = None  # which closes the file, even while a traceback holds this frame


def remove_layers(path: Path, names: Collection[str]) -> None:
    """Take layers out of a GeoPackage, with their indices and their entries."""
    dataset = _open_to_write(path)
    try:
        for index in reversed(range(dataset.GetLayerCount())):
            if dataset.GetLayer(index).GetName() in names and dataset.DeleteLayer(index):
                raise RuntimeError(gdal.GetLastErrorMsg())
    finally:
        dataset = None


def _open_to_write(path: Path) -> ogr.DataSource:
    dataset = ogr.Open(str(path), 1) if path.exists() else ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    if dataset is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    dataset.ExecuteSQL("PRAGMA synchronous = OFF")  # it is a draft
    return dataset


def _open(path: Path, encoding: str | None = None) -> gdal.Dataset:
    try:
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, open_options=[f"ENCODING={encoding}"] if encoding else [])
    except RuntimeError as error:
        raise OSError(str(error)) from error
    if dataset is None:
        raise OSError(gdal.GetLastErrorMsg())
    return dataset


def _filter(layer: ogr.Layer, where: str) -> bool:
    """Whether the filter is valid. A GeoPackage finds out only when the first feature is read."""
    try:
        gdal.ErrorReset()
        failed = layer.SetAttributeFilter(where)
        layer.GetNextFeature()
    except RuntimeError:
        return False
    return not failed and gdal.GetLastErrorType() < gdal.CE_Failure


def _feature(record: ogr.Feature, origin: str) -> Feature:
    # Bytes that are not in the file's declared encoding arrive as surrogates, which no output could hold.
    attributes = {
        name: value.encode(errors="replace").decode() if isinstance(value, str) else value
        for name, value in record.items().items()
    }
    geometry = record.GetGeometryRef()
    if geometry is None:
        return Feature(None, attributes, origin)
    geometry = geometry.GetLinearGeometry(1)  # a chord for each degree of arc
    geometry.SetMeasured(False)  # as fiona gives it: with Z, but no M
    geometry.CloseRings()
    return Feature(shapely.from_wkb(bytes(geometry.ExportToWkb()), on_invalid="ignore"), attributes, origin)
