"""The tutorial, as desktop QGIS runs it for screenshots.py. Each `yield` waits for seconds, or until a test is true."""

import os
import shutil
import sys
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis.core import QgsApplication, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.gui import QgsExtentWidget, QgsModelDesignerDialog, QgsProcessingToolboxTreeView
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QToolBar
from qgis.utils import iface

ROOT, IMAGES = Path(os.environ["VLC_PLANNER_ROOT"]), Path(os.environ["VLC_PLANNER_IMAGES"])
DRAWING = "museum.dxf"
SITE = {"RANGE": 3, "BACKHAUL": True, "CLEARANCE": 0.3, "TOLERANCE": 0.1}
window, canvas, project = iface.mainWindow(), iface.mapCanvas(), QgsProject.instance()
tasks = QgsApplication.taskManager()


def say(text):
    print(text, file=sys.__stdout__, flush=True)


def save(widget, name):
    iface.messageBar().clearWidgets()
    yield 1
    yield lambda: not canvas.isDrawing()
    widget.grab().save(str(IMAGES / f"{name}.png"))


def layer(name):
    return project.mapLayersByName(name)[0]


def show_only(*names):
    for node in project.layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(node.name() in names)
    canvas.setExtent(layer("Service area").extent().buffered(1))
    canvas.refresh()


def send_to_files(dialog):
    """Temporary layers would be empty when the project is opened again."""
    parameters = dialog.createProcessingParameters()
    for output in dialog.algorithm().destinationParameterDefinitions():
        if output.createByDefault():
            path = Path.home() / f"{output.description()}.{output.defaultFileExtension()}"
            parameters[output.name()] = QgsProcessingOutputLayerDefinition(str(path), project)
    dialog.setParameters(parameters)


def open_dialog(name, **parameters):
    dialog = processing.createAlgorithmDialog(f"vlcplanner:{name}", parameters)
    dialog.resize(900, 700)
    dialog.show()
    return dialog


def run(dialog):
    dialog.runButton().click()
    yield lambda: tasks.countActiveTasks() == 0 and dialog.runButton().isEnabled()
    if not dialog.results():
        yield from save(dialog, "failure")
        raise RuntimeError(f"{dialog.algorithm().id()} failed: see failure.png")
    say(dialog.results().get("SUMMARY", "done"))


def install():
    window.setGeometry(0, 0, 1500, 940)
    pyplugin_installer.instance().installFromZipFile(str(ROOT / "dist" / "vlc_planner.zip"))
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() in ("Layers", "ProcessingToolbox"))
    for bar in window.findChildren(QToolBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
        bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "mAttributesToolBar"))
    toolbox, layers = (window.findChild(QDockWidget, name) for name in ("ProcessingToolbox", "Layers"))
    window.resizeDocks([layers, toolbox], [290, 340], Qt.Orientation.Horizontal)
    iface.newProject()
    yield 1
    tree = toolbox.findChild(QgsProcessingToolboxTreeView)
    rows = (tree.model().index(row, 0) for row in range(tree.model().rowCount()))
    ours = next(index for index in rows if index.data() == "VLC Planner")
    tree.expandRecursively(ours)
    yield 0.5
    tree.scrollToBottom()


def import_floor():
    shutil.copy(ROOT / "examples" / DRAWING, Path.home())
    dialog = open_dialog("importfloorplan", INPUT=DRAWING)
    yield from save(dialog, "import-dialog")
    send_to_files(dialog)
    yield from run(dialog)
    dialog.close()
    show_only("Service area", "Walls")
    yield from save(window, "floor")


def draw_extent():
    """Import the eastern rooms alone, by dragging a rectangle over them."""
    dialog = open_dialog("importfloorplan", INPUT=DRAWING, EXTENT_ON_FLOOR=True)
    loaded, floor = set(project.mapLayers()), layer("Service area").extent().buffered(0.8)
    extent = dialog.mainWidget().wrappers["EXTENT"].wrappedWidget()
    sip.cast(extent, QgsExtentWidget).setOutputExtentFromDrawOnCanvas()
    corners = (floor.xMaximum() - 12.5, floor.yMinimum()), (floor.xMaximum(), floor.yMaximum())
    start, end = (canvas.getCoordinateTransform().transform(*corner).toQPointF().toPoint() for corner in corners)
    QTest.mousePress(canvas.viewport(), Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseMove(canvas.viewport(), end)
    QTest.mouseRelease(canvas.viewport(), Qt.MouseButton.LeftButton, pos=end)
    yield 0.5
    yield from run(dialog)
    if not 0 < dialog.results()["AREA_M2"] < floor.area() / 2:
        raise RuntimeError("The extent did not pick a part of the floor.")
    dialog.close()
    project.removeMapLayers(list(set(project.mapLayers()) - loaded))


def cancel():
    for patience in (1, 4, 9):
        dialog = open_dialog("plan", SERVICE_AREA=layer("Service area").id(), TIME_LIMIT=60, **SITE)
        dialog.runButton().click()
        yield patience
        asked = time.monotonic()
        dialog.cancelButton().click()
        yield lambda: tasks.countActiveTasks() == 0
        say(f"Cancelled after {patience} s: it stopped in {time.monotonic() - asked:.2f} s.")
        yield 0.5
        dialog.close()


def plan():
    dialog = open_dialog("plan", SERVICE_AREA=layer("Service area").id(), **SITE)
    yield from save(dialog, "plan-dialog")
    send_to_files(dialog)
    yield from run(dialog)
    dialog.close()
    show_only("Access points", "Links", "Mounting areas (PDAs)", "Walls", "Service area")
    yield from save(window, "plan")


def heat_maps():
    inputs = {"SERVICE_AREA": layer("Service area").id(), "ACCESS_POINTS": layer("Access points").id()}
    dialog = open_dialog("evaluatekpi", **inputs)
    send_to_files(dialog)
    yield from run(dialog)
    dialog.close()
    show_only("Access points", "Walls", "Data rate", "Service area")
    yield from save(window, "rate")


def model():
    action = next(action for action in ProviderContextMenuActions.actions if "Open a Copy" in str(action.name))
    action.setData(QgsApplication.processingRegistry().algorithmById("vlcplanner:Drawing to CTC plan"), None)
    action.execute()
    designer = next(widget for widget in QApplication.topLevelWidgets() if isinstance(widget, QgsModelDesignerDialog))
    designer.resize(1200, 780)
    yield 1
    designer.findChild(QAction, "mActionZoomToItems").trigger()
    yield from save(designer, "model")
    designer.close()


def reopen():
    names = [node.name() for node in project.layerTreeRoot().children()]
    count = layer("Access points").featureCount()
    path = str(Path.home() / "museum.qgz")
    project.write(path)
    project.clear()
    project.read(path)
    yield 1
    if [node.name() for node in project.layerTreeRoot().children()] != names or len(layer("Access points")) != count:
        raise RuntimeError("The project did not come back as it was saved.")
    say(f"Saved and reopened: {', '.join(names)}.")


def tour():
    for part in (install, import_floor, draw_extent, cancel, plan, heat_maps, model, reopen):
        yield from part()


def proceed(steps, until=None):
    try:
        wait = until if until and not until() else next(steps)
    except StopIteration:
        os._exit(0)
    except Exception:
        say(traceback.format_exc())
        os._exit(1)
    if callable(wait):
        QTimer.singleShot(20, lambda: proceed(steps, wait))
    else:
        QTimer.singleShot(int(1000 * wait), lambda: proceed(steps))


QTimer.singleShot(2000, lambda: proceed(tour()))
