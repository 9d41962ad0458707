"""Sight past prisms, judged by rays in space."""

import numpy as np
import oracle
import pytest
import shapely
from floors import ROOM, floors, furnished, random_points, ranges, seeds
from hypothesis import assume, given, settings
from shapely import Point, affinity, box

from vlc_planner_plugin.geometry import Floor
from vlc_planner_plugin.geometry.heights import Heights, Obstacle
from vlc_planner_plugin.geometry.triangles import triangle_views, visible_triangles

RECEIVERS, APS = 0.85, 3.35


def hidden(heights, ap, receiver, margin=0.0):
    return any(oracle.meets(obstacle, (*ap, APS), (*receiver, RECEIVERS), margin) for obstacle in heights.obstacles)


def awkward_aps(floor, heights, seed):
    """Anywhere, and right above the corners and edges of obstacles."""
    corners = shapely.get_coordinates([obstacle.footprint for obstacle in heights.obstacles if obstacle.top < APS])
    above = np.random.default_rng(seed).permutation(np.vstack([corners, (corners[1:] + corners[:-1]) / 2]))
    points, mounts = np.vstack([above[:3], random_points(floor, 3, seed)]), oracle.ceiling(floor, heights).buffer(-1e-3)
    return points[shapely.contains_xy(mounts, *points.T)]


@pytest.mark.slow
@settings(max_examples=12)
@given(floors, ranges, seeds)
def test_a_cell_is_what_the_faces_of_the_prisms_leave_lit(floor, reach, seed):
    heights = furnished(floor, seed)
    aps = awkward_aps(floor, heights, seed)
    assume(len(aps))
    for ap, cell in zip(aps, Floor(floor, heights).sure_views(aps, reach, sides=1024), strict=True):
        truth = oracle.cell(floor, ap, reach, heights)
        assert cell.is_valid
        assert shapely.difference(cell, truth, grid_size=1e-9).area < oracle.NO_GAP
        assert truth.area - cell.area < 2e-3


@pytest.mark.slow
@settings(max_examples=8)
@given(seeds)
def test_looking_down_looking_up_and_one_ray_agree_with_a_ray_in_space(seed):
    heights, receivers = furnished(ROOM, seed), random_points(ROOM, 25, seed + 1)
    floor = Floor(ROOM, heights)
    aps = awkward_aps(ROOM, heights, seed)
    assume(floor.shadows and len(aps))
    serving = floor.shadows.shade_regions(floor.views(receivers), receivers, np.inf)
    for ap in aps:
        cell, seen = floor.sure_views(ap, np.inf)[0], floor.covering_pairs(ap, receivers, np.inf)[1]
        for k, receiver in enumerate(receivers):
            if (clear := not hidden(heights, ap, receiver, 1e-6)) or hidden(heights, ap, receiver, -1e-6):
                assert cell.covers(Point(receiver)) == serving[k].covers(Point(ap)) == (k in seen) == clear


@settings(max_examples=6)
@given(seeds)
def test_with_a_tolerance_no_slip_of_the_ap_loses_any_of_its_cell(seed):
    heights = furnished(ROOM, seed)
    mark = random_points(oracle.ceiling(ROOM, heights).buffer(-0.21), 1, seed)
    cell = Floor(ROOM, heights).sure_views(mark, 4, 0.2)[0]
    for turn in np.exp(2j * np.pi * np.random.default_rng(seed).random(3)):
        slipped = mark[0] + 0.2 * np.array([turn.real, turn.imag])
        assert cell.difference(oracle.cell(ROOM, slipped, 4, heights)).area < oracle.NO_GAP


@settings(max_examples=4)
@given(seeds)
def test_an_ap_anywhere_in_a_triangles_area_covers_all_of_it(seed):
    heights, rng = furnished(ROOM, seed), np.random.default_rng(seed)
    floor = Floor(ROOM, heights)
    triangles = visible_triangles(floor, 3, 2)
    assert shapely.area(shapely.polygons(triangles)).sum() == pytest.approx(oracle.target(ROOM, heights).area)
    chosen = rng.permutation(triangles)[:8]
    areas = triangle_views(floor, chosen, 3)
    assert not shapely.is_empty(areas).all()
    for triangle, area in zip(shapely.polygons(chosen), areas, strict=True):
        if not area.is_empty:
            cell = oracle.cell(ROOM, oracle.anywhere_in(area, rng), 3, heights)
            assert shapely.difference(triangle, cell, grid_size=1e-9).area < oracle.NO_GAP


def test_the_floor_beyond_a_low_screens_shadow_is_seen_again():
    screen = Heights((Obstacle(box(3, 0, 3.1, 6), top=2.1),))  # half way up
    cell = Floor(ROOM, screen).sure_views([(1, 3)], np.inf)[0]
    assert cell.symmetric_difference(ROOM.difference(box(3, 0, 5.2, 6))).area < 1e-9


def test_a_beam_that_ends_on_the_walls_divides_the_ceiling_at_any_angle():
    beam = box(4, 0, 4.3, 6)
    for degrees in range(0, 90, 7):
        room, footprint = (affinity.rotate(shape, degrees, origin=(0, 0)) for shape in (ROOM, beam))
        floor = Floor(room, Heights((Obstacle(footprint, base=2.75),)))
        assert len(floor.ceiling.parts) == 2 and floor.target is floor.geometry
