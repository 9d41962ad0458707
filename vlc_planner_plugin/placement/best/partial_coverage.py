"""Partial coverage, by taking APs out of a full plan. The gap that it gives is measured, never estimated."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from ...geometry.coverage import cells_of, shared_cells, subtract_cells
from ...geometry.floor import SIDES
from ...geometry.sampling import lattice_in
from ...geometry.shapes import Points
from ...progress import Progress
from ..budget import Budget
from ..mounting.mounts import spots_in
from ..problem import Problem
from ..search.cover import Cover

WITNESSES_PER_AP = 90  # in the sample, so that one of them is about 1% of a cell
MAX_WITNESSES = 150_000  # which bounds the memory
MIN_WITNESSES = 2500  # so that a small floor's gap is still measured finely
SPOTS_PER_RADIUS = 10  # of a cell, at which an AP is tried
STEPS_PER_AP = 100  # at most, for each count
HEAT = 1.5  # witnesses that a move may lose on average, when the annealing starts
SHIFTS = 0.7  # the share of steps that shift an AP; the others let it jump
LATTICE_CELL_AREA = 0.866  # squared steps for each point of a triangular lattice
MAX_RADIUS = 1.5  # times the root of an AP's share of the area: at long range, this sizes the lattice of spots
APS_PER_GAP = 2.5  # about so many percent of the APs can go for each percent of the floor that is left
COOLING = 1.5  # the heat is gone after one over this of the steps, and the rest only improve
JUMP_CHOICES = 8  # APs, of which the least useful jumps


def quick_gaps(problem: Problem, points: Points, progress: Progress, spare: float = 0.0) -> Geometry:
    """The gaps, never too small, if the new APs keep `spare` in hand. Quicker than the exact check."""
    everyone, slack = problem.with_fixed(points)
    slack[len(problem.fixed) :] += spare
    cells = cells_of(problem.floor, everyone, problem.reach, slack, SIDES, progress)
    cells = shared_cells(cells, everyone, problem.times, problem.spacing, progress)
    return subtract_cells(problem.target, cells, progress=progress.aside())


class PartialCoverSearch:
    """Takes APs away one by one, and keeps the best plan of each count.

    Witnesses here are an even sample of the floor, and all weigh the same.
    """

    def __init__(self, problem: Problem, points: Points, budget: Budget, rng: np.random.Generator) -> None:
        self.problem, self.budget, self.rng = problem, budget, rng
        area = problem.target.area
        count = np.clip(WITNESSES_PER_AP * len(points), MIN_WITNESSES, MAX_WITNESSES)
        self.witnesses = lattice_in(problem.target, np.sqrt(area / count / LATTICE_CELL_AREA))
        self.index, self.witness_area = cKDTree(self.witnesses), area / len(self.witnesses)
        radius = min(problem.reach, MAX_RADIUS * np.sqrt(area * problem.times / len(points)))
        mounts = problem.mounts_or_floor
        spots = spots_in(mounts, radius / SPOTS_PER_RADIUS, rim=problem.mounts is not None)
        self.cover = Cover(problem, np.concatenate([points, spots]), SIDES, budget)
        self.cover.add_witnesses(self.witnesses)
        for spot in self.cover.spots.place[: len(points)].tolist():
            self.cover.add(spot)
        self.plans = {len(points): (0.0, points)}  # by count: the gap as the sample has it, and the APs
        self._exact = {len(points): 0.0}

    def remove_until(self, gap: float, effort: float) -> None:
        """Go on until the gap is past this area, with about `effort` seconds of moves on the way."""
        cover = self.cover
        expected = max(
            (gap - len(cover.short) * self.witness_area) / self.problem.target.area * APS_PER_GAP * len(cover.spot), 1
        )
        while cover.spot and len(cover.short) * self.witness_area <= gap:
            gone = cover.least_useful()
            around = cover.at[gone]
            cover.remove(gone)
            allowance = self.budget.portion(effort / (expected + 1))
            for ap in [ap for ap, at in cover.at.items() if abs(at - around) < 2 * cover.reach]:
                self._improve(ap, self.budget, False, 0)
            self._anneal(allowance)

    def _anneal(self, budget: Budget) -> None:
        """Early on a move may lose a few witnesses, which gets the APs out of ruts. The best plan seen is kept."""
        cover, steps = self.cover, STEPS_PER_AP * len(self.cover.spot)
        smallest_plan, best = len(cover.short), dict(cover.spot)
        for step in range(steps):
            if not budget.left or not cover.short:
                break
            heat = HEAT * max(1 - COOLING * max(step / steps, budget.used / budget.seconds), 0)
            aps, jump = list(cover.spot), self.rng.random() > SHIFTS
            picks = [aps[pick] for pick in self.rng.integers(len(aps), size=JUMP_CHOICES if jump else 1)]
            self._improve(min(picks, key=cover.loss.__getitem__), budget, jump, heat * self.rng.exponential())
            if len(cover.short) < smallest_plan:
                smallest_plan, best = len(cover.short), dict(cover.spot)
        for ap, spot in best.items():
            if cover.spot[ap] != spot:
                cover.move(ap, spot)
        self.plans[len(cover.spot)] = len(cover.short) * self.witness_area, cover.points

    def _improve(self, ap: int, budget: Budget, jump: bool, concession: float) -> None:
        """Put an AP on the best other spot in sight of one witness, if it loses no more than `concession`."""
        cover = self.cover
        choices = cover.short if jump else cover.vital[ap]
        budget.charge("pick a move")
        if not choices:
            return
        anchor = list(choices)[self.rng.integers(len(choices))]
        near = set(self.index.query_ball_point(self.witnesses[anchor], 2 * cover.reach))
        # Only a witness that this AP would bring up to its need counts.
        held = {witness for witness in cover.vital[ap] if witness not in cover.short}
        gained = [
            witness for witness in near & cover.short if len(cover.served_by[witness] - {ap}) + 1 == cover.need[witness]
        ]
        bits = cover.spots.bits_in(cover.open_to(anchor, ap))
        bits = bits[bits != cover.spots.bit[cover.spot[ap]]]
        stakes = [*(held & near), *gained]
        if len(bits):
            gains = np.unpackbits(cover.rows[stakes], axis=1, bitorder="little").sum(axis=0, dtype=np.uint16)[bits]
            if gains.max() >= len(held) - concession:
                cover.move(
                    ap, cover.spots.spot_at(int(self.rng.choice(bits[gains == gains.max()])), cover.cell[anchor])
                )
        budget.charge("weigh a move", witnesses=len(near), bits=len(stakes) * cover.spots.width)

    def smallest_plan(self, gap: float) -> Points:
        """The smallest of the plans passed on the way that truly leaves no more than this gap."""
        count = min(count for count, (estimate, _) in self.plans.items() if estimate <= gap)
        while count - 1 in self.plans and self._gap(count) <= gap and self._gap(count - 1) <= gap:
            count -= 1
        while (excess := self._gap(count) - gap) > 0:
            # The sample flatters each plan by about as much as the next.
            hoped = self.plans[count][0] - excess
            count = min(
                other for other, (estimate, _) in self.plans.items() if other > count and estimate <= max(hoped, 0)
            )
        return self.plans[count][1]

    def _gap(self, count: int) -> float:
        if count not in self._exact:
            self._exact[count] = shapely.area(quick_gaps(self.problem, self.plans[count][1], self.budget.progress))
            self.budget.charge("measure gaps", teams=count * self.problem.times**2)
        return self._exact[count]
