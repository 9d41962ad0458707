"""Layers, unit and views with no options, and what is said about each guess."""

import re

import pytest
import shapely
from sketches import Sketch, holds, said

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.findings import Mention
from vlc_planner_plugin.floorplan import FloorOptions
from vlc_planner_plugin.floorplan.vocabulary import meaning_of

NAMES = {
    "wall": "A-WALL,A-WALL-FULL,x$0$I-WALL-PRHT2|A-WALL,Außenwände,MUR_EXT,Cloisons,Muros,Pareti,ExteriorWalls,"
    "A—墙体,Стены,Ściany,Vägg,壁,A-21--E,A-EF_25_10-M_Walls,A_22_M",
    "column": "S-COLS,Stützen,Poteaux,柱",
    "door": "A-DOOR,Türen,Portes,Puertas,门,Двери",
    "window": "A-GLAZ,Fenster,Fenêtres,Ventanas,Curtain wall,窗",
    "opening": "A-OPENING,doors_windows,门窗,Menuiseries,A-31--E",
    "other": "S-STEM-WALL,wall low,A-WALL-DEMO,A-DOOR-IDEN,Furniture,A-ANNO-DIMS,Roof,Parapet wall",
    "": "0,Layer1,L22,Outdoor,Structure,Export",
}


@pytest.mark.parametrize("kind", NAMES)
def test_names_in_many_languages_and_schemes(kind):
    assert {name: meaning_of(name) for name in NAMES[kind].split(",")} == dict.fromkeys(NAMES[kind].split(","), kind)


@pytest.mark.parametrize(
    ("per_metre", "declared", "unit"),
    [(100, 0, "centimetres"), (1, 1, "metres"), (1000, 6, "millimetres"), (1, 4, "metres"), (1 / 0.3048, 2, "feet")],
)
def test_a_room_of_ten_by_six_in_any_unit(tmp_path, per_metre, declared, unit):
    floor = Sketch(tmp_path, units=declared).box(0, 0, 10 * per_metre, 6 * per_metre).floor()
    assert floor.area == pytest.approx(60)
    assert said(floor.guesses, f"Unit: {unit}", "12 m across", "--units")
    assert said(floor.warnings, "declares") == (declared in (1, 4, 6))


@pytest.mark.parametrize("size", [(3, 2), (200, 100)])
def test_a_declared_unit_that_is_possible_is_kept(tmp_path, size):
    assert Sketch(tmp_path).box(0, 0, *size).floor().area == size[0] * size[1]


def scaled_rooms(folder, per_metre, declared):
    sketch = Sketch(folder, units=declared).two_rooms().door((4, 3))
    for entity in sketch.model:
        entity.scale_uniform(per_metre)
    return sketch


@pytest.mark.parametrize(("per_metre", "declared"), [(1 / 0.0254, 4), (100, 1), (1 / 0.0254, 5), (1 / 0.3048, 0)])
def test_doors_and_walls_outweigh_the_header(tmp_path, per_metre, declared):
    assert scaled_rooms(tmp_path, per_metre, declared).floor().frame.metres_per_unit == pytest.approx(1 / per_metre)


def test_a_corridor_between_single_lines_is_not_taken_for_the_thickness_of_a_wall(tmp_path):
    sketch = Sketch(tmp_path, units=4).box(0, 0, 80, 3).box(0, 3, 80, 20)
    for x in (10, 30, 50):
        sketch.door((x, 3))
    floor = sketch.floor()
    assert floor.frame.metres_per_unit == 1
    assert floor.area == pytest.approx(1600, rel=0.01)


def test_a_drawing_at_paper_scale_gets_an_estimate_and_a_warning(tmp_path):
    sketch = scaled_rooms(tmp_path, 0.1, 0)
    assert sketch.floor().frame.metres_per_unit == pytest.approx(10, rel=0.2)
    assert said(sketch.floor().warnings, "No standard unit", "--scale")
    assert sketch.floor(scale=10).area == pytest.approx(58, abs=0.02)


def test_a_given_unit_that_cannot_be_right(tmp_path):
    sketch = scaled_rooms(tmp_path, 1000, 4)
    with pytest.raises(InputError, match="unit cannot be right"):
        sketch.floor(units="m")
    assert said(sketch.floor(units="cm").warnings, "doors are 10 m wide")


