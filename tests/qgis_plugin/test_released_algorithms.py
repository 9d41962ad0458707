"""The algorithms, the saved models and the stored plans of earlier releases, in today's QGIS plugin."""

import shutil
from pathlib import Path

import pytest
from qgis.core import QgsProcessingModelAlgorithm
from qgis_support import L_SHAPE, TEMPORARY, Log, covers, drawing, layers_in, run, shapes
from released import interface

RELEASED = Path(interface.__file__).parent


def test_ids_parameters_defaults_and_outputs(plugin):
    assert interface.broken("algorithms", interface.algorithms(plugin.provider)) == []


@pytest.mark.parametrize("saved", ["format_1.model3", "format_2.model3"])
def test_a_saved_model_runs(tmp_path, saved):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(RELEASED / saved))
    outputs = {output.name(): TEMPORARY for output in model.destinationParameterDefinitions()}
    given = {"INPUT": str(drawing(tmp_path / "floor.dxf", L_SHAPE)), "RANGE": 3, "BACKHAUL": True}
    made = processing.run(model, outputs | given, feedback=Log())
    points = shapes(made["plan:Access points"])
    assert covers(L_SHAPE, points, 3)
    assert f"{len(points)} APs" in Path(made["report:Report"]).read_text("utf-8")


@pytest.mark.parametrize(("file", "area", "trees"), [("format_1.gpkg", 48, 1), ("format_2.gpkg", 76, 2)])
def test_a_stored_plan_gives_its_report(tmp_path, file, area, trees):
    stored = shutil.copy(RELEASED / file, tmp_path)
    layers = layers_in(stored, "service_area", "access_points", "pdas", "links")
    found = run("report", REPORT=tmp_path / "report.html", **layers)
    assert (found["UNCOVERED_M2"], found["FAULT_COUNT"], found["LINK_COUNT"]) == (0, 0, found["AP_COUNT"] - trees)
    assert found["AREA_M2"] == pytest.approx(area, rel=1e-3)
