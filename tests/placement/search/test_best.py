import math

import numpy as np
import oracle
import pytest
import shapely
from floors import COMB, RING, ROOM, SNAKE, TWO_ROOMS, blocks, floors, on_the_map, ranges, star
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

from vlc_planner_plugin.placement import Site, plan
from vlc_planner_plugin.placement.search import windows

pytestmark = pytest.mark.usefixtures("short_budget")


@pytest.mark.slow
@settings(max_examples=10)
@given(floors, ranges, st.booleans())
def test_best_is_valid_and_never_worse_than_the_paper(floor, reach, backhaul):
    result = plan(floor, reach, backhaul=backhaul)
    assert oracle.faults(floor, result) == []
    assert result.gaps.is_empty and result.warnings == []
    assert 1 <= result.lower_bound <= len(result.points)
    assert len(result.points) <= len(plan(floor, reach, method="ctc" if backhaul else "mcc").points)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_plan():
    first, second = (plan(star(3), 2, seed=5) for _ in range(2))
    assert np.array_equal(first.points, second.points)
    assert first.lower_bound == second.lower_bound


@pytest.mark.slow
@pytest.mark.parametrize(("count", "radius"), [(3, math.sqrt(65) / 16), (7, 1 / (1 + math.sqrt(7))), (10, 0.2183)])
def test_the_best_known_coverings_of_a_square(count, radius):
    square = box(0, 0, 10, 10)
    result = plan(square, 10.1 * radius)
    assert len(result.points) == count
    assert oracle.faults(square, result) == []


def test_known_minima_are_reached_and_proven():
    assert plan(COMB, math.inf).verdict == "3 APs, the minimum"
    assert plan(TWO_ROOMS, 4).verdict == "2 APs, the minimum"


def test_views_that_meet_only_on_a_line_need_one_ap():
    floor = box(0, 0, 6, 1).union(box(4, -1, 10, 0))
    result = plan(floor, math.inf)
    assert result.verdict == "1 AP, the minimum"
    assert result.access_points[0].pda.area == 0
    assert oracle.faults(floor, result) == []


def test_aps_settle_in_the_middle_of_their_room():
    (ap,) = plan(ROOM, 6).access_points
    assert (ap.x, ap.y) == pytest.approx((4, 3), abs=0.1)
    assert ap.freedom == pytest.approx(1, abs=0.05)


def test_an_ap_that_needs_a_corner_stands_exactly_on_it():
    floor = on_the_map(blocks(51))
    result = plan(floor, 6)
    offsets = shapely.distance(shapely.points(result.points), shapely.extract_unique_points(floor))
    assert (offsets == 0).any() and ((offsets == 0) | (offsets > 1e-4)).all()
    assert oracle.faults(floor, result) == []


def test_links_are_short_and_clear_the_corners():
    result = plan(RING, 3, backhaul=True)
    assert oracle.faults(RING, result) == []
    assert max(link.length for link in result.links) < 7
    lines = shapely.linestrings([result.points[[link.start, link.end]] for link in result.links])
    assert np.median(shapely.distance(lines, RING.boundary)) > 0.1


@pytest.mark.slow
def test_a_large_floor_is_improved_window_by_window(monkeypatch):
    monkeypatch.setattr(windows, "MAX_WHOLE_APS", 12)
    monkeypatch.setattr(windows, "WINDOW_APS", 12)
    monkeypatch.setattr(windows, "OPEN_WINDOW_APS", 12)
    floor = SNAKE.union(box(-0.6, 8, 15.6, 14))
    result = plan(floor, 1.8, max_side=1.8)
    assert oracle.faults(floor, result) == []
    assert len(result.points) < len(plan(floor, 1.8, method="mcc", max_side=1.8).points)


@pytest.mark.slow
def test_a_time_limit_too_short_to_search_still_gives_a_valid_plan():
    assert oracle.faults(RING, plan(RING, 2, time_limit=1e-3, backhaul=True)) == []


@pytest.mark.slow
@pytest.mark.parametrize("site", [Site(), Site(clearance=0.2, tolerance=0.05)])
def test_a_large_hall_gets_rows_that_beat_the_hexagonal_baseline(site):
    hall = on_the_map(box(0, 0, 16, 12))
    result = plan(hall, 1 + site.tolerance, site=site, time_limit=1e-3)
    assert oracle.faults(hall, result) == []
    assert len(result.points) < len(plan(hall, 1, method="hex+").points)
