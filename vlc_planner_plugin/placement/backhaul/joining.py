"""Backhaul for a plan that was made for coverage: move APs within their PDAs until they see each other."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import HAIR, Indices, Points, inset, surface
from ..budget import Budget
from ..links import LinkRule, label_networks
from ..mounting.mounts import clip_mounts, spots_in
from ..mounting.pdas import coverage_areas
from ..mounting.settling import roots_of
from ..problem import Problem

ROUNDS = 3  # of working out the PDAs and moving within them; each opens new places
CHOICES = 14  # places tried in each PDA
TRIES = 10  # pairs of moves tried for each group of APs that is cut off
MAX_SOURCES = 20 * CHOICES  # places of one group that look for a link, which bounds the work on a large group
MAX_SIGHTINGS = 30 * TRIES  # lines of sight that are tested as links, from which the tries are picked
RIM_DIVISOR = 8  # the places lie inside a PDA's rim by its half width over this
MAX_RIM_INSET_M = 0.05  # but by no more, since the rim sees the most


def move_into_sight(
    problem: Problem, points: Points, rule: LinkRule, budget: Budget, rng: np.random.Generator
) -> Points:
    """Move APs within their PDAs, so that they cover as much in as few separate networks as can be found."""
    network = _Network(problem, points, rule)
    for _ in range(ROUNDS):
        before = network.count
        if before <= len(np.unique(rule.floor.part_of(network.points))) or not len(points):
            break
        areas = coverage_areas(problem, network.points[len(problem.fixed) :], budget.progress.aside())
        budget.charge("share out", teams=len(points) * problem.times**2)
        choices = [*problem.fixed[:, None], *(_trial_places(problem, area, rng) for area in areas)]
        network.join([np.vstack([here, rest]) for here, rest in zip(network.points, choices, strict=True)], budget, rng)
        if network.count == before:
            break
    return network.points[len(problem.fixed) :]


def _trial_places(problem: Problem, area: Geometry, rng: np.random.Generator) -> Points:
    """Mostly near the rim, from where an AP sees the most that is new."""
    depth = area.area / max(area.length, HAIR)
    marks = surface(inset(area, problem.tolerance + HAIR + min(depth / RIM_DIVISOR, MAX_RIM_INSET_M)))
    if problem.mounts is not None and not marks.is_empty:
        marks = clip_mounts(problem.mounts, marks)
    if marks.area:
        return shapely.get_coordinates(
            shapely.line_interpolate_point(
                marks.boundary, (np.arange(CHOICES) + rng.random()) / CHOICES, normalized=True
            )
        )
    return rng.permutation(spots_in(marks, max(marks.length / CHOICES, HAIR)))[:CHOICES]


class _Network:
    def __init__(self, problem: Problem, points: Points, rule: LinkRule) -> None:
        self.rule, self.roots = rule, roots_of(problem)
        self.points, self.slack = problem.with_fixed(points)
        self.pairs = rule.useful_links(self.points, self.slack)
        self.group = label_networks(len(self.points), self.pairs, self.roots)

    @property
    def count(self) -> int:
        return len(np.unique(self.group))

    def join(self, choices: list[Points], budget: Budget, rng: np.random.Generator) -> None:
        owner = np.repeat(np.arange(len(choices)), [len(places) for places in choices])
        places = np.concatenate(choices)
        sizes = np.bincount(self.group)
        leaders = np.unique(self.group, return_index=True)[1][np.argsort(sizes, kind="stable")]
        for leader in leaders[:-1]:
            mine = self.group[owner] == self.group[leader]
            ours, theirs = rng.permutation(np.flatnonzero(mine))[:MAX_SOURCES], np.flatnonzero(~mine)
            source, target = self.rule.floor.visible_pairs(places[ours], places[theirs], self.rule.link_range)
            budget.charge("look for links", sources=len(ours), targets=len(theirs))
            picks = rng.permutation(len(source))[:MAX_SIGHTINGS]
            source, target = ours[source[picks]], theirs[target[picks]]
            sound = self.rule.holds(
                places[source], places[target], self.slack[owner[source]], self.slack[owner[target]]
            )
            moves = np.column_stack([source, target])[sound]
            disturbed = (places[moves] != self.points[owner[moves]]).any(axis=2).sum(axis=1)
            for move in moves[np.argsort(disturbed, kind="stable")][:TRIES]:
                budget.charge("try a link", aps=len(self.points))
                if self._try_move(owner[move], places[move]):
                    break

    def _try_move(self, aps: Indices, places: Points) -> bool:
        points = self.points.copy()
        points[aps] = places
        source, target = self.rule.between(places, self.slack[aps], points, self.slack)
        pairs = np.concatenate(
            [self.pairs[~np.isin(self.pairs, aps).any(axis=1)], np.column_stack([aps[source], target])]
        )
        group = label_networks(len(points), pairs, self.roots)
        if better := len(np.unique(group)) < self.count:
            self.points, self.pairs, self.group = points, pairs, group
        return better
