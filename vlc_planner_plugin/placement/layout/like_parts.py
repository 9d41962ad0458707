"""Parts that are the same problem, turned or mirrored, so that one plan serves for all of them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.rooms import axis_of
from ...geometry.shapes import HAIR, Points, as_array
from ..deployment import Deployment
from ..problem import Problem
from ..room_axes import Axes, corner_axes

SAME_M = HAIR / 50  # PDAs and bounds carry over, as they allow for more rounding than this
ALIKE_M = 0.002  # drawings are rounded to about this. The plan carries over only if it passes the exact check


@dataclass(frozen=True)
class Likeness:
    """How one part is a turned or mirrored copy of another."""

    model: int  # the problem to copy from
    source: Axes
    target: Axes
    is_exact: bool

    def transfer(self, points: Points) -> Points:
        return self.target.outwards(self.source.inwards(points))

    def copy_deployment(self, deployment: Deployment, problem: Problem) -> Deployment:
        points = problem.floor.onto_vertices(self.transfer(deployment.points), 2 * SAME_M)
        pdas = list(shapely.transform(as_array(deployment.pdas), self.transfer))
        return replace(deployment, points=points, pdas=pdas)


def find_likenesses(problems: list[Problem]) -> dict[int, Likeness]:
    """For each problem that is like an earlier one, how. Fixed APs have names of their own, so theirs are not."""
    areas, lengths = np.array([(p.floor.geometry.area, p.floor.geometry.length) for p in problems]).reshape(-1, 2).T
    models: dict[int, tuple[Axes, dict[object, Geometry]]] = {}
    found = {}
    for number, problem in enumerate(problems):
        twins = np.flatnonzero(np.abs(areas - areas[number]) <= ALIKE_M * lengths[number]).tolist()
        if len(twins) < 2 or len(problem.fixed) or problem.allowed_gap:
            continue
        outline, traits = problem.floor.geometry, _traits(problem)
        ways = corner_axes(outline, axis_of(outline))
        matches = [
            (misfit > SAME_M, twin, turn)
            for twin in twins
            if twin in models and models[twin][1].keys() == traits.keys()
            for turn, way in enumerate(ways)
            if np.abs(way.size - models[twin][0].size).max() <= 2 * ALIKE_M
            and (misfit := _misfit(models[twin][1], traits, way)) <= ALIKE_M
        ]
        if matches:
            is_rough, twin, turn = min(matches)
            found[number] = Likeness(twin, models[twin][0], ways[turn], not is_rough)
        else:
            models[number] = ways[0], {name: ways[0].shape(shape) for name, shape in traits.items()}
    return found


def _traits(problem: Problem) -> dict[object, Geometry]:
    """All that tells one part's problem from another's: its shapes, under names that hold its numbers."""
    floor, heights = problem.floor, problem.floor.heights
    traits: dict[object, Geometry] = {("floor", problem.reach): floor.geometry}
    if problem.target is not floor.geometry:
        traits["target"] = problem.target
    traits |= {name: shape for name in ("mounts", "allowed") if (shape := getattr(problem, name)) is not None}
    footprints = defaultdict(list)
    for footprint, obstacle in zip(floor.prisms.footprints, floor.prisms.obstacle, strict=True):
        footprints[heights.obstacles[obstacle].base, heights.obstacles[obstacle].top].append(footprint)
    return traits | {(*span, heights.height_of(0)): shapely.union_all(same) for span, same in footprints.items()}


def _misfit(model: dict[object, Geometry], traits: dict[object, Geometry], way: Axes) -> float:
    worst = 0.0
    for name, shape in traits.items():
        if shape.is_empty != model[name].is_empty or worst > ALIKE_M:
            return np.inf
        if not shape.is_empty:
            worst = max(worst, shapely.hausdorff_distance(model[name], way.shape(shape)))
    return worst
