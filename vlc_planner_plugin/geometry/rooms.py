"""The rooms of one connected part, and the axes along which things are set out in each."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry, Polygon
from shapely.geometry.polygon import orient

from .shapes import HAIR, Points, Segments, Shapes, Values, bearing, cross, dot, norm, polygons_of, unit_vectors

MAX_DOOR_WIDTH_M = 2.1  # a double door with its frame
MIN_WIDENING = 1.25  # on both sides of a doorway, the floor is this many times as wide
PROBE_DEPTHS_M = (0.15, 0.4, 0.7, 1.2)  # from an opening, at which that is measured, to get past the wall's thickness
MIN_CLEAR_SHARE = 0.98  # of a doorway's half width: no wall comes nearer to its middle
MIN_ROOM_AREA_M2 = 1.0  # anything smaller between two cuts is a threshold
MAX_WALL_THICKNESS_M = 0.8  # and so is anything thinner
PARALLEL_RAD = np.radians(1.0)  # walls that differ by less are drawn as parallel
MAX_TRIAL_WALLS = 64  # the longest, whose directions are tried as the main one
MAX_PROBE_SHARE = 0.9  # of the way to the wall opposite, so that a probe stays on the floor


def walls_of(area: Geometry) -> Segments:
    """The sides of an area as (n, 2, 2) segments, ring after ring, with the floor on their left."""
    rings = [ring for part in polygons_of(area) for ring in shapely.get_rings(orient(part))]
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    walls = np.stack([xy[:-1], xy[1:]], axis=1)[ring[:-1] == ring[1:]]
    return walls[norm(walls[:, 1] - walls[:, 0]) > 0]


def axis_of(room: Geometry) -> float:
    """The direction of a room's long side, from 0 up to π. Most of its walls run along that, or across it."""
    walls = walls_of(room)
    angle = main_direction(walls)
    length, width = np.ptp(walls[:, 0] @ unit_vectors(angle + np.array([0, np.pi / 2])).T, axis=0)
    return angle + (np.pi / 2 if width > length + HAIR else 0.0)


def main_direction(walls: Segments) -> float:
    """The direction, from 0 up to π/2, along or across which the most wall runs."""
    along = walls[:, 1] - walls[:, 0]
    longest = along[np.argsort(-norm(along), kind="stable")[:MAX_TRIAL_WALLS]]
    agree = np.abs(np.sin(2 * (bearing(along) - bearing(longest)[:, None]))) < 2 * PARALLEL_RAD
    support = (agree @ norm(along)).round(3)
    return float(max((bearing(longest[support.argmax()]) + HAIR) % (np.pi / 2) - HAIR, 0.0))


def free_run(walls: Segments, points: Points, directions: Points, limit: float) -> Values:
    """How far one can go from each point in its direction, up to a limit, before meeting a wall."""
    rays = shapely.linestrings(np.stack([points, points + limit * directions], axis=1))
    ray, wall = shapely.STRtree(shapely.linestrings(walls)).query(rays, predicate="intersects")
    along = walls[wall, 1] - walls[wall, 0]
    slant = cross(directions[ray], along)
    met = np.abs(slant) > HAIR * norm(along)
    run = np.full(len(points), limit)
    np.minimum.at(run, ray[met], cross(walls[wall, 0] - points[ray], along)[met] / slant[met])
    return run


def doorways_of(part: Polygon) -> Segments:
    """Lines across the necks of a floor that are no wider than a double door. A thick wall has one at each face."""
    walls = walls_of(part)
    necks = _necks(part, walls)
    if not len(necks):
        return necks
    middle, across = necks.mean(axis=1), necks[:, 1] - necks[:, 0]
    width = norm(across)
    across = across / width[:, None]
    is_doorway = np.ones(len(necks), dtype=bool)
    for onwards in (across[:, ::-1] * (1, -1), across[:, ::-1] * (-1, 1)):
        depth = np.minimum(
            np.array(PROBE_DEPTHS_M)[:, None],
            MAX_PROBE_SHARE * free_run(walls, middle, onwards, 2 * max(PROBE_DEPTHS_M)),
        )
        probes = (middle + depth[..., None] * onwards).reshape(-1, 2)
        sideways = np.tile(across, (len(PROBE_DEPTHS_M), 1))
        beyond = sum(free_run(walls, probes, way * sideways, MIN_WIDENING * MAX_DOOR_WIDTH_M) for way in (1, -1))
        is_doorway &= np.reshape(beyond, depth.shape).max(axis=0) >= MIN_WIDENING * width
    return necks[is_doorway]


