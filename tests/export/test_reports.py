"""The report of a plan, and that of a comparison."""

import re
from dataclasses import replace

import fiona
import pytest
from sample_designs import HOSTILE, planned, special, write_plan
from shapely import Point, box
from written_files import Page

from vlc_planner_plugin.export import summary
from vlc_planner_plugin.export.method_comparison import COMPARISON_FIELDS
from vlc_planner_plugin.export.report.method_report import write_comparison
from vlc_planner_plugin.export.report.plan_report import write_report
from vlc_planner_plugin.export.schedule import schedule
from vlc_planner_plugin.floorplan import ServiceArea
from vlc_planner_plugin.floorplan.service_area import CHECK, Doubt, Excluded
from vlc_planner_plugin.light.demand import assess
from vlc_planner_plugin.options.demand import Demand
from vlc_planner_plugin.options.optics import Optics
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
    assert ["convex partition is left out" in warning for warning in result.warnings] == [True]
    for row in rows:
        assert list(row) == list(COMPARISON_FIELDS)
        assert row["eavg_tot"] == pytest.approx(row["eavg"] * 1000 / (40 * row["aps"]), rel=1e-3)
    assert [mean["aps"] for mean in result.means()] == [(rows[i]["aps"] + rows[i + 2]["aps"]) / 2 for i in (0, 1)]
    assert result.means()[1]["outage_pct"] == 0
    write_comparison(tmp_path / "study.html", result)
    page = Page(tmp_path / "study.html")
    assert "script" not in page.tags
    assert len(page.addresses) == 4
    assert "convex partition is left out" in page.text
