"""The blocks of a large part, and its PDAs, worked out block by block and side by side."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.sampling import cut_into_tiles
from ...geometry.shapes import HAIR, Points, Shapes, polygons_of, surface, surfaces
from ..budget import Budget
from ..mounting.pdas import coverage_areas
from ..problem import Problem
from ..workers import Workers

BLOCK_SIDE = 16  # cells: enough APs to be worth a task, and few enough to share among the cores
REACH_MARGIN = 1.01  # times the range: an AP just out of range of a block may still get a share of it
ROUGH_SIDES = 12  # of a disc that only finds the APs near a block


def target_blocks(problem: Problem, cell: float) -> list[Geometry]:
    """Boxes that tile the target's own, each cut down to the target."""
    boxes = cut_into_tiles(np.array([problem.target.envelope]), BLOCK_SIDE * cell)
    shapely.prepare(problem.target)
    return list(boxes[shapely.intersects(problem.target, boxes)])


def coverage_areas_by_block(problem: Problem, points: Points, budget: Budget, workers: Workers) -> Shapes:
    """The `coverage_areas` of a large part. An AP that serves several blocks must keep its share of each."""
    boxes = target_blocks(problem, np.sqrt(problem.target.area * problem.times / len(points)))
    views = problem.floor.outer_views(points, problem.reach * REACH_MARGIN, ROUGH_SIDES)
    index, areas = shapely.STRtree(views), np.full(len(points), None, dtype=object)
    teams = [np.sort(index.query(box, "dwithin", HAIR)) for box in boxes]
    jobs = sorted(zip(boxes, teams, strict=True), key=lambda job: -len(job[1]))
    tasks = [workers.submit(_block_areas, problem, box, points[team], within=budget) for box, team in jobs]
    for (_, team), found in zip(jobs, workers.results(tasks, budget), strict=True):
        again = ~shapely.is_missing(areas[team])
        found[again] = surfaces(shapely.intersection(areas[team[again]], found[again]))
        areas[team] = found
    idle = shapely.is_missing(areas)
    areas[idle] = problem.floor.views(points[idle], problem.reach)
    return areas


def _block_areas(problem: Problem, budget: Budget, box: Geometry, points: Points) -> Shapes:
    block = replace(problem, target=surface(shapely.multipolygons(polygons_of(problem.target.intersection(box)))))
    return coverage_areas(block, points, budget.progress.aside())
