"""The best lower bound so far for one problem, and the ways to raise it."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..budget import Budget
from ..problem import Problem
from .area import area_bound, chain_bound
from .exact import ExactSolver
from .fractional import FractionalSolver
from .hidden import find_hidden_set, hide
from .witnesses import Rules

NARROW = 1.25  # in ranges: on a floor of smaller mean width, the walls split the problem into small ones
FEW_CORNERS = 40
FEW_APS = 8
SOLVING_PATIENCE, PROVING_PATIENCE = 40, 15  # rounds of the exact solver without a better bound
HIDDEN_SHARE, FIRST_SHARE = 0.03, 0.7  # of a budget


class Prover:
    """`bound` counts the new APs. `solution`, if there is one, covers the target with the fewest, links aside."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.rules = problem, rng, Rules(problem)
        self.solution: np.ndarray | None = None
        self._covering = area_bound(self.rules)  # a bound that does not rest on the links
        self._linked = chain_bound(self.rules)
        self._hidden: np.ndarray | None = None
        corners = self.rules.corners
        if 0 < len(corners) <= FEW_CORNERS:
            self._raise(self.rules.demand(hide(self.rules, corners, Budget(0))[0]).sum())
        target = problem.target
        narrow = 2 * target.area <= NARROW * problem.reach * target.length
        self.long_range = bool(narrow) and not problem.allowed_gap

    @property
    def bound(self) -> int:
        return max(self._covering, self._linked)

    def solve(self, budget: Budget, upper: int | None = None) -> None:
        """Look for the optimum, until it is found, the bound reaches `upper`, or there is no more progress."""
        enough = math.inf if upper is None else upper
        if self._start(budget, enough):
            self._run_exact(budget, enough, SOLVING_PATIENCE)

    def tighten(self, budget: Budget, plan_points: np.ndarray) -> None:
        """Raise the bound towards the count of a plan. A later call goes on where this one stopped."""
        enough = len(plan_points)
        if not self._start(budget, enough):
            return
        if self.long_range or enough <= FEW_APS or self.rules.candidates is not None:
            self._run_exact(budget.portion(FIRST_SHARE * budget.left), enough, PROVING_PATIENCE)
        self._run_fractional(budget, enough)
        self._run_exact(budget, enough, PROVING_PATIENCE)

    def _raise(self, bound: int) -> None:
        self._covering = max(self._covering, int(bound))

    def _open(self, budget: Budget, enough: float) -> bool:
        return self.bound < enough and self.solution is None and budget.left > 0

    def _start(self, budget: Budget, enough: float) -> bool:
        """Find the hidden set, once. Tells whether witnesses can do more."""
        if self.problem.allowed_gap or not self._open(budget, enough):
            return False
        if self._hidden is None:
            hidden = find_hidden_set(self.rules, budget.portion(HIDDEN_SHARE * budget.left))
            self._hidden = hidden.points
            self._raise(self.rules.demand(hidden.points).sum())
        return self._open(budget, enough)

    @cached_property
    def _exact(self) -> ExactSolver:
        return ExactSolver(self.rules, self.rng)

    @cached_property
    def _fractional(self) -> FractionalSolver:
        return FractionalSolver(self.rules, self.rng)

    def _run_exact(self, budget: Budget, enough: float, patience: int) -> None:
        exact = self._exact
        while self._open(budget, enough) and not exact.stalled and exact.idle_rounds < patience:
            if not len(exact.overlay):
                exact.overlay.add(np.vstack([self.rules.corners, self._hidden]), budget)
            exact.bound = self._covering
            exact.step(enough, budget)
            self._raise(exact.bound)
            self.solution = exact.solution

    def _run_fractional(self, budget: Budget, enough: float) -> None:
        fractional, last_round = self._fractional, 0.0
        while self._open(budget, enough) and not fractional.stalled and budget.left > last_round:
            before = budget.used
            if not fractional.values:
                fractional.overlay.add(np.vstack([self.rules.corners, self._hidden]), budget)
            fractional.step(budget)
            self._raise(fractional.bound)
            last_round = budget.used - before
