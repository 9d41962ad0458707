"""Planning and checking, through processing.run."""

import ezdxf
import numpy as np
import pytest
import shapely
from osgeo import gdal
from qgis.core import QgsGeometry, QgsPointXY, QgsProcessingFeatureSourceDefinition, QgsVectorLayer
from qgis_support import (
    CORRIDOR,
    L_SHAPE,
    ROOM,
    TEMPORARY,
    UTM,
    Log,
    column,
    covers,
    drawing,
    layer,
    off_map,
    on_map,
    refusal,
    run,
    shapes,
)
from shapely import MultiPoint, Point, box


def pixel(path, point):
    dataset = gdal.Open(path)
    x, y = gdal.ApplyGeoTransform(gdal.InvGeoTransform(dataset.GetGeoTransform()), point.x, point.y)
    return float(np.frombuffer(dataset.ReadRaster(int(x), int(y), 1, 1, buf_type=gdal.GDT_Float32), np.float32)[0])


def plan_layers(result, prefix=""):
    return {name: result[prefix + name] for name in ("ACCESS_POINTS", "PDAS", "LINKS")}


def test_plan_needs_only_a_floor_and_a_range_and_ends_with_three_lines():
    log = Log()
    result = run("plan", log, SERVICE_AREA=layer(L_SHAPE), RANGE=3)
    points, pdas = shapes(result["ACCESS_POINTS"]), shapes(result["PDAS"])
    assert covers(L_SHAPE, points, 3) and result["UNCOVERED_M2"] == 0
    assert 2 <= result["LOWER_BOUND"] <= result["AP_COUNT"] == len(points)
    assert shapely.dwithin(pdas, points, 1e-6).all()
    assert column(result["ACCESS_POINTS"], "id") == list(range(1, len(points) + 1))
    summary = result["SUMMARY"].splitlines()
    assert len(summary) == 3 and [line for line in log.lines if not line.startswith("Results")][-3:] == summary
    assert any("no CRS" in line for line in log.lines)
    assert log.percents == sorted(log.percents) and len(set(log.percents)) > 5 and log.percents[-1] == 100


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857", "PROJ:+proj=utm +zone=33 +datum=WGS84 +units=ft"])
def test_results_land_on_the_floor_in_its_crs_and_lengths_are_metres(crs):
    floor = layer(on_map(L_SHAPE, crs), crs)
    result = run("plan", SERVICE_AREA=floor, RANGE=3, METHOD="ctc", RATE=TEMPORARY)
    assert all(result[name].crs() == floor.crs() for name in ("ACCESS_POINTS", "PDAS", "LINKS"))
    assert result["AREA_M2"] == pytest.approx(L_SHAPE.area, rel=0.002)
    points, links = shapes(result["ACCESS_POINTS"]), off_map(shapes(result["LINKS"]), crs)
    assert covers(L_SHAPE, off_map(points, crs), 3.003) and shapely.covers(L_SHAPE.buffer(1e-4), links).all()
    assert column(result["LINKS"], "length_m") == pytest.approx(shapely.length(links), abs=0.01)
    assert pixel(result["RATE"], on_map(Point(1, 5), crs)) > 0 > pixel(result["RATE"], on_map(Point(7, 5), crs))


@pytest.mark.parametrize(("method", "crs"), [("mcc", UTM), ("ctc", "EPSG:4326")])
def test_the_steps_chain_and_each_uses_the_layer_before_it(method, crs):
    common = {"SERVICE_AREA": layer(on_map(L_SHAPE, crs), crs), "RANGE": 3}
    triangles = run("triangulate", **common, MAX_SIDE=2)["TRIANGLES"]
    assert sum(column(triangles, "area_m2")) == pytest.approx(L_SHAPE.area, rel=0.002)
    assert max(column(triangles, "side_m")) <= 2
    graph = run("pvgraph", **common, TRIANGLES=triangles, EDGES=TEMPORARY)
    assert graph["NODE_COUNT"] == triangles.featureCount()
    assert sum(column(graph["NODES"], "degree")) == 2 * graph["EDGES"].featureCount() == 2 * graph["EDGE_COUNT"]
    result = run(method, **common, NODES=graph["NODES"])
    assert covers(L_SHAPE, off_map(shapes(result["ACCESS_POINTS"]), crs), 3.003) and result["UNCOVERED_M2"] == 0
    assert result["LINK_COUNT"] == (result["AP_COUNT"] - 1 if method == "ctc" else 0)

    assert "range of 3" in refusal(method, **common | {"RANGE": 2}, NODES=graph["NODES"])
    assert "PV graph" in refusal(method, **common, NODES=triangles)
    assert "Hyper triangulation" in refusal("pvgraph", **common, TRIANGLES=graph["NODES"])
    graph["NODES"].setSubsetString("id = 1")
    alone = run(method, **common, NODES=graph["NODES"])
    assert alone["AP_COUNT"] == 1 and alone["UNCOVERED_M2"] > 1


