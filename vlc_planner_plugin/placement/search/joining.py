"""Backhaul for a plan that was made for coverage: move APs within their PDAs until they see each other."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import HAIR, inset, surface
from ..budget import Budget
from ..links import LinkRule, groups
from ..mounts import clipped, spots_in
from ..pdas import coverage_areas
from ..problem import Problem
from ..settling import roots_of

ROUNDS = 3
CHOICES = 14  # places tried in each PDA
TRIES = 10  # pairs of moves tried for each group of APs that is cut off


def drawn_together(
    problem: Problem, points: np.ndarray, rule: LinkRule, budget: Budget, rng: np.random.Generator
) -> np.ndarray:
    """The same number of APs, covering as much, in as few separate networks as could be found."""
    network = _Network(problem, points, rule)
    for _ in range(ROUNDS):
        before = network.count
        if before <= len(np.unique(problem.floor.part_of(network.points))) or not len(points):
            break
        budget.spend(6e-3 * len(points) * problem.times**2)
        areas = coverage_areas(problem, network.points[len(problem.fixed) :], budget.progress.aside())
        choices = [*problem.fixed[:, None], *(_choices(problem, area, rng) for area in areas)]
        network.join([np.vstack([here, rest]) for here, rest in zip(network.points, choices, strict=True)], budget, rng)
        if network.count == before:
            break
    return network.points[len(problem.fixed) :]


def _choices(problem: Problem, area: Geometry, rng: np.random.Generator) -> np.ndarray:
    """Mostly near the rim, from where an AP sees the most that is new."""
    depth = area.area / max(area.length, HAIR)
    marks = surface(inset(area, problem.tolerance + HAIR + min(depth / 8, 0.05)))
    if problem.mounts is not None and not marks.is_empty:
        marks = clipped(problem.mounts, marks)
    if marks.area:
        return shapely.get_coordinates(
            shapely.line_interpolate_point(
                marks.boundary, (np.arange(CHOICES) + rng.random()) / CHOICES, normalized=True
            )
        )
    return rng.permutation(spots_in(marks, max(marks.length / CHOICES, HAIR)))[:CHOICES]


class _Network:
    def __init__(self, problem: Problem, points: np.ndarray, rule: LinkRule) -> None:
        self.rule, self.roots = rule, roots_of(problem)
        self.points, self.slack = problem.with_fixed(points)
        self.pairs = rule.useful(self.points, self.slack)
        self.group = groups(len(self.points), self.pairs, self.roots)

    @property
    def count(self) -> int:
        return len(np.unique(self.group))

    def join(self, choices: list[np.ndarray], budget: Budget, rng: np.random.Generator) -> None:
        owner = np.repeat(np.arange(len(choices)), [len(places) for places in choices])
        places = np.concatenate(choices)
        sizes = np.bincount(self.group)
        leaders = np.unique(self.group, return_index=True)[1][np.argsort(sizes, kind="stable")]
        for leader in leaders[:-1]:
            mine = self.group[owner] == self.group[leader]
            ours, theirs = rng.permutation(np.flatnonzero(mine))[: 20 * CHOICES], np.flatnonzero(~mine)
            i, j = self.rule.floor.visible_pairs(places[ours], places[theirs], self.rule.link_range)
            budget.spend(3e-3 + 5e-5 * len(ours) + 1e-6 * len(theirs))
            picks = rng.permutation(len(i))[: 30 * TRIES]
            i, j = ours[i[picks]], theirs[j[picks]]
            sound = self.rule.holds(places[i], places[j], self.slack[owner[i]], self.slack[owner[j]])
            moves = np.column_stack([i, j])[sound]
            disturbed = (places[moves] != self.points[owner[moves]]).any(axis=2).sum(axis=1)
            for move in moves[np.argsort(disturbed, kind="stable")][:TRIES]:
                budget.spend(2e-3 + 2e-6 * len(self.points))
                if self._try(owner[move], places[move]):
                    break

    def _try(self, aps: np.ndarray, places: np.ndarray) -> bool:
        points = self.points.copy()
        points[aps] = places
        i, j = self.rule.between(places, self.slack[aps], points, self.slack)
        pairs = np.concatenate([self.pairs[~np.isin(self.pairs, aps).any(axis=1)], np.column_stack([aps[i], j])])
        group = groups(len(points), pairs, self.roots)
        if better := len(np.unique(group)) < self.count:
            self.points, self.pairs, self.group = points, pairs, group
        return better
