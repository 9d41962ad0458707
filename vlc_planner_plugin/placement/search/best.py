"""The method `best`: as few APs as can be found, with a proof of how few there could be."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...geometry.shapes import as_points
from ...progress import Progress
from ..budget import Budget
from ..deployment import Deployment
from ..problem import Problem
from ..rules import Rules
from .optimiser import Optimiser

SECONDS_PER_M2 = 0.018  # of work; with settling and verifying, that makes about 20 s for 1,000 m²
GROWTH = 0.65  # the budget grows as this power of the size: a few seconds are no wait, but ten minutes are
M2_PER_VERTEX = 8.0  # at long range a floor's difficulty is in its corners, not in its area
LEAST_SECONDS, MOST_SECONDS = 0.3, 300.0  # for a part, and for the whole floor


@dataclass
class Outcome:
    deployment: Deployment
    bound: int
    gateways: np.ndarray
    curve: list[tuple[float, int]] = field(default_factory=list)


def best_deployment(
    rules: Rules, backhaul: bool, max_side: float, time_limit: float | None, seed: int, progress: Progress
) -> Outcome:
    clock = Budget(time_limit or 0.0, progress, timed=True)
    progress.status("Where APs may go")
    # Small parts first: what they leave of the time goes to the large ones.
    problems = sorted(rules.problems(backhaul), key=_seconds_for)
    claims = np.array([_seconds_for(problem) for problem in problems])
    claims *= (1000 * SECONDS_PER_M2 / claims.sum()) ** (1 - GROWTH)
    budget = clock if time_limit else Budget(min(claims.sum(), MOST_SECONDS), progress)
    outcomes: list[Outcome] = []
    progress.status("A first plan")
    for number, problem in enumerate(problems):
        share = budget.left * claims[number] / claims[number:].sum()
        done = sum(len(outcome.deployment.points) for outcome in outcomes), sum(outcome.bound for outcome in outcomes)
        label = f" (part {number + 1} of {len(problems)})" if len(problems) > 1 else ""

        def report(count: int, bound: int, done: tuple[int, int] = done, label: str = label) -> None:
            progress.status(f"{done[0] + count} APs; no fewer than {done[1] + bound}{label}")

        part = budget.portion(share if time_limit else min(share, claims[number]))
        optimiser = Optimiser(problem, max_side, np.random.default_rng(seed), part, report)
        if problem.allowed_gap:
            deployment, curve = optimiser.partial(rules.floor.geometry.area, rules.site.coverage)
        else:
            deployment, curve = optimiser.complete(), []
        outcomes.append(Outcome(deployment, optimiser.bound, problem.gateways, curve))
    return replace(
        outcomes[-1],
        deployment=Deployment.joined([outcome.deployment for outcome in outcomes]),
        bound=sum(outcome.bound for outcome in outcomes),
        gateways=np.concatenate([as_points(outcome.gateways) for outcome in outcomes]),
    )


def _seconds_for(problem: Problem) -> float:
    area = problem.floor.geometry.area
    cells = 20 * area / problem.reach / problem.reach
    return max(SECONDS_PER_M2 * min(area, cells + M2_PER_VERTEX * len(problem.floor.mesh.vertices)), LEAST_SECONDS)
