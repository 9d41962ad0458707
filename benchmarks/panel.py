"""How fast the panel answers a moved AP, in real QGIS with no screen: python -m benchmarks.panel [FLOOR.wkt ...]

Times are CPU seconds of the whole process, so they hold on a busy machine. The longest stall is the most CPU time that
the main thread spent without returning to Qt's event loop.
"""

from __future__ import annotations

import importlib
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from scripts import headless

from . import floors
from .runs import print_heading, print_row

MOVES = 12
MAX_MOVE_M = 0.8  # along each axis: enough to open a gap
RANGE_M, SEARCH_S = 3.0, 5.0


class Clock:
    """Runs Qt's event loop, and keeps the longest CPU time of one turn of it, in seconds."""

    def __init__(self) -> None:
        self.longest_stall = 0.0

    def until(self, test: Callable[[], object]) -> float:
        """The CPU time at which the test became true."""
        from qgis.PyQt.QtCore import QCoreApplication

        while True:
            start = time.thread_time()
            QCoreApplication.processEvents()
            self.longest_stall = max(self.longest_stall, time.thread_time() - start)
            if test():
                return time.process_time()
            time.sleep(0.005)


def measure_moves(path: Path) -> None:
    """Plan a floor in the panel, move some APs, and print how long the answers take."""
    from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProject
    from qgis.PyQt.QtCore import QSize

    project, clock = QgsProject.instance(), Clock()
    controller = _plugin("processing_algorithms.panel.controller").Controller(project, project)
    controller.failed.connect(lambda error: print(error, file=sys.stderr))

    def wait_until_idle() -> float:
        return clock.until(lambda: not controller.is_busy)

    controller.open(path)
    wait_until_idle()
    controller.set_options(range=RANGE_M, backhaul=True, time_limit=SEARCH_S)
    controller.run("Planning", _plugin("vlc_planner_plugin.session.replanning").plan_session)
    wait_until_idle()
    controller.heat_map.choose("rate")
    aps = controller.layers.get("access_points")
    aps.startEditing()
    wait_until_idle()
    view = QgsMapSettings()
    view.setLayers([controller.layers.get(name) for name in ("links", "gaps")])
    view.setOutputSize(QSize(1200, 800))
    view.setExtent(aps.extent())
    rng, drawn, lit, answers = np.random.default_rng(0), [], [], []
    controller.follower.updated.connect(lambda: answers.append(time.process_time()))
    for fid in rng.choice(aps.allFeatureIds(), MOVES, replace=False).tolist():
        start = time.process_time()
        aps.translateFeature(fid, *rng.uniform(-MAX_MOVE_M, MAX_MOVE_M, 2))
        lit.append(wait_until_idle() - start)
        painting = QgsMapRendererSequentialJob(view)
        painting.start()
        painting.waitForFinished()
        drawn.append(answers[-1] - start + time.process_time() - start - lit[-1])
    aps.commitChanges()
    wait_until_idle()
    cells = [path.stem, f"{controller.session.area.area:,.0f}", aps.featureCount()]
    cells += [f"{np.median(times):.3f} ({max(times):.3f})" for times in (drawn, lit)] + [f"{clock.longest_stall:.2f}"]
    controller.close()
    project.clear()
    print_row(*cells)


def _plugin(module: str) -> Any:
    return importlib.import_module(f"vlc_planner.{module}")


def main() -> None:
    """Print a row for each floor."""
    headless.start_qgis()
    headless.import_plugin()
    texts = {Path(name).stem: Path(name).read_text() for name in sys.argv[1:]}
    texts = texts or {"office": floors.office().wkt, "office_x10": floors.office(10).wkt}
    print_heading("floor", "m²", "APs", "gaps and links, s (worst)", "heat map, s (worst)", "longest stall, s")
    with tempfile.TemporaryDirectory() as folder:
        for name, text in texts.items():
            (path := Path(folder, f"{name}.wkt")).write_text(text)
            measure_moves(path)


if __name__ == "__main__":
    main()
