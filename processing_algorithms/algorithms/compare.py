"""Several methods over several floors and ranges: the paper's study."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterMultipleLayers, QgsProcessingParameterString

from ...vlc_planner_plugin.options.demand import Demand
from ...vlc_planner_plugin.options.layout import Cores, Layout
from ...vlc_planner_plugin.options.methods import Search, Study
from ...vlc_planner_plugin.options.optics import Optics, Spectrum
from ...vlc_planner_plugin.options.site import Site
from ...vlc_planner_plugin.options.vertical import Section
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import POLYGONS, TABLE, Parameter, sink, string, with_help
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results

_USUAL_RANGES = "10, 3"


class Compare(PlannerAlgorithm):
    """Set methods or devices side by side."""

    NAME, GROUP = "compare", "check"

    def displayName(self) -> str:
        return tr("Compare methods or devices")

    def shortHelpString(self) -> str:
        return tr(
            "Plans each floor at each range with each method, and compares the results.\n"
            "The table has the count, the outage and the four KPIs under both power schemes; the report has the "
            "paper's plots. To repeat the paper's study, give no floor, 100 generated layouts and the ranges 10, 3, "
            "2. That takes hours.\n"
            "With devices, it plans the floor with each instead, under the site's rules and the demand, and sets "
            "their counts, costs and KPIs side by side."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        floors = QgsProcessingParameterMultipleLayers("SERVICE_AREA", tr("Service areas"), POLYGONS, optional=True)
        ranges = QgsProcessingParameterString("RANGE", tr("Ranges in metres (0 = unlimited)"), _USUAL_RANGES)
        devices = tr("Device files or names, such as generic-downlight; generic-infrared. Each has its own range.")
        return [
            with_help(floors, tr("One or more service areas. Each layer is one floor.")),
            with_help(ranges, tr("One or more ranges, separated by commas or spaces. Write decimals with a point.")),
            string("DEVICE", tr("Devices"), devices),
            *shared_inputs.of_groups(Study, Search, Section, Site, Demand, Spectrum, Layout, Optics, Cores),
            *shared_inputs.of_options("backhaul", usual=False),
            sink("TABLE", tr("Comparison"), tr("One row for each floor, range and method, or device."), TABLE),
            shared_outputs.document("report", wanted=True),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import workflow
        from ...vlc_planner_plugin.export.device_comparison import DEVICE_FIELDS
        from ...vlc_planner_plugin.export.method_comparison import COMPARISON_FIELDS
        from ...vlc_planner_plugin.export.report.method_report import write_comparison
        from ...vlc_planner_plugin.floorplan import Feature
        from ...vlc_planner_plugin.storage.tables import Table

        settings, devices, progress = (
            given.settings(but=["range", "device"], both=True),
            _devices(given),
            given.progress,
        )
        is_untouched = devices and given.value("RANGE") == _USUAL_RANGES  # then each device has its own range
        cells = [] if is_untouched else [{"range": metres or math.inf} for metres in given.numbers("RANGE")]
        floors = [
            (layer.name(), given.with_overlays(given.floors_from(given.layer_from(layer), layer, "all"), settings))
            for layer in given.read(PlannerAlgorithm.parameterAsLayerList, "SERVICE_AREA")
        ]
        found = workflow.compare(floors, settings, cells, devices, progress.span(0, 0.95))
        fields, rows = DEVICE_FIELDS if devices else COMPARISON_FIELDS, [Feature(None, row) for row in found.rows()]
        results.layer("TABLE", Table("comparison", "NoGeometry", fields, rows), None)
        results.document("REPORT", lambda path: write_comparison(path, found, progress.span(0.95, 1)))
        results.tabulate(found.lines())


def _devices(given: Inputs) -> list[str]:
    """A comma parts them too, unless it is in the name of a file."""
    value = given.raw("DEVICE")
    pieces = map(str, value) if isinstance(value, (list, tuple)) else (given.value("DEVICE") or "").split(";")
    names = (name for piece in pieces for name in ([piece] if os.path.isfile(piece.strip()) else piece.split(",")))
    return [name.strip() for name in names if name.strip()]
