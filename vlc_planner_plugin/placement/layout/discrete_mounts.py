"""Tidy APs that can stand only at given stops, such as tiles or luminaires. It keeps witnesses covered, no more."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ...geometry.shapes import Flags, Indices, Points, Values, norm
from ..budget import Budget
from .alignment_rules import IN_LINE_M

ROUNDS = 3  # over all the pairs, at most; a round that changes nothing is the last
ANY_LINE, COLUMN, ROW = 1.0, 0.2, 0.3  # the worth of being in line at all, and of each other AP in the line
MAX_COUNTED = 3  # other APs in a line that count, so that one long line does not outweigh the rest
MAX_STOPS = 150  # that an AP considers; the work for a pair grows as their square


def move_between_stops(
    stops: Points, serves: Flags, cost: Values, at: Indices, settled: Points, reach: float, budget: Budget
) -> Indices:
    """The stop of each AP, after moving them two at a time. `serves` is by stop and witness, `cost` by AP and stop."""
    at = at.copy()
    pairs = [pair for pair in combinations(range(len(at)), 2) if norm(np.subtract(*stops[at[list(pair)]])) < 2 * reach]
    teams = [list(team) for team in (*pairs, *((ap,) for ap in range(len(at))))]
    for _ in range(ROUNDS):
        before = at.copy()
        for team in teams:
            if budget.left:
                others = np.delete(at, team)
                missed = ~serves[:, ~serves[others].any(axis=0) & serves.any(axis=0)]
                at[team] = _best_for(
                    at[team], stops, missed, cost[team], np.concatenate([stops[others], settled]), reach
                )
                budget.charge("hop", entries=missed.size)
        if (at == before).all():
            break
    return at


def _best_for(now: Indices, stops: Points, missed: Flags, cost: Values, others: Points, reach: float) -> Indices:
    distances = (norm(stops - stops[stop]) for stop in now)
    near = [np.argsort(apart, kind="stable")[: min((apart <= reach).sum(), MAX_STOPS)] for apart in distances]
    lines = [(np.abs(stops[some, None] - others) <= IN_LINE_M).sum(axis=1) for some in near]
    if len(now) == 1:
        total = np.where(missed[near[0]].any(axis=1), np.inf, cost[0, near[0]] - _worth(lines[0]))
        return near[0][[total.round(4).argmin()]]
    shared = np.abs(stops[near[0], None] - stops[near[1]]) <= IN_LINE_M
    total = cost[0, near[0], None] + cost[1, near[1]] - _worth(lines[0][:, None] + shared) - _worth(lines[1] + shared)
    fails = missed[near[0]].astype(np.float32) @ missed[near[1]].T.astype(np.float32) > 0
    first, second = np.unravel_index(np.where(fails | shared.all(axis=2), np.inf, total).round(4).argmin(), total.shape)
    return np.array([near[0][first], near[1][second]])


def _worth(lines: Indices) -> Values:
    return ANY_LINE * lines.any(axis=-1) + lines.clip(max=MAX_COUNTED) @ (COLUMN, ROW)
