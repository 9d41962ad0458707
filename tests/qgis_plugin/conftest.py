"""One real QGIS, offscreen, for all the tests of this folder."""

import sys

import build_zip
import headless
import pytest


@pytest.fixture(scope="session", autouse=True)
def plugin():
    headless.start_qgis()
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = headless.import_plugin().classFactory(None)
    plugin.initProcessing()
    return plugin


@pytest.fixture(scope="module", autouse=True)
def plugins_short_budget(plugin):
    """The plugin has its own copy of the planner, under its own name, which `short_budget` does not reach."""
    from vlc_planner.vlc_planner_plugin.placement.best import method as best

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(best, "SECONDS_PER_M2", best.SECONDS_PER_M2 / 10)
        yield


@pytest.fixture
def project(plugin):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def user(project, monkeypatch):
    from panel_driver import User
    from qgis.PyQt.QtGui import QDesktopServices

    faults = []
    monkeypatch.setattr(sys, "excepthook", lambda *fault: faults.append(fault[1]))  # of a slot
    user = User()
    user.shown = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: user.shown.append(url.toLocalFile()))
    yield user
    user.leave()
    if faults:
        raise faults[0]


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "vlc_planner.zip"
    build_zip.build(path)
    return path
