"""The options that are layers, such as keep-out areas and gateways, as the tables in which a plan keeps them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import shapely
from shapely import Geometry

from ..design.model import Design
from ..floorplan import Feature, ServiceArea
from ..options.kinds import LINE, POINT
from ..options.settings import OPTIONS, Settings
from .layers import LAYERS, RULE_LAYERS, layers_of_option
from .provenance import RECORD_FIELDS
from .tables import Table, stack, with_fields

RULE_OPTIONS = tuple(name for name in OPTIONS if any(LAYERS[layer].option == name for layer in RULE_LAYERS))
_RESERVED = ("fid", "geom", "storey", *RECORD_FIELDS, "planned_at")


def rule_tables(designs: Sequence[Design]) -> list[Table]:
    """The layers that these storeys were planned with."""
    found = [(design.area.storey, table) for design in designs for table in option_tables(design.recorded, design.area)]
    names = dict.fromkeys(table.name for _, table in found)
    return [stack(pair for pair in found if pair[1].name == name) for name in names]


def option_tables(settings: Settings, area: ServiceArea) -> Iterator[Table]:
    """The settings' layers on one floor, with the user's own fields. A table has one kind of geometry."""
    for option in RULE_OPTIONS:
        value = settings.given.get(option, ())
        features = [Feature(value)] if isinstance(value, Geometry) else value
        fields = _fields(features)
        for layer in layers_of_option(option):
            rows = [
                Feature(area.frame.to_layer(part), feature.attributes)
                for feature in features
                for part in _parts(feature.geometry, layer.dimension, whole=bool(fields))
            ]
            if rows:
                is_multiple = layer.dimension != POINT and bool(fields)
                yield Table(layer.name, "Multi" * is_multiple + layer.geometry, fields, with_fields(rows, fields))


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
