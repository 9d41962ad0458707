"""Links for a plan that covers. Coverage and the rules are kept; the number of APs added is only a best effort."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...geometry.shapes import Points, as_points
from ..backhaul.joining import move_into_sight
from ..backhaul.relays import RelayPlanner
from ..budget import Budget
from ..links import LinkRule, extra_networks
from ..mounting.settling import roots_of
from ..problem import Problem
from .windows import reduce_count

RETRIES = 4  # of searching again with the relays held in place
ARRANGEMENTS = 5  # other plans of the same count that are tried among beams


class LinkedPlan(NamedTuple):
    """A plan with its relays, and how far they have joined it."""

    networks: int  # one, and one more for each group of APs that the rules cut off from the rest of its ceiling
    points: Points
    relays: Points

    @property
    def size(self) -> int:
        return len(self.points) + len(self.relays)


def better_plan(first: LinkedPlan, second: LinkedPlan) -> LinkedPlan:
    """The plan with fewer networks; of equals, that with fewer APs."""
    return min(first, second, key=lambda plan: (plan.networks, plan.size))


class Linker:
    """Joins the APs of a plan into one network, with as few relays as it can find."""

    def __init__(self, problem: Problem, link_range: float, budget: Budget, rng: np.random.Generator) -> None:
        self.problem, self.budget, self.rng = problem, budget, rng
        self.rule = LinkRule(problem.floor, link_range, budget.progress.aside())
        self.planner = RelayPlanner(problem, self.rule)

    def count_networks(self, points: Points, relays: object = ()) -> LinkedPlan:
        """The plan with its count of networks. No AP is moved or added."""
        everyone, slack = self.problem.with_fixed(np.concatenate([points, as_points(relays)]))
        links = self.rule.useful_links(everyone, slack)
        extra = extra_networks(self.problem.floor, everyone, links, roots_of(self.problem))
        return LinkedPlan(1 + extra, points, as_points(relays))

    def join(self, points: Points) -> LinkedPlan:
        """Move the APs into sight of each other, and add the relays that are needed even so."""
        points = move_into_sight(self.problem, points, self.rule, self.budget, self.rng)
        relays = self.planner.relays_for(*self.problem.with_fixed(points), roots_of(self.problem))
        self.budget.charge("relays", relays=len(relays))
        return self.count_networks(points, relays)

    def improve(self, plan: LinkedPlan) -> LinkedPlan:
        """Relays cover floor too, so with them held in place some other APs may go."""
        floor = self.problem.floor
        best = plan = plan if floor.open_ceiling is floor.geometry else self._rearrange(plan)
        for _ in range(RETRIES):
            if not len(plan.relays) or not self.budget.left:
                break
            held = self.problem.fix_aps(plan.relays)
            rest = reduce_count(
                held, plan.points, 0, self.budget.portion(self.budget.left / 2), self.rng, lambda _: None
            )
            if len(rest) == len(plan.points):
                break
            plan = self.join(np.concatenate([rest, plan.relays]))
            best = better_plan(best, plan)
        return best

    def _rearrange(self, best: LinkedPlan) -> LinkedPlan:
        """Whether links get round the ends of beams hangs on the arrangement, so try others of the same count."""
        for left in range(ARRANGEMENTS, 0, -1):
            if not len(best.relays) or not self.budget.left:
                break
            everyone = np.concatenate([best.points, best.relays])
            work = self.budget.portion(2 * self.budget.left / (left + 1))
            other = reduce_count(self.problem, everyone, len(best.points), work, self.rng, lambda _: None)
            best = better_plan(best, self.join(other))
        return best
