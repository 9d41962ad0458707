"""A suspended ceiling's grid, and the middles of its tiles: the only places where an AP then goes."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...errors import InputError
from ...geometry.coverage import find_gaps
from ...geometry.rooms import main_direction, walls_of
from ...geometry.sampling import inner_points
from ...geometry.shapes import HAIR, Points, Shapes, as_array, norm, polygons_of, runs, unit_vectors
from ...options.layout import Layout
from ..job import Job
from ..room_axes import Axes, RoomShape, own_axes, rooms_on

MAX_TILES = 400_000  # a floor with more would take too long, and its tiles were most likely typed too small
TILE_SLACK_M = 0.005  # a tile that lacks no more than this is whole
SHIFTS = 12  # that are tried where a centred grid leaves slivers along some walls
MIN_PIECE_SHARE = 0.1  # of a tile: a smaller piece takes no AP
MAX_WALL_SINE = 0.02  # a wall that is less than about 1° off the joints runs along them
OFF_CENTRE_COST = 0.2  # of the walls' length: a shifted grid must save this much of slivers to beat the centred one
FIRST_STRIDE = 7  # one tile in so many is tried first, which settles most of the floor
MAX_CUT_TILE_DISTANCE_M = 2.0  # from the floor that needs it, or half the range if that is less


def lay_tiles(job: Job, layout: Layout) -> None:
    """Give the job its grid, if it has one. APs go in whole tiles, and in cut ones only near floor that needs them."""
    if layout.ceiling_grid is None:
        return
    tile = np.array(layout.ceiling_grid)
    if (count := job.floor.geometry.area / tile.prod()) > MAX_TILES:
        raise InputError(
            f"The ceiling grid would have {count:,.0f} tiles, past the limit of {MAX_TILES:,}; "
            "give larger tiles, or plan one part at a time."
        )
    ceiling, direction = job.floor.open_ceiling, main_direction(job.floor.mesh.walls())
    shapely.prepare(ceiling)
    whole, cut, lines = [], [], []
    for room in rooms_on(job.floor):
        job.progress.check()
        axes = _given_grid(job, layout, direction) if layout.grid_origin else _fit_grid(room, tile, layout.grid_angle)
        outline = axes.shape(room.area)
        tiles, is_whole = _tiles(outline, tile)
        pieces = shapely.transform(shapely.intersection(tiles[~is_whole], outline), axes.outwards)
        tiles = shapely.transform(tiles[is_whole], axes.outwards)
        is_clear = shapely.covers(ceiling, tiles) if ceiling is not job.floor.geometry else np.ones(len(tiles), bool)
        whole.append(shapely.get_coordinates(shapely.centroid(tiles[is_clear])))
        cut += [*pieces, *tiles[~is_clear]]
        lines += list(shapely.transform(_joints(outline, tile), axes.outwards))
    middles = np.concatenate(whole)
    middles = np.concatenate([middles, _in_cut_tiles(job, middles, as_array(cut), MIN_PIECE_SHARE * tile.prod())])
    job.candidates, job.ceiling_grid = shapely.MultiPoint(middles), shapely.MultiLineString(lines)


def _given_grid(job: Job, layout: Layout, direction: float) -> Axes:
    angle = direction if layout.grid_angle is None else np.radians(layout.grid_angle)
    return Axes(np.array(layout.grid_origin) - job.origin, unit_vectors(angle + np.array([0, np.pi / 2])), np.zeros(2))


def _fit_grid(room: RoomShape, tile: Points, degrees: float | None) -> Axes:
    """With the origin at the corner of a tile. Left to itself, a long tile lies along the room."""
    axes = room.axes if degrees is None else own_axes(room.body, np.radians(degrees), room.doorways)
    along = tile[0] >= tile[1] if degrees is None else abs(axes.directions[0] @ unit_vectors(np.radians(degrees))) > 0.5
    axes = axes if along else Axes(axes.origin, axes.directions[::-1], axes.size[::-1])
    walls = axes.inwards(walls_of(room.body))
    start = np.array([_first_joint(axes, walls, axis, tile[axis]) for axis in (0, 1)])
    return Axes(axes.outwards(start), axes.directions, axes.size)


def _first_joint(axes: Axes, walls: Points, axis: int, side: float) -> float:
    """Opposite walls get equal cuts of at least half a tile. In a room with more walls, the most wall does."""
    rest = (axes.size[axis] + 2 * TILE_SLACK_M) % side - 2 * TILE_SLACK_M
    centred = rest / 2 if rest < 2 * TILE_SLACK_M else (rest + side) / 2
    if side < axes.size[axis] < 2 * side - 2 * TILE_SLACK_M:  # but a narrow room keeps one whole tile for its light
        return rest / 2
    along = walls[:, 1] - walls[:, 0]
    across = np.abs(along[:, axis]) < MAX_WALL_SINE * norm(along)
    inwards = np.sign(along[across, 1 - axis]) * (-1, 1)[axis] * np.sign(np.linalg.det(axes.directions))
    joints = centred + side * np.arange(SHIFTS) / SHIFTS
    cuts = (inwards * (joints[:, None] - walls[across, 0, axis])) % side
    slivers = ((cuts > 2 * TILE_SLACK_M) & (cuts < side / 2 - TILE_SLACK_M)) @ norm(along[across])
    return joints[(slivers + OFF_CENTRE_COST * norm(along[across]).sum() * (joints != centred)).round(3).argmin()]


def _joints(outline: Geometry, tile: Points) -> Shapes:
    low, high = np.reshape(outline.bounds, (2, 2))
    x, y = (
        tile[k] * np.arange(np.ceil((low[k] + TILE_SLACK_M) / tile[k]), (high[k] - TILE_SLACK_M) / tile[k])
        for k in (0, 1)
    )
    ends = [[(at, low[1] - 1), (at, high[1] + 1)] for at in x] + [[(low[0] - 1, at), (high[0] + 1, at)] for at in y]
    pieces = shapely.get_parts(shapely.intersection(as_array(list(map(shapely.LineString, ends))), outline))
    return pieces[shapely.length(pieces) > TILE_SLACK_M]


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
    tiles = shapely.box(*(corners + TILE_SLACK_M).T, *(corners + tile - TILE_SLACK_M).T)
    shapely.prepare(outline)
    return tiles, shapely.covers(outline, tiles)


def _in_cut_tiles(job: Job, middles: Points, cut: Shapes, least_area: float) -> Points:
    floor, gaps, tolerance = job.floor, job.floor.interior, job.site.tolerance
    if len(middles):
        allowed = floor.ceiling.wall_distance(middles) >= max(tolerance, job.site.clearance)
        middles = middles[allowed & (job.keep_out is None or ~shapely.intersects_xy(job.keep_out, *middles.T))]
    for some in (middles[::FIRST_STRIDE], middles):
        reach = job.reach_at(some)
        gaps = find_gaps(floor, some, reach, area=gaps, tolerance=tolerance, progress=job.progress.aside())
    shapely.prepare(gaps)
    near = cut[shapely.dwithin(gaps, cut, min(job.reaches.min() / 2, MAX_CUT_TILE_DISTANCE_M) + HAIR)]
    pieces = polygons_of(shapely.intersection(near, floor.open_ceiling))
    return inner_points(pieces[shapely.area(pieces) >= least_area])
