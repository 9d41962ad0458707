"""A bound that holds however roughly it is solved: weights on witnesses, of which no position sees more than 1.

Every AP then accounts for at most 1 of the total weight, so the total is a lower bound. The best weights solve a linear
program. It is solved roughly, by a first-order method, and the weights are then scaled until they are valid; its dual,
a cover by fractions of APs, shows where new witnesses would help.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ...geometry.shapes import HAIR, Flags, Points, Values
from ..budget import Budget
from .halls import Halls
from .overlay import Overlay, holders
from .set_cover import whole
from .weights import scaled, weigh
from .witnesses import MOUNT_ROUNDING, WitnessRules, batches

SIDES = 48  # of a disc; circumscribed, it adds 0.2% to the range
MAX_WITNESSES = 60_000  # keeps the overlay within memory, and its sort within a second
SECONDS_PER_WITNESS = 5e-4  # of the first round
ITERATIONS = 1000
FIRST_DROP, LAST_DROP = 0.05, 0.008  # lighter witnesses are dropped: at first many, which makes rounds quick
GROWTH, LEAST_GROWTH = 2.0, 0.4  # new witnesses in a round, for each that is kept; fewer as the budget ends
TRIAL_SPACING, NEW_SPACING = 1 / 6, 0.25  # in ranges


class FractionalSolver:
    def __init__(self, rules: WitnessRules, rng: np.random.Generator) -> None:
        self.rules, self.rng = rules, rng
        self.overlay, self.halls = Overlay(rules, SIDES), Halls(rules)
        self.seeds = np.empty((0, 2))  # witnesses for the first round, beside an even spread
        self.bound = 0
        self.values: list[float] = []  # the best total weight after each round
        self.weights = np.empty(0)  # of the first witnesses; later ones have none yet
        self._spots, self._shares = np.empty((0, 2)), np.empty(0)
        self._seconds_per_witness, self._weighed = SECONDS_PER_WITNESS, 0  # in the last round
        self._scale = min(rules.reach, np.sqrt(rules.target.area) / 2)

    @property
    def stalled(self) -> bool:
        """Whether at the recent pace the next whole number is far off."""
        if len(self.values) < 7:
            return False
        gain = self.values[-1] - self.values[-6]
        return gain < max((whole(self.values[-1]) - self.values[-1]) / 4, 1e-3 * self.values[-1])

    def can_step(self, budget: Budget) -> bool:
        """A round is begun only if it is likely to end within the budget."""
        witnesses = (1 + LEAST_GROWTH) * len(self.overlay) if self.values else len(self._spread)
        return not self.stalled and budget.left > self._seconds_per_witness * witnesses

    def step(self, budget: Budget) -> None:
        if not self.values:
            self.halls.find(budget, self.rng)
            self.overlay.contours, self.bound = self.halls.contours, self.halls.bound
        before = budget.used
        self._round(budget)
        self._seconds_per_witness = max(budget.used - before, SECONDS_PER_WITNESS) / max(self._weighed, 1)

    def _round(self, budget: Budget) -> None:
        """Bring in witnesses, weigh them all, and drop the light ones."""
        overlay = self.overlay
        points = self._least_covered(budget) if self.values else np.vstack([self.seeds, self._spread])
        overlay.add(self.halls.outside(points), budget)
        faces, self._weighed = overlay.faces(budget), len(overlay)
        seen = faces.sees.getnnz(axis=0) > 0
        weights = np.append(self.weights, np.zeros(len(overlay) - len(self.weights)))[seen]
        overlay.keep(seen)
        sees, shares = faces.sees[:, seen], np.zeros(len(faces.points))
        if not len(overlay):
            self.weights, self.bound = weights, max(self.bound, whole(self.halls.needs))
            self.values.append(self.halls.needs)
            return
        if len(self._spots):
            np.add.at(shares, cKDTree(faces.points).query(self._spots)[1], self._shares)
        demand, room = overlay.demand / self.rules.problem.times, self.halls.left(faces.corners)
        shares, weights = weigh(sees, room, demand, shares, weights, budget, ITERATIONS)

        valid = scaled(sees, room, weights, budget)
        self.bound = max(self.bound, _rounded_total(sees, valid * overlay.demand, room < 1, self.halls.needs))
        self.values.append(max([float(valid @ overlay.demand) + self.halls.needs, *self.values[-1:]]))
        heavy = weights > max(FIRST_DROP * 0.88 ** len(self.values), LAST_DROP)
        overlay.keep(heavy)
        self.weights = weights[heavy]
        self._spots, self._shares = faces.points[shares > 1e-3], shares[shares > 1e-3]

    @cached_property
    def _spread(self) -> Points:
        rules = self.rules
        spacing = max(0.6 * self._scale, np.sqrt(2 * rules.target.area / MAX_WITNESSES))
        return np.vstack([rules.along_edges(spacing), rules.lattice(spacing)])

    def _least_covered(self, budget: Budget) -> Points:
        """Points that the fractions of APs cover least, no two of them close together."""
        rules, rng = self.rules, self.rng
        spacing = max(TRIAL_SPACING * self._scale, np.sqrt(rules.target.area / 5e5))
        trials = [rules.corners, rules.along_edges(spacing / 2, rng.random()), rules.lattice(spacing, rng.random(2))]
        points = self.halls.outside(np.vstack(trials))
        spots = rules.floor.snap(self._spots, 5 * MOUNT_ROUNDING)
        reach = rules.problem.reach - rules.problem.tolerance + HAIR
        cells = [rules.cells(batch, reach, 24) for batch in batches(rules, spots, "coarse views", budget)]
        short = rules.demand(points) / rules.problem.times
        if cells:
            short -= holders(np.concatenate(cells), points, budget) @ self._shares
        affordable = min(budget.left / self._seconds_per_witness, MAX_WITNESSES) - len(self.overlay)
        wanted = min(GROWTH * len(self.overlay), max(affordable, 0)) + 20
        index, free = cKDTree(points), short > 0
        chosen: list[int] = []
        for i in np.argsort(-short, kind="stable")[: free.sum()].tolist():
            if free[i] and len(chosen) < wanted:
                chosen.append(i)
                free[index.query_ball_point(points[i], NEW_SPACING * self._scale)] = False
        budget.charge("least covered", points=len(points), chosen=len(chosen))
        return points[chosen]


def _rounded_total(sees: sparse.csr_matrix, worth: Values, by_halls: Flags, needs: float) -> int:
    """Groups of witnesses that share no face need APs of their own, and so are rounded up one by one. The halls count
    as one more witness."""
    used = sparse.hstack([sees[:, worth > 0], sparse.csr_matrix(by_halls[:, None])])
    _, label = connected_components(sparse.bmat([[None, used], [used.T, None]]), directed=False)
    return sum(map(whole, np.bincount(label[used.shape[0] :], np.append(worth[worth > 0], needs))))
