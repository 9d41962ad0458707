"""The options that are layers, such as keep-out areas and gateways, as the tables in which a plan keeps them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import shapely
from shapely import Geometry

from ..floorplan import Feature, ServiceArea
from ..options.kinds import LINE, POINT, POLYGON, Layer
from ..options.settings import OPTIONS, Settings
from .provenance import RECORD_FIELDS
from .tables import Table

_TYPES = {POINT: "Point", LINE: "LineString", POLYGON: "Polygon"}
_ENDINGS = {POINT: "_points", LINE: "_lines", POLYGON: "_areas"}
_RESERVED = ("fid", "geom", "storey", *RECORD_FIELDS, "planned_at")

# A GIS layer has one kind of geometry, so an option has one for each of its dimensions. Obstacles belong to the floor.
LAYERS: dict[str, dict[int, str]] = {
    name: {dimension: name + _ENDINGS[dimension] * (rank > 0) for rank, dimension in enumerate(option.kind.dimensions)}
    for name, option in OPTIONS.items()
    if isinstance(option.kind, Layer) and name != "obstacles"
}


def tables(settings: Settings, area: ServiceArea) -> Iterator[Table]:
    for option, names in LAYERS.items():
        value = settings.given.get(option, ())
        features = [Feature(value)] if isinstance(value, Geometry) else value
        fields = _fields(features)
        for dimension, name in names.items():
            rows = [
                Feature(area.frame.to_layer(part), {key: _cast(feature, key, kind) for key, kind in fields.items()})
                for feature in features
                for part in _parts(feature.geometry, dimension, whole=bool(fields))
            ]
            if rows:
                is_multiple = dimension != POINT and bool(fields)
                yield Table(name, "Multi" * is_multiple + _TYPES[dimension], fields, rows)


def _parts(geometry: Geometry, dimension: int, whole: bool) -> list[Geometry]:
    """A zone stays `whole`, since its attributes, such as a number of users, are for all its pieces together."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    parts = parts[shapely.get_dimensions(parts) == dimension]
    if whole and dimension != POINT and len(parts):
        return [(shapely.multilinestrings if dimension == LINE else shapely.multipolygons)(parts)]
    return list(parts)


def _fields(features: Sequence[Feature]) -> dict[str, type]:
    found: dict[str, set[type]] = {}
    spellings: dict[str, str] = {}  # SQLite takes no two names that differ in case alone
    for feature in features:
        for name, value in feature.attributes.items():
            if name and name.lower() not in _RESERVED and spellings.setdefault(name.lower(), name) == name:
                found.setdefault(name, set()).update(() if value is None else (type(value),))
    return {
        name: int if kinds and kinds <= {int, bool} else float if kinds and kinds <= {int, float} else str
        for name, kinds in found.items()
    }


def _cast(feature: Feature, name: str, kind: type) -> Any:
    value = feature.attributes.get(name)
    return None if value is None else kind(value)
