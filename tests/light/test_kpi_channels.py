import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import MultiPolygon, box

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.light.channels import assign_channels
from vlc_planner_plugin.light.evaluation import evaluate

HALL = box(0, 0, 16, 12)
GRID = np.array([(x, y) for x in (2, 6, 10, 14) for y in (2, 6, 10)])


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.integers(2, 3))
def test_the_overlap_on_one_channel_is_as_small_as_brute_force_finds(seed, count):
    room = box(0, 0, 8, 8)  # convex, so a cell is a disc
    points = np.random.default_rng(seed).uniform(0.5, 7.5, (7, 2))
    discs = shapely.intersection(shapely.buffer(shapely.points(points), 3, quad_segs=32), room)
    overlap = np.triu(shapely.area(shapely.intersection(*np.meshgrid(discs, discs))), 1)

    def cost(channels):
        return overlap[np.equal.outer(channels, channels)].sum()

    least = min(map(cost, itertools.product(range(count), repeat=7)))
    assert cost(assign_channels(room, points, 3, count)) == pytest.approx(least, rel=0.005, abs=0.01)


def test_four_channels_free_a_grid_of_interference():
    channels = assign_channels(HALL, GRID, 3, 4)
    assert set(channels) == {1, 2, 3, 4}
    assert channels == assign_channels(HALL, GRID, 3, 4)
    kpis = evaluate(HALL, GRID, 3, channels=channels)
    assert not kpis.interference.any()
    assert kpis.numbers["rate_min_mbps"] > 2 * evaluate(HALL, GRID, 3).numbers["rate_min_mbps"]


def test_a_wall_lets_neighbours_share_a_channel():
    rooms = MultiPolygon([box(0, 0, 3, 3), box(3.1, 0, 6, 3)])
    assert assign_channels(rooms, [(2.5, 1), (3.5, 1), (99, 99)], 3, 4) == [1, 1, 1]


@pytest.mark.parametrize("count", [0, -1, 65, 1.5])
def test_a_bad_count_is_refused(count):
    with pytest.raises(InputError, match="Number of channels"):
        assign_channels(HALL, GRID, 3, count)
