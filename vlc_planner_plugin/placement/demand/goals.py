"""What each need costs while it is missed.

The coarse grid is a little off, so each goal is corrected by what the full evaluation finds. It aims a margin above its
target, and counts as met there with half of that margin, so that another program's figures agree.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...geometry.shapes import Flags, Indices, Values
from ...light.demand import Assessment
from ...light.demand.people import People
from ...light.demand.target_kinds import LUX, RATE, UNIFORMITY, USERS
from ...light.evaluation import LIGHT_PERCENTILE, RATE_PERCENTILE
from .reception import Reception, TrialAps

MARGIN = 0.012  # of a target, by which a goal aims above it
SHARE_MARGINS = (0.0025, 0.006)  # of the floor, for R_min: where the rate falls off gently, and in a step
STEP, STEEP = 0.95, 0.035  # it is a step if so much of the floor gets under this share of the target
MAX_LOAD_ERROR = 0.05  # of a load: the most that is put down to the samples' grid
ROUNDING = 1e-9  # of a target or a load: a smaller difference is none
BAND = 4  # percentiles on each side of the 10th: their mean stands for it, as a coarse grid makes one alone jump
MISS_COST = 0.1  # of missing a goal at all, so that a near miss is still worth mending
GLARE = 1.6  # times the target: light above this does not draw APs together
# The weights that make a shortfall about as many APs as it takes to mend, and those of the guides.
RATE_WEIGHT, RATE_GUIDE_WEIGHT = 5, 10  # for each share of the floor that is too slow
RATE_GUIDE_SLOPE, RATE_GUIDE_TAIL = 12, 0.2  # for each share of the target that a receiver lacks: near it, and far off
LUX_GUIDE_WEIGHT = 2  # against the shortfall itself
UNIFORMITY_WEIGHT = 6  # for each unit of uniformity
LOAD_GUIDE_POWER, LOAD_GUIDE_DIVISOR = 4, 8  # of each load over the limit, so that the guide evens the loads out
DARK_DIVISOR = 100  # a receiver with less than the target over this counts as dark
MIN_MEAN_GAIN = 1e-12  # 1/m²: it keeps a dark room from dividing by zero
DEFICIT_MARGIN = 4 * MARGIN  # of the uniformity: receivers that only just reach it draw APs too
MIN_DEFICIT = 1e-9  # so that some receiver can always be drawn
MAX_LOAD_MARGIN = 3 * MAX_LOAD_ERROR  # of the limit on users, however often the coarse grid is wrong


class Goal:
    """One need, as the search sees it. Each kind of target has a subclass, which is listed in `GOALS`.

    `shortfall` is above 0 while it is missed. A guide leads the way where the shortfall alone is flat.
    """

    option: str
    uses_light = False  # it is measured from the light of all APs in sight, and not from the signal in their cells
    array_stretches: tuple[float, ...] = ()  # pitches by which a room's array is also tried wider, or narrower
    bias, weight = 0.0, 1.0
    is_urgent = False  # it was missed when the step began

    def __init__(self, reception: Reception, receivers: Indices, target: float, size: float, check: int = -1) -> None:
        """`size` is about how many APs it takes. `check` is its place among an assessment's."""
        self.reception, self.receivers, self.target, self.size, self.check = reception, receivers, target, size, check
        self.shortfall = 0.0

    @property
    def cost(self) -> float:
        return float(_hinge(self.shortfall))

    def measure(self) -> None:
        """Work out the shortfall again, after the APs have changed."""
        raise NotImplementedError

    def costs(self, trial: TrialAps) -> Values | float:
        """Up to a constant, with the trial's AP at each of its spots."""
        raise NotImplementedError

    def deficits(self) -> Values:
        """How much each receiver wants another AP near it."""
        raise NotImplementedError

    def correct(self, assessment: Assessment) -> bool:
        """Learn from the full evaluation, and say whether the goal is met there."""
        raise NotImplementedError

    def _credit(self, reached: float) -> tuple[bool, float]:
        """Whether a figure meets the goal. One that does is taken to be at the aim at least, and asks for no more."""
        is_met = reached >= self.target * (1 + MARGIN / 2)
        return is_met, max(reached, is_met * self.target * (1 + MARGIN + ROUNDING))

    def _among(self, column: Indices) -> Indices:
        columns = column[self.receivers]
        return columns[columns >= 0]


