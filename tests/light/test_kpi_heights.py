"""Obstacles, ceilings, reflections, and the update after an AP has changed."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from light_oracle import monte_carlo, received
from shapely import MultiPolygon, affinity, box

from vlc_planner_plugin.geometry.heights import Heights, Obstacle
from vlc_planner_plugin.light import evaluation
from vlc_planner_plugin.light.channels import assign_channels, complete_channels
from vlc_planner_plugin.light.evaluation import evaluate
from vlc_planner_plugin.light.rasters import rasters
from vlc_planner_plugin.options.optics import Optics

ROOM = box(0, 0, 10, 7).difference(box(6, 3, 6.5, 3.5))
SHAPES = [box(0, 0, 2, 0.1), box(0, 0, 2, 2).difference(box(0.2, 0.2, 1.8, 1.8)), box(0, 0, 2, 2) - box(1, 1, 3, 3)]
LEVELS = [(0, 0.7), (0, 1.5), (0, math.inf), (1.8, 2.2), (2.7, math.inf), (3.5, 4)]


@pytest.fixture(scope="module")
def few_samples():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(evaluation, "MIN_SAMPLES", 1000)
        yield


def random_heights(rng):
    def placed(shape):
        return affinity.translate(affinity.rotate(shape, rng.choice([0, 90, 37])), *rng.integers(0, (9, 6)))

    return Heights(tuple(Obstacle(placed(SHAPES[rng.integers(3)]), *LEVELS[rng.integers(6)]) for _ in range(5)))


def prisms(heights):
    return [(each.footprint, each.base - 0.85, each.top - 0.85) for each in heights.obstacles]


@settings(max_examples=20)
@given(st.integers(0, 10_000))
def test_each_sample_gets_what_3d_sight_lines_give(few_samples, seed):
    rng = np.random.default_rng(seed)
    heights, aps = random_heights(rng), rng.uniform(0.1, (5.9, 6.9), (3, 2))
    low = [each.footprint for each in heights.obstacles if each.top < 3 and ROOM.contains(each.footprint)]
    if low:
        aps[0] = low[0].exterior.interpolate(0.3).coords[0]  # right above an edge
    kpis = evaluate(ROOM, aps, 4, channels=[1, 2, 1], heights=heights)
    xy = np.c_[kpis.samples.x, kpis.samples.y]
    expected = received(ROOM, aps, 4, Optics(), [1, 2, 1], xy, prisms=prisms(heights))
    assert np.isclose(kpis.illuminance, expected.lux).mean() > 0.9995
    assert np.isclose(kpis.rate, expected.rate).mean() > 0.9995


def test_the_kpis_match_monte_carlo_under_two_ceilings():
    floor = MultiPolygon([box(0, 0, 6, 5), box(6.2, 0, 12, 5)])
    aps = [(1.5, 1.2), (1.5, 3.8), (4.5, 1.2), (4.5, 3.8), (8, 2.5), (11, 2.5)]
    obstacles = (Obstacle(box(2.9, 0, 3.1, 4), 0, 1.6), Obstacle(box(9.4, 0, 9.7, 5), 3.6))
    heights = Heights(obstacles, (2.85, 4.35), reach_at=lambda h: 1.2 * h)
    h = np.repeat([2, 3.5], [4, 2])
    expected = monte_carlo(floor, aps, 1.2 * h, Optics(), prisms=prisms(heights), heights=h).figures()
    numbers = evaluate(floor, aps, 3, heights=heights).numbers
    assert {key: numbers[key] for key in expected} == pytest.approx(expected, rel=0.01)


def test_a_deep_beam_lets_neighbours_share_a_channel():
    room, aps = box(0, 0, 8, 3), [(3, 1.5), (5, 1.5)]
    assert len(set(assign_channels(room, aps, 3, 2))) == 2
    assert assign_channels(room, aps, 3, 2, heights=Heights((Obstacle(box(3.9, 0, 4.1, 3), 1.0),))) == [1, 1]


def test_reflections_conserve_flux():
    """In a closed room of one reflectance ρ, each surface gets ρ / (1 − ρ) of the flux over the area, on average."""
    room, heights = box(0, 0, 2.5, 2.5), Heights(receiver_height=0.0)
    direct, black, grey = (
        evaluate(room, [(1.25, 1.25)], 3, Optics(reflectance=shares), heights=heights)
        for shares in (None, (0, 0, 0), (0.8, 0.8, 0.8))
    )
    assert black.illuminance == pytest.approx(direct.illuminance)
    assert (grey.illuminance - direct.illuminance).mean() == pytest.approx(12_000 * 4 / (6 * 2.5**2), rel=0.05)
    assert (grey.rate == direct.rate).all()


def test_reflections_fill_shadows_but_stay_in_their_room():
    floor, heights = MultiPolygon([box(0, 0, 5, 4), box(5.2, 0, 8, 4)]), Heights((Obstacle(box(3, 0, 3.1, 4), 0, 2),))
    kpis = evaluate(floor, [(1, 2)], 3, Optics(reflectance=(0.7, 0.5, 0.2)), heights=heights)
    shaded, next_door = kpis.samples.at(np.array([(3.5, 2), (6, 2)]))
    assert kpis.illuminance[shaded] > 20
    assert kpis.illuminance[next_door] == kpis.rate[shaded] == 0


@settings(max_examples=8)
@given(st.integers(0, 10_000), st.sampled_from([2, math.inf]), st.sampled_from([None, (0.7, 0.5, 0.2)]))
def test_an_update_equals_a_fresh_evaluation(few_samples, seed, reach, reflectance):
    rng = np.random.default_rng(seed)
    heights, optics = random_heights(rng), Optics(reflectance=reflectance, total_power=300)
    aps, channels = rng.uniform(-0.5, (10, 7), (9, 2)), rng.integers(1, 3, 9)
    before = evaluate(ROOM, aps[:8], reach, optics, channels=channels[:8], heights=heights)
    image = rasters(before).illuminance
    aps[1] += 0.7
    channels[2] = 3 - channels[2]
    kept = rng.permutation(np.arange(1, 9))
    after = before.updated(aps[kept], channels[kept])
    fresh = evaluate(ROOM, aps[kept], reach, optics, channels=channels[kept], heights=heights)
    assert (after.server == fresh.server).all()
    assert np.allclose(after.rate, fresh.rate)
    assert np.allclose(rasters(after).illuminance, rasters(fresh).illuminance, equal_nan=True)
    assert np.array_equal(rasters(before.with_total_power(300)).illuminance, image, equal_nan=True)


def test_an_added_ap_gets_the_channel_that_it_overlaps_least(few_samples):
    aps = shapely.get_coordinates(shapely.points([1, 3, 9, 4], 1))
    assert complete_channels(evaluate(ROOM, aps, 3).scene, aps, [1, 2, 3, 0], 3) == [1, 2, 3, 3]
