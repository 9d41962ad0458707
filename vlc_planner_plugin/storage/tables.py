"""Floors and designs as tables that any front end can write. A table has every storey, told apart by `storey`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ..design import records
from ..design.model import Design
from ..floorplan import Feature, ServiceArea
from .layers import LAYERS
from .provenance import RECORD_FIELDS, in_pieces, made_with, record_of


@dataclass(frozen=True)
class Table:
    """The features of one layer, in that layer's CRS."""

    name: str
    geometry_type: str  # as OGC names it; or Unknown, or NoGeometry
    fields: Mapping[str, type]
    rows: Sequence[Feature]  # each has every field, in order, with None for an empty one


def table_of(name: str, features: Iterable[Feature]) -> Table:
    """A declared layer with these features. Each gets just the layer's fields, in their types."""
    layer = LAYERS[name]
    return Table(name, layer.geometry, layer.types, with_fields(features, layer.types))


def with_fields(features: Iterable[Feature], fields: Mapping[str, type]) -> list[Feature]:
    """The features with just these fields, in plain types: a sink drops a numpy value, and fiona an int for a float."""

    def values(row: Mapping[str, object]) -> dict[str, object]:
        return {name: None if row.get(name) is None else kind(row[name]) for name, kind in fields.items()}

    return [Feature(feature.geometry, values(feature.attributes)) for feature in features]


def floor_table(name: str, areas: Sequence[ServiceArea]) -> Table:
    """One of the floor's layers, for these storeys."""
    return stack((area.storey, table_of(name, records.OF_A_FLOOR[name](area))) for area in areas)


def plan_table(name: str, designs: Sequence[Design]) -> Table:
    """One of the plan's layers, for these storeys."""
    return stack((design.area.storey, table_of(name, _plan_features(name, design))) for design in designs)


def floor_tables(areas: Sequence[ServiceArea]) -> list[Table]:
    """All the floor's layers that are worth writing."""
    return _worth_writing(floor_table(name, areas) for name in records.OF_A_FLOOR)


def plan_tables(designs: Sequence[Design]) -> list[Table]:
    """All the plan's layers that are worth writing."""
    return _worth_writing(plan_table(name, designs) for name in records.OF_A_PLAN)


def stack(storeys: Iterable[tuple[str, Table]]) -> Table:
    """One table from those of the storeys, each of which comes after its storey's name."""
    pairs = list(storeys)
    fields = {name: kind for _, table in pairs for name, kind in table.fields.items()} | {"storey": str}
    rows = [
        Feature(row.geometry, {name: row.attributes.get(name) for name in fields} | {"storey": storey or None})
        for storey, table in pairs
        for row in table.rows
    ]
    return replace(pairs[0][1], fields=fields, rows=rows)


def for_shapefile(table: Table) -> Table:
    """With a record of how the APs were made that is too long for one field spread over several."""
    records = [record_of(row.attributes) for row in table.rows]
    if not any(in_pieces(record)[RECORD_FIELDS[1]] for record in set(records)):
        return table
    rows = [
        Feature(row.geometry, {**row.attributes, **in_pieces(record)})
        for row, record in zip(table.rows, records, strict=True)
    ]
    return replace(table, fields={**table.fields, **dict.fromkeys(RECORD_FIELDS, str)}, rows=rows)


def _plan_features(name: str, design: Design) -> list[Feature]:
    features = records.OF_A_PLAN[name](design)
    if "made_with" not in LAYERS[name].types:
        return features
    record = made_with(design)
    return [Feature(feature.geometry, {**feature.attributes, "made_with": record}) for feature in features]


def _worth_writing(tables: Iterable[Table]) -> list[Table]:
    return [table for table in tables if table.rows or LAYERS[table.name].is_always_written]
