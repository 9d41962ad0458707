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

from .counts import SQUARE_SIDE_M, group_by_kind
from .floors import read_floors, standard_floors
from .runs import print_heading, print_row

ROUNDING_M = 1e-6  # added to a published radius, which has been rounded


def compare_with_plans(floors: dict[str, Geometry], ranges: list[float], coverage: float) -> bool:
    """Print the counts and their bounds, for `coverage` in percent. Return whether no bound is above its count."""
    print_heading("floors", "r (m)", "`best`", "bound", "ratio", "seconds")
    everything, sound = np.zeros(2, dtype=int), True
    for kind, same in group_by_kind(floors).items():
        for reach in ranges:
            start = time.process_time()
            plans = [plan(floor, reach, site=Site(coverage=coverage), jobs=1) for floor in same]
            figures = np.array([(len(made.points), made.lower_bound) for made in plans])
            count, bound = figures.sum(axis=0)
            seconds = (time.process_time() - start) / len(same)
            print_row(kind, f"{reach:g}", count, bound, f"{bound / count:.2f}", f"{seconds:.0f}")
            everything += count, bound
            sound &= bool((figures[:, 1] <= figures[:, 0]).all())
    print_row("all", "", *everything, f"{everything[1] / everything[0]:.2f}", "")
    return sound


def compare_with_squares(table: Path) -> bool:
    """Return whether no bound is above a known covering: a CSV of `circles` and their `radius` on the unit square."""
    print_heading("circles", "bound")
    sound = True
    for line in csv.DictReader(table.read_text().splitlines()):
        reach = SQUARE_SIDE_M * float(line["radius"]) + ROUNDING_M
        bound = lower_bound(Request(box(0, 0, SQUARE_SIDE_M, SQUARE_SIDE_M), reach)).count
        print_row(line["circles"], bound)
        sound &= bound <= int(line["circles"])
    return sound


def main() -> None:
    """Run the comparison that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--floors", type=Path, help="a folder of .wkt files in metres, instead of the generated floors")
    parser.add_argument("--names", default="", help="only the floors whose names start with this")
    parser.add_argument("--ranges", type=float, nargs="+", default=[10, 3, 2])
    parser.add_argument("--coverage", type=float, default=100)
    parser.add_argument("--squares", type=Path, help="check the bound against a CSV of circles and radius instead")
    given = parser.parse_args()
    floors = read_floors(given.floors, ["*"]) if given.floors else standard_floors()
    floors = {name: floor for name, floor in floors.items() if name.startswith(given.names)}
    if given.squares:
        sound = compare_with_squares(given.squares)
    else:
        sound = compare_with_plans(floors, given.ranges, given.coverage)
    if not sound:
        raise SystemExit("A bound is above a valid plan.")


if __name__ == "__main__":
    main()
