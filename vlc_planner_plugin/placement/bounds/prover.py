"""The best lower bound so far for one problem. It holds at every moment, and only ever rises."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...geometry.shapes import Points
from ..budget import Budget
from ..problem import Problem
from .area_bounds import area_bound, chain_bound
from .density import density_bound
from .exact import ExactSolver
from .fractional import FractionalSolver
from .hidden import pick_hidden_points, trial_points
from .witnesses import WitnessRules

MAX_NARROW_WIDTH = 1.25  # in ranges: on a floor of smaller mean width, the walls split the problem into small ones
FEW_CORNERS = 40  # with no more, their hidden set costs so little that it is found at once
FEW_APS = 8  # with no more, the exact solver is worth a try at any range
SOLVING_PATIENCE, PROVING_PATIENCE = 25, 15  # rounds of the exact solver without a better bound
HIDDEN_SHARE, EXACT_SHARE = 0.03, 0.6  # of a budget: for the hidden set, and for the exact solver before the weights
FREEDOM_M = 0.01  # asked for each AP, if the first optimum pins some to a line or a point
RETRY_RATIO = 4  # times the work of the last try: with less, a new hidden set would be no larger
MIN_UNPINNING_S = 0.2  # of work to look for an optimum with room to move, besides half of what the first took


class Prover:
    """Proves lower bounds for one problem, by whichever methods suit it. Counts are of new APs.

    `solution`, if there is one, covers the target with the fewest, links aside.

    Args:
        problem: The floor, the range in metres and the rules.
        rng: The source of its random choices.

    Example:
        >>> from shapely import box
        >>> from vlc_planner_plugin.geometry import Floor
        >>> room = box(0, 0, 8, 4)
        >>> prover = Prover(Problem(Floor(room), 3, room), np.random.default_rng(0))
        >>> prover.solve(Budget(1))
        >>> prover.bound, len(prover.solution)
        (2, 2)
    """

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.rules = problem, rng, WitnessRules(problem)
        self.solution: Points | None = None
        self.covering_bound = area_bound(self.rules)  # it holds without the links too
        self._chain_bound = chain_bound(self.rules)
        self._hidden = np.empty((0, 2))
        self._hidden_seconds = 0.0  # the budget that it was found in
        if len(self.rules.corners) <= FEW_CORNERS:
            self._hide(self.rules.corners, Budget(0))
        target = problem.target
        narrow = 2 * target.area <= MAX_NARROW_WIDTH * problem.reach * target.length
        self.long_range = bool(narrow) and not problem.allowed_gap

    @property
    def bound(self) -> int:
        return max(self.covering_bound, self._chain_bound)

    def solve(self, budget: Budget, upper: int | None = None) -> None:
        """Look for the optimum, until it is found, the bound reaches `upper`, or there is no more progress."""
        enough = math.inf if upper is None else upper
        self._run_hidden(budget, enough)
        self._run_exact(budget, enough, SOLVING_PATIENCE)

    def tighten(self, budget: Budget, plan_points: Points) -> None:
        """Raise the bound towards the count of a plan. Without a gap, a later call goes on where this one stopped."""
        enough = len(plan_points)
        if self.problem.allowed_gap:
            self._run_density(budget, enough)
            return
        self._run_hidden(budget, enough)
        if self.long_range or enough <= FEW_APS * self.problem.times or self.rules.candidates is not None:
            self._run_exact(budget.portion(EXACT_SHARE * budget.left), enough, PROVING_PATIENCE)
        self._run_fractional(budget, enough)
        if self._fractional.stalled:
            self._run_exact(budget, enough, PROVING_PATIENCE)

    def _raise(self, bound: int) -> None:
        self.covering_bound = max(self.covering_bound, int(bound))

    def _is_open(self, budget: Budget, enough: float) -> bool:
        """Whether witnesses could do more. With a gap allowed they cannot, since any of them may be in it."""
        if self.problem.allowed_gap or self.problem.target.is_empty:
            return False
        return self.bound < enough and self.solution is None and budget.left > 0

    def _hide(self, points: Points, budget: Budget) -> None:
        hidden, _ = pick_hidden_points(self.rules, points, budget)
        self._raise(self.rules.demand(hidden).sum())
        self._hidden = max(hidden, self._hidden, key=len)

    def _run_hidden(self, budget: Budget, enough: float) -> None:
        if self._is_open(budget, enough) and budget.left > RETRY_RATIO * self._hidden_seconds:
            self._hidden_seconds = budget.left
            self._hide(trial_points(self.rules, HIDDEN_SHARE * budget.left), budget)

    @property
    def _first_witnesses(self) -> Points:
        return np.vstack([self.rules.corners, self._hidden])

    @cached_property
    def _exact(self) -> ExactSolver:
        return ExactSolver(self.rules, self.rng)

    @cached_property
    def _fractional(self) -> FractionalSolver:
        return FractionalSolver(self.rules, self.rng)

    def _run_exact(self, budget: Budget, enough: float, patience: int) -> None:
        exact = self._exact
        exact.seeds = self._first_witnesses
        while self._is_open(budget, enough) and exact.can_step(budget, patience):
            exact.step(self.covering_bound, enough, budget)
            self._raise(exact.bound)
            self.solution = exact.solution
            if exact.solution is not None and exact.pinned:
                self._unpin(budget.portion(budget.used / 2 + MIN_UNPINNING_S))

    def _unpin(self, budget: Budget) -> None:
        """Solve again with smaller regions. That proves nothing, but may give the same count with room to move."""
        roomy = ExactSolver(WitnessRules(self.problem, FREEDOM_M), self.rng, self._exact.points)
        roomy.seeds = self._exact.overlay.points
        count = self.covering_bound
        while roomy.bound <= count and roomy.can_step(budget, PROVING_PATIENCE):
            roomy.step(count, count + 1, budget)
        if roomy.solution is not None:
            self.solution = roomy.solution

    def _run_density(self, budget: Budget, enough: int) -> None:
        if self.bound < enough:
            self._raise(density_bound(self.rules, budget, enough))

    def _run_fractional(self, budget: Budget, enough: float) -> None:
        fractional = self._fractional
        fractional.seeds = self._first_witnesses
        while self._is_open(budget, enough) and fractional.can_step(budget):
            fractional.step(budget)
            self._raise(fractional.bound)
