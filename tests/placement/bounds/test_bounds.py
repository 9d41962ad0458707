"""The bounds on the plain problem: never above an optimum, and equal to it where the exact solver ends."""

import csv
import itertools
import math
import os
from pathlib import Path

import numpy as np
import oracle
import pytest
import shapely
from floors import COLUMN_ROOM, COMB, PILLARS, RING, ROOM, floors, random_points, ranges, star
from hypothesis import given, settings
from shapely import affinity, box

from vlc_planner_plugin.errors import Cancelled
from vlc_planner_plugin.geometry import Floor
from vlc_planner_plugin.placement.bounds import Prover, hidden_set
from vlc_planner_plugin.placement.bounds.fractional import FractionalSolver
from vlc_planner_plugin.placement.bounds.overlay import Overlay
from vlc_planner_plugin.placement.bounds.witnesses import WitnessRules
from vlc_planner_plugin.placement.budget import Budget
from vlc_planner_plugin.placement.problem import Problem
from vlc_planner_plugin.progress import Progress

#  ┌───────────┐
#  └───────┬╌╌╌┴───────┐   only the dashed line sees both ends
#          └───────────┘
STEP = shapely.union(box(0, 0, 6, 1), box(4, -1, 10, 0))
# Four arms round (0, 0), which alone sees the whole of each.
PINWHEEL = shapely.union_all([affinity.rotate(box(-1, 0, 6, 1), 90 * k, origin=(0, 0)) for k in range(4)])
BOW_TIE = box(0, 0, 4, 4).difference(shapely.Polygon([(2, 0), (3, 2), (1, 2)]))  # the column touches the wall
# The least radius at which n discs cover the unit square; all of these are proven.
SQUARE_RADII = {1: 0.5**0.5, 2: 5**0.5 / 4, 3: 65**0.5 / 16, 4: 2**0.5 / 4, 5: 0.3261606, 7: 1 / (1 + 7**0.5)}
LARGE_PLAN = np.zeros((10_000, 2))
KNOWN_OPTIMA = os.environ.get("VLC_PLANNER_OPTIMA")  # a folder of WKT files and optima.csv


def problem_of(floor, reach):
    floor = max(shapely.get_parts(floor), key=shapely.area)
    return Problem(Floor(floor), reach, floor)


def solved(problem, seconds=5.0):
    prover = Prover(problem, np.random.default_rng(0))
    prover.solve(Budget(seconds))
    return prover


def assert_optimal(prover, optimum):
    assert prover.bound == len(prover.solution) == optimum
    assert oracle.uncovered(prover.problem.target, prover.solution, prover.problem.reach).area < oracle.NO_GAP


@pytest.mark.parametrize(("floor", "optimum"), [(ROOM, 1), (COLUMN_ROOM, 2), (RING, 2), (COMB, 3), (BOW_TIE, 2)])
def test_small_galleries_are_solved(floor, optimum):
    assert_optimal(solved(problem_of(floor, math.inf)), optimum)


@pytest.mark.parametrize("floor", [STEP, PINWHEEL])
@pytest.mark.parametrize("degrees", [0, 30, 45])
def test_views_that_meet_only_in_a_line_or_a_point_share_an_ap(floor, degrees):
    problem = problem_of(affinity.rotate(floor, degrees, origin=(0, 0)), math.inf)
    assert hidden_set(problem, Budget(0.1)).count == 1
    assert_optimal(solved(problem), 1)


def test_views_that_just_miss_each_other_do_not():
    floor = shapely.union_all([box(0, 0.001, 6, 1), box(4, -1, 10, 0), box(4, -1, 6, 1)])
    assert_optimal(solved(problem_of(floor, math.inf)), 2)


def test_discs_that_only_touch_share_an_ap():
    prover = solved(problem_of(box(0, 0, 3.6, 4.8), 3.0))  # the diagonal is 6 m
    assert prover.bound == 1
    assert_optimal(solved(problem_of(box(0, 0, 3.6, 4.805), 3.0)), 2)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "radius"), SQUARE_RADII.items())
def test_the_bound_on_a_square_meets_the_proven_coverings(count, radius):
    prover = Prover(problem_of(box(0, 0, 10, 10), 10 * radius), np.random.default_rng(0))
    prover.tighten(Budget(0.4), np.zeros((count + 1, 2)))
    assert count - (count > 5) <= prover.bound <= count


def test_the_optimum_leaves_room_to_move_where_it_can():
    prover = solved(problem_of(PILLARS, math.inf))
    assert_optimal(prover, prover.bound)
    assert shapely.distance(PILLARS.boundary, shapely.points(prover.solution)).min() > 1e-3


