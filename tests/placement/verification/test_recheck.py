"""A plan in the user's hands: one AP moved, the APs adopted as they are, and the rest planned again."""

import numpy as np
import oracle
import pytest
import shapely
from floors import COLUMN_ROOM, RING, ROOM, SNAKE, floors, furnished, on_the_map, random_points, ranges, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import MultiPoint, Point, box

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.placement import FLAT, Recheck, Site, adopt, plan, verify

pytestmark = pytest.mark.usefixtures("short_budget")

SITES = [Site(), Site(tolerance=0.1, backhaul_range=5), Site(redundancy=2), Site(fixed=MultiPoint([(2, 2), (4, 1)]))]


def edits_that_verify_disputes(floor, reach, site, heights, seed):
    rng, spare = np.random.default_rng(seed), [*map(tuple, random_points(floor, 12, seed)), (99.0, 99.0)]
    points = {10 * key: spare.pop(0) for key in range(4)}
    check, disputed = Recheck(floor, points, reach, site=site, heights=heights), []
    for _ in range(3):
        keys = (10 * rng.choice(6, rng.integers(1, 3), replace=False)).tolist()
        changes = {key: None if rng.random() < 0.3 else spare.pop(rng.integers(len(spare))) for key in keys}
        check.update(changes)
        points = {key: xy for key, xy in sorted((points | changes).items()) if xy is not None}
        full, keys = verify(floor, list(points.values()), reach, site=site, heights=heights), list(points)
        gaps = shapely.MultiPolygon(check.gaps)
        agreed = [
            shapely.symmetric_difference(gaps, full.gaps, grid_size=1e-9).area < 1e-6,
            abs(check.uncovered_m2 - full.uncovered_m2) < 1e-6,
            check.links == {(keys[link.start], keys[link.end]) for link in full.links if link.end < len(keys)},
            check.cells == {key: ap.cell for key, ap in zip(keys, full.access_points, strict=False)},
            [fault.kind for fault in check.faults({key: key for key in keys})] == [fault.kind for fault in full.faults],
        ]
        disputed += [] if all(agreed) else [(changes, agreed)]
    return disputed


@pytest.mark.slow
@settings(max_examples=7)
@given(floors, ranges, st.sampled_from(SITES), st.booleans(), seeds)
def test_after_any_edits_it_says_what_verify_says(floor, reach, site, with_obstacles, seed):
    assert (
        edits_that_verify_disputes(floor, reach, site, furnished(floor, seed) if with_obstacles else FLAT, seed) == []
    )


def test_gaps_far_from_an_edit_stay_the_same_objects():
    check = Recheck(box(0, 0, 40, 2), {1: (5, 1), 2: (20, 1), 3: (35, 1)}, 3)
    before = list(check.gaps)
    check.update({1: (2, 1)})
    assert len(check.gaps) == 3
    assert sum(gap is old for gap in check.gaps for old in before) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("floor", "site", "heights"),
    [
        (COLUMN_ROOM, Site(keep_out=box(0, 0, 1, 6)), furnished(ROOM, 3)),
        (on_the_map(SNAKE), Site(tolerance=0.05, backhaul_range=6), FLAT),
    ],
)
def test_an_ap_anywhere_in_its_free_area_keeps_the_plan(floor, site, heights):
    made = plan(floor, 4, site=site, heights=heights)
    check, rng = (
        Recheck(floor, dict(enumerate(made.points)), 4, site=site, heights=heights),
        np.random.default_rng(0),
    )
    for key in np.argsort([-ap.freedom for ap in made.access_points])[:3].tolist():
        area, points = check.free_area(key), made.points
        assert area.area > 0 and area.distance(Point(points[key])) < 1e-5
        points[key] = oracle.anywhere_in(area, rng)
        assert verify(floor, points, 4, site=site, heights=heights).faults == []


def test_an_ap_that_nothing_needs_may_go_anywhere():
    assert Recheck(ROOM, {0: (4, 3), 1: (1, 1)}, 6).free_area(1).equals(ROOM)


def test_adopted_aps_stay_and_get_pdas_and_a_tree():
    points = [(1, 1), (11, 1), (11, 8), (1, 8)]
    result = adopt(RING, points, 7, backhaul=True, links=[(0, 1), (2, 3), (0, 2)])
    assert result.points.tolist() == [list(xy) for xy in points]
    assert oracle.faults(RING, result) == result.faults == []
    assert {(0, 1), (2, 3)} < {tuple(sorted((link.start, link.end))) for link in result.links}
    assert min(ap.freedom for ap in result.access_points) > 0.1


def test_adopting_reports_gaps_strays_and_aps_that_are_cut_off():
    result = adopt(RING, [(1, 1), (11, 8), (11, 8), (6, 4)], 3, backhaul=True)
    assert result.unmet == ["coverage", "backhaul"]
    assert [(fault.kind, fault.aps) for fault in result.faults] == [("gap", ()), ("cut-off", (0,))]
    assert result.access_points[3].pda == Point(6, 4)
    assert adopt(RING, [], 3, backhaul=True).uncovered_m2 == pytest.approx(RING.area)


def test_locked_aps_stay_and_the_rest_are_planned_round_them():
    site = Site(tolerance=0.1, gateways=Point(1, 1))
    result = plan(ROOM, 3, site=site, locked=[(1, 1), (6.5, 4.5)])
    assert {(1, 1), (6.5, 4.5)} < set(map(tuple, result.points.tolist()))
    assert {ap.role for ap in result.access_points} == {"access"}
    assert [(ap.x, ap.y) for ap in result.access_points if ap.gateway] == [(1, 1)]
    assert oracle.faults(ROOM, result) == [] and result.lower_bound is None


@pytest.mark.slow
def test_new_aps_keep_within_the_drawn_area_and_what_they_cannot_reach_is_a_gap():
    floor, area = box(0, 0, 20, 3), box(5, -1, 12, 4)
    result = plan(floor, 3, locked=[(2.5, 1.5)], within=area)
    assert result.points[0].tolist() == [2.5, 1.5] and area.covers(MultiPoint(result.points[1:]))
    assert box(14, 0, 20, 3).covers(result.gaps) and result.gaps.covers(box(15.01, 0.01, 19.99, 2.99))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"locked": [(50, 50)]}, "outside the floor"),
        ({"within": box(20, 20, 30, 30)}, "no part of the ceiling"),
        ({"locked": [(1, 1)], "method": "mcc"}, "use the method best"),
    ],
)
def test_planning_again_refuses_what_it_cannot_do(options, words):
    with pytest.raises(InputError, match=words):
        plan(ROOM, 3, **options)
