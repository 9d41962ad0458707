"""A plan for a demand: the way in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from shapely import Geometry

from ...geometry.heights import FLAT, Heights
from ...geometry.shapes import Points
from ...light.channels import assign_channels
from ...light.demand import Assessment, assess, check_demand, exempt_area
from ...light.demand.needs import RATE, Rooms
from ...light.evaluation import Kpis, unlit
from ...light.scene import Scene
from ...options.demand import Demand
from ...options.optics import PAPER_OPTICS, Optics
from ...progress import SILENT, Progress, Recorder
from ..planning import plan
from ..results import Plan
from .demand_bound import demand_bound
from .improving import Improver

COVERING = 0.5  # of the time, for the plan that covers


@dataclass(frozen=True)
class Provision:
    plan: Plan
    channels: list[int] | None  # one for each AP, from 1, if any were asked for
    kpis: Kpis
    assessment: Assessment


def plan_for(
    floor: Geometry,
    reach: float,
    demand: Demand,
    optics: Optics = PAPER_OPTICS,
    *,
    channels: int | None = None,
    rooms: Rooms = (),
    names: Sequence[str] = (),
    turned: Sequence[tuple[float, float, float]] = (),
    heights: Heights = FLAT,
    time_limit: float | None = None,
    progress: Progress = SILENT,
    **keywords: Any,
) -> Provision:
    """Few APs that cover the floor and meet the demand. The `keywords` are those of `plan`.

    A target that cannot be met is in the plan's `unmet`, with a warning. Only the method best tries to meet any.
    """
    check_demand(demand, optics)
    progress = said = Recorder(progress)
    heights = heights if heights.exempt is not None else replace(heights, exempt=exempt_area(demand, progress))
    heights = heights if optics.height == PAPER_OPTICS.height else replace(heights, height=optics.height)
    limit = time_limit and time_limit * COVERING
    covering = plan(floor, reach, heights=heights, time_limit=limit, progress=progress.span(0, COVERING), **keywords)

    def assigned(points: Points) -> list[int] | None:
        return (
            None
            if channels is None
            else assign_channels(floor, points, reach, channels, progress.aside(), heights=heights)
        )

    channel_of = assigned(covering.points)
    kpis = unlit(Scene(floor, reach, optics, heights, turned)).updated(
        covering.points, channel_of, None, progress.aside()
    )
    result, assessment = covering, assess(kpis, demand, rooms, names)
    if assessment.targets and covering.method == "best":
        progress.status("Meeting the demand")
        chooses = channels if any(target.option == RATE for target in assessment.targets) else None
        improver = Improver(covering, assessment, keywords, progress.span(COVERING, 1))
        result, chosen = improver.improved(chooses or 1, time_limit and time_limit * (1 - COVERING))
        channel_of = chosen if chooses else channel_of if result is covering else assigned(result.points)
        assessment = assessment.again(improver.assessment.kpis.updated(result.points, channel_of))
    elif assessment.unmet:
        progress.warn(f"The method {covering.method} only covers the floor; the method best also plans for targets.")
    for fault in assessment.faults:
        progress.warn(fault)
    bound = result.lower_bound and max(result.lower_bound, demand_bound(assessment))
    result = replace(result, lower_bound=bound, unmet=[*result.unmet, *assessment.unmet], warnings=said.warnings)
    progress.show(1.0)
    return Provision(result, channel_of, assessment.kpis, assessment)
