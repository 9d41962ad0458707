"""PDAs and trees for APs that somebody has put where they are. None is moved, and none is added."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ...geometry.shapes import Points, is_among, norm
from ...progress import Progress
from ..deployment import Deployment
from ..job import Job
from ..links import LinkRule
from ..problem import Problem
from .mounts import away_from_walls, clip_mounts
from .pdas import coverage_areas
from .rules import permitted_mounts
from .settling import narrow_to_links, pda_or_point


def deployment_in_place(
    job: Job,
    points: Points,
    backhaul: bool,
    progress: Progress,
    preferred: Sequence[tuple[int, int]] = (),
    relays: Sequence[int] = (),
) -> Deployment:
    """Give APs their PDAs and trees just where they are. The `preferred` links stay if they hold.

    The PDAs keep all that the APs cover now.
    """
    site, installed = job.site, is_among(points, job.fixed)
    areas, reaches = shapely.points(points), job.reach_at(points)
    mounted = job.floor.ceiling.part_of(points) >= 0
    for floor, reach in job.zones:
        here = mounted & (reaches == reach)
        problem = Problem(
            floor,
            reach,
            floor.target,
            fixed=points[here & installed],
            tolerance=site.tolerance,
            times=site.redundancy,
            spacing=site.spacing if site.redundancy > 1 else 0.0,
        )
        areas[here & ~installed] = coverage_areas(problem, points[here & ~installed], progress)
    links, roots = [], roots_among(job, points)
    if backhaul and len(points):
        rule = LinkRule(job.floor, site.backhaul_range, progress)
        links = rule.trees(points, job.slack_of(points), roots, preferred)
        areas = narrow_to_links(rule, points, np.zeros(len(points)), links, areas)
    allowed = permitted_mounts(job, away_from_walls(job.floor, site.clearance))
    pdas = []
    for area, point in zip(areas, points, strict=True):
        progress.check()
        pdas.append(pda_or_point(clip_mounts(allowed, area), point) if area.area else shapely.Point(point))
    return Deployment(points, pdas, links, set(relays), list(points[roots]))


def roots_among(job: Job, points: Points) -> list[int]:
    """For each gateway, the nearest AP in its sight, if there is one."""
    roots = []
    for gateway in job.gateways:
        in_sight = job.floor.visible_pairs(gateway, points, np.inf)[1]
        if len(in_sight):
            roots.append(int(in_sight[norm(points[in_sight] - gateway).argmin()]))
    return roots
