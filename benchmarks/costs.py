"""Measure the costs of placement/costs.py again: python -m benchmarks.costs

A step is charged when it ends, so the CPU time since the charge before is its own. The slowest tenth of the calls,
which also hold work that is not counted, are left out of the fit.
"""

from __future__ import annotations

import time
from collections import defaultdict
from unittest.mock import patch

import numpy as np
from scipy.optimize import nnls
from shapely import MultiPoint, box

from vlc_planner_plugin.geometry.sampling import lattice_in
from vlc_planner_plugin.placement import Heights, Obstacle, Site, dented_layout, plan
from vlc_planner_plugin.placement.budget import Budget
from vlc_planner_plugin.placement.costs import COSTS

from .runs import print_heading, print_row

FITTED_SHARE = 0.9  # of the calls: the slower ones also hold work that is not counted


def plan_a_mixture() -> None:
    """Plan floors that together use the steps that have a cost."""
    hall = box(0, 0, 16, 11).difference(box(5, 5, 5.4, 5.4))
    plan(dented_layout(0), 10, backhaul=True)
    plan(box(0, 0, 24, 20), 3, jobs=1)
    for rule in ({"tolerance": 0.1}, {"redundancy": 2}, {"coverage": 95}, {"backhaul_range": 3.5}):
        plan(hall, 3, site=Site(**rule))
    plan(hall, 3, site=Site(candidates=MultiPoint(lattice_in(hall, 1.2))))
    shelves = [Obstacle(box(x, 1, x + 0.5, 4), top=2.0) for x in range(1, 15, 2)]
    plan(hall, 3, heights=Heights((*shelves, Obstacle(box(0, 8, 14, 8.3), base=2.8))))


def main() -> None:
    """Print, for each step, how its measured time compares with its cost, and the costs that fit best."""
    calls, charge, last = defaultdict(list), Budget.charge, time.process_time()

    def charge_and_time(budget: Budget, step: str, **sizes: float) -> None:
        nonlocal last
        calls[step].append([time.process_time() - last, *({"call": 1, **sizes}.get(unit, 0) for unit in COSTS[step])])
        charge(budget, step, **sizes)
        last = time.process_time()

    with patch.object(Budget, "charge", charge_and_time):
        plan_a_mixture()
    print_heading("step", "calls", "measured / charged", "fitted costs")
    for step, cost in COSTS.items():
        table = np.array(calls[step], dtype=float).reshape(-1, len(cost) + 1)
        charged = table[:, 1:] @ list(cost.values())
        table = table[charged > 0] / charged[charged > 0, None]
        if not len(table):
            print_row(step, 0, "", "")
            continue
        usual = table[table[:, 0] <= np.quantile(table[:, 0], FITTED_SHARE)]
        fitted = ", ".join(f"{unit} {x:.2g}" for unit, x in zip(cost, nnls(usual[:, 1:], usual[:, 0])[0], strict=True))
        print_row(step, len(table), f"{np.median(table[:, 0]):.2f}", fitted)


if __name__ == "__main__":
    main()
