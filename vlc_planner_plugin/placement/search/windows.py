"""Work a large floor window by window, the other APs standing in as fixed ones. The whole stays covered throughout.

A window sees the results of the neighbours whose turn came before its own, so windows that are apart run side by side.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from ...geometry.coverage import cells_of, subtract_cells
from ...geometry.shapes import HAIR, Points, outset, surface, without_slivers
from ..budget import Budget
from ..mounting.mounts import is_discrete
from ..problem import Problem
from ..workers import ALONE, Task, Workers
from .crowded_aps import is_roomy, remove_crowded_aps
from .descent import QUICK_STAGE, SHORT_BUDGET_S, Descent
from .regions import overlap_distances, regions_of, schedule_regions

MAX_WHOLE_APS = 170  # up to this many are worked together; with more, a step costs too much
WINDOW_APS = 80  # enough that few of them are at its seams
OPEN_WINDOW_APS = 40  # fewer in open space, where all of a window's APs move at each step
MIN_STAGE_S = 0.004  # for each AP: with less left after the crowded ones have gone, no stage follows
SHORT_OF_TIME_S = 0.06  # for each AP: with less, crowded APs go first even where all are worked together
FINE_STAGE = (24, 48, 1.0)  # the one stage where walls are close: a few centimetres decide whether a room saves an AP
SECONDS_PER_AP = 0.012  # for each sweep; a window that got much less would only be set up, so fewer are worked instead
SWEEPS = 3  # that share a larger budget; what they leave goes to further ones
ROUGH_SIDES = 16  # of the discs that only mark a window out


def reduce_count(
    problem: Problem,
    points: Points,
    least: int,
    budget: Budget,
    rng: np.random.Generator,
    report: Callable[[int], None],
    workers: Workers = ALONE,
) -> Points:
    """A plan with as few APs as the budget finds, but no fewer than `least`. It covers what `points` do.

    A large plan is swept again and again, each time with the windows cut differently.
    """
    sweeps = 0
    while len(points) > least and budget.left:
        if len(points) <= MAX_WHOLE_APS:
            if budget.left < SHORT_OF_TIME_S * len(points) and is_roomy(problem):
                points = remove_crowded_aps(problem, points, budget)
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
    graph = overlap_distances(problem, points)
    regions = regions_of(graph, OPEN_WINDOW_APS if is_roomy(problem) else WINDOW_APS, rng)
    seconds = budget.left * (workers.lanes if budget.timed else 1)
    for_each_ap = max(seconds / len(points), SECONDS_PER_AP / 2)
    seeds = rng.integers(2**32, size=len(regions)).tolist()
    tasks: dict[int, Task] = {}
    for region, earlier, later in schedule_regions(graph, regions):
        share = for_each_ap * len(regions[region]) if seconds > 0 else 0.0
        others = [*(tasks[other] for other in earlier), *(points[regions[other]] for other in later)]
        tasks[region] = workers.submit(
            _search_window, problem, points[regions[region]], others, seeds[region], within=budget, seconds=share
        )
        seconds -= share
    return np.concatenate(workers.results(list(tasks.values()), budget))


def _search_window(problem: Problem, budget: Budget, inside: Points, others: list[Points], seed: int) -> Points:
    if not budget.left:
        return inside
    local = window_problem(problem, inside, np.concatenate([inside[:0], *others]), budget)
    if local.target.is_empty:
        return inside[:0]
    roomy = is_roomy(local)
    descent = Descent(
        local, remove_crowded_aps(local, inside, budget) if roomy else inside, np.random.default_rng(seed)
    )
    if is_discrete(local.mounts) or budget.left > SHORT_BUDGET_S * len(inside):
        descent.run(budget, 0, lambda _: None)
    elif not roomy or budget.left > MIN_STAGE_S * len(inside):
        descent.run_stages([QUICK_STAGE if roomy or local.times > 1 else FINE_STAGE], budget, 0, lambda _: None)
    return descent.points


def window_problem(problem: Problem, inside: Points, others: Points, budget: Budget) -> Problem:
    """What the APs inside have to do, given that the others stay."""
    floor, progress = problem.floor, budget.progress.aside()
    theirs = outset(shapely.union_all(floor.outer_views(inside, problem.reach, ROUGH_SIDES)), 10 * HAIR)
    target = surface(shapely.intersection(problem.target, shapely.simplify(theirs, HAIR)))
    progress.check()
    everyone, slack = problem.with_fixed(others)
    shapely.prepare(target)
    near = shapely.dwithin(target, shapely.points(everyone), min(problem.reach, floor.diameter) + problem.spacing)
    if problem.times == 1:
        cells = cells_of(floor, everyone[near], problem.reach, slack[near], progress=progress)
        target = without_slivers(subtract_cells(target, cells, progress=progress))
        near[near] = shapely.dwithin(target, cells, HAIR)
    budget.charge("window", aps=len(inside) + near.sum())
    return replace(problem, target=target, fixed=everyone[near], fixed_tolerance=slack[near])
