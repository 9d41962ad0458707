"""The outputs that several algorithms share: layers, files and numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessingOutputDefinition, QgsProcessingOutputNumber, QgsProcessingOutputString

from .bridge.parameters import LINES, POINTS, POLYGONS, Parameter, file, raster, sink
from .resources import tr

if TYPE_CHECKING:
    from typing import TypeAlias

Output: TypeAlias = QgsProcessingOutputDefinition


def service_area() -> Parameter:
    text = tr("One polygon for each connected part, with its area and its name. Edit it freely before planning.")
    return sink("SERVICE_AREA", tr("Service area"), text, POLYGONS, optional=False)


def floor_layers() -> list[Parameter]:
    """What an import finds besides the service area and the walls."""
    excluded = tr("The spaces that were left out of the floor, each with its reason. Not loaded when empty.")
    doubts = tr("The places where the floor may be wrong, the likeliest first. Not loaded when empty.")
    obstacles = tr("Screens, shelves, beams and lintels, with their heights. Draw more, and give them to the planner.")
    rooms = tr("The named rooms, of which an open-plan part may hold several. Not loaded when empty.")
    luminaires = tr("The light fixtures of a building model, to serve as candidates. Not loaded when empty.")
    return [
        sink("EXCLUDED", tr("Left out"), excluded, POLYGONS),
        sink("DOUBTS", tr("To check"), doubts, POLYGONS),
        sink("OUTPUT_OBSTACLES", tr("Obstacles"), obstacles, POLYGONS),
        sink("OUTPUT_ROOMS", tr("Rooms"), rooms, POLYGONS),
        sink("LUMINAIRES", tr("Luminaires"), luminaires, POINTS),
    ]


def access_points(name: str = "ACCESS_POINTS", text: str = "") -> Parameter:
    usual = tr("One point for each AP: its id, room, role, the area it serves, how far it may move, hops and channel.")
    return sink(name, tr("Access points"), text or usual, POINTS, optional=False)


def pdas(name: str = "PDAS") -> Parameter:
    text = tr("The area in which each AP may be mounted. Coverage holds wherever each AP sits in its own.")
    return sink(name, tr("Mounting areas (PDAs)"), text, POLYGONS)


def links(name: str = "LINKS") -> Parameter:
    text = tr("The backhaul links, with their ends, length and hops from the root. Empty without backhaul.")
    return sink(name, tr("Links"), text, LINES)


def gaps() -> Parameter:
    text = tr("The floor that is not covered, and the rule to blame where there is one. Not loaded when empty.")
    return sink("GAPS", tr("Gaps"), text, POLYGONS)


def cells() -> Parameter:
    return sink("CELLS", tr("Cells"), tr("What each AP sees within its range."), POLYGONS)


def ceiling_grid() -> Parameter:
    text = tr("The lines between the ceiling's tiles, if the APs keep to a grid. Not loaded when empty.")
    return sink("OUTPUT_CEILING_GRID", tr("Ceiling grid"), text, LINES)


def cables() -> Parameter:
    text = tr("The route from each cabled AP to its gateway, along the building's axes. Not loaded when empty.")
    return sink("CABLES", tr("Cables"), text, LINES)


def shortfalls() -> Parameter:
    text = tr("Where a target of rate, light or users is missed. Not loaded when empty.")
    return sink("SHORTFALLS", tr("Targets missed"), text, POLYGONS)


def heat_maps(*, wanted: bool) -> list[Parameter]:
    return [
        raster("RATE", tr("Data rate"), tr("A raster of the data rate, in Mbit/s."), wanted=wanted),
        raster("ILLUMINANCE", tr("Illuminance"), tr("A raster of the illuminance, in lux."), wanted=wanted),
    ]


def report(*, optional: bool, wanted: bool) -> Parameter:
    text = tr("One HTML file that needs no network and prints on A4.")
    return file("REPORT", tr("Report"), text, tr("HTML files (*.html)"), optional=optional, wanted=wanted)


def dxf(*, optional: bool) -> Parameter:
    text = tr("APs, PDAs, links and labels in the units and coordinates of the source drawing.")
    return file(
        "DXF", tr("DXF for the installer"), text, tr("DXF files (*.dxf)"), optional=optional, wanted=not optional
    )


def schedule() -> Parameter:
    return file("CSV", tr("AP schedule"), tr("The list of APs, for a spreadsheet."), tr("CSV files (*.csv)"))


def bill() -> Parameter:
    text = tr("What to buy, by storey: APs, relays, links, switch ports, cable, power and price.")
    return file("BOM", tr("Bill of materials"), text, tr("CSV files (*.csv)"))


def ifc() -> Parameter:
    text = tr("The APs as a small model in the building's coordinates and storeys, for the architect to link in.")
    return file("IFC", tr("IFC model of the APs"), text, tr("IFC files (*.ifc)"))


def preview() -> Parameter:
    text = tr("A picture of the floor over its drawing, with what was left out and what is doubted.")
    return file("PREVIEW", tr("Preview"), text, tr("PNG files (*.png);;SVG files (*.svg);;PDF files (*.pdf)"))


def geopackage() -> Parameter:
    text = tr("All the layers in one file, with their styles, the options and the rules. Other layers in it stay.")
    return file("GEOPACKAGE", tr("Everything in one GeoPackage"), text, tr("GeoPackages (*.gpkg)"))


def verdict() -> Output:
    return QgsProcessingOutputString("VERDICT", tr("Verdict on the floor: sure or check"))


def unmet() -> Output:
    return QgsProcessingOutputString("UNMET", tr("The options whose target is missed"))


def numbers(*names: str) -> list[Output]:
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
