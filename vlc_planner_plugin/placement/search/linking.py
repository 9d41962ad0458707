"""Links for a plan that covers. Coverage and the rules are kept; the number of APs added is only a best effort."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geometry.shapes import Indices, Points, as_points
from ..backhaul.joining import drawn_together
from ..backhaul.relays import RelayPlanner
from ..budget import Budget
from ..links import LinkRule, extra_networks
from ..mounting.settling import roots_of
from ..problem import Problem
from .windows import fewer

RETRIES, ARRANGEMENTS = 4, 5


class Linked(NamedTuple):
    networks: int  # one, and one more for each group of APs that the rules cut off from the rest of its ceiling
    points: Points
    relays: Indices

    @property
    def size(self) -> int:
        return len(self.points) + len(self.relays)


def better(first: Linked, second: Linked) -> Linked:
    return min(first, second, key=lambda plan: (plan.networks, plan.size))


class Backhaul:
    def __init__(self, problem: Problem, link_range: float, budget: Budget, rng: np.random.Generator) -> None:
        self.problem, self.budget, self.rng = problem, budget, rng
        self.rule = LinkRule(problem.floor, link_range, budget.progress.aside())
        self.planner = RelayPlanner(problem, self.rule)

    def as_it_is(self, points: Points, relays: object = ()) -> Linked:
        everyone, slack = self.problem.with_fixed(np.concatenate([points, as_points(relays)]))
        extra = extra_networks(self.problem.floor, everyone, self.rule.useful(everyone, slack), roots_of(self.problem))
        return Linked(1 + extra, points, as_points(relays))

    def joined(self, points: Points) -> Linked:
        """Move the APs into sight of each other, and add the relays that are needed even so."""
        points = drawn_together(self.problem, points, self.rule, self.budget, self.rng)
        relays = self.planner.relays_for(*self.problem.with_fixed(points), roots_of(self.problem))
        self.budget.charge("relays", relays=len(relays))
        return self.as_it_is(points, relays)

    def improved(self, plan: Linked) -> Linked:
        """Relays cover floor too, so with them held in place some other APs may go."""
        floor = self.problem.floor
        best = plan = plan if floor.open_ceiling is floor.geometry else self._rearranged(plan)
        for _ in range(RETRIES):
            if not len(plan.relays) or not self.budget.left:
                break
            everyone, slack = self.problem.with_fixed(plan.relays)
            held = replace(self.problem, fixed=everyone, fixed_tolerance=slack)
            rest = fewer(held, plan.points, 0, self.budget.portion(self.budget.left / 2), self.rng, lambda _: None)
            if len(rest) == len(plan.points):
                break
            plan = self.joined(np.concatenate([rest, plan.relays]))
            best = better(best, plan)
        return best

    def _rearranged(self, best: Linked) -> Linked:
        """Whether links get round the ends of beams hangs on the arrangement, so try others of the same count."""
        for left in range(ARRANGEMENTS, 0, -1):
            if not len(best.relays) or not self.budget.left:
                break
            everyone, work = (
                np.concatenate([best.points, best.relays]),
                self.budget.portion(2 * self.budget.left / (left + 1)),
            )
            other = fewer(self.problem, everyone, len(best.points), work, self.rng, lambda _: None)
            best = better(best, self.joined(other))
        return best
