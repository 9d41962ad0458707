"""Tidy the APs of one room, or of a stretch of a large one. What it gives has passed the exact check."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree

from ...geometry.shapes import HAIR, NOTHING, Points, as_points, deepest_point, inset, norm, polygons_of, surface
from ..budget import Budget
from ..mounting.mounts import is_discrete
from ..mounting.pdas import coverage_areas
from ..problem import Problem
from ..room_axes import RoomShape
from ..search.relaxation import Pin, Relaxation, Sketch
from ..search.sole_coverage import GroupLinks, SoleCoverage
from .alignment_rules import MARGINS, Aligner, in_line, keep_all_lines, keep_lines
from .arrays import Array, arrays_of
from .discrete_mounts import move_between_stops

STRETCH_APS = 12  # APs that are tidied together where there are too many, or too many shadows, to take all of a room's
HOPELESS, HOPELESS_GRID = 0.36, 0.15  # in cells: an array that falls farther short is not worked on
ARRAYS, ARRAYS_SHARE = 8, 0.5  # that are worked on at most, and their share of the work
SKEW = 0.08  # in cells: a symmetric start would stay symmetric
REPAIRS = 3  # times that the exact check may send a sketch back
CRAMPED, OFF_CENTRE = (2.5, 0.3), 0.5  # what a stop costs for lacking each standoff, and for each cell from its middle
MAX_CELL_RATIO = 8  # of the range to the size of a cell, where walls make cells small
STALL = 0.93  # of the strain: a step that leaves more has failed. A start may be far off, so it is lenient
MIN_PDA_DEPTH = 4  # times the least margin: an AP with less room in its PDA stays where it is
PDA_DEPTH_DIVISOR = 5  # an AP keeps inside its PDA by its present depth over this


class RoomTidier:
    """Finds tidy places for a group of APs in one room.

    `problem` is what these APs alone have to do. In a large room, `settled` are its APs that have their places.
    """

    def __init__(
        self,
        problem: Problem,
        room: RoomShape,
        points: Points,
        budget: Budget,
        settled: Points | None = None,
        links: GroupLinks | None = None,
    ) -> None:
        self.problem, self.room, self.axes, self.budget = problem, room, room.axes, budget
        self.points, self.is_whole = points, settled is None
        self.settled = self.axes.inwards(as_points([]) if settled is None else settled)
        self.reach = min(problem.reach, problem.floor.diameter) - problem.tolerance
        served = max(problem.target.area, room.body.area * self.is_whole) / len(points)
        self.cell = float(np.clip(np.sqrt(served), self.reach / MAX_CELL_RATIO, self.reach))
        self.sole = SoleCoverage(problem, room, self.cell, links, budget)

    def tidy(self) -> Points | None:
        """The first array that can be made to cover; failing that, the APs as they are, brought into line."""
        is_few = self.is_whole and 2 < len(self.points) <= STRETCH_APS and not is_discrete(self.problem.mounts)
        aligned = self._move_on_stops() if is_discrete(self.problem.mounts) else self._align()
        arrays = self._arrays(ARRAYS_SHARE) if self.is_whole else ()
        points = self._neatest(chain(arrays, aligned, self._bent_arrays() if is_few else ()))
        return None if points is None or self.out_of_line(points) > self.out_of_line(self.points) else points

    def best_array(self) -> Points | None:
        return self._neatest(self._arrays())

    def adopt(self, points: Points | None) -> Points | None:
        """A proposal, if it does all that these APs do."""
        if points is None:
            return None
        points = self._on_stops(self._match_to_present(points, self.points))
        return points if self.sole.is_covered_by(points) else None

    def out_of_line(self, points: Points) -> int:
        everyone = np.concatenate([self.axes.inwards(points), self.settled])
        return int(np.count_nonzero(~in_line(everyone)[: len(points)])) if len(everyone) > 1 else 0

    def _neatest(self, attempts: Iterator[Points]) -> Points | None:
        found = []
        for points in attempts:
            found.append(points)
            if self.out_of_line(points) == 0:
                break
        return min(found, key=self.out_of_line, default=None)

    def _match_to_present(self, points: Points, present: Points) -> Points:
        """Each takes the place, and so the links, of an AP nearby."""
        return points[linear_sum_assignment(norm(present[:, None] - points) ** 2)[1]] if self.sole.links else points

    def _on_stops(self, points: Points) -> Points:
        if not is_discrete(self.problem.mounts) or not len(self.sole.stops):
            return points
        return self.sole.stops[cKDTree(self.sole.stops).query(points)[1]]

    def _arrays(self, share: float = 1.0) -> Iterator[Points]:
        """Those of the regular arrangements that can be made to cover, the neatest first."""
        reserve = (1 - share) * self.budget.left
        arrays = arrays_of(self.room.outline, len(self.points)) if self.budget.left else []
        self.budget.charge("arrays", arrays=len(arrays))
        ranked = sorted(
            (not array.is_grid, np.count_nonzero(~in_line(array.points)), round(shortfall, 3), number)
            for number, array in enumerate(arrays)
            if (shortfall := self._shortfall(array.points)) < (HOPELESS_GRID if array.is_grid else HOPELESS) * self.cell
        )
        for *_, number in ranked[:ARRAYS]:
            if self.budget.left <= reserve:
                return
            if (points := self._solve(self._sketch_of(arrays[number]), is_array=True)) is not None:
                yield points

    def _bent_arrays(self) -> Iterator[Points]:
        """Arrays whose rows may bend. Each leads to another way of covering the room, which may have more slack."""
        arrays = arrays_of(self.room.outline, len(self.points)) if self.budget.left else []
        for array in sorted(arrays, key=lambda array: round(self._shortfall(array.points), 3))[:ARRAYS]:
            points = self._match_to_present(array.points, self.axes.inwards(self.points))
            skewed = points + SKEW * self.cell * np.sin(np.arange(points.size) ** 2).reshape(-1, 2)
            if self.budget.left and (found := self._solve(Sketch.of(skewed))) is not None:
                yield found

    def _shortfall(self, points: Points) -> float:
        """About how much more range these APs would need, walls aside."""
        distances = np.sort(norm(self.sole.samples[:, None] - points), axis=1)
        return float(distances[:, min(self.problem.times, len(points)) - 1].max(initial=0)) - self.reach

    def _sketch_of(self, array: Array) -> Sketch:
        points = self._match_to_present(array.points, self.axes.inwards(self.points))
        sketch = keep_lines(Sketch.of(points, standoff=int(not self.sole.ceilings[1].is_empty)), array.axis)
        return keep_lines(sketch, 1 - array.axis) if array.is_grid else sketch

    def _align(self) -> Iterator[Points]:
        sketch = keep_all_lines(Sketch.of(self.axes.inwards(self.points)), self.settled)
        found = self._solve(sketch) if self.budget.left and self.sole.is_open(self.points) else None
        if found is None and len(self.points) <= STRETCH_APS and self.budget.left:
            found = self._within_pdas(sketch)
        if found is not None:
            yield found

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.sole.area, self.reach, self.cell, self.sole.ceilings, self.budget)

    def _solve(self, start: Sketch, *, is_array: bool = False) -> Points | None:
        """Each gap that the exact check finds is given to an AP, which must then keep it in sight."""
        relaxation, sole = self._relaxation, self.sole
        relaxation.pin(sole.tethers + sole.pins_for(start.points, sole.outside))
        for _ in range(REPAIRS):
            sketch = relaxation.relax(start, MARGINS[0] * self.cell, stall=STALL)
            if sketch is None or (points := self._finish(relaxation, sketch, is_array)) is None:
                return None
            if (gaps := sole.gaps(points)) is None or gaps.is_empty:
                return None if gaps is None else points
            if self.problem.times > 1 or not self.budget.left:
                break
            start = replace(start, points=self.axes.inwards(points)) if self.is_whole else sketch
            relaxation.pin(relaxation.pins + sole.pins_for(start.points, sole.views_of(gaps)))
        return None

    def _within_pdas(self, sketch: Sketch) -> Points | None:
        """Where shadows or redundancy decide, each AP keeps to its PDA, which is safe for all of them at once."""
        problem, pins, least = self.problem, [], MIN_PDA_DEPTH * MARGINS[0] * self.cell
        areas = coverage_areas(problem, self.points, self.budget.progress.aside())
        self.budget.charge("share out", teams=len(areas) * problem.times**2)
        areas = self.axes.shape(inset(areas, problem.tolerance + HAIR))
        for tether in self.sole.tethers:
            areas[tether.ap] = surface(areas[tether.ap].intersection(inset(tether.zone, tether.keep)))
        for ap, area in enumerate(map(surface, shapely.intersection(areas, self.sole.ceilings[0]))):
            here = shapely.Point(sketch.points[ap])
            depth = area.boundary.distance(here) if area.covers(here) else 0.0
            if area.area and sketch.is_loose(ap) and (middle := deepest_point(area))[1] > least:
                sketch.points[ap], depth = middle
            if depth > least:
                pins.append(Pin(ap, area, depth / PDA_DEPTH_DIVISOR))
            else:
                sketch = sketch.with_fixed_coordinate(ap, 0).with_fixed_coordinate(ap, 1)
        relaxation = Relaxation(NOTHING, self.reach, self.cell, self.sole.ceilings, self.budget)
        relaxation.pin(pins)
        points = self._finish(relaxation, sketch, False) if pins else None
        return points if points is not None and self.sole.is_covered_by(points) else None

    def _finish(self, relaxation: Relaxation, sketch: Sketch, is_array: bool) -> Points | None:
        aligner = Aligner(relaxation, sketch, self.room.outline, self.settled)
        if not is_discrete(self.problem.mounts):
            aligner.apply_rules(is_array=is_array)
        elif not aligner.keep_to(self.axes.inwards(self.sole.stops)):
            return None
        return self._on_stops(self.axes.outwards(aligner.sketch.points))

    def _move_on_stops(self) -> Iterator[Points]:
        """Each gap that the exact check finds gives more witnesses."""
        problem, sole = self.problem, self.sole
        if problem.times > 1 or len(self.points) > 2 * STRETCH_APS or not self.budget.left or not len(sole.samples):
            return
        stops = np.unique(np.concatenate([sole.stops, self.points]), axis=0)
        local, start = self.axes.inwards(stops), cKDTree(stops).query(self.points)[1]
        nearest = cKDTree(local[start]).query(sole.samples)[1]
        middles = as_points([sole.samples[nearest == ap].mean(axis=0) for ap in np.unique(nearest)])
        cost = OFF_CENTRE * cKDTree(middles).query(local)[0] / self.cell
        cost += CRAMPED @ ~shapely.intersects_xy(sole.ceilings[1:, None], *local.T)
        cost = np.tile(cost, (len(start), 1))
        for ap, zone, _ in sole.tethers:
            cost[ap, ~shapely.contains_xy(zone, *local.T) & (np.arange(len(stops)) != start[ap])] = np.inf
        witnesses = self.axes.outwards(sole.samples)
        for _ in range(REPAIRS):
            serves = np.zeros((len(stops), len(witnesses)), dtype=bool)
            serves[problem.floor.covering_pairs(stops, witnesses, self.reach)] = True
            self.budget.charge("holders", pairs=serves.size)
            serves &= serves[start].any(axis=0)
            points = stops[move_between_stops(local, serves, cost, start, self.settled, self.reach, self.budget)]
            if (gaps := sole.gaps(points)) is None or gaps.is_empty:
                yield from () if gaps is None else (points,)
                return
            witnesses = np.concatenate([witnesses, sole.corners_of(polygons_of(gaps))])
