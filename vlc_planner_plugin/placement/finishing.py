"""From a deployment to a plan: number the APs, verify everything, and say what falls short."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np

from ..geometry.shapes import as_points
from ..progress import Progress
from .deployment import Deployment
from .job import Job
from .links import LinkRule
from .methods import with_links
from .paper.hexagonal import fill_gaps
from .problem import Problem
from .results import Plan
from .settling import settle
from .verification import (
    examined,
    extra_networks,
    gap_is_too_large,
    gap_sentence,
    gaps_of,
    slack_of,
    too_near_walls,
    with_deployment,
)

ROW = 4.0  # m: APs are numbered part by part, in rows of this height from the top left


def numbered(job: Job, deployment: Deployment) -> Deployment:
    points = deployment.points
    return deployment.reordered(np.lexsort((points[:, 0], -np.floor(points[:, 1] / ROW), job.floor.part_of(points))))


def finished(
    job: Job,
    deployment: Deployment,
    method: str,
    backhaul: bool,
    progress: Progress,
    gateways: object = (),
    *,
    warn: bool = True,
) -> Plan:
    progress.status("Verifying")
    rules, points = job.rules, deployment.points
    rule = LinkRule(job.floor, job.site.backhaul_range, progress)
    sound = rule.sound(points, slack_of(rules, points), np.array(deployment.links))
    deployment = replace(deployment, links=list(compress(deployment.links, sound)))
    plan = examined(rules, points, gaps_of(rules, points, progress), method, progress)
    plan = with_deployment(plan, deployment, backhaul, as_points(gateways))
    if warn:
        for text in _shortfalls(job, plan):
            progress.warn(text)
    return plan


def _cut_off(job: Job, plan: Plan) -> int:
    links = np.array([(link.start, link.end) for link in plan.links])
    roots = [i for i, ap in enumerate(plan.access_points) if ap.gateway]
    return extra_networks(job.rules, plan.points, links, roots) if plan.backhaul and plan.access_points else 0


def _shortfalls(job: Job, plan: Plan) -> list[str]:
    site, texts = job.site, []
    if gap_is_too_large(job.rules, plan.gaps):
        texts.append(gap_sentence(plan))
    if near := np.count_nonzero(too_near_walls(job.rules, plan.points)):
        texts.append(
            f"{near} AP(s) are nearer a wall than {site.clearance:g} m, in rooms too narrow for that clearance."
        )
    if cut_off := _cut_off(job, plan):
        rules = set(site.options_in_use) & {"keep-out", "clearance", "candidates", "tolerance", "backhaul-range"}
        cause = f"under {', '.join(sorted(rules))}" if rules else "through an opening so thin"
        texts.append(f"{cut_off} group(s) of APs have a tree of their own: no link can reach them {cause}.")
    if site.gateways is not None:
        parts = {ap.part for ap in plan.access_points} - {ap.part for ap in plan.access_points if ap.gateway}
        if parts:
            texts.append(
                f"{len(parts)} part(s) of the floor have no gateway; each is rooted where its hops are fewest."
            )
    return texts


def mended(job: Job, plan: Plan, deployment: Deployment) -> Deployment | None:
    """Overlays in floating point can go wrong. Where verification has caught that, add the APs that put it right."""
    if plan.gaps.is_empty and not _cut_off(job, plan):
        return None
    floor, progress = job.floor, job.progress.aside()
    if not plan.gaps.is_empty:
        points = fill_gaps(floor, deployment.points, job.reach, progress)
        deployment = settle(Problem(floor, job.reach, floor.geometry), points, 0, progress)
    return with_links(floor, deployment, progress) if plan.backhaul else deployment
