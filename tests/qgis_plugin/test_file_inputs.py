"""Files as people save them, read through QGIS's own GDAL."""

import json
import subprocess
import sys
import zipfile

import pytest
import shapely
from osgeo import ogr
from qgis_support import Log, column, drawing, layer, refusal, run, saved, shapes
from shapely import box
from shapely.geometry import mapping

HALL = box(0, 0, 10, 6)


@pytest.fixture
def loose_map(tmp_path):
    rooms = [("Feature", HALL, 101, "0"), ("feature ", box(11, 0, 15, 5), "101a", "0;1")]
    features = [
        {"type": kind, "geometry": mapping(shape), "properties": {"ref": ref, "level": level}}
        for kind, shape, ref, level in rooms
    ]
    (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return tmp_path / "map.geojson"


def test_loose_geojson_in_local_metres_by_its_level(loose_map):
    floor = run("importfloorplan", INPUT=loose_map, STOREY="0")["SERVICE_AREA"]
    assert column(floor, "name") == ["101", "101a"] and column(floor, "area_m2") == [60, 20]
    log = Log()
    run("importfloorplan", log, INPUT=loose_map, WHERE="level='0'")
    assert any("STOREY 0" in line for line in log.warnings)


def test_a_shapefile_in_a_zip(tmp_path):
    saved(layer(HALL), tmp_path / "rooms.shp")
    with zipfile.ZipFile(tmp_path / "floor.zip", "w") as archive:
        for file in tmp_path.glob("rooms.*"):
            archive.write(file, f"export/{file.name}")
    [floor] = shapes(run("importfloorplan", INPUT=tmp_path / "floor.zip")["SERVICE_AREA"])
    assert floor.equals(HALL)


@pytest.mark.parametrize("name", ["aps.txt", "aps.xlsx"])
def test_a_list_of_aps_in_millimetres(tmp_path, name):
    (tmp_path / "aps.txt").write_text("Name;X (mm);Y (mm)\nA;5.000,0;3.000,0\n")
    saved(layer(["POINT (0 0)"], kind="Point", x_mm=[5000], y_mm=[3000]), tmp_path / "aps.xlsx")
    result = run("verify", SERVICE_AREA=layer(HALL), ACCESS_POINTS=tmp_path / name, RANGE=6)
    assert result["UNCOVERED_M2"] == 0
    assert "wholly off the floor" in refusal(
        "verify", SERVICE_AREA=layer(box(50, 0, 60, 6)), ACCESS_POINTS=tmp_path / name, RANGE=6
    )


def test_a_drawing_in_survey_feet_stays_where_it_is(tmp_path):
    room = box(6012.601, 2112.051, 6012.641, 2112.081)  # `drawing` multiplies by 1000
    path = drawing(tmp_path / "plan.dxf", **{"A-WALL": [room]})
    (floor,) = shapes(run("importfloorplan", INPUT=path, CRS="EPSG:2227")["SERVICE_AREA"])
    assert floor.bounds == pytest.approx((6_012_601, 2_112_051, 6_012_641, 2_112_081), abs=0.01, rel=0)


def test_importing_a_geopackage_leaves_the_locks_of_its_editor(tmp_path):
    path = saved(layer(HALL), tmp_path / "rooms.gpkg")
    intruder = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"
    editor = ogr.Open(str(path), update=True)
    editor.StartTransaction()
    editor.GetLayer(0).CreateFeature(ogr.Feature(editor.GetLayer(0).GetLayerDefn()))
    run("importfloorplan", INPUT=path)
    outcome = subprocess.run([sys.executable, "-S", "-c", intruder, path], capture_output=True, text=True)
    editor.RollbackTransaction()
    assert "database is locked" in outcome.stderr


def test_the_same_file_as_a_service_area_and_as_rooms(loose_map):
    aps = layer(shapely.Point(5, 3))
    assert run("verify", SERVICE_AREA=loose_map, ACCESS_POINTS=aps, RANGE=6)["UNCOVERED_M2"] == pytest.approx(20)
    assert column(run("servicearea", ROOMS=loose_map)["SERVICE_AREA"], "area_m2") == [60, 20]
