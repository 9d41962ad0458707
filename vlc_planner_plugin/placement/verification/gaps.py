"""What any APs cover: their cells, their exact gaps, and the causes of those."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely import Geometry

from ...geometry.coverage import cells_of, find_gaps
from ...geometry.shapes import Points, is_among
from ...progress import Progress
from ..job import Job
from ..results import AccessPoint, Shaded, Unreachable
from .blame import blame_obstacles, blame_rules

CELL_SIDES = 128  # of the polygon that shows a round cell; gaps are found with true circles


class Coverage(NamedTuple):
    """The floor that is left uncovered and, as far as they were looked for, the causes."""

    gaps: Geometry
    unreachable: Sequence[Unreachable] = ()
    shaded: Sequence[Shaded] = ()


def gaps_of(job: Job, points: Points, progress: Progress, area: Geometry | None = None) -> Geometry:
    """What these APs leave of the floor, or of an area of it, under the site's tolerance and redundancy."""
    site = job.site
    return find_gaps(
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
    """Whether less is covered than the site asks for."""
    return gaps.area > (1 - job.site.coverage / 100) * job.floor.target.area


def coverage_of(job: Job, points: Points, progress: Progress) -> Coverage:
    """The exact gaps, with the rules and the obstacles that are to blame."""
    gaps = gaps_of(job, points, progress)
    unreachable = blame_rules(job, gaps) if gap_is_too_large(job, gaps) else []
    return Coverage(gaps, unreachable, blame_obstacles(job, points, gaps, unreachable))


def access_points_at(job: Job, points: Points, progress: Progress) -> list[AccessPoint]:
    """Each AP with its part and its cell. Its PDA and its place in a tree are still to come."""
    cells = cells_of(job.floor, points, job.reach_at(points), sides=CELL_SIDES, progress=progress)
    roles = np.where(is_among(points, job.fixed), "fixed", "access").tolist()
    parts = job.floor.part_of(points).tolist()
    return [
        AccessPoint(x, y, part, cell, role=role)
        for (x, y), part, cell, role in zip(points.tolist(), parts, cells, roles, strict=True)
    ]
