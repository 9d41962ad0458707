"""The bound where a gap is allowed. Any witness may lie in the gap, so weight is spread over areas instead.

pixel     a square of a grid, as far as it is in one part's target; its weight is spread evenly over it
plot      a small convex piece of the floor, which stands for every position in it

Weights on pixels, of which no AP covers more than 1. What the APs do not account for must fit in the gap.

The gap is best spent where the weight is densest, so the linear program caps the density. It is solved roughly, and its
weights are then scaled until they are valid. Plots that hold the weights down are cut smaller.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...geometry.coverage import remainder
from ...geometry.shapes import Flags, Indices, Shapes, Values
from ..budget import Budget
from .area_bounds import ROUNDING
from .pixels import Pixels
from .plots import Plots, middles_of
from .weights import scaled, weigh
from .witnesses import WitnessRules, outline

FINENESS = 6  # pixels in one cell's radius
SECONDS_PER_PIXEL = 5e-4  # for the first round, with enough left for a few more
MOST_PIXELS, FEWEST_PIXELS = 60_000, 30
FEW_APS = 16  # a floor with fewer gets as many pixels as if it had these
MOST_ENTRIES = 3e7
ROUNDS, ITERATIONS = 6, 240
TIGHT = 0.97  # a plot that sees more weight is cut
AMPLY = 1.2  # a pixel that fractions of APs cover this often will get no weight
SMALLEST = 1 / 12  # of a pixel's side: a plot of this radius is not cut again
ROUGH = 1e-5  # of a weight: the rounding of shares in single precision


def density_bound(rules: WitnessRules, budget: Budget, enough: int) -> int:
    """It works until the bound is `enough`, or the budget ends."""
    gap = rules.problem.allowed_gap + ROUNDING * rules.floor.geometry.area
    pixels = _pixels(rules, gap, budget, enough)
    if pixels is None:
        return 0
    before, maker = budget.used, Plots(rules, pixels)
    plots = maker.first(budget)
    if (sees := maker.sees(plots, budget)) is None:
        return 0
    program, bound = _Program(maker, plots, sees, gap, budget), 0
    seconds_per_plot = max(budget.used - before, 1e-6) / max(len(plots), 1)
    for left in reversed(range(ROUNDS)):
        before = budget.used
        bound = max(bound, program.weighed())
        if (
            bound >= enough
            or not left
            or not program.refined((budget.left - 1.5 * (budget.used - before)) / seconds_per_plot)
        ):
            break
    return bound


def _pixels(rules: WitnessRules, gap: float, budget: Budget, enough: int) -> Pixels | None:
    """None if the budget is too short for them, or the gap could hold them all."""
    problem, target = rules.problem, rules.target
    most = min(budget.left / SECONDS_PER_PIXEL, MOST_PIXELS)
    if problem.times == 1 and len(problem.fixed):
        target = remainder(target, rules.fixed_views)
    if most < FEWEST_PIXELS or target.area <= gap:
        return None
    radius = min(rules.reach, np.sqrt(target.area * problem.times / max(enough, FEW_APS)))
    side = max(radius / FINENESS, np.sqrt(rules.floor.geometry.area / most))
    return Pixels(rules.floor, target, side) if side < rules.reach else None


def _lacking(rules: WitnessRules, pixels: Pixels) -> Values:
    """The share of each pixel's coverage that the fixed APs leave to new ones, never too large."""
    problem = rules.problem
    if problem.times == 1 or not len(problem.fixed):
        return np.ones(len(pixels))
    start, end, _, owner = outline(rules.fixed_views)
    given = pixels.shares(start, end, owner, rules.floor.part_of(problem.fixed))
    return (1 - given.T @ np.ones(len(problem.fixed)) / problem.times).clip(0)


