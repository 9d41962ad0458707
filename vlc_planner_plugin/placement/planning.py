"""Place APs that cover a floor, by any method."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..findings import Finding
from ..options.layout import Cores
from ..progress import SILENT, Progress
from .best.method import best_deployment
from .best.optimiser import SearchOptions
from .deployment import Deployment
from .finishing import finish
from .job import Job
from .layout.tiles import lay_tiles
from .limits import check_method, check_size, check_time, choose_max_side
from .mounting.in_place import deployment_in_place
from .paper.paper_methods import paper_deployment
from .request import Request
from .results import Plan


def plan_coverage(request: Request, progress: Progress = SILENT) -> Plan:
    """A verified plan that covers the floor under the site's rules, with a proven lower bound. Targets are left out.

    Args:
        request: The floor, the range and the rules.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from shapely import box
        >>> plan = plan_coverage(Request(box(0, 0, 8, 4), 3))
        >>> len(plan.access_points), plan.lower_bound
        (2, 2)
    """
    job = Job(request, progress)
    return job.publish(cover_floor(job, request.time_limit, job.progress))


def cover_floor(job: Job, time_limit: float | None, progress: Progress) -> Plan:
    """`plan_coverage` within some seconds, for a job that may go on. The plan's warnings wait for `Job.publish`."""
    request, site, method = job.request, job.site, job.request.method
    check_method(request)
    check_size(job.floor.geometry.area * site.redundancy, job.reaches.min() - site.tolerance)
    check_time(job.floor.target.area * site.redundancy, job.reaches.max(), time_limit, progress)
    if "spacing" in site.in_use and site.redundancy == 1:
        progress.warn(Finding("idle-option", "The spacing has no effect without a redundancy of 2 or more."))
    step = progress.span(0, 0.9)
    deployment = _by_search(job, time_limit, step) if method == "best" else _by_the_paper(job, step)
    if len(job.locked) or job.within is not None:
        links, relays = deployment.links, [*deployment.relays]
        kept = deployment_in_place(job, deployment.points, request.backhaul, progress.aside(), links, relays)
        deployment = replace(kept, free_count=deployment.free_count, out_of_rows=deployment.out_of_rows)
    is_unshaded = method in ("convex", "3-colouring") and not job.floor.shadows
    return finish(job, deployment, progress.span(0.9, 1), mend=is_unshaded or method in ("mcc", "ctc", "hex+"))


def _by_search(job: Job, time_limit: float | None, progress: Progress) -> Deployment:
    request, reach = job.request, job.reaches.min()
    lay_tiles(job, request.layout)
    side = choose_max_side(job.floor, reach, request.max_side)
    coarse_side, in_rows = request.max_side or min(2 * side, reach), request.layout.layout == "rows"
    brief = SearchOptions(side, coarse_side, request.seed, job.site.coverage, in_rows)
    return best_deployment(job, request.backhaul, brief, time_limit, Cores(request.jobs).jobs, progress)


def _by_the_paper(job: Job, progress: Progress) -> Deployment:
    request, steps = job.request, np.linspace(0, 1, len(job.zones) + 1)
    spans = map(progress.span, steps, steps[1:])
    return Deployment.concatenate(
        [
            paper_deployment(*zone, request.method, request.backhaul, request.max_side, span)
            for zone, span in zip(job.zones, spans, strict=True)
        ]
    )
