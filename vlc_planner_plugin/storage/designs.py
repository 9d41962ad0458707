"""From layers back to a design. The layers may be ours, edited since, or drawn by the user."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import KDTree

from .. import placement
from ..design import attributes
from ..design.attributes import whole
from ..design.model import SAME_PLACE, Design, Mark, distinct_ids
from ..errors import InputError
from ..findings import count_of
from ..floorplan import Feature, ServiceArea
from ..geometry.heights import FLAT, Heights
from ..geometry.shapes import Points, Shapes, Values
from ..options.site import FREE_CEILING, Site
from ..placement.links import bare_openings
from ..placement.results import AccessPoint, Link, Plan
from ..progress import SILENT, Progress
from .provenance import Provenance, basis, layer_prints, read_made_with, record_of

_CUT_SHORT = (
    "The layer's format has cut short its record of how the APs were planned; "
    "give the optics and the rules again, or keep the plan in a GeoPackage."
)


def from_layers(
    area: ServiceArea,
    access_points: Sequence[Feature],
    pdas: Sequence[Feature] = (),
    links: Sequence[Feature] = (),
    *,
    progress: Progress = SILENT,
) -> Design:
    """The design that the features, in the area's metres, describe. Its coverage is not checked: see `checked`."""
    points, rows = _single_points(access_points)
    ids = distinct_ids(whole(row.get("id")) for row in rows)
    channels = [whole(row.get("channel")) or 0 for row in rows]
    rotations = [attributes.number(row.get("rotation")) for row in rows]
    origin = _provenance(access_points)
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
    warnings, notes = [], [_CUT_SHORT] if origin.is_cut else []
    if pdas and (strays := sum(ap.pda is None for ap in aps)):
        warnings.append(f"{strays} of the APs stand outside their PDAs or have none; those PDAs are left out.")
    if len(joined) < len(links):
        warnings.append(f"{len(links) - len(joined)} of the links do not join two APs, and are left out.")
    for text in (*notes, *warnings):
        progress.warn(text)
    reach, backhaul = origin.reach or np.inf, origin.backhaul or bool(joined)
    plan = Plan(origin.method, reach, origin.settings[Site], backhaul, area.area, aps, joined, shapely.MultiPolygon())
    return Design(
        area,
        replace(plan, warnings=warnings),
        channels if min(channels) > 0 else None,
        given_ids=ids,
        notes=notes,
        settings=origin.settings,
        rotations=rotations if any(angle is not None for angle in rotations) else None,
        marks=_marks(points, rows),
    )


def checked(
    area: ServiceArea,
    access_points: Sequence[Feature],
    pdas: Sequence[Feature] = (),
    links: Sequence[Feature] = (),
    *,
    reach: float | None = None,
    site: Site = FREE_CEILING,
    heights: Heights = FLAT,
    progress: Progress = SILENT,
) -> Design:
    """`from_layers`, with cells, gaps and faults found afresh, and a lower bound that holds for this floor."""
    design, origin = from_layers(area, access_points, pdas, links, progress=progress), _provenance(access_points)
    drawn, floor = design.plan, area.geometry
    if (reach := reach or origin.reach) is None:
        raise InputError("The access points do not say for which range they were planned; give the range.")
    found = placement.verify(
        floor, drawn.points, reach, site=site, heights=heights, labels=design.labels, progress=progress.span(0, 0.4)
    )

    given = layer_prints(site)
    unchanged = origin.basis == basis(floor, reach, site, heights) and given.items() <= origin.layers.items()
    notes = list(design.notes)
    if unchanged and origin.bound is not None:
        bound = origin.bound
        if missing := [name.replace("_", "-") for name in origin.layers if name not in given]:
            notes.append(
                f"The plan and its bound were made with {', '.join(missing)}, which this report was not given."
            )
    else:
        step = progress.span(0.4, 1)
        bound = placement.lower_bound(
            floor, reach, backhaul=drawn.backhaul, site=site, heights=heights, progress=step
        ).count

    clear, faults = _clear_links(design, found)
    plan = replace(
        found,
        method=drawn.method,
        backhaul=drawn.backhaul,
        access_points=[
            replace(ap, cell=seen.cell, part=seen.part)
            for ap, seen in zip(drawn.access_points, found.access_points, strict=False)
        ]
        + found.access_points[len(drawn.access_points) :],  # `verify` adds the fixed APs that the layer lacks
        links=clear,
        bare_openings=bare_openings(floor, found.points, clear),
        lower_bound=bound,
        coverage_curve=origin.curve if unchanged else [],
        faults=found.faults + faults,
        warnings=found.warnings + drawn.warnings,
    )
    return replace(design.with_plan(plan), notes=notes)


def _clear_links(design: Design, found: Plan) -> tuple[list[Link], list[str]]:
    """The design's links that `verify` found possible, and what is wrong with them as a network."""
    possible = {frozenset((link.start, link.end)) for link in found.links}
    clear, faults = [], []
    for link in design.plan.links:
        if frozenset((link.start, link.end)) in possible:
            clear.append(link)
        else:
            start, end = design.ids[link.start], design.ids[link.end]
            faults.append(f"The link from AP {start} to AP {end} is blocked or too long.")
    if design.plan.links:
        aps = design.plan.access_points
        network = nx.empty_graph(len(aps))
        network.add_edges_from((link.start, link.end) for link in clear)
        fed = {index for index, ap in enumerate(aps) if ap.hops == 0 or ap.part < 0}
        groups = list(nx.connected_components(network))
        # Links drawn by hand have no roots; one cable for each part is then allowed for.
        has_roots = any(ap.hops == 0 for ap in aps)
        cut_off = sum(not group & fed for group in groups) - (0 if has_roots else len({ap.part for ap in aps} - {-1}))
        if cut_off > 0:
            faults.append(f"The links leave {count_of(cut_off, 'group')} of APs cut off.")
    return clear, faults


def _provenance(features: Sequence[Feature]) -> Provenance:
    """APs that the user added have no record; those of two different plans have none in common."""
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
        marks.append(Mark(attributes.name(row), whole(row.get("locked")) == 1, is_moved))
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
            ends = tree.query(corners[[0, -1]], distance_upper_bound=0.05)[1].tolist()  # len(points) if none is near
        else:
            continue
        if ends[0] != ends[1] and len(points) not in ends:
            pairs.append((ends[0], ends[1]))
    return pairs
