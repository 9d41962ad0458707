"""Heat maps as raster files, in whatever format the file's name asks for."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterFileWriter

from ...vlc_planner_plugin.errors import InputError
from ...vlc_planner_plugin.files.drafts import Drafts
from ...vlc_planner_plugin.geometry.shapes import Values
from ..resources import tr
from .convert import qgis_crs

NO_DATA = -9999.0
_SIDE_FILES = (".aux.xml", ".ovr")  # the statistics and the overviews of an earlier raster


def driver_for(path: Path) -> gdal.Driver:
    """The GDAL driver for a heat map of this name. A format that cannot hold one is refused."""
    name = QgsRasterFileWriter.driverForExtension(path.suffix)
    driver = gdal.GetDriverByName(name) if name else None
    if driver is None or "Float32" not in (driver.GetMetadataItem("DMD_CREATIONDATATYPES") or "Float32"):
        raise InputError(tr("{0} is in a format that cannot hold a heat map; name it .tif.").format(path.name))
    return driver


def write_raster(
    drafts: Drafts, path: Path, values: Values, geotransform: Sequence[float], crs: str | None, unit: str
) -> None:
    """Draft a heat map, whose top row comes first and whose NaNs are off the floor."""
    rows, columns = values.shape
    dataset = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform(geotransform)
    dataset.SetProjection(qgis_crs(crs).toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))
    band = dataset.GetRasterBand(1)
    band.SetNoDataValue(NO_DATA)
    band.SetUnitType(unit)
    band.SetDescription(unit)
    # As bytes, because GDAL's numpy bridge breaks when numpy is upgraded under it.
    band.WriteRaster(0, 0, columns, rows, np.where(np.isnan(values), NO_DATA, values).astype(np.float32).tobytes())
    _copy(dataset, drafts.file(path, [path.name + ending for ending in _SIDE_FILES]))


def _copy(dataset: gdal.Dataset, path: Path) -> None:
    driver = driver_for(path)
    try:
        copy = driver.CreateCopy(str(path), dataset, options=["COMPRESS=DEFLATE"] * (driver.ShortName == "GTiff"))
    except RuntimeError:
        copy = None
    if copy is None:
        raise InputError(tr("{0} cannot be written ({1}); name it .tif.").format(path.name, gdal.GetLastErrorMsg()))
