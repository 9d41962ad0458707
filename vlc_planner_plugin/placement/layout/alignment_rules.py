"""What makes a layout tidy, in order of importance. A constraint is kept only if the APs can still be made to cover."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from shapely import Geometry

from ...geometry.rooms import free_run, walls_of
from ...geometry.shapes import HAIR, Flags, Indices, Points, Values
from ..search.relaxation import Relaxation, Sketch
from .boxes import MAX_NUDGE_M, ROUND_STEPS_M, ROUNDING_SHARE, without_columns

IN_LINE_M = 1e-3  # APs whose x or y differs by no more are in one line: a tape shows no less
MARGINS = (0.0005, 0.005, 0.017, 0.05, 0.12)  # in cells: room to move, from the least that will do
JOIN, MERGE = 0.9, 0.35  # in cells: how far a lone AP may go to join a line, and a line to merge with another
ACROSS = 1.5  # joining a column costs this much more than joining a row along the room
REFUSALS = 6  # for each AP, before it is left out of line
UNEVEN = 0.6  # in cells: gaps that differ by more are not meant to be equal
OFF_CENTRE = 0.5  # cells: a line that is farther from the middle is not meant to be there
DISTANCE_COST = 0.03  # of each metre along a line, so that an AP joins the nearer of two APs
BESIDE = 0.75  # cells along a line, within which another AP is beside one of its own
MAX_SINGLE_ROW_WIDTH = 2.5  # cells between two walls: a wider room needs more than one line


def group_in_lines(values: Values) -> list[Indices]:
    """The APs that share each x, or each y, in ascending order."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order]) > IN_LINE_M) + 1)


def in_line(points: Points) -> Flags:
    """Whether each AP shares a row or a column with another."""
    order = np.argsort(points, axis=0, kind="stable")
    close = np.diff(np.take_along_axis(points, order, axis=0), axis=0) <= IN_LINE_M
    return np.isin(np.arange(len(points)), [order[:-1][close], order[1:][close]])


def keep_lines(sketch: Sketch, axis: int) -> Sketch:
    """The sketch with each line that it has along one axis made a constraint."""
    for first, *others in group_in_lines(sketch.points[:, axis]):
        for other in others:
            sketch = sketch.with_constraint(axis, {first: 1, other: -1}) or sketch
    return sketch


def keep_all_lines(sketch: Sketch, settled: Points) -> Sketch:
    """The sketch with all its lines made constraints, also those that it shares with APs that stay."""
    for ap, _, axis in np.argwhere(np.abs(sketch.points[:, None] - settled) <= IN_LINE_M).tolist():
        sketch = sketch.with_fixed_coordinate(ap, axis)
    return keep_lines(keep_lines(sketch, 0), 1)


