"""From points to a plan that has been judged: its gaps, cells and links are worked out afresh from the points alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from shapely import Point

from ...findings import Fault, Finding
from ...geometry.shapes import HAIR, Indices, Points, as_points, is_among, norm
from ...progress import SILENT, Progress
from ..deployment import Deployment
from ..job import Job
from ..links import LinkRule, bare_openings, hops_from_roots
from ..mounting.in_place import deployment_in_place
from ..request import Request
from ..results import Link, Plan
from .faults import CLEARANCE, CUT_OFF, FaultFinder, too_near_walls, unmet_options
from .gaps import access_points_at, coverage_of

_LINK_RULES = {"keep-out", "clearance", "candidates", "tolerance", "backhaul-range"}  # those that can stop a link


def check_points(
    request: Request, points: object, labels: Sequence[object] | None = None, progress: Progress = SILENT
) -> Plan:
    """Judge anybody's APs. The plan has every link that is possible, and no PDAs.

    Args:
        request: The floor, the range and the rules.
        points: The APs' places, as (x, y) in the floor's metres. The site's fixed APs count too, after these.
        labels: What the faults call the APs, if not 1, 2, 3.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from shapely import box
        >>> [fault.kind for fault in check_points(Request(box(0, 0, 8, 4), 3), [(2, 2)]).faults]
        ['gap']
    """
    job = Job(request, progress)
    spots = job.mount(points)
    if len(outside := np.flatnonzero(job.floor.part_of(spots) < 0)):
        text, place = (
            "{count} of the {total} APs lie outside the floor and cover nothing.",
            job.place_of(spots[outside]),
        )
        job.progress.warn(Finding("off-floor", text, place=place, aps=outside, count=len(outside), total=len(spots)))
    spots = job.with_installed(spots)
    pairs = LinkRule(job.floor, job.site.backhaul_range, progress).possible_links(spots, job.slack_of(spots))
    lengths = norm(spots[pairs[:, 0]] - spots[pairs[:, 1]])
    plan = _judge(job, spots, pairs, labels or range(1, len(spots) + 1), None, progress.span(0, 0.9))
    links = [Link(i, j, length) for (i, j), length in zip(pairs.tolist(), lengths.tolist(), strict=True)]
    return job.publish(job.move_back(replace(plan, links=links)))


def with_pdas_and_trees(
    request: Request,
    plan: Plan,
    links: Sequence[tuple[int, int]] = (),
    relays: Sequence[int] = (),
    progress: Progress = SILENT,
) -> Plan:
    """A checked plan with PDAs and trees for its APs, just where they are.

    Args:
        request: The floor, the range and the rules.
        plan: What `check_points` gave for that request.
        links: Pairs of indices of APs. Those that hold are kept.
        relays: The indices of the APs that are there for the links alone.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from shapely import box
        >>> request = Request(box(0, 0, 8, 4), 3, backhaul=True)
        >>> plan = with_pdas_and_trees(request, check_points(request, [(2, 2), (6, 2)]))
        >>> sorted(ap.hops for ap in plan.access_points)
        [0, 1]
    """
    job = Job(request, SILENT)  # the check has given its warnings
    deployment = deployment_in_place(job, job.mount(plan.points), request.backhaul, progress, links, relays)
    deployed = _with_deployment(job, plan, deployment)
    pdas = job.outwards(deployment.pdas)
    access_points = [replace(ap, pda=pda) for ap, pda in zip(deployed.access_points, pdas, strict=True)]
    return replace(deployed, access_points=access_points, method="adjusted")


def check_deployment(job: Job, deployment: Deployment, method: str, progress: Progress) -> Plan:
    """Judge what a method proposes, by the links that it names. The plan is still near the origin.

    A new plan is the best that can be done, so its faults come as warnings, with the reason where one is known.
    """
    progress.status("Verifying")
    points, rule = deployment.points, LinkRule(job.floor, job.site.backhaul_range, progress)
    is_sound = rule.which_hold(points, job.slack_of(points), np.array(deployment.links))
    deployment = replace(deployment, links=list(compress(deployment.links, is_sound)))
    plan = _judge(job, points, np.array(deployment.links), None, _roots_of(deployment), progress)
    plan = replace(_with_deployment(job, plan, deployment), method=method)
    return replace(plan, faults=[], warnings=_shortfalls(job, plan))


def _judge(
    job: Job,
    points: Points,
    links: Indices,
    labels: Sequence[object] | None,
    roots: Sequence[int] | None,
    progress: Progress,
) -> Plan:
    coverage = coverage_of(job, points, progress)
    faults = FaultFinder(job).find(points, coverage, links, labels, roots)
    return Plan(
        "verify",
        job.reach,
        job.site,
        job.request.backhaul,
        job.floor.geometry.area,
        access_points_at(job, points, progress.aside()),
        [],
        coverage.gaps,
        unreachable=list(coverage.unreachable),
        shaded=list(coverage.shaded),
        faults=[*faults],
        unmet=unmet_options(faults),
    )


def _roots_of(deployment: Deployment) -> list[int]:
    return np.flatnonzero(is_among(deployment.points, as_points(deployment.gateways), HAIR)).tolist()


def _with_deployment(job: Job, plan: Plan, deployment: Deployment) -> Plan:
    points, roots = deployment.points, _roots_of(deployment)
    hops = hops_from_roots(len(points), deployment.links, roots)
    access_points = [
        replace(
            ap,
            pda=pda,
            freedom=float(pda.boundary.distance(Point(point))) if pda.area else 0.0,
            role="relay" if i in deployment.relays else ap.role,
            hops=hops[i] if plan.backhaul else None,
            gateway=i in roots,
        )
        for i, (ap, point, pda) in enumerate(zip(plan.access_points, points, deployment.pdas, strict=True))
    ]
    downwards = sorted((i, j) if hops[i] < hops[j] else (j, i) for i, j in deployment.links)
    links = [Link(i, j, float(norm(points[i] - points[j])), hops[j]) for i, j in downwards]
    bare = bare_openings(job.floor.geometry, points, links)
    return replace(plan, access_points=access_points, links=links, bare_openings=bare)


def _shortfalls(job: Job, plan: Plan) -> list[str]:
    """The faults of a new plan, and what else its user should know."""
    site, points = job.site, plan.points
    faults = [fault for fault in plan.faults if isinstance(fault, Fault)]
    found: list[str] = [fault for fault in faults if fault.kind not in (CLEARANCE, CUT_OFF)]
    if len(near := np.flatnonzero(too_near_walls(job, points))):
        text = "{count} AP(s) are nearer a wall than {clearance_m:g} m, in rooms too narrow for that clearance."
        kind = Fault if any(fault.kind == CLEARANCE for fault in faults) else Finding
        place = job.place_of(points[near])
        found.append(kind(CLEARANCE, text, place=place, aps=near, count=len(near), clearance_m=site.clearance))
    for fault in (fault for fault in faults if fault.kind == CUT_OFF):
        rules = sorted(_LINK_RULES.intersection(site.options_in_use))
        cause = f"under {', '.join(rules)}" if rules else "through an opening so thin"
        text = "{groups} group(s) of APs have a tree of their own: no link can reach them {cause}."
        found.append(Fault(CUT_OFF, text, place=fault.place, aps=fault.aps, cause=cause, **fault.figures))
    return found + _extra_cables(job, plan)


def _extra_cables(job: Job, plan: Plan) -> list[str]:
    ceilings, found = job.floor.ceiling.part_of(plan.points), list[str]()
    if job.site.gateways is not None:
        rooted = ceilings[[ap.gateway for ap in plan.access_points]]
        if len(rootless := np.setdiff1d(ceilings, rooted)):
            text = "{count} part(s) of the {what} have no gateway; each is rooted where its hops are fewest."
            what = "floor" if job.floor.open_ceiling is job.floor.geometry else "ceiling"
            aps = np.flatnonzero(np.isin(ceilings, rootless))
            place = job.place_of(plan.points[aps])
            found.append(Finding("no-gateway", text, place=place, aps=aps, count=len(rootless), what=what))
    if plan.backhaul and len(set(ceilings)) > len({ap.part for ap in plan.access_points}):
        text = (
            "Obstacles that reach the ceiling stop the links, and divide it into {parts} parts with APs: "
            "the plan needs {cables} cables, one to the root of each tree."
        )
        roots = [index for index, ap in enumerate(plan.access_points) if ap.hops == 0]
        place = job.place_of(plan.points[roots])
        found.append(
            Finding("split-ceiling", text, place=place, aps=roots, parts=len(set(ceilings)), cables=len(roots))
        )
    return found
