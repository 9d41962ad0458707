"""How many APs each method needs."""

from __future__ import annotations

import csv
import math
import re
import statistics
import time
from collections import defaultdict
from pathlib import Path

from shapely import Geometry, box, from_wkt

from vlc_planner_plugin import plan

from .floors import turn_and_move
from .runs import Run, print_heading, print_row, run_plan

SQUARE_SIDE_M = 10
SQUARE_MARGIN = 1.01  # on the best known radius, at which only one exact layout covers the square
SQUARE_SEARCH_S = 10
GALLERY_SIZES = (60, 100, 200, 500, math.inf)  # the most vertices in each row of the table


def group_by_kind(floors: dict[str, Geometry]) -> dict[str, list[Geometry]]:
    """Floors whose names differ only in a last number are summed in one row."""
    kinds = defaultdict(list)
    for name, floor in floors.items():
        kinds[re.sub(r"_\d+$", "", name)].append(floor)
    return {f"{len(same)} × {kind}" if len(same) > 1 else kind: same for kind, same in kinds.items()}


def total_count(runs: list[Run]) -> int:
    """The APs of all the runs together."""
    return sum(run.count for run in runs)


def compare_methods(
    floors: dict[str, Geometry], ranges: list[float], limit: float | None, checker: Path | None
) -> bool:
    """Print each method's counts, with `limit` seconds for `best`. Return whether every plan is accepted."""
    timed = ["--time-limit", limit] if limit else []
    columns = {
        "HEX+": ["--method", "hex+"],
        "MCC": ["--method", "mcc"],
        "`best`": timed,
        "CTC": ["--method", "ctc"],
        "`best`, backhaul": ["--backhaul", *timed],
    }
    print_heading("floors", "r (m)", *columns, "bound", "MCC, s", "`best`, s")
    everything: dict[str, list[Run]] = defaultdict(list)
    for kind, same in group_by_kind(floors).items():
        for reach in ranges:
            runs = {
                name: [run_plan(floor, reach, *options, checker=checker) for floor in same]
                for name, options in columns.items()
            }
            seconds = [f"{sum(run.seconds for run in runs[name]) / len(same):.0f}" for name in ("MCC", "`best`")]
            print_row(
                kind, f"{reach:g}", *map(total_count, runs.values()), sum(run.bound for run in runs["`best`"]), *seconds
            )
            for name in columns:
                everything[name] += runs[name]
    print_row("all", "", *map(total_count, everything.values()), sum(run.bound for run in everything["`best`"]), "", "")
    return all(run.accepted for runs in everything.values() for run in runs)


def compare_with_reference(
    floors: dict[str, Geometry], ranges: list[float], reference: Path | None, checker: Path | None
) -> bool:
    """MCC and CTC at R = r, as drawn and on the map, beside a CSV of floor, range_m and plain_mcc."""
    rows = list(csv.DictReader(reference.read_text().splitlines())) if reference else []
    known = {(line["floor"], float(line["range_m"])): int(line["plain_mcc"]) for line in rows}
    print_heading("r = R (m)", "reference", "MCC", "CTC", "MCC, turned and moved", "CTC, turned and moved", "accepted")
    sound = True
    for reach in ranges:
        columns = [
            [run_plan(floor, reach, "--method", method, "--max-side", reach, checker=checker) for floor in placed]
            for placed in (list(floors.values()), [turn_and_move(floor) for floor in floors.values()])
            for method in ("mcc", "ctc")
        ]
        accepted = [run.accepted for runs in columns for run in runs]
        expected = sum(known.get((name, reach), 0) for name in floors) or ""
        print_row(f"{reach:g}", expected, *map(total_count, columns), f"{sum(accepted)} of {len(accepted)}")
        sound &= all(accepted)
    return sound


def cover_squares(table: Path, checker: Path | None) -> bool:
    """Given 1% more than the best known radius (a CSV of circles and radius), does `best` need only that many?"""
    print_heading("circles", "`best`", "bound")
    sound = True
    for line in csv.DictReader(table.read_text().splitlines()):
        reach = SQUARE_SIDE_M * SQUARE_MARGIN * float(line["radius"])
        run = run_plan(box(0, 0, SQUARE_SIDE_M, SQUARE_SIDE_M), reach, "--time-limit", SQUARE_SEARCH_S, checker=checker)
        print_row(line["circles"], run.count, run.bound)
        sound &= run.accepted
    return sound


def solve_galleries(folder: Path) -> bool:
    """`best` at unlimited range, on the floors in optima.csv (file, vertices, optimum). Times leave out start-up."""
    by_size = defaultdict(list)
    for line in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        start = time.process_time()
        result, optimum = plan(from_wkt((folder / line["file"]).read_text()), math.inf), int(line["optimum"])
        size = next(size for size in GALLERY_SIZES if int(line["vertices"]) <= size)
        sound = result.uncovered_m2 == 0 and (result.lower_bound or 0) <= optimum
        by_size[size].append(
            (sound, len(result.points) == optimum, result.lower_bound == optimum, time.process_time() - start)
        )
    print_heading("vertices, up to", "floors", "optimum reached", "and proven", "median s", "longest s")
    for size, runs in sorted(by_size.items()):
        _, reached, proven, seconds = zip(*runs, strict=True)
        print_row(
            size, len(runs), sum(reached), sum(proven), f"{statistics.median(seconds):.1f}", f"{max(seconds):.1f}"
        )
    return all(run[0] for runs in by_size.values() for run in runs)
