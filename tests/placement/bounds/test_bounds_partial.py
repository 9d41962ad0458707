"""The bound where a gap is allowed: its geometry against the oracle, and its count against plans and optima."""

import itertools
import math

import numpy as np
import oracle
import pytest
import shapely
from floors import COMB, PILLARS, SNAKE, blocks, floors, furnished, random_points, ranges, seeds, star
from hypothesis import example, given, settings
from hypothesis import strategies as st
from shapely import MultiPoint, box

from vlc_planner_plugin.geometry import Floor
from vlc_planner_plugin.placement import FLAT, Site, plan
from vlc_planner_plugin.placement.bounds.density import density_bound, fewest_aps
from vlc_planner_plugin.placement.bounds.patches import Patches
from vlc_planner_plugin.placement.bounds.pixels import Pixels
from vlc_planner_plugin.placement.bounds.witnesses import WitnessRules
from vlc_planner_plugin.placement.budget import Budget
from vlc_planner_plugin.placement.problem import Problem


def bound(floor, reach, gap, enough=50, heights=FLAT, seconds=0.3, **rules):
    floor = Floor(floor, heights)
    problem = Problem(floor, reach, floor.target, allowed_gap=gap, **rules)
    return density_bound(WitnessRules(problem), Budget(seconds), enough)


@pytest.mark.slow
@settings(max_examples=4)
@given(floors, ranges, seeds)
@example(PILLARS, math.inf, 0)
def test_no_ap_covers_more_of_a_pixel_than_its_patch(floor, reach, seed):
    floor = max(shapely.get_parts(floor), key=shapely.area)
    rules, budget = WitnessRules(Problem(Floor(floor), reach, floor)), Budget(math.inf)
    pixels = Pixels(rules.floor, floor, 0.7)
    shapes = shapely.intersection(pixels.squares_over(floor), floor)
    assert pixels.area == pytest.approx(shapely.area(shapes), abs=1e-8)
    maker = Patches(rules, pixels)
    patches = maker.first(budget)
    corners = shapely.get_coordinates(floor)
    beside = corners + np.random.default_rng(seed).normal(0, 0.1, corners.shape)
    positions = np.vstack([random_points(floor, 15, seed), corners, beside[shapely.contains_xy(floor, *beside.T)]])
    covered = [shapely.area(shapely.intersection(shapes, oracle.view(floor, spot, reach))) for spot in positions]
    for pieces in (patches, np.append(maker.halves(patches, budget), patches[shapely.area(patches) == 0])):
        most = maker.sees(pieces, budget).toarray() * pixels.area + 1e-6
        for spot, areas in zip(shapely.points(positions), covered, strict=True):
            assert (areas <= most[shapely.dwithin(pieces, spot, 1e-9)]).all(axis=1).any()


@pytest.mark.slow
@settings(max_examples=8)
@given(seeds, st.sampled_from([1, 2]), st.integers(0, 1), st.booleans())
def test_no_team_of_candidates_does_better_than_the_bound(seed, times, fixed, with_obstacles):
    floor = blocks(seed) if seed % 2 else star(seed)
    heights = furnished(floor, seed, 2) if with_obstacles else FLAT
    spots = random_points(oracle.ceiling(floor, heights).buffer(-0.01), 6 + fixed, seed)
    cells, target = [oracle.cell(floor, spot, 5, heights) for spot in spots], oracle.target(floor, heights)

    def covered(team):
        shared = [shapely.intersection_all([target, *some]) for some in itertools.combinations(team, times)]
        return shapely.union_all([oracle.only_area(area) for area in shared], grid_size=1e-9).area if shared else 0

    rules = {"mounts": MultiPoint(spots[fixed:]), "fixed": spots[:fixed], "times": times}
    for count in (2, 4):
        most = max(covered([*cells[:fixed], *team]) for team in itertools.combinations(cells[fixed:], count))
        assert bound(floor, 5, target.area - most + 1e-6, heights=heights, **rules) <= count


@pytest.mark.slow
@pytest.mark.parametrize(("gap", "optimum"), [(0.1, 3), (2.0, 3), (3.9, 2), (8.0, 1)])
def test_the_teeth_of_a_comb(gap, optimum):
    """A tooth has 4 m². An AP in front of one sees all of it, the back of the comb, and 0.14 m² of the next."""
    assert bound(COMB, math.inf, gap, 4, seconds=1) == optimum


@pytest.mark.slow
def test_closed_rooms_get_whole_aps():
    """Each needs two APs, and one leaves more than 4 m² of it. Fractions would spread the gap, and save one in five."""
    rooms = shapely.MultiPolygon([box(0, 1.2 * k, 10, 1.2 * k + 1) for k in range(5)])
    assert [bound(rooms, 3, gap, 10, seconds=1) for gap in (3, 4.2, 8.3)] == [10, 9, 8]


def test_the_knapsack_is_the_best_split_of_the_gap():
    weights, area, part = np.array([1, 0.5, 1, 1, 0.2]), np.array([9, 1, 6, 3, 2.0]), np.array([0, 0, 1, 1, 2])
    assert [fewest_aps(weights, area, part, gap) for gap in (0.5, 1.5, 3.5, 6.5, 12.5, 21)] == [5, 4, 3, 2, 1, 0]


@pytest.mark.slow
@pytest.mark.usefixtures("short_budget")
def test_the_curve_counts_the_relays():
    made = plan(SNAKE, 6, site=Site(coverage=95, backhaul_range=3))
    counts = dict(made.coverage_curve)
    assert any(ap.role == "relay" for ap in made.access_points)
    assert counts[95] == len(made.points) >= made.lower_bound
    assert list(counts.values()) == sorted(counts.values(), reverse=True)
    assert counts[90] >= 7  # 28 m of corridor, less a range at each end, in links of 3 m
