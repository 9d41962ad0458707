"""The real dock, worked as a user works it."""

import shutil
import sys

import oracle
import pytest
import shapely
from panel_driver import RIGHT, User
from qgis.core import QgsApplication, QgsDistanceArea, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.PyQt.QtGui import QColor, QImage
from qgis.PyQt.QtWidgets import QDockWidget, QInputDialog, QPushButton
from qgis_support import CORRIDOR, ROOM, UTM, covers, drawing, layer, on_map, refusal, run, shapes, wait_until
from shapely import Point, box

ANNEX = box(0, 2.2, 3, 5)


@pytest.fixture(scope="module")
def first_plan():
    return []


def plan_a_corridor(user, folder):
    user.drop(drawing(folder / "hall.dxf", CORRIDOR))
    user.type("range", "3")
    user.press("backhaul")
    user.press("plan")
    assert user.reads("result").startswith("3 APs, the minimum"), user.reads("message")


@pytest.fixture
def planned(user, tmp_path, tmp_path_factory, first_plan):
    """Three linked APs along a corridor. The first test plans them, and the others open a copy of its folder."""
    if first_plan:
        shutil.copytree(first_plan[0], tmp_path, dirs_exist_ok=True)
        user.drop(tmp_path / "hall.dxf")
    else:
        plan_a_corridor(user, tmp_path)
        first_plan.append(shutil.copytree(tmp_path, tmp_path_factory.mktemp("first") / "plan"))
    return user


def from_west(user):
    return sorted(user.places(), key=user.places().get)


def gap_area(user):
    return sum(gap.area for gap in user.shapes("gaps"))


def true_gap(user, floor=CORRIDOR):
    return pytest.approx(oracle.uncovered(floor, list(user.places().values()), 3).area, abs=0.01)


def stored(path, name):
    return QgsVectorLayer(f"{path}|layername={name}")


def test_a_drawing_becomes_a_styled_plan_and_is_handed_over(planned, tmp_path):
    user, project = planned, QgsProject.instance()
    assert covers(CORRIDOR, user.shapes("access_points"), 3) and len(user.shapes("links")) == 2
    assert [node.name() for node in project.layerTreeRoot().children()] == ["hall"]
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(project.crs(), project.transformContext())
    ruler.setEllipsoid(project.ellipsoid())
    length = ruler.measureLine(QgsPointXY(0, 0), QgsPointXY(14, 0))
    assert ruler.lengthUnits() == project.distanceUnits() == 0 and length == 14  # 0 is metres
    for name in ("report", "dxf", "csv", "pdf"):
        user.press(name)
    assert user.shown == [str(tmp_path / "hall-report.html"), str(tmp_path / "hall-plan.pdf")]
    assert "3 APs" in (tmp_path / "hall-report.html").read_text("utf-8")
    assert len((tmp_path / "hall-schedule.csv").read_text("utf-8").splitlines()) == 4
    assert (tmp_path / "hall-plan.pdf").read_bytes().startswith(b"%PDF") and (tmp_path / "hall-aps.dxf").exists()
    user.press("print_layout")
    sheet = user.window.designed
    assert sheet.itemById("map").scale() == pytest.approx(50) and "3 APs" in sheet.itemById("figures").text()
    assert (
        sheet.itemById("scale bar").unitsPerSegment() == 1
        and user.layer("access_points") in sheet.itemById("map").layers()
    )

    assert 40 < sheet.itemById("scale bar").rect().width() < 55  # two metres at 1:50, and the last label
    (tmp_path / "hall-schedule.csv").write_text("the user's own")
    user.press("csv")
    user.answer("Cancel")
    assert (tmp_path / "hall-schedule.csv").read_text() == "the user's own"
    assert stored(tmp_path / "hall.gpkg", "access_points").labelsEnabled()  # as a stock QGIS opens it