def test_heat_maps_have_the_values_of_the_channel_model(tmp_path):
    floor, ap = layer(box(0, 0, 10, 4)), layer(Point(2, 2))
    result = run("evaluatekpi", SERVICE_AREA=floor, ACCESS_POINTS=ap, RANGE=3, ILLUMINANCE=tmp_path / "light.asc")
    for x, rate, lux in ((2, 145.2, 611.2), (4.5, 105.2, 152.8), (6, 0, 48.2)):
        assert pixel(result["RATE"], Point(x, 2)) == pytest.approx(rate, rel=0.01)
        assert pixel(result["ILLUMINANCE"], Point(x, 2)) == pytest.approx(lux, rel=0.03)
    brighter = run("evaluatekpi", SERVICE_AREA=floor, ACCESS_POINTS=ap, FOV=90, POWER=80, NEP=1e-12)
    assert brighter["ILLUMINANCE_AVG_LX"] == pytest.approx(2 * result["ILLUMINANCE_AVG_LX"], rel=0.01)
    assert brighter["RATE_MIN_MBPS"] > 100 and result["RATE_MIN_MBPS"] == 0


def test_verify_gives_the_exact_shadow_of_a_pillar():
    floor = box(0, 0, 10, 10).difference(box(4, 4, 6, 6))
    result = run("verify", SERVICE_AREA=layer(floor), ACCESS_POINTS=layer(Point(2, 2)), RANGE=0)
    shadow = shapely.Polygon([(6, 4), (10, 6), (10, 10), (6, 10), (4, 6), (6, 6)])
    assert shapely.union_all(shapes(result["GAPS"])).symmetric_difference(shadow).area < 1e-3
    assert result["UNCOVERED_M2"] == pytest.approx(shadow.area, abs=1e-3) and result["FAULT_COUNT"] == 1
    assert shapes(result["CELLS"])[0].area == pytest.approx(floor.area - shadow.area, abs=1e-3)


def test_aps_in_degrees_or_as_one_multipoint_give_the_same_result():
    floor, points = layer(on_map(L_SHAPE), UTM), [Point(1, 4), Point(6, 1), Point(1, 1)]
    layers = [
        layer(on_map(points), UTM),
        layer(on_map(points, "EPSG:4326"), "EPSG:4326"),
        layer(on_map(MultiPoint(points)), UTM),
    ]
    results = [run("verify", SERVICE_AREA=floor, ACCESS_POINTS=aps, RANGE=2) for aps in layers]
    numbers = [
        [result[key] for key in ("AP_COUNT", "LINK_COUNT", "UNCOVERED_M2", "RATE_MEAN_MBPS")] for result in results
    ]
    assert numbers[0][:2] == [3, 3] and numbers[0][2] > 1
    assert numbers[1] == pytest.approx(numbers[0], rel=1e-3) and numbers[2] == pytest.approx(numbers[0])


def test_the_hidden_points_of_a_corridor_are_too_far_apart_for_one_ap():
    result = run("lowerbound", SERVICE_AREA=layer(on_map(CORRIDOR), UTM), RANGE=3)
    points = off_map(shapes(result["HIDDEN_POINTS"]))
    assert result["LOWER_BOUND"] == result["HIDDEN_COUNT"] == len(points) == result["HIDDEN_VIEWS"].featureCount() == 3
    assert all(a.distance(b) > 6 for i, a in enumerate(points) for b in points[:i])


