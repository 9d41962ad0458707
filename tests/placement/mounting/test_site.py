import oracle
import pytest
import shapely
from floors import COLUMN_ROOM, ROOM, SITE_RULES, SNAKE, TWO_ROOMS, floors, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import MultiPoint, Point, box

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.findings import Finding
from vlc_planner_plugin.placement import Site, plan, verify

pytestmark = pytest.mark.usefixtures("short_budget")

GAP = "of the floor) is"
# A fault that `verify` may find in a plan, and the one warning of that plan which excuses it.
EXCUSES = {GAP: GAP, "cut off": "no link can reach them", "gateway has no AP": "gateway has no place"}


def said(sentences, words):
    return [sentence for sentence in sentences if words in sentence]


def check_clearance(floor, aps, clearance, warnings):
    """Every AP and PDA keeps it, but where the floor is too narrow; and a warning counts the APs that do not."""
    near = [ap for ap in aps if floor.boundary.distance(Point(ap.x, ap.y)) < clearance - 1e-6]
    assert [int(warning.split()[0]) for warning in warnings] == ([len(near)] if near else [])
    roomy = floor.buffer(-clearance).buffer(1.49 * clearance)  # √2 takes it into the corners of a room
    too_near = floor.boundary.buffer(clearance - 1e-3).intersection(roomy)
    assert [ap for ap in aps if too_near.intersects(ap.pda) or too_near.intersects(Point(ap.x, ap.y))] == []


def check_site(floor, names, seed, reach=3.0):
    site = Site(**{name: SITE_RULES[name](floor, seed) for name in names})
    result = plan(floor, reach, site=site, seed=seed)
    allowed = (1 - site.coverage / 100) * floor.area
    assert ("coverage" in result.unmet) == (result.uncovered_m2 > allowed)
    assert len(said(result.warnings, GAP)) == ("coverage" in result.unmet)
    if "coverage" in result.unmet:
        assert sum(lost.area.area for lost in result.unreachable) == pytest.approx(result.uncovered_m2, abs=0.05)
        assert {lost.rule for lost in result.unreachable} <= set(site.options_in_use)
    assert oracle.faults(floor, result, gap=max(allowed, result.uncovered_m2), seed=seed) == []
    assert result.lower_bound <= len(result.points)
    new = [ap for ap in result.access_points if ap.role != "fixed"]
    for pda in (ap.pda for ap in new):
        assert site.keep_out is None or not site.keep_out.intersects(pda)
        assert site.candidates is None or site.candidates.buffer(1e-6).covers(pda)
    check_clearance(floor, new, site.clearance, said(result.warnings, "too narrow"))
    if site.fixed is not None:
        assert all(MultiPoint(result.points).distance(point) < 1e-9 for point in site.fixed.geoms)
    broken = verify(floor, result.points, reach, site=site).faults
    excused = [
        fault for words, excuse in EXCUSES.items() if said(result.warnings, excuse) for fault in said(broken, words)
    ]
    assert sorted(broken) == sorted(excused)
    assert said(broken, GAP) == said(result.warnings, GAP)


@pytest.mark.slow
@pytest.mark.parametrize("name", SITE_RULES)
@settings(max_examples=2)
@given(floors, seeds)
def test_each_option_alone(name, floor, seed):
    check_site(floor, [name], seed)


@pytest.mark.slow
@settings(max_examples=10)
@given(floors, st.sets(st.sampled_from(sorted(SITE_RULES)), min_size=2), seeds)
def test_options_combine(floor, names, seed):
    check_site(floor, names, seed)


@pytest.mark.slow
def test_the_middle_of_a_wide_keep_out_is_unreachable_and_blamed():
    floor = box(0, 0, 12, 12)
    result = plan(floor, 3, site=Site(keep_out=box(2, 2, 10, 10)))
    (lost,) = result.unreachable
    assert lost.rule == "keep-out"
    assert lost.area.covers(box(5.01, 5.01, 6.99, 6.99)) and box(4.8, 4.8, 7.2, 7.2).covers(lost.area)


