"""Hyper triangulation HT(R), and the visibility area V(p) of each of its triangles."""

from __future__ import annotations

import numpy as np
import shapely

from ..progress import SILENT, Progress
from .floor import SIDES, Floor
from .mesh import Mesh
from .shadows import subtract_all
from .shapes import (
    HAIR,
    Points,
    Shapes,
    Triangles,
    bearing,
    cross,
    dot,
    norm,
    polygons_of,
    surfaces,
    turn,
    unit_vectors,
)

BATCH = 400  # triangles whose views are made at once, at most; fewer where they see many corners
REFINEMENTS = 4  # times that R is halved under an obstacle, at most
MIN_VIEW_WIDTH_M = 0.02  # a narrower visibility area is reason to do so
PROBE_SHARE = 0.98  # of the way from a triangle's middle to each corner: just inside it
TRIANGLES_PER_SQUARE = 7  # about so many, where the square's side is R
FIRST_BATCH = 16  # triangles, from which the cost of a view is judged
VIEW_MARGIN = 1.1  # times the range, so that even with few sides a view holds the true disc
VIEW_SIDES = 12  # of that disc: the range itself is applied afterwards
RAY_OFFSET = 0.01  # radians: it keeps the regular rays off those that are aimed at a lens's tips
BATCH_CORNERS = 4 * BATCH  # in sight in one batch, which is what its views cost
MIN_BATCH = 4  # triangles, however many corners they see


def hyper_triangles(floor: Floor, max_side: float) -> Triangles:
    """(n, 3, 2) corners: the floor's triangulation, its longest sides halved until none exceeds `max_side`."""
    return _bisect(floor.mesh.corners, max_side)


def visible_triangles(floor: Floor, reach: float, max_side: float, progress: Progress = SILENT) -> Triangles:
    """HT(R) of the target. Where obstacles leave no AP a view of a whole triangle, it is cut finer."""
    if floor.target.is_empty:
        return np.empty((0, 3, 2))
    mesh = floor.mesh if floor.target is floor.geometry else Mesh(polygons_of(floor.target))
    todo, done = _bisect(mesh.corners, max_side), []
    if not floor.shadows:
        return todo
    for _ in range(REFINEMENTS):
        views = triangle_views(floor, todo, reach, progress.aside())
        cramped = 2 * shapely.area(views) <= MIN_VIEW_WIDTH_M * shapely.length(views)
        # Finer triangles would not help where not even a speck at a corner or in the middle is seen.
        centres = todo[cramped].mean(axis=1, keepdims=True)
        probes = (centres + np.concatenate([0 * centres, PROBE_SHARE * (todo[cramped] - centres)], axis=1)).reshape(
            -1, 2
        )
        seen = shapely.area(_on_ceiling(floor, floor.shadows.shade_regions(floor.views(probes, reach), probes, reach)))
        cramped[cramped] = seen.reshape(-1, 4).any(axis=1)
        done.append(todo[~cramped])
        max_side /= 2
        todo = _bisect(todo[cramped], max_side)
    return np.concatenate([*done, todo])


def _on_ceiling(floor: Floor, areas: Shapes) -> Shapes:
    hanging = floor.prisms.footprints[floor.prisms.cut_plane(1)]
    owner, prism = shapely.STRtree(hanging).query(areas)
    return subtract_all(areas, owner, shapely.buffer(hanging, 10 * HAIR, join_style="mitre")[prism])


