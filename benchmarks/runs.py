"""Run the command as a user would, in a process of its own, and measure it."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from shapely import Geometry

COMMAND = Path(sys.executable).with_name("vlc-planner")


@dataclass(frozen=True)
class Run:
    count: int
    bound: int
    seconds: float  # of CPU, from start-up to the written GeoPackage, KPIs included
    megabytes: float
    accepted: bool  # it has no gap, and the checker, if there is one, agrees


def run_plan(floor: Geometry, reach: float, *options: object, checker: Path | None = None) -> Run:
    """`checker` is a script that takes PLAN --range R --floor WKT --pdas [--backhaul], and exits 0 for a sound plan."""
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "floor.wkt"), Path(folder, "plan.gpkg")
        source.write_text(floor.wkt)
        call = [COMMAND, "plan", source, "--range", reach, "-o", result, "--json", *options]
        with subprocess.Popen(list(map(str, call)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            printed = process.stdout.read() if process.stdout else b""
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"This failed: {' '.join(map(str, call))}")
        summary = json.loads(printed)
        accepted = summary["uncovered_m2"] == 0
        if checker:
            links = ["--backhaul"] if {"--backhaul", "ctc"} & set(options) else []
            call = [sys.executable, checker, result, "--range", reach, "--floor", source, "--pdas", *links]
            accepted &= subprocess.run(list(map(str, call)), stdout=subprocess.DEVNULL, check=False).returncode == 0
    seconds = usage.ru_utime + usage.ru_stime
    return Run(summary["access_points"], summary["lower_bound"], seconds, usage.ru_maxrss / 1024, accepted)


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
