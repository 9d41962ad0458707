"""The floor that only some APs of one room cover, and the exact check of any new places for them."""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.sampling import inner_points, lattice_in, points_along
from ...geometry.shapes import (
    HAIR,
    Points,
    Shapes,
    as_array,
    as_points,
    inset,
    norm,
    outset,
    polygons_of,
    surface,
    surfaces,
)
from ..budget import Budget
from ..mounting.mounts import clip_mounts
from ..problem import Problem
from ..room_axes import STANDOFFS_M, RoomShape, ceiling_at_standoff
from .relaxation import Pin, distance_outside

MAX_CORNERS = 24  # that cast shadows; with more, one gap follows another
MAX_PINS = 60  # from one look at the gaps, since each slows every step
RIVALS = 4  # APs that are considered for a pin
VIEW_SIDES = 96  # of a pin's disc; inscribed, it gives up 0.05% of the range
WITNESS_INSET_M = 1e-4  # witnesses keep this far off the edge of their piece, whatever the rounding
TOUCHING_M = 1e-3  # a corner this near the target casts its shadow in it
SMOOTHING_M = 1e-4  # the area is simplified by this, to drop the vertices that overlays leave
SMOOTHING_DIVISOR = 100  # outlines that give witnesses are simplified by a cell over this
SAMPLES_PER_CELL = 4  # across its radius, for a rough idea of what covers


class GroupLinks(Protocol):
    """The links that end at some APs, which new places for them must keep."""

    @property
    def tethers(self) -> list[Pin]: ...

    def hold(self, points: Points) -> bool: ...


class SoleCoverage:
    """The floor that some APs of one room alone cover, in that room's axes.

    `cell` is the size of a cell: the range, unless walls make cells smaller.
    """

    def __init__(
        self, problem: Problem, room: RoomShape, cell: float, links: GroupLinks | None, budget: Budget
    ) -> None:
        self.problem, self.room, self.axes = problem, room, room.axes
        self.cell, self.links, self.budget = cell, links, budget

    def gaps(self, points: Points) -> Geometry | None:
        """None if the APs are off their mounts, or have lost a link. This alone takes and gives the floor's frame."""
        problem = self.problem
        mounts = problem.floor.open_ceiling if problem.mounts is None else problem.mounts
        if not shapely.dwithin(mounts, shapely.points(points), HAIR / 10).all():
            return None
        if len(np.unique(points, axis=0)) < len(points) or (self.links and not self.links.hold(points)):
            return None
        self.budget.charge("exact check", teams=len(points) * problem.times**2, shadows=problem.shadows_near(points))
        return problem.gaps(points, self.budget.progress.aside())

    def is_covered_by(self, points: Points) -> bool:
        return (gaps := self.gaps(points)) is not None and gaps.is_empty

    def is_open(self, points: Points) -> bool:
        """Whether range, not shadow, decides where the APs go."""
        floor = self.problem.floor
        corners = shapely.intersects_xy(
            outset(self.problem.target, TOUCHING_M), *floor.mesh.vertices[floor.is_corner].T
        )
        return self.problem.times == 1 and corners.sum() + self.problem.shadows_near(points) <= MAX_CORNERS

    @cached_property
    def area(self) -> Geometry:
        """The part of that floor that is in the room."""
        return self.axes.shape(shapely.simplify(surface(self.problem.target.intersection(self.room.body)), SMOOTHING_M))

    @cached_property
    def samples(self) -> Points:
        target = shapely.simplify(
            inset(self.axes.shape(self.problem.target), WITNESS_INSET_M), self.cell / SMOOTHING_DIVISOR
        )
        if target.is_empty:
            return as_points([])
        return np.concatenate(
            [
                points_along(target.boundary, self.cell / SAMPLES_PER_CELL),
                lattice_in(target, self.cell / SAMPLES_PER_CELL),
            ]
        )

    @cached_property
    def _near(self) -> Geometry:
        """The part of the room that is these APs' business."""
        around = outset(shapely.convex_hull(self.problem.target), self.cell)
        near = surface(self.room.area.intersection(around))
        return self.room.area if near.is_empty else near

    @cached_property
    def stops(self) -> Points:
        """The mounts, if they are points. They are in the floor's frame, to be exact."""
        return shapely.get_coordinates(clip_mounts(self.problem.mounts, outset(self._near, HAIR)))

    @cached_property
    def ceilings(self) -> Shapes:
        """Where the APs may be at each standoff."""
        problem = self.problem
        ceiling = surface(
            problem.floor.open_ceiling.intersection(outset(self._near.convex_hull, 2 * STANDOFFS_M[-1][1]))
        )
        clear = (
            ceiling_at_standoff(ceiling, self.room.doorways, standoff).intersection(self._near) for standoff in (1, 2)
        )
        ceilings = surfaces(as_array([ceiling, *clear]))
        if problem.mounts is not None and problem.mounts.area:
            ceilings = surfaces(shapely.intersection(ceilings, surface(problem.mounts.intersection(ceiling.envelope))))
        return self.axes.shape(ceilings)

    @cached_property
    def tethers(self) -> list[Pin]:
        return [pin._replace(zone=self.axes.shape(pin.zone)) for pin in self.links.tethers] if self.links else []

    @cached_property
    def outside(self) -> Shapes:
        """The views of the part that lies in other rooms."""
        return self.views_of(self.problem.target.difference(self.room.surround))

    def views_of(self, floor_pieces: Geometry) -> Shapes:
        """For each outer corner of these pieces, where an AP covers it."""
        pieces, floor = polygons_of(floor_pieces), self.problem.floor
        if not len(pieces):
            return as_array([])
        witnesses = self.corners_of(pieces)[:MAX_PINS]
        views = floor.views(witnesses, self.problem.reach, VIEW_SIDES)
        if floor.shadows:
            views = floor.shadows.shade_regions(views, witnesses, self.problem.reach, HAIR)
        self.budget.charge("regions", witnesses=len(witnesses))
        return self.axes.shape(views[shapely.area(views) > 0])

    def corners_of(self, pieces: Shapes) -> Points:
        hulls = shapely.simplify(shapely.convex_hull(inset(pieces, WITNESS_INSET_M)), self.cell / SMOOTHING_DIVISOR)
        thin = inner_points(pieces[shapely.is_empty(hulls)])
        return np.unique(np.concatenate([shapely.get_coordinates(hulls), thin]), axis=0)

    def pins_for(self, points: Points, views: Shapes) -> list[Pin]:
        """Each view goes to the AP that is deepest in it, or nearest to it."""
        if not len(views):
            return []
        near = np.argsort(norm(shapely.get_coordinates(shapely.centroid(views))[:, None] - points), axis=1)[:, :RIVALS]
        each = np.repeat(np.arange(len(views)), near.shape[1])
        outside = distance_outside(views[each], shapely.boundary(views)[each], points[near.ravel()] @ (1, 1j))[0]
        holders = near[np.arange(len(views)), outside.reshape(near.shape).argmin(axis=1)].tolist()
        self.budget.charge("relax", zones=len(each))
        return [Pin(ap, view, self.problem.tolerance) for ap, view in zip(holders, views, strict=True)]
