"""Layouts and worker processes, through processing.run."""

import sys

import numpy as np
import pytest
import shapely
from qgis_support import TEMPORARY, UTM, Log, covers, layer, off_map, on_map, run, shapes
from shapely import box

ROOMS = [box(0, 0, 5, 3.6), box(6, 0, 13, 3.6)]


@pytest.mark.slow
def test_workers_start_though_the_program_is_qgis_and_keep_to_the_ceiling_grid(monkeypatch):
    from vlc_planner.vlc_planner_plugin import processes
    from vlc_planner.vlc_planner_plugin.placement.best import method as best

    started, child = [], processes.Child.__init__
    monkeypatch.setattr(processes.Child, "__init__", lambda *given: started.append(child(*given)))
    monkeypatch.setattr(best, "WORTH_A_WORKER", 0.01)
    monkeypatch.setattr(sys, "executable", "/usr/bin/qgis")
    log, floor = Log(), layer([on_map(room) for room in ROOMS], UTM)
    result = run(
        "plan", log, SERVICE_AREA=floor, RANGE=3, JOBS=2, LAYOUT=1, CEILING_GRID="0,6", OUTPUT_CEILING_GRID=TEMPORARY
    )
    points = off_map(shapes(result["ACCESS_POINTS"]))
    assert (len(started), log.warnings) == (2, [])
    assert covers(shapely.MultiPolygon(ROOMS), points, 3)
    assert np.abs(shapely.get_y(points) % 0.6 - 0.3).max() < 0.01
    assert shapely.distance(shapely.union_all(off_map(shapes(result["OUTPUT_CEILING_GRID"]))), points) == pytest.approx(
        0.3, abs=0.01
    )
