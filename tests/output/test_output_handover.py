"""What the fitter and the buyer get: distances to walls, cables, the bill, and a whole building's files."""

import csv
import json
from dataclasses import replace

import ezdxf
import fiona
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_designs import HOSTILE, Page, building, planned, special, write_plan
from shapely import MultiPoint, Point, box
from shapely.affinity import rotate

from vlc_planner_plugin import placement
from vlc_planner_plugin.design import records
from vlc_planner_plugin.design.bill import bill_of, bill_rows
from vlc_planner_plugin.design.cabling import cables
from vlc_planner_plugin.design.model import Design
from vlc_planner_plugin.export import summary
from vlc_planner_plugin.export.documents import DOCUMENTS
from vlc_planner_plugin.export.obstacle_heights import height_bands
from vlc_planner_plugin.export.offsets import offsets
from vlc_planner_plugin.export.schedule import schedule
from vlc_planner_plugin.export.summary import summary_lines
from vlc_planner_plugin.floorplan import Feature, Frame, ServiceArea
from vlc_planner_plugin.floorplan.frame import Affine
from vlc_planner_plugin.floorplan.service_area import CHECK, Doubt, Excluded, Room
from vlc_planner_plugin.geometry.heights import Heights, Obstacle
from vlc_planner_plugin.light.demand import assess
from vlc_planner_plugin.light.devices import Device
from vlc_planner_plugin.options.demand import Demand
from vlc_planner_plugin.options.optics import Optics
from vlc_planner_plugin.options.site import Site
from vlc_planner_plugin.storage.designs import PlanLayers, design_from_layers

DEVICE = Device("=Lamp", {}, watts=12.5, price=199.9, currency="EUR")


def drawn(floor, points, **area):
    parts = tuple(shapely.get_parts(floor))
    return design_from_layers(ServiceArea(parts, ("",) * len(parts), **area), PlanLayers([Feature(MultiPoint(points))]))


