"""Everything that can be a wall, in every way that a DXF is saved, and the files that must be refused."""

import math

import pytest
import shapely
from maps import kinds
from sketches import Sketch, corners, holds, said, sees

from vlc_planner_plugin.errors import Cancelled, InputError
from vlc_planner_plugin.floorplan import FloorOptions
from vlc_planner_plugin.floorplan.formats import dxf_document
from vlc_planner_plugin.progress import Progress
from vlc_planner_plugin.storage.floors import load_floor

WALLS = {"layer": "WALLS"}


@pytest.fixture
def room(tmp_path):
    return Sketch(tmp_path).box(0, 0, 10, 10)


def test_a_mirrored_door_shuts_where_it_is_drawn(tmp_path):
    floor = Sketch(tmp_path).two_rooms().door((5, 3), xscale=-1).floor()
    assert len(floor.parts) == 2
    assert not sees(floor, (4.5, 1), (4.5, 5))
    assert sees(floor, (3, 3.5), (7, 3.5))  # through leaf and swing


def test_a_polyline_seen_from_behind_stays_in_place(room):
    room.model.add_lwpolyline(corners(-3, 2, -2, 3), close=True, dxfattribs={**WALLS, "extrusion": (0, 0, -1)})
    room.model.add_circle((-7, 7), 0.5, dxfattribs={**WALLS, "extrusion": (0, 0, -1)})
    floor = room.floor()
    assert not holds(floor, 2.5, 2.5) and not holds(floor, 7, 7)
    assert floor.area == pytest.approx(99 - math.pi / 4, abs=0.05)


@pytest.mark.parametrize(
    ("version", "layer", "encoding", "header"),
    [
        ("R2000", "Wände", "cp1252", "ANSI_1252"),
        ("R2018", "墙", "utf-8", "ANSI_1252"),
        ("R2000", "墙", "gbk", "ANSI_936"),
        ("R2000", "墙", "utf-8", "ANSI_936"),
        ("R2000", "墙", "ascii", "ANSI_1252"),  # as a \U+ escape
        ("R2018", "Wände", "cp1252", "ANSI_1252"),
    ],
)
def test_layers_are_chosen_by_name_in_any_code_page(tmp_path, version, layer, encoding, header):
    path = Sketch(tmp_path, version).box(0, 0, 10, 6, layer="@@").box(0, 0, 4, 4, layer="X").save()
    path.write_bytes(path.read_text().replace("@@", layer).replace("ANSI_1252", header).encode(encoding, "dxfreplace"))
    assert load_floor(path, FloorOptions(wall_layers=(layer,))).area == pytest.approx(60)


def test_the_encoding_overrides_a_wrong_header(tmp_path):
    path = Sketch(tmp_path, "R2000").box(0, 0, 10, 6, layer="@@").save()
    path.write_bytes(path.read_text().replace("@@", "Стены").encode("cp1251"))
    assert load_floor(path, FloorOptions(wall_layers=("стены",), encoding="cp1251")).area == pytest.approx(60)


def test_one_hatch_over_two_pillars(room):
    assert room.hatch((2, 2, 3, 3), (6, 6, 7, 7)).floor().area == pytest.approx(98)


def test_a_hatch_keeps_its_island_open(tmp_path):
    assert Sketch(tmp_path).hatch((-0.3, -0.3, 10.3, 6.3), (0, 0, 10, 6)).floor().area == pytest.approx(60)


def test_walls_after_a_hatch_with_a_spline_edge_are_read(room):
    edges = room.model.add_hatch(dxfattribs=WALLS).paths.add_edge_path()
    edges.add_spline(control_points=[(2, 2), (2, 4), (4, 4), (4, 2)], knot_values=[0, 0, 0, 0, 1, 1, 1, 1], degree=3)
    edges.add_line((4, 2), (2, 2))
    floor = room.line((7, 0), (7, 10)).floor()
    assert len(floor.parts) == 2 and not holds(floor, 3, 3)
    assert floor.area == pytest.approx(100 - 2.4 - 0.2, abs=0.06)


@pytest.mark.parametrize("tolerance", [0.002, 0.02, 0.1])
def test_a_bulge_on_the_last_segment_far_from_the_origin(tmp_path, tolerance):
    sketch, (x, y) = Sketch(tmp_path), (500_000, 5_000_000)
    points = [(x, y, 0), (x + 10, y, 0), (x + 10, y + 6, 0), (x, y + 6, 1)]
    sketch.model.add_lwpolyline(points, format="xyb", close=True, dxfattribs=WALLS)
    (part,) = sketch.floor(curve_tolerance=tolerance).parts
    true = shapely.box(x, y, x + 10, y + 6) | shapely.Point(x, y + 3).buffer(3, quad_segs=200)
    assert part.boundary.hausdorff_distance(true.boundary) <= tolerance
    assert len(part.exterior.coords) < 6 + 6 / math.sqrt(tolerance)


