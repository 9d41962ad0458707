"""Tidy a plan room by room. The count, the coverage, the links and the site's rules are kept exactly."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse

from ...geometry.shapes import Flags, Indices, Points, as_points, norm
from ..budget import Budget
from ..links import LinkRule
from ..mounting.settling import roots_of
from ..problem import Problem
from ..room_axes import RoomShape, room_indices, rooms_on
from ..search.regions import blocks_of, overlap_distances, regions_of, schedule_regions
from ..search.relaxation import Pin
from ..search.windows import MAX_WHOLE_APS, window_problem
from ..workers import ALONE, Task, Workers
from .alignment_rules import in_line
from .room_tidying import STRETCH_APS, RoomTidier
from .standard import MAX_ROOM_APS, StandardLayouts, plain_array

NEARBY_WALLS_M = 10.0  # a stretch of a large room follows the walls within range, but none farther than this
WINDOW_APS = 70  # that one task tidies: several rooms, and few enough to share among the cores
MAX_WORK_RATIO = 3.0  # a room may take this many times its share of the work, as most need far less
WHOLE_ROOM_SHARE = 0.7  # of a large room's work, for all its APs together; the rest is for its stretches
NEARBY_APS = 3  # ranges: a stretch lines up with the settled APs that are this near
_NewPlaces = tuple[Indices, Points]


@dataclass(frozen=True)
class _Plan:
    """A plan, and what its tidying needs to know. `points` are the new APs and then the relays, which stay."""

    problem: Problem
    rooms: list[RoomShape]
    points: Points
    room: Indices  # of each new AP
    links: Indices  # (m, 2), among the fixed APs and the points

    @cached_property
    def rule(self) -> LinkRule:
        return LinkRule(self.problem.floor, self.problem.link_range or np.inf)


def tidy_plan(
    problem: Problem, points: Points, budget: Budget, relays: object = (), workers: Workers = ALONE
) -> tuple[Points, Flags]:
    """Tidy a plan. It gives the APs in their order, and which of them have their final places."""
    placed = np.zeros(len(points), dtype=bool)
    on_tracks = problem.mounts is not None and shapely.get_dimensions(problem.mounts) == 1
    if on_tracks or not len(points) or not budget.left:
        return points, placed
    plan = _plan_of(problem, points, as_points(relays))
    if len(points) <= MAX_WHOLE_APS:
        moves = [_tidy_window(plan, budget, np.arange(len(points)), [])]
    else:
        moves = workers.results(_window_tasks(plan, budget, workers), budget)
    points = points.copy()
    for aps, places in moves:
        points[aps], placed[aps] = places, True
    return points, placed


def _plan_of(problem: Problem, points: Points, relays: Points) -> _Plan:
    rooms, everyone = rooms_on(problem.floor), np.concatenate([points, relays])
    links = []
    if problem.link_range is not None:
        links = LinkRule(problem.floor, problem.link_range).trees(*problem.with_fixed(everyone), roots_of(problem))
    return _Plan(problem, rooms, everyone, room_indices(rooms, points), np.array(links, dtype=int).reshape(-1, 2))


def _window_tasks(plan: _Plan, budget: Budget, workers: Workers) -> list[Task]:
    count = len(plan.room)
    graph = overlap_distances(plan.problem, plan.points[:count])
    ends = plan.links - len(plan.problem.fixed)
    ends = ends[((ends >= 0) & (ends < count)).all(axis=1)]
    ties = graph + sparse.csr_matrix((np.ones(len(ends)), ends.T), shape=graph.shape)
    label = np.empty(count, dtype=int)
    for number, members in enumerate(regions_of(graph, WINDOW_APS, np.random.default_rng(0))):
        label[members] = number
    _, first, which, sizes = np.unique(plan.room, return_index=True, return_inverse=True, return_counts=True)
    label = np.where(sizes[which] <= MAX_ROOM_APS, label[first[which]], label)
    regions = [np.flatnonzero(label == number) for number in np.unique(label)]
    for_each_ap = budget.left * (workers.lanes if budget.timed else 1) / count
    tasks: dict[int, Task] = {}
    for region, earlier, _ in schedule_regions(ties, regions):
        members, before = regions[region], [tasks[other] for other in earlier]
        seconds = for_each_ap * len(members)
        tasks[region] = workers.submit(_tidy_window, plan, members, before, within=budget, seconds=seconds)
    return list(tasks.values())


def _tidy_window(plan: _Plan, budget: Budget, members: Indices, earlier: list[_NewPlaces]) -> _NewPlaces:
    """Small rooms first: they have the least choice, and the corridors make up for what they no longer cover."""
    window = _Window(plan, members, earlier, budget)
    numbers = sorted(np.unique(plan.room[members]).tolist(), key=lambda number: plan.rooms[number].area.area)
    for step in (window.take_array, window.rework):
        for number in numbers:
            aps = members[(plan.room[members] == number) & ~window.placed[members]]
            if len(aps) and budget.left:
                step(plan.rooms[number], aps)
    moved = members[window.placed[members]]
    return moved, window.points[moved]


class _Window:
    def __init__(self, plan: _Plan, members: Indices, earlier: list[_NewPlaces], budget: Budget) -> None:
        self.plan, self.members, self.budget = plan, members, budget
        self.points, self.placed = plan.points.copy(), np.zeros(len(plan.room), dtype=bool)
        for aps, places in earlier:
            self.points[aps], self.placed[aps] = places, True
        self.standards, self.waiting = StandardLayouts(plan.problem, plan.rooms), len(members)

    def take_array(self, room: RoomShape, aps: Indices) -> None:
        """That of a plain rectangle costs next to nothing to find."""
        if (
            len(aps) == self._count_in_room(aps)
            and (array := plain_array(self.plan.problem, room, len(aps))) is not None
        ):
            self.waiting -= len(aps) * self._place(aps, self._group(room, aps, self.budget).adopt(array))

    def rework(self, room: RoomShape, aps: Indices) -> None:
        budget = self.budget.portion(MAX_WORK_RATIO * self.budget.left * len(aps) / self.waiting)
        self.waiting -= len(aps)
        if self._is_whole(aps):
            if not room.has_axes:
                return
            group = self._group(
                room, aps, budget.portion(budget.left * (1 if len(aps) <= STRETCH_APS else WHOLE_ROOM_SHARE))
            )
            if self._place(aps, group.adopt(self.standards.layout(room, len(aps), budget))):
                return
            if self._place(aps, group.tidy()) or len(aps) <= STRETCH_APS:
                return
        for block in blocks_of(self.points[aps], STRETCH_APS):
            stretch = room.around(self.points[aps[block]], min(self.plan.problem.reach, NEARBY_WALLS_M))
            if budget.left and stretch.has_axes:
                self._place(aps[block], self._group(stretch, aps[block], budget).tidy())

    def _is_whole(self, aps: Indices) -> bool:
        return len(aps) == self._count_in_room(aps) <= MAX_ROOM_APS

    def _count_in_room(self, aps: Indices) -> int:
        return int(np.count_nonzero(self.plan.room == self.plan.room[aps[0]]))

    def _place(self, aps: Indices, points: Points | None) -> bool:
        if points is not None:
            self.points[aps], self.placed[aps] = points, True
        return points is not None

    def _group(self, room: RoomShape, aps: Indices, budget: Budget) -> RoomTidier:
        budget.charge("room")
        links = _Links(self.plan, self.points, aps) if len(self.plan.links) else None
        own, settled = self._problem_for(self._problem, aps, self.members, budget), None
        if len(aps) < self._count_in_room(aps):
            # Lines that pass through other stretches must stay straight.
            others = np.setdiff1d(np.flatnonzero(self.plan.room == self.plan.room[aps[0]]), aps)
            lined = in_line(room.axes.inwards(self.points[np.append(others, aps)]))[: len(others)]
            near = norm(self.points[others, None] - self.points[aps]).min(axis=1) < NEARBY_APS * self.plan.problem.reach
            settled = self.points[others[(lined | self.placed[others]) & near]]
        return RoomTidier(own, room, self.points[aps], budget, settled, links)

    @cached_property
    def _problem(self) -> Problem:
        return self._problem_for(self.plan.problem, self.members, np.arange(len(self.plan.room)), self.budget)

    def _problem_for(self, problem: Problem, aps: Indices, among: Indices, budget: Budget) -> Problem:
        others = np.setdiff1d(among, aps)
        return window_problem(problem, self.points[aps], self.points[others], budget) if len(others) else problem


class _Links:
    """Those of the trees' links that end at some APs."""

    def __init__(self, plan: _Plan, points: Points, aps: Indices) -> None:
        self.rule, self.aps = plan.rule, aps + len(plan.problem.fixed)
        self.everyone, self.slack = plan.problem.with_fixed(points)
        self.pairs = plan.links[np.isin(plan.links, self.aps).any(axis=1)]

    @cached_property
    def tethers(self) -> list[Pin]:
        """An AP that is linked to one outside its group stays in sight of it."""
        ends = np.concatenate([self.pairs, self.pairs[:, ::-1]])
        ends = ends[np.isin(ends[:, 0], self.aps) & ~np.isin(ends[:, 1], self.aps)]
        views = self.rule.floor.views(self.everyone[ends[:, 1]], self.rule.link_range)
        place = {ap: number for number, ap in enumerate(self.aps.tolist())}
        return [
            Pin(place[ap], view, self.slack[ap] + self.slack[other])
            for (ap, other), view in zip(ends.tolist(), views, strict=True)
            if view.area
        ]

    def hold(self, points: Points) -> bool:
        everyone = self.everyone.copy()
        everyone[self.aps] = points
        return bool(self.rule.which_hold(everyone, self.slack, self.pairs).all())
