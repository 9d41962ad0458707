"""The best lower bound so far for one problem, and the ways to raise it."""

from __future__ import annotations

import numpy as np

from ..budget import Budget
from ..problem import Problem
from .hidden import hidden_set, hide
from .witnesses import Rules


class Prover:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.rules = problem, rng, Rules(problem)
        self.bound = len(hide(self.rules, self.rules.corners[:64], Budget(0))[0])
        self.solution: np.ndarray | None = None
        self.long_range = False

    def solve(self, budget: Budget, upper: int | None = None) -> None:
        self.bound = max(self.bound, hidden_set(self.problem, budget).count)

    def tighten(self, budget: Budget, plan_points: np.ndarray) -> None:
        if self.bound < len(plan_points):
            self.solve(budget)
