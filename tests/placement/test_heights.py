"""Every method and every check, on floors with obstacles and ceilings of their own."""

import math

import numpy as np
import oracle
import pytest
import shapely
from floors import ROOM, TWO_ROOMS, floors, furnished, on_the_map, seeds
from hypothesis import given, settings
from shapely import MultiPoint, Point, box

from vlc_planner_plugin import placement
from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.placement import Heights, Obstacle, Site, plan, verify
from vlc_planner_plugin.progress import Progress

pytestmark = pytest.mark.usefixtures("short_budget")

SHELF = Obstacle(box(3, 1, 3.6, 5), top=2.1, name="the shelf")
BEAM = Obstacle(box(5.5, 0, 5.8, 6), base=2.75)
STORE = Heights((SHELF, BEAM))


def checked(floor, result, seed=0):
    """The oracle's faults, and any gap that is not called unreachable."""
    lost = sum(lost.area.area for lost in result.unreachable)
    allowed = max((1 - result.site.coverage / 100) * floor.area, lost + 0.05 * bool(lost))
    return oracle.faults(floor, result, gap=allowed, seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "backhaul"), [("best", True), ("mcc", False), ("ctc", True), ("hex+", True)])
@settings(max_examples=2)
@given(floors, seeds)
def test_every_method_covers_any_floor_with_any_prisms(method, backhaul, floor, seed):
    result = plan(floor, 4, method=method, backhaul=backhaul, heights=furnished(floor, seed, 3))
    assert checked(floor, result, seed) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "site",
    [
        Site(tolerance=0.1, clearance=0.3, backhaul_range=4),
        Site(redundancy=2, keep_out=box(0, 0, 2, 2), fixed=MultiPoint([(1, 5), (5.6, 3)])),
        Site(coverage=95, gateways=Point(5.6, 1)),
        Site(candidates=MultiPoint([(x, y) for x in np.arange(0.4, 8, 0.65) for y in (1, 3, 5)])),
    ],
)
def test_the_sites_rules_hold_among_obstacles(site):
    result = plan(ROOM, 4, site=site, heights=STORE)
    assert checked(ROOM, result) == []
    assert verify(ROOM, result.points, 4, site=site, heights=STORE).faults == []


def test_each_ceiling_has_a_tree_and_the_cables_are_counted():
    floor = on_the_map(ROOM)
    heights = Heights((Obstacle(on_the_map(box(4, 0, 4.3, 6)), base=2.1),))
    result = plan(floor, 3, method="ctc", heights=heights)
    assert checked(floor, result) == []
    assert result.cables == 2 and "needs 2 cables" in result.warnings[0]


def test_links_through_a_doorway_are_counted_until_it_has_a_lintel():
    doorway = box(5, 1.5, 5.2, 2.4)
    floor = shapely.union_all([TWO_ROOMS, doorway])
    bare, spanned = (
        plan(floor, 5, method="ctc", heights=Heights(obstacles)) for obstacles in ((), (Obstacle(doorway, 2.1),))
    )
    assert (bare.bare_openings, bare.cables) == (1, 1)
    assert (spanned.bare_openings, spanned.cables) == (0, 2)


def test_an_ap_right_above_a_screen_leaves_a_strip_of_shadow_on_each_side():
    result = verify(ROOM, [(4, 3)], 6, heights=Heights((Obstacle(box(3.98, 0, 4.02, 6), top=2.1),)))
    assert shapely.area(shapely.get_parts(result.gaps)).tolist() == pytest.approx([0.02 * 6] * 2, rel=1e-4)


def test_a_gap_names_the_obstacle_to_blame():
    result = verify(ROOM, [(1, 3), (5.6, 3)], math.inf, heights=STORE)
    assert result.uncovered_m2 == pytest.approx(oracle.uncovered(ROOM, [(1, 3)], math.inf, heights=STORE).area)
    assert [(shade.obstacle, shade.name) for shade in result.shaded] == [(0, "the shelf")]
    assert result.shaded[0].area.area == pytest.approx(result.uncovered_m2)
    assert "the shelf" in result.faults[0] and result.faults[1] == "AP 2 is inside an obstacle."
    assert result.links == []


def test_enough_ends_the_search_with_a_plan_that_holds():
    class Content(Progress):
        def enough(self):
            return True

    assert checked(ROOM, plan(ROOM, 3, heights=STORE, backhaul=True, progress=Content())) == []


def test_floor_that_is_only_out_of_range_is_not_blamed_on_an_obstacle():
    result = verify(ROOM, [(2, 3)], 2, heights=STORE)
    (shade,) = result.shaded
    assert Point(2, 3).buffer(2.01).covers(shade.area) and result.uncovered_m2 > 30


