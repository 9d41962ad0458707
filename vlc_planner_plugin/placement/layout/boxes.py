"""Rows for a rectangle, in closed form, and the rectangles that a room is mostly made of."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.rooms import main_direction, walls_of
from ...geometry.shapes import HAIR, Flags, Points, Values, inset, norm, polygons_of, unit_vectors
from ..room_axes import STANDOFFS_M, Axes

ROUND_STEPS_M = (0.1, 0.05, 0.01)  # the steps of an offset that is easy to measure, the roundest first
MAX_NUDGE_M = 0.08  # rounding moves no AP farther
ROUNDING_SHARE = 0.8  # of the room to move, at most
TIGHTER = 0.9995  # of the range, so that cells overlap a little where they meet
MAX_PILASTER_M = 0.8  # rows run straight past anything this thin
MAX_COLUMN_M2 = 2.0  # and past a hole of this size
PIXELS = 8  # in a range, when a rectangle is looked for
MAX_PIXELS = 600  # along a side, which bounds the work in a large room
END_MARGIN_M = 0.05  # the APs at a row's ends keep this much more than the first standoff
END_DIVISOR = 8  # but come in by no more than the range over this, or the teeth get short
MAX_ROW_PITCH = 1.9  # ranges between staggered rows: with more, the APs of a row stand too close
MIN_ROW_PITCH = 1.2  # and with less, the rows do
MIN_BAND = 0.2  # ranges on each side of a row that it covers in full: with less, nothing is gained
MAX_BAND = 0.9  # likewise with more
BAY_MARGIN_M = 1e-3  # round a bay that is taken out of a room, so that no sliver is left


def full_array(size: Points, count: int, radius: float) -> Points | None:
    """The array of this many APs that covers a box best, at round offsets if that leaves some of its room to move."""
    shapes = np.array([(count // rows, rows) for rows in range(1, count + 1) if count % rows == 0])
    shape = shapes[norm(size / shapes).round(6).argmin()]
    needed = norm(size / shape) / 2
    if needed > radius:
        return None
    for step in (*ROUND_STEPS_M, 0.0):
        lines = [_even_offsets(length, number, step) for length, number in zip(size, shape, strict=True)]
        halves = [np.diff(np.r_[-at[0], at, 2 * end - at[-1]]).max() / 2 for at, end in zip(lines, size, strict=True)]
        if np.hypot(*halves) <= needed + ROUNDING_SHARE * (radius - needed) + HAIR / 1000:
            break
    return np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)


def _even_offsets(length: float, count: int, step: float) -> Values:
    exact = (np.arange(count) + 0.5) * length / count
    if count == 1 or not step or np.abs(exact - ROUND_STEPS_M[1] * np.round(exact / ROUND_STEPS_M[1])).max() < HAIR:
        return exact
    for fine in (fine for fine in ROUND_STEPS_M if fine <= step):
        pitch = fine * round(length / count / fine + HAIR)
        first = fine * round((length - (count - 1) * pitch if count > 2 else length / 2) / 2 / fine + HAIR)
        rounded = first + pitch * np.arange(count) if count > 2 else np.array([first, length - first])
        if np.abs(rounded - exact).max() <= MAX_NUDGE_M:
            return rounded
    return exact


def fewest_rows(size: Points, radius: float) -> tuple[Points, int]:
    """The fewest APs that cover a box in an array or in staggered rows, and the coordinate that a row shares."""
    radius *= TIGHTER
    rows = np.arange(int(size[1] / radius / 2) + 1, int(size[1] / radius) + 2)
    count = int((rows * np.ceil(size[0] / np.sqrt(4 * radius**2 - (size[1] / rows) ** 2 + HAIR**2))).min())
    array = full_array(size, count, radius / TIGHTER)
    found = [(array, 1)] if array is not None else []
    found += [(points, 1) for points in _staggered_rows(size[0], size[1], radius)]
    found += [(points[:, ::-1], 0) for points in _staggered_rows(size[1], size[0], radius)]
    return min(found, key=lambda pair: len(pair[0]))


def _staggered_rows(length: float, width: float, radius: float) -> list[Points]:
    """A row covers a full band, and its teeth mesh with the next row's. APs at the ends come in from the wall."""
    end = min(STANDOFFS_M[0][0] + END_MARGIN_M, radius / END_DIVISOR, length / 2)
    tooth, found = np.sqrt(radius**2 - end**2), []
    for rows in range(max(int(width / radius / MAX_ROW_PITCH), 2), int(width / radius / MIN_ROW_PITCH) + 2):
        band = (width - (rows - 1) * tooth) / (rows + 1)
        if MIN_BAND * radius < band < MAX_BAND * radius:
            steps = int(np.ceil(length / np.sqrt(radius**2 - band**2)))
            step, row = np.mgrid[: steps + 1, :rows].reshape(2, -1)
            points = np.column_stack([(step * length / steps).clip(end, length - end), band + row * (band + tooth)])
            found.append(points[(step + row) % 2 == 1])
    return found