def test_a_room_with_no_candidate_is_unreachable_and_strays_are_counted():
    result = plan(TWO_ROOMS, 4, site=Site(candidates=MultiPoint([(2.5, 2), (1, 1), (5.1, 2), (40, 2)])))
    assert result.points.tolist() == [[2.5, 2]]
    assert [(lost.rule, round(lost.area.area, 1)) for lost in result.unreachable] == [("candidates", 27.2)]
    strays, gap = result.warnings
    assert "2 of the 4 candidate points lie outside" in strays and "candidates puts 27.20 m² out of reach" in gap


def test_a_room_too_narrow_for_the_clearance_still_gets_its_ap():
    floor = shapely.MultiPolygon([box(0, 0, 4, 4), box(5, 0, 5.8, 3)])
    result = plan(floor, 3.5, site=Site(clearance=0.5))
    assert result.gaps.is_empty and len(result.points) == 2
    assert result.points[:, 0] == pytest.approx([2, 5.4], abs=0.05)
    assert result.warnings == ["1 AP(s) are nearer a wall than 0.5 m, in rooms too narrow for that clearance."]
    check_clearance(floor, result.access_points, 0.5, result.warnings)


def test_fixed_aps_that_do_the_job_need_no_more():
    result = plan(ROOM, 4, site=Site(fixed=MultiPoint([(2, 3), (6, 3)])))
    assert [ap.role for ap in result.access_points] == ["fixed", "fixed"]
    assert result.verdict == "2 APs, the minimum"


def test_a_tolerance_costs_an_ap_when_the_range_is_tight():
    assert [len(plan(ROOM, 5.05, site=Site(tolerance=t)).points) for t in (0.04, 0.06)] == [1, 2]


@pytest.mark.slow
def test_less_coverage_takes_fewer_aps():
    result = plan(COLUMN_ROOM, 2, site=Site(coverage=95))
    percents, counts = zip(*result.coverage_curve, strict=True)
    assert (percents[0], percents[-1]) == (100, 90)
    assert list(counts) == sorted(counts, reverse=True)
    assert dict(result.coverage_curve)[95] == len(result.points) < counts[0]


def test_a_room_too_small_for_the_spacing_is_blamed_on_redundancy():
    result = plan(shapely.MultiPolygon([box(0, 0, 1, 1), box(2, 0, 6, 3)]), 6, site=Site(redundancy=2, spacing=2))
    assert [(lost.rule, round(lost.area.area, 2)) for lost in result.unreachable] == [("redundancy", 1.0)]


def test_short_links_need_relays_and_they_are_marked():
    result = plan(box(0, 0, 24, 1), 6.1, site=Site(backhaul_range=3))
    assert max(link.length for link in result.links) <= 3
    assert sum(ap.role == "relay" for ap in result.access_points) >= 3
    assert len(result.links) == len(result.points) - 1


def test_trees_are_rooted_at_the_gateways():
    result = plan(SNAKE, 3, site=Site(gateways=MultiPoint([(0, 8), (15, 8)])))
    assert sorted((ap.x, ap.y) for ap in result.access_points if ap.hops == 0) == [(0, 8), (15, 8)]
    assert oracle.faults(SNAKE, result) == []


def test_a_gateway_where_no_ap_may_be_is_a_finding_at_that_gateway():
    floor = shapely.MultiPolygon([box(100, 50, 106, 54), box(107, 50, 109, 54)])
    keep_out = shapely.MultiPolygon([box(99, 49, 102, 55), box(106.5, 49, 110, 55)])
    result = plan(floor, 5, site=Site(keep_out=keep_out, gateways=MultiPoint([(101, 52), (108, 52)])))
    found = {warning.kind: warning for warning in said(result.warnings, " gateway ") if isinstance(warning, Finding)}
    assert found["gateway-ap-moved"].place == Point(101, 52) and found["gateway-unused"].place == Point(108, 52)
    assert found["gateway-ap-moved"].figures == {"distance_m": pytest.approx(1, abs=1e-3)}


@pytest.mark.parametrize(
    "options",
    [{"clearance": -1}, {"coverage": 0}, {"redundancy": 9}, {"backhaul_range": 0}, {"keep_out": Point(0, 0)}],
)
def test_bad_options_are_refused(options):
    (name,) = options
    with pytest.raises(InputError, match=name.replace("_", ".")):
        Site(**options)
