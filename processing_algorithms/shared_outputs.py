"""The outputs that several algorithms share: layers, files and numbers."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingOutputDefinition, QgsProcessingOutputNumber, QgsProcessingOutputString

from ..vlc_planner_plugin.export.documents import DOCUMENTS
from ..vlc_planner_plugin.options.kinds import LINE, POINT, POLYGON
from ..vlc_planner_plugin.storage.layers import LAYERS
from .bridge.parameters import LINES, POINTS, POLYGONS, Parameter, file, raster, sink
from .resources import tr

if TYPE_CHECKING:
    from typing import TypeAlias

Output: TypeAlias = QgsProcessingOutputDefinition

_SINKS = {POINT: POINTS, LINE: LINES, POLYGON: POLYGONS}


def output_name(name: str) -> str:
    """The usual output for a layer: its name in capitals, unless an input has that."""
    return LAYERS[name].output or name.upper()


def layer(name: str, output: str = "", *, text: str = "", optional: bool = True, wanted: bool = True) -> Parameter:
    """The output for one of the declared layers, perhaps under another name or with another `text` as its help."""
    declared = LAYERS[name]
    output, title, text = output or output_name(name), tr(declared.title), text or tr(declared.meaning)
    if declared.geometry == "Raster":
        return raster(output, title, text, wanted=wanted)
    return sink(output, title, text, _SINKS[declared.dimension], optional=optional, wanted=wanted)


def layers(names: Iterable[str], *, but: Collection[str] = ()) -> list[Parameter]:
    """The outputs for these layers. The first cannot be skipped, and one that turns out empty is not loaded."""
    return [layer(name, optional=rank > 0) for rank, name in enumerate(name for name in names if name not in but)]


def heat_maps(*, wanted: bool) -> list[Parameter]:
    """The rasters of the rate and of the light."""
    return [layer(name, wanted=wanted) for name in ("rate", "illuminance")]


def document(name: str, *, optional: bool = True, wanted: bool = False) -> Parameter:
    """The output for one of the declared files."""
    declared = DOCUMENTS[name]
    formats = (tr("{0} files (*.{1})").format(ending.upper(), ending) for ending in declared.endings)
    title, text = tr(declared.title), tr(declared.meaning)
    return file(name.upper(), title, text, ";;".join(formats), optional=optional, wanted=wanted or not optional)


def verdict() -> Output:
    """The output that says whether to look at an imported floor."""
    return QgsProcessingOutputString("VERDICT", tr("Verdict on the floor: sure or check"))


def unmet() -> Output:
    """The output that lists the missed targets."""
    return QgsProcessingOutputString("UNMET", tr("The options whose target is missed"))


def numbers(*names: str) -> list[Output]:
    """The numeric outputs of these names."""
    labels = {
        "AREA_M2": tr("Floor area (m²)"),
        "PARTS": tr("Number of parts"),
        "STOREY_COUNT": tr("Number of storeys"),
        "EXCLUDED_M2": tr("Area left out (m²)"),
        "METRES_PER_UNIT": tr("Metres per drawing unit"),
        "TRIANGLE_COUNT": tr("Number of triangles"),
        "NODE_COUNT": tr("Number of nodes"),
        "EDGE_COUNT": tr("Number of edges"),
        "AP_COUNT": tr("Number of APs"),
        "LINK_COUNT": tr("Number of links"),
        "UNCOVERED_M2": tr("Uncovered area (m²)"),
        "LOWER_BOUND": tr("Proven lower bound on the number of APs"),
        "HIDDEN_COUNT": tr("Number of hidden points"),
        "FAULT_COUNT": tr("Number of faults"),
        "RATE_MIN_MBPS": tr("Rate that 95% of the floor reaches (Mbit/s)"),
        "RATE_MEAN_MBPS": tr("Mean rate (Mbit/s)"),
        "ILLUMINANCE_AVG_LX": tr("Mean illuminance (lx)"),
        "UNIFORMITY": tr("Uniformity of illuminance"),
        "RATE_MIN_COVERED_MBPS": tr("Rate that 95% of the covered floor reaches (Mbit/s)"),
        "POWER_PER_AP_W": tr("Optical power per AP (W)"),
    }
    return [QgsProcessingOutputNumber(name, labels[name]) for name in names]


def summary() -> Output:
    """The output that has the last words of the log."""
    return QgsProcessingOutputString("SUMMARY", tr("Summary"))


FLOOR = ("AREA_M2", "PARTS", "METRES_PER_UNIT")
COVERAGE = ("AREA_M2", "AP_COUNT", "LINK_COUNT", "UNCOVERED_M2")
PLAN = (*COVERAGE, "LOWER_BOUND")
KPIS = (
    "RATE_MIN_MBPS",
    "RATE_MEAN_MBPS",
    "ILLUMINANCE_AVG_LX",
    "UNIFORMITY",
    "RATE_MIN_COVERED_MBPS",
    "POWER_PER_AP_W",
)