def test_constraint_layers_may_be_multipart_and_in_other_crss():
    ducts, installed = shapely.MultiPolygon([box(4, 0, 8, 1.5), box(10, 0.5, 13, 2)]), Point(1, 1)
    log = Log()
    result = run(
        "plan",
        log,
        SERVICE_AREA=layer(on_map(CORRIDOR), UTM),
        KEEP_OUT=layer(on_map(ducts, "EPSG:4326"), "EPSG:4326"),
        FIXED=layer(on_map(MultiPoint([installed, Point(50, 50)]), "EPSG:3857"), "EPSG:3857"),
        CLEARANCE=0.2,
    )
    points = off_map(shapes(result["ACCESS_POINTS"]))
    assert covers(CORRIDOR, points, 3) and not shapely.intersects(ducts.buffer(-1e-4), points).any()
    assert shapely.distance(CORRIDOR.exterior, points).min() > 0.2 - 1e-4
    assert points[column(result["ACCESS_POINTS"], "role").index("fixed")].distance(installed) < 1e-4
    assert log.warnings == ["1 of the 2 fixed APs lies outside the floor and cannot be used."]


@pytest.mark.parametrize("how", ["named", "selected"])
def test_candidates_may_be_a_layer_of_the_drawing(tmp_path, project, how):
    lamps = [Point(x, 1) for x in range(1, 14, 2)]
    path = drawing(tmp_path / "corridor.dxf", CORRIDOR, LAMPS=lamps, SOCKETS=[Point(x + 0.5, 1.2) for x in range(13)])
    area = run("importfloorplan", INPUT=path, WALL_LAYERS="A-WALL", CRS=UTM, ORIGIN="500000,5000000")["SERVICE_AREA"]
    candidates = {"CANDIDATES": path, "CANDIDATES_LAYER": "LAMPS"}
    if how == "selected":
        loaded = project.addMapLayer(QgsVectorLayer(f"{path}|geometrytype=Point"))
        loaded.selectByExpression("Layer = 'LAMPS'")
        candidates = {"CANDIDATES": QgsProcessingFeatureSourceDefinition(loaded.id(), selectedFeaturesOnly=True)}
    points = off_map(shapes(run("plan", SERVICE_AREA=area, **candidates)["ACCESS_POINTS"]))
    assert covers(CORRIDOR, points, 3) and shapely.distance(MultiPoint(lamps), points).max() < 1e-6


def test_floor_that_the_rules_put_out_of_reach_comes_back_with_the_rule():
    result = run("plan", SERVICE_AREA=layer(CORRIDOR), CANDIDATES=layer(Point(2, 1)))
    assert result["AP_COUNT"] == 1 and set(column(result["GAPS"], "rule")) == {"candidates"}
    assert sum(column(result["GAPS"], "area_m2")) == pytest.approx(result["UNCOVERED_M2"], rel=1e-4)


def test_channels_keep_the_users_fields_and_raise_the_rate():
    floor = layer(CORRIDOR)
    aps = layer([Point(x, 1) for x in (2, 5, 8, 12)], id=[7, 8, 9, 10], serial=["a", "b", "c", "d"])
    coloured = run("assignchannels", SERVICE_AREA=floor, ACCESS_POINTS=aps, CHANNELS=3)["OUTPUT_ACCESS_POINTS"]
    assert column(coloured, "id") == [7, 8, 9, 10] and column(coloured, "serial") == ["a", "b", "c", "d"]
    assert np.diff(column(coloured, "channel")).all()
    before, after = (run("evaluatekpi", SERVICE_AREA=floor, ACCESS_POINTS=points) for points in (aps, coloured))
    assert after["RATE_MIN_MBPS"] > 2 * before["RATE_MIN_MBPS"]


@pytest.mark.parametrize("name", ["evaluatekpi", "verify"])
def test_an_added_ap_gets_a_channel_and_the_others_keep_theirs(name):
    points = [Point(x, 1) for x in (2, 5, 8, 12)]
    whole, added = (
        run(name, SERVICE_AREA=layer(CORRIDOR), ACCESS_POINTS=layer(points, channel=[1, 2, 1, last]))
        for last in (2, None)
    )
    assert added["RATE_MEAN_MBPS"] == whole["RATE_MEAN_MBPS"]


