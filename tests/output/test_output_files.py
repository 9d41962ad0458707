import csv
import re
import sqlite3
from contextlib import closing

import ezdxf
import numpy as np
import pytest
from sample_designs import HOSTILE, Page, planned, special
from shapely import box

from vlc_planner_plugin.errors import Cancelled, InputError
from vlc_planner_plugin.export.dxf import write_dxf
from vlc_planner_plugin.export.method_comparison import COMPARISON_FIELDS
from vlc_planner_plugin.export.report.method_report import write_comparison
from vlc_planner_plugin.export.report.plan_report import write_report
from vlc_planner_plugin.export.schedule import write_csv
from vlc_planner_plugin.files.drafts import replacing
from vlc_planner_plugin.files.paths import check_outputs
from vlc_planner_plugin.floorplan import ServiceArea
from vlc_planner_plugin.options.settings import Settings
from vlc_planner_plugin.workflow import Storey, compare


@pytest.mark.slow
def test_report_is_whole_offline_and_keeps_names_as_text(tmp_path):
    design = special().with_kpis()
    write_report(tmp_path / "report.html", design, title=HOSTILE, target_lux=300)
    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags
    assert page.text.count(HOSTILE) == 4  # title, heading, schedule and guess
    assert len(page.addresses) == 5  # plan, coverage curve, two heat maps and the CDFs
    assert all(address.startswith("data:image/") for address in page.addresses)
    expected = [
        "4 APs; no plan can have fewer than 3",
        "1 relay",
        "An xref is lost.",
        "because of the rule “keep-out”",
        "5 for 100%",
        "A mean of 300 lx",
        "Schedule of access points",
        "Schedule of links",
        "2D line of sight without reflections",
        "0.3 m from the walls",
    ]
    places = [page.text.index(text) for text in expected]
    assert places == sorted(places)
    watts = float(re.search(r"takes ([\d.]+) W", page.text)[1])
    assert watts == pytest.approx(40 * 300 / design.kpis.numbers["illuminance_avg_lx"], abs=0.05)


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
    assert len(rows) == 5
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@"))]


def test_csv_gives_places_in_the_drawing(tmp_path):
    write_csv(tmp_path / "aps.csv", planned())
    with open(tmp_path / "aps.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    places = np.array([(float(row["x"]), float(row["y"])) for row in rows])
    assert places == pytest.approx(1000 * planned().plan.points, abs=0.1)
    assert all(row["linked_to"] or row["hops"] == "0" for row in rows)


@pytest.mark.slow
def test_comparison(tmp_path):
    settings, shapes = (
        Settings({"methods": ("hex", "mcc", "convex")}),
        {HOSTILE: box(0, 0, 7, 5), "corridor": box(0, 0, 12, 2)},
    )
    floors = [(name, [Storey(ServiceArea((shape,), ("",)), settings)]) for name, shape in shapes.items()]
    result = compare(floors, settings, [{"range": 3}], ())
    rows = result.rows()
    assert [row["method"] for row in rows] == ["hex", "mcc"] * 2
    assert len(result.warnings) == 1  # convex needs an unlimited range
    for row in rows:
        assert list(row) == list(COMPARISON_FIELDS)
        assert row["eavg_tot"] == pytest.approx(row["eavg"] * 1000 / (40 * row["aps"]), rel=1e-3)
    assert result.means()[1]["aps"] == (rows[1]["aps"] + rows[3]["aps"]) / 2
    assert result.means()[1]["outage_pct"] == 0
    write_comparison(tmp_path / "study.html", result)
    page = Page(tmp_path / "study.html")
    assert "script" not in page.tags
    assert len(page.addresses) == 4
    assert "convex partition is left out" in page.text


def test_bad_output_paths(tmp_path):
    (tmp_path / "in.dxf").write_text("drawing")
    (tmp_path / "link.dxf").hardlink_to(tmp_path / "in.dxf")
    (tmp_path / "frozen.csv").touch(mode=0o444)
    (tmp_path / "open.csv").touch()
    (tmp_path / ".~lock.open.csv#").touch()
    cases = {
        "does not exist": ["nowhere/plan.gpkg"],
        "also an input": ["link.dxf"],
        "its own name": ["a.html", "a.html"],
        "is a folder": ["."],
        "read-only": ["frozen.csv"],
        "open in another program": ["open.csv"],
        "cannot be written": ["x" * 300],
    }
    for message, names in cases.items():
        with pytest.raises(InputError, match=message):
            check_outputs([tmp_path / name for name in names], [tmp_path / "in.dxf"])


@pytest.mark.parametrize("holding", ["BEGIN IMMEDIATE", "PRAGMA journal_mode = WAL"])
def test_a_geopackage_that_is_open_is_locked(tmp_path, holding):
    path = tmp_path / "plan.gpkg"
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("CREATE TABLE t (x)")
        database.execute(holding)
        database.execute("SELECT * FROM t")
        with pytest.raises(InputError, match="open in another program"):
            check_outputs([path])
    check_outputs([path])


def test_a_cancelled_write_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("earlier")
    with pytest.raises(Cancelled), replacing(path) as draft:
        draft.write_text("half")
        raise Cancelled
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
