"""From the site's options to one `Problem` for each part: where an AP may be, and what can then be covered."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from ...findings import Finding
from ...geometry import Floor
from ...geometry.coverage import cells_of, find_gaps, subtract_cells
from ...geometry.sampling import cut_into_tiles, inner_points, points_along
from ...geometry.shapes import (
    GRID,
    HAIR,
    NOTHING,
    Points,
    as_points,
    deepest_point,
    inset,
    norm,
    outset,
    polygons_of,
    surface,
    without_slivers,
)
from ...progress import Progress
from ..job import Job
from ..problem import Problem
from .mounts import away_from_walls, clip_mounts, is_discrete, serving_area, spots_in

CLEARANCE_STEPS = (
    0.9,
    0.75,
    0.6,
    0.45,
    0.3,
    0.15,
    0.0,
)  # shares of the clearance, tried in turn where a room is too narrow
FRINGE = 1 / 40  # of the range: floor this near what is out of reach is given up, or it would take APs without end
SCOUTING_ROUNDS = 6  # of trying mounts for what is left; a gap that is slower to close stays in the target
GATEWAY_RADIUS_M = 0.05  # an AP this near a gateway is its AP
FRINGE_DIVISOR = 4  # at long range, the fringe is a share of the floor's diameter over this
NARROW_DISTANCE = 1.5  # clearances from any clear ceiling: past the √2 of a room's corner, the room is too narrow
MAX_UNSAID_SHIFT_M = 0.01  # a gateway's AP that is no farther from it needs no warning
SCOUTS_PER_RADIUS = 1.5  # of a cell: the first lattice of trial APs covers open floor with some to spare
FIRST_SCOUTS_PER_CELL = 3  # of many discrete mounts, about so many for each squared radius are tried first
WITNESSES_PER_RADIUS = 3  # in what is left, each of which looks for a mount
SMOOTHING_DIVISOR = 50  # the mounts are simplified by a cell's radius over this before they are grown
REACH_MARGIN = 1.1  # times the range, which makes up for that


def problems_of(job: Job, backhaul: bool) -> Iterator[Problem]:
    """A job's problems: one for each part, or one for each zone where a gap is allowed, as its parts share it."""
    if job.site.coverage == 100:
        for part, reach in enumerate(job.reaches.tolist()):
            job.progress.check()
            if not (floor := job.floor.of_parts(np.array([part]))).open_ceiling.is_empty:
                yield _make_problem(job, floor, reach, backhaul)
        return
    problems = [_make_problem(job, floor, reach, backhaul) for floor, reach in job.zones]
    spare = sum(problem.target.area for problem in problems) - job.floor.target.area * job.site.coverage / 100
    # A bound must allow for a plan that leaves all of its gaps in one zone.
    yield from (replace(problem, allowed_gap=max(spare, 0.0)) for problem in problems)


def _make_problem(job: Job, floor: Floor, reach: float, backhaul: bool) -> Problem:
    site = job.site
    fixed = np.concatenate([job.fixed, job.locked])
    fixed = fixed[floor.part_of(fixed) >= 0]
    problem = Problem(
        floor,
        reach,
        floor.target,
        fixed=fixed,
        fixed_tolerance=job.slack_of(fixed),
        tolerance=site.tolerance,
        times=site.redundancy,
        spacing=site.spacing if site.redundancy > 1 else 0.0,
        link_range=site.backhaul_range if backhaul else None,
    )
    if len(job.locked) and site.coverage == 100:  # so that the work is in proportion to what is left to do
        left = outset(problem.gaps(as_points([]), job.progress.aside()), 10 * HAIR)
        problem = replace(problem, target=without_slivers(floor.target.intersection(left)))
    if site.clearance or site.tolerance or any(area is not None for area in (job.keep_out, job.candidates, job.within)):
        problem = _with_mounts(job, problem)
    else:
        problem = allow_for_obstacles(problem, job.progress)
    return _with_gateways(job, problem, job.gateways[floor.part_of(job.gateways) >= 0])