def without_columns(outline: Geometry) -> Geometry:
    """An outline with its small holes filled in."""
    return shapely.Polygon(
        outline.exterior, [ring for ring in outline.interiors if shapely.Polygon(ring).area > MAX_COLUMN_M2]
    )


def bays_of(body: Geometry, radius: float, least_width: float) -> list[Axes]:
    """The largest rectangle along the walls, then the largest in what is left, and so on. They may hold columns."""
    closed = inset(shapely.buffer(body, MAX_PILASTER_M / 2, join_style="mitre"), MAX_PILASTER_M / 2)
    walls = walls_of(body)
    index = shapely.STRtree(shapely.linestrings(walls))
    pieces, bays = [without_columns(piece) for piece in polygons_of(closed)], []
    while pieces:
        piece = pieces.pop()
        core = shapely.buffer(piece, -least_width / 2, quad_segs=2)
        if core.is_empty:
            continue
        near = walls[
            np.sort(index.query(max(polygons_of(core), key=shapely.area, default=core), "dwithin", least_width))
        ]
        if bay := _largest_box(piece, main_direction(near if len(near) else walls), radius, least_width):
            bays.append(bay)
            pieces += list(polygons_of(piece.difference(shapely.buffer(bay.box, BAY_MARGIN_M, join_style="mitre"))))
    return bays


def _largest_box(piece: Geometry, angle: float, radius: float, least_width: float) -> Axes | None:
    directions = unit_vectors(angle + np.array([0, np.pi / 2]))
    local = shapely.transform(piece, lambda xy: xy @ directions.T)
    low, size = np.array(local.bounds[:2]), np.subtract(local.bounds[2:], local.bounds[:2])
    step = max(min(radius / PIXELS, least_width / 2), size.max() / MAX_PIXELS)
    x, y = (start + step * (np.arange(np.ceil(length / step)) + 0.5) for start, length in zip(low, size, strict=True))
    shapely.prepare(local)
    cells = _largest_block(shapely.contains_xy(local, x, y[:, None]), max(int(least_width / step), 1))
    if cells is None:
        return None
    # Half a pixel more takes it to the walls.
    bounds = np.tile(low, 2) + step * (cells + np.array([-0.5, -0.5, 0.5, 0.5]))
    start, end = np.reshape(local.intersection(shapely.box(*bounds)).bounds, (2, 2))
    return Axes(start @ directions, directions, end - start)


def _largest_block(inside: Flags, least: int) -> Values | None:
    """The bounds of the largest block of true pixels that is at least `least` of them each way."""
    column = np.arange(inside.shape[1])
    height, left, right = 0 * column, 0 * column, np.full_like(column, len(column))
    best, bounds = 0, None
    for number, row in enumerate(inside, 1):
        height = np.where(row, height + 1, 0)
        left = np.where(row, np.maximum(left, np.maximum.accumulate(np.where(row, 0, column + 1))), 0)
        ends = np.minimum.accumulate(np.where(row, len(column), column)[::-1])[::-1]
        right = np.where(row, np.minimum(right, ends), len(column))
        area = height * (right - left) * (np.minimum(height, right - left) >= least)
        if area[at := area.argmax()] > best:
            best, bounds = area[at], np.array([left[at], number - height[at], right[at], number])
    return bounds
