"""Time the re-check of one moved AP against a full verification: python -m benchmarks.recheck [FLOOR.wkt ...]"""

from __future__ import annotations

import sys
import time
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from vlc_planner_plugin.placement import Recheck, plan, verify

from .floors import office
from .runs import print_heading, print_row

RANGE_M, MOVES = 3.0, 30
SAME_AREA_M2 = 1e-5  # a smaller difference is rounding


def measure_rechecks(floor: Geometry) -> None:
    """Print the CPU seconds for random moves, and whether the result is that of `verify`."""
    points, rng = plan(floor, RANGE_M, method="mcc", max_side=RANGE_M).points, np.random.default_rng(0)
    check, seconds = Recheck(floor, dict(enumerate(points)), RANGE_M), []
    for key in rng.integers(len(points), size=MOVES).tolist():
        points[key] += rng.normal(size=2)
        start = time.process_time()
        check.update({key: points[key]})
        moved = time.process_time()
        check.free_area(key)
        seconds.append((moved - start, time.process_time() - moved))
    start = time.process_time()
    full = verify(floor, points, RANGE_M)
    whole = time.process_time() - start
    same = abs(full.uncovered_m2 - check.uncovered_m2) < SAME_AREA_M2 and check.links == {
        (k.start, k.end) for k in full.links
    }
    (median, free), worst = np.median(seconds, axis=0), np.max(seconds, axis=0)[0]
    print_row(f"{floor.area:,.0f}", len(points), f"{median:.3f}", f"{worst:.3f}", f"{free:.3f}", f"{whole:.1f}", same)


if __name__ == "__main__":
    print_heading("m²", "APs", "update: median s", "worst s", "free area: median s", "full verify, s", "the same")
    for floor in [shapely.from_wkt(Path(name).read_text()) for name in sys.argv[1:]] or [office(), office(10)]:
        measure_rechecks(floor)
