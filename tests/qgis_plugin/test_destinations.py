"""An output never costs the user a layer, an edit or half of an earlier result."""

import subprocess
import sys

import pytest
from headless import table
from osgeo import ogr
from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsRasterLayer, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QDate
from qgis_support import ROOM, UTM, column, layer, opened, refusal, run, run_and_load
from shapely import Point
from shapely.affinity import translate
from written_files import ODDITIES, our_part_of, query, run_sql

from vlc_planner_plugin.storage.reader import GeoPackage

QUICK = {"METHOD": "mcc", "PDAS": None, "LINKS": None, "GAPS": None}


def plan(**outputs):
    return run("plan", SERVICE_AREA=layer(ROOM), **QUICK | outputs)


def users_file(path, name="survey"):
    import processing

    survey = layer([Point(1, 2), Point(3, 4)], UTM, note=["a", "b"])
    processing.run("native:savefeatures", {"INPUT": survey, "OUTPUT": str(path), "LAYER_NAME": name})
    return f"{path}|layername={name}"


def add_point(target):
    feature = QgsFeature(target.fields())
    feature.setGeometry(QgsGeometry.fromWkt("POINT (5 6)"))
    assert target.addFeature(feature)


@pytest.mark.parametrize("own_name", ["survey", "site"])
def test_a_geopackage_keeps_the_users_layer_style_and_project(tmp_path, own_name):
    path = tmp_path / "site.gpkg"
    survey = users_file(path, own_name)
    opened(survey).saveStyleToDatabase("mine", "", True, "")
    assert QgsProject().write(f"geopackage:{path}?projectName=visit")

    for _ in range(2):
        aps = plan(ACCESS_POINTS=path)["ACCESS_POINTS"]
        assert column(aps, "id") == [1]
    assert len(opened(path).dataProvider().subLayers()) == 2
    assert column(survey, "note") == ["a", "b"]
    assert opened(survey).crs().authid() == UTM and not opened(aps).crs().isGeographic()
    assert "mine" in opened(survey).listStylesInDatabase()[2]
    assert QgsProject().read(f"geopackage:{path}?projectName=visit")


def test_a_layer_is_added_while_another_of_the_file_is_being_edited(tmp_path, project):
    path = tmp_path / "site.gpkg"
    survey = project.addMapLayer(opened(users_file(path)))
    assert survey.startEditing()
    add_point(survey)
    aps = opened(plan(ACCESS_POINTS=table(path, "aps"))["ACCESS_POINTS"])
    assert survey.commitChanges()
    assert opened(survey.source()).featureCount() == 3

    assert aps.labelsEnabled(), "a stock QGIS finds the style in the file"
    assert aps.startEditing()
    add_point(aps)
    assert aps.commitChanges()
    assert len(list(opened(aps.source()).getFeatures(QgsRectangle(4.9, 5.9, 5.1, 6.1)))) == 1, (
        "its spatial index is kept up"
    )


@pytest.mark.parametrize(
    ("output", "name"),
    [("ACCESS_POINTS", "aps.gpkg"), ("ACCESS_POINTS", "aps.shp"), ("RATE", "rate.tif"), ("CSV", "aps.csv")],
)
def test_an_output_that_is_loaded_is_refused(tmp_path, project, output, name):
    path = tmp_path / name
    plan(**{output: path})
    shown = project.addMapLayer((QgsRasterLayer if output == "RATE" else QgsVectorLayer)(str(path), "Yesterday"))
    before = path.stat().st_mtime_ns
    assert "as the layer 'Yesterday'" in refusal("plan", SERVICE_AREA=layer(ROOM), **{output: path})
    if name.endswith(".gpkg"):
        assert "'Yesterday'" in refusal("plan", SERVICE_AREA=layer(ROOM), PDAS=table(path, "APS"))
    assert path.stat().st_mtime_ns == before
    project.removeMapLayer(shown)
    plan(**{output: path})


@pytest.mark.parametrize(("output", "name"), [("RATE", "site.gpkg"), ("PDAS", "site.sqlite")])
def test_an_output_that_would_replace_a_whole_database_is_refused(tmp_path, output, name):
    users_file(tmp_path / name)
    assert "holds other layers" in refusal("plan", SERVICE_AREA=layer(ROOM), **{output: tmp_path / name})


