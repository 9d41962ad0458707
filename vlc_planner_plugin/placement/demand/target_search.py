"""From a plan that covers to one that meets the goals: move what is there, add what is lacking, then thin and tidy."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import numpy as np

from ...geometry.shapes import Indices
from ...light.demand import Assessment
from ...light.demand.advice import LUX, RATE, USERS
from ..limits import MAX_ACCESS_POINTS
from .field import Layout
from .goals import ROUNDING, Goal, RateGoal
from .moves import Moves
from .room_arrays import aps_in, ease, line_up, set_out
from .trading import Trade

SECONDS_PER_AP = 0.14  # of work
CORRECTIONS = 8  # rounds of searching, each after a full evaluation
WORTH_AN_AP = 0.12  # of cost
INSISTENCE = 6.0  # more APs do meet light and capacity, so after a failure those outweigh the goals in their way
IN_A_ROW = 3  # APs that may be added before any of them has to be of use
FIRST_STEP = 0.03  # of the rate, towards one that is out of reach
THRIFT = 0.15  # 1% more APs must then give this many percent more rate
MOST_FOR_ROWS, TIDYINGS_FOR_ROWS = 4, 3  # further APs in a room; and rounds, as one room may disturb the next
LEAP = 2.5  # APs: a room that lacks this many gets a larger array at once


class Search:
    def __init__(self, moves: Moves, assess: Callable[[Layout], Assessment], in_rows: bool, least: int) -> None:
        self.moves, self.field, self.budget, self._assess = moves, moves.field, moves.budget, assess
        self.in_rows, self.least = in_rows, least
        self.first, self.free_count = dict(self.field.layout), len(self.field.layout)
        self._arrays: set[tuple[int, ...]] = set()

    def run(self, allowance: float) -> Layout:
        """Meeting the goals may take the whole budget. Saving APs stops at the allowance."""
        moves = self.moves
        if not self._corrected():
            return self.first
        for room in self._troubled_rooms() if self.budget.left else ():
            set_out(moves, room, len(aps_in(moves, room)), moves.cost - ROUNDING)
        for goal in moves.goals:
            if goal.option in (LUX, USERS) and goal in moves.missed:
                self._leap(goal)
        missed = self._settle()
        if slow := [goal for goal in missed if goal.option == RATE]:
            missed = self._climb(slow, max(allowance, self.budget.used + allowance / 4))
        moves.given_up = set(missed)
        spare = max(allowance - self.budget.used, allowance / 8)
        self._allow(spare + allowance / 4 - self.budget.left)
        rates = [goal for goal in moves.goals if isinstance(goal, RateGoal)]
        if len(rates) < len(moves.goals):
            self._checked(lambda: self._thin(self.budget.used + spare / (1 + bool(rates))))
        if rates and len(self.field.layout) > self.least:
            until = self.budget.used + spare / (1 + (len(rates) < len(moves.goals)))
            self._checked(Trade(moves, max(rates, key=lambda goal: goal.size), self.least, until).run)
        self.free_count = len(self.field.layout)
        for _ in range(TIDYINGS_FOR_ROWS if self.in_rows else 1):
            self._checked(self._tidy, self.in_rows)
        return self.field.layout

    @property
    def ragged(self) -> int:
        """The rooms that should be in rows, and are not."""
        return len(self._untidy_rooms()) if self.in_rows else 0

    def _allow(self, seconds: float) -> None:
        """More work, unless it is the clock that counts."""
        self.budget.seconds += 0 if self.budget.timed else max(seconds, 0)

    def _checked(self, step: Callable[[], None], at_any_count: bool = False) -> None:
        """Take a step on the coarse grid, mend what the full evaluation then finds, and undo it if that is no gain."""
        sound, given_up = dict(self.field.layout), set(self.moves.given_up)
        step()
        if self.field.layout != sound:
            is_met = set(self._settle()) <= given_up
            if not is_met or (len(self.field.layout) > len(sound) and not at_any_count):
                self.field.become(sound)
                self._corrected()
            self.moves.given_up = given_up

    def _corrected(self) -> list[Goal]:
        """The goals that the full evaluation finds missed."""
        self.moves.measure()
        assessment = self._assess(self.field.layout)
        missed = [goal for goal in self.moves.goals if not goal.correct(assessment)]
        self.field.changed[:] = True
        return missed

    def _settle(self) -> list[Goal]:
        for done in range(CORRECTIONS):
            missed = self._corrected()
            if set(missed) <= self.moves.given_up or not self.budget.left:
                return missed
            self._meet(3 if done == 0 else 1)
        return self._corrected()

    def _meet(self, visits: int) -> None:
        moves, failures = self.moves, Counter[Goal]()
        moves.relax(moves.rng.permutation(self.field.aps if visits > 1 else self._troubled_aps()), visits)
        while self.budget.left and (missed := [goal for goal in moves.missed if goal not in moves.given_up]):
            goal = min(missed, key=lambda goal: goal.size)  # what a room gets also helps the floor round it
            self.budget.progress.status(f"{len(self.field.layout)} APs; {len(missed)} target(s) to meet")
            has_grown = len(self.field.layout) < MAX_ACCESS_POINTS and self._grow(goal)
            failures[goal] = 0 if has_grown else failures[goal] + 1
            if failures[goal] > 2 + min(goal.size / 10, 6):
                moves.given_up.add(goal)
                goal.weight = 1.0
            elif goal.option == USERS or (goal.option == LUX and self.field.optics.total_power is None):
                goal.weight = max(goal.weight, INSISTENCE ** min(failures[goal], 2))

    def _leap(self, goal: Goal) -> None:
        """The shortfalls of light and of capacity tell how many APs are lacking, and the trouble tells where."""
        moves, trouble = self.moves, goal.trouble()
        server = self.field.server[goal.receivers]
        lacking = np.bincount(moves.spots.room[server[server >= 0]], trouble[server >= 0]) * goal.shortfall
        for room in np.flatnonzero(lacking > LEAP * trouble.sum()).tolist():
            more = int(lacking[room] / trouble.sum())
            if self.budget.left and len(self.field.layout) + more < MAX_ACCESS_POINTS:
                is_set = set_out(moves, room, len(aps_in(moves, room)) + more, moves.cost - more / 2)
                self._allow(is_set * more * SECONDS_PER_AP / 2)

    def _grow(self, goal: Goal) -> bool:
        """Add APs for a goal, and keep them if they are of use."""
        moves, before, cost = self.moves, dict(self.field.layout), self.moves.cost
        for added in range(1, IN_A_ROW + 1):
            if (spot := moves.add_for(goal)) is None:
                break
            room = int(moves.spots.room[spot])
            if goal.shortfall < 3 or moves.cost > cost - 0.5:  # else there is far to go, and moves would be in vain
                if moves.missed and len(aps := aps_in(moves, room)) < 40:
                    set_out(moves, room, len(aps), moves.cost)
                moves.relax(moves.neighbours(spot), 2)
            if moves.cost <= cost - added * WORTH_AN_AP or (moves.cost < cost and goal.shortfall <= 0):
                self._allow(added * SECONDS_PER_AP / 2)
                return True
        self.field.become(before)
        return False

    def _climb(self, goals: list[Goal], until: float) -> list[Goal]:
        """Raise rates that cannot be met by growing steps, as far as they go, and make that their target."""
        others, targets = self.moves.given_up - set(goals), [goal.target for goal in goals]

        def aim(factor: float) -> None:
            checks = self._assess(self.field.layout).checks
            for goal, target in zip(goals, targets, strict=True):
                goal.target = min(target, max(factor * checks[goal.check].reached, ROUNDING))
            self.moves.given_up, self.field.changed[:] = set(others), True

        if len(goals) == len(self.moves.goals):  # what was tried for the whole way may have done harm
            self.field.become(max(self.first, dict(self.field.layout), key=lambda layout: self._merit(layout, goals)))
        step = FIRST_STEP
        while step >= FIRST_STEP and self.budget.left and self.budget.used < until:
            best, merit = dict(self.field.layout), self._merit(self.field.layout, goals)
            aim(1 + step)
            missed = set(self._settle())
            if not (missed <= others.union(goals) and self._merit(self.field.layout, goals) > merit):
                self.field.become(best)
            step = 2 * step if missed <= others and self.field.layout != best else step / 4
        aim(1 - FIRST_STEP / 4)
        return self._corrected()

    def _merit(self, layout: Layout, goals: list[Goal]) -> float:
        checks = self._assess(layout).checks
        reached = sum(min(checks[goal.check].reached / checks[goal.check].need.target, 1) for goal in goals)
        return reached / max(len(layout), 1) ** THRIFT

    def _holds(self, missed: list[Goal], cost: float) -> bool:
        return set(self.moves.missed) <= set(missed) and self.moves.cost <= cost

    def _thin(self, until: float) -> None:
        """Take APs away from the rooms that have gained some, as long as the others can make up for them."""
        moves, tried = self.moves, Counter[int]()
        while self.budget.used < until and self.budget.left and len(self.field.layout) > self.least:
            rooms = [room for room in self._changed_rooms() if tried[room] < 1 + len(aps_in(moves, room)) / 2]
            if not rooms:
                return
            room = min(rooms, key=lambda room: tried[room] / (1 + len(aps_in(moves, room))))
            tried[room] += 1
            before, missed, aps = dict(self.field.layout), moves.missed, aps_in(moves, room)
            cost = moves.cost + WORTH_AN_AP * bool(missed)
            if not aps or (tried[room] == 1 and len(aps) > 1 and set_out(moves, room, len(aps) - 1, moves.cost)):
                tried[room] -= bool(aps)
                continue
            if moves.drop(spot := int(moves.rng.choice(aps))):
                moves.relax(moves.neighbours(spot), 4)
                if self._holds(missed, cost):
                    tried[room] = 0
                else:
                    self.field.become(before)

    def _tidy(self) -> None:
        moves = self.moves
        for room in self._untidy_rooms():
            count = len(aps_in(moves, room))
            counts = range(count, count + 1 + self.in_rows * max(MOST_FOR_ROWS, count // 4))
            if any(self.budget.left and set_out(moves, room, more, moves.cost) for more in counts):
                self._arrays.add(tuple(aps_in(moves, room)))
            else:
                ease(moves, room)
                line_up(moves, room)

    def _untidy_rooms(self) -> list[int]:
        aps = {room: tuple(aps_in(self.moves, room)) for room in self._changed_rooms()}
        return [room for room in aps if aps[room] and aps[room] not in self._arrays]

    def _changed_rooms(self) -> list[int]:
        return np.unique(self.moves.spots.room[list(self.field.layout.keys() ^ self.first.keys())]).tolist()

    def _troubled_aps(self) -> Indices:
        """Those that serve a receiver that a missed goal is troubled by."""
        servers = [self.field.server[goal.receivers[goal.trouble() > 0]] for goal in self.moves.missed]
        return np.unique(np.concatenate([[-1], *servers]))[1:]

    def _troubled_rooms(self) -> list[int]:
        free = np.setdiff1d(self._troubled_aps(), list(self.moves.guard.pinned)).astype(int)
        return np.unique(self.moves.spots.room[free]).tolist()
