"""Speed and memory, as ratios within one run."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from shapely import Geometry, MultiPoint, box

from vlc_planner_plugin.geometry.sampling import lattice_in

from .runs import print_heading, print_row, run_plan


def measure_scaling(small: Geometry, large: Geometry, checker: Path | None) -> bool:
    """Print the time for a small and a large floor, on one core. Return whether every plan is accepted."""
    print_heading("r = 3 m", f"APs, {small.area:,.0f} m²", f"APs, {large.area:,.0f} m²", "seconds", "ratio", "peak MB")
    sound = True
    for method in ("mcc", "ctc", "best"):
        first, second = (
            run_plan(floor, 3, "--method", method, "--jobs", 1, checker=checker) for floor in (small, large)
        )
        seconds = f"{first.seconds:.1f} and {second.seconds:.0f}"
        print_row(
            method, first.count, second.count, seconds, f"{second.seconds / first.seconds:.1f}", round(second.megabytes)
        )
        sound &= first.accepted and second.accepted
    return sound


def time_against_baseline(baseline: Path, floor: Geometry) -> None:
    """Time our MCC against a script that takes WKT RANGE MAX_SIDE, and prints access_points and seconds as JSON."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "floor.wkt")
        source.write_text(floor.wkt)
        theirs = json.loads(subprocess.check_output([sys.executable, baseline, source, "3", "1"]))
    ours = run_plan(floor, 3, "--method", "mcc", "--max-side", 1)
    print_heading("MCC at r = 3 m, R = 1 m", "APs", "seconds", "ratio")
    print_row(
        "baseline", theirs["access_points"], f"{theirs['seconds']:.1f}", f"{theirs['seconds'] / ours.seconds:.1f}"
    )
    print_row("ours", ours.count, f"{ours.seconds:.1f}", 1)


def measure_site_options(floor: Geometry) -> None:
    """What each option costs, in APs and in time, at r = 3 m."""
    x, y = floor.representative_point().coords[0]
    layers = {
        "keep-out": box(x - 10, y - 0.6, x + 10, y + 0.6),
        "candidates": MultiPoint(lattice_in(floor, 1.2)),
        "fixed": MultiPoint(lattice_in(floor, 9)),
        "gateways": MultiPoint([(x, y)]),
    }
    numbers = {"clearance": 0.3, "tolerance": 0.1, "coverage": 95, "redundancy": 2, "backhaul-range": 8, "channels": 4}
    print_heading("option", "APs", "bound", "time, against none")
    free = run_plan(floor, 3)
    print_row("none", free.count, free.bound, 1)
    with tempfile.TemporaryDirectory() as folder:
        for name, value in (numbers | layers).items():
            path = Path(folder, f"{name}.wkt")
            if name in layers:
                path.write_text(layers[name].wkt)
            run = run_plan(floor, 3, f"--{name}", path if name in layers else value)
            label = f"`--{name}`" if name in layers else f"`--{name} {value}`"
            print_row(label, run.count, run.bound, f"{run.seconds / free.seconds:.1f}")
        report = Path(folder, "report.html")
        run, bare = (run_plan(floor, 3, "--method", "mcc", *more) for more in (["--report", report], []))
        print_heading("`--report`", "seconds", "MB")
        print_row(f"{floor.area:,.0f} m²", f"{run.seconds - bare.seconds:.1f}", f"{report.stat().st_size / 1e6:.1f}")