def test_gaps_links_and_figures_follow_an_edit_and_its_undo(planned, tmp_path):
    user = planned
    west, middle, east = from_west(user)
    user.choose("heat", "Data rate")
    figures = user.reads("figures")
    user.press("move")
    user.move(west, 5, 1)
    assert gap_area(user) == true_gap(user) and gap_area(user) > 3 and "is not covered" in user.reads("result")
    assert any(link.distance(Point(5, 1)) == 0 for link in user.shapes("links"))
    assert user.reads("figures") != figures and user.layer("rate").dataProvider().sample(QgsPointXY(0.5, 1), 1)[0] == 0
    assert shapes(stored(tmp_path / "hall.gpkg", "gaps")) == []  # nothing is saved yet
    user.press("undo")
    assert user.shapes("gaps") == [] and user.reads("figures") == figures

    user.select(middle)
    user.press("delete")
    assert gap_area(user) == true_gap(user) and len(user.shapes("cells")) == 2
    user.press("add")
    user.draw(Point(5.5, 1))
    assert gap_area(user) == true_gap(user) and len(user.shapes("links")) == 2
    user.press("every_link")
    assert len(user.shapes("links")) == 3
    user.press("every_link")
    user.press("save")
    assert user.layer("gaps").providerType() == "ogr" and gap_area(user) == true_gap(user) and gap_area(user) > 0.1
    assert sorted(user.places()) == sorted([west, east, max(west, east) + 1]) and len(user.shapes("pdas")) == 3


def test_discarded_edits_leave_the_plan_as_it_was(planned):
    user, figures = planned, planned.reads("figures")
    user.press("move")
    user.move(from_west(user)[0], 5, 1)
    user.layer("access_points").rollBack()
    user.wait()
    assert user.shapes("gaps") == [] and len(user.shapes("pdas")) == 3
    assert user.reads("result").startswith("3 APs, the minimum") and user.reads("figures") == figures


def test_edits_that_are_saved_as_the_project_closes_get_their_gaps(planned, tmp_path):
    planned.press("move")
    planned.move(from_west(planned)[0], 5, 1)
    planned.layer("access_points").commitChanges()
    QgsProject.instance().clear()
    planned.wait()
    assert sum(gap.area for gap in shapes(stored(tmp_path / "hall.gpkg", "gaps"))) > 3


def test_a_floor_in_degrees_is_shown_and_printed_in_metres(user, tmp_path):
    (path := tmp_path / "room.geojson").write_text(shapely.to_geojson(on_map(CORRIDOR, "EPSG:4326")))
    user.drop(path)
    user.type("range", "8")
    user.press("plan")
    user.press("print_layout")
    assert QgsProject.instance().crs().authid() == UTM and user.layer("access_points").crs().isGeographic()
    assert user.window.designed.itemById("map").scale() == pytest.approx(50)


def test_a_selected_ap_shows_where_it_may_go(planned):
    user = planned
    west = from_west(user)[0]
    user.select(west)
    room = shapely.from_wkt(user.dock.page.steps[2].room.band.asGeometry().asWkt())
    assert room.area > 0.1
    user.press("move")
    user.move(west, *max(room.buffer(-0.01).exterior.coords))
    assert user.shapes("gaps") == []


def test_planning_again_asks_about_moved_aps_and_keeps_locked_ones(planned):
    user = planned
    west, _, east = from_west(user)
    user.press("move")
    user.move(west, 0.5, 0.5)
    user.move(east, 13.5, 1.5)
    user.select(west)
    user.press("lock")
    user.press("rest")
    assert f"by hand: {east}." in user.question().text()
    user.answer("Cancel")
    assert user.places()[east] == (13.5, 1.5)
    user.press("plan")
    user.answer("Replace them")
    assert user.places()[west] == (0.5, 0.5) and (13.5, 1.5) not in user.places().values()
    assert covers(CORRIDOR, user.shapes("access_points"), 3)

    before = {number: place for number, place in user.places().items() if place[0] < 9}
    user.press("inside")
    for corner in ((9, -0.2), (14.2, -0.2), (14.2, 2.2), (9, 2.2)):
        user.click_map(*corner)
    user.click_map(9, 1, RIGHT)
    assert before.items() <= user.places().items() and covers(CORRIDOR, user.shapes("access_points"), 3)
    assert "no plan can have" not in user.reads("result") and not user.reads("message")


