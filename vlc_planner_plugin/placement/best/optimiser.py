"""`best` on one problem: start, search, prove, link and settle. No step ever gives up a valid plan for a worse one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geometry.shapes import HAIR, Points, as_points, outset, without_slivers
from ...geometry.triangles import estimate_triangles
from ..bounds import Prover, hidden_set
from ..budget import Budget
from ..costs import COSTS
from ..deployment import Deployment
from ..layout.cramped_aps import move_cramped_aps
from ..layout.setting_out import SettingOut
from ..layout.standard import rectangle_rows, reduce_by_arrays
from ..mounting.mounts import is_discrete, nearest_mounts
from ..mounting.settling import roots_of, settle
from ..paper.ctc import ctc
from ..paper.hexagonal import fill_gaps
from ..paper.mcc import mcc
from ..paper.paper_methods import build_pv_graph
from ..paper.pvgraph import PVGraph
from ..problem import Problem
from ..search.crowded_aps import is_roomy
from ..search.greedy import first_plan
from ..search.linking import LinkedPlan, Linker, better_plan
from ..search.windows import MAX_WHOLE_APS, reduce_count
from ..workers import ALONE, Workers
from .hall_rows import is_hall, lay_out_hall
from .large_parts import FIRST_TRY_S, Proof, first_large_plan, is_large, prove_bound
from .partial_coverage import PartialCoverSearch, quick_gaps

SETTLING_S = 0.045  # for each AP, that a time limit keeps back for tidying and settling
LARGE_SETTLING_S = 0.025  # the same in a large part, which is tidied less
PROOF_SHARE = 0.17  # of the work, for the bound
CRAMPED_SHARE = 0.08  # of the work, to move cramped APs
MAX_CRAMPED_SHARE = 0.2  # the same where the search has ended early
LARGE_PROOF_SHARE = 0.27  # of a large part's work, for the bound
GRAPH_SHARE = 0.3  # of the work: a PV graph that would take more is made of larger triangles
CHEAP_GRAPH_S = 0.2  # unless it takes less than this
CURVE_LINKS_SHARE = 0.1  # of the work, to move the APs of the coverage curve's plans into sight of each other
FEW_APS = 24  # with no more, the bound may well meet the count, and end the search
CURVE_PERCENTS = (100.0, 99.0, 98.0, 97.0, 95.0, 92.5, 90.0)  # of the floor, for which the coverage curve gives a count
SPARE = (0.03, 0.01, 0.003, 0.0005)  # shares of the range, tried in turn as the PDAs' room under partial coverage
UNLINKED_SHARE = 0.7  # of the work, with backhaul, that is spent before the APs are linked
FIRST_PROOF_SHARE = 0.03  # of the work, for a quick bound that may end the search at once
EARLY_SEARCH_SHARE = 0.15  # of the work that is left, with few APs, for a first search
EARLY_PROOF_SHARE = 0.3  # and of what that leaves, for the bound
FULL_PLAN_SHARE = 0.3  # of the search for partial coverage, for the full plan that it starts from
ASKED_GAP_SHARE = 0.55  # of what is left, on the way to the coverage that was asked for
CURVE_SHARE = 0.3  # and of what that leaves, for the rest of the curve
ASKED_LINKS_S = 1  # of work, to link the plan that was asked for whatever is left
MAX_SPARE_RANGE_M = 10  # a longer range counts as this one for the shares in `SPARE`
RELAY_PROOF_DIVISOR = 5  # the bound with relays gets the work that is left over this


@dataclass(frozen=True)
class SearchOptions:
    """The options of `best` that hold for every part alike. The sides are those of triangles, in metres."""

    max_side: float
    coarse_side: float  # for a first plan that must be quick
    seed: int
    coverage: float  # percent
    in_rows: bool


class Optimiser:
    """Runs the steps of `best` on one problem. From the first on, `points` is a valid plan for the new APs."""

    def __init__(
        self,
        problem: Problem,
        options: SearchOptions,
        budget: Budget,
        report: Callable[[int, int], None] = lambda *_: None,
        workers: Workers = ALONE,
    ) -> None:
        self.problem, self.options, self.budget, self._report, self.workers = problem, options, budget, report, workers
        self.rng, self.progress = np.random.default_rng(options.seed), budget.progress.aside()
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

    def solve(self) -> Deployment:
        if not self._partial:
            return replace(self.cover_fully(), bound=self.bound)
        deployment, curve = self.cover_partly(self.problem.floor.target.area, self.options.coverage)
        return replace(deployment, bound=self.bound, curve=curve)

    def adopt(self, model: Deployment) -> Deployment | None:
        """The plan of a part that is nearly the same, if it holds here. It gets PDAs and a bound of its own."""
        problem = self.problem
        self.points = nearest_mounts(problem.mounts_or_floor, model.points)
        is_one_tree = problem.link_range is None or len(model.links) == len(model.points) - 1
        if model.relays or not is_one_tree or not problem.gaps(self.points, self.progress).is_empty:
            return None
        deployment = settle(replace(problem, target=problem.floor.target), self.points, 0, self.progress)
        if self.prover.covering_bound < (enough := model.bound or 0):
            self.prover.tighten(self.budget.portion(PROOF_SHARE * self.budget.left), self.points[:enough])
        holds = len(deployment.links) == len(model.links)
        return (
            replace(deployment, bound=self.bound, free_count=model.free_count, out_of_rows=model.out_of_rows)
            if holds
            else None
        )

    def cover_fully(self) -> Deployment:
        self._start(self.problem)
        work = self._allowance(1.0 if self.problem.link_range is None else UNLINKED_SHARE)
        if self.is_large:
            self._search_beside_the_proof(work)
        else:
            self._search_and_prove(work)
            self.points = reduce_by_arrays(self.problem, self.points, self.prover.covering_bound, self.budget)
            self.points = move_cramped_aps(
                self.problem, self.points, work.portion(MAX_CRAMPED_SHARE * work.seconds), self.rng
            )
        return self._set_out(self.problem, self._link(self.problem, self._allowance(1.0)))

    def _search_and_prove(self, work: Budget) -> None:
        solvable = self.prover.long_range or is_discrete(self.problem.mounts)
        if solvable and self.prover.covering_bound < len(self.points) <= MAX_WHOLE_APS:
            self.prover.solve(work.portion(work.left / 2), len(self.points))
        self._prove(work, FIRST_PROOF_SHARE)
        if len(self.points) <= FEW_APS:
            self._search(self.problem, self.prover.covering_bound, work, EARLY_SEARCH_SHARE)
            self._prove(work, EARLY_PROOF_SHARE)
            self._search(self.problem, self.prover.covering_bound, work, 1 - CRAMPED_SHARE)
        else:
            self._search(self.problem, self.prover.covering_bound, work, 1 - PROOF_SHARE - CRAMPED_SHARE)
            self._prove(work, PROOF_SHARE / (PROOF_SHARE + CRAMPED_SHARE))

    def _search_beside_the_proof(self, work: Budget) -> None:
        seconds = LARGE_PROOF_SHARE * work.left * (self.workers.lanes if work.timed else 1)
        arguments = self.problem, self.points, self.options.seed
        # With counted work it can wait for the first lane that a sweep leaves idle.
        task = self.workers.submit(prove_bound, *arguments, within=work, seconds=seconds, urgent=work.timed)
        self._search(self.problem, self.prover.covering_bound, work, 1.0 if work.timed else 1 - LARGE_PROOF_SHARE)
        (self._proof,) = self.workers.results([task], work)
        if (solved := self._if_valid(self._proof.solution)) is not None:
            self.points = min(self.points, solved, key=len)
        self.report(len(self.points))

    def _set_out(self, problem: Problem, relays: Points) -> Deployment:
        setting_out = SettingOut(problem, self.budget, self.workers, self.is_large, self._partial)
        return (setting_out.set_out_in_rows if self.options.in_rows else setting_out.set_out_freely)(
            self.points, relays
        )

    def cover_partly(self, floor_area: float, percent: float) -> tuple[Deployment, list[tuple[float, int]]]:
        """The plan for a percentage of the floor, and the count of APs at other percentages."""
        self._start(replace(self.problem, allowed_gap=0.0))
        whole, work = self.problem, self._allowance(1.0)
        search = work.portion((1 - PROOF_SHARE) * work.left) if work.timed else work
        self._search(whole, 1, search, FULL_PLAN_SHARE)
        gaps = {
            share: whole.target.area - floor_area * share / 100
            for share in sorted({*CURVE_PERCENTS, percent}, reverse=True)
        }
        plans = dict.fromkeys(gaps, self.points)
        if len(self.points):
            reduction = PartialCoverSearch(whole, self.points, search, self.rng)
            reduction.remove_until(gaps[percent], ASKED_GAP_SHARE * search.left)
            reduction.remove_until(max(gaps.values()), CURVE_SHARE * search.left)
            plans = {share: reduction.smallest_plan(max(gap * (1 - HAIR), 0)) for share, gap in gaps.items()}
        self.points = plans[percent]
        if not work.timed:  # counted work for the bound and the curve comes on top, so that it never costs an AP
            work = Budget(
                (PROOF_SHARE + CURVE_LINKS_SHARE * (whole.link_range is not None)) * work.seconds, self.progress
            )
        self._prove(work, 1.0 if whole.link_range is None else PROOF_SHARE / (PROOF_SHARE + CURVE_LINKS_SHARE))
        shares = [share for share in gaps if gaps[share] > -HAIR or share == percent]
        linked = {
            share: self._link_partial_plan(
                plans[share], gaps[share], work if share != percent else Budget(ASKED_LINKS_S, self.progress)
            )
            for share in sorted(shares, key=lambda share: abs(share - percent))
        }
        # With its relays, a plan for more of the floor may be the smaller one.
        ranks = {share: (plan.networks, plan.size, share) for share, plan in linked.items()}
        source = {share: min(rank for more, rank in ranks.items() if more >= share)[2] for share in shares}
        curve = [(share, len(whole.fixed) + linked[source[share]].size) for share in shares if gaps[share] > -HAIR]
        plan = linked[source[percent]]
        self.points, self._cut_off = plan.points, plan.networks > 1
        self.report(plan.size)
        return self._set_out(self._problem_for_pdas(plans[source[percent]], gaps[source[percent]]), plan.relays), curve

    def _problem_for_pdas(self, points: Points, gap: float) -> Problem:
        """The problem for the PDAs, which keep only what stays covered when each AP moves a little."""
        whole = self.problem
        for spare in (*SPARE, 0.0):
            lost = quick_gaps(whole, points, self.progress, spare * min(whole.reach, MAX_SPARE_RANGE_M))
            if lost.area <= gap:
                break
        return replace(whole, target=without_slivers(whole.target.difference(outset(lost, HAIR / 10))))

    def _link_partial_plan(self, points: Points, gap: float, budget: Budget) -> LinkedPlan:
        """A partial plan with its relays. While there is work left, its APs first move into sight of each other."""
        whole = self.problem
        if whole.link_range is None or not len(whole.fixed) + len(points):
            return LinkedPlan(1, points, as_points([]))
        if budget.left:
            return Linker(self._problem_for_pdas(points, gap), whole.link_range, budget, self.rng).join(points)
        linker = Linker(whole, whole.link_range, budget, self.rng)
        return linker.count_networks(points, linker.planner.relays_for(*whole.with_fixed(points), roots_of(whole)))

    def _allowance(self, share: float) -> Budget:
        for_each_ap = LARGE_SETTLING_S / self.workers.lanes if self.is_large else SETTLING_S
        settling = for_each_ap * len(self.points) * self.problem.times if self.budget.timed else 0
        return self.budget.portion(share * max(self.budget.left - settling, self.budget.left / 2))

    @cached_property
    def _graph(self) -> PVGraph:
        floor, reach = self.problem.floor, self.problem.reach
        fine = estimate_triangles(floor, self.options.max_side) * COSTS["PV graph"]["nodes"]
        is_costly = fine > max(GRAPH_SHARE * self.budget.seconds, CHEAP_GRAPH_S) and is_roomy(self.problem)
        graph = build_pv_graph(
            floor, reach, self.options.coarse_side if is_costly else self.options.max_side, self.progress
        )
        self.budget.charge("PV graph", nodes=len(graph.areas))
        return graph

    def _start(self, problem: Problem) -> None:
        if (array := rectangle_rows(problem, self.progress)) is not None and len(array) <= self.prover.covering_bound:
            self.problem, self.points = problem, array
        elif self.is_large or not problem.is_plain:
            self.problem, self.points = (
                first_large_plan(problem, self.options.coarse_side, self.budget, self.workers)
                if self.is_large
                else first_plan(problem, self.progress)
            )
            if self.problem.target is not problem.target:  # the bound must not count on floor that was given up
                lost = problem.target.area - self.problem.target.area
                gap = max(self.prover.problem.allowed_gap - lost, HAIR) if self._partial else 0.0
                self.prover = Prover(replace(self.problem, allowed_gap=gap), self.rng)
        else:
            if self.prover.long_range:
                self.prover.solve(self.budget.portion(min(self.budget.left / 2, FIRST_TRY_S)))
            self.problem = problem
            if (solved := self._if_valid(self.prover.solution)) is not None:
                self.points = solved
            else:
                paper = mcc(self._graph, self.progress).points
                self.points = fill_gaps(problem, paper, self.progress)  # as a rule there are none
        if is_hall(self.problem, self.is_large) and (rows := lay_out_hall(self.problem, self.progress)) is not None:
            self.points = min(self.points, rows, key=len)
        self.points = self.points if array is None else min(array, self.points, key=len)
        self.report(len(self.points))

    def _search(self, problem: Problem, least: int, budget: Budget, share: float) -> None:
        work = budget.portion(share * budget.left)
        self.points = reduce_count(problem, self.points, least, work, self.rng, self.report, self.workers)

    def _prove(self, budget: Budget, share: float) -> None:
        if self.prover.covering_bound < len(self.points):
            self.prover.tighten(budget.portion(share * budget.left), self.points)
        if (
            self.prover.covering_bound < len(self.points)
            and (solved := self._if_valid(self.prover.solution)) is not None
        ):
            self.points = min(self.points, solved, key=len)
        self.report(len(self.points))

    def _if_valid(self, found: Points | None) -> Points | None:
        """A prover's plan, if it has found one along the way and that passes the exact check."""
        return found if found is not None and self.problem.gaps(found, self.progress).is_empty else None

    def _link(self, problem: Problem, budget: Budget) -> Points:
        """Link the APs, if that is asked for, and give the relays."""
        if problem.link_range is None or not len(problem.fixed) + len(self.points):
            return as_points([])
        linker = Linker(problem, problem.link_range, budget, self.rng)
        plan = linker.join(self.points)
        if len(plan.relays):
            self._link_bound = hidden_set(problem, budget.portion(budget.left / RELAY_PROOF_DIVISOR)).count
        if plan.size + len(problem.fixed) > self.bound:
            plan = linker.improve(plan)
            if problem.is_plain and np.isinf(problem.link_range) and not self.is_large:
                paper = ctc(problem.floor, self._graph, self.progress).points
                budget.charge("CTC", aps=len(paper))
                if len(paper) < plan.size and problem.gaps(paper, self.progress).is_empty:
                    plan = better_plan(plan, linker.count_networks(paper))
        self.points, self._cut_off = plan.points, plan.networks > 1
        self.report(plan.size)
        return plan.relays