class RateGoal(Goal):
    """R_min: no more than 5% of a place may be slower than the target, in Mbit/s."""

    option = RATE
    margin = SHARE_MARGINS[0]
    level = 1.0  # of the target, which the coarse grid must reach
    pressure = 0.0  # added to the shortfall, so that what is to spare counts too

    @cached_property
    def _flags(self) -> Flags:
        return np.zeros(len(self.receivers), dtype=bool)

    def _shortfall(self, slow: Values | int) -> Values | float:
        allowed = max(RATE_PERCENTILE / 100 - self.margin - self.bias, 0)
        return RATE_WEIGHT * self.size * (slow / len(self.receivers) - allowed) + self.pressure

    def _is_slow(self, rate: Values) -> Values:
        return rate < self.level * self.target * (1 - ROUNDING)

    def measure(self) -> None:
        changed = np.flatnonzero(self.reception.changed[self.receivers])
        self._flags[changed] = self._is_slow(self.reception.rate(self.receivers[changed]))
        self.slow = np.count_nonzero(self._flags)
        self.shortfall = float(self._shortfall(self.slow))

    def costs(self, trial: TrialAps) -> Values | float:
        column, window, *_ = trial.signal_tables
        if not len(columns := self._among(column)):
            return 0.0
        rate = trial.rate[:, columns]
        was_slow = np.count_nonzero(self._is_slow(self.reception.rate(window[columns])))
        exact = _hinge(self._shortfall(self.slow - was_slow + self._is_slow(rate).sum(axis=1)))
        lack = 1 - rate / (self.level * self.target)
        guide = ((0.5 + RATE_GUIDE_SLOPE * lack).clip(0, 1) + RATE_GUIDE_TAIL * lack.clip(0)).sum(axis=1)
        return exact + self.is_urgent * RATE_GUIDE_WEIGHT * self.size / len(self.receivers) * guide

    def deficits(self) -> Values:
        return self._flags.astype(float)

    def correct(self, assessment: Assessment) -> bool:
        check = assessment.checks[self.check]
        share = float((assessment.kpis.rate[check.samples] < self.target * (1 - ROUNDING)).mean())
        self.margin = SHARE_MARGINS[bool((assessment.kpis.rate[check.samples] < STEP * self.target).mean() > STEEP)]
        is_met = share <= RATE_PERCENTILE / 100 - self.margin / 2
        if not is_met and not self.slow:  # a small zone, of which the coarse grid misses the slow edge
            self.level *= 1 + MARGIN
        share = min(share, RATE_PERCENTILE / 100 - self.margin - ROUNDING) if is_met else share
        self.bias = share - self.slow / len(self.receivers)
        return is_met