class Aligner:
    """Adds the constraints of a tidy layout to a sketch, one by one.

    `outline` and `settled`, the room's APs that have their places already, are in the room's axes.
    """

    def __init__(self, relaxation: Relaxation, sketch: Sketch, outline: Geometry, settled: Points) -> None:
        self.relaxation, self.sketch, self.settled = relaxation, sketch, settled
        self.cell, self.margin = relaxation.cell, MARGINS[0] * relaxation.cell
        self.walls = walls_of(without_columns(outline))
        self.far = outline.length

    def apply_rules(self, *, is_array: bool) -> None:
        """An array's rows are whole from the start, so its spacing comes before columns that would spoil it."""
        self._keep_off_walls(1)
        self._align(JOIN, lone=True)
        if is_array:
            self._space_evenly()
        self._align(MERGE, lone=False)
        self._centre()
        self._keep_off_walls(2)
        self._make_room()
        self._space_evenly()
        self._round_off()

    def keep_to(self, stops: Points) -> bool:
        """Put each line where there are mounts, evenly spaced if that can be, and say whether it could be done."""
        self._align(JOIN, lone=True)
        self._make_room()
        uneven, self.margin = self.sketch, MARGINS[0] * self.cell
        self._space_evenly()
        for sketch in (self.sketch, uneven) if len(stops) else ():
            self.sketch = sketch
            if all(self._stop_at(stops[:, axis], axis) for axis in (1, 0)):
                return True
        return False

    def _stop_at(self, stops: Values, axis: int) -> bool:
        stops = np.array([stops[line[0]] for line in group_in_lines(stops)])
        for first, *_ in group_in_lines(self.sketch.points[:, axis]):
            nearest = np.argsort(np.abs(stops - self.sketch.points[first, axis]).round(4), kind="stable")[:2]
            if not any(self._try(self.sketch.with_constraint(axis, {first: 1}, stop)) for stop in stops[nearest]):
                return False
        return True

    def _space_evenly(self) -> None:
        for axis in (0, 1):
            across = np.array(
                [line[0] for line in group_in_lines(self.sketch.points[:, axis]) if len(line) > 1], dtype=int
            )
            for members in (*group_in_lines(self.sketch.points[:, 1 - axis]), across):
                members = members[np.argsort(self.sketch.points[members, axis], kind="stable")]
                trios = np.column_stack([members[:-2], members[1:-1], members[2:]])
                trios = trios[np.abs(self.sketch.points[trios, axis] @ (1, -2, 1)) < UNEVEN * self.cell]
                even = self.sketch
                for before, middle, after in trios.tolist():
                    even = even.with_constraint(axis, {before: 1, middle: -2, after: 1}) or even
                self._try(even)

    def _round_off(self) -> None:
        """Each line, from the nearer wall."""
        self.margin = max(2 * (1 - ROUNDING_SHARE) * self.margin, MARGINS[0] * self.cell)
        for axis, line, low, high in self._between_walls():
            at = self.sketch.points[line[0], axis]
            wall = low if at - low < high - at + 2 * MAX_NUDGE_M else high
            is_round = abs((at - wall + IN_LINE_M) % ROUND_STEPS_M[1]) < 2 * IN_LINE_M
            for step in ROUND_STEPS_M[int(is_round) :]:
                rounded = self.sketch.with_constraint(axis, {line[0]: 1}, wall + step * round((at - wall) / step))
                if rounded and np.abs(rounded.points - self.sketch.points).max() <= MAX_NUDGE_M and self._try(rounded):
                    break

    def _try(self, sketch: Sketch | None) -> bool:
        if sketch is None or sketch is self.sketch:
            return sketch is not None
        if not self.relaxation.budget.left or (sketch := self.relaxation.relax(sketch, self.margin)) is None:
            return False
        self.sketch = sketch
        return True

    def _keep_off_walls(self, standoff: int) -> None:
        cramped = np.flatnonzero(self.sketch.standoff == standoff - 1)
        if len(cramped) and not self._try(self._with_more_standoff(cramped)) and len(cramped) > 1:
            for ap in cramped:
                self._try(self._with_more_standoff(ap))

    def _with_more_standoff(self, aps: Indices) -> Sketch:
        standoff = self.sketch.standoff.copy()
        standoff[aps] += 1
        return replace(self.sketch, standoff=standoff)

    def _align(self, within: float, *, lone: bool) -> None:
        """The cheapest of the pairs that are not yet in line, again and again."""
        self.sketch, count = keep_lines(keep_lines(self.sketch, 0), 1), len(self.sketch.points)
        tried = np.zeros((count, count + len(self.settled), 2), dtype=bool)
        refusals = np.zeros(count, dtype=int)
        while self.relaxation.budget.left:
            everyone = np.concatenate([self.sketch.points, self.settled])
            apart = np.abs(self.sketch.points[:, None] - everyone)
            wanting = (~in_line(everyone)[:count] if lone else True) & (refusals < REFUSALS)
            cost = (apart + DISTANCE_COST * apart[..., ::-1]) * (ACROSS, 1)
            hopeful = ~tried & wanting[:, None, None] & (apart > IN_LINE_M) & (apart < within * self.cell)
            hopeful &= apart[..., ::-1] > self.cell / 2
            if not hopeful.any():
                return
            ap, other, axis = np.unravel_index(np.where(hopeful, cost.round(4), np.inf).argmin(), cost.shape)
            ours, theirs = (np.abs(everyone[:, axis] - everyone[one, axis]) <= IN_LINE_M for one in (ap, other))
            tried[..., axis] |= (ours[:, None] & theirs | theirs[:, None] & ours)[:count]
            constraint = ({ap: 1.0, other: -1.0}, 0.0) if other < count else ({ap: 1.0}, everyone[other, axis])
            refusals[ours[:count]] += not self._try(self.sketch.with_constraint(int(axis), *constraint))

    def _centre(self) -> None:
        """A line that is alone between two walls belongs midway."""
        for axis, line, low, high in self._between_walls():
            everyone = np.concatenate([self.sketch.points, self.settled])
            at, along = self.sketch.points[line[0], axis], self.sketch.points[line, 1 - axis]
            beside = np.abs(everyone[:, 1 - axis, None] - along).min(axis=1) < BESIDE * self.cell
            rivals = beside & (everyone[:, axis] > low) & (everyone[:, axis] < high)
            is_alone = (
                np.ptp(np.append(everyone[rivals, axis], at)) <= IN_LINE_M
                and high - low < MAX_SINGLE_ROW_WIDTH * self.cell
            )
            is_near = len(everyone) == 1 or abs(at - (low + high) / 2) < OFF_CENTRE * self.cell
            if is_alone and is_near:
                self._try(self.sketch.with_constraint(axis, {line[0]: 1}, (low + high) / 2))

    def _make_room(self) -> None:
        """As much as there is. Even spacing may take half of it, and rounding more."""
        spare = self.relaxation.spare(self.sketch)
        for margin in np.array(MARGINS[1:]) * self.cell:
            if (roomier := self.sketch if margin <= spare else self.relaxation.relax(self.sketch, margin)) is None:
                break
            self.sketch, self.margin = roomier, max(margin / 2, self.margin)

    def _between_walls(self) -> Iterator[tuple[int, Indices, float, float]]:
        """Each column and each row, and the walls on its two sides: those that most of its APs have there."""
        points = self.sketch.points
        ways = np.repeat([(-1.0, 0.0), (1.0, 0.0), (0.0, -1.0), (0.0, 1.0)], len(points), axis=0)
        run = free_run(self.walls, np.tile(points, (4, 1)), ways, self.far).reshape(2, 2, -1)
        for axis in (0, 1):
            for line in group_in_lines(points[:, axis]):
                back, on = np.sort(run[axis][:, line])[:, (len(line) - 1) // 2]
                if max(back, on) < self.far - HAIR:
                    yield axis, line, points[line[0], axis] - back, points[line[0], axis] + on
