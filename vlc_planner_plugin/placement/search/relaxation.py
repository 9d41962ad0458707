"""Slide APs, as little as may be and within their constraints, until they cover. It only proposes.

The places of an area that are farthest from any AP are few: its corners, and where the APs' Voronoi cells meet each
other or its edge. Each such distance is smooth in the APs' positions, so Gauss–Newton steps bring all of them within
range. Shadows are not seen that way. They enter as pins: polygons that an AP must stay inside.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.rooms import walls_of
from ...geometry.shapes import HAIR, Complex, Indices, Points, Shapes, Values
from ..budget import Budget

STEPS = 16  # of Gauss–Newton, after which a sketch is given up
NEWTON_STEPS = 6  # to find which distances steer one such step
STRIDE = 0.3  # in cells: the longest step
OVERSHOOT = 0.001  # in cells: steps aim this far past the goal, so that they reach it
NEARBY = 0.4  # in cells: a place with more to spare does not steer a step
NEIGHBOURS = 3.0  # in cells: APs farther apart have no Voronoi edge that matters
DAMPING = 3e-4  # keeps a step short where the distances do not fix it
EDGE_OFFSET_M = 1e-7 * (1 + 0.7j)  # from the very edge of a polygon there is no direction to it
STALL = 0.7  # of the strain: by default, a step that leaves more has failed
MIN_FREEDOM = HAIR * HAIR * 1e3  # a constraint that the earlier ones leave less is settled by them
MAX_WEIGHT = 3  # of one AP's pull on a place: flat triangles would give any size
MIN_WEIGHT = -2  # likewise
MIN_BARYCENTRIC = -3  # a circumcentre that is farther outside its triangle is not the farthest place
REST_DIVISOR = 10  # a step that is shorter than the overshoot over this has come to rest without covering


@dataclass(frozen=True)
class Sketch:
    """Positions of APs that are being worked on, under linear constraints, as in a CAD sketch."""

    points: Points
    free: Values  # (2n, 2n): projects a step onto those that keep the constraints
    standoff: Indices  # of each AP: 0, or its place in `STANDOFFS_M` from 1

    @classmethod
    def of(cls, points: Points, standoff: int = 0) -> Sketch:
        return cls(points, np.eye(points.size), np.full(len(points), standoff))

    def is_loose(self, ap: int) -> bool:
        """Whether no constraint concerns it yet."""
        return bool(self.free.diagonal()[2 * ap : 2 * ap + 2].min() == 1)

    def with_fixed_coordinate(self, ap: int, axis: int) -> Sketch:
        return self.with_constraint(axis, {ap: 1}, self.points[ap, axis]) or self

    def with_constraint(self, axis: int, weights: dict[int, float], value: float = 0.0) -> Sketch | None:
        """The nearest sketch in which this weighted sum of the APs' x or y has that value, if that is still free."""
        constraint = np.zeros(self.points.size)
        constraint[2 * np.array(list(weights)) + axis] = list(weights.values())
        way, missing = self.free @ constraint, value - constraint @ self.points.ravel()
        if (gain := constraint @ way) < MIN_FREEDOM:
            return self if abs(missing) < HAIR else None
        points = self.points + (way * missing / gain).reshape(-1, 2)
        return Sketch(points, self.free - np.outer(way, way) / gain, self.standoff)


class Pin(NamedTuple):
    """A polygon that one AP must stay inside, to keep a link or a shaded place in sight."""

    ap: int
    zone: Geometry
    keep: float = 0.0  # how far inside the zone


