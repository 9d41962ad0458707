"""Run the command as a user would, in a process of its own, and measure it."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from shapely import Geometry

HERE = Path(__file__).parents[1]


@dataclass(frozen=True)
class Run:
    """What one run of `plan` gave, and what it cost."""

    count: int
    bound: int
    seconds: float  # of CPU in all its processes, from start-up to the written GeoPackage, KPIs included
    megabytes: float  # the peak of all its processes together
    accepted: bool  # it has no gap, and the checker, if there is one, agrees
    wall: float  # seconds on the clock


def run_plan(
    floor: Geometry | Path, reach: float, *options: object, checker: Path | None = None, checkout: Path = HERE
) -> Run:
    """Plan a floor with the command of a checkout, at a range in metres.

    `checker` is a script that takes PLAN --range R --floor WKT --pdas [--backhaul], and exits 0 for a sound plan.
    """
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "floor.wkt"), Path(folder, "plan.gpkg")
        if isinstance(floor, Path):
            source = floor.resolve()
        else:
            source.write_text(floor.wkt)
        call = [
            sys.executable,
            "-m",
            "vlc_planner_plugin.cli",
            "plan",
            source,
            "--range",
            reach,
            "-o",
            result,
            "--json",
        ]
        printed, seconds, megabytes, wall = _run_and_measure([*call, *options], checkout)
        summary = json.loads(printed)
        accepted = summary["uncovered_m2"] == 0
        if checker:
            links = ["--backhaul"] if {"--backhaul", "ctc"} & set(options) else []
            call = [sys.executable, checker, result, "--range", reach, "--floor", source, "--pdas", *links]
            accepted &= subprocess.run(list(map(str, call)), stdout=subprocess.DEVNULL, check=False).returncode == 0
    return Run(summary["access_points"], summary["lower_bound"], seconds, megabytes, accepted, wall)


def _run_and_measure(call: list[object], checkout: Path) -> tuple[bytes, float, float, float]:
    words, peak, start = list(map(str, call)), 0.0, time.monotonic()
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve()), "PYTHONSAFEPATH": "1"}
    with tempfile.TemporaryFile() as printed:
        with subprocess.Popen(words, stdout=printed, stderr=subprocess.DEVNULL, env=environment) as process:
            while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
                peak = max(peak, _megabytes(process.pid))
                time.sleep(0.05)
        _, status, usage = ended
        if status:
            raise SystemExit(f"This failed: {' '.join(words)}")
        printed.seek(0)
        peak = max(peak, usage.ru_maxrss / 1024)
        return printed.read(), usage.ru_utime + usage.ru_stime, peak, time.monotonic() - start


def _megabytes(process: int) -> float:
    """What a process and its children hold now. Shared libraries count once for each."""
    try:
        pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
        children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
    except OSError:
        return 0.0
    return pages * os.sysconf("SC_PAGESIZE") / 2**20 + sum(_megabytes(int(child)) for child in children)


def print_heading(*names: str) -> None:
    """Start a Markdown table."""
    print()
    print_row(*names)
    print_row(*["---"] * len(names))


def print_row(*cells: object) -> None:
    """Add a row to a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
