"""Plan for the targets of a demand: cover the floor first, then move and add APs until the targets are met."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...findings import Finding
from ...geometry.shapes import Points
from ...light.channels import assign_channels
from ...light.demand import Assessment, assess, check_demand
from ...light.demand.target_kinds import RATE
from ...light.evaluation import kpis_without_aps
from ...light.scene import Scene
from ...progress import SILENT, Progress
from ..job import Job
from ..planning import cover_floor
from ..request import Request
from ..results import Plan
from .demand_bound import demand_bound
from .improving import Improver

COVERING = 0.5  # of the time, for the plan that covers


@dataclass(frozen=True)
class PlanWithChannels:
    """A plan for a demand, with the channels that were chosen along with it, and how far it meets that demand."""

    plan: Plan
    channels: list[int] | None  # one for each AP, from 1, if any were asked for
    assessment: Assessment


def plan_for_demand(request: Request, progress: Progress = SILENT) -> PlanWithChannels:
    """Few APs that cover the floor and meet the request's demand.

    A target that cannot be met is in the plan's `unmet`, with a warning. Only the method best tries to meet any.

    Args:
        request: The floor, the rules, the optics and the targets.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from shapely import box
        >>> from vlc_planner_plugin.options.demand import Demand
        >>> plan_for_demand(Request(box(0, 0, 4, 4), 3, demand=Demand(min_rate=10))).plan.unmet
        []
    """
    floor, reach, heights, time_limit = request.floor, request.reach, request.heights, request.time_limit
    check_demand(request.demand, request.optics)
    job = Job(request, progress)
    progress, aside = job.progress, job.progress.aside()
    plan = covering = cover_floor(job, time_limit and time_limit * COVERING, progress.span(0, COVERING))

    def channels_for(points: Points) -> list[int] | None:
        count = request.channels
        return None if count is None else assign_channels(floor, points, reach, count, aside, heights=heights)

    channels, dark = (
        channels_for(plan.points),
        kpis_without_aps(Scene(floor, reach, request.optics, heights, request.rotations)),
    )
    kpis = dark.updated(plan.points, channels, None, aside)
    assessment, warnings = assess(kpis, request.demand, request.area.rooms, request.area.names), []
    if assessment.targets and plan.method == "best":
        progress.status("Meeting the demand")
        chooses = request.channels if any(target.option == RATE for target in assessment.targets) else None
        improver = Improver(job, covering, assessment, progress.span(COVERING, 1))
        plan, chosen = improver.improve(chooses or 1, time_limit and time_limit * (1 - COVERING))
        channels = chosen if chooses else channels if plan is covering else channels_for(plan.points)
        # From the dark floor, as `verify` will, so that both give the same figures to the last digit.
        assessment = assessment.again(dark.updated(plan.points, channels, None, aside))
    elif assessment.unmet:
        text = "The method {method} only covers the floor; the method best also plans for targets."
        warnings.append(Finding("targets-ignored", text, method=plan.method))
    plan = replace(
        plan,
        lower_bound=plan.lower_bound and max(plan.lower_bound, demand_bound(assessment)),
        unmet=[*plan.unmet, *assessment.unmet],
        warnings=[*plan.warnings, *warnings, *assessment.faults],
    )
    return PlanWithChannels(job.publish(plan), channels, assessment)