class Relaxation:
    """Slides the APs of a sketch until they have all of an area in range.

    `cell` is the size of a cell: the range, unless walls make cells smaller. `ceilings` has one for each standoff.
    """

    def __init__(self, area: Geometry, reach: float, cell: float, ceilings: Shapes, budget: Budget) -> None:
        self.area, self.reach, self.cell, self.budget = area, reach, cell, budget
        shapely.prepare([area, *ceilings])
        edges = walls_of(area) @ (1, 1j) if area.area else np.empty((0, 2), dtype=complex)
        self._corners, self._edges = edges[:, 0], edges[:, 1] - edges[:, 0]
        self._ceilings, self._rims = ceilings, shapely.boundary(ceilings)
        self.pin([])

    def pin(self, pins: list[Pin]) -> None:
        self.pins = pins
        self._pinned, self._keep = np.array([pin.ap for pin in pins], dtype=int), np.array([pin.keep for pin in pins])
        self._zones = np.array([pin.zone for pin in pins], dtype=object)
        self._borders = shapely.boundary(self._zones)
        shapely.prepare(self._zones)

    def spare(self, sketch: Sketch) -> float:
        """How far each AP could move at the least; negative if the sketch does not cover."""
        return -float(self._strain(sketch, 0.0)[0][: -len(sketch.points)].max(initial=-self.cell))

    def relax(self, sketch: Sketch, margin: float, stall: float = STALL) -> Sketch | None:
        """The sketch moved to cover with `margin` to spare; None once steps leave over `stall` of the strain."""
        if shapely.is_empty(self._ceilings[sketch.standoff]).any():
            return None
        cuts, offsets = np.empty((0, sketch.points.size)), np.empty(0)
        before, stalls, zones = np.inf, 0, len(self.pins) + len(sketch.points)
        for _ in range(STEPS):
            excess, slope = self._strain(sketch, margin)
            if excess.max() <= 0:
                return sketch
            excess = excess + OVERSHOOT * self.cell
            strain, flat = float(np.linalg.norm(excess.clip(0))), sketch.points.ravel()
            stalls, before = stalls + (strain > stall * before), min(strain, before)
            if stalls > 1:
                break
            # A zone pushes with its nearest side alone, so the sides met earlier are remembered.
            crossed = len(excess) - zones + np.flatnonzero(excess[-zones:] > 0)
            near = excess > -NEARBY * self.cell
            slopes = np.concatenate([slope[near], cuts]) @ sketch.free
            step = _least_step(np.append(excess[near], offsets + cuts @ flat), slopes)
            cuts, offsets = np.vstack([cuts, slope[crossed]]), np.append(offsets, (excess - slope @ flat)[crossed])
            if (length := np.abs(step).max()) < OVERSHOOT * self.cell / REST_DIVISOR:
                break
            sketch = replace(sketch, points=sketch.points + step.reshape(-1, 2) * min(STRIDE * self.cell / length, 1))
        return None

    def _strain(self, sketch: Sketch, margin: float) -> tuple[Values, Values]:
        """By how much each demand is missed, and the gradients: far places, then pins, then the APs' ceilings."""
        aps = sketch.points @ (1, 1j)
        distance, pull = self._far_places(aps) if len(self._corners) else (np.empty(0), np.empty((0, len(aps))))
        holder = np.append(self._pinned, np.arange(len(aps)))
        zones = np.append(self._zones, self._ceilings[sketch.standoff])
        borders = np.append(self._borders, self._rims[sketch.standoff])
        outside, away = distance_outside(zones, borders, aps[holder])
        push = np.zeros((len(holder), len(aps)), dtype=complex)
        push[np.arange(len(holder)), holder] = away
        outside[: len(self.pins)] += self._keep + margin
        self.budget.charge("relax", zones=len(holder), entries=len(aps) * (len(distance) + len(self._corners)))
        return np.append(distance - self.reach + margin, outside), np.concatenate([pull, push]).view(float)

    def _far_places(self, aps: Complex) -> tuple[Values, Complex]:
        """The distance from each such place to its nearest APs, and how that grows as each AP moves."""
        near = np.triu(np.abs(aps[:, None] - aps) < NEIGHBOURS * self.cell, 1)
        first, second = np.nonzero(near)
        pair, third = np.nonzero(near[first] & near[second])
        nearest = np.abs(self._corners[:, None] - aps).argmin(axis=1)
        found = (
            (self._corners, np.repeat(nearest[:, None], 3, axis=1), np.full((len(nearest), 3), 1 / 3)),
            self._on_edges(aps, first, second),
            self._circumcentres(aps, np.column_stack([first[pair], second[pair], third])),
        )
        places, team, weights = (np.concatenate(column) for column in zip(*found, strict=True))
        distance = np.abs(places - aps[team[:, 0]])
        real = np.flatnonzero(np.abs(places[:, None] - aps).min(axis=1) > distance - HAIR)
        pull = np.zeros((len(real), len(aps)), dtype=complex)
        towards = (aps[team[real]] - places[real, None]) / np.maximum(distance[real, None], HAIR)
        np.add.at(
            pull, (np.arange(len(real))[:, None], team[real]), weights[real].clip(MIN_WEIGHT, MAX_WEIGHT) * towards
        )
        return distance[real], pull

    def _on_edges(self, aps: Complex, first: Indices, second: Indices) -> tuple[Complex, Indices, Values]:
        """Where an edge is equally far from two APs. The weights balance their pulls along the edge."""
        squares = np.abs(self._corners - aps[:, None]) ** 2
        slant = ((aps[second] - aps[first])[:, None] * self._edges.conj()).real
        share = (squares[second] - squares[first]) / (2 * np.where(np.abs(slant) < HAIR * HAIR, np.nan, slant))
        pair, edge = np.nonzero((share >= 0) & (share <= 1))
        places = self._corners[edge] + share[pair, edge] * self._edges[edge]
        weight = ((aps[second[pair]] - places) * self._edges[edge].conj()).real / slant[pair, edge]
        team = np.column_stack([first[pair], second[pair], second[pair]])
        return places, team, np.column_stack([weight, 1 - weight, 0 * weight])

    def _circumcentres(self, aps: Complex, team: Indices) -> tuple[Complex, Indices, Values]:
        """The circumcentres that lie in the area. The weights are their barycentric coordinates."""
        corners = aps[team]
        sides = np.abs(corners[:, [1, 2, 0]] - corners[:, [2, 0, 1]]) ** 2
        weights = sides * (sides.sum(axis=1, keepdims=True) - 2 * sides)
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), HAIR)
        places = (weights * corners).sum(axis=1)
        inside = np.flatnonzero((weights.sum(axis=1) > 1 - HAIR) & (weights.min(axis=1, initial=0) > MIN_BARYCENTRIC))
        inside = inside[shapely.contains_xy(self.area, places.real[inside], places.imag[inside])]
        return places[inside], team[inside], weights[inside]


def distance_outside(zones: Shapes, borders: Shapes, points: Complex) -> tuple[Values, Complex]:
    """How far each point is outside its zone, negative if it is inside, and the direction in which that grows."""
    points = points + EDGE_OFFSET_M
    feet = shapely.get_coordinates(shapely.shortest_line(borders, shapely.points(points.real, points.imag)))[::2]
    offset = points - feet @ (1, 1j)
    distance = np.maximum(np.abs(offset), HAIR * HAIR)
    side = np.where(shapely.contains_xy(zones, points.real, points.imag), -1, 1)
    return side * distance, side * offset / distance


def _least_step(excess: Values, slope: Values) -> Values:
    """The short step that best brings `excess + slope @ step` down to zero, by Newton's method on its positive part."""
    step, active = np.zeros(slope.shape[1]), excess > 0
    for _ in range(NEWTON_STEPS):
        rows = slope[active]
        step = np.linalg.solve(rows.T @ rows + DAMPING * np.eye(len(step)), -rows.T @ excess[active])
        after = excess + slope @ step > 0
        if (after == active).all():
            break
        active = after
    return step
