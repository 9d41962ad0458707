"""A floor and a design as records: one for each feature of a layer, with plain values and geometry in the floor's CRS.

The GeoPackage, the schedule and the report all show these. `storage/layers.py` says what each field means.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import shapely
from shapely import Geometry, LineString, MultiPolygon, Point

from ..floorplan import Feature, ServiceArea
from . import cabling
from .model import Design, room_names

_HALF_WIDTH_M = 1e-8  # given to a PDA that is a line or a point, so that a polygon layer can hold it
_SLIVER_M2 = 1e-9  # what cutting a gap leaves of rounding


def service_area(area: ServiceArea) -> list[Feature]:
    """One for each part."""
    return [Feature(row.geometry, {**row.attributes, "floor_m": area.elevation}) for row in area.features()]


def access_points(design: Design) -> list[Feature]:
    """One for each AP, in the plan's order."""
    aps = design.plan.access_points
    rows = (
        common
        | {
            "geometry": Point(ap.x, ap.y),
            "role": ap.role,
            "served_m2": round(ap.cell.area, 2),
            "hops": ap.hops,
            "root": None if ap.hops is None else int(ap.hops == 0),
            "gateway": int(ap.gateway) if design.plan.backhaul and ap.hops is not None else None,
            "name": name,
            "rotation": None if rotation is None else round(float(rotation), 3),
            "locked": int(mark.locked),
            "planned_at": None if mark.moved else f"{ap.x:.4f} {ap.y:.4f}",
        }
        for ap, common, name, rotation, mark in zip(
            aps, _about_aps(design), design.names, design.turns, design.marks, strict=True
        )
    )
    return _features(design, rows)


def pdas(design: Design) -> list[Feature]:
    """One for each AP that has a PDA, in the order of the APs."""
    rows = (
        common | {"geometry": _as_surface(ap.pda), "kind": _kind(ap.pda), "area_m2": round(ap.pda.area, 4)}
        for ap, common in zip(design.plan.access_points, _about_aps(design), strict=True)
        if ap.pda is not None
    )
    return _features(design, rows)


def cells(design: Design) -> list[Feature]:
    """One for each AP that covers anything."""
    rows = (
        common | {"geometry": MultiPolygon(polygons(ap.cell)), "area_m2": round(ap.cell.area, 2)}
        for ap, common in zip(design.plan.access_points, _about_aps(design), strict=True)
        if ap.cell.area > 0
    )
    return _features(design, rows)


def links(design: Design) -> list[Feature]:
    """One for each link of the plan."""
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
    return _features(design, rows)


def gaps(design: Design) -> list[Feature]:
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
    return _features(design, rows)


def cables(design: Design) -> list[Feature]:
    """One for each cable that has a route, which an AP that stands at its gateway has not."""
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
    return _features(design, rows)


def shortfalls(design: Design) -> list[Feature]:
    """One for each place where a target is missed."""
    rows = (
        {"geometry": area, "target": option, "place": place, "asked": asked, "reached": reached}
        | {"area_m2": round(area.area, 2)}
        for option, place, asked, reached, area in (design.assessment.failures if design.assessment else ())
        if not area.is_empty
    )
    return _features(design, rows)


def ceiling_grid(design: Design) -> list[Feature]:
    """One for each line between the tiles."""
    lines = shapely.get_parts(shapely.get_parts(design.plan.ceiling_grid))
    rows = ({"geometry": line, "id": number} for number, line in enumerate(lines[shapely.length(lines) > 0], start=1))
    return _features(design, rows)


def polygons(geometry: Geometry) -> list[shapely.Polygon]:
    """All the polygons in a geometry, however small."""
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
        kept = [(cut, name) for cut, name in cuts if cut.area > _SLIVER_M2] or [(piece, None)]
        found += [(cut, blame | {field: name}) for cut, name in kept]
    return found


def _about_aps(design: Design) -> list[dict[str, Any]]:
    aps, service = design.plan.access_points, design.assessment and design.assessment.service
    loads, rates = (service.loads.tolist(), service.user_rates.tolist()) if service else [[math.nan] * len(aps)] * 2
    return [
        {
            "id": int(number),
            "part": ap.part + 1 or None,
            "room": room or None,
            "freedom_m": None if ap.pda is None else int(ap.freedom * 1000) / 1000,  # rounded down: it is a promise
            "channel": int(channel) or None,
            "users": None if math.isnan(load) else round(load, 2),
            "user_mbps": None if math.isnan(rate) else round(rate, 2),
        }
        for ap, number, room, channel, load, rate in zip(
            aps, design.ids, design.rooms, design.channels or [0] * len(aps), loads, rates, strict=True
        )
    ]


def _features(design: Design, rows: Iterable[dict[str, Any]]) -> list[Feature]:
    return [Feature(design.area.frame.to_layer(row.pop("geometry")), row) for row in rows]


def _kind(pda: Geometry) -> str:
    return "area" if pda.area > 0 else "line" if pda.length > 0 else "point"


def _as_surface(pda: Geometry) -> MultiPolygon:
    thin = [part for part in shapely.get_parts(shapely.get_parts(pda)) if part.area == 0]
    if thin:
        pda = shapely.union_all(
            [*polygons(pda), *shapely.buffer(thin, _HALF_WIDTH_M, cap_style="square", join_style="bevel")]
        )
    return MultiPolygon(polygons(pda))


# By the names of their layers, in the order in which those are written: a program that is given a file takes its first.
OF_A_FLOOR: dict[str, Callable[[ServiceArea], list[Feature]]] = {
    "service_area": service_area,
    "walls": ServiceArea.wall_features,
    "excluded": ServiceArea.excluded_features,
    "doubts": ServiceArea.doubt_features,
    "obstacles": ServiceArea.obstacle_features,
    "rooms": ServiceArea.room_features,
    "luminaires": ServiceArea.luminaire_features,
}
OF_A_PLAN: dict[str, Callable[[Design], list[Feature]]] = {
    records.__name__: records for records in (access_points, pdas, links, gaps, cells, ceiling_grid, cables, shortfalls)
}
