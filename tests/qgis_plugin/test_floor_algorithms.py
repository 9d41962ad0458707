"""importfloorplan and servicearea."""

import json

import numpy as np
import pytest
import shapely
from qgis.core import (
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
)
from qgis_support import ROOM, UTM, Log, column, covers, drawing, layer, off_map, on_map, refusal, run, saved, shapes
from shapely import LineString, Point, box

HALL = box(0, 0, 10, 6)


def test_a_drawing_comes_out_in_metres_and_the_log_speaks_of_parameters(tmp_path):
    (tmp_path / "Büro план").mkdir()
    log = Log()
    result = run("importfloorplan", log, INPUT=drawing(tmp_path / "Büro план" / "étage 1.DXF", HALL))
    [floor] = shapes(result["SERVICE_AREA"])
    assert floor.symmetric_difference(HALL).area < 0.01
    assert result["METRES_PER_UNIT"] == 0.001 and result["WALLS"].featureCount() > 0
    assert not result["SERVICE_AREA"].crs().isValid()
    text = "\n".join(log.lines + log.warnings)
    assert "WALL_LAYERS" in text and "UNITS" in text and "--" not in text


@pytest.mark.parametrize("unit", ["cm", 2, "2"])
def test_a_choice_is_given_by_its_word_or_its_index(tmp_path, unit):
    result = run("importfloorplan", INPUT=drawing(tmp_path / "a.dxf", HALL), WALL_LAYERS="A-WALL", UNITS=unit)
    assert result["METRES_PER_UNIT"] == 0.01


@pytest.mark.parametrize(
    "placing",
    [
        {"EXTENT": "29000,39000,-1000,7000"},
        {"EXTENT": "29000,39000,-1000,7000 [EPSG:4326]"},  # the project's CRS means nothing to a drawing
        {"EXTENT": "29,39,-1,7", "EXTENT_ON_FLOOR": True},
        {"EXTENT": f"500029,500039,4999999,5000007 [{UTM}]", "EXTENT_ON_FLOOR": True, "ORIGIN": f"5e5,5e6 [{UTM}]"},
    ],
)
def test_an_extent_picks_one_floor_of_a_sheet(tmp_path, placing):
    path = drawing(tmp_path / "sheet.dxf", HALL, box(30, 0, 38, 5))
    assert run("importfloorplan", INPUT=path, **placing)["AREA_M2"] == pytest.approx(40, abs=0.05)


def test_the_extents_in_the_log_are_ready_to_paste(tmp_path):
    path, log = drawing(tmp_path / "sheet.dxf", HALL, box(40, 0, 48, 5)), Log()
    run("importfloorplan", log, INPUT=path)
    words = " ".join(log.lines + log.warnings).split()
    extents = [word.removeprefix("EXTENT=").rstrip(".,;)") for word in words if word.startswith("EXTENT=")]
    assert {round(run("importfloorplan", INPUT=path, EXTENT=extent)["AREA_M2"]) for extent in extents} == {60, 40}


def test_a_drawing_is_put_on_the_map_by_a_point_picked_in_another_crs(tmp_path):
    origin = on_map(Point(0, 0), "EPSG:4326")
    picked = f"{origin.x!r},{origin.y!r} [EPSG:4326]"
    result = run("importfloorplan", INPUT=drawing(tmp_path / "a.dxf", HALL), CRS=UTM, ORIGIN=picked, ROTATION=90)
    assert result["SERVICE_AREA"].crs().authid() == UTM
    [floor] = off_map(shapes(result["SERVICE_AREA"]))
    assert floor.bounds == pytest.approx((-6, 0, 0, 10), abs=0.01)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_a_filter_picks_one_floor_of_an_indoor_map(tmp_path, suffix):
    rooms = layer(on_map([HALL, ROOM], "EPSG:3857"), "EPSG:3857", level=["0", "1"])
    path = saved(rooms, tmp_path / f"map{suffix}")
    result = run("importfloorplan", INPUT=path, WHERE="level = '1'")
    assert result["AREA_M2"] == pytest.approx(12, rel=0.003)
    assert result["SERVICE_AREA"].crs().authid() == "EPSG:3857"
    assert "level" in refusal("importfloorplan", INPUT=path, WHERE="storey = 1")
    assert "No feature" in refusal("importfloorplan", INPUT=path, WHERE="level = '7'")


