"""What the command and the QGIS algorithms call. Floors and results are in metres, at any distance from the origin."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from ..errors import InputError
from ..geometry.heights import FLAT, Heights
from ..geometry.shapes import HAIR, Shapes, as_array, surfaces
from ..geometry.triangles import triangle_views, visible_triangles
from ..options.layout import Cores, Layout
from ..options.site import FREE_CEILING, Site
from ..progress import SILENT, Progress
from .best.method import best_deployment
from .best.optimiser import Brief
from .bounds.floor_bound import proven_bound
from .deployment import Deployment
from .finishing import finish, with_deployment
from .job import Job
from .layout.tiles import lay_tiles
from .limits import MAX_TRIANGLES, check_method, check_size, check_time, choose_max_side
from .mounting.in_place import in_place
from .paper.methods import clustered, paper_deployment
from .paper.pvgraph import PVGraph
from .results import LowerBound, Plan
from .verification.faults import audited


def plan(
    floor: Geometry,
    reach: float,
    *,
    method: str = "best",
    backhaul: bool = False,
    site: Site = FREE_CEILING,
    heights: Heights = FLAT,
    max_side: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    layout: str = "free",
    ceiling_grid: float | tuple[float, float] | None = None,
    grid_origin: tuple[float, float] | None = None,
    grid_angle: float | None = None,
    jobs: int | None = None,
    locked: object = (),
    within: Geometry | None = None,
    progress: Progress = SILENT,
) -> Plan:
    """Place APs on a floor. The plan is verified, and carries a proven lower bound.

    To plan again, give the APs that must stay as `locked`, and perhaps an area `within` which the new ones must be.
    Such a plan has no bound, since other plans need not keep to that.
    """
    job = Job(floor, reach, progress, site, heights)
    job.lock(locked, within)
    again = len(job.locked) > 0 or within is not None
    if again and method != "best":
        raise InputError(f"The method {method} cannot keep APs or keep to an area; use the method best.")
    setting_out = Layout(layout, ceiling_grid, grid_origin, grid_angle)
    check_method(method, reach, site, max_side, time_limit, setting_out)
    check_size(job.floor.geometry.area * site.redundancy, job.reaches.min() - site.tolerance)
    check_time(job.floor.target.area * site.redundancy, job.reaches.max(), time_limit, job.progress)
    if seed < 0:
        raise InputError(f"The seed is {seed}; give a whole number of 0 or more.")
    if "spacing" in site.options_in_use and site.redundancy == 1:
        job.progress.warn("The spacing has no effect without a redundancy of 2 or more.")
    backhaul = backhaul or method == "ctc" or site.needs_backhaul
    if method == "best":
        lay_tiles(job, setting_out)
        side = choose_max_side(job.floor, job.reaches.min(), max_side)
        brief = Brief(side, max_side or min(2 * side, job.reaches.min()), seed, site.coverage, layout == "rows")
        deployment = best_deployment(job, backhaul, brief, time_limit, Cores(jobs).jobs, job.progress.span(0, 0.9))
    else:
        steps = np.linspace(0, 0.9, len(job.zones) + 1)
        spans = map(job.progress.span, steps, steps[1:])
        deployment = Deployment.joined(
            [
                paper_deployment(*zone, method, backhaul, max_side, span)
                for zone, span in zip(job.zones, spans, strict=True)
            ]
        )
    if again:
        kept = in_place(job, deployment.points, backhaul, job.progress.aside(), deployment.links, [*deployment.relays])
        deployment = replace(kept, free_count=deployment.free_count, out_of_rows=deployment.out_of_rows)
    unshaded = method in ("convex", "3-colouring") and not job.floor.shadows
    return finish(job, deployment, method, backhaul, mend=unshaded or method in ("mcc", "ctc", "hex+"))


def verify(
    floor: Geometry,
    points: object,
    reach: float,
    *,
    site: Site = FREE_CEILING,
    heights: Heights = FLAT,
    labels: Sequence[object] | None = None,
    progress: Progress = SILENT,
) -> Plan:
    """The exact gaps, the cells and the possible links of any APs. The site's fixed APs count among them."""
    job = Job(floor, reach, progress, site, heights)
    return job.result(_audited(job, points, labels, False))


def adopt(
    floor: Geometry,
    points: object,
    reach: float,
    *,
    backhaul: bool = False,
    site: Site = FREE_CEILING,
    heights: Heights = FLAT,
    labels: Sequence[object] | None = None,
    links: Sequence[tuple[int, int]] = (),
    relays: Sequence[int] = (),
    progress: Progress = SILENT,
) -> Plan:
    """`verify`, and then PDAs and trees for the APs just where they are. Those of the `links` that hold are kept."""
    job = Job(floor, reach, progress, site, heights)
    backhaul = backhaul or site.needs_backhaul
    plan = replace(_audited(job, points, labels, backhaul), method="adjusted")
    deployment = in_place(job, plan.points, backhaul, job.progress.span(0.7, 1), links, relays)
    return job.result(with_deployment(job, plan, deployment, backhaul))


