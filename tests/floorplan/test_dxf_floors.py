"""From lines to rooms: envelopes, doors, piers, niches."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from shapely import affinity
from sketches import Sketch, holds, said, sees

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.findings import Mention
from vlc_planner_plugin.placement import plan
from vlc_planner_plugin.storage.floors import load_floor

SHELL = shapely.box(-0.3, -0.3, 10.3, 6.3) - shapely.box(0, 0, 10, 6)
ACROSS = (4.5, 1), (4.5, 5)


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)


def test_the_museum_needs_no_options():
    floor = load_floor(Path(__file__).parents[2] / "examples" / "museum.dxf")
    assert floor.frame.metres_per_unit == 0.001 and floor.warnings == ()
    assert floor.names[1:] == ("Office", "Store", "Men", "Women")
    assert floor.parts[1].area == pytest.approx(5.3 * 5)
    assert len(floor.parts[0].interiors) == 8 + 6  # columns, and walls and screens that stand free
    assert sees(floor, (17.5, 1), (17.5, 29)) and sees(floor, (7, 11.5), (30, 11.5))  # over furniture, by archways


def test_a_bare_opening_inside_stays_open(sketch):
    floor = sketch.two_rooms().floor()
    assert len(floor.parts) == 1 and sees(floor, *ACROSS) and floor.warnings == ()
    assert floor.area == pytest.approx(60 - 9 * 0.2)


@pytest.mark.parametrize("width", [0.05, 0.9, 2.4, 5.5])
def test_a_bare_gap_in_the_envelope_is_closed(sketch, width):
    floor = sketch.outline(SHELL - shapely.box(2, -1, 2 + width, 1)).floor()
    assert 60 - 1e-6 <= floor.area <= 60 + 0.3 * width + 0.01
    assert said(floor.warnings, "bare gap") == (width > 0.3)
    assert any(wall.kind == "closure" for wall in floor.walls) == (width > 0.3)


def test_walls_a_hair_apart_do_not_let_the_outside_in(sketch):
    for index, (x0, x1) in enumerate([(-0.3, 2), (2.0001, 4), (5, 10.3)]):
        sketch.box(x0, -0.3 - index * 1e-4, x1, 0)
    sketch.outline(SHELL - shapely.box(-1, -1, 11, 0.0001))
    assert sketch.floor().area == pytest.approx(60, abs=0.4)


def test_the_corner_between_two_wings_and_an_alley_stay_outside(sketch):
    wings = shapely.box(0, 0, 20, 6) | shapely.box(0, 0, 6, 20)
    for building in (wings, shapely.box(0, -9, 20, -3)):
        sketch.outline(building.buffer(0.3, join_style="mitre") - building)
    assert sketch.floor().area == pytest.approx(wings.area + 120)


def test_sloppy_corners_and_open_wall_ends(sketch):
    sketch.line((-0.05, 0), (9.97, 0)).line((10, 0.04), (10, 6.08)).line((10.1, 6), (0.02, 6)).line((0, 5.99), (0, 0))
    sketch.line((4, 0), (4, 4)).line((4.5, 0), (4.5, 4))
    floor = sketch.floor()
    assert floor.area == pytest.approx(58, abs=0.15) and not holds(floor, 4.25, 3)


def draw_door(sketch, style):
    if style == "swing":
        sketch.door((4, 3.1))
    elif style == "swing among the walls":
        sketch.door((4, 3.1), layer="WALLS")
    elif style == "unnamed layer":
        sketch.door((4, 3.1), layer="L7")
    elif style == "exploded swing":
        sketch.line((4, 3), *((4 + np.sin(a), 3 + np.cos(a)) for a in np.linspace(0, np.pi / 2, 7)), layer="DOORS")
    elif style == "pair":
        sketch.door((4, 3), xscale=0.5, yscale=0.5).door((5, 3), xscale=-0.5, yscale=0.5)
    elif style == "line":
        sketch.line((4, 3), (5, 3), layer="DOORS")
    elif style == "sliding":
        sketch.box(4, 2.98, 4.55, 3.02, layer="DOORS")
    elif style == "leaf alone":
        sketch.box(4, 3.1, 4.04, 4.1, layer="DOORS")


@pytest.mark.slow
@pytest.mark.parametrize(
    "style",
    ["swing", "swing among the walls", "unnamed layer", "exploded swing", "pair", "line", "sliding", "leaf alone"],
)
def test_doors_are_shut_unless_opened_and_their_symbols_are_no_walls(sketch, style):
    draw_door(sketch.two_rooms(), style)
    shut, opened = sketch.floor(), sketch.floor(doors="open")
    assert [part.area for part in shut.parts] == pytest.approx([29, 29], abs=0.02)
    assert len(opened.parts) == 1 and sees(opened, *ACROSS) and not sees(opened, (2, 1), (2, 5))
    assert opened.area == pytest.approx(58.2, abs=0.05)


def test_a_door_ajar_on_an_unbroken_wall(sketch):
    sketch.box(0, 0, 10, 6).line((0, 3), (10, 3)).line((4, 3), (4.94, 3.34))
    sketch.model.add_arc((4.4, 3), 0.62, 0, 36, dxfattribs={"layer": "WALLS"})  # drawn by eye
    assert [len(part.exterior.coords) for part in sketch.floor().parts] == [5, 5]
    assert sees(sketch.floor(doors="open"), *ACROSS)


def test_an_open_front_door_does_not_let_the_outside_in(sketch):
    floor = sketch.outline(SHELL - shapely.box(4, -1, 5, 1)).door((4, 0)).floor(doors="open")
    assert floor.area == pytest.approx(60, abs=0.05) and floor.warnings == ()


@pytest.mark.parametrize("layer", ["A-GLAZ", "Doors and windows"])
def test_windows_are_opaque_even_with_the_doors_open(sketch, layer):
    sketch.two_rooms().box(4, 2.97, 5, 3.03, layer=layer)
    floor = sketch.floor(doors="open")
    assert [part.area for part in floor.parts] == pytest.approx([29, 29], abs=0.02) and not sees(floor, *ACROSS)


def test_a_door_between_mullions_stands_in_a_glass_front(sketch):
    sketch.outline(SHELL).line((4, 3), (5, 3), layer="DOORS")
    for x in (2, 3.9, 5, 7.5):
        sketch.box(x, 2.95, x + 0.1, 3.05)
    assert [part.area for part in sketch.floor().parts] == pytest.approx(
        [29.75, 29.75], abs=0.25
    )  # as thick as glass or posts


def test_a_rounded_corner_is_no_door(sketch):
    rounded = shapely.box(1, 1, 9, 5).buffer(1)
    assert sketch.outline(rounded).floor().area == pytest.approx(rounded.area, abs=0.1)


def test_pillars_that_touch_give_a_valid_floor_with_full_coverage(sketch):
    sketch.box(0, 0, 10, 10)
    for x, y in [(2, 2), (3, 2), (6, 6), (7, 7), (0, 6)]:
        sketch.box(x, y, x + 1, y + 1)
    floor = sketch.floor()
    assert floor.geometry.is_valid and floor.area == pytest.approx(95, abs=0.01)
    assert not sees(floor, (6.5, 7.5), (7.5, 6.5))
    assert plan(floor.geometry, 3.0, method="mcc").gaps.is_empty


def test_thick_walls_and_piers_are_not_rooms(sketch):
    walls = (shapely.box(-1.2, -1.2, 13.2, 9.2) - shapely.box(0, 0, 12, 8)) | shapely.box(5.5, 0, 6.4, 5)
    assert sketch.outline(walls).box(8, 3, 9.5, 5).floor().area == pytest.approx(96 - 4.5 - 3)


def test_a_free_standing_room_is_told_from_a_solid_by_its_door_or_name(sketch):
    sketch.box(0, 0, 24, 12).box(2, 4, 6, 8).box(10, 4, 14, 8).box(18, 4, 22, 8).door((3, 4)).text("Kiosk", (12, 6))
    floor = sketch.floor()
    assert [holds(floor, x, 6) for x in (4, 12, 20)] == [True, True, False]
    (warning,) = floor.warnings
    assert (warning.kind, warning.figures["area_m2"]) == ("solid-shapes", 16)
    assert warning.place.equals(shapely.box(18, 4, 22, 8)) and warning.mentions == [Mention("include", "=20,6")]


def test_a_hatch_under_a_room_is_a_floor_finish(sketch):
    assert sketch.outline(SHELL).hatch((0, 0, 10, 6)).floor().area == pytest.approx(60)


def test_niches_slivers_and_shafts_are_dropped_and_counted(sketch):
    room = shapely.union_all([shapely.box(0, 0, 10, 6), shapely.box(2, 6, 2.2, 7), shapely.box(5, 6, 6, 6.2)])
    shaft = shapely.box(10.3, 2, 11.1, 2.8)
    sketch.outline((room | shaft).buffer(0.3, join_style="mitre") - room - shaft)
    floor, whole = sketch.floor(), sketch.floor(min_width=0.1, min_area=0.5)
    assert floor.area == pytest.approx(60, abs=0.01) and len(floor.parts[0].exterior.coords) == 5
    assert floor.dropped_area == pytest.approx(1.04, abs=0.01) and said(floor.guesses, "1.04 m²", "--min-width")
    assert whole.area == pytest.approx(61.04, abs=0.01) and len(whole.parts) == 2


def test_room_outlines_that_share_an_edge(sketch):
    sketch.box(0, 0, 5, 6, layer="Offices").box(5, 0, 10, 6, layer="Kitchen").box(2, 2, 2.5, 2.5, layer="Columns")
    floor = sketch.floor()
    assert floor.names == ("Offices", "Kitchen") and floor.parts[0].distance(floor.parts[1]) == pytest.approx(0.02)
    assert not holds(floor, 2.2, 2.2)
    assert sketch.floor(shared_edges="open").area == pytest.approx(59.75)


def test_an_outline_less_obstacles(sketch):
    sketch.box(0, 0, 20, 10, layer="A").box(2, 2, 8, 8, layer="B").box(14, 0, 20, 5, layer="B")
    assert sketch.floor(outline_layers=("A",), wall_layers=("B",)).area == pytest.approx(200 - 36 - 30)


def test_an_outline_round_real_rooms_keeps_them(sketch):
    sketch.box(-0.3, -0.3, 10.3, 6.3, layer="Floor").box(-0.3, -0.3, 10.3, 6.3).box(0, 0, 4, 6).box(4.2, 0, 10, 6)
    assert sketch.floor().area == pytest.approx(58.8)


def test_an_extent_through_the_building_is_a_wall(sketch):
    floor = sketch.outline(SHELL).floor(extent=(-1, -1, 7, 7))
    assert floor.area == pytest.approx(42) and said(floor.warnings, "extent cuts")


def test_walls_that_enclose_nothing_are_refused_with_the_layers(sketch):
    with pytest.raises(InputError, match=r"enclose no room.*WALLS \(2\)"):
        sketch.line((0, 0), (10, 0)).line((0, 8), (10, 8)).floor()


@pytest.mark.slow
@settings(max_examples=15, phases=[Phase.generate])  # shrinking a failure would take minutes
@given(
    widths=st.lists(st.floats(2.5, 8), min_size=1, max_size=4),
    thickness=st.floats(0.1, 0.5),
    angle=st.floats(0, 360),
    offset=st.sampled_from([0, 5e6]),
)
def test_a_row_of_rooms_is_found_at_any_angle_and_place(tmp_path_factory, widths, thickness, angle, offset):
    def turn_and_move(shape):
        return affinity.translate(affinity.rotate(shape, angle, origin=(0, 0)), offset / 10, offset)

    starts = np.cumsum([0, *(width + thickness for width in widths)])
    rooms = shapely.union_all([shapely.box(x, 0, x + width, 5) for x, width in zip(starts, widths, strict=False)])
    walls = rooms.envelope.buffer(thickness, join_style="mitre") - rooms
    sketch = Sketch(tmp_path_factory.mktemp("row"))
    for x in starts[:-1]:
        walls -= shapely.box(x + 1, -1, x + 2, 1)
        sketch.door(turn_and_move(shapely.Point(x + 1, -thickness / 2)).coords[0], angle)
    floor = sketch.outline(turn_and_move(walls)).floor()
    assert floor.geometry.is_valid and len(floor.parts) == len(widths)
    assert floor.geometry.hausdorff_distance(turn_and_move(rooms)) < 0.005
    assert shapely.get_num_coordinates(floor.geometry) == 5 * len(widths)


def test_a_narrow_corridor_between_single_lines_is_floor(sketch):
    sketch.box(0, 0, 12, 11).line((0, 5), (12, 5)).line((0, 6), (12, 6)).line((6, 0), (6, 5))
    floor = sketch.floor()
    assert holds(floor, 6, 5.5) and [part.area for part in floor.parts] == pytest.approx([60, 12, 30, 30], abs=0.3)


def test_a_walled_court_is_pointed_out(sketch):
    floor = sketch.box(-0.3, -0.3, 20.3, 20.3).box(0, 0, 20, 20).box(6, 6, 14, 14).box(6.3, 6.3, 13.7, 13.7).floor()
    assert len(floor.parts) == 2 and said(floor.warnings, "outdoors", "no door", "--exclude=10,10")
