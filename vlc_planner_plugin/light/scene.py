"""What one AP gives to each sample of a floor.

The *gain* from an AP to a point is the irradiance there for each watt that the AP emits, in 1/m². It is also the
illuminance for each lumen.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from ..errors import InputError
from ..geometry import Floor
from ..geometry.heights import FLAT, Heights
from ..geometry.rooms import axis_of, rooms_of
from ..geometry.shapes import ON_THE_WALL, Indices, Points, Shapes, Values, as_array, norm, surface, translate
from ..options.optics import PAPER_OPTICS, Optics
from ..progress import SILENT, Progress
from . import reflection
from .photometry import beam_of
from .samples import Edges, Samples
from .shading import Shading

_FAR_VIEWS_AT_ONCE = 16  # views that follow all the light are large, so few fit in memory
_NEAR_VIEWS_AT_ONCE = 256  # views of about one cell each
_TIE_BREAK_M = np.array([3e-7, 1.7e-7])  # m: which of two APs serves a seat halfway must not hang on their order
_VIEW_MARGIN = 1.01  # a view's arc is inscribed, so it is drawn this much wider than the cell that it must hold
_MIN_SPREAD = 10  # heights: even the light of a narrow beam is followed this far


class Footprint(NamedTuple):
    """What one AP gives to the samples round it. Gains are in 1/m²."""

    lit: Indices  # the samples that get its light
    light: Values  # their gains, reflections included
    cell: Indices  # the samples in sight and in range
    strength: Values  # their squared gains
    distance: Values  # and their straight distances from the AP


class Scene:
    """A floor with its heights, and the device that hangs there. `turned` has x, y and degrees of installed APs."""

    def __init__(
        self, floor: Geometry, reach: float, optics: Optics = PAPER_OPTICS, heights: Heights = FLAT, turned: object = ()
    ) -> None:
        if not reach > 0:
            raise InputError(f"The range is {reach:g} m; give a length above 0.")
        self.floor, self.reach, self.optics, self.beam = floor, reach, optics, beam_of(optics)
        self.heights = heights if optics.height == PAPER_OPTICS.height else replace(heights, height=optics.height)
        self.origin = np.floor(floor.bounds[:2])  # floating point is at its best near zero
        self._sight = Floor(translate(floor, -self.origin), _shift_heights(self.heights, -self.origin))
        self._turned = np.array(turned, dtype=float).reshape(-1, 3)
        parts = [*range(len(self._sight.parts)), -1]
        self.height_in = np.array([self.heights.height_of(part) for part in parts])
        self.reach_in = np.array([self.heights.reach_of(part, reach) for part in parts])
        self._shading = Shading(heights.obstacles, heights.receiver_height) if heights.obstacles else None

    @cached_property
    def target(self) -> Geometry:
        """The floor on which there may be receivers."""
        is_whole = self._sight.target is self._sight.geometry
        return self.floor if is_whole else surface(shapely.make_valid(translate(self._sight.target, self.origin)))

    @cached_property
    def rooms(self) -> list[Shapes]:
        """For each part, its rooms between doorways."""
        return [translate(as_array(rooms_of(part)), self.origin) for part in self._sight.parts]

    @cached_property
    def _room_axes(self) -> tuple[shapely.STRtree, Values]:
        rooms = np.concatenate(self.rooms)
        return shapely.STRtree(rooms), np.degrees([axis_of(room) for room in rooms]).round(3)

    def _locate(self, points: Points) -> tuple[Points, Indices]:
        """Near the origin, and on the wall if rounding put them into it; and the part of each."""
        local = self._sight.snap(points - self.origin, ON_THE_WALL)
        return local, self._sight.part_of(local)

    def cells(self, points: Points) -> Shapes:
        """What each AP covers."""
        local, part = self._locate(points)
        return self._views(self._sight.sure_views, local, self.reach_in[part])

    def heard(self, points: Points, rotations: Values, receivers: Points) -> tuple[Indices, Indices, Values, Values]:
        """Each AP and receiver in its cell, with the squared gain and the straight distance between them."""
        (aps, part), (receivers, _) = self._locate(points), self._locate(receivers + _TIE_BREAK_M)
        ap, receiver = self._sight.covering_pairs(aps, receivers, self.reach_in.max())
        near = norm(receivers[receiver] - aps[ap]) <= self.reach_in[part[ap]]
        ap, receiver = ap[near], receiver[near]
        (dx, dy), height = (receivers[receiver] - aps[ap]).T, self.height_in[part[ap]]
        offset_squared, gains = self._gains(dx, dy, height, rotations[ap])
        return ap, receiver, gains**2, np.sqrt(offset_squared + height**2)

    def rotations(self, points: Points, given: object = None) -> Values:
        """The bearing of each AP's C0 plane, in degrees. Where none is given, the luminaire lies along its room."""
        rotations = np.full(len(points), np.nan) if given is None else np.array(given, dtype=float)
        if len(self._turned):
            apart, nearest = cKDTree(self._turned[:, :2]).query(points)
            rotations = np.where(np.isnan(rotations) & (apart < 2 * ON_THE_WALL), self._turned[nearest, 2], rotations)
        unknown = ~np.isfinite(rotations)
        rotations[unknown] = 0
        if unknown.any() and not self.beam.is_round:
            tree, axes = self._room_axes
            rotations[unknown] = (axes[tree.nearest(shapely.points(points[unknown]))] - self.beam.length_at) % 180
        return rotations

    def footprints(
        self,
        samples: Samples,
        points: Points,
        rotations: Values,
        spread: float | None = None,
        progress: Progress = SILENT,
    ) -> Iterator[Footprint]:
        """One for each AP; an AP off the floor gives nothing.

        Light is followed for `spread` heights, and at least through the cell. By default next to none is left out.
        """
        size = _FAR_VIEWS_AT_ONCE if spread is None else _NEAR_VIEWS_AT_ONCE
        for start in range(0, len(points), size):
            batch = slice(start, start + size)
            for done, footprint in enumerate(self._footprints(samples, points[batch], rotations[batch], spread), start):
                progress.advance(done / len(points))
                yield footprint

    def _footprints(
        self, samples: Samples, points: Points, rotations: Values, spread: float | None
    ) -> Iterator[Footprint]:
        local, part = self._locate(points)
        points, heights, reaches = local + self.origin, self.height_in[part], self.reach_in[part]
        limits = self._limits(heights, reaches, spread)
        views = self._views(self._sight.views, local, limits)
        open_ = lit = Edges.of(views)
        if self._shading:
            lit = open_.without(self._shading.shadows(points, heights, limits, views))
        reflects = self.optics.reflectance is not None and spread != 0
        areas, walls = reflection.measure_cavities(open_, points, limits) if reflects else ((), ())
        unshaded = samples.within(open_, len(points))
        for i, seen in enumerate(samples.within(lit, len(points))):
            offset_squared, gains = self._gains(*samples.offsets(seen, points[i]), heights[i], rotations[i])
            near = np.flatnonzero(offset_squared <= reaches[i] ** 2)
            cell = seen[near], gains[near] ** 2, np.sqrt(offset_squared[near] + heights[i] ** 2)
            around = next(unshaded) if reflects and self._shading else seen
            if reflects and len(around) and areas[i] > 0:
                if around is not seen:  # reflected light also fills the shadows of obstacles
                    offset_squared = np.hypot(*samples.offsets(around, points[i])) ** 2
                    direct, gains = gains, np.zeros(len(around))
                    gains[np.searchsorted(around, seen)] = direct
                gains += self._reflected_gains(gains, offset_squared, heights[i], areas[i], walls[i])
                seen = around
            yield Footprint(seen, gains, *cell)

    def _limits(self, heights: Values, reaches: Values, spread: float | None) -> Values:
        """How far each AP's light is followed. A limit keeps the cost linear in the floor's area."""
        limits = _VIEW_MARGIN * reaches
        if spread is None and not self.optics.infrared:
            limits = np.maximum(max(self.beam.spread, _MIN_SPREAD) * heights, 2 * reaches)
        elif spread and not self.optics.infrared:
            limits = np.maximum(spread * heights, limits)
        return limits.clip(max=2 * self._sight.diameter)

    def _gains(self, dx: Values, dy: Values, height: Values | float, rotation: Values | float) -> tuple[Values, Values]:
        """The squared offsets, and the gains. It reuses `dx` and `dy`, as fresh arrays cost more than the sums do."""
        c = 0.0 if self.beam.is_round else np.degrees(np.arctan2(dy, dx)) - rotation
        offset_squared = np.add(np.square(dx, out=dx), np.square(dy, out=dy), out=dx)
        return offset_squared, self.beam.gain(offset_squared, height, c)

    def _views(self, view: Callable[[Points, float], Shapes], local: Points, limits: Values) -> Shapes:
        views = np.empty(len(local), dtype=object)
        for limit in np.unique(limits):
            views[limits == limit] = view(local[limits == limit], limit)
        return translate(views, self.origin)

    def _reflected_gains(
        self, direct: Values, offset_squared: Values, height: float, area: float, walls: float
    ) -> Values:
        each = area / len(direct)  # the m² that a sample stands for, with its share of what has no samples
        landed = min(float(direct.sum()) * each, self.beam.downward)
        cavities = (height, self.heights.receiver_height)
        share = reflection.reflected_share(
            landed, self.beam.downward, walls / area, cavities, self.optics.reflectance or ()
        )
        return reflection.spread_reflected_light(share / each, offset_squared, height)


def _shift_heights(heights: Heights, offset: Points) -> Heights:
    obstacles = tuple(replace(each, footprint=translate(each.footprint, offset)) for each in heights.obstacles)
    return replace(heights, obstacles=obstacles, exempt=translate(heights.exempt, offset))
