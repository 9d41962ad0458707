"""A drawing is read as its CAD program shows it: hatches, hidden edges, clips, masks, xrefs and paper space."""

import math

import ezdxf
import pytest
import shapely
from ezdxf.xclip import XClip
from maps import kinds
from shapely import affinity, box
from sketches import Sketch, corners, holds, said, sees

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.floorplan import load_sheet
from vlc_planner_plugin.progress import SILENT
from vlc_planner_plugin.storage.floors import load_floor

WALLS = {"layer": "WALLS"}


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)


@pytest.fixture
def room(sketch):
    return sketch.box(0, 0, 10, 10)


def shown(sketch, tolerance=0.001):
    """All that is drawn, but for texts and insertion points."""
    shapes = load_sheet(sketch.save()).trace_curves(tolerance, SILENT)
    return shapely.union_all(shapes[shapely.length(shapes) > 0])


def test_four_columns_as_loops_of_one_edge_path(room):
    edges = room.model.add_hatch(dxfattribs=WALLS).paths.add_edge_path()
    columns = [(x, y, x + 1, y + 1) for x in (2, 7) for y in (2, 7)]
    for ring in (corners(*column) for column in columns):
        for start, end in zip(ring, ring[1:] + ring[:1], strict=True):
            edges.add_line(start, end)
    expected = box(0, 0, 10, 10) - shapely.union_all([box(*column) for column in columns])
    assert room.floor().geometry.symmetric_difference(expected).area < 1e-6


@pytest.mark.parametrize(
    ("style", "roles", "area"),
    [(0, (1, 16, 0), 52), (1, (1, 16, 0), 36), (2, (1, 16, 0), 100), (1, (0, 0, 0), 36), (1, (1, 1, 1), 52)],
)
def test_hatch_styles_with_three_nested_loops(sketch, style, roles, area):
    hatch = sketch.model.add_hatch()
    hatch.dxf.hatch_style = style
    for inset, flags in zip((0, 1, 3), roles, strict=True):
        hatch.paths.add_polyline_path(corners(inset, inset, 10 - inset, 10 - inset), flags=flags)
    assert shown(sketch).area == area


@pytest.mark.parametrize("x", [1e14, 1e300, math.nan])
def test_a_curve_with_a_damaged_number_does_not_hang_the_import(room, x):
    room.model.add_hatch().paths.add_edge_path().add_arc((x, 2), 0.2)
    room.model.add_ellipse((x, 2), (0.2, 0), 0.5)
    room.model.add_open_spline([(x, 0), (x, 1), (1, 1), (2, 0)])
    outline, *others = load_sheet(room.save()).trace_curves(0.001, SILENT)
    assert outline.length == 40 and all(math.isfinite(shape.length) for shape in others)


def test_an_mpolygon_lies_at_its_offset(sketch):
    polygon = sketch.model.add_mpolygon(dxfattribs={"offset_vector": (4, 5)})
    polygon.paths.add_polyline_path(corners(0, 0, 1, 1))
    assert shown(sketch).equals(box(4, 5, 5, 6))


@pytest.mark.parametrize("kind", ["faces", "polyface"])
def test_a_hidden_diagonal_is_no_line(sketch, kind):
    a, b, c, d = ((*corner, 0) for corner in corners(0, 0, 10, 6))
    if kind == "faces":
        sketch.model.add_3dface([a, b, c, c], dxfattribs={"invisible_edges": 8})
        sketch.model.add_3dface([a, c, d, d], dxfattribs={"invisible_edges": 1})
    else:
        mesh = sketch.model.add_polyface()
        mesh.append_faces([[a, b, c], [a, c, d]])
        first, second = (vertex.dxf for vertex in mesh.vertices if vertex.is_face_record)
        first.vtx2, second.vtx0 = -first.vtx2, -second.vtx0
    assert shown(sketch).equals(box(0, 0, 10, 6).boundary)


@pytest.mark.parametrize(("start", "end", "length"), [(30, 30, 0), (0, 0, 0), (0, 360, 4), (270, 0, 1)])
def test_an_arc_that_ends_where_it_starts_is_no_circle(sketch, start, end, length):
    sketch.model.add_arc((0, 0), 2 / math.pi, start, end)
    assert shown(sketch).length == pytest.approx(length, abs=0.01)


