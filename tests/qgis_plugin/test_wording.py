"""No flag of the command reaches anybody who works in QGIS, whether a finding is new or comes back from its file."""

import re

import pytest
from qgis.core import QgsLayoutItemLabel, QgsProject
from qgis.PyQt.QtWidgets import QLabel
from qgis_support import Log, drawing, layers_in, run
from shapely import box
from written_files import Page

FLAG = re.compile(r".{0,60}(?<![\w-])--[a-z].{0,30}")
GUESS, DOUBT, MISSED = "Wall layers: A-WALL", "with no door or name as solid", "is not met"


@pytest.fixture
def sheet(tmp_path):
    """Its unit and its walls are guessed, and the shape in the middle is in doubt: it may be a shaft or a room."""
    return drawing(tmp_path / "hall.dxf", box(0, 0, 10, 6) - box(3, 2, 6, 4.5))


def assert_worded(text, *expected):
    assert FLAG.findall(text) == []
    assert [words for words in expected if words not in text] == [], text


def check_panel(user, report):
    notes = "\n".join(label.text() for label in user.dock.findChildren(QLabel))
    assert_worded(notes, DOUBT, "give “Spaces to include: ", GUESS, f"“Least data rate: 900 Mbit/s” {MISSED}")
    user.press("print_layout")
    labels = [item.text() for item in user.window.designed.items() if isinstance(item, QgsLayoutItemLabel)]
    assert_worded("\n".join(labels), MISSED)
    user.press("report")
    assert_worded(Page(report).text, DOUBT, GUESS, MISSED)
    report.unlink()


def test_the_panel_its_layout_and_its_report(user, sheet):
    report = sheet.with_name("hall-report.html")
    user.drop(sheet)
    for name, text in {"range": "9", "min_rate": "900", "time_limit": "0.5"}.items():
        user.type(name, text)
    user.press("plan")
    check_panel(user, report)

    QgsProject.instance().clear()
    assert user.controller.session is None
    user.drop(sheet.with_suffix(".gpkg"))
    check_panel(user, report)


def said_by(name, **parameters):
    log = Log()
    summary = run(name, log, **parameters)["SUMMARY"]
    return "\n".join([*log.lines, *log.warnings, *log.errors, summary])


def test_the_log_and_the_report_of_the_algorithms(sheet):
    floor, plan, report = map(sheet.with_name, ("floor.gpkg", "plan.gpkg", "report.html"))
    missed = f"MIN_RATE 900 {MISSED}"
    assert_worded(said_by("importfloorplan", INPUT=sheet, GEOPACKAGE=floor), DOUBT, "INCLUDE=", "WALL_LAYERS")
    options = {"RANGE": 9, "MIN_RATE": 900, "METHOD": "mcc", "GEOPACKAGE": plan}
    assert_worded(said_by("plan", **layers_in(floor, "service_area"), **options), missed)

    stored = layers_in(plan, "service_area", "access_points")
    assert_worded(said_by("verify", **stored), missed, "IGNORE_STORED")
    assert_worded(said_by("report", **stored, REPORT=report), missed)
    assert_worded(Page(report).text, DOUBT, GUESS, MISSED)
