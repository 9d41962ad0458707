"""`best` on one problem: start, search, prove, link and settle. No step ever gives up a valid plan for a worse one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geometry.shapes import HAIR, Points, as_points, grown, without_slivers
from ...geometry.triangles import estimate_triangles
from ..bounds import Prover, hidden_set
from ..budget import Budget
from ..costs import COSTS
from ..deployment import Deployment
from ..layout.cramped_aps import made_way
from ..layout.setting_out import SettingOut
from ..layout.standard import boxed, fewer_in_arrays
from ..mounting.mounts import is_discrete, onto
from ..mounting.settling import roots_of, settle
from ..paper.ctc import ctc
from ..paper.hexagonal import fill_gaps
from ..paper.mcc import mcc
from ..paper.methods import graph_of
from ..paper.pvgraph import PVGraph
from ..problem import Problem
from ..search.crowded_aps import is_roomy
from ..search.greedy import first_plan
from ..search.linking import Backhaul, Linked, better
from ..search.windows import WHOLE, fewer
from ..workers import ALONE, Workers
from .hall_rows import in_rows, is_hall
from .large_parts import FIRST_TRY, Proof, is_large, proof, started
from .partial_coverage import Thinning, left_uncovered

SETTLING, LARGE_SETTLING = 0.045, 0.025  # seconds for each AP that a time limit keeps back for tidying and settling
PROOF, COMFORT = 0.17, 0.08  # shares of the work: for the bound, and for neighbours to make way
MOST_COMFORT = 0.2  # where the search has ended early
LARGE_PROOF = 0.27  # a large part's share for the bound
GRAPH_SHARE, CHEAP_GRAPH = 0.3, 0.2  # of the work, and seconds: a dearer PV graph is made of larger triangles
CURVE_LINKS = 0.1  # of the work, to move the APs of the coverage curve's plans into sight of each other
FEW = 24  # APs
CURVE = (100.0, 99.0, 98.0, 97.0, 95.0, 92.5, 90.0)  # percent
SPARE = (0.03, 0.01, 0.003, 0.0005)  # shares of the range, tried in turn as the PDAs' room under partial coverage


@dataclass(frozen=True)
class Brief:
    """What holds for every part alike."""

    max_side: float
    coarse_side: float  # for a first plan that must be quick
    seed: int
    coverage: float  # percent
    in_rows: bool


class Optimiser:
    """From the first step on, `points` is a valid plan for the new APs."""

    def __init__(
        self,
        problem: Problem,
        brief: Brief,
        budget: Budget,
        report: Callable[[int, int], None] = lambda *_: None,
        workers: Workers = ALONE,
    ) -> None:
        self.problem, self.brief, self.budget, self._report, self.workers = problem, brief, budget, report, workers
        self.rng, self.progress = np.random.default_rng(brief.seed), budget.progress.aside()
        self.prover, self.is_large = Prover(problem, self.rng), is_large(problem)
        self._proof = Proof(0, 0, None)  # from a prover that has run beside the search
        self.points = as_points([])
        self._partial = problem.allowed_gap > 0
        self._link_bound, self._cut_off = 0, False

    @property
    def bound(self) -> int:
        if self._cut_off:  # the bounds that count on links presume that all the APs can be linked
            return len(self.problem.fixed) + max(self.prover.covering_bound, self._proof.covering_bound)
        return len(self.problem.fixed) + max(self.prover.bound, self._proof.bound, self._link_bound)

    def report(self, count: int) -> None:
        self._report(len(self.problem.fixed) + count, self.bound)

    def solved(self) -> Deployment:
        if not self._partial:
            return replace(self.complete(), bound=self.bound)
        deployment, curve = self.partial(self.problem.floor.target.area, self.brief.coverage)
        return replace(deployment, bound=self.bound, curve=curve)

    def adopted(self, model: Deployment) -> Deployment | None:
        """The plan of a part that is nearly the same, if it holds here. It gets PDAs and a bound of its own."""
        problem = self.problem
        self.points = onto(problem.floor.geometry if problem.mounts is None else problem.mounts, model.points)
        is_one_tree = problem.link_range is None or len(model.links) == len(model.points) - 1
        if model.relays or not is_one_tree or not problem.gaps(self.points, self.progress).is_empty:
            return None
        deployment = settle(replace(problem, target=problem.floor.target), self.points, 0, self.progress)
        if self.prover.covering_bound < (enough := model.bound or 0):
            self.prover.tighten(self.budget.portion(PROOF * self.budget.left), self.points[:enough])
        holds = len(deployment.links) == len(model.links)
        return (
            replace(deployment, bound=self.bound, free_count=model.free_count, out_of_rows=model.out_of_rows)
            if holds
            else None
        )

    def complete(self) -> Deployment:
        self._start(self.problem)
        work = self._allowance(1.0 if self.problem.link_range is None else 0.7)
        if self.is_large:
            self._search_beside_the_proof(work)
        else:
            self._search_and_prove(work)
            self.points = fewer_in_arrays(self.problem, self.points, self.prover.covering_bound, self.budget)
            self.points = made_way(self.problem, self.points, work.portion(MOST_COMFORT * work.seconds), self.rng)
        return self._settled(self.problem, self._linked(self.problem, self._allowance(1.0)))

    def _search_and_prove(self, work: Budget) -> None:
        solvable = self.prover.long_range or is_discrete(self.problem.mounts)
        if solvable and self.prover.covering_bound < len(self.points) <= WHOLE:
            self.prover.solve(work.portion(work.left / 2), len(self.points))
        self._prove(work, 0.03)
        if len(self.points) <= FEW:  # the bound may well meet the count, and end the search
            self._search(self.problem, self.prover.covering_bound, work, 0.15)
            self._prove(work, 0.3)
            self._search(self.problem, self.prover.covering_bound, work, 1 - COMFORT)
        else:
            self._search(self.problem, self.prover.covering_bound, work, 1 - PROOF - COMFORT)
            self._prove(work, PROOF / (PROOF + COMFORT))

    def _search_beside_the_proof(self, work: Budget) -> None:
        seconds = LARGE_PROOF * work.left * (self.workers.lanes if work.timed else 1)
        arguments = self.problem, self.points, self.brief.seed
        # With counted work it can wait for the first lane that a sweep leaves idle.
        task = self.workers.submit(proof, *arguments, within=work, seconds=seconds, urgent=work.timed)
        self._search(self.problem, self.prover.covering_bound, work, 1.0 if work.timed else 1 - LARGE_PROOF)
        (self._proof,) = self.workers.results([task], work)
        if (solved := self._checked(self._proof.solution)) is not None:
            self.points = min(self.points, solved, key=len)
        self.report(len(self.points))

    def _settled(self, problem: Problem, relays: Points) -> Deployment:
        setting_out = SettingOut(problem, self.budget, self.workers, self.is_large, self._partial)
        return (setting_out.in_rows if self.brief.in_rows else setting_out.free)(self.points, relays)

    def partial(self, floor_area: float, percent: float) -> tuple[Deployment, list[tuple[float, int]]]:
        """The plan for a percentage of the floor, and the count of APs at other percentages."""
        self._start(replace(self.problem, allowed_gap=0.0))
        whole, work = self.problem, self._allowance(1.0)
        search = work.portion((1 - PROOF) * work.left) if work.timed else work
        self._search(whole, 1, search, 0.3)
        gaps = {
            share: whole.target.area - floor_area * share / 100 for share in sorted({*CURVE, percent}, reverse=True)
        }
        plans = dict.fromkeys(gaps, self.points)
        if len(self.points):
            thinning = Thinning(whole, self.points, search, self.rng)
            thinning.thin_to(gaps[percent], 0.55 * search.left)
            thinning.thin_to(max(gaps.values()), 0.3 * search.left)
            plans = {share: thinning.fewest(max(gap * (1 - HAIR), 0)) for share, gap in gaps.items()}
        self.points = plans[percent]
        if not work.timed:  # counted work for the bound and the curve comes on top, so that it never costs an AP
            work = Budget((PROOF + CURVE_LINKS * (whole.link_range is not None)) * work.seconds, self.progress)
        self._prove(work, 1.0 if whole.link_range is None else PROOF / (PROOF + CURVE_LINKS))
        shares = [share for share in gaps if gaps[share] > -HAIR or share == percent]
        linked = {
            share: self._joined(plans[share], gaps[share], work if share != percent else Budget(1, self.progress))
            for share in sorted(shares, key=lambda share: abs(share - percent))
        }
        # With its relays, a plan for more of the floor may be the smaller one.
        ranks = {share: (plan.networks, plan.size, share) for share, plan in linked.items()}
        source = {share: min(rank for more, rank in ranks.items() if more >= share)[2] for share in shares}
        curve = [(share, len(whole.fixed) + linked[source[share]].size) for share in shares if gaps[share] > -HAIR]
        plan = linked[source[percent]]
        self.points, self._cut_off = plan.points, plan.networks > 1
        self.report(plan.size)
        return self._settled(self._kept(plans[source[percent]], gaps[source[percent]]), plan.relays), curve

    def _kept(self, points: Points, gap: float) -> Problem:
        """The PDAs guard only what stays covered when each AP moves a little."""
        whole = self.problem
        for spare in (*SPARE, 0.0):
            lost = left_uncovered(whole, points, self.progress, spare * min(whole.reach, 10))
            if lost.area <= gap:
                break
        return replace(whole, target=without_slivers(whole.target.difference(grown(lost, HAIR / 10))))

    def _joined(self, points: Points, gap: float, budget: Budget) -> Linked:
        """A partial plan with its relays. While there is work left, its APs first move into sight of each other."""
        whole = self.problem
        if whole.link_range is None or not len(whole.fixed) + len(points):
            return Linked(1, points, as_points([]))
        if budget.left:
            return Backhaul(self._kept(points, gap), whole.link_range, budget, self.rng).joined(points)
        backhaul = Backhaul(whole, whole.link_range, budget, self.rng)
        return backhaul.as_it_is(points, backhaul.planner.relays_for(*whole.with_fixed(points), roots_of(whole)))

    def _allowance(self, share: float) -> Budget:
        for_each_ap = LARGE_SETTLING / self.workers.lanes if self.is_large else SETTLING
        settling = for_each_ap * len(self.points) * self.problem.times if self.budget.timed else 0
        return self.budget.portion(share * max(self.budget.left - settling, self.budget.left / 2))

    @cached_property
    def _graph(self) -> PVGraph:
        floor, reach = self.problem.floor, self.problem.reach
        fine = estimate_triangles(floor, self.brief.max_side) * COSTS["PV graph"]["nodes"]
        is_dear = fine > max(GRAPH_SHARE * self.budget.seconds, CHEAP_GRAPH) and is_roomy(self.problem)
        graph = graph_of(floor, reach, self.brief.coarse_side if is_dear else self.brief.max_side, self.progress)
        self.budget.charge("PV graph", nodes=len(graph.areas))
        return graph

    def _start(self, problem: Problem) -> None:
        if (array := boxed(problem, self.progress)) is not None and len(array) <= self.prover.covering_bound:
            self.problem, self.points = problem, array
        elif self.is_large or not problem.is_plain:
            self.problem, self.points = (
                started(problem, self.brief.coarse_side, self.budget, self.workers)
                if self.is_large
                else first_plan(problem, self.progress)
            )
            if self.problem.target is not problem.target:  # the bound must not count on floor that was given up
                lost = problem.target.area - self.problem.target.area
                gap = max(self.prover.problem.allowed_gap - lost, HAIR) if self._partial else 0.0
                self.prover = Prover(replace(self.problem, allowed_gap=gap), self.rng)
        else:
            if self.prover.long_range:
                self.prover.solve(self.budget.portion(min(self.budget.left / 2, FIRST_TRY)))
            self.problem = problem
            if (solved := self._checked(self.prover.solution)) is not None:
                self.points = solved
            else:
                paper = mcc(self._graph, self.progress).points
                self.points = fill_gaps(problem, paper, self.progress)  # as a rule there are none
        if is_hall(self.problem, self.is_large) and (rows := in_rows(self.problem, self.progress)) is not None:
            self.points = min(self.points, rows, key=len)
        self.points = self.points if array is None else min(array, self.points, key=len)
        self.report(len(self.points))

    def _search(self, problem: Problem, least: int, budget: Budget, share: float) -> None:
        work = budget.portion(share * budget.left)
        self.points = fewer(problem, self.points, least, work, self.rng, self.report, self.workers)

    def _prove(self, budget: Budget, share: float) -> None:
        if self.prover.covering_bound < len(self.points):
            self.prover.tighten(budget.portion(share * budget.left), self.points)
        if (
            self.prover.covering_bound < len(self.points)
            and (solved := self._checked(self.prover.solution)) is not None
        ):
            self.points = min(self.points, solved, key=len)
        self.report(len(self.points))

    def _checked(self, found: Points | None) -> Points | None:
        """A prover's plan, if it has found one along the way and that passes the exact check."""
        return found if found is not None and self.problem.gaps(found, self.progress).is_empty else None

    def _linked(self, problem: Problem, budget: Budget) -> Points:
        """Link the APs, if that is asked for, and give the relays."""
        if problem.link_range is None or not len(problem.fixed) + len(self.points):
            return as_points([])
        backhaul = Backhaul(problem, problem.link_range, budget, self.rng)
        plan = backhaul.joined(self.points)
        if len(plan.relays):
            self._link_bound = hidden_set(problem, budget.portion(budget.left / 5)).count
        if plan.size + len(problem.fixed) > self.bound:
            plan = backhaul.improved(plan)
            if problem.is_plain and np.isinf(problem.link_range) and not self.is_large:
                paper = ctc(problem.floor, self._graph, self.progress).points
                budget.charge("CTC", aps=len(paper))
                if len(paper) < plan.size and problem.gaps(paper, self.progress).is_empty:
                    plan = better(plan, backhaul.as_it_is(paper))
        self.points, self._cut_off = plan.points, plan.networks > 1
        self.report(plan.size)
        return plan.relays
