"""APs on spots, and the witnesses that each covers. A witness counts as served only if it is inside the exact cell."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import shapely

from ...geometry.coverage import cells_of
from ...geometry.shapes import HAIR, Bits, Indices, Points, norm
from ..budget import Budget
from ..problem import Problem
from .spot_sets import Cell, SpotBits, as_integer, serving_rows

BATCH = 200  # witnesses that are added between looks at Cancel
MIN_SPACING_M = 0.01  # APs that back each other up never share a spot
DIAMETER_MARGIN = 1.01  # times the floor's diameter: an unlimited range is cut to this, which still reaches all of it
MAX_EXCLUSIONS = 20_000  # sets of spots that are remembered, which bounds the memory


class Cover:
    """Which witnesses each AP serves, kept up to date as APs come, go and move.

    Lists are indexed by witness, and dictionaries by AP. It is plain Python, which beats numpy at these sizes.
    """

    def __init__(self, problem: Problem, spots: Points, sides: int, budget: Budget) -> None:
        self.problem, self.sides, self.budget = problem, sides, budget
        full = min(problem.reach - problem.tolerance, DIAMETER_MARGIN * problem.floor.diameter)
        # What is covered here must be inside the cell's polygon too, or a gap would give the same witness for ever.
        self.reach = full * (np.cos(np.pi / sides) - HAIR)
        self.spots = SpotBits(spots, self.reach)
        self.spacing = max(problem.spacing, MIN_SPACING_M) if problem.times > 1 else 0.0
        self.fixed_cells = cells_of(
            problem.floor, problem.fixed, problem.reach, problem.fixed_tolerance, sides, budget.progress
        )
        self.position: list[complex] = []
        self.cell: list[Cell] = []
        self.mask: list[int] = []  # the spots that serve it
        self.need: list[int] = []  # APs that it needs, beside the fixed ones
        self.weight: list[int] = []
        self.served_by: list[set[int]] = []
        self.short: set[int] = set()  # witnesses with fewer APs than they need
        self.rows = np.zeros((BATCH, self.spots.bytes), dtype=np.uint8)  # the masks again, to be read by column
        self.spot: dict[int, int] = {}
        self.at: dict[int, complex] = {}
        self.serves: dict[int, set[int]] = {}
        self.vital: dict[int, set[int]] = {}  # the witnesses that cannot spare it
        self.loss: dict[int, int] = {}  # their weight
        self._near: dict[int, list[int]] = defaultdict(list)
        self._near_arrays: dict[int, Indices] = {}
        self._exclusions: dict[tuple[complex, Cell], int] = {}
        self._fixed = (problem.fixed @ (1, 1j)).tolist()
        self._next_ap = 0
        budget.charge("new cover", spots=len(spots), fixed=len(problem.fixed))

    @property
    def points(self) -> Points:
        return self.spots.xy[list(self.spot.values())]

    def add_witnesses(self, points: Points) -> None:
        for start in range(0, len(points), BATCH):
            batch = points[start : start + BATCH]
            rows = serving_rows(self.problem.floor, self.spots, batch, self.reach, self.problem.tolerance)
            self._register(batch, rows, self._needs(batch))
            bits, tolerant = self.spots.width * len(batch), self.problem.tolerance > 0
            self.budget.charge(
                "add witnesses",
                witnesses=len(batch),
                bits=bits,
                tolerant_bits=bits * tolerant,
                shaded_bits=bits * bool(self.problem.floor.shadows),
            )

    def _needs(self, points: Points) -> list[int]:
        needs = [self.problem.times] * len(points)
        teams: dict[int, list[complex]] = defaultdict(list)
        inside = shapely.STRtree(shapely.points(points)).query(self.fixed_cells, predicate="contains")
        for ap, witness in inside.T.tolist():
            if all(abs(self._fixed[ap] - other) >= max(self.problem.spacing - HAIR, HAIR) for other in teams[witness]):
                teams[witness].append(self._fixed[ap])
                needs[witness] -= 1
        return needs

    def _register(self, points: Points, rows: Bits, needs: list[int]) -> None:
        first = len(self.position)
        while first + len(points) > len(self.rows):
            self.rows = np.concatenate([self.rows, np.zeros_like(self.rows)])
        self.rows[first : first + len(points)] = rows
        aps, spots = np.array(list(self.spot), dtype=int), np.array(list(self.spot.values()), dtype=int)
        bits = self.spots.bit[spots]
        served = (rows[:, bits >> 3] >> (bits & 7) & 1 > 0) & (
            norm(points[:, None] - self.spots.xy[spots]) <= self.reach
        )
        for number, cell in enumerate(self.spots.cells_of(points)):
            witness, mask, team = first + number, as_integer(rows[number]), set(aps[served[number]].tolist())
            need = max(needs[number], 0) if mask else 0  # one that no spot serves is left to the exact check
            self.position.append(complex(*points[number]))
            self.cell.append(cell)
            self.mask.append(mask)
            self.need.append(need)
            self.weight.append(1)
            self.served_by.append(team)
            for tile in self.spots.tiles_near(cell):
                self._near[tile].append(witness)
                self._near_arrays.pop(tile, None)
            for ap in team:
                self.serves[ap].add(witness)
                if len(team) <= need:
                    self.vital[ap].add(witness)
                    self.loss[ap] += 1
            if len(team) < need:
                self.short.add(witness)

    def add(self, spot: int) -> int:
        ap, self._next_ap = self._next_ap, self._next_ap + 1
        self.serves[ap], self.vital[ap], self.loss[ap] = set(), set(), 0
        self.move(ap, spot)
        return ap

    def remove(self, ap: int) -> None:
        self._serve(ap, set())
        del self.spot[ap], self.at[ap], self.serves[ap], self.vital[ap], self.loss[ap]

    def move(self, ap: int, spot: int) -> None:
        tile, bit = int(self.spots.tile[spot]), int(self.spots.bit[spot])
        if (near := self._near_arrays.get(tile)) is None:
            near = self._near_arrays[tile] = np.array(self._near[tile], dtype=int)
        self.spot[ap], self.at[ap] = spot, complex(*self.spots.xy[spot].tolist())
        self._serve(ap, set(near[self.rows[near, bit >> 3] & (1 << (bit & 7)) > 0].tolist()))

    def _serve(self, ap: int, witnesses: set[int]) -> None:
        served_by, need, weight, vital, loss = self.served_by, self.need, self.weight, self.vital, self.loss
        for witness in self.serves[ap] - witnesses:
            team = served_by[witness]
            team.remove(ap)
            if len(team) < need[witness]:
                self.short.add(witness)
                vital[ap].remove(witness)
                loss[ap] -= weight[witness]
            elif len(team) == need[witness]:
                for other in team:
                    vital[other].add(witness)
                    loss[other] += weight[witness]
        for witness in witnesses - self.serves[ap]:
            team = served_by[witness]
            if len(team) < need[witness]:
                vital[ap].add(witness)
                loss[ap] += weight[witness]
                if len(team) + 1 == need[witness]:
                    self.short.remove(witness)
            elif len(team) == need[witness]:
                for other in team:
                    vital[other].remove(witness)
                    loss[other] -= weight[witness]
            team.add(ap)
        self.serves[ap] = witnesses

    def raise_weights(self) -> None:
        for witness in self.short:
            self.weight[witness] += 1
            for ap in self.served_by[witness]:
                self.loss[ap] += 1

    def least_useful(self) -> int:
        return min(self.loss, key=self.loss.__getitem__)

    def open_to(self, witness: int, mover: int | None = None) -> int:
        """The spots that serve a witness and keep the spacing from every AP but the one that moves."""
        region = self.mask[witness]
        if self.spacing:
            here, others = self.position[witness], [at for ap, at in self.at.items() if ap != mover]
            for at in others + self._fixed:
                if abs(at - here) < self.reach + self.spacing:
                    region &= self.spots_apart_from(at, self.cell[witness])
        return region

    def spots_apart_from(self, at: complex, cell: Cell) -> int:
        if (at, cell) not in self._exclusions:
            if len(self._exclusions) > MAX_EXCLUSIONS:
                self._exclusions.clear()
            positions, bits = self.spots.around(cell)
            self._exclusions[at, cell] = as_integer(self.spots.row_of(bits[np.abs(positions - at) >= self.spacing]))
        return self._exclusions[at, cell]

    def narrow_region(self, region: int, witnesses: list[int]) -> tuple[int, int]:
        """Take on each witness in turn that leaves some spot. Give the spots left, and the weight not taken."""
        lost = 0
        for witness in witnesses:
            if common := region & self.mask[witness]:
                region = common
            else:
                lost += self.weight[witness]
        return region, lost

    def centre(self, ap: int) -> None:
        """Move an AP to the middle of the spots that serve its vital witnesses, where it leaves the smallest gaps."""
        if self.vital[ap]:
            first, *others = self.vital[ap]
            if region := self.open_to(first, ap):
                region, lost = self.narrow_region(region, others)
                if not lost:
                    self.move(ap, self.spots.middle(region, self.cell[first]))
