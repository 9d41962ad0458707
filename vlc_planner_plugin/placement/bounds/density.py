"""The bound where a gap is allowed. Any witness may lie in the gap, so weight is spread over areas instead.

pixel     a square of a grid, as far as it is in one part's target; its weight is spread evenly over it
patch     a small convex piece of the floor, which stands for every position in it

Weights on pixels, of which no AP covers more than 1. What the APs do not account for must fit in the gap.

The gap is best spent where the weight is densest, so the linear program caps the density. It is solved roughly, and its
weights are then scaled until they are valid. Patches that hold the weights down are cut smaller.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...geometry.coverage import subtract_cells
from ...geometry.shapes import Flags, Indices, Shapes, Values
from ..budget import Budget
from .area_bounds import SLIVER_SHARE
from .patches import Patches, middles_of
from .pixels import Pixels
from .weights import improve_weights, scale_to_fit
from .witnesses import WitnessRules, edges_of

PIXELS_PER_RADIUS = 6  # of a cell: finer ones prove more, but the work grows as their fourth power
SECONDS_PER_PIXEL = 5e-4  # for the first round, with enough left for a few more
MAX_PIXELS = 60_000  # which bounds the memory
MIN_PIXELS = 30  # fewer prove no more than the area does
FEW_APS = 16  # a floor with fewer gets as many pixels as if it had these
MAX_ENTRIES = 3e7  # of the matrix, which bounds the memory
ROUNDS = 6  # of solving and cutting patches smaller
ITERATIONS = 240  # of the linear program in each
TIGHT_LOAD = 0.97  # a patch that sees more weight is cut
AMPLE_COVER = 1.2  # a pixel that fractions of APs cover this often will get no weight
MIN_PATCH_RADIUS = 1 / 12  # of a pixel's side: a patch of this radius is not cut again
WEIGHT_ROUNDING = 1e-5  # of a weight: the rounding of shares in single precision
NEXT_ROUND_RATIO = 1.5  # times the work of this round is kept back for solving the next
CAP_DECAY = 0.9  # a cap that cuts nothing off is lowered to this share


def density_bound(rules: WitnessRules, budget: Budget, enough: int) -> int:
    """The bound where a gap is allowed. It works until that is `enough`, or the budget ends."""
    gap = rules.problem.allowed_gap + SLIVER_SHARE * rules.floor.geometry.area
    pixels = _pixels(rules, gap, budget, enough)
    if pixels is None:
        return 0
    before, maker = budget.used, Patches(rules, pixels)
    patches = maker.first(budget)
    if (sees := maker.sees(patches, budget)) is None:
        return 0
    program, bound = _Program(maker, patches, sees, gap, budget), 0
    seconds_per_patch = max(budget.used - before, 1e-6) / max(len(patches), 1)
    for left in reversed(range(ROUNDS)):
        before = budget.used
        bound = max(bound, program.improve_bound())
        if (
            bound >= enough
            or not left
            or not program.refine((budget.left - NEXT_ROUND_RATIO * (budget.used - before)) / seconds_per_patch)
        ):
            break
    return bound


def _pixels(rules: WitnessRules, gap: float, budget: Budget, enough: int) -> Pixels | None:
    """None if the budget is too short for them, or the gap could hold them all."""
    problem, target = rules.problem, rules.target
    most = min(budget.left / SECONDS_PER_PIXEL, MAX_PIXELS)
    if problem.times == 1 and len(problem.fixed):
        target = subtract_cells(target, rules.fixed_views)
    if most < MIN_PIXELS or target.area <= gap:
        return None
    radius = min(rules.reach, np.sqrt(target.area * problem.times / max(enough, FEW_APS)))
    side = max(radius / PIXELS_PER_RADIUS, np.sqrt(rules.floor.geometry.area / most))
    return Pixels(rules.floor, target, side) if side < rules.reach else None


def _lacking_shares(rules: WitnessRules, pixels: Pixels) -> Values:
    """The share of each pixel's coverage that the fixed APs leave to new ones, never too large."""
    problem = rules.problem
    if problem.times == 1 or not len(problem.fixed):
        return np.ones(len(pixels))
    start, end, _, owner = edges_of(rules.fixed_views)
    given = pixels.shares(start, end, owner, rules.floor.part_of(problem.fixed))
    return (1 - given.T @ np.ones(len(problem.fixed)) / problem.times).clip(0)


