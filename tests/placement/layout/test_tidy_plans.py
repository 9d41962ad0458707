import numpy as np
import oracle
import pytest
import shapely
from floors import on_the_map
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import MultiPoint, affinity, box

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.geometry.rooms import rooms_of
from vlc_planner_plugin.options.settings import OPTIONS
from vlc_planner_plugin.placement import Heights, Obstacle, Site, plan
from vlc_planner_plugin.placement.best import optimiser
from vlc_planner_plugin.placement.layout.boxes import fewest_rows

pytestmark = pytest.mark.usefixtures("short_budget")

ELL = box(0, 0, 9.6, 5.5).difference(box(5.2, 3.4, 10, 6))
#  ┌──┬──┬──┐
#  │  │  │  │   three like offices, the middle one mirrored, with their doors open
#  ├ ─┴─ ┴ ─┤
#  └────────┘
OFFICES = [box(x, 2.2, x + 4.5, 9.2) for x in (0, 4.7, 9.4)]
WING = shapely.union_all([box(0, 0, 13.9, 2), *OFFICES, *(box(x, 1, x + 0.9, 3) for x in (0.3, 8.0, 9.7))])


def in_line(points):
    return ((np.abs(points[:, None] - points) <= 0.01).sum(axis=1) > 1).any(axis=1)


def back(points, degrees=0, shift=(0, 0)):
    """Sorted, after undoing a turn about the origin and a shift."""
    turned = ((points - shift) @ (1, 1j)) * np.exp(-1j * np.radians(degrees))
    return np.array(sorted(zip(turned.real.round(4), turned.imag.round(4), strict=True)))


def inside(room, points):
    return points[shapely.contains_xy(room, *points.T)]


@pytest.mark.slow
@pytest.mark.parametrize(("place", "degrees", "shift"), [(lambda room: room, 0, (0, 0)), (on_the_map, 30, (5e5, 5e6))])
def test_a_plain_room_gets_a_plain_array(place, degrees, shift):
    points = plan(place(box(0, 0, 12, 8)), 3).points
    assert back(points, degrees, shift).tolist() == [[x, y] for x in (2, 6, 10) for y in (2, 6)]


def test_offsets_are_round_and_a_lone_ap_is_in_the_middle():
    assert back(plan(box(0, 0, 11.37, 3.33), 2.8).points).tolist() == [[1.9, 1.665], [5.7, 1.665], [9.5, 1.665]]
    assert plan(box(0, 0, 3.33, 2.71), 3).points.tolist() == [pytest.approx([1.665, 1.355])]


def test_an_l_shaped_room_gets_rows_off_its_walls():
    result = plan(ELL, 2.5)
    assert in_line(result.points).all()
    assert shapely.distance(ELL.boundary, shapely.points(result.points)).min() >= 0.3
    assert oracle.faults(ELL, result) == []


@pytest.mark.slow
@pytest.mark.parametrize("rounding", [0, 0.001])
def test_like_parts_are_solved_once_and_get_the_same_layout(monkeypatch, rounding):
    solved, complete = [], optimiser.Optimiser.cover_fully
    monkeypatch.setattr(optimiser.Optimiser, "cover_fully", lambda self: solved.append(self) or complete(self))
    mirrored = affinity.translate(affinity.scale(ELL, -1, 1, origin=(0, 0)), -1)
    turned = shapely.set_precision(affinity.translate(affinity.rotate(ELL, 40, origin=(0, 0)), 20), rounding)
    floor = shapely.MultiPolygon([ELL, mirrored, turned])
    result = plan(floor, 2.5, backhaul=True)
    first = back(inside(ELL, result.points))
    assert len(solved) == 1
    assert back(inside(mirrored, result.points) * (-1, 1), 0, (1, 0)) == pytest.approx(first, abs=0.003)
    copy = back(inside(turned, result.points), 40, (20, 0))
    assert len(copy) == len(first) and MultiPoint(copy).hausdorff_distance(MultiPoint(first)) < 0.003
    assert oracle.faults(floor, result) == []


def test_parts_of_one_shape_keep_their_own_rules_and_obstacles():
    floor = shapely.MultiPolygon([box(x, 0, x + 4, 3) for x in (0, 5, 10, 15)])
    duct, screen = box(6.5, 1, 7.5, 2), Obstacle(box(10.9, 0, 11, 2), top=2.8)
    site = Site(keep_out=duct, fixed=MultiPoint([(16.5, 1)]))
    result = plan(floor, 3.5, site=site, heights=Heights((screen,)))
    assert result.gaps.is_empty and not len(inside(duct, result.points))
    assert inside(box(15, 0, 19, 3), result.points).tolist() == [[16.5, 1]]
    assert oracle.faults(floor, result) == []


@pytest.mark.slow
def test_rooms_with_open_doors_get_the_same_array_and_stay_out_of_the_doorways():
    result = plan(WING, 3)
    for office in OFFICES:
        assert back(inside(office, result.points), 0, office.bounds[:2]).tolist() == [[2.25, 1.75], [2.25, 5.25]]
    assert oracle.faults(WING, result) == []


@pytest.mark.slow
def test_rows_say_what_they_cost():
    room = box(0, 0, 5.9, 5.9)  # three APs cover it only as a triangle
    free, rows = plan(room, 3), plan(room, 3, layout="rows")
    assert not in_line(free.points).all() and in_line(rows.points).all()
    assert (rows.free_count, len(rows.points), free.free_count) == (len(free.points), len(free.points) + 1, None)
    assert rows.verdict == "4 APs in rows (1 more than the free layout); no plan can have fewer than 3"
    assert oracle.faults(room, rows) == []


