"""What the user sees: styles and order, models, and the dialogs with their worker thread, batch and iterate."""

import sys
from contextlib import ExitStack
from unittest import mock

import pytest
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsProcessingOutputLayerDefinition,
)
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMainWindow
from qgis_support import (
    CORRIDOR,
    L_SHAPE,
    ROOM,
    TEMPORARY,
    Log,
    algorithm,
    colour_at,
    covers,
    drawing,
    layer,
    run,
    run_and_load,
    shapes,
    with_outputs,
)
from shapely import Point, box


def names(project):
    return [node.name() for node in project.layerTreeRoot().children()]


def by_name(project, name):
    return project.mapLayersByName(name)[0]


def test_results_load_named_and_in_order_and_keep_their_styles_in_a_saved_project(project, tmp_path):
    run_and_load("importfloorplan", INPUT=str(drawing(tmp_path / "a.dxf", CORRIDOR)))
    area = by_name(project, "Service area")
    run_and_load("plan", SERVICE_AREA=area, METHOD="ctc", RATE=TEMPORARY, ILLUMINANCE=TEMPORARY)
    order = ["Access points", "Links", "Mounting areas (PDAs)", "Obstacles", "Walls"]  # obstacles are there to draw in
    order += ["Data rate", "Illuminance", "Service area"]
    assert names(project) == order  # and no empty layer of gaps
    assert not any(loaded.crs().isValid() for loaded in project.mapLayers().values())
    aps = shapes(by_name(project, "Access points"))
    assert {colour_at(project.layerTreeRoot().layerOrder(), ap.x, ap.y) for ap in aps} == {"#0072b2"}

    assert project.write(str(tmp_path / "project.qgz")) and project.read(str(tmp_path / "project.qgz"))
    assert names(project) == order
    assert by_name(project, "Access points").labeling().settings().fieldName == "id"
    for name, unit in (("Data rate", " Mbit/s"), ("Illuminance", " lx")):
        assert by_name(project, name).renderer().shader().rasterShaderFunction().legendSettings().suffix() == unit


def test_gaps_are_in_the_warning_colour_and_channels_in_colours_of_their_own(project):
    inputs = {"SERVICE_AREA": layer(CORRIDOR), "ACCESS_POINTS": layer([Point(2, 1), Point(5, 1)])}
    run_and_load("verify", **inputs)
    assert names(project) == ["Possible links", "Gaps", "Cells"]
    assert by_name(project, "Gaps").renderer().symbol().color().name() == "#d55e00"
    run_and_load("assignchannels", **inputs)
    assert len({colour_at([by_name(project, "Access points")], x, 1) for x in (2, 5, 8)}) == 3


def test_relays_look_different_from_other_aps(project):
    run_and_load("plan", SERVICE_AREA=layer(CORRIDOR), RANGE=4, BACKHAUL_RANGE=3)
    aps = by_name(project, "Access points")
    looks = {(ap["role"], colour_at([aps], *ap.geometry().asPoint())) for ap in aps.getFeatures()}
    assert looks == {("access", "#0072b2"), ("relay", "#e69f00")}


@pytest.mark.parametrize(
    ("title", "last"),
    [("Drawing to MCC plan", "Illuminance"), ("Drawing to CTC plan", "Links"), ("Drawing to report", "Links")],
)
def test_a_shipped_model_goes_from_a_drawing_to_styled_layers(project, tmp_path, title, last):
    extra = {"BACKHAUL": True, "report:Report": str(tmp_path / "report.html")} if "report" in title else {}
    run_and_load(title, INPUT=str(drawing(tmp_path / "a.dxf", CORRIDOR)), RANGE=4, **extra)
    assert names(project)[0] == "Access points" and names(project)[-1] == "Service area" and last in names(project)
    assert covers(CORRIDOR, shapes(by_name(project, "Access points")), 4)
    assert by_name(project, "Access points").labelsEnabled()
    assert (tmp_path / "report.html").exists() == bool(extra)


