"""The KPIs' accuracy with obstacles, and their speed: python -m benchmarks.kpis [SCENE.gpkg | FLOOR.wkt ...]

A floor with obstacles is planned, and its KPIs are set beside the tests' 3D Monte Carlo. Any other gets a lattice of
APs, and is timed. It exits with 1 if a KPI is more than 3% off.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry, box

from tests.light.light_oracle import monte_carlo
from vlc_planner_plugin import Heights, Obstacle, Optics, evaluate, load_floor, plan
from vlc_planner_plugin.geometry.sampling import lattice_in
from vlc_planner_plugin.light.channels import assign_channels
from vlc_planner_plugin.light.rasters import rasters

from . import floors
from .runs import print_heading, print_row

RANGE_M, CHANNELS = 3.0, 4
PITCH_M = 3.8  # the lattice has about as many APs as a plan of offices
MAX_ERROR = 0.03  # as a share: what the tests allow


def time_call(step: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    """A call's result, and its CPU seconds."""
    start = time.process_time()
    return step(*arguments, **keywords), time.process_time() - start


def measure_accuracy(name: str, floor: Geometry, heights: Heights) -> float:
    """Print how far a plan's KPIs are from the Monte Carlo estimate, and return the largest error as a share."""
    points, z = plan(floor, RANGE_M, heights=heights, time_limit=3).points, heights.receiver_height
    prisms, worst = [(each.footprint, each.base - z, each.top - z) for each in heights.obstacles], 0.0
    for count in (1, CHANNELS):
        channels = assign_channels(floor, points, RANGE_M, count, heights=heights)
        ours = evaluate(floor, points, RANGE_M, channels=channels, heights=heights).numbers
        theirs = monte_carlo(floor, points, RANGE_M, Optics(), channels, prisms=prisms, count=40_000).figures()
        errors = [ours[key] / value - 1 for key, value in theirs.items()]
        print_row(name, len(prisms), count, *(f"{error:+.2%}" for error in errors))
        worst = max(worst, *map(abs, errors))
    return worst


def measure_speed(name: str, floor: Geometry) -> None:
    """Print the seconds for channels, KPIs, reflections and an update, with APs on a lattice."""
    points = lattice_in(floor, PITCH_M)
    channels, assigning = time_call(assign_channels, floor, points, RANGE_M, CHANNELS)
    kpis, evaluating = time_call(evaluate, floor, points, RANGE_M, channels=channels)
    reflecting = time_call(evaluate, floor, points, RANGE_M, Optics(reflectance=(0.7, 0.5, 0.2)), channels=channels)[1]
    rasters(kpis)

    def move(ap: int) -> None:
        moved = kpis.updated(points + 0.3 * (np.arange(len(points)) == ap)[:, None], channels)
        _ = moved.numbers, rasters(moved)

    moving = max(time_call(move, ap)[1] for ap in range(0, len(points), len(points) // 4))
    seconds = (f"{each:.2f}" for each in (assigning, evaluating, reflecting, moving))
    print_row(name, f"{floor.area:,.0f}", len(points), f"{len(kpis.samples):,}", *seconds)


def main() -> int:
    """Print both tables, and return the exit status."""
    paths = [Path(name) for name in sys.argv[1:]]
    plain = {path.stem: shapely.from_wkt(path.read_text()) for path in paths if path.suffix == ".wkt"}
    areas = {path.stem: load_floor(path) for path in paths if path.suffix != ".wkt"}
    scenes = {name: (area.geometry, Heights(area.obstacles)) for name, area in areas.items()}
    if not paths:
        plain = {"office": floors.office(), "ten wings": floors.office(10), "one hall": box(0, 0, 100, 100)}
        shelves = [Obstacle(box(x, 2, x + 0.5, 8), 0, 1.9) for x in (3, 6, 9)]
        scenes = {"shelves and a beam": (box(0, 0, 16, 10), Heights((*shelves, Obstacle(box(12, 0, 12.3, 10), 2.7))))}
    print_heading("floor", "obstacles", "channels", "R_min", "R_mean", "E_avg", "U_E")
    worst = max((measure_accuracy(name, *scene) for name, scene in scenes.items()), default=0)
    print_heading("floor", "m²", "APs", "samples", "channels, s", "KPIs, s", "with reflections, s", "after a move, s")
    for name, floor in plain.items():
        measure_speed(name, floor)
    return int(worst > MAX_ERROR)


if __name__ == "__main__":
    sys.exit(main())
