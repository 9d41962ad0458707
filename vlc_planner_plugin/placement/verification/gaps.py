"""Every plan passes through here: its exact gaps, cells and links are worked out afresh from its points alone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from shapely import Geometry

from ...geometry.coverage import cells_of, uncovered
from ...geometry.shapes import HAIR, Flags, Points, is_among
from ...progress import Progress
from ..job import Job
from ..results import AccessPoint, Plan
from .blame import blame, shaded

CELL_SIDES = 128
NAMED = 3  # obstacles in a sentence


def gaps_of(job: Job, points: Points, progress: Progress, area: Geometry | None = None) -> Geometry:
    site = job.site
    return uncovered(
        job.floor,
        points,
        job.reach_at(points),
        area=area,
        tolerance=job.slack_of(points),
        times=site.redundancy,
        spacing=site.spacing,
        progress=progress,
    )


def gap_is_too_large(job: Job, gaps: Geometry) -> bool:
    return gaps.area > (1 - job.site.coverage / 100) * job.floor.target.area


def examined(job: Job, points: Points, gaps: Geometry, method: str, progress: Progress) -> Plan:
    """The APs and what they cover; PDAs and links are still to come."""
    floor = job.floor
    cells = cells_of(floor, points, job.reach_at(points), sides=CELL_SIDES, progress=progress)
    roles = np.where(is_among(points, job.fixed), "fixed", "access").tolist()
    access_points = [
        AccessPoint(x, y, part, cell, role=role)
        for (x, y), part, cell, role in zip(points.tolist(), floor.part_of(points).tolist(), cells, roles, strict=True)
    ]
    plan = Plan(method, job.reach, job.site, False, floor.geometry.area, access_points, [], gaps)
    if gap_is_too_large(job, gaps):
        plan = replace(plan, unreachable=blame(job, gaps), unmet=["coverage"])
    return replace(plan, shaded=shaded(job, points, gaps, plan.unreachable))


def too_near_walls(job: Job, points: Points) -> Flags:
    if not job.site.clearance or not len(points):
        return np.zeros(len(points), dtype=bool)
    return (job.floor.ceiling.wall_distance(points) < job.site.clearance - HAIR) & ~is_among(points, job.fixed)


def _amount(m2: float) -> str:
    return f"{m2:,.2f} m²" if m2 >= 0.01 else f"{m2 * 1e6:,.0f} mm²" if m2 >= 1e-4 else f"{m2 * 1e6:.2g} mm²"


def gap_sentence(plan: Plan) -> str:
    times = plan.site.redundancy
    what = "uncovered" if times == 1 else f"covered by fewer than {times} APs"
    blame = "".join(
        f"; {lost.rule} {'put' if lost.rule == 'obstacles' else 'puts'} {_amount(lost.area.area)} out of reach"
        for lost in plan.unreachable
    )
    if plan.shaded:
        worst = ", ".join(f"{shade.name} ({_amount(shade.area.area)})" for shade in plan.shaded[:NAMED])
        more = f" and {len(plan.shaded) - NAMED} more" if len(plan.shaded) > NAMED else ""
        blame += f"; shadows are cast by {worst}{more}"
    return f"{_amount(plan.uncovered_m2)} ({plan.uncovered_m2 / plan.area_m2:.2%} of the floor) is {what}{blame}."
