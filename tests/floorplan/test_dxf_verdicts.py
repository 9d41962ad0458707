"""Outdoors, furniture, written sizes, obstacles, storeys, and how sure the importer says it is."""

import math
import re

import pytest
import shapely
from drafting import Drawing, Style
from sketches import Sketch, holds, said, sees

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.export.preview import preview_image, write_preview
from vlc_planner_plugin.findings import Finding, Mention, as_flag
from vlc_planner_plugin.floorplan import FloorOptions
from vlc_planner_plugin.floorplan.import_notes import size_warning
from vlc_planner_plugin.storage.floors import load_floor, load_storeys

SHELL = shapely.box(-0.3, -0.3, 10.3, 6.3) - shapely.box(0, 0, 10, 6)
TERRACE = (12, 3)


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)


def house(sketch, layer="WALLS"):
    """10 x 6 m, with a door to the east."""
    return sketch.outline(SHELL - shapely.box(9, 2, 11, 3), layer).door((10.3, 3), -90)


def terrace(sketch, layer="WALLS"):
    return house(sketch).line((10.3, 0), (14, 0), (14, 6), (10.3, 6), layer=layer)


def option_in(warning, flag):
    return (tuple(map(float, re.search(rf"{flag}=([-\d.]+),(-?[\d.]*\d)", warning).groups())),)


@pytest.mark.parametrize("layer", ["WALLS", "Terrasse"])
def test_a_terrace_is_left_out_with_its_reason_and_can_be_put_back(sketch, layer):
    floor = terrace(sketch, layer).floor()
    assert floor.area == pytest.approx(60, abs=0.4) and floor.verdict == "sure" and floor.doubts == ()
    assert [(round(each.polygon.area), each.reason[:8]) for each in floor.excluded] == [(22, "outdoors")]
    assert said(floor.guesses, "22 m²", "--outdoors keep")
    for kept in (sketch.floor(outdoors="keep"), sketch.floor(include=(TERRACE,))):
        assert holds(kept, *TERRACE) and not sees(kept, (5, 5), TERRACE) and kept.excluded == ()
        assert kept.geometry.is_valid


def test_a_name_is_enough_among_single_lines(sketch):
    floor = sketch.box(0, 0, 10, 6).box(10, 0, 14, 6).text("Terrace", TERRACE).text("24 m²", (12, 2)).floor()
    assert floor.area == pytest.approx(60, abs=0.1)
    assert [each.reason for each in floor.excluded] == ["outdoors: its name says so"]


def test_a_garden_room_is_a_room(sketch):
    assert holds(sketch.box(0, 0, 10, 6).box(10, 0, 14, 6).text("Garden room", TERRACE).floor(), *TERRACE)


def test_a_porch_between_posts(sketch):
    floor = house(sketch).box(13, 0, 13.3, 0.3).box(13, 3, 13.3, 3.3).box(13, 5.7, 13.3, 6).floor()
    assert floor.area == pytest.approx(60, abs=0.4)


def test_a_void_is_crossed_out(sketch):
    sketch.outline(SHELL).box(2, 1, 7, 5, layer="L1").line((2, 1), (7, 5), layer="L1").line((2, 5), (7, 1), layer="L1")
    floor = sketch.floor()
    assert floor.area == pytest.approx(40) and floor.verdict == "check" and "void" in floor.warnings[0]
    mended = sketch.floor(include=option_in(floor.warnings[0], "--include"))
    assert mended.area == pytest.approx(60, abs=0.05) and mended.verdict == "sure" and sees(mended, (1, 3), (9, 3))


def test_the_first_warning_gives_the_place_and_the_option_that_settles_it(sketch):
    floor = sketch.box(-0.3, -0.3, 20.3, 20.3).box(0, 0, 20, 20).box(6, 6, 14, 14).box(6.3, 6.3, 13.7, 13.7).floor()
    assert floor.verdict == "check" and floor.doubts[0].reason == floor.warnings[0]
    assert floor.doubts[0].geometry.contains(shapely.Point(10, 10))
    mended = sketch.floor(exclude=option_in(floor.warnings[0], "--exclude"))
    assert mended.area == pytest.approx(400 - 64) and mended.verdict == "sure"
    assert [each.reason for each in mended.excluded] == ["taken out"]


