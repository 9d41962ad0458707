"""All that an AP could cover from anywhere in a patch: the view from its middle, and what lies just round each corner.

If a point is seen from somewhere in the patch but not from its middle, then on the way to the middle the line of sight
grazes a corner. So the point lies in that corner's view, in the narrow cone that points away from the patch.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy import sparse

from ...geometry.shapes import (
    HAIR,
    Indices,
    Points,
    Shapes,
    Triangles,
    Values,
    bearing,
    cross,
    norm,
    runs,
    unit_vectors,
)
from ..budget import Budget
from .pixels import Pixels
from .witnesses import WitnessRules, edges_of, widen

SIDES = 32  # of a disc; circumscribed, it adds 0.5% to the range
WEDGE = np.pi / 8  # radians: wider cones are drawn in several triangles
MIN_PATCH_M2 = 1e-14  # a smaller piece is rounding
RADII = 4  # patches share one radius if theirs are within the same quarter of the largest
FIRST_BATCH = 50  # patches, from which the cost of one is judged
BATCH_SECONDS = 0.15  # of work for each later batch, whose memory grows with that
MAX_BATCH_GROWTH = 8  # times the batch before, in case that was cheap by chance
VIEW_MARGIN = 1.01  # times the reach from a patch, so that a corner's view holds all of it
BOX_ROUNDING = 1e-12  # of its box's area: a patch that lacks less is that box
MAX_WALL_RATIO = 3  # times the range: a wedge that meets its wall farther out ends at the range instead
NUDGE_DIVISOR = 20  # a patch's middle moves towards its centroid by the way there over this


class Patches:
    """Cuts a floor into patches, and works out how much of each pixel an AP in one could cover."""

    def __init__(self, rules: WitnessRules, pixels: Pixels) -> None:
        self.rules, self.floor, self.pixels = rules, rules.floor, pixels
        self._corners = np.flatnonzero(self.floor.is_corner)
        fans = self.floor.fans(self.floor.mesh.vertices[self._corners], VIEW_MARGIN * (rules.reach + pixels.side))
        self._fans, self._views = fans, widen(fans.polygons(SIDES), HAIR)
        shapely.prepare(self._views)

    def first(self, budget: Budget) -> Shapes:
        """Patches that hold every position. Where walls touch, an AP sees both sides, so that point is a patch too."""
        floor, mesh = self.floor, self.floor.mesh
        if self.rules.candidates is not None:
            return shapely.points(self.rules.candidates)
        squares = self.pixels.squares_over(floor.geometry)
        whole = shapely.contains(floor.geometry, squares)
        pieces, _ = mesh.convex_pieces()
        piece, square = shapely.STRtree(squares[~whole]).query(pieces, "intersects")
        cut = shapely.intersection(squares[~whole][square], pieces[piece])
        budget.charge("plots", plots=len(squares), cuts=len(cut))
        pinches = mesh.vertices[np.bincount(mesh.start[mesh.twin < 0], minlength=len(mesh.vertices)) > 1]
        return np.append(self._usable(np.append(squares[whole], cut)), shapely.points(pinches))

    def halves(self, patches: Shapes, budget: Budget) -> Shapes:
        bounds = np.tile(shapely.bounds(patches), (2, 1))
        size, each = bounds[:, 2:] - bounds[:, :2], np.arange(len(bounds))
        axis, patches = size.argmax(axis=1), np.tile(patches, 2)
        bounds[each, axis + 2 * (each < len(each) / 2)] = (bounds[each, axis] + bounds[each, axis + 2]) / 2
        halves, ragged = shapely.box(*bounds.T), shapely.area(patches) < size.prod(axis=1) * (1 - BOX_ROUNDING)
        halves[ragged] = shapely.intersection(halves[ragged], patches[ragged])
        budget.charge("plots", plots=len(halves), cuts=ragged.sum())
        return self._usable(halves)

    def _usable(self, patches: Shapes) -> Shapes:
        patches = patches[shapely.area(patches) > MIN_PATCH_M2]
        return patches if self.rules.mounts is None else patches[shapely.intersects(self.rules.mounts, patches)]

    def sees(self, patches: Shapes, budget: Budget) -> sparse.csr_matrix | None:
        """Patches × pixels: the most of the pixel that an AP in the patch covers. None if the budget ends first."""
        rows, done, size = [sparse.csr_matrix((0, len(self.pixels)), dtype=np.float32)], 0, FIRST_BATCH
        while done < len(patches):
            if not budget.left:
                return None
            before = budget.used
            rows.append(self._sees(patches[done : done + size], budget))
            done = done + size
            size = int(size * min(BATCH_SECONDS / (budget.used - before + 1e-6), MAX_BATCH_GROWTH)) + 1
        return sparse.vstack(rows, format="csr")

    def _sees(self, patches: Shapes, budget: Budget) -> sparse.csr_matrix:
        middles, radii = middles_of(patches)
        step = radii.max() / RADII + HAIR
        radii = step * np.ceil(radii / step) + HAIR
        views = np.empty(len(patches), dtype=object)
        for radius in np.unique(radii):
            views[radii == radius] = self.floor.outer_views(middles[radii == radius], self.rules.reach + radius, SIDES)
        start, end, _, owner = edges_of(views)
        patch, wedges = self._round_corners(patches, middles, radii, budget)
        start = np.vstack([start, wedges.reshape(-1, 2)])
        end = np.vstack([end, np.roll(wedges, -1, axis=1).reshape(-1, 2)])
        sees = self.pixels.shares(start, end, np.append(owner, np.repeat(patch, 3)), self.floor.part_of(middles))
        budget.charge(
            "plot views", plots=len(patches), entries=sees.nnz, pixel_sides=np.abs(end - start).sum() / self.pixels.side
        )
        return sees

    def _round_corners(
        self, patches: Shapes, middles: Points, radii: Values, budget: Budget
    ) -> tuple[Indices, Triangles]:
        """Triangles that hold the cones, each with its patch."""
        fans = self._fans
        corner, patch = shapely.STRtree(patches).query(self._views, "intersects")
        away = fans.points[corner] - middles[patch]
        distance, reach = norm(away), self.rules.reach + radii[patch]
        spread = np.where(distance > radii[patch], np.arcsin(radii[patch] / np.maximum(distance, radii[patch])), np.pi)
        # A ray grazes a corner if both its walls are on one side, and that is the side that the middle does not see.
        vertex = self._corners[corner]
        wall, half = self.floor.facing[vertex] + np.pi, np.pi - self.floor.half_opening[vertex]
        left = _common_bearings(bearing(away), spread, wall + half - np.pi, np.pi - 2 * half)
        right = _common_bearings(bearing(away) - spread, spread, wall + half, np.pi - 2 * half)
        first, sweep = np.hstack([left, right])
        cone = np.flatnonzero((sweep > 0) & np.tile(distance < reach, 2))
        pair = cone % max(len(patch), 1)

        each, step = runs(np.diff(fans.offsets)[corner[pair]])
        sector = fans.offsets[corner[pair[each]]] + step
        first, sweep = _common_bearings(first[cone[each]], sweep[cone[each]], fans.angle[sector], fans.sweep[sector])
        budget.charge("cones", corners=len(corner), sectors=len(sector))
        counts = np.ceil(sweep.clip(0) / WEDGE).astype(int)
        wedge, step = runs(counts)
        sweep, pair, sector = sweep[wedge] / counts[wedge], pair[each[wedge]], sector[wedge]
        rays = unit_vectors((first[wedge] + step * sweep)[:, None] + sweep[:, None] * (0, 1))

        # A wedge ends at its wall or out of the patch's range; either triangle holds it, so the smaller is taken.
        apex, along = fans.points[corner[pair]], (fans.last - fans.first)[sector]
        slant = cross(rays, along[:, None])
        to_wall = cross(fans.first[sector] - apex, along)[:, None] / np.maximum(slant, 1e-100)
        ahead = (rays * away[pair, None]).sum(axis=2).min(axis=1)
        to_range = (np.sqrt(reach[pair] ** 2 - distance[pair] ** 2 + ahead**2) - ahead) / np.cos(sweep / 2)
        walled = (to_wall.prod(axis=1) < to_range**2) & (to_wall.max(axis=1) < MAX_WALL_RATIO * to_range)
        rim = apex[:, None] + rays * np.where(walled[:, None], to_wall, to_range[:, None])[..., None]
        return patch[pair], np.concatenate([apex[:, None], rim], axis=1)


def middles_of(patches: Shapes) -> tuple[Points, Values]:
    """A point inside each patch, and a radius about it that holds the patch."""
    low, high = shapely.bounds(patches).reshape(-1, 2, 2).transpose(1, 0, 2)
    # A convex shape holds the middle of its box, but perhaps only on its edge.
    nudge = (shapely.get_coordinates(shapely.centroid(patches)) - (low + high) / 2) / NUDGE_DIVISOR
    return (low + high) / 2 + nudge, norm(high - low) / 2 + norm(nudge)


def _common_bearings(first: Values, sweep: Values, other_first: Values, other_sweep: Values) -> tuple[Values, Values]:
    """What two ranges of bearings, each of at most half a turn, have in common; its sweep is negative if nothing."""
    ahead = (other_first - first + np.pi) % (2 * np.pi) - np.pi
    return first + ahead.clip(0), np.minimum(sweep, ahead + other_sweep) - ahead.clip(0)