def allow_for_obstacles(problem: Problem, progress: Progress) -> Problem:
    """Keep a problem's mounts off the obstacles, and take out of its target the floor that they put out of reach.

    With a free ceiling, that can only be the floor under what hangs.
    """
    floor, prisms = problem.floor, problem.floor.prisms
    above = prisms.footprints[prisms.overhead | prisms.cut_plane(1)]
    if not len(above):
        return problem
    mounts = away_from_walls(floor, 0)
    if floor.open_ceiling is not floor.geometry:
        problem = replace(problem, mounts=mounts, allowed=mounts)
    doubtful = surface(floor.interior.intersection(shapely.union_all(prisms.footprints[prisms.overhead])))
    return _give_up(problem, _out_of_reach(problem, mounts, doubtful, progress), mounts)


def _give_up(problem: Problem, lost: Geometry, mounts: Geometry) -> Problem:
    if lost.is_empty:
        return problem
    fringe = HAIR if is_discrete(mounts) else FRINGE * min(problem.reach, problem.floor.diameter / FRINGE_DIVISOR)
    return replace(problem, target=without_slivers(problem.target.difference(outset(lost, fringe))))


def permitted_mounts(job: Job, area: Geometry) -> Geometry:
    """The part of an area that the keep-out polygons and the candidates leave to APs."""
    if job.keep_out is not None:
        area = surface(area.difference(job.keep_out))
    if job.candidates is None or area.is_empty:
        return area
    return clip_mounts(job.candidates, shapely.buffer(area, GRID, join_style="mitre"))


def _with_mounts(job: Job, problem: Problem) -> Problem:
    floor, clearance = problem.floor, job.site.clearance
    steady = away_from_walls(floor, problem.tolerance)
    clear = away_from_walls(floor, clearance)
    narrow = surface(floor.open_ceiling.difference(clear.buffer(NARROW_DISTANCE * clearance)))
    if job.ceiling_grid is not None:  # a room is too narrow as soon as none of its tiles is clear
        narrow = floor.open_ceiling

    def mounts_in(area: Geometry) -> Geometry:
        area = surface(area.intersection(steady))
        return permitted_mounts(job, area if job.within is None else surface(area.intersection(job.within)))

    served = problem.gaps(as_points([]), job.progress.aside()) if len(problem.fixed) else floor.interior
    lost = _out_of_reach(problem, mounts_in(clear), served, job.progress)
    for share in CLEARANCE_STEPS if clearance else ():
        if not (near := surface(narrow.intersection(outset(lost, 2 * clearance)))).is_empty:
            relaxed = surface(away_from_walls(floor, share * clearance).intersection(near))
            still_lost = _out_of_reach(problem, mounts_in(relaxed), lost, job.progress)
            if still_lost.area < lost.area - HAIR:
                clear, lost = surface(clear.union(relaxed)), still_lost
    mounts = mounts_in(clear)
    return replace(_give_up(problem, lost, mounts), mounts=mounts, allowed=permitted_mounts(job, clear))


def _with_gateways(job: Job, problem: Problem, gateways: Points) -> Problem:
    """Each gateway has an AP: one that is there already, or a new one at the nearest mount."""
    fixed, roots = problem.fixed, []
    for point in gateways:
        distances = norm(problem.fixed - point)
        if distances.min(initial=np.inf) <= max(problem.tolerance, GATEWAY_RADIUS_M):
            point = problem.fixed[distances.argmin()]
        elif problem.mounts is not None:
            point = _nearest_mount(job, problem, point)
        if point is not None:
            roots.append(point)
            if norm(fixed - point).min(initial=np.inf) > 0:
                fixed = np.vstack([fixed, point])
    slack = problem.with_fixed(fixed[len(problem.fixed) :])[1]
    return replace(problem, fixed=fixed, fixed_tolerance=slack, gateways=as_points(roots))


