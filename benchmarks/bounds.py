"""How close the bound is to the count of `best`: python -m benchmarks.bounds

It fails if a bound is above a plan, or above a published covering of a square.
"""

from __future__ import annotations

import argparse
import csv
import time
from pathlib import Path

import numpy as np
from shapely import Geometry, box

from vlc_planner_plugin.placement import Request, Site, lower_bound, plan

from .counts import by_kind
from .floors import generated, in_folder
from .runs import heading, row


def against_plans(floors: dict[str, Geometry], ranges: list[float], coverage: float) -> bool:
    heading("floors", "r (m)", "`best`", "bound", "ratio", "seconds")
    everything, sound = np.zeros(2, dtype=int), True
    for kind, same in by_kind(floors).items():
        for reach in ranges:
            start = time.process_time()
            plans = [plan(floor, reach, site=Site(coverage=coverage), jobs=1) for floor in same]
            figures = np.array([(len(made.points), made.lower_bound) for made in plans])
            count, bound = figures.sum(axis=0)
            seconds = (time.process_time() - start) / len(same)
            row(kind, f"{reach:g}", count, bound, f"{bound / count:.2f}", f"{seconds:.0f}")
            everything += count, bound
            sound &= bool((figures[:, 1] <= figures[:, 0]).all())
    row("all", "", *everything, f"{everything[1] / everything[0]:.2f}", "")
    return sound


def against_squares(table: Path) -> bool:
    """A CSV of circles and the radius at which they cover the unit square."""
    heading("circles", "bound")
    sound = True
    for line in csv.DictReader(table.read_text().splitlines()):
        bound = lower_bound(Request(box(0, 0, 10, 10), 10 * float(line["radius"]) + 1e-6)).count
        row(line["circles"], bound)
        sound &= bound <= int(line["circles"])
    return sound


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--floors", type=Path, help="a folder of .wkt files in metres, instead of the generated floors")
    parser.add_argument("--names", default="", help="only the floors whose names start with this")
    parser.add_argument("--ranges", type=float, nargs="+", default=[10, 3, 2])
    parser.add_argument("--coverage", type=float, default=100)
    parser.add_argument("--squares", type=Path, help="check the bound against a CSV of circles and radius instead")
    given = parser.parse_args()
    floors = in_folder(given.floors, ["*"]) if given.floors else generated()
    floors = {name: floor for name, floor in floors.items() if name.startswith(given.names)}
    if not (against_squares(given.squares) if given.squares else against_plans(floors, given.ranges, given.coverage)):
        raise SystemExit("A bound is above a valid plan.")


if __name__ == "__main__":
    main()
