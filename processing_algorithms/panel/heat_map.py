"""The heat map, and the scan to trace on. Both can be made again, so they are attachments of the project."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsDataProvider, QgsRasterLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...vlc_planner_plugin.design.model import Design
from ...vlc_planner_plugin.errors import InputError
from ...vlc_planner_plugin.floorplan import Frame
from ...vlc_planner_plugin.light.evaluation import Kpis
from ...vlc_planner_plugin.light.rasters import rasters
from ...vlc_planner_plugin.progress import Progress
from ...vlc_planner_plugin.session.live import Spot, update_kpis
from ...vlc_planner_plugin.session.scans import page_pixels
from ...vlc_planner_plugin.session.state import Picture
from ...vlc_planner_plugin.storage.layers import LAYERS
from ..bridge.raster_files import NO_DATA
from ..resources import tr
from ..styles.styling import paint_heat_map
from .tasks import Lane
from .work_layers import WorkLayers

_RESCALE_ABOVE = 1.05  # times the top of the colour scale; below that, a colour keeps its meaning during an edit
_OPACITY = 0.75  # so that the walls show through
_MOST_PIXELS = 2_000_000


class HeatMap(QObject):
    """Keeps the KPIs up to date, and their heat map if one is shown."""

    updated = pyqtSignal()

    def __init__(self, layers: WorkLayers, parent: QObject) -> None:
        super().__init__(parent)
        self.layers, self.lane = layers, Lane(self)
        self.kind = ""  # rate, illuminance, or none
        self.kpis: Kpis | None = None
        self._frame = Frame()

    def start(self, design: Design | None) -> None:
        self.kpis, self._frame = (design.kpis, design.area.frame) if design else (None, Frame())
        self.follow()

    def choose(self, kind: str) -> None:
        self.kind = kind
        _remove(self.layers, "rate")
        self.follow()

    def follow(self, spots: Mapping[int, Spot] | None = None) -> None:
        self.lane.clear()
        kpis, kind, frame = self.kpis, self.kind, self._frame
        if kpis is None:
            _remove(self.layers, "rate")
            return

        def work(progress: Progress) -> tuple[Kpis, tuple[bytes, float] | None]:
            now = kpis if spots is None else update_kpis(kpis, spots, progress)
            _ = now.numbers
            return now, _heat_file(now, kind, frame) if kind else None

        self.lane.submit(work, self._show)

    def _show(self, outcome: tuple[Kpis, tuple[bytes, float] | None]) -> None:
        self.kpis, picture = outcome
        if picture:
            is_new = self.layers.get("rate") is None
            layer = _attach(self.layers, "rate", tr(LAYERS[self.kind].title), picture[0])
            if is_new or picture[1] > layer.renderer().classificationMax() * _RESCALE_ABOVE:
                paint_heat_map(layer, self.kind, picture[1])
                layer.renderer().setOpacity(_OPACITY)
        self.updated.emit()


def show_scan(layers: WorkLayers, lane: Lane, source: Path | None, picture: Picture | None) -> None:
    """Put the picture to trace on into the project, or take it out if there is none."""
    if source and picture:
        lane.submit(
            lambda progress: _scan_file(source, picture, progress),
            lambda data: layers.path and _attach(layers, "scan", source.name, data),
        )
    else:
        _remove(layers, "scan")


def _attach(layers: WorkLayers, name: str, title: str, data: bytes) -> QgsRasterLayer:
    """In a new file each time, since a map may still be drawn from the last."""
    path = layers.project.createAttachedFile(f"{name}.tif")
    Path(path).write_bytes(data)
    if layer := layers.get(name):
        last = layer.source()
        layer.setDataSource(path, title, "gdal", QgsDataProvider.ProviderOptions())
        layer.setCrs(layers.crs)
        layers.project.removeAttachedFile(last)
    else:
        options = QgsRasterLayer.LayerOptions()
        options.skipCrsValidation = True
        layers.add(name, layer := QgsRasterLayer(path, title, "gdal", options))
    layer.triggerRepaint()
    return layer


def _remove(layers: WorkLayers, name: str) -> None:
    if layer := layers.get(name):
        path = layer.source()
        layers.project.removeMapLayer(layer)
        layers.project.removeAttachedFile(path)


def _heat_file(kpis: Kpis, kind: str, frame: Frame) -> tuple[bytes, float]:
    maps = rasters(kpis, frame.to_layer, frame.to_metres, _MOST_PIXELS)
    values = np.nan_to_num(getattr(maps, kind), nan=NO_DATA)
    dataset = _dataset(values, gdal.GDT_Float32)
    dataset.SetGeoTransform(maps.geotransform)
    dataset.GetRasterBand(1).SetDescription("Mbit/s" if kind == "rate" else "lx")
    dataset.GetRasterBand(1).SetNoDataValue(NO_DATA)
    return _tiff(dataset), float(values.max())


def _scan_file(source: Path, picture: Picture, progress: Progress) -> bytes:
    """With its lower left corner at the origin."""
    if picture.page:
        pixels, units_per_pixel = page_pixels(source, picture.page, progress)
        dataset = _dataset(pixels, gdal.GDT_Byte)
    else:
        dataset, units_per_pixel = _read_picture(source), 1.0
    step = units_per_pixel * picture.metres_per_unit
    dataset.SetGeoTransform((0, step, 0, dataset.RasterYSize * step, 0, -step))
    return _tiff(dataset, "COMPRESS=DEFLATE", "TILED=YES")


def _read_picture(source: Path) -> gdal.Dataset:
    try:
        found = gdal.Open(str(source))
    except RuntimeError:
        found = None
    if found is None or not found.RasterCount:
        raise InputError(tr("{0} cannot be shown; save it as PNG, JPEG or TIFF.").format(source.name))
    return gdal.GetDriverByName("MEM").CreateCopy("", found)


def _dataset(values: np.ndarray, kind: int) -> gdal.Dataset:
    """As bytes, because GDAL's numpy bridge breaks when numpy is upgraded under it."""
    rows, columns = values.shape
    dataset = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, kind)
    dataset.GetRasterBand(1).WriteRaster(0, 0, columns, rows, values.tobytes())
    return dataset


def _tiff(dataset: gdal.Dataset, *options: str) -> bytes:
    name = f"/vsimem/vlc_planner_{id(dataset)}.tif"
    gdal.GetDriverByName("GTiff").CreateCopy(name, dataset, options=list(options))
    file = gdal.VSIFOpenL(name, "rb")
    try:
        return bytes(gdal.VSIFReadL(1, gdal.VSIStatL(name).size, file))
    finally:
        gdal.VSIFCloseL(file)
        gdal.Unlink(name)
