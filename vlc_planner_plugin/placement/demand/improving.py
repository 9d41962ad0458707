"""Set the search up from a plan and its assessment, and make a plan of what it finds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...findings import Finding
from ...geometry.shapes import Indices, as_points, translate
from ...light.demand import Assessment
from ...light.demand.target_kinds import LUX, RATE, TARGETS
from ...progress import Progress
from ..budget import Budget
from ..finishing import finish
from ..job import Job
from ..mounting.in_place import deployment_in_place
from ..mounting.rules import problems_of
from ..results import Plan
from ..room_axes import RoomShape, rooms_on
from .constraints import PlanConstraints
from .demand_bound import demand_bound
from .goals import GOALS, Goal, LoadGoal
from .mounting_spots import Spots
from .moves import Moves
from .reception import Reception, SpotLayout
from .target_search import SECONDS_PER_AP, TargetSearch

LEAST_SECONDS = 2.0  # of work
PATIENCE = 3.0  # times the allowance, for meeting the targets at all
USUAL, GROWTH = 100, 0.7  # beyond this many APs, the work of saving some grows as this power of their number


class Improver:
    """Moves, adds and removes the APs of a plan that covers, until they meet the targets of its assessment."""

    def __init__(self, job: Job, covering: Plan, assessment: Assessment, progress: Progress) -> None:
        self.job, self.covering, self.assessment, self.progress = job, covering, assessment, progress
        self.scene, self.rng = assessment.kpis.scene, np.random.default_rng(job.request.seed)

    def improve(self, channel_count: int, time_limit: float | None) -> tuple[Plan, list[int]]:
        """The plan, and the channel of each of its APs."""
        covering, first = self.covering, self.assessment
        allowance = time_limit or max(SECONDS_PER_AP * len(covering.points), LEAST_SECONDS)
        thrift = 1 if time_limit else min(USUAL / max(len(covering.points), 1), 1) ** (1 - GROWTH)
        budget = Budget(time_limit or PATIENCE * allowance, self.progress.span(0, 0.85), timed=bool(time_limit))
        self.spots = self._spots(budget)
        reception, start = Reception(self.spots, channel_count), (first.kpis.channels - 1).clip(0, channel_count - 1)
        reception.set_layout(dict(zip(self.spots.first.tolist(), start.tolist(), strict=True)))
        if not (goals := self._goals(reception)):
            return covering, (start + 1).tolist()
        moves = Moves(reception, goals, PlanConstraints(self.job, covering, self.spots), self.rng)
        least = max(covering.lower_bound or 0, demand_bound(first, met_only=False))
        search = TargetSearch(moves, self._assess, self.job.request.layout.layout == "rows", least)
        layout = search.run(thrift * allowance)
        aps = np.array(sorted(layout), dtype=int)
        result = covering if layout.keys() == search.first.keys() else self._finish(aps, moves.constraints)
        if search.in_rows and result is not covering:
            result = replace(result, free_count=None if search.ragged_rooms else min(search.free_count, len(aps)))
        if search.ragged_rooms:
            text = "No array met the targets in {rooms} room(s), so their APs are not all in rows."
            self.progress.warn(Finding("out-of-rows", text, rooms=search.ragged_rooms))
        return result, [layout[spot] + 1 for spot in aps[cKDTree(self.spots.xy[aps]).query(result.points)[1]]]

    def _spots(self, budget: Budget) -> Spots:
        job, first = self.job, self.assessment
        problems = problems_of(job, self.covering.backhaul)
        mounts = job.outwards([each.mounts_or_floor for each in problems])
        rooms = [
            RoomShape.of(*(translate(it, job.origin) for it in (room.area, room.doorways)))
            for room in rooms_on(job.floor)
        ]
        seats = first.service.people.seats if first.service and first.users_per_ap else as_points([])
        with_light = any(TARGETS[check.need.option].needs_light for check in first.checks)
        return Spots(self.scene, rooms, list(mounts), self.covering.points, seats, with_light, budget)

    def _goals(self, reception: Reception) -> list[Goal]:
        first, share = self.assessment, self.scene.target.area / max(len(self.covering.points), 1)
        goals, lux = list[Goal](), first.kpis.illuminance.mean()
        for number, (need, *_) in enumerate(first.checks):
            target = min(need.target, self.scene.optics.top_rate) if need.option == RATE else need.target
            if len(receivers := self.spots.samples.inside(need.area)):
                brighter = need.target / lux if need.option == LUX and lux else 1
                goals.append(
                    GOALS[need.option](reception, receivers, target, brighter * need.area.area / share, number)
                )
        if first.service and first.users_per_ap:
            goals.append(LoadGoal(reception, first.service.people, first.users_per_ap, first.kpis.samples.step))
        return goals

    def _assess(self, layout: SpotLayout) -> Assessment:
        aps, last = sorted(layout), self.assessment
        kpis = last.kpis.updated(self.spots.xy[aps], [layout[spot] + 1 for spot in aps], progress=self.progress.aside())
        self.spots.budget.charge("assess", samples=len(kpis.samples))
        self.assessment = last.again(kpis)
        return self.assessment

    def _finish(self, aps: Indices, constraints: PlanConstraints) -> Plan:
        job, covering = self.job, self.covering
        relays = [index for index, spot in enumerate(aps.tolist()) if spot in constraints.relays]
        deployment = deployment_in_place(
            job, self.spots.xy[aps] - job.origin, covering.backhaul, job.progress.aside(), (), relays
        )
        return finish(job, replace(deployment, bound=covering.lower_bound), self.progress.span(0.9, 1), mend=False)
