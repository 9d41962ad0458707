"""The paper's methods and its baselines."""

import itertools
import math

import networkx
import oracle
import pytest
import shapely
from floors import COMB, RING, ROOM, SNAKE, blocks, floors, ranges
from hypothesis import example, given, settings
from shapely import box

from vlc_planner_plugin import placement
from vlc_planner_plugin.placement import Request, plan


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mcc", "ctc"])
@settings(max_examples=8)
@given(floors, ranges)
def test_the_papers_methods_cover_any_floor(method, floor, reach):
    result = plan(floor, reach, method=method, max_side=min(reach, 5))
    assert oracle.faults(floor, result) == []
    assert result.gaps.is_empty
    assert all(ap.pda.area > 0 for ap in result.access_points)
    assert len(result.links) == (len(result.points) - len(shapely.get_parts(floor)) if method == "ctc" else 0)
    if method == "mcc":  # a link may draw an AP of CTC to the edge of its PDA
        assert all(ap.freedom > 0 for ap in result.access_points)


def test_the_longest_side_may_reach_the_limit_of_lemma_1():
    floor = shapely.Polygon([(0, 0), (3 * math.sqrt(3), 0), (1.5 * math.sqrt(3), 4.5)])
    assert oracle.faults(floor, plan(floor, 3, method="mcc", max_side=3 * math.sqrt(3))) == []


def test_pv_graph_joins_exactly_the_triangles_whose_areas_meet():
    graph = placement.pv_graph(Request(RING, 3), placement.triangulate(Request(RING, 3, max_side=3)))
    pairs = list(itertools.combinations(range(len(graph.areas)), 2))
    edges = set(map(tuple, graph.edges.tolist()))
    assert {(i, j) for i, j in pairs if graph.areas[i].intersection(graph.areas[j]).area > 1e-9} <= edges
    assert max(graph.areas[i].distance(graph.areas[j]) for i, j in edges) < 1e-9
    assert [degree for _, degree in graph.to_networkx().degree] == graph.degrees.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("backhaul", [False, True])
def test_the_steps_chain_to_the_same_count_as_one_call(backhaul):
    graph = placement.pv_graph(Request(RING, 3), placement.triangulate(Request(RING, 3)))
    chained = placement.plan_from_nodes(Request(RING, 3, backhaul=backhaul), graph.areas)
    assert oracle.faults(RING, chained) == []
    assert len(chained.points) == len(plan(RING, 3, method="ctc" if backhaul else "mcc").points)


def test_nodes_that_were_deleted_leave_a_reported_gap():
    triangles = placement.triangulate(Request(RING, 3))
    west = triangles[shapely.bounds(triangles)[:, 2] < 4]
    result = placement.plan_from_nodes(Request(RING, 3), placement.pv_graph(Request(RING, 3), west).areas)
    assert result.uncovered_m2 == pytest.approx(oracle.uncovered(RING, result.points, 3).area, abs=0.01)
    (warning,) = result.warnings
    assert result.uncovered_m2 > 1 and warning.startswith(f"{result.uncovered_m2:.2f} m² (") and "uncovered" in warning


@pytest.mark.slow
def test_hex_reports_its_outage_and_hex_plus_fills_it():
    lattice, filled = plan(RING, 3, method="hex"), plan(RING, 3, method="hex+")
    assert lattice.uncovered_m2 == pytest.approx(oracle.uncovered(RING, lattice.points, 3).area, abs=0.01)
    assert lattice.uncovered_m2 > 1
    gaps = [math.dist(a, b) for a, b in itertools.combinations(lattice.points, 2)]
    assert min(gaps) == pytest.approx(3 * math.sqrt(3), rel=0.005)
    assert set(map(tuple, lattice.points)) < set(map(tuple, filled.points))
    assert oracle.faults(RING, filled) == []


@pytest.mark.slow
def test_hex_finds_the_one_pose_that_fits_a_corridor():
    assert plan(shapely.affinity.rotate(box(0, 0, 20, 2.5), 17), 3, method="hex").uncovered_m2 < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("method", ["convex", "3-colouring"])
@settings(max_examples=8)
@given(floors)
@example(blocks(600))  # an AP on a corner, with its share round that corner
def test_the_textbook_methods_cover_any_floor(method, floor):
    assert oracle.faults(floor, plan(floor, math.inf, method=method)) == []


def test_the_textbook_counts():
    assert len(plan(COMB, math.inf, method="3-colouring").points) <= (len(COMB.exterior.coords) - 1) // 3
    assert len(plan(ROOM, math.inf, method="convex").points) == 1


def test_each_part_has_a_tree_rooted_at_its_centre():
    floor = shapely.MultiPolygon([SNAKE, box(20, 0, 32, 4)])
    result = plan(floor, 2, method="ctc")
    forest = networkx.Graph([(link.start, link.end) for link in result.links])
    roots = [i for i, ap in enumerate(result.access_points) if ap.hops == 0]
    assert [result.access_points[i].part for i in roots] == [0, 1]
    for root in roots:
        tree = forest.subgraph(networkx.node_connected_component(forest, root))
        assert root in networkx.center(tree)
        assert all(
            result.access_points[i].hops == hops for i, hops in networkx.shortest_path_length(tree, root).items()
        )


def test_ctc_adds_relays_where_no_clique_is_in_sight():
    request = Request(SNAKE, 2, backhaul=True)
    triangles = placement.triangulate(request)
    ends = triangles[(shapely.bounds(triangles)[:, 2] < 2) | (shapely.bounds(triangles)[:, 0] > 13)]
    result = placement.plan_from_nodes(request, placement.pv_graph(request, ends).areas)
    assert sum(ap.role == "relay" for ap in result.access_points) >= 3
    assert oracle.link_faults(SNAKE, result.points, result) == []
    assert len(result.links) == len(result.points) - 1


def test_a_baseline_with_backhaul_gets_relays():
    result = plan(SNAKE, math.inf, method="convex", backhaul=True)
    assert oracle.faults(SNAKE, result) == []
    assert any(ap.role == "relay" for ap in result.access_points) and len(result.links) == len(result.points) - 1


def test_dented_layouts_are_as_the_paper_describes():
    floor = placement.dented_layout(7)
    assert floor.is_valid and not floor.interiors and len(floor.exterior.coords) == 101
    assert box(0, 0, 30, 30).contains(floor)
    assert floor.equals(placement.dented_layout(7)) and not floor.equals(placement.dented_layout(8))
