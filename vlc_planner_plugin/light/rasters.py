"""Rate and illuminance as north-up rasters, in metres or in the coordinates of a map."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..geometry.shapes import Indices, Points, Values
from .evaluation import Kpis
from .samples import Samples

MAX_PIXELS = 6_000_000  # which keeps the two rasters under 50 MB
_ROWS_AT_ONCE = 128  # which bounds the memory for their coordinates

Transform = Callable[[Points], Points]

# The sample under each pixel of the last raster, for a map that is drawn again whenever an AP moves.
_PIXELS: WeakKeyDictionary[Samples, tuple[tuple[float, ...], Indices]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Rasters:
    """The data rate and the illuminance of a floor as two pictures, with their place on the map."""

    rate: Values  # Mbit/s; float32, top row first, NaN off the floor
    illuminance: Values  # lux
    geotransform: tuple[float, float, float, float, float, float]  # as GDAL has it

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south, north."""
        west, dx, _, north, _, dy = self.geotransform
        return west, west + dx * self.rate.shape[1], north + dy * self.rate.shape[0], north


def rasters(
    kpis: Kpis, to_map: Transform = np.asarray, from_map: Transform = np.asarray, most_pixels: int = MAX_PIXELS
) -> Rasters:
    """The KPIs as rasters, for a heat map. `to_map` and `from_map` convert between the floor's metres and the map.

    Each pixel takes the value of the sample under its centre. Pixels are about as large as the samples' cells.
    """
    samples = kpis.samples
    low = np.array([samples.x.min(), samples.y.min()]) - samples.step / 2
    high = np.array([samples.x.max(), samples.y.max()]) + samples.step / 2
    corners = to_map(np.array([low, (low[0], high[1]), (high[0], low[1]), high]))
    (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
    south_west, south_east, north_west = from_map(np.array([(west, south), (east, south), (west, north)]))
    size = np.array([math.dist(south_west, south_east), math.dist(south_west, north_west)]) / samples.step
    columns, rows = np.maximum(np.rint(size * min(1, math.sqrt(most_pixels / size.prod()))), 1).astype(int)
    dx, dy = (east - west) / columns, (south - north) / rows

    layout = (*corners.ravel().tolist(), columns, rows)
    known, found = _PIXELS.get(samples, ((), None))
    if found is None or known != layout:
        x, y = west + dx * (np.arange(columns) + 0.5), north + dy * (np.arange(rows) + 0.5)
        bands = (
            np.stack(np.meshgrid(x, y[top : top + _ROWS_AT_ONCE]), axis=-1) for top in range(0, rows, _ROWS_AT_ONCE)
        )
        found = np.concatenate([samples.at(from_map(band.reshape(-1, 2))).astype(np.int32) for band in bands])
        _PIXELS[samples] = layout, found
    rate, illuminance = (
        np.append(values, np.nan).astype(np.float32)[found].reshape(rows, columns)
        for values in (kpis.rate, kpis.illuminance)
    )
    return Rasters(rate, illuminance, (float(west), float(dx), 0.0, float(north), 0.0, float(dy)))
