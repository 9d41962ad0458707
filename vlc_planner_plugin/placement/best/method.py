"""The method `best`. Its plan covers all that the rules let be covered, and its bound is proven."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geometry.shapes import Values
from ...progress import Progress, Recorder
from ..budget import Budget
from ..deployment import Deployment
from ..job import Job
from ..layout.like_parts import Likeness, find_likenesses
from ..mounting.rules import problems_of
from ..problem import Problem
from ..workers import Task, Workers, count_cores
from .large_parts import is_large
from .optimiser import Optimiser, SearchOptions

SECONDS_PER_M2 = 0.018  # of work; with settling and verifying, that makes about 20 s for 1,000 m²
GROWTH = 0.65  # the budget grows as this power of the size: a few seconds are no wait, but ten minutes are
LARGE_M2, LARGE_GROWTH = 2000, 0.33  # past this size it grows more slowly still, as windows use their time better
MIN_SHARE = 0.12  # of what a floor would get if the budget grew in proportion
M2_PER_VERTEX = 8.0  # at long range a floor's difficulty is in its corners, not in its area
MIN_PART_S = 0.3  # of work for a part, however small
MAX_FLOOR_S = 300.0  # of work for the whole floor: nobody should wait for more than five minutes of search
TRIVIAL_CLAIM_S = 1.0  # a part that claims no more work than this is as a rule solved at once
TRIVIAL_WORK_S = 0.04  # what such a part really takes
WORTH_A_WORKER = 2.5  # seconds of work, to make up for starting a process
M2_PER_SQUARED_RANGE = 20  # of the floor: at long range it counts as this much floor for each
USUAL_M2 = 1000  # the floor that gets its whole claim; a smaller one gets more, and a larger one less


def best_deployment(
    job: Job, backhaul: bool, options: SearchOptions, time_limit: float | None, jobs: int | None, progress: Progress
) -> Deployment:
    """Place APs on each part of a job's floor, on up to `jobs` cores. `time_limit` is in seconds of the clock."""
    clock = Budget(time_limit or 0.0, progress.aside(), timed=time_limit is not None)
    progress.status("Where APs may go")
    problems = sorted(problems_of(job, backhaul), key=_seconds_for)
    parts = _Parts(problems, options, clock, progress)
    with Workers(min(jobs or count_cores(), parts.workers_worth_starting()), progress) as workers:
        progress.status("A first plan")
        pieces = parts.solve(workers)
    return Deployment.concatenate(
        [replace(piece, gateways=list(p.gateways)) for piece, p in zip(pieces, problems, strict=True)]
    )


def _seconds_for(problem: Problem) -> float:
    area = problem.floor.geometry.area
    cells = M2_PER_SQUARED_RANGE * area / problem.reach / problem.reach
    return max(SECONDS_PER_M2 * min(area, cells + M2_PER_VERTEX * len(problem.floor.mesh.vertices)), MIN_PART_S)


def _share_of(seconds: float, times: int) -> float:
    """How much of the work that all the parts claim they get. With redundancy, windows are no more efficient."""
    size = seconds / SECONDS_PER_M2
    thrift = min(LARGE_M2 / size, 1) ** (GROWTH - LARGE_GROWTH) if times == 1 else 1
    share = (USUAL_M2 / size) ** (1 - GROWTH) * thrift
    return min(max(share, MIN_SHARE), MAX_FLOOR_S / seconds)


