"""Bad input, bad destinations and Cancel: one sentence, and nothing half written."""

import sqlite3
from contextlib import closing

import pytest
from headless import table
from qgis.core import QgsProcessingException
from qgis_support import L_SHAPE, ROOM, TEMPORARY, Log, algorithm, layer, opened, refusal, run
from shapely import Point, box


@pytest.mark.parametrize(
    ("floor", "parameters", "cause"),
    [
        ([], {}, "empty"),
        (Point(1, 1), {}, "holds points"),
        (box(0, 0, 30_000, 20_000), {}, "its unit cannot be right"),
        (ROOM, {"RANGE": -3}, "(RANGE) is -3"),
        (ROOM, {"METHOD": "quick"}, "choose from best, mcc"),
        (ROOM, {"METHOD": "mcc", "MAX_SIDE": 6}, "√3"),
        (ROOM, {"METHOD": "mcc", "CLEARANCE": 0.3}, "cannot honour clearance"),
        (ROOM, {"METHOD": "convex"}, "unlimited range only"),
        (ROOM, {"HEIGHT": 0}, "(HEIGHT) is 0"),
        (ROOM, {"KEEP_OUT_LAYER": "DUCTS"}, "choose a file for KEEP_OUT"),
        (box(0, 0, 900, 900), {"RANGE": 0.3}, "at a range of 0.3 m"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(tmp_path, floor, parameters, cause):
    source = layer(floor, kind="Polygon" if floor == [] else None)
    outputs = {"ACCESS_POINTS": tmp_path / "aps.gpkg", "RATE": tmp_path / "rate.tif", "CSV": tmp_path / "aps.csv"}
    assert cause.lower() in refusal("plan", SERVICE_AREA=source, **outputs, **parameters).lower()
    assert list(tmp_path.iterdir()) == []


def test_bad_destinations_are_found_before_the_floor_is_even_read(tmp_path):
    floor, busy = tmp_path / "floor.gpkg", tmp_path / "busy.gpkg"
    for path in (floor, busy):
        run("servicearea", ROOMS=layer(ROOM), SERVICE_AREA=path)
    cases = [
        ({"ACCESS_POINTS": tmp_path / "absent" / "aps.shp"}, "does not exist"),
        ({"PDAS": table(tmp_path / "absent" / "plan.gpkg", "pdas")}, "does not exist"),
        ({"REPORT": tmp_path / "absent" / "report.html"}, "does not exist"),
        ({"RATE": tmp_path / "rate.jpg"}, "cannot hold a heat map"),
        ({"PDAS": floor}, "also an input"),
        ({"PDAS": table(floor, "floor")}, "also an input"),
        ({"PDAS": tmp_path / "both.gpkg", "LINKS": tmp_path / "both.gpkg"}, "Two outputs"),
        ({"PDAS": busy}, "is open"),
        ({"PDAS": table(busy, "pdas")}, "is open"),
    ]
    with closing(sqlite3.connect(busy, isolation_level=None)) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        for outputs, cause in cases:
            assert cause in refusal("plan", SERVICE_AREA=floor, CLEARANCE=0.1, METHOD="mcc", MAX_SIDE=99, **outputs)
    assert opened(floor).featureCount() == 1


def test_a_geopackage_from_a_later_release_is_refused(tmp_path):
    path = tmp_path / "floor.gpkg"
    run("servicearea", ROOMS=layer(ROOM), SERVICE_AREA=path)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("CREATE TABLE vlc_planner AS SELECT 99 AS format_version")
    assert "upgrade" in refusal("importfloorplan", INPUT=path)
    assert "upgrade" in refusal("plan", SERVICE_AREA=path)


@pytest.mark.parametrize("percent", [1, 50, 85, 93])
def test_cancel_leaves_earlier_outputs_as_they_were(tmp_path, percent):
    names = {"ACCESS_POINTS": "aps.geojson", "RATE": "rate.tif", "REPORT": "report.html", "CSV": "aps.csv"}
    for name in names.values():
        (tmp_path / name).write_text("earlier")
    log = Log()
    log.progressChanged.connect(lambda reached: log.cancel() if reached >= percent else None)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("plan", log, SERVICE_AREA=layer(L_SHAPE), METHOD="mcc", **{k: tmp_path / v for k, v in names.items()})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(names.values(), "earlier")


@pytest.mark.parametrize("name", ["plan", "verify", "evaluatekpi", "lowerbound"])
def test_each_optional_output_can_be_skipped(name):
    inputs = {"SERVICE_AREA": layer(ROOM)} | ({} if name == "plan" else {"ACCESS_POINTS": layer(Point(2, 1))})
    outputs = algorithm(name).destinationParameterDefinitions()
    optional = [output for output in outputs if output.flags() & output.Flag.FlagOptional]
    layers = [output.name() for output in optional if output.type() != "fileDestination"]
    for wanted in (layers[::2], layers[1::2]):
        result = run(name, **inputs, **dict.fromkeys(layers) | dict.fromkeys(wanted, TEMPORARY))
        assert [output.name() for output in optional if result.get(output.name()) is not None] == wanted
