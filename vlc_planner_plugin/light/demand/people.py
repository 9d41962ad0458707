"""Where the users are, and which AP serves each: the strongest in sight and range."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import ON_THE_WALL, Indices, Points, Values, as_points, surface
from ...options.demand import Demand
from ..data_rate import data_rate
from ..evaluation import RATE_PERCENTILE, Kpis
from ..samples import Samples
from ..scene import Scene
from .zones import people_of


@dataclass(frozen=True, eq=False)
class People:
    """The users of a floor: some at seats, and others spread over areas."""

    seats: Points
    seated: Values  # how many at each
    crowds: list[tuple[Geometry, float]]  # people who are spread evenly over an area
    astray: float  # how many are where there can be no receiver, and are left out

    @classmethod
    def of(cls, demand: Demand, scene: Scene) -> People:
        """Place the demand's users. Those whom no zone or seat accounts for are spread over the rest of the floor."""
        groups = people_of(demand)
        areas = [(surface(where.intersection(scene.target)), count) for where, count in groups if where.area]
        if rest := max((demand.users or 0) - sum(count for _, count in groups), 0):
            elsewhere = surface(scene.target.difference(shapely.union_all([area for area, _ in areas])))
            areas.append((elsewhere if elsewhere.area else scene.target, rest))
        shapely.prepare(scene.target)
        points = [(where, count) for where, count in groups if not where.area]
        seats = [(seat, count) for seat, count in points if count and shapely.dwithin(scene.target, seat, ON_THE_WALL)]
        crowds = [(area, count) for area, count in areas if area.area and count]
        astray = sum(count for _, count in points + areas) - sum(count for _, count in seats + crowds)
        xy = as_points([(seat.x, seat.y) for seat, _ in seats])
        return cls(xy, np.array([count for _, count in seats]), crowds, round(astray, 6))

    @property
    def count(self) -> float:
        """How many there are on the floor."""
        return float(self.seated.sum()) + sum(count for _, count in self.crowds)

    def spread_over(self, samples: Samples) -> Values:
        """How many of the crowds' people each sample stands for."""
        people = np.zeros(len(samples))
        for area, count in self.crowds:
            inside = samples.inside(area)
            if not len(inside):
                spot = area.representative_point()
                inside = np.hypot(samples.x - spot.x, samples.y - spot.y).argmin(keepdims=True)
            people[inside] += count / len(inside)
        return people


@dataclass(frozen=True, eq=False)
class Service:
    """How the APs serve the users.

    An AP gives each of its users an equal share of its time, so a user gets their place's rate over its load.
    """

    people: People
    loads: Values  # the users of each AP
    user_rates: Values  # Mbit/s: the mean among each AP's users; NaN for an AP with none
    seat_servers: Indices  # -1 for a seat with no AP
    seat_rates: Values  # Mbit/s for each user there
    least_rate: float  # the 5th percentile among all users
    mean_rate: float

    @classmethod
    def of(cls, people: People, kpis: Kpis) -> Service:
        """Give each user to the strongest AP in sight and range."""
        spread = people.spread_over(kpis.samples)
        taken, (seat_servers, seat_rates) = np.flatnonzero(spread), _serve_seats(people.seats, kpis)
        counts = np.append(people.seated, spread[taken])
        servers, rates = np.append(seat_servers, kpis.server[taken]), np.append(seat_rates, kpis.rate[taken])
        loads = np.bincount(servers + 1, counts, kpis.count + 1)
        rates = rates / loads[servers + 1].clip(1)
        totals = np.bincount(servers + 1, counts * rates, kpis.count + 1)
        order = np.argsort(rates)
        least = rates[order[np.searchsorted(np.cumsum(counts[order]), counts.sum() * RATE_PERCENTILE / 100)]]
        means = totals / np.where(loads > 0, loads, np.nan)
        mean = float(totals.sum() / counts.sum())
        return cls(people, loads[1:], means[1:], seat_servers, rates[: len(seat_servers)], float(least), mean)

    @property
    def unserved(self) -> float:
        """The people at seats that no AP covers."""
        return float(self.people.seated[self.seat_servers < 0].sum())


def _serve_seats(seats: Points, kpis: Kpis) -> tuple[Indices, Values]:
    """The serving AP and the rate, at the very place of each seat."""
    ap, seat, strength, distances = kpis.scene.heard(kpis.points, kpis.turns, seats)
    server, (signal, distance) = np.full(len(seats), -1), np.zeros((2, len(seats)))
    order = np.lexsort((strength, seat))
    best = order[np.diff(seat[order], append=-1) != 0]
    server[seat[best]], signal[seat[best]], distance[seat[best]] = ap[best], strength[best], distances[best]
    interferes = (kpis.channels[ap] == kpis.channels[server[seat]]) & (ap != server[seat])
    interference = np.bincount(seat, strength * interferes, len(seats))
    return server, data_rate(signal, interference, distance, kpis.power, kpis.optics)