def test_a_changed_option_or_floor_marks_the_plan_out_of_date(planned):
    user = planned
    user.type("range", "2,5")
    assert "Cell range" in user.reads("stale")
    user.type("range", "300 cm")
    assert not user.reads("stale")
    user.choose("device", "Generic infrared AP (example)")
    assert user.reads("range") == "" and float(user.widget("range").placeholderText()) > 0 and user.reads("stale")
    user.choose("device", "None")
    user.type("range", "far")
    user.press("plan")
    assert "“Cell range” 'far' is not a number" in user.reads("message")
    user.type("range", "3")

    user.menu("obstacles", "Draw")
    user.draw(box(0.5, 0, 0.6, 1.5), top_m=2.5)
    assert "the floor" in user.reads("stale")
    user.window.active.commitChanges()
    user.wait()
    assert "the floor" in user.reads("stale") and gap_area(user) > 0.1
    user.press("plan")
    assert not user.reads("stale") and user.shapes("gaps") == []
    user.widget("details").heading.click()
    user.choose("doors", "Open")
    assert len(user.shapes("obstacles")) == 1 and not user.reads("stale")


def test_the_work_is_taken_up_again_with_its_options_and_rules(planned, tmp_path):
    user, project = planned, QgsProject.instance()
    project.addMapLayer(layer(box(5, -1, 9, 1.5), name="ducts"))
    user.menu("keep_out", "Copy from a layer", "ducts")
    user.press("plan")
    places = user.places()
    user.type("clearance", "0.2")
    user.press("move")
    assert project.write(str(tmp_path / "site.qgz"))  # in the middle of an edit
    project.clear()
    assert user.controller.session is None

    project.read(str(tmp_path / "site.qgz"))
    assert all(each.isValid() for each in project.mapLayersByName("Links")) and len(project.mapLayersByName("Links")[0])
    user.wait()
    assert user.places() == places and len(project.mapLayersByName("Access points")) == 1
    assert (user.reads("range"), user.reads("keep_out")) == ("3", "1 drawn")
    assert user.reads("stale") == "The plan is out of date. Changed since: Wall clearance."


def test_spaces_roles_and_the_scale_are_put_right_by_clicks(user, tmp_path, monkeypatch):
    user.drop(drawing(tmp_path / "hall.dxf", CORRIDOR, ANNEX, NOTES=[box(6, 0.5, 8, 1.5)]))
    assert user.reads("floor") == "Service area: 36.4 m² in 2 parts."
    user.press("space")
    user.click_map(1, 4)
    assert user.reads("floor").startswith("Service area: 28.0 m² in 1 part.") and len(user.shapes("excluded")) == 1
    user.click_map(1, 4)
    assert user.reads("floor") == "Service area: 36.4 m² in 2 parts."

    user.widget("details").heading.click()
    roles = user.widget("roles")
    assert {name: each.currentText() for name, each in roles.boxes.items()} == {"A-WALL": "Wall", "NOTES": "Ignore"}
    roles.setCurrentItem(roles.topLevelItem(1))
    assert roles.mark.band.asGeometry().length() == pytest.approx(6)
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("1,5", True))
    user.choose(roles.boxes["NOTES"], "Obstacle")
    assert [each["top_m"] for each in user.layer("obstacles").getFeatures()] == [1.5]

    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("21 m", True))
    user.press("scale")
    user.click_map(0.02, 0.02)
    user.click_map(13.98, 0.02)
    assert user.reads("floor") == "Service area: 81.9 m² in 2 parts."
    user.choose("units", "mm")
    assert user.reads("floor") == "Service area: 36.4 m² in 2 parts."


