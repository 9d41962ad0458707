"""A drawing or an indoor map in; a service area and its walls out."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterFile

from ...vlc_planner_plugin.options.floor_options import FloorOptions
from ...vlc_planner_plugin.options.settings import Settings
from ...vlc_planner_plugin.storage.layers import COMPANIONS
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import Parameter, as_advanced, switch, with_help
from ..resources import tr
from ..startup.libraries import require

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results

_ENDINGS = ("dxf", "dwg", "pdf", "ifc", "ifczip", "gpkg", "shp", "zip", "geojson", "json", "kml", "wkt")
_PATTERNS = " ".join(f"*.{ending} *.{ending.upper()}" for ending in _ENDINGS)


class ImportFloorPlan(PlannerAlgorithm):
    """Find the floor in a file."""

    NAME, GROUP = "importfloorplan", "floor"

    def displayName(self) -> str:
        return tr("Import floor plan")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the floor in an architect's drawing or building model, or in an indoor map.\n"
            "Start with the file alone: the layers and the unit are guessed, and the log names each guess with the "
            "parameter that overrides it. A drawing comes out in metres.\n"
            "If the verdict is 'check', look at the layer 'To check' before you plan. Correct the floor with the "
            "parameters that the log names, or with the usual editing tools."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        formats = tr("Floor plans") + f" ({_PATTERNS});;" + tr("All files") + " (*)"
        drawing = tr("A DXF or DWG drawing, a vector PDF, an IFC model, or an indoor map in any GIS format.")
        on_floor = tr("Tick this if you drew the extent over the result of an earlier import, which is in metres.")
        return [
            with_help(QgsProcessingParameterFile("INPUT", tr("Drawing, model or map"), fileFilter=formats), drawing),
            *shared_inputs.of_groups(FloorOptions),
            *as_advanced(switch("EXTENT_ON_FLOOR", tr("The extent was drawn over an imported floor"), on_floor)),
            *shared_outputs.layers(("service_area", *COMPANIONS)),
            shared_outputs.document("preview"),
            shared_outputs.document("geopackage"),
            shared_outputs.verdict(),
            *shared_outputs.numbers(*shared_outputs.FLOOR, "STOREY_COUNT", "EXCLUDED_M2"),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import floorplan
        from ...vlc_planner_plugin.storage.floors import load_storeys
        from ...vlc_planner_plugin.storage.reader import GeoPackage
        from ..bridge.canvas_options import floor_options

        path = floorplan.check_input_file(given.read(PlannerAlgorithm.parameterAsFile, "INPUT"))
        GeoPackage(path).check_format()
        if floorplan.is_drawing(path):
            require("ezdxf")
        chosen = floor_options(given, path)
        areas = load_storeys(path, chosen, given.progress.span(0, 0.95), backend=given.files)
        results.floor(areas, Settings({name: getattr(chosen, name) for name in chosen.in_use}))
