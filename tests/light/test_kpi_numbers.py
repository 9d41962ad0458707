import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from light_oracle import monte_carlo
from shapely import MultiPolygon, affinity, box

from vlc_planner_plugin.errors import Cancelled, InputError
from vlc_planner_plugin.findings import Mention
from vlc_planner_plugin.floorplan.frame import Affine
from vlc_planner_plugin.geometry.heights import Heights
from vlc_planner_plugin.light.evaluation import evaluate
from vlc_planner_plugin.light.rasters import rasters
from vlc_planner_plugin.light.samples import Samples
from vlc_planner_plugin.options.optics import Optics
from vlc_planner_plugin.progress import Progress

#  +-----------+
#  |  .  []    |      an L with a column
#  |     +-----+
#  +-----+
ELL = box(0, 0, 12, 9).difference(box(6, 0, 12, 4)).difference(box(5, 6, 5.6, 6.6))
APS = np.array([(2, 2), (4.5, 2.2), (2.2, 6.8), (6.5, 7.5), (9.8, 6.4), (5, 4.7)])


@pytest.mark.parametrize(
    ("offsets", "rate", "lux"),
    [([0], 145.2, 611.2), ([2.5], 105.2, 152.8), ([4], 0, 48.2), ([-2, 2], 10.0, 454.5)],
)
def test_check_values(offsets, rate, lux):
    room = box(-6, -3, 6, 3)
    samples = evaluate(room, [(0, 0)], 3).samples
    (probe,) = samples.at(np.zeros((1, 2)))
    kpis = evaluate(room, [(samples.x[probe] + offset, samples.y[probe]) for offset in offsets], 3)
    assert (kpis.rate[probe], kpis.illuminance[probe]) == pytest.approx((rate, lux), abs=0.05)


@pytest.mark.parametrize(
    ("reach", "optics", "channels"),
    [
        (3.2, Optics(), None),
        (math.inf, Optics(total_power=1000), None),
        (4, Optics(), [1, 2, 2, 1, 2, 1]),
        (4, Optics(1.8, 35, 7, None, 80, 12, 2e-11, 0.4, 220), [3, 1, 2, 3, 1, 3]),
    ],
)
def test_floor_wide_figures_match_monte_carlo(reach, optics, channels):
    expected = monte_carlo(ELL, APS, reach, optics, channels).figures()
    numbers = evaluate(ELL, APS, reach, optics, channels=channels).numbers
    assert {key: numbers[key] for key in expected} == pytest.approx(expected, rel=0.03)


def test_turning_and_moving_the_floor_changes_nothing():
    def moved(geometry):
        return affinity.translate(affinity.rotate(geometry, 30, origin=(0, 0)), 500_000, 5_000_000)

    far = evaluate(moved(ELL), shapely.get_coordinates(moved(shapely.multipoints(APS))), 3.2)
    assert far.numbers == pytest.approx(evaluate(ELL, APS, 3.2).numbers, rel=0.01)


def test_a_dark_room_zeroes_the_minimum_but_not_the_minimum_where_covered():
    numbers = evaluate(MultiPolygon([box(0, 0, 3, 3), box(3.1, 0, 6, 3)]), [(1.5, 1.5), (50, 50)], 3).numbers
    assert numbers["rate_min_mbps"] == numbers["uniformity"] == 0
    assert numbers["rate_min_covered_mbps"] > 110


@pytest.mark.parametrize("place", [(0, 2), (-0.001, 2), (0, 0), (4, 4)])
def test_an_ap_on_a_wall_or_in_a_corner_lights_the_room(place):
    assert evaluate(box(0, 0, 4, 4), [place], 6).covered.all()


def test_no_aps_give_zeros():
    kpis = evaluate(box(0, 0, 3, 3), np.empty((0, 2)), 3)
    assert kpis.numbers["rate_mean_mbps"] == kpis.numbers["uniformity"] == 0
    assert kpis.power_for(500) == math.inf


def test_power_schemes_and_the_power_for_a_target():
    kpis = evaluate(ELL, APS, 3.2)
    assert kpis.with_total_power(240).numbers == pytest.approx(kpis.numbers)
    again = evaluate(ELL, APS, 3.2, Optics(power=kpis.power_for(500)))
    assert again.numbers["illuminance_avg_lx"] == pytest.approx(500)


def test_buildings_far_apart_cost_no_samples_between_them():
    kpis = evaluate(MultiPolygon([box(0, 0, 4, 4), box(3000, 3000, 3004, 3004)]), [(2, 2), (3002, 3002)], 3)
    assert len(kpis.samples) < 70_000
    assert kpis.covered.all()
    assert rasters(kpis, most_pixels=10_000).rate.size <= 10_200


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(0, 360), st.floats(0.05, 0.5), st.floats(-3, 12), st.floats(0.2, 6))
def test_samples_are_the_grid_points_in_a_polygon(angle, step, x, radius):
    floor = affinity.rotate(ELL, angle)
    samples, disc = Samples(floor, step), shapely.Point(x, 5).buffer(radius)
    assert shapely.contains_xy(floor, samples.x, samples.y).all()
    assert abs(len(samples) * step**2 - floor.area) < floor.length * step / 2
    assert samples.inside(disc).tolist() == np.flatnonzero(shapely.contains_xy(disc, samples.x, samples.y)).tolist()


def test_rasters_land_on_a_turned_map_in_feet():
    to_map = Affine(0, -3.28, 3.28, 0, 1000, 2000)
    images = rasters(evaluate(ELL, [(2, 2)], 3), to_map.apply, to_map.undo)
    west, dx, _, north, _, dy = images.geotransform

    def pixel(x, y):
        east, up = to_map.apply(np.array([x, y]))
        return int((up - north) / dy), int((east - west) / dx)

    assert images.illuminance[pixel(2, 2)] == pytest.approx(611.2, rel=0.01)
    assert images.rate[pixel(2, 8)] == 0
    assert np.isnan(images.rate[pixel(9, 2)])
    assert np.isfinite(images.rate).sum() * abs(dx * dy) / 3.28**2 == pytest.approx(ELL.area, rel=0.01)


@pytest.mark.parametrize(
    "bad", [{"height": 0}, {"semi_angle": 90}, {"power": -1}, {"nep": math.nan}, {"total_power": 0}]
)
def test_impossible_optics_are_refused(bad):
    with pytest.raises(InputError, match="give a value from"):
        Optics(**bad)


def test_field_of_view_gives_the_range():
    assert Optics(height=2).reach(45) == pytest.approx(2)
    assert Optics().reach(90) == math.inf
    with pytest.raises(InputError, match="120"):
        Optics().reach(120)


def test_a_floor_with_no_place_for_receivers_names_the_option_to_check():
    with pytest.raises(InputError, match="No floor is left") as raised:
        evaluate(ELL, APS, 3, heights=Heights(exempt=ELL))
    assert raised.value.message.mentions == [Mention("receiver_height")]


def test_cancel_is_honoured():
    class Stop(Progress):
        def cancelled(self):
            return True

    with pytest.raises(Cancelled):
        evaluate(ELL, APS, 3, progress=Stop())