class _Program:
    """Its rows are plots, and its columns the pixels that may yet get weight."""

    def __init__(self, maker: Plots, plots: Shapes, sees: sparse.csr_matrix, gap: float, budget: Budget) -> None:
        self.maker, self.plots, self.sees, self.budget = maker, plots, sees, budget
        self.pixels, self.times = maker.pixels, maker.rules.problem.times
        self.lacking, self.cap = _lacking(maker.rules, maker.pixels), _Cap(gap)
        self.columns = np.arange(len(self.pixels))
        self.shares, self.weights = np.zeros(len(plots)), np.zeros(len(self.pixels))
        self._keep((self.sees.getnnz(axis=0) > 0) & (self.lacking > 0))

    def _keep(self, chosen: Flags) -> None:
        self.columns, self.weights, self.sees = self.columns[chosen], self.weights[chosen], self.sees[:, chosen]

    def weighed(self) -> int:
        """Better weights, and the bound that they prove."""
        if not len(self.columns):
            return 0
        area, lacking = self.pixels.area[self.columns], self.lacking[self.columns]
        room, capped = np.ones(len(self.plots)), partial(self.cap, area.astype(np.float32))
        self.shares, self.weights = weigh(
            self.sees, room, lacking, self.shares, self.weights, self.budget, ITERATIONS, capped
        )
        valid = scaled(self.sees, room, self.weights, self.budget) * (1 - ROUGH)
        # At worst all that a pixel lacks is in one piece of it, where a gap then saves the most.
        return fewest(self.times * lacking * valid, lacking * area, self.pixels.part[self.columns], self.cap.gap)

    def refined(self, most: float) -> bool:
        """Quarter the fullest plots into at most so many, and drop the pixels that are amply covered; or else False."""
        middles, radii = middles_of(self.plots)
        load = np.where(radii > SMALLEST * self.pixels.side, self.sees @ self.weights, 0)
        affordable = min(most, len(load) * (MOST_ENTRIES / (self.sees.nnz + 1) - 1)) / 4
        tight = np.argsort(-load, kind="stable")[: int(np.clip(affordable, 0, (load > TIGHT).sum()))]
        if not len(tight):
            return False
        self._keep((self.weights > 0) | (self.sees.T @ self.shares < AMPLY))
        quarters = self.maker.halves(self.maker.halves(self.plots[tight], self.budget), self.budget)
        if (sees := self.maker.sees(quarters, self.budget)) is None:
            return False
        kept, shares = np.setdiff1d(np.arange(len(load)), tight), np.zeros(len(quarters))
        if len(quarters):
            np.add.at(shares, cKDTree(middles_of(quarters)[0]).query(middles[tight])[1], self.shares[tight])
        self.plots, self.shares = np.append(self.plots[kept], quarters), np.append(self.shares[kept], shares)
        self.sees = sparse.vstack([self.sees[kept], sees[:, self.columns]], "csr")
        return True


class _Cap:
    """The step of the weights that pays for the gap: it cuts off the densest, by as much as the gap is worth."""

    def __init__(self, gap: float) -> None:
        self.gap, self.density = gap, 0.0

    def __call__(self, area: Values, weights: Values, step: Values) -> Values:
        for _ in range(2):  # Newton's method, from the last density
            excess = np.maximum(weights - self.density * area, 0)
            worth = (excess > 0) * area / step
            if slope := float(worth @ area):
                self.density = max(self.density + (float(worth @ excess) - self.gap) / slope, 0.0)
            else:
                self.density *= 0.9
        return np.minimum(weights, self.density * area)


def fewest(weights: Values, area: Values, part: Indices, gap: float) -> int:
    """The knapsack over the parts. With n APs, a part's gap holds all but n of its weight, so is at least its densest
    pixels. Each further AP saves less of that than the one before, so the APs that save most are taken first."""
    order = np.lexsort((weights / area, part))
    order = order[weights[order] > 0]
    savings = [np.empty(0)]
    for pixels in np.split(order, np.flatnonzero(np.diff(part[order])) + 1):
        held, covered = np.append(0, np.cumsum(weights[pixels])), np.append(0, np.cumsum(area[pixels]))
        savings.append(np.diff(np.interp(np.arange(np.ceil(held[-1]) + 1), held, covered)))
    needed = area[order].sum() - gap
    return int(np.searchsorted(np.cumsum(np.sort(np.concatenate(savings))[::-1]), needed)) + 1 if needed > 0 else 0
