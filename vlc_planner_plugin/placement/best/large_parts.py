"""The steps of `best` that a large part takes block by block, side by side. Each gives what its whole form would."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import HAIR, Points, Triangles, outset, without_slivers
from ...geometry.triangles import hyper_triangles, triangle_views
from ..bounds import Prover
from ..budget import Budget
from ..layout.standard import rows_in_bays
from ..paper.mcc import mcc
from ..paper.pvgraph import PVGraph
from ..problem import Problem
from ..search.block_pdas import target_blocks
from ..search.greedy import first_plan
from ..search.regions import blocks_of
from ..workers import Workers

MIN_LARGE_APS = 230  # a part that needs more is worked in blocks and windows, side by side
AREA_PER_AP = 1.4  # squared ranges that an AP serves on a usual floor, for a guess at the count
CORNERS_PER_AP = 5  # likewise, where shadows decide
BLOCK_TRIANGLES = 1500  # for one task of MCC, whose work grows faster than their number
FIRST_TRY_S = 1.5  # for the exact solver, before there is any plan


def is_large(problem: Problem) -> bool:
    """Whether a part is likely to need so many APs that it is worked block by block."""
    by_area = problem.target.area / AREA_PER_AP / (problem.reach - problem.tolerance) ** 2
    by_corners = problem.floor.is_corner.sum() / CORNERS_PER_AP * problem.target.area / problem.floor.geometry.area
    return bool(problem.times * max(by_area, by_corners) > MIN_LARGE_APS)


def first_large_plan(problem: Problem, max_side: float, budget: Budget, workers: Workers) -> tuple[Problem, Points]:
    """The `first_plan` of a large part: rows in the rectangles, MCC for the rest, and more APs wherever gaps are left.

    The search soon mends the seams, and gains more in the time than finer triangles would.
    """
    points, bays = rows_in_bays(problem)
    if problem.is_plain:
        triangles = hyper_triangles(problem.floor, max_side)
        done = shapely.STRtree(shapely.points(triangles.mean(axis=1))).query(bays, "contains")[1]
        triangles = np.delete(triangles, done, axis=0)
        blocks = [triangles[block] for block in blocks_of(triangles.mean(axis=1), BLOCK_TRIANGLES) if len(block)]
        tasks = [workers.submit(_cluster_block, problem, block, within=budget) for block in blocks]
        points = np.concatenate([points, *workers.results(tasks, budget)])
    boxes = target_blocks(problem, min(problem.reach, np.sqrt(problem.target.area / MIN_LARGE_APS)))
    tasks = [workers.submit(_fill_block, problem, box, points, within=budget) for box in boxes]
    added, lost = zip(*workers.results(tasks, budget), strict=True)
    if hopeless := [area for area in lost if area is not None]:
        problem = replace(problem, target=without_slivers(problem.target.difference(shapely.union_all(hopeless))))
    return problem, np.unique(np.concatenate([points, *added]), axis=0)


def _cluster_block(problem: Problem, budget: Budget, triangles: Triangles) -> Points:
    progress = budget.progress.aside()
    graph = PVGraph.of(triangle_views(problem.floor, triangles, problem.reach, progress), progress)
    budget.charge("PV graph", nodes=len(triangles))
    return mcc(graph, progress).points


def _fill_block(problem: Problem, budget: Budget, box: Geometry, points: Points) -> tuple[Points, Geometry | None]:
    """More APs for a block, and the floor in it that proves hopeless."""
    everyone, slack = problem.with_fixed(points)
    near = shapely.dwithin(box, shapely.points(everyone), min(problem.reach, problem.floor.diameter) + problem.spacing)
    target = without_slivers(problem.target.intersection(outset(box, 100 * HAIR)))
    if target.is_empty:
        return points[:0], None
    block = replace(problem, target=target, fixed=everyone[near], fixed_tolerance=slack[near])
    served, added = first_plan(block, budget.progress.aside())
    budget.charge("first plan", aps=len(added), fixed=near.sum())
    return added, None if served.target is target else outset(target.difference(served.target), HAIR)


class Proof(NamedTuple):
    """What a prover has found: the bound without links and with them, and an optimum if it met one."""

    covering_bound: int
    bound: int
    solution: Points | None


def prove_bound(problem: Problem, budget: Budget, points: Points, seed: int) -> Proof:
    """Prove a bound for a plan, as a task that runs beside the search."""
    prover = Prover(problem, np.random.default_rng(seed))
    if prover.long_range:
        prover.solve(budget.portion(min(budget.left / 2, FIRST_TRY_S)), len(points))
    prover.tighten(budget, points)
    return Proof(prover.covering_bound, prover.bound, prover.solution)
