"""The layers that pass between the steps of the method, or show its working. The command has no use for them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ..vlc_planner_plugin import placement
from ..vlc_planner_plugin.design.model import Design
from ..vlc_planner_plugin.design.records import polygons
from ..vlc_planner_plugin.errors import InputError
from ..vlc_planner_plugin.floorplan import POLYGON, Feature, ServiceArea
from ..vlc_planner_plugin.geometry.shapes import Indices, Shapes, Values
from ..vlc_planner_plugin.placement import PVGraph
from ..vlc_planner_plugin.placement.results import LowerBound
from ..vlc_planner_plugin.progress import Progress
from ..vlc_planner_plugin.storage.tables import Table, table_of
from .bridge.convert import field_types
from .bridge.inputs import Inputs
from .resources import tr

MOST_EDGES = 50_000  # more are a grey smear on the map, and too slow to write without a chance to cancel


def _table(name: str, area: ServiceArea, geometries: Any, columns: Mapping[str, Values]) -> Table:
    rows = zip(area.frame.to_layer(geometries), *(column.tolist() for column in columns.values()), strict=True)
    return table_of(name, (Feature(geometry, dict(zip(columns, values, strict=True))) for geometry, *values in rows))


def _part_numbers(area: ServiceArea, points: Shapes) -> Indices:
    return shapely.STRtree(area.parts).nearest(points) + 1


def _multipolygons(geometries: Any, progress: Progress) -> Shapes:
    surfaces = np.empty(len(geometries), dtype=object)
    for index, geometry in enumerate(geometries):
        progress.check()
        surfaces[index] = shapely.multipolygons(polygons(geometry)) or shapely.MultiPolygon()
    return surfaces


def triangle_table(area: ServiceArea, triangles: Shapes) -> Table:
    """The layer `triangles`."""
    sides = np.linalg.norm(np.diff(shapely.get_coordinates(triangles).reshape(-1, 4, 2), axis=1), axis=2)
    columns = {
        "id": np.arange(1, len(triangles) + 1),
        "part": _part_numbers(area, shapely.centroid(triangles)),
        "side_m": sides.max(axis=1).round(3),
        "area_m2": shapely.area(triangles).round(4),
    }
    return _table("triangles", area, triangles, columns)


def read_triangles(given: Inputs, area: ServiceArea) -> tuple[Indices, Shapes]:
    """The ids and the polygons of the input TRIANGLES."""
    features = given.features("TRIANGLES", area, POLYGON)
    triangles, owners = shapely.get_parts([feature.geometry for feature in features], return_index=True)
    if (shapely.get_num_coordinates(triangles) != 4).any():
        raise InputError(tr("TRIANGLES holds other shapes; give it the output of 'Hyper triangulation'."))
    ids = [features[owner].attributes.get("id") for owner in owners]
    return np.array(ids if all(isinstance(id_, int) for id_ in ids) else range(1, len(ids) + 1)), triangles


def node_table(area: ServiceArea, ids: Indices, graph: PVGraph, reach: float, progress: Progress) -> Table:
    """The layer `nodes`."""
    columns = {
        "id": ids,
        "degree": graph.degrees,
        "area_m2": shapely.area(graph.areas).round(4),
        "range_m": np.full(len(ids), reach if math.isfinite(reach) else 0.0),
    }
    return _table("nodes", area, _multipolygons(graph.areas, progress), columns)


def edge_table(area: ServiceArea, ids: Indices, triangles: Shapes, graph: PVGraph, progress: Progress) -> Table:
    """The layer `edges`, or the shortest of them if there are very many."""
    edges, centres = graph.edges, shapely.get_coordinates(shapely.centroid(triangles))
    lengths = np.linalg.norm(centres[edges[:, 0]] - centres[edges[:, 1]], axis=1)
    progress.check()
    kept = np.sort(
        np.argpartition(lengths, MOST_EDGES)[:MOST_EDGES] if len(edges) > MOST_EDGES else np.arange(len(edges))
    )
    if len(kept) < len(edges):
        progress.warn(tr("Of the {0:,} edges, the layer has the {1:,} shortest.").format(len(edges), len(kept)))
    edges = edges[kept]
    progress.check()
    columns = {"from_node": ids[edges[:, 0]], "to_node": ids[edges[:, 1]], "length_m": lengths[kept].round(3)}
    return _table("edges", area, shapely.linestrings(centres[edges]), columns)


def cluster(given: Inputs, *, backhaul: bool) -> Design:
    """Run MCC, or CTC, on the layer of nodes."""
    request = replace(given.request(), backhaul=backhaul)
    area, reach = request.area, request.reach
    nodes = given.features("NODES", area, POLYGON)
    if "degree" not in nodes[0].attributes:
        raise InputError(tr("NODES has no field 'degree'; give it the nodes that 'PV graph' made."))
    made_for = nodes[0].attributes.get("range_m")
    if made_for is not None and not math.isclose(made_for or math.inf, reach, rel_tol=1e-9):
        text = tr("The nodes were made for a range of {0:g}; set RANGE to that, or run 'PV graph' again.")
        raise InputError(text.format(made_for))
    areas = np.array([node.geometry for node in nodes], dtype=object)
    progress = given.progress.span(0, 0.95)
    plan = placement.plan_from_nodes(request, areas, progress)
    return Design(area, plan, settings=request.settings)


def hidden_tables(area: ServiceArea, bound: LowerBound) -> tuple[Table, Table]:
    """The layers `hidden_points` and `hidden_views`."""
    points = shapely.points(np.reshape(bound.hidden_points, (-1, 2)))
    columns = {
        "id": np.arange(1, len(points) + 1),
        "part": _part_numbers(area, points),
        "relays": np.array(bound.relays, dtype=int),
    }
    return (
        _table("hidden_points", area, points, columns),
        _table("hidden_views", area, _multipolygons(bound.hidden_views, Progress()), columns),
    )


def channel_table(given: Inputs, features: Sequence[Feature], design: Design) -> Table:
    """The user's APs as single points with all their own fields, and with an id and a channel."""
    owners = shapely.get_coordinates([feature.geometry for feature in features], return_index=True)[1]
    layer = given.vector_layer("ACCESS_POINTS")
    own = {} if layer is None else field_types(layer.fields())
    # A GeoPackage's fid would repeat for the points of one MultiPoint.
    kept = {name: own.get(name, str) for name in features[0].attributes if name.lower() not in ("fid", "id", "channel")}
    points = design.area.frame.to_layer(shapely.points(design.plan.points))
    rows = [
        Feature(point, {**features[owner].attributes, "id": number, "channel": channel})
        for point, owner, number, channel in zip(points, owners, design.ids, design.channels or (), strict=True)
    ]
    return Table("access_points", "Point", {"id": int, **kept, "channel": int}, rows)