@pytest.mark.slow
@pytest.mark.parametrize("method", ["best", "mcc", "hex+"])
def test_the_floor_under_a_low_mezzanine_is_a_reported_gap(method):
    heights = Heights((Obstacle(box(4, 0, 8, 6), base=1.85, top=2.0, name="the mezzanine"),))
    result = plan(ROOM, 3, method=method, heights=heights)
    (lost,) = result.unreachable
    # A ray that is 3 m long at most gets 0.4 of that under the edge.
    assert lost.rule == "obstacles" and lost.area.covers(box(5.21, 0.01, 7.99, 5.99))
    assert box(5, 0, 8, 6).covers(result.gaps)
    assert [shade.name for shade in result.shaded] == ["the mezzanine"] and "minimum" not in result.verdict
    assert checked(ROOM, result) == []


@pytest.mark.slow
@pytest.mark.parametrize(("method", "site"), [("best", Site()), ("best", Site(coverage=95)), ("ctc", Site())])
def test_each_part_has_its_own_ceiling_and_range(method, site):
    duct = Obstacle(box(0, 2, 12, 2.4), base=2.4, top=2.9)  # it is the first room's ceiling, and hangs in the second
    heights = Heights((duct,), ceilings=(2.6, 5.0), reach_at=lambda height: 1.2 * height)
    result = plan(TWO_ROOMS, 3, method=method, site=site, heights=heights)
    assert checked(TWO_ROOMS, result) == []
    parts = [ap.part for ap in result.access_points]
    assert parts.count(0) > parts.count(1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["best", "mcc", "ctc"])
@pytest.mark.parametrize(("base", "uncovered"), [(0.0, 0), (2.0, 48)])
def test_a_floor_that_is_all_taken_or_all_roofed_over_gets_no_ap(method, base, uncovered):
    result = plan(ROOM, 3, method=method, heights=Heights((Obstacle(ROOM, base, 2.2),)))
    assert (len(result.points), round(result.uncovered_m2)) == (0, uncovered)


def test_floor_that_is_exempt_gets_no_ap_but_lets_light_through():
    heights = Heights(exempt=shapely.union_all([box(0, 0, 5.1, 4), box(7, 0, 10, 4)]))
    result = plan(TWO_ROOMS, 4.2, heights=heights)
    assert [ap.part for ap in result.access_points] == [1]
    assert checked(TWO_ROOMS, result) == []


@pytest.mark.parametrize("backhaul", [False, True])
def test_the_papers_steps_chain_in_three_dimensions(backhaul):
    request = placement.Request(ROOM, 3, heights=STORE, backhaul=backhaul)
    graph = placement.pv_graph(request, placement.triangulate(request))
    result = placement.plan_from_nodes(request, graph.areas)
    assert checked(ROOM, result) == []


def test_pinning_an_ap_keeps_coverage_and_links_among_obstacles():
    heights = Heights((SHELF, Obstacle(box(5.5, 0, 5.8, 4), base=2.75)))
    made = plan(ROOM, 3, method="ctc", heights=heights)
    pdas, links = [ap.pda for ap in made.access_points], [(link.start, link.end) for link in made.links]
    pinned = {0: oracle.anywhere_in(pdas[0].buffer(-1e-4), np.random.default_rng(0))}
    assert (
        checked(
            ROOM, placement.update_pdas(placement.Request(ROOM, 3, heights=heights), made.points, pdas, links, pinned)
        )
        == []
    )


def test_a_method_that_cannot_allow_for_shadows_says_so_and_reports_its_gaps():
    result = plan(ROOM, math.inf, method="convex", heights=Heights((SHELF,)))
    ignored, gap = result.warnings
    assert (ignored.kind, ignored.figures) == ("shadows-ignored", {"method": "convex"})
    assert result.uncovered_m2 > 1 and gap.startswith(f"{result.uncovered_m2:.2f} m² (")
    assert oracle.faults(ROOM, result, gap=result.uncovered_m2) == []


def test_obstacles_below_the_receivers_or_above_the_aps_change_nothing():
    idle = Heights((Obstacle(box(1, 1, 3, 2), top=0.75), Obstacle(box(0, 4, 8, 5), base=3.4)))
    assert plan(ROOM, 4, heights=idle).points.tolist() == plan(ROOM, 4).points.tolist()


@pytest.mark.parametrize(
    ("heights", "words"),
    [
        (Heights((SHELF, Obstacle(ROOM, 2, 1))), "top of obstacle 2 is at 1 m, below its base"),
        (Heights((Obstacle(SHELF.footprint, top=2100, name="the shelf"),)), "of the shelf is 2100 m.*millimetres"),
        (Heights((Obstacle(ROOM.boundary),)), "has no area"),
        (Heights((Obstacle(ROOM, base=3),)), "whole ceiling"),
        (Heights(ceilings=(0.8,)), "ceiling of part 1 .* above the receivers"),
    ],
)
def test_bad_heights_get_one_sentence(heights, words):
    with pytest.raises(InputError, match=words):
        plan(ROOM, 3, heights=heights)