def _audited(job: Job, points: object, labels: Sequence[object] | None, backhaul: bool) -> Plan:
    spots = job.mounted(points)
    if outside := np.count_nonzero(job.floor.part_of(spots) < 0):
        job.progress.warn(f"{outside} of the {len(spots)} APs lie outside the floor and cover nothing.")
    spots = job.with_installed(spots)
    return audited(job, spots, labels or range(1, len(spots) + 1), backhaul, job.progress)


def triangulate(
    floor: Geometry,
    reach: float,
    max_side: float | None = None,
    progress: Progress = SILENT,
    *,
    heights: Heights = FLAT,
) -> Shapes:
    """The triangles of HT(R)."""
    job = Job(floor, reach, progress, heights=heights)
    sides = [choose_max_side(*zone, max_side) for zone in job.zones]
    triangles = np.concatenate(
        [visible_triangles(*zone, side, progress) for zone, side in zip(job.zones, sides, strict=True)]
    )
    progress.info(f"{len(triangles):,} triangles with sides of at most {max(sides):.3g} m.")
    return shapely.polygons(triangles + job.origin)


def pv_graph(
    floor: Geometry, triangles: object, reach: float, progress: Progress = SILENT, *, heights: Heights = FLAT
) -> PVGraph:
    """The PV graph of a floor's triangles, in their order."""
    job = Job(floor, reach, progress, heights=heights)
    shapes = job.inwards(triangles)
    if not 0 < len(shapes) <= MAX_TRIANGLES or (shapely.get_num_coordinates(shapes) != 4).any():
        raise InputError(f"The triangles must be 1 to {MAX_TRIANGLES:,} polygons of three corners; triangulate first.")
    _check_on_floor(job, shapes, "triangles")
    corners = shapely.get_coordinates(shapes).reshape(-1, 4, 2)[:, :3]
    areas, reaches = np.empty(len(shapes), dtype=object), job.reach_at(corners.mean(axis=1))
    for radius in np.unique(reaches):
        areas[reaches == radius] = triangle_views(job.floor, corners[reaches == radius], radius, progress.span(0, 0.4))
    blind = shapely.area(areas) == 0
    too_large = blind & (shapely.minimum_bounding_radius(shapes) >= 0.99 * reaches) if job.floor.shadows else blind
    if too_large.any():
        raise InputError(
            f"{too_large.sum():,} triangles do not fit in a cell of radius {reaches[too_large][0]:g} m; triangulate "
            "again with this range."
        )
    if blind.any():
        progress.warn(f"Obstacles leave no AP a view of all of {blind.sum():,} triangles, which may stay uncovered.")
    return replace(PVGraph.of(areas, progress.span(0.4, 1)), areas=job.outwards(areas))


def plan_from_nodes(
    floor: Geometry,
    areas: object,
    reach: float,
    *,
    backhaul: bool,
    heights: Heights = FLAT,
    progress: Progress = SILENT,
) -> Plan:
    """MCC, or CTC for backhaul, on the visibility areas of a PV graph's nodes. Missing nodes leave reported gaps."""
    job = Job(floor, reach, progress, heights=heights)
    shapes = surfaces(job.inwards(areas))
    if not shapely.area(shapes).any():
        raise InputError("The nodes hold no visibility areas; make them with the PV graph algorithm.")
    _check_on_floor(job, shapes[shapely.area(shapes) > 0], "nodes")
    graph = PVGraph.of(shapes, job.progress.span(0, 0.4))
    deployment = clustered(job.floor, graph, backhaul, job.progress.span(0.4, 0.9))
    return finish(job, deployment, "ctc" if backhaul else "mcc", backhaul, mend=False)


def _check_on_floor(job: Job, shapes: Shapes, label: str) -> None:
    roomy = job.floor.geometry.buffer(100 * HAIR, join_style="mitre")
    shapely.prepare(roomy)
    off = 0
    for batch in np.array_split(as_array(shapes), len(shapes) // 2000 + 1):
        job.progress.check()
        off += np.count_nonzero(~shapely.covers(roomy, batch))
    if off:
        raise InputError(f"{off:,} of the {label} lie off the service area; make them again from this service area.")


def lower_bound(
    floor: Geometry,
    reach: float,
    *,
    backhaul: bool = False,
    site: Site = FREE_CEILING,
    heights: Heights = FLAT,
    progress: Progress = SILENT,
) -> LowerBound:
    """The hidden set of Lemma 4, and the best bound that can be proven in a few seconds."""
    job = Job(floor, reach, progress, site, heights)
    check_size(job.floor.geometry.area, job.reaches.min())
    bound = proven_bound(job, backhaul or site.needs_backhaul, job.progress)
    views = list(job.outwards(bound.hidden_views))
    return replace(bound, hidden_points=bound.hidden_points + job.origin, hidden_views=views)