class _Parts:
    """A small part is one task. A large one is led from this process, and its windows are the tasks."""

    def __init__(self, problems: list[Problem], options: SearchOptions, clock: Budget, progress: Progress) -> None:
        self.problems, self.options, self.clock, self.progress = problems, options, clock, progress
        self.copies = find_likenesses(problems)
        self.large = np.array([is_large(problem) for problem in problems], dtype=bool)
        self.is_model = np.array([number not in self.copies for number in range(len(problems))], dtype=bool)
        claims = np.array([_seconds_for(problem) for problem in problems])
        total = max(claims @ self.is_model, MIN_PART_S)
        self.claims = claims * _share_of(total, problems[0].times)
        self.shown = np.zeros(len(problems))
        self.pieces: dict[int, Deployment] = {}

    def workers_worth_starting(self) -> int:
        """One small part cannot be shared, so only the work beside the longest of them counts."""
        rough = sum(not likeness.is_exact for likeness in self.copies.values())
        seconds = np.where(self.claims > TRIVIAL_CLAIM_S, self.claims, TRIVIAL_WORK_S) * self.is_model
        shared = (
            seconds.sum() + TRIVIAL_WORK_S * rough - (seconds * ~self.large).max(initial=0) * (not self.large.any())
        )
        return 1 + int(min(shared, self.clock.left * count_cores() if self.clock.timed else shared) / WORTH_A_WORKER)

    def solve(self, workers: Workers) -> list[Deployment]:
        """Against the clock small parts go first, and leave their spare time to the rest; else they fill idle lanes."""
        models = np.flatnonzero(self.is_model).tolist()
        led = [number for number in models if self.large[number] or len(models) == 1]
        small = [number for number in models if number not in led]
        tasks = {number: self._submit(number, workers) for number in (small if self.clock.timed else small[::-1])}
        for number in led:
            self._collect({number: task for number, task in tasks.items() if task.done or self.clock.timed}, workers)
            self._lead(number, workers)
        self._collect(tasks, workers)
        tasks = {}
        for number, likeness in self.copies.items():
            problem, model = self.problems[number], self.pieces[likeness.model]
            if likeness.is_exact:
                self.pieces[number] = likeness.copy_deployment(model, problem)
            else:
                seconds = self.claims[number]
                arguments = self.options, likeness, model
                tasks[number] = workers.submit(_solve_like, problem, *arguments, within=self.clock, seconds=seconds)
        self._collect(tasks, workers)
        return [self.pieces[number] for number in range(len(self.problems))]

    def _seconds(self, number: int, lanes: int) -> float:
        if not self.clock.timed:
            return self.claims[number]
        return self.clock.left * min(lanes * self.claims[number] / (self.claims * self.is_model)[number:].sum(), 1)

    def _submit(self, number: int, workers: Workers) -> Task:
        if self.clock.timed:
            workers.wait_for_a_lane()
        self.progress.status(f"Searching {len(self.problems)} parts")
        seconds, meter = self._seconds(number, workers.lanes), self._progress_of(number)
        problem = self.problems[number]
        return workers.submit(
            _solve, problem, self.options, within=self.clock, seconds=seconds, progress=meter, urgent=False
        )

    def _lead(self, number: int, workers: Workers) -> None:
        budget = Budget(self._seconds(number, 1), self._progress_of(number), timed=self.clock.timed)
        optimiser = Optimiser(self.problems[number], self.options, budget, self._report, workers)
        self.pieces[number] = optimiser.solve()

    def _collect(self, tasks: dict[int, Task], workers: Workers) -> None:
        for number, task in tasks.items():
            self.pieces[number] = workers.result(task)
            self._progress_of(number).show(1.0)
            self._report(0, 0)

    def _report(self, count: int, bound: int) -> None:
        pieces, parts = self.pieces.values(), len(self.problems)
        count, bound = count + sum(len(p.points) for p in pieces), bound + sum(p.bound or 0 for p in pieces)
        label = f" ({len(pieces)} of {parts} parts done)" if parts > 1 else ""
        self.progress.status(f"{count} APs; no fewer than {bound}{label}")

    def _progress_of(self, number: int) -> Progress:
        return _PartProgress(self.progress, self.shown, number, self.claims * self.is_model)


class _PartProgress(Recorder):
    """Each part moves the bar by its weight, in whatever order the parts are done."""

    def __init__(self, whole: Progress, shown: Values, part: int, weights: Values) -> None:
        super().__init__(whole)
        self.shown, self.part, self.weight = shown, part, weights[part] / weights.sum()

    def show(self, fraction: float) -> None:
        self.shown[self.part] = max(self.shown[self.part], fraction * self.weight)
        self.whole.show(min(float(self.shown.sum()), 1.0))


def _solve(problem: Problem, budget: Budget, options: SearchOptions) -> Deployment:
    return Optimiser(problem, options, budget).solve()


def _solve_like(
    problem: Problem, budget: Budget, options: SearchOptions, likeness: Likeness, model: Deployment
) -> Deployment:
    copy = replace(model, points=likeness.transfer(model.points))
    return Optimiser(problem, options, budget).adopt(copy) or _solve(problem, budget, options)
