"""Plans for a demand, judged by the two oracles: one for coverage, PDAs and links, and one for rate and light."""

import math

import numpy as np
import oracle
import pytest
import shapely
from floors import blocks, on_the_map
from light import luminaires
from light.light_oracle import monte_carlo, received
from shapely import MultiPoint, MultiPolygon, Point, box

from vlc_planner_plugin.floorplan import Feature
from vlc_planner_plugin.light.demand import exempt_area
from vlc_planner_plugin.options.demand import Demand
from vlc_planner_plugin.options.layout import Layout
from vlc_planner_plugin.options.optics import PAPER_OPTICS, Optics
from vlc_planner_plugin.placement import Heights, Obstacle, Request, Site, plan
from vlc_planner_plugin.placement.demand import improving, plan_for_demand

pytestmark = pytest.mark.usefixtures("short_budget", "little_polish")

#  ┌─────────┬────┐
#  │  OFFICE   DEN│   with a doorway between them
#  └─────────┴────┘
OFFICE, DEN = box(0, 0, 7, 5), box(7.2, 0, 10, 5)
SUITE = shapely.union_all([OFFICE, DEN, box(6.9, 2, 7.3, 2.9)])


@pytest.fixture(scope="module")
def little_polish():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(improving, "LEAST_SECONDS", 0.6)
        yield


def plan_for(floor, reach, demand, optics=PAPER_OPTICS, **more):
    return plan_for_demand(Request(floor, reach, demand=demand, optics=optics, **more))


def measured(floor, made, optics=None, **more):
    return monte_carlo(
        floor, made.plan.points, made.plan.reach, optics or Optics(), made.channels, count=20_000, **more
    )


def assert_met(floor, made, gap=0.0):
    assert made.plan.unmet == [] and {target.met for target in made.assessment.targets} == {True}
    assert oracle.faults(floor, made.plan, gap=gap) == []


def test_a_demand_that_is_met_already_leaves_the_plan_alone():
    made = plan_for(SUITE, 3, Demand(min_rate=5, min_lux=100))
    assert made.plan.points.tolist() == plan(SUITE, 3).points.tolist()


@pytest.mark.slow
def test_each_room_gets_its_light_from_arrays():
    made = plan_for(SUITE, 3, Demand(min_lux=900, min_uniformity=0.6))
    assert_met(SUITE, made)
    found = measured(SUITE, made)
    for room in (OFFICE, DEN):
        assert found.figures(room)["illuminance_avg_lx"] >= 900
        assert found.figures(room)["uniformity"] >= 0.6
    assert len(made.plan.points) <= 9  # six and three in plain rows would do
    assert made.plan.lower_bound >= 900 * SUITE.area / 12_000


@pytest.mark.slow
def test_positions_and_channels_give_the_rate_on_a_map_too():
    floor = on_the_map(SUITE)
    made = plan_for(floor, 3, Demand(min_rate=120), channels=4)
    assert_met(floor, made)
    assert measured(floor, made).figures()["rate_min_mbps"] >= 120
    assert set(made.channels) == {1, 2, 3, 4} and len(made.channels) == len(made.plan.points)
    assert len(made.plan.points) <= 8


@pytest.mark.slow
def test_a_crowd_is_shared_out_and_the_bound_counts_it():
    made = plan_for(SUITE, 3, Demand(users=50, users_per_ap=8))
    assert_met(SUITE, made)
    server = measured(SUITE, made).server
    assert np.bincount(server).max() / len(server) * 50 <= 8
    assert made.plan.lower_bound == 7
    assert len(made.plan.points) <= 8


@pytest.mark.slow
def test_seats_in_a_huddle_draw_aps_to_them():
    seats = np.mgrid[1:4:0.7, 1:3:0.6].reshape(2, -1).T
    made = plan_for(SUITE, 3, Demand(seats=[Feature(Point(xy)) for xy in seats], users_per_ap=5), channels=4)
    assert_met(SUITE, made)
    found = received(SUITE, made.plan.points, 3, Optics(), made.channels, seats)
    loads = np.bincount(found.server)
    assert loads.max() <= 5
    assert made.assessment.service.seat_rates == pytest.approx(found.rate / loads[found.server])


@pytest.mark.slow
def test_zones_have_their_own_needs_or_none():
    desk = box(0.5, 0.5, 3, 2.5)
    zones = [Feature(DEN.buffer(0.2), {"name": "store"}), Feature(desk, {"min_lux": "1 200 lx", "min_rate": 130})]
    demand = Demand(min_lux=300, zones=zones)
    made = plan_for(SUITE, 3, demand, channels=4, heights=Heights(exempt=exempt_area(demand)))
    assert_met(SUITE, made)
    found = measured(SUITE, made)
    assert found.figures(desk)["illuminance_avg_lx"] >= 1200
    assert found.figures(desk)["rate_min_mbps"] >= 130
    assert 300 <= found.figures(OFFICE - desk)["illuminance_avg_lx"] < 1200
    assert not shapely.contains_xy(DEN, *made.plan.points.T).any()


GRID = MultiPoint(np.mgrid[0.6:10:1.2, 0.7:5:1.2].reshape(2, -1).T)
TRACKS = shapely.MultiLineString([[(0.2, y), (9.8, y)] for y in (1.2, 3.8)])