class _Program:
    """Its rows are patches, and its columns the pixels that may yet get weight."""

    def __init__(self, maker: Patches, patches: Shapes, sees: sparse.csr_matrix, gap: float, budget: Budget) -> None:
        self.maker, self.patches, self.sees, self.budget = maker, patches, sees, budget
        self.pixels, self.times = maker.pixels, maker.rules.problem.times
        self.lacking, self.cap = _lacking_shares(maker.rules, maker.pixels), _Cap(gap)
        self.columns = np.arange(len(self.pixels))
        self.shares, self.weights = np.zeros(len(patches)), np.zeros(len(self.pixels))
        self._keep((self.sees.getnnz(axis=0) > 0) & (self.lacking > 0))

    def _keep(self, chosen: Flags) -> None:
        self.columns, self.weights, self.sees = self.columns[chosen], self.weights[chosen], self.sees[:, chosen]

    def improve_bound(self) -> int:
        """Better weights, and the bound that they prove."""
        if not len(self.columns):
            return 0
        area, lacking = self.pixels.area[self.columns], self.lacking[self.columns]
        room, capped = np.ones(len(self.patches)), partial(self.cap, area.astype(np.float32))
        self.shares, self.weights = improve_weights(
            self.sees, room, lacking, self.shares, self.weights, self.budget, ITERATIONS, capped
        )
        valid = scale_to_fit(self.sees, room, self.weights, self.budget) * (1 - WEIGHT_ROUNDING)
        # At worst all that a pixel lacks is in one piece of it, where a gap then saves the most.
        return fewest_aps(self.times * lacking * valid, lacking * area, self.pixels.part[self.columns], self.cap.gap)

    def refine(self, most: float) -> bool:
        """Quarter the fullest patches into at most so many, and drop the amply covered pixels; or else False."""
        middles, radii = middles_of(self.patches)
        load = np.where(radii > MIN_PATCH_RADIUS * self.pixels.side, self.sees @ self.weights, 0)
        affordable = min(most, len(load) * (MAX_ENTRIES / (self.sees.nnz + 1) - 1)) / 4
        tight = np.argsort(-load, kind="stable")[: int(np.clip(affordable, 0, (load > TIGHT_LOAD).sum()))]
        if not len(tight):
            return False
        self._keep((self.weights > 0) | (self.sees.T @ self.shares < AMPLE_COVER))
        quarters = self.maker.halves(self.maker.halves(self.patches[tight], self.budget), self.budget)
        if (sees := self.maker.sees(quarters, self.budget)) is None:
            return False
        kept, shares = np.setdiff1d(np.arange(len(load)), tight), np.zeros(len(quarters))
        if len(quarters):
            np.add.at(shares, cKDTree(middles_of(quarters)[0]).query(middles[tight])[1], self.shares[tight])
        self.patches, self.shares = np.append(self.patches[kept], quarters), np.append(self.shares[kept], shares)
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
                self.density *= CAP_DECAY
        return np.minimum(weights, self.density * area)


def fewest_aps(weights: Values, area: Values, part: Indices, gap: float) -> int:
    """The fewest whole APs that the pixels' weights allow, by a knapsack over the parts. Areas are in m².

    With n APs, a part's gap holds all but n of its weight, so is at least its densest pixels. Each further AP saves
    less of that than the one before, so the APs that save most are taken first.
    """
    order = np.lexsort((weights / area, part))
    order = order[weights[order] > 0]
    savings = [np.empty(0)]
    for pixels in np.split(order, np.flatnonzero(np.diff(part[order])) + 1):
        held, covered = np.append(0, np.cumsum(weights[pixels])), np.append(0, np.cumsum(area[pixels]))
        savings.append(np.diff(np.interp(np.arange(np.ceil(held[-1]) + 1), held, covered)))
    needed = area[order].sum() - gap
    return int(np.searchsorted(np.cumsum(np.sort(np.concatenate(savings))[::-1]), needed)) + 1 if needed > 0 else 0