def test_a_doubt_is_a_finding_with_its_place_in_the_floors_metres(tmp_path):
    sketch, east = Sketch(tmp_path, units=4), 500_000
    for low, high in [(-300, 20_300), (0, 20_000), (6000, 14_000), (6300, 13_700)]:
        sketch.box(east + low, low, east + high, high)
    floor = sketch.floor()
    ((geometry, finding),) = floor.doubts
    assert floor.warnings == (finding,) and finding.kind == "may-be-outdoors"
    assert finding.place == geometry and geometry.bounds == pytest.approx((506.3, 6.3, 513.7, 13.7))
    assert finding.figures["area_m2"] == pytest.approx(7.4**2)
    assert finding.mentions == [Mention("exclude", "=510000,10000")]
    assert finding.reword(as_flag, with_remedy=False).endswith("may lie outdoors or over a void: it has no door.")


def test_the_guess_about_a_terrace_shows_where_it_is(sketch):
    (guess,) = (guess for guess in terrace(sketch).floor().guesses if guess.kind == "outdoors-left-out")
    assert guess.place.bounds == pytest.approx((10.3, 0, 14, 6), abs=0.02)
    assert guess.mentions == [Mention("outdoors", "keep"), Mention("include")]


def test_one_room_behind_a_bare_doorway_can_be_excluded(sketch):
    floor = sketch.two_rooms().floor(exclude=((2, 5),))
    assert holds(floor, 2, 1) and not holds(floor, 8, 5) and floor.area == pytest.approx(29, abs=0.2)


@pytest.mark.parametrize("option", ["include", "exclude"])
def test_a_point_in_no_space_is_refused(sketch, option):
    with pytest.raises(InputError, match=f"--{option}=50,50 lies in no") as refusal:
        sketch.two_rooms().floor(**{option: ((50, 50),)})
    assert refusal.value.message.mentions == [Mention(option, "=50,50")]


def test_a_solid_can_be_included(sketch):
    assert not holds(sketch.box(0, 0, 24, 12).box(18, 4, 22, 8).floor(), 20, 6)
    floor = sketch.floor(include=((20, 6),))
    assert holds(floor, 20, 6) and floor.warnings == ()


@pytest.mark.parametrize("inner", [(4, 4, 36, 26), (10, 8, 34, 26)])
def test_two_nested_outlines_give_the_hall_that_has_the_contents(sketch, inner):
    sketch.box(0, 0, 40, 30, layer="Outline").box(*inner, layer="Outline")
    for x in range(12, 32, 3):
        sketch.box(x, 12, x + 1, 13, layer="Cars")
    assert sketch.floor().area == pytest.approx(shapely.box(*inner).area)


def test_two_nested_outlines_with_the_contents_between_them_go_round_a_court(sketch):
    sketch.box(0, 0, 40, 30, layer="Outline").box(6, 6, 34, 24, layer="Outline")
    for x in range(4, 36, 6):
        sketch.text("Office", (x, 3))
    assert sketch.floor().area == pytest.approx(1200 - 28 * 18)


def test_treads_and_chairs_on_the_wall_layer_are_floor_and_a_column_is_not(sketch):
    house(sketch).box(7, 3, 7.4, 3.4).box(2, 3, 3.6, 3.8)
    for step in range(10):
        sketch.line((1 + 0.27 * step, 0), (1 + 0.27 * step, 1.1))
    for x in (2.1, 3):
        sketch.box(x, 2.4, x + 0.45, 2.85).box(x, 3.95, x + 0.45, 4.4)
    floor = sketch.floor()
    assert sees(floor, (0.5, 0.5), (6, 0.5)) and sees(floor, (2.3, 2), (2.3, 5)) and not holds(floor, 7.2, 3.2)