class LuxGoal(Goal):
    """The mean illuminance of a place, in lux."""

    option, uses_light = LUX, True
    array_stretches = (-0.15, -0.3)  # inwards, which keeps the light in the room

    def _shortfall(self, total: Values, more: int) -> Values:
        lux = total / len(self.receivers) * self.reception.lumens(more)
        return self.size * (1 + MARGIN - lux * (1 + self.bias) / self.target)

    def measure(self) -> None:
        self.total = self.reception.light[self.receivers].sum()
        self.shortfall = float(self._shortfall(self.total, 0))

    def costs(self, trial: TrialAps) -> Values | float:
        column, window, added = trial.light_tables
        if not len(columns := self._among(column)):
            return 0.0
        added = added[:, columns]
        exact = _hinge(self._shortfall(self.total + added.sum(axis=1), 1))
        if not self.is_urgent:
            return exact
        useful = np.minimum(
            added + self.reception.light[window[columns]], GLARE * self.target / self.reception.lumens(1)
        )
        return exact + LUX_GUIDE_WEIGHT * self._shortfall(useful.sum(axis=1), 1)

    def deficits(self) -> Values:
        return (self.target - self.reception.light[self.receivers] * self.reception.lumens()).clip(
            self.target / DARK_DIVISOR
        )

    def correct(self, assessment: Assessment) -> bool:
        check = assessment.checks[self.check]
        coarse = self.total / len(self.receivers) * self.reception.lumens()
        is_met, reached = self._credit(check.reached)
        self.bias = reached / coarse - 1 if coarse > self.target / DARK_DIVISOR else 0
        return is_met


class UniformityGoal(Goal):
    """U_E of a place: its 10th percentile of illuminance over its mean."""

    option, uses_light = UNIFORMITY, True
    array_stretches = (0.2, 0.4, 0.6)  # outwards, which evens the light

    def _shortfall(self, reached: Values | float) -> Values | float:
        return UNIFORMITY_WEIGHT * max(self.size, 1) * (self.target * (1 + MARGIN) - reached - self.bias)

    @cached_property
    def _ranks(self) -> Indices:
        return (len(self.receivers) - 1) * (LIGHT_PERCENTILE + np.array([-BAND, BAND])) // 100

    def measure(self) -> None:
        light = self.reception.light[self.receivers]
        self.mean = max(light.mean(), MIN_MEAN_GAIN)
        self.reached = float(_mean_between(light, self._ranks)) / self.mean
        self.shortfall = float(self._shortfall(self.reached))

    def costs(self, trial: TrialAps) -> Values | float:
        column, window, added = trial.light_tables
        columns = column[self.receivers]
        near, far = columns[columns >= 0], self.reception.light[self.receivers[columns < 0]]
        if not len(near):
            return 0.0
        before, added = self.reception.light[window[near]], added[:, near]
        mean = ((far.sum() + before.sum() + added.sum(axis=1)) / len(columns)).clip(MIN_MEAN_GAIN)
        # Only the values between the percentile with the least light and that with the most can become it.
        least, most = (np.append(far, before + extreme(added, axis=0)) for extreme in (np.min, np.max))
        low, high = (np.partition(values, k)[k] for values, k in zip((least, most), self._ranks, strict=True))
        doubtful, ranks = (most >= low) & (least <= high), self._ranks - np.count_nonzero(most < low)
        steady, varying = far[doubtful[: len(far)]], doubtful[len(far) :]
        values = np.hstack([np.broadcast_to(steady, (len(trial), len(steady))), before[varying] + added[:, varying]])
        self.reception.spots.budget.charge("rank", entries=values.size + added.size + 4 * len(columns))
        return _hinge(self._shortfall(_mean_between(values, ranks) / mean))

    def deficits(self) -> Values:
        light = self.reception.light[self.receivers]
        return (self.target * (1 + DEFICIT_MARGIN) * self.mean - light).clip(0) / self.mean + MIN_DEFICIT

    def correct(self, assessment: Assessment) -> bool:
        check = assessment.checks[self.check]
        is_met, reached = self._credit(check.reached)
        self.bias = reached - self.reached
        return is_met


