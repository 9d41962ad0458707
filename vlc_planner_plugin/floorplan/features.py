"""Vector data as either front end hands it over."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from shapely import Geometry

from ..geometry.shapes import Points

# (points as an (n, 2) array, source CRS, target CRS) -> points. The order is always x, y (longitude first), a CRS is
# WKT or an "EPSG:4326", and a point that cannot be transformed comes back as NaN.
Reproject = Callable[[Points, str, str], Points]
MAX_QUOTED_CHARS = 40  # of a cell or a name, where a sentence quotes it


@dataclass(frozen=True)
class Feature:
    """One row of a layer. The geometry may be missing, invalid, multipart or have Z; an empty attribute is None."""

    geometry: Geometry | None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    origin: str = field(default="", compare=False)  # for messages, such as "Feature 3 of 'shelves'"


@dataclass(frozen=True)
class Layer:
    """The features of one layer, in the coordinates of its CRS."""

    name: str  # for messages
    features: Sequence[Feature]
    crs: str | None = None
    metres_per_unit: float | None = None  # if a table states the unit of its coordinates
    is_wkt: bool = False
