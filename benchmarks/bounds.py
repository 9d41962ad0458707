"""How good and how quick the lower bounds are.

    python -m benchmarks.bounds                       the project's own dented floors
    python -m benchmarks.bounds FOLDER                the floors in FOLDER/optima.csv, at unlimited range
    python -m benchmarks.bounds FOLDER --range 3 2    every WKT file in FOLDER

optima.csv has the columns `file` and `optimum`. The exit status is 1 if a bound is above an optimum.
"""

from __future__ import annotations

import argparse
import csv
import math
import time
from pathlib import Path

import numpy as np
import shapely

from vlc_planner_plugin.geometry import Floor
from vlc_planner_plugin.placement import dented_layout
from vlc_planner_plugin.placement.bounds import Prover, hidden_set
from vlc_planner_plugin.placement.budget import Budget
from vlc_planner_plugin.placement.problem import Problem

NO_PLAN = np.zeros((1_000_000, 2))  # with no count to meet, the prover goes on until it stalls


def measure(floor: shapely.Polygon, reach: float, seconds: float) -> tuple[int, int, bool, float]:
    """The hidden set's size, the bound, whether a plan met it, and the prover's CPU seconds."""
    problem = Problem(Floor(floor), reach, floor)
    hidden = hidden_set(problem, Budget(seconds / 20)).count
    start = time.process_time()
    prover, budget = Prover(problem, np.random.default_rng(0)), Budget(seconds)
    if prover.long_range:
        prover.solve(budget.portion(seconds / 2))
    prover.tighten(budget, NO_PLAN)
    return hidden, prover.bound, prover.solution is not None, time.process_time() - start


def table(floors: dict[str, shapely.Polygon], reach: float, seconds: float, optima: dict[str, int]) -> bool:
    """Print one row for each floor. Tells whether every bound is within its optimum."""
    print(f"\nr = {reach:g} m\n\n| floor | hidden set | bound | solved | optimum | CPU s |\n|{' --- |' * 6}")
    rows = {}
    for name, floor in floors.items():
        hidden, bound, solved, cpu = rows[name] = measure(floor, reach, seconds)
        print(f"| {name} | {hidden} | {bound} | {solved:d} | {optima.get(name, '')} | {cpu:.2f} |", flush=True)
    hidden, bound, count, cpu = map(sum, zip(*rows.values(), strict=True))
    print(f"| all {len(rows)} | {hidden} | {bound} | {count} | {sum(optima.values()) or ''} | {cpu:.2f} |")
    return all(max(rows[name][:2]) <= optimum for name, optimum in optima.items())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--range", type=float, nargs="+", dest="ranges", help="metres")
    parser.add_argument("--files", default="*.wkt", help="which of the folder's files")
    parser.add_argument("--seconds", type=float, default=8.0, help="of counted work for each floor")
    args = parser.parse_args()
    optima: dict[str, int] = {}
    if args.folder is None:
        floors = {f"dented {seed}": dented_layout(seed) for seed in range(5)}
    else:
        floors = {path.name: shapely.from_wkt(path.read_text()) for path in sorted(args.folder.glob(args.files))}
        if not floors:
            parser.error(f"{args.folder} holds no {args.files}")
        if not args.ranges and (args.folder / "optima.csv").exists():
            with (args.folder / "optima.csv").open(newline="") as file:
                optima = {row["file"]: int(row["optimum"]) for row in csv.DictReader(file) if row["file"] in floors}
    ranges = args.ranges or ([math.inf] if optima else [10.0, 3.0, 2.0])
    sound = [table(floors, reach, args.seconds, optima) for reach in ranges]
    return 0 if all(sound) else 1


if __name__ == "__main__":
    raise SystemExit(main())
