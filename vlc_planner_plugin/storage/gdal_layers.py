"""Add a table to a GeoPackage through the GDAL that is at hand: fiona's for the command, and its own inside QGIS."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from shapely.geometry import mapping

from ..errors import InputError
from ..floorplan import Feature
from .tables import Table


def add_layer(path: Path, table: Table, crs: str | None) -> None:
    write = _with_osgeo if "qgis.core" in sys.modules else _with_fiona
    try:
        write(path, table, crs)
    except RuntimeError as error:
        raise InputError(f"{path} cannot be written ({error}); check that the disk has room.") from error


def _values(row: Feature, table: Table) -> dict[str, Any]:
    """In the types of their fields: fiona leaves out a whole number where it expects a float."""
    values = ((name, kind, row.attributes.get(name)) for name, kind in table.fields.items())
    return {name: None if value is None else kind(value) for name, kind, value in values}


def _with_fiona(path: Path, table: Table, crs: str | None) -> None:
    import fiona

    fields = {name: kind.__name__ for name, kind in table.fields.items()}
    schema = {"geometry": table.geometry_type, "properties": fields}
    records = ({"geometry": mapping(row.geometry), "properties": _values(row, table)} for row in table.rows)
    try:
        with (
            fiona.Env(OGR_SQLITE_SYNCHRONOUS="OFF"),
            fiona.open(path, "w", "GPKG", schema, crs, layer=table.name) as sink,
        ):
            sink.writerecords(records)
    except fiona.errors.FionaError as error:
        raise RuntimeError(error) from error


def _with_osgeo(path: Path, table: Table, crs: str | None) -> None:
    """GDAL raises or returns a code, as other plugins happen to have set it."""
    from osgeo import gdal, ogr, osr

    system = osr.SpatialReference()
    system.SetFromUserInput(crs or 'LOCAL_CS["Undefined Cartesian SRS"]')
    shapes = {
        "Point": ogr.wkbPoint,
        "LineString": ogr.wkbLineString,
        "Polygon": ogr.wkbPolygon,
        "MultiPoint": ogr.wkbMultiPoint,
        "MultiLineString": ogr.wkbMultiLineString,
        "MultiPolygon": ogr.wkbMultiPolygon,
        "NoGeometry": ogr.wkbNone,
    }
    kinds = {int: ogr.OFTInteger64, float: ogr.OFTReal, str: ogr.OFTString}
    dataset = ogr.Open(str(path), 1) if path.exists() else ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    try:
        if dataset is None:
            raise RuntimeError(gdal.GetLastErrorMsg())
        dataset.ExecuteSQL("PRAGMA synchronous = OFF")
        failed = dataset.StartTransaction()
        layer = dataset.CreateLayer(table.name, system, shapes.get(table.geometry_type, ogr.wkbUnknown))
        if layer is None:
            raise RuntimeError(gdal.GetLastErrorMsg())
        for name, kind in table.fields.items():
            failed |= layer.CreateField(ogr.FieldDefn(name, kinds[kind]))
        for row in table.rows:
            record = ogr.Feature(layer.GetLayerDefn())
            for index, value in enumerate(_values(row, table).values()):
                if value is not None:
                    record.SetField(index, value)
            if row.geometry is not None:
                record.SetGeometryDirectly(ogr.CreateGeometryFromWkb(row.geometry.wkb))
            failed |= layer.CreateFeature(record)
        if failed or layer.SyncToDisk() or dataset.CommitTransaction():
            raise RuntimeError(gdal.GetLastErrorMsg())
    finally:
        layer = dataset = None  # which closes the file, even while a traceback holds this frame
