"""Obstacles, storeys and stored plans through the algorithms."""

import oracle
import pytest
import shapely
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingContext, QgsVectorLayer
from qgis_support import (
    L_SHAPE,
    ROOM,
    TEMPORARY,
    Log,
    algorithm,
    column,
    covers,
    drawing,
    layer,
    layers_in,
    refusal,
    run,
    run_and_load,
    shapes,
)

from vlc_planner_plugin import Heights, Obstacle

HALL, SHELF = shapely.box(0, 0, 8, 5), shapely.box(2, 1, 2.4, 4)
SHELVED = Heights((Obstacle(SHELF, 0, 2.0),))


def shadow(access_points):
    return oracle.uncovered(HALL, shapely.get_coordinates(shapes(access_points)), 3, heights=SHELVED).area


def test_the_papers_chain_honours_obstacles():
    given = {"SERVICE_AREA": layer(HALL), "OBSTACLES": layer(SHELF, top_m=[2])}
    triangles = run("triangulate", **given)["TRIANGLES"]
    made = run("ctc", NODES=run("pvgraph", TRIANGLES=triangles, **given)["NODES"], **given)
    assert made["UNCOVERED_M2"] == 0 and shadow(made["ACCESS_POINTS"]) < 1e-6
    assert 2 <= run("lowerbound", **given)["LOWER_BOUND"] <= made["AP_COUNT"]
    lit = [
        run("evaluatekpi", ACCESS_POINTS=made["ACCESS_POINTS"], **some) for some in (given, given | {"OBSTACLES": None})
    ]
    assert lit[0]["ILLUMINANCE_AVG_LX"] < 0.95 * lit[1]["ILLUMINANCE_AVG_LX"]


def test_the_obstacles_of_an_import_count_without_being_named(tmp_path, project):
    source = {"INPUT": str(drawing(tmp_path / "hall.dxf", HALL, SHELVES=[SHELF])), "OBSTACLE_LAYERS": "SHELVES=2"}
    floor = run_and_load("importfloorplan", **source)["SERVICE_AREA"]
    context = QgsProcessingContext()
    context.setProject(project)
    assert shadow(run("plan", context=context, SERVICE_AREA=floor, METHOD="mcc")["ACCESS_POINTS"]) < 1e-6

    log = Log()
    run("plan", log, SERVICE_AREA=run("importfloorplan", **source)["SERVICE_AREA"], METHOD="mcc")
    assert any("imported with obstacles" in warning for warning in log.warnings)


def test_a_shelf_that_is_drawn_but_not_yet_saved_counts(tmp_path, project):
    path = tmp_path / "floor.gpkg"
    run("servicearea", ROOMS=layer(HALL), GEOPACKAGE=path)
    obstacles = project.addMapLayer(QgsVectorLayer(f"{path}|layername=obstacles"))
    obstacles.startEditing()
    shelf = QgsFeature(obstacles.fields())
    shelf.setGeometry(QgsGeometry.fromWkt(shapely.MultiPolygon([SHELF]).wkt))
    shelf["top_m"] = 2.0
    obstacles.addFeature(shelf)
    assert shadow(run("plan", SERVICE_AREA=f"{path}|layername=service_area", METHOD="mcc")["ACCESS_POINTS"]) < 1e-6
    obstacles.rollBack()


def test_a_stored_plan_is_judged_as_it_was_made(tmp_path):
    path = tmp_path / "plan.gpkg"
    made = run("plan", SERVICE_AREA=layer(L_SHAPE), RANGE=2.5, COVERAGE=90, HEIGHT=2, GEOPACKAGE=path)
    stored = layers_in(path, "service_area", "access_points")
    for found in (run("verify", **stored), run("report", **stored)):
        assert (found["FAULT_COUNT"], found["RATE_MEAN_MBPS"]) == (0, pytest.approx(made["RATE_MEAN_MBPS"]))
    assert run("verify", COVERAGE=100, **stored)["FAULT_COUNT"] == 1
    assert run("verify", RANGE=3, **stored)["UNCOVERED_M2"] < made["UNCOVERED_M2"]


def test_the_dialog_of_verify_starts_with_its_numbers_unset():
    from qgis.gui import QgsGui, QgsProcessingGui

    context = QgsProcessingContext()
    for name in ("RANGE", "COVERAGE", "REDUNDANCY"):
        parameter = algorithm("verify").parameterDefinition(name)
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
            parameter, QgsProcessingGui.WidgetType.Standard
        )
        widget = wrapper.createWrappedWidget(context)
        assert not wrapper.parameterValue() and widget.text() == "Not set"


def test_all_storeys_are_planned_and_handed_over_together(tmp_path):
    house = layer([ROOM, L_SHAPE], storey=["Ground", "First"])
    made = run("plan", SERVICE_AREA=house, METHOD="ctc")
    storeys = list(zip(shapes(made["ACCESS_POINTS"]), column(made["ACCESS_POINTS"], "storey"), strict=True))
    for name, floor in (("Ground", ROOM), ("First", L_SHAPE)):
        assert covers(floor, [point for point, storey in storeys if storey == name], 3)
    layers = {"SERVICE_AREA": house} | {name: made[name] for name in ("ACCESS_POINTS", "PDAS", "LINKS")}
    found = run("report", **layers)
    assert (found["AP_COUNT"], found["LINK_COUNT"], found["FAULT_COUNT"]) == (len(storeys), len(storeys) - 2, 0)
    assert run("exportdxf", DXF=TEMPORARY, **layers)["AP_COUNT"] == len(storeys)
    assert "Ground, First" in refusal("lowerbound", SERVICE_AREA=house)
    assert run("lowerbound", SERVICE_AREA=house, STOREY="ground")["LOWER_BOUND"] == 1


def test_a_list_that_qgis_takes_for_a_table_gives_points(tmp_path):
    (tmp_path / "aps.csv").write_text("Name;X (mm);Y (mm)\nHall;2000;1500\n")
    assert run("verify", SERVICE_AREA=layer(ROOM), ACCESS_POINTS=tmp_path / "aps.csv")["FAULT_COUNT"] == 0