def test_a_sink_that_fails_leaves_the_others_as_they_were(tmp_path):
    outputs = {"ACCESS_POINTS": tmp_path / "aps.shp", "PDAS": table(tmp_path / "plan.gpkg", "pdas")}
    plan(**outputs, CSV=tmp_path / "aps.csv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    larger = layer(translate(ROOM, 5).union(ROOM.buffer(3)))
    refusal("plan", SERVICE_AREA=larger, METHOD="hex", **outputs, CSV=tmp_path / "aps.csv", GAPS=tmp_path / "gaps.gpx")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_files_are_loaded_under_their_own_addresses(tmp_path, project):
    outputs = {"ACCESS_POINTS": str(tmp_path / "aps.shp"), "PDAS": table(tmp_path / "plan.gpkg", "pdas")}
    run_and_load("plan", SERVICE_AREA=layer(ROOM), **QUICK | outputs)
    sources = {each.source() for each in project.mapLayers().values() if each.featureCount()}
    assert sources == {f"{tmp_path}/aps.shp", f"{tmp_path}/plan.gpkg|layername=pdas"}


def test_a_geopackage_that_is_being_edited_keeps_its_locks(tmp_path, project):
    """Another process must still find it held. It would not if this one had closed the file outside SQLite."""
    path = tmp_path / "floor.gpkg"
    run("servicearea", ROOMS=layer(ROOM), SERVICE_AREA=path)
    floor = project.addMapLayer(opened(path))
    assert floor.startEditing()
    assert floor.changeAttributeValue(1, floor.fields().indexOf("name"), "Hall")
    script = (
        "import sqlite3, sys; d = sqlite3.connect(sys.argv[1], timeout=0);"
        "d.execute('PRAGMA locking_mode = EXCLUSIVE'); d.execute('BEGIN EXCLUSIVE')"
    )
    GeoPackage(path).check_format()
    run("importfloorplan", INPUT=path)
    run("plan", SERVICE_AREA=floor, **QUICK, ACCESS_POINTS=table(path, "aps"))
    other = subprocess.run([sys.executable, "-S", "-c", script, path], capture_output=True, text=True)
    assert "locked" in other.stderr
    assert floor.commitChanges()
    assert column(f"{path}|layername=floor", "name") == ["Hall"]


def test_the_whole_plan_goes_into_one_geopackage(tmp_path, project):
    path = tmp_path / "site.gpkg"
    survey = project.addMapLayer(opened(users_file(path)))
    plan(GEOPACKAGE=path)
    assert survey.featureCount() == 2
    project.addMapLayer(QgsVectorLayer(f"{path}|layername=cells", "Cells"))
    assert "'Cells'" in refusal("plan", SERVICE_AREA=layer(ROOM), GEOPACKAGE=path)


@pytest.mark.slow
def test_a_shapefile_keeps_a_whole_device_or_says_that_it_has_none(tmp_path):
    import processing

    floor = layer(ROOM)
    for name in ("ours.shp", "aps.gpkg"):
        run("plan", SERVICE_AREA=floor, DEVICE="generic-infrared", **QUICK, ACCESS_POINTS=tmp_path / name)
    saved = {"INPUT": str(tmp_path / "aps.gpkg"), "OUTPUT": str(tmp_path / "saved.shp")}
    processing.run("native:savefeatures", saved)
    for name, is_whole in (("ours.shp", True), ("saved.shp", False)):
        run("report", SERVICE_AREA=floor, ACCESS_POINTS=tmp_path / name, REPORT=tmp_path / "report.html")
        text = (tmp_path / "report.html").read_text("utf-8")
        assert [words in text for words in ("The device is infrared", "45°", "cut short")] == [is_whole] * 2 + [
            not is_whole
        ]


def test_compare_sets_devices_side_by_side():
    result = run("compare", SERVICE_AREA=[layer(ROOM)], DEVICE="generic-downlight; generic-infrared", REPORT=None)
    assert [round(reach, 2) for reach in column(result["TABLE"], "range_m")] == [2.84, 2.98]
    assert column(result["TABLE"], "price") == [400, 300]


def test_aps_in_a_file_that_is_called_like_a_rule_are_not_that_rule(tmp_path):
    aps = plan(ACCESS_POINTS=tmp_path / "gateways.gpkg")["ACCESS_POINTS"]
    assert GeoPackage(tmp_path / "gateways.gpkg").our_layers() == {}
    assert run("verify", SERVICE_AREA=layer(ROOM), ACCESS_POINTS=aps)["FAULT_COUNT"] == 0


@pytest.mark.parametrize("oddity", ODDITIES)
def test_an_odd_file_is_written_over_like_any_other(tmp_path, oddity):
    path, new = tmp_path / "odd.gpkg", tmp_path / "new.gpkg"
    plan(GEOPACKAGE=path)
    run_sql(path, ODDITIES[oddity])
    for each in (path, new):
        plan(GEOPACKAGE=each)
    assert our_part_of(path) == our_part_of(new)


def test_edits_that_are_set_aside_lose_nothing(tmp_path):
    path = tmp_path / "plan.gpkg"
    count = plan(GEOPACKAGE=path)["AP_COUNT"]
    provider = (aps := QgsVectorLayer(f"{path}|layername=access_points")).dataProvider()
    assert provider.addAttributes(QgsVectorLayer("None?field=fitted:date", "", "memory").fields().toList())
    aps.updateFields()
    added = [QgsFeature(aps.fields()) for _ in range(2)]
    added[0]["fitted"] = QDate(2024, 5, 6)
    added[1]["name"] = "to be placed"
    added[0].setGeometry(QgsGeometry.fromWkt("POINT (5 6)"))
    assert provider.addFeatures(added)[0]
    del provider, aps
    dataset = ogr.Open(str(path), 1)
    raised = dataset.GetLayer("access_points").GetFeature(count + 1)
    raised.SetGeometry(ogr.CreateGeometryFromWkt("POINT Z (5 6 2.7)"))
    dataset.GetLayer("access_points").SetFeature(raised)
    del dataset

    plan(GEOPACKAGE=path)
    kept = query(path, f"SELECT fitted, name, geom IS NULL FROM access_points_edited WHERE fid > {count}")
    assert kept == [("2024-05-06", None, 0), (None, "to be placed", 1)]
    copy = QgsVectorLayer(f"{path}|layername=access_points_edited")
    assert copy.getFeature(count + 1).geometry().constGet().z() == 2.7