def test_a_picture_is_put_to_scale_and_traced(user, tmp_path, monkeypatch):
    image = QImage(400, 300, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    image.save(str(tmp_path / "scan.png"))
    user.drop(tmp_path / "scan.png")
    assert "picture" in user.reads("doubt") and not user.widget("plan").isEnabled()
    user.press("trace")
    user.draw(box(0, 0, 8, 6))  # the whole picture, at the first guess of its scale
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("2", True))
    user.press("scale")
    user.click_map(2, 3)
    user.click_map(6, 3)
    assert user.layer("scan").extent().width() == pytest.approx(4, rel=0.01)
    [traced] = user.shapes("service_area")
    assert traced.symmetric_difference(ROOM).area < 0.2
    user.type("range", "3")
    user.press("plan")
    assert user.reads("result").startswith("1 AP, the minimum")


@pytest.fixture
def planning(planned):
    """A search that would go on for ten minutes."""
    planned.before = planned.places()
    planned.type("range", "1.3")
    planned.type("time_limit", "600")
    planned.press("plan", wait=False)
    wait_until(lambda: planned.widget("enough").isVisible() and planned.reads("status") != "Planning")
    return planned


def is_idle():
    return QgsApplication.taskManager().countActiveTasks() == 0


def test_cancel_changes_nothing(planning):
    planning.press("cancel")
    assert planning.places() == planning.before and planning.reads("message").startswith("Cancelled")


def test_a_search_can_stop_with_its_best_though_its_layers_were_removed(planning):
    QgsProject.instance().removeAllMapLayers()
    planning.press("enough")
    assert covers(CORRIDOR, planning.shapes("access_points"), 1.3)


@pytest.mark.parametrize("end", [lambda user: QgsProject.instance().clear(), User.unload], ids=["closed", "unloaded"])
def test_a_run_ends_with_its_project_or_the_plugin(planning, tmp_path, end):
    end(planning)
    wait_until(is_idle)
    assert len(shapes(stored(tmp_path / "hall.gpkg", "access_points"))) == 3
    if planning.desktop:
        assert not QgsProject.instance().mapLayers() and planning.widget("open").isEnabled()
    else:
        assert not planning.window.findChild(QDockWidget) and not planning.window.tools.actions()


def test_the_panel_offers_to_install_what_is_missing(planned, tmp_path, monkeypatch):
    from vlc_planner.processing_algorithms.panel.dock import PlannerDock

    monkeypatch.setitem(sys.modules, "matplotlib", None)
    planned.press("report")
    assert planned.dock.page.installer.isVisible() and planned.dock.page.installer.names == ["matplotlib"]
    refusal("plan", SERVICE_AREA=layer(ROOM), REPORT=tmp_path / "report.html")
    assert planned.window.messages.currentItem().findChild(QPushButton).names == ["matplotlib"]

    for name in ("networkx", "typing_extensions"):  # the second is for the bundled ezdxf
        monkeypatch.setitem(sys.modules, name, None)
    (bare := PlannerDock(planned.window)).show()
    assert bare.page is None and bare.findChild(QPushButton).names == ["networkx", "typing_extensions"]
    bare.release()


def test_the_algorithms_read_the_panels_work(planned):
    user = planned
    found = run("verify", SERVICE_AREA=user.layer("service_area"), ACCESS_POINTS=user.layer("access_points"))
    from vlc_planner.processing_algorithms.bridge.convert import crs_text

    assert user.layer("service_area").crs().isValid() and crs_text(user.layer("service_area").crs()) is None
    assert (found["AP_COUNT"], found["UNCOVERED_M2"], found["AREA_M2"]) == (3, 0, pytest.approx(28))