@pytest.mark.slow
@settings(max_examples=8)
@given(floors, ranges)
def test_no_position_sees_more_than_some_face(floor, reach):
    problem = problem_of(floor, reach)
    rules, floor = WitnessRules(problem), problem.target
    overlay, budget = Overlay(rules), Budget(1)
    for points in (rules.corners, rules.along_edges(4.0), random_points(floor, 1), random_points(floor, 1, seed=1)):
        overlay.add(points, budget)
        faces = overlay.faces(budget).sees.toarray() > 0
    positions = np.vstack([random_points(floor, 300, seed=2), shapely.get_coordinates(floor)])
    views = [oracle.view(floor, point, reach) for point in overlay.points]
    sees = shapely.dwithin(np.array(views), shapely.points(positions)[:, None], 1e-7)
    assert (sees[:, None] <= faces).all(axis=2).any(axis=1).all()


@pytest.mark.slow
@settings(max_examples=8)
@given(floors, ranges)
def test_no_bound_is_above_a_plan_that_the_oracle_accepts(floor, reach):
    problem = problem_of(floor, max(reach, 5.0))
    prover = solved(problem, 10)
    assert_optimal(prover, prover.bound)
    fractional = FractionalSolver(WitnessRules(problem), np.random.default_rng(0))
    for _ in range(3):
        fractional.step(Budget(1))
    assert prover.bound - 2 <= fractional.bound <= prover.bound
    assert 1 <= hidden_set(problem, Budget(0.02)).count <= prover.bound


@settings(max_examples=8)
@given(floors, ranges)
def test_hidden_points_have_disjoint_views(floor, reach):
    problem = problem_of(floor, reach)
    hidden = hidden_set(problem, Budget(0.02))
    views = [oracle.view(problem.target, point, reach) for point in hidden.points]
    assert hidden.count == len(views) > 0
    assert not any(a.intersects(b) for a, b in itertools.combinations(views, 2))
    assert all(true.difference(given).area < 1e-3 for true, given in zip(views, hidden.views, strict=True))


def test_fractional_weights_prove_more_than_a_hidden_set():
    problem = problem_of(box(0, 0, 14, 14), 2.0)
    prover = Prover(problem, np.random.default_rng(0))
    prover.tighten(Budget(0.8), LARGE_PLAN)
    assert hidden_set(problem, Budget(0.2)).count < prover.bound <= 25  # a 5 × 5 grid covers it


def test_a_huge_hall_is_bounded_at_once_and_closely():
    width, depth, reach = 250, 200, 3
    honeycomb = (math.ceil(width / (3**0.5 * reach)) + 1) * (math.ceil(depth / (1.5 * reach)) + 1)
    assert (
        0.9 * honeycomb
        < Prover(problem_of(box(0, 0, width, depth), reach), np.random.default_rng(0)).bound
        <= honeycomb
    )


@pytest.mark.slow
def test_tightening_is_repeatable_resumable_and_within_its_budget():
    runs = []
    for _ in range(2):
        prover, budget = Prover(problem_of(star(1), 1.5), np.random.default_rng(3)), Budget(0.6)
        bounds = [prover.bound]
        for _ in range(2):
            prover.tighten(budget.portion(0.3), LARGE_PLAN)
            bounds.append(prover.bound)
        runs.append((bounds, budget.used))
    assert runs[0] == runs[1]
    assert bounds == sorted(bounds) and bounds[0] < bounds[-1]
    assert budget.used < 0.8


def test_nothing_is_spent_once_the_plan_meets_the_bound():
    prover, budget = Prover(problem_of(COMB, math.inf), np.random.default_rng(0)), Budget(5)
    prover.tighten(budget, np.zeros((3, 2)))
    assert (prover.bound, budget.used) == (3, 0)


def test_it_can_be_cancelled():
    class Impatient(Progress):
        def cancelled(self):
            return True

    with pytest.raises(Cancelled):
        Prover(problem_of(RING, 2.0), np.random.default_rng(0)).solve(Budget(5, Impatient()))


@pytest.mark.slow
def test_the_solver_prints_nothing(capfd):
    assert solved(problem_of(box(0, 0, 10, 10), 2.5), 1).bound >= 8
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(not KNOWN_OPTIMA, reason="set VLC_PLANNER_OPTIMA to a folder of floors with optima.csv")
def test_published_optima():
    with Path(KNOWN_OPTIMA, "optima.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert rows
    for row in rows:
        floor = shapely.from_wkt(Path(KNOWN_OPTIMA, row["file"]).read_text())
        assert_optimal(solved(problem_of(floor, math.inf), 20), int(row["optimum"]))


@pytest.mark.parametrize("width", [0.5, 2.2, 5.1])
@pytest.mark.parametrize("count", [3, 40])
def test_a_corridor_is_proven_at_once(width, count):
    """One row covers exactly this length."""
    length = count * 2 * math.sqrt(3**2 - width**2 / 4)
    corridors = [affinity.rotate(box(0, 0, length + more, width), 30) for more in (0, 0.01)]
    assert [Prover(problem_of(floor, 3), np.random.default_rng(0)).bound for floor in corridors] == [count, count + 1]
