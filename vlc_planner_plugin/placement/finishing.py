"""From a deployment to a plan: number the APs, verify everything, and say what falls short."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np
from shapely import Point

from ..geometry.shapes import HAIR, as_points, is_among, norm
from ..progress import Progress
from .bounds.floor_bound import quick_bound
from .deployment import Deployment
from .job import Job
from .links import LinkRule, bare_openings, extra_networks, hops_from_roots
from .mounting.rules import under_obstacles
from .paper.hexagonal import fill_gaps
from .paper.methods import settled, with_links
from .problem import Problem
from .results import Link, Plan
from .verification.gaps import examined, gap_sentence, gaps_of, too_near_walls

ROW = 4.0  # m: APs are numbered part by part, in rows of this height from the top left


def finish(job: Job, deployment: Deployment, method: str, backhaul: bool, *, mend: bool) -> Plan:
    """The one way from any method's points to a plan."""
    plan = checked(job, _numbered(job, deployment), method, backhaul, job.progress.span(0.9, 0.95))
    if mend and (repaired := _mended(job, plan, deployment)):
        plan = checked(job, _numbered(job, repaired), method, backhaul, job.progress.aside())
    warn_of_shortfalls(job, plan)
    if plan.bare_openings:
        job.progress.info(
            f"{plan.bare_openings} of the {len(plan.links)} links pass through bare openings of a door's width; the "
            "floor does not say whether those have lintels, which would stop them."
        )
    if deployment.out_of_rows:
        job.progress.warn(f"{deployment.out_of_rows} AP(s) stand in no row, since no row reaches the floor they serve.")
    bound = deployment.bound
    if bound is None and not len(job.locked) and job.within is None:
        bound = quick_bound(job, backhaul, job.progress.span(0.95, 1))
    return job.result(
        replace(plan, lower_bound=bound, coverage_curve=deployment.curve, free_count=deployment.free_count)
    )


def _numbered(job: Job, deployment: Deployment) -> Deployment:
    points = deployment.points
    return deployment.reordered(np.lexsort((points[:, 0], -np.floor(points[:, 1] / ROW), job.floor.part_of(points))))


def checked(job: Job, deployment: Deployment, method: str, backhaul: bool, progress: Progress) -> Plan:
    progress.status("Verifying")
    points = deployment.points
    rule = LinkRule(job.floor, job.site.backhaul_range, progress)
    sound = rule.sound(points, job.slack_of(points), np.array(deployment.links))
    deployment = replace(deployment, links=list(compress(deployment.links, sound)))
    plan = examined(job, points, gaps_of(job, points, progress), method, progress)
    plan = with_deployment(job, plan, deployment, backhaul)
    return replace(plan, unmet=[*plan.unmet, "backhaul"]) if _cut_off(job, plan) else plan


def warn_of_shortfalls(job: Job, plan: Plan) -> None:
    for text in _shortfalls(job, plan):
        job.progress.warn(text)


def with_deployment(job: Job, plan: Plan, deployment: Deployment, backhaul: bool) -> Plan:
    points = deployment.points
    at_gateway = is_among(points, as_points(deployment.gateways), HAIR)
    hops = hops_from_roots(len(points), deployment.links, np.flatnonzero(at_gateway).tolist())
    access_points = [
        replace(
            ap,
            pda=pda,
            freedom=float(pda.boundary.distance(Point(ap.x, ap.y))) if pda.area else 0.0,
            role="relay" if i in deployment.relays else ap.role,
            hops=hops[i] if backhaul else None,
            gateway=bool(at_gateway[i]),
        )
        for i, (ap, pda) in enumerate(zip(plan.access_points, deployment.pdas, strict=True))
    ]
    downwards = sorted((i, j) if hops[i] < hops[j] else (j, i) for i, j in deployment.links)
    links = [Link(i, j, float(norm(points[i] - points[j])), hops[j]) for i, j in downwards]
    bare = bare_openings(job.floor.geometry, points, links)
    return replace(plan, access_points=access_points, links=links, backhaul=backhaul, bare_openings=bare)


def _cut_off(job: Job, plan: Plan) -> int:
    links = np.array([(link.start, link.end) for link in plan.links])
    roots = [i for i, ap in enumerate(plan.access_points) if ap.gateway]
    return extra_networks(job.floor, plan.points, links, roots) if plan.backhaul and plan.access_points else 0


def _shortfalls(job: Job, plan: Plan) -> list[str]:
    site, ceilings, texts = job.site, job.floor.ceiling.part_of(plan.points), []
    if "coverage" in plan.unmet:
        texts.append(gap_sentence(plan))
    if near := np.count_nonzero(too_near_walls(job, plan.points)):
        texts.append(
            f"{near} AP(s) are nearer a wall than {site.clearance:g} m, in rooms too narrow for that clearance."
        )
    if cut_off := _cut_off(job, plan):
        rules = set(site.options_in_use) & {"keep-out", "clearance", "candidates", "tolerance", "backhaul-range"}
        cause = f"under {', '.join(sorted(rules))}" if rules else "through an opening so thin"
        texts.append(f"{cut_off} group(s) of APs have a tree of their own: no link can reach them {cause}.")
    if site.gateways is not None:
        rooted = ceilings[[ap.gateway for ap in plan.access_points]]
        if rootless := len(np.setdiff1d(ceilings, rooted)):
            what = "floor" if job.floor.open_ceiling is job.floor.geometry else "ceiling"
            texts.append(f"{rootless} part(s) of the {what} have no gateway; each is rooted where its hops are fewest.")
    if plan.backhaul and len(set(ceilings)) > len({ap.part for ap in plan.access_points}):
        texts.append(
            f"Obstacles that reach the ceiling stop the links, and divide it into {len(set(ceilings))} parts with APs: "
            f"the plan needs {plan.cables} cables, one to the root of each tree."
        )
    return texts


def _mended(job: Job, plan: Plan, deployment: Deployment) -> Deployment | None:
    """Overlays in floating point can go wrong. Where verification has caught that, add the APs that put it right."""
    progress, zones = job.progress.aside(), []
    for floor, reach in job.zones if not plan.gaps.is_empty else ():
        problem = under_obstacles(Problem(floor, reach, floor.target), progress)
        zones.append((problem, fill_gaps(problem, deployment.points[floor.part_of(deployment.points) >= 0], progress)))
    if zones:  # beside floor that is out of reach, the PDAs must also keep what is covered by chance
        deployment = Deployment.joined([settled(problem, points, progress) for problem, points in zones])
    elif "backhaul" not in plan.unmet:
        return None
    return with_links(job.floor, deployment, progress) if plan.backhaul else deployment
