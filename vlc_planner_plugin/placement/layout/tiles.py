"""A suspended ceiling's grid, and the middles of its tiles: the only places where an AP then goes."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...errors import InputError
from ...geometry.coverage import uncovered
from ...geometry.rooms import grain_of, walls_of
from ...geometry.sampling import inner_points
from ...geometry.shapes import HAIR, Points, Shapes, as_array, heading, norm, polygons_of, runs
from ...options.layout import Layout
from ..job import Job
from ..room_axes import Axes, Room, own_axes, rooms_on

MOST_TILES = 400_000
SLACK = 0.005  # m: a tile that lacks no more than this is whole
SHIFTS = 12  # that are tried where a centred grid leaves slivers along some walls
LEAST_PIECE = 0.1  # of a tile: a smaller piece takes no AP


def lay_tiles(job: Job, layout: Layout) -> None:
    """Give the job its grid, if it has one. APs go in whole tiles, and in cut ones only near floor that needs them."""
    if layout.ceiling_grid is None:
        return
    tile = np.array(layout.ceiling_grid)
    if (count := job.floor.geometry.area / tile.prod()) > MOST_TILES:
        raise InputError(
            f"The ceiling grid would have {count:,.0f} tiles, past the limit of {MOST_TILES:,}; "
            "give larger tiles, or plan one part at a time."
        )
    ceiling, grain = job.floor.open_ceiling, grain_of(job.floor.mesh.walls())
    shapely.prepare(ceiling)
    whole, cut, lines = [], [], []
    for room in rooms_on(job.floor):
        job.progress.check()
        axes = _given(job, layout, grain) if layout.grid_origin else _fitted(room, tile, layout.grid_angle)
        outline = axes.shape(room.area)
        tiles, is_whole = _tiles(outline, tile)
        pieces = shapely.transform(shapely.intersection(tiles[~is_whole], outline), axes.outwards)
        tiles = shapely.transform(tiles[is_whole], axes.outwards)
        is_clear = shapely.covers(ceiling, tiles) if ceiling is not job.floor.geometry else np.ones(len(tiles), bool)
        whole.append(shapely.get_coordinates(shapely.centroid(tiles[is_clear])))
        cut += [*pieces, *tiles[~is_clear]]
        lines += list(shapely.transform(_joints(outline, tile), axes.outwards))
    middles = np.concatenate(whole)
    middles = np.concatenate([middles, _in_cut_tiles(job, middles, as_array(cut), LEAST_PIECE * tile.prod())])
    job.candidates, job.ceiling_grid = shapely.MultiPoint(middles), shapely.MultiLineString(lines)


def _given(job: Job, layout: Layout, grain: float) -> Axes:
    angle = grain if layout.grid_angle is None else np.radians(layout.grid_angle)
    return Axes(np.array(layout.grid_origin) - job.origin, heading(angle + np.array([0, np.pi / 2])), np.zeros(2))


def _fitted(room: Room, tile: Points, degrees: float | None) -> Axes:
    """With the origin at the corner of a tile. Left to itself, a long tile lies along the room."""
    axes = room.axes if degrees is None else own_axes(room.body, np.radians(degrees), room.doorways)
    along = tile[0] >= tile[1] if degrees is None else abs(axes.directions[0] @ heading(np.radians(degrees))) > 0.5
    axes = axes if along else Axes(axes.origin, axes.directions[::-1], axes.size[::-1])
    walls = axes.inwards(walls_of(room.body))
    start = np.array([_first_joint(axes, walls, axis, tile[axis]) for axis in (0, 1)])
    return Axes(axes.outwards(start), axes.directions, axes.size)


def _first_joint(axes: Axes, walls: Points, axis: int, side: float) -> float:
    """Opposite walls get equal cuts of at least half a tile. In a room with more walls, the most wall does."""
    rest = (axes.size[axis] + 2 * SLACK) % side - 2 * SLACK
    centred = rest / 2 if rest < 2 * SLACK else (rest + side) / 2
    if side < axes.size[axis] < 2 * side - 2 * SLACK:  # but a narrow room keeps one whole tile for its light
        return rest / 2
    along = walls[:, 1] - walls[:, 0]
    across = np.abs(along[:, axis]) < 0.02 * norm(along)
    inwards = np.sign(along[across, 1 - axis]) * (-1, 1)[axis] * np.sign(np.linalg.det(axes.directions))
    joints = centred + side * np.arange(SHIFTS) / SHIFTS
    cuts = (inwards * (joints[:, None] - walls[across, 0, axis])) % side
    slivers = ((cuts > 2 * SLACK) & (cuts < side / 2 - SLACK)) @ norm(along[across])
    return joints[(slivers + 0.2 * norm(along[across]).sum() * (joints != centred)).round(3).argmin()]


def _joints(outline: Geometry, tile: Points) -> Shapes:
    low, high = np.reshape(outline.bounds, (2, 2))
    x, y = (tile[k] * np.arange(np.ceil((low[k] + SLACK) / tile[k]), (high[k] - SLACK) / tile[k]) for k in (0, 1))
    ends = [[(at, low[1] - 1), (at, high[1] + 1)] for at in x] + [[(low[0] - 1, at), (high[0] + 1, at)] for at in y]
    pieces = shapely.get_parts(shapely.intersection(as_array(list(map(shapely.LineString, ends))), outline))
    return pieces[shapely.length(pieces) > SLACK]


def _tiles(outline: Geometry, tile: Points) -> tuple[Shapes, Shapes]:
    """Those that the room touches, each less its slack, and which of them are whole. Row by row, for thin rooms."""
    west, south, east, north = outline.bounds
    rows = np.arange(np.floor(south / tile[1]), north / tile[1])
    bands = shapely.intersection(shapely.box(west, rows * tile[1], east, (rows + 1) * tile[1]), outline)
    spans, band = shapely.get_parts(bands, return_index=True)
    bounds, band = shapely.bounds(spans[shapely.area(spans) > 0]), band[shapely.area(spans) > 0]
    first = np.floor(bounds[:, 0] / tile[0])
    span, place = runs((np.ceil(bounds[:, 2] / tile[0]) - first).astype(int))
    corners = np.unique(np.column_stack([first[span] + place, rows[band[span]]]), axis=0) * tile
    tiles = shapely.box(*(corners + SLACK).T, *(corners + tile - SLACK).T)
    shapely.prepare(outline)
    return tiles, shapely.covers(outline, tiles)


def _in_cut_tiles(job: Job, middles: Points, cut: Shapes, least_area: float) -> Points:
    floor, gaps, tolerance = job.floor, job.floor.interior, job.site.tolerance
    if len(middles):
        allowed = floor.ceiling.wall_distance(middles) >= max(tolerance, job.site.clearance)
        middles = middles[allowed & (job.keep_out is None or ~shapely.intersects_xy(job.keep_out, *middles.T))]
    for some in (middles[::7], middles):  # a few settle most of the floor
        reach = job.reach_at(some)
        gaps = uncovered(floor, some, reach, area=gaps, tolerance=tolerance, progress=job.progress.aside())
    shapely.prepare(gaps)
    near = cut[shapely.dwithin(gaps, cut, min(job.reaches.min() / 2, 2.0) + HAIR)]
    pieces = polygons_of(shapely.intersection(near, floor.open_ceiling))
    return inner_points(pieces[shapely.area(pieces) >= least_area])
