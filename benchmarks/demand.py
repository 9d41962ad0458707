"""Plans for a demand, against shrinking the range until it holds: python -m benchmarks.demand [FLOOR.wkt]

The tests' Monte Carlo judges every plan. It exits with 1 if a target is missed or shrinking needs fewer APs.
"""

from __future__ import annotations

import sys
import time
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from tests.light.light_oracle import monte_carlo
from vlc_planner_plugin.geometry.rooms import rooms_of
from vlc_planner_plugin.geometry.shapes import Points
from vlc_planner_plugin.light.channels import assign_channels
from vlc_planner_plugin.options.demand import Demand
from vlc_planner_plugin.options.optics import PAPER_OPTICS
from vlc_planner_plugin.placement import Request, plan
from vlc_planner_plugin.placement.demand import plan_for_demand

from . import floors
from .runs import print_heading, print_row

RANGE_M = 3.0
SMALLER_RANGES_M = np.arange(RANGE_M, 1.75, -0.1).round(1).tolist()
RECEIVERS = 100_000  # of the Monte Carlo estimate, so that a small room still has many
CASES: list[dict[str, Any]] = [
    {"min_rate": 110, "channels": 4},
    {"min_rate": 118, "channels": 4},
    {"min_rate": 107, "channels": 2},
    {"min_lux": 500},
    {"min_lux": 750},
    {"min_uniformity": 0.6},
    {"min_uniformity": 0.65},
    {"users": 200, "users_per_ap": 2.5},
    {"min_rate": 100, "channels": 4, "min_lux": 500, "min_uniformity": 0.6, "users": 240, "users_per_ap": 3},
]


class Study:
    """One floor, with its plans at smaller ranges and their Monte Carlo estimates, each made once."""

    def __init__(self, floor: shapely.Geometry) -> None:
        self.floor, self.rooms = floor, [room for part in shapely.get_parts(floor) for room in rooms_of(part)]
        self.points_at = cache(lambda reach: plan(floor, reach, jobs=1).points)
        self._received = cache(self._receive)

    def _receive(self, points: bytes, channels: tuple[int, ...]) -> Any:
        aps = np.frombuffer(points).reshape(-1, 2)
        return monte_carlo(self.floor, aps, RANGE_M, PAPER_OPTICS, channels or None, count=RECEIVERS)

    def holds(self, demand: Demand, points: Points, channels: list[int] | None) -> bool:
        """Whether the Monte Carlo estimate meets every target."""
        found = self._received(points.tobytes(), tuple(channels or ()))
        rooms = [found.figures(room) for room in self.rooms]
        busiest = np.bincount(found.server + 1)[1:].max() / len(found.server) * (demand.users or 0)
        return bool(
            found.figures()["rate_min_mbps"] >= (demand.min_rate or 0)
            and min(room["illuminance_avg_lx"] for room in rooms) >= (demand.min_lux or 0)
            and min(room["uniformity"] for room in rooms) >= (demand.min_uniformity or 0)
            and busiest <= (demand.users_per_ap or np.inf)
        )

    def shrink_range(self, demand: Demand, count: int | None) -> tuple[int, float] | None:
        """The APs and the range of the first plan that holds. Its receivers keep their true range."""
        for reach in SMALLER_RANGES_M:
            points = self.points_at(reach)
            if self.holds(demand, points, assign_channels(self.floor, points, RANGE_M, count) if count else None):
                return len(points), reach
        return None


def main() -> int:
    """Print a row for each demand, and return the exit status."""
    study = Study(shapely.from_wkt(Path(sys.argv[1]).read_text()) if sys.argv[1:] else floors.office())
    start = time.process_time()
    count, seconds = len(study.points_at(RANGE_M)), time.process_time() - start
    print(f"A plain plan has {count} APs, and takes {seconds:.1f} s.")
    print_heading("demand", "APs", "bound", "met", "shrinking: APs", "at r (m)", "saved", "time, against plain")
    sound = True
    for case in CASES:
        channels, demand = case.get("channels"), Demand(**{key: case[key] for key in case if key != "channels"})
        start = time.process_time()
        made = plan_for_demand(Request(study.floor, RANGE_M, demand=demand, channels=channels, jobs=1))
        ratio, count = (time.process_time() - start) / seconds, len(made.plan.points)
        met = not made.plan.unmet and study.holds(demand, made.plan.points, made.channels)
        other = study.shrink_range(demand, channels)
        saved = (*other, f"{1 - count / other[0]:.0%}") if other else ("never holds", "", "")
        flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in case.items())
        print_row(f"`{flags}`", count, made.plan.lower_bound, "yes" if met else "NO", *saved, f"{ratio:.1f}")
        sound &= met and (other is None or count <= other[0])
    return int(not sound)


if __name__ == "__main__":
    sys.exit(main())
