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

from .floors import on_the_map
from .runs import Run, heading, row, run_plan


def by_kind(floors: dict[str, Geometry]) -> dict[str, list[Geometry]]:
    """Floors whose names differ only in a last number are summed in one row."""
    kinds = defaultdict(list)
    for name, floor in floors.items():
        kinds[re.sub(r"_\d+$", "", name)].append(floor)
    return {f"{len(same)} × {kind}" if len(same) > 1 else kind: same for kind, same in kinds.items()}


def total(runs: list[Run]) -> int:
    return sum(run.count for run in runs)


def methods(floors: dict[str, Geometry], ranges: list[float], limit: float | None, checker: Path | None) -> bool:
    timed = ["--time-limit", limit] if limit else []
    columns = {
        "HEX+": ["--method", "hex+"],
        "MCC": ["--method", "mcc"],
        "`best`": timed,
        "CTC": ["--method", "ctc"],
        "`best`, backhaul": ["--backhaul", *timed],
    }
    heading("floors", "r (m)", *columns, "bound", "MCC, s", "`best`, s")
    everything: dict[str, list[Run]] = defaultdict(list)
    for kind, same in by_kind(floors).items():
        for reach in ranges:
            runs = {
                name: [run_plan(floor, reach, *options, checker=checker) for floor in same]
                for name, options in columns.items()
            }
            seconds = [f"{sum(run.seconds for run in runs[name]) / len(same):.0f}" for name in ("MCC", "`best`")]
            row(kind, f"{reach:g}", *map(total, runs.values()), sum(run.bound for run in runs["`best`"]), *seconds)
            for name in columns:
                everything[name] += runs[name]
    row("all", "", *map(total, everything.values()), sum(run.bound for run in everything["`best`"]), "", "")
    return all(run.accepted for runs in everything.values() for run in runs)


def paper(floors: dict[str, Geometry], ranges: list[float], reference: Path | None, checker: Path | None) -> bool:
    """MCC and CTC at R = r, as drawn and on the map, beside a CSV of floor, range_m and plain_mcc."""
    rows = list(csv.DictReader(reference.read_text().splitlines())) if reference else []
    known = {(line["floor"], float(line["range_m"])): int(line["plain_mcc"]) for line in rows}
    heading("r = R (m)", "reference", "MCC", "CTC", "MCC, turned and moved", "CTC, turned and moved", "accepted")
    sound = True
    for reach in ranges:
        columns = [
            [run_plan(floor, reach, "--method", method, "--max-side", reach, checker=checker) for floor in placed]
            for placed in (list(floors.values()), [on_the_map(floor) for floor in floors.values()])
            for method in ("mcc", "ctc")
        ]
        accepted = [run.accepted for runs in columns for run in runs]
        expected = sum(known.get((name, reach), 0) for name in floors) or ""
        row(f"{reach:g}", expected, *map(total, columns), f"{sum(accepted)} of {len(accepted)}")
        sound &= all(accepted)
    return sound


def squares(table: Path, checker: Path | None) -> bool:
    """Given 1% more than the best known radius (a CSV of circles and radius), does `best` need only that many?"""
    heading("circles", "`best`", "bound")
    sound = True
    for line in csv.DictReader(table.read_text().splitlines()):
        run = run_plan(box(0, 0, 10, 10), 10.1 * float(line["radius"]), "--time-limit", 10, checker=checker)
        row(line["circles"], run.count, run.bound)
        sound &= run.accepted
    return sound


def galleries(folder: Path) -> bool:
    """`best` at unlimited range, on the floors in optima.csv (file, vertices, optimum). Times leave out start-up."""
    by_size = defaultdict(list)
    for line in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        start = time.process_time()
        result, optimum = plan(from_wkt((folder / line["file"]).read_text()), math.inf), int(line["optimum"])
        size = next(size for size in (60, 100, 200, 500, math.inf) if int(line["vertices"]) <= size)
        sound = result.uncovered_m2 == 0 and (result.lower_bound or 0) <= optimum
        by_size[size].append(
            (sound, len(result.points) == optimum, result.lower_bound == optimum, time.process_time() - start)
        )
    heading("vertices, up to", "floors", "optimum reached", "and proven", "median s", "longest s")
    for size, runs in sorted(by_size.items()):
        _, reached, proven, seconds = zip(*runs, strict=True)
        row(size, len(runs), sum(reached), sum(proven), f"{statistics.median(seconds):.1f}", f"{max(seconds):.1f}")
    return all(run[0] for runs in by_size.values() for run in runs)