def test_one_word_does_not_veto_the_walls(sketch):
    floor = sketch.two_rooms("cut walls (section)").door((4, 3)).box(-8, -8, 25, 15, layer="Blatt").floor()
    assert floor.area == pytest.approx(58, abs=0.05) and floor.layer_roles["Blatt"] == "ignore"


def test_a_wall_hatch_is_joined_by_the_other_walls_and_the_glazing(sketch):
    sketch.hatch((0, 0, 10, 0.3), (0, 0.3, 0.3, 6), (0, 6, 10, 6.3), layer="Wall hatch")
    sketch.outline(shapely.box(10, 0, 24, 0.3) | shapely.box(23.7, 0, 24, 6.3), "K2")
    for y in (6.1, 6.15, 6.2):
        sketch.line((10, y), (23.7, y), layer="K3")
    floor = sketch.floor()
    assert floor.area == pytest.approx(23.4 * 5.7, rel=0.02)
    assert floor.layer_roles == {"Wall hatch": "wall", "K2": "wall", "K3": "window"}
    assert set(floor.drawing) == set(floor.layer_roles)


@pytest.mark.parametrize(("text", "scale"), [("{:.2f} m", 0.04), ("{:.0f}'-0\"", 0.04 * 0.3048)])
def test_dimensions_give_a_scale_that_is_no_unit(sketch, text, scale):
    sketch.box(0, 0, 500, 300)
    for end in (100, 250, 500):
        sketch.model.add_linear_dim((0, -20), (0, 0), (end, 0), text=text.format(end * 0.04))
    sketch.document.units = 0
    floor = sketch.floor()
    assert floor.frame.metres_per_unit == pytest.approx(scale) and said(floor.guesses, "dimensions say")


@pytest.mark.parametrize(("area", "scale"), [("12,0 m²", 0.01), ("833 SF", 0.0254)])
def test_written_areas_tell_centimetres_from_inches(tmp_path, area, scale):
    sketch = Sketch(tmp_path, units=0)
    for x in range(0, 1600, 400):
        sketch.box(x, 0, x + 400, 300).text(area, (x + 200, 150))
    assert sketch.floor().frame.metres_per_unit == scale


def test_an_open_space_is_shared_out_among_its_names(sketch):
    floor = sketch.two_rooms().text("Kitchen", (2, 1)).text("Dining", (8, 1)).text("Bedroom", (5, 5)).floor()
    areas = {room.name: room.polygon.area for room in floor.rooms}
    assert areas == pytest.approx({"Kitchen": 14.5, "Dining": 14.5, "Bedroom": 29}, abs=0.3)


def test_layers_become_obstacles_with_the_heights_given_or_their_own(sketch):
    house(sketch).box(1, 1, 4, 1.6, layer="Shelves").line((6, 1), (6, 5), layer="Shelves")
    sketch.line((0, 4), (10, 4), layer="S-BEAM").line((0, 4.3), (10, 4.3), layer="S-BEAM")
    sketch.model.add_circle((8, 2, 0.5), 0.5, dxfattribs={"layer": "Shelves", "thickness": 1.5})
    assert (
        said(sketch.floor().guesses, '--obstacle-layers "S-BEAM=BASE..,Shelves=TOP"') and not sketch.floor().obstacles
    )
    floor = sketch.floor(obstacle_layers=(("shelves", None, 1.8), ("S-*", 2.75, None)))
    found = sorted((each.base, each.top, round(each.footprint.area, 1)) for each in floor.obstacles)
    assert found == [(0, 1.8, 0.1), (0, 1.8, 1.8), (0.5, 2, 0.8), (2.75, math.inf, 3)]
    assert floor.area == pytest.approx(60, abs=0.4) and floor.layer_roles["Shelves"] == "obstacle"
    with pytest.raises(InputError, match="S-BEAM has no height"):
        sketch.floor(obstacle_layers=(("S-BEAM", None, None),))