class LoadGoal(Goal):
    """No AP may serve more users than the target, and no seat may be without one."""

    option = USERS

    def __init__(self, reception: Reception, people: People, target: float, step: float) -> None:
        """`step` is the full evaluation's, which may count a row of samples too few in an AP's share of a crowd."""
        self.people = np.append(people.spread_over(reception.spots.samples), people.seated)
        self.is_seat = np.arange(len(self.people)) >= len(reception.spots.samples)
        sides = [np.sqrt(area.area * min(target / count, 1)) for area, count in people.crowds]
        self.error = min(step / min(sides, default=np.inf), MAX_LOAD_ERROR)  # seats are counted exactly
        self.margin = self.error and self.error + MARGIN / 2
        self.offsets: dict[int, float] = {}
        super().__init__(reception, np.flatnonzero(self.people), target, people.count / target)

    def _excess(self, loads: Values) -> Values:
        return (loads / self.target - 1 + self.margin - ROUNDING).clip(0)

    def measure(self) -> None:
        server = self.reception.server[self.receivers] + 1
        self.loads = np.bincount(server, self.people[self.receivers], len(self.reception.spots.xy) + 1)
        self.loads[0] = 0  # those of no AP
        self.loads[self.reception.aps + 1] += self._offsets_of(self.reception.aps)
        unserved = self.people[self.is_seat & (self.reception.server < 0)].sum()
        self.excess = self._excess(self.loads[np.flatnonzero(self.loads)])
        self.shortfall = float(self.excess.sum() + unserved / self.target)

    @property
    def cost(self) -> float:
        return self.shortfall + MISS_COST * (np.count_nonzero(self.excess) or self.shortfall > 0)

    def costs(self, trial: TrialAps) -> Values | float:
        _, window, *_ = trial.signal_tables
        taken, server = trial.wins * self.people[window], self.reception.server[window]
        losers, which = np.unique(server, return_inverse=True)
        loads = self.loads[losers + 1] - taken @ (which[:, None] == np.arange(len(losers)))
        loads = np.column_stack([loads[:, losers >= 0], taken.sum(axis=1) + self._offsets_of(trial.spots)])
        seated = taken @ (self.is_seat[window] & (server < 0)) / self.target
        guide = ((loads / self.target) ** LOAD_GUIDE_POWER).sum(axis=1) / LOAD_GUIDE_DIVISOR
        return _hinge(self._excess(loads)).sum(axis=1) - seated + self.is_urgent * guide

    def deficits(self) -> Values:
        server = self.reception.server[self.receivers]
        wanting = np.where(server < 0, self.is_seat[self.receivers], self._excess(self.loads[server + 1]))
        return wanting * self.people[self.receivers]

    def correct(self, assessment: Assessment) -> bool:
        service, aps = assessment.service, self.reception.aps
        if service is None:
            return True
        reached, most = service.loads, self.target * (1 - self.error + ROUNDING)
        if self.margin:
            if self.offsets and not self.shortfall and reached.max(initial=0) > most:  # the coarse grid was wrong again
                self.margin = min(self.margin + MARGIN, MAX_LOAD_MARGIN)
            aim = self.target * (1 - self.margin - ROUNDING)
            reached, coarse = np.where(reached <= most, reached.clip(max=aim), reached), self.loads[aps + 1]
            self.offsets = dict(zip(aps.tolist(), (reached - coarse + self._offsets_of(aps)).tolist(), strict=True))
        return not service.unserved and service.loads.max(initial=0) <= most

    def _offsets_of(self, aps: Indices) -> Values:
        """What the coarse grid missed of each AP's load, when it was last evaluated there."""
        return np.array([self.offsets.get(spot, 0.0) for spot in aps.tolist()])


# The goal that the search pursues for each entry of `TARGETS`. The limit on users has its `LoadGoal` besides.
GOALS: dict[str, type[Goal]] = {RATE: RateGoal, LUX: LuxGoal, UNIFORMITY: UniformityGoal}


def _mean_between(values: Values, ranks: Indices) -> Values:
    """The mean of the values from one rank to another, along the last axis."""
    return np.partition(values, ranks)[..., ranks[0] : ranks[1] + 1].mean(axis=-1)


def _hinge(shortfall: Values | float) -> Values:
    return np.where(shortfall > 0, shortfall + MISS_COST, 0.0)