@pytest.mark.parametrize("wall", ["line", "lines", "flush lines", "hatch"])
def test_a_wipeout_opens_a_wall(room, wall):
    if wall == "hatch":
        room.hatch((4.9, 0, 5.1, 10))
    for x in {"line": [5], "hatch": []}.get(wall, [4.8, 5.2]):
        room.line((x, 0), (x, 10))
    reach = 0.2 if wall == "flush lines" else 0.5
    room.model.add_wipeout(corners(5 - reach, 4, 5 + reach, 6))
    floor = room.floor()
    assert sees(floor, (1, 5), (9, 5)) and not sees(floor, (1, 2), (9, 2))
    assert not holds(floor, 5, 2) and not holds(floor, 5, 8)


@pytest.mark.parametrize("case", ["drawn first", "sent to the back", "switched off", "behind a tag", "against it"])
def test_a_wipeout_that_hides_no_wall(room, case):
    mask = corners(5, 4, 6, 6) if case == "against it" else corners(4.5, 4.8, 5.5, 5.2)
    if case == "drawn first":
        room.model.add_wipeout(mask)
    room.line((5, 0), (5, 10))
    if case != "drawn first":
        wipeout = room.model.add_wipeout(mask)
    if case == "sent to the back":
        room.model.set_redraw_order({wipeout.dxf.handle: "1"})
    if case == "switched off":
        wipeout.dxf.layer = "MASKS"
        room.document.layers.add("MASKS").off()
    if case == "behind a tag":
        room.text("101", (4.7, 4.9))
    assert shown(room).length == pytest.approx(50)


def test_a_wipeout_in_a_block_masks_what_is_under_the_block(sketch):
    sketch.model.add_circle((0, 0), 5)
    sketch.document.blocks.new("OPENING").add_wipeout(corners(-1, -1, 1, 1))
    sketch.model.add_blockref("OPENING", (5, 0), dxfattribs={"rotation": 90})
    assert shown(sketch, 1e-4).length == pytest.approx(10 * math.pi - 10 * math.asin(0.2), abs=1e-3)


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("placing", [{}, {"rotation": 30, "xscale": -2, "yscale": 2}])
def test_a_clipped_block_shows_only_what_is_inside(sketch, placing, nested):
    block = sketch.document.blocks.new("PLAN", base_point=(1, 1))
    block.add_lwpolyline(corners(1, 1, 21, 7), close=True)
    block.add_circle((11, 4), 2)
    host = sketch.document.blocks.new("OUTER") if nested else sketch.model
    XClip(host.add_blockref("PLAN", (3, 4), dxfattribs=placing)).set_block_clipping_path([(1, 1), (11, 9)])
    if nested:
        sketch.model.add_blockref("OUTER", (100, 0))
    expected = (box(0, 0, 20, 6).boundary | shapely.Point(10, 3).buffer(2, 200).boundary) & box(0, 0, 10, 8)
    expected = affinity.scale(expected, placing.get("xscale", 1), placing.get("yscale", 1), origin=(0, 0))
    expected = affinity.translate(affinity.rotate(expected, placing.get("rotation", 0), (0, 0)), 3 + 100 * nested, 4)
    assert shown(sketch).hausdorff_distance(expected) < 0.002


@pytest.mark.parametrize(("change", "length"), [("off", 10), ("inverted", 7)])
def test_a_clip_that_is_off_or_inverted(sketch, change, length):
    sketch.document.blocks.new("B").add_lwpolyline([(0, 0), (10, 0), (10, 1e-9)])
    sketch.document.blocks.get("B").add_point((5, 5))
    sketch.document.blocks.get("B").add_point((5, -5))
    clip = XClip(sketch.model.add_blockref("B", (0, 0)))
    clip.set_block_clipping_path([(2, -1), (5, 1)])
    if change == "off":
        clip.disable_clipping()
    else:
        clip.invert_clipping_path(ignore_acad_compatibility=True)
    assert shown(sketch).length == pytest.approx(length, abs=1e-3)


