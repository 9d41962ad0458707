"""Work on a large part block by block, side by side."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.sampling import tiles_of
from ...geometry.shapes import HAIR, Points, Shapes, polygons_of, surface, surfaces
from ..budget import Budget
from ..mounting.pdas import coverage_areas
from ..problem import Problem
from ..workers import Workers

BLOCK = 16  # in cells: the longest side of a block


def target_blocks(problem: Problem, cell: float) -> list[Geometry]:
    """Boxes that tile the target's own, each cut down to the target."""
    boxes = tiles_of(np.array([problem.target.envelope]), BLOCK * cell)
    shapely.prepare(problem.target)
    return list(boxes[shapely.intersects(problem.target, boxes)])


def shared_out(problem: Problem, points: Points, budget: Budget, workers: Workers) -> Shapes:
    """As `coverage_areas`. An AP that serves several blocks may go where it keeps its share of each."""
    boxes = target_blocks(problem, np.sqrt(problem.target.area * problem.times / len(points)))
    views = problem.floor.outer_views(points, problem.reach * 1.01, 12)
    index, areas = shapely.STRtree(views), np.full(len(points), None, dtype=object)
    teams = [np.sort(index.query(box, "dwithin", HAIR)) for box in boxes]
    jobs = sorted(zip(boxes, teams, strict=True), key=lambda job: -len(job[1]))
    tasks = [workers.submit(_areas, problem, box, points[team], within=budget) for box, team in jobs]
    for (_, team), found in zip(jobs, workers.results(tasks, budget), strict=True):
        again = ~shapely.is_missing(areas[team])
        found[again] = surfaces(shapely.intersection(areas[team[again]], found[again]))
        areas[team] = found
    idle = shapely.is_missing(areas)
    areas[idle] = problem.floor.views(points[idle], problem.reach)
    return areas


def _areas(problem: Problem, budget: Budget, box: Geometry, points: Points) -> Shapes:
    block = replace(problem, target=surface(shapely.multipolygons(polygons_of(problem.target.intersection(box)))))
    return coverage_areas(block, points, budget.progress.aside())
