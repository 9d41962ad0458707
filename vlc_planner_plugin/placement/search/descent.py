"""Take APs away while the rest can be moved to close every gap. Only a plan that passes the exact check is kept."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.sampling import lattice_in, points_along
from ...geometry.shapes import HAIR, Points, as_points, inset, norm, outset, surface
from ..budget import Budget
from ..mounting.mounts import clip_mounts, is_discrete, spots_in
from ..problem import Problem
from .cover import Cover
from .discs import Discs, is_open_space
from .gap_witnesses import GapFinder
from .swaps import Swaps

# Spots in one cell's radius, sides of a disc, and the share of the remaining budget. Coarse stages close gaps fastest.
STAGES = ((18, 32, 0.8), (36, 64, 0.7), (72, 128, 1.0))
QUICK_STAGE = (10, 24, 1.0)  # the one stage for a short budget
SHORT_BUDGET_S = 0.04  # seconds for each AP, under which a budget is short
DISCRETE_STAGE = (1, 256, 1.0)  # the one stage for mounts that are points, where only the disc can be finer
REPAIR_STAGE = (20, 64)  # the spots and sides with which a proposal is mended
MAX_SPOTS = 250_000  # a stage that needs more is left out, for its memory
PATIENCE = 150  # steps for each AP, after which a stage gives up on a count
KEPT_WITNESSES = 40  # witnesses for each AP that are carried to the next stage
STRIDE = 0.04  # the share of the APs that is taken away at once while that is easy
MAX_SCALE_RATIO = 8  # of the range to the size of a cell, which keeps the lattices coarse where walls make cells small
SMOOTHING_DIVISOR = 20  # the target is simplified by a cell over this before it is grown
WITNESSES_PER_CELL = 1.5  # across its radius, to start with; the gaps give more
STRIDE_DIVISOR = 3  # sliding takes so many times fewer APs away after it has failed
# Steps for each AP: a proposal that is near a valid plan is mended quickly or not at all.
REPAIR_PATIENCE = PATIENCE // 8
EASY_STEPS = 8  # for each AP: a count that took more halves the stride
BOLD_STEPS = 12  # for each AP, after which a goal that is too bold gets one AP back
MIN_KEPT_WITNESSES = 50  # besides, so that a plan of few APs keeps some
WITNESS_INSET_M = 1e-4  # off the target's edge, so that rounding leaves a witness on the floor
RIM_SMOOTHING_DIVISOR = 30  # that edge is simplified by a step over this, so that an arc gives few witnesses


class Descent:
    """The search for fewer APs in one problem, stage by stage. `points` always covers the problem's target."""

    def __init__(self, problem: Problem, points: Points, rng: np.random.Generator) -> None:
        self.problem, self.points, self.rng = problem, points, rng
        self.scale = min(problem.reach - problem.tolerance, np.sqrt(problem.target.area / max(len(points), 1)))
        self.scale = max(self.scale, min(problem.reach, problem.floor.diameter) / MAX_SCALE_RATIO)
        mounts = problem.mounts_or_floor
        if problem.target is not problem.floor.target:
            outline = shapely.simplify(problem.target, self.scale / SMOOTHING_DIVISOR)
            mounts = clip_mounts(mounts, outset(outline, min(problem.reach, 2 * self.scale)))
        self.mounts = mounts
        shapely.prepare(mounts)
        self.witnesses = first_witnesses(problem, self.scale / WITNESSES_PER_CELL)
        self._stride = STRIDE

    def run(self, budget: Budget, least: int, report: Callable[[int], None]) -> None:
        """Stop at `least` APs, when every stage has given up, or when the budget is spent."""
        size = self.mounts.area / self.scale**2
        stages = [stage for stage in STAGES if size * stage[0] ** 2 < MAX_SPOTS]
        if is_discrete(self.mounts):
            stages = [DISCRETE_STAGE]
        elif not stages or budget.left < SHORT_BUDGET_S * len(self.points):
            stages = [QUICK_STAGE]
        if is_open_space(self.problem, len(self.points)):
            self._slide(budget.portion(budget.left / 2), least, report)
        self.run_stages(stages, budget, least, report)

    def run_stages(self, stages: list, budget: Budget, least: int, report: Callable[[int], None]) -> None:
        for stage in stages:
            if len(self.points) > least and budget.left:
                fineness, sides, share = stage
                part = budget.portion(budget.left * (1 if stage is stages[-1] else share))
                self._stage(self.scale / fineness, sides, part, least, report)

    def _slide(self, budget: Budget, least: int, report: Callable[[int], None]) -> None:
        discs, stride = Discs(self.problem, self.rng), 2 * STRIDE
        while budget.left and len(self.points) > max(least, 1):
            count = max(len(self.points) - max(int(stride * len(self.points)), 1), least)
            points = discs.arrange(self.points, count, budget)
            if points is not None and not self._is_valid(points, budget):
                points = self.repair(points, budget.portion(budget.left / 2), len(self.points) - 1)
            if points is not None:
                self.points = points
                report(len(points))
            if points is None or len(points) > count:
                if int(stride * len(self.points)) <= 1:
                    return
                stride /= STRIDE_DIVISOR

    def _is_valid(self, points: Points, budget: Budget) -> bool:
        mounts = self.problem.mounts_or_floor
        mounted = shapely.dwithin(mounts, shapely.points(points), HAIR / 10).all()
        valid = bool(mounted and self.problem.gaps(points, budget.progress.aside()).is_empty)
        budget.charge(
            "exact check", teams=len(points) * self.problem.times**2, shadows=self.problem.shadows_near(points)
        )
        return valid

    def repair(self, points: Points, budget: Budget, most: int) -> Points | None:
        """A valid plan of at most `most` APs, found by starting from these, which need not be valid."""
        spots = self._spots(self.scale / REPAIR_STAGE[0])
        if not len(spots):
            return None
        nearest = spots[cKDTree(spots).query(points)[1]]
        start = np.where(shapely.intersects_xy(self.mounts, *points.T)[:, None], points, nearest)
        cover = self._cover(start, spots, REPAIR_STAGE[1], budget)
        swaps = Swaps(cover, self.rng)
        closed = self._close_gaps(cover, swaps, GapFinder(cover), len(points), most + 1, REPAIR_PATIENCE)
        return cover.points if closed and self._is_valid(cover.points, budget) else None

    def _spots(self, step: float) -> Points:
        across, up = self.rng.random(2)
        return spots_in(self.mounts, step, rim=self.problem.mounts is not None, shift=(across, up))

    def _cover(self, points: Points, spots: Points, sides: int, budget: Budget) -> Cover:
        cover = Cover(self.problem, np.concatenate([points, spots]), sides, budget)
        for number, point in enumerate(points):
            others = np.concatenate([self.problem.fixed, cover.points])
            if not cover.spacing or norm(others - point).min(initial=np.inf) >= cover.spacing:
                cover.add(int(cover.spots.place[number]))
        cover.add_witnesses(self.witnesses)
        return cover

    def _stage(self, step: float, sides: int, budget: Budget, least: int, report: Callable[[int], None]) -> None:
        cover = self._cover(self.points, self._spots(step), sides, budget)
        swaps, finder, found = Swaps(cover, self.rng), GapFinder(cover), []
        count = len(self.points)
        while count > least and budget.left:
            goal = max(count - max(int(self._stride * count), 1), least)
            while len(cover.spot) > goal:
                cover.remove(cover.least_useful())
            start = swaps.steps
            closed = self._close_gaps(cover, swaps, finder, goal, count, PATIENCE)
            if swaps.steps - start > EASY_STEPS * count or len(cover.spot) > goal:
                self._stride /= 2
            if not closed:
                break
            found.append(cover.points)
            count = len(cover.spot)
            report(count)
        heaviest = np.argsort(cover.weight, kind="stable")[::-1][
            : KEPT_WITNESSES * len(self.points) + MIN_KEPT_WITNESSES
        ]
        self.witnesses = np.array([(at.real, at.imag) for at in np.array(cover.position)[heaviest]]).reshape(-1, 2)
        # The search's own overlays are in floating point, so the exact check has the last word.
        self.points = next((points for points in reversed(found) if self._is_valid(points, budget)), self.points)

    def _close_gaps(self, cover: Cover, swaps: Swaps, finder: GapFinder, goal: int, count: int, patience: int) -> bool:
        """Close every gap with fewer than `count` APs. A goal that is too bold is given up one AP at a time."""
        since = swaps.steps
        while cover.budget.left:
            if cover.short:
                bold = len(cover.spot) < count - 1
                if bold and (len(cover.spot) < goal or swaps.steps - since > BOLD_STEPS * count):
                    since = swaps.steps
                    if not _add_for_heaviest_witness(cover):
                        swaps.run()
                elif swaps.steps - since > patience * count or not cover.spot:
                    return False
                else:
                    swaps.run()
                continue
            for ap in finder.moved_aps():
                cover.centre(ap)
            cover.add_witnesses(finder.witnesses())
            if not cover.short:  # no gap, or only such as these spots and polygons cannot tell from none
                return finder.gaps.is_empty or self.problem.gaps(cover.points, cover.budget.progress.aside()).is_empty
        return False


def _add_for_heaviest_witness(cover: Cover) -> bool:
    witness = max(cover.short, key=cover.weight.__getitem__)
    if region := cover.open_to(witness):
        cover.add(cover.spots.middle(region, cover.cell[witness]))
    return bool(region)


def first_witnesses(problem: Problem, step: float) -> Points:
    """The target's vertices, and a thin scatter along its edges and over it."""
    inner = surface(inset(problem.target, WITNESS_INSET_M))
    if inner.is_empty:
        return as_points([])
    rim = points_along(shapely.simplify(inner, step / RIM_SMOOTHING_DIVISOR).boundary, step)
    return np.concatenate([rim[shapely.contains_xy(problem.target, *rim.T)], lattice_in(inner, step)])
