"""From the APs that a search has found to a deployment: in rows if that is asked for, tidy, and with their PDAs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.shapes import Flags, Points, Shapes, as_points
from ...progress import Progress
from ..backhaul.joining import move_into_sight
from ..budget import Budget
from ..deployment import Deployment
from ..mounting.pdas import coverage_areas
from ..mounting.settling import roots_of, settle
from ..problem import Problem
from ..search.block_pdas import coverage_areas_by_block
from ..search.linking import Linker
from ..workers import Workers
from .rows import count_out_of_rows, lay_out_rows
from .tidying import tidy_plan

MOVES = 2  # rounds of moving each AP to the middle of its PDA; each takes the work of all the PDAs again
TIDYING_SHARE = 0.3  # of the search's work. It comes on top of that, so that it never costs an AP
LARGE_TIDYING_SHARE = 0.2  # the same for a large part
MIN_TIDYING_S = 0.009  # for each AP, which is enough for plain arrays
MAX_TIDYING_S = 0.1  # for each AP, however long the search has been
OVERTIME = 0.05  # of a time limit: the plainest rooms are tidied even if it has run out
JOINING_S = 0.05  # for each AP, to slide APs along their rows into sight of each other
SPARE_APS = 3  # that are added to the count for that, so that a lone AP gets some work
MAX_CLOCK_SHARE = 0.6  # of the time that is left; the PDAs need the rest


@dataclass
class SettingOut:
    """The last steps for one part: tidy its APs, and give them their PDAs.

    `budget` is the part's own. `is_partial` says that the floor outside the target is meant to be left.
    """

    problem: Problem
    budget: Budget
    workers: Workers
    is_large: bool
    is_partial: bool

    def set_out_freely(self, points: Points, relays: Points) -> Deployment:
        points, placed = tidy_plan(self.problem, points, self._work(points), relays, self.workers)
        return self._settle(points, relays, placed)

    def set_out_in_rows(self, points: Points, relays: Points) -> Deployment:
        problem, free_count = self.problem, len(points) + len(relays)
        points, _ = tidy_plan(problem, points, self._work(points), relays, self.workers)
        if (found := self._rows(points, relays)) is not None:
            points, relays = found
            points, _ = tidy_plan(problem, points, self._work(points), relays, self.workers)
        deployment = self._settle(points, relays, np.ones(len(points), dtype=bool))
        free_count = len(problem.fixed) + min(free_count, len(points) + len(relays))
        return replace(deployment, free_count=free_count, out_of_rows=count_out_of_rows(problem, points))

    def _rows(self, points: Points, relays: Points) -> tuple[Points, Points] | None:
        """None if the APs are in rows as they are, or if rows would lose floor or links."""
        problem, progress = self.problem, self.budget.progress.aside()
        if not len(points) or (found := lay_out_rows(problem, points, Budget(0, progress), self.workers)) is None:
            return None
        rows, lines = found
        if not problem.gaps(rows, progress).is_empty:
            return None
        if problem.link_range is None:
            return rows, as_points([])
        linker = Linker(problem, problem.link_range, Budget(JOINING_S * len(rows), progress), np.random.default_rng(0))
        if not lines.is_empty:
            rows = move_into_sight(replace(problem, mounts=lines), rows, linker.rule, linker.budget, linker.rng)
        needed = linker.planner.relays_for(*problem.with_fixed(rows), roots_of(problem))
        is_joined = linker.count_networks(rows, needed).networks <= linker.count_networks(points, relays).networks
        return (rows, needed) if is_joined else None

    def _work(self, points: Points) -> Budget:
        budget, count = self.budget, len(points) * self.problem.times
        if budget.timed and self.is_large:
            return budget.portion(budget.left / 2)
        share = LARGE_TIDYING_SHARE if self.is_large else TIDYING_SHARE
        seconds = float(np.clip(share * budget.seconds, MIN_TIDYING_S * count, MAX_TIDYING_S * (count + SPARE_APS)))
        if budget.timed:
            seconds = min(seconds, max(MAX_CLOCK_SHARE * budget.left, OVERTIME * budget.seconds))
        return Budget(seconds, budget.progress.aside())

    def _settle(self, points: Points, relays: Points, placed: Flags) -> Deployment:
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
            return coverage_areas_by_block(problem, points, Budget(0, progress), self.workers)
        return coverage_areas(problem, points, progress)
