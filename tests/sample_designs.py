"""Small designs, built once: one that the planner made, and one put together to hold every special case."""

from dataclasses import replace
from functools import cache

import numpy as np
import shapely
from shapely import LineString, MultiPoint, MultiPolygon, Point, box

from vlc_planner_plugin import placement
from vlc_planner_plugin.design.model import Design
from vlc_planner_plugin.floorplan import Feature, Frame, ServiceArea
from vlc_planner_plugin.floorplan.frame import Affine
from vlc_planner_plugin.geometry.heights import Heights, Obstacle
from vlc_planner_plugin.light.devices import Device
from vlc_planner_plugin.options.site import Site
from vlc_planner_plugin.placement.results import AccessPoint, Link, Plan, Unreachable
from vlc_planner_plugin.progress import SILENT
from vlc_planner_plugin.storage.designs import PlanLayers, design_from_layers
from vlc_planner_plugin.workflow.handover import Handover, write_files

HOSTILE = '=1+1;@x <script>alert("é墙")</script> %%c $x^$ \\P\n0\nEOF'
PARTS = (box(0, 0, 9, 4), box(0, 4.2, 3, 7))
# A drawing in millimetres, turned by 90° and put on the map.
FRAME = Frame("EPSG:32633", Affine(0, -1, 1, 0, 500_000, 5_000_000), Affine.of(1000 * np.eye(2)))
AREA = ServiceArea(
    PARTS, ("Hall", HOSTILE), FRAME, guesses=(f"Unit: mm, by {HOSTILE}",), warnings=("An xref is lost.",)
)
DEVICE = Device("=Lamp", {}, watts=12.5, price=199.9, currency="EUR")


@cache
def planned():
    return Design(AREA, placement.plan(AREA.geometry, 3, method="ctc")).with_channels(2)


@cache
def special():
    def ap(x, y, part, pda, **rest):
        return AccessPoint(x, y, part, Point(x, y).buffer(3) & PARTS[part], pda, **rest)

    aps = [
        ap(1, 2, 0, Point(1, 2), role="fixed", hops=0, gateway=True),
        ap(3, 2, 0, LineString([(2.5, 2), (3.5, 2)]), role="relay", hops=1),
        ap(5, 2, 0, box(4.5, 1.5, 5.5, 2.5), freedom=0.5, hops=2),
        ap(1.5, 5.5, 1, box(1, 5, 2, 6), freedom=0.5, hops=0),
    ]
    site = Site(
        keep_out=box(5.6, 0, 9, 4),
        candidates=LineString([(0, 2), (5, 2)]).union(Point(1.5, 5.5)),
        fixed=Point(1, 2),
        gateways=MultiPoint([(1, 2)]),
        clearance=0.3,
        coverage=90,
        backhaul_range=2.5,
    )
    links = [Link(0, 1, 2, 1), Link(1, 2, 2, 2)]
    plan = Plan("best", 3, site, True, AREA.area, aps, links, MultiPolygon([box(8, 0, 9, 4)]), 3)
    unreachable = [Unreachable(box(8.5, 0, 9, 4), "keep-out")]
    return Design(AREA, replace(plan, unreachable=unreachable, coverage_curve=[(100, 5), (95, 4), (90, 4)]))


@cache
def building():
    """Two storeys, one above the other. The upper has a shelf and a beam."""
    obstacles = (Obstacle(box(6, 0.5, 6.4, 2), top=1.8, name=HOSTILE), Obstacle(box(0, 3, 9, 3.3), base=2.9))
    upper = replace(AREA, storey=HOSTILE, elevation=3.5, obstacles=obstacles, warnings=())
    plan = placement.plan(upper.geometry, 3, method="mcc", heights=Heights(obstacles))
    return [replace(special(), area=replace(AREA, storey="Ground", elevation=0.0)), Design(upper, plan)]


def drawn(floor, points, **area):
    parts = tuple(shapely.get_parts(floor))
    return design_from_layers(ServiceArea(parts, ("",) * len(parts), **area), PlanLayers([Feature(MultiPoint(points))]))


def in_metres(table):
    return [Feature(FRAME.to_metres(row.geometry), row.attributes) for row in table.rows]


def write_plan(files, designs, progress=SILENT):
    write_files(files, Handover.of_designs(designs), progress)


def write_floor(path, area, progress=SILENT):
    write_files({"geopackage": path}, Handover.of_floors([area]), progress)
