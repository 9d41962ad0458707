"""The places where an AP may go, and what it would give from each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from ...geometry.sampling import inner_points, points_along
from ...geometry.shapes import HAIR, Flags, Indices, Points, as_array, as_points, inset, polygons_of, surface
from ...light.samples import Samples
from ...light.scene import Footprint, Scene
from ..budget import Budget
from ..room_axes import RoomShape

WALL_STANDOFF_M = 0.25  # that spots keep, where a room is wide enough
SPREAD = 2.5  # heights to which light is followed. Each goal is corrected for the rest
STEPS_PER_CELL = 10  # of spots and of samples, across the radius of a cell
MAX_SAMPLE_STEP_M = 0.5  # so that small rooms have some samples
MIN_SAMPLES = 2500  # so that the percentiles of a small floor are steady
TILE = 6  # steps: footprints are worked out a tile at a time
TIE_BREAK_M = np.array([3e-4, 1.7e-4])  # so that no seat of a regular block is just as near to two APs of an array
MAX_ENTRIES = 20_000_000  # of the footprints that are kept, which bounds the memory
MAX_RADIUS = 1.5  # heights: at long range an AP gives little past this, so it sizes the lattices
SNAP_DIVISOR = 3  # a point takes a mount that is within a cell's radius over this


class Spots:
    """The places at which the search may put an AP, and the coarse receivers that judge them.

    The first are the APs of the plan that covers. `mounts` are polygons, lines or points, in the scene's frame.
    """

    def __init__(
        self,
        scene: Scene,
        rooms: list[RoomShape],
        mounts: Sequence[Geometry],
        first: Points,
        seats: Points,
        with_light: bool,
        budget: Budget,
    ) -> None:
        self.scene, self.seats, self.budget, self._spread = scene, seats, budget, SPREAD * with_light
        self.radius = float(min(scene.reach_in[:-1].min(), MAX_RADIUS * scene.height_in[:-1].min()))
        self.step = min(self.radius / STEPS_PER_CELL, math.sqrt(scene.target.area / MIN_SAMPLES))
        self.samples = Samples(scene.target, min(self.step, MAX_SAMPLE_STEP_M))
        self.receivers = np.concatenate([np.column_stack([self.samples.x, self.samples.y]), seats])
        self.rooms, self._nudge = rooms, TIE_BREAK_M * bool(len(seats))
        self._room_index = shapely.STRtree([room.area for room in self.rooms])
        pieces = shapely.get_parts(shapely.get_parts(as_array(mounts)))
        self._ceiling = surface(shapely.multipolygons(pieces[shapely.area(pieces) > 0]))
        self._tracks = shapely.STRtree(pieces[(shapely.area(pieces) == 0) & ~shapely.is_empty(pieces)])
        shapely.prepare(self._ceiling)

        self.xy, self.room = as_points([]), np.empty(0, dtype=int)
        self._known: dict[tuple[float, ...], int] = {}
        self._footprints: dict[int, Footprint] = {}
        self._entries = 0
        self.first = self.at(first)
        self.at(np.concatenate([points_along(self._tracks.geometries, self.step), *map(self._lattice_in, self.rooms)]))
        self._index = cKDTree(self.xy)
        self._tile = np.unique(self.xy // (TILE * self.step), axis=0, return_inverse=True)[1].ravel()
        self._in_tile = np.split(np.argsort(self._tile, kind="stable"), np.cumsum(np.bincount(self._tile)))

    def _lattice_in(self, room: RoomShape) -> Points:
        roomy = inset(room.body, WALL_STANDOFF_M)
        area = surface(self._ceiling.intersection(room.body if roomy.is_empty else roomy))
        across, up = (
            half + self.step * np.arange(-(half // self.step), half / self.step) for half in room.axes.size / 2
        )
        points = room.axes.outwards(np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)) + self._nudge
        points = points[shapely.contains_xy(area, *points.T)]
        pieces = polygons_of(area)
        return np.concatenate([points, inner_points(pieces[~shapely.intersects(pieces, shapely.multipoints(points))])])

    def at(self, points: Points) -> Indices:
        """The spots at these very points, which become spots if they are none."""
        count = len(self.xy)
        keys = map(tuple, points.round(7).tolist())
        spots = np.array([self._known.setdefault(key, len(self._known)) for key in keys], dtype=int)
        known, first = np.unique(spots, return_index=True)
        if len(fresh := points[first[known >= count]]):
            self.xy = np.concatenate([self.xy, fresh])
            self.room = np.append(self.room, self._room_index.nearest(shapely.points(fresh)))
        return spots

    def snap_to_mounts(self, points: Points) -> tuple[Points, Flags]:
        """Each point, or the nearest place on a track or a luminaire; and whether an AP may be there."""
        if not len(self._tracks.geometries):
            return points + self._nudge, shapely.contains_xy(self._ceiling, *(points + self._nudge).T)
        wanted = shapely.points(points)
        steps = shapely.shortest_line(self._tracks.geometries[self._tracks.nearest(wanted)], wanted)
        return shapely.get_coordinates(steps)[::2], shapely.length(steps) < self.radius / SNAP_DIVISOR

    def near(self, point: Points, distance: float) -> Indices:
        """Those of the lattice."""
        return np.array(self._index.query_ball_point(point, distance + HAIR, return_sorted=True), dtype=int)

    def footprints(self, spots: Indices | Sequence[int]) -> list[Footprint]:
        if self._entries > MAX_ENTRIES:
            self._footprints, self._entries = {}, 0
        if missing := {spot for spot in map(int, spots) if spot not in self._footprints}:
            tiles = {self._tile[spot] for spot in missing if spot < len(self._tile)}
            beside = (spot for tile in tiles for spot in self._in_tile[tile].tolist() if spot not in self._footprints)
            self._work_out(sorted(missing.union(beside) if len(tiles) < len(missing) else missing))
        return [self._footprints[spot] for spot in spots]

    def _work_out(self, spots: list[int]) -> None:
        """In a cell, the seats follow the samples."""
        points, entries = self.xy[spots], self._entries
        rotations = self.scene.rotations(points)
        footprints = list(self.scene.footprints(self.samples, points, rotations, self._spread))
        if len(self.seats):
            ap, seat, strength, distance = self.scene.heard(points, rotations, self.seats)
            for i, (lit, light, *heard) in enumerate(footprints):
                more = (values[ap == i] for values in (seat + len(self.samples), strength, distance))
                footprints[i] = Footprint(lit, light, *map(np.append, heard, more))
        self._footprints.update(zip(spots, footprints, strict=True))
        self._entries += sum(len(footprint.lit) + 2 * len(footprint.cell) for footprint in footprints)
        self.budget.charge("footprints", spots=len(spots), entries=self._entries - entries)
