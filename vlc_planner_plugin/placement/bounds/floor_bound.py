"""A bound that holds for a whole floor: no AP serves two parts, so their bounds add up."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geometry.shapes import HAIR, Points
from ...progress import Progress
from ..budget import Budget
from ..job import Job
from ..mounting.rules import problems_of
from ..paper.paper_methods import paper_deployment
from ..problem import Problem
from ..results import LowerBound
from ..search.greedy import first_plan
from ..search.linking import Linker
from .hidden import hidden_set
from .prover import Prover

QUICK_S = 0.2  # of work for each `UNIT_M2`, for the bound that comes with any method's plan
THOROUGH_S = 6.0  # likewise, where the bound itself is asked for
UNIT_M2 = 1000  # of floor
HIDDEN_DIVISOR = 4  # the hidden set gets a part's work over this, and the other bounds the rest
PARTS_PER_UNIT = 10  # each part counts as one in so many of that besides, however small it is


def quick_bound(job: Job, backhaul: bool, progress: Progress) -> int:
    """A bound for the whole floor in a fraction of a second: the paper's hidden set, or what the area proves."""
    progress.status("Lower bound")
    count = _hidden_or_area(job, False, progress.span(0, 0.5) if backhaul else progress)
    # Counting relays leaves less work for finding hidden points, so the bound without links may be the higher.
    return max(count, _hidden_or_area(job, True, progress.span(0.5, 1))) if backhaul else count


def _hidden_or_area(job: Job, backhaul: bool, progress: Progress) -> int:
    budget = Budget(QUICK_S * (len(job.floor.parts) / PARTS_PER_UNIT + job.floor.geometry.area / UNIT_M2), progress)
    count = 0
    for problem in problems_of(job, backhaul):
        hidden = hidden_set(problem, budget.portion(QUICK_S * (1 / PARTS_PER_UNIT + problem.target.area / UNIT_M2)))
        count += max(hidden.count, Prover(problem, np.random.default_rng(0)).bound)
    return count


def _attainable_problem(problem: Problem, progress: Progress) -> tuple[Problem, Points | None]:
    """The problem less what no plan is blamed for, as in `best`: floor that proves hopeless, and links that cannot be
    made. A first plan finds that out, and comes with it."""
    if problem.is_plain:
        return problem, None
    served, points = first_plan(replace(problem, allowed_gap=0.0), progress)
    gap = max(problem.allowed_gap - (problem.target.area - served.target.area), HAIR) if problem.allowed_gap else 0.0
    problem = replace(served, allowed_gap=gap)
    if problem.link_range is not None and problem.mounts is not None and len(problem.fixed) + len(points):
        linker = Linker(problem, problem.link_range, Budget(0, progress), np.random.default_rng(0))
        if linker.join(points).networks > 1:
            problem = replace(problem, link_range=None)
    return problem, points


def proven_bound(job: Job, backhaul: bool, progress: Progress) -> LowerBound:
    """The best bound for the whole floor that a few seconds of work can prove, and the paper's hidden set."""
    progress.status("Lower bound")
    budget = Budget(THOROUGH_S * (len(job.floor.parts) / PARTS_PER_UNIT + job.floor.geometry.area / UNIT_M2), progress)
    count, points, views, relays = 0, [np.empty((0, 2))], [], []
    for problem in problems_of(job, backhaul):
        problem, plan = _attainable_problem(problem, progress.aside())
        share = budget.portion(THOROUGH_S * (1 / PARTS_PER_UNIT + problem.target.area / UNIT_M2))
        hidden = hidden_set(problem, share.portion(share.left / HIDDEN_DIVISOR))
        prover = Prover(problem, np.random.default_rng(0))
        if prover.long_range:
            prover.solve(share.portion(share.left / 2))
        if prover.solution is None:
            if plan is None:
                plan = paper_deployment(problem.floor, problem.reach, "mcc", False, None, progress.aside()).points
            prover.tighten(share, plan)
        count += len(problem.fixed) + max(hidden.count, prover.bound)
        points.append(hidden.points)
        views += list(hidden.views)
        relays += [int(b) for b in hidden.relays]
    return LowerBound(count, np.concatenate(points), views, relays)
