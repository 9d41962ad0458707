"""Once the count is fixed: give each AP its PDA, and move it to where it has the most room."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry, Point

from ...geometry.coverage import cells_of
from ...geometry.shapes import HAIR, Flags, Points, Shapes, Values, as_array, as_points, deepest_point, inset, surface
from ...progress import Progress
from ..deployment import Deployment
from ..links import LinkRule, hops_from_roots
from ..problem import Problem
from .mounts import clip_mounts, spots_in
from .pdas import coverage_areas, has_room

WALL_STANDOFF_M = 0.3  # kept where that costs no more than half of an AP's freedom
RELAY_PDA_RADIUS_M = 5.0  # a relay covers nothing, so only its links and this bound its PDA
LINK_SIDES = 256  # of the disc of a link's range; inscribed, it gives up less than 0.01% of that
SPOTS_ON_A_TRACK = 20  # that are tried for the one with the most room


def settle(
    problem: Problem,
    points: Points,
    moves: int,
    progress: Progress,
    relays: object = (),
    placed: Flags | None = None,
    share_out: Callable[[Problem, Points, Progress], Shapes] = coverage_areas,
) -> Deployment:
    """Give the fixed APs, the new ones and the relays their PDAs, after `moves` rounds of centring each in its own.

    Those of the new ones that are `placed` stay where they are.
    """
    settler = _Settler(problem, np.concatenate([points, as_points(relays)]), progress)
    first_relay = len(problem.fixed) + len(points)
    settler.loose[settler.fixed : first_relay] = True if placed is None else ~placed
    moves = moves if settler.loose.any() else 0
    rounds = max(moves, 1)
    for number in range(rounds):
        step = progress.span(number / rounds, (number + 1) / rounds)
        areas = np.concatenate(
            [
                share_out(problem, settler.points[settler.fixed : first_relay], step),
                problem.floor.ceiling.views(settler.points[first_relay:], RELAY_PDA_RADIUS_M),
            ]
        )
        if moves:
            settler.move(areas)
    if moves and not problem.gaps(settler.points[settler.fixed : first_relay], progress.aside()).is_empty:
        # An overlay went wrong: stay with what is known.
        return settle(problem, points, 0, progress.aside(), relays, share_out=share_out)
    return replace(settler.deployment(areas), relays=set(range(first_relay, len(settler.points))))


def roots_of(problem: Problem) -> list[int]:
    """The gateways, as indices of the fixed APs."""
    return np.flatnonzero((problem.fixed[:, None] == problem.gateways).all(axis=2).any(axis=1)).tolist()


def narrow_to_links(rule: LinkRule, points: Points, slack: Values, links: Sequence, areas: Shapes) -> list:
    """Each area, less the places from which its AP would lose a link to a neighbour that stays where it is."""
    views = cells_of(rule.floor, points, rule.link_range, slack, LINK_SIDES, rule.progress)
    narrowed = list(areas)
    for i, j in [*links, *(link[::-1] for link in links)]:
        rule.progress.check()
        if narrowed[i] is not None:
            narrowed[i] = clip_mounts(narrowed[i], views[j])
    return narrowed


def pda_or_point(pda: Geometry, point: Points) -> Geometry:
    """The PDA if it holds its AP; else the AP has no room to move."""
    if pda.area:
        pda = surface(inset(pda, HAIR / 10))
    usable = not pda.is_empty and (has_room(pda) or not pda.area) and pda.distance(Point(point)) < HAIR / 2
    return pda if usable else Point(point)


class _Settler:
    def __init__(self, problem: Problem, points: Points, progress: Progress) -> None:
        self.problem, self.progress, self.fixed = problem, progress, len(problem.fixed)
        self.points, self.slack = problem.with_fixed(points)
        self.rule = None if problem.link_range is None else LinkRule(problem.floor, problem.link_range, progress)
        self.links: list[tuple[int, int]] = []
        self.loose = np.arange(len(self.points)) >= self.fixed
        self.off_the_wall = inset(problem.floor.open_ceiling, WALL_STANDOFF_M)
        self._relink()

    def _relink(self) -> None:
        if self.rule and len(self.points):
            self.links = self.rule.trees(self.points, self.slack, roots_of(self.problem))

    def _narrow_to_links(self, areas: Shapes, slack: Values) -> list:
        everyone = as_array([None] * self.fixed + list(areas))
        if self.rule is None:
            return list(everyone)
        return narrow_to_links(self.rule, self.points, slack, self.links, everyone)

    def move(self, areas: Shapes) -> None:
        """Every other AP of a tree moves at a time, so that each keeps in sight of neighbours that stand still."""
        parity = np.array(hops_from_roots(len(self.points), self.links)) % 2
        for moving in np.unique(parity):
            free, before = self._narrow_to_links(areas, self.slack), self.points.copy()
            for i in np.flatnonzero(parity == moving):
                self.progress.check()
                if self.loose[i] and (point := self._roomiest_point(free[i], self.points[i])) is not None:
                    self.points[i] = point
            if self.rule and self.links:
                broken = np.unique(np.array(self.links)[~self.rule.which_hold(self.points, self.slack, self.links)])
                self.points[broken] = before[broken]
        self._relink()

    def _roomiest_point(self, area: Geometry, point: Points) -> Points | None:
        problem = self.problem
        marks = surface(inset(area, problem.tolerance + HAIR))
        if problem.mounts is not None and not marks.is_empty:
            marks = clip_mounts(problem.mounts, marks)
        if marks.is_empty:
            return None
        if not marks.area:
            spots = spots_in(marks, max(marks.length / SPOTS_ON_A_TRACK, HAIR))
            return spots[shapely.distance(area.boundary, shapely.points(spots)).argmax()]
        centre, freedom = deepest_point(marks)
        if freedom < WALL_STANDOFF_M and not shapely.contains_xy(self.off_the_wall, *centre):
            inner = surface(shapely.intersection(marks, self.off_the_wall))
            if inner.area and (other := deepest_point(inner))[1] > freedom / 2:
                return other[0]
        stays = marks.covers(Point(point)) and marks.boundary.distance(Point(point)) > freedom
        return None if stays else centre

    def deployment(self, areas: Shapes) -> Deployment:
        pdas = [Point(xy) for xy in self.problem.fixed]
        free = self._narrow_to_links(areas, np.zeros(len(self.points)))
        for area, point in zip(free[self.fixed :], self.points[self.fixed :], strict=True):
            self.progress.check()
            allowed = self.problem.allowed
            pdas.append(pda_or_point(area if allowed is None or area.is_empty else clip_mounts(allowed, area), point))
        return Deployment(self.points, pdas, self.links)
