import pytest
import shapely
from light_oracle import monte_carlo
from shapely import MultiPoint, Point, box

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.findings import Fault, Mention, as_flag
from vlc_planner_plugin.floorplan import Feature
from vlc_planner_plugin.light.demand import assess, doubts_of, exempt_area
from vlc_planner_plugin.light.demand.target_kinds import TARGETS
from vlc_planner_plugin.light.evaluation import evaluate
from vlc_planner_plugin.options.declaration import options_of
from vlc_planner_plugin.options.demand import Demand
from vlc_planner_plugin.options.optics import Optics
from vlc_planner_plugin.placement.demand.goals import GOALS

WEST, EAST = box(0, 0, 6, 4), box(6.2, 0, 10, 4)
FLOOR = shapely.union_all([WEST, EAST, box(5.9, 0.2, 6.3, 1.1)])
APS = [(1.5, 2), (4.5, 2), (8, 2)]


@pytest.fixture(scope="module")
def kpis():
    return evaluate(FLOOR, APS, 3)


def test_light_is_judged_room_by_room(kpis):
    expected = monte_carlo(FLOOR, APS, 3, Optics())
    found = assess(kpis, Demand(min_lux=400), rooms=[("Kitchen", EAST)])
    west, east = (expected.figures(room)["illuminance_avg_lx"] for room in (WEST, EAST))
    assert [(check.need.place, check.reached) for check in found.checks] == [
        ("Kitchen", pytest.approx(east, rel=0.01)),
        ("a room of 24 m²", pytest.approx(west, rel=0.01)),
    ]
    assert found.unmet == ["min-lux"]
    (fault,) = found.faults
    assert fault.startswith("--min-lux 400 is not met: the mean illuminance is ") and "for Kitchen" in fault
    (failure,) = found.failures
    assert failure.geometry.covers(Point(9.8, 3.8))
    assert not failure.geometry.intersects(MultiPoint(APS))


def test_the_slow_floor_is_mapped(kpis):
    expected = monte_carlo(FLOOR, APS, 3, Optics())
    (failure,) = assess(kpis, Demand(min_rate=50)).failures
    assert (shapely.contains_xy(failure.geometry, *expected.xy.T) == (expected.rate < 50)).mean() > 0.99
    assert assess(kpis.updated(APS, [1, 2, 3]), Demand(min_rate=50)).failures == []


def test_users_share_their_ap(kpis):
    seats = [Feature(MultiPoint([(1, 1), (1, 3)])), Feature(Point(1.5, 2), {"People": "3"}), Feature(Point(50, 0))]
    demand = Demand(seats=[*seats, Feature(box(7, 1, 9, 3), {"users": 4})], users_per_ap=4)
    found = assess(kpis.updated(APS, [1, 2, 3]), demand)
    assert found.service.loads == pytest.approx([5, 0, 4])
    assert found.service.seat_rates[2] == pytest.approx(145.2 / 5, abs=0.02)
    assert (found.unmet, found.numbers["users"]) == (["users-per-ap"], 9)
    assert [(doubt.kind, doubt.figures) for doubt in doubts_of(demand, found)] == [("users-off-floor", {"users": 1})]
    assert [(fault.aps, fault.figures["reached"]) for fault in found.faults] == [((0,), pytest.approx(5))]
    (fault,) = assess(kpis.updated(APS[1:]), Demand(seats=seats[:1], users_per_ap=4)).faults
    assert "2 seated user(s) have no AP" in fault and fault.place.equals(seats[0].geometry)


def test_a_missed_target_carries_its_figures_its_place_and_its_advice(kpis):
    found = assess(kpis, Demand(min_rate=50, min_lux=10))
    (fault,), (line,) = found.faults, found.lines
    assert isinstance(fault, Fault) and fault.kind == "missed-target" and fault.place.equals(FLOOR)
    assert (fault.figures["option_name"], fault.figures["target"]) == ("min_rate", 50)
    assert fault.figures["reached"] == pytest.approx(kpis.numbers["rate_min_mbps"])
    assert fault.mentions == [Mention("min_rate", "50"), Mention("channels")]
    assert fault.reword(as_flag, with_remedy=False).endswith(" Mbit/s for the floor.")
    assert line.mentions == [Mention("min_lux", "10")]


def test_doubts_carry_their_kind_place_and_options(kpis):
    outside = box(50, 0, 52, 2)
    demand = Demand(users_per_ap=4, zones=[Feature(outside, {"name": "{Yard}", "min_lux": 5})])
    no_users, astray = doubts_of(demand, assess(kpis, demand))
    assert no_users == "--users-per-ap has no effect without users; give --users a number or a layer."
    assert (no_users.kind, no_users.mentions) == ("no-users", [Mention("users_per_ap"), Mention("users")])
    assert (astray.kind, astray.place, astray.figures) == ("zones-off-floor", outside, {"zones": 1, "name": "{Yard}"})


def test_each_target_has_its_option_and_its_goal():
    options = {option.name for option in options_of(Demand)}
    assert {kind.option_name for kind in TARGETS.values()} == options - {"users", "seats", "users_per_ap", "zones"}
    assert [kind.option_name.replace("_", "-") for kind in TARGETS.values()] == list(TARGETS) == list(GOALS)


def test_a_zones_users_are_among_the_floors(kpis):
    found = assess(kpis, Demand(users=30, zones=[Feature(EAST, {"users": 20})]))
    assert found.service.loads == pytest.approx([5, 5, 20], abs=0.3)


def test_a_zone_with_needs_is_covered_even_inside_one_without():
    zones = [Feature(WEST, {"coverage": "No"}), Feature(box(0, 0, 1, 1), {"MIN_UNIFOR": "0,5"}), Feature(EAST)]
    assert exempt_area(Demand(zones=zones)).area == pytest.approx(WEST.area - 1 + EAST.area)


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (Demand(zones=[Feature(EAST, {"name": "Lab", "min_lux": "bright"})]), "'Lab' has the min_lux 'bright'"),
        (Demand(zones=[Feature(EAST, {"min_uniformity": 60})]), "'zone 1' has the min_uniformity 60; give"),
        (Demand(zones=[Feature(EAST, {"coverage": 50})]), "give yes or no"),
        (Demand(zones=[Feature(EAST, {"coverage": False, "users": 5})]), "wants no coverage, yet has needs"),
        (Demand(seats=[Feature(EAST)]), "Polygon 1 of the users"),
        (Demand(seats=[Feature(Point(1, 1), {"users": -2})]), "Feature 1 of the users"),
    ],
)
def test_a_bad_layer_is_refused_by_its_feature(kpis, demand, message):
    with pytest.raises(InputError, match=message):
        assess(kpis, demand)


def test_no_light_can_be_asked_of_infrared():
    with pytest.raises(InputError, match="infrared device gives no light"):
        assess(evaluate(EAST, APS, 3, Optics(infrared=True)), Demand(min_lux=300))
