"""CPU time to import all storeys of some IFC models, beside the time that the library needs to mesh them."""

from __future__ import annotations

import os
import sys
import time
from pathlib import Path

from vlc_planner_plugin.floorplan import FloorOptions
from vlc_planner_plugin.storage.floors import load_storeys

from .runs import print_heading, print_row


def meshing_time(path: Path) -> float:
    """The CPU seconds that IfcOpenShell needs to open a model and mesh all of it."""
    import ifcopenshell.geom

    start = time.process_time()
    model, settings = ifcopenshell.open(path), ifcopenshell.geom.settings()
    meshes = ifcopenshell.geom.iterator(settings, model)
    for _ in meshes:
        pass
    return time.process_time() - start


def main(paths: list[Path]) -> None:
    """Print a row for each model."""
    print_heading("model", "MB", "storeys", "m²", "obstacles", "import (s)", "times the meshing")
    for path in paths:
        start = sum(os.times()[:4])  # with the child process
        areas = load_storeys(path, FloorOptions(storey="all"))
        spent = sum(os.times()[:4]) - start
        floor, obstacles = sum(area.area for area in areas), sum(len(area.obstacles) for area in areas)
        size, ratio = path.stat().st_size / 1e6, spent / meshing_time(path)
        print_row(path.stem, f"{size:.1f}", len(areas), f"{floor:,.0f}", obstacles, f"{spent:.1f}", f"{ratio:.1f}")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