def test_an_open_door_has_a_lintel(sketch):
    (lintel,) = sketch.two_rooms().door((4, 3)).floor(doors="open", door_height=2.2).obstacles
    assert (lintel.base, lintel.top) == (2.2, math.inf) and lintel.footprint.bounds == pytest.approx(
        (4, 2.9, 5, 3.1), abs=0.03
    )
    assert sketch.floor().obstacles == ()


def test_the_views_of_a_sheet_are_storeys(sketch):
    for x, width, title in [(0, 10, "Ground floor"), (20, 12, "First floor")]:
        sketch.box(x, 0, x + width, 6).text(title, (x + 2, -1))
    whole = sketch.floor()
    assert whole.verdict == "check" and "--storey all" in whole.warnings[0] and len(whole.views) == 2
    assert sketch.floor(extent=whole.views[0]).views == whole.views
    floors = load_storeys(sketch.path, FloorOptions(storey="all"))
    assert [(each.storey, each.area, each.verdict) for each in floors] == [
        ("Ground floor", 60, "sure"),
        ("First floor", 72, "sure"),
    ]
    assert sketch.floor(storey="2").area == sketch.floor(storey="first floor").area == 72


def test_a_floor_in_centimetres_that_is_read_as_metres():
    warning = size_warning([shapely.box(0, 0, 850, 450)])
    assert (warning.kind, warning.mentions) == ("floor-too-large", [Mention("units", "cm")])
    assert (warning.figures["width_m"], warning.figures["depth_m"]) == (850, 450)
    assert size_warning([shapely.box(0, 0, 850, 45)]) is None


@pytest.mark.slow
def test_the_preview_shows_what_was_left_out(sketch, tmp_path):
    from matplotlib.image import imread

    def orange(floor):
        write_preview(tmp_path / "floor.png", floor)
        red, _, blue = imread(tmp_path / "floor.png")[..., :3].transpose(2, 0, 1)
        return (red > blue + 0.1).mean()

    assert orange(terrace(sketch).floor()) > 0.1 > 0.001 > orange(sketch.floor(outdoors="keep"))
    assert preview_image(sketch.floor()).startswith("data:image/png")
    with pytest.raises(InputError, match=r"ending \.png"):
        write_preview(tmp_path / "floor.doc", sketch.floor())


BUSY = Style(furniture="blocks", finishes=True, names=True, dimensions="loose", axes=True, frame=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"walls": "exploded", "unit": 0.0254, "angle": 17.0},
        {"walls": "solid", "layers": "numbered", "unit": 0.01, "declared": 0, "edges": "railing"},
        {"layers": "one", "doors": "loose", "furniture": "loose", "unit": 1.0},
        {"walls": "polylines", "layers": "misleading", "edges": "posts", "offset": 400_000},
        {"walls": "hatched", "layers": "cluttered", "unit": 0.3048, "declared": 1},
        {"walls": "single", "doors": "panels", "angle": 118.5},
    ],
)
@pytest.mark.parametrize("seed", [3, 15])
def test_one_building_in_many_styles(tmp_path, seed, changes):
    drawing = Drawing(seed, BUSY, **changes)
    floor = load_floor(drawing.save(tmp_path))
    assert drawing.faults(floor) == []
    assert {type(note) for note in (*floor.guesses, *floor.warnings)} == {Finding}


def test_the_judge_of_generated_drawings_can_fail(tmp_path):
    drawing = Drawing(15, Style(edges="railing", layers="cluttered"))
    assert drawing.faults(load_floor(drawing.save(tmp_path))) == []
    assert drawing.faults(load_floor(drawing.save(tmp_path), FloorOptions(outdoors="keep")))


def test_an_open_closet_is_no_way_through_the_wall_behind_it(sketch):
    rooms = shapely.box(0, 0, 10, 2.6) | shapely.box(0, 3.3, 10, 6) | shapely.box(4, 2, 5, 3.2)
    floor = sketch.outline(shapely.box(-0.3, -0.3, 10.3, 6.3) - rooms).door((4, 2.6), yscale=-1).floor(doors="open")
    assert holds(floor, 4.5, 1) and holds(floor, 4.5, 5) and not sees(floor, (4.5, 1), (4.5, 5))
