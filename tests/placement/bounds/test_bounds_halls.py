"""The hexagon bounds, against coverings whose radius is measured here. Honeycombs come closest to breaking them."""

import math

import numpy as np
import oracle
import pytest
import shapely
from floors import random_points, seeds, star
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity, box

from vlc_planner_plugin.geometry import Floor
from vlc_planner_plugin.placement.bounds import Prover
from vlc_planner_plugin.placement.bounds.fractional import FractionalSolver
from vlc_planner_plugin.placement.bounds.hexagons import ALONE, WITH_WITNESSES, hexagon_bound, required_worth, worth_at
from vlc_planner_plugin.placement.bounds.witnesses import WitnessRules
from vlc_planner_plugin.placement.budget import Budget
from vlc_planner_plugin.placement.problem import Problem

ANGLES = np.linspace(0, 2 * np.pi, 20_001)


def honeycomb(floor, step, rng, shake=0.0):
    count = int(floor.length / step / 2)
    i, j = np.mgrid[-count:count, -count:count].reshape(2, -1) + rng.random((2, 1))
    z = step * (i + j * np.exp(1j * np.pi / 3)) * np.exp(1j * rng.choice([0, rng.random()]))
    points = np.column_stack([z.real, z.imag]) + floor.centroid.coords[0] + rng.normal(0, shake, (len(z), 2))
    return points[shapely.dwithin(floor, shapely.points(points), step)]


def covering(floor, points):
    """The points that are nearest to some of the floor, and the radius at which they cover it, walls aside."""
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points), extend_to=floor.buffer(99)))
    point, cell = shapely.STRtree(cells).query(shapely.points(points), "within")
    corners, owner = shapely.get_coordinates(shapely.intersection(cells[cell], floor), return_index=True)
    return points[point[np.unique(owner)]], np.hypot(*(corners - points[point[owner]]).T).max()


@pytest.mark.parametrize("prices", [ALONE, WITH_WITNESSES])
def test_no_side_brings_more_than_its_price(prices):
    assert (np.sin(ANGLES) / 2 <= prices.side + prices.turn * ANGLES + 1e-12).all()
    longest = np.maximum(2 * np.sin(ANGLES / 2), 1)
    assert (np.sin(ANGLES) / 2 + prices.outline * longest <= 2 * prices.side + prices.turn * ANGLES).all()


def test_no_share_is_worth_more_than_its_ap():
    """The largest polygons in a disc that a line cuts off have their corners evenly on what is left of its rim."""
    prices, depths = WITH_WITNESSES, np.linspace(-1, 1, 201)
    assert 2 * prices.outline <= prices.side
    assert (np.diff(worth_at(depths)) >= 0).all() and worth_at(np.array([0.9])) == pytest.approx(1, abs=1e-12)
    for sides in range(3, 12):
        arc = 2 * np.arccos(-depths)[:, None] * np.linspace(0, 1, 50)
        area = ((sides - 1) * np.sin(arc / (sides - 1)) - np.sin(arc)) / 2
        on_outline = prices.outline * 2 * np.sin(arc / 2) - prices.side
        value = area + prices.side * (6 - sides) + np.where(depths[:, None] < 0, on_outline, 0)
        assert (value.max(axis=1) <= worth_at(depths) * prices.hexagon + 1e-12).all()


@settings(max_examples=30)
@given(seeds, st.sampled_from([0, 0, 0.05, 0.5]), st.sampled_from([0, 0.1, 0.3]))
def test_every_covering_of_a_hall_is_worth_what_it_needs(seed, shake, column):
    rng = np.random.default_rng(seed)
    size = rng.uniform(2, 14, 2)
    hall = box(0, 0, *size) if seed % 2 else shapely.multipoints(rng.random((8, 2)) * size).convex_hull
    points = honeycomb(hall, 3**0.5, rng, shake)
    # Columns stand just where the honeycomb is hardest to cover.
    corners = np.unique(shapely.get_coordinates(shapely.voronoi_polygons(shapely.multipoints(points))), axis=0)
    floor = hall.difference(shapely.multipoints(corners).buffer(column, quad_segs=1)) if column else hall
    points, radius = covering(floor, points)
    rules = WitnessRules(Problem(Floor(hall.buffer(2, quad_segs=1)), radius, floor))
    spots = shapely.points(points)
    depth = shapely.distance(hall.exterior, spots) * np.where(shapely.contains(hall, spots), 1, -1) / radius
    assert required_worth(hall, rules, ALONE) <= len(points)
    assert required_worth(hall, rules, WITH_WITNESSES) <= worth_at(depth).sum()


@pytest.mark.parametrize(("columns", "rows"), [(4, 5), (12, 9), (30, 31)])
def test_a_rectangle_is_bounded_closely_below_the_honeycomb_that_fits_it(columns, rows):
    floor = affinity.rotate(box(0, 0, (columns - 0.5) * 3**0.5, 1.5 * rows - 0.5), 20)
    bound = Prover(Problem(Floor(floor), 1.0, floor), np.random.default_rng(0)).bound
    assert 0.88 * columns * rows <= bound <= columns * rows


@pytest.mark.slow
@settings(max_examples=2)
@given(seeds)
def test_beside_a_hall_no_position_has_more_to_gain_than_some_face(seed):
    floor = shapely.union(affinity.scale(shapely.Polygon(star(seed).exterior), 1.7, 1.7), box(-7, -6, 7, 6))
    floor = floor.difference(box(1, 1, 1.2, 1.2))
    solver = FractionalSolver(WitnessRules(Problem(Floor(floor), 1.0, floor)), np.random.default_rng(0))
    solver.step(Budget(1))
    halls, faces = solver.halls, solver.overlay.faces(Budget(1))
    (hall,) = halls.polygons
    positions = random_points(floor, 500, seed)
    spots = shapely.points(positions)
    depth = shapely.distance(hall.exterior, spots) * np.where(shapely.contains(hall, spots), 1, -1)
    left = 1 - np.where(depth < -1, 0, worth_at(depth))
    views = np.array([oracle.view(floor, point, 1.0) for point in solver.overlay.points])
    sees = shapely.intersects(views, spots[:, None])
    holds = (faces.sees @ sees.T) == sees.sum(axis=1)
    assert (holds & (halls.spare_weight(faces.corners)[:, None] <= left + 1e-12)).any(axis=0).all()
    assert floor.area / np.pi < solver.bound < floor.area / 2


def test_an_l_shaped_floor_has_a_hall_in_each_arm():
    floor = shapely.union(box(0, 0, 40, 12), box(0, 0, 12, 40))
    solver = FractionalSolver(WitnessRules(Problem(Floor(floor), 1.0, floor)), np.random.default_rng(0))
    solver.halls.find(Budget(5), solver.rng)
    first, second = solver.halls.polygons
    assert first.distance(second) > 2 and floor.contains(first.union(second))
    assert solver.halls.needs > 0.65 * floor.area / (1.5 * math.sqrt(3))


def test_a_large_floor_has_the_same_bound_as_a_multipolygon_of_one_part():
    floor = shapely.union(box(0, 0, 40, 12), box(0, 0, 12, 40))
    plain, wrapped = (
        hexagon_bound(WitnessRules(Problem(Floor(shape), 1.0, shape)))
        for shape in (floor, shapely.MultiPolygon([floor]))
    )
    assert floor.area / np.pi < plain == wrapped
