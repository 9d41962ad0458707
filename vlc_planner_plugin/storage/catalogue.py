"""Which layers a floor, a plan and its rules make. Each has the features of every storey, told apart by `storey`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ..design.model import Design
from ..floorplan import Feature, ServiceArea
from ..floorplan import service_area as floor
from . import option_layers, tables
from .tables import Table

FLOOR_LAYERS: dict[str, Callable[[ServiceArea], Table]] = {
    "service_area": tables.service_area,
    "walls": tables.walls,
    "excluded": lambda area: Table("excluded", "Polygon", floor.EXCLUDED_FIELDS, area.excluded_features()),
    "doubts": lambda area: Table("doubts", "MultiPolygon", floor.DOUBT_FIELDS, area.doubt_features()),
    "obstacles": lambda area: Table("obstacles", "MultiPolygon", floor.OBSTACLE_FIELDS, area.obstacle_features()),
    "rooms": lambda area: Table("rooms", "MultiPolygon", floor.ROOM_FIELDS, area.room_features()),
    "luminaires": lambda area: Table("luminaires", "Point", floor.LUMINAIRE_FIELDS, area.luminaire_features()),
}
PLAN_LAYERS: dict[str, Callable[[Design], Table]] = {
    "access_points": tables.access_points,
    "pdas": tables.pdas,
    "links": tables.links,
    "gaps": tables.gaps,
    "cells": tables.cells,
    "ceiling_grid": tables.ceiling_grid,
    "cables": tables.cables,
    "shortfalls": tables.shortfalls,
}
RULE_LAYERS = tuple(name for names in option_layers.LAYERS.values() for name in names.values())
ALL_LAYERS = (*FLOOR_LAYERS, *PLAN_LAYERS, *RULE_LAYERS)
_ONLY_WITH_FEATURES = ("rooms", "luminaires", "ceiling_grid", "cables", "shortfalls")


def floor_table(name: str, areas: Sequence[ServiceArea]) -> Table:
    return stacked((area.storey, FLOOR_LAYERS[name](area)) for area in areas)


def plan_table(name: str, designs: Sequence[Design]) -> Table:
    return stacked((design.area.storey, PLAN_LAYERS[name](design)) for design in designs)


def floor_tables(areas: Sequence[ServiceArea]) -> list[Table]:
    return _worth_writing(floor_table(name, areas) for name in FLOOR_LAYERS)


def design_tables(designs: Sequence[Design]) -> list[Table]:
    return _worth_writing(plan_table(name, designs) for name in PLAN_LAYERS)


def rule_tables(designs: Sequence[Design]) -> list[Table]:
    found = [
        (design.area.storey, table)
        for design in designs
        for table in option_layers.tables(design.recorded, design.area)
    ]
    names = dict.fromkeys(table.name for _, table in found)
    return [stacked(pair for pair in found if pair[1].name == name) for name in names]


def stacked(storeys: Iterable[tuple[str, Table]]) -> Table:
    """One table from those of the storeys."""
    pairs = list(storeys)
    fields = {name: kind for _, table in pairs for name, kind in table.fields.items()} | {"storey": str}
    rows = [
        Feature(row.geometry, {name: row.attributes.get(name) for name in fields} | {"storey": storey or None})
        for storey, table in pairs
        for row in table.rows
    ]
    return replace(pairs[0][1], fields=fields, rows=rows)


def _worth_writing(found: Iterable[Table]) -> list[Table]:
    return [table for table in found if table.rows or table.name not in _ONLY_WITH_FEATURES]
