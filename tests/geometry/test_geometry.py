import numpy as np
import oracle
import pytest
import shapely
from floors import COLUMN_ROOM, PILLARS, RING, floors, random_points, ranges, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import Point, affinity, box

from vlc_planner_plugin.geometry import Floor, mesh
from vlc_planner_plugin.geometry.connection import ConnectionRegions
from vlc_planner_plugin.geometry.coverage import area_covered_less_than, find_gaps
from vlc_planner_plugin.geometry.shapes import deepest_point
from vlc_planner_plugin.geometry.triangles import hyper_triangles, triangle_views


def awkward_points(floor, seed):
    """Inside, on vertices, and on walls."""
    ring = shapely.get_coordinates(shapely.get_parts(floor)[0].exterior)
    return np.vstack([random_points(floor, 3, seed), ring[:2], (ring[2] + ring[3]) / 2])


@pytest.mark.slow
@settings(max_examples=15)
@given(floors, ranges, seeds)
def test_a_view_is_what_the_oracle_sees(floor, reach, seed):
    points = awkward_points(floor, seed)
    for point, view in zip(points, Floor(floor).views(points, reach, sides=1024), strict=True):
        seen = oracle.view(floor, point, reach)
        assert view.is_valid
        assert view.difference(seen, grid_size=1e-9).area < 1e-6
        assert seen.area - view.area < 3e-3


@settings(max_examples=15)
@given(floors, ranges, seeds)
def test_visible_pairs_are_those_with_a_clear_segment(floor, reach, seed):
    sources, targets = random_points(floor, 4, seed), awkward_points(floor, seed + 1)
    found = set(zip(*Floor(floor).visible_pairs(sources, targets, reach), strict=True))
    pairs = np.ndindex(len(sources), len(targets))
    assert found == {(i, j) for i, j in pairs if oracle.sees(floor, sources[i], targets[j], reach)}


def test_a_wall_exactly_at_the_range_cuts_nothing_off():
    views = Floor(box(-3, -3, 3, 3)).views([(0, 0), (0, -3)], 3, 1024)
    assert shapely.area(views) == pytest.approx([9 * np.pi, 4.5 * np.pi], rel=1e-4)


def test_a_point_off_the_floor_sees_nothing():
    assert shapely.is_empty(Floor(RING).views([(5, 5), (-1, 0), (1, 1)])).tolist() == [True, True, False]


@pytest.mark.parametrize("turn", [0, 30])
def test_the_corner_behind_a_pillar_is_hidden_from_its_diagonal(turn):
    def turned(geometry):
        return affinity.rotate(geometry, turn, origin=(0, 0))

    floor = Floor(turned(box(0, 0, 10, 10).difference(box(4, 4, 6, 6))))
    ap, *corners = shapely.get_coordinates(turned(shapely.MultiPoint([(2, 2), (10, 10), (10, 0), (6, 6)])))
    assert floor.visible_pairs(ap, corners, np.inf)[1].tolist() == [1]


def test_seeing_three_corners_is_not_seeing_the_triangle():
    corners = np.array([(5, 2), (5, 4), (6, 4.5)])
    assert all(oracle.sees(COLUMN_ROOM, (1, 3), corner) for corner in corners)
    area = triangle_views(Floor(COLUMN_ROOM), corners[None], np.inf)[0]
    assert not area.intersects(Point(1, 3))
    assert area.contains(Point(7, 1))


@settings(max_examples=10)
@given(floors, ranges, seeds)
def test_a_triangles_area_is_where_its_hull_with_the_point_is_on_the_floor(floor, reach, seed):
    triangles = np.random.default_rng(seed).choice(hyper_triangles(Floor(floor), min(reach, 4)), 6)
    roomy = floor.buffer(1e-7)
    for corners, area in zip(triangles, triangle_views(Floor(floor), triangles, reach), strict=True):
        for point in random_points(floor, 40, seed):
            farthest = np.hypot(*(corners - point).T).max()
            clear = roomy.covers(shapely.MultiPoint([*corners, point]).convex_hull)
            if area.contains(Point(point)):
                assert clear and farthest <= reach
            else:
                assert not clear or farthest > 0.98 * reach


