"""All that an AP could cover from anywhere in a plot: the view from its middle, and what lies just round each corner.

If a point is seen from somewhere in the plot but not from its middle, then on the way to the middle the line of sight
grazes a corner. So the point lies in that corner's view, in the narrow cone that points away from the plot.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy import sparse

from ...geometry.shapes import HAIR, Indices, Points, Shapes, Triangles, Values, bearing, cross, heading, norm, runs
from ..budget import Budget
from .pixels import Pixels
from .witnesses import WitnessRules, outline, widened

SIDES = 32  # of a disc; circumscribed, it adds 0.5% to the range
WEDGE = np.pi / 8  # radians: wider cones are drawn in several triangles
CRUMB = 1e-14  # m²
RADII = 4  # plots share one radius if theirs are within the same quarter of the largest
FIRST_BATCH, BATCH_SECONDS = 50, 0.15  # plots; a batch's memory grows with its work


class Plots:
    def __init__(self, rules: WitnessRules, pixels: Pixels) -> None:
        self.rules, self.floor, self.pixels = rules, rules.floor, pixels
        self._corners = np.flatnonzero(self.floor.is_corner)
        fans = self.floor.fans(self.floor.mesh.vertices[self._corners], 1.01 * (rules.reach + pixels.side))
        self._fans, self._views = fans, widened(fans.polygons(SIDES), HAIR)
        shapely.prepare(self._views)

    def first(self, budget: Budget) -> Shapes:
        """Plots that hold every position. Where walls touch, an AP sees both sides, so that point is a plot too."""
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

    def halves(self, plots: Shapes, budget: Budget) -> Shapes:
        bounds = np.tile(shapely.bounds(plots), (2, 1))
        size, each = bounds[:, 2:] - bounds[:, :2], np.arange(len(bounds))
        axis, plots = size.argmax(axis=1), np.tile(plots, 2)
        bounds[each, axis + 2 * (each < len(each) / 2)] = (bounds[each, axis] + bounds[each, axis + 2]) / 2
        halves, ragged = shapely.box(*bounds.T), shapely.area(plots) < size.prod(axis=1) * (1 - 1e-12)
        halves[ragged] = shapely.intersection(halves[ragged], plots[ragged])
        budget.charge("plots", plots=len(halves), cuts=ragged.sum())
        return self._usable(halves)

    def _usable(self, plots: Shapes) -> Shapes:
        plots = plots[shapely.area(plots) > CRUMB]
        return plots if self.rules.mounts is None else plots[shapely.intersects(self.rules.mounts, plots)]

    def sees(self, plots: Shapes, budget: Budget) -> sparse.csr_matrix | None:
        """Plots × pixels: no AP in the plot covers more than this share of the pixel. None if the budget ends first."""
        rows, done, size = [sparse.csr_matrix((0, len(self.pixels)), dtype=np.float32)], 0, FIRST_BATCH
        while done < len(plots):
            if not budget.left:
                return None
            before = budget.used
            rows.append(self._sees(plots[done : done + size], budget))
            done, size = done + size, int(size * min(BATCH_SECONDS / (budget.used - before + 1e-6), 8)) + 1
        return sparse.vstack(rows, format="csr")

    def _sees(self, plots: Shapes, budget: Budget) -> sparse.csr_matrix:
        middles, radii = middles_of(plots)
        step = radii.max() / RADII + HAIR
        radii = step * np.ceil(radii / step) + HAIR
        views = np.empty(len(plots), dtype=object)
        for radius in np.unique(radii):
            views[radii == radius] = self.floor.outer_views(middles[radii == radius], self.rules.reach + radius, SIDES)
        start, end, _, owner = outline(views)
        plot, wedges = self._round_corners(plots, middles, radii, budget)
        start = np.vstack([start, wedges.reshape(-1, 2)])
        end = np.vstack([end, np.roll(wedges, -1, axis=1).reshape(-1, 2)])
        sees = self.pixels.shares(start, end, np.append(owner, np.repeat(plot, 3)), self.floor.part_of(middles))
        budget.charge(
            "plot views", plots=len(plots), entries=sees.nnz, pixel_sides=np.abs(end - start).sum() / self.pixels.side
        )
        return sees

    def _round_corners(
        self, plots: Shapes, middles: Points, radii: Values, budget: Budget
    ) -> tuple[Indices, Triangles]:
        """Triangles that hold the cones, each with its plot."""
        fans = self._fans
        corner, plot = shapely.STRtree(plots).query(self._views, "intersects")
        away = fans.points[corner] - middles[plot]
        distance, reach = norm(away), self.rules.reach + radii[plot]
        spread = np.where(distance > radii[plot], np.arcsin(radii[plot] / np.maximum(distance, radii[plot])), np.pi)
        # A ray grazes a corner if both its walls are on one side, and that is the side that the middle does not see.
        vertex = self._corners[corner]
        wall, half = self.floor.facing[vertex] + np.pi, np.pi - self.floor.half_opening[vertex]
        left = _common(bearing(away), spread, wall + half - np.pi, np.pi - 2 * half)
        right = _common(bearing(away) - spread, spread, wall + half, np.pi - 2 * half)
        first, sweep = np.hstack([left, right])
        cone = np.flatnonzero((sweep > 0) & np.tile(distance < reach, 2))
        pair = cone % max(len(plot), 1)

        each, step = runs(np.diff(fans.offsets)[corner[pair]])
        sector = fans.offsets[corner[pair[each]]] + step
        first, sweep = _common(first[cone[each]], sweep[cone[each]], fans.angle[sector], fans.sweep[sector])
        budget.charge("cones", corners=len(corner), sectors=len(sector))
        counts = np.ceil(sweep.clip(0) / WEDGE).astype(int)
        wedge, step = runs(counts)
        sweep, pair, sector = sweep[wedge] / counts[wedge], pair[each[wedge]], sector[wedge]
        rays = heading((first[wedge] + step * sweep)[:, None] + sweep[:, None] * (0, 1))

        # A wedge ends at its wall or out of the plot's range; either triangle holds it, so the smaller is taken.
        apex, along = fans.points[corner[pair]], (fans.last - fans.first)[sector]
        slant = cross(rays, along[:, None])
        to_wall = cross(fans.first[sector] - apex, along)[:, None] / np.maximum(slant, 1e-100)
        ahead = (rays * away[pair, None]).sum(axis=2).min(axis=1)
        to_range = (np.sqrt(reach[pair] ** 2 - distance[pair] ** 2 + ahead**2) - ahead) / np.cos(sweep / 2)
        walled = (to_wall.prod(axis=1) < to_range**2) & (to_wall.max(axis=1) < 3 * to_range)
        rim = apex[:, None] + rays * np.where(walled[:, None], to_wall, to_range[:, None])[..., None]
        return plot[pair], np.concatenate([apex[:, None], rim], axis=1)


def middles_of(plots: Shapes) -> tuple[Points, Values]:
    """A point inside each plot, and a radius about it that holds the plot."""
    low, high = shapely.bounds(plots).reshape(-1, 2, 2).transpose(1, 0, 2)
    # A convex shape holds the middle of its box, but perhaps only on its edge.
    nudge = (shapely.get_coordinates(shapely.centroid(plots)) - (low + high) / 2) / 20
    return (low + high) / 2 + nudge, norm(high - low) / 2 + norm(nudge)


def _common(first: Values, sweep: Values, other_first: Values, other_sweep: Values) -> tuple[Values, Values]:
    """What two ranges of bearings, each of at most half a turn, have in common; its sweep is negative if nothing."""
    ahead = (other_first - first + np.pi) % (2 * np.pi) - np.pi
    return first + ahead.clip(0), np.minimum(sweep, ahead + other_sweep) - ahead.clip(0)
