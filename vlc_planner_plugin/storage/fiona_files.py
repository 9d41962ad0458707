"""A GeoPackage's layers through the GDAL that comes with fiona. `osgeo_files.py` does the same inside QGIS."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import fiona
from shapely.geometry import mapping

from .tables import Table, with_fields


def add_layer(path: Path, table: Table, crs: str | None, options: Mapping[str, str]) -> None:
    """Add a table to a GeoPackage, which is made if need be. `options` are GDAL's for a new layer."""
    fields = {name: kind.__name__ for name, kind in table.fields.items()}
    schema = {"geometry": table.geometry_type.replace("NoGeometry", "None"), "properties": fields}
    records = (
        {"geometry": None if row.geometry is None else mapping(row.geometry), "properties": row.attributes}
        for row in with_fields(table.rows, table.fields)
    )
    with _draft_settings(), fiona.open(path, "w", "GPKG", schema, crs, layer=table.name, **options) as sink:
        sink.writerecords(records)


def remove_layers(path: Path, names: Collection[str]) -> None:
    """Take layers out of a GeoPackage, with their indices and their entries."""
    with _draft_settings():
        for name in names:
            fiona.remove(str(path), "GPKG", name)


@contextmanager
def _draft_settings() -> Iterator[None]:
    """Nothing is flushed to the disk, and a failure is a `RuntimeError`, as it is from GDAL's own bindings."""
    try:
        with fiona.Env(OGR_SQLITE_SYNCHRONOUS="OFF"):
            yield
    except (fiona.errors.FionaError, fiona.errors.DatasetDeleteError, ValueError) as error:
        raise RuntimeError(error) from error
