"""The steps of the search: move an AP, add one, take one away. Each leaves a plan that the constraints allow."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from ...geometry.shapes import NOTHING, Indices, Values, norm
from ...light.demand.target_kinds import RATE
from .constraints import PlanConstraints
from .goals import MISS_COST, Goal
from .reception import Reception, TrialAps

NEAREST = 8  # spots that a move tries first
FARTHER = 14  # and so many more at random, which get it out of ruts
PLACES = 3  # receivers round which an addition looks
SPOTS_IN_A_PLACE = 20  # that it tries round each
EXACT_TRIES = 5  # of the best spots, that get the costly check of coverage and links
TAKEOVER_TRIES = 3  # neighbours that are asked to take over the floor of an AP that goes
MIN_MOVE_GAIN = 0.004  # of cost: a move that gains less is noise
MIN_HEARD_GAIN = 1e-15  # 1/m⁴: a smaller squared gain is what rounding leaves of an AP that has gone
CROWDING_DISTANCE = 3  # radii, within which other APs are looked at for crowding
WALL_WEIGHT = 2.5  # a wall crowds an AP as much as another AP does that is so many times as far
CROWDING_SHARE = 0.8  # of the cost of a miss, at most, so that spacing never outweighs a goal
SEARCH_DISTANCE = 0.7  # radii, within which spots are tried for a move or an addition
KEEP_CHANNEL_SHARE = 0.5  # of the spots are tried on the AP's own channel, and the rest on their quietest
CLOSE_DISTANCE = 0.8  # radii: an AP of another room that is this near is a neighbour too
MAX_NEIGHBOURS = 7  # an AP itself, and the six round it in a honeycomb
ADDITION_TRIES = 3 * EXACT_TRIES  # of the best spots for a new AP, which needs only its links checked


class Moves:
    """Changes the APs one at a time, each time to lower the goals' cost."""

    def __init__(
        self, reception: Reception, goals: Sequence[Goal], constraints: PlanConstraints, rng: np.random.Generator
    ) -> None:
        self.reception, self.goals, self.constraints, self.rng = reception, goals, constraints, rng
        self.spots, self.budget = reception.spots, reception.spots.budget
        self.options = {goal.option for goal in goals}
        self._uses_light = any(goal.uses_light for goal in goals)
        self._uses_signal = not all(goal.uses_light for goal in goals)
        self.given_up: set[Goal] = set()
        # Row r lists the goals that receiver r counts for, from 1, and is filled with 0.
        depth = np.bincount(np.concatenate([goal.receivers for goal in goals])).max()
        self._goals_at = np.zeros((len(reception.signal), depth), dtype=np.int32)
        filled = np.zeros(len(reception.signal), int)
        for number, goal in enumerate(goals, 1):
            self._goals_at[goal.receivers, filled[goal.receivers]] = number
            filled[goal.receivers] += 1

    def _goals_of(self, receivers: Indices) -> list[Goal]:
        return [self.goals[k] for k in np.flatnonzero(np.bincount(self._goals_at[receivers].ravel())[1:])]

    def measure(self) -> None:
        if stale := self._goals_of(np.flatnonzero(self.reception.changed)):
            for goal in stale:
                goal.measure()
            self.budget.charge("measure goals", goals=len(stale), receivers=sum(len(goal.receivers) for goal in stale))
        self.reception.changed[:] = False

    @property
    def cost(self) -> float:
        self.measure()
        return sum(goal.weight * goal.cost for goal in self.goals)

    @property
    def missed_goals(self) -> list[Goal]:
        self.measure()
        return [goal for goal in self.goals if goal.shortfall > 0]

    def _begin(self) -> None:
        self.measure()
        for goal in self.goals:
            goal.is_urgent = goal.shortfall > 0 and goal not in self.given_up

    def _costs(self, spots: Indices, channels: Indices) -> Values:
        self.measure()
        trial, goals = TrialAps(self.reception, spots, channels), list[Goal]()
        if self._uses_light:
            goals += [goal for goal in self._goals_of(trial.light_tables[1]) if goal.uses_light]
        if self._uses_signal:
            goals += [goal for goal in self._goals_of(trial.signal_tables[1]) if not goal.uses_light]
        costs = np.zeros(len(spots))
        for goal in goals:
            costs += goal.weight * goal.costs(trial)
        self.budget.charge("weigh goals", goals=len(goals))
        return costs

    def _some(self, spots: Indices, count: int) -> Indices:
        return self.rng.permutation(spots)[:count]

    def quietest_channels(self, spots: Indices | Sequence[int]) -> Indices:
        """For each spot, the channel on which its cell hears the least."""
        if RATE not in self.options or self.reception.channel_count == 1:
            return np.zeros(len(spots), dtype=int)
        cells = (footprint.cell for footprint in self.spots.footprints(spots))
        return np.array(
            [(self.reception.on_channel[:, cell] > MIN_HEARD_GAIN).sum(axis=1).argmin() for cell in cells], dtype=int
        )

    def place(self, spots: Iterable[int]) -> None:
        for spot in spots:
            self.reception.add(spot, int(self.quietest_channels([spot])[0]))

    def _crowding_costs(self, spots: Indices) -> Values:
        """For crowding another AP of the room, or a wall. It is less than any goal that is missed costs."""
        aps = self.reception.around(self.spots.xy[spots[0]], CROWDING_DISTANCE * self.spots.radius)
        points = self.spots.xy[spots]
        apart = np.where(
            self.spots.room[spots, None] == self.spots.room[aps], cdist(points, self.spots.xy[aps]), np.inf
        )
        walls = [self.spots.rooms[room].area.boundary for room in self.spots.room[spots]]
        room = np.minimum(
            apart.min(axis=1, initial=np.inf), WALL_WEIGHT * shapely.distance(walls, shapely.points(points))
        )
        return CROWDING_SHARE * MISS_COST * (1 - room / self.spots.radius).clip(0)

    def improve(self, spot: int, removed: Sequence[int] = (), *, for_spacing: bool = False) -> int | None:
        """Give an AP a better spot or channel, and return its spot; or None if there is none.

        With `removed`, APs that have just been taken away, any spot will do that covers their floor too.
        """
        reception, constraints, here = self.reception, self.constraints, self.spots.xy[spot]
        self._begin()
        is_urgent = any(goal.is_urgent for goal in self._goals_of(self.spots.footprints([spot])[0].cell))
        if not (is_urgent or removed or for_spacing):
            return None
        others, old = reception.aps[reception.aps != spot], [spot, *removed]
        sole, spots = NOTHING, np.empty(0, dtype=int)
        if spot not in constraints.pinned:
            sole = constraints.sole_coverage(old, others)
            spots = constraints.spots_in_range(
                sole, self.spots.near(here, self.spots.radius * (1 if removed else SEARCH_DISTANCE)), others
            )
            spots = spots[np.argsort(norm(self.spots.xy[spots] - here), kind="stable")]
            spots = constraints.spots_in_sight(sole, np.append(spots[:NEAREST], self._some(spots[NEAREST:], FARTHER)))
        choices = np.arange(reception.channel_count if RATE in self.options else 1)
        if not len(spots) and (removed or len(choices) == 1):
            return None
        channel = reception.layout[spot]
        reception.remove(spot)
        channels = np.where(self.rng.random(len(spots)) < KEEP_CHANNEL_SHARE, channel, self.quietest_channels(spots))
        spots, channels = np.append(np.full(len(choices), spot), spots), np.append(choices, channels)
        costs = self._costs(spots, channels) + (self._crowding_costs(spots) if for_spacing else 0)
        better = np.flatnonzero(spots != spot if removed else costs < costs[channel] - MIN_MOVE_GAIN)
        better = better[np.argsort(costs[better], kind="stable")]
        staying = better[spots[better] == spot][:1]
        moving = better[costs[better] < costs[staying].min(initial=np.inf)][:EXACT_TRIES]
        found = constraints.first_allowed(sole, old, spots[moving].tolist(), others) if len(moving) else None
        chosen = staying if found is None else moving[spots[moving] == found]
        if not len(chosen):
            reception.add(spot, channel)
            return None
        reception.add(int(spots[chosen[0]]), int(channels[chosen[0]]))
        return int(spots[chosen[0]])

    def relax(self, spots: Iterable[int], visits: int) -> None:
        """Improve these APs, and the neighbours of each that changes, each up to a number of times."""
        queue, seen = deque(map(int, spots)), Counter[int]()
        while queue and any(goal not in self.given_up for goal in self.missed_goals) and self.budget.left:
            spot = queue.popleft()
            seen[spot] += 1
            if spot in self.reception.layout and (now := self.improve(spot)) is not None:
                seen[now] = seen[spot]
                queue += [other for other in self.neighbours(now) if seen[other] < visits and other not in queue]

    def neighbours(self, spot: int) -> list[int]:
        """The nearest APs of its room, and those of other rooms whose cells may reach far into its own."""
        near = self.reception.around(self.spots.xy[spot], 2 * self.spots.radius)
        is_close = norm(self.spots.xy[near] - self.spots.xy[spot]) < CLOSE_DISTANCE * self.spots.radius
        return near[is_close | (self.spots.room[near] == self.spots.room[spot])][:MAX_NEIGHBOURS].tolist()

    def add_for(self, goal: Goal, beside: Sequence[int] = ()) -> int | None:
        """Add the AP that helps most, of some round the goal's deficits: anywhere, or where these APs serve."""
        self._begin()
        deficits, others = goal.deficits(), self.reception.aps
        if beside:
            deficits = deficits * np.isin(self.reception.server[goal.receivers], beside)
        if not deficits.any():
            return None
        receivers = self.rng.choice(goal.receivers, PLACES, p=deficits / deficits.sum())
        near = [
            self.spots.near(self.spots.receivers[receiver], self.spots.radius * SEARCH_DISTANCE)
            for receiver in receivers
        ]
        if not any(map(len, near)):  # luminaires may be few
            near = [self.spots.near(self.spots.receivers[receivers[0]], 2 * self.spots.radius)]
        spots = np.concatenate(
            [self._some(self.constraints.spots_in_range(NOTHING, some, others), SPOTS_IN_A_PLACE) for some in near]
        )
        if not len(spots):
            return None
        channels = self.quietest_channels(spots)
        order = np.argsort(self._costs(spots, channels), kind="stable")[:ADDITION_TRIES]
        found = self.constraints.first_allowed(NOTHING, [], spots[order].tolist(), others)
        if found is not None:
            self.reception.add(found, int(channels[spots == found][0]))
        return found

    def drop(self, spot: int) -> bool:
        """Take an AP away, if it covers nothing alone or a neighbour can take that over."""
        if spot in self.constraints.pinned:
            return False
        channel = self.reception.layout[spot]
        self.reception.remove(spot)
        if self.constraints.allows([spot], [], self.reception.aps) or self.hand_over([spot]):
            return True
        self.reception.add(spot, channel)
        return False

    def hand_over(self, gone: Sequence[int]) -> bool:
        """Move one AP so that it also covers what is left short since these were taken away."""
        sole = self.constraints.sole_coverage(gone, self.reception.aps)
        if sole.is_empty or shapely.minimum_bounding_radius(sole) > self.constraints.job.reaches.max():
            return False
        middle = shapely.get_coordinates(sole.envelope.centroid)[0] + self.constraints.job.origin
        neighbours = self.reception.around(middle, 2 * self.constraints.job.reaches.max())[:TAKEOVER_TRIES].tolist()
        return any(self.improve(neighbour, gone) is not None for neighbour in neighbours)