def test_each_guess_names_its_option(tmp_path):
    floor = Sketch(tmp_path).two_rooms("Murs").door((4, 3), layer="Portes").box(1, 1, 3, 2, layer="Mobilier").floor()
    assert said(floor.guesses, "Murs", "--wall-layers") and said(floor.guesses, "Portes", "--door-layers")
    assert holds(floor, 2, 1.5)
    assert [(guess.kind, guess.mentions) for guess in floor.guesses] == [
        ("layer-roles", [Mention("wall_layers")]),
        ("layer-roles", [Mention("door_layers")]),
        ("layer-roles", [Mention("window_layers")]),
        ("unit", [Mention("units"), Mention("scale")]),
        ("doors-shut", [Mention("doors", "open")]),
        ("dropped-slivers", [Mention("min_width"), Mention("min_area")]),
    ]


def test_none_turns_a_guess_off(tmp_path):
    sketch = Sketch(tmp_path).two_rooms().door((4, 3))
    assert [len(sketch.floor(door_layers=layers).parts) for layers in ((), ("none",))] == [2, 1]


def test_where_names_say_nothing_shape_decides_and_the_layers_are_listed(tmp_path):
    sketch = Sketch(tmp_path).two_rooms("L1").box(1, 1, 3, 2, layer="L2").box(-9, -9, 30, 20, layer="L4")
    for x in range(0, 11, 2):
        sketch.line((x, -3), (x, 9), layer="L3")
    floor = sketch.floor()
    assert floor.area == pytest.approx(58.2) and said(floor.warnings, "by shape", "L3 (6)", "L2 (1)")


def test_a_frame_and_furniture_on_the_only_layer(tmp_path):
    sketch = Sketch(tmp_path).two_rooms("0").box(-4, -4, 17, 11, layer="0")
    sketch.document.blocks.new("Desk_160").add_lwpolyline([(0, 0), (1.6, 0), (1.6, 0.8), (0, 0.8)], close=True)
    sketch.model.add_blockref("Desk_160", (1, 1))
    floor = sketch.floor()
    assert floor.area == pytest.approx(58.2) and said(floor.warnings, "frame")
    assert sketch.floor(wall_layers=("0",), extent=(-1, -1, 11, 7)).area == pytest.approx(58.2)


def test_an_unknown_layer_is_refused_with_the_list(tmp_path):
    with pytest.raises(InputError, match=r"'Wal'.*--wall-layers.*WALLS \(1\)") as refusal:
        Sketch(tmp_path).box(0, 0, 9, 9).floor(wall_layers=("Wal",))
    assert refusal.value.message.mentions == [Mention("wall_layers")]


def test_a_layer_that_is_named_like_an_option_stays_text(tmp_path):
    guess = Sketch(tmp_path).two_rooms("walls --units {x}").floor().guesses[0]
    assert guess.reword(lambda mention: "HERE") == "Wall layers: walls --units {x} (override with HERE)."


def test_floors_side_by_side_are_listed_ready_to_paste(tmp_path):
    sketch = Sketch(tmp_path, units=4).box(-5000, -5000, 60_000, 20_000, layer="Frame")
    for x, width in [(0, 10_000), (15_000, 12_000), (32_000, 14_000)]:
        sketch.box(x, 0, x + width, 6000)
    (warning,) = sketch.floor().warnings
    extents = re.findall(r"--extent=(\S+)", warning)
    assert (warning.kind, warning.figures["views"]) == ("several-views", 3)
    assert warning.mentions == [Mention("storey", "all"), *(Mention("extent", f"={extent}") for extent in extents)]
    floors = [sketch.floor(extent=tuple(map(float, extent.split(",")))) for extent in extents]
    assert [(floor.area, floor.warnings) for floor in floors] == [(60, ()), (72, ()), (84, ())]
    with pytest.raises(InputError, match="within the extent"):
        sketch.floor(extent=(10, 10, 20, 20))


def test_strays_far_away_change_nothing(tmp_path):
    floor = Sketch(tmp_path, units=0).two_rooms().hatch((90_000, 0, 90_001, 1)).floor()
    assert floor.geometry.envelope.equals(shapely.box(0, 0, 10, 6).envelope) and said(floor.guesses, "1 stray")
    (guess,) = (guess for guess in floor.guesses if guess.kind == "stray-objects")
    assert guess.place.bounds == (90_000, 0, 90_001, 1)


@pytest.mark.parametrize(
    "options",
    [
        {"units": "km"},
        {"scale": -1},
        {"scale": float("nan")},
        {"units": "m", "scale": 1},
        {"extent": (5, 0, 1, 1)},
        {"min_width": -1},
        {"curve_tolerance": 0},
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"doors": "ajar"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", "-")):
        FloorOptions(**options)
