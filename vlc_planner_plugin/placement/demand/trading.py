"""R_min is a figure of the whole floor, so what one room has to spare can pay for an AP less in another.

Each place offers what an AP less would cost there, and what one more would gain. The best offers are taken.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .goals import RateGoal
from .moves import Moves
from .reception import SpotLayout
from .room_arrays import movable_aps, try_array

PRESSURE = 5.0  # of cost: more than is ever to spare
MAX_PLACE_APS = 6  # a room with more is cut into several places
BUYERS = 8  # places, those with the most slow floor, that are asked what they would gain
MAX_IDLE_ROUNDS = 2  # that save no AP, after which the trading ends
MIN_SWAP_GAIN = 0.02  # of cost, for moving an AP from one place to another
PLACE_SIDE = 3  # radii: the squares into which such a room is cut
CHEAP_DIVISOR = 4  # an offer that costs no more than what is to spare over this is taken at once
MAX_ARRAY_APS = 3 * MAX_PLACE_APS  # a room with more is not set out again for one AP
DROP_TRIES = 3  # APs of a place, of which one is to go
VISITS = 2  # to each neighbour, to make the most of a change
Place = tuple[int, ...]  # its APs


class Offer(NamedTuple):
    """What a place would cost with one AP more or less, and the APs that would go and come."""

    cost: float
    old: SpotLayout
    new: SpotLayout


class Trade:
    """Saves APs by moving what R_min has to spare from one place to another, `until` so many seconds are used."""

    def __init__(self, moves: Moves, goal: RateGoal, least: int, until: float) -> None:
        self.moves, self.reception, self.goal, self.least, self.until = moves, moves.reception, goal, least, until
        self.excused = {goal, *moves.given_up}
        self.offers: dict[tuple[Place, int], Offer | None] = {}

    @property
    def _has_time(self) -> bool:
        return self.moves.budget.used < self.until and self.moves.budget.left > 0

    def run(self) -> None:
        """When no offer is left to take, all are asked for again, as the first were made in other surroundings."""
        best, fruitless = dict(self.reception.layout), 0
        self._press(PRESSURE)
        while fruitless < MAX_IDLE_ROUNDS and self._has_time and len(best) > self.least:
            self.moves.relax(self.moves.rng.permutation(self.reception.aps), 1)
            self.offers, fruitless, goes_on = {}, fruitless + 1, True
            while goes_on and len(self.reception.layout) > self.least:
                goes_on = self._step()
                if self._is_sound and len(self.reception.layout) <= len(best):
                    best, fruitless = dict(self.reception.layout), fruitless * (len(self.reception.layout) == len(best))
        self.reception.set_layout(best)
        self._press(0.0)

    @property
    def _is_sound(self) -> bool:
        return set(self.moves.missed_goals) <= self.excused and self.goal.shortfall <= PRESSURE

    def _press(self, pressure: float) -> None:
        self.goal.pressure, self.reception.changed[:] = pressure, True

    def _step(self) -> bool:
        """Sell an AP if what is to spare pays for it, or else move one to where it does more good."""
        places = self._places()
        spare = PRESSURE - self.goal.shortfall
        if (less := self._best(places, -1, spare)) is None:
            return False
        if less.cost <= spare:
            self._take(less)
            return True
        slow = np.bincount(
            self.reception.server[self.goal.receivers] + 1, self.goal.deficits(), len(self.moves.spots.xy) + 1
        )
        buyers = [place for place in places if less.old.keys().isdisjoint(place)]
        buyers.sort(key=lambda place: -slow[np.array(place) + 1].sum())
        more = self._best(buyers[:BUYERS], 1, -np.inf)
        if more is None or more.cost + less.cost > -MIN_SWAP_GAIN:
            return False
        before, cost = dict(self.reception.layout), self.moves.cost
        if not (self._take(more) and self._take(less) and self.moves.cost < cost):
            self.reception.set_layout(before)
        return True

    def _places(self) -> list[Place]:
        spots, aps = self.moves.spots, self.reception.aps
        sizes, members = np.bincount(spots.room[aps]), defaultdict(list)
        for spot, room in zip(aps.tolist(), spots.room[aps].tolist(), strict=True):
            tile = spots.xy[spot] // (PLACE_SIDE * spots.radius) if sizes[room] > MAX_PLACE_APS else ()
            members[(room, *tile)].append(spot)
        self.moves.measure()
        return [tuple(place) for place in members.values()]

    def _best(self, places: list[Place], change: int, enough: float) -> Offer | None:
        """Places are asked, the most crowded first, until one is good enough."""
        rooms, room_of = self.moves.spots.rooms, self.moves.spots.room
        counts, offers = np.bincount(room_of[self.reception.aps]), []
        for place in sorted(places, key=lambda place: rooms[room_of[place[0]]].area.area / counts[room_of[place[0]]]):
            if (place, change) not in self.offers and self._has_time:
                self.offers[place, change] = self._ask(place, change)
            if offer := self.offers.get((place, change)):
                offers.append(offer)
                if offer.cost <= enough / CHEAP_DIVISOR:
                    break
        return min(offers, key=lambda offer: offer.cost, default=None)

    def _ask(self, place: Place, change: int) -> Offer | None:
        moves, room = self.moves, int(self.moves.spots.room[place[0]])
        ways: list[Callable[[], object]] = []
        if (count := len(movable_aps(moves, room)) + change) and count <= MAX_ARRAY_APS:
            ways.append(lambda: try_array(moves, room, count, np.inf))
        if change > 0:
            ways.append(lambda: moves.add_for(self.goal, place) is not None)
        else:
            ways.append(lambda: any(map(moves.drop, moves.rng.permutation(place)[:DROP_TRIES].tolist())))
        before, cost, offers = dict(self.reception.layout), moves.cost, []
        for way in ways:
            if way():
                moves.relax(moves.neighbours(place[0]) + sorted(self.reception.layout.keys() - before.keys()), VISITS)
                if set(moves.missed_goals) <= self.excused:
                    after = self.reception.layout.items()
                    offers.append(Offer(moves.cost - cost, dict(before.items() - after), dict(after - before.items())))
                self.reception.set_layout(before)
        return min(offers, key=lambda offer: offer.cost, default=None)

    def _take(self, offer: Offer) -> bool:
        """An offer is spent by trying it. It may have been outdated by others."""
        self.offers = {key: None if each is offer else each for key, each in self.offers.items()}
        before = dict(self.reception.layout)
        rest = {spot: channel for spot, channel in before.items() if spot not in offer.old}
        others = np.array(sorted(rest), dtype=int)
        is_current = offer.old.items() <= before.items() and rest.keys().isdisjoint(offer.new)
        if is_current and self.moves.constraints.allows(sorted(offer.old), sorted(offer.new), others):
            self.reception.set_layout({**rest, **offer.new})
            if set(self.moves.missed_goals) <= self.excused:
                return True
        self.reception.set_layout(before)
        return False