def _bisect(todo: Triangles, max_side: float) -> Triangles:
    done = [todo[:0]]
    while len(todo):
        sides = norm(np.roll(todo, -1, axis=1) - todo)
        small = sides.max(axis=1) <= max_side + HAIR  # so that a turned floor is cut the same way
        done.append(todo[small])
        todo, longest = todo[~small], sides[~small].round(6).argmax(axis=1)
        a, b, c = (todo[np.arange(len(todo)), (longest + k) % 3] for k in range(3))
        middle = (a + b) / 2
        todo = np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])
    triangles = np.concatenate(done)
    doubled_area = np.abs(cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    return triangles[doubled_area > HAIR / 10 * norm(np.roll(triangles, -1, axis=1) - triangles).max(axis=1)]


def estimate_triangles(floor: Floor, max_side: float) -> int:
    """About the size of HT(R), without building it: thin triangles split by their length, fat ones by their area."""
    corners = floor.mesh.corners
    longest = norm(np.roll(corners, -1, axis=1) - corners).max(axis=1) / max_side
    return int(
        min(TRIANGLES_PER_SQUARE * floor.geometry.area / max_side / max_side + np.maximum(2 * longest, 1).sum(), 1e18)
    )


def triangle_views(floor: Floor, triangles: Triangles, reach: float, progress: Progress = SILENT) -> Shapes:
    """V(p): the places that see all of a triangle, not merely its corners, within reach."""
    areas = np.empty(len(triangles), dtype=object)
    start, size = 0, FIRST_BATCH
    while start < len(triangles):
        progress.advance(start / len(triangles))
        areas[start : start + size], corners = _batch_views(floor, triangles[start : start + size], reach)
        start, size = start + size, int(np.clip(BATCH_CORNERS * size / (corners + 1), MIN_BATCH, BATCH))
    return areas


def _batch_views(floor: Floor, triangles: Triangles, reach: float) -> tuple[Shapes, int]:
    """The views, and how many corners were in sight: that is what they cost."""
    centres = triangles.mean(axis=1)
    fans = floor.fans(centres, reach * VIEW_MARGIN)
    # The centre is within reach of any place that has all three corners within reach.
    areas = fans.polygons(VIEW_SIDES)
    if reach < floor.diameter:
        areas = surfaces(shapely.intersection(areas, _lenses(triangles, reach)))
    owner, corner = floor.seen_corners(fans)
    away = floor.mesh.vertices[corner] - centres[owner]
    rays = floor.mesh.vertices[corner, None] - triangles[owner]
    spread = np.where(norm(rays) > HAIR, turn(away[:, None], rays), 0)
    low, high = spread.min(axis=1), spread.max(axis=1)
    areas = floor.without_penumbras(areas, owner, corner, bearing(away), low, high, fans.reach)
    if floor.shadows:
        areas = floor.shadows.shade_regions(areas, triangles, reach)
    return areas if floor.open_ceiling is floor.geometry else _on_ceiling(floor, areas), len(corner)


def _lenses(triangles: Triangles, reach: float) -> Shapes:
    """Polygons inscribed in the intersection of the three discs round each triangle's corners."""
    centres = _enclosing_centres(triangles)
    offsets = triangles - centres[:, None]
    # The lens has a tip on each side's bisector: aim at those too, or they would be cut off.
    sides = np.roll(triangles, -1, axis=1) - triangles
    middles = offsets + sides / 2
    across = (
        unit_vectors(bearing(sides) + np.pi / 2) * np.sqrt(np.maximum(reach**2 - dot(sides, sides) / 4, 0))[..., None]
    )
    ring = np.broadcast_to(np.arange(SIDES // 2) * 4 * np.pi / SIDES - np.pi, (len(triangles), SIDES // 2))
    angles = np.concatenate([ring + RAY_OFFSET, bearing(middles + across), bearing(middles - across)], axis=1)
    rays = unit_vectors(np.sort(angles, axis=1))
    along = dot(rays[:, :, None], offsets[:, None])
    lengths = (along + np.sqrt(np.maximum(reach**2 - dot(offsets, offsets)[:, None] + along**2, 0))).min(axis=2)
    return shapely.convex_hull(shapely.linestrings(centres[:, None] + rays * lengths.clip(0)[..., None]))


def _enclosing_centres(triangles: Triangles) -> Points:
    """The centres of the smallest enclosing circles: the point of Lemma 1."""
    opposite = np.roll(triangles, -1, axis=1) - np.roll(triangles, 1, axis=1)
    squares = dot(opposite, opposite)
    weights = squares * (squares.sum(axis=1, keepdims=True) - 2 * squares)
    obtuse = weights.min(axis=1, keepdims=True) <= 0
    weights = np.where(obtuse, np.arange(3) != squares.argmax(axis=1)[:, None], weights)
    return (weights[..., None] * triangles).sum(axis=1) / weights.sum(axis=1, keepdims=True)