def test_a_moved_ap_is_pinned_and_one_that_breaks_the_plan_is_named():
    floor = layer(L_SHAPE)
    planned = plan_layers(run("plan", SERVICE_AREA=floor, RANGE=3, METHOD="ctc"))
    assert "No AP is pinned" in refusal("updatepdas", SERVICE_AREA=floor, **planned)
    assert "no AP 99" in refusal("updatepdas", SERVICE_AREA=floor, **planned, PINNED_IDS="1, 99")
    freedoms = column(planned["ACCESS_POINTS"], "freedom_m")
    index = int(np.argmax(freedoms))
    old = shapes(planned["ACCESS_POINTS"])[index]
    new = Point(old.x + freedoms[index] / 2, old.y)

    by_point = run("updatepdas", SERVICE_AREA=floor, **planned, PINNED=layer(new))
    provider = planned["ACCESS_POINTS"].dataProvider()
    provider.changeGeometryValues({index + 1: QgsGeometry.fromPointXY(QgsPointXY(new.x, new.y))})
    for result in (by_point, run("updatepdas", SERVICE_AREA=floor, **planned)):
        updated = plan_layers(result, "OUTPUT_")
        points = shapes(updated["ACCESS_POINTS"])
        assert points[index].distance(new) < 1e-6 and covers(L_SHAPE, points, 3)
        assert shapely.covers(L_SHAPE.buffer(1e-6), shapes(updated["LINKS"])).all()
        assert (shapely.area(shapes(updated["PDAS"])) <= shapely.area(shapes(planned["PDAS"])) + 1e-6).all()

    provider.changeGeometryValues({index + 1: QgsGeometry.fromPointXY(QgsPointXY(7.99, 0.01))})
    assert f"AP {index + 1} breaks" in refusal("updatepdas", SERVICE_AREA=floor, **planned)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
def test_a_plan_saved_to_files_finds_its_way_back_to_the_drawing_and_into_the_report(tmp_path, suffix):
    files = {name: tmp_path / f"{name}{suffix}" for name in ("SERVICE_AREA", "ACCESS_POINTS", "PDAS", "LINKS")}
    placing = {"CRS": UTM, "ORIGIN": "500000,5000000", "ROTATION": 30} if suffix == ".shp" else {}
    run("importfloorplan", INPUT=drawing(tmp_path / "a.dxf", CORRIDOR), SERVICE_AREA=files["SERVICE_AREA"], **placing)
    planned = run("plan", **files, RANGE=4, METHOD="ctc")
    exported = run("exportdxf", **files, CSV=tmp_path / "aps.csv")
    inserts = ezdxf.readfile(exported["DXF"]).modelspace().query("INSERT")
    points = [Point(insert.dxf.insert.x / 1000, insert.dxf.insert.y / 1000) for insert in inserts]
    assert len(points) == planned["AP_COUNT"] and covers(CORRIDOR, points, 4)
    assert QgsVectorLayer(exported["DXF"]).featureCount() > 0
    drawn = {"ACCESS_POINTS": exported["DXF"], "ACCESS_POINTS_LAYER": inserts[0].dxf.layer}
    verified = run("verify", SERVICE_AREA=files["SERVICE_AREA"], RANGE=4, **drawn)
    assert (verified["AP_COUNT"], verified["FAULT_COUNT"]) == (len(points), 0)
    assert len((tmp_path / "aps.csv").read_text().splitlines()) == len(points) + 1

    reported = run("report", **files, TITLE="<Hall> & co", REPORT=tmp_path / "report.html")
    assert reported["SUMMARY"] == planned["SUMMARY"]
    assert "&lt;Hall&gt; &amp; co" in (tmp_path / "report.html").read_text()


def test_compare_gives_a_row_for_each_floor_range_and_method(tmp_path):
    floors = [layer(ROOM, name="room"), layer(on_map(CORRIDOR, "EPSG:4326"), "EPSG:4326", "corridor")]
    result = run("compare", SERVICE_AREA=floors, RANGE="3, 0", METHODS="mcc,ctc", REPORT=tmp_path / "study.html")
    rows = list(zip(*(column(result["TABLE"], name) for name in ("floor", "method", "aps")), strict=True))
    counts = {"room": (1, 1), "corridor": (3, 1)}  # at 3 m, and with no limit
    assert sorted(rows) == sorted((name, way, n) for name in counts for way in ("mcc", "ctc") for n in counts[name])
    assert (tmp_path / "study.html").read_text().count("<img") == 4
    assert "numbers" in refusal("compare", SERVICE_AREA=floors, RANGE="three")
