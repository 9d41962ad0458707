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
from .overlay import Overlay, containment_matrix
from .set_cover import round_up_count
from .weights import improve_weights, scale_to_fit
from .witnesses import SNAP_DISTANCE_M, WitnessRules, charged_batches

SIDES = 48  # of a disc; circumscribed, it adds 0.2% to the range
MAX_WITNESSES = 60_000  # keeps the overlay within memory, and its sort within a second
SECONDS_PER_WITNESS = 5e-4  # of the first round
PACE_ROUNDS = 5  # over which the recent gain is measured
ITERATIONS = 1000  # of the linear program in each round
FIRST_DROP, LAST_DROP = 0.05, 0.008  # lighter witnesses are dropped: at first many, which makes rounds quick
GROWTH, LEAST_GROWTH = 2.0, 0.4  # new witnesses in a round, for each that is kept; fewer as the budget ends
TRIAL_SPACING, NEW_SPACING = 1 / 6, 0.25  # ranges between the points that are tried, and between those that are taken
MAX_WAIT = 4  # such spans of rounds: if the next whole number is farther off, the solver has stalled
MIN_GAIN = 1e-3  # of the total: and so it has if a span gains less
DROP_DECAY = 0.88  # of the weight under which witnesses are dropped, from one round to the next
MIN_SHARE = 1e-3  # of an AP: a face with less is not carried to the next round
FIRST_SPACING = 0.6  # ranges between the witnesses of the first round
MAX_TRIALS = 5e5  # points that are tried in a round, which bounds the memory
ROUGH_SIDES = 24  # of the discs that only tell where new witnesses would help
MIN_NEW_WITNESSES = 20  # that a round adds besides, so that a small set grows too


class FractionalSolver:
    """Raises the fractional bound round by round, with new witnesses where they help most."""

    def __init__(self, rules: WitnessRules, rng: np.random.Generator) -> None:
        self.rules, self.rng = rules, rng
        self.overlay, self.halls = Overlay(rules, SIDES), Halls(rules)
        self.seeds = np.empty((0, 2))  # witnesses for the first round, beside an even spread
        self.bound = 0
        self.values: list[float] = []  # the best total weight after each round
        self.weights = np.empty(0)  # of the first witnesses; later ones have none yet
        self._spots, self._shares = np.empty((0, 2)), np.empty(0)
        self._seconds_per_witness, self._last_size = SECONDS_PER_WITNESS, 0  # in the last round
        self._scale = min(rules.reach, np.sqrt(rules.target.area) / 2)

    @property
    def stalled(self) -> bool:
        """Whether at the recent pace the next whole number is far off."""
        if len(self.values) < PACE_ROUNDS + 2:
            return False
        gain = self.values[-1] - self.values[-1 - PACE_ROUNDS]
        return gain < max((round_up_count(self.values[-1]) - self.values[-1]) / MAX_WAIT, MIN_GAIN * self.values[-1])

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
        self._seconds_per_witness = max(budget.used - before, SECONDS_PER_WITNESS) / max(self._last_size, 1)

    def _round(self, budget: Budget) -> None:
        """Bring in witnesses, weigh them all, and drop the light ones."""
        overlay = self.overlay
        points = self._least_covered_points(budget) if self.values else np.vstack([self.seeds, self._spread])
        overlay.add(self.halls.outside(points), budget)
        faces, self._last_size = overlay.faces(budget), len(overlay)
        seen = faces.sees.getnnz(axis=0) > 0
        weights = np.append(self.weights, np.zeros(len(overlay) - len(self.weights)))[seen]
        overlay.keep(seen)
        sees, shares = faces.sees[:, seen], np.zeros(len(faces.points))
        if not len(overlay):
            self.weights, self.bound = weights, max(self.bound, round_up_count(self.halls.needs))
            self.values.append(self.halls.needs)
            return
        if len(self._spots):
            np.add.at(shares, cKDTree(faces.points).query(self._spots)[1], self._shares)
        demand, room = overlay.demand / self.rules.problem.times, self.halls.spare_weight(faces.corners)
        shares, weights = improve_weights(sees, room, demand, shares, weights, budget, ITERATIONS)

        valid = scale_to_fit(sees, room, weights, budget)
        self.bound = max(self.bound, _whole_total(sees, valid * overlay.demand, room < 1, self.halls.needs))
        self.values.append(max([float(valid @ overlay.demand) + self.halls.needs, *self.values[-1:]]))
        heavy = weights > max(FIRST_DROP * DROP_DECAY ** len(self.values), LAST_DROP)
        overlay.keep(heavy)
        self.weights = weights[heavy]
        self._spots, self._shares = faces.points[shares > MIN_SHARE], shares[shares > MIN_SHARE]

    @cached_property
    def _spread(self) -> Points:
        rules = self.rules
        spacing = max(FIRST_SPACING * self._scale, np.sqrt(2 * rules.target.area / MAX_WITNESSES))
        return np.vstack([rules.along_edges(spacing), rules.lattice(spacing)])

    def _least_covered_points(self, budget: Budget) -> Points:
        """Points that the fractions of APs cover least, no two of them close together."""
        rules, rng = self.rules, self.rng
        spacing = max(TRIAL_SPACING * self._scale, np.sqrt(rules.target.area / MAX_TRIALS))
        trials = [rules.corners, rules.along_edges(spacing / 2, rng.random()), rules.lattice(spacing, rng.random(2))]
        points = self.halls.outside(np.vstack(trials))
        spots = rules.floor.snap(self._spots, SNAP_DISTANCE_M)
        reach = rules.problem.reach - rules.problem.tolerance + HAIR
        cells = [
            rules.cells(batch, reach, ROUGH_SIDES) for batch in charged_batches(rules, spots, "coarse views", budget)
        ]
        short = rules.demand(points) / rules.problem.times
        if cells:
            short -= containment_matrix(np.concatenate(cells), points, budget) @ self._shares
        affordable = min(budget.left / self._seconds_per_witness, MAX_WITNESSES) - len(self.overlay)
        wanted = min(GROWTH * len(self.overlay), max(affordable, 0)) + MIN_NEW_WITNESSES
        index, free = cKDTree(points), short > 0
        chosen: list[int] = []
        for i in np.argsort(-short, kind="stable")[: free.sum()].tolist():
            if free[i] and len(chosen) < wanted:
                chosen.append(i)
                free[index.query_ball_point(points[i], NEW_SPACING * self._scale)] = False
        budget.charge("least covered", points=len(points), chosen=len(chosen))
        return points[chosen]


def _whole_total(sees: sparse.csr_matrix, worth: Values, by_halls: Flags, needs: float) -> int:
    """Groups of witnesses that share no face need APs of their own, and so are rounded up one by one. The halls count
    as one more witness."""
    used = sparse.hstack([sees[:, worth > 0], sparse.csr_matrix(by_halls[:, None])])
    _, label = connected_components(sparse.bmat([[None, used], [used.T, None]]), directed=False)
    return sum(map(round_up_count, np.bincount(label[used.shape[0] :], np.append(worth[worth > 0], needs))))
