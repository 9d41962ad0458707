"""Where an AP may be. Mounts are polygons (a ceiling), lines (tracks) or points (luminaires)."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry import Floor
from ...geometry.sampling import LATTICE_SHIFT, inner_points, lattice_in, points_along
from ...geometry.shapes import HAIR, NOTHING, Points, as_array, as_points, inset, outset, polygons_of, surface

OBSTACLE_CLEARANCE_M = 1e-3  # on the very face of a beam, rounding would decide which half an AP sees
SURE_REACH = 0.998  # of the range: a mount within it serves the point even with an inscribed cell
SURE_TOLERANCE = 1.01  # times the tolerance, since a buffer's arcs are inscribed


def away_from_walls(floor: Floor, distance: float) -> Geometry:
    """The ceiling, less a margin along the walls and along the obstacles that reach it."""
    if distance < OBSTACLE_CLEARANCE_M and floor.open_ceiling is not floor.geometry:
        hanging = shapely.buffer(
            floor.prisms.footprints[floor.prisms.cut_plane(1)], OBSTACLE_CLEARANCE_M, join_style="mitre"
        )
        return surface(away_from_walls(floor.ceiling, distance).difference(shapely.union_all(hanging)))
    if distance == 0:
        return floor.geometry
    floor = floor.ceiling
    # A buffer's arcs are inscribed, so they come too near the corners.
    round_corners = outset(shapely.multipoints(floor.mesh.vertices[floor.is_corner]), distance - HAIR / 10)
    return surface(floor.geometry.buffer(HAIR / 10 - distance).difference(round_corners))


def clip_mounts(mounts: Geometry, area: Geometry) -> Geometry:
    """The mounts within an area. Polygons stay polygons."""
    if mounts.area:
        return surface(shapely.intersection(mounts, area))
    parts = shapely.get_parts(mounts)
    shapely.prepare(area)
    parts = shapely.intersection(parts[shapely.intersects(area, parts)], area)
    return shapely.union_all(parts) if len(parts) else NOTHING


def nearest_mounts(mounts: Geometry, points: Points) -> Points:
    """The nearest mount to each point."""
    return shapely.get_coordinates(shapely.shortest_line(mounts, shapely.points(points)))[::2]


def is_discrete(mounts: Geometry | None) -> bool:
    """Whether the mounts are only points, such as luminaires or the middles of tiles."""
    return mounts is not None and shapely.get_dimensions(mounts) == 0


def spots_in(mounts: Geometry, step: float, *, rim: bool = True, shift: tuple[float, float] = LATTICE_SHIFT) -> Points:
    """Points of the mounts, about `step` apart. A polygon's rim matters where the best place is just past it."""
    if mounts.is_empty:
        return as_points([])
    if not mounts.area:
        return points_along(shapely.get_parts(mounts), step)
    spots = [lattice_in(mounts, step, shift), inner_points(polygons_of(mounts))]
    if rim:
        spots.append(points_along(shapely.boundary(inset(mounts, HAIR)), step))
    return np.concatenate(spots)


def serving_area(floor: Floor, mounts: Geometry | None, witness: Points, reach: float, tolerance: float) -> Geometry:
    """The mounts from which an AP surely covers a point."""
    view = floor.views(witness, reach * SURE_REACH)[0]
    if floor.shadows:
        view = floor.shadows.shade_regions(as_array([view]), as_points(witness), reach, HAIR)[0]
    if tolerance:
        view = view.buffer(-tolerance * SURE_TOLERANCE)
    if mounts is None or view.is_empty:
        return view
    return clip_mounts(mounts, view)
