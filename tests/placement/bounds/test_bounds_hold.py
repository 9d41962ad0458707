"""No bound is above a plan, whatever the site's rules and the obstacles."""

import itertools

import numpy as np
import oracle
import pytest
import shapely
from floors import ROOM, SITE_RULES, furnished, random_points, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import MultiPoint, box

from vlc_planner_plugin.placement import FLAT, Heights, Obstacle, Request, Site, lower_bound, plan
from vlc_planner_plugin.placement.bounds import floor_bound

pytestmark = pytest.mark.usefixtures("short_budget", "short_proof")

NOOK = shapely.union_all([box(0, 0, 7, 2), box(0, 0, 2, 5), box(7.2, 0, 8, 0.7)])


@pytest.fixture(scope="module")
def short_proof():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(floor_bound, "THOROUGH_S", floor_bound.THOROUGH_S / 3)
        yield


@pytest.mark.slow
@settings(max_examples=5)
@given(st.sets(st.sampled_from(sorted(SITE_RULES)), min_size=1), st.booleans(), seeds)
def test_under_any_rules_no_bound_is_above_the_plan(names, with_obstacles, seed):
    site = Site(**{name: SITE_RULES[name](NOOK, seed) for name in names})
    heights = furnished(NOOK, seed, 2) if with_obstacles else FLAT
    made = plan(NOOK, 3, site=site, heights=heights, seed=seed)
    assert max(made.lower_bound, lower_bound(Request(NOOK, 3, site=site, heights=heights)).count) <= len(made.points)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("floor", "reach", "site"),
    [
        (box(0, 0, 24, 1), 6.1, Site(backhaul_range=3, keep_out=box(9, -1, 15, 2))),
        (shapely.MultiPolygon([box(0, 0, 1, 1), box(2, 0, 6, 3)]), 6, Site(redundancy=2, spacing=2)),
    ],
)
def test_what_no_plan_can_do_raises_no_bound(floor, reach, site):
    assert lower_bound(Request(floor, reach, site=site)).count <= len(plan(floor, reach, site=site).points)


@pytest.mark.slow
@settings(max_examples=4)
@given(seeds)
def test_among_obstacles_no_fewer_candidates_than_the_bound_cover_the_floor(seed):
    heights = furnished(ROOM, seed, 3)
    spots = random_points(oracle.ceiling(ROOM, heights).buffer(-0.01), 7, seed)
    cells = [oracle.cell(ROOM, spot, 6, heights) for spot in spots]
    within_reach = shapely.union_all(cells, grid_size=1e-9).area
    fewest = next(
        count
        for count in range(1, 8)
        for team in itertools.combinations(cells, count)
        if shapely.union_all(team, grid_size=1e-9).area > within_reach - 1e-7
    )
    assert lower_bound(Request(ROOM, 6, site=Site(candidates=MultiPoint(spots)), heights=heights)).count <= fewest


@pytest.mark.parametrize(
    ("obstacles", "optimum"),
    [
        ([Obstacle(box(4, 0, 4.04, 6), top=1.5)], 2),  # the foot of each face is seen only from its own side
        ([Obstacle(box(4, 0, 4.04, 6), top=1.5), Obstacle(box(0, 3, 8, 3.04), top=1.5)], 4),
        ([Obstacle(box(4, 0, 4.3, 6), base=2.75)], 1),  # from the far wall, rays pass under a beam
        ([Obstacle(box(7.9, 0, 8, 6), top=2.0)], 1),
    ],
)
def test_small_scenes_are_solved_and_proven(obstacles, optimum):
    heights = Heights(tuple(obstacles))
    assert lower_bound(Request(ROOM, np.inf, heights=heights)).count == optimum
    assert len(plan(ROOM, np.inf, heights=heights).points) == optimum