@pytest.mark.parametrize("kind", ["mline", "lwpolyline", "polyline"])
def test_walls_with_a_thickness_of_their_own(tmp_path, kind):
    sketch, ring = Sketch(tmp_path), corners(0, 0, 10, 6)
    if kind == "mline":
        style = sketch.document.mline_styles.new("FILLED")
        style.set_flag_state(style.FILL, True)
        for offset in (0.1, -0.1):
            style.elements.append(offset)
        sketch.model.add_mline(ring, close=True, dxfattribs={**WALLS, "style_name": "FILLED", "justification": 1})
    elif kind == "lwpolyline":
        sketch.model.add_lwpolyline(ring, close=True, dxfattribs={**WALLS, "const_width": 0.2})
    else:
        widths = {"default_start_width": 0.2, "default_end_width": 0.2}
        sketch.model.add_polyline2d(ring, close=True, dxfattribs=WALLS | widths)
    assert sketch.floor().area == pytest.approx(9.8 * 5.8)


def test_curves_solids_and_faces_are_walls(room):
    room.model.add_ellipse((2, 2), (0.8, 0), 0.5, dxfattribs=WALLS)
    room.model.add_solid([(4, 4), (5, 4), (4, 5), (5, 5)], dxfattribs=WALLS)
    room.model.add_spline([(0, 8), (3, 7), (6, 9), (10, 8)], dxfattribs=WALLS)
    room.model.add_arc((10, 0), 2, 90, 180, dxfattribs=WALLS)
    room.model.add_3dface([(7, 4, 0), (7, 6, 0), (7, 6, 3), (7, 4, 3)], dxfattribs=WALLS)
    room.model.add_lwpolyline([(1, 5, 0.1, 0.6), (3, 5, 0, 0)], format="xyse", dxfattribs=WALLS)
    floor = room.floor()
    assert len(floor.parts) == 3
    assert not any(holds(floor, *place) for place in [(2.7, 2), (4.5, 4.1), (4.1, 4.5), (2.9, 5.2)])
    assert holds(floor, 1.1, 5.2) and not sees(floor, (6.5, 5), (7.5, 5))


def test_nested_arrayed_and_mirrored_blocks(room):
    room.document.blocks.new("POST", base_point=(1, 1)).add_lwpolyline(corners(1, 1, 1.5, 1.5), close=True)
    room.document.blocks.new("ROWS").add_blockref("POST", (1, 1)).grid(size=(2, 3), spacing=(4, 3))
    room.model.add_blockref("ROWS", (10, 0), dxfattribs={**WALLS, "xscale": -1})
    posts = shapely.union_all([shapely.box(x, y, x + 0.5, y + 0.5) for x in (8.5, 5.5, 2.5) for y in (1, 5)])
    assert room.floor().geometry.equals(shapely.box(0, 0, 10, 10) - posts)


def test_text_dimensions_and_paper_space_are_no_walls(room):
    room.text("Hall", (5, 5), layer="WALLS")
    room.model.add_linear_dim((0, 5), (0, 0), (10, 0), dxfattribs=WALLS).render()
    room.document.paperspace().add_line((5, 0), (5, 10), dxfattribs=WALLS)
    floor = room.floor()
    assert (floor.area, floor.names, floor.warnings) == (100, ("Hall",), ())


@pytest.mark.parametrize("hide", ["off", "freeze"])
def test_a_hidden_layer_counts_only_if_named(room, hide):
    getattr(room.document.layers.add("Old walls"), hide)()
    room.line((5, 0), (5, 10), layer="OLD WALLS")
    assert len(room.floor().parts) == 1
    assert len(room.floor(wall_layers=("walls", "Old walls")).parts) == 2


@pytest.mark.slow
@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
@pytest.mark.parametrize("form", ["path", "binary", "crlf", "cr", "padded", "capitals", "bom", "utf-16", "no suffix"])
def test_the_way_of_saving_does_not_matter(tmp_path, version, form):
    sketch = Sketch(tmp_path, version, units=0 if version == "R12" else 6).two_rooms("Wände").door((4, 3))
    plain, text = sketch.floor(), sketch.path.read_text(sketch.document.output_encoding)
    path = tmp_path / {"path": "Büro план/étage 1.dxf", "capitals": "PLAN.DXF", "no suffix": "a"}.get(form, "b.dxf")
    path.parent.mkdir(exist_ok=True)
    text = text.replace("\n", {"crlf": "\r\n", "cr": "\r", "padded": "  \n"}.get(form, "\n"))
    path.write_bytes(text.encode({"bom": "utf-8-sig", "utf-16": "utf-16"}.get(form, sketch.document.output_encoding)))
    if form == "binary":
        sketch.document.saveas(path, fmt="bin")
    floor = load_floor(path, FloorOptions(wall_layers=("Wände",)))
    assert floor.parts == plain.parts and len(floor.parts) == 2


def test_a_drawing_with_no_model_layout_opens(room):
    path = room.save()
    path.write_text(path.read_text().replace("\nModel\n", "\nSheet\n"))
    assert load_floor(path).area == 100