def _nearest_mount(job: Job, problem: Problem, point: Points) -> Points | None:
    in_sight = clip_mounts(problem.mounts, problem.floor.views(point)[0])
    locked = job.locked[problem.floor.visible_pairs(point, job.locked, np.inf)[1]]
    nearest = np.inf if in_sight.is_empty else in_sight.distance(shapely.Point(point))
    if len(locked) and norm(locked - point).min() <= nearest + GATEWAY_RADIUS_M:
        return locked[norm(locked - point).argmin()]
    gateway = shapely.Point(point + job.origin)
    if in_sight.is_empty:
        statement = "A gateway has no place in sight where an AP may be mounted, and is not used."
        job.progress.warn(Finding("gateway-unused", statement, place=gateway))
        return None
    step = shapely.shortest_line(in_sight, shapely.Point(point))
    if step.length > MAX_UNSAID_SHIFT_M:
        statement = "No AP may be mounted at a gateway itself; its AP is {distance_m:.2f} m from it."
        job.progress.warn(Finding("gateway-ap-moved", statement, place=gateway, distance_m=step.length))
    return shapely.get_coordinates(step)[0]


def _out_of_reach(problem: Problem, mounts: Geometry, area: Geometry, progress: Progress) -> Geometry:
    """The part of an area that no AP on these mounts covers. Trial APs, or scouts, go wherever some is left."""
    floor, reach, tolerance = problem.floor, problem.reach, problem.tolerance
    if mounts.is_empty or area.is_empty:
        return area
    radius = min(reach - tolerance, floor.diameter / 2)
    scouts = spots_in(mounts, radius / SCOUTS_PER_RADIUS, rim=False)
    if floor.shadows and len(scouts):
        shapely.prepare(area)
        scouts = scouts[shapely.dwithin(area, shapely.points(scouts), min(reach, floor.diameter))]
    if is_discrete(mounts):
        every = (
            int(len(scouts) * radius**2 / floor.geometry.area / FIRST_SCOUTS_PER_CELL) | 1
        )  # a few of many settle most of the floor
        for some in (scouts[::every], scouts)[every == 1 :]:
            area = find_gaps(floor, some, reach, area=area, tolerance=tolerance, progress=progress.aside())
        return area
    for _ in range(SCOUTING_ROUNDS):
        cells = cells_of(floor, scouts, reach, tolerance, progress=progress)
        area = without_slivers(subtract_cells(area, cells, progress=progress.aside()))
        if area.is_empty:
            return NOTHING
        # Only the rim of what is left can be in reach once the first scouts have been.
        near = surface(
            area.intersection(
                outset(shapely.simplify(mounts, radius / SMOOTHING_DIVISOR), REACH_MARGIN * min(reach, floor.diameter))
            )
        )
        witnesses = inner_points(cut_into_tiles(polygons_of(near), radius / WITNESSES_PER_RADIUS))
        if floor.shadows:  # under a wide obstacle, the rim of what can be reached is nowhere near its outline
            rim = inset(near, FRINGE * radius / 2).boundary
            witnesses = np.concatenate(
                [witnesses, points_along(shapely.simplify(rim, FRINGE * radius / 4), radius / WITNESSES_PER_RADIUS)]
            )
        scouts = as_points(
            [spot for point in witnesses for spot in find_serving_mounts(problem, mounts, point, progress)]
        )
        if not len(scouts):
            return area
    # A gap that is only slow to close stays in the target.
    pieces = polygons_of(subtract_cells(area, cells_of(floor, scouts, reach, tolerance), progress=progress.aside()))
    lost = [not len(find_serving_mounts(problem, mounts, deepest_point(piece)[0], progress)) for piece in pieces]
    return without_slivers(shapely.multipolygons(pieces[lost])) if any(lost) else NOTHING


def find_serving_mounts(problem: Problem, mounts: Geometry, point: Points, progress: Progress) -> Points:
    """Up to two mounts that serve a point: the nearest, and one that is not on the edge of its view."""
    progress.check()
    serving = serving_area(problem.floor, mounts, point, problem.reach, problem.tolerance)
    if serving.is_empty:
        return as_points([])
    nearest = shapely.get_coordinates(shapely.shortest_line(serving, shapely.Point(point)))[:1]
    return np.concatenate([nearest, shapely.get_coordinates(serving.representative_point())])
