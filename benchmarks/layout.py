"""How tidy the plans are, and what equal rooms and more cores save: `python -m benchmarks.layout TABLE`.

It exits with 1 if a target is missed. Times here are on the clock, so run it on an idle machine.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import numpy as np
import shapely

from vlc_planner_plugin import plan

from . import floors
from .runs import print_heading, print_row, run_plan

IN_LINE_M = 0.01  # APs this close in x or y share a row or a column
ROUND_STEP_M = 0.05  # an offset that is easy to mark with a tape
MIN_APS = 3  # a room with fewer says little about rows

# The targets.
MIN_SHARE_IN_LINE = 0.85
MAX_HOTEL_RATIO = 4  # of the times, for 20 times the rooms
MIN_TWO_CORE_SPEEDUP = 1.7
MIN_SPEEDUP_OVER_RELEASE = 2.5  # over release 1.0, which uses one core
MAX_MEMORY_MB = 4000


def measure_rooms(args: argparse.Namespace) -> bool:
    """Print how many APs are in line, in rectangular and L-shaped rooms. Return whether the targets are met."""
    print_heading("rooms", "APs", "in a row or a column", "at round offsets", "in rows: APs", "released: APs", "higher")
    sums = np.zeros(3)
    for name, first in (("rectangles", 0), ("L-shaped", 1)):
        counts = []
        for room in map(floors.room, range(args.seed + first, args.seed + args.rooms, 2)):
            made = plan(room, args.range, layout="rows" if args.rows else "free")
            points = plan(room, args.range).points if args.rows else made.points
            if len(points) >= MIN_APS:
                lined = ((np.abs(points[:, None] - points) <= IN_LINE_M).sum(axis=1) > 1).any(axis=1)
                released = run_plan(room, args.range, checkout=args.released).count if args.released else len(points)
                higher = len(points) > released
                counts.append(
                    (len(points), lined.sum(), _is_round(room, points).sum(), len(made.points), released, higher)
                )
        total, lined, rounded, in_rows, released, higher = np.sum(counts, axis=0)
        shares = (f"{count / total:.0%}" for count in (lined, rounded))
        before = (released, higher) if args.released else ("", "")
        print_row(f"{len(counts)} {name}", total, *shares, in_rows if args.rows else "", *before)
        sums += lined, total, higher
    return bool(sums[0] >= MIN_SHARE_IN_LINE * sums[1] and not sums[2])


def _is_round(room: shapely.Geometry, points: np.ndarray) -> np.ndarray:
    """Whether a multiple of 5 cm leads to each AP from some wall, both ways."""
    offsets = (points[:, None] - shapely.get_coordinates(room)) / ROUND_STEP_M
    return (np.abs(offsets - offsets.round()) < 0.01).any(axis=1).all(axis=1)


def measure_hotel(args: argparse.Namespace) -> bool:
    """Time 10 and 200 equal rooms. Return whether the target is met."""
    small, large = (run_plan(floors.hotel(count), args.range) for count in (10, 200))
    print_heading("hotel", "APs", "bound", "seconds", "of CPU", "ratio")
    for name, run in (("10 rooms", small), ("200 rooms", large)):
        print_row(name, run.count, run.bound, f"{run.wall:.1f}", f"{run.seconds:.1f}", f"{run.wall / small.wall:.1f}")
    return large.wall <= MAX_HOTEL_RATIO * small.wall and large.accepted


def measure_cores(args: argparse.Namespace) -> bool:
    """Time a large floor on two cores and on one. Return whether the targets are met."""
    floor, options = args.floor or floors.office(10), ["--where", args.where] if args.where else []
    runs = {f"`--jobs {jobs}`": run_plan(floor, args.range, "--jobs", jobs, *options) for jobs in (2, 1)}
    if args.released:
        runs["released"] = run_plan(floor, args.range, *options, checkout=args.released)
    two, one, *released = runs.values()
    print_heading("run", "APs", "bound", "seconds", "of CPU", "against two cores", "peak MB")
    for name, run in runs.items():
        times = f"{run.wall:.0f}", f"{run.seconds:.0f}", f"{run.wall / two.wall:.2f}"
        print_row(name, run.count, run.bound, *times, round(run.megabytes))
    beats_released = all(old.wall >= MIN_SPEEDUP_OVER_RELEASE * two.wall and old.count >= two.count for old in released)
    return two.accepted and one.count == two.count and one.wall >= MIN_TWO_CORE_SPEEDUP * two.wall and beats_released


def measure_memory(args: argparse.Namespace) -> bool:
    """Plan about 100,000 m² of offices. Return whether the memory stays within the target."""
    floor = floors.office(101)
    run = run_plan(floor, args.range)
    print_heading("m²", "APs", "bound", "seconds", "of CPU", "peak MB")
    print_row(f"{floor.area:,.0f}", run.count, run.bound, f"{run.wall:.0f}", f"{run.seconds:.0f}", round(run.megabytes))
    return run.accepted and run.megabytes <= MAX_MEMORY_MB


def main() -> int:
    """Print the tables that were asked for, and return the exit status."""
    tables = {"rooms": measure_rooms, "hotel": measure_hotel, "cores": measure_cores, "memory": measure_memory}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.layout", description=__doc__)
    add = parser.add_argument
    add("tables", nargs="+", choices=tables)
    add("--released", type=Path, help="a checkout of an earlier release, to compare with")
    add("--floor", type=Path, help="for cores: a file that the command reads, in place of ten office wings")
    add("--where", help="for cores: the command's --where")
    add("--range", type=float, default=3.0)
    add("--rooms", type=int, default=40, help="how many rooms to generate")
    add("--seed", type=int, default=1000, help="that of the first room; an even number")
    add("--rows", action="store_true", help="also plan each room with --layout rows")
    args = parser.parse_args()
    missed = [name for name in args.tables if not tables[name](args)]
    if missed:
        print(f"\nA target is missed in: {', '.join(missed)}.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
