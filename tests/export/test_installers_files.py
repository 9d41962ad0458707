"""What the fitter gets: the drawing, the schedule and the distances to the walls."""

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
from sample_designs import (
    AREA,
    DEVICE,
    HOSTILE,
    building,
    drawn,
    planned,
    special,
    write_plan,
)
from shapely import Point, box
from shapely.affinity import rotate
from written_files import Page, rows_in, values

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.export import summary
from vlc_planner_plugin.export.documents import DOCUMENTS
from vlc_planner_plugin.export.dxf import write_dxf
from vlc_planner_plugin.export.obstacle_heights import height_bands
from vlc_planner_plugin.export.offsets import offsets
from vlc_planner_plugin.export.schedule import schedule, write_csv
from vlc_planner_plugin.floorplan import Frame
from vlc_planner_plugin.floorplan.frame import Affine
from vlc_planner_plugin.floorplan.service_area import Room


def test_dxf_overlays_the_drawing_and_not_the_map(tmp_path):
    write_dxf(tmp_path / "plan.dxf", special())
    drawing = ezdxf.readfile(tmp_path / "plan.dxf")
    audit = drawing.audit()
    assert not audit.errors
    assert not audit.fixes
    assert drawing.units == ezdxf.units.MM
    model = drawing.modelspace()
    inserts = model.query("INSERT")
    assert {(insert.dxf.name, insert.dxf.layer) for insert in inserts} == {("VLC_AP", "VLC-AP")}
    assert [insert.get_attrib_text("ID") for insert in inserts] == ["1", "2", "3", "4"]
    assert np.array([insert.dxf.insert.xyz[:2] for insert in inserts]) == pytest.approx(1000 * special().plan.points)
    assert "é墙" in inserts[3].get_attrib_text("ROOM")
    assert [entity.dxftype() for entity in model.query('*[layer=="VLC-PDA"]')] == ["POINT", *["LWPOLYLINE"] * 3]
    assert [line.dxf.end.x for line in model.query('LINE[layer=="VLC-LINK"]')] == [3000, 5000]
    assert model.query('TEXT[layer=="VLC-LABEL"]')[1].dxf.text == "AP 2 (relay)"


@pytest.mark.parametrize("delimiter", ",;")
def test_csv_holds_no_formula_however_it_is_split(tmp_path, delimiter):
    write_csv(tmp_path / "aps.csv", special())
    with open(tmp_path / "aps.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file, delimiter=delimiter))
    assert len(rows) == 5 and "1+1" in "".join(rows[4])
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@"))]


def test_csv_gives_places_in_the_drawing(tmp_path):
    write_csv(tmp_path / "aps.csv", planned())
    rows = rows_in(tmp_path / "aps.csv")
    places = np.array([(float(row["x"]), float(row["y"])) for row in rows])
    assert places == pytest.approx(1000 * planned().plan.points, abs=0.1)
    parents = {link.end: str(link.start + 1) for link in planned().plan.links}
    assert parents and [row["linked_to"] for row in rows] == [parents.get(index, "") for index in range(len(rows))]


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


def test_heights_are_banded_at_their_widest_steps():
    assert height_bands([1.5, 0.7, 0.75, 1.6, 2.4, 1.5], 3) == [(0.7, 0.75), (1.5, 1.6), (2.4, 2.4)]
    assert height_bands([], 3) == []


def test_an_xref_is_not_written_over_unless_it_is_our_overlay(tmp_path):
    path = tmp_path / "core.dxf"
    design = replace(planned(), area=replace(AREA, sources=(path,)))
    for _ in range(2):
        write_plan({"dxf": path}, design)
    path.write_text("0\nSECTION")
    with pytest.raises(InputError, match="part of the floor's drawing"):
        write_plan({"dxf": path}, design)
    assert path.read_text() == "0\nSECTION"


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
    names = set(fiona.listlayers(files["geopackage"])) - {"layer_styles", "vlc_planner"}
    held = {name: set(values(files["geopackage"], name, "storey")) for name in names}
    assert set.union(*held.values()) == {"Ground", HOSTILE}
    assert all(held[name] == {"Ground", HOSTILE} for name in ("service_area", "access_points", "pdas", "cells"))
    assert (held["links"], held["obstacles"]) == ({"Ground"}, {HOSTILE})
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