@settings(max_examples=25)
@given(st.floats(0.5, 14), st.floats(0.5, 14), st.sampled_from([2.0, 3.0]))
def test_the_rows_of_a_box_cover_it(length, width, reach):
    points, axis = fewest_rows(np.array([length, width]), reach)
    samples = np.stack(np.meshgrid(np.linspace(0, length, 90), np.linspace(0, width, 90)), axis=-1).reshape(-1, 1, 2)
    assert np.linalg.norm(samples - points, axis=2).min(axis=1).max() <= reach + 1e-9
    assert ((points > 0) & (points < (length, width))).all()
    assert len(np.unique(points[:, axis].round(6))) <= (width, length)[1 - axis] / reach + 1


@pytest.mark.parametrize(
    ("tile", "joints"),
    [
        (0.6, (0.4 + 0.6 * np.arange(8), 0.6 * np.arange(1, 6))),  # cuts of 0.4 m, not of 0.1 m; none the other way
        ((0.6, 1.2), (0.7 + 1.2 * np.arange(4), 0.6 * np.arange(1, 6))),
    ],
)
def test_the_grid_is_centred_in_the_room_and_aps_are_in_the_middle_of_tiles(tile, joints):
    result = plan(on_the_map(box(0, 0, 5, 3.6)), 2.4, ceiling_grid=tile)
    ends = back(shapely.get_coordinates(result.ceiling_grid), 30, (5e5, 5e6))
    for axis, expected in enumerate(joints):
        assert np.unique(ends[:, axis])[1:-1] == pytest.approx(expected)
        for at in back(result.points, 30, (5e5, 5e6))[:, axis]:
            assert np.abs((expected[1:] + expected[:-1]) / 2 - at).min() < 1e-4
    assert result.gaps.is_empty and "on the ceiling grid" in result.verdict


def test_a_given_grid_runs_through_all_rooms_and_a_cupboard_gets_a_cut_tile():
    floor = shapely.MultiPolygon([box(100, 0, 105, 4), box(105.2, 0, 109, 4), box(110, 0, 110.4, 2)])
    result = plan(floor, 3, ceiling_grid=0.6, grid_origin=(101, 1), grid_angle=20)
    tiles = back(inside(box(100, 0, 109, 4), result.points), 20, (101, 1)) / 0.6
    assert len(tiles) == len(result.points) - 1 >= 2
    assert tiles % 1 == pytest.approx(0.5, abs=1e-3)
    assert result.gaps.is_empty and oracle.faults(floor, result) == []


@pytest.mark.parametrize(("grid", "warnings"), [({}, 0), ({"grid_origin": (0.2, -0.14)}, 1)])
def test_a_room_with_no_tile_clear_of_its_walls_still_gets_its_ap(grid, warnings):
    result = plan(box(0, 0, 1.52, 0.92), 3, ceiling_grid=0.6, site=Site(clearance=0.3), **grid)
    assert len(result.points) == 1 and result.gaps.is_empty
    assert ["too narrow" in warning for warning in result.warnings] == [True] * warnings


SCREEN = Heights((Obstacle(box(2, 4, 2.1, 6), top=1.8), Obstacle(box(0, 7, 4.5, 7.3), base=2.9)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"layout": "rows", "backhaul": True, "site": Site(clearance=0.4, tolerance=0.05, keep_out=box(2, 3, 3, 9))},
        {"layout": "rows", "ceiling_grid": 0.6, "site": Site(fixed=MultiPoint([(1, 8)]), backhaul_range=5)},
        {"layout": "rows", "site": Site(redundancy=2)},
        {"ceiling_grid": 0.6, "heights": SCREEN, "backhaul": True},
        {"layout": "rows", "site": Site(coverage=90)},
    ],
)
def test_layouts_keep_every_rule(options):
    floor = WING.intersection(box(0, 0, 4.6, 10))
    result, site = plan(floor, 3, **options), options.get("site", Site())
    assert oracle.faults(floor, result, gap=floor.area * (1 - site.coverage / 100)) == []
    assert result.unmet == []
    new = np.array([(ap.x, ap.y) for ap in result.access_points if ap.role == "access"])
    assert shapely.distance(floor.boundary, shapely.points(new)).min() >= site.clearance - 1e-6
    assert site.keep_out is None or not len(inside(site.keep_out, new))
    if "layout" in options:
        in_rooms = [aps for room in rooms_of(floor) if len(aps := inside(room, new)) > 1]
        out_of_line = sum(np.count_nonzero(~in_line(aps)) for aps in in_rooms)
        assert in_rooms and out_of_line == sum(int(text.split()[0]) for text in result.warnings if "in no row" in text)


@pytest.mark.parametrize("text", ["0.6x1.2", "0,6 × 1,2", "600x1200mm", "60 cm x 120 cm", "0.6X1.2 m"])
def test_tiles_as_people_type_them(text):
    assert OPTIONS["ceiling_grid"].read(text) == (0.6, 1.2)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"ceiling_grid": 600}, "give tiles of 0.2 to 5 m"),
        ({"grid_angle": 30}, "give --ceiling-grid too"),
        ({"layout": "rows", "method": "mcc"}, "cannot honour layout"),
        ({"ceiling_grid": 0.6, "site": Site(candidates=MultiPoint([(1, 1)]))}, "only one of the two"),
        ({"jobs": 0}, "--jobs"),
    ],
)
def test_what_cannot_be_laid_out_is_refused(options, complaint):
    with pytest.raises(InputError, match=complaint):
        plan(ELL, 3, **options)
