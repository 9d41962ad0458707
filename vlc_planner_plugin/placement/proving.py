"""Lower bounds for a whole floor: the sum of its parts' bounds."""

from __future__ import annotations

import numpy as np

from ..progress import Progress
from .bounds import Prover, hidden_set
from .budget import Budget
from .methods import mcc_points
from .results import LowerBound
from .rules import Rules

QUICK, THOROUGH = 0.2, 6.0  # seconds of work for 1,000 m²


def quick_bound(rules: Rules, backhaul: bool, progress: Progress) -> int:
    """The paper's hidden set, or what the area alone proves."""
    progress.status("Lower bound")
    count = _hidden_or_area(rules, False, progress.span(0, 0.5) if backhaul else progress)
    # Counting relays leaves less work for finding hidden points, so the bound without links may be the higher.
    return max(count, _hidden_or_area(rules, True, progress.span(0.5, 1))) if backhaul else count


def _hidden_or_area(rules: Rules, backhaul: bool, progress: Progress) -> int:
    budget = Budget(QUICK * (len(rules.floor.parts) / 10 + rules.floor.geometry.area / 1000), progress)
    count = 0
    for problem in rules.problems(backhaul):
        hidden = hidden_set(problem, budget.portion(QUICK * (0.1 + problem.target.area / 1000)))
        count += max(hidden.count, Prover(problem, np.random.default_rng(0)).bound)
    return count


def proven_bound(rules: Rules, backhaul: bool, progress: Progress) -> LowerBound:
    progress.status("Lower bound")
    budget = Budget(THOROUGH * (len(rules.floor.parts) / 10 + rules.floor.geometry.area / 1000), progress)
    count, points, views, relays = 0, [np.empty((0, 2))], [], []
    for problem in rules.problems(backhaul):
        share = budget.portion(THOROUGH * (0.1 + problem.target.area / 1000))
        hidden = hidden_set(problem, share.portion(share.left / 4))
        prover = Prover(problem, np.random.default_rng(0))
        if prover.long_range:
            prover.solve(share.portion(share.left / 2))
        if prover.solution is None:
            prover.tighten(share, mcc_points(problem.floor, problem.reach, None, progress.aside()))
        count += len(problem.fixed) + max(hidden.count, prover.bound)
        points.append(hidden.points)
        views += list(hidden.views)
        relays += [int(b) for b in hidden.relays]
    return LowerBound(count, np.concatenate(points), views, relays)
