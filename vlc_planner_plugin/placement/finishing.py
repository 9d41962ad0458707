"""From a method's deployment to a plan: number the APs, verify everything, mend what that finds, and add the bound."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..findings import Finding
from ..progress import Progress
from .bounds.floor_bound import quick_bound
from .deployment import Deployment
from .job import Job
from .mounting.rules import allow_for_obstacles
from .paper.hexagonal import fill_gaps
from .paper.paper_methods import add_links, deployment_at
from .problem import Problem
from .results import Plan
from .verification.check import check_deployment

ROW_HEIGHT_M = 4.0  # APs are numbered part by part, in rows about as high as a cell is wide, from the top left


def finish(job: Job, deployment: Deployment, progress: Progress, *, mend: bool) -> Plan:
    """The one way from any method's points to a plan. Its warnings wait for `Job.publish`.

    `mend` is for a method that claims to cover: where it does not, APs are added.
    """
    method = job.request.method
    plan = check_deployment(job, _in_reading_order(job, deployment), method, progress.span(0, 0.5))
    if mend and (mended := _mend(job, plan, deployment, progress.aside())):
        plan = check_deployment(job, _in_reading_order(job, mended), method, progress.aside())
    if deployment.out_of_rows:
        text = "{count} AP(s) stand in no row, since no row reaches the floor they serve."
        plan = replace(plan, warnings=[*plan.warnings, Finding("out-of-rows", text, count=deployment.out_of_rows)])
    bound = deployment.bound
    if bound is None and not len(job.locked) and job.within is None:
        bound = quick_bound(job, job.request.backhaul, progress.span(0.5, 1))
    plan = replace(plan, lower_bound=bound, coverage_curve=deployment.curve, free_count=deployment.free_count)
    return job.move_back(plan)


def _in_reading_order(job: Job, deployment: Deployment) -> Deployment:
    points = deployment.points
    rows = -np.floor(points[:, 1] / ROW_HEIGHT_M)
    return deployment.reorder(np.lexsort((points[:, 0], rows, job.floor.part_of(points))))


def _mend(job: Job, plan: Plan, deployment: Deployment, progress: Progress) -> Deployment | None:
    """Overlays in floating point can go wrong. Where verification has caught that, add the APs that put it right."""
    zones = []
    for floor, reach in job.zones if not plan.gaps.is_empty else ():
        problem = allow_for_obstacles(Problem(floor, reach, floor.target), progress)
        zones.append((problem, fill_gaps(problem, deployment.points[floor.part_of(deployment.points) >= 0], progress)))
    if zones:  # beside floor that is out of reach, the PDAs must also keep what is covered by chance
        deployment = Deployment.concatenate([deployment_at(problem, points, progress) for problem, points in zones])
    elif "backhaul" not in plan.unmet:
        return None
    return add_links(job.floor, deployment, progress) if plan.backhaul else deployment