@pytest.mark.slow
@pytest.mark.parametrize(
    "site",
    [
        Site(clearance=0.8, keep_out=box(2.5, -1, 4.5, 3), fixed=MultiPoint([(1, 1)])),
        Site(tolerance=0.15, backhaul_range=3.2, gateways=MultiPoint([(9, 4)])),
        Site(candidates=GRID),
        Site(candidates=TRACKS, redundancy=2),
        Site(coverage=90),
    ],
    ids=["clearance", "links", "luminaires", "tracks", "partial"],
)
def test_the_site_rules_still_hold(site):
    made = plan_for(SUITE, 3, Demand(min_lux=1100), site=site)
    assert_met(SUITE, made, gap=SUITE.area * (1 - site.coverage / 100))
    found, aps = measured(SUITE, made), made.plan.access_points
    assert min(found.figures(room)["illuminance_avg_lx"] for room in (OFFICE, DEN)) >= 1100
    new = shapely.points([(ap.x, ap.y) for ap in aps if ap.role != "fixed"])
    assert len(aps) - len(new) == (site.fixed is not None)
    assert shapely.distance(SUITE.boundary, new).min() >= max(site.clearance, site.tolerance) - 1e-6
    assert site.keep_out is None or not shapely.contains(site.keep_out, new).any()
    assert site.candidates is None or shapely.distance(site.candidates, new).max() < 1e-6
    assert sum(ap.gateway for ap in aps) == (site.gateways is not None)


@pytest.mark.slow
def test_obstacles_ceilings_and_a_real_beam(tmp_path):
    (tmp_path / "long.ies").write_text(luminaires.ies())
    optics, floor = Optics(photometry=str(tmp_path / "long.ies")), MultiPolygon([OFFICE, DEN])
    obstacles = (Obstacle(box(3, 0, 3.1, 3), 0, 1.7), Obstacle(box(5, 0, 5.3, 5), 2.7))
    heights = Heights(obstacles, (3.35, 2.85), reach_at=lambda h: 1.2 * h)
    made = plan_for(floor, 3, Demand(min_lux=250), optics, heights=heights, backhaul=True)
    assert_met(floor, made)
    in_den = made.plan.points[:, 0] > 7.1
    found = monte_carlo(
        floor,
        made.plan.points,
        3,
        optics,
        count=20_000,
        prisms=[(each.footprint, each.base - 0.85, each.top - 0.85) for each in obstacles],
        heights=np.where(in_den, 2, 2.5),
        candela=lambda ap, bearing, gamma: luminaires.candela("quadrant", bearing - 90 * in_den[ap], gamma),
        lumens=luminaires.LUMENS,
    )
    assert all(250 <= found.figures(room)["illuminance_avg_lx"] < 340 for room in (OFFICE, DEN))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_awkward_floors_stay_covered_and_linked(seed):
    floor = blocks(seed)
    made = plan_for(
        floor, 2.5, Demand(min_rate=120, users=40, users_per_ap=5), channels=6, backhaul=True, site=Site(clearance=0.05)
    )
    assert oracle.faults(floor, made.plan) == []
    assert ("min-rate" in made.plan.unmet) == (measured(floor, made).figures()["rate_min_mbps"] < 120)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("demand", "optics", "advice"),
    [
        (Demand(min_rate=60), Optics(), "more --channels"),
        (Demand(min_rate=60), Optics(max_rate=8), "at most 8 Mbit/s"),
        (Demand(min_lux=900), Optics(total_power=100), "--total-power"),
    ],
)
def test_a_target_out_of_reach_gets_a_sound_plan_and_advice(demand, optics, advice):
    made, plain = plan_for(OFFICE, 3, demand, optics), plan(OFFICE, 3)
    assert made.plan.unmet == [name.replace("_", "-") for name in demand.in_use]
    assert [advice in warning for warning in made.plan.warnings] == [True]
    assert oracle.faults(OFFICE, made.plan) == []
    assert len(made.plan.points) <= len(plain.points) + 2
    assert "minimum" not in made.plan.verdict


@pytest.mark.slow
def test_dim_luminaires_fill_the_ceiling_in_rows():
    optics = Optics(lumens=600)
    made = plan_for(DEN, 3, Demand(min_lux=400), optics, layout=Layout("rows"))
    assert_met(DEN, made)
    assert measured(DEN, made).figures()["illuminance_avg_lx"] * 600 / 12_000 >= 400
    assert min(len(np.unique(values)) for values in made.plan.points.round(3).T) <= len(made.plan.points) / 4
    assert "in rows" in made.plan.verdict


def test_aps_keep_to_the_ceiling_grid():
    made = plan_for(DEN, 3, Demand(min_lux=1000), layout=Layout(ceiling_grid=0.6))
    assert_met(DEN, made)
    assert shapely.distance(made.plan.ceiling_grid, shapely.points(made.plan.points)) == pytest.approx(0.3)


@pytest.mark.slow
def test_a_rate_out_of_reach_does_not_cost_the_light():
    made = plan_for(DEN, 3, Demand(min_rate=60, min_lux=1200))
    assert made.plan.unmet == ["min-rate"]
    assert measured(DEN, made).figures()["illuminance_avg_lx"] >= 1200


def test_other_methods_are_only_assessed():
    made = plan_for(OFFICE, math.inf, Demand(min_lux=900), method="mcc")
    assert (len(made.plan.points), made.plan.unmet) == (1, ["min-lux"])
    assert [warning.kind for warning in made.plan.warnings] == ["targets-ignored", "missed-target"]
