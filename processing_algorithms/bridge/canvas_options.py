"""The floor options that are drawn on the canvas: the extent to read, and where a drawing lies on the map."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import shapely
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingAlgorithm

from ...vlc_planner_plugin import floorplan
from ...vlc_planner_plugin.floorplan import FloorOptions
from ...vlc_planner_plugin.progress import Quiet
from ...vlc_planner_plugin.storage.floors import load_floor
from ..resources import tr
from .convert import crs_text, qgis_crs
from .inputs import Inputs

Box = tuple[float, float, float, float]


def floor_options(given: Inputs, path: Path) -> FloorOptions:
    """The floor options, with the extent and the place on the map in the coordinates that the importer takes."""
    options = _with_map_place(given, given.settings()[FloorOptions])
    if not given.has("EXTENT"):
        return options
    if floorplan.is_drawing(path) and not given.value("EXTENT_ON_FLOOR"):
        return replace(options, extent=_extent(given, None))
    # Only an import knows the drawing's unit, or which layer of a file is the floor, and so its CRS.
    given.progress.status(tr("Finding the extent in the file"))
    whole = load_floor(path, options, Quiet(given.progress.aside()), backend=given.files)
    box = shapely.box(*_extent(given, whole.frame.crs))
    if floorplan.is_drawing(path):
        box = whole.frame.to_drawing(whole.frame.to_metres(box))
    return replace(options, extent=box.bounds)


def _with_map_place(given: Inputs, options: FloorOptions) -> FloorOptions:
    crs = QgsCoordinateReferenceSystem()
    if given.has("CRS"):
        crs = given.read(QgsProcessingAlgorithm.parameterAsCrs, "CRS")
    if not given.has("ORIGIN"):
        return replace(options, crs=crs_text(crs))
    if not crs.isValid():  # a point picked on the canvas brings the project's CRS
        crs = given.read(QgsProcessingAlgorithm.parameterAsPointCrs, "ORIGIN")
    origin = given.read(QgsProcessingAlgorithm.parameterAsPoint, "ORIGIN", crs)
    return replace(options, crs=crs_text(crs), origin=(origin.x(), origin.y()))


def _extent(given: Inputs, crs: str | None) -> Box:
    box = given.read(QgsProcessingAlgorithm.parameterAsExtent, "EXTENT", qgis_crs(crs))
    return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
