"""From the APs that a search has found to a deployment: in rows if that is asked for, tidy, and with their PDAs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.shapes import Flags, Points, Shapes, as_points
from ...progress import Progress
from ..backhaul.joining import drawn_together
from ..budget import Budget
from ..deployment import Deployment
from ..mounting.pdas import coverage_areas
from ..mounting.settling import roots_of, settle
from ..problem import Problem
from ..search.blocks import shared_out
from ..search.linking import Backhaul
from ..workers import Workers
from .rows import in_rows, out_of_rows
from .tidying import tidied

MOVES = 2  # rounds of settling
TIDYING, LARGE_TIDYING = 0.3, 0.2  # of the search's work. It comes on top of that, so that it never costs an AP
LEAST_TIDYING, MOST_TIDYING = 0.009, 0.1  # seconds for each AP
OVERTIME = 0.05  # of a time limit: the plainest rooms are tidied even if it has run out
JOINING = 0.05  # seconds for each AP, to slide APs along their rows into sight of each other


@dataclass
class SettingOut:
    """`budget` is the part's own. `is_partial` says that the floor outside the target is meant to be left."""

    problem: Problem
    budget: Budget
    workers: Workers
    is_large: bool
    is_partial: bool

    def free(self, points: Points, relays: Points) -> Deployment:
        points, placed = tidied(self.problem, points, self._work(points), relays, self.workers)
        return self._settled(points, relays, placed)

    def in_rows(self, points: Points, relays: Points) -> Deployment:
        problem, free_count = self.problem, len(points) + len(relays)
        points, _ = tidied(problem, points, self._work(points), relays, self.workers)
        if (found := self._rows(points, relays)) is not None:
            points, relays = found
            points, _ = tidied(problem, points, self._work(points), relays, self.workers)
        deployment = self._settled(points, relays, np.ones(len(points), dtype=bool))
        free_count = len(problem.fixed) + min(free_count, len(points) + len(relays))
        return replace(deployment, free_count=free_count, out_of_rows=out_of_rows(problem, points))

    def _rows(self, points: Points, relays: Points) -> tuple[Points, Points] | None:
        """None if the APs are in rows as they are, or if rows would lose floor or links."""
        problem, progress = self.problem, self.budget.progress.aside()
        if not len(points) or (found := in_rows(problem, points, Budget(0, progress), self.workers)) is None:
            return None
        rows, lines = found
        if not problem.gaps(rows, progress).is_empty:
            return None
        if problem.link_range is None:
            return rows, as_points([])
        backhaul = Backhaul(
            problem, problem.link_range, Budget(JOINING * len(rows), progress), np.random.default_rng(0)
        )
        if not lines.is_empty:
            rows = drawn_together(replace(problem, mounts=lines), rows, backhaul.rule, backhaul.budget, backhaul.rng)
        needed = backhaul.planner.relays_for(*problem.with_fixed(rows), roots_of(problem))
        is_joined = backhaul.as_it_is(rows, needed).networks <= backhaul.as_it_is(points, relays).networks
        return (rows, needed) if is_joined else None

    def _work(self, points: Points) -> Budget:
        budget, count = self.budget, len(points) * self.problem.times
        if budget.timed and self.is_large:
            return budget.portion(budget.left / 2)
        share = LARGE_TIDYING if self.is_large else TIDYING
        seconds = float(np.clip(share * budget.seconds, LEAST_TIDYING * count, MOST_TIDYING * (count + 3)))
        if budget.timed:
            seconds = min(seconds, max(0.6 * budget.left, OVERTIME * budget.seconds))
        return Budget(seconds, budget.progress.aside())

    def _settled(self, points: Points, relays: Points, placed: Flags) -> Deployment:
        problem, progress = self.problem, self.budget.progress.aside()
        if self.is_partial or problem.target is problem.floor.target:
            return settle(problem, points, 1 if self.is_large else MOVES, progress, relays, placed, self._share_out)
        # What is covered beside unreachable floor is not in the target, but the PDAs must keep it covered too.
        if len(relays) or not placed.all():
            marks = settle(problem, points, 1, progress, relays, placed, self._share_out).points
            points, relays = np.split(marks[len(problem.fixed) :], [len(points)])
        whole = replace(problem, target=problem.floor.target)
        return settle(whole, points, 0, progress, relays, share_out=self._share_out)

    def _share_out(self, problem: Problem, points: Points, progress: Progress) -> Shapes:
        if self.is_large and len(points):
            return shared_out(problem, points, Budget(0, progress), self.workers)
        return coverage_areas(problem, points, progress)
