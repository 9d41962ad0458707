"""From layers back to a design. The layers may be ours, edited since, or drawn by the user."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..design import attributes
from ..design.attributes import whole
from ..design.model import SAME_PLACE, Design, Mark, distinct_ids
from ..errors import InputError
from ..findings import Finding
from ..floorplan import Feature, ServiceArea
from ..geometry.shapes import Points, Shapes, Values
from ..options.site import Site
from ..placement.results import AccessPoint, Link, Plan
from ..progress import SILENT, Progress
from .provenance import Provenance, read_made_with, record_of

_CUT_SHORT = Finding(
    "record-cut-short",
    "The layer's format has cut short its record of how the APs were planned",
    "; give the optics and the rules again, or keep the plan in a GeoPackage.",
)
_LINK_SNAP_M = 0.05  # a link that was drawn by hand ends this near its AP, or nearer


class PlanLayers(NamedTuple):
    """The features of a plan's layers on one storey, in its metres."""

    access_points: Sequence[Feature]
    pdas: Sequence[Feature] = ()
    links: Sequence[Feature] = ()


def design_from_layers(area: ServiceArea, layers: PlanLayers, progress: Progress = SILENT) -> Design:
    """The design that the features describe. It has not been checked: `workflow.check_design` does that."""
    access_points, pdas, links = layers
    points, rows = _single_points(access_points)
    ids = distinct_ids(whole(row.get("id")) for row in rows)
    marks = _marks(points, rows)
    channels = [mark.channel for mark in marks]
    rotations = [attributes.number(row.get("rotation")) for row in rows]
    origin = provenance_of(access_points)
    parts = np.full(len(points), -1)
    inside, part = shapely.STRtree(area.parts).query(shapely.points(points), "dwithin", SAME_PLACE)
    parts[inside] = part
    aps = [
        AccessPoint(
            float(x),
            float(y),
            int(part),
            shapely.Polygon(),
            pda,
            0.0 if pda is None or pda.area == 0 else float(pda.boundary.distance(shapely.Point(x, y))),
            row["role"] if row.get("role") in ("relay", "fixed") else "access",
            whole(row.get("hops")),
            whole(row.get("gateway")) == 1,
        )
        for (x, y), part, pda, row in zip(points, parts, _own_pdas(points, ids, pdas), rows, strict=True)
    ]
    joined = [Link(a, b, float(np.hypot(*(points[a] - points[b]))), aps[b].hops) for a, b in _pairs(points, ids, links)]
    warnings, notes = list[str](), [_CUT_SHORT] if origin.is_cut else []
    if pdas and (strays := [index for index, ap in enumerate(aps) if ap.pda is None]):
        text = "{count} of the APs stand outside their PDAs or have none; those PDAs are left out."
        place = shapely.multipoints(points[strays])
        warnings.append(Finding("outside-pda", text, place=place, aps=strays, count=len(strays)))
    if len(joined) < len(links):
        text = "{count} of the links do not join two APs, and are left out."
        warnings.append(Finding("loose-links", text, count=len(links) - len(joined)))
    for warning in (*notes, *warnings):
        progress.warn(warning)
    are_only_possible = origin.method == "verify" and origin.reach is not None  # as `verify` writes links
    reach, backhaul = origin.reach or np.inf, origin.backhaul or (bool(joined) and not are_only_possible)
    plan = Plan(origin.method, reach, origin.settings[Site], backhaul, area.area, aps, joined, shapely.MultiPolygon())
    return Design(
        area,
        replace(plan, warnings=warnings),
        channels if min(channels) > 0 else None,
        given_ids=ids,
        notes=notes,
        settings=origin.settings,
        rotations=rotations if any(angle is not None for angle in rotations) else None,
        marks=marks,
    )


def provenance_of(features: Sequence[Feature]) -> Provenance:
    """How these APs were planned. Those that the user added do not say, and two different plans say nothing."""
    texts = {text for feature in features if (text := record_of(attributes.row(feature)))}
    return read_made_with(texts.pop()) if len(texts) == 1 else Provenance()


def _single_points(features: Sequence[Feature]) -> tuple[Points, list[Any]]:
    geometries = np.array([feature.geometry for feature in features], dtype=object)
    points, owner = shapely.get_coordinates(geometries, return_index=True)
    if not len(points) or (shapely.get_dimensions(geometries) > 0).any():
        raise InputError("The layer of access points is empty, or holds lines or polygons; choose a layer of points.")
    return points, [attributes.row(features[i]) for i in owner]


def _marks(points: Points, rows: Sequence[Any]) -> list[Mark]:
    """An AP has been moved, or added, if it is not where its layer says that it was planned."""
    marks = []
    for point, row in zip(points.tolist(), rows, strict=True):
        place = [attributes.number(word) or 0.0 for word in str(row.get("planned_at")).split()]
        is_moved = "planned_at" in row and (len(place) != 2 or math.dist(place, point) > SAME_PLACE)
        marks.append(
            Mark(attributes.name(row), whole(row.get("locked")) == 1, is_moved, whole(row.get("channel")) or 0)
        )
    return marks


def _own_pdas(points: Points, ids: Sequence[int], pdas: Sequence[Feature]) -> list[Any]:
    by_id = {whole(pda.attributes.get("id", number)): pda.geometry for number, pda in enumerate(pdas, start=1)}
    areas = np.array([by_id.get(number) for number in ids], dtype=object)
    return [area if near <= SAME_PLACE else None for area, near in zip(areas, _distances(areas, points), strict=True)]


def _distances(areas: Shapes, points: Points) -> Values:
    with np.errstate(invalid="ignore"):  # a missing area is NaN away
        return shapely.distance(areas, shapely.points(points))


def _pairs(points: Points, ids: Sequence[int], links: Sequence[Feature]) -> list[tuple[int, int]]:
    """The APs that each link joins: those that it names, since they may have moved, or else those at its ends."""
    index: dict[int | None, int] = {number: position for position, number in enumerate(ids)}
    tree, pairs = KDTree(points), []
    for link in links:
        named = [whole(link.attributes.get(key)) for key in ("from_ap", "to_ap")]
        corners = shapely.get_coordinates(link.geometry)
        if None not in named:
            ends = [index.get(number, len(points)) for number in named]
        elif len(corners):
            ends = tree.query(corners[[0, -1]], distance_upper_bound=_LINK_SNAP_M)[
                1
            ].tolist()  # len(points) if none is near
        else:
            continue
        if ends[0] != ends[1] and len(points) not in ends:
            pairs.append((ends[0], ends[1]))
    return pairs