def rows_in(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@settings(max_examples=12)
@given(st.floats(0, 360), st.floats(0.1, 39.9), st.floats(0.1, 7.9))
def test_an_ap_is_set_out_from_the_nearer_two_walls_of_a_turned_hall(angle, x, y):
    hall, point = (rotate(shape, angle, origin=(3, -2)) for shape in (box(0, 0, 40, 8), Point(x, y)))
    [walls] = offsets(drawn(hall, [point]))
    assert sorted(wall.length for wall in walls) == pytest.approx(sorted([min(x, 40 - x), min(y, 8 - y)]), abs=2e-3)
    assert all(hall.boundary.distance(Point(wall.foot)) < 1e-6 for wall in walls)
    assert all(point.distance(Point(wall.foot)) == pytest.approx(wall.length) for wall in walls)


def test_the_tape_stays_in_the_room_and_the_schedule_names_that_room():
    #   +---------------+
    #   |   corridor    |
    #   +--+ +----------+
    #   |   x    :   x  |
    #   |  Desks : Cafe |
    #   +---------------+
    floor = shapely.union_all([box(0, 0, 10, 8), box(2, 8, 3, 8.2), box(0, 8.2, 10, 10)])
    rooms = (Room("Office", box(0, 0, 10, 8)), Room("Cafe", box(6, 0, 10, 8)))
    rows = schedule(drawn(floor, [(2.5, 7), (9, 6), (5, 9), (20, 20)], rooms=rooms))
    found = [[row[key] for key in ("room", "wall_1_m", "wall_1_side", "wall_2_m", "wall_2_side")] for row in rows]
    assert found == [["Office", 2.5, "W", 7, "S"], ["Cafe", 1, "E", 2, "N"], [None, 5, "W", 0.8, "S"], [None] * 5]


@pytest.mark.parametrize(("unit", "texts"), [(0.001, {"1250", "2000"}), (0.0353, {"1.25", "2"})])
def test_the_dxf_has_those_distances_as_dimensions(tmp_path, unit, texts):
    design = drawn(box(0, 0, 6, 5), [(1.25, 3)], frame=Frame(drawing=Affine.of(np.eye(2) / unit)))
    write_plan({"dxf": tmp_path / "plan.dxf"}, design)
    dimensions = ezdxf.readfile(tmp_path / "plan.dxf").modelspace().query('DIMENSION[layer=="VLC-DIM"]')
    assert [each.get_measurement() * unit for each in dimensions] == pytest.approx([1.25, 2])
    assert {text.text for each in dimensions for text in each.get_geometry_block().query("MTEXT")} == texts


@pytest.mark.parametrize("angle", [0, 30])
def test_cables_follow_the_buildings_axes_and_long_ones_are_flagged(angle):
    def turned(shape):
        return rotate(shape, angle, origin=(0, 0))

    points = turned(MultiPoint([(1, 1), (71, 21), (71, 21.5), (190, 2)])).geoms
    design = drawn(turned(box(0, 0, 200, 30)), list(points))
    site = Site(gateways=turned(MultiPoint([(1, 1), (199, 1)])))
    design = replace(design, plan=replace(design.plan, site=site))
    assert [(cable.metres, cable.is_too_long) for cable in cables(design)] == [
        (0, False),
        (90, False),  # though only 73 m as the crow flies
        (90.5, True),
        (10, False),
    ]
    assert [row.geometry.length for row in records.cables(design)] == pytest.approx([90, 90.5, 10])
    assert "90.5 m for AP 3" in summary.design_json(design)["warnings"][-1]
    assert (bill_of(design)["cable_m"], bill_of(design)["cables_over_90_m"]) == (190.5, 1)


def test_the_bill_charges_for_new_aps_and_gives_each_tree_a_port():
    bill = bill_of(replace(special(), device=DEVICE))
    assert [bill[key] for key in ("access_points", "relays", "to_buy", "links", "switch_ports")] == [4, 1, 3, 2, 2]
    assert (bill["power_w"], bill["price"], bill["cable_m"]) == (50, 599.7, 4)
    assert bill_of(replace(special(), plan=replace(special().plan, links=[])))["switch_ports"] == 2
    plain = bill_of(building()[1])
    assert (plain["switch_ports"], plain["links"], plain["price"]) == (plain["access_points"], 0, None)
    linked = placement.verify(box(0, 0, 9, 4), [(1, 2), (5, 2), (8, 2)], 3, site=Site(backhaul_range=3.5))
    assert bill_of(replace(building()[1], plan=linked))["switch_ports"] == 2


def test_a_total_length_of_cable_says_which_storeys_it_leaves_out():
    ground, upper, total = bill_rows(building())
    assert (ground["cables_unmeasured"], total["cables_unmeasured"]) == (0, upper["access_points"])
    assert f"leaves out {upper['access_points']} cables where there is no gateway" in summary_lines(building())[-1]


def test_a_gap_names_the_obstacle_that_shades_it():
    area = ServiceArea((box(0, 0, 8, 2),), ("",), obstacles=(Obstacle(box(2, 0, 2.1, 2), top=2, name="Screen"),))
    plan = placement.verify(area.geometry, [(1, 1)], 5, heights=Heights(area.obstacles))
    gaps = records.gaps(Design(area, plan))
    assert {gap.attributes["obstacle"] for gap in gaps} == {"Screen", None}
    assert sum(gap.geometry.area for gap in gaps) == pytest.approx(plan.uncovered_m2)


def test_heights_are_banded_at_their_widest_steps():
    assert height_bands([1.5, 0.7, 0.75, 1.6, 2.4, 1.5], 3) == [(0.7, 0.75), (1.5, 1.6), (2.4, 2.4)]
    assert height_bands([], 3) == []


@pytest.mark.slow
def test_a_building_is_one_file_of_each_kind(tmp_path):
    storeys = [replace(design, device=DEVICE).with_kpis() for design in building()]
    files = {
        name: tmp_path / f"{name}.{DOCUMENTS[name].endings[0]}"
        for name in ("geopackage", "csv", "dxf", "report", "bom")
    }
    write_plan(files, storeys)
    counts = [len(design.ids) for design in storeys]

    aps = rows_in(files["csv"])
    assert len({row["name"] for row in aps}) == len({row["id"] for row in aps}) == sum(counts)
    for name in set(fiona.listlayers(files["geopackage"])) - {"layer_styles", "vlc_planner"}:
        with fiona.open(files["geopackage"], layer=name) as layer:
            assert {feature.properties["storey"] for feature in layer} <= {"Ground", HOSTILE}, name
    bill = rows_in(files["bom"])
    assert [(row["access_points"], row["device"]) for row in bill] == [
        (str(n), "'=Lamp") for n in (*counts, sum(counts))
    ]

    drawing = ezdxf.readfile(files["dxf"])
    assert not drawing.audit().errors
    upper = drawing.layout_names_in_taborder()[2]
    layers = [entity.dxf.layer for entity in drawing.modelspace()]
    assert [layers.count(f"VLC-AP-{name}") for name in ("Ground", upper)] == counts
    heights = [text.dxf.text for text in drawing.modelspace().query("TEXT") if "HEIGHT" in text.dxf.layer]
    assert heights == ["up to 1.8 m", "from 2.9 m"]
    assert "VLC-AP-Ground" in drawing.layout(upper).viewports()[-1].frozen_layers

    page = Page(files["report"])
    assert "script" not in page.tags and page.tags.count("article") == 2
    assert page.text.index(f"{sum(counts)} APs on 2 storeys") < page.text.index("Bill of materials")

    facts = json.loads(json.dumps(summary.design_json(storeys), allow_nan=False))
    assert [storey["access_points"] for storey in facts["storeys"]] == counts
    assert (facts["access_points"], facts["area_m2"]) == (sum(counts), pytest.approx(2 * storeys[0].area.area))
    assert facts["kpi"]["rate_min_mbps"] == min(design.kpis.numbers["rate_min_mbps"] for design in storeys)
    assert facts["bill"]["price"] == float(bill[-1]["price"]) == pytest.approx(199.9 * (sum(counts) - 1))
    assert facts["warnings"] == ["Ground: An xref is lost."]


@pytest.mark.slow
def test_the_report_opens_with_what_to_look_at_and_shows_no_infrared_light(tmp_path):
    doubt = "The terrace may be indoors."
    marks = {"doubts": (Doubt(Point(8, 5), doubt),), "excluded": (Excluded(box(4, 4.2, 9, 7), "outdoors"),)}
    area = replace(planned().area, verdict=CHECK, warnings=(doubt,), **marks)
    design = replace(planned(), area=area).with_kpis(Optics(infrared=True, max_rate=20))
    design = replace(design, assessment=assess(design.kpis, Demand(min_rate=50, users=12)))
    write_plan({"geopackage": tmp_path / "plan.gpkg", "report": tmp_path / "plan.html"}, design)

    text = Page(tmp_path / "plan.html").text.partition("Optical wireless")[2]
    first_screen = text[: text.index("The floor as it was read")]
    assert all(
        words in first_screen for words in (" APs", "for 12 users", doubt, "“Least data rate: 50 Mbit/s” is not met")
    )
    assert "Left out, 14.0 m²: outdoors" in text and "falls short" in text
    assert " lx" not in text and "(lx)" not in text and "niformity" not in text
    with fiona.open(tmp_path / "plan.gpkg", layer="shortfalls") as layer:
        assert [(each.properties["target"], each.properties["asked"]) for each in layer] == [("min-rate", 50)]
    assert sum(row["users"] for row in schedule(design)) == pytest.approx(12, abs=0.05)
    assert summary.design_json(design)["unmet"] == ["min-rate"]
