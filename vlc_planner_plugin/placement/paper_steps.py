"""The paper's method one step at a time, and its lower bound, for the algorithms that show the working."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..errors import InputError
from ..findings import Finding
from ..geometry.shapes import HAIR, Shapes, as_array, surfaces
from ..geometry.triangles import triangle_views, visible_triangles
from ..progress import SILENT, Progress
from .bounds.floor_bound import proven_bound
from .finishing import finish
from .job import Job
from .limits import MAX_TRIANGLES, check_size, choose_max_side
from .paper.paper_methods import cluster_graph
from .paper.pvgraph import PVGraph
from .request import Request
from .results import LowerBound, Plan

NEARLY_THE_RANGE = 0.99  # a triangle this large leaves so small a visibility area that its polygon may vanish
SHAPES_PER_BATCH = 2000  # between two looks at Cancel


def triangulate(request: Request, progress: Progress = SILENT) -> Shapes:
    """Cut a floor into the triangles of HT(R), each small enough for one cell.

    Args:
        request: The floor, the range and the longest side.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> triangles = triangulate(Request(shapely.box(0, 0, 8, 4), 3))
        >>> round(float(shapely.area(triangles).sum()))
        32
    """
    job = Job(request, progress)
    sides = [choose_max_side(*zone, request.max_side) for zone in job.zones]
    triangles = np.concatenate(
        [visible_triangles(*zone, side, progress) for zone, side in zip(job.zones, sides, strict=True)]
    )
    progress.info(f"{len(triangles):,} triangles with sides of at most {max(sides):.3g} m.")
    return shapely.polygons(triangles + job.origin)


def pv_graph(request: Request, triangles: object, progress: Progress = SILENT) -> PVGraph:
    """The PV graph of a floor's triangles, in their order.

    Args:
        request: The floor and the range.
        triangles: Polygons of three corners, in the floor's metres.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> request = Request(shapely.box(0, 0, 2, 2), 3)
        >>> halves = shapely.polygons([[(0, 0), (2, 0), (2, 2)], [(0, 0), (2, 2), (0, 2)]])
        >>> pv_graph(request, halves).edges.tolist()
        [[0, 1]]
    """
    job = Job(request, progress)
    shapes = job.inwards(triangles)
    if not 0 < len(shapes) <= MAX_TRIANGLES or (shapely.get_num_coordinates(shapes) != 4).any():
        raise InputError(f"The triangles must be 1 to {MAX_TRIANGLES:,} polygons of three corners; triangulate first.")
    _check_on_floor(job, shapes, "triangles")
    corners = shapely.get_coordinates(shapes).reshape(-1, 4, 2)[:, :3]
    areas, reaches = np.empty(len(shapes), dtype=object), job.reach_at(corners.mean(axis=1))
    for radius in np.unique(reaches):
        areas[reaches == radius] = triangle_views(job.floor, corners[reaches == radius], radius, progress.span(0, 0.4))
    blind = shapely.area(areas) == 0
    too_large = (
        blind & (shapely.minimum_bounding_radius(shapes) >= NEARLY_THE_RANGE * reaches) if job.floor.shadows else blind
    )
    if too_large.any():
        raise InputError(
            f"{too_large.sum():,} triangles do not fit in a cell of radius {reaches[too_large][0]:g} m; triangulate "
            "again with this range."
        )
    if blind.any():
        text = "Obstacles leave no AP a view of all of {count:,} triangles, which may stay uncovered."
        place = shapely.geometrycollections(job.outwards(shapes[blind]))
        progress.warn(Finding("hidden-triangles", text, place=place, count=int(blind.sum())))
    return replace(PVGraph.of(areas, progress.span(0.4, 1)), areas=job.outwards(areas))


def plan_from_nodes(request: Request, areas: object, progress: Progress = SILENT) -> Plan:
    """MCC, or CTC for backhaul, on the visibility areas of a PV graph's nodes. Missing nodes leave reported gaps.

    Args:
        request: The floor, the range and the rules.
        areas: The visibility area of each node, in the floor's metres.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> request = Request(shapely.box(0, 0, 3, 3), 3)
        >>> len(plan_from_nodes(request, pv_graph(request, triangulate(request)).areas).access_points)
        1
    """
    job = Job(replace(request, method="ctc" if request.backhaul else "mcc"), progress)
    shapes = surfaces(job.inwards(areas))
    if not shapely.area(shapes).any():
        raise InputError("The nodes hold no visibility areas; make them with the PV graph algorithm.")
    _check_on_floor(job, shapes[shapely.area(shapes) > 0], "nodes")
    graph = PVGraph.of(shapes, job.progress.span(0, 0.4))
    deployment = cluster_graph(job.floor, graph, request.backhaul, job.progress.span(0.4, 0.9))
    return job.publish(finish(job, deployment, job.progress.span(0.9, 1), mend=False))


def _check_on_floor(job: Job, shapes: Shapes, label: str) -> None:
    roomy = job.floor.geometry.buffer(100 * HAIR, join_style="mitre")
    shapely.prepare(roomy)
    off = 0
    for batch in np.array_split(as_array(shapes), len(shapes) // SHAPES_PER_BATCH + 1):
        job.progress.check()
        off += np.count_nonzero(~shapely.covers(roomy, batch))
    if off:
        raise InputError(f"{off:,} of the {label} lie off the service area; make them again from this service area.")


def lower_bound(request: Request, progress: Progress = SILENT) -> LowerBound:
    """The hidden set of Lemma 4, and the best bound that can be proven in a few seconds.

    Args:
        request: The floor, the range and the rules.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> lower_bound(Request(shapely.box(0, 0, 10, 2), 3)).count
        2
    """
    job = Job(request, progress)
    check_size(job.floor.geometry.area, job.reaches.min())
    bound = proven_bound(job, request.backhaul, job.progress)
    views = list(job.outwards(bound.hidden_views))
    return replace(bound, hidden_points=bound.hidden_points + job.origin, hidden_views=views)
