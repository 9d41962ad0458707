"""Regular arrangements of a given number of APs in a room. They are starting points, and need not cover."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import HAIR, Indices, Points, Values, runs
from .boxes import without_columns

ROW_RATIOS = (0.62, 1.45)  # the pitch between rows, against that of a square array
MIN_BOX_SHARE = 0.9  # of its box: a room that fills this much is set out as a rectangle
BOX_ROUNDING_M2 = 1e-3  # a room that lacks less of its box is that box
STAGGER = 0.2  # pitches by which a row is shifted, each the other way
ALTERNATE_BIAS = 0.3  # of an AP: what every other row gets or loses when the odd ones are dealt out
TIE_BIAS = 0.01  # of an AP for each row, which only breaks ties


class Array(NamedTuple):
    """One regular arrangement of APs, in a room's axes."""

    points: Points
    axis: int  # the APs of a row share this coordinate
    is_grid: bool  # they share columns as well


def arrays_of(outline: Geometry, count: int) -> list[Array]:
    """Full arrays, and rows that are staggered or differ in length. The outline and the APs are in the room's axes."""
    solid = without_columns(outline)
    boxlike = solid.area > MIN_BOX_SHARE * solid.envelope.area
    found: dict[bytes, Array] = {}
    for shape in (solid.envelope, solid)[not boxlike : 2 - (solid.area > solid.envelope.area - BOX_ROUNDING_M2)]:
        for axis in (1, 0):
            for points in _row_arrangements(
                shapely.transform(shape, lambda xy, axis=axis: xy[:, [1 - axis, axis]]), count
            ):
                points = points[:, [1 - axis, axis]]
                columns, rows = (len(np.unique(values)) for values in points.round(3).T)
                key = np.unique(points.round(3), axis=0).tobytes()
                found.setdefault(key, Array(points, axis, columns * rows == count))
    return list(found.values())


def _row_arrangements(shape: Geometry, count: int) -> Iterator[Points]:
    west, south, east, north = shape.bounds
    fewest, most = ((north - south) / np.sqrt(shape.area / count) / ratio for ratio in ROW_RATIOS[::-1])
    for rows in range(max(int(fewest), 1), min(int(most) + 1, count) + 1):
        y = south + (np.arange(rows) + 0.5) * (north - south) / rows
        lines = shapely.linestrings([[(west - 1, at), (east + 1, at)] for at in y])
        spans = shapely.bounds(shapely.get_parts(shapely.intersection(lines, shape)))
        spans = spans[spans[:, 2] - spans[:, 0] > HAIR]
        for counts in _shares(spans[:, 2] - spans[:, 0], count) if len(spans) else ():
            span, place = runs(counts)
            pitch = (spans[span, 2] - spans[span, 0]) / counts[span]
            x = spans[span, 0] + (place + 0.5) * pitch
            yield np.column_stack([x, spans[span, 1]])
            if rows > 1 and (np.diff(counts) == 0).any() and counts.max() > 1:
                for stagger in (STAGGER, -STAGGER)[: 1 + (np.ptp(counts) > 0)]:
                    yield np.column_stack([x + stagger * pitch * (-1) ** span, spans[span, 1]])


def _shares(lengths: Values, count: int) -> Iterator[Indices]:
    """Ways to deal out the APs among rows, by length. The odd ones go to every other row, or to those in need."""
    exact = count * lengths / lengths.sum()
    whole, number = np.floor(exact + HAIR).astype(int), np.arange(len(lengths))
    inner = np.minimum(number, number[::-1])
    for bias in (
        -TIE_BIAS * inner - ALTERNATE_BIAS * (number % 2),
        TIE_BIAS * inner + ALTERNATE_BIAS * (number % 2),
        -TIE_BIAS * number,
    ):
        counts = whole.copy()
        counts[np.argsort(-(exact - whole + bias).round(4), kind="stable")[: count - whole.sum()]] += 1
        yield counts