@settings(max_examples=15)
@given(floors, st.sampled_from([0.8, 2.0, 50.0]))
def test_hyper_triangles_tile_the_floor_with_short_sides(floor, longest):
    triangles = hyper_triangles(Floor(floor), longest)
    assert np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max() <= longest + 1e-5
    assert shapely.area(shapely.polygons(triangles)).sum() == pytest.approx(floor.area)
    assert shapely.covers(floor.buffer(1e-7), shapely.polygons(triangles)).all()


@pytest.mark.slow
@settings(max_examples=10)
@given(floors, seeds)
def test_views_are_the_same_without_constrained_delaunay(floor, seed):
    """Shapely 2.0 lacks it."""
    points = random_points(floor, 4, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mesh, "_constrained_delaunay", lambda _: [])
        areas = shapely.area(Floor(floor).views(points))
    assert areas == pytest.approx([oracle.view(floor, point).area for point in points], abs=1e-5)


@pytest.mark.slow
@settings(max_examples=8)
@given(floors, seeds)
def test_the_connection_region_is_what_sees_some_of_the_area(floor, seed):
    area = oracle.only_area(Point(random_points(floor, 1, seed)[0]).buffer(1.2, quad_segs=2).intersection(floor))
    region = ConnectionRegions(Floor(floor)).of(area)
    for point in random_points(floor, 12, seed + 1):
        assert region.contains(Point(point)) == (oracle.view(floor, point).intersection(area).area > 1e-7)


@pytest.mark.slow
@settings(max_examples=10)
@given(floors, seeds)
def test_a_sure_view_is_seen_from_all_round_the_mark(floor, seed):
    mark = random_points(floor.buffer(-0.25), 1, seed)[0]
    sure = Floor(floor).sure_views([mark], 4, 0.2)[0]
    common = floor
    for turn in np.linspace(0, 2 * np.pi, 12, endpoint=False):
        common = oracle.only_area(common & oracle.view(floor, mark + 0.2 * np.array([np.cos(turn), np.sin(turn)]), 4))
    assert sure.difference(common).area < 1e-6
    assert sure.area > 0.8 * common.area


@pytest.mark.slow
@settings(max_examples=15)
@given(floors, ranges, seeds, st.integers(1, 3))
def test_gaps_are_the_oracles(floor, reach, seed, times):
    points = awkward_points(floor, seed)
    gaps = find_gaps(Floor(floor), points, reach, times=times, spacing=1)
    true = oracle.uncovered(floor, points, reach, times, 1)
    assert true.area - 1e-4 <= gaps.area <= true.area + 1e-2


def test_a_gap_a_millimetre_deep_is_found():
    floor, half_diagonal = Floor(box(0, 0, 8, 6)), 5
    assert find_gaps(floor, np.array([(4.0, 3.0)]), half_diagonal).is_empty
    assert len(find_gaps(floor, np.array([(4.0, 3.0)]), half_diagonal - 0.001).geoms) == 4


@pytest.mark.parametrize("times", [1, 2, 3])
def test_the_searchs_quick_count_of_cover_agrees(times):
    points = random_points(PILLARS, 9)
    quick = area_covered_less_than(PILLARS, Floor(PILLARS).views(points, 4, 512), times)
    assert quick.area == pytest.approx(oracle.uncovered(PILLARS, points, 4, times).area, abs=0.02)


def test_a_hair_thin_sliver_has_a_deepest_point_without_geos_circles(monkeypatch):
    monkeypatch.delattr(shapely, "maximum_inscribed_circle", raising=False)
    sliver = box(0, 0, 5, 1e-8)
    assert sliver.covers(Point(deepest_point(sliver)[0]))