def xref(sketch, remembered, name="core.dxf"):
    """A partition at x = 4, in a file of its own whose base point is (1, 0)."""
    other = ezdxf.new()
    other.header["$INSBASE"] = (1, 0, 0)
    other.modelspace().add_line((2, 0), (2, 10), dxfattribs=WALLS)
    (sketch.path.parent / name).parent.mkdir(exist_ok=True)
    other.saveas(sketch.path.parent / name)
    sketch.document.add_xref_def(remembered, "CORE")
    sketch.model.add_blockref("CORE", (3, 0))
    return other


@pytest.mark.parametrize(
    ("remembered", "name"),
    [
        ("core.dxf", "core.dxf"),
        ("C:\\Jobs\\2019\\CORE.dwg", "core.dxf"),
        ("\\\\server\\share\\core.dxf", "Core.DXF"),
        (".\\xrefs\\core.dxf", "xrefs/core.dxf"),
    ],
)
def test_an_xref_beside_the_drawing_is_read(room, remembered, name):
    xref(room, remembered, name)
    floor = room.floor()
    assert sorted(round(part.area) for part in floor.parts) == [40, 60] and floor.warnings == ()
    assert [guess.figures["file"] for guess in floor.guesses if guess.kind == "read-xref"] == [name.split("/")[-1]]


def test_an_xref_elsewhere_is_not_read_until_it_is_put_beside_the_drawing(room):
    elsewhere = room.path.parent / "elsewhere" / "core.dxf"
    xref(room, str(elsewhere), "elsewhere/core.dxf")
    assert said(room.floor().warnings, "core.dxf", "beside")
    elsewhere.rename(room.path.with_name("core.dxf"))
    assert len(load_floor(room.path).parts) == 2


def test_the_drawing_decides_which_layers_of_an_xref_are_off(room):
    xref(room, "core.dxf")
    room.document.layers.add("CORE|WALLS").freeze()
    assert len(room.floor().parts) == 1


def test_xrefs_that_refer_to_each_other_are_read_once(room):
    other = xref(room, "core.dxf")
    other.add_xref_def("plan.dxf", "PLAN")
    other.modelspace().add_blockref("PLAN", (50, 0))
    other.save()
    floor = room.floor()
    assert len(floor.parts) == 2 and kinds(floor.warnings) == ["circular-xref"]


def test_an_xref_has_the_limits_of_a_block_and_may_be_damaged(room):
    other = xref(room, "core.dxf")
    other.blocks.new("B").add_line((0, 0), (1, 0))
    other.modelspace().add_blockref("B", (0, 0)).grid(size=(2000, 2000), spacing=(1, 1))
    other.save()
    with pytest.raises(InputError, match="1,000,000 entities"):
        room.floor()
    room.path.with_name("core.dxf").write_text("rubbish")
    assert said(room.floor().warnings, "xref was not read", "core.dxf")


def test_a_plan_that_is_drawn_only_in_paper_space(sketch):
    sketch.model = sketch.document.layouts.new("Ground floor")
    floor = sketch.two_rooms().door((4, 3)).floor()
    assert len(floor.parts) == 2 and floor.area == pytest.approx(58, abs=0.3) and said(floor.guesses, "Ground floor")


def test_what_a_sheet_knows_beside_the_lines(sketch):
    sketch.document.linetypes.add("HIDDEN", [2, 1, -1])
    sketch.document.layers.add("BEAMS", linetype="HIDDEN", color=1, lineweight=35)
    block = sketch.document.blocks.new("BEAM")
    block.add_line((0, 0, 1), (4, 0, 1), dxfattribs={"thickness": 0.25})
    block.add_aligned_dim((0, 0), (4, 0), 1, text="4 m", override={"dimlfac": 100}).render()
    for y in (0, 5):
        sketch.model.add_blockref("BEAM", (0, y, 0.5), {"layer": "BEAMS", "xscale": 2, "zscale": 2})
    sheet = load_sheet(sketch.save())
    one, other = (stroke for stroke in sheet.strokes if stroke.kind == "LINE")
    assert (one.layer, one.dashed, one.colour, one.weight, one.base, one.top) == ("BEAMS", True, 0xFF0000, 0.35, 2.5, 3)
    assert 0 != one.copy != other.copy
    assert sheet.dimensions[1] == ((0, 5), (8, 5), 8, "4 m", 50, "BEAMS", True)
