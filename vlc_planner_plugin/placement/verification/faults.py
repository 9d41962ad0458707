"""Anybody's APs: what they leave uncovered, the links that they could make, and the rules that they break."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...geometry.shapes import HAIR, ON_THE_WALL, Flags, Points, is_among, norm
from ...progress import Progress
from ..job import Job
from ..links import LinkRule, extra_networks
from ..mounting.in_place import roots_among
from ..mounting.mounts import away_from_walls
from ..results import Link, Plan
from .gaps import examined, gap_sentence, gaps_of, too_near_walls


def audited(job: Job, points: Points, labels: Sequence[object], backhaul: bool, progress: Progress) -> Plan:
    floor, site = job.floor, job.site
    plan = examined(job, points, gaps_of(job, points, progress.span(0, 0.7)), "verify", progress)
    pairs = LinkRule(floor, site.backhaul_range, progress).possible(points, job.slack_of(points))
    lengths = norm(points[pairs[:, 0]] - points[pairs[:, 1]])
    links = [Link(i, j, length) for (i, j), length in zip(pairs.tolist(), lengths.tolist(), strict=True)]
    faults = _mounting_faults(job, points, labels)
    if plan.unmet:
        faults.insert(0, gap_sentence(plan))
    if backhaul or site.needs_backhaul:
        roots = roots_among(job, points)
        faults += ["A gateway has no AP in sight."] * (len(job.gateways) - len(roots))
        if extra := extra_networks(floor, points, pairs, roots):
            faults.append(f"The links that are possible leave {extra} group(s) of APs cut off from the rest.")
            plan = replace(plan, unmet=[*plan.unmet, "backhaul"])
    return replace(plan, links=links, faults=faults)


def _mounting_faults(job: Job, points: Points, labels: Sequence[object]) -> list[str]:
    site, spots = job.site, shapely.points(points)
    new = ~is_among(points, job.fixed) & (job.floor.part_of(points) >= 0)
    broken = {"inside an obstacle": job.floor.ceiling.part_of(points) < 0}
    if job.keep_out is not None:
        broken["in a keep-out area"] = shapely.contains(job.keep_out.buffer(-4 * HAIR), spots)
    if site.candidates is not None:
        broken["not on a candidate"] = ~shapely.dwithin(job.candidates, spots, ON_THE_WALL)
    if site.clearance:  # a room that is too narrow is excused, as it is in planning
        roomy = away_from_walls(job.floor, site.clearance).buffer(1.5 * site.clearance - HAIR * 10)
        broken[f"nearer a wall than {site.clearance:g} m"] = too_near_walls(job, points) & shapely.covers(roomy, spots)
    return [f"{_listed(new & wrong, labels)} {where}." for where, wrong in broken.items() if (new & wrong).any()]


def _listed(chosen: Flags, labels: Sequence[object]) -> str:
    numbers = [str(labels[i]) for i in np.flatnonzero(chosen)]
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return f"AP {numbers[0]} is" if len(numbers) == 1 else f"APs {', '.join(numbers[:8])}{more} are"