def test_a_model_cannot_skip_the_layers_that_its_report_needs(tmp_path):
    import processing

    path, report = str(drawing(tmp_path / "a.dxf", CORRIDOR)), tmp_path / "report.html"
    model = QgsApplication.processingRegistry().algorithmById("vlcplanner:Drawing to report")
    required = [out.name() for out in model.destinationParameterDefinitions() if not out.checkValueIsAcceptable(None)]
    parameters = dict.fromkeys(required, TEMPORARY) | {"INPUT": path, "RANGE": 4, "BACKHAUL": True}
    processing.run(model.id(), parameters | {"report:Report": str(report)})
    assert "1 link in 1 tree" in report.read_text(encoding="utf-8")


def test_aps_feed_a_step_that_takes_only_single_points():
    import processing

    aps = run("plan", SERVICE_AREA=layer(L_SHAPE), METHOD="mcc")["ACCESS_POINTS"]
    result = processing.run("native:addxyfields", {"INPUT": aps, "CRS": aps.crs(), "OUTPUT": TEMPORARY})
    assert [feature["x"] for feature in result["OUTPUT"].getFeatures()] == [point.x for point in shapes(aps)]


def test_iterating_over_features_plans_each_part_on_its_own(project, tmp_path):
    from processing.gui.AlgorithmExecutor import executeIterating
    from processing.tools.dataobjects import createContext

    area = run("importfloorplan", INPUT=drawing(tmp_path / "a.dxf", ROOM, box(4.2, 0, 18, 2)))["SERVICE_AREA"]
    parameters = {
        "SERVICE_AREA": project.addMapLayer(area).id(),
        "ACCESS_POINTS": QgsProcessingOutputLayerDefinition(str(tmp_path / "aps.gpkg"), project),
        "PDAS": QgsProcessingOutputLayerDefinition(TEMPORARY, project),
    }
    log = Log()
    assert executeIterating(algorithm("plan").create(), parameters, "SERVICE_AREA", createContext(), log), log.errors
    assert sorted(len(shapes(path)) for path in tmp_path.glob("aps_*.gpkg")) == [1, 3]
    assert {loaded.crs().isValid() for loaded in project.mapLayersByName("Mounting areas (PDAs)")} == {False}


@pytest.fixture
def desktop(project):
    """Real widgets where the dialogs ask the main window for them."""
    window = QMainWindow()
    parts = {"mainWindow": window, "mapCanvas": QgsMapCanvas(window), "messageBar": QgsMessageBar(window)}
    parts |= {"browserModel": None, "activeLayer": None}
    iface = mock.Mock(**{f"{name}.return_value": part for name, part in parts.items()})
    modules = [m for name, m in sys.modules.items() if name.startswith("processing.") and "iface" in vars(m)]
    with ExitStack() as patches:
        for module in (qgis.utils, *modules):
            patches.enter_context(mock.patch.object(module, "iface", iface))
        yield iface


def finish(dialog):
    dialog.show()  # a hidden dialog deletes itself when it is done
    dialog.runAlgorithm()
    while not dialog.runButton().isEnabled():
        QTest.qWait(20)


def test_the_dialog_keeps_the_defaults_and_runs_in_a_worker_thread(project, desktop):
    import processing

    floor = project.addMapLayer(layer(L_SHAPE))
    direct = run("plan", SERVICE_AREA=floor, METHOD="ctc")
    dialog = processing.createAlgorithmDialog("vlcplanner:plan", with_outputs("plan", {"METHOD": 2}))
    assert dialog.createProcessingParameters()["NEP"] == pytest.approx(3.17e-10, abs=0, rel=1e-9)
    finish(dialog)
    assert dialog.results()["SUMMARY"] == direct["SUMMARY"]
    assert names(project) == ["Access points", "Links", "Mounting areas (PDAs)", "layer"]


def test_a_batch_plans_floor_by_floor(project, desktop, tmp_path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    dialog = BatchAlgorithmDialog(algorithm("plan").create())
    panel = dialog.mainWidget()
    panel.addRow()
    for row, floor in enumerate((ROOM, CORRIDOR)):
        source = project.addMapLayer(layer(floor, name=f"floor {row}"))
        wrapper = next(w for w in panel.wrappers[row] if w.parameterDefinition().name() == "SERVICE_AREA")
        wrapper.setParameterValue(source.id(), createContext())
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["ACCESS_POINTS"])
        cell.setValue(str(tmp_path / f"aps{row}.gpkg"))
    finish(dialog)
    assert [len(shapes(tmp_path / f"aps{row}.gpkg")) for row in (0, 1)] == [1, 3]
