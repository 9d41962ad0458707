"""Work a large floor window by window, the other APs standing in as fixed ones. The whole stays covered throughout.

A window sees the results of the neighbours whose turn came before its own, so windows that are apart run side by side.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from ...geometry.coverage import cells_of, remainder
from ...geometry.shapes import HAIR, Points, grown, surface, without_slivers
from ..budget import Budget
from ..mounting.mounts import is_discrete
from ..problem import Problem
from ..workers import ALONE, Task, Workers
from .crowded_aps import is_roomy, squeezed
from .descent import HASTE, HASTY, Descent
from .regions import in_turn, overlaps, regions_of

WHOLE = 170  # up to this many APs are worked together
WINDOW, ROOMY_WINDOW = 80, 40
WORTH_A_STAGE = 0.004  # seconds for each AP that are left after squeezing
SHORT_OF_TIME = 0.06  # seconds for each AP: with less, squeezing comes first even where all are worked together
FINE = (24, 48, 1.0)  # the one stage where walls are close: a few centimetres decide whether a room saves an AP
SECONDS_PER_AP = 0.012  # for each sweep; a window that got much less would only be set up, so fewer are worked instead
SWEEPS = 3  # that share a larger budget; what they leave goes to further ones


def fewer(
    problem: Problem,
    points: Points,
    least: int,
    budget: Budget,
    rng: np.random.Generator,
    report: Callable[[int], None],
    workers: Workers = ALONE,
) -> Points:
    """Sweep again and again, each time with the windows cut differently."""
    sweeps = 0
    while len(points) > least and budget.left:
        if len(points) <= WHOLE:
            if budget.left < SHORT_OF_TIME * len(points) and is_roomy(problem):
                points = squeezed(problem, points, budget)
            descent = Descent(problem, points, rng)
            descent.run(budget, least, report)
            points = descent.points
            if not budget.timed:
                break
            continue
        needed = SECONDS_PER_AP * len(points) / (workers.lanes if budget.timed else 1)
        if sweeps and not budget.timed and budget.left < needed / 2:
            break
        share = 1 / max(min(SWEEPS - sweeps, int(budget.left / needed)), 1)
        points, sweeps = _sweep(problem, points, budget.portion(share * budget.left), rng, workers), sweeps + 1
        report(len(points))
    return points


def _sweep(problem: Problem, points: Points, budget: Budget, rng: np.random.Generator, workers: Workers) -> Points:
    graph = overlaps(problem, points)
    regions = regions_of(graph, ROOMY_WINDOW if is_roomy(problem) else WINDOW, rng)
    seconds = budget.left * (workers.lanes if budget.timed else 1)
    for_each_ap = max(seconds / len(points), SECONDS_PER_AP / 2)
    seeds = rng.integers(2**32, size=len(regions)).tolist()
    tasks: dict[int, Task] = {}
    for region, earlier, later in in_turn(graph, regions):
        share = for_each_ap * len(regions[region]) if seconds > 0 else 0.0
        others = [*(tasks[other] for other in earlier), *(points[regions[other]] for other in later)]
        tasks[region] = workers.submit(
            _searched, problem, points[regions[region]], others, seeds[region], within=budget, seconds=share
        )
        seconds -= share
    return np.concatenate(workers.results(list(tasks.values()), budget))


def _searched(problem: Problem, budget: Budget, inside: Points, others: list[Points], seed: int) -> Points:
    if not budget.left:
        return inside
    local = window_of(problem, inside, np.concatenate([inside[:0], *others]), budget)
    if local.target.is_empty:
        return inside[:0]
    roomy = is_roomy(local)
    descent = Descent(local, squeezed(local, inside, budget) if roomy else inside, np.random.default_rng(seed))
    if is_discrete(local.mounts) or budget.left > HASTE * len(inside):
        descent.run(budget, 0, lambda _: None)
    elif not roomy or budget.left > WORTH_A_STAGE * len(inside):
        descent.run_stages([HASTY if roomy or local.times > 1 else FINE], budget, 0, lambda _: None)
    return descent.points


def window_of(problem: Problem, inside: Points, others: Points, budget: Budget) -> Problem:
    """What the APs inside have to do, given that the others stay."""
    floor, progress = problem.floor, budget.progress.aside()
    theirs = grown(shapely.union_all(floor.outer_views(inside, problem.reach, 16)), 10 * HAIR)
    target = surface(shapely.intersection(problem.target, shapely.simplify(theirs, HAIR)))
    progress.check()
    everyone, slack = problem.with_fixed(others)
    shapely.prepare(target)
    near = shapely.dwithin(target, shapely.points(everyone), min(problem.reach, floor.diameter) + problem.spacing)
    if problem.times == 1:
        cells = cells_of(floor, everyone[near], problem.reach, slack[near], progress=progress)
        target = without_slivers(remainder(target, cells, progress=progress))
        near[near] = shapely.dwithin(target, cells, HAIR)
    budget.charge("window", aps=len(inside) + near.sum())
    return replace(problem, target=target, fixed=everyone[near], fixed_tolerance=slack[near])