@pytest.mark.parametrize(("old", "new"), [("\nVERTEX\n", "\nVERTEX\nnoise\n"), (" 10\n10.0\n", " 10\n10,0\n")])
def test_a_slightly_damaged_file_is_recovered_with_a_warning(room, old, new):
    path = room.save()
    path.write_text(path.read_text().replace(old, new))
    floor = load_floor(path)
    assert floor.area == 100 and kinds(floor.warnings) == ["file-recovered"]


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_a_cut_off_file_is_named_as_such(room, form):
    room.document.saveas(room.path, fmt=form)
    data = room.path.read_bytes()
    room.path.write_bytes(data[: data.rindex(b"VERTEX")])
    with pytest.raises(InputError, match="cut off"):
        load_floor(room.path)


def test_a_file_cut_off_after_its_entities_is_read(room):
    data = room.save().read_bytes()
    room.path.write_bytes(data[:-300])
    floor = load_floor(room.path)
    assert floor.area == 100 and kinds(floor.warnings) == ["file-cut-off"]


def test_a_missing_xref_and_a_proxy_get_warnings(room):
    room.document.add_xref_def("core.dwg", "CORE")
    room.model.add_blockref("CORE", (0, 0))
    path = room.save()
    proxy = "  0\nAEC_WALL\n  5\nFFF\n100\nAcDbEntity\n  8\nWALLS\n100\nAecDbWall\n"
    path.write_text(path.read_text().replace("ENTITIES\n", "ENTITIES\n" + proxy))
    warnings = load_floor(path).warnings
    assert said(warnings, "core.dwg", "xref") and said(warnings, "1 AEC_WALL on WALLS")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("plan.rvt", b"\xd0\xcf\x11\xe0", "Revit.*IFC"),
        ("renamed.dxf", b"\x89PNG", "picture"),
        ("plan.dxf", b"", "empty"),
        ("plan.dxf", b"<html>Not found</html>", "not a DXF"),
        ("plan.gpkg", b"rubbish", "damaged"),
        ("plan.geojson", b'{"name": "B\xfcro"}', "not in UTF-8"),
        ("plan.wkt", b"POLYGON ((0 0, 5 0", "not valid WKT"),
    ],
)
def test_other_files_get_one_sentence(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause) as error:
        load_floor(tmp_path / name)
    assert "; " in str(error.value) and "\n" not in str(error.value)


def test_a_missing_file_and_an_empty_drawing(tmp_path):
    with pytest.raises(InputError, match="no file"):
        load_floor(tmp_path / "absent.dxf")
    with pytest.raises(InputError, match="no lines"):
        Sketch(tmp_path).floor()


@pytest.mark.parametrize(
    ("depth", "copies", "last", "cause"),
    [(2, 1, "B0", "inserts itself"), (40, 1, None, "32 deep"), (9, 10, None, "1,000,000 entities")],
)
def test_blocks_past_a_limit_are_refused(room, depth, copies, last, cause):
    for level in range(depth):
        block, inner = room.document.blocks.new(f"B{level}"), f"B{level + 1}" if level + 1 < depth else last
        block.add_line((0, 0), (1, 0))
        for _ in range(copies if inner else 0):
            block.add_blockref(inner, (0, 0))
    room.model.add_blockref("B0", (0, 0))
    with pytest.raises(InputError, match=cause):
        room.floor()


@pytest.mark.parametrize(("side", "cause"), [(30_000, "entities"), (300, "vertices")])
def test_an_array_past_a_limit_is_refused(room, side, cause):
    room.document.blocks.new("B").add_lwpolyline([(x, x % 2) for x in range(1000)])
    room.model.add_blockref("B", (0, 0)).grid(size=(side, side), spacing=(1, 1))
    with pytest.raises(InputError, match=cause):
        room.floor()


@pytest.mark.parametrize(("limit", "cause"), [("MAX_FILE_MB", "over the limit"), ("MAX_ENTITIES", "entities")])
def test_a_file_past_a_limit_is_refused_before_it_is_parsed(room, monkeypatch, limit, cause):
    monkeypatch.setattr(dxf_document, limit, 0)
    with pytest.raises(InputError, match=cause):
        room.floor()


def test_cancel_stops_an_import_and_the_input_is_untouched(room):
    class Impatient(Progress):
        def cancelled(self):
            return True

    before = room.save().read_bytes()
    with pytest.raises(Cancelled):
        load_floor(room.path, progress=Impatient())
    assert room.path.read_bytes() == before


def test_a_turned_and_mirrored_array_lands_where_ezdxf_puts_it(room):
    room.document.blocks.new("POST").add_lwpolyline(corners(0, 0, 0.5, 0.25), close=True)
    placing = {**WALLS, "rotation": 20, "xscale": 1.5, "extrusion": (0, 0, -1)}
    array = room.model.add_blockref("POST", (-7, 2), dxfattribs=placing).grid(size=(2, 3), spacing=(3, 2))
    posts = [next(copy.virtual_entities()).vertices_in_wcs() for copy in array.multi_insert()]
    expected = shapely.box(0, 0, 10, 10) - shapely.union_all([shapely.Polygon([v.vec2 for v in p]) for p in posts])
    assert room.floor().geometry.symmetric_difference(expected).area < 0.002