def _necks(part: Polygon, walls: Segments) -> Segments:
    """From each corner that juts out to a wall nearby, where the circle on that line holds nothing but floor."""
    corners = np.unique(walls[:, 0], axis=0)
    corners = corners[~shapely.intersects_xy(part.convex_hull.boundary, *corners.T)]
    index = shapely.STRtree(shapely.linestrings(walls))
    corner, wall = index.query(shapely.points(corners), predicate="dwithin", distance=MAX_DOOR_WIDTH_M)
    start, along = walls[wall, 0], walls[wall, 1] - walls[wall, 0]
    foot = start + (dot(corners[corner] - start, along) / dot(along, along)).clip(0, 1)[:, None] * along
    for end in (start, walls[wall, 1]):
        foot = np.where((norm(foot - end) < 10 * HAIR)[:, None], end, foot)
    necks = np.stack([corners[corner], foot], axis=1)
    facing = cross(along, corners[corner] - start) > HAIR * norm(along)
    necks = necks[facing & shapely.contains_xy(part, *necks.mean(axis=1).T)]
    _, first = np.unique(necks.mean(axis=1).round(3), axis=0, return_index=True)
    necks = necks[first]
    room = index.query_nearest(shapely.points(necks.mean(axis=1)), return_distance=True, all_matches=False)[1]
    return necks[2 * room >= MIN_CLEAR_SHARE * norm(necks[:, 1] - necks[:, 0])]


def rooms_of(part: Polygon, doorways: Segments | None = None) -> list[Polygon]:
    """The part, cut at its doorways. The rooms tile it: a threshold belongs to the larger of its two."""
    doorways = doorways_of(part) if doorways is None else doorways
    if not len(doorways):
        return [part]
    along = doorways[:, 1] - doorways[:, 0]
    # Each starts exactly at a corner. One that ends in the middle of a wall must cross it, whatever the rounding.
    at_corner = np.isin(doorways[:, 1] @ (1, 1j), shapely.get_coordinates(part) @ (1, 1j))
    ends = np.where(at_corner[:, None], doorways[:, 1], doorways[:, 1] + HAIR * along / norm(along)[:, None])
    cuts = shapely.multilinestrings(shapely.linestrings(np.stack([doorways[:, 0], ends], axis=1)))
    lines = shapely.union_all([part.boundary, cuts])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    shapely.prepare(part)
    faces = faces[shapely.contains(part, shapely.point_on_surface(faces))]
    return [room for members in _with_thresholds(faces) for room in polygons_of(shapely.union_all(members))]


def _with_thresholds(faces: Shapes) -> list[Shapes]:
    area = shapely.area(faces)
    is_room = (area >= MIN_ROOM_AREA_M2) & ~shapely.is_empty(
        shapely.buffer(faces, -MAX_WALL_THICKNESS_M / 2, quad_segs=1)
    )
    is_room[area.argmax()] = True
    owner = np.where(is_room, np.arange(len(faces)), -1)
    scraps = np.flatnonzero(~is_room)
    scrap, beside = shapely.STRtree(faces).query(faces[scraps], predicate="intersects")
    scrap = scraps[scrap]
    sharing = shapely.relate_pattern(faces[scrap], faces[beside], "F***1****")
    scrap, beside = scrap[sharing], beside[sharing]
    while (joining := np.flatnonzero((owner[scrap] < 0) & (owner[beside] >= 0))).size:
        for pair in joining[np.argsort(area[owner[beside[joining]]], kind="stable")]:  # the largest has the last word
            owner[scrap[pair]] = owner[beside[pair]]
    owner = np.where(owner < 0, np.arange(len(faces)), owner)
    order = np.argsort(owner, kind="stable")
    return np.split(faces[order], np.flatnonzero(np.diff(owner[order])) + 1)