def test_a_map_that_starts_with_a_point_still_gives_its_rooms_within_an_extent_in_another_crs(tmp_path):
    geometries = on_map([Point(1, 1), HALL, box(20, 0, 24, 3)], "EPSG:4326")
    features = [{"type": "Feature", "properties": {}, "geometry": g.__geo_interface__} for g in geometries]
    path = tmp_path / "mixed.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    result = run("importfloorplan", INPUT=path, EXTENT=f"500018,500026,4999998,5000005 [{UTM}]")
    assert result["AREA_M2"] == pytest.approx(12, rel=0.003)


def test_files_that_cannot_be_read_get_one_sentence(tmp_path):
    whole = drawing(tmp_path / "whole.dxf", HALL).read_bytes()
    saved(layer(on_map(HALL), UTM), tmp_path / "bare.shp").with_suffix(".shx").unlink()
    saved(layer([], UTM, kind="Polygon"), tmp_path / "empty.gpkg")
    (tmp_path / "plan.dwg").write_bytes(b"AC1032" + bytes(100))
    (tmp_path / "plan.pdf").write_bytes(b"%PDF-1.7\n")
    (tmp_path / "cut.dxf").write_bytes(whole[: whole.index(b"LWPOLYLINE") + 60])
    (tmp_path / "junk.gpkg").write_bytes(b"no database")
    causes = {"plan.dwg": "DWG", "plan.pdf": "PDF", "cut.dxf": "cut off", "bare.shp": ".shx", "empty.gpkg": "empty"}
    for name, cause in (causes | {"junk.gpkg": "damaged", "absent.dxf": "no file"}).items():
        assert cause in refusal("importfloorplan", INPUT=tmp_path / name)


def test_rooms_walls_and_obstacles_may_each_have_their_own_crs():
    result = run(
        "servicearea",
        ROOMS=layer(on_map(HALL), UTM),
        WALLS=layer(on_map(LineString([(5, -1), (5, 7)]), "EPSG:4326"), "EPSG:4326"),
        OBSTACLES=layer(on_map(box(2, 2, 3, 3), "EPSG:3857"), "EPSG:3857"),
    )
    assert result["PARTS"] == 2 and 58 < result["AREA_M2"] < 59
    assert "rooms" in refusal("servicearea")


def test_only_the_selected_rooms_are_taken(project):
    rooms = project.addMapLayer(layer([HALL, box(20, 0, 24, 3)]))
    rooms.selectByIds([2])
    selection = QgsProcessingFeatureSourceDefinition(rooms.id(), selectedFeaturesOnly=True)
    assert run("servicearea", ROOMS=selection)["AREA_M2"] == pytest.approx(12)


def test_curves_heights_and_missing_geometries_are_read():
    disc = "CURVEPOLYGON Z (CIRCULARSTRING Z (0 0 3, 6 0 3, 0 0 3))"
    result = run("servicearea", ROOMS=layer([disc, ""], kind="CurvePolygonZ"))
    assert result["AREA_M2"] == pytest.approx(np.pi * 9, rel=0.02)


def test_an_invalid_polygon_is_repaired_even_where_processing_would_abort():
    context, log = QgsProcessingContext(), Log()
    context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryAbortOnInvalid)
    bow_tie = layer(shapely.Polygon([(0, 0), (6, 4), (6, 0), (0, 4)]))
    result = run("plan", log, context, SERVICE_AREA=bow_tie, METHOD="mcc")
    assert result["AREA_M2"] == pytest.approx(12) and result["UNCOVERED_M2"] == 0
    assert any("Repaired 1" in warning for warning in log.warnings)


def test_a_service_area_is_planned_as_the_user_has_edited_it(tmp_path):
    area = run("importfloorplan", INPUT=drawing(tmp_path / "a.dxf", HALL, box(10.2, 0, 16, 6)))["SERVICE_AREA"]
    hall, terrace = sorted(area.getFeatures(), key=lambda feature: -feature.geometry().area())
    redrawn = HALL.difference(box(5, 0, 5.2, 5))
    area.startEditing()  # the edits are not even saved
    area.deleteFeature(terrace.id())
    area.changeGeometry(hall.id(), QgsGeometry.fromWkt(redrawn.wkt))
    result = run("plan", SERVICE_AREA=area, RANGE=4, METHOD="mcc")
    assert result["AREA_M2"] == pytest.approx(redrawn.area)
    assert covers(redrawn, shapes(result["ACCESS_POINTS"]), 4) and set(column(result["ACCESS_POINTS"], "part")) == {1}
