"""The steps of the search: move an AP, add one, take one away. Each leaves a plan that the guard allows."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from ...geometry.shapes import NOTHING, Indices, Values, norm
from ...light.demand.advice import LUX, RATE, UNIFORMITY, USERS
from .field import Field, Trial
from .goals import MISSED, Goal
from .guard import Guard

NEAREST, FARTHER = 8, 14  # spots that a move tries
PLACES, SPOTS_IN_A_PLACE = 3, 20  # that an addition tries
EXACT_TRIES, HEIRS = 5, 3
WORTH_A_MOVE = 0.004  # of cost


class Moves:
    def __init__(self, field: Field, goals: Sequence[Goal], guard: Guard, rng: np.random.Generator) -> None:
        self.field, self.goals, self.guard, self.rng = field, goals, guard, rng
        self.spots, self.budget = field.spots, field.spots.budget
        self.options = {goal.option for goal in goals}
        self.given_up: set[Goal] = set()
        # Row r lists the goals that receiver r counts for, from 1, and is filled with 0.
        depth = np.bincount(np.concatenate([goal.receivers for goal in goals])).max()
        self._goals_at, filled = np.zeros((len(field.signal), depth), dtype=np.int32), np.zeros(len(field.signal), int)
        for number, goal in enumerate(goals, 1):
            self._goals_at[goal.receivers, filled[goal.receivers]] = number
            filled[goal.receivers] += 1

    def _goals_of(self, receivers: Indices) -> list[Goal]:
        return [self.goals[k] for k in np.flatnonzero(np.bincount(self._goals_at[receivers].ravel())[1:])]

    def measure(self) -> None:
        if stale := self._goals_of(np.flatnonzero(self.field.changed)):
            for goal in stale:
                goal.measure()
            self.budget.charge("measure goals", goals=len(stale), receivers=sum(len(goal.receivers) for goal in stale))
        self.field.changed[:] = False

    @property
    def cost(self) -> float:
        self.measure()
        return sum(goal.weight * goal.cost for goal in self.goals)

    @property
    def missed(self) -> list[Goal]:
        self.measure()
        return [goal for goal in self.goals if goal.shortfall > 0]

    def _begin(self) -> None:
        self.measure()
        for goal in self.goals:
            goal.is_urgent = goal.shortfall > 0 and goal not in self.given_up

    def _costs(self, spots: Indices, channels: Indices) -> Values:
        self.measure()
        trial, goals = Trial(self.field, spots, channels), list[Goal]()
        if self.options & {LUX, UNIFORMITY}:
            goals += [goal for goal in self._goals_of(trial.lit[1]) if goal.option in (LUX, UNIFORMITY)]
        if self.options & {RATE, USERS}:
            goals += [goal for goal in self._goals_of(trial.heard[1]) if goal.option in (RATE, USERS)]
        costs = np.zeros(len(spots))
        for goal in goals:
            costs += goal.weight * goal.costs(trial)
        self.budget.charge("weigh goals", goals=len(goals))
        return costs

    def _some(self, spots: Indices, count: int) -> Indices:
        return self.rng.permutation(spots)[:count]

    def quietest(self, spots: Indices | Sequence[int]) -> Indices:
        """For each spot, the channel on which its cell hears the least."""
        if RATE not in self.options or self.field.channel_count == 1:
            return np.zeros(len(spots), dtype=int)
        cells = (footprint.cell for footprint in self.spots.footprints(spots))
        return np.array([(self.field.on_channel[:, cell] > 1e-15).sum(axis=1).argmin() for cell in cells], dtype=int)

    def place(self, spots: Iterable[int]) -> None:
        for spot in spots:
            self.field.add(spot, int(self.quietest([spot])[0]))

    def _discomfort(self, spots: Indices) -> Values:
        """For crowding another AP of the room, or a wall. It is less than any goal that is missed costs."""
        aps, points = self.field.around(self.spots.xy[spots[0]], 3 * self.spots.radius), self.spots.xy[spots]
        apart = np.where(
            self.spots.room[spots, None] == self.spots.room[aps], cdist(points, self.spots.xy[aps]), np.inf
        )
        walls = [self.spots.rooms[room].area.boundary for room in self.spots.room[spots]]
        room = np.minimum(apart.min(axis=1, initial=np.inf), 2.5 * shapely.distance(walls, shapely.points(points)))
        return 0.8 * MISSED * (1 - room / self.spots.radius).clip(0)

    def improve(self, spot: int, inherit: Sequence[int] = (), *, for_comfort: bool = False) -> int | None:
        """Give an AP a better spot or channel, and return its spot; or None if there is none.

        With `inherit`, APs that have just been taken away, any spot will do from which it does their duty too.
        """
        field, guard, here = self.field, self.guard, self.spots.xy[spot]
        self._begin()
        is_urgent = any(goal.is_urgent for goal in self._goals_of(self.spots.footprints([spot])[0].cell))
        if not (is_urgent or inherit or for_comfort):
            return None
        others, old = field.aps[field.aps != spot], [spot, *inherit]
        duty, spots = NOTHING, np.empty(0, dtype=int)
        if spot not in guard.pinned:
            duty = guard.duty(old, others)
            spots = guard.sieve(duty, self.spots.near(here, self.spots.radius * (1 if inherit else 0.7)), others)
            spots = spots[np.argsort(norm(self.spots.xy[spots] - here), kind="stable")]
            spots = guard.seeing(duty, np.append(spots[:NEAREST], self._some(spots[NEAREST:], FARTHER)))
        choices = np.arange(field.channel_count if RATE in self.options else 1)
        if not len(spots) and (inherit or len(choices) == 1):
            return None
        channel = field.layout[spot]
        field.remove(spot)
        channels = np.where(self.rng.random(len(spots)) < 0.5, channel, self.quietest(spots))
        spots, channels = np.append(np.full(len(choices), spot), spots), np.append(choices, channels)
        costs = self._costs(spots, channels) + (self._discomfort(spots) if for_comfort else 0)
        better = np.flatnonzero(spots != spot if inherit else costs < costs[channel] - WORTH_A_MOVE)
        better = better[np.argsort(costs[better], kind="stable")]
        staying = better[spots[better] == spot][:1]
        moving = better[costs[better] < costs[staying].min(initial=np.inf)][:EXACT_TRIES]
        found = guard.first_allowed(duty, old, spots[moving].tolist(), others) if len(moving) else None
        chosen = staying if found is None else moving[spots[moving] == found]
        if not len(chosen):
            field.add(spot, channel)
            return None
        field.add(int(spots[chosen[0]]), int(channels[chosen[0]]))
        return int(spots[chosen[0]])

    def relax(self, spots: Iterable[int], visits: int) -> None:
        """Improve these APs, and the neighbours of each that changes, each up to a number of times."""
        queue, seen = deque(map(int, spots)), Counter[int]()
        while queue and any(goal not in self.given_up for goal in self.missed) and self.budget.left:
            spot = queue.popleft()
            seen[spot] += 1
            if spot in self.field.layout and (now := self.improve(spot)) is not None:
                seen[now] = seen[spot]
                queue += [other for other in self.neighbours(now) if seen[other] < visits and other not in queue]

    def neighbours(self, spot: int) -> list[int]:
        """The nearest APs of its room, and those of other rooms whose cells may reach far into its own."""
        near = self.field.around(self.spots.xy[spot], 2 * self.spots.radius)
        is_close = norm(self.spots.xy[near] - self.spots.xy[spot]) < 0.8 * self.spots.radius
        return near[is_close | (self.spots.room[near] == self.spots.room[spot])][:7].tolist()

    def add_for(self, goal: Goal, beside: Sequence[int] = ()) -> int | None:
        """Add the AP that helps most, of some round the goal's trouble: anywhere, or where these APs serve."""
        self._begin()
        trouble, others = goal.trouble(), self.field.aps
        if beside:
            trouble = trouble * np.isin(self.field.server[goal.receivers], beside)
        if not trouble.any():
            return None
        receivers = self.rng.choice(goal.receivers, PLACES, p=trouble / trouble.sum())
        near = [self.spots.near(self.spots.receivers[receiver], self.spots.radius * 0.7) for receiver in receivers]
        if not any(map(len, near)):  # luminaires may be few
            near = [self.spots.near(self.spots.receivers[receivers[0]], 2 * self.spots.radius)]
        spots = np.concatenate([self._some(self.guard.sieve(NOTHING, some, others), SPOTS_IN_A_PLACE) for some in near])
        if not len(spots):
            return None
        channels = self.quietest(spots)
        order = np.argsort(self._costs(spots, channels), kind="stable")[: 3 * EXACT_TRIES]
        found = self.guard.first_allowed(NOTHING, [], spots[order].tolist(), others)
        if found is not None:
            self.field.add(found, int(channels[spots == found][0]))
        return found

    def drop(self, spot: int) -> bool:
        """Take an AP away, if it has no duty or a neighbour can take that on."""
        if spot in self.guard.pinned:
            return False
        channel = self.field.layout[spot]
        self.field.remove(spot)
        if self.guard.allows([spot], [], self.field.aps) or self.hand_over([spot]):
            return True
        self.field.add(spot, channel)
        return False

    def hand_over(self, gone: Sequence[int]) -> bool:
        """Move one AP so that it also covers what is left short since these were taken away."""
        duty = self.guard.duty(gone, self.field.aps)
        if duty.is_empty or shapely.minimum_bounding_radius(duty) > self.guard.job.reaches.max():
            return False
        middle = shapely.get_coordinates(duty.envelope.centroid)[0] + self.guard.job.origin
        heirs = self.field.around(middle, 2 * self.guard.job.reaches.max())[:HEIRS].tolist()
        return any(self.improve(heir, gone) is not None for heir in heirs)
