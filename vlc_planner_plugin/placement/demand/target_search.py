"""From a plan that covers to one that meets the goals: move what is there, add what is lacking, then save and tidy."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import numpy as np

from ...geometry.shapes import Indices
from ...light.demand import Assessment
from ...light.demand.target_kinds import LUX, RATE, USERS
from ..limits import MAX_ACCESS_POINTS
from .goals import ROUNDING, Goal, RateGoal
from .moves import Moves
from .reception import SpotLayout
from .room_arrays import line_up, movable_aps, spread_out, try_array
from .trading import Trade

SECONDS_PER_AP = 0.14  # of work, for each AP of the plan that covers
CORRECTIONS = 8  # rounds of searching, each after a full evaluation
MIN_AP_GAIN = 0.12  # of cost: an added AP that gains less is taken away again
FAILURE_WEIGHT = 6.0  # more APs do meet light and capacity, so after a failure those outweigh the goals in their way
IN_A_ROW = 3  # APs that may be added before any of them has to be of use
FIRST_STEP = 0.03  # of the rate, towards one that is out of reach
THRIFT = 0.15  # 1% more APs must then give this many percent more rate
MAX_APS_FOR_ROWS = 4  # that a small room may gain, to stand in rows
TIDYINGS_FOR_ROWS = 3  # rounds, as one room may disturb the next
MIN_ARRAY_LACK = 2.5  # APs: a room that lacks this many gets a larger array at once
ROWS_DIVISOR = 4  # a larger room may gain its count over this
STAGE_DIVISOR = 4  # raising rates and tidying each get at least the allowance over this
SAVING_DIVISOR = 8  # and saving APs gets at least the allowance over this
FIRST_VISITS = 3  # to each AP in the first round; later ones only mend what a correction has found
MIN_FAILURES = 2  # in a row that a goal is allowed before it is given up
APS_PER_FAILURE = 10  # a large goal is allowed one more for so many of its APs
MAX_MORE_FAILURES = 6  # but no more than these
MAX_WEIGHT_STEPS = 2  # failures, each of which multiplies a goal's weight
NEAR_SHORTFALL = 3  # APs: a goal that lacks less is near enough for moves to matter
GOOD_GAIN = 0.5  # of cost: additions that gain less call for moves too
MAX_ARRAY_APS = 40  # a room with so many is not set out again for each added AP
ADDING_VISITS = 2  # to each neighbour of an AP that has been added
REMOVING_VISITS = 4  # and of one that has gone, which takes more making up for
STEP_DIVISOR = 4  # a step of the rate that fails is tried again so many times smaller


class TargetSearch:
    """The search for a layout that meets the goals with few APs. `least` is a lower bound on their number."""

    def __init__(self, moves: Moves, assess: Callable[[SpotLayout], Assessment], in_rows: bool, least: int) -> None:
        self.moves, self.reception, self.budget, self._assess = moves, moves.reception, moves.budget, assess
        self.in_rows, self.least = in_rows, least
        self.first, self.free_count = dict(self.reception.layout), len(self.reception.layout)
        self._arrays: set[tuple[int, ...]] = set()

    def run(self, allowance: float) -> SpotLayout:
        """Meeting the goals may take the whole budget. Saving APs stops at the allowance."""
        moves = self.moves
        if not self._correct_goals():
            return self.first
        for room in self._rooms_with_deficits() if self.budget.left else ():
            try_array(moves, room, len(movable_aps(moves, room)), moves.cost - ROUNDING)
        for goal in moves.goals:
            if goal.option in (LUX, USERS) and goal in moves.missed_goals:
                self._add_arrays(goal)
        missed = self._meet_and_correct()
        if slow := [goal for goal in missed if goal.option == RATE]:
            missed = self._raise_rates(slow, max(allowance, self.budget.used + allowance / STAGE_DIVISOR))
        moves.given_up = set(missed)
        spare = max(allowance - self.budget.used, allowance / SAVING_DIVISOR)
        self._allow(spare + allowance / STAGE_DIVISOR - self.budget.left)
        rates = [goal for goal in moves.goals if isinstance(goal, RateGoal)]
        if len(rates) < len(moves.goals):
            self._try_step(lambda: self._remove_spare_aps(self.budget.used + spare / (1 + bool(rates))))
        if rates and len(self.reception.layout) > self.least:
            until = self.budget.used + spare / (1 + (len(rates) < len(moves.goals)))
            self._try_step(Trade(moves, max(rates, key=lambda goal: goal.size), self.least, until).run)
        self.free_count = len(self.reception.layout)
        for _ in range(TIDYINGS_FOR_ROWS if self.in_rows else 1):
            self._try_step(self._tidy, self.in_rows)
        return self.reception.layout

    @property
    def ragged_rooms(self) -> int:
        """The rooms that should be in rows, and are not."""
        return len(self._untidy_rooms()) if self.in_rows else 0

    def _allow(self, seconds: float) -> None:
        """More work, unless it is the clock that counts."""
        self.budget.seconds += 0 if self.budget.timed else max(seconds, 0)

    def _try_step(self, step: Callable[[], None], at_any_count: bool = False) -> None:
        """Take a step on the coarse grid, mend what the full evaluation then finds, and undo it if that is no gain."""
        sound, given_up = dict(self.reception.layout), set(self.moves.given_up)
        step()
        if self.reception.layout != sound:
            is_met = set(self._meet_and_correct()) <= given_up
            if not is_met or (len(self.reception.layout) > len(sound) and not at_any_count):
                self.reception.set_layout(sound)
                self._correct_goals()
            self.moves.given_up = given_up

    def _correct_goals(self) -> list[Goal]:
        """The goals that the full evaluation finds missed."""
        self.moves.measure()
        assessment = self._assess(self.reception.layout)
        missed = [goal for goal in self.moves.goals if not goal.correct(assessment)]
        self.reception.changed[:] = True
        return missed

    def _meet_and_correct(self) -> list[Goal]:
        for done in range(CORRECTIONS):
            missed = self._correct_goals()
            if set(missed) <= self.moves.given_up or not self.budget.left:
                return missed
            self._meet(FIRST_VISITS if done == 0 else 1)
        return self._correct_goals()

    def _meet(self, visits: int) -> None:
        moves, failures = self.moves, Counter[Goal]()
        moves.relax(moves.rng.permutation(self.reception.aps if visits > 1 else self._aps_with_deficits()), visits)
        while self.budget.left and (missed := [goal for goal in moves.missed_goals if goal not in moves.given_up]):
            goal = min(missed, key=lambda goal: goal.size)  # what a room gets also helps the floor round it
            self.budget.progress.status(f"{len(self.reception.layout)} APs; {len(missed)} target(s) to meet")
            has_grown = len(self.reception.layout) < MAX_ACCESS_POINTS and self._grow(goal)
            failures[goal] = 0 if has_grown else failures[goal] + 1
            if failures[goal] > MIN_FAILURES + min(goal.size / APS_PER_FAILURE, MAX_MORE_FAILURES):
                moves.given_up.add(goal)
                goal.weight = 1.0
            elif goal.option == USERS or (goal.option == LUX and self.reception.optics.total_power is None):
                goal.weight = max(goal.weight, FAILURE_WEIGHT ** min(failures[goal], MAX_WEIGHT_STEPS))

    def _add_arrays(self, goal: Goal) -> None:
        """The shortfalls of light and of capacity tell how many APs are lacking, and the deficits tell where."""
        moves, deficits = self.moves, goal.deficits()
        server = self.reception.server[goal.receivers]
        lacking = np.bincount(moves.spots.room[server[server >= 0]], deficits[server >= 0]) * goal.shortfall
        for room in np.flatnonzero(lacking > MIN_ARRAY_LACK * deficits.sum()).tolist():
            more = int(lacking[room] / deficits.sum())
            if self.budget.left and len(self.reception.layout) + more < MAX_ACCESS_POINTS:
                is_set = try_array(moves, room, len(movable_aps(moves, room)) + more, moves.cost - more / 2)
                self._allow(is_set * more * SECONDS_PER_AP / 2)

    def _grow(self, goal: Goal) -> bool:
        """Add APs for a goal, and keep them if they are of use."""
        moves, before, cost = self.moves, dict(self.reception.layout), self.moves.cost
        for added in range(1, IN_A_ROW + 1):
            if (spot := moves.add_for(goal)) is None:
                break
            room = int(moves.spots.room[spot])
            if (
                goal.shortfall < NEAR_SHORTFALL or moves.cost > cost - GOOD_GAIN
            ):  # else there is far to go, and moves would be in vain
                if moves.missed_goals and len(aps := movable_aps(moves, room)) < MAX_ARRAY_APS:
                    try_array(moves, room, len(aps), moves.cost)
                moves.relax(moves.neighbours(spot), ADDING_VISITS)
            if moves.cost <= cost - added * MIN_AP_GAIN or (moves.cost < cost and goal.shortfall <= 0):
                self._allow(added * SECONDS_PER_AP / 2)
                return True
        self.reception.set_layout(before)
        return False

    def _raise_rates(self, goals: list[Goal], until: float) -> list[Goal]:
        """Raise rates that cannot be met by growing steps, as far as they go, and make that their target."""
        others, targets = self.moves.given_up - set(goals), [goal.target for goal in goals]

        def aim(factor: float) -> None:
            checks = self._assess(self.reception.layout).checks
            for goal, target in zip(goals, targets, strict=True):
                goal.target = min(target, max(factor * checks[goal.check].reached, ROUNDING))
            self.moves.given_up, self.reception.changed[:] = set(others), True

        if len(goals) == len(self.moves.goals):  # what was tried for the whole way may have done harm
            self.reception.set_layout(
                max(self.first, dict(self.reception.layout), key=lambda layout: self._merit(layout, goals))
            )
        step = FIRST_STEP
        while step >= FIRST_STEP and self.budget.left and self.budget.used < until:
            best, merit = dict(self.reception.layout), self._merit(self.reception.layout, goals)
            aim(1 + step)
            missed = set(self._meet_and_correct())
            if not (missed <= others.union(goals) and self._merit(self.reception.layout, goals) > merit):
                self.reception.set_layout(best)
            step = 2 * step if missed <= others and self.reception.layout != best else step / STEP_DIVISOR
        aim(1 - FIRST_STEP / STEP_DIVISOR)
        return self._correct_goals()

    def _merit(self, layout: SpotLayout, goals: list[Goal]) -> float:
        checks = self._assess(layout).checks
        reached = sum(min(checks[goal.check].reached / checks[goal.check].need.target, 1) for goal in goals)
        return reached / max(len(layout), 1) ** THRIFT

    def _holds(self, missed: list[Goal], cost: float) -> bool:
        return set(self.moves.missed_goals) <= set(missed) and self.moves.cost <= cost

    def _remove_spare_aps(self, until: float) -> None:
        """Take APs away from the rooms that have gained some, as long as the others can make up for them."""
        moves, tried = self.moves, Counter[int]()
        while self.budget.used < until and self.budget.left and len(self.reception.layout) > self.least:
            rooms = [room for room in self._changed_rooms() if tried[room] < 1 + len(movable_aps(moves, room)) / 2]
            if not rooms:
                return
            room = min(rooms, key=lambda room: tried[room] / (1 + len(movable_aps(moves, room))))
            tried[room] += 1
            before, missed, aps = dict(self.reception.layout), moves.missed_goals, movable_aps(moves, room)
            cost = moves.cost + MIN_AP_GAIN * bool(missed)
            if not aps or (tried[room] == 1 and len(aps) > 1 and try_array(moves, room, len(aps) - 1, moves.cost)):
                tried[room] -= bool(aps)
                continue
            if moves.drop(spot := int(moves.rng.choice(aps))):
                moves.relax(moves.neighbours(spot), REMOVING_VISITS)
                if self._holds(missed, cost):
                    tried[room] = 0
                else:
                    self.reception.set_layout(before)

    def _tidy(self) -> None:
        moves = self.moves
        for room in self._untidy_rooms():
            count = len(movable_aps(moves, room))
            counts = range(count, count + 1 + self.in_rows * max(MAX_APS_FOR_ROWS, count // ROWS_DIVISOR))
            if any(self.budget.left and try_array(moves, room, more, moves.cost) for more in counts):
                self._arrays.add(tuple(movable_aps(moves, room)))
            else:
                spread_out(moves, room)
                line_up(moves, room)

    def _untidy_rooms(self) -> list[int]:
        aps = {room: tuple(movable_aps(self.moves, room)) for room in self._changed_rooms()}
        return [room for room in aps if aps[room] and aps[room] not in self._arrays]

    def _changed_rooms(self) -> list[int]:
        return np.unique(self.moves.spots.room[list(self.reception.layout.keys() ^ self.first.keys())]).tolist()

    def _aps_with_deficits(self) -> Indices:
        """Those that serve a receiver at which a missed goal has a deficit."""
        servers = [self.reception.server[goal.receivers[goal.deficits() > 0]] for goal in self.moves.missed_goals]
        return np.unique(np.concatenate([[-1], *servers]))[1:]

    def _rooms_with_deficits(self) -> list[int]:
        free = np.setdiff1d(self._aps_with_deficits(), list(self.moves.constraints.pinned)).astype(int)
        return np.unique(self.moves.spots.room[free]).tolist()
