"""Results as layers that any front end can write: plain Python values, and geometry in the floor's own CRS."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import shapely
from shapely import Geometry, LineString, MultiPolygon, Point

from ..design import cabling
from ..design.model import Design, room_names
from ..floorplan import SERVICE_AREA_FIELDS, WALL_FIELDS, Feature, ServiceArea
from .provenance import RECORD_FIELDS, in_pieces, made_with, record_of

# Names have at most 10 characters, for shapefiles.
ACCESS_POINT_FIELDS: dict[str, type] = {
    "id": int,
    "part": int,
    "room": str,
    "role": str,
    "served_m2": float,
    "freedom_m": float,
    "hops": int,
    "root": int,
    "gateway": int,
    "channel": int,
    "made_with": str,
    "name": str,
    "rotation": float,
    "locked": int,
    "planned_at": str,
    "users": float,
    "user_mbps": float,
}
PDA_FIELDS: dict[str, type] = {"id": int, "part": int, "room": str, "kind": str, "area_m2": float, "freedom_m": float}
LINK_FIELDS: dict[str, type] = {"id": int, "from_ap": int, "to_ap": int, "part": int, "length_m": float, "hops": int}
GAP_FIELDS: dict[str, type] = {"id": int, "part": int, "room": str, "area_m2": float, "rule": str, "obstacle": str}
CABLE_FIELDS: dict[str, type] = {"ap": int, "name": str, "length_m": float, "too_long": int}
SHORTFALL_FIELDS: dict[str, type] = {"target": str, "place": str, "asked": float, "reached": float, "area_m2": float}
CELL_FIELDS: dict[str, type] = {"id": int, "part": int, "room": str, "area_m2": float, "channel": int}

_HAIR = 1e-8  # m: half the width given to a PDA that is a line or a point, so that a polygon layer can hold it
_SLIVER = 1e-9  # m²


@dataclass(frozen=True)
class Table:
    name: str
    geometry_type: str  # Point, LineString, Polygon or MultiPolygon
    fields: Mapping[str, type]  # int, float or str
    rows: Sequence[Feature]  # each has every field, in order, with None for an empty one


def service_area(area: ServiceArea) -> Table:
    rows = [Feature(row.geometry, {**row.attributes, "floor_m": area.elevation}) for row in area.features()]
    return Table("service_area", "Polygon", SERVICE_AREA_FIELDS | {"floor_m": float}, rows)


def walls(area: ServiceArea) -> Table:
    return Table("walls", "LineString", WALL_FIELDS, area.wall_features())


def access_points(design: Design) -> Table:
    origin, aps = made_with(design), design.plan.access_points
    rows = (
        common
        | {
            "geometry": Point(ap.x, ap.y),
            "role": ap.role,
            "served_m2": round(ap.cell.area, 2),
            "hops": ap.hops,
            "root": None if ap.hops is None else ap.hops == 0,
            "gateway": ap.gateway if design.plan.backhaul else None,
            "made_with": origin,
            "name": name,
            "rotation": rotation and round(rotation, 3),
            "locked": mark.locked,
            "planned_at": None if mark.moved else f"{ap.x:.4f} {ap.y:.4f}",
        }
        for ap, common, name, rotation, mark in zip(
            aps, _about_aps(design), design.names, design.turns, design.marks, strict=True
        )
    )
    return _table(design, "access_points", "Point", ACCESS_POINT_FIELDS, rows)


def pdas(design: Design) -> Table:
    """In the order of the APs."""
    rows = (
        common | {"geometry": _as_surface(ap.pda), "kind": _kind(ap.pda), "area_m2": round(ap.pda.area, 4)}
        for ap, common in zip(design.plan.access_points, _about_aps(design), strict=True)
        if ap.pda is not None
    )
    return _table(design, "pdas", "MultiPolygon", PDA_FIELDS, rows)


def cells(design: Design) -> Table:
    rows = (
        common | {"geometry": MultiPolygon(polygons(ap.cell)), "area_m2": round(ap.cell.area, 2)}
        for ap, common in zip(design.plan.access_points, _about_aps(design), strict=True)
        if ap.cell.area > 0
    )
    return _table(design, "cells", "MultiPolygon", CELL_FIELDS, rows)


def links(design: Design) -> Table:
    aps, points, ids = design.plan.access_points, design.plan.points, design.ids
    rows = (
        {
            "geometry": LineString(points[[link.start, link.end]]),
            "id": number,
            "from_ap": ids[link.start],
            "to_ap": ids[link.end],
            "part": aps[link.start].part + 1 or None,
            "length_m": round(link.length, 3),
            "hops": link.hops,
        }
        for number, link in enumerate(design.plan.links, start=1)
    )
    return _table(design, "links", "LineString", LINK_FIELDS, rows)


def gaps(design: Design) -> Table:
    """The uncovered polygons, largest first, each with the rule or the obstacle to blame if there is one."""
    plan = design.plan
    pieces: list[tuple[Geometry, dict[str, str | None]]] = [(piece, {}) for piece in polygons(plan.gaps)]
    pieces = _split(pieces, "rule", [(each.area, each.rule) for each in plan.unreachable])
    pieces = _split(pieces, "obstacle", [(each.area, each.name) for each in plan.shaded])
    pieces.sort(key=lambda pair: -pair[0].area)
    places = [piece.representative_point() for piece, _ in pieces]
    parts = shapely.STRtree(design.area.parts).nearest(places).tolist() if places else []
    rooms = room_names(design.area, shapely.get_coordinates(places), parts)
    rows = (
        {"geometry": piece, "id": number, "part": part + 1, "room": room or None, "area_m2": float(f"{piece.area:.6g}")}
        | blame
        for number, ((piece, blame), part, room) in enumerate(zip(pieces, parts, rooms, strict=True), start=1)
    )
    return _table(design, "gaps", "Polygon", GAP_FIELDS, rows)


def cables(design: Design) -> Table:
    """An AP that stands at its gateway has no route."""
    rows = (
        {
            "geometry": cable.route,
            "ap": design.ids[cable.ap],
            "name": design.names[cable.ap],
            "length_m": cable.metres,
            "too_long": cable.is_too_long,
        }
        for cable in cabling.cables(design)
        if cable.metres
    )
    return _table(design, "cables", "LineString", CABLE_FIELDS, rows)


def shortfalls(design: Design) -> Table:
    rows = (
        {"geometry": area, "target": option, "place": place, "asked": asked, "reached": reached}
        | {"area_m2": round(area.area, 2)}
        for option, place, asked, reached, area in (design.assessment.failures if design.assessment else ())
        if not area.is_empty
    )
    return _table(design, "shortfalls", "MultiPolygon", SHORTFALL_FIELDS, rows)


def ceiling_grid(design: Design) -> Table:
    lines = shapely.get_parts(shapely.get_parts(design.plan.ceiling_grid))
    rows = ({"geometry": line, "id": number} for number, line in enumerate(lines[shapely.length(lines) > 0], start=1))
    return _table(design, "ceiling_grid", "LineString", {"id": int}, rows)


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


def polygons(geometry: Geometry) -> list[shapely.Polygon]:
    return [part for part in shapely.get_parts(shapely.get_parts(geometry)) if part.area > 0]


def _split(pieces: list[tuple[Geometry, Any]], field: str, causes: Sequence[tuple[Geometry, str]]) -> list[Any]:
    """Each piece, cut where one of the causes holds. A piece of nothing but slivers stays whole."""
    tree, found = shapely.STRtree([area for area, _ in causes]), []
    for piece, blame in pieces:
        rest, cuts = piece, []
        for area, name in (causes[index] for index in sorted(tree.query(piece))):
            cuts += [(cut, name) for cut in polygons(rest.intersection(area))]
            rest = MultiPolygon(polygons(rest.difference(area)))
        cuts += [(cut, None) for cut in polygons(rest)]
        kept = [(cut, name) for cut, name in cuts if cut.area > _SLIVER] or [(piece, None)]
        found += [(cut, blame | {field: name}) for cut, name in kept]
    return found


def _about_aps(design: Design) -> list[dict[str, Any]]:
    aps, service = design.plan.access_points, design.assessment and design.assessment.service
    loads, rates = (service.loads.tolist(), service.user_rates.tolist()) if service else [[math.nan] * len(aps)] * 2
    return [
        {
            "id": number,
            "part": ap.part + 1 or None,
            "room": room or None,
            "freedom_m": None if ap.pda is None else int(ap.freedom * 1000) / 1000,  # rounded down: it is a promise
            "channel": channel or None,
            "users": None if math.isnan(load) else round(load, 2),
            "user_mbps": None if math.isnan(rate) else round(rate, 2),
        }
        for ap, number, room, channel, load, rate in zip(
            aps, design.ids, design.rooms, design.channels or [0] * len(aps), loads, rates, strict=True
        )
    ]


def _table(design: Design, name: str, kind: str, fields: Mapping[str, type], rows: Iterable[dict[str, Any]]) -> Table:
    features = [
        Feature(
            design.area.frame.to_layer(row["geometry"]),
            {key: None if row[key] is None else plain(row[key]) for key, plain in fields.items()},
        )
        for row in rows
    ]
    return Table(name, kind, fields, features)


def _kind(pda: Geometry) -> str:
    return "area" if pda.area > 0 else "line" if pda.length > 0 else "point"


def _as_surface(pda: Geometry) -> MultiPolygon:
    thin = [part for part in shapely.get_parts(shapely.get_parts(pda)) if part.area == 0]
    if thin:
        pda = shapely.union_all([*polygons(pda), *shapely.buffer(thin, _HAIR, cap_style="square", join_style="bevel")])
    return MultiPolygon(polygons(pda))
