"""Counts, bounds, time and memory with obstacles, at r = 3 m: python -m benchmarks.heights --help

Each run is one command in a process of its own, and exits the benchmark with 1 if the checker refuses its plan.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import fiona
import numpy as np
import shapely
from shapely import Geometry, box
from shapely.geometry import mapping, shape

from .runs import print_heading, print_row

Prism = tuple[Geometry, float, float | None]  # footprint, base and top
BAY_M = 10.0  # the side of a square of 100 m², which holds 50 obstacles


def open_plan(columns: int, rows: int) -> tuple[Geometry, list[Prism]]:
    """Bays of cubicles, shelves and cupboards, under beams, ducts and hanging panels. No two bays are alike."""
    rng, prisms = np.random.default_rng(0), []
    for west, south in BAY_M * np.indices((columns, rows)).reshape(2, -1).T:
        for x, y in np.add([(west, south), (west, south + 4.6)], rng.uniform(0.8, 1.3, (2, 2))):
            for left in x + 1.6 * np.arange(4):
                prisms += [(box(left, y + k * 1.6, left + 0.04, y + (k + 1) * 1.6), 0, 1.5) for k in (0, 1)]
            for left in x + 1.6 * np.arange(3):
                prisms.append((box(left, y + 1.58, left + 1.6, y + 1.62), 0, 1.5))
                prisms += [(box(left + 0.04, y + k, left + 0.5, y + k + 0.6), 0, 1.1) for k in (0.98, 1.62)]
        for y in south + 0.5 + 0.9 * rng.choice(10, 8, replace=False):
            prisms.append((box(west + 7.8, y, west + 8.3, y + 0.9), 0, rng.choice([1.2, 2.0])))
        prisms += [(box(x, y, x + 0.6, y + 0.6), 2.6, 2.7) for x, y in np.add((west, south), rng.uniform(0, 9, (6, 2)))]
        prisms.append((box(west + 9.3, south, west + 9.6, south + 8.5), 2.85, None))
        prisms.append((box(west, south + 4.5, west + BAY_M, south + 4.9), 2.6, 2.9))
    return box(0, 0, BAY_M * columns, BAY_M * rows), prisms


def write_scene(path: Path, floor: Geometry, prisms: list[Prism]) -> Path:
    """Write a floor and its obstacles as a GeoPackage, and return its path."""
    layers = {"service_area": ({}, [(floor,)]), "obstacles": ({"base_m": "float", "top_m": "float"}, prisms)}
    for name, (fields, features) in layers.items():
        if features:
            with fiona.open(path, "w", "GPKG", {"geometry": "Unknown", "properties": fields}, layer=name) as sink:
                sink.writerecords(
                    {"geometry": mapping(outline), "properties": dict(zip(fields, values, strict=True))}
                    for outline, *values in features
                )
    return path


def plan_scene(scene: Path, folder: Path, checker: Path | None, *options: str) -> dict:
    """The command's summary, with its seconds of CPU and its peak memory."""
    result = folder / "plan.gpkg"
    call = [sys.executable, "-m", "vlc_planner_plugin.cli", "plan", scene, "--range", "3", "-o", result, "--json"]
    with subprocess.Popen([*call, *options], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = process.stdout.read() if process.stdout else b""
        usage = os.wait4(process.pid, 0)[2]
    summary = json.loads(printed) | {"seconds": usage.ru_utime + usage.ru_stime, "MB": usage.ru_maxrss // 1024}
    if checker:
        links = ["--backhaul"] if {"--backhaul", "ctc"} & set(options) else []
        call = [sys.executable, checker, result, "--range", "3", "--pdas", "--obstacles", scene, *links]
        if (verdict := subprocess.run(call, capture_output=True, text=True, check=False)).returncode:
            raise SystemExit(f"The checker refuses {scene.stem} {' '.join(options)}: {verdict.stdout}")
    result.unlink()
    return summary


def measure_scenes(paths: list[Path], folder: Path, checker: Path | None) -> None:
    """Print each method's count for each GeoPackage, beside the count without obstacles."""
    print_heading(
        "scene", "without obstacles", "`best`", "bound", "time, ratio", "`--backhaul`", "`mcc`", "`ctc`", "`hex+`"
    )
    for path in paths:
        with fiona.open(path, layer="service_area") as source:
            floor = shapely.union_all([shape(feature.geometry) for feature in source])
        flat = plan_scene(write_scene(folder / path.name, floor, []), folder, None)
        best = plan_scene(path, folder, checker)
        choices = [["--backhaul"], *(["--method", method] for method in ("mcc", "ctc", "hex+"))]
        others = [plan_scene(path, folder, checker, *options)["access_points"] for options in choices]
        ratio = f"{best['seconds'] / flat['seconds']:.1f}"
        print_row(path.stem, flat["access_points"], best["access_points"], best["lower_bound"], ratio, *others)


def measure_scaling(folder: Path, checker: Path | None) -> None:
    """Print the time and memory for open offices of 1,000 and 10,000 m². Only the smaller goes to the checker."""
    print_heading("m²", "obstacles", "APs", "bound", "uncovered m²", "seconds", "ratio", "peak MB")
    seconds = []
    for columns, rows in ((5, 2), (10, 10)):
        floor, prisms = open_plan(columns, rows)
        scene = write_scene(folder / f"open_{columns}.gpkg", floor, prisms)
        plan = plan_scene(scene, folder, None if seconds else checker)
        seconds.append(plan["seconds"])
        counts = (plan[key] for key in ("access_points", "lower_bound", "uncovered_m2"))
        print_row(
            f"{floor.area:,.0f}",
            len(prisms),
            *counts,
            round(seconds[-1]),
            f"{seconds[-1] / seconds[0]:.1f}",
            plan["MB"],
        )


def main() -> None:
    """Print the tables that the command line asks for."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.heights", description=__doc__)
    parser.add_argument("--scenes", type=Path, help="a folder of GeoPackages with layers service_area and obstacles")
    parser.add_argument("--checker", type=Path, help="an independent script that judges each plan (see `plan_scene`)")
    parser.add_argument("--no-scaling", action="store_true", help="leave out the two large generated floors")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.scenes:
            measure_scenes(sorted(args.scenes.glob("*.gpkg")), Path(folder), args.checker)
        if not args.no_scaling:
            measure_scaling(Path(folder), args.checker)


if __name__ == "__main__":
    main()
